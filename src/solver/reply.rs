//! What a solver's replies mean. Anything but the reply that was asked for is a fault.

use crate::base::{Error, Result, Source, StopReason, with_deep_stack};
use crate::logic::{Number, parse_number};
use crate::sexpr::{self, Dialect, Sexp};

const EXCERPT_CHARS: usize = 300;

/// The answer to a check: whether it is `sat`.
pub(super) fn verdict(solver: &str, reply: &str) -> Result<bool> {
    match reply.trim() {
        "sat" => Ok(true),
        "unsat" => Ok(false),
        "unknown" => {
            Err(Error::stopped(StopReason::SolverUnknown, format!("the solver {solver} answered `unknown`")))
        }
        _ => Err(unexpected(solver, reply, "`sat` or `unsat`")),
    }
}

/// The answer to a `get-value` of `count` formulas. Solvers respell terms, so only positions count.
pub(super) fn truths(solver: &str, reply: &str, count: usize) -> Result<Vec<bool>> {
    let truth = |pair: &Sexp| match pair.list()? {
        [_, value] => value.symbol()?.parse::<bool>().ok(),
        _ => None,
    };
    inspect(reply, |pairs| pairs.list()?.iter().map(truth).collect::<Option<Vec<_>>>())
        .filter(|values| values.len() == count)
        .ok_or_else(|| unexpected(solver, reply, &format!("a list of {count} Boolean values")))
}

/// The answer to a `get-value` of `count` numbers.
pub(super) fn numbers(solver: &str, reply: &str, count: usize) -> Result<Vec<Number>> {
    fn number(value: &Sexp) -> Option<Number> {
        match value.call() {
            Some(("-", [magnitude])) => Some(-number(magnitude)?),
            Some(("/", [above, below])) => {
                Some(number(above)? / number(below).filter(|n| *n != Number::default())?)
            }
            _ => parse_number(value.span.text()),
        }
    }
    let value = |pair: &Sexp| if let [_, value] = pair.list()? { number(value) } else { None };
    inspect(reply, |pairs| pairs.list()?.iter().map(value).collect::<Option<Vec<_>>>())
        .filter(|values| values.len() == count)
        .ok_or_else(|| unexpected(solver, reply, &format!("a list of {count} numbers")))
}

/// Checks that a reply whose content does not matter is no complaint.
pub(super) fn accepted(solver: &str, reply: &str) -> Result<()> {
    let is_list = reply.starts_with('(') && !reply.starts_with("(error");
    if is_list { Ok(()) } else { Err(unexpected(solver, reply, "a list")) }
}

/// The string of a reply such as `(error "text")` or `(:version "1.0")`.
pub(super) fn tagged_string(reply: &str, tag: &str) -> Option<String> {
    inspect(reply, |form| match form.list()? {
        [head, text] if head.span.text() == tag => text.string().map(str::to_string),
        _ => None,
    })
}

fn inspect<T>(reply: &str, look: impl FnOnce(&Sexp) -> Option<T>) -> Option<T> {
    with_deep_stack(|| match sexpr::read(&Source::new("reply", reply), Dialect::Smt).ok()?.as_slice() {
        [form] => look(form),
        _ => None,
    })
}

fn unexpected(solver: &str, reply: &str, expected: &str) -> Error {
    // cvc5 does not escape the quotes of the input that it cites, so its errors may not parse.
    let complaint =
        tagged_string(reply, "error").or_else(|| reply.strip_prefix("(error").map(str::to_string));
    Error::tool(match complaint {
        Some(complaint) => format!("the solver {solver} reported an error: {}", excerpt(&complaint)),
        None => format!("the solver {solver} answered `{}` instead of {expected}", excerpt(reply)),
    })
}

/// The text with nothing that could end a comment or steer a terminal.
pub(super) fn printable(text: &str) -> String {
    let replace = |c: char| if c.is_whitespace() { ' ' } else { char::REPLACEMENT_CHARACTER };
    text.chars().map(|c| if c.is_control() { replace(c) } else { c }).collect()
}

/// The start of a text, on one line and safe to show on a terminal.
pub(super) fn excerpt(text: &str) -> String {
    let mut chars = text.split_whitespace().flat_map(|word| " ".chars().chain(word.chars())).skip(1);
    let mut shown: String = chars.by_ref().take(EXCERPT_CHARS).collect();
    shown.extend(chars.next().map(|_| '…'));
    printable(&shown)
}
