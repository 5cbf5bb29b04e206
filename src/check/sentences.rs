//! Goals and rules that Razor writes itself.

use crate::protocol::{Atom, Case, Fact, Formula, Namer, Protocol, Role, Sort, Term};
use std::sync::Arc;

/// The strand is an instance of the role to this height, and the role's variables in the terms are its own.
pub(crate) fn instance(role: &Arc<Role>, strand: &Term, height: usize, terms: &[Term]) -> Vec<Atom> {
    let named =
        role.variables.iter().enumerate().filter(|(_, own)| terms.iter().any(|t| t.contains(&own.term)));
    let parameters = named.map(|(variable, own)| Atom::Parameter {
        role: role.clone(),
        variable,
        strand: strand.clone(),
        value: own.term.clone(),
    });
    [Atom::Height { role: role.clone(), strand: strand.clone(), height }]
        .into_iter()
        .chain(parameters)
        .collect()
}

/// The antecedent implies the conclusion or, with none, `(false)`. Each variable is bound where it first occurs.
pub(crate) fn sentence(
    protocol: &Protocol,
    name: &str,
    antecedent: Vec<Atom>,
    conclusion: Option<Vec<Atom>>,
) -> Formula {
    let collect = |atoms: &[Atom], found: &mut Vec<Term>| {
        atoms.iter().flat_map(Atom::terms).for_each(|term| term.collect_variables(found));
    };
    let mut variables = Vec::new();
    collect(&antecedent, &mut variables);
    let case = conclusion.map(|atoms| {
        let mut all = variables.clone();
        collect(&atoms, &mut all);
        Case { variables: all.split_off(variables.len()), atoms }
    });
    let name = name.into();
    let span = protocol.span.clone();
    Formula { name, variables, antecedent, cases: Vec::from_iter(case), span }
}

/// Strand variables that no variable of these roles clashes with. Saved proofs name them, so no other role has a say.
pub(crate) fn strands<'a, const N: usize>(
    roles: impl IntoIterator<Item = &'a Arc<Role>>,
    names: [&str; N],
) -> [Term; N] {
    let taken = roles.into_iter().flat_map(|role| &role.variables).map(|variable| &variable.term);
    let mut namer = Namer::avoiding(taken);
    names.map(|name| namer.fresh(name, &Sort::Strd))
}

/// Facts with this prefix tie a claim's rules to its scenario, and are no part of a counterexample.
pub(super) const MARK: &str = "razor-claim-";

pub(super) fn mark(name: &str, arguments: &[&Term]) -> Atom {
    let arguments = arguments.iter().copied().cloned().collect();
    Atom::Fact(Fact { name: format!("{MARK}{name}").into(), arguments })
}

pub(crate) fn with_rules(protocol: &Arc<Protocol>, rules: &[Formula]) -> Arc<Protocol> {
    if rules.is_empty() {
        return protocol.clone();
    }
    Arc::new(Protocol { rules: [&protocol.rules, rules].concat(), ..Protocol::clone(protocol) })
}
