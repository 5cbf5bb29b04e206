//! Whether a run fits a case. This reads only what the case says, and uses none of the kernel's own reasoning.

use super::chronicle::{Chronicle, Happening, Instant};
use crate::kernel::Situation;
use crate::kernel::case::{CaseStrand, FirstEscape, FitKind, ProofCase, Time};
use crate::protocol::{Assumption, Node, Op, Sort, Substitution, Term};

const MOST_WAYS: usize = 300;

/// A case has so many variables of no strand's that it would take long to tell whether the run fits.
pub(super) struct TooManyWays;

fn bounded(ways: Vec<Placement>) -> Result<Vec<Placement>, TooManyWays> {
    if ways.len() <= MOST_WAYS { Ok(ways) } else { Err(TooManyWays) }
}

/// Values in the run for a case's variables, and instants for its times.
#[derive(Clone, Default)]
struct Placement {
    values: Substitution,
    instants: Vec<(Time, Instant)>,
}

/// The values of the case's variables in one way that the run fits it. The goal's conclusion is left out.
pub(super) fn fit(chronicle: &Chronicle, case: &ProofCase) -> Result<Option<Substitution>, TooManyWays> {
    let run = chronicle.run;
    let mut ways = vec![Placement::default()];
    for strand in &case.strands {
        let places = |way: &Placement| -> Vec<Placement> {
            (0..run.strands.len()).flat_map(|at| way.with_strand(chronicle, strand, at)).collect()
        };
        ways = bounded(ways.iter().flat_map(places).collect())?;
    }
    for (kind, term) in case.assumptions.iter().filter(|(kind, _)| *kind != Assumption::Absent) {
        ways = bounded(assuming(&ways, chronicle, *kind, term))?;
    }
    for fact in &case.facts {
        let row = |arguments: &[Term]| Term::app(Op::Tuple(fact.name.clone()), arguments.to_vec());
        let namesakes = run.facts.iter().filter(|other| other.name == fact.name);
        let rows: Vec<Term> = namesakes.map(|other| row(&other.arguments)).collect();
        ways = matching(&ways, &row(&fact.arguments), rows.iter());
    }
    for leak in &case.leaks {
        let mut placed = Vec::new();
        for (at, own) in run.leaks.iter().enumerate() {
            if !leak.must_be_long_term || run.is_long_term(&own.value) {
                for mut way in matching(&ways, &leak.value, [&own.value].into_iter()) {
                    way.instants.push((leak.at, chronicle.instant(Happening::Leak(at))));
                    placed.push(way);
                }
            }
        }
        ways = bounded(placed)?;
    }
    for term in &loose_terms(case) {
        let (mut fixed, open): (Vec<_>, Vec<_>) = ways.into_iter().partition(|way| way.values.covers(term));
        fixed.extend(matching(&open, term, chronicle.terms.iter()));
        ways = bounded(fixed)?;
    }
    Ok(ways.iter().find_map(|way| {
        let complete = way.values.solutions(|values, next| next(values));
        complete.into_iter().find(|values| {
            let placement = Placement { values: values.clone(), instants: way.instants.clone() };
            placement.has_values(chronicle, case) && placement.has_times(chronicle, case).is_some()
        })
    }))
}

/// The terms that may have variables of no strand's. A product need not be among the run's terms: it is fixed by its
/// `rndx` factors and by the powers, as `w/b` is by `g^w` and `g^b`.
fn loose_terms(case: &ProofCase) -> Vec<Term> {
    let mut terms: Vec<&Term> = case.knows.iter().map(|knows| &knows.term).collect();
    terms.extend(case.insides.iter().flat_map(|inside| [&inside.whole, &inside.part]));
    terms.extend(case.unassumed.iter().map(|(_, term)| term));
    terms.extend(&case.created);
    let variables = terms.iter().flat_map(|term| term.variables());
    let mut loose: Vec<Term> =
        terms.iter().copied().filter(|term| !term.sort().is_exponent()).cloned().collect();
    loose.extend(variables.filter(|variable| *variable.sort() == Sort::Rndx));
    loose.extend(terms.iter().copied().filter(|term| term.as_var().is_some()).cloned());
    loose
}

