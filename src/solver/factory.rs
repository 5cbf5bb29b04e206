//! Choosing a solver, and opening sessions on it.

use super::embedded::{self, Embedded};
use super::process::{Lease, Pool};
use super::profile::Profile;
use super::transcript::format::FOR_A_PROOF;
use super::transcript::{Fingerprint, Recorder, TranscriptReplay};
use super::{Backend, Logic, Session};
use crate::base::{Control, Error, Result, Source};
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

type Connect = dyn Fn(Logic, &Control) -> Result<Box<dyn Backend>> + Send + Sync;

/// A choice of solver. It starts nothing until an analysis needs it, and is cheap to clone.
///
/// It keeps its solver's processes from one session to the next, and ends them when its last clone is dropped.
#[derive(Clone)]
pub struct Solver {
    name: String,
    connect: Arc<Connect>,
    /// For the questions of proofs, which a transcript keeps apart from the others.
    connect_for_proof: Arc<Connect>,
    pool: Option<Arc<Pool>>,
    replay: Option<Arc<TranscriptReplay>>,
    is_recording: bool,
}

impl Solver {
    /// Z3 if it is on `PATH`, else cvc5, else the embedded solver. The embedded one checks proofs that have no numbers.
    pub fn detect() -> Solver {
        let solver = Profile::installed().map_or_else(Solver::embedded, Solver::of_profile);
        Solver { connect_for_proof: embedded_if_possible(solver.clone()), ..solver }
    }

    /// The solver inside Razor. It needs nothing installed, and serves the default algorithm only.
    pub fn embedded() -> Solver {
        Solver::new(embedded::NAME, Embedded::start)
    }

    /// `z3`, `cvc5`, `yices`, `embedded`, or the path of a profile file.
    ///
    /// # Errors
    ///
    /// If it is no known name and no profile. A solver that is not installed fails only when it is first used.
    pub fn named(name: &str) -> Result<Solver> {
        if name == embedded::NAME {
            return Ok(Solver::embedded());
        }
        if let Some(profile) = Profile::shipped().find(|profile| profile.name == name) {
            return Ok(Solver::of_profile(profile));
        }
        if name.contains(['/', '.']) || Path::new(name).is_file() {
            return Solver::from_profile(&Source::read(name)?);
        }
        let known: Vec<String> =
            Profile::shipped().map(|profile| profile.name).chain([embedded::NAME.into()]).collect();
        Err(Error::input(format!("unknown solver `{name}`"))
            .suggesting(name, known.iter().map(String::as_str))
            .with_note(format!("give {} or a profile file, or use `--solver-cmd`", known.join(", "))))
    }

    /// The solver that a profile describes.
    ///
    /// # Errors
    ///
    /// If the text is no solver profile.
    pub fn from_profile(profile: &Source) -> Result<Solver> {
        Profile::parse(profile).map(Solver::of_profile)
    }

    /// Any program that reads SMT-LIB 2.6 from standard input. Quotes group words, as in a shell.
    ///
    /// # Errors
    ///
    /// If the line is empty, or its quotes do not match.
    pub fn command(line: &str) -> Result<Solver> {
        Profile::of_command_line(line).map(Solver::of_profile)
    }

