//! Makes sure that the algorithm and the solver can take a theory's numbers.

use super::Algorithm;
use crate::base::{Error, ErrorKind, Result};
use crate::logic::Theory;
use crate::solver::{HOW_TO_INSTALL, Logic, Session};

/// The least logic that has the theory's sorts, with no quantifiers.
pub(super) fn ground_logic(theory: &Theory) -> Logic {
    Logic::without_quantifiers(|numbers| theory.signature.sort_of_numbers(numbers).is_some())
}

pub(super) fn check_algorithm(theory: &Theory, algorithm: Algorithm) -> Result<()> {
    if theory.signature.has_numbers() && algorithm != Algorithm::Need {
        let error =
            Error::input("only the default algorithm takes numbers").with_note("use `--algorithm need`");
        return Err(error.placed(theory.first_number.as_ref()));
    }
    Ok(())
}

/// Asks a trivial question, so that a solver's complaint can be traced to the theory's first number.
pub(super) fn check_solver(theory: &Theory, session: &mut Session, solver: &str) -> Result<()> {
    if !theory.signature.has_numbers() {
        return Ok(());
    }
    for numbers in theory.signature.sorts().filter_map(|(_, sort)| sort.numbers) {
        let sort = numbers.name();
        let zero = numbers.spell(&Default::default());
        session.command(format!("(declare-const probe!{sort} {sort})"));
        session.command(format!("(assert (< {zero} probe!{sort}))"));
    }
    match session.check("does the solver have arithmetic?", &[]) {
        Err(cause) if cause.kind() == ErrorKind::Tool => {
            let error =
                Error::tool(format!("this needs arithmetic, which the solver {solver} does not have"));
            let error = if solver == "embedded" { error } else { error.with_note(cause.message()) };
            Err(error
                .with_note(format!("{HOW_TO_INSTALL}, and choose it with `--solver`"))
                .placed(theory.first_number.as_ref()))
        }
        outcome => outcome.map(drop),
    }
}
