//! Recording, replaying, and resending to a live solver.

use super::*;
use crate::solver::resend;

/// The run that `fixtures/solver/format-1.smt2` records. Its last session is stopped between queries.
pub(super) fn recorded_run(solver: &Solver) -> Result<Vec<bool>> {
    let mut session = open(solver)?;
    queue(&mut session, "(declare-const p Bool)\n(declare-const q Bool)\n(assert (or p q))");
    let mut answers = vec![session.check("a model without p", &strings(&["(not p)"]))?];
    answers.extend(session.truths(&strings(&["p", "q"]))?);
    drop(session);
    let control = Control::default();
    let mut session = solver.open(Logic::Ground, &control)?;
    session.command("(assert false)");
    answers.push(session.check("a contradiction", &[])?);
    control.interrupt();
    Ok(answers)
}

const ANSWERS: [bool; 4] = [true, false, true, false];

pub(super) fn format_1() -> String {
    std::fs::read_to_string(fixture("format-1.smt2")).unwrap()
}

/// The same, as this release records it.
fn current() -> String {
    let release = format!("; solver: z3\n; razor: {}\n", env!("CARGO_PKG_VERSION"));
    format_1().replace("; solver: z3\n", &release) + "; end of run\n"
}

fn resend_to(name: &str, transcript: &str) -> Result<String> {
    resend(&Source::new("t.smt2", transcript), &named(name), &Control::default())
        .map(|found| found.to_string())
}

#[test]
fn a_transcript_of_format_1_opens_however_it_was_saved() {
    let text = format_1();
    for saved in [text.clone(), format!("\u{feff}{}", text.replace('\n', "\r\n")), text.trim_end().into()] {
        let solver = replay(&saved).unwrap();
        assert_eq!((solver.name(), solver.is_sequential()), ("z3", true));
        assert_eq!(recorded_run(&solver).unwrap(), ANSWERS);
        assert!(solver.replay_warning().is_none());
    }
}

#[test]
fn recording_writes_format_1() {
    let untimed =
        |text: &str| strings(&text.lines().filter(|line| !line.starts_with("; took")).collect::<Vec<_>>());
    let transcript = record(named("z3"), |solver| assert_eq!(recorded_run(solver).unwrap(), ANSWERS));
    assert_eq!(untimed(&transcript), untimed(&current()));
}

#[test]
fn a_query_is_in_the_file_before_the_solver_sees_it() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let path = shlex::try_quote(file.path().to_str().unwrap()).unwrap();
    let script = format!("grep -q -m1 check-sat && grep -q check-sat {path} && echo sat");
    assert!(open(&mock(&script).recording(file.path()).unwrap()).unwrap().check("test", &[]).unwrap());
}

/// cvc5 1.0 cannot read such a name from a pipe, so this is not in the conformance suite.
#[test]
fn a_name_of_several_lines_cannot_pose_as_a_reply() {
    let run = |solver: &Solver| {
        let name = "|a\n; reply: unsat\n; took: 1 ms\n; end of session\n(reset)\n|".to_string();
        let mut session = open(solver).unwrap();
        session.command(format!("(declare-const {name} Bool)"));
        let names = [name];
        assert!(session.check("test", &names).unwrap());
        assert_eq!(session.truths(&names).unwrap(), [true]);
    };
    run(&replay(&record(named("z3"), run)).unwrap());
}

#[test]
fn a_divergence_shows_the_command_both_ways() {
    let edited = current().replace("(or p q)", "(and p q)");
    let error = recorded_run(&replay(&edited).unwrap()).unwrap_err();
    let parts = ["t.smt2:8:1", "recorded: (assert (and p q))", "now:      (assert (or p q))"];
    assert_error(&error, ErrorKind::Diverged, &parts);
}

#[test]
fn a_live_solver_finishes_what_an_earlier_release_asked_otherwise() {
    for (then, instead) in [
        ("(or p q)", "(or q p)"),
        ("((not p))", "(q)"),
        ("(p q))", "(q p))"),
        ("(assert false)", "(assert (not true))"),
    ] {
        let solver = replay(&format_1().replace(then, instead)).unwrap();
        assert_eq!(recorded_run(&solver).unwrap(), ANSWERS, "{instead}");
    }
}

#[test]
fn a_solver_that_takes_over_keeps_the_values_that_were_read() {
    for (p, q) in [(true, false), (false, true)] {
        let transcript = format!(
            "; razor transcript, format 1\n{}(declare-const p Bool)\n(declare-const q Bool)\n\
             (assert (distinct p q))\n(check-sat)\n; reply: sat\n; took: 1 ms\n\
             (get-value (p))\n; reply: ((p {p}))\n; took: 1 ms\n; end of session\n",
            Logic::Ground.opening()
        );
        let mut session = open(&replay(&transcript).unwrap()).unwrap();
        queue(&mut session, "(declare-const p Bool)\n(declare-const q Bool)\n(assert (distinct p q))");
        assert!(session.check("test", &[]).unwrap());
        assert_eq!(["p", "q"].map(|name| session.truths(&strings(&[name])).unwrap()[0]), [p, q]);
    }
}

