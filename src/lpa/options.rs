//! What a caller can choose about protocol analysis.

use super::evidence::Proofs;
use crate::base::{Control, Error, Result, Source};
use crate::finder::{Algorithm, Minimality, Options};
use crate::protocol::{ProtocolFile, Skeleton};
use crate::shapes::{Analyzer, Builtin, Request};
use std::fmt;
use std::sync::Arc;

/// What an analysis under a theory lists.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Listing {
    /// Every minimal joint model. Several may have one skeleton, and differ only in the policy's own symbols.
    #[default]
    Models,
    /// One joint model for each minimal skeleton that the policy allows.
    Executions,
}

/// The choices for a run of [`analyze`](super::analyze).
#[derive(Clone)]
#[non_exhaustive]
pub struct LpaOptions {
    /// The model finder's choices. `count` applies to each problem, and `control` to the whole run.
    pub finder: Options,
    /// The most strands in a skeleton. It overrides the file's `herald`.
    pub strand_bound: Option<usize>,
    /// The most steps of the analyzer on one problem. It overrides the file's `herald`.
    pub step_limit: Option<usize>,
    /// The most steps from the point of view, or 0 for no limit. It overrides the file's `herald`.
    pub depth_limit: Option<usize>,
    /// Only this problem of the file, counted from 1.
    pub problem: Option<usize>,
    /// Also finds the runs in which a role's own choice happens to equal another's unique value.
    pub coincidences: bool,
    /// What is listed. Under [`Minimality::I`](crate::Minimality::I) it is always models.
    pub listing: Listing,
    /// Whether to prove what is achieved, and that lists are complete. With `None`, `check` and `suggest` try, and `analyze` does so only for a goal
    /// whose search has no end.
    pub proofs: Option<Proofs>,
    /// Who computes shapes.
    pub analyzer: Arc<dyn Analyzer>,
    /// SMT-LIB files whose assertions are to be checked in every joint model.
    pub goals: Vec<Source>,
    /// Tests compare the search by slices with this.
    pub(crate) keeps_policy_whole: bool,
    pub(crate) progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
}

/// How far a run has come. See [`LpaOptions::with_progress`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Progress {
    /// [`analyze`](super::analyze) takes up another minimal model.
    #[non_exhaustive]
    Round {
        /// The problem's place in its file, counted from 1.
        problem: usize,
        /// How many problems the file has.
        problems: usize,
        /// Counted from 1 in each search.
        round: usize,
        /// The executions that this search has found so far.
        found: usize,
    },
    /// [`check`](crate::check()) has given another verdict.
    #[non_exhaustive]
    Verdict {
        /// How many it has given.
        decided: usize,
        /// How many it will give.
        goals: usize,
    },
    /// [`suggest`](crate::suggest()) has tried a policy on one more goal or role.
    #[non_exhaustive]
    Trial {
        /// How many trials it has made for this protocol.
        made: usize,
    },
}

impl Default for LpaOptions {
    fn default() -> Self {
        LpaOptions {
            finder: Options::default(),
            strand_bound: None,
            step_limit: None,
            depth_limit: None,
            coincidences: false,
            listing: Listing::Models,
            proofs: None,
            problem: None,
            analyzer: Arc::new(Builtin),
            goals: Vec::new(),
            keeps_policy_whole: false,
            progress: None,
        }
    }
}

/// The analyzer and the progress hook are left out.
impl fmt::Debug for LpaOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LpaOptions")
            .field("finder", &self.finder)
            .field("strand_bound", &self.strand_bound)
            .field("step_limit", &self.step_limit)
            .field("depth_limit", &self.depth_limit)
            .field("problem", &self.problem)
            .field("coincidences", &self.coincidences)
            .field("listing", &self.listing)
            .field("proofs", &self.proofs)
            .field("goals", &self.goals)
            .finish_non_exhaustive()
    }
}

impl LpaOptions {
    /// Sets [`finder`](Self::finder).
    #[must_use]
    pub fn with_finder(mut self, finder: Options) -> Self {
        self.finder = finder;
        self
    }

