//! Congruence closure that can backtrack and explain itself, after Nieuwenhuis and Oliveras.
//!
//! Atoms are nodes too, merged with [`TRUE`] or [`FALSE`]. An equation is an application of a commutative
//! symbol, so disequalities spread by plain congruence, and the only conflict is `TRUE = FALSE`.

use super::terms::GroundSymbol;
use batsat::Lit;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::collections::VecDeque;
use std::collections::hash_map::Entry;

pub(super) type CongruenceNode = u32;
pub(super) const TRUE: CongruenceNode = 0;
pub(super) const FALSE: CongruenceNode = 1;

/// No declared symbol has this number.
pub(super) const EQUALS: GroundSymbol = 0;

/// A symbol and its arguments.
pub(super) type CongruenceKey = (GroundSymbol, SmallVec<[CongruenceNode; 4]>);

/// Why two nodes are equal.
#[derive(Clone, Copy)]
pub(super) enum MergeReason {
    Asserted(Lit),
    /// They apply one symbol to equal arguments; those of two equations may match crosswise.
    Congruent {
        crosswise: bool,
    },
    /// One is `TRUE`, and the other is this equation, whose sides are equal.
    Reflexive(CongruenceNode),
}

#[derive(Clone, Copy)]
pub(super) struct Merge(pub CongruenceNode, pub CongruenceNode, pub MergeReason);

/// A merge that was carried out.
struct Union {
    /// The ends of its edge in the proof forest.
    edge: (CongruenceNode, CongruenceNode),
    absorbed: CongruenceNode,
    parents_before: usize,
}

#[derive(Default)]
pub(super) struct Closure {
    applications: Vec<CongruenceKey>,
    roots: Vec<CongruenceNode>,
    /// Each class is a ring.
    next: Vec<CongruenceNode>,
    /// For a root: the size of its class.
    sizes: Vec<u32>,
    /// For a root: an application of each signature that mentions it.
    parents: Vec<Vec<CongruenceNode>>,
    /// Entries that mention former roots stay: they match nothing, and are right again after backtracking.
    table: FxHashMap<CongruenceKey, CongruenceNode>,
    /// The proof forest: each node's edge towards the top of its tree.
    edges: Vec<Option<(CongruenceNode, MergeReason)>>,
    pending: VecDeque<Merge>,
    history: Vec<Union>,
    /// The atoms that have joined `TRUE` or `FALSE` since the caller last emptied this.
    pub decided: Vec<CongruenceNode>,
}

impl Closure {
    pub fn new() -> Self {
        let mut closure = Closure::default();
        for _ in [TRUE, FALSE] {
            closure.allocate((EQUALS, SmallVec::new()));
        }
        closure
    }

    /// Adds an application for good. Only merges that will never be undone may precede it.
    pub fn add(&mut self, application: CongruenceKey) -> CongruenceNode {
        let node = self.allocate(application);
        if self.enter(node) {
            for &argument in &self.applications[node as usize].1 {
                self.parents[self.roots[argument as usize] as usize].push(node);
            }
        }
        node
    }

    pub fn len(&self) -> usize {
        self.roots.len()
    }

    pub fn root(&self, node: CongruenceNode) -> CongruenceNode {
        self.roots[node as usize]
    }

    pub fn application(&self, node: CongruenceNode) -> &CongruenceKey {
        &self.applications[node as usize]
    }

    pub fn edge(&self, node: CongruenceNode) -> Option<(CongruenceNode, MergeReason)> {
        self.edges[node as usize]
    }

    /// The class of a symbol applied to roots, if any node has that signature.
    pub fn lookup(&self, signature: &CongruenceKey) -> Option<CongruenceNode> {
        self.table.get(signature).map(|&node| self.root(node))
    }

    pub fn schedule(&mut self, merge: Merge) {
        self.pending.push_back(merge);
    }

    /// Carries out the scheduled merges and all that follow. Fails with one that would make `TRUE = FALSE`.
    pub fn close(&mut self) -> Result<(), Merge> {
        while let Some(merge @ Merge(left, right, reason)) = self.pending.pop_front() {
            match (self.root(left), self.root(right)) {
                (TRUE, FALSE) | (FALSE, TRUE) => return Err(merge),
                (a, b) if a == b => {}
                (a, b) if self.weight(a) <= self.weight(b) => self.unite(left, right, reason),
                _ => self.unite(right, left, reason),
            }
        }
        Ok(())
    }

