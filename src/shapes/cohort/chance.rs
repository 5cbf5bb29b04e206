//! What the search does when a strand's own choice turns out to be a unique value.
//!
//! Either the strand creates the value, or it met the value earlier and only seemed to choose it. Every shortcut
//! that lets a general skeleton stand for its instances relies on this second case being split off here.
//! It is searched if something may force the equality. Otherwise it is a coincidence, and is set aside by name.

use crate::protocol::{Assumption, Choice, Op, Origination, Strand, Substitution, Term};
use crate::shapes::branches::branch::Branch;
use crate::shapes::branches::draft::Draft;
use crate::shapes::forced::Forced;
use smallvec::SmallVec;

/// One of the things that a draft leads to.
pub(in crate::shapes) enum Member {
    Branch(Branch),
    /// Executions that need a coincidence. If one skeleton has them all, it may yet prove to be covered.
    Aside(Choice, Option<Branch>),
    /// Executions that are wanted, but that no finite set of skeletons covers.
    Endless,
}

pub(in crate::shapes) type Members = SmallVec<[Member; 1]>;

pub(in crate::shapes) struct Chance<'a> {
    pub is_searched: bool,
    pub forced: &'a Forced,
}

impl Chance<'_> {
    pub fn cases(&self, draft: Draft) -> Members {
        let mut others = Members::new();
        let branches = draft.finish_by(&mut |draft, source| self.deoriginate(draft, source, &mut others));
        branches.into_iter().map(Member::Branch).chain(others).collect()
    }

    /// The cases in which the value does not arise at that node after all.
    fn deoriginate(&self, draft: &Draft, (kind, value, node): &Origination, cases: &mut Members) {
        let strand = &draft.skeleton.strands[node.strand];
        let encounters = strand.encounters(*kind, value, node.index);
        let choices = strand.choices_of(*kind, value, node.index);
        let aside =
            self.forced.unforced(&choices, draft.is_in_view(node.strand)).filter(|_| !self.is_searched);
        let under = |unifier: &Substitution| {
            let mut instance = draft.clone();
            instance.substitute(unifier);
            self.cases(instance)
        };
        for case in encounters.equations.iter().flat_map(under) {
            cases.push(match (case, aside) {
                (Member::Branch(branch), Some(choice)) => Member::Aside(choice.clone(), Some(branch)),
                (Member::Endless, Some(choice)) => Member::Aside(choice.clone(), None),
                (case, _) => case,
            });
        }
        for container in &encounters.containers {
            let holding = |content: &Term| Substitution::default().unifiers(container, content);
            // Whatever holds the value must come after its source, as the plainest holder must.
            let hashed = (*kind == Assumption::UniqGen && !container.sort().is_exponent())
                .then(|| Term::app(Op::Hash(None), [value.clone()]));
            if holding(hashed.as_ref().unwrap_or(value)).iter().all(|unifier| under(unifier).is_empty()) {
                continue;
            }
            cases.push(aside.map_or(Member::Endless, |choice| Member::Aside(choice.clone(), None)));
            if aside.is_none() {
                let sent = draft.skeleton.strands.iter().flat_map(Strand::trace).filter_map(|e| e.sent());
                let mut contents = vec![value];
                for part in sent.flat_map(Term::carried).filter(|part| part.contains(value)) {
                    contents.extend((!contents.contains(&part)).then_some(part));
                }
                cases.extend(contents.into_iter().flat_map(holding).flat_map(|unifier| under(&unifier)));
            }
        }
    }
}
