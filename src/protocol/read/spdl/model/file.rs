//! A whole SPDL file: its declarations, its options and its protocols.

use super::messages::{Constant, ConstantId, KeyFunction, SpdlTerm};
use super::roles::{RoleReader, SpdlRole};
use super::scope::{GlobalScope, symbol};
use crate::base::{Error, Result, Span};
use crate::protocol::read::limits::MAX_DEFINITIONS;
use crate::protocol::read::spdl::syntax::{Expression, Identifier, ProtocolText, Statement};
use crate::protocol::{EventKind, Sort, Term};
use rustc_hash::{FxHashMap, FxHashSet};

/// A claim assumes a key for each pair of them.
const MAX_ROLE_NAMES: usize = 24;

/// Scyther's options that bound or steer its search, and leave the meaning of a claim alone.
const SEARCH_OPTIONS: [&str; 8] = [
    "--max-runs",
    "--max-length",
    "--max-attacks",
    "--unbounded",
    "--all-attacks",
    "--heuristic",
    "--prune",
    "--timer",
];

pub struct SpdlFile {
    pub constants: Vec<Constant>,
    pub protocols: Vec<SpdlProtocol>,
    /// What `compromised` gives to the adversary, apart from bare constants.
    pub compromised: Vec<SpdlTerm>,
    pub has_one_role_per_agent: bool,
    pub warnings: Vec<Error>,
}

pub struct SpdlProtocol {
    pub name: Identifier,
    /// A variable for the agent in each role.
    pub agents: Vec<Term>,
    /// Without those that do nothing.
    pub roles: Vec<SpdlRole>,
}

impl SpdlProtocol {
    /// Its runs are the adversary's tools, and are no sign that an agent is alive.
    pub fn is_helper(&self) -> bool {
        self.name.text().starts_with('@')
    }
}

impl SpdlFile {
    pub fn read(statements: &[Statement]) -> Result<SpdlFile> {
        let file = SpdlFile {
            constants: Vec::new(),
            protocols: Vec::new(),
            compromised: Vec::new(),
            has_one_role_per_agent: false,
            warnings: Vec::new(),
        };
        let mut reader = FileReader { file, scope: GlobalScope::new(), definitions: 0 };
        statements.iter().try_for_each(|statement| reader.add(statement))?;
        Ok(SpdlFile { constants: reader.scope.constants, ..reader.file })
    }

    pub fn constant(&self, id: ConstantId) -> &Constant {
        &self.constants[id.0]
    }

    pub fn roles(&self) -> impl Iterator<Item = &SpdlRole> {
        self.protocols.iter().flat_map(|protocol| &protocol.roles)
    }
}

struct FileReader {
    file: SpdlFile,
    scope: GlobalScope,
    /// The protocols, roles and claims so far.
    definitions: usize,
}

impl FileReader {
    fn add(&mut self, statement: &Statement) -> Result<()> {
        match statement {
            Statement::Declaration(declaration) => self.scope.declare(declaration)?,
            Statement::UserTypes(names) => names.iter().for_each(|name| self.scope.declare_type(name)),
            Statement::InverseKeys(names) => self.invert_keys(names)?,
            Statement::InverseKeyFunctions(names) => self.invert_key_functions(names)?,
            Statement::Untrusted(names) => {
                for name in names {
                    let id = self.scope.constant(name)?;
                    self.scope.constants[id.0].is_untrusted = true;
                }
            }
            Statement::Compromised(terms) => terms.iter().try_for_each(|term| self.compromise(term))?,
            Statement::Option(quoted) => self.set_options(quoted)?,
            Statement::Protocol(text) => self.add_protocol(text)?,
            Statement::Role(role) => return Err(role.name.error("a role must stand in a protocol")),
        }
        Ok(())
    }

    fn invert_keys(&mut self, names: &[Identifier; 2]) -> Result<()> {
        let first = self.scope.constant(&names[0])?;
        let second = self.scope.constant(&names[1])?;
        // Older files declare what is now built in.
        if [first.min(second), first.max(second)] == [ConstantId::PK, ConstantId::SK] {
            return Ok(());
        }
        for (name, own, other) in [(&names[0], first, second), (&names[1], second, first)] {
            let constant = &mut self.scope.constants[own.0];
            let is_taken = constant.is_hash || constant.key_function.is_some() || constant.sort == Sort::Name;
            if is_taken || *constant.inverse.get_or_insert(other) != other {
                return Err(name
                    .error(format!("Razor cannot give `{}` this inverse", name.text()))
                    .with_note(
                        "a key has one inverse, and an agent, a hash function or a function of keys has none",
                    ));
            }
        }
        Ok(())
    }

