//! The rules for what no role can say by its events. Most files need only those that keep fresh values apart.

use super::roles::{TranslatedRole, Translation};
use super::trust::private_key;
use crate::base::{Error, Result, Span};
use crate::protocol::roles::formula::variables_of;
use crate::protocol::{Assumption, Atom, Case, Fact, Formula, Op, Role, RoleAssumption, Sort, Term, Trace};
use rustc_hash::FxHashMap;
use std::sync::Arc;

const MAX_RULES: usize = 2_000;

/// The fact that has the values of the globals.
const CONSTANTS: &str = "_constants";

pub fn strand_variable(name: &str) -> Term {
    Term::var(format!("_{name}"), Sort::Strd)
}

pub fn fact(name: &str, arguments: Vec<Term>) -> Atom {
    Atom::Fact(Fact { name: name.into(), arguments })
}

/// The strand gives this value to a variable of the role. `None` if the role's events lack the variable.
pub fn parameter(role: &Arc<Role>, strand: &Term, variable: &Term, value: &Term) -> Option<Atom> {
    let variable = role.variables.iter().position(|own| own.term == *variable)?;
    Some(Atom::Parameter { role: role.clone(), variable, strand: strand.clone(), value: value.clone() })
}

pub(super) fn generated(translation: &Translation, span: &Span) -> Result<Vec<Formula>> {
    let mut writer = RuleWriter { translation, span, run: strand_variable("run"), rules: Vec::new() };
    for part in &translation.parts {
        writer.keep_fresh_values_apart(part)?;
        writer.add_mismatches(part)?;
        writer.limit_runs(part)?;
    }
    writer.fix_globals()?;
    writer.separate_roles()?;
    writer.share_keys_among_the_honest()?;
    Ok(writer.rules)
}

struct RuleWriter<'a> {
    translation: &'a Translation<'a>,
    span: &'a Span,
    run: Term,
    rules: Vec<Formula>,
}

