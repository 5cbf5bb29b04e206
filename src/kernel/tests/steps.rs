//! Random steps. They are made of the case's own terms, so that the kernel accepts many, but aim at nothing.

use super::chronicle::parts_of;
use crate::kernel::{
    Absence, Ground, Inference, Knows, Premise, ProofCase, Situation, Time, WILDCARD, clear_parts,
    is_wildcard,
};
use crate::protocol::{
    Assumption, Atom, EventKind, Layer, NodeTerm, Op, Protocol, Sort, Strand, Substitution, Term, Trace, Var,
};
use fastrand::Rng;

pub(super) struct StepMaker<'a> {
    protocol: &'a Protocol,
    case: &'a ProofCase,
    /// The case's terms and their parts.
    terms: Vec<Term>,
    rng: &'a mut Rng,
}

pub(super) fn wildcard(name: &str, sort: &Sort) -> Term {
    Term::of_var(Var { name: name.into(), sort: sort.clone(), serial: WILDCARD })
}

impl<'a> StepMaker<'a> {
    pub fn new(protocol: &'a Protocol, case: &'a ProofCase, rng: &'a mut Rng) -> Self {
        let packets = case.events().map(|(event, _)| &event.packet);
        let known = case.knows.iter().map(|knows| &knows.term);
        let assumed = case.assumptions.iter().map(|(_, term)| term);
        let names = case.strands.iter().map(|strand| &strand.name);
        let leaked = case.leaks.iter().map(|leak| &leak.value);
        let mut terms = parts_of(packets.chain(known).chain(assumed).chain(names).chain(leaked));
        terms.extend((0..3).map(Term::index));
        StepMaker { protocol, case, terms, rng }
    }

    /// `None` if the case lacks what the rule that was drawn speaks of.
    pub fn inference(&mut self) -> Option<Inference> {
        match self.rng.usize(..30) {
            0..=5 => self.escape(),
            6..=9 => self.raise(),
            10..=15 => self.factor(),
            16 => self.shift(),
            17..=19 => self.rule(),
            20 => self.resemble(),
            21 | 22 => Some(Inference::Overwrite {
                stor: self.node_of(EventKind::Stor)?,
                load: self.node_of(EventKind::Load)?,
                other: self.node_of(EventKind::Stor)?,
            }),
            23 => Some(Inference::Finish { stor: self.node_of(EventKind::Stor)? }),
            24 => self.earliest(),
            25..=27 => self.descend(),
            _ => self.witness(),
        }
    }

    fn chance(&mut self, percent: usize) -> bool {
        self.rng.usize(..100) < percent
    }

    fn term_where(&mut self, suits: impl Fn(&Term) -> bool) -> Option<Term> {
        let suitable: Vec<&Term> = self.terms.iter().filter(|term| suits(term)).collect();
        self.rng.choice(suitable).cloned()
    }

    fn node_at(&self, time: Time) -> Option<NodeTerm> {
        self.case.strands.iter().find_map(|strand| {
            let index = strand.times.iter().position(|&own| own == time)?;
            Some(NodeTerm { strand: strand.name.clone(), index: Term::index(index) })
        })
    }

    /// Now and then it is of another kind, or its position is written as a strand's number.
    fn node_of(&mut self, kind: EventKind) -> Option<NodeTerm> {
        let is_any = self.chance(10);
        let events: Vec<_> = self.case.events().filter(|(event, _)| is_any || event.kind == kind).collect();
        let (_, time) = self.rng.choice(events)?;
        let mut node = self.node_at(time)?;
        if self.chance(10) {
            node.index = Term::strand(node.index.as_number()?);
        }
        Some(node)
    }

    /// Often it is the newest, so that walks go deep.
    fn known(&mut self) -> Option<(&'a Knows, Premise)> {
        let all = &self.case.knows;
        let from = if self.chance(50) { all.len().saturating_sub(3) } else { 0 };
        let knows = self.rng.choice(&all[from..])?;
        let premise = match self.case.moments.iter().find(|(_, time)| *time == knows.before) {
            Some(&(number, _)) => Premise::Moment(number),
            None => Premise::Node(self.node_at(knows.before)?),
        };
        Some((knows, premise))
    }

