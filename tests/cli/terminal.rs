//! What differs on a terminal: colour, progress, and control characters.

use crate::harness::{Desk, RAZOR};
use crate::stopping::HANG;
use nix::pty::{Winsize, openpty};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use std::fs::File;
use std::io::Read;
use std::process::Command;

/// All that the command shows. It is interrupted once it has shown `cue`.
fn screen(mut command: Command, cue: Option<&str>) -> String {
    let terminal = openpty(&Winsize { ws_row: 24, ws_col: 100, ws_xpixel: 0, ws_ypixel: 0 }, None).unwrap();
    command.env("TERM", "xterm").stdout(terminal.slave.try_clone().unwrap()).stderr(terminal.slave);
    let mut child = command.spawn().unwrap();
    drop(command);
    let mut master = File::from(terminal.master);
    let mut shown = Vec::new();
    let mut cue = cue;
    let mut buffer = [0; 4096];
    while let Ok(count @ 1..) = master.read(&mut buffer) {
        shown.extend(&buffer[..count]);
        if cue.take_if(|cue| String::from_utf8_lossy(&shown).contains(*cue)).is_some() {
            kill(Pid::from_raw(child.id() as i32), Signal::SIGINT).unwrap();
        }
    }
    child.wait().unwrap();
    String::from_utf8(shown).unwrap()
}

#[test]
fn errors_have_colour_unless_no_color_is_set() {
    let desk = Desk::new();
    for arguments in ["models doorsep.scm", "models --no-such-flag"] {
        assert!(screen(desk.program(RAZOR, arguments), None).contains('\u{1b}'));
        let mut plain = desk.program(RAZOR, arguments);
        plain.env("NO_COLOR", "1");
        let shown = screen(plain, None);
        assert!(shown.contains("error") && !shown.contains('\u{1b}'), "{shown:?}");
    }
}

#[test]
fn a_long_run_shows_progress_and_then_clears_it() {
    let desk = Desk::new();
    for (command, progress) in
        [("models file-access.smt2", "1 model so far"), ("lpa reflect.scm", "problem 1 of 1, round")]
    {
        let arguments = format!("{command} {} --timeout 60", desk.failing_solver(command, HANG));
        let shown = screen(desk.program(RAZOR, &arguments), Some(progress));
        let (_, after_clearing) = shown.rsplit_once("\u{1b}[2K").unwrap();
        assert!(after_clearing.contains("Incomplete: interrupted"), "{shown:?}");
    }
}

#[test]
fn progress_moves_while_the_analyzer_works() {
    let desk = Desk::new();
    let command = desk.program(RAZOR, "shapes forwarding.scm --strand-bound 10000 --timeout 60");
    let shown = screen(command, Some(" strands; "));
    assert!(shown.contains(" open, depth ") && shown.contains("Incomplete: interrupted"), "{shown:?}");
}

#[test]
fn a_script_keeps_its_control_characters_from_the_screen() {
    let desk = Desk::new();
    desk.write("t.smt2", "(declare-const |\u{1b}]0;title\u{7}| Bool)");
    let shown = screen(desk.program(RAZOR, "models t.smt2 --format smt2"), None);
    assert!(shown.contains("\\u{1b}]0;title") && !shown.contains("\u{1b}]"), "{shown:?}");
}
