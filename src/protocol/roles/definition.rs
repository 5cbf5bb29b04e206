//! A whole protocol: its roles, its rules and its language.

use super::macros::Macros;
use super::role::LangKind;
use crate::base::{Memo, Span};
use crate::protocol::{Assumption, Formula, Name, Role, Sort, SpdlNames, Term};
use crate::sexpr::Doc;
use std::sync::Arc;

/// A `defprotocol`: roles, and the rules that hold in every execution. It displays in CPSA's syntax.
#[derive(Clone, Debug)]
pub struct Protocol {
    pub(crate) name: Name,
    /// Without the listener.
    pub(crate) roles: Vec<Arc<Role>>,
    pub(crate) listener: Arc<Role>,
    /// The `neq` rules, then those made from `facts`, `gen-st`, `assume`, `rely`, `guar` and `cheq`, then the `defrule`s.
    pub(crate) rules: Vec<Formula>,
    pub(crate) lang: Vec<(Name, LangKind)>,
    pub(crate) comments: Vec<Doc>,
    pub(crate) macros: Arc<Macros>,
    /// If it was read from SPDL.
    pub(crate) spdl: Option<Arc<SpdlNames>>,
    pub(crate) span: Span,
    pub(crate) known_likenesses: Memo<Vec<Likeness>>,
    /// For each role, what [`Self::session_variables`] gives.
    pub(crate) known_session_variables: Memo<Vec<Vec<usize>>>,
}

/// What becomes of a role's choice on a strand that could also be one of another role.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Likeness {
    pub role: Arc<Role>,
    pub choice: Term,
    pub other: Arc<Role>,
    /// The other role's variables that then share in the value.
    pub variables: Vec<Term>,
    /// The other role makes no such choice, but passes on a value that it has met.
    pub is_passed_on: bool,
}

impl Protocol {
    /// The name that follows `defprotocol`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether some role has an exponent.
    pub(crate) fn has_exponents(&self) -> bool {
        self.roles.iter().flat_map(|role| &role.trace).any(|event| event.packet.has_exponent())
    }

    /// Whether some role loads or stores.
    pub(crate) fn has_state(&self) -> bool {
        self.roles.iter().flat_map(|role| &role.trace).any(|event| event.location().is_some())
    }

    /// Whether some role allows a leak.
    pub(crate) fn has_may_leak(&self) -> bool {
        self.roles.iter().any(|role| !role.may_leak.is_empty())
    }

    /// CPSA's name for the least algebra that the roles need.
    pub(crate) fn algebra(&self) -> &'static str {
        if self.has_exponents() { "diffie-hellman" } else { "basic" }
    }

    /// The roles, then the listener.
    pub(crate) fn all_roles(&self) -> impl Iterator<Item = &Arc<Role>> {
        self.roles.iter().chain([&self.listener])
    }

    /// The sorts of which such an assumption can be made.
    pub(crate) fn sorts_for(&self, kind: Assumption) -> Vec<Sort> {
        match kind.is_about_channels() {
            true => vec![Sort::Chan],
            false => [Sort::Text, Sort::Data, Sort::Name, Sort::Skey, Sort::Akey]
                .into_iter()
                .chain(self.has_exponents().then_some(Sort::Rndx))
                .chain(self.lang_sorts())
                .collect(),
        }
    }

    /// The sorts that `lang` adds.
    pub(crate) fn lang_sorts(&self) -> impl Iterator<Item = Sort> {
        self.lang.iter().filter_map(|(name, kind)| match kind {
            LangKind::Atom => Some(Sort::LangAtom(name.clone())),
            LangKind::Akey => Some(Sort::LangAkey(name.clone())),
            _ => None,
        })
    }
}
