//! Puts a protocol's theory and a policy together, and adds a problem's scenario.

use super::axioms;
use super::listeners::pass_over_listeners;
use super::rewrite::{free_listeners, inherit_assumptions};
use super::scenario::{Constants, name_strands};
use super::translate::Conjunction;
use super::vocabulary::usage::Usage;
use super::vocabulary::{Mentions, Vocabulary, same_shape};
use super::writer::Writer;
use crate::base::{Error, Result, Span};
use crate::directory::Placement;
use crate::logic::{Assertion, Focus, FormulaId, Origin, Provenance, Signature, SymbolId, Theory};
use crate::protocol::{Problem, Protocol, Skeleton, Sort, Term};
use crate::smtlib::{Loader, Script};
use std::ops::Range;
use std::sync::Arc;

/// What all the problems about one protocol share.
pub(in crate::lpa) struct Setting {
    pub vocabulary: Vocabulary,
    pub theory: Theory,
    /// The numbers of the symbols that the policy declares.
    pub policy_symbols: Range<u32>,
    pub has_policy: bool,
    /// Each constant of the policy that is a strand or a node, with the constant for its strand.
    pub named_strands: Vec<(SymbolId, SymbolId)>,
    /// The policy's assertions, as written.
    pub policy: Vec<FormulaId>,
    pub goals: Vec<Assertion>,
    /// If it is there, the theory and `policy` have only the policy's rules.
    pub data: Option<SettingData>,
}

/// Where a sliced setting's data are.
pub(in crate::lpa) struct SettingData {
    pub placement: Placement,
    /// A setting for the same roles that has the whole policy as it was read.
    pub as_read: Arc<Setting>,
}

/// A protocol's theory with a policy's symbols and assertions.
pub(super) struct LoadedPolicy {
    pub theory: Theory,
    pub goals: Vec<Assertion>,
    /// How many of the last symbols are a directory's, and not the policy's own.
    pub helpers: usize,
    pub is_empty: bool,
}

impl LoadedPolicy {
    fn of(theory: Theory, vocabulary: &Vocabulary, policy: &Script, goals: &Script) -> Result<LoadedPolicy> {
        let mut loader = Loader::new(theory);
        let goals = loader
            .run(policy)
            .and_then(|()| loader.goals(goals))
            .map_err(|error| with_positions(error, vocabulary))?;
        Ok(LoadedPolicy { theory: loader.into_theory(), goals, helpers: 0, is_empty: policy.is_empty() })
    }
}

pub(super) fn mentions<'a>(protocol: &Protocol, policy: &'a Script, goals: &'a Script) -> Mentions<'a> {
    let mut mentions = Mentions { used: policy.symbols(), declared: policy.declared(), everything: false };
    mentions.used.extend(goals.symbols());
    mentions.add_listeners(protocol, goals);
    mentions.declared.extend(goals.declared());
    mentions
}

impl Mentions<'_> {
    /// A goal that speaks of nodes speaks of listeners' too, even by way of the policy's symbols or a rule's facts.
    pub(super) fn add_listeners(&mut self, protocol: &Protocol, goals: &Script) {
        let has_any_node = self.used.iter().any(|name| is_about_any_node(name))
            || protocol
                .rules
                .iter()
                .any(|rule| !rule.is_built_in() && rule.roleless_strands().next().is_some());
        if self.speaks_of_parts() || has_any_node && !goals.is_empty() {
            self.used.insert("listener");
        }
    }
}

impl Setting {
    /// With the parts of the vocabulary that something uses.
    pub fn new(
        protocol: &Arc<Protocol>,
        problems: &[&Problem],
        policy: &Script,
        goals: &Script,
    ) -> Result<Setting> {
        Setting::with_mentions(protocol, problems, policy, goals, &mentions(protocol, policy, goals))
    }

