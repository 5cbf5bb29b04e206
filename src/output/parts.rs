//! The parts of a result, as the JSON has them. Each term is there as text, and as a [`Mesg`] to take apart.
//!
//! ```
//! use razor::parts::{Action, Supplier};
//! use razor::{LpaOptions, ProtocolFile, Solver, Source, analyze};
//!
//! let file = ProtocolFile::parse(&Source::read("fixtures/protocols/needham-schroeder.scm")?)?;
//! let analyses = analyze(&file, &[], &Solver::embedded(), &LpaOptions::default())?;
//! let attack = analyses[0].goals[0].counterexample.as_ref().unwrap().skeleton();
//!
//! assert_eq!(attack.strands()[0].parameter("me"), Some("bob"));
//! let forged = &attack.messages()[1];
//! assert_eq!((forged.action, forged.from), (Action::Recv, Some(Supplier::Adversary)));
//! assert!(forged.built.as_ref().unwrap().ends_with("encrypts for bob"));
//! # Ok::<(), razor::Error>(())
//! ```

use crate::finder::{Solution, Support};
use crate::logic::{self, Provenance};
use crate::lpa::{Analysis, Execution, Goal};
use crate::output::scene::{Scene, Supply};
use crate::output::why::argument::{Telling, why_none};
use crate::output::why::explanation::Why;
use crate::output::why::growth::growth;
use crate::output::wording::promise::goal_lines;
use crate::protocol::{self, EventKind, Mesg, Skeleton};
use crate::shapes::Argument;

/// A run of a role's first events.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Strand {
    /// The role's name, or `listener`.
    pub role: String,
    /// How many of the role's events it has.
    pub height: usize,
    /// The role's variables that those events bind, each with its value.
    pub parameters: Vec<(String, String)>,
    /// The same, with values that can be taken apart.
    pub values: Vec<(String, Mesg)>,
}

impl Strand {
    /// The value of one of the role's variables, if the strand is tall enough to bind it.
    pub fn parameter(&self, name: &str) -> Option<&str> {
        self.parameters.iter().find(|(own, _)| own == name).map(|(_, value)| value.as_str())
    }

    /// The same, as a value that can be taken apart.
    pub fn value(&self, name: &str) -> Option<&Mesg> {
        self.values.iter().find(|(own, _)| own == name).map(|(_, value)| value)
    }
}

/// The place of an event.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Node {
    /// Its strand's place in [`Skeleton::strands`].
    pub strand: usize,
    /// Its place on that strand, from 0.
    pub position: usize,
}

/// What an event does with its message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// Transmits it.
    Send,
    /// Receives it.
    Recv,
    /// Reads it from a location.
    Load,
    /// Writes it to a location.
    Stor,
}

/// Where a received message comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Supplier {
    /// This earlier event has the very same message.
    Node(Node),
    /// The adversary builds it.
    Adversary,
    /// It is a location's initial value.
    Initial,
    /// Nothing accounts for it yet.
    Unsolved,
}

/// One event.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Message {
    /// Where it is.
    pub node: Node,
    /// What it does.
    pub action: Action,
    /// The message itself.
    pub term: String,
    /// The same, as a value that can be taken apart.
    pub mesg: Mesg,
    /// Its channel, if it has one.
    pub channel: Option<String>,
    /// Its location, if it loads or stores.
    pub location: Option<String>,
    /// `None` for a transmission or a store.
    pub from: Option<Supplier>,
    /// How the adversary builds it, in words. Numbers there count [`Skeleton::messages`] from 1.
    pub built: Option<String>,
}

/// A value that the adversary is handed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LeakedValue {
    /// The value itself.
    pub term: String,
    /// The event just before which it leaks. `None` if it leaks after them all.
    pub before: Option<Node>,
}

/// What is assumed of a value or a channel.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Assumption {
    /// CPSA's key, such as `non-orig` or `uniq-orig`.
    pub kind: &'static str,
    /// What it is about.
    pub term: String,
    /// The same, as a value that can be taken apart.
    pub mesg: Mesg,
}

/// Who made an assertion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OriginKind {
    /// It is in the input.
    Assertion,
    /// It is a shape analysis sentence.
    Sentence,
    /// It is part of the logic or of the theory of skeletons.
    Axiom,
}

