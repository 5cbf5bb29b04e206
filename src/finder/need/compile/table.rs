//! A table written as `(ite (= d dev0) low (ite (= d dev1) high ...))`. If its keys are known to differ, its rows can
//! be stated one by one. Otherwise each element would have to go down the whole chain.

use crate::logic::{Formula, FormulaId, Syntax, Term, TermId};
use rustc_hash::{FxHashMap, FxHashSet};

/// For some ground terms, a `distinct` that the theory asserts of them.
#[derive(Default)]
pub struct Apart(FxHashMap<TermId, FormulaId>);

/// An `ite` as conditions that exclude each other, each with its value.
pub struct IteTable {
    pub rows: Vec<(FormulaId, TermId)>,
    pub otherwise: TermId,
}

impl Apart {
    /// Takes note of the `distinct`s among an assertion's conjuncts.
    pub fn learn(&mut self, assertion: FormulaId, syntax: &Syntax) {
        let parts =
            if let Formula::And(parts) = syntax.formula(assertion) { parts } else { &[assertion][..] };
        for &part in parts {
            if let Formula::Distinct(terms) = syntax.formula(part) {
                self.0.extend(terms.iter().map(|&term| (term, part)));
            }
        }
    }

    /// The chain that an `ite` starts, as far as its keys are known to differ. It has at least its own row.
    pub fn table(&self, ite: TermId, syntax: &Syntax) -> IteTable {
        let mut table = IteTable { rows: Vec::new(), otherwise: ite };
        let mut keys = FxHashSet::default();
        let mut kind = None;
        while let Term::Ite(condition, then, otherwise) = *syntax.term(table.otherwise)
            && let Some((key, own)) = self.key(condition, syntax)
            && *kind.get_or_insert(own) == own
            && keys.insert(key)
        {
            table.rows.push((condition, then));
            table.otherwise = otherwise;
        }
        match *syntax.term(ite) {
            Term::Ite(condition, then, otherwise) if table.rows.is_empty() => {
                IteTable { rows: vec![(condition, then)], otherwise }
            }
            _ => table,
        }
    }

    /// An equation's key, then its other side and the `distinct` that has the key, unless that is a constructor.
    fn key(&self, condition: FormulaId, syntax: &Syntax) -> Option<(TermId, (TermId, Option<FormulaId>))> {
        let Formula::Eq(left, right) = *syntax.formula(condition) else { return None };
        [(right, left), (left, right)].into_iter().find_map(|(key, subject)| match syntax.term(key) {
            Term::Value(..) => Some((key, (subject, None))),
            _ => Some((key, (subject, Some(*self.0.get(&key)?)))),
        })
    }
}
