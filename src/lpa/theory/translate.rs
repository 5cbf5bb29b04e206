//! CPSA's rules, scenarios and shape analysis sentences as first-order formulas.

use super::vocabulary::same_shape;
use super::writer::Writer;
use crate::logic::{FormulaId, SymbolId, TermId};
use crate::protocol::{Assumption, Atom, Fact, Formula, Layer, NodeTerm, Op, Sort, Substitution, Term};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// One conjunction being translated. Constructors are relations, so each compound message gets a variable.
#[derive(Clone)]
pub(in crate::lpa) struct Conjunction<'w, 'a> {
    writer: &'w Writer<'a>,
    terms: FxHashMap<Term, TermId>,
    /// Products that were bound whole, so that some of their factors may have no term yet.
    products: Vec<(Term, TermId)>,
    pub conjuncts: Vec<FormulaId>,
}

impl<'w, 'a> Conjunction<'w, 'a> {
    pub fn new(writer: &'w Writer<'a>) -> Self {
        Conjunction { writer, terms: FxHashMap::default(), products: Vec::new(), conjuncts: Vec::new() }
    }

    /// Makes a variable stand for a given term of the theory.
    pub fn bind(&mut self, variable: &Term, term: TermId) {
        self.rebind(variable, term);
    }

    /// The same, and gives what it stood for until now.
    pub fn rebind(&mut self, variable: &Term, term: TermId) -> Option<TermId> {
        self.terms.insert(variable.clone(), term)
    }

    /// Makes an exponent stand for a term. A case that needs a factor of it says how the two are related.
    pub fn bind_exponent(&mut self, exponent: &Term, term: TermId) {
        self.bind(exponent, term);
        self.products.extend(exponent.as_var().is_none().then(|| (exponent.clone(), term)));
    }

    /// The atoms' conjunction, with the variables that are new in it existentially quantified.
    pub fn case(&self, atoms: &[Atom]) -> FormulaId {
        self.case_of_begun(atoms, [].iter())
    }

