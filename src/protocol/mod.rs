//! The message algebra, roles, skeletons and CPSA's file syntax. Nothing here knows a solver.
//!
//! Strands and positions count from 0, as in CPSA's files. Heights count from 1.

mod algebra;
mod goals;
mod mesg;
mod print;
mod read;
mod roles;
mod skeletons;

pub(crate) use algebra::{
    Images, Layer, Name, Namer, Op, Solutions, Sort, Substitution, Term, Var, Visited, mix, without_factor,
};
pub(crate) use goals::breach::Breach;
pub(crate) use goals::posed::PosedGoal;
pub(crate) use goals::satisfy::Failure;
pub(crate) use goals::sentence::shape_analysis_sentence;
pub use mesg::{Mesg, MesgForm, MesgSort};
pub(crate) use print::{Status, goal_doc};
pub(crate) use read::read_skeleton;
pub use read::{Problem, ProtocolFile};
pub(crate) use roles::definition::Likeness;
pub use roles::definition::Protocol;
pub(crate) use roles::formula::{Atom, Case, Fact, Formula, NodeTerm};
pub(crate) use roles::macros::Shorthand;
pub(crate) use roles::relations::NodeRelation;
pub(crate) use roles::role::{
    Assumption, Choice, Disclosure, Event, EventKind, LangKind, MayLeak, ProbeKind, Role, RoleAssumption,
    Trace,
};
pub(crate) use roles::sections::Sections;
pub(crate) use roles::spdl_names::{CARRYING_HASH, CARRYING_KEY, COMMITTED, MATCH_SORT, SpdlNames};
pub(crate) use skeletons::adversary::{Eavesdropper, Knowledge};
pub(crate) use skeletons::choice::Encounters;
pub(crate) use skeletons::derivations::{Derivations, HeldPart, Unsealing};
pub(crate) use skeletons::freshness::freshening;
pub(crate) use skeletons::homomorphism::{Homomorphism, Image, MapFinder};
pub(crate) use skeletons::order::{Node, Precedence};
pub use skeletons::skeleton::Skeleton;
pub(crate) use skeletons::skeleton::{Leak, Origination, Strand};
pub(crate) use skeletons::store::{Demand, Store};

#[cfg(test)]
mod tests;
