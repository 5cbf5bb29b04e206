//! A skeleton as an analyst reads it: strands, then messages in an order in which they can happen.

use super::telling::breaches::{self, Flag, label};
use super::telling::history::histories;
use super::telling::spelling::Spelling;
use super::telling::story::Narrator;
use super::words::{count, joined};
use crate::lpa::{Analysis, Execution, MarkedCoincidence};
use crate::protocol::{
    Assumption, Breach, Event, EventKind, Fact, Image, Node, Skeleton, SpdlNames, Store, Strand, Term,
};
use crate::reference::Coincidence;
use crate::sexpr::Doc;
use rustc_hash::FxHashMap;

pub(super) struct Scene<'a> {
    pub skeleton: &'a Skeleton,
    pub actors: Vec<Actor<'a>>,
    pub steps: Vec<SceneStep<'a>>,
    /// The values that leak after the last step.
    pub last_leaks: Vec<String>,
    /// The roles of which a violated goal needs a strand that is not there.
    pub missing: Vec<String>,
    pub spelling: Spelling<'a>,
    policy_facts: &'a [Doc],
    marks: &'a [MarkedCoincidence],
}

pub(super) struct Actor<'a> {
    pub strand: &'a Strand,
    /// The role with the strand's number: `door[0]`.
    pub label: String,
    pub is_in_view: bool,
    /// How it makes a goal fail.
    pub flags: Vec<Flag>,
    /// Its first event is not in the file, but stands for the start of an SPDL run.
    has_start: bool,
    spelling: Spelling<'a>,
}

pub(super) struct SceneStep<'a> {
    pub node: Node,
    pub event: &'a Event,
    /// The steps on other strands that come just before this one, with no ordering that others imply.
    pub after: Vec<usize>,
    /// The values that leak just before it, and have not leaked at an earlier step.
    pub leaks: Vec<String>,
    /// `None` for a send.
    pub supply: Option<Supply>,
    /// How it makes a goal fail.
    pub flag: Option<String>,
    /// What an SPDL file calls it.
    pub title: Option<&'a str>,
    spelling: Spelling<'a>,
}

/// Where a received message comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Supply {
    /// This earlier step sends or stores the very same message.
    Sent(usize),
    Adversary,
    /// It is a location's initial value.
    Initial,
    /// Nothing in the skeleton accounts for it.
    Unsolved,
}

fn role_name(strand: &Strand) -> &str {
    breaches::role_name(strand.role())
}

pub(super) fn coincidence(MarkedCoincidence { coincidence, may_be_forced }: &MarkedCoincidence) -> String {
    let Coincidence { strand, choice, value } = coincidence;
    let cause =
        if *may_be_forced { "unless the scenario, a rule or the policy forces that" } else { "by chance" };
    format!("{}[{strand}] chooses for {} the unique value {value}, {cause}", choice.role, choice.term)
}

/// The protocol and the strands that a problem starts from.
pub(super) fn problem_title(analysis: &Analysis) -> String {
    let number = analysis.number;
    let protocol = analysis.view.protocol.name();
    match joined(analysis.view.strands.iter().map(role_name), ", ") {
        roles if roles.is_empty() => format!("Problem {number}: {protocol}"),
        roles => format!("Problem {number}: {protocol}, from the point of view of {roles}"),
    }
}

