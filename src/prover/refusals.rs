//! The kernel's refusals in words. No verdict depends on these, so they are no part of it.

use crate::kernel::Refusal;
use std::fmt;

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Refusal::Number => write!(f, "step numbers must grow along each branch"),
            Refusal::IllFormed => {
                write!(f, "a term has the wrong form or sort, or a variable of a later step")
            }
            Refusal::NoSuchPlace => write!(f, "the case has no such strand, node or moment"),
            Refusal::NoSuchRule(name) => write!(f, "the protocol has no rule `{name}`"),
            Refusal::NoSuchRole(name) => write!(f, "the protocol has no role `{name}`"),
            Refusal::NoSuchChoice(role) => write!(f, "a hypothesis is about no choice of the role `{role}`"),
            Refusal::Unfounded(name) => write!(f, "the lemma `{name}` does not follow from the policy"),
            Refusal::Unshown(what) => write!(f, "the case does not show that {what}"),
            Refusal::Unsupported(what) => write!(f, "the kernel has no rule for {what}"),
            Refusal::Unfinished(1) => write!(f, "the proof ends with 1 case open"),
            Refusal::Unfinished(count) => write!(f, "the proof ends with {count} cases open"),
            Refusal::Surplus => write!(f, "no case is left for it"),
            Refusal::TooLarge => write!(f, "the proof exceeds the kernel's limits of size"),
            Refusal::Stopped(error) => f.write_str(error.message()),
        }
    }
}
