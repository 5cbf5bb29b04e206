//! Thinning: when removing one group of strands or another leaves the same skeleton, one group is enough.
//! Without it, the search would add copies of a strand for ever.
//!
//! The thinner skeleton maps into the other, so it loses no execution. Nor does it lose the way to one: a group that
//! nothing tells from its double can stand for whichever copy an execution needs next, and as many stay as one
//! strand can use at once.

use crate::base::Control;
use crate::protocol::{Event, Image, Node, Substitution, Term};
use crate::shapes::branches::authentication::{Test, tests};
use crate::shapes::branches::branch::Branch;
use crate::shapes::branches::draft::Draft;
use crate::shapes::branches::holders::{Holder, holders};
use crate::shapes::branches::instances::{Instances, Transmission};
use crate::shapes::branches::restrict::restricted;

/// Giving up only leaves a skeleton larger than it might be.
const MAX_ATTEMPTS: usize = 2_000;

/// The branch without its redundant strands, if it has any.
pub(in crate::shapes) fn thinned(
    branch: &Branch,
    instances: &Instances,
    control: &Control,
) -> Option<Branch> {
    let mut thinning = Thinning { branch, kinds: kinds(branch), pairs: Vec::new(), attempts: 0, control };
    let count = branch.skeleton.strands.len();
    let none = Substitution::default();
    let thin = (0..count).find_map(|kept| {
        let mut doubles =
            (kept + 1..count).rev().filter_map(|spare| thinning.with_pair((kept, spare), &none, &none));
        let (thin, renaming) = doubles.next()?;
        let wanted = copies_wanted(branch, &renaming, instances);
        (wanted <= 1 || doubles.nth(wanted - 2).is_some()).then_some(thin)
    })?;
    thinned(&thin, instances, control)
        .or_else(|| thin.satisfies_rules(control).then_some(thin))
        .map(|thin| Branch { lineage: branch.lineage.clone(), ..thin })
}

/// How many copies of a group one more strand could use at once, when `renaming` takes the group to a double.
/// CPSA always keeps one, and so misses executions in which a role needs the output of two.
fn copies_wanted(branch: &Branch, renaming: &Substitution, instances: &Instances) -> usize {
    let transmissions = instances.transmissions(branch.serial + 1);
    let holders = holders(&branch.skeleton.protocol, branch.serial + 1);
    let leaks: Vec<Transmission> = holders.iter().map(Holder::as_transmission).collect();
    let mut wanted = 1;
    for test in tests(&branch.skeleton, &branch.order, instances, usize::MAX) {
        let both = |sealed: &Term| Some([sealed.clone(), renaming.changed(sealed)?]);
        let outputs: Vec<Term> = test.escape.iter().filter_map(both).flatten().collect();
        if !outputs.is_empty() {
            let uses = transmissions
                .iter()
                .chain(&leaks)
                .map(|transmission| most_uses(transmission, &test, &outputs));
            wanted = uses.fold(wanted, usize::max);
        }
    }
    wanted
}

/// The most different outputs that a strand may need before a transmission. A `mesg` variable has no place for one
/// until it takes a value from the escape set, such as `(cat stamp-1 stamp-2)`. So each such value is tried.
fn most_uses(transmission: &Transmission, test: &Test, outputs: &[Term]) -> usize {
    let earlier = transmission.earlier();
    let mut most = places_for(outputs, earlier, &Substitution::default());
    if !transmission.has_mesg_variables() {
        return most;
    }
    let targets = test.targets();
    let mut attempts = 0;
    let mut count = |unifier: &Substitution| {
        attempts += 1;
        most = if attempts > MAX_ATTEMPTS {
            usize::MAX
        } else {
            most.max(places_for(outputs, earlier, unifier))
        };
        attempts <= MAX_ATTEMPTS
    };
    for unifier in transmission.carried.iter().flat_map(|part| Test::carriers(part, &targets)) {
        test.each_protection(earlier, unifier, &mut count, &mut |_, _| {});
    }
    most
}

/// How many different parts of the events could be one of the outputs. Transmissions count too, since the strand that
/// uses the copies may itself be one of them.
fn places_for(outputs: &[Term], events: &[Event], unifier: &Substitution) -> usize {
    let packets: Vec<Term> = events.iter().map(|event| unifier.apply(&event.packet)).collect();
    let mut places: Vec<&Term> = Vec::new();
    for part in packets.iter().flat_map(Term::carried) {
        let fits = |output: &Term| !Substitution::default().unifiers(part, output).is_empty();
        if part.as_var().is_none() && !places.contains(&part) && outputs.iter().any(fits) {
            places.push(part);
        }
    }
    places.len()
}

