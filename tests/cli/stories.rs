//! Attacks that tell their story, and the library's view of them.

use crate::harness::{Desk, Ran, in_repository, length, razor};
use razor::parts::{Action, Node, OriginKind, Supplier};
use razor::{LpaOptions, ProtocolFile, Solver, Source, analyze};
use serde_json::{Value, json};

/// One role, all of whose receptions the adversary must supply.
fn alone(trace: &str, height: usize, assumptions: &str) -> Ran {
    let protocol = format!(
        "(defprotocol p basic (defrole r (vars (a b name) (n m text) (k skey)) (trace {trace}) {assumptions}))
         (defskeleton p (vars) (defstrand r {height}))"
    );
    Desk::new().write("p.scm", protocol).razor("shapes p.scm").exits(0)
}

#[test]
fn each_move_of_the_adversary_is_told() {
    for (sent, received, assumptions, story) in [
        ("a", "(cat b n)", "", "needs no secret to make it"),
        ("(cat a n)", "(hash n)", "(uniq-orig n)", "takes n from 1 and hashes"),
        ("(enc n k)", "(cat a (enc n k))", "(non-orig k)", "reuses 1"),
        ("a", "(enc n (privk a))", "", "signs with (privk a), which is not assumed safe"),
        ("(enc n (privk a))", "n", "(uniq-orig n) (non-orig (privk a))", "takes n from 1"),
        ("(cat (enc n k) k)", "n", "(uniq-orig n k)", "opens 1 with k, which it has from 1"),
        (
            "(cat m (enc n (hash m)))",
            "n",
            "(uniq-orig n m)",
            "takes m from 1, and opens 1 with (hash m), which it can compute",
        ),
        // The key inside is of no use in opening its own message.
        (
            "(cat m (enc n (hash m) (hash m)))",
            "n",
            "(uniq-orig n m)",
            "takes m from 1, and opens 1 with (hash m), which it can compute",
        ),
    ] {
        alone(&format!("(send {sent}) (recv {received})"), 2, assumptions)
            .prints(&[&format!("the adversary {story}\n")]);
    }
}

#[test]
fn what_makes_a_goal_fail_is_said_and_marked() {
    let desk = Desk::new();
    let protocol = desk.read("needham-schroeder.scm");
    let protocol = protocol.split("(defgoal").next().unwrap();
    let callee = r#"(p "callee" z 3) (p "callee" "peer" z a) (p "callee" "me" z b) (p "callee" "mine" z n)"#;
    let safe = "(non (privk a))";
    for (variables, more, conclusion, sentence, mark) in [
        ("(l strd)", r#"(p "" l 1) (p "" "x" l n)"#, "(false)", "the adversary learns n", "the secret"),
        ("", "", r#"(exists ((y strd)) (p "caller" y 3))"#, "there is no matching caller strand", "missing"),
        ("", safe, "(= a b)", "a and b are not the same", "peer should be b"),
        (
            "",
            safe,
            r#"(exists ((y strd)) (and (p "caller" y 3) (p "caller" "peer" y b)))"#,
            "callee[0]'s me is b, but caller[1] has a different peer",
            "peer should be b",
        ),
        (
            "",
            safe,
            r#"(exists ((y strd)) (and (p "caller" y 3) (prec y 2 z 0)))"#,
            "event 3 of caller[1] need not come before event 1 of callee[0]",
            "should precede",
        ),
    ] {
        let goal = format!(
            "(defgoal needham-schroeder (forall ((z strd) (a b name) (n text) {variables})
               (implies (and {callee} {more}) {conclusion})))"
        );
        desk.write("p.scm", format!("{protocol}{goal}"));
        for command in ["shapes", "lpa --solver embedded"] {
            let fails = format!("fails: {sentence}\n");
            let marked = format!("<< {mark}");
            desk.razor(&format!("{command} p.scm")).exits(1).prints(&[&fails, &marked]);
        }
        desk.razor("shapes p.scm --format html").prints(&[&format!("✗ {mark}")]);
        let goal = &desk.razor("shapes p.scm --format json").json()["problems"][0]["goals"][0];
        assert_eq!(goal["reasons"], json!([format!("fails: {sentence}")]));
        assert!(goal["details"][0].as_str().unwrap().starts_with('('));
    }
}

