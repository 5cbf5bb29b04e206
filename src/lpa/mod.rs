//! Logical Protocol Analysis: the model finder and the shapes analyzer in turn.

mod axioms;
mod decode;
mod describe;
mod enrich;
mod extract;
mod folding;
mod goals;
mod inherit;
mod joint;
mod listing;
mod options;
mod outcome;
mod run;
mod scenario;
mod sentence;
mod setting;
mod spelling;
mod task;
#[cfg(test)]
mod tests;
mod translate;
mod usage;
mod view;
mod vocabulary;
mod writer;

pub use options::LpaOptions;
pub(crate) use options::Progress;

pub use outcome::{Analysis, Execution, Goal, Verdict};
pub use run::analyze;
pub(crate) use run::{protocol_script, shapes_only};
