//! A search under a directory: the loop runs on sketches of the policy, whose slice grows until they agree.
//!
//! The policy implies a loose sketch, so that sketch's executions cover the policy's. A tight sketch's executions are
//! the policy's own once their models have been completed. So if those cover the loose sketch's, they are all there are.

use super::attempts::PosedTheory;
use crate::base::{ErrorKind, Result};
use crate::directory::{Completed, Placement, Sketch, Slice, Tightness};
use crate::finder::Status;
use crate::logic::{Evaluator, Meter};
use crate::lpa::outcome::{Analysis, Execution};
use crate::lpa::readback::extract::read;
use crate::lpa::readback::relevance::PolicyWording;
use crate::lpa::spec::{SearchSpec, Wanted};
use crate::protocol::{Image, Sort, Term};
use rustc_hash::FxHashSet;

/// After so many sketches the loop gets the whole policy. It is then a puzzle rather than a directory.
const MOST_SKETCHES: usize = 16;

/// A sketch, and what the loop found under it.
struct SketchedSearch<'a> {
    posed: PosedTheory<'a>,
    sketch: Sketch<'a>,
    analysis: Analysis,
}

impl PosedTheory<'_> {
    /// The minimal joint models or, under a directory, one for each minimal execution. Goals are left undecided.
    pub fn joint_models(&self, spec: SearchSpec) -> Result<Analysis> {
        let Some(data) = &self.setting.data else { return self.run_loop(spec) };
        let mut search =
            SliceSearch { posed: self, placement: &data.placement, spec, sketches: 0, checks: 0 };
        let mut analysis = match search.run() {
            Err(error) if error.stop_reason().is_some() => spec.stopped(error),
            result => result?,
        };
        analysis.stats.checks = search.checks;
        let mut named = FxHashSet::default();
        analysis.conflict.retain(|origin| named.insert(origin.to_string()));
        Ok(analysis)
    }
}

struct SliceSearch<'a> {
    posed: &'a PosedTheory<'a>,
    placement: &'a Placement,
    spec: SearchSpec<'a>,
    sketches: usize,
    checks: usize,
}

impl<'a> SliceSearch<'a> {
    fn run(&mut self) -> Result<Analysis> {
        let directory = &self.placement.directory;
        let mut slice = directory.first_slice(self.variable_names());
        while self.may_go_on(&slice) {
            let loose = self.search(&slice, Tightness::Loose)?;
            if loose.analysis.executions.is_empty() {
                // The policy may end a search that its sketch cannot.
                if matches!(loose.analysis.status, Status::Stopped(_)) && !self.is_over(&loose.analysis) {
                    break;
                }
                return Ok(loose.analysis);
            }
            match self.realize(&loose, &mut slice)? {
                Some(analysis) => return Ok(analysis),
                None => slice.look_closer(),
            }
        }
        log::info!("problem {}: searching under the whole policy", self.spec.number);
        let mut whole = self.search(&directory.full_slice(), Tightness::Tight)?.analysis;
        for execution in &mut whole.executions {
            execution.sketched_model = execution.model.take();
            execution.model =
                execution.sketched_model.as_ref().map(|model| model.without_symbols(&self.placement.helpers));
        }
        Ok(whole)
    }

    /// A value with no name of its own is called after a variable, and must not seem to be an entity of that name.
    fn variable_names(&self) -> Vec<String> {
        let of_roles = self
            .spec
            .protocol
            .roles
            .iter()
            .flat_map(|role| &role.variables)
            .map(|variable| variable.term.clone());
        let variables = of_roles.chain(self.spec.view.iter().flat_map(|view| view.variables()));
        variables
            .flat_map(|variable| [variable.to_string(), format!("{variable}-0"), format!("{variable}-1")])
            .collect()
    }