    fn invert_key_functions(&mut self, names: &[Identifier; 2]) -> Result<()> {
        let first = self.scope.constant(&names[0])?;
        let second = self.scope.constant(&names[1])?;
        let halves =
            [(&names[0], first, KeyFunction::First(second)), (&names[1], second, KeyFunction::Second(first))];
        for (name, id, half) in halves {
            let constant = &mut self.scope.constants[id.0];
            if constant.is_hash
                || constant.inverse.is_some()
                || *constant.key_function.get_or_insert(half) != half
            {
                return Err(name.error(format!("`{}` already has another inverse", name.text())));
            }
        }
        Ok(())
    }

    fn compromise(&mut self, term: &Expression) -> Result<()> {
        match term.name() {
            Some(name) => self.scope.publish(self.scope.constant(name)?, name)?,
            None => self
                .file
                .compromised
                .push(self.scope.resolve(term, &|name| self.scope.constant_message(name))?),
        }
        Ok(())
    }

    fn set_options(&mut self, quoted: &Span) -> Result<()> {
        for option in quoted.text().trim_matches('"').split_whitespace() {
            let name = option.split('=').next().unwrap_or(option);
            if option == "--one-role-per-agent" {
                self.file.has_one_role_per_agent = true;
            } else if SEARCH_OPTIONS.contains(&name) {
                let warning = Error::at(quoted, format!("`{name}` steers Scyther's search, and is ignored"));
                self.file.warnings.push(warning.with_note("Razor's verdicts are about any number of runs"));
            } else if option != "--match=0" {
                return Err(Error::at(quoted, format!("Razor does not have Scyther's option `{option}`"))
                    .suggesting(option, ["--one-role-per-agent"]));
            }
        }
        Ok(())
    }

    fn count_definitions(&mut self, more: usize, place: &Identifier) -> Result<()> {
        self.definitions += more;
        if self.definitions > MAX_DEFINITIONS {
            return Err(
                place.error(format!("more protocols, roles and claims than the limit of {MAX_DEFINITIONS}"))
            );
        }
        Ok(())
    }

    fn add_protocol(&mut self, text: &ProtocolText) -> Result<()> {
        let name = &text.name;
        self.count_definitions(1, name)?;
        if self.file.protocols.iter().any(|other| other.name.text() == name.text()) {
            return Err(name.error(format!("protocol `{}` is defined twice", name.text())));
        }
        let role_names = role_names(text)?;
        let agents: Vec<Term> =
            role_names.iter().map(|name| Term::var(symbol(name.text()), Sort::Name)).collect();
        let outer_names = self.scope.names.clone();
        let mut labels = FxHashSet::default();
        let mut defined = Vec::new();
        let mut roles = Vec::new();
        for statement in &text.body {
            let Statement::Role(role) = statement else {
                self.add(statement)?;
                continue;
            };
            if defined.contains(&role.name.text()) {
                return Err(role.name.error(format!("role `{}` is defined twice", role.name.text())));
            }
            defined.push(role.name.text());
            let role = RoleReader::new(&self.scope, &role_names, role, &mut labels).read()?;
            self.count_definitions(1 + role.claims.len(), name)?;
            roles.extend((!role.events.is_empty() || !role.claims.is_empty()).then_some(role));
        }
        self.scope.names = outer_names;
        check_labels(&roles)?;
        self.file.protocols.push(SpdlProtocol { name: name.clone(), agents, roles });
        Ok(())
    }
}

/// Those in the protocol's heading, then those of any further roles.
fn role_names(text: &ProtocolText) -> Result<Vec<&Identifier>> {
    let defined = text.body.iter().filter_map(|statement| match statement {
        Statement::Role(role) => Some(&role.name),
        _ => None,
    });
    let mut names: Vec<&Identifier> = Vec::new();
    for name in text.role_names.iter().chain(defined) {
        if names.iter().all(|other| other.text() != name.text()) {
            names.push(name);
        }
        if names.len() > MAX_ROLE_NAMES {
            return Err(name.error(format!("more roles in one protocol than the limit of {MAX_ROLE_NAMES}")));
        }
    }
    Ok(names)
}

/// Agreement pairs each reception with the one transmission that has its label.
fn check_labels(roles: &[SpdlRole]) -> Result<()> {
    let events = || roles.iter().flat_map(|role| &role.events);
    let mut known = FxHashMap::default();
    for event in events() {
        let Some(label) = event.label() else { continue };
        if let Some(first) = known.insert((event.kind, label.text()), label) {
            return Err(label
                .error(format!("`{}_{}` stands twice in this protocol", event.kind.keyword(), label.text()))
                .with_note(format!("the first is at {}", first.0)));
        }
    }
    for label in events().filter_map(|event| event.label()) {
        let text = label.text();
        if !text.starts_with('!') && !known.contains_key(&(EventKind::Send, text)) {
            return Err(label
                .error(format!("`recv_{text}` has no `send_{text}` in this protocol"))
                .with_note(format!("for a message that no role sends, write `recv_!{text}`")));
        }
    }
    Ok(())
}