/// The first few of the hundreds of skeletons that a limit may leave open, under headings, and a line on the rest.
pub(super) fn open_scenes(analysis: &Analysis) -> (Vec<(String, Scene<'_>)>, Option<String>) {
    const SHOWN: usize = 3;
    let total = analysis.open.len();
    let shown = analysis.open.iter().zip(1..=SHOWN);
    let shown = shown
        .map(|(image, n)| (format!("Open skeleton {n} of {total}, not explored"), Scene::of_image(image)));
    let rest = (total > SHOWN).then(|| count(total - SHOWN, "more open skeleton"));
    (shown.collect(), rest.map(|rest| format!("{rest}: --format json and --format cpsa list them all.")))
}

impl<'a> Actor<'a> {
    pub fn role(&self) -> &'a str {
        role_name(self.strand)
    }

    pub fn parameters(&self) -> impl Iterator<Item = (&'a str, &'a Term)> {
        let pairs = self.strand.role().variables.iter().zip(self.strand.values());
        pairs.filter(|(variable, _)| variable.is_written()).map(|(variable, value)| (variable.name(), value))
    }

    /// The parameters that tell something: `c=c` does not, unless a goal fails by it.
    pub fn telling(&self) -> impl Iterator<Item = (&'a str, Doc)> {
        let is_flagged = |name| self.flags.iter().any(|flag| flag.parameter.as_deref() == Some(name));
        let pairs = self.strand.role().variables.iter().zip(self.strand.values());
        let pairs = pairs.filter(|(variable, _)| variable.is_written());
        let spelt =
            pairs.map(|(variable, value)| (variable.name(), self.spelling.doc(&variable.as_declared(value))));
        spelt.filter(move |(name, value)| *value != Doc::atom(name) || is_flagged(*name))
    }

    pub fn bindings(&self) -> Vec<String> {
        self.telling().map(|(name, value)| format!("{name}={value}")).collect()
    }

    pub fn progress(&self) -> String {
        let unwritten = usize::from(self.has_start);
        format!("{} of {}", self.strand.height() - unwritten, self.strand.role().trace.len() - unwritten)
    }
}

impl SceneStep<'_> {
    pub fn verb(&self) -> &str {
        if let Some(title) = self.title {
            return title;
        }
        match self.event.kind {
            EventKind::Send => "sends",
            EventKind::Recv => "receives",
            EventKind::Load => "loads",
            EventKind::Stor => "stores",
        }
    }

    /// In the file's own macros.
    pub fn message(&self) -> Doc {
        self.spelling.doc(self.event.message())
    }

    /// With no macros.
    pub fn message_in_full(&self) -> String {
        self.spelling.in_full(self.event.message())
    }

    /// Its channel or its location, as in `on c`.
    pub fn place(&self) -> Option<String> {
        let channel = self.event.channel().map(|channel| format!("on {channel}"));
        channel.or(self.event.location().map(|location| format!("in {location}")))
    }

    /// The message, with its place if it has one.
    pub fn content(&self) -> String {
        match self.place() {
            Some(place) => format!("{} {place}", self.message()),
            None => self.message().to_string(),
        }
    }

    /// Where the message comes from and what it waits for. Steps count from 1 here.
    pub fn remark(&self) -> String {
        let source = self.supply.map(|supply| match supply {
            Supply::Sent(step) if self.event.location().is_some() => format!("as stored at {}", step + 1),
            Supply::Initial => "an initial value".into(),
            Supply::Sent(step) => format!("as sent at {}", step + 1),
            Supply::Adversary => "from the adversary".into(),
            Supply::Unsolved => "unsolved".into(),
        });
        let others = self.after.iter().filter(|&&step| self.supply != Some(Supply::Sent(step)));
        let others = joined(others.map(|step| step + 1), ", ");
        joined(source.into_iter().chain((!others.is_empty()).then(|| format!("after {others}"))), ", ")
    }
}

impl<'a> Scene<'a> {
    pub fn of_execution(execution: &'a Execution) -> Self {
        Scene {
            policy_facts: &execution.policy_facts,
            marks: &execution.marks,
            ..Scene::of_image(&execution.image)
        }
        .flagged(&execution.breaches)
    }

    /// A listed execution, flagged for each goal that it is the counterexample to.
    pub fn of_listed(analysis: &'a Analysis, position: usize) -> Self {
        let goals = analysis.goals.iter().filter(|goal| goal.listed_as == Some(position));
        let found = goals.flat_map(|goal| &goal.counterexample).flat_map(|found| found.breaches.clone());
        Scene::of_execution(&analysis.executions[position]).flagged(&found.collect::<Vec<_>>())
    }

    fn flagged(mut self, found: &[Breach]) -> Self {
        for (at, actor) in self.actors.iter_mut().enumerate() {
            actor.flags = breaches::strand_flags(self.skeleton, found, at);
        }
        self.steps
            .iter_mut()
            .for_each(|step| step.flag = breaches::event_flag(self.skeleton, found, step.node));
        self.missing = breaches::missing_roles(found).into_iter().map(Into::into).collect();
        self
    }

    pub fn of_image(image: &'a Image) -> Self {
        Scene::of_skeleton(&image.skeleton, &image.map.strands)
    }