    pub(super) fn with_mentions(
        protocol: &Arc<Protocol>,
        problems: &[&Problem],
        policy: &Script,
        goals: &Script,
        mentions: &Mentions,
    ) -> Result<Setting> {
        let load = |theory, vocabulary: &Vocabulary| LoadedPolicy::of(theory, vocabulary, policy, goals);
        Setting::build(protocol, problems, mentions, load).map_err(|error| {
            // A misspelt name is best explained against the whole vocabulary.
            let again =
                Setting::build(protocol, problems, &Mentions { everything: true, ..mentions.clone() }, load)
                    .err();
            again.filter(|again| again.message() == error.message()).unwrap_or(error)
        })
    }

    /// The protocol's theory alone, with the whole vocabulary.
    pub fn of_protocol(protocol: &Arc<Protocol>, problems: &[&Problem]) -> Result<Setting> {
        let mentions = Mentions { everything: true, ..Mentions::default() };
        Setting::with_mentions(protocol, problems, &Script::default(), &Script::default(), &mentions)
    }

    pub(super) fn build(
        protocol: &Arc<Protocol>,
        problems: &[&Problem],
        mentions: &Mentions,
        load: impl FnOnce(Theory, &Vocabulary) -> Result<LoadedPolicy>,
    ) -> Result<Setting> {
        let mut theory = Theory::default();
        let mut usage = Usage::of(protocol, problems);
        let mut vocabulary = Vocabulary::declare(protocol, &mut usage, mentions, theory.signature_mut());
        let writer = Writer::new(&vocabulary, &mut theory);
        axioms::assert_all(&writer);
        if mentions.speaks_of_parts() {
            axioms::nothing_else_is_carried(&writer);
            axioms::nothing_else_is_inside(&writer);
        }
        if mentions.speaks_of_initial_values() {
            axioms::loaded_messages_exist(&writer);
        }
        theory.own_symbols = theory.signature.symbols().len();
        let first_symbol = theory.own_symbols as u32;
        let LoadedPolicy { mut theory, goals, helpers, is_empty } = load(theory, &vocabulary)?;
        let policy_symbols = first_symbol..(theory.signature.symbols().len() - helpers) as u32;
        let stated =
            theory.assertions.iter().filter(|assertion| assertion.origin.provenance == Provenance::User);
        let stated = stated.map(|assertion| assertion.formula).collect();
        adopt_policy_facts(&mut vocabulary, &usage, mentions, &theory.signature)?;
        let named_strands = name_strands(&vocabulary, &mut theory);
        let writer = Writer::new(&vocabulary, &mut theory);
        inherit_assumptions(&writer, &named_strands);
        for rule in protocol.rules.iter().filter(|rule| !rule.is_built_in()) {
            writer
                .assert(writer.rule(rule), Origin::user(Some(format!("the rule {}", rule.name)), &rule.span));
        }
        forbid_reflexive_neq(&writer);
        Ok(Setting {
            vocabulary,
            theory,
            policy_symbols,
            has_policy: !is_empty,
            data: None,
            policy: stated,
            named_strands,
            goals,
        })
    }

    /// The symbols that a skeleton is read from.
    pub fn focus(&self, theory: &Theory, constants: &Constants) -> Focus {
        let is_fact = |id| self.vocabulary.facts.iter().any(|(_, fact)| *fact == id);
        let is_data = |id| self.data.as_ref().is_some_and(|data| data.placement.has(id, &theory.signature));
        Focus::new(&theory.signature, |id| {
            !(self.policy_symbols.contains(&id.0) || is_data(id))
                || is_fact(id)
                || constants.strands.contains(&id)
        })
    }

    /// With no point of view, it is the policy that states the scenario.
    pub fn has_listener(&self, view: Option<&Skeleton>) -> bool {
        match view {
            _ if self.vocabulary.role(&self.vocabulary.protocol.listener).is_none() => false,
            Some(view) => view.strands.iter().any(|strand| strand.role().is_listener()),
            None => free_listeners(&Writer::new(&self.vocabulary, &mut self.theory.clone())),
        }
    }