    /// A point to backtrack to.
    pub fn checkpoint(&self) -> usize {
        self.history.len()
    }

    pub fn backtrack(&mut self, checkpoint: usize) {
        self.pending.clear();
        self.decided.clear();
        while self.history.len() > checkpoint
            && let Some(Union { edge: (from, to), absorbed, parents_before }) = self.history.pop()
        {
            let root = self.root(absorbed) as usize;
            for &parent in &self.parents[root][parents_before..] {
                self.table.remove(&self.signature(parent));
            }
            self.parents[root].truncate(parents_before);
            self.sizes[root] -= self.sizes[absorbed as usize];
            self.next.swap(absorbed as usize, root);
            self.relabel(absorbed, absorbed);
            // A later merge may have turned the edge round.
            let is_forward = self.edge(from).is_some_and(|(target, _)| target == to);
            self.edges[if is_forward { from } else { to } as usize] = None;
        }
    }

    fn allocate(&mut self, application: CongruenceKey) -> CongruenceNode {
        let node = self.len() as CongruenceNode;
        self.applications.push(application);
        self.roots.push(node);
        self.next.push(node);
        self.sizes.push(1);
        self.parents.push(Vec::new());
        self.edges.push(None);
        node
    }

    /// The work of absorbing a class. `TRUE` and `FALSE` always stay roots.
    fn weight(&self, root: CongruenceNode) -> usize {
        if root <= FALSE {
            usize::MAX
        } else {
            self.sizes[root as usize] as usize + self.parents[root as usize].len()
        }
    }

    /// Moves the class of `from` into that of `to`.
    fn unite(&mut self, from: CongruenceNode, to: CongruenceNode, reason: MergeReason) {
        let absorbed = self.root(from);
        let root = self.root(to);
        let parents_before = self.parents[root as usize].len();
        self.history.push(Union { edge: (from, to), absorbed, parents_before });

        // Reversing the path above `from` frees its edge.
        let mut node = from;
        let mut edge = (to, reason);
        while let Some((above, reason)) = self.edges[node as usize].replace(edge) {
            (node, edge) = (above, (node, reason));
        }

        self.relabel(absorbed, root);
        self.next.swap(absorbed as usize, root as usize);
        self.sizes[root as usize] += self.sizes[absorbed as usize];
        for position in 0..self.parents[absorbed as usize].len() {
            let parent = self.parents[absorbed as usize][position];
            if self.enter(parent) {
                self.parents[root as usize].push(parent);
            }
        }
    }

    fn relabel(&mut self, first: CongruenceNode, root: CongruenceNode) {
        let mut member = first;
        loop {
            self.roots[member as usize] = root;
            if root <= FALSE {
                self.decided.push(member);
            }
            member = self.next[member as usize];
            if member == first {
                return;
            }
        }
    }

    fn signature(&self, node: CongruenceNode) -> CongruenceKey {
        let (symbol, arguments) = self.application(node);
        let mut roots = SmallVec::from_slice(arguments);
        roots.iter_mut().for_each(|argument| *argument = self.root(*argument));
        if *symbol == EQUALS && roots[0] > roots[1] {
            roots.swap(0, 1);
        }
        (*symbol, roots)
    }

    /// Files a node under its signature and returns true, or else schedules the merge that makes it redundant.
    fn enter(&mut self, node: CongruenceNode) -> bool {
        let signature = self.signature(node);
        let is_equation = signature.0 == EQUALS;
        if is_equation && signature.1[0] == signature.1[1] {
            self.schedule(Merge(node, TRUE, MergeReason::Reflexive(node)));
            return false;
        }
        let twin = match self.table.entry(signature) {
            Entry::Occupied(entry) => *entry.get(),
            Entry::Vacant(entry) => {
                entry.insert(node);
                return true;
            }
        };
        if self.root(twin) != self.root(node) {
            let left_side = |equation| self.root(self.application(equation).1[0]);
            let crosswise = is_equation && left_side(node) != left_side(twin);
            self.schedule(Merge(node, twin, MergeReason::Congruent { crosswise }));
        }
        false
    }
}
