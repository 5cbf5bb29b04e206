//! The axioms that rule out one counterexample.

use super::axiom::{Axiom, Demand, Property, as_random};
use super::family::{Offer, are_meant_to_meet};
use crate::base::{Control, Result};
use crate::protocol::{
    Assumption, Homomorphism, Image, PosedGoal, Protocol, Skeleton, Sort, Strand, Substitution, Term, Trace,
};
use crate::reference::{Run, Truth};

/// A counterexample, and what it is one to.
pub(super) struct Attack<'a> {
    pub protocol: &'a Protocol,
    pub image: &'a Image,
    /// If the goal can be read off a skeleton.
    pub goal: Option<&'a PosedGoal>,
    /// Keys leak in it, so one that was safe until then is only `pen-non-orig`.
    pub has_leaks: bool,
    /// A theory may draw consequences that the skeleton does not show.
    pub has_theory: bool,
    pub control: &'a Control,
}

/// A strand as an instance of a role, for as long as it is one. It may have another role that begins alike.
struct Player<'a> {
    strand: usize,
    offer: &'a Offer,
    height: usize,
    values: Substitution,
}

impl Player<'_> {
    fn has(&self, term: &Term) -> bool {
        self.offer.role.binding_height(term).is_some_and(|height| height <= self.height)
    }
}

fn fit(offer: &Offer, strand: &Strand) -> Option<(usize, Substitution)> {
    let longest = offer.role.trace.len().min(strand.height());
    if *strand.role() == offer.role {
        return Some((longest, strand.instance()));
    }
    (1..=longest).rev().filter(|_| !strand.role().is_listener()).find_map(|height| {
        let mut ways = Substitution::default().solutions(|found, next| {
            offer.role.trace[..height].each_prefix_match(strand.trace(), found, next)
        });
        Some((height, ways.pop()?))
    })
}

fn substituted(Image { skeleton, map }: &Image, values: &Substitution) -> Image {
    let map = Homomorphism { strands: map.strands.clone(), terms: map.terms.then(values) };
    Image { skeleton: skeleton.substituted(values), map }
}

