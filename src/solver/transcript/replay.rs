//! A replay: the transcript answers while it can, and a live solver once Razor has outgrown it.
//!
//! Every recorded answer that is used was given to the very same commands, so the two can be mixed.

use super::fingerprint::Fingerprint;
use super::format::{THIS_RELEASE, Transcript};
use super::recorded::{Recorded, RecordedSession};
use crate::base::{Control, Error, ErrorKind, Result, Source, with_deep_stack};
use crate::sexpr::{self, Dialect};
use crate::solver::{Backend, Logic, reply};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

type Live = Arc<dyn Fn(Logic, &Control) -> Result<Box<dyn Backend>> + Send + Sync>;

pub(in crate::solver) struct TranscriptReplay {
    recorded: Arc<Recorded>,
    changed: Changed,
    live: Live,
    is_outgrown: AtomicBool,
}

/// What has changed since the recording, and so what it means when Razor asks something else.
#[derive(PartialEq, Eq)]
enum Changed {
    /// The run is another, even while it asks the same.
    Input,
    /// The run is another, since its options differ or Razor is the same.
    Run,
    /// Razor's queries have changed, as far as anyone can tell.
    Razor,
    /// It does not matter. These are the sessions for proofs, which a run may seek though the recorded one did not.
    Immaterial,
}

impl TranscriptReplay {
    /// The replay of the run's own sessions, and that of its sessions for proofs.
    pub fn open(
        source: &Source,
        run: Option<&Fingerprint>,
        live: Live,
    ) -> Result<(Arc<TranscriptReplay>, Arc<TranscriptReplay>)> {
        let mut transcript = Transcript::read(source)?;
        let changed = match transcript.run.as_ref().zip(run) {
            Some((then, now)) if then.input != now.input => Changed::Input,
            Some((then, now)) if then.options != now.options => Changed::Run,
            None if transcript.release.as_deref() == Some(THIS_RELEASE) => Changed::Run,
            _ => Changed::Razor,
        };
        let replay = |transcript, changed| {
            Arc::new(TranscriptReplay {
                recorded: Recorded::new(transcript),
                changed,
                live: live.clone(),
                is_outgrown: false.into(),
            })
        };
        let proofs = replay(transcript.split_off_proofs(), Changed::Immaterial);
        Ok((replay(transcript, changed), proofs))
    }

    /// The solver that was recorded.
    pub fn solver(&self) -> &str {
        &self.recorded.transcript.solver
    }

    pub fn session(self: &Arc<Self>, logic: Logic, control: &Control) -> Result<impl Backend + use<>> {
        let source = match (!self.is_outgrown.load(Ordering::Relaxed)).then(|| self.recorded.session()) {
            Some(Ok(session)) => Answers::Recorded(session, History::default()),
            outcome => {
                outcome.and_then(Result::err).map(|error| self.excuse(error)).transpose()?;
                Answers::Live((self.live)(logic, control)?)
            }
        };
        Ok(Replaying { replay: self.clone(), logic, control: control.clone(), source })
    }

    /// A warning, if the run so far has not used the whole transcript.
    pub fn leftover(&self) -> Option<Error> {
        self.recorded
            .leftover()
            .filter(|_| !self.is_outgrown.load(Ordering::Relaxed) && self.changed != Changed::Input)
    }

    /// Fails if the input is not the one that was recorded, whatever the queries are.
    pub fn check_input(&self) -> Result<()> {
        if self.changed != Changed::Input {
            return Ok(());
        }
        let place = self.recorded.transcript.source.span(0, 0);
        Err(Error::new(ErrorKind::Diverged, format!("the replay diverged at {place}: the input has changed")))
    }

