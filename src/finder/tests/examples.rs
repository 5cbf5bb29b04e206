//! The report's examples and errata, and the claims that a result makes.

use super::{configurations, support, theory};
use crate::Solver;
use crate::finder::{Minimality, Options, Status, Support};
use crate::logic::{Fact, Focus};

const UNARY: &str = "(declare-sort S 0) (declare-fun P (S) Bool) (declare-fun Q (S) Bool)";
const GROUP: &str = include_str!("../../../fixtures/theories/non-abelian-group.smt2");

/// Each model as its size and its facts, in a fixed order.
fn summary(support: &Support) -> Vec<String> {
    let describe = |model: &crate::Model| {
        let facts = model.facts().filter(|&(relation, _)| model.signature.symbol_of(relation).is_some());
        let mut names: Vec<_> =
            facts.map(|(relation, tuple)| model.describe(&Fact { relation, tuple: tuple.into() })).collect();
        names.iter_mut().for_each(|name| name.retain(|c| c.is_alphabetic() && c != 'S'));
        names.sort();
        format!("{}:{}", model.elements("S").map_or(0, |elements| elements.len()), names.concat())
    };
    let mut models: Vec<_> = support.solutions.iter().map(|solution| describe(&solution.model)).collect();
    models.sort();
    models
}

fn everywhere(text: &str, minimality: Minimality, expected: &[&str]) {
    for (algorithm, solver) in configurations() {
        let result =
            support(&theory(text), &solver, &Options { algorithm, minimality, ..Options::default() });
        assert!(result.status.is_complete(), "{algorithm:?}: {:?}", result.status);
        assert_eq!(summary(&result), expected, "{algorithm:?} on {}", solver.name());
    }
}

fn embedded(text: &str, options: Options) -> Support {
    support(&theory(text), &Solver::embedded(), &options)
}

#[test]
fn an_image_of_another_model_is_not_printed() {
    everywhere(include_str!("../../../fixtures/theories/a-or-b.smt2"), Minimality::A, &["0:B"]);
}

#[test]
fn an_i_minimal_model_need_not_be_a_minimal() {
    let text = include_str!("../../../fixtures/theories/p-and-q.smt2");
    everywhere(text, Minimality::A, &["2:PQ"]);
    everywhere(text, Minimality::I, &["1:PQ", "2:PQ"]);
}

#[test]
fn i_minimization_drops_elements() {
    for (algorithm, solver) in configurations() {
        let options = Options { algorithm, bound: Some(3), ..Options::default() };
        let result = support(&theory(&format!("{UNARY} (assert (exists ((x S)) (P x)))")), &solver, &options);
        assert_eq!(summary(&result), ["1:P"]);
    }
}

#[test]
fn a_core_that_is_no_model_is_not_taken() {
    let text = include_str!("../../../fixtures/theories/exactly-two.smt2");
    everywhere(text, Minimality::A, &["2:P"]);
    assert_eq!(embedded(text, Options::default()).solutions[0].model.core().elements("S").unwrap().len(), 1);
}

#[test]
fn hom_from_names_a_cycle_with_no_quantifier() {
    let result = embedded(include_str!("../../../fixtures/theories/three-cycle.smt2"), Options::default());
    assert_eq!(result.solutions[0].model.characteristic_sentence(), "(assert (= (f (f (f c))) c))");
}

#[test]
fn one_unary_function_falls_back_to_bounds_and_says_so() {
    let result = embedded("(declare-sort S 0) (declare-sort T 0) (declare-fun f (S) S)", Options::default());
    assert_eq!(summary(&result), ["1:f"]);
    assert_eq!(result.coverage.bounds, [("S".to_string(), 1)]);
    assert!(result.coverage.fell_back && !result.coverage.every_size);
}

#[test]
fn a_theory_with_only_infinite_models_is_never_called_unsatisfiable() {
    let text = "(declare-sort S 0) (declare-fun f (S) S) (declare-const c S)
        (assert (forall ((x S) (y S)) (and (distinct (f x) c) (=> (= (f x) (f y)) (= x y)))))";
    let result = embedded(text, Options::default());
    assert!(result.solutions.is_empty() && matches!(result.status, Status::Stopped(_)));
}

#[test]
fn the_smallest_non_abelian_group_has_six_elements() {
    let within = |bound| embedded(GROUP, Options { bound: Some(bound), ..Options::default() });
    let five = within(5);
    assert!(five.status.is_complete() && five.solutions.is_empty() && !five.coverage.every_size);
    let six = within(6);
    assert!(six.status.is_complete());
    assert_eq!(six.solutions.iter().map(|s| s.model.elements("G").unwrap().len()).collect::<Vec<_>>(), [6]);
}

