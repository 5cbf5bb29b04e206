//! A setting that has only the rules of its policy. The data stay in a directory, which a run reads once.

use super::setting::{LoadedPolicy, Setting, SettingData, mentions};
use super::vocabulary::{Mentions, Vocabulary};
use crate::base::Result;
use crate::directory::{Background, Composition, Directory, Placement, PolicyAsRead};
use crate::logic::{Assertion, Provenance, Theory};
use crate::protocol::{Op, Problem, Protocol, Sort};
use crate::smtlib::Script;
use std::sync::{Arc, Mutex, PoisonError};

/// What has been made of one policy, for each set of roles and of goal files.
#[derive(Default)]
struct PolicyShelf(Mutex<Vec<Arc<ShelvedPolicy>>>);

struct ShelvedPolicy {
    as_read: Arc<Setting>,
    has_goals: bool,
    directory: Option<Arc<Directory>>,
    /// The policy's words, and those that it declares, but for the names of its entities.
    used: Vec<String>,
    declared: Vec<String>,
}

impl ShelvedPolicy {
    fn read(
        protocol: &Arc<Protocol>,
        problems: &[&Problem],
        policy: &Script,
        goals: &Script,
    ) -> Result<Self> {
        let mentions = mentions(protocol, policy, goals);
        let setting = Setting::with_mentions(protocol, problems, policy, goals, &mentions)?;
        let origins = setting.theory.assertions.iter().map(|assertion| &assertion.origin);
        let origins = origins.filter(|origin| origin.provenance == Provenance::User).cloned();
        let stated =
            setting.policy.iter().zip(origins).map(|(&formula, origin)| Assertion { formula, origin });
        let as_read = PolicyAsRead {
            theory: &setting.theory,
            symbols: setting.policy_symbols.end as usize,
            assertions: &stated.collect::<Vec<_>>(),
            goals: &setting.goals,
        };
        let directory =
            Directory::read(as_read, setting.vocabulary.background(&setting.theory), policy.control())?;
        let is_word = |word: &&&str| directory.as_ref().is_some_and(|directory| !directory.has_entity(word));
        Ok(ShelvedPolicy {
            used: mentions.used.iter().filter(is_word).map(ToString::to_string).collect(),
            declared: mentions.declared.iter().filter(is_word).map(ToString::to_string).collect(),
            as_read: Arc::new(setting),
            has_goals: !goals.is_empty(),
            directory: directory.map(Arc::new),
        })
    }

    /// The protocols of a file's claims differ only in their rules. A run has one set of goal files, or none.
    fn serves(&self, protocol: &Protocol, goals: &Script) -> bool {
        let roles = &self.as_read.vocabulary.protocol.roles;
        self.has_goals != goals.is_empty()
            && roles.len() == protocol.roles.len()
            && roles.iter().zip(&protocol.roles).all(|(own, other)| Arc::ptr_eq(own, other))
    }
}

impl Setting {
    /// As [`Setting::new`], unless the policy is a directory of `least` names or more. Then it serves only searches for
    /// executions, and none for whole models.
    pub fn sliced(
        protocol: &Arc<Protocol>,
        problems: &[&Problem],
        policy: &Script,
        goals: &Script,
        least: Option<usize>,
    ) -> Result<Arc<Setting>> {
        let Some(least) = least else { return Setting::new(protocol, problems, policy, goals).map(Arc::new) };
        let shelf = policy.memo::<PolicyShelf>();
        let mut readings = shelf.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = readings.iter().find(|reading| reading.serves(protocol, goals)).cloned();
        let is_new = known.is_none();
        let reading = match known {
            Some(known) => known,
            None => Arc::new(ShelvedPolicy::read(protocol, problems, policy, goals)?),
        };
        readings.extend(is_new.then(|| reading.clone()));
        drop(readings);

        let whole = || match is_new {
            true => Ok(reading.as_read.clone()),
            false => Setting::new(protocol, problems, policy, goals).map(Arc::new),
        };
        let Some(directory) =
            reading.directory.as_ref().filter(|directory| directory.entity_count() >= least)
        else {
            return whole();
        };
        let mut mentions = Mentions {
            used: reading.used.iter().map(String::as_str).collect(),
            declared: reading.declared.iter().map(String::as_str).collect(),
            everything: false,
        };
        mentions.add_listeners(protocol, goals);
        let mut data = None;
        let setting = Setting::build(protocol, problems, &mentions, |mut theory, _| {
            let (placement, goals) = Placement::new(directory, &mut theory).unzip();
            let helpers = placement.as_ref().map_or(0, |placement| placement.helpers.len());
            data = placement.map(|placement| SettingData { placement, as_read: reading.as_read.clone() });
            Ok(LoadedPolicy {
                theory,
                goals: goals.unwrap_or_default(),
                helpers,
                is_empty: policy.is_empty(),
            })
        });
        match (setting, data) {
            (Ok(setting), Some(data)) => Ok(Arc::new(Setting { data: Some(data), ..setting })),
            _ => whole(),
        }
    }

    /// Whether one of the policy's functions can be applied to its own values.
    pub fn has_recursive_function(&self) -> bool {
        let signature = &self.theory.signature;
        let mut symbols = signature.symbols().skip(self.theory.own_symbols);
        symbols.any(|(_, symbol)| {
            symbol
                .result
                .is_some_and(|sort| signature.sort(sort).is_declared() && symbol.arguments.contains(&sort))
        })
    }

    /// Whether two settings for the same roles have the same symbols for the protocol.
    pub fn has_vocabulary_of(&self, other: &Setting) -> bool {
        let [own, others] =
            [self, other].map(|setting| setting.theory.signature.symbols().take(setting.theory.own_symbols));
        let [own_facts, other_facts] =
            [self, other].map(|setting| setting.vocabulary.facts.iter().map(|(name, _)| name));
        own.eq(others) && own_facts.eq(other_facts)
    }

    /// This setting or, if it is sliced, one for the same roles that has the whole policy as it was read.
    pub fn as_read(&self) -> &Setting {
        self.data.as_ref().map_or(self, |data| &data.as_read)
    }
}

impl Vocabulary {
    pub fn background(&self, theory: &Theory) -> Background {
        let node = self.nodes.as_ref().map(|nodes| nodes.sort);
        let inverse = self.inverses.get(&Sort::Akey);
        let private_keys = self
            .private_keys
            .iter()
            .filter_map(|&(whole, inner)| Some(Composition { whole, inner, outer: *inverse? }));
        let random_as_message = || {
            let whole = *self.inclusions.get(&Sort::Rndx)?;
            Some(Composition {
                whole,
                inner: self.group.as_ref()?.inclusion,
                outer: *self.inclusions.get(&Sort::Expt)?,
            })
        };
        Background {
            sorts: self.sorts.values().chain(&node).map(|sort| sort.index() + 1).max().unwrap_or(0),
            symbols: theory.own_symbols,
            inverses: self.inverses.values().copied().collect(),
            compositions: private_keys.chain(random_as_message()).collect(),
            symmetric: self.operator(&Op::Bltk).into_iter().collect(),
            assumptions: self
                .assumed
                .values()
                .chain(self.facts.iter().map(|(_, fact)| fact))
                .copied()
                .collect(),
            roles: self
                .roles
                .iter()
                .filter(|symbols| !symbols.role.is_listener())
                .flat_map(|symbols| symbols.parameters.iter().chain([&symbols.height]))
                .copied()
                .collect(),
            run_sorts: [self.sorts[&Sort::Strd]].into_iter().chain(node).collect(),
        }
    }
}