/// Where an assertion came from.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Origin {
    /// Who made it.
    pub kind: OriginKind,
    /// Its name, if it has one.
    pub label: Option<String>,
    /// Its file, line and column, if it is in a file. Both numbers count from 1.
    pub place: Option<(String, usize, usize)>,
}

/// Why a fact is in a model.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Explanation {
    /// The fact.
    pub fact: String,
    /// The assertion that forced it.
    pub origin: Origin,
    /// The facts that the assertion was applied to.
    pub premises: Vec<String>,
    /// The assertion allows other cases too.
    pub is_case: bool,
    /// The fact was stated of other values, which this made equal to its own.
    pub equated_by: Option<Origin>,
}

/// A skeleton that the search considered. The text is for people, and may improve.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Case {
    /// The place in [`Analysis::search`] of the case that it comes from. `None` where the analyzer starts.
    pub parent: Option<usize>,
    /// What it supposes about the source that its parent needs.
    pub question: Option<String>,
    /// What it needs in turn, or how it ends.
    pub fate: String,
    /// The sources that fail, each with why.
    pub refusals: Vec<String>,
    /// A message that almost fits.
    pub nearest_miss: Option<String>,
    /// It may have listeners that the search added, to ask whether the adversary has a key.
    pub skeleton: Skeleton,
    /// The place in [`Skeleton::strands`] of each strand that the analyzer started from.
    pub point_of_view: Vec<usize>,
}

fn node(node: protocol::Node) -> Node {
    Node { strand: node.strand, position: node.index }
}

fn origin(origin: &logic::Origin) -> Origin {
    let kind = match origin.provenance {
        Provenance::User => OriginKind::Assertion,
        Provenance::Analyzer => OriginKind::Sentence,
        Provenance::Axiom => OriginKind::Axiom,
    };
    let place = origin.span.as_ref().map(|span| {
        let (line, column) = span.position();
        (span.source.name().to_string(), line, column)
    });
    Origin { kind, label: origin.label.clone(), place }
}

fn explanation(why: Why) -> Explanation {
    let Why { fact, premises, is_case, .. } = why;
    Explanation {
        fact,
        origin: origin(why.origin),
        premises,
        is_case,
        equated_by: why.equated_by.map(origin),
    }
}

impl Skeleton {
    /// Its regular strands and listeners.
    pub fn strands(&self) -> Vec<Strand> {
        let scene = Scene::of_skeleton(self, &[]);
        let strands = scene.actors.iter().map(|actor| Strand {
            role: actor.role().into(),
            height: actor.strand.height(),
            parameters: actor
                .parameters()
                .map(|(name, value)| (name.into(), scene.spelling.in_full(value)))
                .collect(),
            values: actor.parameters().map(|(name, value)| (name.into(), Mesg(value.clone()))).collect(),
        });
        strands.collect()
    }

    /// Its events, in an order in which they can happen.
    pub fn messages(&self) -> Vec<Message> {
        let scene = Scene::of_skeleton(self, &[]);
        let messages = scene.steps.iter().zip(scene.stories()).map(|(step, built)| Message {
            node: node(step.node),
            action: match step.event.kind {
                EventKind::Send => Action::Send,
                EventKind::Recv => Action::Recv,
                EventKind::Load => Action::Load,
                EventKind::Stor => Action::Stor,
            },
            term: step.message_in_full(),
            mesg: Mesg(step.event.message().clone()),
            channel: step.event.channel().map(ToString::to_string),
            location: step.event.location().map(ToString::to_string),
            from: step.supply.map(|supply| match supply {
                Supply::Sent(sender) => Supplier::Node(node(scene.steps[sender].node)),
                Supply::Adversary => Supplier::Adversary,
                Supply::Initial => Supplier::Initial,
                Supply::Unsolved => Supplier::Unsolved,
            }),
            built,
        });
        messages.collect()
    }

    /// What leaks, and when.
    pub fn leaks(&self) -> Vec<LeakedValue> {
        let leaks = self.leaks.iter();
        leaks
            .map(|leak| LeakedValue { term: leak.value.to_string(), before: leak.before.map(node) })
            .collect()
    }