    /// A backend of your own. `start` makes a fresh one for each session, and sessions may run in parallel.
    /// A backend that can take long should poll the [`Control`].
    pub fn custom<B: Backend + 'static>(
        name: &str,
        start: impl Fn(&Control) -> Result<B> + Send + Sync + 'static,
    ) -> Solver {
        Solver::new(name, move |_, control| start(control))
    }

    /// Answers from a transcript, with no solver. A run that asks anything else than the recorded one
    /// ends with [`ErrorKind::Diverged`](crate::ErrorKind::Diverged).
    ///
    /// Another release of Razor may have asked other questions. Its transcript serves as far as it goes, and
    /// then the embedded solver takes over, with a warning in the log.
    ///
    /// # Errors
    ///
    /// If the text is no transcript, or is in a later format.
    pub fn replay(transcript: Source) -> Result<Solver> {
        Solver::replay_of(&transcript, None)
    }

    /// `run` tells a changed input, which is a divergence, from a changed Razor.
    pub(crate) fn replay_of(transcript: &Source, run: Option<&Fingerprint>) -> Result<Solver> {
        let (replay, proofs) =
            TranscriptReplay::open(transcript, run, embedded_if_possible(Solver::detect()))?;
        let connect_for_proof = boxing(move |logic, control| proofs.session(logic, control));
        let shared = replay.clone();
        let solver = Solver::new(replay.solver(), move |logic, control| shared.session(logic, control));
        Ok(Solver { connect_for_proof, replay: Some(replay), ..solver })
    }

    /// The same solver, with every session written to a transcript. The file is replaced at once.
    ///
    /// # Errors
    ///
    /// If the file cannot be created.
    pub fn recording(self, path: impl AsRef<Path>) -> Result<Solver> {
        self.recording_of(path.as_ref(), None)
    }

    pub(crate) fn recording_of(self, path: &Path, run: Option<&Fingerprint>) -> Result<Solver> {
        let recorder = Recorder::create(path, &self.name, run)?;
        let recorded = |inner: Arc<Connect>, heading: &'static str| {
            let recorder = recorder.clone();
            boxing(move |logic, control| recorder.session(heading, control, &|| inner(logic, control)))
        };
        let connect = recorded(self.connect.clone(), "");
        let connect_for_proof = recorded(self.connect_for_proof.clone(), FOR_A_PROOF);
        Ok(Solver { connect, connect_for_proof, is_recording: true, ..self })
    }

    /// What messages call this solver.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// A fresh solver state. It does not wait for the solver to start.
    pub(crate) fn open(&self, logic: Logic, control: &Control) -> Result<Session> {
        Session::start(self.connect(logic, control)?, &self.name, logic, control)
    }

    /// For a question of the kernel. A replay whose transcript lacks it asks a live solver.
    pub(crate) fn open_for_proof(&self, logic: Logic, control: &Control) -> Result<Session> {
        Session::start((self.connect_for_proof)(logic, control)?, &self.name, logic, control)
    }

    /// For the prover's questions. Nothing rests on the answers, so the quickest solver will do.
    pub(crate) fn open_for_lemma(&self, logic: Logic, control: &Control) -> Result<Session> {
        if logic == Logic::Ground {
            Solver::embedded().open(logic, control)
        } else {
            self.open_for_proof(logic, control)
        }
    }

    /// Starts the solver in the background, for a session to come.
    pub(crate) fn start_early(&self, logic: Logic) {
        self.pool.iter().for_each(|pool| pool.start_early(logic));
    }

    /// Lets the processes end in the background, once no more sessions are expected.
    pub(crate) fn retire(&self) {
        self.pool.iter().for_each(|pool| pool.retire());
    }

    /// Ends the processes that no session has, for a program that exits without dropping this.
    pub(crate) fn dismiss(&self) {
        self.pool.iter().for_each(|pool| pool.dismiss());
    }

    /// A solver for a question that is asked while a session is open, and so can be in no transcript.
    pub(crate) fn for_side_question(&self, needs_arithmetic: bool) -> Solver {
        match (needs_arithmetic, &self.pool) {
            (false, _) => Solver::embedded(),
            _ if !self.is_sequential() => self.clone(),
            (_, Some(pool)) => Solver::of_profile(pool.profile.clone()),
            (_, None) => Solver::detect(),
        }
    }

    /// Whether each session must be dropped before the next is opened, as a transcript needs.
    pub(crate) fn is_sequential(&self) -> bool {
        self.is_recording || self.replay.is_some()
    }

    /// After a replay: a warning if the run did not use the whole transcript, or the transcript is cut short.
    pub(crate) fn replay_warning(&self) -> Option<Error> {
        self.replay.as_ref()?.leftover()
    }

    /// Fails for a replay of other input. A run that asks the solver nothing learns that only here.
    pub(crate) fn check_input(&self) -> Result<()> {
        self.replay.as_ref().map_or(Ok(()), |replay| replay.check_input())
    }

    /// The program that a session starts, if it starts one.
    pub(super) fn program(&self) -> Result<Option<PathBuf>> {
        self.pool.as_ref().map(|pool| pool.profile.locate()).transpose()
    }

    pub(super) fn connect(&self, logic: Logic, control: &Control) -> Result<Box<dyn Backend>> {
        (self.connect)(logic, control)
    }

    pub(super) fn of_profile(profile: Profile) -> Solver {
        let pool = Pool::new(profile);
        let shared = pool.clone();
        let solver =
            Solver::new(&pool.profile.name, move |logic, control| Lease::open(&shared, logic, control));
        Solver { pool: Some(pool), ..solver }
    }

    fn new<B: Backend + 'static>(
        name: &str,
        start: impl Fn(Logic, &Control) -> Result<B> + Send + Sync + 'static,
    ) -> Solver {
        let connect = boxing(start);
        Solver {
            name: name.to_string(),
            connect_for_proof: connect.clone(),
            connect,
            pool: None,
            replay: None,
            is_recording: false,
        }
    }
}

fn embedded_if_possible(other: Solver) -> Arc<Connect> {
    let embedded = Solver::embedded();
    Arc::new(move |logic, control| {
        if logic == Logic::Ground { &embedded } else { &other }.connect(logic, control)
    })
}

fn boxing<B: Backend + 'static>(
    start: impl Fn(Logic, &Control) -> Result<B> + Send + Sync + 'static,
) -> Arc<Connect> {
    Arc::new(move |logic, control| Ok(Box::new(start(logic, control)?)))
}

impl Default for Solver {
    fn default() -> Self {
        Solver::detect()
    }
}

impl fmt::Debug for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Solver").field(&self.name).finish()
    }
}
