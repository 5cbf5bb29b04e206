//! `defskeleton`, and the checks that make it a preskeleton.

use super::entries::Entries;
use super::exponents::{is_implied, read_absence};
use super::sentences::formula::read_fact;
use super::sentences::goal::MAX_NODES;
use super::state::link;
use super::terms::{VariableScope, number, pair, priority, read_height, role_named};
use crate::base::Result;
use crate::protocol::{Assumption, Namer, Node, Protocol, Skeleton, Sort, Strand, Substitution, Term, Trace};
use crate::sexpr::Sexp;
use std::sync::Arc;

/// A `defskeleton` just as it is written: nothing is inherited, and only its references are checked.
pub(crate) fn read_skeleton(protocol: &Arc<Protocol>, form: &Sexp) -> Result<Skeleton> {
    let Some((_, [_, variables, body @ ..])) = form.call() else {
        return Err(form.error("expected `(defskeleton PROTOCOL (vars ...) STRAND...)`"));
    };
    let scope = VariableScope::of_vars(protocol, variables)?;
    let entries = Entries::new(body)?;
    let mut namer = Namer::avoiding(scope.declared());
    let mut skeleton = Skeleton::new(protocol.clone(), Vec::new());
    for item in body {
        skeleton.strands.extend(read_strand(&scope, item, &mut namer)?);
        if skeleton.strands.iter().map(Strand::height).sum::<usize>() > MAX_NODES {
            return Err(item.error(format!("more nodes than the limit of {MAX_NODES}")));
        }
    }
    if skeleton.strands.is_empty() {
        return Err(form.error("a skeleton needs at least one `defstrand` or `deflistener`"));
    }
    read_leaks(&scope, &entries, &mut skeleton)?;
    for item in entries.values("precedes") {
        let [from, to] = pair(item, "two nodes: `((STRAND POSITION) (STRAND POSITION))`")?;
        let from = read_node(&skeleton, from)?;
        let to = read_node(&skeleton, to)?;
        if !skeleton.may_order(from, to) {
            return Err(item
                .error("an ordering must lead from a `send` to a `recv`")
                .with_note("positions count from 0"));
        }
        skeleton.order.push((from, to));
    }
    for kind in Assumption::ALL.into_iter().chain([Assumption::GenSt]).chain(Assumption::LIFETIMES) {
        for item in entries.values(kind.key()) {
            skeleton.assume(kind, scope.assumed(kind, item)?);
        }
    }
    for item in entries.values("absent") {
        let absence = read_absence(&scope, item)?;
        let is_generated = skeleton.assumes(Assumption::UniqGen, &absence.arguments()[0]);
        if !is_generated || !skeleton.strands.iter().any(|strand| is_implied(&absence, strand.trace())) {
            skeleton.assume(Assumption::Absent, absence);
        }
    }
    for item in entries.values("facts") {
        let fact = read_fact(&scope, item, item.list().unwrap_or(&[]))?;
        let is_known = |term: &Term| match term.sort() {
            Sort::Strd => term.as_number().is_some_and(|strand| strand < skeleton.strands.len()),
            Sort::Indx => term.as_number().is_some(),
            _ => true,
        };
        if let Some(unknown) = fact.arguments.iter().find(|term| !is_known(term)) {
            return Err(item
                .error(format!("`{unknown}` is no strand or position of this skeleton"))
                .with_note("strands are numbered from 0, and a position is written `(idx N)`"));
        }
        skeleton.add_fact(fact);
    }
    for item in entries.values("leads-to") {
        let [from, to] = pair(item, "two nodes: `((STRAND POSITION) (STRAND POSITION))`")?;
        let nodes = (read_node(&skeleton, from)?, read_node(&skeleton, to)?);
        link(&mut skeleton, nodes, item)?;
    }
    for item in entries.values("priority") {
        let [node, level] = pair(item, "`((STRAND POSITION) PRIORITY)`")?;
        skeleton.priorities.push((read_node(&skeleton, node)?, priority(level)?));
    }
    Ok(skeleton)
}

fn read_leaks(scope: &VariableScope, entries: &Entries, skeleton: &mut Skeleton) -> Result<()> {
    for item in entries.values("compromised-after") {
        let node = read_node(skeleton, item)?;
        if skeleton.compromise.replace(node).is_some() {
            return Err(item.error("a scenario has only one `compromised-after`"));
        }
    }
    for item in entries.values("leaked") {
        skeleton.add_leak(scope.message(item)?, None);
    }
    for item in entries.values("leaked-before") {
        let [value, node] = pair(item, "`(TERM (STRAND POSITION))`")?;
        let node = read_node(skeleton, node)?;
        skeleton.add_leak(scope.message(value)?, Some(node));
    }
    Ok(())
}

fn read_node(skeleton: &Skeleton, form: &Sexp) -> Result<Node> {
    let [strand, index] = pair(form, "a node: `(STRAND POSITION)`")?;
    let node = Node::new(number(strand, "a strand")?, number(index, "a position")?);
    if skeleton.has_node(node) {
        return Ok(node);
    }
    Err(form.error("the skeleton has no such node").with_note("strands and positions count from 0"))
}

