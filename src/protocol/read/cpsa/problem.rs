//! Problems: a point of view, from a `defskeleton` or a `defgoal`, with its goals.

use super::entries::{Entries, with_assumptions};
use super::sentences::formula::read_sentence;
use super::sentences::goal::{characteristic_skeleton, check_antecedents, unplaced};
use super::skeleton::{check_preskeleton, read_skeleton};
use crate::base::{Error, Result, Span};
use crate::protocol::{Formula, Protocol, Skeleton};
use crate::sexpr::{Doc, Sexp};
use std::sync::Arc;

/// A `defskeleton` or a `defgoal`.
#[derive(Clone, Debug)]
pub struct Problem {
    /// With the assumptions that its strands inherit. It may be only a preskeleton.
    pub(crate) view: Skeleton,
    /// Each has the point of view as its antecedent.
    pub(crate) goals: Vec<Formula>,
    /// Its goals are known to fail.
    pub(crate) expects_violation: bool,
    /// For Scyther's `Reachable`, which claims that the scenario can happen: the sentence that denies it. No goal can
    /// make that claim, so the problem has none.
    pub(crate) unreachability: Option<Formula>,
    /// Whole `(comment ...)` forms.
    pub(crate) comments: Vec<Doc>,
    pub(crate) span: Span,
}

impl Problem {
    /// The behaviour that the analysis starts from.
    pub fn point_of_view(&self) -> &Skeleton {
        &self.view
    }

    pub(crate) fn protocol(&self) -> &Arc<Protocol> {
        &self.view.protocol
    }

    /// The problem that a `defgoal` with this one sentence would be.
    pub(crate) fn of_goal(protocol: &Arc<Protocol>, goal: Formula) -> Result<Problem> {
        let mut view = characteristic_skeleton(protocol, &goal)?;
        view.inherit();
        view.unplaced = unplaced(&view, std::slice::from_ref(&goal))?;
        let span = goal.span.clone();
        Ok(Problem {
            view,
            goals: vec![goal],
            expects_violation: false,
            unreachability: None,
            comments: Vec::new(),
            span,
        })
    }

    /// Takes up `(name "text")` and `(expect violated)`.
    fn new(mut view: Skeleton, mut goals: Vec<Formula>, entries: &Entries, form: &Sexp) -> Result<Problem> {
        view.unplaced = unplaced(&view, &goals)?;
        let names: Vec<&Sexp> = entries.values("name").filter(|_| !goals.is_empty()).collect();
        let count = goals.len();
        if names.len() > 1 && names.len() != count {
            return Err(names[1].error("expected one name, or one for each sentence"));
        }
        for (at, (goal, name)) in goals.iter_mut().zip(names.iter().cycle()).enumerate() {
            let text = name.string().or(name.symbol()).filter(|text| !text.is_empty());
            let text = text.ok_or_else(|| name.error("expected a name, as in `(name \"secrecy\")`"))?;
            goal.name = if names.len() < count { format!("{text}-{}", at + 1).into() } else { text.into() };
        }
        let mut expects_violation = false;
        for (at, entry) in entries.forms("expect").enumerate() {
            expects_violation = match entry.call() {
                _ if at > 0 => return Err(entry.error("a goal has only one expected verdict")),
                Some((_, [verdict])) => verdict.expect_word(["achieved", "violated"])? == "violated",
                _ => return Err(entry.error("expected `(expect violated)` or `(expect achieved)`")),
            };
        }
        Ok(Problem {
            view,
            goals,
            expects_violation,
            unreachability: None,
            comments: entries.comments(),
            span: form.span.clone(),
        })
    }
}

pub(super) fn read_problem(
    protocol: &Arc<Protocol>,
    form: &Sexp,
    warnings: &mut Vec<Error>,
) -> Result<Problem> {
    let mut view = read_skeleton(protocol, form)?.freshened();
    view.inherit();
    check_preskeleton(&view, form)?;
    let entries = Entries::new(form.list().and_then(|items| items.get(3..)).unwrap_or(&[]))?;
    // The last keys come from CPSA's output, which is also valid input.
    let known = with_assumptions(&[
        "defstrand",
        "defstrandmax",
        "deflistener",
        "precedes",
        "leads-to",
        "gen-st",
        "facts",
        "leaked",
        "leaked-before",
        "compromised-after",
        "long-term",
        "ephemeral",
        "priority",
        "goals",
        "ugens",
        "origs",
        "maps",
        "traces",
    ]);
    entries.warn_of_misspellings(&known, warnings);
    entries.warn_of_older_keys(warnings);
    entries.warn_of_swallowed(&["defskeleton", "defgoal", "defprotocol", "defprot"], warnings);
    let goals: Vec<_> =
        entries.values("goals").map(|goal| read_sentence(protocol, "", goal)).collect::<Result<_>>()?;
    check_antecedents(&view, &goals)?;
    Problem::new(view, goals, &entries, form)
}

pub(super) fn read_goal(protocol: &Arc<Protocol>, form: &Sexp, warnings: &mut Vec<Error>) -> Result<Problem> {
    let entries = Entries::new(form.list().and_then(|items| items.get(2..)).unwrap_or(&[]))?;
    entries.warn_of_misspellings(&["forall", "name", "expect"], warnings);
    entries.warn_of_strays("a goal", "antecedent", warnings);
    entries.warn_of_swallowed(&["defskeleton", "defgoal", "defprotocol", "defprot"], warnings);
    let goals: Vec<Formula> =
        entries.forms("forall").map(|goal| read_sentence(protocol, "", goal)).collect::<Result<_>>()?;
    let first = goals.first().ok_or_else(|| form.error("expected `(defgoal PROTOCOL (forall ...)...)`"))?;
    let mut view = characteristic_skeleton(protocol, first)?;
    view.inherit();
    check_preskeleton(&view, form)?;
    check_antecedents(&view, &goals[1..])?;
    Problem::new(view, goals, &entries, form)
}
