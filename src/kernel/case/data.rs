//! A case, and the ways to add to one.
//!
//! A run *fits* a case if some values of the case's variables, and some times of the run, make all of it true.

use super::order::{MOST_TIMES, Time, TimeOrder};
use super::strands::{CaseStrand, FitKind, RoleFit};
use crate::kernel::context::{Kernel, STEP_SERIALS};
use crate::kernel::pattern::is_wildcard;
use crate::kernel::proof::{Premise, Refusal, Ruling};
use crate::kernel::unify::check_size;
use crate::protocol::{
    Assumption, Atom, Case, Event, Fact, Images, Name, NodeTerm, Role, Strand, Substitution, Term, Var,
};
use std::sync::Arc;

#[derive(Clone, Debug, Default)]
pub(crate) struct ProofCase {
    /// Which of its step's cases it is. Only people and the prover read this.
    pub kind: CaseKind,
    /// The goal's conclusion. None of these holds of the run.
    pub conclusion: Vec<Case>,
    pub strands: Vec<CaseStrand>,
    /// The run's own order, which `prec` speaks of. A leak precedes the node that it comes just before.
    pub causal: TimeOrder,
    /// Time. It includes the run's own order.
    pub timeline: TimeOrder,
    pub assumptions: Vec<(Assumption, Term)>,
    /// Assumptions that the run does not have.
    pub unassumed: Vec<(Assumption, Term)>,
    /// Atoms that the adversary creates.
    pub created: Vec<Term>,
    pub facts: Vec<Fact>,
    pub sources: Vec<UniqueSource>,
    pub knows: Vec<Knows>,
    pub escapes: Vec<FirstEscape>,
    pub raised: Vec<Raised>,
    pub insides: Vec<Inside>,
    pub leaks: Vec<Handover>,
    /// The node after which long-term values may leak, if the run has one.
    pub compromise: Option<Time>,
    /// The moment that each step made.
    pub moments: Vec<(u32, Time)>,
    /// Atoms that hold of the run, and that the laws have yet to take in.
    pub(in crate::kernel) pending: Vec<Atom>,
    /// No variable but a wildcard has a higher serial.
    pub serial: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum CaseKind {
    #[default]
    Scenario,
    /// The premise has the critical term within a protection after all.
    Protected,
    Builds,
    Opens(Term),
    Sends {
        role: Name,
        index: usize,
    },
    Leaks,
    RaisesGenerator,
    HasFactor,
    FollowsGeneration,
    Cancels,
    Disjunct(usize),
    SameStor,
    EarlierStor,
    LaterStor,
    EndsAs(Name),
}

/// The strand originates the value at this position or, for [`Assumption::UniqGen`], generates it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct UniqueSource {
    pub kind: Assumption,
    pub value: Term,
    pub strand: Term,
    pub index: usize,
}

/// The adversary has a message before some time. If it is the packet of a `load`, the store has it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Knows {
    pub term: Term,
    pub before: Time,
    /// What causally precedes this node is enough for that. With `None`, it may need the whole run.
    pub scope: Option<Time>,
    /// It is a power that the adversary first got by taking a message apart, not by raising another.
    pub is_taken: bool,
}

/// Within the scope, nothing before `at` carries a critical message outside all protections, and `at` does.
#[derive(Clone, Debug)]
pub(crate) struct FirstEscape {
    pub critical: Vec<Term>,
    pub protections: Vec<Term>,
    pub scope: Option<Time>,
    pub at: Time,
    /// If a transmission or a leak does it: the message, and a part that it has outside all protections.
    pub exposed: Option<(Term, Term)>,
}

/// Within the scope, `at` is just after the adversary first has the power.
#[derive(Clone, Debug)]
pub(crate) struct Raised {
    pub power: Term,
    pub scope: Option<Time>,
    pub at: Time,
}

/// One message carries another, or is it.
#[derive(Clone, Debug)]
pub(crate) struct Inside {
    pub whole: Term,
    pub part: Term,
    /// It does so outside the protections of the escape at this position, and the part is critical there.
    pub escape: Option<usize>,
}

/// A leak.
#[derive(Clone, Debug)]
pub(crate) struct Handover {
    pub value: Term,
    pub at: Time,
    /// The compromise allows it, and it is yet to be said why the value is long-term.
    pub must_be_long_term: bool,
}

impl ProofCase {
    pub fn assumes(&self, kind: Assumption, term: &Term) -> bool {
        self.assumptions.iter().any(|(other, assumed)| *other == kind && assumed == term)
    }

    /// Whether the adversary cannot create the atom. A unique value that no strand makes may be its own.
    pub fn withholds(&self, atom: &Term) -> bool {
        let is_made = |source: &UniqueSource| source.is_of(atom) && self.assumes(source.kind, atom);
        self.assumes(Assumption::NonOrig, atom)
            || self.assumes(Assumption::PenNonOrig, atom)
            || self.sources.iter().any(is_made)
    }

    pub fn strand(&self, name: &Term) -> Option<&CaseStrand> {
        self.strands.iter().find(|strand| strand.name == *name)
    }

