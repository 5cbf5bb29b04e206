//! What results need to speak of a protocol as its SPDL file does.

use crate::protocol::{Layer, Name, Op, Sort, Term};
use rustc_hash::{FxHashMap, FxHashSet};

/// The cipher of a hash that carries part of its argument: that part, encrypted under the hash itself.
pub(crate) const CARRYING_HASH: &str = "_carrying";
/// The cipher whose ciphertext carries its own key, before the message.
pub(crate) const CARRYING_KEY: &str = "_keyed";
/// The sort of the private keys under which a run sends itself the value of a `match`.
pub(crate) const MATCH_SORT: &str = "_match";
/// The fact that holds of each value of a `Commit`.
pub(crate) const COMMITTED: &str = "_committed";

#[derive(Debug, Default)]
pub(crate) struct SpdlNames {
    /// For each role, what its events are called: `send_1`.
    pub(in crate::protocol) event_titles: FxHashMap<Name, Vec<String>>,
    /// The constants that the file applies, as in `f(x)`, and does not only encrypt with.
    pub(in crate::protocol) functions: FxHashSet<Name>,
    /// The other half of each pair of keys, or of key functions.
    pub(in crate::protocol) inverses: FxHashMap<Name, Name>,
}

impl SpdlNames {
    pub(in crate::protocol) const START: &str = "start";

    /// `None` for a listener's events.
    pub fn event_title(&self, role: &str, index: usize) -> Option<&str> {
        Some(self.event_titles.get(role)?.get(index)?)
    }

    /// Whether the role's first event is the one that the reader added.
    pub fn has_start(&self, role: &str) -> bool {
        self.event_titles.get(role).is_some_and(|titles| titles[0] == Self::START)
    }

    /// Whether the file has this variable, and it is not one that the reader added.
    pub fn is_written(variable: &Term) -> bool {
        !matches!(variable.sort(), Sort::LangAtom(name) if &**name == MATCH_SORT)
    }

    /// A term in Scyther's notation. A tuple is in parentheses.
    pub fn term(&self, term: &Term) -> String {
        let name = |name: &str| name.trim_matches('_').to_string();
        let inverse =
            |of: &str| self.inverses.get(of).map_or_else(|| format!("inverse({of})"), |other| name(other));
        let Layer::App(op, arguments) = term.layer() else { return name(&term.to_string()) };
        match (op, arguments) {
            (Op::Tag(text), _) => name(text),
            (Op::Cat, _) => format!("({})", self.message(term)),
            (Op::Pubk(tag), [agent]) => {
                format!("{}({})", tag.as_deref().map_or("pk".into(), name), self.term(agent))
            }
            (Op::Ltk, [first, second]) => format!("k({},{})", self.term(first), self.term(second)),
            (Op::Invk, [key]) => match key.layer() {
                Layer::App(Op::Pubk(tag), [agent]) => {
                    format!("{}({})", inverse(tag.as_deref().unwrap_or("pk")), self.term(agent))
                }
                _ => inverse(&self.term(key)),
            },
            (Op::Hash(function), [argument]) => {
                format!("{}({})", function.as_deref().map_or("hash".into(), name), self.message(argument))
            }
            (Op::Enc(Some(cipher)), [_, hash]) if **cipher == *CARRYING_HASH => self.term(hash),
            (Op::Enc(Some(_)), [both, key]) => {
                let body = both.arguments().last().unwrap_or(both);
                self.term(&Term::app(Op::Enc(None), [body.clone(), key.clone()]))
            }
            (Op::Enc(None), [body, key]) if !Self::is_written(key) => self.term(body),
            (Op::Enc(None), [body, key]) => match self.term(key) {
                function if self.functions.contains(&*function) => {
                    format!("{function}({})", self.message(body))
                }
                key => format!("{{{}}}{key}", self.message(body)),
            },
            _ => term.to_string(),
        }
    }

    /// The same, with no parentheses around a tuple.
    fn message(&self, mut term: &Term) -> String {
        let mut items = Vec::new();
        while let Layer::App(Op::Cat, [first, rest]) = term.layer() {
            items.push(self.term(first));
            term = rest;
        }
        items.push(self.term(term));
        items.join(", ")
    }
}
