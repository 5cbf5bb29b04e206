//! The claims of random protocols, against their meaning in the small runs that the reference allows.
//!
//! No small run may refute an achieved claim, and each counterexample must refute its own.

use crate::base::seeds;
use crate::check::{Checked, Checklist, Claim, Claimed, check_each, fresh_values_differ};
use crate::lpa::{Inputs, Known};
use crate::protocol::{
    Assumption, EventKind, Leak, Node, Problem, Protocol, Role, Sort, Strand, Substitution, Term, Trace,
};
use crate::reference::tests::cases::Case;
use crate::reference::tests::runs::{Sample, runs};
use crate::reference::{Run, Truth};
use crate::smtlib::Script;
use crate::{CheckOptions, Control, ErrorKind, ProtocolFile, Solver, Source, Verdict};
use std::sync::Arc;

const SETS_OF_EACH_SIZE: usize = 40;

/// The other strands that do as the peer does, with the claimant's values for the variables of the same names.
fn partners(run: &Run, role: &Role, own: usize, peer: &Role) -> Vec<usize> {
    let values = |role: &Role, height: usize, at: usize| {
        let events = &role.trace[..height];
        let trace = run.strands[at].trace();
        Substitution::default().solutions(|found, next| events.each_prefix_match(trace, found, next)).pop()
    };
    let heard = role.trace.iter().rposition(|event| event.kind == EventKind::Recv).unwrap() + 1;
    let mine = values(role, heard, own).unwrap();
    let is_shared = |term: &Term| mine.get(term).is_some() && *term.sort() != Sort::Chan;
    let shared: Vec<_> = peer.variables.iter().filter(|variable| is_shared(&variable.term)).collect();
    let height = shared.iter().map(|variable| variable.height).max().unwrap_or(1);
    let agrees = |theirs: Substitution| shared.iter().all(|one| theirs.get(&one.term) == mine.get(&one.term));
    let others = (0..run.strands.len()).filter(|&at| at != own && !run.strands[at].role().is_listener());
    others.filter(|&at| values(peer, height, at).is_some_and(agrees)).collect()
}

/// Whether the adversary has a value at the end of a run, by when all that the run's compromise allows has leaked.
fn learns(run: &Run, value: &Term) -> bool {
    let listener = Node::new(run.strands.len(), 0);
    let mut later = run.clone();
    let sends = run.events().filter(|(_, event)| event.sent().is_some()).map(|(node, _)| node);
    later.edges.extend(sends.chain(run.compromise).map(|node| (node, listener)));
    later.strands.push(Strand::new(&run.protocol.listener, 2, |_, _| value.clone()));
    let assumed = run.assumptions.iter().map(|(_, value)| value);
    let lasting = assumed.filter(|value| run.compromise.is_some() && run.is_long_term(value));
    later.leaks.extend(lasting.map(|value| Leak { value: value.clone(), before: Some(listener) }));
    later.flaws().is_empty()
}

/// `own` are the claimant's strands: one, or two for a replay.
fn refutes(run: &Run, claim: &Claim, own: &[usize], secret: impl Fn(&Term) -> Term) -> bool {
    match (&claim.kind, own) {
        (Claimed::Runs, _) => false,
        (Claimed::Secret(value) | Claimed::Forward(value), _) => learns(run, &secret(value)),
        (Claimed::Injective(peer), &[one, other]) => {
            let partners = partners(run, &claim.role, one, peer);
            partners.is_empty() || one != other && partners.iter().filter(|&&at| at != other).count() <= 1
        }
        (Claimed::Agree(peer) | Claimed::Injective(peer), _) => {
            partners(run, &claim.role, own[0], peer).is_empty()
        }
    }
}

/// Before the claimant has finished, no message carries a key that is safe for it.
fn leaks_only_afterwards(run: &Run, claim: &Claim, own: usize) -> bool {
    let last = Node::new(own, claim.role.trace.len() - 1);
    let values = run.strands[own].instance();
    let assumed =
        claim.role.assumptions.iter().filter(|one| one.kind == Assumption::NonOrig).map(|one| &one.term);
    let keys: Vec<Term> = claim.safe.iter().chain(assumed).map(|key| values.apply(key)).collect();
    let mut carrying = run.events().filter(|(_, event)| keys.iter().any(|key| event.packet.carries(key)));
    carrying.all(|(node, _)| node != last && !run.before(last).contains(&node))
}

