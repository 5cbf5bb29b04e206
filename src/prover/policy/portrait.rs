//! A case in the terms of a lemma: what it shows, and what the policy might add to it.

use super::posed::PosedPolicy;
use crate::kernel::{CaseStrand, ProofCase, Sense};
use crate::protocol::{
    Assumption, Atom, Case, Fact, Layer, Name, Namer, NodeRelation, NodeTerm, Op, Protocol, Sort,
    Substitution, Term,
};
use crate::prover::matching::witnesses;
use crate::prover::moves::candidate::node_of;

/// The most ways to give a fact its arguments.
const MOST_TUPLES: usize = 300;

/// A possible case of a lemma.
pub(super) struct Wish {
    pub atoms: Vec<Atom>,
    pub worth: Worth,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Worth {
    /// There is some strand of a role.
    Vague,
    Informs,
    /// The policy demands a strand, and this is what it says of it.
    Demanded,
    Closes,
}

pub(super) struct Portrait<'a> {
    case: &'a ProofCase,
    posed: &'a PosedPolicy,
    namer: Namer,
    /// The case's variables and compound messages, each with the lemma's variable for it.
    names: Vec<(Term, Term)>,
    /// Equations come last, each about an earlier variable.
    pub premises: Vec<Atom>,
    pub wishes: Vec<Wish>,
}

impl<'a> Portrait<'a> {
    pub fn of(case: &'a ProofCase, protocol: &Protocol, posed: &'a PosedPolicy) -> Self {
        let mut portrait = Portrait {
            case,
            posed,
            namer: Namer::default(),
            names: Vec::new(),
            premises: Vec::new(),
            wishes: Vec::new(),
        };
        let (shown, unshown): (Vec<Atom>, Vec<Atom>) =
            portrait.atoms_of_nodes().into_iter().partition(|atom| case.shows(std::slice::from_ref(atom)));
        for mut atom in shown.into_iter().chain(portrait.stated(protocol)) {
            atom.terms_mut().into_iter().for_each(|term| *term = portrait.named(term));
            if !portrait.premises.contains(&atom) {
                portrait.premises.push(atom);
            }
        }
        portrait.spell_out_messages();

        portrait.wish_for_strands(protocol);
        for atom in unshown.into_iter().chain(portrait.atoms_of_values()) {
            portrait.wish(&[atom], &[], Worth::Informs);
        }
        portrait.wish_for_random_exponents();
        for disjunct in &case.conclusion {
            portrait.wish(&disjunct.atoms, &disjunct.variables, Worth::Closes);
        }
        let withheld = case
            .created
            .iter()
            .flat_map(|atom| [Assumption::PenNonOrig, Assumption::NonOrig].map(|kind| (kind, atom.clone())));
        for (kind, term) in withheld.chain(case.unassumed.iter().cloned()) {
            portrait.wish(&[Atom::Assumed(kind, term)], &[], Worth::Closes);
        }
        portrait
    }

    pub fn variables(&self) -> impl Iterator<Item = &Term> {
        self.names.iter().map(|(_, variable)| variable)
    }

    /// A variable for one of a lemma's cases.
    pub fn new_variable(&mut self, stem: &str, sort: &Sort) -> Term {
        let stem: String = stem.chars().filter(char::is_ascii_alphanumeric).collect();
        self.namer.fresh(if stem.starts_with(char::is_alphabetic) { &stem } else { "x" }, sort)
    }

    /// The atoms, with their own variables, unless the case shows them already.
    pub fn as_news(&self, atoms: &[Atom]) -> Option<Case> {
        let given: Substitution =
            self.names.iter().map(|(term, variable)| (variable.clone(), term.clone())).collect();
        let mut variables = Vec::new();
        atoms.iter().flat_map(Atom::terms).for_each(|term| term.collect_variables(&mut variables));
        variables.retain(|variable| given.get(variable).is_none());
        let disjunct = Case { variables, atoms: atoms.to_vec() };
        witnesses(self.case, &disjunct, &given).is_none().then_some(disjunct)
    }

    fn regular_strands(&self) -> impl Iterator<Item = &'a CaseStrand> + Clone + use<'a> {
        self.case.strands.iter().filter(|strand| !strand.is_listener())
    }

    fn is_mentioned(&self, sense: &Sense) -> bool {
        self.posed
            .policy
            .lexicon
            .senses
            .iter()
            .any(|(own, symbol)| own == sense && self.posed.mentioned.contains(symbol))
    }

