//! Skeletons as formulas, and the shape analysis sentence.

use crate::protocol::roles::formula::variables_of;
use crate::protocol::{
    Atom, Case, Formula, Image, Layer, Namer, Node, NodeTerm, Op, Skeleton, Sort, Substitution, Term,
};

impl Skeleton {
    /// Atoms that hold of exactly the skeleton's homomorphic images. `strands` has a term for each strand.
    pub(crate) fn atoms(&self, strands: &[Term]) -> Vec<Atom> {
        let node =
            |node: Node| NodeTerm { strand: strands[node.strand].clone(), index: Term::index(node.index) };
        let mut atoms = Vec::new();
        for (strand, name) in self.strands.iter().zip(strands) {
            let role = strand.role();
            atoms.push(Atom::Height { role: role.clone(), strand: name.clone(), height: strand.height() });
            atoms.extend(strand.values().iter().cloned().enumerate().map(|(variable, value)| {
                Atom::Parameter { role: role.clone(), variable, strand: name.clone(), value }
            }));
        }
        atoms.extend(self.reduced_order().into_iter().map(|(from, to)| Atom::Precedes(node(from), node(to))));
        for (kind, term) in &self.assumptions {
            let before = atoms.len();
            if kind.is_unique() {
                atoms.extend(
                    self.fixed_sources(*kind, term)
                        .into_iter()
                        .map(|at| Atom::UniqueAt(*kind, term.clone(), node(at))),
                );
            }
            if atoms.len() == before {
                atoms.push(Atom::Assumed(*kind, term.clone()));
            }
        }
        atoms.extend(self.facts.iter().map(|fact| {
            Atom::Fact(fact.map(|term| match term.layer() {
                Layer::App(&Op::Strand(strand), _) => strands[strand].clone(),
                _ => term.clone(),
            }))
        }));
        atoms.extend(self.compromise.map(|at| Atom::Compromised(node(at))));
        atoms.extend(self.leaks.iter().map(|leak| match leak.before {
            Some(next) => Atom::LeakedBefore(leak.value.clone(), node(next)),
            None => Atom::Leaked(leak.value.clone()),
        }));
        atoms
    }
}

/// Wherever the point of view occurs, so does one of `images`. The sentence's first variables stand for the
/// strands of `view`, in order, and its others are those of `view`. Cases omit what the antecedent says.
pub(crate) fn shape_analysis_sentence<'a>(
    view: &Skeleton,
    images: impl IntoIterator<Item = &'a Image>,
) -> Formula {
    let messages = view.variables();
    let mut namer = Namer::avoiding(&messages);
    let strands: Vec<Term> = view.strands.iter().map(|_| namer.fresh("z", &Sort::Strd)).collect();
    let antecedent = view.atoms(&strands);
    let variables = [strands.clone(), messages].concat();
    let cases = images.into_iter().map(|image| {
        let mut atoms = case_atoms(image, &strands, namer.clone());
        atoms.retain(|atom| !antecedent.contains(atom));
        let mut witnesses = variables_of(&atoms);
        witnesses.retain(|variable| !variables.contains(variable));
        Case { variables: witnesses, atoms }
    });
    let cases = cases.collect();
    Formula {
        name: view.protocol.name.clone(),
        variables,
        antecedent,
        cases,
        span: view.protocol.span.clone(),
    }
}

/// Reuses the point of view's names where the map allows, and states the rest of the map as equations.
fn case_atoms(image: &Image, view_strands: &[Term], mut namer: Namer) -> Vec<Atom> {
    let mut equations = Vec::new();
    let mut strands = vec![None; image.skeleton.strands.len()];
    for (name, &strand) in view_strands.iter().zip(&image.map.strands) {
        let first = strands[strand].get_or_insert_with(|| name.clone());
        if first != name {
            equations.push(Atom::Equal(first.clone(), name.clone()));
        }
    }
    let strands: Vec<Term> =
        strands.into_iter().map(|name| name.unwrap_or_else(|| namer.fresh("z", &Sort::Strd))).collect();
    let mut renaming = Substitution::default();
    for (variable, value) in image.map.terms.bindings() {
        if value.as_var().is_some() && value.sort() == variable.sort() && renaming.get(value).is_none() {
            renaming.bind(value.clone(), variable.clone());
        }
    }
    for variable in image.skeleton.variables() {
        if renaming.get(&variable).is_none() {
            let fresh = namer.copy(&variable);
            renaming.bind(variable, fresh);
        }
    }
    for (variable, value) in image.map.terms.then(&renaming).bindings() {
        if variable != value {
            equations.push(Atom::Equal(variable.clone(), value.clone()));
        }
    }
    [image.skeleton.substituted(&renaming).atoms(&strands), equations].concat()
}
