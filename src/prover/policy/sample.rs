//! A directory cut down to a few names of each kind.
//!
//! To find a lemma takes many questions, and to check it takes one. A lemma's steps name a table as a whole, so what
//! is found with 6 of its rows mostly holds with all 20,000. The kernel is the judge of that.

use crate::kernel::Policy;
use crate::logic::{Formula, FormulaId, Linear, SortId, Subtree, SymbolId, Syntax, Term, TermId};
use crate::protocol::mix;
use rustc_hash::{FxHashMap, FxHashSet};

/// A sort with no more constants than this is left whole.
const FEW_NAMES: usize = 16;
/// A sentence with no more of a directory's names than this is a row, which is kept or dropped as a whole.
const LONGEST_ROW: usize = 6;
const KEPT_OF_EACH_KIND: usize = 2;

/// The policy in which lemmas are looked for.
pub(super) enum PolicyView<'a> {
    Whole(&'a Policy),
    Sample { policy: Box<Policy>, representatives: FxHashSet<SymbolId> },
}

impl PolicyView<'_> {
    pub fn policy(&self) -> &Policy {
        match self {
            PolicyView::Whole(policy) => policy,
            PolicyView::Sample { policy, .. } => policy,
        }
    }

    /// An instance at such a constant would say nothing of the names that were dropped.
    pub fn stands_for_many(&self, constant: SymbolId) -> bool {
        matches!(self, PolicyView::Sample { representatives, .. } if representatives.contains(&constant))
    }

    /// `None` if the policy has no directory.
    pub fn sample(policy: &Policy) -> Option<PolicyView<'static>> {
        let directory = directory(policy);
        if directory.is_empty() {
            return None;
        }
        let census = NameCensus::of(policy, &directory);
        let mut kinds: FxHashMap<u64, Vec<SymbolId>> = FxHashMap::default();
        for (id, _) in policy.lexicon.signature.symbols().filter(|(id, _)| directory.contains(id)) {
            kinds.entry(census.profiles.get(&id).copied().unwrap_or(0)).or_default().push(id);
        }
        let mut pending: Vec<SymbolId> =
            kinds.values().flat_map(|kind| kind.iter().take(KEPT_OF_EACH_KIND)).copied().collect();
        let mut kept = FxHashSet::default();
        while let Some(name) = pending.pop() {
            if kept.insert(name) {
                pending.extend(census.links.get(&name).into_iter().flatten());
            }
        }
        let many = kinds.into_values().filter(|kind| kind.iter().any(|name| !kept.contains(name)));
        let representatives = many.flatten().filter(|name| kept.contains(name)).collect();

        let mut cutter = Cutter {
            whole: &policy.syntax,
            syntax: Syntax::default(),
            directory: &directory,
            kept: &kept,
            terms: FxHashMap::default(),
            formulas: FxHashMap::default(),
        };
        for variable in (0..policy.syntax.var_count() as u32).map(crate::logic::VarId) {
            cutter.syntax.fresh_var(policy.syntax.var_name(variable), policy.syntax.var_sort(variable));
        }
        let mut families = std::collections::BTreeMap::new();
        for (outline, members) in &policy.families {
            let is_kept = |member: &&FormulaId| {
                census.rows.get(member).is_none_or(|names| names.iter().all(|name| kept.contains(name)))
            };
            families.insert(
                outline.clone(),
                members.iter().filter(is_kept).filter_map(|&member| cutter.formula(member)).collect(),
            );
        }
        let policy = Box::new(Policy { lexicon: policy.lexicon.clone(), syntax: cutter.syntax, families });
        Some(PolicyView::Sample { policy, representatives })
    }
}

/// The constants of the sorts that have by far the most.
fn directory(policy: &Policy) -> FxHashSet<SymbolId> {
    let signature = &policy.lexicon.signature;
    let mut constants: FxHashMap<SortId, Vec<SymbolId>> = FxHashMap::default();
    for (id, symbol) in signature.symbols().filter(|(_, symbol)| symbol.arguments.is_empty()) {
        if let Some(sort) = symbol.result.filter(|&sort| signature.sort(sort).is_declared()) {
            constants.entry(sort).or_default().push(id);
        }
    }
    let most = constants.values().map(Vec::len).max().unwrap_or(0);
    constants
        .into_values()
        .filter(|names| names.len() > FEW_NAMES && 2 * names.len() > most)
        .flatten()
        .collect()
}

/// What the policy says of each name.
#[derive(Default)]
struct NameCensus {
    /// Names of one kind have one number here.
    profiles: FxHashMap<SymbolId, u64>,
    /// The names in each row.
    rows: FxHashMap<FormulaId, Vec<SymbolId>>,
    /// The other names in the rows that begin with a name, such as its manager.
    links: FxHashMap<SymbolId, Vec<SymbolId>>,
}

