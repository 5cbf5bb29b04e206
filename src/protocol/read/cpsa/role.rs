//! `defrole`, and the rules that a role's annotations stand for.

use super::advice;
use super::entries::{Entries, with_assumptions};
use super::exponents::{check_exponents, role_absence, unknown_exponent};
use super::leaks::read_role_leaks;
use super::sentences::formula::{read_cases, read_fact_atom, variables_in};
use super::state::{check_critical_section, read_access};
use super::terms::{VariableScope, number, pair, priority};
use crate::base::{Error, Result};
use crate::protocol::read::limits::MAX_EVENTS;
use crate::protocol::roles::role::RoleAssumption;
use crate::protocol::{
    Assumption, Atom, Case, Event, EventKind, Formula, Name, Op, Protocol, Role, Sort, Term, Trace,
};
use crate::sexpr::Sexp;
use std::sync::Arc;

/// What a role says in formulas. They may name later roles, so they are read after all of them.
pub(super) struct Annotations<'a> {
    variables: Vec<(Name, Term)>,
    /// Each with its keyword, and with its height if it stands in the trace.
    formulas: Vec<(&'a str, &'a Sexp, Option<usize>)>,
}

pub(super) fn read_role<'a>(
    protocol: &Protocol,
    form: &'a Sexp,
    warnings: &mut Vec<Error>,
) -> Result<(Role, Annotations<'a>)> {
    let Some((_, [name, variables, trace, rest @ ..])) = form.call() else {
        return Err(form.error("expected `(defrole NAME (vars ...) (trace ...) ...)`"));
    };
    let scope = VariableScope::of_vars(protocol, variables)?;
    let mut formulas = Vec::new();
    let mut role =
        Role::new(name.expect_symbol("the role's name")?, read_trace(&scope, trace, &mut formulas)?);
    for variable in &mut role.variables {
        variable.is_base = scope.variables.iter().any(|(_, term)| term.exponent() == Some(&variable.term));
    }
    check_trace(&role, trace)?;
    check_exponents(&role, trace)?;
    warnings.extend(unknown_exponent(&role, trace));
    let entries = Entries::new(rest)?;
    entries.values("critical-sections").try_for_each(|item| check_critical_section(&role, item))?;
    for item in entries.values("gen-st").filter(|item| scope.of_sort(item, &Sort::Locn).is_ok()) {
        let warning = item.error("`gen-st` of a location has no effect");
        warnings.push(warning.with_note("name the value that is loaded, which must then have been stored"));
    }
    entries.warn_of_misspellings(
        &with_assumptions(&[
            "absent",
            "facts",
            "assume",
            "priority",
            "gen-st",
            "critical-sections",
            "may-leak",
            "long-term",
            "ephemeral",
        ]),
        warnings,
    );
    entries.warn_of_older_keys(warnings);
    entries.warn_of_swallowed(&["defrole", "defrule", "lang", "defskeleton", "defgoal"], warnings);
    for kind in Assumption::ALL {
        for item in entries.values(kind.key()) {
            let assumed = read_assumption(&scope, &role, kind, item, warnings)?;
            role.assumptions.extend(assumed);
        }
    }
    read_role_leaks(&scope, &mut role, &entries, warnings)?;
    for item in entries.values("absent") {
        let absence = role_absence(&scope, &role, item)?;
        role.assumptions.extend(absence);
    }
    for item in entries.values("priority") {
        let [position, level] = pair(item, "`(POSITION PRIORITY)`")?;
        let index: usize = number(position, "a position")?;
        if index >= role.trace.len() {
            return Err(position.error(format!("the trace has positions 0 to {}", role.trace.len() - 1)));
        }
        role.priorities.push((index, priority(level)?));
    }
    for key in ["facts", "assume", "gen-st"] {
        formulas.extend(entries.values(key).map(|item| (key, item, None)));
    }
    Ok((role, Annotations { variables: scope.variables, formulas }))
}

fn read_message(scope: &VariableScope, kind: EventKind, item: &Sexp, arguments: &[Sexp]) -> Result<Event> {
    match arguments {
        [message] => Ok(Event { kind, packet: scope.message(message)? }),
        [channel, message] => {
            let channel = scope.of_sort(channel, &Sort::Chan).map_err(|error| {
                error.with_note("the first of two arguments is a channel; join messages with `cat`")
            })?;
            Ok(Event { kind, packet: Term::app(Op::Channel, [channel, scope.message(message)?]) })
        }
        _ => {
            let head = kind.keyword();
            Err(item.error(format!("expected `({head} MESSAGE)` or `({head} CHANNEL MESSAGE)`")))
        }
    }
}