    /// The orderings between strands that others do not imply. The earlier node of each comes first.
    pub fn precedes(&self) -> Vec<(Node, Node)> {
        self.reduced_order().into_iter().map(|(from, to)| (node(from), node(to))).collect()
    }

    /// What is assumed of its values and channels.
    pub fn assumptions(&self) -> Vec<Assumption> {
        let assumed = self.assumptions.iter();
        assumed
            .map(|(kind, term)| Assumption {
                kind: kind.key(),
                term: term.to_string(),
                mesg: Mesg(term.clone()),
            })
            .collect()
    }

    /// The facts that the protocol file speaks of.
    pub fn facts(&self) -> Vec<String> {
        self.facts.iter().map(|fact| fact.doc().to_string()).collect()
    }
}

impl Execution {
    /// The place in [`Skeleton::strands`] of each strand of the point of view.
    pub fn point_of_view(&self) -> &[usize] {
        &self.image.map.strands
    }

    /// The policy's facts about it. They spell strand `n` as `strand-n`.
    pub fn policy(&self) -> Vec<String> {
        self.policy_facts.iter().map(ToString::to_string).collect()
    }

    /// Why each fact of its joint model holds. Empty unless [`Options::explain`](crate::Options::explain) was set.
    pub fn explanations(&self) -> Vec<Explanation> {
        Why::of_execution(self).into_iter().map(explanation).collect()
    }
}

impl Goal {
    /// For a violated goal, the parts of its conclusion that fail. For an unknown or vacuous one, why.
    pub fn details(&self) -> &[String] {
        &self.details
    }

    /// The same in plain words, such as `fails: the adversary learns k`.
    pub fn reasons(&self) -> Vec<String> {
        goal_lines(self)
    }

    /// The counterexample's place in [`Analysis::executions`], if it is one of them.
    pub fn listed_as(&self) -> Option<usize> {
        self.listed_as
    }
}

impl Analysis {
    /// The skeletons that a limit left unexplored.
    pub fn open(&self) -> impl ExactSizeIterator<Item = &Skeleton> {
        self.open.iter().map(|open| &open.skeleton)
    }

    /// If a scenario with no listener cannot happen: the nearest miss, or else a dead end, in one line.
    pub fn why_none(&self) -> Option<String> {
        why_none(self)
    }

    /// If a limit left skeletons open: what keeps growing in them.
    pub fn growth(&self) -> Option<String> {
        growth(self).map(|growth| growth.cause)
    }

    /// The first cases of the search, each after its parent. Empty unless explanations were asked for.
    pub fn search(&self) -> Vec<Case> {
        let mut told: Vec<Case> = Vec::new();
        for Argument { cases, .. } in &self.arguments {
            let first = told.len();
            told.extend(cases.iter().map(|case| {
                let telling = Telling::of(case);
                Case {
                    parent: None,
                    question: None,
                    fate: telling.fate(|twin| Some(first + twin + 1)),
                    refusals: telling.refusals(),
                    nearest_miss: telling.miss(),
                    skeleton: case.image.skeleton.clone(),
                    point_of_view: case.image.map.strands.clone(),
                }
            }));
            for (place, case) in cases.iter().enumerate() {
                for (way, next) in case.ways.iter().filter(|(_, next)| *next < cases.len()) {
                    told[first + next].parent = Some(first + place);
                    told[first + next].question = Some(Telling::of(case).question([way]));
                }
            }
        }
        told
    }

    /// If explanations were asked for and there is no execution: assertions that conflict.
    pub fn conflict(&self) -> Vec<Origin> {
        self.conflict.iter().map(origin).collect()
    }
}

impl Solution {
    /// Why each fact holds. Empty unless [`Options::explain`](crate::Options::explain) was set.
    pub fn explanations(&self) -> Vec<Explanation> {
        Why::of_solution(self).into_iter().map(explanation).collect()
    }
}

impl Support {
    /// If explanations were asked for and there is no model: assertions that conflict.
    pub fn conflict(&self) -> Vec<Origin> {
        self.conflict.iter().map(origin).collect()
    }
}