    /// The same, where these strands have begun, as one role or another.
    fn case_of_begun<'s>(&self, atoms: &[Atom], begun: impl Iterator<Item = &'s Term>) -> FormulaId {
        let mut inner = Conjunction { conjuncts: Vec::new(), ..self.clone() };
        let first_new = self.writer.syntax().var_count() as u32;
        for strand in begun.filter_map(|strand| inner.term(strand)).collect::<Vec<_>>() {
            let writer = self.writer;
            let roles = &self.writer.vocabulary.roles;
            let cases: Vec<_> =
                roles.iter().map(|role| writer.holds(role.height, &[strand, writer.height(1)])).collect();
            inner.conjuncts.push(writer.any(&cases));
        }
        inner.add(atoms);
        for (product, whole) in &self.products {
            let is_new = |factor: &Term| !self.terms.contains_key(factor) && inner.terms.contains_key(factor);
            if product.factors().any(|(factor, _)| is_new(factor)) {
                let made = inner.product(product);
                inner.conjuncts.extend(made.map(|made| self.writer.equal(made, *whole)));
            }
        }
        let body = self.writer.all(&inner.conjuncts);
        let mut witnesses = self.writer.free_variables(body);
        witnesses.retain(|var| var.0 >= first_new);
        self.writer.syntax().exists(&witnesses, body)
    }

    /// What has been added implies one of the cases.
    pub fn implies<'c>(&self, cases: impl IntoIterator<Item = &'c [Atom]>) -> FormulaId {
        let cases: Vec<_> = cases.into_iter().map(|atoms| self.case(atoms)).collect();
        self.writer.sequent(&self.conjuncts, self.writer.any(&cases))
    }

    pub fn add(&mut self, atoms: &[Atom]) {
        for atom in atoms {
            // An atom about something that the vocabulary lacks cannot hold.
            let formula = self.atom(atom).unwrap_or_else(|| self.writer.any(&[]));
            self.conjuncts.push(formula);
        }
    }

    fn atom(&mut self, atom: &Atom) -> Option<FormulaId> {
        let writer = self.writer;
        let vocabulary = self.writer.vocabulary;
        Some(match atom {
            Atom::Height { role, strand, height } => {
                writer.holds(vocabulary.role(role)?.height, &[self.term(strand)?, writer.height(*height)])
            }
            Atom::Parameter { role, variable, strand, value } => {
                let arguments =
                    [self.term(strand)?, self.term_as(value, role.variables[*variable].term.sort())?];
                writer.holds(vocabulary.role(role)?.parameters[*variable], &arguments)
            }
            Atom::Precedes(from, to) => {
                writer.holds(vocabulary.prec, &[self.node(from)?, self.node(to)?].concat())
            }
            Atom::Nodes(relation, nodes) => {
                let nodes: Vec<_> = nodes.iter().map(|node| self.node(node)).collect::<Option<_>>()?;
                writer.holds(*vocabulary.node_relations.get(relation)?, &nodes.concat())
            }
            Atom::Assumed(kind @ Assumption::GenSt, term) => writer
                .holds(*vocabulary.assumed.get(&(*kind, Sort::Mesg))?, &[self.term_as(term, &Sort::Mesg)?]),
            Atom::Assumed(kind, term) => self.assumption(&vocabulary.assumed, *kind, term, &[])?,
            Atom::UniqueAt(kind, term, node) => {
                let node = self.node(node)?;
                self.assumption(&vocabulary.unique_at, *kind, term, &node)?
            }
            Atom::Fact(fact) => self.fact(fact)?,
            Atom::Leaked(term) => {
                writer.holds(vocabulary.leaks.as_ref()?.leaked, &[self.term_as(term, &Sort::Mesg)?])
            }
            Atom::LeakedBefore(term, node) => {
                let value = self.term_as(term, &Sort::Mesg)?;
                let [strand, index] = self.node(node)?;
                writer.holds(vocabulary.leaks.as_ref()?.before, &[value, strand, index])
            }
            Atom::Compromised(node) => writer.holds(vocabulary.compromised?, &self.node(node)?),
            Atom::Equal(left, right) => {
                let unifiers = Substitution::default().unifiers(left, right);
                let ways = unifiers.iter().filter_map(|unifier| {
                    let equations = unifier.bindings().iter().map(|(variable, value)| {
                        Some(writer.equal(self.term(variable)?, self.term_as(value, variable.sort())?))
                    });
                    Some(writer.all(&equations.collect::<Option<Vec<_>>>()?))
                });
                writer.any(&ways.collect::<Vec<_>>())
            }
        })
    }

    fn node(&mut self, node: &NodeTerm) -> Option<[TermId; 2]> {
        Some([self.term(&node.strand)?, self.term(&node.index)?])
    }

    /// Of a `mesg` variable, it says that the message is an atom of one sort or another.
    fn assumption(
        &mut self,
        symbols: &BTreeMap<(Assumption, Sort), SymbolId>,
        kind: Assumption,
        term: &Term,
        node: &[TermId],
    ) -> Option<FormulaId> {
        let sort = if term.sort().is_exponent() { &Sort::Rndx } else { term.sort() };
        let writer = self.writer;
        let value = self.term_as(term, sort)?;
        let about = |symbol: SymbolId, value: TermId| writer.holds(symbol, &[&[value], node].concat());
        if *sort != Sort::Mesg || kind == Assumption::Absent {
            return Some(about(*symbols.get(&(kind, sort.clone()))?, value));
        }
        let cases = symbols.iter().filter(|((other, _), _)| *other == kind).map(|((_, sort), &symbol)| {
            let [atom] = writer.variables(["x"], sort);
            let is_it = writer.equal(writer.apply(writer.vocabulary.inclusions[sort], &[atom]), value);
            writer.some(atom, writer.all(&[is_it, about(symbol, atom)]))
        });
        Some(writer.any(&cases.collect::<Vec<_>>()))
    }

    fn fact(&mut self, fact: &Fact) -> Option<FormulaId> {
        let vocabulary = self.writer.vocabulary;
        let given: Vec<_> = fact.arguments.iter().map(|argument| argument.sort().clone()).collect();
        let (symbol, sorts) =
            vocabulary.facts.iter().filter(|(name, _)| *name == fact.name).find_map(|&(_, symbol)| {
                let sorts = vocabulary.argument_sorts(symbol, &self.writer.theory.borrow().signature)?;
                same_shape(&sorts, &given).then_some((symbol, sorts))
            })?;
        let arguments =
            fact.arguments.iter().zip(&sorts).map(|(argument, sort)| self.term_as(argument, sort));
        let arguments: Vec<_> = arguments.collect::<Option<_>>()?;
        Some(self.writer.holds(symbol, &arguments))
    }

    /// The term at a sort: included in `Mesg`, or taken out of it.
    pub fn term_as(&mut self, term: &Term, sort: &Sort) -> Option<TermId> {
        let writer = self.writer;
        let value = self.term(term)?;
        match (term.sort(), sort) {
            (own, _) if own == sort => Some(value),
            (Sort::Rndx, Sort::Expt) => {
                Some(writer.apply(writer.vocabulary.group.as_ref()?.inclusion, &[value]))
            }
            (Sort::Expt, Sort::Rndx) => {
                let [random] = writer.variables(["x"], sort);
                self.conjuncts.push(
                    writer.equal(writer.apply(writer.vocabulary.group.as_ref()?.inclusion, &[random]), value),
                );
                Some(random)
            }
            (own, Sort::Mesg) => Some(writer.apply(*writer.vocabulary.inclusions.get(own)?, &[value])),
            (Sort::Mesg, _) => {
                let [atom] = writer.variables(["x"], sort);
                self.conjuncts.push(
                    writer.equal(writer.apply(*writer.vocabulary.inclusions.get(sort)?, &[atom]), value),
                );
                Some(atom)
            }
            _ => None,
        }
    }

    /// A product is made from smaller ones, so that three relations serve for all.
    fn product(&mut self, product: &Term) -> Option<TermId> {
        let writer = self.writer;
        let group = self.writer.vocabulary.group.as_ref()?;
        let factors: Vec<_> = product.factors().collect();
        let (relation, parts) = match factors[..] {
            [] => (group.one, Vec::new()),
            [(factor, power)] if power < 0 => {
                (group.rec, vec![Term::product([(factor, power.saturating_neg())])])
            }
            [(factor, power)] => {
                (group.mul, [power / 2, power - power / 2].map(|part| Term::product([(factor, part)])).into())
            }
            _ => (
                group.mul,
                [&factors[..1], &factors[1..]].map(|part| Term::product(part.iter().copied())).into(),
            ),
        };
        let mut row: Vec<_> =
            parts.iter().map(|part| self.term_as(part, &Sort::Expt)).collect::<Option<_>>()?;
        let [whole] = writer.variables(["e"], &Sort::Expt);
        row.push(whole);
        self.conjuncts.push(writer.holds(relation, &row));
        Some(whole)
    }

    pub fn term(&mut self, term: &Term) -> Option<TermId> {
        if let Some(&known) = self.terms.get(term) {
            return Some(known);
        }
        let writer = self.writer;
        let vocabulary = self.writer.vocabulary;
        let translated = match term.layer() {
            Layer::Var(var) => writer.variable(&var.name, *vocabulary.sorts.get(&var.sort)?),
            Layer::App(&Op::Index(position), _) => {
                (position < vocabulary.positions).then(|| writer.position(position))?
            }
            Layer::App(Op::Invk, [key]) => {
                writer.apply(*vocabulary.inverses.get(key.sort())?, &[self.term(key)?])
            }
            Layer::App(op @ (Op::Pubk(_) | Op::Ltk | Op::Bltk | Op::Tag(_)), names) => {
                let names: Vec<_> = names.iter().map(|name| self.term(name)).collect::<Option<_>>()?;
                writer.apply(vocabulary.operator(op)?, &names)
            }
            Layer::App(Op::Product(_), _) => self.product(term)?,
            Layer::App(op, parts) => {
                let constructor = vocabulary.operator(op)?;
                let mut row: Vec<_> =
                    parts.iter().map(|part| self.term_as(part, &Sort::Mesg)).collect::<Option<_>>()?;
                let [whole] = writer.variables(["m"], &Sort::Mesg);
                row.push(whole);
                self.conjuncts.push(writer.holds(constructor, &row));
                whole
            }
        };
        self.bind(term, translated);
        Some(translated)
    }
}

