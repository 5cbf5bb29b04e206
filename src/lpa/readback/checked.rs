//! No skeleton becomes an execution until the reference semantics has passed it.

use crate::base::{Error, Result};
use crate::lpa::outcome::{Execution, MarkedCoincidence};
use crate::lpa::spec::SearchSpec;
use crate::protocol::{Assumption, Image, Sort, Strand, Substitution, Term, Trace};
use crate::reference::{Flaw, Run, Truth};

pub(in crate::lpa) fn failed_check(cause: impl std::fmt::Display) -> Error {
    Error::tool(format!("an execution that was found cannot happen: {cause}"))
        .with_note("the fault is the analyzer's, the solver's or Razor's; the execution is not listed")
}

impl SearchSpec<'_> {
    /// The execution, if the skeleton is a valid run that contains the scenario. Only a reception that the search was
    /// told to leave may lack its message. `are_rules_open` says that the run has values beyond the skeleton's.
    pub fn checked(&self, mut image: Image, are_rules_open: bool) -> Result<Execution> {
        recast(&mut image);
        let run = Run::of(&image.skeleton);
        let skeleton = &image.skeleton;
        let is_excused = |flaw: &Flaw| match flaw {
            Flaw::Reception(node) => skeleton.priority(*node) == 0 || self.meets_goals(&image),
            // An exponent that may yet cancel out is ordered after its source only once the reception is solved.
            Flaw::Assumption(Assumption::UniqGen, value) if value.sort().is_exponent() => {
                !skeleton.is_realized() && self.meets_goals(&image)
            }
            _ => false,
        };
        if let Some(flaw) = run.flaws().iter().find(|flaw| !is_excused(flaw)) {
            return Err(failed_check(flaw));
        }
        let truth = Truth::new(&run, &[]);
        if let Some(view) = self.view {
            // Each has a name of its own, since two that are one strand here may fit their role in two ways.
            let name = |at: usize| Term::var(format!("strand {at}"), Sort::Strd);
            let strands: Vec<Term> = (0..image.map.strands.len()).map(name).collect();
            let mut values = image.map.terms.clone();
            for (name, &strand) in strands.iter().zip(&image.map.strands) {
                values.bind(name.clone(), Term::strand(strand));
            }
            if strands.len() != view.strands.len()
                || !truth.has(&view.atoms(&strands), &values, self.grace)?
            {
                return Err(failed_check("it lacks the scenario"));
            }
        }
        for rule in
            self.protocol.rules.iter().filter(|rule| !are_rules_open || rule.has_witnesses_on_strands())
        {
            if !truth.satisfies(rule, &Substitution::default(), self.grace)? {
                return Err(failed_check(format!("it breaks the rule {}", rule.name)));
            }
        }
        let mut marks: Vec<MarkedCoincidence> = Vec::new();
        for coincidence in run.coincidences() {
            let is_same = |mark: &MarkedCoincidence| {
                (mark.coincidence.strand, &mark.coincidence.choice.term)
                    == (coincidence.strand, &coincidence.choice.term)
            };
            if !marks.iter().any(is_same) {
                marks.push(MarkedCoincidence {
                    may_be_forced: self
                        .forced
                        .includes(&coincidence.choice, image.map.strands.contains(&coincidence.strand)),
                    coincidence,
                });
            }
        }
        Ok(Execution::new(image, marks))
    }
}

/// A strand that would have had to guess a value is shown as a role that passes the value on, if it fits one.
fn recast(Image { skeleton, map }: &mut Image) {
    let guesses = |run: &Run, at: usize| run.coincidences().iter().filter(|found| found.strand == at).count();
    for at in Run::of(skeleton)
        .coincidences()
        .iter()
        .map(|found| found.strand)
        .filter(|at| !map.strands.contains(at))
    {
        for role in &skeleton.protocol.clone().roles {
            let own = &skeleton.strands[at];
            let mut run = Run::of(skeleton);
            let Some(events) = role.trace.get(..own.height()) else { continue };
            let fits = Substitution::default()
                .solutions(|found, next| events.each_prefix_match(own.trace(), found, next));
            let Some(values) = fits.first() else { continue };
            let before = guesses(&run, at);
            run.strands[at] = Strand::new(role, own.height(), |_, variable| values.apply(variable));
            if guesses(&run, at) < before && !run.flaws().contains(&Flaw::Role(at)) {
                skeleton.strands = run.strands;
            }
        }
    }
}
