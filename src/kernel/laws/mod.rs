//! What holds of every run, applied to each new case without being asked for.

mod escapes;
mod intake;
mod law;
mod leaks;
mod origination;
mod settle;
mod store;
mod strands;