    /// Passes an error on, unless it only shows that Razor's queries have changed.
    fn excuse(&self, error: Error) -> Result<()> {
        let transcript = &self.recorded.transcript;
        let is_whole = match transcript.release {
            Some(_) => transcript.has_end_of_run,
            None => !transcript.is_truncated() && !transcript.entries.is_empty(),
        };
        match (error.kind(), &self.changed, &transcript.run) {
            (ErrorKind::Diverged, Changed::Immaterial, _) => {
                self.is_outgrown.store(true, Ordering::Relaxed);
                Ok(())
            }
            (ErrorKind::Diverged, Changed::Razor, run) if is_whole => {
                let cause =
                    if run.is_some() { "Razor's queries have" } else { "Razor's queries or the input have" };
                let name = transcript.source.name();
                log::warn!("{cause} changed since {name} was recorded, so a live solver finishes the run");
                log::info!("{error}");
                self.is_outgrown.store(true, Ordering::Relaxed);
                Ok(())
            }
            (ErrorKind::Diverged, Changed::Razor, _)
                if error.message() != transcript.truncation().message() =>
            {
                Err(error.with_note("the transcript is truncated too"))
            }
            (ErrorKind::Diverged, Changed::Input, _) => Err(error.with_note("the input has changed")),
            (ErrorKind::Diverged, Changed::Run, Some(run)) => {
                Err(error.with_note(format!("the recorded run was `{}`", reply::excerpt(&run.options))))
            }
            _ => Err(error),
        }
    }
}

struct Replaying {
    replay: Arc<TranscriptReplay>,
    logic: Logic,
    control: Control,
    source: Answers,
}

enum Answers {
    Recorded(RecordedSession, History),
    Live(Box<dyn Backend>),
}

/// What a live solver needs to take over in the middle of a session.
#[derive(Default)]
struct History {
    commands: String,
    /// While the last check's model may be read: its assumptions, and then each formula as it was answered.
    model: Option<Vec<String>>,
}

impl History {
    fn add(&mut self, query: &str, answer: &str) {
        let formulas = formulas_of(query);
        if !query.starts_with("(get-value") {
            self.model = (answer.trim() == "sat").then_some(formulas);
        } else if let Some((model, truths)) =
            self.model.as_mut().zip(reply::truths("", answer, formulas.len()).ok())
        {
            let literal =
                |(formula, holds): (String, bool)| if holds { formula } else { format!("(not {formula})") };
            model.extend(formulas.into_iter().zip(truths).map(literal));
        }
    }

    /// Brings a solver to a model that agrees with every value which was read from the recorded one.
    fn restore_model(&self, live: &mut dyn Backend) -> Result<()> {
        let Some(literals) = &self.model else { return Ok(()) };
        let query = format!("(check-sat-assuming (true {}))", literals.join(" "));
        match reply::verdict("that took over", &live.ask(&query)?)? {
            true => Ok(()),
            false => {
                Err(Error::new(ErrorKind::Diverged, "the replay diverged: the recorded model is no model"))
            }
        }
    }
}

/// The items of the list in a `get-value` or a `check-sat-assuming`.
fn formulas_of(query: &str) -> Vec<String> {
    with_deep_stack(|| {
        let forms = sexpr::read(&Source::new("query", query), Dialect::Smt).unwrap_or_default();
        let list = forms.first().and_then(|form| form.call()?.1.first()?.list());
        list.unwrap_or_default().iter().map(|formula| formula.span.text().to_string()).collect()
    })
}

impl Replaying {
    /// Goes on with a live solver if `error` allows it. `reads_model` is whether the next query does.
    fn take_over(&mut self, error: Error, history: &History, reads_model: bool) -> Result<()> {
        self.replay.excuse(error)?;
        let mut live = (self.replay.live)(self.logic, &self.control)?;
        if !history.commands.is_empty() {
            live.send(&history.commands)?;
        }
        if reads_model {
            history.restore_model(live.as_mut())?;
        }
        self.source = Answers::Live(live);
        Ok(())
    }
}

impl Backend for Replaying {
    fn send(&mut self, commands: &str) -> Result<()> {
        let (session, history) = match &mut self.source {
            Answers::Live(live) => return live.send(commands),
            Answers::Recorded(session, history) => (session, history),
        };
        history.commands.push_str(commands);
        let Err(error) = session.send(commands) else { return Ok(()) };
        let history = std::mem::take(history);
        self.take_over(error, &history, false)
    }

    fn ask(&mut self, command: &str) -> Result<String> {
        let (session, history) = match &mut self.source {
            Answers::Live(live) => return live.ask(command),
            Answers::Recorded(session, history) => (session, history),
        };
        self.replay.check_input()?;
        let error = match session.ask(command) {
            Ok(answer) => {
                history.add(command, &answer);
                return Ok(answer);
            }
            Err(error) => error,
        };
        let history = std::mem::take(history);
        self.take_over(error, &history, command.starts_with("(get-value"))?;
        self.ask(command)
    }

    fn close(&mut self) {
        if let Answers::Live(live) = &mut self.source {
            live.close();
        }
    }
}
