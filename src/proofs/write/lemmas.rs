//! A lemma, with its steps. They, its cases, their members and their quantifiers all count from 1.

use super::terms::ProofWriter;
use crate::kernel::{GroundTerm, Lemma, LemmaConstant, LemmaStep};
use crate::proofs::words::{name, string};
use crate::protocol::Protocol;
use crate::sexpr::Doc;

impl ProofWriter {
    pub fn lemma(&mut self, lemma: &Lemma, protocol: &Protocol) -> Doc {
        let sentence = self.sentence(&lemma.rule(protocol));
        let steps = lemma.steps.iter().enumerate().map(|(position, step)| lemma_step(position, step));
        Doc::call("lemma", [name(&lemma.name), sentence].into_iter().chain(steps))
    }
}

fn counted(key: &str, position: usize) -> Doc {
    Doc::call(key, [Doc::atom(position + 1)])
}

fn lemma_step(position: usize, step: &LemmaStep) -> Doc {
    let (kind, arguments) = match step {
        LemmaStep::Assume(outline) => ("assume", outline.iter().map(|symbol| name(symbol)).collect()),
        LemmaStep::Deny(case) => ("deny", vec![counted("case", *case)]),
        LemmaStep::Instance { of, values } => {
            let place = [counted("step", of.step), counted("quantifier", of.position)];
            ("instance", place.into_iter().chain(values.iter().map(ground_term)).collect())
        }
        LemmaStep::Witness { of, member } => (
            "witness",
            vec![counted("step", of.step), counted("quantifier", of.position), counted("member", *member)],
        ),
    };
    Doc::list([Doc::atom(position + 1), Doc::atom(kind)].into_iter().chain(arguments))
}

fn ground_term(term: &GroundTerm) -> Doc {
    match term {
        GroundTerm::Leaf(LemmaConstant::Variable(own)) => name(own),
        GroundTerm::Leaf(LemmaConstant::Witness { step, position }) => {
            Doc::call("witness", [Doc::atom(step + 1), Doc::atom(position + 1)])
        }
        GroundTerm::Apply(symbol, arguments) => {
            let head =
                if matches!(symbol.as_str(), "witness" | "sum") { string(symbol) } else { name(symbol) };
            Doc::list([head].into_iter().chain(arguments.iter().map(ground_term)))
        }
        GroundTerm::Sum(numbers, constant, parts) => {
            let parts = parts
                .iter()
                .map(|(factor, part)| Doc::list([string(&numbers.show(factor)), ground_term(part)]));
            Doc::call(
                "sum",
                [Doc::atom(numbers.name()), string(&numbers.show(constant))].into_iter().chain(parts),
            )
        }
    }
}
