//! One role: its variables, its events and its claims.

use super::messages::{SpdlTerm, SpdlTermKind};
use super::scope::{GlobalScope, symbol};
use crate::base::{Error, Result, Span};
use crate::protocol::read::limits::MAX_EVENTS;
use crate::protocol::read::limits::MAX_VARIABLES;
use crate::protocol::read::spdl::syntax::{
    DeclarationKind, Expression, Identifier, NameDeclaration, RoleStatement, RoleText, Transfer,
};
use crate::protocol::{EventKind, MATCH_SORT, Sort, Term};
use rustc_hash::{FxHashMap, FxHashSet};

/// A `match` that only names a term is written out, if the term has at most this many parts.
const LARGEST_ALIAS: usize = 64;

const CLAIM_KINDS: [&str; 10] =
    ["Secret", "SKR", "Alive", "Weakagree", "Commit", "Running", "Niagree", "Nisynch", "Reachable", "Empty"];

pub struct SpdlRole {
    pub name: Identifier,
    /// The variable for the agent who runs it.
    pub actor: Term,
    pub is_singular: bool,
    pub fresh: Vec<Term>,
    pub events: Vec<SpdlEvent>,
    pub mismatches: Vec<Mismatch>,
    pub claims: Vec<SpdlClaim>,
}

/// A `send` or a `recv` of the file, or one that stands for a `match`, a `not match` or the place of a claim.
pub struct SpdlEvent {
    pub kind: EventKind,
    pub message: SpdlTerm,
    /// Only the file's own events have one.
    pub envelope: Option<Envelope>,
    /// What results call it: `send_1`.
    pub title: String,
}

/// What agreement compares, besides the message. The adversary neither learns nor needs it.
pub struct Envelope {
    pub label: Option<Identifier>,
    pub from: SpdlTerm,
    pub to: SpdlTerm,
}

impl SpdlEvent {
    pub fn label(&self) -> Option<&Identifier> {
        self.envelope.as_ref()?.label.as_ref()
    }
}

/// A `not match`.
pub struct Mismatch {
    pub pattern: SpdlTerm,
    pub value: SpdlTerm,
    /// The number of events up to the one that marks it, and with that one.
    pub after: usize,
    pub span: Span,
}

pub struct SpdlClaim {
    pub label: String,
    pub kind: ClaimKind,
    /// The number of events before it.
    pub after: usize,
    pub span: Span,
}

/// Each `Term` is the variable for the agent in some role.
pub enum ClaimKind {
    /// `is_early` if the role sends more afterwards. The last event before the claim then marks its place.
    Secret {
        secret: SpdlTerm,
        is_early: bool,
    },
    /// Of one agent, or of all.
    Alive(Option<Term>),
    Weakagree(Option<Term>),
    Commit {
        peer: Term,
        data: Vec<SpdlTerm>,
    },
    Running {
        peer: Term,
        data: Vec<SpdlTerm>,
    },
    Niagree,
    Nisynch,
    Reachable,
}

impl SpdlRole {
    /// Each message that is not in an event, with the number of events by which the run must have its values.
    pub fn mentions(&self) -> Vec<(&SpdlTerm, usize)> {
        let mut mentions = Vec::new();
        for (event, after) in self.events.iter().zip(1..) {
            mentions.extend(event.envelope.iter().flat_map(|own| [(&own.from, after), (&own.to, after)]));
        }
        for Mismatch { pattern, value, after, .. } in &self.mismatches {
            mentions.extend([(pattern, *after), (value, *after)]);
        }
        for SpdlClaim { kind, after, .. } in &self.claims {
            match kind {
                ClaimKind::Secret { secret, .. } => mentions.push((secret, *after)),
                ClaimKind::Commit { data, .. } => mentions.extend(data.iter().map(|item| (item, *after))),
                // A signal counts once the next event has happened.
                ClaimKind::Running { data, .. } => mentions.extend(data.iter().map(|item| (item, after + 1))),
                _ => {}
            }
        }
        mentions
    }

    pub fn messages(&self) -> impl Iterator<Item = &SpdlTerm> {
        let mentioned = self.mentions().into_iter().map(|(message, _)| message);
        self.events.iter().map(|event| &event.message).chain(mentioned)
    }
}

