//! What keeps growing in the skeletons that a limit left open, and what would stop it.

use crate::base::StopReason;
use crate::finder::Status;
use crate::lpa::Analysis;
use crate::output::telling::spelling::Spelling;
use crate::output::words::{count, joined};
use crate::protocol::{Atom, Formula, Node, Role, Skeleton};
use crate::sexpr::{Doc, cpsa_string};
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

/// Of the largest open skeletons.
const EXAMINED: usize = 32;
/// Fewer strands of one role are no trend.
const MANY: usize = 3;
const LONGEST_TERM: usize = 80;

pub(in crate::output) struct EndlessGrowth {
    pub cause: String,
    pub remedy: String,
    /// A `defrule` that would stop it.
    pub rule: Option<String>,
}

pub(in crate::output) fn growth(analysis: &Analysis) -> Option<EndlessGrowth> {
    let Status::Stopped(error) = &analysis.status else { return None };
    let reason = error.stop_reason()?;
    if matches!(reason, StopReason::EndlessCases | StopReason::Unsupported) {
        return None;
    }
    let mut open: Vec<&Skeleton> = analysis.open.iter().map(|open| &open.skeleton).collect();
    open.sort_by_key(|skeleton| Reverse((skeleton.strands.len(), skeleton.facts.len())));
    let largest = *open.first()?;
    let herds = open
        .iter()
        .take(EXAMINED)
        .flat_map(|&skeleton| skeleton.protocol.roles.iter().map(move |role| Herd::of(skeleton, role)));
    let herd = herds.min_by_key(|herd| Reverse((herd.chain.len(), herd.size)));
    Some(match herd.filter(|herd| herd.size >= MANY) {
        Some(herd) => herd.growth(),
        None if reason == StopReason::SizeLimit => swelling(largest),
        // A time-out says nothing of how far a search has to go.
        None if error.is_requested_stop() => return None,
        None => EndlessGrowth {
            cause: format!(
                "nothing repeats yet: the largest open skeleton has {}, and few of any one role",
                count(largest.strands.len(), "strand")
            ),
            remedy: "A higher limit may be enough.".into(),
            rule: None,
        },
    })
}

/// The rules that conclude an atom of some kind, as a clause.
fn asked_by(skeleton: &Skeleton, is_wanted: impl Fn(&Formula, &Atom) -> bool) -> String {
    let asks =
        |rule: &&Formula| rule.cases.iter().flat_map(|case| &case.atoms).any(|atom| is_wanted(rule, atom));
    let rules = skeleton.protocol.rules.iter().filter(asks).take(MANY);
    match joined(rules.map(|rule| format!("the rule {} ({})", rule.name, rule.span)), " and ") {
        rules if rules.is_empty() => rules,
        rules => format!(". They are asked for by {rules}"),
    }
}

/// Growth in something other than strands.
fn swelling(skeleton: &Skeleton) -> EndlessGrowth {
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    skeleton.facts.iter().for_each(|fact| *counts.entry(&fact.name).or_default() += 1);
    let (cause, remedy) =
        match counts.into_iter().max_by_key(|&(_, number)| number).filter(|most| most.1 >= MANY) {
            Some((name, number)) => {
                let rules =
                    asked_by(skeleton, |_, atom| matches!(atom, Atom::Fact(fact) if *fact.name == *name));
                (
                    format!("`{name}` facts keep being added, and one open skeleton has {number}{rules}"),
                    "A premise that the new facts do not meet would stop it.",
                )
            }
            None => (
                "messages keep getting longer".into(),
                "A narrower sort for a `mesg` variable, or a rule that limits what it holds, would stop it.",
            ),
        };
    EndlessGrowth { cause, remedy: remedy.into(), rule: None }
}

/// The strands of one role in one skeleton.
struct Herd<'a> {
    skeleton: &'a Skeleton,
    role: &'a Arc<Role>,
    size: usize,
    /// The longest series of them of which each waits for the one before.
    chain: Vec<usize>,
}

impl<'a> Herd<'a> {
    fn of(skeleton: &'a Skeleton, role: &'a Arc<Role>) -> Self {
        let order = skeleton.precedence();
        let last = |at: usize| Node::new(at, skeleton.strands[at].height() - 1);
        let mut members: Vec<_> =
            (0..skeleton.strands.len()).filter(|&at| skeleton.strands[at].role() == role).collect();
        members.sort_by_key(|&at| order.count_before(last(at)));
        let mut chains: Vec<Vec<usize>> = Vec::new();
        for &member in &members {
            let before =
                members.iter().zip(&chains).filter(|(other, _)| order.precedes(last(**other), last(member)));
            let longest = before.map(|(_, chain)| chain).max_by_key(|chain| chain.len());
            chains.push([longest.map_or(&[][..], Vec::as_slice), &[member]].concat());
        }
        Herd {
            skeleton,
            role,
            size: members.len(),
            chain: chains.into_iter().max_by_key(Vec::len).unwrap_or_default(),
        }
    }

    /// The reception at which a link of the chain waits for the one before, and the roles that stand between them.
    fn link(&self) -> Option<(usize, Vec<&'a str>)> {
        let [.., earlier, later, _] = self.chain[..] else { return None };
        let strands = &self.skeleton.strands;
        let order = self.skeleton.precedence();
        let from = Node::new(earlier, strands[earlier].height() - 1);
        let to = (0..strands[later].height())
            .map(|index| Node::new(later, index))
            .find(|&to| order.precedes(from, to))?;
        let between =
            self.skeleton.nodes().filter(|&node| order.precedes(from, node) && order.precedes(node, to));
        let roles = between
            .map(|node| strands[node.strand].role())
            .filter(|role| !role.is_listener() && *role != self.role);
        let mut names: Vec<&str> = roles.map(|role| &*role.name).collect();
        names.sort_unstable();
        names.dedup();
        Some((to.index, names))
    }

    fn growth(&self) -> EndlessGrowth {
        let name = &self.role.name;
        let size = self.size;
        let trend = match self.link() {
            Some((index, between)) => {
                let message = Spelling::of(self.skeleton).text(self.role.trace[index].message());
                let message =
                    if message.len() > LONGEST_TERM { "the message".into() } else { format!("`{message}`") };
                let by = joined(between.iter().map(|role| format!("`{role}`")), " and ");
                let by = if by.is_empty() { by } else { format!(", by way of {by}") };
                format!(
                    "each `{name}` strand needs another{by}, to supply {message} at its event {}",
                    index + 1
                )
            }
            None => format!("`{name}` strands keep being added"),
        };
        let rules = asked_by(
            self.skeleton,
            |rule, atom| matches!(atom, Atom::Height { role, strand, .. } if role == self.role && !rule.variables.contains(strand)),
        );
        let members = self.skeleton.strands.iter().filter(|strand| strand.role() == self.role);
        let mut heights: Vec<usize> = members.map(|strand| strand.height()).collect();
        heights.sort_unstable();
        let runs = |strand| {
            Doc::call(
                "p",
                [cpsa_string(name), String::from(strand), heights[size / 2].to_string()].map(Doc::Atom),
            )
        };
        let sentence = format!("(forall ((y z strd)) (implies (and {} {}) (= y z)))", runs("y"), runs("z"));
        EndlessGrowth {
            cause: format!("{trend}. One open skeleton has {size} of them{rules}"),
            remedy: format!(
                "A rule or a policy that limits `{name}` would stop it, \
                 for the systems that it is true of. The strictest allows one such strand:"
            ),
            rule: Some(format!("(defrule one-{name} {sentence})")),
        }
    }
}
