//! The vocabulary's names, for writing a policy as a user would.

use super::setting::Setting;
use super::vocabulary::spelling;
use crate::base::Result;
use crate::logic::SymbolId;
use crate::protocol::{Assumption, Layer, Op, Protocol, Role, Sort, Term};
use crate::sexpr::{Doc, smt_symbol};
use crate::smtlib::is_builtin;
use std::sync::Arc;

pub(crate) struct Symbols(Setting);

impl Symbols {
    pub fn of(protocol: &Arc<Protocol>) -> Result<Symbols> {
        Setting::of_protocol(protocol, &[]).map(Symbols)
    }

    fn call(&self, symbol: Option<SymbolId>, arguments: [Doc; 2]) -> Doc {
        let name = symbol.map_or("", |symbol| &self.0.theory.signature.symbol(symbol).name);
        Doc::call(&smt_symbol(name), arguments)
    }

    pub fn height(&self, role: &Role, strand: &Term, height: usize) -> Doc {
        let symbol = self.0.vocabulary.role(role).map(|symbols| symbols.height);
        self.call(symbol, [self.term(strand), Doc::atom(format!("c{height}"))])
    }

    pub fn parameter(&self, role: &Role, variable: usize, strand: &Term, value: &Term) -> Doc {
        let symbol = self.0.vocabulary.role(role).map(|symbols| symbols.parameters[variable]);
        self.call(symbol, [self.term(strand), self.term(value)])
    }

    /// Of an `expt`, it says that the exponent is a random one with that property.
    pub fn assumed(&self, kind: Assumption, value: &Term) -> Doc {
        if *value.sort() == Sort::Expt {
            let random = Term::var(format!("{value}.random"), Sort::Rndx);
            let is_it = Doc::call("=", [self.term(value), Doc::call("expt", [self.term(&random)])]);
            let body = Doc::call("and", [is_it, self.assumed(kind, &random)]);
            return Doc::call("exists", [Doc::list([self.binder(&random)]), body]);
        }
        Doc::call(&smt_symbol(&spelling::assumed(kind, value.sort())), [self.term(value)])
    }

    /// A variable with its sort.
    pub fn binder(&self, variable: &Term) -> Doc {
        let sort: &Sort = variable.sort();
        let name = self.0.vocabulary.sorts.get(sort).map(|&id| self.0.theory.signature.sort(id).name.clone());
        Doc::list([self.term(variable), Doc::atom(smt_symbol(&name.unwrap_or_else(|| spelling::sort(sort))))])
    }

    /// A variable or a key.
    pub fn term(&self, term: &Term) -> Doc {
        let call = |name: String, arguments: &[Term]| {
            Doc::call(&smt_symbol(&name), arguments.iter().map(|argument| self.term(argument)))
        };
        match term.layer() {
            Layer::Var(variable) => {
                let name = spelling::writable(&variable.name);
                let signature = &self.0.theory.signature;
                let hides = is_builtin(&name)
                    || signature.symbols().any(|(_, own)| own.name == name)
                    || signature.sorts().any(|(_, sort)| sort.values.contains(&name));
                Doc::atom(smt_symbol(&if hides { format!("the.{name}") } else { name }))
            }
            Layer::App(Op::Invk, [key]) => match key.layer() {
                Layer::App(Op::Pubk(tag), name) => call(spelling::key("privk", tag.as_deref()), name),
                _ => call(spelling::inverse(key.sort()), std::slice::from_ref(key)),
            },
            Layer::App(op, arguments) => call(spelling::operator(op), arguments),
        }
    }
}
