//! The small runs that contain a scenario, found by trying values and orders and asking the reference.

use super::histories::{link, with_history};
use super::leaks::{PossibleLeak, leak_for, offers, with_more_leaks};
use super::plays::played;
use crate::protocol::{Assumption, Fact, Namer, Node, Skeleton, Sort, Strand, Substitution, Term};
use crate::reference::run::{Run, transmits};
use fastrand::Rng;

/// A valid run, with the strands that are the scenario's.
pub(crate) struct Sample {
    pub run: Run,
    pub strands: Vec<usize>,
    /// The scenario's variables in the run.
    pub values: Substitution,
}

/// Makes decisions: each sequence of them in turn, or at random.
enum Decider<'a> {
    Every { taken: &'a mut Vec<(usize, usize)>, next: usize },
    Random(&'a mut Rng),
}

impl Decider<'_> {
    fn below(&mut self, count: usize) -> usize {
        match self {
            Decider::Random(rng) => rng.usize(..count),
            Decider::Every { taken, next } => {
                if *next == taken.len() {
                    taken.push((0, count));
                }
                *next += 1;
                taken[*next - 1].0
            }
        }
    }
}

fn next_sequence(taken: &mut Vec<(usize, usize)>) -> bool {
    while let Some((decision, count)) = taken.pop() {
        if decision + 1 < count {
            taken.push((decision + 1, count));
            return true;
        }
    }
    false
}

/// Every set of strands with up to one more than the scenario has, and then random sets with two or three more:
/// `budget` sets of each of those four sizes at most. Then some larger ones that were [`played`]. Each that can happen
/// comes in a few random orders, with random further assumptions and facts named `own`.
pub(crate) fn runs(view: &Skeleton, budget: usize, rng: &mut Rng) -> Vec<Sample> {
    let mut sets = Vec::new();
    for extra in 0..=3 {
        let mut taken = Vec::new();
        let mut is_exhausted = false;
        for _ in 0..if extra <= 1 { budget / 2 } else { 0 } {
            sets.push(strands(view, extra, &mut Decider::Every { taken: &mut taken, next: 0 }));
            is_exhausted = !next_sequence(&mut taken);
            if is_exhausted {
                break;
            }
        }
        for _ in 0..if is_exhausted { 0 } else { budget / 2 } {
            sets.push(strands(view, extra, &mut Decider::Random(rng)));
        }
    }
    for _ in 0..budget / 8 {
        let scenario = cast(view, 0, &mut Decider::Random(rng));
        sets.extend(played(view, scenario, rng).map(|cast| cast.into_sample(view)));
    }
    let mut found = Vec::new();
    for Sample { run, strands, values } in sets {
        let offers = offers(&run);
        for percent in [0, 25, 70] {
            let Some(run) = scheduled(&run, &offers, percent, rng) else { break };
            let Some(run) = with_history(run, rng) else { continue };
            let run = with_more_leaks(run, &offers, percent, rng);
            let run = with_more(run, percent, rng);
            if run.flaws().is_empty() {
                found.push(Sample { run, strands: strands.clone(), values: values.clone() });
            }
        }
    }
    found
}

/// Strands with no order yet, some of which are the scenario's.
#[derive(Clone)]
pub(super) struct Cast {
    pub skeleton: Skeleton,
    /// Where the scenario's strands are.
    pub images: Vec<usize>,
    /// What has become of the variables.
    pub values: Substitution,
}

impl Cast {
    /// With what the scenario and the roles assume.
    pub fn into_sample(self, view: &Skeleton) -> Sample {
        let Cast { skeleton, images, values } = self;
        let mut scenario = view.substituted(&values);
        scenario.renumber(&images);
        scenario.strands = skeleton.strands;
        scenario.inherit();
        let values = view.variables().into_iter().map(|variable| (variable.clone(), values.apply(&variable)));
        Sample { run: Run::of(&scenario), strands: images, values: values.collect() }
    }
}