#[test]
fn a_long_distinct_still_keeps_its_terms_apart() {
    let names: Vec<_> = (0..60).map(|n| format!("c{n}")).collect();
    let declarations: String = names.iter().map(|name| format!("(declare-const {name} S)")).collect();
    let text = format!(
        "{UNARY} {declarations} (assert (distinct {})) (assert (or (= c3 c59) (P c0)))",
        names.join(" ")
    );
    assert_eq!(summary(&embedded(&text, Options::default())), [format!("60:P{}", "c".repeat(60))]);
}

#[test]
fn explanations_name_the_assertion_and_the_premises() {
    let text = format!(
        "{UNARY} (declare-const c S) (assert (P c)) (assert (! (forall ((x S)) (=> (P x) (Q x))) :named rule))"
    );
    let result = embedded(&text, Options { explain: true, ..Options::default() });
    let solution = &result.solutions[0];
    let reason =
        solution.reasons.iter().find(|reason| solution.model.describe(&reason.fact) == "Q(S0)").unwrap();
    assert_eq!(reason.origin.label.as_deref(), Some("rule"));
    assert_eq!(
        reason.premises.iter().map(|fact| solution.model.describe(fact)).collect::<Vec<_>>(),
        ["P(S0)"]
    );
}

#[test]
fn a_conflict_lists_only_the_assertions_at_fault() {
    let text = format!(
        "{UNARY} (declare-const c S) (assert (! (P c) :named a)) (assert (! (Q c) :named b))
         (assert (! (forall ((x S)) (not (P x))) :named d))"
    );
    let result = embedded(&text, Options { explain: true, ..Options::default() });
    assert_eq!(
        result.conflict.iter().filter_map(|origin| origin.label.as_deref()).collect::<Vec<_>>(),
        ["a", "d"]
    );
}

#[test]
fn a_wide_function_into_a_sort_of_one_element_is_total() {
    let text = "(declare-sort S 0) (declare-sort T 0) (declare-fun f (S S S) T)
        (declare-const a T) (declare-const b T) (declare-const c S) (declare-const d S) (assert (distinct c d))";
    let result = embedded(text, Options { sort_bounds: vec![("T".into(), 1)], ..Options::default() });
    assert!(result.status.is_complete(), "{:?}", result.status);
    assert_eq!(result.solutions[0].model.table("f").unwrap().len(), 8);
}

#[test]
fn symbols_out_of_focus_are_searched_and_not_enumerated() {
    let names: String = (0..40).map(|n| format!("(declare-const c{n} S)")).collect();
    let theory = theory(&format!(
        "{UNARY} (declare-datatype Level ((low) (mid) (high))) (declare-fun level (S) Level) {names}
         (assert (P c0)) (assert (forall ((x S)) (=> (and (P x) (distinct (level x) mid)) (Q x))))"
    ));
    let focus = Focus::new(&theory.signature, |symbol| symbol.0 < 2);
    let result = support(&theory, &Solver::embedded(), &Options { focus, ..Options::default() });
    let [only] = &result.solutions[..] else { panic!("3^40 minimal models have one minimal reduct") };
    assert!(result.status.is_complete() && result.stats.checks < 20, "{:?}", result.stats);
    assert_eq!(only.model.table("Q"), Some(Vec::new()));
}

/// Names `c0`, `c1` and so on, which are distinct, and a formula that says that `x` is one of them.
fn directory(size: usize) -> (String, String) {
    let names = || (0..size).map(|n| format!("c{n}"));
    let declarations: String = names().map(|name| format!("(declare-const {name} S)")).collect();
    let listed: String = names().map(|name| format!("(= x {name})")).collect();
    let distinct = names().collect::<Vec<_>>().join(" ");
    (
        format!("{UNARY} (declare-const x S) {declarations} (assert (distinct {distinct}))"),
        format!("(or {listed})"),
    )
}

#[test]
fn the_cases_of_a_directory_are_refuted_together_on_every_solver() {
    const SIZE: usize = 1_500;
    let (names, listed) = directory(SIZE);
    let rows = |row: &dyn Fn(usize) -> String| (0..SIZE).filter(|&n| n != 857).map(row).collect::<String>();
    let chain = rows(&|n| format!("(ite (= x c{n}) low ")) + "high" + &")".repeat(SIZE - 1);
    for table in [
        rows(&|n| format!("(assert (P c{n}))")) + "(assert (not (P x)))",
        rows(&|n| format!("(assert (not (P c{n})))")) + "(assert (or (P x) (Q x))) (assert (not (Q x)))",
        format!("(declare-datatype Level ((low) (high))) (assert (= high {chain}))"),
    ] {
        let theory = theory(&format!("{names} (assert {listed}) {table}"));
        for solver in ["embedded", "z3", "cvc5"] {
            let result = support(&theory, &Solver::named(solver).unwrap(), &Options::default());
            let [only] = &result.solutions[..] else { panic!("{:?}", result.status) };
            assert_eq!(only.model.table("x"), only.model.table("c857"));
            assert!(result.status.is_complete() && result.stats.checks < 20, "{solver}: {:?}", result.stats);
        }
    }
}
