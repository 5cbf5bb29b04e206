//! What each constant of the file becomes.
//!
//! CPSA's only constants are tags, which are public and of no sort. Any other is a *global*: a variable that every run
//! has from its start, and that rules give one value.

use crate::base::{Error, Result};
use crate::protocol::read::cpsa::is_built_in_name;
use crate::protocol::read::spdl::model::{
    ConstantId, KeyFunction, SpdlFile, SpdlTerm, SpdlTermKind, Visibility,
};
use crate::protocol::{Name, Op, Sort, Term};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

/// Every run and every claim has them all.
const MAX_GLOBALS: usize = 16;

pub(super) enum ConstantMeaning {
    /// A tag, a global, or half of a global key pair.
    Value(Term),
    /// Anyone can seal with it, and nobody can open. It has the name of its operator.
    Hash(Name),
    /// `k`
    SharedKey,
    /// With the tag of its key pair, which `pk` and `sk` lack.
    PublicKey(Option<Name>),
    PrivateKey(Option<Name>),
}

pub struct Global {
    pub id: ConstantId,
    pub variable: Term,
    /// The adversary has the variable's value from the start.
    pub is_public: bool,
    pub is_untrusted: bool,
}

pub struct Meanings<'a> {
    /// For each constant that is used.
    pub(super) of: BTreeMap<ConstantId, ConstantMeaning>,
    pub globals: Vec<Global>,
    /// The `compromised` terms that tell the adversary something.
    pub(super) compromised: Vec<&'a SpdlTerm>,
    pub(super) has_ticket_as_key: bool,
    pub warnings: Vec<Error>,
}

/// How the file's roles use its constants and types.
struct ConstantUsage<'a> {
    /// With where each first stands.
    constants: BTreeMap<ConstantId, &'a SpdlTerm>,
    variable_sorts: FxHashSet<&'a Sort>,
    local_names: FxHashSet<&'a str>,
    /// A ticket may then be a hash function, and a role that opens with it undoes the hash.
    has_ticket_as_key: bool,
}

impl<'a> ConstantUsage<'a> {
    fn add(&mut self, message: &'a SpdlTerm, fresh: &[Term]) {
        for part in message.parts() {
            match &*part.kind {
                SpdlTermKind::Constant(id) => _ = self.constants.entry(*id).or_insert(part),
                SpdlTermKind::Local(variable) => {
                    self.local_names.extend(variable.as_var().map(|var| &*var.name));
                    self.variable_sorts.extend((!fresh.contains(variable)).then(|| variable.sort()));
                }
                SpdlTermKind::Sealed { key, .. } => self.has_ticket_as_key |= key.is_ticket(),
                SpdlTermKind::Pair(..) | SpdlTermKind::Marker(_) => {}
            }
        }
    }
}

impl<'a> Meanings<'a> {
    pub(super) fn new(file: &'a SpdlFile) -> Result<Self> {
        let agents = file.protocols.iter().flat_map(|protocol| &protocol.agents);
        let mut usage = ConstantUsage {
            constants: BTreeMap::new(),
            variable_sorts: FxHashSet::default(),
            local_names: agents.filter_map(|agent| Some(&*agent.as_var()?.name)).collect(),
            has_ticket_as_key: false,
        };
        for role in file.roles() {
            role.messages().for_each(|message| usage.add(message, &role.fresh));
        }
        let compromised = telling_compromises(file, &usage);
        compromised.iter().for_each(|message| usage.add(message, &[]));
        let mut meanings = Meanings {
            of: BTreeMap::new(),
            globals: Vec::new(),
            compromised,
            has_ticket_as_key: usage.has_ticket_as_key,
            warnings: Vec::new(),
        };
        for (&id, &place) in &usage.constants {
            let meaning =
                meanings.meaning(file, id, &usage).map_err(|error| error.placed(Some(&place.span)))?;
            meanings.of.insert(id, meaning);
        }
        meanings.warnings.extend(misread_inverse(file));
        Ok(meanings)
    }

    fn meaning(&mut self, file: &SpdlFile, id: ConstantId, usage: &ConstantUsage) -> Result<ConstantMeaning> {
        let constant = file.constant(id);
        let name = &constant.name;
        let is_public = |id| file.constant(id).visibility == Visibility::Public;
        if let Some(meaning) = key_function_meaning(file, id) {
            return Ok(meaning);
        }
        let fills_variables = constant.sort == Sort::Name || usage.variable_sorts.contains(&constant.sort);
        // If both halves of a pair are public, it makes no difference which one opens.
        let inverse = constant.inverse.filter(|&other| other != id && !(is_public(id) && is_public(other)));
        if inverse.is_none() && !constant.is_hash {
            return Ok(ConstantMeaning::Value(match (is_public(id), fills_variables) {
                (true, false) => Term::app(Op::Tag(name.clone()), []),
                (_, true) => self.global(file, id, constant.sort.clone(), usage)?,
                (false, false) => self.global(file, id, Sort::LangAtom(own_sort_name(name)), usage)?,
            }));
        }
        if fills_variables {
            return Err(Error::input(format!(
                "Razor cannot let a variable be `{name}`, which is half of a key pair"
            ))
            .with_note("give the pair a type that no variable has, and receive it as a `Ticket`"));
        }
        let is_one_way = is_public(id) && inverse.is_none_or(|other| !usage.constants.contains_key(&other));
        if is_one_way && !usage.has_ticket_as_key {
            return Ok(ConstantMeaning::Hash(if is_built_in_name(name) {
                format!("{name}_").into()
            } else {
                name.clone()
            }));
        }
        // The variable is the pair's public half, if it has one.
        let first = inverse.filter(|&other| is_public(other) || !is_public(id) && other < id).unwrap_or(id);
        let key =
            self.global(file, first, Sort::LangAkey(own_sort_name(&file.constant(first).name)), usage)?;
        Ok(ConstantMeaning::Value(if first == id { key } else { key.inverse() }))
    }

