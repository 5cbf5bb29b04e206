//! Builds a theory in code, finds its minimal models, and walks their tables.
//!
//! `cargo run --example staff_models`

use razor::build::{SmtExpr, TheoryBuilder};
use razor::{Options, Solver, find_models};

fn main() -> razor::Result<()> {
    let mut theory = TheoryBuilder::new("staff");
    let person = theory.sort("Person");
    let alice = theory.constant("alice", &person);
    let admin = theory.predicate("admin", [&person]);
    let contractor = theory.predicate("contractor", [&person]);
    let sponsors = theory.predicate("sponsors", [&person, &person]);
    let x = person.variable("x");
    let y = person.variable("y");

    // Alice is an admin or a contractor, nobody is both, and some admin sponsors each contractor.
    theory.assert(SmtExpr::any([admin.of([&alice]), contractor.of([&alice])]));
    theory.assert(SmtExpr::forall([&x], !SmtExpr::all([admin.of([&x]), contractor.of([&x])])));
    let has_sponsor = SmtExpr::exists([&y], SmtExpr::all([admin.of([&y]), sponsors.of([&y, &x])]));
    theory.assert(SmtExpr::forall([&x], contractor.of([&x]).implies(has_sponsor)));

    let support = find_models(&theory.build()?, &Solver::embedded(), &Options::default(), |_| {})?;
    for solution in &support.solutions {
        println!("{}", solution.model);
        for table in solution.model.interpretations() {
            for row in table.rows.iter().filter(|_| table.symbol == "sponsors") {
                println!("So {} answers for {}.\n", row.arguments[0], row.arguments[1]);
            }
        }
    }
    assert!(support.status.is_complete());
    assert_eq!(support.solutions.len(), 2);
    Ok(())
}

#[test]
fn it_runs() {
    main().unwrap();
}
