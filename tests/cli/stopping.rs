//! Signals and `--timeout` print what was found, and leave no process behind.

use crate::harness::{Desk, RAZOR, Ran, eventually};
use nix::sys::signal::{Signal, kill, killpg};
use nix::unistd::Pid;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Stdio};

/// A fault for a mock solver: it starts a child, notes both ids, and never answers.
pub const HANG: &str = "sleep 600 & echo $$ $! > ids.new; mv ids.new ids; wait";

fn start(desk: &Desk, arguments: &str) -> (Child, Pid) {
    let mut command = desk.program(RAZOR, arguments);
    let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).process_group(0).spawn().unwrap();
    let id = Pid::from_raw(child.id() as i32);
    (child, id)
}

fn assert_no_orphans(desk: &Desk) {
    for id in desk.read("ids").split_whitespace() {
        // A dead process stays listed until whoever adopts it collects it.
        eventually(|| {
            std::fs::read_to_string(format!("/proc/{id}/stat")).map_or(true, |stat| stat.contains(") Z "))
        });
    }
}

#[test]
fn a_signal_ends_the_run_with_what_was_found() {
    let deliveries: [fn(Pid) -> nix::Result<()>; 4] = [
        |id| kill(id, Signal::SIGINT),
        |id| kill(id, Signal::SIGTERM),
        // As a terminal sends Ctrl-C, and as `timeout` stops a command.
        |id| killpg(id, Signal::SIGINT),
        |id| kill(id, Signal::SIGTERM).and(killpg(id, Signal::SIGTERM)),
    ];
    for deliver in deliveries {
        for (command, heading) in [("models file-access.smt2", "Model 1"), ("lpa reflect.scm", "Execution 1")]
        {
            let desk = Desk::new();
            let solver = desk.failing_solver(command, HANG);
            let (child, id) = start(&desk, &format!("{command} {solver} --record session.smt2 -o out"));
            eventually(|| desk.path("ids").exists());
            deliver(id).unwrap();
            Ran::from(child.wait_with_output().unwrap()).exits(3).says(&["interrupted"]);
            assert_no_orphans(&desk);
            let replayed = desk.razor(&format!("{command} --replay session.smt2")).exits(3);
            assert_eq!(replayed.prints(&[heading, "Incomplete: interrupted"]).out, desk.read("out"));
        }
    }
}

#[test]
fn a_timeout_ends_a_solver_that_never_answers() {
    let desk = Desk::new();
    desk.write("mute.sh", HANG);
    let ran = desk.razor("lpa needham-schroeder.scm --solver-cmd 'sh mute.sh' --timeout 2").exits(3);
    let ran = ran.prints(&["Incomplete: the timeout was reached", "Goals: 1 unknown."]);
    assert_eq!(ran.err, "warning: the timeout was reached\n");
    assert_no_orphans(&desk);
    desk.razor("models a-or-b.smt2 --solver-cmd 'sh mute.sh' --timeout 1 -v")
        .exits(3)
        .says(&["last command"]);
}

#[test]
fn a_timeout_is_one_line_however_many_problems_it_ends() {
    let desk = Desk::new();
    desk.write("two.scm", desk.read("forwarding.scm").repeat(2));
    let ran = desk.capped("shapes two.scm -b 100000 -l 100000000 --timeout 0.3").exits(3);
    assert_eq!(ran.err, "warning: the timeout was reached\n");
}

#[test]
fn a_timeout_ends_a_search_that_never_would() {
    let limits = "--strand-bound 100000 --step-limit 100000000 --timeout 0.3";
    for command in ["shapes", "lpa"] {
        let ran = Desk::new().capped(&format!("{command} forwarding.scm {limits}"));
        ran.exits(3).prints(&["Incomplete: the timeout was reached"]);
    }
}

#[test]
fn a_timeout_ends_the_wait_for_input() {
    let (reader, _writer) = std::io::pipe().unwrap();
    let ran = Ran::of(Desk::new().program(RAZOR, "models - --timeout 0.1").stdin(reader));
    ran.exits(3).says(&["while reading the input"]);
}

#[test]
fn a_wait_on_any_pipe_ends_with_the_timeout() {
    let desk = Desk::new();
    desk.shell("mkfifo pipe").exits(0);
    for arguments in ["shapes pipe", "lpa doorsep.scm pipe", "core pipe", "replay pipe"] {
        desk.razor(&format!("{arguments} --timeout 0")).exits(3).says(&["timeout"]);
    }
    for flag in ["-o", "--record", "--replay", "--solver"] {
        desk.razor(&format!("models a-or-b.smt2 {flag} ./pipe --timeout 0")).exits(3).says(&["timeout"]);
    }
}

#[test]
fn the_solver_starts_while_the_input_is_read_and_a_signal_ends_both() {
    let desk = Desk::new();
    desk.write("mute.sh", HANG).shell("mkfifo pipe").exits(0);
    let (mut child, id) = start(&desk, "models pipe --solver-cmd 'sh mute.sh'");
    let _open = std::fs::File::options().write(true).open(desk.path("pipe")).unwrap();
    eventually(|| desk.path("ids").exists());
    kill(id, Signal::SIGTERM).unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(Signal::SIGTERM as i32));
    assert_no_orphans(&desk);
}

#[test]
fn a_timeout_ends_the_unfolding_of_a_policy() {
    let desk = Desk::new();
    let doubling: String = (1..40)
        .map(|n| format!("(define-fun d{n} ((x S)) Bool (and (d{0} (f x)) (d{0} (g x))))", n - 1))
        .collect();
    let signature =
        "(declare-sort S 0) (declare-fun f (S) S) (declare-fun g (S) S) (declare-fun d0 (S) Bool)";
    desk.write("t.smt2", format!("{signature} {doubling}"));
    desk.capped("lpa reflect.scm t.smt2 --timeout 0").exits(3).says(&["timeout"]);
}

#[test]
fn a_finished_run_leaves_no_process() {
    let desk = Desk::new();
    desk.write("wrapper.sh", "sleep 600 & echo $$ $! > ids; z3 -in");
    desk.razor("models a-or-b.smt2 --solver-cmd 'sh wrapper.sh'").exits(0);
    assert_no_orphans(&desk);
}

#[test]
fn a_signal_ends_a_run_that_is_stuck_on_its_reader() {
    let desk = Desk::new();
    let constants = (0..20_000).map(|n| format!("(declare-const p{n} Bool)"));
    desk.write("t.smt2", constants.collect::<String>());
    let (mut child, id) = start(&desk, "models t.smt2 --solver embedded --format json");
    std::io::Read::read_exact(child.stdout.as_mut().unwrap(), &mut [0]).unwrap();
    kill(id, Signal::SIGTERM).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(3));
}

#[test]
fn a_timeout_ends_a_unification_with_too_many_answers() {
    let desk = Desk::new();
    let factors = "a b c d e f g h i j l m";
    let role = |verb: &str| {
        format!(
            "(defrole {verb}er (vars ({factors} rndx) (k skey))
               (trace ({verb} (enc (exp (gen) (mul {factors})) k))) (non-orig k))"
        )
    };
    let sender = role("send");
    let receiver = role("recv");
    let problem = "(defskeleton p (vars) (defstrand recver 1))";
    desk.write("p.scm", format!("(defprotocol p diffie-hellman {sender} {receiver}) {problem}"));
    desk.capped("shapes p.scm --timeout 0.1").exits(3).says(&["the timeout was reached"]);
}
