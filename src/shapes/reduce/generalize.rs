//! From a realized skeleton to a shape: deletion, forgetting, weakening and variable separation.
//! Each step keeps a map into the skeleton that it began with, so the shape has all of that one's executions.

use super::prospects::Prospects;
use crate::base::Control;
use crate::protocol::{Homomorphism, Image, Leak, MapFinder, Skeleton, Sort, Strand, Substitution, Term};
use crate::shapes::branches::branch::{Branch, ParameterPlace};
use crate::shapes::branches::draft::Draft;
use crate::shapes::branches::instances::with_serial;
use crate::shapes::branches::restrict::{orderings, restricted};

const MAX_SEPARATED_PLACES: usize = 11;

/// Makes branches that are parts of others, and checks that the point of view still maps into them.
pub(in crate::shapes) struct Generalizer<'a> {
    view: &'a Skeleton,
    /// The point of view has variables that are on none of its strands.
    has_loose_variables: bool,
    control: &'a Control,
}

impl<'a> Generalizer<'a> {
    pub fn new(view: &'a Skeleton, control: &'a Control) -> Self {
        Generalizer { view, has_loose_variables: !view.terms().all(|term| view.mentions(term)), control }
    }

    /// A solved branch that maps into this one, and that no single step here makes more general.
    pub fn shape(&self, trimmed: Branch) -> Branch {
        let mut branch = trimmed;
        while let Some(general) = self.separated(&branch) {
            branch = self.trimmed(general);
        }
        while let Some(plain) = self.simplified(&branch) {
            branch = plain;
        }
        branch
    }

    /// Without the nodes, assumptions, leaks and orderings that it does not need.
    pub fn trimmed(&self, mut branch: Branch) -> Branch {
        while let Some(general) = (self.deleted(&branch).or_else(|| self.forgotten(&branch)))
            .or_else(|| self.postponed(&branch))
            .or_else(|| self.weakened(&branch))
        {
            branch = general;
        }
        branch
    }

    /// Every separation that leaves a unique value in two parameters of one strand. Solving tests misses some
    /// of these: where the strand would originate the value, had it not happened to receive it as well.
    pub fn coincidences(&self, branch: &Branch) -> Vec<Branch> {
        let mut found = Vec::new();
        let mut prospects = Prospects::new(branch, self.has_loose_variables);
        for variable in branch.doubled_uniques() {
            let places = branch.places(&variable);
            let subsets = if places.len() <= MAX_SEPARATED_PLACES { 1 << (places.len() - 1) } else { 0 };
            for subset in 1..subsets {
                let chosen: Vec<ParameterPlace> =
                    (0..places.len()).filter(|at| subset >> at & 1 == 1).map(|at| places[at]).collect();
                if prospects.are_hopeless(&variable, &places, &chosen) {
                    continue;
                }
                let general = self.separated_at(branch, &variable, &chosen);
                found.extend(general.filter(|general| !general.doubled_uniques().is_empty()));
            }
        }
        found
    }

    fn checked(&self, Image { skeleton, map }: Image, serial: u32) -> Option<Branch> {
        let branch = Draft::of_preskeleton(skeleton, &map, serial).finish_as_is()?;
        let identity = Homomorphism::identity(self.view);
        let mut matcher = MapFinder::new(self.view, &branch.skeleton, &branch.order);
        (matcher.respect(&identity, &branch.map) && matcher.find().is_some()).then_some(branch)
    }

    fn solved(&self, image: Image, serial: u32) -> Option<Branch> {
        self.control.check().ok()?;
        image.skeleton.is_solved_in(&image.skeleton.precedence()).then_some(())?;
        self.checked(image, serial)
            .filter(|branch| branch.is_solved() && branch.satisfies_rules(self.control))
    }