    /// `view` has the strands of the point of view.
    pub fn of_skeleton(skeleton: &'a Skeleton, view: &[usize]) -> Self {
        let spelling = Spelling::of(skeleton);
        let actors = skeleton.strands.iter().enumerate().map(|(number, strand)| Actor {
            strand,
            label: label(skeleton, number),
            is_in_view: view.contains(&number),
            flags: Vec::new(),
            has_start: is_start(skeleton, Node::new(number, 0)),
            spelling,
        });
        let actors = actors.collect();
        let mut steps = steps(skeleton, spelling);
        let mut leaked: Vec<&Term> = Vec::new();
        let mut new_leaks = |before: Option<Node>| {
            let here = skeleton.leaks.iter().filter(|leak| leak.before == before).map(|leak| &leak.value);
            let new: Vec<&Term> = here.filter(|value| !leaked.contains(value)).collect();
            leaked.extend(&new);
            new.into_iter().map(|value| spelling.text(value)).collect()
        };
        steps.iter_mut().for_each(|step| step.leaks = new_leaks(Some(step.node)));
        let last_leaks = new_leaks(None);
        Scene {
            skeleton,
            actors,
            steps,
            last_leaks,
            missing: Vec::new(),
            spelling,
            policy_facts: &[],
            marks: &[],
        }
    }

    /// For each step whose message the adversary supplies, how it builds that.
    pub fn stories(&self) -> Vec<Option<String>> {
        let nodes = self.steps.iter().map(|step| step.node).collect();
        let mut narrator = Narrator::new(self.skeleton, nodes, self.spelling);
        let story =
            |step: &SceneStep| (step.supply == Some(Supply::Adversary)).then(|| narrator.tell(step.node));
        self.steps.iter().map(story).collect()
    }

    pub fn assumed(&self, kind: Assumption) -> impl Iterator<Item = String> {
        let written = self.skeleton.assumed(kind).filter(|term| SpdlNames::is_written(term));
        written.map(|term| self.spelling.in_full(term))
    }

    /// SPDL has no facts, so those of its translation are left out.
    pub fn facts(&self) -> impl Iterator<Item = &Fact> {
        self.skeleton.facts.iter().filter(|_| self.skeleton.protocol.spdl.is_none())
    }

    /// Assumptions and facts under their headings. Empty kinds are left out.
    pub fn notes(&self) -> Vec<(&'static str, Vec<String>)> {
        let assumed = |kind| self.assumed(kind).collect::<Vec<_>>();
        let absence = |pair: &Term| joined(pair.arguments().iter().map(Term::readable), " from ");
        let fact = |fact: &Fact| Doc::call(&fact.name, fact.arguments.iter().map(Term::readable)).to_string();
        let mut notes = vec![
            ("Fresh", assumed(Assumption::UniqOrig)),
            ("Freshly generated", assumed(Assumption::UniqGen)),
            ("Uncompromised", self.safe_values()),
            ("Leaked", self.leak_notes()),
            ("Unguessable", assumed(Assumption::PenNonOrig)),
            ("Confidential", assumed(Assumption::Conf)),
            ("Authenticated", assumed(Assumption::Auth)),
            ("Absent", self.skeleton.assumed(Assumption::Absent).map(absence).collect()),
            (
                "Never initial",
                self.skeleton.assumed(Assumption::GenSt).map(|value| self.spelling.text(value)).collect(),
            ),
            ("Facts", self.facts().map(fact).collect()),
            ("Policy", self.policy_facts.iter().map(Doc::to_string).collect()),
            ("Coincidence", self.marks.iter().map(coincidence).collect()),
        ];
        let events: Vec<_> = self.steps.iter().map(|step| step.event).collect();
        notes.splice(..0, histories(&events, self.spelling).into_iter().map(|history| ("History", history)));
        notes.retain(|(_, items)| !items.is_empty());
        notes
    }

    /// Those that do not leak. Where there are many, only those that some message uses.
    fn safe_values(&self) -> Vec<String> {
        const FEW: usize = 4;
        let skeleton = self.skeleton;
        let mut safe: Vec<&Term> =
            skeleton.assumed(Assumption::NonOrig).filter(|key| SpdlNames::is_written(key)).collect();
        let are_few = safe.len() <= FEW;
        safe.retain(|key| are_few || self.steps.iter().any(|step| step.event.packet.uses(key)));
        safe.retain(|key| !skeleton.leaks.iter().any(|leak| leak.value == **key));
        safe.into_iter().map(|key| self.spelling.in_full(key)).collect()
    }

