//! Results in CPSA's syntax: skeletons as `cpsa4shapes` leaves them, and shape analysis sentences.

use super::printable;
use super::scene::coincidence;
use super::wording::promise::{Promise, Subject, goal_phrase, set_aside};
use super::wording::verdicts::{self, closing, phrase};
use crate::base::side_by_side;
use crate::check::{self, Check, Target, fresh_values_differ, with_rules};
use crate::lpa::{Analysis, Verdict};
use crate::protocol::{ProtocolFile, Status, goal_doc, shape_analysis_sentence};
use crate::sexpr::{Doc, cpsa_string};
use std::sync::Arc;

fn string(text: &str) -> Doc {
    Doc::Atom(cpsa_string(&printable(text)))
}

fn comment(text: &str) -> Doc {
    Doc::call("comment", [string(text)])
}

/// Each form is laid out as it comes, since its tree is many times the size of its text.
struct CpsaForms(String);

impl CpsaForms {
    fn new() -> CpsaForms {
        CpsaForms(comment(concat!("Razor ", env!("CARGO_PKG_VERSION"))).pretty() + "\n")
    }

    fn push(&mut self, form: Doc) {
        self.0.extend(["\n", &form.pretty(), "\n"]);
    }

    fn extend(&mut self, forms: impl Iterator<Item = Doc>) {
        forms.for_each(|form| self.push(form));
    }
}

/// The verdicts, and what was set aside.
fn remarks(analysis: &Analysis, subject: Subject) -> impl Iterator<Item = Doc> {
    let verdicts = analysis.goals.iter().map(move |goal| {
        let reasons = goal.details.iter().filter(|_| goal.is_vacuous || goal.may_be_vacuous);
        let verdict = format!("Goal {}: {}", goal.name, goal_phrase(goal, subject));
        Doc::call("comment", [&verdict].into_iter().chain(reasons).map(|line| string(line)))
    });
    verdicts.chain(set_aside([analysis]).map(|line| comment(&line)))
}

pub(crate) fn skeletons(analyses: &[Analysis], subject: Subject) -> String {
    let skeletons_in = |analysis: &Analysis| 1 + analysis.executions.len() + analysis.open.len();
    let labels = analyses
        .iter()
        .scan(0, |next, analysis| Some(std::mem::replace(next, *next + skeletons_in(analysis))));
    let problems: Vec<(&Analysis, usize)> = analyses.iter().zip(labels).collect();
    // Large messages take longer to print than to analyse.
    let texts = side_by_side(&problems, |&(analysis, label)| problem(analysis, subject, label).0);
    CpsaForms::new().0 + &texts.concat()
}

/// `parent` is the label of its point of view.
fn problem(analysis: &Analysis, subject: Subject, parent: usize) -> CpsaForms {
    let mut forms = CpsaForms(String::new());
    let mut labels = parent + 1..;
    let claim = Promise::of_analysis(analysis, subject);
    let goals = &analysis.defgoals;
    forms.push(analysis.view.protocol.doc());
    forms.push(analysis.view.doc(parent, Status::View, goals, &analysis.comments));
    for (execution, label) in analysis.executions.iter().zip(&mut labels) {
        let image = &execution.image;
        let facts = &execution.policy_facts;
        // As strings, since a policy's names need not be symbols of CPSA.
        let policy = facts.iter().map(|fact| string(&format!("policy: {fact}")));
        let mut extra = Vec::from_iter((!facts.is_empty()).then(|| Doc::call("comment", policy)));
        extra.extend(
            execution.marks.iter().map(|mark| comment(&format!("Coincidence: {}", coincidence(mark)))),
        );
        let status = Status::Shape { parent, map: &image.map, failures: &execution.failures };
        forms.push(image.skeleton.doc(label, status, goals, &extra));
    }
    for (image, label) in analysis.open.iter().zip(&mut labels) {
        forms.push(image.skeleton.doc(label, Status::Open { parent, map: &image.map }, goals, &[]));
    }
    forms.extend(remarks(analysis, subject));
    forms.push(comment(&claim.sentence()));
    if claim.is_total() {
        // CPSA's words for a finished search, which scripts look for.
        forms.push(comment("Nothing left to do"));
    }
    forms
}

