//! The finder module.