    fn leak_notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        for (number, step) in (1..).zip(&self.steps) {
            notes.extend(step.leaks.iter().map(|value| format!("{value} before {number}")));
        }
        notes.extend(self.last_leaks.iter().map(|value| format!("{value} at the end")));
        notes
    }

    /// A warning for a shape that is no whole execution.
    pub fn caveat(&self) -> Option<&'static str> {
        let is_unsolved = self.steps.iter().any(|step| step.supply == Some(Supply::Unsolved));
        is_unsolved.then_some(
            "Not realized: priority 0 or goals-sat left a reception unsolved, so this may never happen.",
        )
    }
}

fn is_start(skeleton: &Skeleton, node: Node) -> bool {
    let names = skeleton.protocol.spdl.as_ref();
    node.index == 0 && names.is_some_and(|names| names.has_start(&skeleton.strands[node.strand].role().name))
}

fn steps<'a>(skeleton: &'a Skeleton, spelling: Spelling<'a>) -> Vec<SceneStep<'a>> {
    let mut sources: FxHashMap<Node, Vec<Node>> = skeleton.nodes().map(|node| (node, Vec::new())).collect();
    for (from, to) in skeleton.reduced_order() {
        sources.entry(to).or_default().push(from);
    }
    let order = skeleton.precedence();
    let mut waits = sources.clone();
    for (from, to) in Store::of(skeleton).plain_history(&order) {
        waits.entry(to).or_default().push(from);
    }
    let unrealized = skeleton.unrealized();
    let mut nodes = schedule(skeleton, &waits);
    let tells_nothing = |node: &Node| {
        is_start(skeleton, *node)
            && skeleton.strands[node.strand].height() > 1
            && !sources.values().flatten().any(|source| source == node)
    };
    nodes.retain(|node| !tells_nothing(node));
    let positions: FxHashMap<Node, usize> = nodes.iter().copied().zip(0..).collect();
    let step = |&node: &Node| {
        let event = skeleton.event(node);
        let mut after: Vec<_> = sources[&node].iter().map(|source| positions[source]).collect();
        after.sort_unstable();
        let sends_it = |&step: &usize| {
            let other = skeleton.event(nodes[step]);
            other.sent() == Some(&event.packet) && order.precedes(nodes[step], node)
        };
        let supply = match after.iter().copied().chain(0..nodes.len()).find(sends_it) {
            _ if event.received().is_none() => None,
            _ if unrealized.contains(&node) => Some(Supply::Unsolved),
            Some(step) => Some(Supply::Sent(step)),
            None if event.location().is_some() => Some(Supply::Initial),
            None => Some(Supply::Adversary),
        };
        SceneStep {
            node,
            event,
            after,
            leaks: Vec::new(),
            supply,
            flag: None,
            title: breaches::event_title(skeleton, node),
            spelling,
        }
    };
    nodes.iter().map(step).collect()
}

/// A total order that follows each message to its receiver where it can, and otherwise stays on one strand.
/// Values leak only when nothing else can happen.
fn schedule(skeleton: &Skeleton, sources: &FxHashMap<Node, Vec<Node>>) -> Vec<Node> {
    let mut heights = vec![0; skeleton.strands.len()];
    let mut nodes: Vec<Node> = Vec::new();
    loop {
        let fronts = heights.iter().enumerate().map(|(strand, &index)| Node::new(strand, index));
        let next = fronts.filter(|&node| skeleton.has_node(node)).min_by_key(|node| {
            let must_wait = sources[node].iter().any(|source| source.index >= heights[source.strand]);
            let answers_last = nodes.last().is_some_and(|last| sources[node].contains(last));
            (
                must_wait,
                skeleton.leaks.iter().any(|leak| leak.before == Some(*node)),
                !answers_last,
                nodes.last().is_none_or(|last| last.strand != node.strand),
            )
        });
        let Some(next) = next else { return nodes };
        heights[next.strand] += 1;
        nodes.push(next);
    }
}