impl Writer<'_> {
    /// A rule as a sentence.
    pub fn rule(&self, rule: &Formula) -> FormulaId {
        // A theory has one way for a strand to fit another role, and a rule may mean any. That is left to the analyzer.
        let protocol = &self.vocabulary.protocol;
        let mut weaker = rule.clone();
        for atom in weaker.cases.iter_mut().flat_map(|case| &mut case.atoms) {
            let Atom::Parameter { role, variable, strand, .. } = &*atom else { continue };
            let height = role.variables[*variable].height;
            let shared = protocol.ambiguous_height(role);
            let is_own = |given: &Atom| matches!(given, Atom::Height { role: own, strand: its, height } if own == role && its == strand && *height > shared);
            if height <= shared && rule.variables.contains(strand) && !rule.antecedent.iter().any(is_own) {
                *atom = Atom::Height { role: role.clone(), strand: strand.clone(), height };
            }
        }
        self.implication(&weaker, Conjunction::new(self))
    }

    /// With the variables that `scope` binds taken as given.
    pub fn implication(&self, rule: &Formula, scope: Conjunction) -> FormulaId {
        // The antecedent's equations are solved first, as they may build messages that no model holds yet.
        let mut ways = vec![Substitution::default()];
        for atom in &rule.antecedent {
            if let Atom::Equal(left, right) = atom {
                ways = ways.iter().flat_map(|way| way.unifiers(left, right)).collect();
            }
        }
        let sentences = ways.iter().map(|solved| {
            let substituted =
                |atoms: &[Atom]| atoms.iter().map(|atom| atom.substituted(solved)).collect::<Vec<_>>();
            let mut scope = scope.clone();
            scope.add(&substituted(&rule.antecedent));
            let cases = rule.cases.iter().map(|case| {
                let atoms = without_defined_witnesses(&case.variables, substituted(&case.atoms));
                scope.case_of_begun(&atoms, case.roleless_strands())
            });
            self.sequent(&scope.conjuncts, self.any(&cases.collect::<Vec<_>>()))
        });
        self.all(&sentences.collect::<Vec<_>>())
    }
}