fn read_strand(scope: &VariableScope, form: &Sexp, namer: &mut Namer) -> Result<Option<Strand>> {
    let role = |name: &Sexp| role_named(scope.protocol, name, name.expect_symbol("the name of a role")?);
    let (role, height, maplets) = match form.call() {
        Some(("deflistener", [term])) => {
            let message = scope.message(term)?;
            return Ok(Some(Strand::new(&scope.protocol.listener, 2, |_, _| message.clone())));
        }
        Some(("defstrand", [name, height, maplets @ ..])) => (role(name)?, Some(height), maplets),
        Some(("defstrandmax", [name, maplets @ ..])) => (role(name)?, None, maplets),
        Some(("deflistener", _)) => return Err(form.error("expected `(deflistener TERM)`")),
        Some(("defstrand", _)) => {
            return Err(form.error("expected `(defstrand ROLE HEIGHT (VARIABLE TERM)...)`"));
        }
        Some(("defstrandmax", _)) => {
            return Err(form.error("expected `(defstrandmax ROLE (VARIABLE TERM)...)`"));
        }
        _ => return Ok(None),
    };
    let height = height.map_or(Ok(role.trace.len()), |height| read_height(&role, height))?;
    let variables =
        role.variables.iter().map(|own| (own.name().into(), own.as_declared(&own.term))).collect();
    let role_scope = VariableScope { protocol: scope.protocol, variables };
    let mut instances = vec![Substitution::default()];
    for maplet in maplets {
        let [pattern, value] = pair(maplet, "`(ROLE-VARIABLE TERM)`")?;
        let pattern = role_scope.term(pattern).map_err(|error| {
            error.with_note(format!("the left of each pair must occur in the trace of role `{}`", role.name))
        })?;
        let value = if *pattern.sort() == Sort::Mesg {
            scope.message(value)?
        } else {
            scope.of_sort(value, pattern.sort())?
        };
        instances = instances.iter().flat_map(|instance| instance.matchers([(&pattern, &value)])).collect();
        if instances.is_empty() {
            return Err(
                maplet.error(format!("`{value}` does not fit `{pattern}`, given the pairs before it"))
            );
        }
    }
    let is_declared =
        |value: &Term| value.variables().iter().all(|variable| scope.declared().any(|own| own == variable));
    instances.retain(|instance| instance.bindings().iter().all(|(_, value)| is_declared(value)));
    let [instance] = &instances[..] else {
        return Err(form
            .error("these pairs fit in several ways")
            .with_note("give each role variable a pair of its own"));
    };
    Ok(Some(Strand::new(&role, height, |_, variable| {
        instance.get(variable).cloned().unwrap_or_else(|| namer.copy(variable))
    })))
}

pub(super) fn check_preskeleton(skeleton: &Skeleton, form: &Sexp) -> Result<()> {
    if !skeleton.precedence().is_acyclic() {
        return Err(form.error("the orderings form a cycle"));
    }
    let is_placed = |variable: &Term| {
        skeleton.mentions(variable) || skeleton.leaks.iter().any(|leak| leak.value.contains(variable))
    };
    // In a result, a rule may have assumed something of a value that no strand has. In an input that is a slip.
    let is_result =
        form.list().is_some_and(|items| items.iter().any(|item| matches!(item.call(), Some(("parent", _)))));
    for (kind, term) in &skeleton.assumptions {
        let fault = |fault: &str| form.error(format!("`{term}` is `{}`, but {fault}", kind.key()));
        let is_used = || skeleton.strands.iter().any(|strand| strand.trace().first_using(term).is_some());
        // A listener may ask for a safe key: that it never gets one is then the claim.
        let is_carried = || {
            let mut regular = skeleton.strands.iter().filter(|strand| !strand.role().is_listener());
            regular.any(|strand| strand.trace().first_carrying(term).is_some())
        };
        match kind {
            Assumption::NonOrig if is_carried() && skeleton.compromise.is_none() => {
                return Err(fault("a strand carries it").with_note("`pen-non-orig` allows that"));
            }
            _ if is_result => {}
            _ if !term.variables().iter().all(is_placed) => {
                return Err(fault("one of its variables is on no strand")
                    .with_note("give it to a role variable, on a strand that is tall enough to bind it"));
            }
            Assumption::UniqOrig if !skeleton.carries(term) => return Err(fault("no strand carries it")),
            Assumption::UniqGen if !is_used() => return Err(fault("no strand uses it")),
            _ => {}
        }
    }
    for (at, strand) in skeleton.strands.iter().enumerate() {
        if let Some(term) = strand.misplaced_unique() {
            return Err(form.error(format!(
                "role `{}` makes `{term}` fresh, but strand {at} has it earlier",
                strand.role().name
            )));
        }
    }
    Ok(())
}
