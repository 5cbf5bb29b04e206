//! The reference on runs whose fate is plain, and what the brute-force tests of later modules need of it.

pub(crate) mod cases;
mod examples;
pub(crate) mod exponents;
mod histories;
mod leaks;
mod plays;
pub(crate) mod runs;
pub(crate) mod sentences;
mod store;
mod themes;
