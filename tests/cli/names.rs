//! A user's names stay text in every format.

use crate::harness::{Desk, Ran};
use serde_json::json;

const MARKUP: &str = "<b>\"x\"</b>";
const ESCAPED: &str = "&lt;b&gt;&quot;x&quot;&lt;/b&gt;";
const CONTROLS: &str = "\u{1b}[2J\u{9b}\u{202e}\n;Complete";

/// A theory in which a sort, a predicate, a value and a label hold the text, and a policy for DoorSEP like it.
fn desk_with(text: &str) -> Desk {
    let desk = Desk::new();
    let theory = format!(
        "(declare-sort |S{text}| 0) (declare-datatype E ((|v{text}|))) (declare-fun |{text}| (|S{text}| |S{text}| E) Bool)
         (assert (! (exists ((x |S{text}|) (y |S{text}|)) (|{text}| x y |v{text}|)) :named |a{text}|))"
    );
    desk.write("t.smt2", theory).write("goal.smt2", format!("(assert (! false :named |g{text}|))"));
    desk
}

const LPA: &str = "lpa doorsep.scm doorsep-trusted.smt2 t.smt2 --goal goal.smt2 --explain";

#[test]
fn markup_is_escaped_in_html() {
    let desk = desk_with(MARKUP);
    desk.write(
        "<b>.scm",
        desk.read("forwarding.scm").replace("\"show\"", "\"<b>\\\"x\\\"</b>\"").replace("holder", "<b>"),
    );
    for command in
        ["models t.smt2 --explain", "models t.smt2 --bound 1", LPA, "shapes <b>.scm --strand-bound 2"]
    {
        desk.razor(&format!("{command} --format html")).prints(&["&lt;b&gt;"]).omits(&["<b>", "</b>"]);
    }
    desk.razor("models t.smt2 --format html").prints(&[ESCAPED]);
}

#[test]
fn quotes_backslashes_and_entities_are_escaped_in_dot() {
    desk_with(MARKUP)
        .razor("models t.smt2 --format dot")
        .exits(0)
        .prints(&[r#"[label="<b>\"x\"</b>(_, _, v<b>"#]);
    desk_with("\\N&lt;\\")
        .razor("models t.smt2 --format dot")
        .exits(0)
        .prints(&[r#"[label="\\N&amp;lt;\\(_, _"#]);
}

#[test]
fn names_come_back_from_json() {
    for text in [MARKUP, CONTROLS] {
        let desk = desk_with(text);
        let ran = desk.shell("razor models t.smt2 --format json | razor core - --format json").exits(0);
        let core = &ran.json()["models"][0];
        assert_eq!(core["sorts"][format!("S{text}")], json!([format!("S{text}0"), format!("S{text}1")]));
        assert_eq!(core["predicates"][text][0][2], format!("v{text}"));
        let json = desk.razor(&format!("{LPA} --format json")).exits(1).json();
        assert_eq!(json["problems"][0]["goals"][0]["name"], format!("g{text}"));
    }
}

#[test]
fn names_come_back_from_smtlib_and_cpsa() {
    for text in [MARKUP, CONTROLS] {
        let desk = desk_with(text);
        desk.razor("models t.smt2 --format smt2 -o check.smt2").exits(0);
        assert!(
            Ran::of(&mut desk.program("z3", "check.smt2")).exits(0).out.lines().any(|line| line == "sat")
        );
        for format in ["cpsa", "sas"] {
            desk.razor(&format!("{LPA} --format {format} -o out.scm")).exits(1);
            desk.razor("shapes out.scm").prints(&["Complete"]);
        }
    }
    desk_with(MARKUP).razor("models t.smt2").prints(&[MARKUP]);
}

#[test]
fn control_characters_are_spelt_out() {
    let desk = desk_with(CONTROLS);
    desk.write("typo.smt2", format!("(assert |{CONTROLS}|)"));
    let theory =
        ["text", "json", "dot", "html"].map(|format| format!("models t.smt2 --explain --format {format}"));
    let protocol = ["text", "json", "cpsa", "html"].map(|format| format!("{LPA} -vv --format {format}"));
    for command in theory.iter().chain(&protocol).map(String::as_str).chain(["models typo.smt2"]) {
        let Ran { out, err, .. } = desk.razor(command);
        assert!(!out.contains("\n;Complete"), "{command}");
        let all = out + &err;
        assert!(all.contains("1b") && !all.contains(['\u{1b}', '\u{9b}', '\u{202e}']), "{command}: {all:?}");
    }
}