    fn search(&mut self, slice: &Slice, tightness: Tightness) -> Result<SketchedSearch<'a>> {
        let kind = if tightness == Tightness::Loose { "and classes for the rest" } else { "alone" };
        log::info!("problem {}: with {} of the directory's names, {kind}", self.spec.number, slice.len());
        let mut posed = self.posed.clone();
        posed.wants_conflict &= tightness == Tightness::Loose || self.placement.directory.is_full(slice);
        let sketch = Sketch::draw(
            self.placement,
            &mut posed.theory,
            slice,
            tightness,
            &self.spec.options.finder.control,
        )?;
        let analysis = posed.run_loop(self.spec)?;
        self.sketches += 1;
        self.checks += analysis.stats.checks;
        Ok(SketchedSearch { posed, sketch, analysis })
    }

    fn may_go_on(&self, slice: &Slice) -> bool {
        self.sketches < MOST_SKETCHES && !self.placement.directory.is_full(slice)
    }

    /// Whether a search was ended by something that would end the next one too.
    fn is_over(&self, analysis: &Analysis) -> bool {
        let has_failed =
            matches!(&analysis.status, Status::Stopped(fault) if fault.kind() == ErrorKind::Tool);
        has_failed || self.spec.options.finder.control.check().is_err()
    }

    /// Looks for executions of the policy that are like the loose sketch's. `None` if that sketch is too coarse.
    fn realize(&mut self, loose: &SketchedSearch, slice: &mut Slice) -> Result<Option<Analysis>> {
        let mut lookalikes = Vec::new();
        for model in loose.analysis.executions.iter().flat_map(|execution| &execution.model) {
            lookalikes.extend(loose.sketch.lookalikes(&loose.posed.theory, model, self.spec.grace)?);
        }
        let mut has_all_names = lookalikes.is_empty();
        slice.extend(lookalikes);
        loop {
            let tight = (!has_all_names).then(|| self.search(slice, Tightness::Tight)).transpose()?;
            let named = tight.as_ref().unwrap_or(loose);
            let size = slice.len();
            let mut executions = Vec::new();
            for execution in &named.analysis.executions {
                executions.extend(self.completed(execution, named, slice)?);
            }
            let are_enough = self.are_enough(&executions, &loose.analysis);
            if are_enough || self.is_over(&named.analysis) {
                let mut analysis =
                    Analysis { executions, view: named.analysis.view.clone(), ..loose.analysis.clone() };
                analysis.assume(named.analysis.assumes.clone());
                analysis.coverage.has_stand_ins |= named.analysis.coverage.has_stand_ins;
                match &named.analysis.status {
                    _ if are_enough => {}
                    Status::Stopped(stop) => analysis.status = Status::Stopped(stop.clone()),
                    _ => return self.spec.options.finder.control.check().map(|()| None),
                }
                return Ok(Some(analysis));
            } else if slice.len() == size || !self.may_go_on(slice) {
                return Ok(None);
            }
            has_all_names = false;
        }
    }

    /// Whether some of the policy's executions are all that the loose sketch leaves to be found.
    fn are_enough(&self, executions: &[Execution], loose: &Analysis) -> bool {
        if self.spec.wanted == Wanted::Example && loose.has_realized() {
            return executions.iter().any(|execution| execution.skeleton().is_realized());
        } else if matches!(loose.status, Status::Counted) {
            return executions.len() >= self.spec.count();
        }
        let found: Vec<Image> = executions.iter().map(without_idle_facts).collect();
        loose.executions.iter().all(|execution| found.iter().any(|image| image.covers(&execution.image)))
    }

    /// The execution with a model of the whole policy. If none is found, the slice gains the entities in the way.
    fn completed(
        &self,
        execution: &Execution,
        search: &SketchedSearch,
        slice: &mut Slice,
    ) -> Result<Option<Execution>> {
        let Some(model) = &execution.model else { return Ok(None) };
        let PosedTheory { setting, constants, goals, .. } = &search.posed;
        let control = self.spec.grace;
        // A listing is searched for counterexamples, so a goal that fails in the sketch's model must still fail.
        let mut theory = search.posed.theory.clone();
        let mut failures = Vec::new();
        for &goal in goals.iter().filter(|_| self.spec.wanted == Wanted::Support) {
            let holds = Evaluator::new(model, &theory.syntax).holds(goal, &mut Meter::new(control))?;
            failures.extend((!holds).then(|| theory.syntax.not(goal)));
        }
        let background = setting.vocabulary.background(&theory);
        let whole = match search.sketch.complete(&theory, &background, model, &failures, control)? {
            Completed::Model(whole) => whole,
            Completed::Blocked(entities) => {
                log::info!("  its model does not extend to the whole policy");
                slice.extend(entities);
                return Ok(None);
            }
        };
        let mut execution = execution.clone();
        let sentences = [&setting.policy[..], search.sketch.statements()].concat();
        let wording = PolicyWording { syntax: &theory.syntax, sentences: &sentences };
        let mut reading = read(&setting.vocabulary, &whole, constants, self.spec.view)?;
        reading.decoder.describe_policy(&mut execution, setting, wording, &self.spec);
        execution.sketched_model = execution.model.replace(whole.without_symbols(&self.placement.helpers));
        Ok(Some(execution))
    }
}

/// A skeleton has all the facts of its model. Those about names that are on no strand vary with the slice.
fn without_idle_facts(execution: &Execution) -> Image {
    let mut image = execution.image.clone();
    let skeleton = execution.skeleton();
    let is_idle = |term: &Term| {
        *term.sort() != Sort::Strd && term.variables().iter().any(|variable| !skeleton.mentions(variable))
    };
    image.skeleton.facts.retain(|fact| !fact.arguments.iter().any(is_idle));
    image.skeleton.assumptions.retain(|(_, term)| !is_idle(term));
    image
}
