//! Random leaks: in a case's roles, rules, goal and policy, and in the small runs that are held against it.

use super::cases::{Case, chance, pick};
use super::sentences::{Sentence, Signature};
use crate::protocol::{Assumption, Leak, Node, Substitution, Term};
use crate::reference::Run;
use fastrand::Rng;

/// What a role may say, and the variables that it must have for that.
const DECLARATIONS: [(&str, &[&str]); 14] = [
    ("(may-leak k)", &["k"]),
    ("(may-leak j)", &["j"]),
    ("(may-leak x)", &["x"]),
    ("(may-leak (privk a))", &["a"]),
    ("(may-leak (cat \"t\" y))", &["y"]),
    ("(may-leak (enc x k))", &["x", "k"]),
    ("(may-leak (hash x))", &["x"]),
    ("(may-leak m)", &["m"]),
    ("(may-leak e)", &["e"]),
    ("(may-leak (exp (gen) (mul e f)))", &["e", "f"]),
    ("(long-term x)", &["x"]),
    ("(long-term y)", &["y"]),
    ("(ephemeral k)", &["k"]),
    ("(ephemeral j)", &["j"]),
];

impl Case {
    /// A random case, one with state, or a variation on a theme, in which values may leak.
    pub fn with_leaks(seed: u64) -> Case {
        let mut case =
            [Case::random, Case::with_state, Case::random, Case::variation][seed as usize % 4](seed / 4);
        let rng = &mut Rng::with_seed(seed);
        let is_compromised = rng.bool();
        for role in &mut case.roles {
            let percent = if is_compromised { 8 } else { 20 };
            for (text, variables) in DECLARATIONS {
                if variables.iter().all(|variable| role.first(variable).is_some()) && chance(rng, percent) {
                    role.assumptions += &format!(" {text}");
                }
            }
        }
        if is_compromised {
            case.defgoal.compromise(rng);
        }
        if chance(rng, 40) {
            case.defgoal.speak_of_leak(rng);
        }
        let signature = Signature { roles: &case.roles };
        let about_leak = |rng: &mut Rng| -> Sentence {
            let mut sentence = signature.rule(rng);
            sentence.speak_of_leak(rng);
            sentence
        };
        match *pick(rng, &["rule", "policy", "goal", "", ""]) {
            "rule" => case.rules.push(about_leak(rng)),
            "policy" => case.policy.push(about_leak(rng).in_smt()),
            "goal" => case.goal = Some(about_leak(rng).in_smt()),
            _ => {}
        }
        case
    }
}

/// A value that might leak, with the nodes that would have to come first.
pub(super) struct PossibleLeak {
    value: Term,
    after: Vec<Node>,
}

/// Each value that a role's `may-leak` names, and each secret atom if there is a compromise. The reference has the last word.
pub(super) fn offers(run: &Run) -> Vec<PossibleLeak> {
    let mut offers = Vec::new();
    if run.compromise.is_none() && !run.protocol.has_may_leak() {
        return offers;
    }
    let mut atoms: Vec<Term> = Vec::new();
    for atom in run.events().flat_map(|(_, event)| event.packet.used_atoms()) {
        for half in [atom.clone(), atom.inverse()] {
            atoms.extend((!atoms.contains(&half)).then_some(half));
        }
    }
    for (at, strand) in run.strands.iter().enumerate() {
        for said in &strand.role().may_leak {
            if let Some(height) = said.height.filter(|&height| height <= strand.height()) {
                offers.push(PossibleLeak {
                    value: strand.instance().apply(&said.term),
                    after: vec![Node::new(at, height - 1)],
                });
            }
        }
    }
    let patterns =
        || run.protocol.roles.iter().flat_map(|role| &role.may_leak).filter(|said| said.height.is_none());
    let withheld = run.withheld();
    for atom in atoms {
        if patterns().any(|said| !Substitution::default().matchers([(&said.term, &atom)]).is_empty()) {
            offers.push(PossibleLeak { value: atom.clone(), after: Vec::new() });
        }
        let matters = withheld.contains(&&atom) || run.leaks.iter().any(|leak| leak.value == atom);
        if let Some(compromise) = run.compromise.filter(|_| matters && run.is_long_term(&atom)) {
            offers.push(PossibleLeak { value: atom, after: vec![compromise] });
        }
    }
    for PossibleLeak { value, after } in &mut offers {
        for (kind, assumed) in &run.assumptions {
            if kind.is_unique() && (value.carries(assumed) || value.carries(&assumed.inverse())) {
                after.extend(run.sources(*kind, assumed));
            }
            after.extend(run.compromise.filter(|_| *kind == Assumption::NonOrig && value.carries(assumed)));
        }
    }
    let is_kept_back = |value: &Term| {
        run.assumptions.iter().any(|(kind, safe)| *kind == Assumption::NonOrig && value.carries(safe))
    };
    offers.retain(|offer| run.compromise.is_some() || !is_kept_back(&offer.value));
    offers
}

impl PossibleLeak {
    /// Whether the strands have come far enough for it.
    pub fn is_due(&self, heights: &[usize]) -> bool {
        self.after.iter().all(|node| node.index < heights[node.strand])
    }

    pub fn leak(&self, before: Option<Node>) -> Leak {
        Leak { value: self.value.clone(), before }
    }

    /// The orderings that a leak just before a node needs.
    pub fn edges(&self, next: Node) -> impl Iterator<Item = (Node, Node)> {
        self.after.iter().filter(move |node| node.strand != next.strand).map(move |&node| (node, next))
    }
}

/// Leaks a least set of the offers, so that `is_supplied` holds of a node. False if all of them would not do.
pub(super) fn leak_for(
    node: Node,
    mut offers: Vec<&PossibleLeak>,
    run: &mut Run,
    is_supplied: impl Fn(&Run) -> bool,
    rng: &mut Rng,
) -> bool {
    let old = run.leaks.len();
    let mut suffices = |offers: &[&PossibleLeak]| {
        run.leaks.extend(offers.iter().map(|offer| offer.leak(Some(node))));
        let suffices = is_supplied(run);
        run.leaks.truncate(old);
        suffices
    };
    if offers.is_empty() || !suffices(&offers) {
        return false;
    }
    rng.shuffle(&mut offers);
    for at in (0..offers.len()).rev() {
        let offer = offers.remove(at);
        if !suffices(&offers) {
            offers.push(offer);
        }
    }
    run.leaks.extend(offers.iter().map(|offer| offer.leak(Some(node))));
    run.edges.extend(offers.iter().flat_map(|offer| offer.edges(node)));
    true
}

/// Orders each leak of the scenario after something that allows it, and so many percent of the time adds a needless one.
pub(super) fn with_more_leaks(mut run: Run, offers: &[PossibleLeak], percent: usize, rng: &mut Rng) -> Run {
    for leak in run.leaks.clone() {
        if let Some(next) = leak.before.filter(|_| !run.allows(&leak)) {
            let own: Vec<&PossibleLeak> = offers.iter().filter(|offer| offer.value == leak.value).collect();
            run.edges.extend(rng.choice(own).into_iter().flat_map(|offer| offer.edges(next)));
        }
    }
    let nodes: Vec<Node> = run.events().map(|(node, _)| node).collect();
    if let Some(offer) = rng.choice(offers).filter(|_| chance(rng, percent)) {
        let mut more = run.clone();
        let before = rng.choice(&nodes).copied().filter(|_| rng.bool());
        more.leaks.push(offer.leak(before));
        more.edges.extend(before.into_iter().flat_map(|next| offer.edges(next)));
        if more.flaws().is_empty() {
            return more;
        }
    }
    run
}
