//! Instances of a policy at the terms of one case, a round at a time.

use super::portrait::{Portrait, Worth};
use super::posed::PosedPolicy;
use super::sample::PolicyView;
use super::triggers::{AtomTable, GuardMatcher, Habitat, Occurrences, Slot, Triggers, application, guards};
use crate::kernel::{LemmaDerivation, Outline, Quantifier, Refusal, Sense};
use crate::logic::{Formula, FormulaId, Signature, Subtree, SymbolId, Term, TermId};
use crate::protocol::{self, Atom, Fact, NodeTerm};
use rustc_hash::{FxHashMap, FxHashSet};

/// Deeper terms are put for no variable, or `manager(x)` would lead on for ever.
const DEEPEST_VALUE: u32 = 6;

/// How widely to look for instances.
#[derive(Clone, Copy)]
pub(super) struct Breadth {
    /// The lemma's cases are worth at least this.
    pub least_worth: Worth,
    /// A column of the policy's tables supplies values only if it has at most so many.
    pub reach: usize,
    pub axioms: AxiomChoice,
    /// Every premise of a universal is a guard, as in a query to a database.
    pub joins_tables: bool,
    /// The most instances of one universal in one round.
    pub most_instances: usize,
}

/// Which skeleton axioms are instantiated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum AxiomChoice {
    /// Such as `privk(a) = invk(pubk(a))`.
    Equations,
    /// Also that keys differ.
    Algebra,
    All,
}

/// A step of the lemma to be, with its values as the derivation has them.
pub(super) enum Move {
    Assume(Outline),
    Deny(Vec<Atom>, Worth),
    Instance(Quantifier, Vec<TermId>),
    Witness(Quantifier, usize),
}

/// A quantified formula that some move has given.
struct Sighting {
    of: Quantifier,
    member: usize,
    /// The value that it is said to have.
    polarity: bool,
    is_axiom: bool,
}

pub(super) struct Instantiator<'a> {
    posed: &'a PosedPolicy,
    view: &'a PolicyView<'a>,
    breadth: Breadth,
    pub derivation: LemmaDerivation<'a>,
    /// The portrait's premises that the vocabulary can express.
    pub premises: Vec<(Atom, FormulaId)>,
    /// One for each of the derivation's steps.
    pub moves: Vec<Move>,
    pub occurrences: Occurrences,
    certain: AtomTable,
    /// The pairs of a strand and a constant that names it.
    aliases: Vec<[TermId; 2]>,
    /// The lemma's variables and the witnesses.
    constants: FxHashSet<TermId>,
    universals: Vec<(Sighting, Triggers)>,
    existentials: Vec<Sighting>,
    sighted: FxHashSet<(FormulaId, bool)>,
    instantiated: FxHashSet<(Quantifier, Vec<TermId>)>,
}

impl<'a> Instantiator<'a> {
    pub fn new(
        posed: &'a PosedPolicy,
        view: &'a PolicyView<'a>,
        portrait: &Portrait,
        breadth: Breadth,
    ) -> Result<Self, Refusal> {
        let policy = view.policy();
        let has_sort = |variable: &&protocol::Term| policy.lexicon.sorts.contains_key(variable.sort());
        let variables: Vec<protocol::Term> = portrait.variables().filter(has_sort).cloned().collect();
        let derivation = LemmaDerivation::new(policy, &variables)?;
        let mut instantiator = Instantiator {
            posed,
            view,
            breadth,
            constants: derivation.variables.iter().map(|&(_, constant)| constant).collect(),
            derivation,
            premises: Vec::new(),
            moves: Vec::new(),
            occurrences: Occurrences::default(),
            certain: AtomTable::default(),
            aliases: Vec::new(),
            universals: Vec::new(),
            existentials: Vec::new(),
            sighted: FxHashSet::default(),
            instantiated: FxHashSet::default(),
        };
        portrait.premises.iter().for_each(|atom| instantiator.add_premise(atom));
        for wish in &portrait.wishes {
            instantiator.deny(portrait, &wish.atoms, wish.worth);
        }
        for (id, sort) in policy.lexicon.signature.sorts() {
            for position in 0..sort.values.len() {
                let value = instantiator.derivation.syntax.value(id, position as u32);
                instantiator.occurrences.seat(Slot::Anywhere(id), value, Habitat::Local);
            }
        }
        for outline in policy.families.keys() {
            let is_axiom = !posed.stated.contains(outline);
            if !is_axiom || instantiator.wants_axioms(outline) {
                instantiator.derivation.assume(outline);
                instantiator.record(Move::Assume(outline.clone()), true, is_axiom);
            }
        }
        Ok(instantiator)
    }

