//! Finds the values for which a case shows some atoms.

use crate::kernel::ProofCase;
use crate::protocol::{Atom, Case, NodeTerm, Substitution, Term};

type Accept<'a> = &'a mut dyn FnMut(&Substitution) -> bool;

/// Tries the values of `variables` that make the case show the atoms, until `accept` takes some. Any other variable
/// stands for itself, unless `given` binds it.
pub(super) fn each_instance(
    case: &ProofCase,
    atoms: &[Atom],
    variables: &[Term],
    given: &Substitution,
    accept: Accept,
) -> bool {
    let mut values = given.clone();
    for variable in atoms.iter().flat_map(Atom::terms).flat_map(Term::variables) {
        if !variables.contains(&variable) && values.get(&variable).is_none() {
            values.bind(variable.clone(), variable);
        }
    }
    extend(case, atoms, &mut values, &mut |values| {
        let instance: Vec<Atom> = atoms.iter().map(|atom| atom.substituted(values)).collect();
        case.shows(&instance) && accept(values)
    })
}

/// The values of a disjunct's variables for which the case shows it.
pub(super) fn witnesses(case: &ProofCase, disjunct: &Case, given: &Substitution) -> Option<Vec<Term>> {
    let mut found = None;
    each_instance(case, &disjunct.atoms, &disjunct.variables, given, &mut |values| {
        found = Some(disjunct.variables.iter().map(|variable| values.apply(variable)).collect());
        true
    });
    found
}

fn extend(case: &ProofCase, atoms: &[Atom], values: &mut Substitution, accept: Accept) -> bool {
    let Some((atom, rest)) = atoms.split_first() else {
        return values.each_completion(|values| accept(values));
    };
    if let Atom::Equal(left, right) = atom {
        return values.each_completion(|values| {
            let (known, other) = if values.covers(left) { (left, right) } else { (right, left) };
            let value = values.apply(known);
            values.each_match([(other, &value)], |values| extend(case, rest, values, accept))
        });
    }
    let columns = atom.terms();
    rows(case, atom, values).iter().filter(|row| row.len() == columns.len()).any(|row| {
        values.each_match(columns.iter().copied().zip(row), |values| {
            let is_decided = columns.iter().all(|column| values.covers(column));
            let is_about_nodes =
                matches!(atom, Atom::Precedes(..) | Atom::Nodes(..) | Atom::LeakedBefore(..));
            let is_false = is_about_nodes && is_decided && !case.shows(&[atom.substituted(values)]);
            !is_false && extend(case, rest, values, accept)
        })
    })
}

/// Values for the atom's terms, among which are all that the case shows it of.
fn rows(case: &ProofCase, atom: &Atom, values: &Substitution) -> Vec<Vec<Term>> {
    let fits = case
        .strands
        .iter()
        .flat_map(|strand| strand.fits.iter().map(move |fit| (&strand.name, &fit.instance)));
    let leaked = case.leaks.iter().map(|leak| vec![leak.value.clone()]);
    let mut rows: Vec<Vec<Term>> = match atom {
        Atom::Height { role, height, .. } => {
            let tall = fits.filter(|(_, fit)| fit.role() == role && fit.height() >= *height);
            tall.map(|(name, _)| vec![name.clone()]).collect()
        }
        Atom::Parameter { role, variable, .. } => {
            let own = fits.filter(|(_, fit)| fit.role() == role);
            own.filter_map(|(name, fit)| Some(vec![name.clone(), fit.values().get(*variable)?.clone()]))
                .collect()
        }
        Atom::Precedes(from, to) => product(nodes(case, from, values), &nodes(case, to, values)),
        Atom::Nodes(_, places) => {
            places.iter().fold(vec![Vec::new()], |rows, node| product(rows, &nodes(case, node, values)))
        }
        Atom::Assumed(kind, _) => case
            .assumptions
            .iter()
            .filter(|(own, _)| own == kind)
            .map(|(_, term)| vec![term.clone()])
            .collect(),
        Atom::UniqueAt(kind, ..) => {
            let mut rows = Vec::new();
            for source in case.sources.iter().filter(|source| source.kind == *kind) {
                let halves = [source.value.clone(), source.value.inverse()];
                rows.extend(halves.map(|half| vec![half, source.strand.clone(), Term::index(source.index)]));
            }
            rows
        }
        Atom::Fact(fact) => {
            case.facts.iter().filter(|own| own.name == fact.name).map(|own| own.arguments.clone()).collect()
        }
        Atom::Leaked(_) => leaked.collect(),
        Atom::LeakedBefore(_, node) => product(leaked.collect(), &nodes(case, node, values)),
        Atom::Compromised(node) => nodes(case, node, values),
        Atom::Equal(..) => Vec::new(),
    };
    rows.dedup();
    rows
}

/// The nodes that this one could be, each as a strand and a position.
fn nodes(case: &ProofCase, node: &NodeTerm, values: &Substitution) -> Vec<Vec<Term>> {
    let index = values.apply(&node.index).as_number();
    let mut found = Vec::new();
    for strand in
        case.strands.iter().filter(|strand| values.get(&node.strand).is_none_or(|name| *name == strand.name))
    {
        let positions =
            (0..strand.times.len()).filter(|&position| index.is_none_or(|index| index == position));
        found.extend(positions.map(|position| vec![strand.name.clone(), Term::index(position)]));
    }
    found
}

fn product(starts: Vec<Vec<Term>>, ends: &[Vec<Term>]) -> Vec<Vec<Term>> {
    starts.iter().flat_map(|start| ends.iter().map(move |end| [&start[..], end].concat())).collect()
}
