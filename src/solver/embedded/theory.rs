//! Congruence closure as a theory of the SAT solver: literals in, implied literals and conflicts out.

use super::congruence::{Closure, CongruenceKey, CongruenceNode, EQUALS, FALSE, Merge, MergeReason, TRUE};
use batsat::{Lit, Theory, TheoryArg, lbool};

pub(super) struct Equality {
    pub closure: Closure,
    /// A literal that is always true.
    truth: Lit,
    /// By variable.
    atoms: Vec<Option<CongruenceNode>>,
    /// By node.
    literals: Vec<Option<Lit>>,
    /// How much of the SAT solver's trail the closure has seen.
    seen: usize,
    /// For each decision level, `seen` and the closure's checkpoint at its start.
    levels: Vec<(usize, usize)>,
    explainer: Explainer,
}

impl Equality {
    pub fn new(truth: Lit) -> Self {
        Equality {
            closure: Closure::new(),
            truth,
            atoms: Vec::new(),
            literals: Vec::new(),
            seen: 0,
            levels: Vec::new(),
            explainer: Explainer::default(),
        }
    }

    /// Ties a fresh, positive literal to an equation or to an application of a predicate.
    pub fn add_atom(&mut self, application: CongruenceKey, literal: Lit) {
        let node = self.closure.add(application);
        *slot(&mut self.atoms, literal.var().idx() as usize) = Some(node);
        *slot(&mut self.literals, node as usize) = Some(literal);
    }

    fn atom(&self, literal: Lit) -> Option<Merge> {
        let node = (*self.atoms.get(literal.var().idx() as usize)?)?;
        Some(Merge(node, if literal.sign() { TRUE } else { FALSE }, MergeReason::Asserted(literal)))
    }

    /// Merges what the unseen part of the trail asserts.
    fn catch_up(&mut self, trail: &[Lit]) -> Result<(), Merge> {
        // Terms added since the last check may have left merges waiting.
        self.closure.close()?;
        while let Some(&literal) = trail.get(self.seen) {
            self.seen += 1;
            let Some(merge @ Merge(atom, value, reason)) = self.atom(literal) else { continue };
            self.closure.schedule(merge);
            if let ((EQUALS, sides), TRUE) = (self.closure.application(atom), value) {
                self.closure.schedule(Merge(sides[0], sides[1], reason));
            }
            self.closure.close()?;
        }
        Ok(())
    }
}

/// The entry of a table that grows on demand.
pub(super) fn slot<T: Clone>(table: &mut Vec<Option<T>>, index: usize) -> &mut Option<T> {
    if table.len() <= index {
        table.resize(index + 1, None);
    }
    &mut table[index]
}

impl Theory for Equality {
    fn partial_check(&mut self, solver: &mut TheoryArg) {
        if let Err(conflict) = self.catch_up(solver.model()) {
            let causes = self.explainer.conflict(&self.closure, conflict);
            // batsat takes no empty conflict, and learns a unit conflict without looking at its level.
            let clause: Vec<Lit> = causes.iter().chain([&self.truth]).map(|&cause| !cause).collect();
            return solver.raise_conflict(&clause, false);
        }
        // The whole trail has been seen, so an atom that has a value already agrees with the closure.
        while let Some(atom) = self.closure.decided.pop() {
            if let Some(&Some(literal)) = self.literals.get(atom as usize)
                && solver.value(literal.var()) == lbool::UNDEF
            {
                solver.propagate(if self.closure.root(atom) == TRUE { literal } else { !literal });
            }
        }
    }

    fn final_check(&mut self, solver: &mut TheoryArg) {
        self.partial_check(solver);
    }

    fn create_level(&mut self) {
        self.levels.push((self.seen, self.closure.checkpoint()));
    }

    fn pop_levels(&mut self, count: usize) {
        let kept = self.levels.len().saturating_sub(count);
        if let Some((seen, checkpoint)) = self.levels.drain(kept..).next() {
            self.seen = seen;
            self.closure.backtrack(checkpoint);
        }
    }

    fn n_levels(&self) -> usize {
        self.levels.len()
    }

    /// Later merges never change a path of the proof forest, so this names only earlier literals.
    fn explain_propagation(&mut self, literal: Lit) -> &[Lit] {
        self.explainer.begin(&self.closure);
        self.explainer.goals.extend(self.atom(literal).map(|Merge(atom, value, _)| (atom, value)));
        self.explainer.prove(&self.closure)
    }
}

/// Reads the literals that justify equalities off the proof forest.
#[derive(Default)]
struct Explainer {
    goals: Vec<(CongruenceNode, CongruenceNode)>,
    causes: Vec<Lit>,
    /// Marks are stamped with the time, so they need no clearing.
    clock: u64,
    began: u64,
    on_path: Vec<u64>,
    edge_used: Vec<u64>,
}

impl Explainer {
    fn begin(&mut self, closure: &Closure) {
        self.causes.clear();
        self.clock += 1;
        self.began = self.clock;
        self.on_path.resize(closure.len(), 0);
        self.edge_used.resize(closure.len(), 0);
    }

    fn conflict(&mut self, closure: &Closure, merge @ Merge(left, right, _): Merge) -> &[Lit] {
        self.begin(closure);
        self.goals.extend([(left, closure.root(left)), (right, closure.root(right))]);
        self.justify(closure, merge);
        self.prove(closure)
    }

    fn prove(&mut self, closure: &Closure) -> &[Lit] {
        while let Some((left, right)) = self.goals.pop() {
            let meeting = self.common_ancestor(closure, left, right);
            for mut node in [left, right] {
                while Some(node) != meeting
                    && let Some((above, reason)) = closure.edge(node)
                {
                    if std::mem::replace(&mut self.edge_used[node as usize], self.began) != self.began {
                        self.justify(closure, Merge(node, above, reason));
                    }
                    node = above;
                }
            }
        }
        &self.causes
    }

    fn common_ancestor(
        &mut self,
        closure: &Closure,
        left: CongruenceNode,
        right: CongruenceNode,
    ) -> Option<CongruenceNode> {
        let upwards = |start| std::iter::successors(Some(start), |&node| Some(closure.edge(node)?.0));
        self.clock += 1;
        upwards(left).for_each(|node| self.on_path[node as usize] = self.clock);
        upwards(right).find(|&node| self.on_path[node as usize] == self.clock)
    }

    fn justify(&mut self, closure: &Closure, Merge(left, right, reason): Merge) {
        let arguments = |node| closure.application(node).1.iter().copied();
        match reason {
            MergeReason::Asserted(literal) => self.causes.push(literal),
            MergeReason::Congruent { crosswise: false } => {
                self.goals.extend(arguments(left).zip(arguments(right)))
            }
            MergeReason::Congruent { crosswise: true } => {
                self.goals.extend(arguments(left).zip(arguments(right).rev()))
            }
            MergeReason::Reflexive(equation) => {
                self.goals.extend(arguments(equation).zip(arguments(equation).skip(1)))
            }
        }
    }
}