    /// The strands with their parameters, the assumptions, the facts and the leaks.
    fn stated(&self, protocol: &Protocol) -> Vec<Atom> {
        let case = self.case;
        let mut atoms: Vec<Atom> =
            case.assumptions.iter().map(|(kind, term)| Atom::Assumed(*kind, term.clone())).collect();
        atoms.extend(case.facts.iter().cloned().map(Atom::Fact));
        atoms.extend(case.leaks.iter().map(|leak| Atom::Leaked(leak.value.clone())));
        for strand in self.regular_strands() {
            for fit in strand.fits.iter().map(|fit| &fit.instance) {
                let role = fit.role();
                let tall = |height| Atom::Height { role: role.clone(), strand: strand.name.clone(), height };
                atoms.extend((1..=fit.height()).rev().map(tall));
                if fit.height() > protocol.ambiguous_height(role) {
                    atoms.extend(fit.values().iter().enumerate().map(|(variable, value)| Atom::Parameter {
                        role: role.clone(),
                        variable,
                        strand: strand.name.clone(),
                        value: value.clone(),
                    }));
                }
            }
        }
        let is_listener = |term: &&Term| case.strand(term).is_some_and(CaseStrand::is_listener);
        atoms.retain(|atom| !atom.terms().iter().any(is_listener));
        atoms
    }

    /// What may or may not hold of the case's nodes.
    fn atoms_of_nodes(&self) -> Vec<Atom> {
        let nodes: Vec<NodeTerm> = self
            .regular_strands()
            .flat_map(|strand| (0..strand.times.len()).map(|index| node_of(strand, index)))
            .collect();
        let mut atoms = Vec::new();
        for strand in self.regular_strands() {
            for fit in strand.fits.iter().map(|fit| &fit.instance) {
                let role = fit.role();
                let taller = fit.height() + 1..=role.trace.len();
                atoms.extend(taller.map(|height| Atom::Height {
                    role: role.clone(),
                    strand: strand.name.clone(),
                    height,
                }));
                let unique = fit.inherited().filter(|(kind, ..)| kind.is_unique());
                atoms.extend(
                    unique.map(|(kind, value, height)| {
                        Atom::UniqueAt(kind, value, node_of(strand, height - 1))
                    }),
                );
            }
        }
        for source in self
            .case
            .sources
            .iter()
            .filter(|source| self.regular_strands().any(|own| own.name == source.strand))
        {
            let node = NodeTerm { strand: source.strand.clone(), index: Term::index(source.index) };
            atoms.push(Atom::UniqueAt(source.kind, source.value.clone(), node));
        }
        let relations: Vec<NodeRelation> = NodeRelation::ALL
            .into_iter()
            .filter(|&relation| self.is_mentioned(&Sense::Nodes(relation)))
            .collect();
        for one in &nodes {
            if self.is_mentioned(&Sense::LeakedBefore) {
                atoms.extend(
                    self.case.leaks.iter().map(|leak| Atom::LeakedBefore(leak.value.clone(), one.clone())),
                );
            }
            for other in &nodes {
                if self.posed.speaks_of_order && one != other {
                    atoms.push(Atom::Precedes(one.clone(), other.clone()));
                }
                for &relation in relations.iter().filter(|relation| relation.arity() == 2 || one == other) {
                    atoms.push(Atom::Nodes(
                        relation,
                        [one.clone(), other.clone()][..relation.arity()].to_vec(),
                    ));
                }
            }
        }
        atoms
    }

    /// Assumptions, equations and facts about the case's values.
    fn atoms_of_values(&self) -> Vec<Atom> {
        let lexicon = &self.posed.policy.lexicon;
        let mut values: Vec<Term> = self.names.iter().map(|(term, _)| term.clone()).collect();
        let used = self.case.events().flat_map(|(event, _)| event.packet.used_atoms());
        for atom in used.flat_map(|atom| [atom.clone(), atom.inverse()]) {
            if !values.contains(&atom) {
                values.push(atom);
            }
        }
        let mut atoms = Vec::new();
        for (position, value) in values.iter().enumerate() {
            let is_like =
                |other: &&Term| value.sort().admits(other.sort()) || other.sort().admits(value.sort());
            for other in values[..position].iter().filter(is_like).filter(|other| other.may_unify_with(value))
            {
                let (wide, narrow) =
                    if value.sort().admits(other.sort()) { (value, other) } else { (other, value) };
                atoms.push(Atom::Equal(wide.clone(), narrow.clone()));
            }
            if value.is_atom() || *value.sort() == Sort::Chan {
                let kinds =
                    Assumption::ALL.into_iter().filter(|kind| kind.is_about_channels() != value.is_atom());
                atoms.extend(kinds.map(|kind| Atom::Assumed(kind, value.clone())));
            }
        }
        for (sense, symbol) in
            lexicon.senses.iter().filter(|(_, symbol)| self.posed.mentioned.contains(symbol))
        {
            let mut tuples = vec![Vec::new()];
            for wanted in &lexicon.signature.symbol(*symbol).arguments {
                let fits = |value: &&Term| {
                    lexicon.sorts.iter().any(|(sort, id)| id == wanted && sort.admits(value.sort()))
                };
                let longer = tuples.iter().flat_map(|tuple: &Vec<Term>| {
                    values
                        .iter()
                        .filter(fits)
                        .map(move |value| [&tuple[..], std::slice::from_ref(value)].concat())
                });
                tuples = longer.take(MOST_TUPLES).collect();
            }
            atoms.extend(tuples.into_iter().filter_map(|mut arguments| match sense {
                Sense::Fact(name) => Some(Atom::Fact(Fact { name: name.clone(), arguments })),
                Sense::Leaked => arguments.pop().map(Atom::Leaked),
                _ => None,
            }));
        }
        atoms
    }

