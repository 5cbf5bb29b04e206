//! What the solver is told: declarations, and ground instances over fresh constants.

use super::ledger::{Block, Ledger, Partition, SolverName};
use crate::finder::need::chase::{
    ChaseBranch, DerivationId, Firing, InstanceId, Structure, Witnesses, premises,
};
use crate::finder::need::compile::{Disjunct, Extent, Program, Sequent, is_fixed};
use crate::finder::text::{all_of, any_of, application, equation, implication, negation};
use crate::logic::{Arg, Atom, FactId, Provenance, RelId, SortId, UNBOUND};
use crate::smtlib::Names;
use crate::solver::Session;
use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};
use std::collections::{BTreeMap, BTreeSet};

/// A case with more atoms is spelt out only once a contradiction depends on it.
const SMALL_CASE: usize = 6;
/// How many firings of assertions are sent unprompted. Beyond them, the solver gets those that it needs.
const UNPROMPTED: usize = 200;
/// How many of a number's constraints are sent when one fails. The time of day may be in one for each device.
const NEIGHBOURS: usize = 8;

pub struct Grounder<'a> {
    pub program: &'a Program,
    pub witnesses: &'a mut Witnesses,
    pub ledger: &'a mut Ledger,
    pub session: &'a mut Session,
}

impl<'a> Grounder<'a> {
    pub fn assert(&mut self, formula: String) {
        if !self.ledger.assertions.contains(formula.as_str()) {
            self.session.command(format!("(assert {formula})"));
            self.ledger.assertions.insert(formula.into());
        }
    }

    /// Sends the instances in some derivations, back to the splits that the solver knows. Gives all that it went through.
    pub fn send_derivations(
        &mut self,
        structure: &Structure,
        roots: impl IntoIterator<Item = DerivationId>,
    ) -> Vec<DerivationId> {
        let mut pending = Vec::from_iter(roots);
        let mut seen = FxHashSet::default();
        let mut reached = Vec::new();
        while let Some(id) = pending.pop() {
            let derivation = &structure.derivations[id as usize];
            if seen.insert(id) {
                reached.push(id);
                let choice = derivation.step.as_ref().and_then(|step| step.choice);
                if choice.is_none_or(|(instance, _)| !self.ledger.splits.contains_key(&instance)) {
                    pending.extend(&derivation.parents);
                }
            }
        }
        reached.sort_unstable();
        reached
            .iter()
            .filter_map(|&id| structure.derivations[id as usize].step.as_ref())
            .for_each(|step| self.send_step(step));
        reached
    }

    /// Sends the structure's contradictions, and gives their derivations.
    pub fn send_conflicts(&mut self, structure: &Structure) -> Vec<DerivationId> {
        for &(left, right) in &structure.clashes {
            if self.is_sparse(self.program.sort_of_fixed(left)) {
                let equal = equation(&self.element(left), &self.element(right));
                self.assert(negation(&equal));
            }
        }
        self.send_derivations(structure, structure.conflicts.iter().copied())
    }

    /// Sends the constraints that a branch's values fail, and any that led Razor to pick those values.
    pub fn send_violations(&mut self, branch: &ChaseBranch) -> Vec<DerivationId> {
        let structure = &branch.structure;
        let violated = &branch.valuation.violated;
        let elements: BTreeSet<_> =
            violated.iter().flat_map(|&fact| structure.facts.tuple(fact)).copied().collect();
        let is_picked = |element: &u32| !self.ledger.declared.contains_key(&SolverName::Element(*element));
        let is_constraint =
            |fact: &FactId| self.program.relation(structure.facts.relation(*fact)).constraint.is_some();
        let around = |element| structure.facts_about(element).filter(is_constraint).take(NEIGHBOURS);
        let facts = elements.into_iter().filter(is_picked).flat_map(around).chain(violated.iter().copied());
        let causes: Vec<_> = facts.map(|fact| structure.cause(fact)).collect();
        self.send_derivations(structure, causes)
    }

    /// Sends the first instances of assertions that fired, which often spare the solver a wrong turn.
    pub fn send_opening(&mut self, structure: &Structure) {
        let program = self.program;
        let origin =
            |step: &Firing| &program.origins[program.sequents[step.sequent as usize].origin as usize];
        let asserted = structure.steps().filter(|step| origin(step).provenance != Provenance::Axiom);
        asserted.filter(|step| step.choice.is_none()).take(UNPROMPTED).for_each(|step| self.send_step(step));
    }

    /// Tells the solver that the premise demands one of the instance's cases.
    pub fn send_split(&mut self, instance: InstanceId, binding: &[u32], structure: &Structure) {
        self.declare_split(instance);
        self.send_derivations(
            structure,
            premises(self.sequent(instance), binding, structure).unwrap_or_default(),
        );
        self.demand(instance, binding);
    }