    fn escape(&mut self) -> Option<Inference> {
        let (knows, premise) = self.known()?;
        let mut parts = knows.term.carried();
        parts.retain(|part| !matches!(part.layer(), Layer::App(Op::Cat, _)));
        let part = self.rng.choice(parts)?;
        let mut critical = vec![if self.chance(70) { part.clone() } else { self.varied(part) }];
        while self.chance(15) {
            critical.extend(self.pattern(|_| true));
        }
        let mut protections = Vec::new();
        let mut around = knows.term.carried();
        around.retain(|whole| *whole != part && whole.carries(part));
        protections
            .extend(self.rng.choice(around).filter(|_| self.chance(15)).map(|whole| self.varied(whole)));
        while self.chance(60) {
            let may_protect =
                |term: &Term| matches!(term.layer(), Layer::App(Op::Enc(_) | Op::Channel | Op::Cell, _));
            let is_any = self.chance(5);
            protections.extend(self.pattern(|term| is_any || may_protect(term)));
        }
        Some(Inference::Escape { premise, critical, protections, is_causal: self.rng.bool() })
    }

    /// A variation on a term of the case's, or on one of a role's.
    fn pattern(&mut self, suits: impl Fn(&Term) -> bool) -> Option<Term> {
        if self.chance(50) {
            let term = self.term_where(suits)?;
            return Some(self.varied(&term));
        }
        let role = self.rng.choice(&self.protocol.roles)?;
        let mut parts = self.rng.choice(&role.trace)?.packet.carried();
        parts.retain(|part| suits(part));
        let part = self.rng.choice(parts)?;
        let mut values = Substitution::default();
        for variable in part.variables() {
            let own = self.term_where(|term| term.sort() == variable.sort() && term.as_var().is_some());
            let value = own.filter(|_| self.rng.bool());
            let value = value.unwrap_or(wildcard(&variable.as_var()?.name, variable.sort()));
            values.bind(variable, value);
        }
        Some(values.apply(part))
    }

    /// With wildcards or other terms in place of some parts.
    fn varied(&mut self, term: &Term) -> Term {
        let name = if self.rng.bool() { "one" } else { "other" };
        match term.layer() {
            _ if self.chance(if term.arguments().is_empty() { 20 } else { 8 }) => wildcard(name, term.sort()),
            _ if self.chance(3) => wildcard(name, &Sort::Mesg),
            _ if self.chance(8) => {
                self.term_where(|other| other.sort() == term.sort()).unwrap_or(term.clone())
            }
            Layer::Var(_) => term.clone(),
            Layer::App(op, parts) => Term::app(op.clone(), parts.iter().map(|part| self.varied(part))),
        }
    }

    fn raise(&mut self) -> Option<Inference> {
        let (knows, premise) = self.known()?;
        let powers: Vec<Term> =
            parts_of([&knows.term]).into_iter().filter(|part| part.exponent().is_some()).collect();
        Some(Inference::Raise { premise, power: self.rng.choice(powers)?, is_causal: self.rng.bool() })
    }

    fn factor(&mut self) -> Option<Inference> {
        let random = self.term_where(|term| *term.sort() == Sort::Rndx)?;
        let count = self.rng.usize(1..=4);
        let absences = (0..count).filter_map(|_| self.absence()).collect();
        Some(Inference::Factor { random, absences })
    }

    fn absence(&mut self) -> Option<Absence> {
        let (ground, whole) = match self.rng.usize(..8) {
            0..=4 => self.known().map(|(knows, premise)| (Ground::Known(premise), &knows.term))?,
            5 | 6 => {
                let kind = if self.rng.bool() { EventKind::Send } else { EventKind::Recv };
                let node = self.node_of(kind)?;
                let (event, _) = self.case.node(&node)?;
                (Ground::Used(node), &event.packet)
            }
            _ => {
                let absent = self.case.assumptions.iter().filter(|(kind, _)| *kind == Assumption::Absent);
                (Ground::Assumed, &self.rng.choice(absent.collect::<Vec<_>>())?.1)
            }
        };
        let mut exponents = Vec::new();
        whole.collect_exponents(&mut exponents);
        let exponent = match self.chance(90) {
            true => self.rng.choice(exponents)?.clone(),
            false => self.term_where(|term| term.sort().is_exponent())?,
        };
        Some(Absence { ground, exponent, times: self.rng.choice([1, 1, -1, -1, 2])? })
    }

    fn shift(&mut self) -> Option<Inference> {
        let variable = self.term_where(|term| term.as_var().is_some() && term.sort().is_exponent())?;
        let factor = self.term_where(|term| term.sort().is_exponent())?;
        Some(Inference::Shift { variable, factor: Term::product([(factor, self.rng.choice([1, -1])?)]) })
    }

