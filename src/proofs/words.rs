//! The words and names of a proof file, which its writer and its reader share.

use crate::protocol::{Assumption, Sort};
use crate::sexpr::{Doc, cpsa_string};

/// The head of the one form that a file is. A file that has been cut short leaves it open.
pub(super) const FILE: &str = "razor-proofs";
pub(super) const FORMAT: u32 = 1;

pub(super) const SORTS: [Sort; 13] = [
    Sort::Mesg,
    Sort::Text,
    Sort::Data,
    Sort::Name,
    Sort::Skey,
    Sort::Akey,
    Sort::Chan,
    Sort::Locn,
    Sort::Pval,
    Sort::Rndx,
    Sort::Expt,
    Sort::Strd,
    Sort::Indx,
];

const OPERATORS: [&str; 17] = [
    "invk", "pubk", "privk", "ltk", "bltk", "gen", "exp", "one", "mul", "rec", "pow", "cat", "enc", "hash",
    "ch-msg", "cell", "idx",
];

/// The kind of assumption that a sentence states with this word.
pub(super) fn assumption(word: &str) -> Option<Assumption> {
    let others = [Assumption::Absent, Assumption::GenSt];
    Assumption::ALL
        .into_iter()
        .chain(Assumption::LIFETIMES)
        .chain(others)
        .find(|kind| kind.predicate() == word)
}

pub(super) fn is_symbol_character(c: char) -> bool {
    c.is_alphanumeric() || "-_+*/<>=!?$%&~^'.".contains(c)
}

pub(super) fn string(text: &str) -> Doc {
    Doc::Atom(cpsa_string(text))
}

/// A symbol, or a string if it would not be read back as that symbol.
pub(super) fn name(text: &str) -> Doc {
    let starts_well = text.starts_with(|c: char| c.is_alphabetic() || c == '_');
    if starts_well && text.chars().all(is_symbol_character) { Doc::atom(text) } else { string(text) }
}

/// A sort or an operator that `lang` declares. As a string, it is never taken for a built-in one.
pub(super) fn lang_name(text: &str) -> Doc {
    let is_taken = OPERATORS.contains(&text) || SORTS.iter().any(|sort| sort.name() == text);
    if is_taken { string(text) } else { name(text) }
}