/// For each strand, the first that differs from it only by variables that the point of view does not have.
fn kinds(branch: &Branch) -> Vec<usize> {
    let strands = &branch.skeleton.strands;
    let in_view =
        |variable: &Term| branch.map.terms.bindings().iter().any(|(_, value)| value.contains(variable));
    let renames_to = |from: usize, to: usize| {
        strands[from].each_match(&strands[to], &mut Substitution::default(), |renaming| {
            renaming.bindings().iter().all(|(variable, value)| variable == value || !in_view(variable))
        })
    };
    let are_alike = |a: usize, b: usize| {
        strands[a].height() == strands[b].height()
            && !branch.is_in_view(a)
            && !branch.is_in_view(b)
            && renames_to(a, b)
            && renames_to(b, a)
    };
    (0..strands.len()).map(|at| (0..at).find(|&first| are_alike(first, at)).unwrap_or(at)).collect()
}

struct Thinning<'a> {
    branch: &'a Branch,
    /// Only strands of one kind can be doubles.
    kinds: Vec<usize>,
    /// Each strand of the group that stays, with its double in the group that goes.
    pairs: Vec<(usize, usize)>,
    attempts: usize,
    control: &'a Control,
}

impl Thinning<'_> {
    fn is_paired(&self, strand: usize) -> bool {
        self.pairs.iter().any(|&(kept, spare)| strand == kept || strand == spare)
    }

    /// Adds a pair, and then a pair for each other strand that can tell the groups apart. `forth` renames the
    /// variables of the first group to those of the second, and `back` undoes it.
    fn with_pair(
        &mut self,
        (kept, spare): (usize, usize),
        forth: &Substitution,
        back: &Substitution,
    ) -> Option<(Branch, Substitution)> {
        let strands = &self.branch.skeleton.strands;
        let may_pair = self.attempts < MAX_ATTEMPTS
            && kept != spare
            && self.kinds[kept] == self.kinds[spare]
            && !self.is_paired(kept)
            && !self.is_paired(spare)
            && self.pairs.iter().all(|&other| self.ordered_alike((kept, spare), other));
        may_pair.then_some(())?;
        strands[kept].matchers(&strands[spare], forth).iter().find_map(|forth| {
            strands[spare].matchers(&strands[kept], back).iter().find_map(|back| {
                self.control.check().ok()?;
                self.attempts += 1;
                self.pairs.push((kept, spare));
                let thin = self.with_witnesses(forth, back);
                self.pairs.pop();
                thin
            })
        })
    }

    fn with_witnesses(
        &mut self,
        forth: &Substitution,
        back: &Substitution,
    ) -> Option<(Branch, Substitution)> {
        let strands = &self.branch.skeleton.strands;
        let is_renamed = |value| forth.changed(value).is_some() || back.changed(value).is_some();
        let tells_apart = |&other: &usize| {
            strands[other].values().iter().any(is_renamed)
                || self.pairs.iter().any(|&pair| !self.ordered_alike(pair, (other, other)))
        };
        let mut others: Vec<usize> = (0..strands.len()).filter(|&other| !self.is_paired(other)).collect();
        // The strand with the fewest possible partners ends a hopeless attempt soonest.
        let partners = |strand: usize, others: &[usize]| {
            others.iter().filter(|&&other| self.kinds[other] == self.kinds[strand]).count()
        };
        let free = others.clone();
        others.sort_by_key(|&strand| partners(strand, &free));
        match others.into_iter().find(tells_apart) {
            Some(witness) => (free.into_iter().flat_map(|partner| [(witness, partner), (partner, witness)]))
                .find_map(|pair| self.with_pair(pair, forth, back)),
            None => self.remainder().map(|thin| (thin, forth.clone())),
        }
    }

    /// Whether the first strands of two pairs are ordered with each other as the second strands are.
    fn ordered_alike(&self, one: (usize, usize), other: (usize, usize)) -> bool {
        let order = &self.branch.order;
        let strands = &self.branch.skeleton.strands;
        (0..strands[one.0].height()).all(|i| {
            (0..strands[other.0].height()).all(|j| {
                let between = |s, t| {
                    let m = Node::new(s, i);
                    let n = Node::new(t, j);
                    (order.precedes(m, n), order.precedes(n, m))
                };
                between(one.0, other.0) == between(one.1, other.1)
            })
        })
    }

    /// What either group leaves, if assumptions and facts do not tell the two apart.
    fn remainder(&self) -> Option<Branch> {
        let branch = self.branch;
        let without = |side: fn(&(usize, usize)) -> usize| {
            let mut heights: Vec<usize> =
                branch.skeleton.strands.iter().map(|strand| strand.height()).collect();
            self.pairs.iter().for_each(|pair| heights[side(pair)] = 0);
            let Image { skeleton, map } = restricted(&branch.skeleton, &branch.map, &branch.order, &heights);
            Draft::of_preskeleton(skeleton, &map, branch.serial).finish_as_is()
        };
        let thin = without(|pair| pair.1)?;
        let other = without(|pair| pair.0)?;
        thin.is_isomorphic_to(&other).then_some(thin)
    }
}
