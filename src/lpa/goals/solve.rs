//! One problem from start to end: its verdicts first, then its executions.

use super::question::Question;
use super::vacuity::Premise;
use super::verdict::Inquiry;
use crate::base::{ErrorKind, Result};
use crate::finder::Status;
use crate::lpa::outcome::{Analysis, Goal, Verdict};
use crate::lpa::task::Task;
use crate::protocol::PosedGoal;

impl Inquiry<'_> {
    pub fn solve(&self, questions: &[Question]) -> Result<Analysis> {
        // The analyzer alone lists about as fast as it decides, so it looks for counterexamples only if it must.
        let mut decided: Vec<Option<(Goal, Analysis)>> = Vec::new();
        for question in questions {
            let has_failed = decided.iter().flatten().any(|(_, search)| has_failed(search));
            decided.push((self.posed.is_some() && !has_failed).then(|| self.decide(question)).transpose()?);
        }
        let defgoals: Vec<PosedGoal> =
            questions.iter().filter_map(|question| question.defgoal.clone()).collect();
        let goals_sat = if self.task.file.herald.goals_sat { &defgoals[..] } else { &[] };
        let mut analysis = match decided.iter().flatten().find(|(_, search)| has_failed(search)) {
            Some((_, search)) => Analysis { status: search.status.clone(), ..Analysis::new(&self.task) },
            None => Inquiry { task: Task { goals_sat, ..self.task }, ..*self }.search()?,
        };
        let lists_witnesses =
            self.posed.is_some_and(|posed| posed.setting.has_policy) && self.task.is_about_skeletons();
        for (question, mut decided) in questions.iter().zip(decided) {
            // A stand-in or a witness has facts that nothing forces, so a sentence that holds in it may yet fail elsewhere.
            let is_decisive = question.is_positive && !analysis.coverage.has_stand_ins && !lists_witnesses;
            let listed = self.judge(question, &mut analysis, is_decisive);
            if decided.is_none() && listed.verdict == Verdict::Unknown && !has_failed(&analysis) {
                decided = Some(self.decide(question)?);
            }
            let goal = analysis.combine(listed, decided);
            analysis.goals.push(goal);
        }
        for execution in &mut analysis.executions {
            let skeleton = &execution.image.skeleton;
            let map = &execution.image.map;
            let failures = defgoals
                .iter()
                .map(|goal| goal.failure((skeleton, &skeleton.precedence()), map, self.task.grace));
            execution.failures = failures.collect::<Result<_>>().unwrap_or_default();
        }
        self.weigh_goals(questions, &mut analysis)?;
        // A limit takes nothing from a proof, but a solver or an analyzer that fails may have been wrong before.
        if let (true, Status::Stopped(fault)) = (has_failed(&analysis), &analysis.status) {
            for goal in analysis.goals.iter_mut().filter(|goal| goal.verdict == Verdict::Achieved) {
                *goal = Goal::new(&goal.name, Verdict::Unknown, vec![fault.message().to_string()]);
            }
        }
        analysis.arguments = Inquiry { task: Task { goals_sat, ..self.task }, ..*self }.arguments(&analysis);
        Ok(analysis)
    }

    /// Finds out which of the achieved goals are vacuous.
    fn weigh_goals(&self, questions: &[Question], analysis: &mut Analysis) -> Result<()> {
        let mut examples: Vec<(Premise, Analysis)> = Vec::new();
        let is_open = !analysis.has_realized();
        for (question, goal) in questions.iter().zip(&mut analysis.goals) {
            if is_open && goal.verdict == Verdict::Achieved {
                let premise = self.premise(question);
                if examples.iter().all(|(known, _)| *known != premise) {
                    examples.push((premise, self.example(premise)?));
                }
                examples
                    .iter()
                    .filter(|(known, _)| *known == premise)
                    .for_each(|(_, example)| goal.weigh(premise, example));
            }
        }
        for (_, example) in examples {
            analysis.stats.checks += example.stats.checks;
            if !example.has_realized() {
                analysis.assume(example.assumes.clone());
            }
            if has_failed(&example) {
                analysis.status = example.status;
            }
        }
        Ok(())
    }
}

/// After anything but a limit, no further search can be trusted.
fn has_failed(search: &Analysis) -> bool {
    matches!(&search.status, Status::Stopped(error) if error.kind() != ErrorKind::Limit)
}

impl Analysis {
    /// What the listing and a goal's own search say together. A listed counterexample is the one to show.
    fn combine(&mut self, listed: Goal, decided: Option<(Goal, Analysis)>) -> Goal {
        let Some((goal, search)) = decided else { return listed };
        self.stats.checks += search.stats.checks;
        if listed.verdict == Verdict::Violated
            || listed.verdict == Verdict::Achieved && goal.verdict == Verdict::Unknown
        {
            return listed;
        } else if goal.verdict == Verdict::Achieved {
            self.assume(search.assumes);
        } else if let (Verdict::Unknown, Status::Stopped(_), Status::Complete | Status::Counted) =
            (goal.verdict, &search.status, &self.status)
        {
            // A limit there cuts the run short, as one in the listing does.
            self.status = search.status;
        }
        goal
    }
}
