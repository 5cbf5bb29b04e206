//! What one search is asked: a scenario, how much of the answer is wanted, and the limits.

use super::options::{LpaOptions, Progress};
use super::outcome::Analysis;
use crate::base::{Control, Error, Span};
use crate::finder::Minimality;
use crate::protocol::{Image, PosedGoal, Protocol, ProtocolFile, Skeleton};
use crate::shapes::{Forced, Request};
use std::sync::Arc;

#[derive(Clone, Copy)]
pub(super) struct SearchSpec<'a> {
    pub file: &'a ProtocolFile,
    pub protocol: &'a Arc<Protocol>,
    /// The problem's place in its file.
    pub number: usize,
    /// `None` where the theory states the scenario.
    pub view: Option<&'a Skeleton>,
    /// Where the scenario is written.
    pub span: &'a Span,
    pub forced: &'a Forced,
    /// If there are any, a skeleton in which they all hold is searched no further.
    pub goals_sat: &'a [PosedGoal],
    pub wanted: Wanted,
    pub options: &'a LpaOptions,
    /// Lasts a moment longer than the run, so that what was found before a time-out can still be checked.
    pub grace: &'a Control,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wanted {
    /// A set of support, or as much of one as the options count.
    Support,
    /// One realized execution.
    Example,
}

impl<'a> SearchSpec<'a> {
    /// A full analysis under the options' limits, or else the file's.
    pub fn request<'r>(&self, view: &'r Skeleton, goals_sat: &'r [PosedGoal]) -> Request<'r>
    where
        'a: 'r,
    {
        Request { goals_sat, forced: Some(self.forced), ..self.options.request(self.file, view) }
    }

    /// Whether an image of the point of view is to be left as it is, because the goals hold there.
    pub fn meets_goals(&self, Image { skeleton, map }: &Image) -> bool {
        PosedGoal::all_hold(self.goals_sat, (skeleton, &skeleton.precedence()), map, self.grace)
    }

    /// Whether only skeletons count, and the policy's own symbols may vary.
    pub fn is_about_skeletons(&self) -> bool {
        self.options.lists_executions()
            || self.wanted == Wanted::Example && self.options.finder.minimality != Minimality::I
    }

    /// The most executions to list.
    pub fn count(&self) -> usize {
        self.options.finder.count.filter(|_| self.wanted == Wanted::Support).unwrap_or(usize::MAX)
    }

    /// A result with nothing in it, and no claim to be complete.
    pub fn stopped(&self, stop: Error) -> Analysis {
        let view = self.view.cloned().unwrap_or_else(|| Skeleton::new(self.protocol.clone(), Vec::new()));
        Analysis::stopped(self.number, view, stop)
    }

    pub fn report_progress(&self, round: usize, found: usize) {
        let problems = self.file.problems.len().max(1);
        self.options.report(Progress::Round { problem: self.number, problems, round, found });
    }
}