impl NameCensus {
    fn of(policy: &Policy, directory: &FxHashSet<SymbolId>) -> NameCensus {
        let syntax = &policy.syntax;
        let mut census = NameCensus::default();
        for &sentence in policy.families.values().flatten() {
            let mut names = Vec::new();
            let mut form = 0;
            let mut choices = Vec::new();
            syntax.walk(Subtree::Formula(sentence), |node| {
                let label = match node {
                    Subtree::Term(term) => match syntax.term(term) {
                        Term::App(symbol, _) if directory.contains(symbol) => {
                            names.push(*symbol);
                            // In a chain of `ite`s, a name comes just after the row that has it.
                            if let Some(value) = choices.pop() {
                                census.add(*symbol, value);
                            }
                            0
                        }
                        Term::App(symbol, _) => mix(1, symbol.0.into()),
                        Term::Value(_, position) => mix(2, (*position).into()),
                        Term::Ite(_, then, _) => {
                            choices = Vec::from_iter(
                                matches!(syntax.term(*then), Term::Value(..)).then(|| mix(3, then.0.into())),
                            );
                            3
                        }
                        _ => 4,
                    },
                    Subtree::Formula(formula) => match syntax.formula(formula) {
                        Formula::Pred(symbol, _) => mix(1, symbol.0.into()),
                        Formula::Not(_) => 5,
                        _ => 6,
                    },
                };
                form = mix(form, label);
                true
            });
            match &names[..] {
                [] => {}
                [first, others @ ..] if names.len() <= LONGEST_ROW => {
                    census.add(*first, form);
                    census.links.entry(*first).or_default().extend(others);
                    census.rows.insert(sentence, names);
                }
                _ => names.into_iter().for_each(|name| census.add(name, form)),
            }
        }
        census
    }

    fn add(&mut self, name: SymbolId, feature: u64) {
        let profile = self.profiles.entry(name).or_default();
        *profile = profile.wrapping_add(mix(feature, 7));
    }
}

/// Copies sentences without their parts about the names that are dropped. `None` is such a part.
struct Cutter<'a> {
    whole: &'a Syntax,
    syntax: Syntax,
    directory: &'a FxHashSet<SymbolId>,
    kept: &'a FxHashSet<SymbolId>,
    terms: FxHashMap<TermId, Option<TermId>>,
    formulas: FxHashMap<FormulaId, Option<FormulaId>>,
}

impl Cutter<'_> {
    fn formula(&mut self, id: FormulaId) -> Option<FormulaId> {
        if !self.formulas.contains_key(&id) {
            let copy = self.cut_formula(id);
            self.formulas.insert(id, copy);
        }
        self.formulas[&id]
    }

    fn term(&mut self, id: TermId) -> Option<TermId> {
        if !self.terms.contains_key(&id) {
            let copy = self.cut_term(id);
            self.terms.insert(id, copy);
        }
        self.terms[&id]
    }

    fn all(&mut self, terms: &[TermId]) -> Option<Vec<TermId>> {
        terms.iter().map(|&term| self.term(term)).collect()
    }

    fn cut_formula(&mut self, id: FormulaId) -> Option<FormulaId> {
        let formula = self.whole.formula(id);
        let parts: Vec<FormulaId> = match formula {
            Formula::And(parts) | Formula::Or(parts) => {
                parts.iter().filter_map(|&part| self.formula(part)).collect()
            }
            Formula::Not(part) | Formula::Forall(_, part) | Formula::Exists(_, part) => {
                vec![self.formula(*part)?]
            }
            _ => Vec::new(),
        };
        let terms: Vec<TermId> = match formula {
            Formula::Pred(_, terms) => self.all(terms)?,
            Formula::Eq(left, right) | Formula::AtMost(left, right) => self.all(&[*left, *right])?,
            Formula::Distinct(terms) => terms.iter().filter_map(|&term| self.term(term)).collect(),
            _ => Vec::new(),
        };
        Some(match formula {
            Formula::And(all) | Formula::Or(all) if parts.is_empty() && !all.is_empty() => return None,
            Formula::And(_) => self.syntax.and(parts),
            Formula::Or(_) => self.syntax.or(parts),
            Formula::Not(_) => self.syntax.not(parts[0]),
            Formula::Forall(bound, _) => self.syntax.forall(bound, parts[0]),
            Formula::Exists(bound, _) => self.syntax.exists(bound, parts[0]),
            Formula::Pred(symbol, _) => self.syntax.pred(*symbol, &terms),
            Formula::Eq(..) => self.syntax.eq(terms[0], terms[1]),
            Formula::AtMost(..) => self.syntax.at_most(terms[0], terms[1]),
            Formula::Distinct(_) => self.syntax.distinct(&terms),
        })
    }

    fn cut_term(&mut self, id: TermId) -> Option<TermId> {
        let sort = self.whole.sort_of(id);
        Some(match self.whole.term(id) {
            Term::Var(variable) => self.syntax.var(*variable),
            Term::Value(_, position) => self.syntax.value(sort, *position),
            Term::App(symbol, _) if self.directory.contains(symbol) && !self.kept.contains(symbol) => {
                return None;
            }
            Term::App(symbol, arguments) => {
                let arguments = self.all(arguments)?;
                self.syntax.app(*symbol, &arguments, sort)
            }
            Term::Ite(condition, then, otherwise) => {
                let otherwise = self.term(*otherwise)?;
                match self.formula(*condition).zip(self.term(*then)) {
                    Some((condition, then)) => self.syntax.ite(condition, then, otherwise),
                    None => otherwise,
                }
            }
            Term::Sum(sum) => {
                let mut summands = vec![Linear::constant(sum.constant.clone())];
                for (part, factor) in &sum.parts {
                    let part = self.term(*part)?;
                    summands.push(self.syntax.linear(part).times(factor));
                }
                self.syntax.sum(Linear::sum(summands), sort)
            }
            Term::Floor(inner) => {
                let inner = self.term(*inner)?;
                self.syntax.floor(inner, sort)
            }
        })
    }
}
