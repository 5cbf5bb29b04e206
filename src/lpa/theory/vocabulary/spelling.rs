//! The names of the protocol vocabulary.

use super::usage::BASIC_SORTS;
use crate::protocol::{Assumption, Op, Sort};
use crate::smtlib::is_builtin;
use rustc_hash::FxHashSet;

pub(in crate::lpa) fn sort(sort: &Sort) -> String {
    match sort {
        Sort::Strd => "Strand".into(),
        Sort::Indx => "Index".into(),
        Sort::LangAtom(name) | Sort::LangAkey(name) => name.to_string(),
        basic => basic.name()[..1].to_uppercase() + &basic.name()[1..],
    }
}

/// A stem with a sort's initial, as in `nonA`, or with the name of a `lang` sort, as in `non.coin`.
pub(in crate::lpa) fn for_sort(stem: &str, of: &Sort) -> String {
    match of {
        Sort::LangAtom(name) | Sort::LangAkey(name) => format!("{stem}.{name}"),
        Sort::Mesg if stem == "gen-st" => stem.into(),
        Sort::Chan if matches!(stem, "conf" | "auth") => stem.into(),
        basic => format!("{stem}{}", &sort(basic)[..1]),
    }
}

pub(crate) fn assumed(kind: Assumption, of: &Sort) -> String {
    for_sort(kind.predicate(), of)
}

pub(in crate::lpa) fn unique_at(kind: Assumption, of: &Sort) -> String {
    for_sort(&format!("{}At", kind.predicate()), of)
}

pub(in crate::lpa) fn carried_at(of: &Sort) -> String {
    for_sort("carriedAt", of)
}

pub(in crate::lpa) fn inverse(of: &Sort) -> String {
    if *of == Sort::Akey { "invk".into() } else { for_sort("invk", of) }
}

pub(in crate::lpa) fn inclusion(of: &Sort) -> String {
    match BASIC_SORTS.iter().position(|basic| basic == of) {
        Some(position) => ["tt", "dt", "nm", "sk", "ak", "cn"][position].into(),
        None if *of == Sort::Rndx => "rx".into(),
        None if *of == Sort::Expt => "ex".into(),
        None if *of == Sort::Locn => "lc".into(),
        None => for_sort("mesg", of),
    }
}

/// `pubk` or `privk`, with any tag.
pub(in crate::lpa) fn key(stem: &str, tag: Option<&str>) -> String {
    tag.map_or_else(|| stem.into(), |tag| format!("{stem}.{tag}"))
}

pub(in crate::lpa) fn operator(op: &Op) -> String {
    match op {
        Op::Pubk(tag) => key("pubk", tag.as_deref()),
        Op::Tag(text) => format!("tag.{text}"),
        Op::Enc(Some(name)) | Op::Hash(Some(name)) | Op::Tuple(name) => name.to_string(),
        Op::Enc(None) => "enc".into(),
        Op::Hash(None) => "hash".into(),
        Op::Ltk => "ltk".into(),
        Op::Bltk => "bltk".into(),
        Op::Exp => "power".into(),
        _ => "cat".into(),
    }
}

/// Without the characters that SMT-LIB has no way to write in a symbol.
pub(in crate::lpa) fn writable(name: &str) -> String {
    name.replace(|c: char| c.is_control() || matches!(c, '|' | '\\'), "_")
}

/// Hands out names, so that none is given twice.
pub(in crate::lpa) struct Registry<'a> {
    taken: FxHashSet<String>,
    /// What the policy declares.
    users: &'a FxHashSet<&'a str>,
}

impl<'a> Registry<'a> {
    /// The names that mean the same under every protocol are set aside, whether or not they get declared.
    pub fn new(users: &'a FxHashSet<&'a str>, positions: usize) -> Self {
        let fixed = "Strand Index Mesg << prec invk pubk privk ltk listener listener.x conf auth";
        let mut taken: FxHashSet<String> = fixed.split(' ').map(str::to_string).collect();
        taken.extend((1..=positions).map(|position| format!("c{position}")));
        for basic in &BASIC_SORTS {
            taken.extend([sort(basic), inclusion(basic), carried_at(basic)]);
            taken.extend(
                Assumption::ALL.iter().flat_map(|&kind| [assumed(kind, basic), unique_at(kind, basic)]),
            );
        }
        Registry { taken, users }
    }

    /// A name that comes from the protocol file. It yields to the fixed ones by taking a prefix.
    pub fn claim(&mut self, wanted: &str, prefix: &str) -> String {
        let mut name = writable(wanted);
        while is_builtin(&name) || !self.taken.insert(name.clone()) {
            name = format!("{prefix}.{name}");
        }
        name
    }

    /// A name of Razor's own choosing. It yields to the policy's too.
    pub fn claim_spare(&mut self, wanted: &str) -> String {
        let name = self.claim(wanted, "razor");
        if self.users.contains(name.as_str()) { self.claim_spare(&name) } else { name }
    }

    /// A name that is made from a sort's. Where that is one of exponents or of state, it yields to the policy's.
    pub fn of_sort(&mut self, sort: &Sort, name: String) -> String {
        if sort.is_exponent() || matches!(sort, Sort::Locn | Sort::Pval) {
            self.claim_spare(&name)
        } else {
            name
        }
    }

    /// A fixed name that the policy may have for itself.
    pub fn unless_users(&mut self, fixed: String) -> String {
        if self.users.contains(fixed.as_str()) { self.claim_spare(&fixed) } else { fixed }
    }
}