fn read_trace<'a>(
    scope: &VariableScope,
    form: &'a Sexp,
    formulas: &mut Vec<(&'a str, &'a Sexp, Option<usize>)>,
) -> Result<Vec<Event>> {
    let Some(("trace", items)) = form.call() else { return Err(form.error("expected `(trace EVENT...)`")) };
    let mut trace: Vec<Event> = Vec::new();
    for item in items {
        let (head, arguments) =
            item.call().ok_or_else(|| item.error("expected `(send ...)` or `(recv ...)`"))?;
        match (head, arguments) {
            _ if trace.len() >= MAX_EVENTS => {
                return Err(item.error(format!("more events than the limit of {MAX_EVENTS}")));
            }
            ("send", _) => trace.push(read_message(scope, EventKind::Send, item, arguments)?),
            ("recv", _) => trace.push(read_message(scope, EventKind::Recv, item, arguments)?),
            ("rely", _) if trace.last().is_none_or(|event| event.kind.is_outbound()) => {
                return Err(item.error("`rely` must follow a `recv` or a `load`"));
            }
            ("rely", [formula]) => formulas.push((head, formula, Some(trace.len()))),
            ("guar", [formula]) => formulas.push((head, formula, Some(trace.len() + 1))),
            ("cheq", [_, _]) => formulas.push((head, item, Some(trace.len() + 1))),
            ("rely" | "guar", _) => return Err(item.error(format!("expected `({head} FORMULA)`"))),
            ("cheq", _) => return Err(item.error("expected `(cheq TERM TERM)`")),
            ("load", _) => trace.push(read_access(scope, EventKind::Load, item, &trace)?),
            ("stor", _) => trace.push(read_access(scope, EventKind::Stor, item, &trace)?),
            _ => {
                if let Some(rewrite) = advice::for_event(head) {
                    return Err(advice::older(item, head, &rewrite).suggesting(head, []));
                }
                let known = ["send", "recv", "load", "stor", "rely", "guar", "cheq"];
                return Err(item.error(format!("unknown event `{head}`")).suggesting(head, known));
            }
        }
    }
    for &(key, item, height) in formulas.iter() {
        match (key, height.and_then(|height| trace.get(height - 1))) {
            ("guar", next) if !next.is_some_and(|event| event.kind.is_outbound()) => {
                return Err(item.error("`guar` must come before a `send` or a `stor`"));
            }
            ("cheq", None) => return Err(item.error("`cheq` must come before some event")),
            _ => {}
        }
    }
    if trace.is_empty() { Err(form.error("a trace needs at least one event")) } else { Ok(trace) }
}

fn check_trace(role: &Role, form: &Sexp) -> Result<()> {
    if let [first, second, ..] = &role.trace[..]
        && first.received().is_some_and(|packet| second.sent() == Some(packet))
    {
        return Err(form
            .error("a role may not begin by sending back what it receives, as a listener does")
            .with_note("use `deflistener`, or add a tag to one of the two messages"));
    }
    for variable in role.variables.iter().filter(|variable| *variable.term.sort() == Sort::Mesg) {
        let first = &role.trace[variable.height - 1];
        if first.kind.is_outbound() || !first.packet.carries(&variable.term) {
            return Err(form
                .error(format!("variable `{}` has sort `mesg` but is not acquired by role `{}`", variable.name(), role.name))
                .with_note(
                    "its first event must be a `recv` or a `load` that carries it, not just as a key or in a hash",
                )
                .with_note(advice::for_late_check(variable.name())));
        }
    }
    Ok(())
}

