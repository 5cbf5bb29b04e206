//! A policy that was found is read back from its text, and everything is decided again under it.

use super::trials::Trials;
use crate::base::{Error, Result, Source};
use crate::check::Target;
use crate::lpa::{Answer, Assumed, Evidence, Inputs, Known, LpaOptions, Possibility, Proofs};
use crate::smtlib::Script;
use std::collections::BTreeSet;

/// What is known of a policy that has passed.
pub(super) struct Confirmed {
    /// The coincidences that were set aside.
    pub assumes: Vec<Assumed>,
    /// The goals that are expected to be violated, and have no counterexample under it.
    pub no_longer_violated: Vec<String>,
    /// Each goal that holds under it, with its proof.
    pub held: Vec<(Target, Evidence)>,
}

impl Trials<'_> {
    /// `policy` has the user's files too. `None` after a limit or a fault, which is noted.
    pub fn confirm(
        &mut self,
        policy: &[Source],
        goals: &[&Target],
        known_to_fail: &[Target],
    ) -> Result<Option<Confirmed>> {
        let policy = Script::read(policy, &self.inputs.options.finder.control)?;
        let proofs = self.inputs.options.proofs.or(Some(Proofs::Try));
        let options = LpaOptions { progress: None, proofs, ..self.inputs.options.clone() };
        let inputs = Inputs { policy: &policy, options: &options, ..self.inputs };
        let mut assumes = BTreeSet::new();
        let mut held = Vec::new();
        for &goal in goals {
            let decision = goal.decide(inputs, Known::ScenarioHappens)?;
            match decision.answer {
                Answer::Holds(_) => assumes.extend(decision.assumes),
                Answer::Open(stop) => return self.note(stop).map(|()| None),
                Answer::Fails(_) | Answer::Vacuous(_) => return Ok(self.refuted()),
            }
            held.push((goal.clone(), decision.evidence));
        }
        for scenario in self.scenarios.clone() {
            match scenario.example(inputs)?.possibility {
                Possibility::Happens => {}
                Possibility::Unsettled(doubt) => return self.note(doubt.stop).map(|()| None),
                Possibility::Impossible(_) => return Ok(self.refuted()),
            }
        }
        let aside = options.clone().with_proofs(Proofs::Off);
        let inputs = Inputs { options: &aside, ..inputs };
        let mut no_longer_violated = Vec::new();
        for goal in known_to_fail {
            match goal.decide(inputs, Known::ScenarioHappens)?.answer {
                Answer::Fails(_) => continue,
                Answer::Open(stop) => self.note(stop)?,
                Answer::Holds(_) | Answer::Vacuous(_) => {}
            }
            no_longer_violated.push(goal.name.clone());
        }
        Ok(Some(Confirmed { assumes: assumes.into_iter().collect(), no_longer_violated, held }))
    }

    fn refuted(&mut self) -> Option<Confirmed> {
        let fault = Error::tool("a policy that was found fails when it is read back, and is not listed");
        self.doubt = Some(fault.with_note("the fault is the solver's or Razor's"));
        None
    }
}
