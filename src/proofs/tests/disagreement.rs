//! A goal that is both proved and refuted.

use super::{fixture, limited, parsed};
use crate::base::ErrorKind;
use crate::check::with_rules;
use crate::lpa::{Answer, Inputs, Known, NumberedProblem, Proofs, Scenario, decide, shapes_only};
use crate::smtlib::Script;
use crate::solver::Solver;
use std::sync::Arc;

/// The list has an attack. It is passed off as that of a protocol which has the goal as a rule.
#[test]
fn a_goal_that_is_proved_and_refuted_is_an_internal_error() {
    let file = parsed(&fixture("proofs/doorsep-flawed.scm"));
    let listing = Arc::new(shapes_only(&file, &limited(Proofs::Off)).unwrap().remove(0));
    let mut problem = file.problems[0].clone();
    let protocol = with_rules(problem.protocol(), &problem.goals);
    problem.view.protocol = protocol.clone();
    let answer = |proofs| {
        let none = Script::default();
        let options = limited(proofs);
        let solver = Solver::embedded();
        let inputs = Inputs { file: &file, policy: &none, goals: &none, solver: &solver, options: &options };
        let posed = NumberedProblem { number: 1, problem: Some(&problem), protocol: &protocol };
        let scenario = Scenario::new(inputs, posed).unwrap();
        decide(&scenario, &scenario.questions()[0], Known::Listing(&listing)).unwrap().answer
    };
    assert!(matches!(answer(Proofs::Off), Answer::Fails(_)));
    let Answer::Open(fault) = answer(Proofs::Try) else { panic!("no verdict can stand") };
    assert_eq!(fault.kind(), ErrorKind::Tool);
    assert!(fault.message().contains("both proved and refuted"));
}
