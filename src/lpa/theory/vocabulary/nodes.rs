//! The report's node-oriented language. Each of its predicates is defined by the strand-oriented ones.

use super::spelling::{self, Registry};
use crate::logic::{Signature, SortId, SymbolId};
use crate::protocol::{Assumption, Role, Sort};
use std::collections::BTreeMap;
use std::sync::Arc;

/// What a predicate of nodes says of their strands and positions.
#[derive(Clone)]
pub(in crate::lpa) enum NodePredicate {
    Role(Arc<Role>),
    Parameter(Arc<Role>, usize),
    Precedes,
    PrecedesOnStrand,
    UniqueAt(Assumption, Sort),
}

pub(in crate::lpa) struct NodeSymbols {
    pub sort: SortId,
    /// A node, its strand and its position.
    pub place: SymbolId,
    pub predicates: Vec<(SymbolId, NodePredicate)>,
}

impl NodeSymbols {
    pub fn role_spoken_of(&self, symbol: SymbolId) -> Option<&Arc<Role>> {
        match &self.predicates.iter().find(|(id, _)| *id == symbol)?.1 {
            NodePredicate::Role(role) | NodePredicate::Parameter(role, _) => Some(role),
            _ => None,
        }
    }

    /// `roles` have their names in the theory, and `unique` lists the kinds and sorts of unique values.
    pub fn declare<'a>(
        roles: &[(Arc<Role>, String)],
        unique: impl Iterator<Item = &'a (Assumption, Sort)>,
        sorts: &BTreeMap<Sort, SortId>,
        names: &mut Registry,
        signature: &mut Signature,
    ) -> NodeSymbols {
        let node = signature.add_sort("Node", Vec::new());
        let index = sorts[&Sort::Indx];
        let place = signature.add_symbol(names.claim_spare("node"), &[node, sorts[&Sort::Strd], index], None);
        let mut wanted = vec![
            ("prec".to_string(), [node, node], NodePredicate::Precedes),
            ("str-prec".to_string(), [node, node], NodePredicate::PrecedesOnStrand),
        ];
        wanted.extend(unique.map(|(kind, sort)| {
            (
                spelling::unique_at(*kind, sort),
                [sorts[sort], node],
                NodePredicate::UniqueAt(*kind, sort.clone()),
            )
        }));
        for (role, name) in roles {
            wanted.push((name.clone(), [node, index], NodePredicate::Role(role.clone())));
            wanted.extend(role.variables.iter().enumerate().map(|(at, variable)| {
                let meaning = NodePredicate::Parameter(role.clone(), at);
                (format!("{name}.{}", variable.name()), [node, sorts[variable.term.sort()]], meaning)
            }));
        }
        let predicates = wanted.into_iter().map(|(name, arguments, meaning)| {
            (signature.add_symbol(names.claim_spare(&format!("node.{name}")), &arguments, None), meaning)
        });
        NodeSymbols { sort: node, place, predicates: predicates.collect() }
    }
}
