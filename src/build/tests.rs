use super::{
    Assume, Condition, Implication, ProtocolBuilder, RoleBuilder, SmtExpr, SmtSort, SmtSymbol, TheoryBuilder,
};
use crate::{
    CheckOptions, Conclusion, ErrorKind, Mesg, MesgForm, MesgSort, Options, ProtocolFile, Solver, Source,
    Theory, ToJson, check, find_models,
};

fn doorsep() -> ProtocolBuilder {
    let [p, d] = ["p", "d"].map(|name| Mesg::variable(name, MesgSort::Akey));
    let k = Mesg::variable("k", MesgSort::Skey);
    let t = Mesg::variable("t", MesgSort::Text);
    let swipe = Mesg::enc(&Mesg::enc(&k, &p.inverse()), &d);
    let token = Mesg::enc(&t, &k);
    let strand = |role, name, height| {
        [
            Condition::runs(role, name, height),
            Condition::parameter(role, "p", name, &p),
            Condition::parameter(role, "d", name, &d),
        ]
    };
    let safe = Condition::assumed(Assume::NonOrig, &p.inverse());
    ProtocolBuilder::new("doorsep")
        .role(RoleBuilder::new("person").send(&swipe).recv(&token).send(&t).assume(Assume::UniqOrig, &k))
        .role(RoleBuilder::new("door").recv(&swipe).send(&token).recv(&t).assume(Assume::UniqOrig, &t))
        .goal(
            "goal-1",
            Implication::whenever(strand("door", "z", 3).into_iter().chain([safe]))
                .then(strand("person", "y", 1)),
        )
}

fn checked(file: &ProtocolFile, policy: &[Source]) -> crate::Check {
    check(file, policy, &Solver::embedded(), &CheckOptions::default()).unwrap()
}

#[test]
fn a_built_protocol_has_the_counterexample_of_its_file() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/mends/doorsep.scm");
    let read = ProtocolFile::parse(&Source::read(path).unwrap()).unwrap();
    let [built, read] = [doorsep().build().unwrap(), read].map(|file| checked(&file, &[]));
    assert!(matches!(built.goals[0].goal.conclusion(), Conclusion::Fails(Some(_))));
    let messages =
        |check: &crate::Check| check.goals[0].goal.counterexample.as_ref().unwrap().skeleton().messages();
    assert_eq!(messages(&built), messages(&read));
}

#[test]
fn a_built_policy_or_rule_mends_it() {
    let z = SmtSort::named("Strand").variable("z");
    let key = SmtSort::named("Akey").variable("d");
    let is_safe = SmtSymbol::named("nonA").of([&SmtSymbol::named("invk").of([&key])]);
    let mut policy = TheoryBuilder::new("policy");
    policy.assert_named(
        "doors",
        SmtExpr::forall([&z, &key], SmtSymbol::named("person.d").of([&z, &key]).implies(is_safe)),
    );
    assert!(checked(&doorsep().build().unwrap(), &[policy.source().unwrap()]).passes());

    let d = Mesg::variable("d", MesgSort::Akey);
    let rule = Implication::whenever([Condition::parameter("person", "d", "z", &d)]);
    let ruled = doorsep().rule("doors", rule.then([Condition::assumed(Assume::NonOrig, &d.inverse())]));
    assert!(checked(&ruled.build().unwrap(), &[]).passes());
}

#[test]
fn a_goal_whose_scenario_cannot_happen_does_not_hold() {
    let no_person = Implication::whenever([Condition::runs("person", "z", 1)]);
    let result = checked(&doorsep().rule("nobody", no_person).build().unwrap(), &[]);
    assert!(matches!(result.goals[0].goal.conclusion(), Conclusion::Vacuous));
    assert!(!result.goals[0].goal.holds());
}

#[test]
fn every_kind_of_event_and_condition_is_read() {
    let [x, y] = ["x", "y"].map(|name| Mesg::variable(name, MesgSort::Rndx));
    let [a, b] = ["a", "b"].map(|name| Mesg::variable(name, MesgSort::Name));
    let channel = Mesg::variable("c", MesgSort::Chan);
    let location = Mesg::variable("l", MesgSort::Locn);
    let key = Mesg::variable("k", MesgSort::Skey);
    let keys = Mesg::cat([&Mesg::ltk(&a, &b), &Mesg::bltk(&a, &b), &Mesg::power([&x, &y]), &key]);
    let role = RoleBuilder::new("r")
        .recv_on(&channel, &a)
        .load(&location, &b)
        .stor(&location, &a)
        .send_on(&channel, &Mesg::hash(&keys))
        .assume(Assume::UniqGen, &x)
        .assume(Assume::Auth, &channel)
        .assume(Assume::Conf, &channel)
        .may_leak(&key);
    let premises = [
        Condition::runs("r", "z", 4),
        Condition::runs("r", "w", 4),
        Condition::parameter("r", "k", "z", &key),
        Condition::parameter("r", "a", "z", &a),
        Condition::parameter("r", "b", "z", &b),
        Condition::assumed(Assume::PenNonOrig, &key),
    ];
    let goal = Implication::whenever(premises)
        .then([Condition::same_strand("z", "w")])
        .then([Condition::precedes(("z", 3), ("w", 0)), Condition::leaked(&key)])
        .then([Condition::equal(&a, &b), Condition::fact("friends", [&a, &b])]);
    let file = ProtocolBuilder::new("all").role(role).goal("any", goal).build().unwrap();
    assert_eq!(file.problems[0].goals[0].cases.len(), 3);
    assert_eq!(file.protocols[0].roles[0].trace.len(), 4);
}

