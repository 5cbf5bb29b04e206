//! The types and constants that are declared outside roles.

use super::messages::{Constant, ConstantId, KeyFunction, SpdlTerm, SpdlTermKind, Visibility};
use crate::base::Result;
use crate::protocol::read::cpsa::is_built_in_name;
use crate::protocol::read::limits::MAX_VARIABLES;
use crate::protocol::read::spdl::syntax::{
    DeclarationKind, Expression, ExpressionKind, Identifier, NameDeclaration,
};
use crate::protocol::{Name, Sort};
use rustc_hash::FxHashMap;

/// A name as CPSA's syntax can have it. No name in SPDL has a `_`, so that is free to mark what Razor adds, and
/// results leave it out.
pub fn symbol(name: &str) -> Name {
    let is_plain = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '@');
    if is_plain { name.into() } else { format!("_{name}").into() }
}

#[derive(Clone)]
pub(super) struct GlobalScope {
    pub constants: Vec<Constant>,
    /// The constants that can be named here.
    pub names: FxHashMap<Name, ConstantId>,
    types: FxHashMap<Name, Sort>,
}

/// The sort of a type that has none in CPSA.
fn own_sort(name: &str) -> Sort {
    Sort::LangAtom(if is_built_in_name(name) { format!("{name}_").into() } else { symbol(name) })
}

impl GlobalScope {
    pub fn new() -> GlobalScope {
        let types = [
            ("Agent", Sort::Name),
            ("Nonce", Sort::Text),
            ("Data", Sort::Data),
            // Not `skey`, since a variable of that sort could be `k(A,B)`.
            ("SessionKey", own_sort("SessionKey")),
            ("Ticket", own_sort("Ticket")),
            ("Function", own_sort("Function")),
        ];
        let types = types.into_iter().map(|(name, sort)| (name.into(), sort)).collect();
        let mut scope = GlobalScope { constants: Vec::new(), names: FxHashMap::default(), types };
        let key_functions = [
            ("pk", Visibility::Public, KeyFunction::First(ConstantId::SK)),
            ("sk", Visibility::Secret, KeyFunction::Second(ConstantId::PK)),
            ("k", Visibility::Secret, KeyFunction::Shared),
        ];
        for (name, visibility, key_function) in key_functions {
            let id = scope.add(name, own_sort("Function"), visibility);
            scope.constants[id.0].key_function = Some(key_function);
        }
        scope
    }

    fn add(&mut self, name: &str, sort: Sort, visibility: Visibility) -> ConstantId {
        let id = ConstantId(self.constants.len());
        // Two protocols may each have a constant of one name.
        let mut unique = symbol(name);
        if self.constants.iter().any(|other| other.name == unique) {
            unique = format!("{unique}_{}", id.0).into();
        }
        self.constants.push(Constant {
            name: unique,
            sort,
            visibility,
            is_hash: false,
            is_untrusted: name == "Eve",
            inverse: None,
            key_function: None,
        });
        self.names.insert(name.into(), id);
        id
    }

    pub fn declare_type(&mut self, name: &Identifier) {
        self.types.entry(name.text().into()).or_insert_with(|| own_sort(name.text()));
    }

    /// The sort of the atoms of a type. With no type, they are tickets.
    pub fn sort(&self, type_name: Option<&Identifier>) -> Result<Sort> {
        let Some(name) = type_name else { return Ok(own_sort("Ticket")) };
        self.types.get(name.text()).cloned().ok_or_else(|| {
            name.error(format!("type `{}` is not declared", name.text()))
                .suggesting(name.text(), self.types.keys().map(|known| &**known))
                .with_note(format!(
                    "for a type of your own, write `usertype {};` before the protocol",
                    name.text()
                ))
        })
    }

    /// As in Scyther, a second declaration of a name adds to the first.
    pub fn declare(&mut self, NameDeclaration { kind, names, type_name }: &NameDeclaration) -> Result<()> {
        let visibility = match kind {
            DeclarationKind::Const | DeclarationKind::HashFunction => Visibility::Public,
            DeclarationKind::Secret => Visibility::Secret,
            DeclarationKind::Fresh | DeclarationKind::Var => {
                return Err(names[0].error(format!("`{}` must be declared in a role", names[0].text())));
            }
        };
        let is_hash = *kind == DeclarationKind::HashFunction;
        let sort = if is_hash { own_sort("Function") } else { self.sort(type_name.as_ref())? };
        for name in names {
            if self.constants.len() >= MAX_VARIABLES {
                return Err(name.error(format!("more constants than the limit of {MAX_VARIABLES}")));
            }
            let known = self.names.get(name.text()).copied();
            let id = known.unwrap_or_else(|| self.add(name.text(), sort.clone(), visibility));
            let constant = &mut self.constants[id.0];
            if constant.sort != sort && type_name.is_some() || is_hash && constant.key_function.is_some() {
                return Err(name.error(format!("`{}` is already declared, with another type", name.text())));
            }
            constant.is_hash |= is_hash;
            if visibility == Visibility::Public {
                self.publish(id, name)?;
            }
        }
        Ok(())
    }

    /// Gives a constant to the adversary.
    pub fn publish(&mut self, id: ConstantId, name: &Identifier) -> Result<()> {
        if id == ConstantId::SK || id == ConstantId::K {
            return Err(name
                .error(format!("Razor cannot make `{}` public", name.text()))
                .with_note("that would give every long-term key to the adversary"));
        }
        self.constants[id.0].visibility = Visibility::Public;
        Ok(())
    }

    pub fn constant(&self, name: &Identifier) -> Result<ConstantId> {
        self.names.get(name.text()).copied().ok_or_else(|| {
            name.error(format!("`{}` is not declared", name.text()))
                .suggesting(name.text(), self.names.keys().map(|known| &**known))
        })
    }

    /// Looks up the names of a term. `local` knows those that a role has for itself.
    pub fn resolve(
        &self,
        term: &Expression,
        local: &impl Fn(&Identifier) -> Result<SpdlTerm>,
    ) -> Result<SpdlTerm> {
        let kind = match &*term.kind {
            ExpressionKind::Name(name) => return local(name),
            ExpressionKind::Pair(first, rest) => {
                SpdlTermKind::Pair(self.resolve(first, local)?, self.resolve(rest, local)?)
            }
            ExpressionKind::Encryption { body, key } => SpdlTermKind::Sealed {
                body: self.resolve(body, local)?,
                key: self.resolve(key, local)?,
                is_call: false,
            },
            ExpressionKind::Call { function, argument } => SpdlTermKind::Sealed {
                key: local(function)?,
                body: self.resolve(argument, local)?,
                is_call: true,
            },
        };
        Ok(SpdlTerm::new(kind, &term.span))
    }

    pub fn constant_message(&self, name: &Identifier) -> Result<SpdlTerm> {
        Ok(SpdlTerm::new(SpdlTermKind::Constant(self.constant(name)?), &name.0))
    }
}
