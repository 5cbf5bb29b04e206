//! A goal as its problem poses it: about the strands and values of the point of view.

use super::satisfy::Failure;
use crate::base::{Control, Error, Result};
use crate::protocol::{Atom, Formula, Homomorphism, Precedence, Skeleton, Substitution, Term};
use std::collections::BTreeSet;

const MOST_MATCHES: usize = 1_000;
const MOST_INSTANCES: usize = 24;

/// Its conclusion is positive, so once it holds of a skeleton it holds of every image.
#[derive(Clone, Debug)]
pub(crate) struct PosedGoal {
    pub formula: Formula,
    /// Ways in which the antecedent is the point of view. Any one of them decides the goal.
    pub instances: Vec<Substitution>,
}

impl PosedGoal {
    pub fn new(formula: &Formula, view: &Skeleton, control: &Control) -> Result<PosedGoal> {
        let antecedent = Formula { cases: Vec::new(), ..formula.clone() };
        let matches = |formula: &Formula| view.violations(formula, &view.precedence(), MOST_MATCHES, control);
        let fit = |instance: &Substitution| Fit::of(formula, view, instance);
        let mut instances = matches(&antecedent)?;
        if instances.len() == MOST_MATCHES {
            instances = matches(&as_read(antecedent.clone(), view))?;
            if !instances.iter().any(|instance| fit(instance).is_whole(view)) {
                instances = view.violations(&antecedent, &view.precedence(), usize::MAX, control)?;
            }
        }
        // With no instance, the goal would hold of everything.
        let best = instances.iter().map(fit).max().ok_or_else(|| {
            Error::at(&formula.span, "this antecedent does not hold of the problem's point of view")
        })?;
        instances.retain(|instance| fit(instance) == best);
        instances.truncate(MOST_INSTANCES);
        Ok(PosedGoal { formula: formula.clone(), instances })
    }

    /// Whether it keeps apart in `view` all the strands and values that it does in `own`, its antecedent's skeleton.
    pub(in crate::protocol) fn is_faithful(
        formula: &Formula,
        view: &Skeleton,
        own: &Skeleton,
    ) -> Result<bool> {
        let spread = |skeleton: &Skeleton| {
            let posed = PosedGoal::new(formula, skeleton, &Control::default())?;
            let fit = posed.instances.first().map(|instance| Fit::of(formula, skeleton, instance));
            Ok(fit.map(|fit| (fit.strands, fit.variables)))
        };
        Ok(spread(view)? == spread(own)?)
    }

    /// The instances in an image of the point of view.
    pub fn instances_under(&self, map: &Homomorphism) -> impl Iterator<Item = Substitution> {
        self.instances.iter().map(|instance| {
            instance.bindings().iter().map(|(variable, value)| (variable.clone(), map.apply(value))).collect()
        })
    }

    /// The same goal, with an image as the point of view.
    pub fn moved(&self, map: &Homomorphism) -> PosedGoal {
        PosedGoal { formula: self.formula.clone(), instances: self.instances_under(map).collect() }
    }

    /// Whether there are goals, and all hold in that image of the point of view. A search need go no further there.
    pub fn all_hold(
        goals: &[PosedGoal],
        ordered: (&Skeleton, &Precedence),
        map: &Homomorphism,
        control: &Control,
    ) -> bool {
        !goals.is_empty() && goals.iter().all(|goal| matches!(goal.failure(ordered, map, control), Ok(None)))
    }

    /// `None` if the goal holds in that image of the point of view.
    pub fn failure(
        &self,
        (skeleton, order): (&Skeleton, &Precedence),
        map: &Homomorphism,
        control: &Control,
    ) -> Result<Option<Failure>> {
        let mut failures =
            self.instances_under(map).map(|at| skeleton.failure(&self.formula, at, order, control));
        failures.find_map(Result::transpose).transpose()
    }
}

/// How much of the point of view an instance uses. One that merges strands or values says less than the goal does,
/// and one that takes a strand for its lookalike says something else.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    strands: usize,
    has_own_roles: bool,
    variables: usize,
    loose_variables: usize,
}

impl Fit {
    fn of(formula: &Formula, view: &Skeleton, instance: &Substitution) -> Fit {
        let mut roles = formula.antecedent.iter().filter_map(|atom| match atom {
            Atom::Height { role, strand, .. } | Atom::Parameter { role, strand, .. } => {
                Some((instance.get(strand)?.as_number()?, role))
            }
            _ => None,
        });
        let mut variables = Vec::new();
        instance.bindings().iter().for_each(|(_, value)| value.collect_variables(&mut variables));
        Fit {
            strands: roles.clone().map(|(at, _)| at).collect::<BTreeSet<_>>().len(),
            has_own_roles: roles.all(|(at, role)| view.strands[at].role() == role),
            variables: variables.len(),
            loose_variables: variables.iter().filter(|variable| !view.mentions(variable)).count(),
        }
    }

    fn is_whole(self, view: &Skeleton) -> bool {
        self.has_own_roles
            && (self.strands, self.loose_variables) == (view.strands.len(), loose(view).count())
    }
}

/// The variables that are on no strand.
fn loose(view: &Skeleton) -> impl Iterator<Item = Term> {
    view.variables().into_iter().filter(|variable| !view.mentions(variable))
}

/// The antecedent held to the instance that the reader gave it. That numbers the strands from the last that gets a role
/// to the first, and keeps the names of the variables.
fn as_read(mut antecedent: Formula, view: &Skeleton) -> Formula {
    let mut strands: Vec<Term> = Vec::new();
    for is_height in [true, false] {
        for atom in
            antecedent.antecedent.iter().filter(|atom| matches!(atom, Atom::Height { .. }) == is_height)
        {
            if let Atom::Height { strand, .. } | Atom::Parameter { strand, .. } = atom
                && !strands.contains(strand)
            {
                strands.push(strand.clone());
            }
        }
    }
    let numbers =
        strands.into_iter().rev().enumerate().map(|(at, strand)| Atom::Equal(Term::strand(at), strand));
    let kept = loose(view).filter(|variable| antecedent.variables.contains(variable));
    let atoms: Vec<_> = numbers.chain(kept.map(|variable| Atom::Equal(variable.clone(), variable))).collect();
    antecedent.antecedent.splice(0..0, atoms);
    antecedent
}
