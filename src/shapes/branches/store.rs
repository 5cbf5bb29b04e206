//! Makes a draft obey the store. An ordering that leaves no choice is simply added; all else is a split into cases.

use super::instances::fresh_strand;
use crate::protocol::{Demand, Node, Precedence, Sections, Skeleton, Store, Strand, Substitution};

/// One way to meet a demand.
pub(super) enum Mend {
    Order(Node, Node),
    Substitute(Substitution),
    Merge(usize, usize),
    /// Under the unifier, the strand of this number goes on as the one given.
    Finish(usize, Strand, Substitution),
}

/// The cases, or `None` once the skeleton obeys the store. `order` must be the skeleton's, with no cycle, and stays so.
/// A strand that goes on gets variables with `serial`.
pub(super) fn mends(
    skeleton: &mut Skeleton,
    order: &mut Precedence,
    serial: u32,
    may_merge: impl Fn(usize, usize) -> bool,
) -> Option<Vec<Mend>> {
    loop {
        let store = Store::of(skeleton);
        let merger = |(one, other): (Node, Node)| {
            (one.index == other.index && may_merge(one.strand, other.strand))
                .then_some(Mend::Merge(one.strand, other.strand))
        };
        let cases: Vec<Mend> = match store.demand(order)? {
            Demand::Unequal(stor, load) => {
                let [stored, loaded] = [stor, load].map(|node| &skeleton.event(node).packet);
                Substitution::default().unifiers(loaded, stored).into_iter().map(Mend::Substitute).collect()
            }
            Demand::Repeated(one, other) => Vec::from_iter(merger((one, other))),
            Demand::Unordered { pair: (from, to), rivals } => {
                let ordering = (from != to && !order.precedes(to, from)).then_some(Mend::Order(from, to));
                ordering.into_iter().chain(rivals.and_then(merger)).collect()
            }
            Demand::Unfinished(at) => finished(skeleton, at, serial),
            Demand::Tangled => {
                let stores = store.stores.iter().enumerate();
                let pairs =
                    stores.flat_map(|(at, &one)| store.stores[..at].iter().map(move |&other| (other, one)));
                pairs
                    .filter(|&(one, other)| store.location(one) == store.location(other))
                    .filter_map(merger)
                    .collect()
            }
        };
        let [Mend::Order(from, to)] = cases[..] else { return Some(cases) };
        order.add(from, to);
        skeleton.order.push((from, to));
    }
}

/// A strand may end its section as any role that it fits.
fn finished(skeleton: &Skeleton, at: usize, serial: u32) -> Vec<Mend> {
    let old = &skeleton.strands[at];
    let mut cases = Vec::new();
    for role in skeleton.protocol.roles.iter().filter(|role| old.height() <= role.trace.len()) {
        let strand = fresh_strand(role, role.trace.section(old.height() - 1).end, serial);
        for unifier in strand.unifiers(old, &Substitution::default()) {
            cases.push(Mend::Finish(at, strand.substituted(&unifier), unifier));
        }
    }
    cases
}
