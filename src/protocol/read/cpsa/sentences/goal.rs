//! `defgoal`: the point of view is the skeleton that its antecedent describes.

use crate::base::{Control, Error, Result};
use crate::protocol::{
    Assumption, Atom, Formula, Namer, Node, NodeRelation, NodeTerm, PosedGoal, Protocol, Role, Skeleton,
    Sort, Strand, Substitution, Term,
};
use std::sync::Arc;

/// In any point of view.
pub(in crate::protocol::read::cpsa) const MAX_NODES: usize = 2_000;

/// Shapes decide a goal only if each execution with its antecedent also has the point of view.
pub(in crate::protocol::read::cpsa) fn check_antecedents(view: &Skeleton, goals: &[Formula]) -> Result<()> {
    for goal in goals {
        let mut own = characteristic_skeleton(&view.protocol, goal)?;
        own.inherit();
        if view.homomorphism_to(&with_whole_listeners(&own), &[]).is_none()
            || own.homomorphism_to(view, &[]).is_none()
            || !PosedGoal::is_faithful(goal, view, &own)?
        {
            return Err(Error::at(&goal.span, "this antecedent differs from the problem's point of view")
                .with_note("give the sentence a `defgoal` of its own"));
        }
    }
    Ok(())
}

/// The unique values of which some goal says `uniq` and not `uniq-at`, where that is less.
pub(in crate::protocol::read::cpsa) fn unplaced(
    view: &Skeleton,
    goals: &[Formula],
) -> Result<Vec<(Assumption, Term)>> {
    let movable = view.movable_sources();
    let mut unplaced = Vec::new();
    for goal in goals.iter().filter(|_| !movable.is_empty()) {
        let instance = &PosedGoal::new(goal, view, &Control::default())?.instances[0];
        for (kind, term, _) in &movable {
            let places_it = |atom: &Atom| matches!(atom, Atom::UniqueAt(own, value, _) if own == kind && instance.apply(value) == *term);
            let value = (*kind, term.clone());
            if !goal.antecedent.iter().any(places_it) && !unplaced.contains(&value) {
                unplaced.push(value);
            }
        }
    }
    Ok(unplaced)
}

/// A `deflistener` passes on what it has heard, and a goal need not say so.
fn with_whole_listeners(skeleton: &Skeleton) -> Skeleton {
    let mut whole = skeleton.clone();
    for strand in whole.strands.iter_mut().filter(|strand| strand.role().is_listener()) {
        *strand = Strand::new(strand.role(), 2, |_, _| strand.values()[0].clone());
    }
    whole
}

/// A strand variable with its role and height.
struct Outline<'a> {
    name: &'a Term,
    role: &'a Arc<Role>,
    height: usize,
}

fn outlines(goal: &Formula) -> Result<Vec<Outline<'_>>> {
    let mut outlines: Vec<Outline> = Vec::new();
    let heights = goal.antecedent.iter().filter_map(|atom| match atom {
        Atom::Height { role, strand, height } => Some((strand, role, *height)),
        _ => None,
    });
    let parameters = goal.antecedent.iter().filter_map(|atom| match atom {
        Atom::Parameter { role, variable, strand, .. } => {
            Some((strand, role, role.variables[*variable].height))
        }
        _ => None,
    });
    for (name, role, height) in heights.chain(parameters) {
        match outlines.iter_mut().find(|outline| outline.name == name) {
            Some(outline) if outline.role == role => outline.height = outline.height.max(height),
            Some(_) => {
                return Err(Error::at(&goal.span, format!("the antecedent gives strand `{name}` two roles")));
            }
            None => outlines.push(Outline { name, role, height }),
        }
    }
    if outlines.is_empty() {
        return Err(Error::at(&goal.span, "the antecedent needs a strand, such as `(p \"role\" z 1)`"));
    } else if outlines.iter().map(|outline| outline.height).sum::<usize>() > MAX_NODES {
        return Err(Error::at(&goal.span, format!("more nodes than the limit of {MAX_NODES}")));
    }
    // CPSA numbers the strands from the last to the first.
    outlines.reverse();
    Ok(outlines)
}

