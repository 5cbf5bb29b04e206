//! What an analyzer is asked, and what it answers.

use super::Forced;
use crate::base::{Control, Error, Result, StopReason};
use crate::protocol::{Choice, Image, PosedGoal, Skeleton};
use std::borrow::Cow;
use std::fmt;

/// Computes shapes. Razor has [`Builtin`](super::Builtin); another analyzer may wrap it, or stand alone
/// and give [`Outcome::complete`] its shapes, or speak CPSA's syntax, through [`Request::to_cpsa`] and [`Outcome::from_cpsa`].
///
/// ```
/// use razor::{Analyzer, Builtin, Outcome, ProtocolFile, Request, Source};
/// use std::sync::atomic::{AtomicUsize, Ordering};
///
/// #[derive(Default)]
/// struct Counting(AtomicUsize);
///
/// impl Analyzer for Counting {
///     fn analyze(&self, request: &Request) -> razor::Result<Outcome> {
///         self.0.fetch_add(1, Ordering::Relaxed);
///         Builtin::default().analyze(request)
///     }
/// }
///
/// let file = ProtocolFile::parse(&Source::new("signed.scm", "
///     (defprotocol signed basic
///       (defrole signer (vars (a name) (m text)) (trace (send (enc m (privk a)))))
///       (defrole checker (vars (a name) (m text)) (trace (recv (enc m (privk a))))))
///     (defskeleton signed (vars (a name)) (defstrand checker 1 (a a)) (non-orig (privk a)))"))?;
/// let analyzer = Counting::default();
/// let outcome = analyzer.analyze(&Request::new(file.problems()[0].point_of_view()))?;
///
/// assert!(outcome.is_complete());
/// let roles: Vec<_> = outcome.shapes().flat_map(|shape| shape.roles()).collect();
/// assert_eq!(roles, [("checker", 1), ("signer", 1)]);
/// assert_eq!(analyzer.0.into_inner(), 1);
/// # Ok::<(), razor::Error>(())
/// ```
pub trait Analyzer: Send + Sync {
    /// Every execution that contains the point of view must be an image of one of the outcome's shapes or open
    /// skeletons.
    ///
    /// # Errors
    ///
    /// Only if the analyzer is missing or has failed. A limit or an interruption is an outcome.
    fn analyze(&self, request: &Request) -> Result<Outcome>;
}

/// One point of view to analyze, with the limits on the search.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Request<'a> {
    /// It names its protocol. It need only be a preskeleton, and the analyzer adds what its strands inherit.
    pub view: &'a Skeleton,
    /// A skeleton with more strands is left open. The listeners that the search adds do not count.
    pub strand_bound: usize,

    /// The most skeletons to expand.
    pub step_limit: usize,
    /// A skeleton this many steps from the point of view is left open.
    pub depth_limit: Option<usize>,
    /// Also lists the shapes that come from merging a shape's strands, as CPSA does. They add no executions.
    pub collapse: bool,
    /// Ends the search when the first skeleton is left open, instead of finishing the other branches.
    pub stop_at_first_limit: bool,
    /// Also finds the executions in which a role's own choice happens to equal a unique value.
    pub coincidences: bool,
    /// What may force such an equality, if more is known than the point of view and its protocol say.
    pub(crate) forced: Option<&'a Forced>,
    /// If there are any, a skeleton in which they all hold is listed as it is, and not searched further.
    pub(crate) goals_sat: &'a [PosedGoal],
    /// Ends the search once there is a realized shape in which those goals do not hold.
    pub(crate) stop_at_first_shape: bool,
    /// Once a secret atom has an escape set of this size, a backward search is tried, and taken if it ends.
    pub(crate) growing_escape: usize,
    /// The deadline and the stop flag.
    pub control: Control,
}

impl<'a> Request<'a> {
    pub(crate) const DEFAULT_STRAND_BOUND: usize = 12;
    pub(crate) const DEFAULT_STEP_LIMIT: usize = 25_000;
    const GROWING_ESCAPE: usize = 8;
    const PROBES_FOR_EACH_STRAND: usize = 16;

    /// A full analysis, with a strand bound of 12 and a step limit of 25,000.
    pub fn new(view: &'a Skeleton) -> Self {
        Request {
            view,
            strand_bound: Self::DEFAULT_STRAND_BOUND,
            step_limit: Self::DEFAULT_STEP_LIMIT,
            depth_limit: None,
            collapse: true,
            stop_at_first_limit: false,
            coincidences: false,
            forced: None,
            goals_sat: &[],
            stop_at_first_shape: false,
            growing_escape: Self::GROWING_ESCAPE,
            control: Control::default(),
        }
    }

    /// The point of view with what its strands inherit, and what may force a choice there.
    pub(super) fn inherited_view(&self) -> (Skeleton, Cow<'a, Forced>) {
        let mut view = self.view.clone();
        view.inherit();
        let forced = self.forced.map_or_else(|| Cow::Owned(Forced::by(&view)), Cow::Borrowed);
        (view, forced)
    }