#[test]
fn a_built_theory_has_the_models_of_its_text() {
    let mut theory = TheoryBuilder::new("built");
    let person = theory.sort("Person");
    let level = theory.enumeration("Level", ["low", "high"]);
    let [alice, bob] = ["alice", "bob"].map(|name| theory.constant(name, &person));
    let rank = theory.function("rank", [&person], &level);
    let x = person.variable("x");
    theory.assert(SmtExpr::distinct([&alice, &bob]));
    theory.assert(!rank.of([&alice]).equals(&rank.of([&bob])));
    theory.assert(SmtExpr::exists(
        [&x],
        SmtExpr::all([rank.of([&x]).equals(&SmtExpr::named("high")), SmtExpr::any([SmtExpr::truth(true)])]),
    ));
    let text = "(declare-sort Person 0) (declare-datatype Level ((low) (high))) (declare-const alice Person)
        (declare-const bob Person) (declare-fun rank (Person) Level) (assert (distinct alice bob))
        (assert (not (= (rank alice) (rank bob)))) (assert (exists ((x Person)) (and (= (rank x) high) true)))";
    let theories = [theory.build().unwrap(), Theory::parse(&[Source::new("text", text)]).unwrap()];
    let [built, read] = theories
        .map(|theory| find_models(&theory, &Solver::embedded(), &Options::default(), |_| {}).unwrap());
    assert_eq!(built.to_json(), read.to_json());

    let model = &built.solutions[0].model;
    let sizes: Vec<_> =
        model.domains().into_iter().map(|domain| (domain.sort, domain.elements.len())).collect();
    assert_eq!(sizes, [("Person".to_string(), 2), ("Level".to_string(), 2)]);
    let alice = model.interpretation("alice").unwrap().rows[0].result.clone().unwrap();
    let rank = model.interpretation("rank").unwrap();
    let alices = rank.rows.iter().find(|row| row.arguments == [alice.clone()]).unwrap();
    assert!(
        model.to_string().contains(&format!("rank({alice}) = {}", alices.result.as_ref().unwrap())),
        "{model}"
    );
}

#[test]
fn a_name_or_a_tag_is_never_syntax() {
    let hostile = r#"x) (assert false) ; ""#;
    let mut theory = TheoryBuilder::new("theory");
    let flag = theory.predicate(hostile, []);
    theory.assert(flag.of([]));
    let support =
        find_models(&theory.build().unwrap(), &Solver::embedded(), &Options::default(), |_| {}).unwrap();
    assert_eq!(support.solutions[0].model.interpretations()[0].symbol, hostile);
    theory.sort("a|b");
    assert_eq!(theory.source().unwrap_err().kind(), ErrorKind::Input);

    let sending =
        |message: &Mesg| ProtocolBuilder::new("p").role(RoleBuilder::new("r").send(message)).build();
    let file = sending(&Mesg::tag(hostile)).unwrap();
    assert_eq!(
        Mesg(file.protocols[0].roles[0].trace[0].message().clone()).form(),
        MesgForm::Tag(hostile.into())
    );
    for name in [hostile, "x y", "", "1", "x;"] {
        assert!(sending(&Mesg::variable(name, MesgSort::Text)).is_err(), "{name:?}");
    }
}

#[test]
fn sorts_that_do_not_fit_are_refused_with_a_place() {
    let mut theory = TheoryBuilder::new("sums");
    let count = theory.constant("count", &SmtSort::named("Int"));
    theory.assert(
        SmtSymbol::named("<").of([&SmtExpr::integer(i64::MIN), &SmtExpr::truth(true).ite(&count, &count)]),
    );
    theory.build().unwrap();
    theory.assert(count);
    let place = theory.build().unwrap_err().place().unwrap();
    assert_eq!((place.file.as_str(), place.line, place.text.as_str()), ("sums", 3, "count"));

    let text = Mesg::variable("n", MesgSort::Text);
    let exponent = Mesg::variable("x", MesgSort::Rndx);
    for message in [Mesg::pubk(&text), Mesg::power([&text]), Mesg::power([&exponent, &Mesg::hash(&text)])] {
        assert!(
            ProtocolBuilder::new("p").role(RoleBuilder::new("r").send(&message)).build().is_err(),
            "{message}"
        );
    }
}