    /// Tells the solver that a match of a cone's premise cannot hold while `guard` does. Gives its derivations.
    pub fn send_exclusion(
        &mut self,
        cone: &Sequent,
        binding: &[u32],
        guard: Option<&str>,
        structure: &Structure,
    ) -> Vec<DerivationId> {
        let reached =
            self.send_derivations(structure, premises(cone, binding, structure).unwrap_or_default());
        let mut premise = self.premise(cone, binding);
        premise.extend(guard.map(str::to_string));
        self.assert(implication(premise, "false".into()));
        reached
    }

    /// Divides each block of a split, so that the cases in a block have the same key.
    pub fn refine<K: Ord>(&mut self, instance: InstanceId, key: impl Fn(u32) -> K) {
        let Some(mut partition) = self.ledger.splits.remove(&instance) else { return };
        for block in std::mem::take(&mut partition.blocks) {
            let mut parts: BTreeMap<K, SmallVec<_>> = BTreeMap::new();
            block.cases.iter().for_each(|&case| parts.entry(key(case)).or_default().push(case));
            if parts.len() == 1 {
                partition.blocks.push(block);
                continue;
            }
            let mut selectors = Vec::new();
            for cases in parts.into_values() {
                let name = if let [only] = cases[..] { only } else { partition.next_name };
                partition.next_name += 1;
                selectors.push(self.declare_block(instance, name));
                partition.blocks.push(Block { name, cases });
            }
            self.assert(equation(&self.ledger.selector(instance, block.name), &any_of(selectors)));
            partition.told = self.session.checks();
        }
        self.ledger.splits.insert(instance, partition);
    }