pub(super) struct RoleReader<'a> {
    scope: &'a GlobalScope,
    role_names: &'a [&'a Identifier],
    text: &'a RoleText,
    /// The labels of the protocol's claims so far.
    labels: &'a mut FxHashSet<String>,
    locals: FxHashMap<&'a str, SpdlTerm>,
    declared: usize,
    /// The variables that have no value yet.
    unbound: FxHashSet<Term>,
    /// Scyther numbers every kind of claim, and `not match` too.
    claim_count: usize,
    /// Every lower number is in some label.
    spare_number: usize,
    role: SpdlRole,
}

fn agent(name: &Identifier) -> Term {
    Term::var(symbol(name.text()), Sort::Name)
}

impl<'a> RoleReader<'a> {
    pub fn new(
        scope: &'a GlobalScope,
        role_names: &'a [&'a Identifier],
        text: &'a RoleText,
        labels: &'a mut FxHashSet<String>,
    ) -> Self {
        let local =
            |name: &&'a Identifier| (name.text(), SpdlTerm::new(SpdlTermKind::Local(agent(name)), &name.0));
        let role = SpdlRole {
            name: text.name.clone(),
            actor: agent(&text.name),
            is_singular: text.is_singular,
            fresh: Vec::new(),
            events: Vec::new(),
            mismatches: Vec::new(),
            claims: Vec::new(),
        };
        let locals = role_names.iter().map(local).collect();
        RoleReader {
            scope,
            role_names,
            text,
            labels,
            locals,
            declared: 0,
            unbound: FxHashSet::default(),
            claim_count: 0,
            spare_number: 1,
            role,
        }
    }

    pub fn read(mut self) -> Result<SpdlRole> {
        let last_send =
            self.text.body.iter().rposition(|statement| matches!(statement, RoleStatement::Send(_)));
        for (position, statement) in self.text.body.iter().enumerate() {
            match statement {
                RoleStatement::Declaration(declaration) => self.declare(declaration)?,
                RoleStatement::Send(transfer) => self.transfer(EventKind::Send, transfer)?,
                RoleStatement::Recv(transfer) => self.transfer(EventKind::Recv, transfer)?,
                RoleStatement::Match { pattern, value, span } => self.add_match(pattern, value, span)?,
                RoleStatement::NotMatch { pattern, value, span } => {
                    self.add_mismatch(pattern, value, span)?
                }
                RoleStatement::Claim { label, role, kind, arguments, span } => {
                    self.expect_actor(role, "a claim's first argument")?;
                    let label = self.claim_label(label.as_ref());
                    let Some(assertion) = self.assertion(kind, arguments, Some(position) < last_send)? else {
                        continue;
                    };
                    if let ClaimKind::Secret { is_early: true, .. } = assertion {
                        self.mark("claim", &label, span)?;
                    }
                    let after = self.role.events.len();
                    self.role.claims.push(SpdlClaim { label, kind: assertion, after, span: span.clone() });
                }
            }
        }
        Ok(self.role)
    }

    fn declare(&mut self, NameDeclaration { kind, names, type_name }: &'a NameDeclaration) -> Result<()> {
        let type_text = type_name.as_ref().map_or("Ticket", Identifier::text);
        let refuse = |what: &str| Err(names[0].error(format!("Razor does not read {what}")));
        let sort = match (kind, type_text) {
            (DeclarationKind::HashFunction, _) => {
                return Err(names[0].error("a `hashfunction` must be declared outside any role"));
            }
            (DeclarationKind::Var, "Ticket") => Sort::Mesg,
            (DeclarationKind::Var, "Function") => return refuse("a variable of type `Function`"),
            (DeclarationKind::Var, _) => self.scope.sort(type_name.as_ref())?,
            (_, "Agent") => return refuse("a fresh value of type `Agent`"),
            // In a role, `const` and `secret` are older words for `fresh`.
            _ => self.scope.sort(type_name.as_ref())?,
        };
        for name in names {
            self.declared += 1;
            if self.declared > MAX_VARIABLES {
                return Err(name.error(format!("more variables than the limit of {MAX_VARIABLES}")));
            }
            let mut own = symbol(name.text());
            if self.locals.contains_key(name.text()) || self.scope.names.contains_key(name.text()) {
                own = format!("{own}_v{}", self.declared).into();
            }
            let variable = Term::var(own, sort.clone());
            if *kind == DeclarationKind::Var {
                self.unbound.insert(variable.clone());
            } else {
                self.role.fresh.push(variable.clone());
            }
            self.locals.insert(name.text(), SpdlTerm::new(SpdlTermKind::Local(variable), &name.0));
        }
        Ok(())
    }

    fn message(&self, term: &Expression) -> Result<SpdlTerm> {
        self.scope.resolve(term, &|name| match self.locals.get(name.text()) {
            Some(local) => Ok(SpdlTerm { span: name.0.clone(), ..local.clone() }),
            None => (self.scope.constant_message(name)).map_err(|_| {
                let constants = self.scope.names.keys().map(|known| &**known);
                name.error(format!("`{}` is not declared before this point", name.text()))
                    .suggesting(name.text(), self.locals.keys().copied().chain(constants))
            }),
        })
    }

    /// A term whose variables all have their values by now.
    fn known_message(&self, term: &Expression) -> Result<SpdlTerm> {
        let message = self.message(term)?;
        let is_unbound =
            |part: &&SpdlTerm| part.local().is_some_and(|variable| self.unbound.contains(variable));
        if let Some(variable) = message.parts().find(is_unbound) {
            return Err(variable
                .error(format!("variable `{}` is used before it is received", variable.span.text()))
                .with_note("for a value that the role makes up, write `fresh` in place of `var`"));
        }
        Ok(message)
    }

    /// A term that gives its variables their values.
    fn pattern(&mut self, term: &Expression) -> Result<SpdlTerm> {
        let message = self.message(term)?;
        for variable in message.parts().filter_map(SpdlTerm::local) {
            self.unbound.remove(variable);
        }
        Ok(message)
    }

    fn expect_actor(&self, term: &Expression, what: &str) -> Result<()> {
        let own = self.text.name.text();
        if term.name().is_some_and(|name| name.text() == own) {
            return Ok(());
        }
        Err(term.error(format!("{what} must be `{own}`, the role that it stands in")))
    }

    fn push(&mut self, event: SpdlEvent) -> Result<()> {
        // One more event starts the run.
        if self.role.events.len() + 1 >= MAX_EVENTS {
            return Err(event.message.error(format!("more events than the limit of {MAX_EVENTS}")));
        }
        self.role.events.push(event);
        Ok(())
    }

    fn transfer(
        &mut self,
        kind: EventKind,
        Transfer { label, from, to, message, span }: &Transfer,
    ) -> Result<()> {
        let message = if kind.is_outbound() {
            self.expect_actor(from, "the sender")?;
            self.known_message(message)?
        } else {
            self.expect_actor(to, "the recipient")?;
            self.pattern(message)?
        };
        let message = SpdlTerm { span: span.clone(), ..message };
        let envelope =
            Envelope { label: label.clone(), from: self.known_message(from)?, to: self.known_message(to)? };
        let title = match label {
            Some(label) => format!("{}_{}", kind.keyword(), label.text()),
            None => kind.keyword().into(),
        };
        self.push(SpdlEvent { kind, message, envelope: Some(envelope), title })
    }

    /// An event that anyone can make happen, so that a rule or a goal can speak of this point of the run.
    fn mark(&mut self, title: &str, text: &str, span: &Span) -> Result<()> {
        let message = SpdlTerm::new(SpdlTermKind::Marker(text.into()), span);
        self.push(SpdlEvent { kind: EventKind::Recv, message, envelope: None, title: title.into() })
    }

    /// The run sends the value to itself, under a key that is used for nothing else, and receives it as the pattern.
    fn add_match(&mut self, pattern: &'a Expression, value: &Expression, span: &Span) -> Result<()> {
        let value = self.known_message(value)?;
        if let Some(name) = pattern.name()
            && self.is_free_for(&self.message(pattern)?, &value)
        {
            self.locals.insert(name.text(), value);
            return Ok(());
        }
        let pattern = self.pattern(pattern)?;
        let key = Term::var(format!("_match{}", self.role.events.len()), Sort::LangAtom(MATCH_SORT.into()));
        self.role.fresh.push(key.clone());
        let key = SpdlTerm::new(SpdlTermKind::Local(key), span);
        for (kind, body) in [(EventKind::Send, value), (EventKind::Recv, pattern)] {
            let message =
                SpdlTerm::new(SpdlTermKind::Sealed { body, key: key.clone(), is_call: false }, span);
            self.push(SpdlEvent { kind, message, envelope: None, title: "match".into() })?;
        }
        Ok(())
    }

    /// Whether the pattern is a variable that is sure to take the value, and so can simply stand for it.
    fn is_free_for(&self, pattern: &SpdlTerm, value: &SpdlTerm) -> bool {
        let Some(variable) = pattern.local().filter(|variable| self.unbound.contains(variable)) else {
            return false;
        };
        let fits = pattern.is_ticket() || value.local().is_some_and(|other| other.sort() == variable.sort());
        fits && value.parts().nth(LARGEST_ALIAS).is_none()
    }

    fn add_mismatch(&mut self, pattern: &Expression, value: &Expression, span: &Span) -> Result<()> {
        self.claim_count += 1;
        let pattern = self.message(pattern)?;
        let value = self.known_message(value)?;
        let words: Vec<&str> = span.text().split_whitespace().collect();
        let written = words.join(" ");
        self.mark("not match", written.find('(').map_or("", |opening| &written[opening..]), span)?;
        let after = self.role.events.len();
        self.role.mismatches.push(Mismatch { pattern, value, after, span: span.clone() });
        Ok(())
    }

    /// Scyther's: the third claim of role `I` is `I3` if it has no label. One whose label is taken gets the first such
    /// name that is free.
    fn claim_label(&mut self, written: Option<&Identifier>) -> String {
        self.claim_count += 1;
        let numbered = |number: usize| format!("{}{number}", self.text.name.text());
        let mut label = written.map_or_else(|| numbered(self.claim_count), |label| label.text().into());
        while self.labels.contains(&label) {
            label = numbered(self.spare_number);
            self.spare_number += 1;
        }
        self.labels.insert(label.clone());
        label
    }

    fn role_name(&self, term: &Expression) -> Result<Term> {
        let mut names = self.role_names.iter();
        let name = term.name().and_then(|name| names.find(|known| known.text() == name.text()));
        name.map(|name| agent(name))
            .ok_or_else(|| term.error("expected the name of one of the protocol's roles"))
    }

    /// `None` for a claim that asks nothing.
    fn assertion(
        &self,
        kind: &Identifier,
        arguments: &[Expression],
        is_early: bool,
    ) -> Result<Option<ClaimKind>> {
        let usage = |rest: &str| {
            kind.error(format!("expected `claim({}, {}{rest})`", self.text.name.text(), kind.text()))
        };
        let assertion = match (kind.text(), arguments) {
            ("Empty" | "SID", _) => return Ok(None),
            ("Secret" | "SKR", [secret]) => {
                let secret = self.known_message(secret)?;
                if let SpdlTermKind::Pair(..) = *secret.kind {
                    return Err(secret
                        .error("a secret cannot be a tuple")
                        .with_note("make a claim for each part"));
                }
                ClaimKind::Secret { secret, is_early }
            }
            ("Secret" | "SKR", _) => return Err(usage(", TERM")),
            ("Alive", [] | [_]) => {
                ClaimKind::Alive(arguments.first().map(|role| self.role_name(role)).transpose()?)
            }
            ("Weakagree", [] | [_]) => {
                ClaimKind::Weakagree(arguments.first().map(|role| self.role_name(role)).transpose()?)
            }
            ("Commit", [peer, data @ ..]) if !data.is_empty() => {
                let agent = self.role_name(peer)?;
                if agent == self.role.actor {
                    return Err(peer.error("Razor does not read a `Commit` to the role's own name"));
                }
                ClaimKind::Commit { peer: agent, data: self.data(data)? }
            }
            ("Running", [peer, data @ ..]) if !data.is_empty() => {
                ClaimKind::Running { peer: self.role_name(peer)?, data: self.data(data)? }
            }
            ("Commit" | "Running", _) => return Err(usage(", ROLE, DATA...")),
            ("Niagree", []) => ClaimKind::Niagree,
            ("Nisynch", []) => ClaimKind::Nisynch,
            ("Reachable", []) => ClaimKind::Reachable,
            ("Alive" | "Weakagree" | "Niagree" | "Nisynch" | "Reachable", _) => return Err(usage("")),
            (other, _) => {
                return Err(Error::at(&kind.0, format!("unknown kind of claim `{other}`"))
                    .suggesting(other, CLAIM_KINDS));
            }
        };
        Ok(Some(assertion))
    }

    fn data(&self, terms: &[Expression]) -> Result<Vec<SpdlTerm>> {
        let mut items = Vec::new();
        for term in terms {
            items.extend(self.known_message(term)?.items().into_iter().cloned());
        }
        Ok(items)
    }
}
