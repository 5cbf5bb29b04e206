//! Why a fact holds, in one form for theories and for protocols.

use crate::finder::Solution;
use crate::logic::Origin;
use crate::lpa::Execution;
use crate::output::words::joined;

pub(in crate::output) struct Why<'a> {
    pub fact: String,
    pub origin: &'a Origin,
    pub premises: Vec<String>,
    pub is_case: bool,
    pub equated_by: Option<&'a Origin>,
}

impl<'a> Why<'a> {
    pub fn of_solution(solution: &'a Solution) -> Vec<Self> {
        let whys = solution.reasons.iter().map(|reason| Why {
            fact: solution.model.describe(&reason.fact),
            origin: &reason.origin,
            premises: reason.premises.iter().map(|premise| solution.model.describe(premise)).collect(),
            is_case: reason.is_case,
            equated_by: reason.equated_by.as_ref(),
        });
        whys.collect()
    }

    pub fn of_execution(execution: &'a Execution) -> Vec<Self> {
        let whys = execution.explanations.iter().map(|explanation| Why {
            fact: explanation.fact.to_string(),
            origin: &explanation.origin,
            premises: explanation.premises.iter().map(ToString::to_string).collect(),
            is_case: explanation.is_case,
            equated_by: explanation.equated_by.as_ref(),
        });
        whys.collect()
    }

    /// The facts in runs that one step of reasoning gave, each run with its cause.
    pub fn grouped(whys: &[Self]) -> Vec<(Vec<String>, String)> {
        let mut groups: Vec<(Vec<String>, String)> = Vec::new();
        for why in whys {
            let cause = why.cause();
            match groups.last_mut() {
                Some((facts, last)) if *last == cause => facts.push(why.fact.clone()),
                _ => groups.push((vec![why.fact.clone()], cause)),
            }
        }
        groups
    }

    fn cause(&self) -> String {
        let mut cause = format!("{} {}", if self.is_case { "one case of" } else { "by" }, self.origin);
        if !self.premises.is_empty() {
            cause += &format!(", from {}", joined(&self.premises, ", "));
        }
        if let Some(origin) = self.equated_by {
            cause += &format!(", with an equality from {origin}");
        }
        cause
    }
}