/// A witness that an equation defines is that message, whether or not a model holds it yet.
fn without_defined_witnesses(witnesses: &[Term], mut atoms: Vec<Atom>) -> Vec<Atom> {
    let defines = |witness: &Term, value: &Term| {
        *witness.sort() == Sort::Mesg && witnesses.contains(witness) && !value.contains(witness)
    };
    let definition = |(at, atom): (usize, &Atom)| match atom {
        Atom::Equal(left, right) => {
            let sides = [(left, right), (right, left)]
                .into_iter()
                .find(|(witness, value)| defines(witness, value))?;
            Some((at, [(sides.0.clone(), sides.1.clone())].into_iter().collect::<Substitution>()))
        }
        _ => None,
    };
    loop {
        atoms = atoms.into_iter().flat_map(taken_apart).collect();
        let Some((at, value)) = atoms.iter().enumerate().find_map(definition) else { return atoms };
        atoms.remove(at);
        atoms = atoms.iter().map(|atom| atom.substituted(&value)).collect();
    }
}

/// An equation between compound messages as equations for their variables, if there is just one way to solve it.
fn taken_apart(atom: Atom) -> Vec<Atom> {
    match &atom {
        Atom::Equal(left, right)
            if left.as_var().is_none() && right.as_var().is_none() && *left.sort() == Sort::Mesg =>
        {
            match &Substitution::default().unifiers(left, right)[..] {
                [only] => only
                    .bindings()
                    .iter()
                    .map(|(variable, value)| Atom::Equal(variable.clone(), value.clone()))
                    .collect(),
                _ => vec![atom],
            }
        }
        _ => vec![atom],
    }
}
