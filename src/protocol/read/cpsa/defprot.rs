//! `defprot`, CPSA's Alice and Bob notation. It is rewritten as a `defprotocol` whose parts keep their places in the
//! file, so that errors point at what was written.

use super::entries::Entries;
use super::macros::size;
use crate::base::{Error, Result};
use crate::sexpr::{Kind, Sexp};

const FORMS: [&str; 5] = ["msg", "from", "to", "clone", "assume"];
/// Each role has its own copy of the variables, and a clone has one of all its events.
const MAX_COPIED_ITEMS: usize = 1_000_000;

#[derive(Clone)]
struct RoleDraft<'a> {
    /// Where it is first named.
    name: &'a Sexp,
    events: Vec<EventDraft<'a>>,
    assumptions: Vec<&'a Sexp>,
}

#[derive(Clone, Copy)]
struct EventDraft<'a> {
    keyword: &'static str,
    message: &'a Sexp,
}

pub(super) fn as_defprotocol(form: &Sexp, warnings: &mut Vec<Error>) -> Result<Sexp> {
    let Some((_, [name, algebra, variables, body @ ..])) = form.call() else {
        return Err(form.error("expected `(defprot NAME basic (vars ...) (msg ROLE ROLE MESSAGE)...)`"));
    };
    if !matches!(variables.call(), Some(("vars", _))) {
        return Err(variables.error("expected `(vars ...)`, with the variables of all the roles"));
    }
    let known = [&FORMS[..], &["defrule", "lang"]].concat();
    Entries::new(body)?.warn_of_misspellings(&known, warnings);
    let mut drafts = RoleDrafts { roles: Vec::new(), copied: 0, variable_items: size(variables) };
    let mut others = Vec::new();
    for entry in body {
        match entry.call() {
            Some((keyword, arguments)) if FORMS.contains(&keyword) => {
                drafts.add(entry, keyword, arguments)?
            }
            Some((keyword @ ("send" | "recv"), _)) => {
                return Err(entry.error(format!("a `defprot` has no `{keyword}`")).with_note(
                    "write `(msg SENDER RECIPIENT MESSAGE)`, `(from ROLE MESSAGE)` or `(to ROLE MESSAGE)`",
                ));
            }
            _ => others.push(entry.clone()),
        }
    }
    let mut items = vec![name.clone(), algebra.clone()];
    for role in &drafts.roles {
        items.push(drafts.defrole(role, variables)?);
    }
    items.extend(others);
    Ok(call("defprotocol", items, form))
}

/// A list that stands where `place` does.
fn call(head: &str, arguments: Vec<Sexp>, place: &Sexp) -> Sexp {
    let head = Sexp { kind: Kind::Symbol(head.into()), span: place.span.clone() };
    Sexp { kind: Kind::List([vec![head], arguments].concat()), span: place.span.clone() }
}

/// The roles so far, in the order in which they are first named.
struct RoleDrafts<'a> {
    roles: Vec<RoleDraft<'a>>,
    copied: usize,
    variable_items: usize,
}

impl<'a> RoleDrafts<'a> {
    fn add(&mut self, entry: &Sexp, keyword: &str, arguments: &'a [Sexp]) -> Result<()> {
        match (keyword, arguments) {
            ("msg", [sender, recipient, sent @ received] | [sender, recipient, sent, received]) => {
                self.role(sender)?.events.push(EventDraft { keyword: "send", message: sent });
                self.role(recipient)?.events.push(EventDraft { keyword: "recv", message: received });
            }
            ("from", [role, message]) => {
                self.role(role)?.events.push(EventDraft { keyword: "send", message })
            }
            ("to", [role, message]) => self.role(role)?.events.push(EventDraft { keyword: "recv", message }),
            ("assume", [role, assumptions @ ..]) => self.role(role)?.assumptions.extend(assumptions),
            ("clone", [original, copy]) => self.clone_role(original, copy)?,
            ("msg", _) => {
                return Err(entry
                    .error("expected `(msg ROLE ROLE MESSAGE)` or `(msg ROLE ROLE SENT RECEIVED)`")
                    .with_note("several messages are joined with `cat`"));
            }
            ("assume", _) => return Err(entry.error("expected `(assume ROLE ASSUMPTION...)`")),
            ("clone", _) => return Err(entry.error("expected `(clone ROLE NEW-ROLE)`")),
            _ => return Err(entry.error(format!("expected `({keyword} ROLE MESSAGE)`"))),
        }
        Ok(())
    }

    fn position(&self, name: &Sexp) -> Result<Option<usize>> {
        let text = name.expect_symbol("the name of a role")?;
        Ok(self.roles.iter().position(|role| role.name.symbol() == Some(text)))
    }

    fn role(&mut self, name: &'a Sexp) -> Result<&mut RoleDraft<'a>> {
        let position = match self.position(name)? {
            Some(position) => position,
            None => self.push(RoleDraft { name, events: Vec::new(), assumptions: Vec::new() })?,
        };
        Ok(&mut self.roles[position])
    }

    fn push(&mut self, role: RoleDraft<'a>) -> Result<usize> {
        let parts = role.events.iter().map(|event| event.message).chain(role.assumptions.iter().copied());
        self.copied += self.variable_items + parts.map(size).sum::<usize>();
        if self.copied > MAX_COPIED_ITEMS {
            return Err(role
                .name
                .error(format!("the roles come to more than the limit of {MAX_COPIED_ITEMS} items")));
        }
        self.roles.push(role);
        Ok(self.roles.len() - 1)
    }

    fn clone_role(&mut self, original: &Sexp, copy: &'a Sexp) -> Result<()> {
        let position = self.position(original)?.ok_or_else(|| self.without_events(original))?;
        if self.position(copy)?.is_some() {
            return Err(copy.error("a clone needs a name that no role has yet"));
        }
        self.push(RoleDraft { name: copy, ..self.roles[position].clone() }).map(drop)
    }

    fn without_events(&self, name: &Sexp) -> Error {
        let text = name.symbol().unwrap_or_default();
        let active = self.roles.iter().filter(|role| !role.events.is_empty());
        name.error(format!("role `{text}` has no message"))
            .suggesting(text, active.filter_map(|role| role.name.symbol()))
    }

    fn defrole(&self, role: &RoleDraft, variables: &Sexp) -> Result<Sexp> {
        if role.events.is_empty() {
            return Err(self.without_events(role.name));
        }
        let events = role.events.iter().map(|EventDraft { keyword, message }| match message.call() {
            Some(("chmsg", parts @ ([_] | [_, _]))) => Ok(call(keyword, parts.to_vec(), message)),
            Some(("chmsg", _)) => Err(message.error("expected `(chmsg CHANNEL MESSAGE)`")),
            _ => Ok(call(keyword, vec![(*message).clone()], message)),
        });
        let trace = call("trace", events.collect::<Result<_>>()?, role.name);
        let mut items = vec![role.name.clone(), variables.clone(), trace];
        items.extend(role.assumptions.iter().copied().cloned());
        Ok(call("defrole", items, role.name))
    }
}