impl RuleWriter<'_> {
    /// With no conclusion, the antecedent is ruled out.
    fn add(&mut self, name: String, antecedent: Vec<Atom>, conclusion: Vec<Atom>, span: &Span) -> Result<()> {
        if self.rules.len() >= MAX_RULES {
            return Err(Error::at(span, format!("this needs more rules than the limit of {MAX_RULES}"))
                .with_note("each two fresh values of one type in one message need one"));
        }
        let case = (!conclusion.is_empty()).then(|| Case { variables: Vec::new(), atoms: conclusion });
        let variables = variables_of(&antecedent);
        let cases = Vec::from_iter(case);
        self.rules.push(Formula { name: name.into(), variables, antecedent, cases, span: span.clone() });
        Ok(())
    }

    fn deny_same_value(&mut self, part: &TranslatedRole, first: &Term, second: &Term) -> Result<()> {
        let atoms = [first, second].map(|variable| parameter(&part.role, &self.run, variable, first));
        let name = format!("{}-{first}-is-not-{second}", part.role.name);
        self.add(name, atoms.into_iter().flatten().collect(), Vec::new(), &part.written.name.0)
    }

    /// A unique value arises at one event, so two that arise at different ones already differ. That leaves a few pairs.
    fn keep_fresh_values_apart(&mut self, part: &TranslatedRole) -> Result<()> {
        let trace = &part.role.trace[..];
        let variables = || part.role.variables.iter().map(|variable| &variable.term);
        let first_carrying: FxHashMap<_, _> =
            variables().map(|own| (own, trace.first_carrying(own))).collect();
        let first_using: FxHashMap<_, _> = variables().map(|own| (own, trace.first_using(own))).collect();
        // Whether the value would still arise where it should, if it were the other one too.
        let allows = |fresh: &RoleAssumption, other: &Term| {
            let first = match fresh.kind {
                Assumption::UniqOrig => first_carrying[other],
                _ => first_using[other],
            };
            fresh.term.sort() == other.sort() && first.is_none_or(|index| index + 1 >= fresh.height)
        };
        let fresh: Vec<_> = part.role.assumptions.iter().filter(|assumed| assumed.kind.is_unique()).collect();
        for (position, first) in fresh.iter().enumerate() {
            for second in &fresh[position + 1..] {
                if allows(first, &second.term) && allows(second, &first.term) {
                    self.deny_same_value(part, &first.term, &second.term)?;
                }
            }
            for global in &self.translation.meanings().globals {
                if allows(first, &global.variable) {
                    self.deny_same_value(part, &first.term, &global.variable)?;
                }
            }
        }
        Ok(())
    }

    /// No run gets past a `not match` with values that match. A variable that is not bound yet is a wildcard.
    fn add_mismatches(&mut self, TranslatedRole { written, role, .. }: &TranslatedRole) -> Result<()> {
        for (mismatch, number) in written.mismatches.iter().zip(1..) {
            let height = mismatch.after + 1;
            let equation = Atom::Equal(
                self.translation.writer.term(&mismatch.value)?,
                self.translation.writer.term(&mismatch.pattern)?,
            );
            let mut antecedent = vec![Atom::Height { role: role.clone(), strand: self.run.clone(), height }];
            for variable in variables_of(std::slice::from_ref(&equation)) {
                if role.binding_height(&variable).is_some_and(|bound| bound <= height) {
                    antecedent.extend(parameter(role, &self.run, &variable, &variable));
                }
            }
            antecedent.push(equation);
            self.add(format!("{}-not-match-{number}", role.name), antecedent, Vec::new(), &mismatch.span)?;
        }
        Ok(())
    }

    fn limit_runs(&mut self, part: &TranslatedRole) -> Result<()> {
        let TranslatedRole { written, role, .. } = part;
        if written.is_singular {
            let runs = [self.run.clone(), strand_variable("other")];
            let antecedent =
                runs.clone().map(|strand| Atom::Height { role: role.clone(), strand, height: 1 });
            let [one, other] = runs;
            let name = format!("{}-is-singular", role.name);
            self.add(name, antecedent.into(), vec![Atom::Equal(one, other)], &written.name.0)?;
        }
        for global in self.translation.meanings().globals.iter().filter(|global| global.is_untrusted) {
            self.deny_same_value(part, &written.actor, &global.variable)?;
        }
        Ok(())
    }

    /// All runs have the same globals, and no two globals are one.
    fn fix_globals(&mut self) -> Result<()> {
        let globals: Vec<Term> =
            self.translation.meanings().globals.iter().map(|global| global.variable.clone()).collect();
        if globals.is_empty() {
            return Ok(());
        }
        for role in self.translation.roles() {
            let antecedent =
                globals.iter().filter_map(|global| parameter(role, &self.run, global, global)).collect();
            let name = format!("{}-has-the-constants", role.name);
            self.add(name, antecedent, vec![fact(CONSTANTS, globals.clone())], self.span)?;
        }
        let copy = |global: &Term| Term::var(format!("{global}_other"), global.sort().clone());
        let copies: Vec<Term> = globals.iter().map(copy).collect();
        let equations =
            globals.iter().zip(&copies).map(|(one, other)| Atom::Equal(one.clone(), other.clone())).collect();
        let antecedent = vec![fact(CONSTANTS, globals.clone()), fact(CONSTANTS, copies)];
        self.add("constants-are-constant".into(), antecedent, equations, self.span)?;
        for (position, second) in globals.iter().enumerate() {
            for first in globals[..position].iter().filter(|first| first.sort() == second.sort()) {
                let mut merged = globals.clone();
                merged[position] = first.clone();
                self.add(
                    format!("{first}-is-not-{second}"),
                    vec![fact(CONSTANTS, merged)],
                    Vec::new(),
                    self.span,
                )?;
            }
        }
        Ok(())
    }

    /// `--one-role-per-agent`. Roles of one name count as one role, and those of helpers do not count.
    fn separate_roles(&mut self) -> Result<()> {
        if !self.translation.file.has_one_role_per_agent {
            return Ok(());
        }
        let parts: Vec<&TranslatedRole> =
            self.translation.parts.iter().filter(|part| !part.protocol.is_helper()).collect();
        let agent = Term::var("agent", Sort::Name);
        for (position, second) in parts.iter().enumerate() {
            for first in parts[..position].iter().filter(|first| first.written.actor != second.written.actor)
            {
                let runs = [(first, self.run.clone()), (second, strand_variable("other"))];
                let atoms = runs
                    .iter()
                    .filter_map(|(part, run)| parameter(&part.role, run, &part.written.actor, &agent));
                let name = format!("no-agent-is-{}-and-{}", first.role.name, second.role.name);
                self.add(name, atoms.collect(), Vec::new(), self.span)?;
            }
        }
        Ok(())
    }

    fn share_keys_among_the_honest(&mut self) -> Result<()> {
        let trust = &self.translation.trust;
        if !self.translation.has_honest_actors || !trust.has_shared_keys {
            return Ok(());
        }
        let agents = ["a", "b"].map(|name| Term::var(name, Sort::Name));
        let antecedent = agents.iter().map(|agent| trust.safe(private_key(agent))).collect();
        let conclusion = vec![trust.safe(Term::app(Op::Ltk, agents))];
        self.add("honest-agents-share-safe-keys".into(), antecedent, conclusion, self.span)
    }
}