/// The scenario's strands, perhaps longer, merged or of other roles, and some others.
fn cast(view: &Skeleton, extra: usize, decider: &mut Decider) -> Cast {
    let mut namer = Namer::avoiding(&view.variables());
    let mut values = Substitution::default();
    let mut strands = Vec::<Strand>::new();
    let mut images = Vec::new();
    let roles: Vec<_> = view.protocol.all_roles().collect();
    for posed in view.strands.iter().map(Some).chain((0..extra).map(|_| None)) {
        let mut options: Vec<(Option<usize>, Strand)> = Vec::new();
        if let Some(posed) = posed {
            let old = strands.iter().cloned().enumerate().map(|(at, strand)| (Some(at), strand));
            options.extend(old.filter(|(_, strand)| strand.height() >= posed.height()));
        }
        for role in &roles {
            let whole = Strand::new(role, role.trace.len(), |_, variable| namer.copy(variable));
            let heights = posed.map_or(1, Strand::height)..=role.trace.len();
            options.extend(heights.map(|height| (None, whole.truncated(height))));
        }
        let fits = |(at, strand): (Option<usize>, Strand)| {
            let unifiers =
                posed.map_or_else(|| [values.clone()].into(), |posed| strand.unifiers(posed, &values));
            unifiers.into_iter().map(move |unifier| (at, unifier, strand.clone()))
        };
        let mut options: Vec<_> = options.into_iter().flat_map(fits).collect();
        let (at, unifier, strand) = options.swap_remove(decider.below(options.len()));
        images.extend(posed.map(|_| at.unwrap_or(strands.len())));
        strands.extend(at.is_none().then_some(strand));
        values = unifier;
    }
    let skeleton = Skeleton::new(view.protocol.clone(), strands).substituted(&values);
    Cast { skeleton, images, values }
}

/// Such strands, with values for all their variables.
fn strands(view: &Skeleton, extra: usize, decider: &mut Decider) -> Sample {
    let Cast { mut skeleton, images, mut values } = cast(view, extra, decider);
    link(&mut skeleton, &mut values, |count| decider.below(count));
    let mut variables = skeleton.variables();
    variables.retain(|variable| *variable.sort() != Sort::Pval);
    variables.sort_by_key(|variable| (*variable.sort() == Sort::Mesg, *variable.sort() == Sort::Expt));
    let mut kept: Vec<Term> = Vec::new();
    for variable in variables {
        let mut options: Vec<Term> =
            kept.iter().filter(|old| variable.sort().admits(old.sort())).cloned().collect();
        options.retain(|option| {
            variable.sort() == option.sort() || !matches!(option.sort(), Sort::Chan | Sort::Locn)
        });
        if *variable.sort() == Sort::Mesg {
            let events = skeleton.strands.iter().flat_map(Strand::trace).filter(|event| transmits(event));
            for part in events.flat_map(|event| event.message().carried()) {
                if !part.contains(&variable) && !options.contains(part) && part.as_var().is_none() {
                    options.push(part.clone());
                }
            }
        }
        if *variable.sort() == Sort::Expt {
            options.extend(products(&variable, &kept));
        }
        match options.get(decider.below(options.len() + 1)) {
            Some(value) => {
                let step: Substitution = [(variable, value.clone())].into_iter().collect();
                skeleton = skeleton.substituted(&step);
                values.compose(&step);
            }
            None => kept.push(variable),
        }
    }
    Cast { skeleton, images, values }.into_sample(view)
}

/// Some values for an `expt`: one, each reciprocal, and each `rndx` times or over another or a value of its own.
fn products(variable: &Term, kept: &[Term]) -> Vec<Term> {
    let randoms: Vec<&Term> = kept.iter().filter(|old| *old.sort() == Sort::Rndx).collect();
    let mut products = vec![Term::one()];
    let own = variable.successor();
    for (at, &random) in randoms.iter().enumerate() {
        products.extend([random.clone(), Term::product([(random, -1)])]);
        for other in randoms[..=at].iter().copied().chain([&own]) {
            products.push(Term::product([(random, 1), (other, 1)]));
        }
        let others = randoms.iter().filter(|&&other| other != random);
        products.extend(others.map(|&other| Term::product([(random, 1), (other, -1)])));
    }
    products
}