    /// That some strand has a role, and that one of the policy's constants is that strand.
    fn wish_for_strands(&mut self, protocol: &Protocol) {
        let strand = Term::var("z ", Sort::Strd);
        let is_unmet = |name: &&Name| self.case.facts.iter().all(|fact| fact.name != **name);
        let unmet: Vec<&Name> =
            self.posed.named_strands.iter().map(|(_, name)| name).filter(is_unmet).collect();
        for role in &protocol.roles {
            for height in 1..=role.trace.len() {
                let tall = Atom::Height { role: role.clone(), strand: strand.clone(), height };
                if unmet.is_empty() {
                    self.wish(std::slice::from_ref(&tall), std::slice::from_ref(&strand), Worth::Vague);
                }
                for &name in &unmet {
                    let is_it = Atom::Fact(Fact { name: name.clone(), arguments: vec![strand.clone()] });
                    self.wish(&[tall.clone(), is_it], std::slice::from_ref(&strand), Worth::Demanded);
                }
            }
        }
    }

    /// That an exponent which a strand was sent is a random one.
    fn wish_for_random_exponents(&mut self) {
        let random = Term::var("x ", Sort::Rndx);
        let exponents: Vec<Term> = self
            .names
            .iter()
            .map(|(term, _)| term.clone())
            .filter(|term| *term.sort() == Sort::Expt)
            .collect();
        for exponent in exponents {
            self.wish(
                &[Atom::Equal(exponent, random.clone())],
                std::slice::from_ref(&random),
                Worth::Informs,
            );
        }
    }

    /// A premise's term. Keys keep their form, and any other compound message becomes a variable.
    fn named(&mut self, term: &Term) -> Term {
        if let Some((_, variable)) = self.names.iter().find(|(own, _)| own == term) {
            return variable.clone();
        }
        if let Layer::App(op, parts) = term.layer()
            && is_function(op)
        {
            let parts: Vec<Term> = parts.iter().map(|part| self.named(part)).collect();
            return Term::app(op.clone(), parts);
        }
        let stem = term.as_var().map_or("m", |variable| &variable.name);
        let variable = self.new_variable(if *term.sort() == Sort::Strd { "z" } else { stem }, term.sort());
        self.names.push((term.clone(), variable.clone()));
        variable
    }

    /// Says what each compound message is made of, as far as the policy speaks of that.
    fn spell_out_messages(&mut self) {
        let mut next = 0;
        while let Some((term, variable)) = self.names.get(next).cloned() {
            next += 1;
            if let Layer::App(op, parts) = term.layer()
                && op.is_constructor()
                && self.is_mentioned(&Sense::Operator(op.clone()))
            {
                let parts: Vec<Term> = parts.iter().map(|part| self.named(part)).collect();
                self.premises.push(Atom::Equal(variable, Term::app(op.clone(), parts)));
            }
        }
    }

    /// `own` are the variables that the atoms bind. Any other must be one of the premises'.
    fn wish(&mut self, atoms: &[Atom], own: &[Term], worth: Worth) {
        let mut local: Vec<(Term, Term)> = Vec::new();
        for variable in own {
            let stem = variable.as_var().map_or("x", |variable| &variable.name);
            local.push((variable.clone(), self.new_variable(stem, variable.sort())));
        }
        let mut written = Vec::new();
        for atom in atoms {
            let mut atom = atom.clone();
            for term in atom.terms_mut() {
                let Some(flat) = self.flattened(term, &local, &mut written) else { return };
                *term = flat;
            }
            written.push(atom);
        }
        self.wishes.retain(|wish| wish.atoms != written);
        self.wishes.push(Wish { atoms: written, worth });
    }

    /// A compound message that no premise has gets a variable, and an equation that defines it.
    fn flattened(&mut self, term: &Term, local: &[(Term, Term)], equations: &mut Vec<Atom>) -> Option<Term> {
        if let Some((_, variable)) = local.iter().chain(&self.names).find(|(own, _)| own == term) {
            return Some(variable.clone());
        }
        let Layer::App(op, parts) = term.layer() else { return None };
        if !is_function(op) && !op.is_constructor() {
            return None;
        }
        let parts: Vec<Term> =
            parts.iter().map(|part| self.flattened(part, local, equations)).collect::<Option<_>>()?;
        let whole = Term::app(op.clone(), parts);
        if is_function(op) {
            return Some(whole);
        }
        let variable = self.new_variable("m", &Sort::Mesg);
        equations.push(Atom::Equal(variable.clone(), whole));
        Some(variable)
    }
}

/// Whether a theory has it as a function or a constant, and not as a relation.
fn is_function(op: &Op) -> bool {
    matches!(op, Op::Invk | Op::Pubk(_) | Op::Ltk | Op::Bltk | Op::Tag(_) | Op::Index(_))
}
