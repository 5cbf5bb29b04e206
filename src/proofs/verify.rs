//! Has the kernel check saved proofs, each of a sentence that is made anew from the protocol.

use super::heading::{Heading, Topic};
use super::read::{self, ProofEntry, ReadProof};
use crate::base::{Control, Error, ErrorKind, Result, Source, with_deep_stack};
use crate::check::{Claim, Target, TargetKind, Trust};
use crate::kernel::{Refusal, Rejection};
use crate::lpa::{Assumed, Inputs, LpaOptions, NumberedProblem, Question, Scenario, Verdict, select};
use crate::protocol::{Formula, Protocol, ProtocolFile};
use crate::sexpr::Sexp;
use crate::smtlib::Script;
use crate::solver::Solver;
use std::sync::Arc;

/// The choices for a run of [`verify`]. Those that a proof's claim depends on are in its file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct VerifyOptions {
    /// SMT-LIB files whose assertions are goals.
    pub goals: Vec<Source>,
    /// The deadline and the stop flag.
    pub control: Control,
}

impl VerifyOptions {
    /// Adds a file to [`goals`](Self::goals).
    #[must_use]
    pub fn with_goals(mut self, goals: Source) -> Self {
        self.goals.push(goals);
        self
    }

    /// Sets [`control`](Self::control).
    #[must_use]
    pub fn with_control(mut self, control: Control) -> Self {
        self.control = control;
        self
    }
}

/// The result of [`verify`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verification {
    /// In the order of the file. There is at least one.
    pub goals: Vec<Verified>,
    /// The names of the protocol file's goals that should hold, and that the file does not mention.
    pub left_out: Vec<String>,
}

impl Verification {
    /// Whether every proof in the file checks.
    pub fn passes(&self) -> bool {
        self.goals.iter().all(Verified::is_proved)
    }
}

/// A goal, a claim or a list that a file of proofs names.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verified {
    /// Its name. That the list of problem 2 is complete is `problem-2/complete`.
    pub name: String,
    /// Why it is not proved, with the place in the file.
    pub refusal: Option<Error>,
    /// The proof leaves out the runs in which one of these choices is a coincidence.
    pub assumes: Vec<Assumed>,
    /// What the name was found to mean, unless it is a list or means nothing.
    pub(crate) target: Option<Target>,
    /// For a list, what has been proved. Its conclusion is the file's.
    pub(crate) sentence: Option<Formula>,
    pub(crate) steps: usize,
}

impl Verified {
    /// Whether the kernel accepted the proof.
    pub fn is_proved(&self) -> bool {
        self.refusal.is_none()
    }
}

/// Checks saved proofs against a protocol, with no search. It needs no solver if there is no policy.
///
/// # Errors
///
/// If the text is no whole file of proofs or has none, if the policy or a goal file is bad input, or if the run is
/// stopped. What is wrong with one proof is its [`Verified::refusal`].
///
/// ```
/// use razor::{CheckOptions, ProtocolFile, Solver, Source, ToProofFile, VerifyOptions, check, verify};
///
/// let protocol = ProtocolFile::parse(&Source::read("fixtures/proofs/doorsep.scm")?)?;
/// let solver = Solver::embedded();
/// let text = check(&protocol, &[], &solver, &CheckOptions::default())?.to_proof_file()?;
///
/// let proofs = Source::new("saved", &text);
/// assert!(verify(&proofs, &protocol, &[], &solver, &VerifyOptions::default())?.passes());
/// # Ok::<(), razor::Error>(())
/// ```
pub fn verify(
    proofs: &Source,
    file: &ProtocolFile,
    policy: &[Source],
    solver: &Solver,
    options: &VerifyOptions,
) -> Result<Verification> {
    with_deep_stack(|| {
        let control = &options.control;
        let entries = read::entries(proofs, control)?;
        let policy = Script::read(policy, control)?;
        let goals = Script::read(&options.goals, control)?;
        let options = LpaOptions::default().with_control(control.clone());
        let inputs = Inputs { file, policy: &policy, goals: &goals, solver, options: &options };
        let goals: Vec<Verified> =
            entries.iter().map(|entry| verified(entry, inputs)).collect::<Result<_>>()?;
        Ok(Verification { left_out: left_out(file, &goals), goals })
    })
}

