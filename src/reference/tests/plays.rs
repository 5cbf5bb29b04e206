//! Runs that are played forwards, with an adversary who replays what was sent.
//!
//! Values that are drawn blindly never fit a chain of four strands. Here each reception takes its values from earlier
//! transmissions, so long chains are common. The reference alone says whether the result can happen.

use super::cases::chance;
use super::runs::Cast;
use crate::protocol::{Layer, Namer, Node, Op, Skeleton, Sort, Strand, Substitution, Term};
use crate::reference::run::transmits;
use fastrand::Rng;

const MOST_MOVES: usize = 40;
const MOST_EXTRA_STRANDS: usize = 5;
const TRIES_OF_A_RECEPTION: usize = 4;

#[derive(Clone)]
struct Play {
    cast: Cast,
    /// How far each strand has come.
    heights: Vec<usize>,
    /// How many encryptions, hashes and powers have been replayed.
    replays: usize,
}

/// Adds strands to the scenario's until those can all finish. `None` if they never do.
pub(super) fn played(view: &Skeleton, cast: Cast, rng: &mut Rng) -> Option<Cast> {
    let own = cast.skeleton.strands.len();
    let known = [view.variables(), cast.skeleton.variables()].concat();
    let replaced = cast.values.bindings().iter().map(|(variable, _)| variable);
    let mut namer = Namer::avoiding(known.iter().chain(replaced));
    let mut play = Play { cast, heights: vec![0; own], replays: 0 };
    for _ in 0..MOST_MOVES {
        let mut next = play.clone();
        let count = next.heights.len();
        let mut strand = rng.choice((0..count).filter(|&at| !next.is_finished(at)).collect::<Vec<_>>())?;
        if count < own + MOST_EXTRA_STRANDS && chance(rng, 60) {
            let role = rng.choice(&view.protocol.roles)?;
            next.cast
                .skeleton
                .strands
                .push(Strand::new(role, role.trace.len(), |_, variable| namer.copy(variable)));
            next.heights.push(0);
            strand = count;
        }
        if next.advance(view, strand, rng) {
            // A new strand that takes nothing from the others, or only repeats one, is seldom of any use.
            let strands = &next.cast.skeleton.strands;
            let is_first_sender = transmits(&strands[strand].trace()[0])
                && strands[..strand].iter().all(|other| other.role() != strands[strand].role());
            if strand < count || next.replays > play.replays || is_first_sender || chance(rng, 10) {
                play = next;
            }
        }
        if (0..own).all(|at| play.is_finished(at)) {
            for (strand, &height) in play.cast.skeleton.strands.iter_mut().zip(&play.heights) {
                *strand = strand.truncated(height);
            }
            return Some(play.cast);
        }
    }
    None
}

impl Play {
    fn is_finished(&self, strand: usize) -> bool {
        self.heights[strand] == self.cast.skeleton.strands[strand].height()
    }

    fn transmissions(&self) -> Vec<Node> {
        let skeleton = &self.cast.skeleton;
        skeleton
            .nodes()
            .filter(|&node| node.index < self.heights[node.strand] && transmits(skeleton.event(node)))
            .collect()
    }

    /// Takes a strand past its next transmission, or to its end. False if it is stuck on the way.
    fn advance(&mut self, view: &Skeleton, strand: usize, rng: &mut Rng) -> bool {
        while !self.is_finished(strand) {
            let node = Node::new(strand, self.heights[strand]);
            let is_transmission = transmits(self.cast.skeleton.event(node));
            if !is_transmission {
                let mut tries = (0..TRIES_OF_A_RECEPTION).map(|_| self.with_replays(node, rng));
                let Some(supplied) = tries.find(|play| play.is_supplied(view, node)) else { return false };
                *self = supplied;
            }
            self.heights[strand] += 1;
            if is_transmission {
                break;
            }
        }
        true
    }

    /// Makes some parts of a reception the same as parts that were sent. A `mesg` variable may take two of those.
    fn with_replays(&self, node: Node, rng: &mut Rng) -> Play {
        let mut play = self.clone();
        let skeleton = &self.cast.skeleton;
        let sent: Vec<&Term> =
            self.transmissions().into_iter().flat_map(|from| skeleton.event(from).packet.carried()).collect();
        let mut unifier = Substitution::default();
        let mut pending = vec![skeleton.event(node).packet.clone()];
        while let Some(part) = pending.pop().map(|part| unifier.apply(&part)) {
            let percent = match part.layer() {
                Layer::App(Op::Cat, _) => 0,
                Layer::App(..) => 90,
                Layer::Var(_) => 20,
            };
            let mut offers: Vec<Term> = sent.iter().map(|&offer| offer.clone()).collect();
            offers.retain(|offer| part.is_atom() || offer.as_var().is_none());
            if *part.sort() == Sort::Mesg && part.as_var().is_some() && !offers.is_empty() && rng.bool() {
                let pair = [(); 2].map(|_| offers[rng.usize(..offers.len())].clone());
                offers = vec![Term::app(Op::Cat, pair)];
            }
            let fits: Vec<Substitution> =
                offers.iter().flat_map(|offer| unifier.unifiers(&part, offer)).collect();
            match rng.choice(fits).filter(|_| chance(rng, percent)) {
                Some(fit) => {
                    unifier = fit;
                    play.replays += usize::from(part.as_var().is_none());
                }
                None => pending.extend(part.carried_arguments().iter().cloned()),
            }
        }
        play.cast.skeleton = skeleton.substituted(&unifier);
        play.cast.values.compose(&unifier);
        play
    }

    /// Whether the reception can happen now, with no two fresh values the same.
    fn is_supplied(&self, view: &Skeleton, node: Node) -> bool {
        let mut run = self.cast.clone().into_sample(view).run;
        run.edges = self.transmissions().into_iter().map(|from| (from, node)).collect();
        let mut unique = run.assumptions.iter().filter(|(kind, _)| kind.is_unique());
        unique.all(|(kind, value)| run.sources(*kind, value).len() <= 1)
            && run.is_supplied(node, self.cast.skeleton.event(node), &run.withheld())
    }
}