    fn sequent(&self, instance: InstanceId) -> &'a Sequent {
        &self.program.sequents[self.witnesses.instance(instance).sequent as usize]
    }

    fn declare_block(&mut self, instance: InstanceId, name: u32) -> String {
        let selector = self.ledger.selector(instance, name);
        self.session.command(format!("(declare-const {selector} Bool)"));
        selector
    }

    /// Says whether the split is new to the solver.
    fn declare_split(&mut self, instance: InstanceId) -> bool {
        if self.ledger.splits.contains_key(&instance) {
            return false;
        }
        let sequent = self.sequent(instance);
        let width = sequent.disjuncts.len() as u32;
        let roots = if sequent.is_wide { width..width + 1 } else { 0..width };
        let cases = |name: u32| if sequent.is_wide { (0..width).collect() } else { smallvec![name] };
        let blocks = roots.clone().map(|name| Block { name, cases: cases(name) }).collect();
        let partition =
            Partition { blocks, roots: roots.clone(), next_name: width + 1, told: self.session.checks() };
        self.ledger.splits.insert(instance, partition);
        for name in roots {
            self.declare_block(instance, name);
            if sequent.disjuncts.get(name as usize).is_some_and(|case| case.atoms.len() <= SMALL_CASE) {
                self.send_case(instance, name);
            }
        }
        true
    }

    fn demand(&mut self, instance: InstanceId, binding: &[u32]) {
        let premise = self.premise(self.sequent(instance), binding);
        let roots = self.ledger.splits[&instance].roots.clone();
        self.assert(implication(
            premise,
            any_of(roots.map(|name| self.ledger.selector(instance, name)).collect()),
        ));
    }

    fn send_step(&mut self, step: &Firing) {
        if let Some((instance, case)) = step.choice {
            if self.declare_split(instance) {
                self.demand(instance, &step.binding);
            }
            return self.send_case(instance, case);
        }
        let sequent = &self.program.sequents[step.sequent as usize];
        let premise = self.premise(sequent, &step.binding);
        let conclusion = sequent.disjuncts.first().map(|only| self.conjunction(sequent, only, &step.binding));
        if conclusion.as_deref() != Some("true") {
            self.assert(implication(premise, any_of(Vec::from_iter(conclusion))));
        }
    }

    fn send_case(&mut self, instance: InstanceId, case: u32) {
        if self.ledger.cases.insert((instance, case)) {
            let sequent = self.sequent(instance);
            if sequent.is_wide {
                self.refine(instance, |other| other == case);
            }
            let mut binding = vec![UNBOUND; sequent.sorts.len()];
            self.witnesses.bind(instance, sequent, case as usize, &mut binding);
            let meaning = self.conjunction(sequent, &sequent.disjuncts[case as usize], &binding);
            self.assert(implication(vec![self.ledger.selector(instance, case)], meaning));
        }
    }

    fn premise(&mut self, sequent: &Sequent, binding: &[u32]) -> Vec<String> {
        let defines = |position: u32, atom: &Atom| matches!(atom.args.last(), Some(&Arg::Var(var)) if sequent.definitions[var as usize] == Some(position));
        let conditions = (0..).zip(&sequent.premise).filter(|&(position, atom)| !defines(position, atom));
        conditions.filter_map(|(_, atom)| self.atom(sequent, atom, binding)).collect()
    }

    fn conjunction(&mut self, sequent: &Sequent, disjunct: &Disjunct, binding: &[u32]) -> String {
        let mut parts: Vec<_> =
            disjunct.atoms.iter().filter_map(|atom| self.atom(sequent, atom, binding)).collect();
        for &(left, right) in &disjunct.equalities {
            parts.push(format!(
                "(= {} {})",
                self.term(sequent, left, binding),
                self.term(sequent, right, binding)
            ));
        }
        all_of(parts)
    }

    fn atom(&mut self, sequent: &Sequent, atom: &Atom, binding: &[u32]) -> Option<String> {
        self.is_news(atom.relation).then(|| {
            let terms = atom.args.iter().map(|&arg| self.term(sequent, arg, binding)).collect();
            self.row(atom.relation, terms)
        })
    }

    /// False for what the solver takes for granted: that a constant denotes an element.
    pub fn is_news(&self, relation: RelId) -> bool {
        !self.program.is_domain(relation) || self.program.sort(SortId(relation)).extent == Extent::Bounded
    }

    pub fn row(&mut self, relation: RelId, mut terms: Vec<String>) -> String {
        if let Some(constraint) = &self.program.relation(relation).constraint {
            return constraint.spell(terms);
        }
        let value = if self.program.relation(relation).is_function { terms.pop() } else { None };
        let call = self.call(relation, &terms);
        match value {
            Some(value) => equation(&call, &value),
            None => call,
        }
    }

    fn term(&mut self, sequent: &Sequent, arg: Arg, binding: &[u32]) -> String {
        let definition = if let Arg::Var(var) = arg { sequent.definitions[var as usize] } else { None };
        let Some(atom) = definition.map(|position| &sequent.premise[position as usize]) else {
            return self.element(arg.value(binding));
        };
        let terms: Vec<_> =
            atom.args[..atom.args.len() - 1].iter().map(|&arg| self.term(sequent, arg, binding)).collect();
        self.call(atom.relation, &terms)
    }

    pub fn call(&mut self, id: RelId, arguments: &[String]) -> String {
        if let Some(name) = self.ledger.declared.get(&SolverName::Relation(id)) {
            return application(name, arguments);
        }
        let relation = self.program.relation(id);
        let name = format!("{}!{}.{id}", Names::stem(&relation.name), self.ledger.copy);
        let mut sorts: Vec<_> = relation.columns.iter().map(|&sort| self.sort(sort)).collect();
        let result = if relation.is_function { sorts.pop() } else { None };
        let result = result.as_deref().unwrap_or("Bool");
        self.session.command(format!("(declare-fun {name} ({}) {result})", sorts.join(" ")));
        application(self.ledger.declared.entry(SolverName::Relation(id)).or_insert(name), arguments)
    }

    pub fn element(&mut self, element: u32) -> String {
        if let Some(name) = self.ledger.declared.get(&SolverName::Element(element)) {
            return name.clone();
        }
        let id = if is_fixed(element) {
            self.program.sort_of_fixed(element)
        } else {
            self.witnesses.sort(element)
        };
        let sort = self.sort(id);
        let name = match is_fixed(element) {
            true => format!("{sort}.{}", element - self.program.sort(id).fixed.start),
            false => format!("w!{}.w{element}", self.ledger.copy),
        };
        // Declaring its sort may have declared it too.
        if self.ledger.declared.insert(SolverName::Element(element), name.clone()).is_none() {
            self.session.command(format!("(declare-const {name} {sort})"));
            self.ledger.numbers.extend(self.program.numbers(id).map(|_| (element, name.clone())));
        }
        name
    }

    /// Solvers expand `distinct` to pairs, so the values of a large sort are declared and kept apart by need.
    fn is_sparse(&self, sort: SortId) -> bool {
        self.program.sort(sort).fixed.len() > self.program.thresholds.many
    }

    fn sort(&mut self, id: SortId) -> String {
        if let Some(numbers) = self.program.numbers(id) {
            return numbers.name().into();
        }
        if let Some(name) = self.ledger.declared.get(&SolverName::Sort(id)) {
            return name.clone();
        }
        let sort = self.program.sort(id);
        let name = format!("{}!{}.s{}", Names::stem(&sort.name), self.ledger.copy, id.0);
        self.ledger.declared.insert(SolverName::Sort(id), name.clone());
        self.session.command(format!("(declare-sort {name} 0)"));
        if sort.fixed.len() > 1 && !self.is_sparse(id) {
            let elements: Vec<_> = sort.fixed.clone().map(|element| self.element(element)).collect();
            self.assert(application("distinct", &elements));
        }
        name
    }
}