/// A sentence that may lack a case is no theorem, so it is printed inside a comment.
/// `proviso` says what the sentences take for granted, beside the protocol.
pub(crate) fn sentences(analyses: &[Analysis], subject: Subject, proviso: Option<&str>) -> String {
    let problems = analyses.iter().flat_map(|analysis| {
        let claim = Promise::of_analysis(analysis, subject);
        let protocol = &analysis.view.protocol;
        let images = analysis.executions.iter().map(|execution| &execution.image).chain(&analysis.open);
        let mut goal = goal_doc(protocol, &shape_analysis_sentence(&analysis.view, images));
        if !claim.is_total() {
            goal = Doc::call("comment", [string("Not established: cases may be missing."), goal]);
        } else if analysis.view.strands.is_empty() {
            goal = Doc::call(
                "comment",
                [string("CPSA has no goals about a point of view with no strands."), goal],
            );
        }
        [protocol.doc(), goal]
            .into_iter()
            .chain(remarks(analysis, subject))
            .chain([comment(&claim.sentence())])
    });
    let mut forms = CpsaForms::new();
    forms.extend(proviso.map(comment).into_iter().chain(problems));
    forms.0
}

/// Each protocol with its goals and claims as `defgoal`s, where they can be, and their verdicts as comments.
pub(crate) fn goals(file: &ProtocolFile, check: &Check) -> String {
    let mut forms = CpsaForms::new();
    if check.goals.is_empty() {
        forms.extend(file.protocols.iter().map(|protocol| protocol.doc()));
    }
    for (position, checked) in check.goals.iter().enumerate() {
        let Target { name, protocol, kind, .. } = &checked.target;
        // The claims take fresh values to differ, so the protocol is defined again for them if that takes rules.
        let is_claim = checked.target.claim().is_some();
        let rules = if is_claim { fresh_values_differ(protocol) } else { Vec::new() };
        let is_defined = check.goals[..position].last().is_some_and(|last| {
            Arc::ptr_eq(protocol, &last.target.protocol)
                && (rules.is_empty() || last.target.claim().is_some())
        });
        if !is_defined {
            forms.push(with_rules(protocol, &rules).doc());
        }
        let mut name = name.clone();
        let mut expected = checked.expected;
        let formula = match kind {
            check::TargetKind::Goal { problem, position } => {
                file.problems.get(problem - 1).and_then(|problem| problem.goals.get(*position)).cloned()
            }
            check::TargetKind::Reachable { problem } => file.problems[problem - 1].unreachability.clone(),
            check::TargetKind::Claim(claim) => {
                claim.defgoal(protocol, &name, checked.goal.verdict == Verdict::Violated)
            }
        };
        let mut remark = format!("{name}: {}", phrase(checked));
        if checked.target.is_runs() {
            (name, expected) = (name.replace("/runs", "/never-runs"), Verdict::Violated);
            remark += ". A goal can only deny this, and so is expected to be violated";
        }
        forms.push(match formula {
            Some(formula) => {
                let mut items =
                    vec![Doc::atom(&protocol.name), formula.doc(), Doc::call("name", [string(&name)])];
                items.extend(
                    (expected == Verdict::Violated).then(|| Doc::call("expect", [Doc::atom("violated")])),
                );
                Doc::call("defgoal", items.into_iter().chain([comment(&remark)]))
            }
            None => comment(&format!("{remark}. No defgoal says the same")),
        });
    }
    forms.extend(verdicts::set_aside(check).into_iter().chain([closing(check)]).map(|line| comment(&line)));
    forms.0
}