    fn clear_part(&mut self) -> Option<&'a Term> {
        let (knows, _) = self.known()?;
        self.rng.choice(clear_parts(&knows.term))
    }

    /// Some of what the case has, with wildcards for some variables. Products are left out, since the first to be had
    /// need not be among the run's own messages.
    fn earliest(&mut self) -> Option<Inference> {
        let mut situation = Situation::default();
        for _ in 0..self.rng.usize(1..=2) {
            situation.messages.extend(self.clear_part().filter(|part| *part.sort() != Sort::Expt).cloned());
        }
        let assumption =
            self.rng.choice(&self.case.assumptions).filter(|(kind, _)| *kind != Assumption::Absent);
        situation.assumptions.extend(assumption.filter(|_| self.chance(40)).cloned());
        if self.chance(5) {
            situation.assumptions.push((Assumption::PenNonOrig, self.term_where(Term::is_atom)?));
        }
        let mut widening = Substitution::default();
        let mut values = Vec::new();
        for part in parts_of(situation.terms()) {
            if part.as_var().is_some() && self.chance(60) {
                let open = wildcard(&format!("w{}", values.len()), part.sort());
                widening.bind(part.clone(), open.clone());
                values.push((open, part));
            }
        }
        situation.terms_mut().for_each(|term| widening.update(term));
        Some(Inference::Earliest { situation, values })
    }

    /// The kernel must refuse it, since the run fits the case.
    fn descend(&mut self) -> Option<Inference> {
        let first = self.rng.choice(&self.case.earliest)?;
        let &(step, _) = self.case.moments.iter().find(|(_, time)| *time == first.at)?;
        let mut found = Substitution::default();
        for message in &first.situation.messages {
            for _ in 0..4 {
                found.each_match([(message, self.clear_part()?)], |_| true);
            }
        }
        let values = found.bindings().iter().filter(|(variable, _)| is_wildcard(variable)).cloned().collect();
        Some(Inference::Descend { step, values })
    }

    fn rule(&mut self) -> Option<Inference> {
        let rules: Vec<_> = self.protocol.rules.iter().filter(|rule| !rule.is_built_in()).collect();
        let rule = self.rng.choice(rules)?;
        Some(Inference::Rule {
            name: rule.name.clone(),
            values: self.values(&rule.variables, &rule.antecedent)?,
        })
    }

    fn witness(&mut self) -> Option<Inference> {
        let disjunct = self.rng.choice(0..self.case.conclusion.len())?;
        let own = &self.case.conclusion[disjunct];
        Some(Inference::Witness { disjunct, values: self.values(&own.variables, &own.atoms)? })
    }

    /// The strands are drawn first. A parameter of one mostly gets a value that the strand has for it.
    fn values(&mut self, variables: &[Term], atoms: &[Atom]) -> Option<Vec<Term>> {
        let mut values = Substitution::default();
        for variable in variables.iter().filter(|variable| *variable.sort() == Sort::Strd) {
            values.bind(variable.clone(), self.rng.choice(&self.case.strands)?.name.clone());
        }
        for atom in atoms {
            if let Atom::Parameter { variable, strand, value, .. } = atom
                && let Some(strand) = self.case.strand(&values.apply(strand))
                && let Some(own) = self.rng.choice(&strand.fits)?.instance.values().get(*variable)
                && self.chance(90)
            {
                values.each_match([(value, own)], |_| true);
            }
        }
        let value = |variable: &Term| {
            values
                .get(variable)
                .cloned()
                .or_else(|| self.term_where(|term| variable.sort().admits(term.sort())))
        };
        variables.iter().map(value).collect()
    }

    fn resemble(&mut self) -> Option<Inference> {
        let strand = self.rng.choice(&self.case.strands)?;
        let role = self.rng.choice(&self.protocol.roles)?;
        let height = self.rng.usize(1..=role.trace.len());
        let is_known = strand.fits.iter().any(|fit| fit.instance.role() == role);
        (!is_known || self.chance(25)).then_some(())?;
        let events = &role.trace[..height];
        let ways = Substitution::default()
            .solutions(|found, next| events.each_prefix_match(strand.trace(), found, next));
        let way = self.rng.choice(ways).unwrap_or_default();
        let instance = Strand::new(role, height, |_, variable| {
            let own = way.get(variable).cloned().filter(|_| self.chance(95));
            own.or_else(|| self.term_where(|term| term.sort() == variable.sort())).unwrap_or(variable.clone())
        });
        let values = instance.values().to_vec();
        Some(Inference::Resemble { strand: strand.name.clone(), role: role.name.clone(), height, values })
    }
}
