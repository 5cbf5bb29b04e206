//! A lemma, with its steps.

use super::terms::{ProofReader, name, number, section};
use crate::base::Result;
use crate::kernel::{GroundTerm, Lemma, LemmaConstant, LemmaStep, Quantifier};
use crate::logic::{Number, Numbers, parse_number};
use crate::sexpr::Sexp;

impl ProofReader<'_> {
    pub fn lemma(&self, own_name: &Sexp, sentence: &Sexp, steps: &[Sexp]) -> Result<Lemma> {
        let sentence = self.sentence(sentence)?;
        Ok(Lemma {
            name: name(own_name, "the name of a lemma")?.into(),
            antecedent: sentence.antecedent,
            cases: sentence.cases.into_iter().map(|case| case.atoms).collect(),
            steps: steps
                .iter()
                .enumerate()
                .map(|(position, form)| lemma_step(position, form))
                .collect::<Result<_>>()?,
        })
    }
}

fn position(form: &Sexp) -> Result<usize> {
    number::<usize>(form)?.checked_sub(1).ok_or_else(|| form.error("these count from 1"))
}

fn counted(form: &Sexp, key: &str) -> Result<usize> {
    match section(form, key)? {
        [only] => position(only),
        _ => Err(form.error(format!("`{key}` takes one number"))),
    }
}

fn lemma_step(expected: usize, form: &Sexp) -> Result<LemmaStep> {
    let Some([own_number, kind, arguments @ ..]) = form.list() else {
        return Err(form.error("expected a step of a lemma, as in `(1 deny (case 1))`"));
    };
    if position(own_number)? != expected {
        return Err(own_number.error(format!("expected step {}", expected + 1)));
    }
    let quantifier = |step, which| -> Result<Quantifier> {
        Ok(Quantifier { step: counted(step, "step")?, position: counted(which, "quantifier")? })
    };
    Ok(match (kind.expect_symbol("the kind of step")?, arguments) {
        ("assume", symbols) => {
            let symbols = symbols.iter().map(|symbol| name(symbol, "a symbol").map(String::from));
            LemmaStep::Assume(symbols.collect::<Result<_>>()?)
        }
        ("deny", [case]) => LemmaStep::Deny(counted(case, "case")?),
        ("instance", [step, which, values @ ..]) => LemmaStep::Instance {
            of: quantifier(step, which)?,
            values: values.iter().map(ground_term).collect::<Result<_>>()?,
        },
        ("witness", [step, which, member]) => {
            LemmaStep::Witness { of: quantifier(step, which)?, member: counted(member, "member")? }
        }
        (other, _) => return Err(kind.error(format!("a lemma has no step `{other}` with these arguments"))),
    })
}

fn ground_term(form: &Sexp) -> Result<GroundTerm> {
    let Some([head, arguments @ ..]) = form.list() else {
        return Ok(GroundTerm::Leaf(LemmaConstant::Variable(name(form, "a term")?.into())));
    };
    Ok(match (head.symbol(), arguments) {
        (Some("witness"), [step, which]) => {
            GroundTerm::Leaf(LemmaConstant::Witness { step: position(step)?, position: position(which)? })
        }
        (Some("sum"), [sort, constant, parts @ ..]) => {
            let numbers = sort
                .symbol()
                .and_then(Numbers::named)
                .ok_or_else(|| sort.error("expected `Int` or `Real`"))?;
            let part = |form: &Sexp| match form.list() {
                Some([factor, term]) => Ok((exact_number(factor)?, ground_term(term)?)),
                _ => Err(form.error("expected a factor and a term")),
            };
            GroundTerm::Sum(numbers, exact_number(constant)?, parts.iter().map(part).collect::<Result<_>>()?)
        }
        _ => {
            let arguments = arguments.iter().map(ground_term).collect::<Result<_>>()?;
            GroundTerm::Apply(name(head, "a symbol")?.into(), arguments)
        }
    })
}

fn exact_number(form: &Sexp) -> Result<Number> {
    form.string()
        .and_then(parse_number)
        .ok_or_else(|| form.error("expected a number in a string, such as \"-1/3\""))
}
