//! Laws that need no oracle: two analyses that must agree, or of which one must include the other.

use super::{Command, analysis, is_decided, total};
use crate::Solver;
use crate::base::seeds;
use crate::lpa::{Analysis, Execution, Listing, Verdict};
use crate::reference::tests::cases::Case;

/// Every execution of the first is an image of one of the second, and every attack is one there too.
/// A result that set coincidences aside promises less, so it is held to nothing.
fn assert_included(narrow: &Analysis, wide: &Analysis, context: &str) -> usize {
    if !wide.assumes.is_empty() {
        return 0;
    }
    for (narrow, wide) in narrow.goals.iter().zip(&wide.goals) {
        assert!((narrow.verdict, wide.verdict) != (Verdict::Violated, Verdict::Achieved), "{context}");
    }
    for execution in narrow.executions.iter().filter(|_| is_decided(wide)) {
        let covers = |listed: &Execution| {
            let mut listed = listed.image.clone();
            // Which of the policy's predicates a skeleton shows depends on the protocol file's text.
            listed.skeleton.facts.clear();
            listed.covers(&execution.image)
        };
        assert!(wide.executions.iter().any(covers), "{context}\nnot covered: {}", execution.skeleton());
    }
    usize::from(is_decided(wide))
}

fn check(seed: u64) -> [usize; 1] {
    let case = Case::random(seed);
    let embedded = &Solver::embedded();
    let coincidences = seed.is_multiple_of(2);
    let lpa = |case: &Case| analysis(case, Command::Lpa(Listing::Executions), coincidences, embedded);
    let Some(base) = lpa(&case) else { return [0] };
    let changed = |change: &dyn Fn(&mut Case)| {
        let mut case = case.clone();
        change(&mut case);
        lpa(&case)
    };
    let as_axioms = |case: &mut Case| {
        let rules = std::mem::take(&mut case.rules);
        case.policy.extend(rules.iter().map(|rule| rule.in_smt()));
    };
    let same = [
        ("the order of roles", changed(&|case| case.roles.reverse())),
        (
            "the order of tests",
            changed(&|case| case.roles.iter_mut().for_each(|role| role.prefer_later_tests())),
        ),
        ("the order of problems", changed(&|case| case.follows_another_problem = true)),
        ("another goal", changed(&|case| case.has_idle_goal = true)),
        ("the listing", analysis(&case, Command::Lpa(Listing::Models), coincidences, embedded)),
        ("rules as axioms", changed(&as_axioms)),
        (
            "shapes",
            analysis(&case, Command::Shapes, coincidences, embedded).filter(|_| case.policy.is_empty()),
        ),
        (
            "the solver",
            seed.is_multiple_of(10)
                .then(|| analysis(&case, Command::Lpa(Listing::Executions), coincidences, &Solver::detect()))
                .flatten(),
        ),
    ];
    let context = |law: &str| format!("seed {seed}, coincidences {coincidences}: {law}\n{case}");
    for (at, one) in base.executions.iter().enumerate() {
        let mut others = base.executions.iter().enumerate().filter(|(other, _)| *other != at);
        assert!(others.all(|(_, other)| !one.image.covers(&other.image)), "{}", context("minimal skeletons"));
    }
    let mut compared = 0;
    for (law, other) in same.iter().filter_map(|(law, other)| Some((law, other.as_ref()?))) {
        compared +=
            assert_included(&base, other, &context(law)) + assert_included(other, &base, &context(law));
    }
    let fewer_roles = changed(&|case| _ = case.roles.pop());
    compared += fewer_roles.map_or(0, |narrow| assert_included(&narrow, &base, &context("one more role")));
    let fewer_axioms = changed(&|case| _ = case.policy.pop());
    compared += fewer_axioms.map_or(0, |wide| assert_included(&base, &wide, &context("one more axiom")));
    [compared]
}

#[test]
fn answers_do_not_depend_on_how_a_problem_is_put() {
    let seeds = seeds(1_000_000..1_000_300);
    let [compared] = total(seeds.clone(), check);
    eprintln!("{compared} comparisons");
    assert!(compared > 3 * seeds.count());
}