fn verified(entry: &ProofEntry, inputs: Inputs) -> Result<Verified> {
    inputs.options.finder.control.check()?;
    let name = entry.heading.name();
    let verified =
        Verified { name, refusal: None, assumes: Vec::new(), target: None, sentence: None, steps: 0 };
    let mut verifier = Verifier { inputs, entry, unread: &entry.proofs, verified };
    match &entry.heading.topic {
        Topic::Goal { name, problem } => verifier.target(goal(inputs, &entry.heading, name, *problem)?)?,
        Topic::Claim { name, trust, version } => {
            verifier.target(claim(inputs.file, &entry.heading, name, *trust, *version))?;
        }
        Topic::List { problem } => verifier.list(*problem)?,
    }
    if let Some(surplus) = verifier.unread.first() {
        verifier.refuse(surplus.error("no sentence is left for this proof"));
    }
    Ok(verifier.verified)
}

/// Goes through the proofs of one entry. Its methods fail only if the whole run must.
struct Verifier<'a> {
    inputs: Inputs<'a>,
    entry: &'a ProofEntry,
    unread: &'a [Sexp],
    verified: Verified,
}

impl Verifier<'_> {
    fn refuse(&mut self, reason: Error) {
        self.verified.refusal.get_or_insert(reason);
    }

    fn refuse_entry(&mut self, reason: &str) {
        self.refuse(Error::at(&self.entry.place, reason));
    }

    fn target(&mut self, target: Option<Target>) -> Result<()> {
        let Some(target) = target.filter(|target| !target.is_runs()) else {
            self.refuse_entry("the input has no such goal to prove, or has several of that name");
            return Ok(());
        };
        target.for_each_question(self.inputs, |scenario, question| {
            match self.next_proof(scenario.protocol())? {
                Some(read) => self.check(scenario, question, read),
                None => Ok(()),
            }
        })?;
        self.verified.target = Some(target);
        Ok(())
    }

    /// The file says what the executions are, and the protocol says what they are executions of.
    fn list(&mut self, number: usize) -> Result<()> {
        let Some(problem) = number.checked_sub(1).and_then(|at| self.inputs.file.problems.get(at)) else {
            self.refuse_entry("the input has no such problem");
            return Ok(());
        };
        let protocol = problem.protocol();
        let scenario =
            Scenario::new(self.inputs, NumberedProblem { number, problem: Some(problem), protocol })?;
        let Some(read) = self.next_proof(protocol)? else { return Ok(()) };
        let is_about = |own: &Formula, said: &Formula| {
            own.variables == said.variables && own.antecedent == said.antecedent
        };
        let sentence = match (scenario.sentence_of_list(&[]), &read.sentence) {
            (Some(own), Some(said)) if is_about(&own, said) => Formula { cases: said.cases.clone(), ..own },
            _ => {
                self.refuse_entry("the proof has no sentence about this problem's point of view");
                return Ok(());
            }
        };
        self.check(&scenario, &scenario.question_of_list(&sentence)?, read)?;
        self.verified.sentence = self.verified.is_proved().then_some(sentence);
        Ok(())
    }

    fn next_proof(&mut self, protocol: &Protocol) -> Result<Option<ReadProof>> {
        let Some((form, rest)) = self.unread.split_first() else {
            self.refuse_entry("one of its sentences has no proof");
            return Ok(None);
        };
        self.unread = rest;
        match read::proof(form, protocol, &self.inputs.options.finder.control) {
            Ok(read) => return Ok(Some(read)),
            Err(error) if error.kind() == ErrorKind::Input => self.refuse(error),
            Err(stop) => return Err(stop),
        }
        Ok(None)
    }

    fn check(&mut self, scenario: &Scenario, question: &Question, read: ReadProof) -> Result<()> {
        match scenario.check_proof(question, &read.proof) {
            Ok(()) => {}
            Err(Rejection { refusal: Refusal::Stopped(stop), .. }) => return Err(stop),
            Err(Rejection { step: None, refusal }) => self.refuse_entry(&refusal.to_string()),
            Err(Rejection { step: Some(position), refusal }) => {
                let number = read.proof.steps[position].number;
                self.refuse(Error::at(
                    &read.places[position],
                    format!("step {number} is refused: {refusal}"),
                ));
            }
        }
        self.verified.steps += read.proof.steps.len();
        Assumed::merge(&mut self.verified.assumes, read.proof.hypotheses.into_iter().map(Assumed::from));
        Ok(())
    }
}