    /// Whether any one execution will do, however special it is.
    pub(super) fn wants_any_execution(&self) -> bool {
        self.stop_at_first_shape && self.goals_sat.is_empty()
    }

    /// A skeleton with more probes is left open. A chain of keys takes one for each link.
    pub(crate) fn probe_limit(&self) -> usize {
        self.strand_bound.saturating_mul(Self::PROBES_FOR_EACH_STRAND)
    }
}

/// Why a search ended. It displays as a clause: "the strand bound was reached".
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// Nothing is left open.
    Complete,
    /// Every open skeleton is at the depth limit.
    DepthLimit,
    /// Some open skeleton has too many strands.
    StrandBound,
    /// In some open skeleton the adversary needs too many keys. The limit on those grows with the strand bound.
    ProbeLimit,
    /// In some open skeleton the rules never stop applying, or a message grows without end.
    SizeLimit,
    /// A role's choice may be a unique value that it received inside a `mesg` variable, in endlessly many ways.
    EndlessCases,
    /// Some executions are wanted in which a role's choice is a unique value, and this analyzer cannot find those.
    Unsupported,
    /// One shape was all that was wanted, and it was found.
    ShapeFound,
    /// The steps ran out.
    StepLimit,
    /// The [`Control`] ended the run, for this reason.
    Interrupted(String),
}

impl Stop {
    /// Whether it ends the whole search, and not just one branch.
    pub(super) fn is_final(&self) -> bool {
        matches!(self, Stop::ShapeFound | Stop::StepLimit | Stop::Interrupted(_))
    }

    /// Where branches are open for several reasons, the gravest is given.
    pub(super) fn gravity(&self) -> u8 {
        match self {
            Stop::Complete => 0,
            Stop::DepthLimit => 1,
            Stop::EndlessCases | Stop::Unsupported => 2,
            Stop::ProbeLimit => 3,
            Stop::StrandBound => 4,
            Stop::SizeLimit => 5,
            Stop::ShapeFound => 6,
            Stop::StepLimit => 7,
            Stop::Interrupted(_) => 8,
        }
    }

    /// The limit that ended a search which is not complete. `control` is that search's.
    pub(crate) fn to_error(&self, control: &Control) -> Error {
        let reason = match self {
            Stop::DepthLimit => StopReason::DepthLimit,
            Stop::StrandBound | Stop::ProbeLimit => StopReason::StrandBound,
            Stop::SizeLimit => StopReason::SizeLimit,
            Stop::EndlessCases => StopReason::EndlessCases,
            Stop::Unsupported => StopReason::Unsupported,
            Stop::StepLimit => StopReason::StepLimit,
            Stop::Interrupted(_) => {
                control.check().err().and_then(|error| error.stop_reason()).unwrap_or(StopReason::Other)
            }
            Stop::ShapeFound => StopReason::Count,
            Stop::Complete => StopReason::Other,
        };
        Error::stopped(reason, self.to_string())
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Stop::Complete => "the search is complete",
            Stop::DepthLimit => "the depth limit was reached",
            Stop::StrandBound => "the strand bound was reached",
            Stop::SizeLimit => "a skeleton's rules or messages kept growing",
            Stop::EndlessCases => "a `mesg` variable may hold a unique value in more ways than can be listed",
            Stop::Unsupported => "this analyzer cannot tell whether a role's choice may equal a unique value",
            Stop::ProbeLimit => "the adversary's chain of keys outgrew the strand bound",
            Stop::ShapeFound => "the search ended at its first shape",
            Stop::StepLimit => "the step limit was reached",
            Stop::Interrupted(reason) => reason,
        })
    }
}

/// What a search found.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// A shape that is not [`Skeleton::is_realized`] has an unsolved reception of priority 0. It covers its
    /// executions, but does not prove that there is one.
    pub(crate) shapes: Vec<Image>,
    /// These may hold probes: see [`super::without_probes`].
    pub(crate) open: Vec<Image>,
    pub(crate) stop: Stop,
    pub(crate) steps: usize,
    /// The choices whose coincidences were set aside.
    pub(crate) assumes: Vec<Choice>,
    /// If skeletons are open: the shapes cover each execution with at most this many strands, listeners apart.
    pub(crate) covered_strands: Option<usize>,
}

impl Outcome {
    /// The essentially different executions.
    pub fn shapes(&self) -> impl ExactSizeIterator<Item = &Skeleton> {
        self.shapes.iter().map(|shape| &shape.skeleton)
    }

    /// The skeletons that a limit left unexplored.
    pub fn open(&self) -> impl ExactSizeIterator<Item = &Skeleton> {
        self.open.iter().map(|open| &open.skeleton)
    }

    /// Why the search ended.
    pub fn stop(&self) -> &Stop {
        &self.stop
    }

    /// Whether the shapes cover every execution.
    pub fn is_complete(&self) -> bool {
        self.stop == Stop::Complete
    }

    /// How many skeletons were expanded.
    pub fn steps(&self) -> usize {
        self.steps
    }
}
