//! The ways for a transmission or a leak to be the first to expose a message.

use crate::kernel::case::{CaseKind, FirstEscape, FitKind, Handover, Inside, ProofCase, Time};
use crate::kernel::context::Kernel;
use crate::kernel::pattern::{clear_parts, is_mesg_variable, is_wildcard};
use crate::kernel::proof::Ruling;
use crate::kernel::unify::{clash, may_stand_for};
use crate::protocol::{Role, Sort, Strand, Substitution, Term};
use std::sync::Arc;

/// An escape whose time is yet to be found.
pub(super) struct Wanted<'a> {
    pub critical: &'a [Term],
    pub protections: &'a [Term],
    pub scope: Option<Time>,
    /// It happens before this.
    pub before: Time,
}

impl Wanted<'_> {
    /// Says that it happens at this time.
    pub fn record(&self, case: &mut ProofCase, at: Time, exposed: Option<(Term, Term)>) {
        case.order(at, self.before);
        if let (Some(scope), Some(_)) = (self.scope, &exposed) {
            case.order_causally(at, scope);
        }
        let critical = self.critical.to_vec();
        let has_wildcards = critical.iter().any(|pattern| pattern.any(is_wildcard));
        let protections = self.protections.to_vec();
        case.escapes.push(FirstEscape {
            critical,
            has_wildcards,
            protections,
            scope: self.scope,
            at,
            exposed,
        });
    }
}

/// A message that a role hands to the network or to a location, or allows to leak, in the role's own variables.
struct Output<'a> {
    role: &'a Arc<Role>,
    message: &'a Term,
    kind: OutputKind,
}

#[derive(Clone, Copy)]
enum OutputKind {
    Event {
        index: usize,
    },
    /// It may leak once a strand has this height or, with none, at any time.
    Leak {
        height: Option<usize>,
    },
}

/// Every output is an instance of one of the roles'. It carries a critical message where the role's pattern has a part
/// that is one, or a `mesg` variable whose value carries one. A listener sends only what it has just received.
pub(super) fn by_outputs(
    kernel: &Kernel,
    case: &ProofCase,
    wanted: &Wanted,
    critical: &Term,
) -> Ruling<Vec<ProofCase>> {
    let mut cases = Vec::new();
    for output in outputs(kernel) {
        for part in output.message.carried() {
            if !clash(part, critical) && !was_exposed(&output, part, wanted) {
                cases.extend(by_part(kernel, case, wanted, critical, &output, part)?);
            }
        }
    }
    // A compromise hands over atoms only.
    if let Some(compromise) = case.compromise.filter(|_| critical.is_atom()) {
        let mut leaked = case.branch(CaseKind::Leaks);
        let at = leaked.new_time()?;
        leaked.order_causally(compromise, at);
        leaked.leaks.push(Handover { value: critical.clone(), at, must_be_long_term: true });
        wanted.record(&mut leaked, at, Some((critical.clone(), critical.clone())));
        cases.push(leaked);
    }
    Ok(cases)
}

fn outputs<'a>(kernel: &Kernel<'a>) -> Vec<Output<'a>> {
    let mut outputs = Vec::new();
    for role in &kernel.protocol.roles {
        for (index, event) in role.trace.iter().enumerate() {
            outputs.extend(event.sent().map(|message| Output {
                role,
                message,
                kind: OutputKind::Event { index },
            }));
        }
        for said in &role.may_leak {
            outputs.push(Output {
                role,
                message: &said.term,
                kind: OutputKind::Leak { height: said.height },
            });
        }
    }
    outputs
}

/// Whether the strand is sure to have exposed the part before. It has if it had the part in the clear or, with no
/// protections, anywhere. The laws would close those cases; this saves making them.
fn was_exposed(output: &Output, part: &Term, wanted: &Wanted) -> bool {
    let OutputKind::Event { index } = output.kind else { return false };
    let mut earlier =
        output.role.trace[..index].iter().map(|event| &event.packet).filter(|packet| packet.carries(part));
    earlier.any(|packet| wanted.protections.is_empty() || clear_parts(packet).contains(&part))
}

fn by_part(
    kernel: &Kernel,
    case: &ProofCase,
    wanted: &Wanted,
    critical: &Term,
    output: &Output,
    part: &Term,
) -> Ruling<Vec<ProofCase>> {
    let role = output.role;
    let mut case = case.clone();
    let name = Term::var(role.name.clone(), Sort::Strd);
    let variables = output.message.variables();
    let others = role.variables.iter().map(|variable| &variable.term).filter(|own| !variables.contains(own));
    let renaming = case.renaming(variables.iter().chain(others).chain([&name]))?;
    let part = renaming.apply(part);
    let unifiers = if !is_mesg_variable(&part) {
        kernel.unifiers(vec![(part.clone(), critical.clone())])?
    } else if may_stand_for(&part, critical) {
        case.insides.push(Inside {
            whole: part.clone(),
            part: critical.clone(),
            escape: Some(case.escapes.len()),
        });
        vec![Substitution::default()]
    } else {
        Vec::new()
    };
    if unifiers.is_empty() {
        return Ok(Vec::new());
    }
    let at = add_output(&mut case, output, &renaming.apply(&name), &renaming)?;
    wanted.record(&mut case, at, Some((renaming.apply(output.message), part)));
    let mut cases = Vec::new();
    for unifier in unifiers {
        let mut unified = case.clone();
        unified.substitute(&unifier)?;
        cases.push(unified);
    }
    Ok(cases)
}

/// Adds the strand that the output needs, and gives the output's time. That strand may be one that the case has.
fn add_output(case: &mut ProofCase, output: &Output, name: &Term, values: &Substitution) -> Ruling<Time> {
    let instance = |height| Strand::new(output.role, height, |_, variable| values.apply(variable));
    match output.kind {
        OutputKind::Event { index } => {
            case.kind = CaseKind::Sends { role: output.role.name.clone(), index };
            case.add_strand(name, instance(index + 1), FitKind::Runs)
        }
        OutputKind::Leak { height } => {
            case.kind = CaseKind::Leaks;
            let at = case.new_time()?;
            case.leaks.push(Handover { value: values.apply(output.message), at, must_be_long_term: false });
            if let Some(height) = height {
                let has_it = case.add_strand(name, instance(height), FitKind::Assumes)?;
                case.order_causally(has_it, at);
            }
            Ok(at)
        }
    }
}
