//! Arguments as numbered cases, and what keeps a search from ending.

use super::lines::Lines;
use crate::output::why::argument::{Telling, rest};
use crate::output::why::growth::EndlessGrowth;
use crate::output::words::capitalized;
use crate::shapes::{Argument, Fate};

/// Of all of one search's arguments together.
const MOST_CASES: usize = 10;
const MOST_WAYS: usize = 6;

impl Lines {
    /// Nothing, unless the arguments were made in full.
    pub fn arguments(&mut self, heading: &str, arguments: &[Argument]) {
        if arguments.iter().all(|argument| argument.cases.is_empty()) {
            return;
        }
        self.push(0, heading);
        let mut numbered = 0;
        for (argument, left) in arguments.iter().zip((1..=arguments.len()).rev()) {
            let room = (MOST_CASES.saturating_sub(numbered) / left).max(1);
            if let Some(start) = argument.cases.first() {
                let lead =
                    if left == arguments.len() { "From" } else { "Then, with what the policy adds, from" };
                self.paragraph(2, &format!("{lead} {}:", Telling::of(start).strands()));
                numbered += self.argument(argument, numbered, room);
            }
        }
        self.blank();
    }

    /// A case that leads no further is told where it arises. Returns how many others were numbered.
    fn argument(&mut self, argument: &Argument, before: usize, room: usize) -> usize {
        let cases = &argument.cases;
        let is_inner = |place: usize| matches!(cases[place].fate, Fate::Needs(_) | Fate::Settles);
        let shown: Vec<usize> =
            (0..cases.len()).filter(|&place| place == 0 || is_inner(place)).take(room).collect();
        let number = |place: usize| shown.binary_search(&place).ok().map(|at| before + at + 1);
        let mut told = 1;
        let mut misses = Vec::new();
        for (&place, own) in shown.iter().zip(before + 1..) {
            let case = &cases[place];
            let telling = Telling::of(&cases[place]);
            self.hanging(2, 7, &format!("{own}. {}", telling.fate(number)));
            telling.refusals().iter().for_each(|line| self.paragraph(5, line));
            for (way, next) in case.ways.iter().take(MOST_WAYS) {
                let answer = match (number(*next), cases.get(*next)) {
                    (Some(number), _) => Some(format!("See {number}.")),
                    (None, Some(leaf)) if !is_inner(*next) => Some(Telling::of(leaf).fate(number)),
                    _ => None,
                };
                told += usize::from(answer.is_some());
                let answer = answer.unwrap_or("Not shown.".into());
                self.paragraph(5, &format!("{} {answer}", telling.question([way])));
            }
            if case.ways.len() > MOST_WAYS {
                self.push(5, &format!("And {} more.", case.ways.len() - MOST_WAYS));
            }
            if let Some(miss) = telling.miss().filter(|miss| !misses.contains(miss)) {
                self.paragraph(5, &miss);
                misses.push(miss);
            }
        }
        rest(argument, told)
            .iter()
            .for_each(|rest| self.push(2, &format!("{rest} --format html shows more.")));
        shown.len()
    }

    pub fn growth(&mut self, search: &str, EndlessGrowth { cause, remedy, rule }: &EndlessGrowth) {
        self.push(0, &format!("Why {search} did not end"));
        self.hanging(2, 2, &format!("{}.", capitalized(cause)));
        self.hanging(2, 2, remedy);
        rule.iter().for_each(|rule| self.push(4, rule));
        self.blank();
    }
}
