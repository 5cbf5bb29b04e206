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
            may_merge(one.strand, other.strand).then_some(Mend::Merge(one.strand, other.strand))
        };
        let cases: Vec<Mend> = match store.demand(order)? {
            Demand::Unequal(stor, load) => {
                let [stored, loaded] = [stor, load].map(|node| &skeleton.event(node).packet);
                Substitution::default().unifiers(loaded, stored).into_iter().map(Mend::Substitute).collect()
            }
            Demand::Repeated(one, other) if one.index == other.index => Vec::from_iter(merger((one, other))),
            Demand::Repeated(..) => Vec::new(),
            Demand::Unordered { pair: (from, to), rivals } => {
                let ordering = (from != to && !order.precedes(to, from)).then_some(Mend::Order(from, to));
                // Were the two strands one, this ordering would be a cycle.
                let merged = rivals.filter(|_| from.index >= to.index).and_then(merger);
                ordering.into_iter().chain(merged).collect()
            }
            Demand::Unfinished(at) => finished(skeleton, at, serial),
            Demand::Tangled => {
                let mut writers: Vec<usize> = store.stores.iter().map(|stor| stor.strand).collect();
                writers.dedup();
                let mut mergers = Vec::new();
                for (at, &second) in writers.iter().enumerate() {
                    let firsts = writers[..at].iter().filter(|&&first| may_merge(first, second));
                    mergers.extend(firsts.map(|&first| Mend::Merge(first, second)));
                }
                mergers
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