    /// Without some node and those after it on its strand.
    fn deleted(&self, branch: &Branch) -> Option<Branch> {
        let whole: Vec<usize> = branch.skeleton.strands.iter().map(Strand::height).collect();
        let mut least = vec![0; whole.len()];
        for (strand, &at) in self.view.strands.iter().zip(&branch.map.strands) {
            least[at] = least[at].max(strand.height());
        }
        let is_listener = |at: usize| branch.skeleton.strands[at].role().is_listener();
        let mut strands: Vec<usize> = (0..whole.len()).rev().collect();
        strands.sort_by_key(|&at| !is_listener(at));
        strands.into_iter().find_map(|at| {
            (least[at]..whole[at]).filter(|&height| height == 0 || !is_listener(at)).find_map(|height| {
                let mut heights = whole.clone();
                heights[at] = height;
                self.solved(restricted(&branch.skeleton, &branch.map, &branch.order, &heights), branch.serial)
            })
        })
    }

    /// Without an assumption or a fact that neither the point of view, a role nor a rule asks for.
    fn forgotten(&self, branch: &Branch) -> Option<Branch> {
        let skeleton = &branch.skeleton;
        let required = self.with_required(skeleton.strands.clone(), &branch.map);
        let without = |forget: &dyn Fn(&mut Skeleton)| {
            let mut skeleton = skeleton.clone();
            forget(&mut skeleton);
            self.solved(Image { skeleton, map: branch.map.clone() }, branch.serial)
        };
        let mut assumptions =
            skeleton.assumptions.iter().filter(|assumed| !required.assumptions.contains(assumed));
        assumptions
            .find_map(|assumed| without(&|skeleton| skeleton.assumptions.retain(|other| other != assumed)))
            .or_else(|| {
                skeleton
                    .facts
                    .iter()
                    .find_map(|fact| without(&|skeleton| skeleton.facts.retain(|other| other != fact)))
            })
    }

    /// Without one leak, or with it one step later.
    fn postponed(&self, branch: &Branch) -> Option<Branch> {
        let whole = &branch.skeleton;
        let with = |leaks: Vec<Leak>| {
            let skeleton = Skeleton { leaks, ..whole.clone() };
            self.solved(Image { skeleton, map: branch.map.clone() }, branch.serial)
        };
        whole.leaks.iter().find_map(|leak| {
            with(whole.leaks.iter().filter(|other| *other != leak).cloned().collect()).or_else(|| {
                let next = leak.before?;
                with(whole.postponed_leaks(&branch.order, |other, node| other != leak || node != next))
            })
        })
    }

    /// The strands, with the assumptions of their roles and of the point of view.
    fn with_required(&self, strands: Vec<Strand>, map: &Homomorphism) -> Skeleton {
        let mut skeleton = Skeleton::new(self.view.protocol.clone(), strands);
        self.view.assumptions.iter().for_each(|(kind, term)| skeleton.assume(*kind, map.terms.apply(term)));
        skeleton.inherit();
        skeleton
    }

    /// Without one ordering, but with all the others that it implied.
    fn weakened(&self, branch: &Branch) -> Option<Branch> {
        branch.skeleton.order.iter().find_map(|&pair| {
            let mut skeleton = branch.skeleton.clone();
            skeleton.order = orderings(&branch.skeleton, &branch.order, |from, to| (from, to) != pair);
            let weaker = self.solved(Image { skeleton, map: branch.map.clone() }, branch.serial)?;
            (!weaker.order.precedes(pair.0, pair.1)).then_some(weaker)
        })
    }

    /// With a variable in place of a product that it can stand for, if that leaves the parameters shorter.
    fn simplified(&self, branch: &Branch) -> Option<Branch> {
        let length = |skeleton: &Skeleton| skeleton.terms().map(Term::size).sum::<usize>();
        let products =
            branch.skeleton.terms().filter(|term| *term.sort() == Sort::Expt && term.as_var().is_none());
        let mut choices = products
            .flat_map(|product| product.factors().map(move |(factor, power)| (product, factor, power)));
        choices.find_map(|(product, factor, power)| {
            (*factor.sort() == Sort::Expt && power.abs() == 1).then_some(())?;
            let value = Term::product([(&factor.successor(), power), (product, -power), (factor, 1)]);
            let change: Substitution = [(factor.clone(), value)].into_iter().collect();
            let skeleton = Some(branch.skeleton.substituted(&change))
                .filter(|plain| length(plain) < length(&branch.skeleton))?;
            let map =
                Homomorphism { strands: branch.map.strands.clone(), terms: branch.map.terms.then(&change) };
            self.solved(Image { skeleton, map }, branch.serial)
                .filter(|plain| plain.sources == branch.sources)
        })
    }

