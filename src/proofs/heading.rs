//! What an entry of a proof file says it is about.

use crate::check::Trust;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Heading {
    pub topic: Topic,
    /// The protocol's name. Like the places in the topic, it only tells apart goals that have one name.
    pub protocol: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Topic {
    Goal {
        name: String,
        problem: usize,
    },
    Claim {
        name: String,
        trust: Trust,
        /// Which of the file's protocols of that name it is about, counted from 1.
        version: usize,
    },
    /// That a problem's list of executions is complete.
    List {
        problem: usize,
    },
}

impl Heading {
    pub fn name(&self) -> String {
        match &self.topic {
            Topic::Goal { name, .. } | Topic::Claim { name, .. } => name.clone(),
            Topic::List { problem } => format!("problem-{problem}/complete"),
        }
    }
}