    /// Gives each existential its witnesses, and each universal its instances. Says whether there were any.
    pub fn advance(&mut self, portrait: &mut Portrait) -> Result<bool, Refusal> {
        let before = self.moves.len();
        for sighting in std::mem::take(&mut self.existentials) {
            self.witness(&sighting, portrait);
        }
        for at in 0..self.universals.len() {
            let Sighting { of, polarity, is_axiom, .. } = self.universals[at].0;
            for values in self.new_tuples(at) {
                if self.instantiated.insert((of, values.clone())) {
                    self.derivation.instance(of, &values)?;
                    self.record(Move::Instance(of, values), polarity, is_axiom);
                }
            }
        }
        Ok(self.moves.len() > before)
    }

    pub fn signature(&self) -> &Signature {
        &self.posed.policy.lexicon.signature
    }

    fn wants_axioms(&self, outline: &Outline) -> bool {
        let signature = &self.posed.policy.lexicon.signature;
        let mut own_symbols = signature.symbols().take(self.posed.own_symbols);
        let is_about_keys =
            !own_symbols.any(|(_, symbol)| symbol.result.is_none() && outline.contains(&symbol.name));
        let names_strand =
            self.posed.named_strands.iter().any(|(_, fact)| outline.iter().any(|name| **name == **fact));
        is_about_keys
            || names_strand
            || self.breadth.axioms == AxiomChoice::All
                && !outline.iter().any(|name| self.posed.idle.contains(name))
    }

    fn add_premise(&mut self, atom: &Atom) {
        let Ok(formula) = self.derivation.atom(atom) else { return };
        self.premises.push((atom.clone(), formula));
        let syntax = &mut self.derivation.syntax;
        self.certain.add(formula, syntax);
        self.occurrences.possible.add(formula, syntax);
        if let Atom::Fact(fact) = atom
            && let Some((constant, _)) = self.posed.named_strands.iter().find(|(_, name)| *name == fact.name)
            && let Some((_, &[strand])) = application(Subtree::Formula(formula), syntax)
        {
            let sort = syntax.sort_of(strand);
            self.aliases.push([strand, syntax.app(*constant, &[], sort)]);
        }
        self.seat_terms(formula, Habitat::Local, false);
    }

    fn deny(&mut self, portrait: &Portrait, atoms: &[Atom], worth: Worth) {
        if worth >= self.breadth.least_worth
            && let Some(disjunct) = portrait.as_news(atoms)
            && disjunct.roleless_strands().next().is_none()
            && self.derivation.deny(&disjunct).is_ok()
        {
            self.record(Move::Deny(disjunct.atoms, worth), true, false);
        }
    }

    /// Takes in what the derivation's latest step has given.
    fn record(&mut self, step: Move, polarity: bool, is_axiom: bool) {
        let habitat = if matches!(step, Move::Assume(_)) { Habitat::Listed } else { Habitat::Local };
        let number = self.moves.len();
        self.moves.push(step);
        for (member, formula) in self.derivation.yields[number].members.clone().into_iter().enumerate() {
            self.seat_terms(formula, habitat, is_axiom);
            let quantified = self.scan(formula, polarity);
            if quantified.is_empty() {
                continue;
            }
            let outermost = self.derivation.syntax.outermost_quantifiers(formula);
            for (whole, polarity) in quantified {
                let Some(position) = outermost.iter().position(|&own| own == whole) else { continue };
                self.sight(
                    whole,
                    Sighting { of: Quantifier { step: number, position }, member, polarity, is_axiom },
                );
            }
        }
    }