    /// Sets the deadline and the stop flag, which are among the `finder`'s options.
    #[must_use]
    pub fn with_control(mut self, control: Control) -> Self {
        self.finder.control = control;
        self
    }

    /// Sets [`strand_bound`](Self::strand_bound).
    #[must_use]
    pub fn with_strand_bound(mut self, strands: usize) -> Self {
        self.strand_bound = Some(strands);
        self
    }

    /// Sets [`step_limit`](Self::step_limit).
    #[must_use]
    pub fn with_step_limit(mut self, steps: usize) -> Self {
        self.step_limit = Some(steps);
        self
    }

    /// Sets [`depth_limit`](Self::depth_limit).
    #[must_use]
    pub fn with_depth_limit(mut self, depth: usize) -> Self {
        self.depth_limit = Some(depth);
        self
    }

    /// Sets [`problem`](Self::problem).
    #[must_use]
    pub fn with_problem(mut self, number: usize) -> Self {
        self.problem = Some(number);
        self
    }

    /// Sets [`coincidences`](Self::coincidences).
    #[must_use]
    pub fn with_coincidences(mut self, coincidences: bool) -> Self {
        self.coincidences = coincidences;
        self
    }

    /// Sets [`listing`](Self::listing).
    #[must_use]
    pub fn with_listing(mut self, listing: Listing) -> Self {
        self.listing = listing;
        self
    }

    /// Sets [`proofs`](Self::proofs).
    #[must_use]
    pub fn with_proofs(mut self, proofs: Proofs) -> Self {
        self.proofs = Some(proofs);
        self
    }

    /// Sets [`analyzer`](Self::analyzer).
    #[must_use]
    pub fn with_analyzer(mut self, analyzer: impl Analyzer + 'static) -> Self {
        self.analyzer = Arc::new(analyzer);
        self
    }

    /// Adds a file to [`goals`](Self::goals).
    #[must_use]
    pub fn with_goals(mut self, goals: Source) -> Self {
        self.goals.push(goals);
        self
    }

    /// Has `hook` called as the run goes on, perhaps from several threads at once.
    #[must_use]
    pub fn with_progress(mut self, hook: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.progress = Some(Arc::new(hook));
        self
    }

    pub(crate) fn report(&self, progress: Progress) {
        if let Some(hook) = &self.progress {
            hook(progress);
        }
    }

    /// For a caller that has found no goal in them. Passing would hide the mistake.
    pub(crate) fn refuse_empty_goal_files(&self) -> Result<()> {
        let Some(source) = self.goals.first() else { return Ok(()) };
        Err(Error::input(format!("{} asserts nothing, so there is no goal to check", source.name())))
    }

    pub(crate) fn lists_executions(&self) -> bool {
        self.listing == Listing::Executions && self.finder.minimality != Minimality::I
    }

    /// How many names a policy must have for a search for executions to leave out those that they do not meet. `None`
    /// if it may not: bounds count every name.
    pub(super) fn least_sliced(&self) -> Option<usize> {
        // An explanation should go back to the policy's own words, if that can be done in time.
        const MOST_EXPLAINED: usize = 30;
        let Options { algorithm, minimality, bound, sort_bounds, explain, .. } = &self.finder;
        let is_bounded = bound.is_some() || !sort_bounds.is_empty();
        let may_slice = *algorithm == Algorithm::Need
            && *minimality == Minimality::A
            && !is_bounded
            && !self.keeps_policy_whole;
        may_slice.then_some(if *explain { MOST_EXPLAINED + 1 } else { 0 })
    }

    /// A full analysis under these limits, or else the file's.
    pub(super) fn request<'a>(&self, file: &ProtocolFile, view: &'a Skeleton) -> Request<'a> {
        let mut request = Request::new(view);
        request.strand_bound = self.strand_bound.or(file.herald.strand_bound).unwrap_or(request.strand_bound);
        request.step_limit = self.step_limit.or(file.herald.step_limit).unwrap_or(request.step_limit);
        request.depth_limit = self.depth_limit.or(file.herald.depth_limit).filter(|&depth| depth > 0);
        request.coincidences = self.coincidences;
        request.control = self.finder.control.clone();
        request
    }
}
