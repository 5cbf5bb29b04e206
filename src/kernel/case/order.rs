//! Strict partial orders, kept transitively closed.

/// A node, a leak, or a moment of the adversary's work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Time(pub(super) usize);

const WORDS: usize = 8;
pub(super) const MOST_TIMES: usize = 64 * WORDS;

/// A set of times, one bit for each.
#[derive(Clone, Copy, Debug, Default)]
struct TimeSet([u64; WORDS]);

impl TimeSet {
    fn has(&self, time: Time) -> bool {
        self.0[time.0 / 64] >> (time.0 % 64) & 1 == 1
    }

    fn with(mut self, time: Time) -> TimeSet {
        self.0[time.0 / 64] |= 1 << (time.0 % 64);
        self
    }

    fn add_all(&mut self, other: &TimeSet) {
        self.0.iter_mut().zip(other.0).for_each(|(word, more)| *word |= more);
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct TimeOrder {
    /// For each time, those before it.
    earlier: Vec<TimeSet>,
}

impl TimeOrder {
    pub(super) fn len(&self) -> usize {
        self.earlier.len()
    }

    pub(super) fn grow(&mut self) {
        self.earlier.push(TimeSet::default());
    }

    pub fn precedes(&self, first: Time, second: Time) -> bool {
        self.earlier[second.0].has(first)
    }

    pub fn is_at_most(&self, first: Time, second: Time) -> bool {
        first == second || self.precedes(first, second)
    }

    /// Says whether that is news.
    pub(super) fn add(&mut self, first: Time, second: Time) -> bool {
        let is_new = !self.precedes(first, second);
        if is_new {
            self.put_before(self.earlier[first.0].with(first), second);
        }
        is_new
    }

    /// Puts some times before one, and so before all that follow it.
    fn put_before(&mut self, times: TimeSet, later: Time) {
        for (at, earlier) in self.earlier.iter_mut().enumerate() {
            if at == later.0 || earlier.has(later) {
                earlier.add_all(&times);
            }
        }
    }

    /// Two times are one. `kept` takes on all that is known of the other, which is not to be used again.
    pub(super) fn identify(&mut self, kept: Time, dropped: Time) {
        self.put_before(self.earlier[dropped.0], kept);
        for later in (0..self.len()).map(Time) {
            if self.precedes(dropped, later) {
                self.add(kept, later);
            }
        }
    }

    pub(in crate::kernel) fn has_cycle(&self) -> bool {
        (0..self.len()).map(Time).any(|time| self.precedes(time, time))
    }
}