/// Lets each strand go on whenever it can. Each reception then keeps so many percent of the earlier transmissions
/// that it does not need. Values leak where those would not do.
fn scheduled(unordered: &Run, offers: &[PossibleLeak], percent: usize, rng: &mut Rng) -> Option<Run> {
    let mut run = unordered.clone();
    let withheld = unordered.withheld();
    let mut heights = vec![0; run.strands.len()];
    let mut sent = Vec::<Node>::new();
    let mut waiting: Vec<usize> = (0..heights.len()).collect();
    while !waiting.is_empty() {
        let strand = waiting.swap_remove(rng.usize(..waiting.len()));
        let node = Node::new(strand, heights[strand]);
        let Some(event) = unordered.event(node) else { continue };
        let is_supplied = |run: &Run| run.is_supplied(node, event, &withheld);
        let mut old = run.edges.len();
        if transmits(event) {
            sent.push(node);
        } else {
            rng.shuffle(&mut sent);
            run.edges.extend(sent.iter().filter(|from| from.strand != strand).map(|&from| (from, node)));
            if !is_supplied(&run) {
                let heard = run.edges.len();
                let due = offers.iter().filter(|offer| offer.is_due(&heights)).collect();
                if !leak_for(node, due, &mut run, is_supplied, rng) {
                    run.edges.truncate(old);
                    continue;
                }
                // The orderings that allow the leaks are kept.
                let allowing = run.edges.len() - heard;
                run.edges[old..].rotate_right(allowing);
                old += allowing;
            }
        }
        for at in (old..run.edges.len()).rev().filter(|_| rng.usize(..100) >= percent) {
            let edge = run.edges.swap_remove(at);
            run.edges.extend((!is_supplied(&run)).then_some(edge));
        }
        heights[strand] += 1;
        waiting = (0..heights.len()).collect();
    }
    run.strands.iter().zip(heights).all(|(strand, height)| strand.height() == height).then_some(run)
}

/// With so many percent of the further assumptions and facts that could hold.
fn with_more(mut run: Run, percent: usize, rng: &mut Rng) -> Run {
    let mut variables = Vec::new();
    run.strands.iter().flat_map(Strand::values).for_each(|value| value.collect_variables(&mut variables));
    let packets: Vec<Term> = run.events().map(|(_, event)| event.packet.clone()).collect();
    let atoms = packets.iter().flat_map(Term::used_atoms).flat_map(|atom| [atom.clone(), atom.inverse()]);
    for atom in atoms {
        variables.extend((!variables.contains(&atom)).then_some(atom));
    }
    for value in variables {
        let kinds: &[Assumption] = match value.sort() {
            Sort::Chan => &[Assumption::Auth],
            Sort::Text => &[Assumption::UniqOrig, Assumption::PenNonOrig, Assumption::UniqGen],
            Sort::Skey => &[Assumption::NonOrig, Assumption::PenNonOrig],
            Sort::Rndx => &[Assumption::NonOrig, Assumption::PenNonOrig],
            Sort::Akey => &[Assumption::NonOrig],
            _ => &[],
        };
        for &kind in kinds {
            let percent = if matches!(kind, Assumption::PenNonOrig | Assumption::UniqGen) {
                percent / 3
            } else {
                percent
            };
            if rng.usize(..100) < percent && !run.assumes(kind, &value) {
                run.assumptions.push((kind, value.clone()));
                if !run.flaws().is_empty() {
                    run.assumptions.pop();
                }
            }
        }
        if *value.sort() == Sort::Text && rng.usize(..100) < percent {
            run.facts.push(Fact { name: "own".into(), arguments: vec![value] });
        }
    }
    run
}
