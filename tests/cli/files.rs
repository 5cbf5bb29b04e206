//! Files as people save them give the same result as clean ones, or a message that names the cause.

use crate::harness::Desk;

fn utf16(text: &str, bytes_of: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes_of).collect()
}

fn as_saved(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    vec![
        ("UTF-8 with a mark", marked.clone().into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16LE with no mark", utf16(text, u16::to_le_bytes)),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no final newline", text.trim_end().into()),
        ("tabs", text.replace("  ", "\t").into()),
    ]
}

fn as_typed(text: &str, comment: &str) -> Vec<(&'static str, Vec<u8>)> {
    vec![
        (
            "Windows-1252 in a comment",
            [comment.as_bytes(), b" caf\xe9 \x93quoted\x94\n", text.as_bytes()].concat(),
        ),
        ("a comment with no final newline", format!("{text}{comment} the end").into()),
        ("non-breaking spaces", text.replace(' ', "\u{a0}").into()),
    ]
}

#[test]
fn encodings_and_line_ends_make_no_difference() {
    let desk = Desk::new();
    for (file, command) in [
        ("file-access.smt2", "models file-access.smt2 --solver embedded"),
        ("needham-schroeder.scm", "shapes needham-schroeder.scm"),
        ("doorsep-trusted.smt2", "lpa doorsep.scm doorsep-trusted.smt2 --solver embedded"),
        ("door.spdl", "check door.spdl"),
        ("handshake.prot", "shapes handshake.prot"),
        ("format-1.json", "core format-1.json"),
    ] {
        let text = desk.read(file);
        let clean = desk.razor(command).prints(&["Complete"]);
        let comment = if file.ends_with(".spdl") { "//" } else { ";" };
        let typed = if file.ends_with(".json") { Vec::new() } else { as_typed(&text, comment) };
        for (kind, bytes) in as_saved(&text).into_iter().chain(typed) {
            assert_eq!(desk.write(file, bytes).razor(command), clean, "{file} with {kind}");
        }
    }
}

#[test]
fn line_numbers_survive_any_encoding() {
    let desk = Desk::new();
    for (_, bytes) in as_saved("(assert true)\n\n(assert typo)\n") {
        desk.write("t.smt2", bytes).razor("models t.smt2").refuses(&["t.smt2:3:9"]);
    }
    for (_, bytes) in as_saved("const c;\n\nconst d: Typo;\n") {
        desk.write("t.spdl", bytes).razor("check t.spdl").refuses(&["t.spdl:3:10"]);
    }
}

#[test]
fn paths_may_have_spaces_and_accents() {
    let desk = Desk::new();
    desk.write("mes modèles/été 1.scm", desk.read("reflect.scm"));
    desk.write("mes modèles/tout.scm", "(include \"été 1.scm\")");
    desk.razor("lpa 'mes modèles/tout.scm' -o 'mes modèles/résultat 1' --record 'mes modèles/séance'")
        .exits(0);
    assert_eq!(desk.read("mes modèles/résultat 1"), desk.razor("lpa reflect.scm").out);
    desk.shell("name=$(printf 'caf\\351'); cp a-or-b.smt2 $name; razor models $name --format html").exits(0);
}

#[test]
fn names_may_be_in_any_script() {
    let desk = Desk::new();
    desk.write(
        "t.smt2",
        "(declare-sort 人 0) (declare-fun |знает| (人) Bool) (assert (exists ((x 人)) (знает x)))",
    );
    desk.write("p.scm", desk.read("reflect.scm").replace("opener", "发起者").replace("from", "από"));
    for solver in ["z3", "cvc5", "embedded"] {
        desk.razor(&format!("models t.smt2 --solver {solver}")).exits(0).prints(&["знает(人0)"]);
        desk.razor(&format!("lpa p.scm --solver {solver}")).exits(0).prints(&["发起者[1]", "(invk από)"]);
    }
}

#[test]
fn what_a_word_processor_leaves_is_named() {
    let desk = Desk::new();
    desk.write("p.scm", desk.read("needham-schroeder.scm").replace("\"callee\"", "“callee”"));
    desk.razor("shapes p.scm").refuses(&["curly quote", "p.scm:"]);
    desk.write("t.smt2", "(declare–const p Bool)").razor("models t.smt2").refuses(&["type a hyphen"]);
    desk.write("t.smt2", b"(declare-const caf\xe9 Bool)")
        .razor("models t.smt2")
        .refuses(&["save the file as UTF-8"]);
    desk.write("t.smt2", b"PK\x03\x04\x14").razor("models t.smt2").refuses(&["is this a text file?"]);
}

#[test]
fn a_dash_is_standard_input() {
    let desk = Desk::new();
    assert_eq!(desk.shell("razor models - < a-or-b.smt2"), desk.razor("models a-or-b.smt2").exits(0));
    desk.shell("cat doorsep-trusted.smt2 | razor lpa doorsep.scm -").exits(0).prints(&["person[1]"]);
    desk.shell("echo '(assert typo)' | razor models -").refuses(&["<stdin>:1:9"]);
}