/// The ways extended so that the run assumes this of the term.
fn assuming(ways: &[Placement], chronicle: &Chronicle, kind: Assumption, term: &Term) -> Vec<Placement> {
    let assumed = chronicle.run.assumptions.iter().filter(|(other, _)| *other == kind);
    matching(ways, term, assumed.map(|(_, value)| value))
}

/// The ways extended so that the pattern is one of the targets.
fn matching<'a>(
    ways: &[Placement],
    pattern: &Term,
    targets: impl Iterator<Item = &'a Term> + Clone,
) -> Vec<Placement> {
    let mut extended = Vec::new();
    for way in ways {
        let mut values = way.values.clone();
        for target in targets.clone() {
            values.each_match([(pattern, target)], |values| {
                extended.push(Placement { values: values.clone(), instants: way.instants.clone() });
                false
            });
        }
    }
    extended
}

impl Placement {
    /// The ways for a strand of the case to be the run's strand `at`.
    fn with_strand(&self, chronicle: &Chronicle, strand: &CaseStrand, at: usize) -> Vec<Placement> {
        let own = &chronicle.run.strands[at];
        let mut ways = vec![self.values.clone()];
        for fit in &strand.fits {
            let mut extended = Vec::new();
            for mut values in ways {
                if fit.kind != FitKind::Runs || fit.instance.role() == own.role() {
                    fit.instance.each_match(own, &mut values, |values| {
                        extended.push(values.clone());
                        false
                    });
                }
            }
            ways = extended;
        }
        let place = |mut values: Substitution| {
            values.bind(strand.name.clone(), Term::strand(at));
            let nodes = (0..).map(|index| chronicle.instant(Happening::Node(Node::new(at, index))));
            let instants = self.instants.iter().copied().chain(strand.times.iter().copied().zip(nodes));
            Placement { values, instants: instants.collect() }
        };
        ways.into_iter().map(place).collect()
    }

    /// Whether all is true that the case says without speaking of time.
    fn has_values(&self, chronicle: &Chronicle, case: &ProofCase) -> bool {
        let run = chronicle.run;
        let value = |term: &Term| self.values.apply(term);
        let has_sources = case.sources.iter().all(|source| {
            let strand = value(&source.strand).as_number().unwrap();
            run.source_on(strand, source.kind, &value(&source.value)) == Some(Node::new(strand, source.index))
        });
        let has_insides = case.insides.iter().all(|inside| {
            let part = value(&inside.part);
            let escape = inside.escape.map(|at| &case.escapes[at]);
            let protections = escape.map_or(&[][..], |escape| &escape.protections);
            escape.is_none_or(|escape| self.is_among(&part, &escape.critical))
                && self.exposes(&value(&inside.whole), &|term| *term == part, protections)
        });
        let mut absences = case.assumptions.iter().filter(|(kind, _)| *kind == Assumption::Absent);
        let is_absent = |said: &Term| !value(&said.arguments()[1]).contains(&value(&said.arguments()[0]));
        has_sources
            && absences.all(|(_, said)| is_absent(said))
            && has_insides
            && case.unassumed.iter().all(|(kind, term)| !run.assumes(*kind, &value(term)))
            && case.created.iter().all(|atom| chronicle.may_create(&value(atom)))
    }

