//! What the SPDL reader makes of a file, and what it refuses. `tests/scyther` has the verdicts.

use super::{assert_refused, parse, warnings};

fn with_events(globals: &str, events: &str) -> String {
    format!("{globals} protocol p(A,B) {{ role A {{ fresh n: Nonce; var x: Nonce; var T;\n{events} }} }}")
}

fn messages(globals: &str, events: &str) -> Vec<String> {
    let file = parse(&with_events(globals, events));
    file.protocols[0].roles[0].trace[1..].iter().map(|event| event.packet.to_string()).collect()
}

#[test]
fn terms_become_cpsas() {
    for (written, translated) in [
        ("A, B, n", "(cat A B n)"),
        ("(A, B), n", "(cat (cat A B) n)"),
        ("{n}pk(B), {n}sk(A), {n}k(A,B)", "(cat (enc n (pubk B)) (enc n (privk A)) (enc n (ltk A B)))"),
        ("h(n, c), {n}h", "(cat (h n \"c\") (h n))"),
        ("f(n), {n}f", "(cat (enc n \"f\") (enc n \"f\"))"),
        ("pair, n", "(cat (cat A \"c\") n)"),
    ] {
        let globals = "hashfunction h; const f: Function; const c; macro pair = A, c;";
        assert_eq!(messages(globals, &format!("send_1(A,B, {written});")), [translated]);
    }
}

#[test]
fn a_hash_carries_only_what_a_role_must_acquire() {
    let events = "recv_!1(B,A, h(x, T, k(A,B))); send_2(A,B, h(n));";
    assert_eq!(messages("hashfunction h;", events), ["(_carrying T (h x T (ltk A B)))", "(h n)"]);
}

#[test]
fn results_have_scythers_notation() {
    let written = "({n, (A, B), A}pk(B), {c}sk(A), h(x, T), f(n), {n}sk2(A), {A}x, {A}shut, k(A,B))";
    let globals =
        "hashfunction h; const f, pk2: Function; secret sk2: Function; inversekeyfunctions(pk2, sk2);
                   const c, open; secret shut; inversekeys(open, shut);";
    let file = parse(&with_events(globals, &format!("recv_!1(B,A, {written}); send_2(A,B, x);")));
    let protocol = &file.protocols[0];
    assert_eq!(protocol.spdl.as_ref().unwrap().term(&protocol.roles[0].trace[1].packet), written);
}

#[test]
fn claims_are_named_as_scyther_names_them() {
    let events = "claim(A,Running,B,n); claim(A,Alive); claim_x(A,Alive); claim_x(A,Alive); claim(A,Empty);
                  not match(A,B); claim(A,Alive);";
    let file = parse(&with_events("", events));
    let names: Vec<&str> = file.problems.iter().map(|problem| &*problem.goals[0].name).collect();
    assert_eq!(names, ["p,A2", "p,x", "p,A3", "p,A7"]);
}

#[test]
fn only_fresh_values_of_one_type_and_one_message_need_a_rule() {
    let rules = |events: &str| {
        let file = parse(&with_events("", &format!("fresh m: Nonce; fresh s: SessionKey; {events}")));
        file.protocols[0].rules.iter().filter(|rule| !rule.is_built_in()).count()
    };
    assert_eq!(rules("send_1(A,B, n, s); send_2(A,B, m); claim(A,Nisynch); claim(A,Weakagree);"), 0);
    assert_eq!(rules("send_1(A,B, n, s, m);"), 1);
}

#[test]
fn what_has_no_meaning_here_is_refused_by_name() {
    for (globals, events, complaint) in [
        ("option \"--match=2\";", "", "Scyther's option `--match=2`"),
        ("var v: Nonce;", "", "`v` must be declared in a role"),
        ("const k: Function;", "", "cannot make `k` public"),
        ("const a; run p.A(a,a);", "", "does not read `run`"),
        ("", "var y: Nonce, Agent;", "several types"),
        ("", "var f: Function;", "a variable of type `Function`"),
        ("", "fresh C: Agent;", "a fresh value of type `Agent`"),
        ("", "send_1(A,B, pk(n));", "reads `pk` only as a function of agents"),
        ("", "send_1(A,B, k(A));", "reads `k` only as a function of agents"),
        ("", "recv_!1(B,A, {A}T);", "learn `T` from a key"),
        ("", "claim(A,Commit,A,n);", "the role's own name"),
        ("", "send_1(A,A,n); recv_1(A,A,n); claim(A,Nisynch);", "sends to itself"),
        ("const a: Nonce; secret b: Nonce; inversekeys(a,b);", "recv_!1(B,A, {x}a);", "half of a key pair"),
    ] {
        assert_refused(&with_events(globals, events), complaint);
    }
}

#[test]
fn slips_get_their_place_and_their_cause() {
    for (events, complaint) in [
        ("send_1(A,B, m);", "t:2:13: `m` is not declared"),
        ("send_1(A,B, x);", "t:2:13: variable `x` is used before it is received"),
        ("send_1(B,A, n);", "t:2:8: the sender must be `A`"),
        ("send_1(A,B, n)\n\n claim(A,Alive);", "t:2:14: expected `;`"),
        ("send_1(A,B);", "expected `send_LABEL(FROM, TO, MESSAGE)`"),
        ("recv_1(B,A, x);", "`recv_1` has no `send_1`"),
        ("send_1(A,B, n); send_1(A,B, n);", "`send_1` stands twice"),
        ("sned_1(A,B, n);", "did you mean `send`?"),
        ("fresh m: Nonse;", "did you mean `Nonce`?"),
        ("claim(A, Secert, n);", "did you mean `Secret`?"),
        ("claim(A, Secret, (n, A));", "a secret cannot be a tuple"),
        ("/* claim(A, Alive);", "t:2:1: this comment is never closed"),
        ("send_1(A,B, \u{201c}n\u{201d});", "curly quote"),
        ("role B {", "`role` cannot stand in a role"),
    ] {
        assert_refused(&with_events("", events), complaint);
    }
    assert_refused("protocol p(A) { role A { }", "t:1:15: this `{` is never closed");
    assert_refused("const c;", "has no `protocol`");
}

#[test]
fn what_is_legal_but_hardly_meant_gets_a_warning() {
    let second_pair = "const pk2: Function; secret sk2: Function; inversekeys(pk2, sk2);";
    for (globals, events, warning) in [
        (second_pair, "send_1(A,B, {n}pk2(B));", "`inversekeyfunctions(pk2, sk2)`"),
        ("", "claim(A, Commit, B, n);", "the peer needs a `Running`"),
        ("option \"--max-runs=3\";", "", "is ignored"),
    ] {
        assert!(warnings(&with_events(globals, events)).contains(warning), "{warning}");
    }
}
