//! The executions of a protocol as text.

use super::lines::Lines;
use crate::lpa::{Analysis, Execution};
use crate::output::scene::{Scene, open_scenes, problem_title};
use crate::output::why::argument::{WITHOUT_LISTENERS, heading, why_none, without_listeners};
use crate::output::why::explanation::Why;
use crate::output::why::growth::growth;
use crate::output::wording::promise::{Promise, Subject, goal_lines, goal_phrase, overall, set_aside};
use crate::output::wording::proved::after_lists;

pub(crate) fn problems(analyses: &[Analysis], subject: Subject) -> String {
    let mut lines = Lines::default();
    for analysis in analyses {
        lines.problem(analysis, subject);
        if analyses.len() > 1 {
            let claim = Promise::of_analysis(analysis, subject);
            let proved = after_lists(std::slice::from_ref(analysis));
            lines.push(0, &format!("Problem {}. {}{proved}", analysis.number, claim.sentence()));
            lines.blank();
        }
    }
    set_aside(analyses).iter().for_each(|line| lines.push(0, line));
    lines.push(0, &overall(analyses, subject));
    lines.finish()
}

impl Lines {
    fn problem(&mut self, analysis: &Analysis, subject: Subject) {
        self.push(0, &format!("== {} ==", problem_title(analysis)));
        self.blank();
        for goal in &analysis.goals {
            self.push(0, &format!("Goal {}: {}", goal.name, goal_phrase(goal, subject)));
            goal_lines(goal).iter().for_each(|line| self.push(2, line));
            self.blank();
            if let (Some(execution), None) = (&goal.counterexample, goal.listed_as) {
                self.execution(&format!("Counterexample to {}", goal.name), execution);
            }
        }
        for (position, execution) in analysis.executions.iter().enumerate() {
            self.staged(&subject.heading(position), execution, &Scene::of_listed(analysis, position));
        }
        growth(analysis).iter().for_each(|growth| self.growth("the search", growth));
        let (open, rest) = open_scenes(analysis);
        for (heading, scene) in open {
            self.push(0, &heading);
            self.scene(&scene);
            self.blank();
        }
        if let Some(rest) = rest {
            self.push(0, &rest);
            self.blank();
        }
        if analysis.is_impossible() {
            self.arguments(heading(analysis), &analysis.arguments);
        }
        self.arguments(WITHOUT_LISTENERS, without_listeners(analysis));
        self.conflict(&analysis.conflict);
        if let Some(line) = why_none(analysis).filter(|_| !analysis.goals.iter().any(|goal| goal.is_vacuous))
        {
            self.push(0, &line);
            self.blank();
        }
    }

    pub(super) fn execution(&mut self, heading: &str, execution: &Execution) {
        self.staged(heading, execution, &Scene::of_execution(execution));
    }

    fn staged(&mut self, heading: &str, execution: &Execution, scene: &Scene) {
        self.push(0, heading);
        scene.caveat().into_iter().for_each(|caveat| self.push(2, caveat));
        self.scene(scene);
        self.explanations(&Why::of_execution(execution));
        self.blank();
    }

    fn scene(&mut self, scene: &Scene) {
        let strands = scene
            .actors
            .iter()
            .map(|actor| ([actor.label.clone(), format!("{} events", actor.progress())], actor.bindings()));
        let digits = scene.steps.len().to_string().len();
        let leak = |value: &String| {
            ([format!("{:digits$}  (leak)", ""), "reveals".into(), value.clone()], Vec::new())
        };
        let mut messages = Vec::new();
        // For each row, the step that it shows. A leak is none.
        let mut shown = Vec::new();
        for (position, step) in scene.steps.iter().enumerate() {
            let number = format!("{:>digits$}.", position + 1);
            let actor = &scene.actors[step.node.strand];
            let remark = Some(step.remark()).filter(|remark| !remark.is_empty());
            let cells = [format!("{number} {}", actor.label), step.verb().into(), step.content()];
            messages.extend(step.leaks.iter().map(leak));
            shown.resize(messages.len(), None);
            messages.push((cells, remark.map(|remark| format!("-- {remark}")).into_iter().collect()));
            shown.push(Some(position));
        }
        messages.extend(scene.last_leaks.iter().map(leak));
        let notes = scene.notes().into_iter().map(|(heading, items)| ([heading.to_string()], items));
        if scene.actors.is_empty() {
            self.push(2, "No strands");
        } else {
            self.push(2, "Strands");
            let missing = scene.missing.iter().map(|role| ([role.clone(), "<< missing".into()], Vec::new()));
            self.annotated_table(4, &strands.chain(missing).collect::<Vec<_>>(), |lines, at| {
                let flags = scene.actors.get(at).into_iter().flat_map(|actor| &actor.flags);
                flags.for_each(|flag| lines.push(6, &format!("<< {}", flag.words)));
            });
            self.push(2, "Messages");
            let stories = scene.stories();
            self.annotated_table(4, &messages, |lines, row| {
                let Some(&Some(at)) = shown.get(row) else { return };
                stories[at]
                    .iter()
                    .for_each(|story| lines.paragraph(digits + 8, &format!("the adversary {story}")));
                scene.steps[at].flag.iter().for_each(|flag| lines.push(digits + 8, &format!("<< {flag}")));
            });
        }
        self.table(2, &notes.collect::<Vec<_>>());
    }
}
