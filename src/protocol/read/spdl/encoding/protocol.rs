//! The whole protocol: its roles, its rules, its sorts and operators, and the file's names for its parts.

use super::meanings::ConstantMeaning;
use super::roles::{TranslatedRole, Translation};
use super::rules;
use crate::base::Result;
use crate::protocol::read::cpsa::neq_rules;
use crate::protocol::read::spdl::model::{KeyFunction, SpdlTerm, SpdlTermKind, symbol};
use crate::protocol::roles::role::LangKind;
use crate::protocol::{Formula, Name, Protocol, Role, Sort, SpdlNames};
use std::sync::Arc;

impl Translation<'_> {
    /// `further` are the rules that claims need.
    pub fn protocol(&self, further: Vec<Formula>) -> Result<Protocol> {
        let protocols = &self.file.protocols;
        let name = &protocols.iter().find(|protocol| !protocol.is_helper()).unwrap_or(&protocols[0]).name;
        let mut all_rules = neq_rules(&name.0);
        all_rules.extend(rules::generated(self, &name.0)?);
        all_rules.extend(further);
        Ok(Protocol {
            name: symbol(name.text()),
            roles: self.roles().cloned().collect(),
            listener: Arc::new(Role::listener()),
            rules: all_rules,
            lang: self.lang(),
            comments: Vec::new(),
            macros: Arc::default(),
            spdl: Some(Arc::new(self.names())),
            known_likenesses: Default::default(),
            known_session_variables: Default::default(),
            span: name.0.clone(),
        })
    }

    fn lang(&self) -> Vec<(Name, LangKind)> {
        let mut lang = Vec::new();
        let mut add = |name: &Name, kind| {
            if !lang.contains(&(name.clone(), kind)) {
                lang.push((name.clone(), kind));
            }
        };
        for variable in self.roles().flat_map(|role| &role.variables) {
            match variable.term.sort() {
                Sort::LangAtom(name) => add(name, LangKind::Atom),
                Sort::LangAkey(name) => add(name, LangKind::Akey),
                _ => {}
            }
        }
        for meaning in self.meanings().of.values() {
            if let ConstantMeaning::Hash(name) = meaning {
                add(name, LangKind::Hash);
            }
        }
        self.writer.ciphers().for_each(|cipher| add(&cipher.into(), LangKind::Enc));
        lang
    }

    fn names(&self) -> SpdlNames {
        let mut names = SpdlNames::default();
        for TranslatedRole { written, role, .. } in &self.parts {
            let start = (role.trace.len() > written.events.len()).then(|| SpdlNames::START.to_string());
            let titles = start.into_iter().chain(written.events.iter().map(|event| event.title.clone()));
            names.event_titles.insert(role.name.clone(), titles.collect());
            for part in written.messages().flat_map(SpdlTerm::parts) {
                if let SpdlTermKind::Sealed { key, is_call: true, .. } = &*part.kind {
                    names.functions.extend(key.constant().map(|id| self.file.constant(id).name.clone()));
                }
            }
        }
        for constant in &self.file.constants {
            let other = match constant.key_function {
                Some(KeyFunction::First(other) | KeyFunction::Second(other)) => Some(other),
                Some(KeyFunction::Shared) | None => constant.inverse,
            };
            names
                .inverses
                .extend(other.map(|other| (constant.name.clone(), self.file.constant(other).name.clone())));
        }
        names
    }
}
