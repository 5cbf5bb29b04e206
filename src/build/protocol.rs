//! A protocol, role by role.

use super::sentence::{Assume, Implication};
use super::written::Written;
use crate::base::{Result, Source};
use crate::protocol::{Mesg, ProtocolFile, Term};

/// A role's events and assumptions. Its variables are those that they mention.
#[derive(Clone, Debug)]
#[must_use]
pub struct RoleBuilder {
    name: String,
    events: Vec<Written>,
    assumptions: Vec<Written>,
    terms: Vec<Term>,
}

impl RoleBuilder {
    /// With no events so far.
    pub fn new(name: &str) -> RoleBuilder {
        RoleBuilder { name: name.into(), events: Vec::new(), assumptions: Vec::new(), terms: Vec::new() }
    }

    /// Sends a message on the network.
    pub fn send(self, message: &Mesg) -> Self {
        self.event("send", &[message])
    }

    /// Receives a message from the network.
    pub fn recv(self, message: &Mesg) -> Self {
        self.event("recv", &[message])
    }

    /// Sends a message on a channel.
    pub fn send_on(self, channel: &Mesg, message: &Mesg) -> Self {
        self.event("send", &[channel, message])
    }

    /// Receives a message from a channel.
    pub fn recv_on(self, channel: &Mesg, message: &Mesg) -> Self {
        self.event("recv", &[channel, message])
    }

    /// Reads a location.
    pub fn load(self, location: &Mesg, value: &Mesg) -> Self {
        self.event("load", &[location, value])
    }

    /// Writes a location.
    pub fn stor(self, location: &Mesg, value: &Mesg) -> Self {
        self.event("stor", &[location, value])
    }

    /// Assumes something of a value or a channel, on every strand that has it.
    pub fn assume(self, kind: Assume, value: &Mesg) -> Self {
        self.assumption(kind.in_a_role(), value)
    }

    /// The adversary may be handed the value, at any time once the strand has it.
    pub fn may_leak(self, value: &Mesg) -> Self {
        self.assumption("may-leak", value)
    }

    fn event(mut self, keyword: &str, terms: &[&Mesg]) -> Self {
        self.events.push(Written::call(keyword, terms.iter().map(|term| Written::mesg(term))).on_new_line());
        self.terms.extend(terms.iter().map(|term| term.0.clone()));
        self
    }

    fn assumption(mut self, keyword: &str, value: &Mesg) -> Self {
        self.assumptions.push(Written::call(keyword, [Written::mesg(value)]).on_new_line());
        self.terms.push(value.0.clone());
        self
    }

    fn written(&self) -> Written {
        let variables = Written::call("vars", Written::declarations(&self.terms));
        let trace = Written::call("trace", self.events.iter().cloned());
        let head = [Written::cpsa_name(&self.name), variables, trace];
        Written::call("defrole", head.into_iter().chain(self.assumptions.iter().cloned()))
    }
}

/// A protocol with its rules and goals.
///
/// ```
/// use razor::build::{Assume, Condition, Implication, ProtocolBuilder, RoleBuilder};
/// use razor::{CheckOptions, Mesg, MesgSort, Solver, check};
///
/// let b = Mesg::variable("b", MesgSort::Name);
/// let n = Mesg::variable("n", MesgSort::Text);
/// let sender = RoleBuilder::new("sender").send(&Mesg::enc(&n, &Mesg::pubk(&b))).assume(Assume::UniqOrig, &n);
/// let secrecy = Implication::whenever([
///     Condition::parameter("sender", "n", "z", &n),
///     Condition::parameter("sender", "b", "z", &b),
///     Condition::assumed(Assume::NonOrig, &Mesg::privk(&b)),
///     Condition::heard("y", &n),
/// ]);
/// let file = ProtocolBuilder::new("sealed").role(sender).goal("secrecy", secrecy).build()?;
///
/// assert!(check(&file, &[], &Solver::embedded(), &CheckOptions::default())?.passes());
/// # Ok::<(), razor::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct ProtocolBuilder {
    name: String,
    roles: Vec<RoleBuilder>,
    rules: Vec<(String, Implication)>,
    goals: Vec<(String, Implication)>,
}

impl ProtocolBuilder {
    /// With no roles so far. `name` also stands for the file in messages.
    pub fn new(name: &str) -> ProtocolBuilder {
        ProtocolBuilder { name: name.into(), roles: Vec::new(), rules: Vec::new(), goals: Vec::new() }
    }

    /// Adds a role.
    pub fn role(mut self, role: RoleBuilder) -> Self {
        self.roles.push(role);
        self
    }

    /// Adds a sentence that is taken to hold in every execution.
    pub fn rule(mut self, name: &str, rule: Implication) -> Self {
        self.rules.push((name.into(), rule));
        self
    }

    /// Adds a sentence that is to get a verdict. Its premises are also a problem, whose executions can be listed.
    pub fn goal(mut self, name: &str, goal: Implication) -> Self {
        self.goals.push((name.into(), goal));
        self
    }

    /// In CPSA's syntax.
    ///
    /// # Errors
    ///
    /// If a name cannot be written in that syntax, or a power has a factor that is no exponent.
    pub fn source(&self) -> Result<Source> {
        let sentences = self.rules.iter().chain(&self.goals).flat_map(|(_, sentence)| sentence.terms());
        let mut terms = self.roles.iter().flat_map(|role| &role.terms).chain(sentences);
        let algebra = if terms.any(Term::has_exponent) { "diffie-hellman" } else { "basic" };
        let name = Written::cpsa_name(&self.name);
        let roles = self.roles.iter().map(RoleBuilder::written);
        let rules = self
            .rules
            .iter()
            .map(|(own, rule)| Written::call("defrule", [Written::cpsa_name(own), rule.written()]));
        let parts = roles.chain(rules).map(Written::on_new_line);
        let protocol =
            Written::call("defprotocol", [name.clone(), Written::word(algebra)].into_iter().chain(parts));
        let goals = self.goals.iter().map(|(own, goal)| {
            Written::call(
                "defgoal",
                [name.clone(), goal.written(), Written::call("name", [Written::cpsa_string(own)])],
            )
        });
        Written::file(&self.name, [protocol].into_iter().chain(goals))
    }

    /// The protocol, for [`check`](crate::check()) or [`analyze`](crate::analyze).
    ///
    /// # Errors
    ///
    /// As for [`source`](Self::source), and for whatever is bad input in a file, such as a unique value that its role does
    /// not originate. The error's place is in that source.
    pub fn build(&self) -> Result<ProtocolFile> {
        ProtocolFile::parse(&self.source()?)
    }
}