fn read_assumption(
    scope: &VariableScope,
    role: &Role,
    kind: Assumption,
    item: &Sexp,
    warnings: &mut Vec<Error>,
) -> Result<Option<RoleAssumption>> {
    let (position, form) = match item.list() {
        Some([position, form])
            if matches!(kind, Assumption::NonOrig | Assumption::PenNonOrig)
                && position.number::<i64>().is_some() =>
        {
            (Some(number::<usize>(position, "a position")?), form)
        }
        _ => (None, item),
    };
    let term = scope.assumed(kind, form)?;
    let fault = |fault: &str| item.error(format!("`{term}` is `{}`, but {fault}", kind.key()));
    let height = match (kind, role.binding_height(&term)) {
        (_, None) if !kind.is_about_channels() => {
            warnings.push(fault("the trace lacks one of its variables, so this is ignored"));
            return Ok(None);
        }
        (Assumption::UniqOrig, _) => {
            1 + role.trace.origination(&term).ok_or_else(|| {
                fault("it does not originate in this role")
                    .with_note("the first event that carries it must be a `send`")
            })?
        }
        (Assumption::UniqGen, _) => {
            1 + role.trace.generation(&term).ok_or_else(|| {
                fault("this role does not generate it")
                    .with_note("the first event that uses it must be a `send`")
            })?
        }
        (Assumption::NonOrig, _) if role.trace.first_carrying(&term).is_some() => {
            return Err(fault("the trace carries it").with_note("`pen-non-orig` allows that"));
        }
        (_, None) => return Err(fault("the trace lacks one of its variables")),
        (_, Some(bound)) => match position {
            None => bound,
            Some(position) if position >= role.trace.len() => {
                return Err(fault("that position is past the end of the trace"));
            }
            Some(position) if position + 1 < bound => {
                return Err(fault(&format!("its variables are not all bound before position {}", bound - 1)));
            }
            Some(position) => position + 1,
        },
    };
    Ok(Some(RoleAssumption { kind, term, height }))
}

impl Annotations<'_> {
    /// One rule for each formula: every strand of the role that is tall enough satisfies it.
    pub fn rules(&self, protocol: &Protocol, role: &Arc<Role>) -> Result<Vec<Formula>> {
        let mut scope = VariableScope { protocol, variables: self.variables.clone() };
        let strand = scope.fresh("z", &Sort::Strd);
        // No symbol is empty, so this reserves the name without putting it in the user's reach.
        scope.variables.push(("".into(), strand.clone()));
        let rule = |(count, &(key, form, height)): (usize, &(&str, &Sexp, Option<usize>))| {
            let only = |atom| vec![Case { variables: Vec::new(), atoms: vec![atom] }];
            let cases = match (key, form.list()) {
                ("facts", items) => only(read_fact_atom(&scope, form, items.unwrap_or(&[]))?),
                ("gen-st", _) => {
                    only(Atom::Assumed(Assumption::GenSt, scope.assumed(Assumption::GenSt, form)?))
                }
                ("cheq", Some([_, left, right])) => {
                    only(Atom::Equal(scope.message(left)?, scope.message(right)?))
                }
                _ => read_cases(&scope, form)?,
            };
            let mut variables = variables_in(&cases);
            let mut parameters = Vec::new();
            let mut needed = 1;
            for term in &variables {
                let variable = role.variables.iter().position(|known| known.term == *term);
                let variable = variable
                    .filter(|&at| height.is_none_or(|height| role.variables[at].height <= height))
                    .ok_or_else(|| {
                        form.error(format!("`{term}` does not occur in the trace by this point"))
                    })?;
                needed = needed.max(role.variables[variable].height);
                parameters.push(Atom::Parameter {
                    role: role.clone(),
                    variable,
                    strand: strand.clone(),
                    value: term.clone(),
                });
            }
            let height = height.unwrap_or(needed);
            parameters.insert(0, Atom::Height { role: role.clone(), strand: strand.clone(), height });
            variables.insert(0, strand.clone());
            let name = format!("{key}-{}-{count}", role.name).into();
            Ok(Formula { name, variables, antecedent: parameters, cases, span: form.span.clone() })
        };
        self.formulas.iter().enumerate().map(rule).collect()
    }

    /// Warns where one of those rules also binds another role, which begins alike and says nothing of the kind.
    pub fn spills(
        &self,
        role: &Arc<Role>,
        rules: &[Formula],
        all: &[(&Arc<Role>, &Annotations)],
    ) -> Vec<Error> {
        let spill = |((key, form, _), rule): (&(&str, &Sexp, _), &Formula)| {
            let Some(&Atom::Height { height, .. }) = rule.antecedent.first() else { return None };
            let mut silent = all.iter().filter(|(_, notes)| notes.formulas.iter().all(|said| said.0 != *key));
            let (other, _) = silent.find(|(other, _)| Role::common_instances(role, other).len() >= height)?;
            let own = &role.name;
            let other = &other.name;
            let warning = form
                .error(format!("this `{key}` also binds strands of `{other}`, which begins like `{own}`"));
            Some(warning.with_note(format!(
                "as in CPSA, it is a rule about every strand that fits `{own}` this far, so it may hide runs of `{other}`"
            )).with_note("to keep the roles apart, give their first messages different tags"))
        };
        self.formulas.iter().zip(rules).filter_map(spill).collect()
    }
}