#[test]
fn a_goal_in_smt_lib_is_marked_where_it_is_like_a_defgoal() {
    let desk = Desk::new();
    let command = "lpa doorsep.scm doorsep-untrusted.smt2 --solver embedded --goal";
    desk.razor(&format!("{command} doorsep-goal.smt2")).exits(1).prints(&[
        "fails: person[1]'s d is d-0, but door[0]'s d is d",
        "<< d is d-0, which is not door[0]'s d",
    ]);
    for (goal, reason) in [
        (
            "(forall ((s Strand) (k Akey)) (=> (person.d s k) (nonA (invk k))))",
            "(invk d-0) is not assumed safe",
        ),
        ("(exists ((s Strand)) (person s c3))", "no person strand gets to event 3; person[1] stops at 1"),
        ("(exists ((s Strand)) (and (person s c1) (not (person s c1))))", "the assertion at g.smt2:1"),
    ] {
        desk.write("g.smt2", format!("(assert {goal})"));
        desk.razor(&format!("{command} g.smt2")).exits(1).prints(&[&format!("fails: {reason}")]);
    }
}

#[test]
fn long_terms_use_the_files_macros() {
    let protocol = r#"(defmacro (hello x y) (cat "hello" x "version" y))
        (defmacro (key x y) (hash "key" (hello x y)))
        (defmacro (mine) (hash "a long label" n))
        (defmacro (endless x) (endless x))
        (defprotocol p basic (defrole r (vars (n m text))
          (trace (send (enc "finished" (hello n m) (key n (cat m m)))) (send (cat (mine) (hash "a long label" m))))))
        (defskeleton p (vars) (defstrand r 2))"#;
    let desk = Desk::new();
    desk.write("p.scm", protocol).razor("shapes p.scm").exits(0).prints(&[
        r#"(enc "finished" (hello n m) (key n (cat m m)))"#,
        r#"(cat (mine) (hash "a long label" m))"#,
    ]);
    desk.razor("shapes p.scm --format json").omits(&["(hello", "(mine"]);
    let renamed = protocol.replace("(vars) (defstrand r 2)", "(vars (q text)) (defstrand r 2 (n q))");
    desk.write("p.scm", renamed)
        .razor("shapes p.scm")
        .prints(&[r#"(cat (mine n=q) (hash "a long label" m))"#]);
}

#[test]
fn the_library_has_what_the_json_has() {
    let read = |name: &str| Source::read(in_repository(&format!("fixtures/protocols/{name}"))).unwrap();
    let mut options = LpaOptions::default();
    (options.finder.explain, options.goals) = (true, vec![read("doorsep-goal.smt2")]);
    let file = ProtocolFile::parse(&read("doorsep.scm")).unwrap();
    let analyses = analyze(&file, &[read("doorsep-untrusted.smt2")], &Solver::embedded(), &options).unwrap();
    let command =
        "lpa doorsep.scm doorsep-untrusted.smt2 --goal doorsep-goal.smt2 --solver embedded --explain";
    let problem = &razor(&format!("{command} --format json")).json()["problems"][0];
    let execution = &analyses[0].executions[0];
    let model = &problem["models"][0];
    let skeleton = execution.skeleton();
    let node = |node: Node| json!([node.strand, node.position]);

    let strands = skeleton.strands().into_iter().enumerate().map(|(at, strand)| {
        let parameters = Value::from_iter(strand.parameters);
let is_in_view = execution.point_of_view().contains(&at);
        json!({"role": strand.role, "height": strand.height, "point_of_view": is_in_view, "parameters": parameters})
    });
    assert_eq!(Value::from_iter(strands), model["strands"]);
    assert_eq!(skeleton.messages().len(), length(&model["messages"]));
    for (message, written) in skeleton.messages().iter().zip(model["messages"].as_array().unwrap()) {
        let key = if message.action == Action::Send { "send" } else { "recv" };
        assert_eq!(
            json!([
                node(message.node),
                message.term,
                message.built,
                message.from == Some(Supplier::Adversary)
            ]),
            json!([written["node"], written[key], written["built"], written["from"] == "adversary"])
        );
    }
    let precedes = skeleton.precedes().into_iter().map(|(from, to)| json!([node(from), node(to)]));
    assert_eq!(Value::from_iter(precedes), model["precedes"]);
    let safe = skeleton.assumptions().into_iter().filter(|one| one.kind == "non-orig").map(|one| one.term);
    assert_eq!(Value::from_iter(safe), model["assumptions"]["non-orig"]);
    assert_eq!(json!(execution.policy()), model["policy"]);
    let explanations = execution.explanations();
    assert_eq!(explanations.len(), length(&model["explanations"]));
    assert!(
        explanations.iter().any(|one| one.origin.kind == OriginKind::Assertion && one.origin.place.is_some())
    );
    let goal = &analyses[0].goals[0];
    assert_eq!(json!([goal.details().len(), goal.listed_as()]), json!([1, problem["goals"][0]["listed_as"]]));
}
