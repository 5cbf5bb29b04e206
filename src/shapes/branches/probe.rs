//! Probes: the listeners that the search adds to say what the adversary has.
//!
//! A probe of a message stands for an earliest derivation of it. So no step that precedes the probe needs that
//! message: if one did, there would be an earlier derivation. Two uses of one message each have their own probe, since
//! in a partial order their derivations may have nothing in common.

use crate::protocol::{Node, Op, Precedence, ProbeKind, Role, Skeleton, Strand, Term};
use std::sync::{Arc, LazyLock};

#[derive(Clone, Copy)]
pub(in crate::shapes) enum Probe<'a> {
    Key(&'a Term),
    /// The base is the generator, or else a power that came from a regular strand and whose exponent the adversary
    /// lacks: several raisings in a row count as one.
    Raising {
        base: &'a Term,
        exponent: &'a Term,
    },
    Wanted(&'a Term),
}

static KEY: LazyLock<Arc<Role>> = LazyLock::new(|| role(ProbeKind::Key));
static RAISING: LazyLock<Arc<Role>> = LazyLock::new(|| role(ProbeKind::Raising));
static WANTED: LazyLock<Arc<Role>> = LazyLock::new(|| role(ProbeKind::Wanted));

fn role(kind: ProbeKind) -> Arc<Role> {
    Arc::new(Role { probe: Some(kind), ..Role::listener() })
}

impl<'a> Probe<'a> {
    #[inline]
    pub fn of(strand: &'a Strand) -> Option<Self> {
        let kind = strand.role().probe?;
        let heard = &strand.values()[0];
        Some(match kind {
            ProbeKind::Key => Probe::Key(heard),
            ProbeKind::Raising => {
                Probe::Raising { base: &heard.arguments()[0], exponent: &heard.arguments()[1] }
            }
            ProbeKind::Wanted => Probe::Wanted(heard),
        })
    }

    pub fn strand(self) -> Strand {
        match self {
            Probe::Key(key) => Strand::new(&KEY, 2, |_, _| key.clone()),
            Probe::Raising { base, exponent } => {
                Strand::new(&RAISING, 2, |_, _| Term::app(Op::Cat, [base.clone(), exponent.clone()]))
            }
            Probe::Wanted(message) => Strand::new(&WANTED, 2, |_, _| message.clone()),
        }
    }

    /// The message of which it is an earliest derivation.
    pub fn message(self) -> Option<&'a Term> {
        match self {
            Probe::Key(message) | Probe::Wanted(message) => Some(message),
            Probe::Raising { .. } => None,
        }
    }
}

/// The strands that probe for a key.
fn probes_of<'a>(skeleton: &'a Skeleton, key: &'a Term) -> impl Iterator<Item = usize> {
    let is_of_key = move |strand| matches!(Probe::of(strand), Some(Probe::Key(heard)) if heard == key);
    (0..skeleton.strands.len()).filter(move |&at| is_of_key(&skeleton.strands[at]))
}

/// Whether a probe says that the adversary has the key before the node.
pub(in crate::shapes) fn is_had_before(
    key: &Term,
    node: Node,
    skeleton: &Skeleton,
    order: &Precedence,
) -> bool {
    probes_of(skeleton, key).any(|at| order.precedes(Node::new(at, 1), node))
}

/// Whether the node is on the way to an earliest derivation of the key, and so cannot need it.
pub(in crate::shapes) fn is_awaited_at(
    key: &Term,
    node: Node,
    skeleton: &Skeleton,
    order: &Precedence,
) -> bool {
    probes_of(skeleton, key).any(|at| order.precedes(node, Node::new(at, 0)))
}