impl Attack<'_> {
    /// The ways to go on, the most telling first. Each is some axioms, all false in the counterexample.
    ///
    /// Assumptions that the attack survives are added to it first. A policy must rule out that attack as well, so it
    /// must demand one of the others.
    pub fn ways(&self, offers: &[Offer]) -> Result<Vec<Vec<Axiom>>> {
        let strands = self.image.skeleton.strands.iter().enumerate();
        let players = strands.flat_map(|(strand, own)| {
            offers.iter().filter_map(move |offer| {
                fit(offer, own).map(|(height, values)| Player { strand, offer, height, values })
            })
        });
        let players: Vec<Player> = players.collect();
        let mut fortified = self.image.clone();
        let mut narrowed = Substitution::default();
        let mut idle = Vec::new();
        let mut protecting = Vec::new();
        let mut others = Vec::new();
        for player in &players {
            let count = protecting.len();
            for property @ (kind, term) in player.offer.protections.iter().chain(&player.offer.freshness) {
                if !player.has(term) || self.holds(player, property) {
                    continue;
                }
                let axiom = self.axiom(player, Demand::Has(property.clone()));
                let value = narrowed.apply(&player.values.apply(term));
                let random = value.as_var().and(as_random(&value));
                let step: Substitution = random.map(|random| (value.clone(), random)).into_iter().collect();
                let mut tried = substituted(&fortified, &step);
                tried.skeleton.assume(*kind, step.apply(&value));
                if self.is_possible(&tried.skeleton)? && self.fails(&tried)? != Some(false) {
                    fortified = tried;
                    narrowed.compose(&step);
                    idle.extend((!kind.is_unique() && !idle.contains(&axiom)).then_some(axiom));
                } else if kind.is_unique() {
                    others.push(axiom);
                } else {
                    protecting.push(axiom);
                }
            }
            others.extend(self.comparisons(player, protecting.len() > count)?);
        }
        for (at, one) in players.iter().enumerate() {
            players[..at].iter().for_each(|other| others.extend(self.separations(one, other)));
        }
        let mut ways: Vec<Vec<Axiom>> = Vec::new();
        for axiom in protecting.into_iter().chain(others) {
            let way = vec![axiom];
            ways.extend((!ways.contains(&way)).then_some(way));
        }
        ways.extend((self.has_theory && !idle.is_empty()).then_some(idle));
        Ok(ways)
    }

    fn holds(&self, player: &Player, (kind, term): &Property) -> bool {
        let skeleton = &self.image.skeleton;
        let value = player.values.apply(term);
        skeleton.assumes(*kind, &value)
            || self.has_leaks
                && *kind == Assumption::NonOrig
                && skeleton.assumes(Assumption::PenNonOrig, &value)
    }

    /// The weakest axiom with this demand that the strand breaks.
    fn axiom(&self, player: &Player, demand: Demand) -> Axiom {
        let conditions =
            player.offer.protections.iter().filter(|own| player.has(&own.1) && self.holds(player, own));
        Axiom {
            role: player.offer.role.clone(),
            height: player.height,
            conditions: conditions.cloned().collect(),
            demand,
        }
    }

    /// `can_protect` says that some key or channel of the strand would stop the attack. An equation that stops it
    /// only by making that one safe says more than is needed.
    fn comparisons(&self, player: &Player, can_protect: bool) -> Result<Vec<Axiom>> {
        let Offer { comparable, fresh, .. } = player.offer;
        let own: Vec<&Term> = comparable.iter().chain(fresh).filter(|own| player.has(own)).collect();
        let pairs =
            own.iter().enumerate().flat_map(|(at, &right)| own[..at].iter().map(move |&left| (left, right)));
        let mut axioms = Vec::new();
        for (left, right) in pairs.filter(|(left, right)| left.sort() == right.sort()) {
            let values = [left, right].map(|own| player.values.apply(own));
            if values[0] == values[1] {
                axioms.push(self.axiom(player, Demand::Differ(left.clone(), right.clone())));
                continue;
            } else if fresh.contains(right) {
                continue;
            }
            let mut is_survived = false;
            for unifier in Substitution::default().unifiers(&values[0], &values[1]) {
                let merged = substituted(self.image, &unifier);
                is_survived |= match self.is_possible(&merged.skeleton)? {
                    true => self.fails(&merged)? == Some(true),
                    false => can_protect,
                };
            }
            axioms.extend(
                (!is_survived).then(|| self.axiom(player, Demand::Equal(left.clone(), right.clone()))),
            );
        }
        Ok(axioms)
    }

    /// That no principal, key or channel serves in both of two places.
    fn separations(&self, one: &Player, other: &Player) -> Vec<Axiom> {
        let [one, other] =
            if one.offer.role.name < other.offer.role.name { [one, other] } else { [other, one] };
        let role = &other.offer.role;
        let mut axioms = Vec::new();
        if one.strand == other.strand || one.offer.role == *role {
            return axioms;
        }
        let lasts = |own: &&Term| one.has(own) && !matches!(own.sort(), Sort::Text | Sort::Data);
        for own in one.offer.comparable.iter().filter(lasts) {
            for (variable, theirs) in
                role.variables_at(other.height).iter().map(|theirs| &theirs.term).enumerate()
            {
                if own.sort() == theirs.sort()
                    && other.offer.comparable.contains(theirs)
                    && one.values.apply(own) == other.values.apply(theirs)
                    && !are_meant_to_meet(self.protocol, (&one.offer.role, own), (role, theirs))
                {
                    let demand = Demand::Apart {
                        own: own.clone(),
                        role: role.clone(),
                        height: other.height,
                        variable,
                    };
                    axioms.push(Axiom { conditions: Vec::new(), ..self.axiom(one, demand) });
                }
            }
        }
        axioms
    }

    /// Whether it is still a run, and breaks no rule that the counterexample keeps.
    fn is_possible(&self, skeleton: &Skeleton) -> Result<bool> {
        let run = Run::of(skeleton);
        let before = Run::of(&self.image.skeleton);
        let none = Substitution::default();
        if !run.flaws().is_empty() {
            return Ok(false);
        }
        let truth = Truth::new(&run, &[]);
        let earlier = Truth::new(&before, &[]);
        for rule in &skeleton.protocol.rules {
            if !truth.satisfies(rule, &none, self.control)? && earlier.satisfies(rule, &none, self.control)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// `None` if the skeleton does not tell.
    fn fails(&self, Image { skeleton, map }: &Image) -> Result<Option<bool>> {
        let Some(goal) = self.goal else { return Ok((!self.has_theory).then_some(true)) };
        Ok(Some(goal.failure((skeleton, &skeleton.precedence()), map, self.control)?.is_some()))
    }
}
