//! Saved proofs: the file's format, and `verify`.
//!
//! Nothing that is read from such a file is trusted. A file names goals and gives steps. What each goal says comes from
//! the protocol, and the kernel makes each step's cases.

mod heading;
mod read;
mod save;
mod verify;
mod words;
mod write;

pub use save::ToProofFile;
pub(crate) use save::{Savable, proof_file};
pub use verify::{Verification, Verified, VerifyOptions, verify};

#[cfg(test)]
mod tests;
