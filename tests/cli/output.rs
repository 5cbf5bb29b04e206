//! `-o`, and streams that close or fill up.

use crate::harness::{Desk, RAZOR, Ran};
use std::os::unix::fs::{PermissionsExt, symlink};

#[test]
fn a_file_gets_what_standard_output_would() {
    let desk = Desk::new();
    let expected = desk.razor("models a-or-b.smt2").out;
    assert_eq!(desk.razor("models a-or-b.smt2 -o out").exits(0).out, "");
    assert_eq!(desk.read("out"), expected);
    assert_eq!(desk.razor("models a-or-b.smt2 -o -").out, expected);
}

#[test]
fn a_failed_run_leaves_the_old_file_and_no_other() {
    let desk = Desk::new();
    desk.write("results/out", "old");
    desk.razor("models missing.smt2 -o results/out").exits(2);
    desk.razor("models a-or-b.smt2 --solver-cmd no-such-solver -o results/new").exits(4);
    let full_disk =
        desk.shell("trap '' XFSZ; ulimit -f 1; razor lpa reflect.scm --format html -o results/out");
    full_disk.refuses(&["cannot write results/out"]);
    assert_eq!(
        (desk.read("results/out").as_str(), desk.path("results").read_dir().unwrap().count()),
        ("old", 1)
    );
}

#[test]
fn links_and_permissions_survive() {
    let desk = Desk::new();
    desk.write("private/out", "old");
    std::fs::set_permissions(desk.path("private/out"), PermissionsExt::from_mode(0o600)).unwrap();
    symlink("private/out", desk.path("link")).unwrap();
    desk.razor("models a-or-b.smt2 -o link").exits(0);
    assert!(desk.path("link").is_symlink() && desk.read("private/out").contains("Complete"));
    assert_eq!(desk.path("link").metadata().unwrap().permissions().mode() & 0o777, 0o600);
}

#[test]
fn devices_and_pipes_are_written_in_place() {
    let desk = Desk::new();
    let expected = desk.razor("models a-or-b.smt2").out;
    assert_eq!(desk.razor("models a-or-b.smt2 -o /dev/stdout").exits(0).out, expected);
    assert_eq!(desk.shell("mkfifo pipe; cat pipe & razor models a-or-b.smt2 -o pipe; wait").out, expected);
    desk.write("log", "first\n").shell("razor models a-or-b.smt2 -o /dev/stdout >> log").exits(0);
    assert_eq!(desk.read("log"), format!("first\n{expected}"));
    desk.shell("razor models a-or-b.smt2 > /dev/full").refuses(&["cannot write standard output"]);
}

#[test]
fn no_input_is_overwritten() {
    let desk = Desk::new();
    desk.razor("lpa reflect.scm --record session").exits(0);
    symlink("reflect.scm", desk.path("link")).unwrap();
    let before = ["reflect.scm", "session"].map(|name| desk.read(name));
    for flags in [
        "-o ./reflect.scm",
        "--record link",
        "--replay session --record session",
        "--replay session -o session",
    ] {
        desk.razor(&format!("lpa reflect.scm {flags}")).refuses(&["would overwrite the input"]);
    }
    desk.shell("razor lpa - --record reflect.scm < reflect.scm").refuses(&["would overwrite the input"]);
    desk.razor("lpa reflect.scm -o both --record ./both").refuses(&["both name"]);
    assert_eq!(["reflect.scm", "session"].map(|name| desk.read(name)), before);
}

#[test]
fn a_place_that_cannot_be_written_is_refused_before_the_search() {
    let ran = Desk::new().razor("models a-or-b.smt2 --solver-cmd no-such-solver -o no/folder");
    ran.refuses(&["cannot write no/folder"]);
}

#[test]
fn a_closed_pipe_is_no_error_and_hides_no_counterexample() {
    let desk = Desk::new();
    for (command, code) in
        [("models file-access.smt2", 0), ("completions zsh", 0), ("lpa needham-schroeder.scm", 1)]
    {
        let (_, writer) = std::io::pipe().unwrap();
        assert_eq!(Ran::of(desk.program(RAZOR, command).stdout(writer)).exits(code).err, "");
    }
}

#[test]
fn text_streams_and_stops_with_its_reader() {
    let choices = (0..40)
        .map(|n| format!("(declare-const a{n} Bool) (declare-const b{n} Bool) (assert (or a{n} b{n}))"));
    let ran = Desk::new().write("t.smt2", choices.collect::<String>()).capped("models t.smt2 | head -n 1");
    assert_eq!((ran.out.as_str(), ran.err.as_str()), ("Model 1\n", ""));
}
