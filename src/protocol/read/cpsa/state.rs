//! Loads and stores, critical sections, and `leads-to`.

use super::terms::{VariableScope, number, pair};
use crate::base::Result;
use crate::protocol::{
    Atom, Event, EventKind, Formula, Node, NodeRelation, Op, Protocol, Role, Sections, Skeleton, Sort,
    Substitution, Term,
};
use crate::sexpr::Sexp;

/// A `load` or a `stor` that comes after the events of `trace`. It gets a point of its own.
pub(super) fn read_access(
    scope: &VariableScope,
    kind: EventKind,
    form: &Sexp,
    trace: &[Event],
) -> Result<Event> {
    let Some((_, [location, value])) = form.call() else {
        return Err(form.error(format!("expected `({} LOCATION MESSAGE)`", kind.keyword())));
    };
    let location = scope
        .of_sort(location, &Sort::Locn)
        .map_err(|error| error.with_note("a location is a variable, declared as in `(vars (l locn))`"))?;
    let mut same_kind = trace.iter().rev().take_while(|event| event.kind == kind);
    if same_kind.any(|event| event.location() == Some(&location)) {
        return Err(form
            .error(format!("this critical section already has a `{}` of `{location}`", kind.keyword()))
            .with_note("loads in a row, with the stores that follow at once, happen as one step"));
    }
    let mut scope = scope.clone();
    scope.variables.extend(trace.iter().filter_map(Event::point).map(|point| ("".into(), point.clone())));
    let point = scope.fresh("pt", &Sort::Pval);
    Ok(Event { kind, packet: Term::app(Op::Cell, [location, point, scope.message(value)?]) })
}

/// Every section is critical, as in CPSA 4.4. So an earlier CPSA's declaration can only repeat that.
pub(super) fn check_critical_section(role: &Role, item: &Sexp) -> Result<()> {
    let [first, last] = pair(item, "`(FIRST-POSITION LAST-POSITION)`")?;
    let first: usize = number(first, "a position")?;
    let last: usize = number(last, "a position")?;
    if first > last || last >= role.trace.len() {
        return Err(
            item.error(format!("expected two positions in order, from 0 to {}", role.trace.len() - 1))
        );
    } else if !role.trace.section(first).contains(&last) {
        return Err(item
            .error("these events cannot be one critical section")
            .with_note("a section is loads in a row, and then stores, with no other event between"));
    }
    Ok(())
}

/// Makes the `load` read the `stor`.
pub(super) fn link(skeleton: &mut Skeleton, (stor, load): (Node, Node), item: &Sexp) -> Result<()> {
    let stored = skeleton.event(stor);
    let loaded = skeleton.event(load);
    if (stored.kind, loaded.kind) != (EventKind::Stor, EventKind::Load) {
        return Err(item
            .error("`leads-to` must lead from a `stor` to a `load`")
            .with_note("positions count from 0"));
    }
    let [unifier] = &Substitution::default().unifiers(&loaded.packet, &stored.packet)[..] else {
        return Err(item
            .error(format!("`{}` does not fit `{}` in just one way", loaded.doc(), stored.doc()))
            .with_note("give both strands the same location and value"));
    };
    *skeleton = skeleton.substituted(unifier);
    skeleton.order.push((stor, load));
    Ok(())
}

/// To CPSA, `trans` is a mark that a rule may put on any node. Here it would silently rule out the role.
pub(super) fn check_transitions(protocol: &Protocol, rule: &Formula, form: &Sexp) -> Result<()> {
    for atom in rule.cases.iter().flat_map(|case| &case.atoms) {
        let Atom::Nodes(NodeRelation::Trans, nodes) = atom else { continue };
        let Some(index) = nodes[0].index.as_number() else { continue };
        if !protocol
            .roles
            .iter()
            .any(|role| is_transition(role, index) && is_given(rule, role, &nodes[0].strand))
        {
            return Err(form.error(format!("`{}` can never hold", atom.doc())).with_note(
                "a transition is a `stor`, or a `load` that its section overwrites; no rule need say so",
            ));
        }
    }
    Ok(())
}

/// Whether the antecedent gives the strand this role, or none.
fn is_given(rule: &Formula, role: &Role, strand: &Term) -> bool {
    let mut roles = rule.antecedent.iter().filter_map(|atom| match atom {
        Atom::Height { role, strand: own, .. } | Atom::Parameter { role, strand: own, .. }
            if own == strand =>
        {
            Some(role)
        }
        _ => None,
    });
    roles.clone().next().is_none() || roles.any(|given| **given == *role)
}

fn is_transition(role: &Role, index: usize) -> bool {
    index < role.trace.len() && !NodeRelation::Trans.ways(&[(&role.trace, index)]).is_empty()
}

/// Whether CPSA makes a rule of this name for the protocol's loads and stores.
pub(super) fn is_law_of_state(protocol: &Protocol, name: &str) -> bool {
    const GENERAL: [&str; 7] = [
        "scissorsRule",
        "shearsRule",
        "invShearsRule",
        "cakeRule",
        "no-interruption",
        "discreteAfter",
        "discreteBefore",
    ];
    let is_of = |role: &Role| {
        let position = |prefix: &str, infix: &str| -> Option<usize> {
            name.strip_prefix(prefix)?.strip_prefix(&*role.name)?.strip_prefix(infix)?.parse().ok()
        };
        let is_state = |index: usize| role.trace.get(index).is_some_and(|event| event.location().is_some());
        position("trRl_", "-at-").is_some_and(|index| is_transition(role, index))
            || position("cau-", "-").is_some_and(is_state)
            // One of these names the event after a section that only loads.
            || position("eff-", "-").is_some_and(|index| is_state(index) || is_state(index.saturating_sub(1)))
    };
    GENERAL.contains(&name) || protocol.roles.iter().any(|role| is_of(role))
}