    /// A problem's theory, and the constants that name its point of view.
    pub fn pose(&self, scenario: Option<(&Skeleton, &Span)>) -> (Theory, Constants) {
        let mut theory = self.theory.clone();
        if self.has_listener(scenario.map(|(view, _)| view)) {
            pass_over_listeners(&Writer::new(&self.vocabulary, &mut theory));
        }
        let constants = match scenario {
            Some((view, span)) => Constants::pinning(
                view,
                Origin::user(Some("the scenario".into()), span),
                &mut theory,
                &self.vocabulary,
            ),
            None => Constants {
                strands: self.named_strands.iter().map(|named| named.1).collect(),
                loose: Vec::new(),
            },
        };
        let compromise = scenario.and_then(|(view, _)| view.compromise);
        axioms::only_compromise(&Writer::new(&self.vocabulary, &mut theory), compromise, &constants.strands);
        (theory, constants)
    }
}

fn is_about_any_node(symbol: &str) -> bool {
    matches!(symbol, "Node" | "node" | "prec" | "reaches" | "inbound" | "outbound" | "comm-pr")
}

/// A position past the longest role is no misspelling.
fn with_positions(error: Error, vocabulary: &Vocabulary) -> Error {
    let is_position = |name: &str| name.strip_prefix('c').is_some_and(|digits| digits.parse::<u32>().is_ok());
    match error.span() {
        Some(span) if error.unknown_name().is_some_and(is_position) => Error::at(span, error.message())
            .with_note(format!("this protocol's positions are `c1` to `c{}`", vocabulary.positions)),
        _ => error,
    }
}

/// A fact and a policy's predicate of the same name are one thing, so the predicate must fit every use.
fn adopt_policy_facts(
    vocabulary: &mut Vocabulary,
    usage: &Usage,
    mentions: &Mentions,
    signature: &Signature,
) -> Result<()> {
    for used in usage.facts.iter().filter(|used| mentions.declared.contains(&*used.name)) {
        let predicate =
            signature.symbols().find(|(_, symbol)| symbol.name == *used.name && symbol.result.is_none());
        let fits = |&(id, _): &(SymbolId, _)| {
            let takes = |(declared, given): (&Sort, &Sort)| {
                declared.admits(given) || !used.is_asserted && given.admits(declared)
            };
            vocabulary.argument_sorts(id, signature).is_some_and(|sorts| {
                same_shape(&sorts, &used.sorts) && sorts.iter().zip(&used.sorts).all(takes)
            })
        };
        let Some((id, _)) = predicate.filter(fits) else {
            let sorts: Vec<_> = used.sorts.iter().map(super::vocabulary::spelling::sort).collect();
            return Err(Error::at(
                &used.span,
                format!("the fact `{}` does not fit the policy's symbol of that name", used.name),
            )
            .with_note(format!(
                "they are the same thing, so declare it as `(declare-fun {} ({}) Bool)`",
                used.name,
                sorts.join(" ")
            ))
            .with_note("or use `Mesg` for an argument that takes several sorts, or rename one of the two"));
        };
        if !vocabulary.facts.iter().any(|&(_, known)| known == id) {
            vocabulary.facts.push((used.name.clone(), id));
        }
    }
    Ok(())
}

/// CPSA's built-in rules, for whichever predicates are named `neq`.
fn forbid_reflexive_neq(writer: &Writer) {
    let vocabulary = writer.vocabulary;
    let signature = writer.theory.borrow().signature.clone();
    let is_neq = |id, name: &str| {
        name == "neq" || vocabulary.facts.iter().any(|(name, fact)| *fact == id && **name == *"neq")
    };
    for (id, symbol) in
        signature.symbols().filter(|(id, symbol)| symbol.result.is_none() && is_neq(*id, &symbol.name))
    {
        let Some([left, right]) =
            vocabulary.argument_sorts(id, &signature).and_then(|sorts| <[Sort; 2]>::try_from(sorts).ok())
        else {
            continue;
        };
        let narrower = if left.admits(&right) { &right } else { &left };
        let mut scope = Conjunction::new(writer);
        let x = Term::var("x", narrower.clone());
        if let (Some(a), Some(b)) = (scope.term_as(&x, &left), scope.term_as(&x, &right)) {
            writer.forbid(&format!("{} is irreflexive", symbol.name), &[writer.holds(id, &[a, b])]);
        }
    }
}
