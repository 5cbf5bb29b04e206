//! An SPDL file with each name looked up, and with Scyther's checks made. It is still in Scyther's terms.

mod file;
mod messages;
mod roles;
mod scope;

pub(super) use file::{SpdlFile, SpdlProtocol};
pub(super) use messages::{ConstantId, KeyFunction, SpdlTerm, SpdlTermKind, Visibility};
pub(super) use roles::{ClaimKind, SpdlClaim, SpdlRole};
pub(super) use scope::symbol;