    pub fn node(&self, node: &NodeTerm) -> Option<(&Event, Time)> {
        self.strand(&node.strand)?.events().nth(node.index.as_number()?)
    }

    pub fn events(&self) -> impl Iterator<Item = (&Event, Time)> {
        self.strands.iter().flat_map(CaseStrand::events)
    }

    pub fn time_of(&self, source: &UniqueSource) -> Option<Time> {
        self.strand(&source.strand)?.times.get(source.index).copied()
    }

    /// What the adversary is known to have by the time of a premise.
    pub(in crate::kernel) fn known_at(&self, premise: &Premise) -> Ruling<impl Iterator<Item = &Knows>> {
        let time = match premise {
            Premise::Node(node) => self.node(node).map(|(_, time)| time),
            Premise::Moment(number) => {
                self.moments.iter().find(|(own, _)| own == number).map(|&(_, time)| time)
            }
        };
        let time = time.ok_or(Refusal::NoSuchPlace)?;
        Ok(self.knows.iter().filter(move |knows| knows.before == time))
    }

    /// Whether all that is within the first scope is within the second.
    pub fn is_within(&self, inner: Option<Time>, outer: Option<Time>) -> bool {
        outer.is_none_or(|outer| inner.is_some_and(|inner| self.causal.is_at_most(inner, outer)))
    }

    /// Whether every instance of the message carries the part.
    pub(in crate::kernel) fn carries(&self, message: &Term, part: &Term) -> bool {
        message.carries(part)
            || self.insides.iter().any(|inside| inside.part == *part && message.carries(&inside.whole))
    }

    pub(in crate::kernel) fn branch(&self, kind: CaseKind) -> ProofCase {
        ProofCase { kind, ..self.clone() }
    }

    pub(in crate::kernel) fn new_time(&mut self) -> Ruling<Time> {
        if self.timeline.len() == MOST_TIMES {
            return Err(Refusal::TooLarge);
        }
        self.causal.grow();
        self.timeline.grow();
        Ok(Time(self.timeline.len() - 1))
    }

    /// The moment of the step that is being taken.
    pub(in crate::kernel) fn new_moment(&mut self) -> Ruling<Time> {
        let moment = self.new_time()?;
        self.moments.push((self.serial / STEP_SERIALS, moment));
        Ok(moment)
    }

    /// Puts one time before another, and says whether that is news.
    pub(in crate::kernel) fn order(&mut self, first: Time, second: Time) -> bool {
        self.timeline.add(first, second)
    }

    /// The same in the run's own order.
    pub(in crate::kernel) fn order_causally(&mut self, first: Time, second: Time) -> bool {
        self.timeline.add(first, second);
        self.causal.add(first, second)
    }

    pub(in crate::kernel) fn identify(&mut self, kept: Time, dropped: Time) {
        self.causal.identify(kept, dropped);
        self.timeline.identify(kept, dropped);
        let knows = self.knows.iter_mut().flat_map(|knows| knows.scope.iter_mut().chain([&mut knows.before]));
        let escapes =
            self.escapes.iter_mut().flat_map(|escape| escape.scope.iter_mut().chain([&mut escape.at]));
        let raised = self.raised.iter_mut().flat_map(|raised| &mut raised.scope);
        for time in knows.chain(escapes).chain(raised).chain(&mut self.compromise) {
            if *time == dropped {
                *time = kept;
            }
        }
    }

    pub(in crate::kernel) fn assume(&mut self, kind: Assumption, term: Term) {
        add_new(&mut self.assumptions, (kind, term));
    }

    pub(in crate::kernel) fn add_source(&mut self, source: UniqueSource) -> bool {
        add_new(&mut self.sources, source)
    }

    pub(in crate::kernel) fn learn(&mut self, term: Term, before: Time, scope: Option<Time>) {
        add_new(&mut self.knows, Knows { term, before, scope, is_taken: false });
    }

