//! Exit codes.

use crate::base::{Error, ErrorKind};

/// In order of precedence: a run with several outcomes exits with the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Exit {
    Finished,
    Limit,
    /// A counterexample stands whatever a limit hid. A divergence counts as one to the transcript.
    Refuted,
    BadInput,
    ToolFault,
}

impl Exit {
    pub fn of_error(error: &Error) -> Exit {
        match error.kind() {
            ErrorKind::Limit => Exit::Limit,
            ErrorKind::Diverged => Exit::Refuted,
            ErrorKind::Input => Exit::BadInput,
            ErrorKind::Tool => Exit::ToolFault,
        }
    }

    pub fn code(self) -> u8 {
        match self {
            Exit::Finished => 0,
            Exit::Refuted => 1,
            Exit::BadInput => 2,
            Exit::Limit => 3,
            Exit::ToolFault => 4,
        }
    }
}
