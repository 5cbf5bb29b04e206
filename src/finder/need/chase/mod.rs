//! Second stage: firing the sequents builds a structure. Knows no solver.

mod branch;
mod explain;
mod leaf;
mod saturation;
mod stand_in;
mod structure;
mod survey;
mod valuation;
mod waiting;
mod witnesses;

pub use branch::{Budget, ChaseBranch, Checkpoint, Trigger};
pub use leaf::Leaf;
pub use saturation::{Chase, premises};
pub use structure::{DerivationId, Firing, Structure, StructureMark};
pub use survey::survey;
pub use valuation::Valuation;
pub use witnesses::{InstanceId, Witnesses};