/// The file's protocols of the entry's name. If there is none, it has been renamed, and may be any.
fn candidates<'a>(file: &'a ProtocolFile, heading: &Heading) -> Vec<&'a Arc<Protocol>> {
    let namesakes: Vec<_> = file.protocols.iter().filter(|own| own.name() == heading.protocol).collect();
    if namesakes.is_empty() { file.protocols.iter().collect() } else { namesakes }
}

/// The goal of that name. Problems may have come and gone, so the number counts only if several have such a goal.
fn goal(inputs: Inputs, heading: &Heading, name: &str, number: usize) -> Result<Option<Target>> {
    let protocols = candidates(inputs.file, heading);
    let mut problems = select(inputs.file, None)?;
    problems.retain(|posed| protocols.iter().any(|own| Arc::ptr_eq(own, posed.protocol)));
    let has_it = |posed: &&NumberedProblem| {
        posed.problem.is_some_and(|problem| problem.goals.iter().any(|goal| &*goal.name == name))
    };
    let posed = match problems.iter().filter(has_it).collect::<Vec<_>>()[..] {
        [only] => Some(only),
        _ => problems.iter().find(|posed| posed.number == number),
    };
    let Some(&posed) = posed else { return Ok(None) };
    let scenario = Scenario::new(inputs, posed)?;
    let named = scenario.questions().iter().enumerate().filter(|(_, question)| question.name == name);
    let [(position, _)] = named.collect::<Vec<_>>()[..] else { return Ok(None) };
    Ok(Some(Target {
        name: name.into(),
        expected: Verdict::Achieved,
        protocol: posed.protocol.clone(),
        kind: TargetKind::Goal { problem: posed.number, position },
    }))
}

fn claim(file: &ProtocolFile, heading: &Heading, name: &str, trust: Trust, version: usize) -> Option<Target> {
    let protocol = match candidates(file, heading)[..] {
        [only] => only,
        ref several => several.get(version.checked_sub(1)?).filter(|own| own.name() == heading.protocol)?,
    };
    let kind = TargetKind::Claim(Claim::named(protocol, name, trust)?);
    Some(Target { name: name.into(), expected: Verdict::Achieved, protocol: protocol.clone(), kind })
}

/// A goal that is added to a protocol file makes no saved proof fail, so it is pointed out.
fn left_out(file: &ProtocolFile, verified: &[Verified]) -> Vec<String> {
    let mut names = Vec::new();
    for (number, problem) in (1..).zip(&file.problems).filter(|(_, problem)| !problem.expects_violation) {
        let here =
            verified.iter().filter(|one| one.target.as_ref().and_then(Target::problem) == Some(number));
        let mentioned: Vec<&str> = here.map(|one| one.name.as_str()).collect();
        let own = problem.goals.iter().map(|goal| &*goal.name);
        names.extend(own.filter(|name| !mentioned.contains(name)).map(String::from));
    }
    names
}
