//! The lpa module.