pub(in crate::protocol::read::cpsa) fn characteristic_skeleton(
    protocol: &Arc<Protocol>,
    goal: &Formula,
) -> Result<Skeleton> {
    let fault = |message: String| Error::at(&goal.span, message);
    let outlines = outlines(goal)?;
    let mut namer = Namer::avoiding(&goal.variables);
    let strands = outlines
        .iter()
        .map(|outline| Strand::new(outline.role, outline.height, |_, variable| namer.copy(variable)));
    let mut skeleton = Skeleton::new(protocol.clone(), strands.collect());
    let numbers: Substitution =
        outlines.iter().enumerate().map(|(at, outline)| (outline.name.clone(), Term::strand(at))).collect();
    let mut ways = vec![numbers.clone()];
    for atom in &goal.antecedent {
        let random;
        let equation = match atom {
            Atom::Parameter { variable, strand, value, .. } => (numbers.apply(strand).as_number())
                .map(|at| (&skeleton.strands[at].values()[*variable], value)),
            Atom::Equal(left, _) if *left.sort() == Sort::Strd => {
                return Err(fault(
                    "the antecedent may not equate strands; use one variable for both".to_string(),
                ));
            }
            Atom::Equal(left, right) => Some((left, right)),
            Atom::Nodes(relation, nodes) => {
                let place = |node: &NodeTerm| {
                    let trace = skeleton.strands[numbers.apply(&node.strand).as_number()?].trace();
                    Some((trace, node.index.as_number().filter(|&index| index < trace.len())?))
                };
                let Some(places) = nodes.iter().map(place).collect::<Option<Vec<_>>>() else {
                    return Err(fault(format!(
                        "`{}` needs numbered positions that its strands reach",
                        atom.doc()
                    )));
                };
                if relation.holds(&places) {
                    continue;
                }
                // Of several ways, none is the point of view.
                <[_; 1]>::try_from(relation.ways(&places)).ok().and_then(|[(_, equation)]| equation)
            }
            Atom::Assumed(Assumption::GenSt, _) => continue,
            // Of all exponents, only a `rndx` is an atom.
            Atom::Assumed(_, term) | Atom::UniqueAt(_, term, _) if *term.sort() == Sort::Expt => {
                random = namer.fresh(&term.to_string(), &Sort::Rndx);
                Some((&random, term))
            }
            _ => continue,
        };
        ways = equation
            .iter()
            .flat_map(|(left, right)| ways.iter().flat_map(|way| way.unifiers(left, right)))
            .collect();
        if ways.is_empty() {
            return Err(fault(format!("`{}` contradicts the rest of the antecedent", atom.doc())));
        }
    }
    let Ok([values]) = <[Substitution; 1]>::try_from(ways) else {
        return Err(fault(
            "the antecedent's equations hold in several ways; write a goal for each".to_string(),
        ));
    };
    let is_open = |variable: &&Term| {
        matches!(variable.sort(), Sort::Strd | Sort::Indx) && values.apply(variable).as_var().is_some()
    };
    if let Some(variable) = goal.variables.iter().find(is_open) {
        return Err(fault(format!("the antecedent must give `{variable}` a role or a number")));
    }
    skeleton = skeleton.substituted(&values);
    let mut atoms: Vec<Atom> = goal.antecedent.iter().map(|atom| atom.substituted(&values)).collect();
    // The compromise decides which orderings there can be.
    atoms.sort_by_key(|atom| !matches!(atom, Atom::Compromised(_)));
    for atom in atoms {
        let node = |node: &NodeTerm| {
            let node = node
                .strand
                .as_number()
                .zip(node.index.as_number())
                .map(|(strand, index)| Node::new(strand, index));
            node.filter(|&node| skeleton.has_node(node))
                .ok_or_else(|| fault("the antecedent names a position above its strand's height".to_string()))
        };
        match &atom {
            Atom::Precedes(from, to) => {
                let from = node(from)?;
                let to = node(to)?;
                let is_implied = from.strand == to.strand && from.index < to.index;
                if !is_implied && !skeleton.may_order(from, to) {
                    return Err(fault(
                        "an ordering in the antecedent must lead from a `send` to a `recv`".to_string(),
                    ));
                }
                skeleton.order.push((from, to));
            }
            Atom::Nodes(NodeRelation::LeadsTo, nodes) => {
                let pair = (node(&nodes[0])?, node(&nodes[1])?);
                skeleton.order.push(pair);
            }
            Atom::Assumed(kind, term) | Atom::UniqueAt(kind, term, _) => {
                if *term.sort() == Sort::Mesg && !matches!(kind, Assumption::GenSt | Assumption::Absent) {
                    return Err(fault(format!(
                        "`{}` needs an atom, but `{term}` has sort `mesg`",
                        kind.predicate()
                    )));
                } else if let Atom::UniqueAt(.., at) = &atom
                    && let at = node(at)?
                    && !skeleton.sources(*kind, term).any(|source| source == at)
                {
                    return Err(fault(format!(
                        "`{term}` does not arise at position {} of its strand",
                        at.index
                    )));
                }
                skeleton.assume(*kind, term.clone());
            }
            Atom::Fact(fact) => skeleton.add_fact(fact.clone()),
            Atom::Leaked(term) => skeleton.add_leak(term.clone(), None),
            Atom::LeakedBefore(term, at) => {
                let at = node(at)?;
                skeleton.add_leak(term.clone(), Some(at));
            }
            Atom::Compromised(at) => {
                let at = node(at)?;
                if skeleton.compromise.replace(at).is_some_and(|other| other != at) {
                    return Err(fault("the antecedent may have only one `compromised-after`".to_string()));
                }
            }
            Atom::Height { .. } | Atom::Parameter { .. } | Atom::Equal(..) | Atom::Nodes(..) => {}
        }
    }
    Ok(skeleton.freshened())
}