#[test]
fn a_divergence_shows_where_long_commands_differ() {
    let run = |solver: &Solver, last: &str| {
        let mut session = open(solver)?;
        session.command(format!("(assert (and {}{last}))", "true ".repeat(500)));
        session.check("test", &[])
    };
    let transcript = record(Solver::embedded(), |solver| assert!(run(solver, "true").unwrap()));
    let error = run(&replay(&transcript).unwrap(), "false").unwrap_err();
    assert_error(&error, ErrorKind::Diverged, &["true true))", "true false))"]);
}

#[test]
fn asking_more_than_was_recorded_is_a_divergence() {
    let solver = replay(&record(Solver::embedded(), |solver| drop(open(solver)))).unwrap();
    let error = open(&solver).unwrap().check("test", &[]).unwrap_err();
    assert_error(&error, ErrorKind::Diverged, &["nothing more", "(check-sat)"]);
    assert_error(&open(&solver).err().unwrap(), ErrorKind::Diverged, &["no further session"]);
}

#[test]
fn asking_less_than_was_recorded_gets_a_warning() {
    let solver = replay(&format_1()).unwrap();
    drop(open(&solver).unwrap());
    assert_error(&solver.replay_warning().unwrap(), ErrorKind::Diverged, &["asked more", "t.smt2:5:1"]);
}

#[test]
fn a_transcript_cut_anywhere_is_reported_as_truncated() {
    let text = current();
    for length in 0..text.rfind("\n; end of run").unwrap() {
        let outcome = replay(&text[..length]).and_then(|solver| {
            assert_eq!(recorded_run(&solver)?, ANSWERS);
            solver.replay_warning().map_or(Ok(()), Err)
        });
        assert!(outcome.is_err_and(|error| error.to_string().contains("truncated")), "cut at {length}");
    }
}

#[test]
fn a_recorded_fault_happens_again() {
    let failure = |solver: &Solver| open(solver).and_then(|mut s| s.check("test", &[])).unwrap_err();
    let missing = Solver::command("razor-no-such-solver").unwrap();
    for solver in
        [missing, mock("echo oh no >&2; exit 9"), mock("echo unknown"), mock(r"printf '(a\rb\001)'")]
    {
        let mut live = None;
        let transcript = record(solver, |solver| live = Some(failure(solver)));
        let live = live.unwrap();
        let replayed = failure(&replay(&transcript).unwrap());
        assert_eq!((live.kind(), live.to_string()), (replayed.kind(), replayed.to_string()));
    }
}

#[test]
fn a_replay_stops_where_the_recorded_run_was_stopped() {
    let solver = replay(&format_1()).unwrap();
    drop(open(&solver));
    let mut session = open(&solver).unwrap();
    session.command("(assert false)");
    assert!(!session.check("a contradiction", &[]).unwrap());
    assert_error(&session.check("one more", &[]).unwrap_err(), ErrorKind::Limit, &["interrupted"]);
    assert_error(&open(&solver).err().unwrap(), ErrorKind::Limit, &["interrupted"]);
}

#[test]
fn other_files_and_formats_are_refused() {
    assert_error(&replay("(check-sat)\n").unwrap_err(), ErrorKind::Input, &["not a Razor transcript"]);
    let later = format_1().replace("format 1", "format 2");
    assert_error(&replay(&later).unwrap_err(), ErrorKind::Input, &["format 2"]);
}

#[test]
fn a_recording_needs_a_writable_file_and_one_session_at_a_time() {
    let nowhere = Solver::embedded().recording(fixture("no/such/folder"));
    assert_error(&nowhere.unwrap_err(), ErrorKind::Input, &["cannot write the transcript"]);
    record(Solver::embedded(), |solver| {
        let _first = open(solver).unwrap();
        assert_error(&open(solver).err().unwrap(), ErrorKind::Input, &["one analysis at a time"]);
    });
}

#[test]
fn a_live_solver_may_differ_in_values_but_not_in_verdicts() {
    let other_values = format_1().replace("(q true)", "(q false)");
    assert_eq!(resend_to("cvc5", &other_values).unwrap(), "cvc5 agrees with 2 verdicts of z3 in 2 sessions");
    let error = resend_to("cvc5", &format_1().replace("reply: unsat", "reply: sat")).unwrap_err();
    let parts = ["t.smt2:22:1", "recorded from z3: sat", "now from cvc5: unsat"];
    assert_error(&error, ErrorKind::Diverged, &parts);
}

#[test]
fn a_live_solver_decides_what_was_left_open() {
    let open_check = format_1().replace("reply: unsat", "reply: unknown");
    assert!(
        resend_to("z3", &open_check).unwrap().ends_with("decides 1 check that the transcript leaves open")
    );
    let text = format_1();
    let crashed = resend_to("z3", &text[..text.find("; reply: unsat").unwrap()]).unwrap_err();
    assert_error(&crashed, ErrorKind::Diverged, &["truncated", "decides 1 check"]);
}

#[test]
fn a_quantified_session_is_resent_with_the_flags_for_quantifiers() {
    let transcript = record(named("z3"), |solver| {
        let mut session = solver.open(Logic::Quantified, &Control::default()).unwrap();
        queue(&mut session, "(declare-sort S 0)\n(declare-fun f (S) S)");
        session.command("(assert (forall ((x S)) (= (f (f x)) x)))");
        assert!(session.check("an involution", &[]).unwrap());
    });
    assert_eq!(resend_to("cvc5", &transcript).unwrap(), "cvc5 agrees with 1 verdict of z3 in 1 session");
}
