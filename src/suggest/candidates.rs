//! The axioms that rule out one counterexample.

use super::axiom::{Axiom, AxiomDemand, Policy, Property, as_random};
use super::family::{Offer, are_meant_to_meet};
use crate::base::{Control, Result};
use crate::protocol::{
    Homomorphism, Image, PosedGoal, Protocol, Role, Skeleton, Sort, Strand, Substitution, Term, Trace,
};
use crate::reference::{Run, Truth};
use std::sync::Arc;

/// A counterexample, and what it is one to.
pub(super) struct Attack<'a> {
    pub protocol: &'a Protocol,
    pub image: &'a Image,
    pub survival: Survival<'a>,
    /// A theory may draw consequences that the skeleton does not show.
    pub has_theory: bool,
    pub control: &'a Control,
}

/// When a counterexample with more assumptions or equations is still one, provided that it is still a run.
pub(super) enum Survival<'a> {
    /// Always, as for secrecy.
    IfPossible,
    IfGoalFails(&'a PosedGoal),
    /// For an agreement that is no plain goal. An equation can make a partner of a second strand of this role.
    IfNoNewPartner(&'a Arc<Role>),
    /// The goal is an SMT-LIB sentence.
    Unknown,
}

/// The counterexample, with assumptions and equations that it survives.
struct Fortified {
    image: Image,
    /// From the counterexample's values to its own.
    values: Substitution,
}

impl Fortified {
    fn of(image: &Image) -> Fortified {
        Fortified { image: image.clone(), values: Substitution::default() }
    }

    fn value(&self, player: &Player, term: &Term) -> Term {
        self.values.apply(&player.values.apply(term))
    }

    fn has(&self, player: &Player, (kind, term): &Property) -> bool {
        self.image.skeleton.assumes(*kind, &self.value(player, term))
    }

    fn substituted(&self, step: &Substitution) -> Fortified {
        let Image { skeleton, map } = &self.image;
        let map = Homomorphism { strands: map.strands.clone(), terms: map.terms.then(step) };
        let mut values = self.values.clone();
        values.compose(step);
        Fortified { image: Image { skeleton: skeleton.substituted(step), map }, values }
    }

    /// The weakest axiom with this demand whose conditions the strand meets.
    fn axiom(&self, player: &Player, demand: AxiomDemand) -> Axiom {
        let conditions =
            player.offer.protections.iter().filter(|own| player.has(&own.1) && self.has(player, own));
        Axiom {
            role: player.offer.role.clone(),
            height: player.height,
            conditions: conditions.cloned().collect(),
            demand,
        }
    }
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

    /// What an axiom could demand of its keys, channels and values.
    fn properties(&self) -> impl Iterator<Item = &Property> {
        self.offer.protections.iter().chain(&self.offer.freshness).filter(|(_, term)| self.has(term))
    }

    /// The pairs of its variables that an axiom could compare.
    fn pairs(&self) -> Vec<(&Term, &Term)> {
        let Offer { comparable, fresh, .. } = self.offer;
        let own: Vec<&Term> = comparable.iter().chain(fresh).filter(|own| self.has(own)).collect();
        let pairs =
            own.iter().enumerate().flat_map(|(at, &right)| own[..at].iter().map(move |&left| (left, right)));
        pairs.filter(|(left, right)| left.sort() == right.sort()).collect()
    }

    /// The same without the fresh values, which can be told to differ but not to be equal.
    fn equatable_pairs(&self) -> Vec<(&Term, &Term)> {
        let mut pairs = self.pairs();
        pairs.retain(|(_, right)| !self.offer.fresh.contains(right));
        pairs
    }
}

/// The height to which a strand is an instance of a role, and the values of the role's variables.
fn fit(role: &Arc<Role>, strand: &Strand) -> Option<(usize, Substitution)> {
    let longest = role.trace.len().min(strand.height());
    if *strand.role() == *role {
        return Some((longest, strand.instance()));
    }
    (1..=longest).rev().filter(|_| !strand.role().is_listener()).find_map(|height| {
        let mut ways = Substitution::default()
            .solutions(|found, next| role.trace[..height].each_prefix_match(strand.trace(), found, next));
        Some((height, ways.pop()?))
    })
}

/// Each once, and as a way of its own.
fn singly(axioms: impl IntoIterator<Item = Axiom>) -> Vec<Policy> {
    let mut ways: Vec<Policy> = Vec::new();
    for axiom in axioms {
        let way = vec![axiom];
        ways.extend((!ways.contains(&way)).then_some(way));
    }
    ways
}

impl Attack<'_> {
    fn players<'o>(&self, offers: &'o [Offer]) -> Vec<Player<'o>> {
        let mut players = Vec::new();
        for (strand, own) in self.image.skeleton.strands.iter().enumerate() {
            for offer in offers {
                players.extend(fit(&offer.role, own).map(|(height, values)| Player {
                    strand,
                    offer,
                    height,
                    values,
                }));
            }
        }
        // An axiom about a strand's own role reads better than one about a role that only begins alike.
        players.sort_by_key(|player| *self.image.skeleton.strands[player.strand].role() != player.offer.role);
        players
    }

    /// The ways to go on, the most telling first. Each is some axioms, all false in the counterexample.
    ///
    /// Assumptions that the attack survives are added to it first. A policy must rule out that attack as well, so it
    /// must demand one of the others.
    pub fn likely_ways(&self, offers: &[Offer]) -> Result<Vec<Policy>> {
        let players = self.players(offers);
        let plain = Fortified::of(self.image);
        let mut fortified = Fortified::of(self.image);
        let mut idle = Vec::new();
        let mut protecting = Vec::new();
        let mut others = Vec::new();
        for player in &players {
            let mut can_protect = false;
            for property in player.properties().filter(|property| !plain.has(player, property)) {
                let axiom = plain.axiom(player, AxiomDemand::Has(property.clone()));
                let is_freshness = property.0.is_unique();
                if self.survives_property(&mut fortified, player, property)? {
                    idle.extend((!is_freshness && !idle.contains(&axiom)).then_some(axiom));
                } else if is_freshness {
                    others.push(axiom);
                } else {
                    can_protect = true;
                    protecting.push(axiom);
                }
            }
            others.extend(self.comparisons(player, can_protect)?);
        }
        others.extend(self.all_separations(&players));
        let mut ways = singly(protecting.into_iter().chain(others));
        ways.extend((self.has_theory && !idle.is_empty()).then_some(idle));
        Ok(ways)
    }

    /// Under a theory: the assumptions that the attack survives, as far as its skeleton shows.
    pub fn seemingly_idle(&self, offers: &[Offer]) -> Result<Vec<Axiom>> {
        let plain = Fortified::of(self.image);
        let mut fortified = Fortified::of(self.image);
        let mut idle = Vec::new();
        for player in self.players(offers).iter().filter(|_| self.has_theory) {
            for property in player.properties().filter(|property| !plain.has(player, property)) {
                let axiom = plain.axiom(player, AxiomDemand::Has(property.clone()));
                if self.survives_property(&mut fortified, player, property)? && !idle.contains(&axiom) {
                    idle.push(axiom);
                }
            }
        }
        Ok(idle)
    }

    /// Axioms of which every policy that mends the goal implies one.
    ///
    /// The attack is given each assumption and equation that it is sure to survive, all at once. Say that a goal needs
    /// `m = m2` and `p = p2`. The attack survives the first, and then not the second, so that is a way to go on.
    pub fn every_way(&self, offers: &[Offer]) -> Result<Vec<Policy>> {
        let players = self.players(offers);
        let plain = Fortified::of(self.image);
        let mut fortified = Fortified::of(self.image);
        for player in players.iter().filter(|_| !self.has_theory) {
            for property in player.properties() {
                self.survives_property(&mut fortified, player, property)?;
            }
        }
        for player in players.iter().filter(|_| self.can_judge_equations()) {
            for (left, right) in player.equatable_pairs() {
                self.equate_if_survived(&mut fortified, player, left, right)?;
            }
        }
        let mut broken = Vec::new();
        for player in &players {
            let lacking = player.properties().filter(|property| !fortified.has(player, property));
            broken.extend(lacking.map(|property| (player, AxiomDemand::Has(property.clone()))));
            for (left, right) in player.equatable_pairs() {
                if fortified.value(player, left) != fortified.value(player, right) {
                    broken.push((player, AxiomDemand::Equal(left.clone(), right.clone())));
                }
            }
            for (left, right) in player.pairs() {
                if plain.value(player, left) == plain.value(player, right) {
                    broken.push((player, AxiomDemand::Differ(left.clone(), right.clone())));
                }
            }
        }
        // The first have fewer conditions, and read better. The second are the weakest, for where those forbid too much.
        let short = broken.iter().map(|(player, demand)| plain.axiom(player, demand.clone()));
        let weakest = broken.iter().map(|(player, demand)| fortified.axiom(player, demand.clone()));
        Ok(singly(short.chain(self.all_separations(&players)).chain(weakest)))
    }

    /// Adds the assumption if the attack survives it, as far as the skeleton shows.
    fn survives_property(
        &self,
        fortified: &mut Fortified,
        player: &Player,
        (kind, term): &Property,
    ) -> Result<bool> {
        let value = fortified.value(player, term);
        let random = value.as_var().and(as_random(&value));
        let step: Substitution = random.map(|random| (value.clone(), random)).into_iter().collect();
        let mut tried = fortified.substituted(&step);
        tried.image.skeleton.assume(*kind, step.apply(&value));
        let survives = self.is_possible(&tried.image.skeleton)? && self.fails(&tried.image)? != Some(false);
        if survives {
            *fortified = tried;
        }
        Ok(survives)
    }

    fn can_judge_equations(&self) -> bool {
        let strands = &self.image.skeleton.strands;
        match self.survival {
            _ if self.has_theory => false,
            Survival::IfNoNewPartner(peer) => {
                strands.iter().filter(|own| fit(peer, own).is_some()).count() <= 1
            }
            _ => true,
        }
    }

    fn equate_if_survived(
        &self,
        fortified: &mut Fortified,
        player: &Player,
        left: &Term,
        right: &Term,
    ) -> Result<()> {
        let [left, right] = [left, right].map(|own| fortified.value(player, own));
        for unifier in Substitution::default().unifiers(&left, &right) {
            let merged = fortified.substituted(&unifier);
            if self.is_possible(&merged.image.skeleton)? && self.fails(&merged.image)? == Some(true) {
                *fortified = merged;
                break;
            }
        }
        Ok(())
    }

    /// `can_protect` says that some key or channel of the strand would stop the attack. An equation that stops it
    /// only by making that one safe says more than is needed.
    fn comparisons(&self, player: &Player, can_protect: bool) -> Result<Vec<Axiom>> {
        let plain = Fortified::of(self.image);
        let mut axioms = Vec::new();
        for (left, right) in player.pairs() {
            let values = [left, right].map(|own| player.values.apply(own));
            if values[0] == values[1] {
                axioms.push(plain.axiom(player, AxiomDemand::Differ(left.clone(), right.clone())));
                continue;
            } else if player.offer.fresh.contains(right) {
                continue;
            }
            let mut is_idle = false;
            for unifier in Substitution::default().unifiers(&values[0], &values[1]) {
                let merged = plain.substituted(&unifier).image;
                is_idle |= match self.is_possible(&merged.skeleton)? {
                    true => self.fails(&merged)? == Some(true),
                    false => can_protect,
                };
            }
            if !is_idle {
                axioms.push(plain.axiom(player, AxiomDemand::Equal(left.clone(), right.clone())));
            }
        }
        Ok(axioms)
    }

    fn all_separations(&self, players: &[Player]) -> Vec<Axiom> {
        let pairs = players
            .iter()
            .enumerate()
            .flat_map(|(at, one)| players[..at].iter().map(move |other| (one, other)));
        pairs.flat_map(|(one, other)| self.separations(one, other)).collect()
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
                    let demand = AxiomDemand::Apart {
                        own: own.clone(),
                        role: role.clone(),
                        height: other.height,
                        variable,
                    };
                    axioms.push(Axiom {
                        role: one.offer.role.clone(),
                        height: one.height,
                        conditions: Vec::new(),
                        demand,
                    });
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
        let Survival::IfGoalFails(goal) = self.survival else {
            return Ok((!self.has_theory).then_some(true));
        };
        Ok(Some(goal.failure((skeleton, &skeleton.precedence()), map, self.control)?.is_some()))
    }
}
