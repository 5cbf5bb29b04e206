//! Mock solvers that misbehave. Each fault gets its message and its kind, and leaves no process behind.

use super::*;
use std::time::Duration;

/// A script that runs `action` at each query.
fn on_query(action: &str) -> String {
    format!(r#"while read -r line; do case $line in "(check"* | "(get"*) {action};; esac; done"#)
}

fn failure_under(control: &Control, script: &str) -> Error {
    let mut session = mock(script).open(Logic::Ground, control).unwrap();
    session.check("test", &strings(&["p"])).unwrap_err()
}

#[track_caller]
fn assert_fault(script: &str, kind: ErrorKind, parts: &[&str]) {
    let error = failure_under(&Control::default(), script);
    assert_error(&error, kind, parts);
    let names_command = error.to_string().contains("last command: (check-sat-assuming (p))");
    assert_eq!(names_command, !error.is_requested_stop(), "{error}");
    assert!(error.to_string().len() < 1500 && !error.to_string().contains('\x1b'));
}

#[test]
fn a_missing_solver_is_named() {
    let unexecutable = fixture("format-1.toml");
    for (program, cause) in [
        ("razor-no-such-solver", "not found on PATH"),
        ("./no/such/solver", "not found"),
        (unexecutable.to_str().unwrap(), "not an executable file"),
    ] {
        let solver = Solver::command(&shlex::try_quote(program).unwrap()).unwrap();
        assert_error(&open(&solver).err().unwrap(), ErrorKind::Tool, &[program, cause]);
    }
}

#[test]
fn a_death_is_reported_with_its_status_and_last_words() {
    assert_fault("echo no licence >&2; exit 7", ErrorKind::Tool, &["status 7", "no licence"]);
    assert_fault(&on_query("exit 0"), ErrorKind::Tool, &["status 0"]);
    assert_fault(&on_query("printf '((p '; kill -KILL $$"), ErrorKind::Tool, &["SIGKILL", "((p"]);
    assert_fault("exec sleep 600 >&-", ErrorKind::Tool, &["closed its output"]);
}

#[test]
fn a_death_is_noticed_while_a_descendant_holds_the_output_open() {
    assert_fault("sleep 600 & exit 3", ErrorKind::Tool, &["status 3"]);
}

#[test]
fn an_error_is_fatal_even_if_a_verdict_follows() {
    let script = on_query(r#"printf '(error "two\n lines)")\nsat\n'"#);
    assert_fault(&script, ErrorKind::Tool, &["reported an error: two lines)\n"]);
}

#[test]
fn babble_is_quoted_briefly_and_harmlessly() {
    for (action, quoted) in [
        ("echo Welcome to the solver", "`Welcome to the solver`"),
        ("echo unsupported", "`unsupported`"),
        (r"printf 'sat\nunsat\n'", "`sat unsat`"),
        (r"printf '\033[2J\377\n'", "[2J"),
        ("echo ')'", "`)`"),
        ("yes hello", "`hello"),
    ] {
        assert_fault(&on_query(action), ErrorKind::Tool, &[quoted, "instead of `sat` or `unsat`"]);
    }
}

#[test]
fn an_endless_reply_is_cut_off() {
    for script in ["yes '('", "yes success", "yes ''", "cat /dev/zero"] {
        assert_fault(script, ErrorKind::Tool, &["longer than the limit"]);
    }
}

#[test]
fn values_of_the_wrong_number_or_sort_are_a_fault() {
    for values in ["((p true))", "((p true) (q 1))", "(true false)", "((p true) (q true) (r true))"] {
        let script = on_query(&format!("case $line in *get*) echo '{values}';; *) echo sat; esac"));
        let mut session = open(&mock(&script)).unwrap();
        assert!(session.check("test", &[]).unwrap());
        let error = session.truths(&strings(&["p", "q"])).unwrap_err();
        assert_error(&error, ErrorKind::Tool, &[values, "last command: (get-value (p q))"]);
    }
}

#[test]
fn unknown_is_a_limit() {
    assert_fault(&on_query("echo unknown"), ErrorKind::Limit, &["`unknown`"]);
}

#[test]
fn a_flood_on_standard_error_blocks_nothing() {
    let flood = "yes noise | head -c 3000000 >&2";
    let mut session = open(&mock(&on_query(&format!("{flood}; echo unsat")))).unwrap();
    assert!(!session.check("test", &[]).unwrap());
    assert_fault(&format!("{flood}; echo the end >&2; exit 1"), ErrorKind::Tool, &["noise the end"]);
}

#[test]
fn a_solver_that_never_answers_meets_the_timeout() {
    for script in ["exec sleep 600", "yes noise >&2", "printf '(('; exec sleep 600", "kill -STOP $$"] {
        let error = failure_under(&Control::with_timeout(Duration::from_millis(100)), script);
        assert_error(&error, ErrorKind::Limit, &["timeout"]);
    }
}

#[test]
fn a_solver_that_never_reads_cannot_block_a_large_command() {
    let control = Control::with_timeout(Duration::from_millis(200));
    let mut session = mock("exec sleep 600").open(Logic::Ground, &control).unwrap();
    (0..100_000).for_each(|_| session.command("(assert true)"));
    assert_error(&session.check("test", &[]).unwrap_err(), ErrorKind::Limit, &["timeout"]);
}

#[test]
fn a_solver_that_dies_of_ctrl_c_is_an_interruption() {
    // A shell cannot undo an ignored SIGINT, as tests started in the background inherit it.
    assert_fault("kill -INT $$; exit 130", ErrorKind::Limit, &["interrupted"]);
}

#[test]
fn whatever_a_solver_says_after_ctrl_c_is_an_interruption() {
    struct Cancelled(Control);
    impl crate::Backend for Cancelled {
        fn send(&mut self, _: &str) -> Result<()> {
            Ok(())
        }
        fn ask(&mut self, _: &str) -> Result<String> {
            self.0.interrupt();
            Ok("(error \"canceled\")".into())
        }
    }
    let run = |solver: &Solver| {
        let error = open(solver).unwrap().check("test", &[]).unwrap_err();
        assert_error(&error, ErrorKind::Limit, &["interrupted"]);
    };
    let solver = Solver::custom("cancelled", |control| Ok(Cancelled(control.clone())));
    run(&solver);
    run(&replay(&record(solver, run)).unwrap());
}

#[cfg(target_os = "linux")]
mod orphans {
    use super::*;

    /// Runs a wrapper with a child, a grandchild and an orphan until it has told their ids, then `finish`.
    fn assert_none_left(action: &str, finish: impl FnOnce(&mut Session, &Control)) {
        let file = tempfile::NamedTempFile::new().unwrap();
        let script = format!(
            r#"ids={}; trap '' HUP INT TERM; echo $$ >>"$ids"
            sleep 600 >/dev/null 2>&1 & echo $! >>"$ids"
            (sleep 600 & echo $! >>"$ids")
            (sleep 600 & echo $! >>"$ids"; echo sat; wait) &
            {}"#,
            shlex::try_quote(file.path().to_str().unwrap()).unwrap(),
            on_query(&format!("case $line in *assuming*) {action}; esac"))
        );
        let control = Control::default();
        let mut session = mock(&script).open(Logic::Ground, &control).unwrap();
        assert!(session.check("ready", &[]).unwrap());
        finish(&mut session, &control);
        drop(session);

        let ids = std::fs::read_to_string(file.path()).unwrap();
        let stats: Vec<String> = ids.lines().map(|id| format!("/proc/{id}/stat")).collect();
        assert_eq!(stats.len(), 4);
        assert!(!Path::new(&stats[0]).exists(), "the child was not reaped");
        // Signals take effect in their own time, and reaping the others is up to init.
        let patience = Control::with_timeout(Duration::from_secs(60));
        while let Some(stat) = stats
            .iter()
            .filter_map(|path| std::fs::read_to_string(path).ok())
            .find(|stat| !stat.contains(") Z "))
        {
            assert!(patience.check().is_ok(), "still running: {stat}");
            std::thread::yield_now();
        }
    }

    #[test]
    fn none_after_success() {
        assert_none_left("echo unsat", |session, _| {
            assert!(!session.check("test", &strings(&["p"])).unwrap())
        });
    }

    #[test]
    fn none_after_a_fault() {
        assert_none_left("echo what", |session, _| assert!(session.check("test", &strings(&["p"])).is_err()));
    }

    #[test]
    fn none_after_an_interruption() {
        assert_none_left("sleep 600", |session, control| {
            std::thread::scope(|scope| {
                scope.spawn(|| {
                    std::thread::sleep(Duration::from_millis(50));
                    control.interrupt();
                });
                let error = session.check("test", &strings(&["p"])).unwrap_err();
                assert_error(&error, ErrorKind::Limit, &["interrupted"]);
            });
        });
    }
}
