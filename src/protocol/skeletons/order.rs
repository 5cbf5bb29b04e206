//! Nodes, and the strict partial order on them as one bit set for each node.

use smallvec::{SmallVec, smallvec};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Node {
    pub strand: usize,
    pub index: usize,
}

impl Node {
    pub fn new(strand: usize, index: usize) -> Node {
        Node { strand, index }
    }

    /// The node at the same position of the strand's image.
    pub fn mapped(self, strands: &[usize]) -> Node {
        Node::new(strands[self.strand], self.index)
    }
}

/// The transitive closure of strand succession and a skeleton's `order`.
#[derive(Clone, Debug)]
pub(crate) struct Precedence {
    /// The row of each strand's first node, then the number of rows.
    starts: SmallVec<[u32; 16]>,
    words: usize,
    /// For each node, the nodes before it.
    rows: Vec<u64>,
}

impl Precedence {
    /// Every pair must name nodes that exist.
    pub fn new(heights: impl Iterator<Item = usize>, pairs: &[(Node, Node)]) -> Precedence {
        let mut starts: SmallVec<[u32; 16]> = smallvec![0];
        for height in heights {
            starts.push(starts[starts.len() - 1] + height as u32);
        }
        let strands = starts.len() - 1;
        let count = starts[starts.len() - 1] as usize;
        let words = count.div_ceil(64);
        let mut order = Precedence { starts, words, rows: vec![0; count * words] };
        for strand in 0..strands {
            for row in order.starts[strand] as usize + 1..order.starts[strand + 1] as usize {
                order.absorb(row - 1, row);
            }
        }
        pairs.iter().for_each(|&(from, to)| order.add(from, to));
        order
    }

    #[inline]
    fn row(&self, node: Node) -> usize {
        self.starts[node.strand] as usize + node.index
    }

    #[inline]
    fn bit(&self, from: usize, to: usize) -> bool {
        self.rows[to * self.words + from / 64] >> (from % 64) & 1 == 1
    }

    #[inline]
    fn absorb(&mut self, from: usize, to: usize) {
        for word in 0..self.words {
            self.rows[to * self.words + word] |= self.rows[from * self.words + word];
        }
        self.rows[to * self.words + from / 64] |= 1 << (from % 64);
    }

    pub fn add(&mut self, from: Node, to: Node) {
        let from = self.row(from);
        let to = self.row(to);
        if self.bit(from, to) {
            return;
        }
        if self.words == 1 {
            let earlier = self.rows[from] | 1 << from;
            self.rows.iter_mut().for_each(|row| *row |= earlier & (*row >> to & 1).wrapping_neg());
        } else {
            for later in 0..self.rows.len() / self.words {
                if self.bit(to, later) {
                    self.absorb(from, later);
                }
            }
        }
        self.absorb(from, to);
    }

    #[inline]
    pub fn precedes(&self, from: Node, to: Node) -> bool {
        self.bit(self.row(from), self.row(to))
    }

    /// How many nodes of a strand precede this one. They are its first.
    #[inline]
    pub fn height_before(&self, strand: usize, node: Node) -> usize {
        let start = self.starts[strand] as usize;
        let end = self.starts[strand + 1] as usize;
        let to = self.row(node);
        if self.words == 1 && start < end {
            (end - start).min((self.rows[to] >> start).trailing_ones() as usize)
        } else {
            (start..end).take_while(|&from| self.bit(from, to)).count()
        }
    }

    pub fn is_acyclic(&self) -> bool {
        (0..self.starts[self.starts.len() - 1] as usize).all(|row| !self.bit(row, row))
    }

    /// How many nodes precede this one.
    pub fn count_before(&self, node: Node) -> usize {
        self.rows[self.row(node) * self.words..][..self.words]
            .iter()
            .map(|word| word.count_ones() as usize)
            .sum()
    }

    /// The pairs between strands that the others do not imply, sorted. `pairs` must generate this order.
    pub fn reduce(&self, pairs: &[(Node, Node)]) -> Vec<(Node, Node)> {
        let implied = |from: Node, to: Node| {
            from.strand == to.strand
                || to.index > 0 && self.precedes(from, Node::new(to.strand, to.index - 1))
                || pairs.iter().any(|&(other, target)| target == to && self.precedes(from, other))
        };
        let mut kept: Vec<_> = pairs.iter().copied().filter(|&(from, to)| !implied(from, to)).collect();
        kept.sort_unstable();
        kept.dedup();
        kept
    }
}