/// How many runs an achieved claim was held against.
fn hold(checked: &Checked, protocol: &Arc<Protocol>, rng: &mut fastrand::Rng) -> usize {
    let claim = checked.target.claim().unwrap();
    let name = &checked.goal.name;
    if let Some(execution) = &checked.goal.counterexample {
        let run = Run::of(execution.skeleton());
        let mut own = execution.image.map.strands.clone();
        assert_eq!(run.flaws(), [], "{name}");
        own.retain(|&at| !run.strands[at].role().is_listener());
        let instance = run.strands[own[0]].instance();
        let secret = |value: &Term| instance.apply(value);
        let is_comparable = *run.strands[own[0]].role() == claim.role;
        assert!(!is_comparable || refutes(&run, claim, &own, secret), "{name}\n{}", execution.skeleton());
        assert!(!is_comparable || leaks_only_afterwards(&run, claim, own[0]), "{name}");
        return 0;
    }
    let goal = match &claim.kind {
        Claimed::Injective(peer) => claim.agreement(protocol, peer).unshared(name).0,
        Claimed::Forward(_) => claim.compromised(protocol, name, None),
        _ => claim.denial(protocol, name, None),
    };
    let mut view = Problem::of_goal(protocol, goal).unwrap().view;
    view.facts.clear();
    let rules = [protocol.rules.clone(), fresh_values_differ(protocol)].concat();
    // A strand of another role may do as the claimant does and yet not create what the claimant creates.
    let is_allowed = |Sample { run, strands, values }: &Sample| {
        let truth = Truth::new(run, &[]);
        let none = Substitution::default();
        let control = &Control::default();
        let strands: Vec<Term> = strands.iter().map(|&strand| Term::strand(strand)).collect();
        truth.has(&view.atoms(&strands), values, control).unwrap()
            && rules.iter().all(|rule| truth.satisfies(rule, &none, control).unwrap())
    };
    if checked.goal.verdict == Verdict::Unknown {
        return 0;
    }
    let samples: Vec<_> = runs(&view, SETS_OF_EACH_SIZE, rng).into_iter().filter(is_allowed).collect();
    for sample in &samples {
        assert!(checked.goal.verdict == Verdict::Achieved && !checked.goal.is_vacuous, "{name} can run");
        let secret = |value: &Term| sample.values.apply(&view.strands[0].instance().apply(value));
        assert!(
            !refutes(&sample.run, claim, &sample.strands, secret),
            "{name} fails in {:?}",
            sample.run.strands
        );
    }
    samples.len()
}

/// In every other case, roles allow leaks.
fn case(seed: u64) -> Case {
    if seed.is_multiple_of(2) { Case::random(seed) } else { Case::with_leaks(2 * seed) }
}

/// Claims, those that were decided, and the runs held against those.
fn check(seed: u64) -> [usize; 3] {
    let text = case(seed).protocol_text();
    let Ok(file) = ProtocolFile::parse(&Source::new("protocol", text.split("(defgoal").next().unwrap()))
    else {
        return [0; 3];
    };
    let mut options = CheckOptions::default();
    let solver = Solver::embedded();
    (options.lpa.coincidences, options.lpa.strand_bound, options.lpa.step_limit) = (true, Some(6), Some(60));
    let list = Checklist::new(&file, &[], &solver, &options).unwrap();
    let goals = check_each(&list, |_| {}).goals;
    let rng = &mut fastrand::Rng::with_seed(seed);
    assert!(goals.iter().filter_map(Checked::obstacle).all(|error| error.kind() == ErrorKind::Limit));
    let held = goals.iter().map(|checked| hold(checked, &file.protocols[0], rng)).sum();

    // The loop, under a policy that says nothing, agrees with the analyzer alone.
    let policy = Script::read(&[Source::new("policy", "(assert true)")], &Control::default()).unwrap();
    let one = &goals[rng.usize(..goals.len())];
    let mut brief = options.lpa.clone();
    brief.finder.control = Control::with_fuel(20_000);
    let inputs = Inputs { policy: &policy, options: &brief, ..list.inputs() };
    let again = match one.target.is_runs() {
        true => one.target.example(inputs).map(|example| Checked::of_runs(&one.target, example)),
        false => {
            one.target.decide(inputs, Known::Nothing).map(|decision| Checked::new(&one.target, decision))
        }
    };
    let verdicts = [one.goal.verdict, again.map_or(Verdict::Unknown, |again| again.goal.verdict)];
    assert!(verdicts[0] == verdicts[1] || verdicts.contains(&Verdict::Unknown), "{}", one.goal.name);
    [goals.len(), goals.iter().filter(|one| one.obstacle().is_none()).count(), held]
}

#[test]
fn no_small_run_refutes_an_achieved_claim() {
    let attempt = |seed| std::panic::catch_unwind(|| check(seed)).map_err(|_| seed);
    let results: Vec<_> = seeds(0..120).map(attempt).collect();
    let failed: Vec<u64> = results.iter().filter_map(|result| result.err()).collect();
    assert!(failed.is_empty(), "these seeds fail: {failed:?}\n{}", case(failed[0]).protocol_text());
    let [claims, decided, held] =
        [0, 1, 2].map(|at| results.iter().flatten().map(|counts| counts[at]).sum::<usize>());
    eprintln!("{decided} of {claims} claims decided, held against {held} runs");
    assert!(10 * decided >= 9 * claims && held > 10 * decided);
}
