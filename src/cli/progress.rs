//! A line of progress on a terminal. In a pipe, and in a short run, nothing is drawn.

use crate::base::Control;
use crate::lpa::Progress;
use crate::output::count;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::io::IsTerminal;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

const QUIET_START: Duration = Duration::from_millis(300);
const TICK: Duration = Duration::from_millis(100);

/// There is one standard error, so there is one line, and the log must know of it.
static BAR: OnceLock<ProgressBar> = OnceLock::new();

static CONTROL: OnceLock<Control> = OnceLock::new();

static IS_SEARCHING: Mutex<bool> = Mutex::new(false);

/// Whether a search is running. It cannot return while this is held.
pub(super) fn is_searching() -> MutexGuard<'static, bool> {
    IS_SEARCHING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The line shows the counts of the run that has this control.
pub(super) fn follow(control: &Control) {
    CONTROL.get_or_init(|| control.clone());
}

/// What the analyzer and the solver have done so far.
fn counts() -> String {
    let Some(Control { gauge, .. }) = CONTROL.get() else { return String::new() };
    let steps = gauge.steps.get();
    let open = gauge.open.get();
    let depth = gauge.depth.get();
    let analyzer = (steps > 0).then(|| {
        format!(
            "{}, {open} open, depth {depth}, {}; ",
            count(steps, "step"),
            count(gauge.strands.get(), "strand")
        )
    });
    let solver =
        Some(gauge.checks.get()).filter(|&checks| checks > 0).map(|checks| count(checks, "check") + "; ");
    analyzer.into_iter().chain(solver).collect()
}

/// Shows progress while `search` runs.
pub(super) fn during<T>(search: impl FnOnce() -> T) -> T {
    *is_searching() = true;
    let result = with_line(search);
    *is_searching() = false;
    result
}

fn with_line<T>(search: impl FnOnce() -> T) -> T {
    if !std::io::stderr().is_terminal() {
        return search();
    }
    let style = ProgressStyle::with_template("{spinner} {elapsed}  {prefix}{wide_msg}");
    let style = style.unwrap_or_else(|_| ProgressStyle::default_spinner());
    let bar = BAR.get_or_init(|| ProgressBar::hidden().with_style(style).with_message("searching"));
    _ = std::thread::Builder::new().spawn(move || {
        std::thread::sleep(QUIET_START);
        bar.set_draw_target(ProgressDrawTarget::stderr());
        while !bar.is_finished() {
            bar.set_prefix(counts());
            bar.tick();
            std::thread::sleep(TICK);
        }
    });
    let result = search();
    bar.finish_and_clear();
    result
}

pub(super) fn show(message: impl FnOnce() -> String) {
    if let Some(bar) = BAR.get() {
        bar.set_message(message());
    }
}

/// The library's progress hook.
pub(super) fn hook(progress: Progress) {
    show(|| match progress {
        Progress::Round { problem, problems, round, found } => {
            format!("problem {problem} of {problems}, round {round}, {found} found so far")
        }
        Progress::Verdict { decided, goals } => format!("{decided} of {} decided", count(goals, "goal")),
        Progress::Trial { made } => format!("{} of policies", count(made, "trial")),
    });
}

/// Takes the line away while `write` uses the terminal.
pub(super) fn aside(write: impl FnOnce()) {
    match BAR.get() {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}
