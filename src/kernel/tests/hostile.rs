//! Steps that no prover would take. Each is refused, and soon.

use super::steps::wildcard;
use crate::base::{Control, Source};
use crate::kernel::{
    Inference, Kernel, Premise, Proof, ProofCase, ProofStep, Refusal, STEP_SERIALS, check, clash,
};
use crate::protocol::{Assumption, Choice, NodeTerm, Op, Problem, ProtocolFile, Sort, Term, Var};

/// The goal is false, since the adversary may send anything.
fn problem() -> Problem {
    let text = r#"(defprotocol p diffie-hellman
        (defrole r (vars (n t text) (k skey) (u v expt))
          (trace (recv (cat (enc t k) (exp (gen) (mul u v)))) (send n)) (uniq-orig n)))
      (defgoal p (forall ((z strd) (n t text) (k skey) (u v expt))
        (implies (and (p "r" z 2) (p "r" "n" z n) (p "r" "t" z t) (p "r" "k" z k) (p "r" "u" z u) (p "r" "v" z v))
                 (exists ((other text)) (fact own other)))))"#;
    ProtocolFile::parse(&Source::new("hostile", text)).unwrap().problems.remove(0)
}

/// Takes each step in the first case that the one before has made.
fn take(steps: impl IntoIterator<Item = (u32, Inference)>) -> Result<ProofCase, Refusal> {
    let problem = problem();
    let control = Control::default();
    let kernel = Kernel::new(problem.protocol(), &[], &control, 100_000);
    let mut case = kernel.start(&problem.goals[0])?.remove(0);
    for (number, inference) in steps {
        case = kernel.apply(&case, &ProofStep { number, inference })?.remove(0);
    }
    Ok(case)
}

/// The escape of `t` from the first reception.
fn escape(protections: Vec<Term>) -> Inference {
    let premise = Premise::Node(NodeTerm { strand: Term::var("z", Sort::Strd), index: Term::index(0) });
    Inference::Escape { premise, critical: vec![Term::var("t", Sort::Text)], protections, is_causal: false }
}

fn sealed(body: Term) -> Term {
    Term::app(Op::Enc(None), [body, Term::var("k", Sort::Skey)])
}

/// It would say that `n` originates at a reception, and so close every case.
#[test]
fn a_hypothesis_is_about_a_choice() {
    let problem = problem();
    let term = Term::var("n", Sort::Text);
    let choice = Choice { role: "r".into(), kind: Assumption::UniqOrig, term, index: 0 };
    let proof = Proof { hypotheses: vec![choice], ..Proof::default() };
    let rejection =
        check(problem.protocol(), &problem.goals[0], &proof, &Control::default(), |_, _| {}).unwrap_err();
    assert!(matches!(rejection.refusal, Refusal::NoSuchChoice(_)));
}

#[test]
fn a_step_cannot_name_a_variable_that_is_not_yet_made() {
    let with = |name: &str, serial| {
        let variable = Term::of_var(Var { name: name.into(), sort: Sort::Text, serial });
        take([(1, escape(vec![sealed(variable)]))])
    };
    assert!(with("n", 0).is_ok());
    assert!(matches!(with("n", STEP_SERIALS + 1), Err(Refusal::IllFormed)));
    // The conclusion's own.
    assert!(matches!(with("other", 1), Err(Refusal::IllFormed)));
}

#[test]
fn step_numbers_grow_and_are_bounded() {
    let numbered = |numbers: [u32; 2]| take(numbers.map(|number| (number, escape(Vec::new()))));
    assert!(numbered([1, 2]).is_ok());
    for numbers in [[0, 1], [2, 2], [2, 1], [1, u32::MAX / STEP_SERIALS], [1, u32::MAX]] {
        assert!(matches!(numbered(numbers), Err(Refusal::Number)));
    }
}

#[test]
fn terms_are_well_sorted() {
    let text = Term::var("t", Sort::Text);
    let channel = Term::var("c", Sort::Chan);
    let bodies = [
        Term::app(Op::Cat, [text.clone()]),
        Term::app(Op::Invk, [text.clone()]),
        Term::app(Op::Ltk, [text.clone(), text.clone()]),
        Term::app(Op::Channel, [channel, text.clone()]),
        Term::power(text.clone()),
        Term::product([(text, 2)]),
        Term::strand(0),
    ];
    for body in bodies {
        assert!(matches!(take([(1, escape(vec![sealed(body)]))]), Err(Refusal::IllFormed)));
    }
    let shift = Inference::Shift { variable: Term::var("u", Sort::Expt), factor: wildcard("w", &Sort::Expt) };
    assert!(matches!(take([(1, shift)]), Err(Refusal::IllFormed)));
}

/// `u` and `v` take up opposite powers of `w`, so no event has it. Then `w` is raised until the arithmetic would fail.
#[test]
fn a_value_that_no_event_shows_cannot_overflow() {
    let exponent = |name: &str| Term::var(name, Sort::Expt);
    let shift = |variable, factor, power| Inference::Shift {
        variable: exponent(variable),
        factor: Term::product([(exponent(factor), power)]),
    };
    let hidden = [(1, shift("u", "w", 4_000)), (2, shift("v", "w", -4_000))];
    assert!(take(hidden.clone()).is_ok());
    let raised = hidden.into_iter().chain([(3, shift("w", "deeper", 4_000))]);
    assert!(matches!(take(raised), Err(Refusal::TooLarge)));
}

#[test]
fn a_step_has_only_so_many_patterns() {
    let protections = (0..10_000).map(|number| sealed(Term::app(Op::Tag(number.to_string().into()), [])));
    assert!(matches!(take([(1, escape(protections.collect()))]), Err(Refusal::TooLarge)));
}

/// Written out, each has 100^8 parts.
#[test]
fn wide_terms_with_shared_parts_are_soon_compared() {
    let wide = |name: &str| {
        let widen = |part, _| Term::app(Op::Tuple("wide".into()), vec![part; 100]);
        (0..8).fold(Term::var(name, Sort::Text), widen)
    };
    assert!(!clash(&wide("one"), &wide("other")));
}
