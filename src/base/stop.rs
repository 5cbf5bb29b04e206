//! The limits that can end a search.

/// Which limit ended a search, or left a goal open. See [`Error::stop_reason`](super::Error::stop_reason).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StopReason {
    /// The deadline passed.
    Timeout,
    /// The run was asked to stop.
    Interrupt,
    /// A skeleton had more strands than the bound allows.
    StrandBound,
    /// The analyzer's steps ran out.
    StepLimit,
    /// A skeleton was too many steps from the point of view.
    DepthLimit,
    /// A skeleton's rules or messages kept growing.
    SizeLimit,
    /// A case splits in more ways than can be listed.
    EndlessCases,
    /// The analyzer cannot answer this kind of question.
    Unsupported,
    /// The solver answered `unknown`.
    SolverUnknown,
    /// Only the models within some bounds were searched.
    Bounds,
    /// The search stopped at the count that was asked for.
    Count,
    /// A reception of priority 0 was left unsolved, so what was found may be no execution.
    UnsolvedReception,
    /// A rarer limit, which the error's message names.
    Other,
}
