//! What a search for policies yields.

use crate::check::{Check, Target};
use crate::finder::Status;
use crate::lpa::{Assumed, Evidence};

/// The result of [`suggest`](super::suggest()).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Suggestions {
    /// Alternatives, the simplest first. Of those that mend the same goals, none implies another.
    pub suggestions: Vec<Suggestion>,
    /// The violated goals that no policy of the family mends. For those the protocol itself must change.
    pub beyond_policy: Vec<String>,
    /// Unless it is complete, there may be other suggestions or weaker ones. Those listed mend their goals all the same.
    pub status: Status,
    /// The verdicts with no suggestion.
    pub check: Check,
}

/// An addition to the policy. With it the goals that it mends are achieved, not vacuously, and each role that could
/// run still can.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Suggestion {
    /// SMT-LIB assertions, each under a comment that says it in words.
    pub policy: String,
    /// The names of the violated goals that it makes hold.
    pub mends: Vec<String>,
    /// The name of the protocol whose vocabulary it uses.
    pub protocol: String,
    /// The verdicts leave out the runs in which one of these choices is a coincidence.
    pub assumes: Vec<Assumed>,
    /// The goals that are expected to be violated, but for which no counterexample is found under it.
    pub no_longer_violated: Vec<String>,
    /// Each goal that it must make hold or keep so, with its proof.
    pub(crate) held: Vec<(Target, Evidence)>,
}

impl Suggestion {
    /// Whether the kernel has checked a proof of each goal that it makes hold.
    pub fn is_proved(&self) -> bool {
        self.unproved().is_none()
    }

    /// The reason for the first proof that is lacking.
    pub fn unproved(&self) -> Option<String> {
        self.held.iter().find_map(|(_, evidence)| evidence.lack())
    }
}

/// A suggestion, as soon as it is confirmed.
pub(crate) struct Announcement<'a> {
    /// In the order found, from 1.
    pub number: usize,
    pub suggestion: &'a Suggestion,
    /// The numbers of the earlier ones that imply it. Those are left out of the result.
    pub weaker_than: Vec<usize>,
    /// Whether the goals are about more than one protocol.
    pub has_other_protocols: bool,
}