    /// With a variable renamed in one parameter, or on one strand.
    fn separated(&self, branch: &Branch) -> Option<Branch> {
        let mut prospects = Prospects::new(branch, self.has_loose_variables);
        branch.skeleton.variables().iter().find_map(|variable| {
            let places = branch.places(variable);
            let by_strand = places.chunk_by(|a, b| a.0 == b.0).filter(|chosen| chosen.len() > 1);
            let choices = places.chunks(1).chain(by_strand).filter(|chosen| chosen.len() < places.len());
            let mut hopeful = choices.filter(|chosen| !prospects.are_hopeless(variable, &places, chosen));
            hopeful.find_map(|chosen| self.separated_at(branch, variable, chosen))
        })
    }

    fn separated_at(&self, branch: &Branch, variable: &Term, places: &[ParameterPlace]) -> Option<Branch> {
        let whole = &branch.skeleton;
        let serial = branch.serial + 1;
        let renaming: Substitution =
            [(variable.clone(), with_serial(variable, serial))].into_iter().collect();
        let mut strands = whole.strands.clone();
        for chosen in places.chunk_by(|a, b| a.0 == b.0) {
            let at = chosen[0].0;
            let mut values = strands[at].values().to_vec();
            chosen.iter().for_each(|&(_, parameter)| renaming.update(&mut values[parameter]));
            strands[at] = strands[at].with_values(values);
            strands[at].misplaced_unique().is_none().then_some(())?;
        }
        let mut ways = vec![Substitution::default()];
        for (strand, &image) in self.view.strands.iter().zip(&branch.map.strands) {
            ways = ways.iter().flat_map(|terms| strand.matchers(&strands[image], terms)).collect();
        }
        ways.into_iter().find_map(|terms| self.with_strands(branch, strands.clone(), terms, &renaming))
    }

    /// The branch with strands in which `renaming` has separated a variable. `terms` maps the view's onto them.
    fn with_strands(
        &self,
        branch: &Branch,
        strands: Vec<Strand>,
        mut terms: Substitution,
        renaming: &Substitution,
    ) -> Option<Branch> {
        let whole = &branch.skeleton;
        let serial = branch.serial + 1;
        for (variable, value) in branch.map.terms.bindings() {
            if terms.get(variable).is_none() {
                terms.bind(variable.clone(), value.clone());
            }
        }
        let map = Homomorphism { strands: branch.map.strands.clone(), terms };
        let mut skeleton = self.with_required(strands, &map);
        for (kind, term) in whole.assumptions.iter().filter(|(kind, _)| !kind.is_unique()) {
            for term in [term.clone(), renaming.apply(term)] {
                if skeleton.mentions(&term) {
                    skeleton.assume(*kind, term);
                }
            }
        }
        (skeleton.order, skeleton.facts) = (whole.order.clone(), whole.facts.clone());
        skeleton.priorities.clone_from(&whole.priorities);
        skeleton.compromise = whole.compromise;
        for leak in &whole.leaks {
            skeleton.add_leak(leak.value.clone(), leak.before);
            skeleton.add_leak(renaming.apply(&leak.value), leak.before);
        }
        while let Some(leak) = skeleton.unallowed_leak(&branch.order).cloned() {
            skeleton.leaks.retain(|other| *other != leak);
        }
        // Most separations fail, and most of those at a strand that has changed.
        let is_changed = |at: &usize| skeleton.strands[*at].values() != whole.strands[*at].values();
        let all = 0..whole.strands.len();
        let in_turn = all.clone().filter(is_changed).chain(all.filter(|at| !is_changed(at)));
        skeleton
            .unrealized_on(in_turn, &branch.order)
            .all(|node| skeleton.priority(node) == 0)
            .then_some(())?;
        self.solved(Image { skeleton, map }, serial).filter(|general| general.embeds_in(branch))
    }
}
