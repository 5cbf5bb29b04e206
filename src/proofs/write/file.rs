//! The layout of a file and of its entries.

use super::terms::ProofWriter;
use super::tree::CaseTree;
use crate::base::{Control, Error, Result};
use crate::kernel;
use crate::lpa::Theorem;
use crate::proofs::heading::{Heading, Topic};
use crate::proofs::words::{FILE, FORMAT, name, string};
use crate::sexpr::Doc;

const PREAMBLE: &str = "\
; Proofs that Razor found. `razor verify` checks them against a protocol, with no search.
; Each step is about the first case that is still open. The kernel makes the step's cases, and closes those that are
; absurd. So only the others have steps. n.3 is a variable that step 3 made, _1 is any value, and $1 is defined above
; its proof. Nodes count from 0.
";

/// Deeper cases are indented no further.
const DEEPEST_INDENT: usize = 24;

pub(in crate::proofs) fn file(entries: &[String]) -> String {
    format!("{PREAMBLE}({FILE} {FORMAT}\n{})\n", entries.concat())
}

/// One goal, claim or list, with a proof of each of its sentences.
pub(in crate::proofs) fn entry(heading: &Heading, theorems: &[Theorem]) -> Result<String> {
    let protocol = Doc::call("protocol", [name(&heading.protocol)]);
    let mut text = match &heading.topic {
        Topic::Goal { name, problem } => format!("\n(goal {} {protocol} (problem {problem})\n", string(name)),
        Topic::Claim { name, trust, version } => {
            format!("\n(claim {} {protocol} (version {version}) (trust {})\n", string(name), trust.name())
        }
        Topic::List { problem } => format!("\n(list {protocol} (problem {problem})\n"),
    };
    for theorem in theorems {
        text += &proof(theorem, matches!(heading.topic, Topic::List { .. }))?;
    }
    Ok(text + ")\n")
}

fn proof(theorem: &Theorem, has_sentence: bool) -> Result<String> {
    let mut writer = ProofWriter::default();
    let sentence = has_sentence.then(|| Doc::call("sentence", [writer.sentence(&theorem.goal)]));
    let lemmas: Vec<Doc> =
        theorem.proof.lemmas.iter().map(|lemma| writer.lemma(lemma, &theorem.protocol)).collect();
    let steps = steps(theorem, &mut writer)?;
    let mut text = String::from("  (proof\n");
    let mut hypotheses = Vec::new();
    for choice in &theorem.proof.hypotheses {
        let hypothesis = Doc::call("no-coincidence", [name(&choice.role), name(&choice.term.to_string())]);
        hypotheses.extend((!hypotheses.contains(&hypothesis)).then_some(hypothesis));
    }
    for form in hypotheses.into_iter().chain(writer.declarations()).chain(sentence).chain(lemmas) {
        push_form(&mut text, 4, &form);
    }
    if steps.is_empty() {
        push_comment(&mut text, 4, "The kernel closes the scenario by itself.");
    }
    Ok(text + &steps + "  )\n")
}

/// Only the kernel knows which case a step is about, so it goes through the proof once more.
fn steps(theorem: &Theorem, writer: &mut ProofWriter) -> Result<String> {
    let mut text = String::new();
    let mut previous = None;
    let mut tree = CaseTree::default();
    let checked =
        kernel::check(&theorem.protocol, &theorem.goal, &theorem.proof, &Control::default(), |step, open| {
            let Some(visit) = tree.visit(step, open) else { return };
            let indent = 4 + 2 * visit.depth.min(DEEPEST_INDENT);
            if let Some(caption) = writer.case_caption(&visit, previous.as_ref()) {
                push_comment(&mut text, indent, &caption);
            }
            push_comment(&mut text, indent, &writer.step_caption(&visit.step.inference));
            push_form(&mut text, indent, &writer.step(visit.step));
            previous = Some(visit.step.inference.clone());
        });
    match checked {
        Ok(()) => Ok(text),
        Err(rejection) => Err(Error::tool(format!(
            "internal error: the kernel refuses the proof of {} that was to be saved: {}",
            theorem.goal.name, rejection.refusal
        ))),
    }
}

fn push_comment(text: &mut String, indent: usize, comment: &str) {
    let line: String = comment.chars().map(|c| if c.is_control() { ' ' } else { c }).collect();
    *text += &format!("{:indent$}; {line}\n", "");
}

fn push_form(text: &mut String, indent: usize, form: &Doc) {
    let line = form.to_string();
    // A line break within a string is part of it, and must gain no indent.
    let lines =
        if line.contains('\n') { line } else { form.pretty().replace('\n', &format!("\n{:indent$}", "")) };
    *text += &format!("{:indent$}{lines}\n", "");
}