    /// Notes the atoms that a formula may make true. Gives its new quantified parts, each with the value that it may get.
    fn scan(&mut self, formula: FormulaId, polarity: bool) -> Vec<(FormulaId, bool)> {
        let syntax = &self.derivation.syntax;
        let mut quantified = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![(Subtree::Formula(formula), polarity)];
        while let Some((node, polarity)) = pending.pop() {
            if !seen.insert((node, polarity)) {
                continue;
            }
            let Subtree::Formula(part) = node else {
                // The condition of an `ite` may have either value.
                pending.extend(
                    syntax.children(node).into_iter().flat_map(|child| [(child, true), (child, false)]),
                );
                continue;
            };
            match syntax.formula(part) {
                Formula::Forall(..) | Formula::Exists(..) => {
                    quantified.extend(self.sighted.insert((part, polarity)).then_some((part, polarity)));
                }
                Formula::Not(inner) => pending.push((Subtree::Formula(*inner), !polarity)),
                _ => {
                    if polarity {
                        self.occurrences.possible.add(part, syntax);
                    }
                    pending.extend(syntax.children(node).into_iter().rev().map(|child| (child, polarity)));
                }
            }
        }
        quantified
    }

    fn sight(&mut self, whole: FormulaId, sighting: Sighting) {
        let syntax = &self.derivation.syntax;
        let is_spare = |body: FormulaId| {
            let is_plain =
                matches!(syntax.formula(body), Formula::Eq(..)) || !guards(body, true, syntax).is_empty();
            sighting.is_axiom && self.breadth.axioms == AxiomChoice::Equations && !is_plain
        };
        match (syntax.formula(whole), sighting.polarity) {
            (Formula::Forall(_, body), true) if is_spare(*body) => {}
            (Formula::Forall(bound, body), true) | (Formula::Exists(bound, body), false) => {
                let mut guards = guards(*body, sighting.polarity, syntax);
                guards.retain(|&guard| self.is_guard(guard, sighting.is_axiom));
                let triggers = Triggers::of(bound, *body, guards, syntax, &|term| self.is_value(term));
                self.universals.push((sighting, triggers));
            }
            (Formula::Exists(bound, body), true) => {
                // A witness for what the case has already would only be a second name for it.
                let matcher = GuardMatcher { syntax, may_equal: &|one, other| one == other };
                let mut values = bound.iter().map(|&variable| (variable, None)).collect();
                let conjuncts = syntax.conjuncts(*body);
                let is_flat = |&atom: &FormulaId| {
                    application(Subtree::Formula(atom), syntax).is_some_and(|(_, terms)| {
                        terms.iter().all(|&term| syntax.term_measure(term).depth == 1)
                    })
                };
                if !conjuncts.iter().all(is_flat)
                    || !self.certain.join(&conjuncts, &mut values, &matcher, &mut |_| true)
                {
                    self.existentials.push(sighting);
                }
            }
            _ => self.existentials.push(sighting),
        }
    }

    /// Whether an atom holds only where something has said so, as those about strands do.
    fn is_guard(&self, atom: FormulaId, is_axiom: bool) -> bool {
        let Some((symbol, _)) = application(Subtree::Formula(atom), &self.derivation.syntax) else {
            return false;
        };
        let mut sorts = self.posed.policy.lexicon.signature.symbol(symbol).arguments.iter();
        is_axiom
            || sorts.any(|sort| self.posed.place_sorts.contains(sort))
            || matches!(self.sense(symbol), Some(Sense::Operator(_)))
            || self.breadth.joins_tables && symbol.0 as usize >= self.posed.own_symbols
    }

