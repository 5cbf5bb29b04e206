//! Builds a protocol in code, reads the attack on it, and mends it with a policy.
//!
//! `cargo run --example door_policy`

use razor::build::{
    Assume, Condition, Implication, ProtocolBuilder, RoleBuilder, SmtExpr, SmtSort, SmtSymbol, TheoryBuilder,
};
use razor::parts::Supplier;
use razor::{CheckOptions, Conclusion, Mesg, MesgForm, MesgSort, ProtocolFile, Solver, Source, check};

/// A person signs a fresh key and seals it for a door. The door opens if its token comes back.
fn doorsep() -> razor::Result<ProtocolFile> {
    let person_key = Mesg::variable("p", MesgSort::Akey);
    let door_key = Mesg::variable("d", MesgSort::Akey);
    let session_key = Mesg::variable("k", MesgSort::Skey);
    let token = Mesg::variable("t", MesgSort::Text);
    let swipe = Mesg::enc(&Mesg::enc(&session_key, &person_key.inverse()), &door_key);
    let challenge = Mesg::enc(&token, &session_key);

    let person = RoleBuilder::new("person").send(&swipe).recv(&challenge).send(&token);
    let door = RoleBuilder::new("door").recv(&swipe).send(&challenge).recv(&token);
    let swiped_at_this_door = Implication::whenever([
        Condition::runs("door", "z", 3),
        Condition::parameter("door", "p", "z", &person_key),
        Condition::parameter("door", "d", "z", &door_key),
        Condition::assumed(Assume::NonOrig, &person_key.inverse()),
    ])
    .then([
        Condition::runs("person", "y", 1),
        Condition::parameter("person", "p", "y", &person_key),
        Condition::parameter("person", "d", "y", &door_key),
    ]);
    ProtocolBuilder::new("doorsep")
        .role(person.assume(Assume::UniqOrig, &session_key))
        .role(door.assume(Assume::UniqOrig, &token))
        .goal("swiped-here", swiped_at_this_door)
        .build()
}

/// People swipe only at doors whose private keys are safe.
fn careful_people() -> razor::Result<Source> {
    let strand = SmtSort::named("Strand").variable("s");
    let key = SmtSort::named("Akey").variable("d");
    let swipes_at = SmtSymbol::named("person.d").of([&strand, &key]);
    let is_safe = SmtSymbol::named("nonA").of([&SmtSymbol::named("invk").of([&key])]);
    let mut policy = TheoryBuilder::new("careful people");
    policy.assert(SmtExpr::forall([&strand, &key], swipes_at.implies(is_safe)));
    policy.source()
}

/// Prints the verdict, and says whether the goal holds.
fn report(protocol: &ProtocolFile, policy: &[Source]) -> razor::Result<bool> {
    let result = check(protocol, policy, &Solver::embedded(), &CheckOptions::default())?;
    let goal = &result.goals[0].goal;
    println!("{}: {}", goal.name, goal.conclusion());
    if let Conclusion::Fails(Some(attack)) = goal.conclusion() {
        for message in attack.skeleton().messages() {
            if let (Some(Supplier::Adversary), MesgForm::Enc { body, key, .. }) =
                (message.from, message.mesg.form())
            {
                println!("  the adversary seals {body} with {key}");
            }
        }
    }
    Ok(goal.holds())
}

fn main() -> razor::Result<()> {
    let protocol = doorsep()?;
    assert!(!report(&protocol, &[])?);
    assert!(report(&protocol, &[careful_people()?])?);
    Ok(())
}

#[test]
fn it_runs() {
    main().unwrap();
}
