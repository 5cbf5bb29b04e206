//! What every format says of a result, so that none promises more than another.

pub(super) mod assumed;
pub(super) mod promise;
pub(super) mod proved;
pub(super) mod verdicts;