    fn sense(&self, symbol: SymbolId) -> Option<&'a Sense> {
        self.posed.policy.lexicon.senses.iter().find(|(_, own)| *own == symbol).map(|(sense, _)| sense)
    }

    /// Whether a term is ground, and a lemma's step can name it.
    fn is_value(&self, term: TermId) -> bool {
        let syntax = &self.derivation.syntax;
        let is_plain = match syntax.term(term) {
            _ if syntax.term_measure(term).depth > DEEPEST_VALUE => false,
            Term::Var(_) => self.constants.contains(&term),
            Term::App(symbol, _) => !self.view.stands_for_many(*symbol),
            Term::Value(..) | Term::Sum(_) => true,
            Term::Ite(..) | Term::Floor(_) => false,
        };
        is_plain
            && syntax
                .children(Subtree::Term(term))
                .into_iter()
                .all(|part| matches!(part, Subtree::Term(part) if self.is_value(part)))
    }

    /// Notes where the terms of a formula occur, outside its quantifiers.
    fn seat_terms(&mut self, formula: FormulaId, habitat: Habitat, is_axiom: bool) {
        let syntax = &self.derivation.syntax;
        // Each instance of `invk(invk(k)) = k` would otherwise call for another.
        let is_stutter = |term: TermId| {
            let head = |term: TermId| application(Subtree::Term(term), syntax);
            head(term).is_some_and(|(symbol, arguments)| {
                arguments.iter().any(|&inner| head(inner).is_some_and(|(own, _)| own == symbol))
            })
        };
        let mut seats = Vec::new();
        syntax.walk(Subtree::Formula(formula), |node| {
            if let Some((symbol, arguments)) = application(node, syntax) {
                for (place, &argument) in arguments.iter().enumerate() {
                    seats.extend(
                        self.branches(argument).into_iter().map(|term| (Slot::Argument(symbol, place), term)),
                    );
                }
                if let Subtree::Term(term) = node
                    && !arguments.is_empty()
                {
                    seats.push((Slot::Argument(symbol, arguments.len()), term));
                }
            }
            match node {
                Subtree::Term(term) => seats.push((Slot::Anywhere(syntax.sort_of(term)), term)),
                Subtree::Formula(part) => {
                    return !matches!(syntax.formula(part), Formula::Forall(..) | Formula::Exists(..));
                }
            }
            true
        });
        for (slot, term) in seats {
            if self.is_value(term) && !(is_axiom && is_stutter(term)) {
                // An instance of "a device is one of these" does not make each of them the case's concern.
                let is_constant =
                    matches!(syntax.term(term), Term::App(_, arguments) if arguments.is_empty());
                let is_listed = is_constant && matches!(slot, Slot::Anywhere(_));
                self.occurrences.seat(slot, term, if is_listed { Habitat::Listed } else { habitat });
            }
        }
    }

    /// The terms that an `ite` chooses among. Any other term is its own only branch.
    fn branches(&self, term: TermId) -> Vec<TermId> {
        let syntax = &self.derivation.syntax;
        let mut found = Vec::new();
        syntax.walk(Subtree::Term(term), |node| match node {
            Subtree::Term(part) if matches!(syntax.term(part), Term::Ite(..)) => true,
            Subtree::Term(part) => {
                found.push(part);
                false
            }
            Subtree::Formula(_) => false,
        });
        found
    }

    fn new_tuples(&self, universal: usize) -> Vec<Vec<TermId>> {
        let (sighting, triggers) = &self.universals[universal];
        let matcher = GuardMatcher {
            syntax: &self.derivation.syntax,
            may_equal: &|one, other| self.may_equal(one, other),
        };
        let signature = &self.posed.policy.lexicon.signature;
        let mut found: Vec<Vec<TermId>> = Vec::new();
        let mut seen = FxHashSet::default();
        triggers.each_tuple(&self.occurrences, &matcher, signature, self.breadth.reach, &mut |tuple| {
            let key = (sighting.of, tuple.to_vec());
            if !self.instantiated.contains(&key)
                && tuple.iter().all(|&value| self.is_value(value))
                && seen.insert(key)
            {
                found.push(tuple.to_vec());
            }
            found.len() >= self.breadth.most_instances
        });
        found
    }

    /// Two of the case's strands are taken to differ. If they are one, that is a lemma of its own.
    fn may_equal(&self, one: TermId, other: TermId) -> bool {
        let syntax = &self.derivation.syntax;
        let is_own = |term| self.derivation.variables.iter().any(|&(_, own)| own == term);
        match (syntax.term(one), syntax.term(other)) {
            _ if one == other => true,
            (Term::Value(..), Term::Value(..)) => false,
            _ if self.posed.place_sorts.contains(&syntax.sort_of(one)) => {
                // What is known of a constant's node is known of a witness: the strand that the node is on.
                let is_witness = |term| self.constants.contains(&term) && !is_own(term);
                let is_named =
                    |term| !self.constants.contains(&term) || self.aliases.iter().any(|pair| pair[0] == term);
                self.aliases.iter().any(|pair| pair.contains(&one) && pair.contains(&other))
                    || is_witness(one) && is_named(other)
                    || is_witness(other) && is_named(one)
            }
            _ => !self.breadth.joins_tables || is_own(one) || is_own(other),
        }
    }

    fn witness(&mut self, sighting: &Sighting, portrait: &mut Portrait) {
        self.derivation.witness(sighting.of, sighting.member);
        let number = self.moves.len();
        let witnesses = self.derivation.yields[number].witnesses.clone();
        self.constants.extend(&witnesses);
        self.record(Move::Witness(sighting.of, sighting.member), sighting.polarity, sighting.is_axiom);

        let syntax = &self.derivation.syntax;
        let sorts = &self.posed.policy.lexicon.sorts;
        let strands = sorts[&protocol::Sort::Strd];
        if sighting.is_axiom || witnesses.iter().all(|&witness| syntax.sort_of(witness) != strands) {
            return;
        }
        let mut terms: FxHashMap<TermId, protocol::Term> = self
            .derivation
            .variables
            .iter()
            .map(|(variable, constant)| (*constant, variable.clone()))
            .collect();
        for &witness in &witnesses {
            let sort = sorts.iter().find(|(_, id)| **id == syntax.sort_of(witness));
            if let (Some((sort, _)), Term::Var(variable)) = (sort, syntax.term(witness)) {
                terms.insert(witness, portrait.new_variable(syntax.var_name(*variable), sort));
            }
        }
        let bodies = self.derivation.yields[number].members.iter();
        let demanded = bodies.flat_map(|&body| guards(body, !sighting.polarity, syntax));
        let mut atoms: Vec<Atom> = demanded.filter_map(|atom| self.read_back(atom, &terms)).collect();
        atoms.sort_by_key(|atom| !matches!(atom, Atom::Height { .. } | Atom::Parameter { .. }));
        self.deny(portrait, &atoms, Worth::Demanded);
    }

    /// An atom of the policy as one of a rule, if it is about strands and values that the rule has.
    fn read_back(&self, atom: FormulaId, terms: &FxHashMap<TermId, protocol::Term>) -> Option<Atom> {
        let (symbol, arguments) = application(Subtree::Formula(atom), &self.derivation.syntax)?;
        let arguments: Vec<protocol::Term> =
            arguments.iter().map(|&argument| self.read_term(argument, terms)).collect::<Option<_>>()?;
        let node = |strand: &protocol::Term, index: &protocol::Term| NodeTerm {
            strand: strand.clone(),
            index: index.clone(),
        };
        Some(match (self.sense(symbol)?, &arguments[..]) {
            (Sense::Height(role), [strand, index]) => {
                let height = index.as_number().map_or(1, |index| index + 1);
                (height <= role.trace.len()).then(|| Atom::Height {
                    role: role.clone(),
                    strand: strand.clone(),
                    height,
                })?
            }
            (Sense::Parameter(role, variable), [strand, value]) => Atom::Parameter {
                role: role.clone(),
                variable: *variable,
                strand: strand.clone(),
                value: value.clone(),
            },
            (Sense::Precedes, [from, i, to, j]) if i.as_number().and(j.as_number()).is_some() => {
                Atom::Precedes(node(from, i), node(to, j))
            }
            (Sense::Assumed(kind), [value]) => Atom::Assumed(*kind, value.clone()),
            (Sense::Fact(name), _) => Atom::Fact(Fact { name: name.clone(), arguments }),
            _ => return None,
        })
    }

    fn read_term(&self, term: TermId, terms: &FxHashMap<TermId, protocol::Term>) -> Option<protocol::Term> {
        match self.derivation.syntax.term(term) {
            Term::Value(_, position) => Some(protocol::Term::index(*position as usize)),
            Term::App(symbol, arguments) => {
                let mut parts: Vec<protocol::Term> = arguments
                    .iter()
                    .map(|&argument| self.read_term(argument, terms))
                    .collect::<Option<_>>()?;
                match self.sense(*symbol)? {
                    Sense::Operator(op) => Some(protocol::Term::app(op.clone(), parts)),
                    _ => parts.pop(),
                }
            }
            _ => terms.get(&term).cloned(),
        }
    }
}
