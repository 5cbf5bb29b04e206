//! Models as a script in which a solver checks each against the theory.

use super::printable;
use super::wording::promise::{Promise, Subject};
use crate::finder::Support;
use crate::logic::Theory;
use crate::smtlib::{model_script, theory_script};

pub(crate) fn models(theory: &Theory, support: &Support) -> String {
    let mut script = theory_script(theory);
    for (position, solution) in support.solutions.iter().enumerate() {
        script += &format!("\n; {}\n{}", Subject::Models.heading(position), model_script(&solution.model));
    }
    script.push('\n');
    let conflict = support.conflict.iter().map(|origin| format!("In conflict: {origin}"));
    for comment in conflict.chain([Promise::of_support(support, Subject::Models).sentence()]) {
        script += &format!("; {}\n", printable(&comment));
    }
    script
}