    /// Gives each moment its instant, and fails unless all the times are as the case says.
    fn has_times(mut self, chronicle: &Chronicle, case: &ProofCase) -> Option<()> {
        for escape in &case.escapes {
            let first = self.first_escape(chronicle, escape)?;
            match &escape.exposed {
                None => {
                    chronicle.happening(first).is_none().then_some(())?;
                    self.instants.push((escape.at, first));
                }
                Some((message, part)) => {
                    let part = self.values.apply(part);
                    let is_bare =
                        self.exposes(&self.values.apply(message), &|term| *term == part, &escape.protections);
                    (is_bare && self.instant(escape.at) == first).then_some(())?;
                }
            }
        }
        for raised in &case.raised {
            let gains = chronicle.gains(self.node(chronicle, raised.scope));
            let first = gains.has(&self.values.apply(&raised.power))?;
            self.instants.push((raised.at, first.just_after()));
        }
        for earliest in &case.earliest {
            let first = self.first_instance(chronicle, &earliest.situation)?;
            self.instants.push((earliest.at, first.just_after().just_after()));
        }
        for knows in &case.knows {
            let gains = chronicle.gains(self.node(chronicle, knows.scope));
            let term = self.values.apply(&knows.term);
            let had = gains.has(&term)?;
            let needs_room = !knows.is_taken && !term.sort().is_exponent();
            let latest = if needs_room { had.just_after() } else { had };
            let is_in_time = latest < self.instant(knows.before);
            (is_in_time && (!knows.is_taken || gains.is_taken(&term))).then_some(())?;
        }
        for &(first, early) in &self.instants {
            for &(second, late) in &self.instants {
                if case.causal.precedes(first, second) {
                    chronicle
                        .precedes(chronicle.happening(early)?, chronicle.happening(late)?)
                        .then_some(())?;
                }
                (early < late || !case.timeline.precedes(first, second)).then_some(())?;
            }
        }
        (self.node(chronicle, case.compromise) == chronicle.run.compromise).then_some(())
    }

    fn first_escape(&self, chronicle: &Chronicle, escape: &FirstEscape) -> Option<Instant> {
        let scope = self.node(chronicle, escape.scope);
        let gained =
            chronicle.terms.iter().filter_map(|term| Some((term, chronicle.gains(scope).has(term)?)));
        let is_critical = |term: &Term| self.is_among(term, &escape.critical);
        let messages = chronicle.outputs(scope).chain(gained);
        let exposing =
            messages.filter(|(message, _)| self.exposes(message, &is_critical, &escape.protections));
        exposing.map(|(_, instant)| instant).min()
    }

    /// When the adversary first has all the messages of some instance.
    fn first_instance(&self, chronicle: &Chronicle, situation: &Situation) -> Option<Instant> {
        let gains = chronicle.gains(None);
        let mut ways = vec![self.clone()];
        for (kind, term) in &situation.assumptions {
            ways = assuming(&ways, chronicle, *kind, term);
        }
        for message in &situation.messages {
            ways = matching(&ways, message, chronicle.terms.iter().filter(|term| gains.has(term).is_some()));
        }
        let instances = ways.iter().flat_map(|way| way.values.solutions(|values, next| next(values)));
        let come_about = |values: Substitution| {
            situation.messages.iter().filter_map(|message| gains.has(&values.apply(message))).max()
        };
        instances.filter_map(come_about).min()
    }

    fn exposes(&self, message: &Term, is_critical: &dyn Fn(&Term) -> bool, protections: &[Term]) -> bool {
        let mut parts = message.carried_arguments().iter();
        !self.is_among(message, protections)
            && (is_critical(message) || parts.any(|part| self.exposes(part, is_critical, protections)))
    }

    /// The wildcards are the variables that have no value.
    fn is_among(&self, term: &Term, patterns: &[Term]) -> bool {
        patterns.iter().any(|pattern| self.values.clone().each_match([(pattern, term)], |_| true))
    }

    fn instant(&self, time: Time) -> Instant {
        self.instants.iter().find(|(own, _)| *own == time).expect("each time is in use").1
    }

    fn node(&self, chronicle: &Chronicle, time: Option<Time>) -> Option<Node> {
        time.map(|time| match chronicle.happening(self.instant(time)) {
            Some(Happening::Node(node)) => node,
            _ => panic!("a scope or a compromise is a node"),
        })
    }
}
