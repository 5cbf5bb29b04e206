//! Which processes are kept for another session.

use super::*;

/// A solver that notes each of its starts, and the number of those so far.
fn counted(script: &str) -> (Solver, impl Fn() -> usize + use<>) {
    let file = tempfile::NamedTempFile::new().unwrap();
    let solver =
        mock(&format!("echo $$ >> {}; {script}", shlex::try_quote(file.path().to_str().unwrap()).unwrap()));
    (solver, move || std::fs::read_to_string(file.path()).unwrap().lines().count())
}

/// Declares and refutes the same name each time, which only a clean solver allows.
fn converse(session: &mut Session) -> Result<()> {
    session.command("(declare-const p Bool)");
    assert!(session.check("a fresh start", &strings(&["p"]))?);
    queue(session, "(assert (not p))\n(push 1)");
    assert!(!session.check("something to forget", &strings(&["p"]))?);
    Ok(())
}

#[test]
fn one_process_serves_sessions_in_turn_and_forgets_each() {
    for command in ["z3 -in", "cvc5 --lang=smt2 --incremental", "yices-smt2 --incremental"] {
        let (solver, starts) = counted(&format!("exec {command}"));
        solver.start_early(Logic::Ground);
        (0..10).for_each(|_| converse(&mut open(&solver).unwrap()).unwrap());
        assert_eq!(starts(), 1, "{command}");
        let mut first = open(&solver).unwrap();
        let mut second = open(&solver).unwrap();
        converse(&mut first).and_then(|()| converse(&mut second)).unwrap();
        assert_eq!(starts(), 2, "{command}");
    }
}

#[test]
fn a_process_that_failed_or_was_stopped_is_never_reused() {
    let (solver, starts) = counted("exec z3 -in");
    let mut session = open(&solver).unwrap();
    session.command("(assert nobody)");
    assert!(session.check("bad", &[]).is_err());
    drop(session);
    let control = Control::default();
    let mut session = solver.open(Logic::Ground, &control).unwrap();
    converse(&mut session).unwrap();
    control.interrupt();
    drop(session);
    converse(&mut open(&solver).unwrap()).unwrap();
    assert_eq!(starts(), 3);
}

#[test]
fn a_solver_that_cannot_reset_gets_a_process_for_each_session() {
    for refusal in ["echo unsupported >&3", "exit", "sleep 600"] {
        let (solver, starts) = counted(&format!(
            r#"exec 3>&1; while IFS= read -r line; do
                 case $line in "(reset)") {refusal};; *) printf '%s\n' "$line";; esac
               done | z3 -in"#
        ));
        (0..3).for_each(|_| converse(&mut open(&solver).unwrap()).unwrap());
        assert_eq!(starts(), 3, "{refusal}");
    }
}

/// A solver that may be popped between sessions, and all that it has heard.
fn overheard(command: &str) -> (Solver, impl Fn() -> String + use<>) {
    let file = tempfile::NamedTempFile::new().unwrap();
    let script = format!(
        r#"while IFS= read -r line; do printf '%s\n' "$line" >> "$0"; printf '%s\n' "$line"; done | {command}"#
    );
    let command = serde_json::json!(["sh", "-c", script, file.path()]);
    let profile = format!("format = 1\nname = \"overheard\"\ncommand = {command}\ncan_pop = true");
    let solver = Solver::from_profile(&Source::new("profile", &profile)).unwrap();
    (solver, move || std::fs::read_to_string(file.path()).unwrap())
}

/// As [`converse`], within one scope.
fn converse_briefly(solver: &Solver) -> Session {
    let mut session = open(solver).unwrap();
    queue(&mut session, "(push 1)\n(declare-sort S 0)\n(declare-const a S)\n(declare-const p Bool)");
    assert!(session.check("a fresh start", &strings(&["p"])).unwrap());
    session.command("(assert (not p))");
    assert!(session.check("something to forget", &[]).unwrap());
    session
}

#[test]
fn sessions_that_ask_only_for_verdicts_need_no_reset() {
    for command in ["z3 -in", "cvc5 --lang=smt2 --incremental", "yices-smt2 --incremental"] {
        let (solver, heard) = overheard(command);
        (0..5).for_each(|_| drop(converse_briefly(&solver)));
        assert_eq!(heard().matches("(set-logic").count(), 1, "{command}");
    }
}

#[test]
fn values_come_from_a_process_that_has_heard_nothing_of_other_sessions() {
    let since_reset = |earlier_sessions: usize| {
        let (solver, heard) = overheard("z3 -in");
        (0..earlier_sessions).for_each(|_| drop(converse_briefly(&solver)));
        let mut session = converse_briefly(&solver);
        assert_eq!(session.truths(&strings(&["p"])).unwrap(), [false]);
        heard().rsplit("(set-logic").next().unwrap().to_string()
    };
    assert_eq!(since_reset(2), since_reset(0));
}

#[test]
fn what_one_pop_would_not_undo_is_reset() {
    let (solver, _heard) = overheard("z3 -in");
    for commands in
        ["(assert false)", "(push 1)\n(assert false)\n(push 1)", "(push 1)\n(pop 1)\n(assert false)"]
    {
        drop(converse_briefly(&solver));
        let mut session = open(&solver).unwrap();
        queue(&mut session, commands);
        assert!(!session.check("something to forget", &[]).unwrap());
    }
    converse_briefly(&solver);
}