    /// Takes each of the variables to one that the case does not have yet.
    pub(in crate::kernel) fn renaming<'a>(
        &mut self,
        variables: impl IntoIterator<Item = &'a Term>,
    ) -> Ruling<Substitution> {
        self.serial += 1;
        if self.serial.is_multiple_of(STEP_SERIALS) {
            return Err(Refusal::TooLarge);
        }
        let copy = |variable: &Term| {
            let copy = Var { serial: self.serial, ..variable.as_var()?.clone() };
            Some((variable.clone(), Term::of_var(copy)))
        };
        Ok(variables.into_iter().filter_map(copy).collect())
    }

    /// Some instance of a pattern: each wildcard becomes a new variable.
    pub(in crate::kernel) fn instantiate(&mut self, pattern: &Term) -> Ruling<Term> {
        if !pattern.any(is_wildcard) {
            return Ok(pattern.clone());
        }
        let variables = pattern.variables();
        Ok(self.renaming(variables.iter().filter(|variable| is_wildcard(variable)))?.apply(pattern))
    }

    /// Some instance of a role's first events.
    pub(in crate::kernel) fn instance_of(&mut self, role: &Arc<Role>, height: usize) -> Ruling<Strand> {
        let values = self.renaming(role.variables_at(height).iter().map(|variable| &variable.term))?;
        Ok(Strand::new(role, height, |_, variable| values.apply(variable)))
    }

    /// If the case has a strand of that name already, a law will merge the two. Gives the time of its last event.
    pub(in crate::kernel) fn add_strand(
        &mut self,
        name: &Term,
        instance: Strand,
        kind: FitKind,
    ) -> Ruling<Time> {
        let mut times: Vec<Time> = Vec::new();
        for event in instance.trace() {
            let time = self.new_time()?;
            if let Some(&previous) = times.last() {
                self.order_causally(previous, time);
            }
            if let Some(packet) = event.received() {
                self.learn(packet.clone(), time, Some(time));
            }
            times.push(time);
        }
        if kind >= FitKind::Assumes {
            self.inherit(name, &instance);
        }
        let last = times.last().copied().ok_or(Refusal::IllFormed)?;
        self.strands.push(CaseStrand { name: name.clone(), fits: vec![RoleFit { instance, kind }], times });
        Ok(last)
    }

    /// The strand has the role's assumptions, and makes its unique values where the role does.
    pub(in crate::kernel) fn inherit(&mut self, name: &Term, instance: &Strand) {
        for (kind, value, height) in instance.inherited() {
            if kind.is_unique() {
                self.add_source(UniqueSource {
                    kind,
                    value: value.clone(),
                    strand: name.clone(),
                    index: height - 1,
                });
            }
            self.assume(kind, value);
        }
    }

    pub(in crate::kernel) fn substitute(&mut self, values: &Substitution) -> Ruling<()> {
        if values.bindings().is_empty() {
            return Ok(());
        }
        let conclusion = self.conclusion.iter_mut().flat_map(|disjunct| &mut disjunct.atoms);
        conclusion.chain(&mut self.pending).for_each(|atom| *atom = atom.substituted(values));
        let mut terms: Vec<&mut Term> = Vec::new();
        for strand in &mut self.strands {
            terms.push(&mut strand.name);
            strand.fits.iter_mut().for_each(|fit| fit.instance = fit.instance.substituted(values));
        }
        terms.extend(self.assumptions.iter_mut().chain(&mut self.unassumed).map(|(_, term)| term));
        terms.extend(&mut self.created);
        terms.extend(self.facts.iter_mut().flat_map(|fact| &mut fact.arguments));
        terms.extend(self.sources.iter_mut().flat_map(|source| [&mut source.value, &mut source.strand]));
        terms.extend(self.knows.iter_mut().map(|knows| &mut knows.term));
        terms.extend(self.raised.iter_mut().map(|raised| &mut raised.power));
        terms.extend(self.insides.iter_mut().flat_map(|inside| [&mut inside.whole, &mut inside.part]));
        terms.extend(self.leaks.iter_mut().map(|leak| &mut leak.value));
        for escape in &mut self.escapes {
            terms.extend(escape.critical.iter_mut().chain(&mut escape.protections));
            terms.extend(escape.exposed.iter_mut().flat_map(|(message, part)| [message, part]));
        }
        let mut images = Images::default();
        terms.iter_mut().for_each(|term| **term = values.apply_with(term, &mut images));
        // Only a value that is no variable makes a term much larger.
        if values.bindings().iter().any(|(_, value)| value.as_var().is_none()) {
            terms.into_iter().try_for_each(|term| check_size(term))?;
            self.events().try_for_each(|(event, _)| check_size(&event.packet))?;
        }
        remove_repeats(&mut self.assumptions);
        remove_repeats(&mut self.sources);
        remove_repeats(&mut self.facts);
        remove_repeats(&mut self.knows);
        Ok(())
    }

    /// The case under each way to make the two sides of every pair equal.
    pub(in crate::kernel) fn equated(
        &self,
        kernel: &Kernel,
        pairs: Vec<(Term, Term)>,
    ) -> Ruling<Vec<ProofCase>> {
        let mut cases = Vec::new();
        for unifier in kernel.unifiers(pairs)? {
            let mut case = self.clone();
            case.substitute(&unifier)?;
            cases.push(case);
        }
        Ok(cases)
    }

    pub(in crate::kernel) fn with_equal(
        &self,
        kernel: &Kernel,
        left: &Term,
        right: &Term,
    ) -> Ruling<Vec<ProofCase>> {
        self.equated(kernel, vec![(left.clone(), right.clone())])
    }
}

impl UniqueSource {
    /// To generate one half of a key pair is to generate the other.
    pub fn is_of(&self, value: &Term) -> bool {
        self.value == *value || self.kind == Assumption::UniqGen && self.value.key_pair() == value.key_pair()
    }
}

fn add_new<T: PartialEq>(list: &mut Vec<T>, item: T) -> bool {
    let is_new = !list.contains(&item);
    if is_new {
        list.push(item);
    }
    is_new
}

fn remove_repeats<T: PartialEq>(list: &mut Vec<T>) {
    let all = std::mem::replace(list, Vec::with_capacity(list.len()));
    for item in all {
        add_new(list, item);
    }
}