    fn global(&mut self, file: &SpdlFile, id: ConstantId, sort: Sort, usage: &ConstantUsage) -> Result<Term> {
        if let Some(known) = self.globals.iter().find(|global| global.id == id) {
            return Ok(known.variable.clone());
        } else if self.globals.len() >= MAX_GLOBALS {
            return Err(Error::input(format!(
                "more constants that are secret, or that a variable could be, than the limit of {MAX_GLOBALS}"
            )));
        }
        let constant = file.constant(id);
        let name = &constant.name;
        let name = if usage.local_names.contains(&**name) { format!("{name}_").into() } else { name.clone() };
        let is_untrusted = constant.is_untrusted && sort == Sort::Name;
        let is_public = constant.visibility == Visibility::Public;
        if sort == Sort::Name && !is_public {
            return Err(Error::input(format!("Razor cannot keep the name of agent `{name}` secret")));
        }
        let variable = Term::var(name, sort);
        self.globals.push(Global { id, variable: variable.clone(), is_public, is_untrusted });
        Ok(variable)
    }
}

/// A global that is alone in its sort needs no rule to keep it apart from the others.
fn own_sort_name(constant: &str) -> Name {
    format!("{constant}_sort").into()
}

/// `None` too if both functions are public. Each key then gives its agent away, and so the other key.
fn key_function_meaning(file: &SpdlFile, id: ConstantId) -> Option<ConstantMeaning> {
    let is_public = |id| file.constant(id).visibility == Visibility::Public;
    let (first, second) = match file.constant(id).key_function? {
        KeyFunction::Shared => return Some(ConstantMeaning::SharedKey),
        KeyFunction::First(other) => (id, other),
        KeyFunction::Second(other) => (other, id),
    };
    let public = match (is_public(first), is_public(second)) {
        (true, true) => return None,
        (false, true) => second,
        (_, false) => first,
    };
    let tag = (public != ConstantId::PK).then(|| file.constant(public).name.clone());
    Some(if id == public { ConstantMeaning::PublicKey(tag) } else { ConstantMeaning::PrivateKey(tag) })
}

/// Older files name an untrusted agent and give its keys away. If no role names it, it adds nothing, since the
/// adversary has the keys of any agent that a claim does not trust.
fn telling_compromises<'a>(file: &'a SpdlFile, usage: &ConstantUsage) -> Vec<&'a SpdlTerm> {
    let is_spare = |id| file.constant(id).is_untrusted && !usage.constants.contains_key(&id);
    let is_idle = |message: &SpdlTerm| match &*message.kind {
        SpdlTermKind::Sealed { body, key, .. } => {
            let owners = body.items();
            let has_spare_owner = owners.iter().filter_map(|owner| owner.constant()).any(is_spare);
            match (key.constant(), owners.len()) {
                (Some(ConstantId::SK), 1) | (Some(ConstantId::K), 2) => has_spare_owner,
                _ => false,
            }
        }
        _ => false,
    };
    let all = &file.compromised;
    if all.iter().all(is_idle) { Vec::new() } else { all.iter().collect() }
}

/// Scyther's manual makes a second key pair with `inversekeys`, but Scyther does not.
fn misread_inverse(file: &SpdlFile) -> Option<Error> {
    let parts = file.roles().flat_map(|role| &role.events).flat_map(|event| event.message.parts());
    let keys = parts.filter_map(|part| match &*part.kind {
        SpdlTermKind::Sealed { key, .. } => Some(key),
        _ => None,
    });
    let mut calls = keys.filter_map(|key| match &*key.kind {
        SpdlTermKind::Sealed { body, key: function, .. } if *body.local()?.sort() == Sort::Name => {
            let function = file.constant(function.constant()?);
            Some((key, function, file.constant(function.inverse?)))
        }
        _ => None,
    });
    let (key, function, inverse) = calls.next()?;
    let warning = key.error("as in Scyther, this is a symmetric key");
    Some(warning.with_note(format!(
        "for a key pair for each agent, write `inversekeyfunctions({}, {})` in place of `inversekeys`",
        function.name, inverse.name
    )))
}
