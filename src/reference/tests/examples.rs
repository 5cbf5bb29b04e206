use crate::base::{Control, Source};
use crate::protocol::{Assumption, Node, ProtocolFile, Substitution};
use crate::reference::{Flaw, Run, Truth};

const PROTOCOL: &str = r#"(defprotocol p basic
  (defrole init (vars (n text) (k akey)) (trace (send (enc n k)) (recv n)) (uniq-orig n))
  (defrole resp (vars (x y text) (k akey)) (trace (recv (enc x k)) (send y)))
  (defrole echo (vars (x text) (k akey)) (trace (recv (enc x k)) (send x)))
  (defrule echoes (forall ((z strd)) (implies (p "resp" z 2) (p "echo" z 2)))))"#;
const INIT: &str = "(defstrand init 2 (n n) (k k))";
const ROUND_TRIP: &str = "(precedes ((0 0) (1 0)) ((1 1) (0 1)))";

fn run(body: &str) -> Run {
    let text = format!("{PROTOCOL} (defskeleton p (vars (n m text) (k akey)) {body})");
    Run::of(&ProtocolFile::parse(&Source::new("run", &text)).unwrap().problems[0].view)
}

#[test]
fn a_reception_needs_a_key_or_an_earlier_transmission() {
    let safe = "(non-orig (invk k))";
    let echo = "(defstrand echo 2 (x n) (k k))";
    assert_eq!(run(INIT).flaws(), []);
    assert_eq!(run(&format!("{INIT} {safe}")).flaws(), [Flaw::Reception(Node::new(0, 1))]);
    assert_eq!(run(&format!("{INIT} {echo} {safe} {ROUND_TRIP}")).flaws(), []);
    let too_late = run(&format!("{INIT} {echo} {safe} (precedes ((0 0) (1 0)))"));
    assert_eq!(too_late.flaws(), [Flaw::Reception(Node::new(0, 1))]);
}

#[test]
fn each_assumption_and_each_edge_must_be_true() {
    let mut twice = run(&format!("{INIT} (defstrand init 1 (n m))"));
    twice.strands[1] = twice.strands[0].clone();
    assert!(matches!(twice.flaws()[..], [Flaw::Assumption(Assumption::UniqOrig, _)]));
    let mut careless = run(INIT);
    careless.assumptions.clear();
    assert_eq!(careless.flaws(), [Flaw::Role(0)]);
    let mut backward = run(&format!("{INIT} (defstrand echo 2 (x m))"));
    backward.edges.push((Node::new(0, 1), Node::new(1, 0)));
    assert_eq!(backward.flaws(), [Flaw::Order(Node::new(0, 1), Node::new(1, 0))]);
}

#[test]
fn a_role_holds_of_whatever_does_as_it_does() {
    let satisfies_rules = |y: &str| {
        let run = run(&format!("{INIT} (defstrand resp 2 (x n) (y {y}) (k k)) {ROUND_TRIP}"));
        let truth = Truth::new(&run, &[]);
        let holds = |rule| truth.satisfies(rule, &Substitution::default(), &Control::default()).unwrap();
        (run.protocol.rules.iter().all(holds), run.coincidences().len())
    };
    assert_eq!([satisfies_rules("m"), satisfies_rules("n")], [(false, 0), (true, 1)]);
}
