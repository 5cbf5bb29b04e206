//! Past each stated limit comes a clear refusal, and just inside it an answer, under a cap on memory and time.

use crate::harness::{Desk, Ran};

fn repeated(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

fn nested(opening: &str, depth: usize, core: &str, closing: &str) -> String {
    format!("{}{core}{}", opening.repeat(depth), closing.repeat(depth))
}

fn models(theory: &str) -> Ran {
    Desk::new().write("t.smt2", theory).capped("models t.smt2 --solver embedded")
}

fn shapes(text: &str) -> Ran {
    Desk::new().write("p.scm", text).capped("shapes p.scm")
}

fn protocol(trace: &str) -> String {
    format!("(defprotocol p basic (defrole r (vars (m text) (k skey)) (trace {trace})))")
}

fn sending(message: &str) -> String {
    protocol(&format!("(send {message})")) + "(defskeleton p (vars) (defstrand r 1))"
}

#[test]
fn file_size() {
    let desk = Desk::new();
    for command in ["models", "shapes", "core", "replay"] {
        desk.capped(&format!("{command} /dev/zero")).refuses(&["limit of 64 MiB"]);
    }
    desk.capped("models - < /dev/zero").refuses(&["limit of 64 MiB"]);
}

#[test]
fn dense_files() {
    let desk = Desk::new();
    desk.write("dense", format!("(assert (and {}))", "p ".repeat(30 << 20)));
    desk.capped("models dense").refuses(&["limit of 8000000"]);
    desk.capped("shapes dense").refuses(&["limit of 8000000"]);
    desk.write("dense", format!("{{\"format\": 1, \"models\": [{}0]}}", "0,".repeat(30 << 20)));
    desk.capped("core dense").refuses(&["limit of 4000000"]);
}

#[test]
fn nesting_in_smtlib() {
    let theory = |depth: usize| {
        format!("(declare-const p Bool) (assert {})", nested("(and p (not ", depth / 2, "p", "))"))
    };
    models(&theory(9_996)).exits(0).prints(&["Complete: 1 model"]);
    models(&theory(1_000_000)).refuses(&["limit of 10000"]);
}

#[test]
fn nesting_through_definitions() {
    let chain = repeated(30_000, |n| format!("(define-fun d{} () S (f d{n}))", n + 1));
    let theory = format!(
        "(declare-sort S 0) (declare-const d0 S) (declare-fun f (S) S) {chain} (assert (= d0 d30000))"
    );
    models(&theory).refuses(&["limit of 20000"]);
}

#[test]
fn expansion_of_definitions() {
    let doubling =
        repeated(40, |n| format!("(define-fun d{} ((x S)) Bool (and (d{n} (f x)) (d{n} (g x))))", n + 1));
    let declarations =
        "(declare-sort S 0) (declare-fun f (S) S) (declare-fun g (S) S) (declare-fun d0 (S) Bool)";
    models(&format!("{declarations} {doubling} (assert (exists ((x S)) (d40 x)))"))
        .refuses(&["limit of 3000000"]);
}

#[test]
fn expansion_of_sorts() {
    let doubling = repeated(60, |n| format!("(define-sort S{} () (Pair S{n} S{n}))", n + 1));
    models(&format!("(declare-sort S0 0) (declare-sort Pair 2) {doubling} (declare-const c S60)"))
        .refuses(&["limit of 10000 characters"]);
}

#[test]
fn nesting_in_json() {
    let text = format!("{{\"format\": 1, \"models\": {}}}", nested("[", 1_000_000, "", "]"));
    Desk::new().write("m.json", text).capped("core m.json").refuses(&["m.json:1:"]);
}

#[test]
fn nesting_in_protocols() {
    let desk = Desk::new();
    desk.write("p.scm", sending(&nested("(enc ", 490, "m", " k)")));
    for format in ["text", "json", "cpsa", "sas", "html"] {
        desk.capped(&format!("shapes p.scm --format {format}")).exits(0);
    }
    shapes(&sending(&nested("(enc ", 1_000_000, "m", " k)"))).refuses(&["limit of 500"]);
    shapes(&sending(&format!("(cat {})", "m ".repeat(100_000)))).refuses(&["limit of 1000"]);
}

#[test]
fn macros() {
    let doubling = repeated(60, |n| format!("(defmacro (d{} x) (d{n} (cat x x)))", n + 1));
    shapes(&format!("(defmacro (d0 x) x) {doubling} {}", sending("(d60 m)"))).refuses(&["limit of 1000000"]);
    shapes(&format!("(defmacro (again x) (again x)) {}", sending("(again m)"))).refuses(&["limit of 500"]);
    shapes(&format!("(defmacro (deeper x) (hash (deeper x))) {}", sending("(deeper m)")))
        .refuses(&["limit of 500"]);
}

#[test]
fn includes() {
    let desk = Desk::new();
    let chain = |depth: usize, copies: usize, last: &str| {
        for n in 0..depth {
            desk.write(&format!("{n}.scm"), format!("(include \"{}.scm\")", n + 1).repeat(copies));
        }
        desk.write(&format!("{depth}.scm"), last).capped("shapes 0.scm")
    };
    chain(30, 1, &sending("m")).exits(0);
    chain(40, 1, "").refuses(&["limit of 32"]);
    chain(30, 2, "").refuses(&["limit of 1000"]);
    chain(1, 100, &" ".repeat(1 << 20)).refuses(&["limit of 64 MiB"]);
    chain(1, 1, "(include \"0.scm\")").refuses(&["includes itself"]);
    chain(0, 0, "(include \"/dev/zero\")").refuses(&["not a regular file"]);
}

fn spdl(events: &str) -> String {
    format!(
        "hashfunction h; protocol p(A) {{ role A {{ fresh n: Nonce; var T; {events} claim(A, Reachable); }} }}"
    )
}

fn check_spdl(text: &str) -> Ran {
    Desk::new().write("p.spdl", text).capped("check p.spdl")
}

#[test]
fn terms_and_macros_in_spdl() {
    let sending = |message: &str| spdl(&format!("send_1(A,A, {message});"));
    let desk = Desk::new();
    desk.write("p.spdl", sending(&nested("{", 190, "n", "}n")));
    for format in ["text", "json", "cpsa", "sas", "html"] {
        desk.capped(&format!("shapes p.spdl --format {format}")).exits(0);
    }
    check_spdl(&sending(&nested("{", 100_000, "n", "}n"))).refuses(&["limit of 200"]);
    check_spdl(&sending(&format!("{}n", "n,".repeat(100_000)))).refuses(&["limit of 1000"]);
    check_spdl(&";".repeat(2_000_001)).refuses(&["limit of 2000000"]);
    let doubling =
        |count| format!("macro d0 = n; {}", repeated(count, |n| format!("macro d{} = d{n}, d{n};", n + 1)));
    check_spdl(&doubling(60)).refuses(&["limit of 20000"]);
    check_spdl(&(doubling(12) + &"macro copy = d12;".repeat(200))).refuses(&["limit of 1000000"]);
    check_spdl(&spdl(&format!("recv_!1(A,A, {});", nested("h(", 100, "T", ")"))))
        .refuses(&["limit of 20000"]);
}

#[test]
fn includes_in_spdl() {
    let desk = Desk::new();
    let chain = |depth: usize, copies: usize, last: &str| {
        for n in 0..depth {
            desk.write(&format!("{n}.spdl"), format!("include \"{}.spdl\";", n + 1).repeat(copies));
        }
        desk.write(&format!("{depth}.spdl"), last).capped("check 0.spdl")
    };
    chain(30, 1, &spdl("")).exits(0);
    chain(40, 1, "").refuses(&["limit of 32"]);
    chain(30, 2, "").refuses(&["limit of 1000"]);
    chain(1, 100, &" ".repeat(1 << 20)).refuses(&["limit of 64 MiB"]);
    chain(1, 1, "include \"0.spdl\";").refuses(&["includes itself"]);
    chain(1, 1, "include \"absent.h\";").refuses(&["1.spdl:1:9", "cannot include absent.h"]);
    chain(0, 0, "include \"/dev/zero\";").refuses(&["not a regular file"]);
}

#[test]
fn sizes_of_roles_and_claims_in_spdl() {
    let values = |count| repeated(count, |n| format!("v{n},")) + "last";
    check_spdl(&spdl(&"send(A,A,n);".repeat(5_000))).refuses(&["events than the limit of 1000"]);
    check_spdl(&spdl(&format!("var {};", values(5_000)))).refuses(&["variables than the limit of 2000"]);
    check_spdl(&format!("const {};", values(5_000))).refuses(&["constants than the limit of 2000"]);
    check_spdl(&format!("protocol p({}) {{}}", values(100))).refuses(&["limit of 24"]);
    check_spdl(&spdl(&format!("fresh {0}; send(A,A,{0});", values(100))))
        .refuses(&["rules than the limit of 2000"]);
    check_spdl(&spdl(&"claim_x(A,Alive);".repeat(20_000))).refuses(&["claims than the limit of 10000"]);
}

#[test]
fn sizes_of_roles_skeletons_and_formulas() {
    let short = protocol("(send m)");
    shapes(&protocol(&"(send m)".repeat(50_000))).refuses(&["events than the limit of 1000"]);
    let strands = |count| format!("{short} (defskeleton p (vars) {})", "(defstrand r 1)".repeat(count));
    shapes(&strands(5_000)).refuses(&["nodes than the limit of 2000"]);
    shapes(&strands(50_000)).refuses(&["items than the limit of 20000"]);
    shapes(&format!(
        "{short} (defskeleton p (vars ({} text)) (defstrand r 1))",
        repeated(50_000, |n| format!("v{n} "))
    ))
    .refuses(&["variables than the limit of 2000"]);
    let atoms = "(p \"r\" z 1)".repeat(50_000);
    shapes(&format!("{short} (defgoal p (forall ((z strd)) (implies (and {atoms}) (false))))"))
        .refuses(&["formulas than the limit of 2000"]);
}

#[test]
fn a_model_too_large_to_draw_still_gets_its_tables() {
    let constants = repeated(200, |n| format!("(declare-const c{n} S)"));
    let ran = Desk::new()
        .write("t.smt2", format!("(declare-sort S 0) {constants}"))
        .capped("models t.smt2 --format html");
    ran.exits(0).prints(&["Too large to draw", "S199"]);
}
