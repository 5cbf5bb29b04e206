//! What an argument is made of. The terms and nodes of a case are those of its own skeleton.

use crate::logic::Origin;
use crate::protocol::{Formula, Image, Name, Node, Term};
use crate::shapes::Stop;

#[derive(Clone, Debug, Default)]
pub(crate) struct Argument {
    /// The first few, breadth first from the point of view.
    pub cases: Vec<ArguedCase>,
    /// How many cases the search made.
    pub total: usize,
    /// It was too long to follow to its end.
    pub is_cut: bool,
    /// Every branch died.
    pub is_dead: bool,
    /// The likeliest slip on a branch that died.
    pub miss: Option<Miss>,
    /// If every branch died: the case whose obstacle is likeliest to surprise, or else the one that got furthest.
    pub dead_end: Option<ArguedCase>,
}

#[derive(Clone, Debug)]
pub(crate) struct ArguedCase {
    pub image: Image,
    pub fate: Fate,
    /// The cases that it gives way to, by their places. A place past the argument's cases was not kept.
    pub ways: Vec<(Way, usize)>,
    pub refusals: Vec<(Way, Obstacle)>,
}

impl ArguedCase {
    /// The refusal that is likeliest to surprise, with its rank. Above [`Self::ORDINARY`], any search has such.
    pub fn chief(&self) -> Option<(usize, &Way, &Obstacle)> {
        let ranked = self.refusals.iter().map(|(way, obstacle)| {
            let rank = match (way, obstacle) {
                (_, Obstacle::Rules(_)) => 0,
                (Way::Key(_) | Way::Raising(_), _) => Self::ORDINARY + 2,
                (Way::Unchanged | Way::OldStrand(_), Obstacle::Distinct(..)) => 1,
                (_, Obstacle::Safe(_)) => 2,
                (_, Obstacle::Order | Obstacle::Store) => Self::ORDINARY,
                _ => Self::ORDINARY + 1,
            };
            (rank, way, obstacle)
        });
        ranked.min_by_key(|(rank, ..)| *rank)
    }

    pub const ORDINARY: usize = 3;
}

#[derive(Clone, Debug)]
pub(crate) enum Fate {
    /// A reception needs a source.
    Needs(NeededPart),
    /// The point of view is not yet a skeleton that satisfies the rules.
    Settles,
    Realized,
    /// It has an unsolved reception of priority 0.
    Excused,
    GoalHolds,
    /// These assertions of a policy forbid it.
    Forbidden(Vec<Origin>),
    Repeats(usize),
    /// It is a special case of an execution that was found.
    Covered,
    Open(Stop),
    /// The argument was cut before it.
    Unvisited,
}

#[derive(Clone, Debug)]
pub(crate) struct NeededPart {
    pub node: Node,
    pub critical: Term,
    pub escape: Vec<Term>,
    pub miss: Option<Miss>,
}

/// How a reception might get what it needs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Way {
    /// It takes a message of the escape set as it is.
    Unchanged,
    /// A new strand of this role sends it at this position.
    NewStrand(Name, usize),
    /// One more copy of a strand sends it.
    Copy,
    OldStrand(Node),
    /// The adversary has this key.
    Key(Term),
    /// This value leaks.
    Leak(Term),
    /// The adversary raises a power, or the generator.
    Raising(Option<Node>),
    /// What the rules and the fresh values make of the point of view.
    Settled,
}

#[derive(Clone, Debug)]
pub(crate) enum Obstacle {
    /// A `non-orig` atom would be sent, or known to the adversary.
    Safe(Term),
    /// The adversary would need the key in order to get it.
    Circular,
    /// The adversary cannot get the exponents that it would need.
    Exponents,
    /// A unique value would not arise just once, where it does.
    Fresh(Term),
    /// Two unique values would be one.
    Distinct(Term, Term),
    /// An event would come before itself.
    Order,
    /// No history of the locations has these loads and stores.
    Store,
    /// The role sends the term only after it has received it.
    Relays,
    /// These rules apply in turn, and the last cannot be satisfied.
    Rules(Vec<Formula>),
}

/// A reception and a transmission that almost fit.
#[derive(Clone, Debug)]
pub(crate) struct Miss {
    /// A role, and a position in its trace.
    pub receiver: (Name, usize),
    pub sender: (Name, usize),
    pub clashes: Vec<Clash>,
    /// The least is the likeliest to be a slip.
    pub rank: (usize, usize, std::cmp::Reverse<usize>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Clash {
    Differ {
        expected: Term,
        sent: Term,
    },
    /// The receiver expects these two in this order, and the sender has them the other way round.
    Swapped(Term, Term),
    Unsent(Term),
    Unexpected(Term),
}

impl Clash {
    pub fn map(&self, image: impl Fn(&Term) -> Term) -> Clash {
        match self {
            Clash::Differ { expected, sent } => {
                Clash::Differ { expected: image(expected), sent: image(sent) }
            }
            Clash::Swapped(first, second) => Clash::Swapped(image(first), image(second)),
            Clash::Unsent(term) => Clash::Unsent(image(term)),
            Clash::Unexpected(term) => Clash::Unexpected(image(term)),
        }
    }
}
