//! A file's entries, and then each proof, once it is known which protocol that is about.

use super::terms::{ProofReader, name, number, section};
use crate::base::{Control, Error, Result, Source, Span};
use crate::check::Trust;
use crate::kernel::Proof;
use crate::proofs::heading::{Heading, Topic};
use crate::proofs::words::{FILE, FORMAT};
use crate::protocol::{Formula, Protocol};
use crate::sexpr::{Dialect, Kind, Sexp, read_file, words};

/// Each entry has its goal made anew, which costs far more than its text.
const MOST_ENTRIES: usize = 20_000;

pub(in crate::proofs) struct ProofEntry {
    pub heading: Heading,
    pub place: Span,
    /// One for each sentence of the goal.
    pub proofs: Vec<Sexp>,
}

pub(in crate::proofs) struct ReadProof {
    pub proof: Proof,
    /// Where each step is written.
    pub places: Vec<Span>,
    /// For a list, what it is said to be.
    pub sentence: Option<Formula>,
}

/// Never empty.
pub(in crate::proofs) fn entries(source: &Source, control: &Control) -> Result<Vec<ProofEntry>> {
    if !words(source.text(), Dialect::Cpsa).take(2).eq(["(", FILE]) {
        return Err(Error::input(format!("{} is no file of proofs", source.name()))
            .with_note("`--save-proof` writes one. It comes first, then the protocol"));
    }
    let mut forms = read_file(source, Dialect::Cpsa, control)?.into_iter();
    let Some(Sexp { kind: Kind::List(items), span }) = forms.next() else {
        return Err(Error::input(format!("{} is no file of proofs", source.name())));
    };
    if let Some(surplus) = forms.next() {
        return Err(surplus.error("this comes after the end of the proofs"));
    }
    let mut items = items.into_iter().skip(1);
    let version = items.next().ok_or_else(|| Error::at(&span, "expected the format's version"))?;
    if version.number() != Some(FORMAT) {
        return Err(version.error(format!("this version of Razor reads proofs of format {FORMAT}")));
    }
    if items.len() > MOST_ENTRIES {
        return Err(Error::input(format!(
            "{} has more proofs than the limit of {MOST_ENTRIES}",
            source.name()
        )));
    }
    let entries: Vec<ProofEntry> = items.map(entry).collect::<Result<_>>()?;
    if entries.is_empty() {
        return Err(Error::input(format!("{} has no proofs, so there is nothing to verify", source.name())));
    }
    Ok(entries)
}

fn entry(form: Sexp) -> Result<ProofEntry> {
    let (protocol, topic, proofs) = match form.call() {
        Some(("goal", [own, protocol, problem, proofs @ ..])) => {
            let name = name(own, "the name of a goal")?.into();
            (protocol, Topic::Goal { name, problem: number(value(problem, "problem")?)? }, proofs)
        }
        Some(("claim", [own, protocol, version, trusted, proofs @ ..])) => {
            let name = name(own, "the name of a claim")?.into();
            let version = number(value(version, "version")?)?;
            (protocol, Topic::Claim { name, version, trust: trust(value(trusted, "trust")?)? }, proofs)
        }
        Some(("list", [protocol, problem, proofs @ ..])) => {
            (protocol, Topic::List { problem: number(value(problem, "problem")?)? }, proofs)
        }
        _ => return Err(form.error("expected `(goal ...)`, `(claim ...)` or `(list ...)`, with its options")),
    };
    let protocol = name(value(protocol, "protocol")?, "the name of a protocol")?.into();
    Ok(ProofEntry { heading: Heading { topic, protocol }, place: form.span.clone(), proofs: proofs.to_vec() })
}

/// The `VALUE` of `(key VALUE)`.
fn value<'a>(form: &'a Sexp, key: &str) -> Result<&'a Sexp> {
    match section(form, key)? {
        [only] => Ok(only),
        _ => Err(form.error(format!("`{key}` takes one value"))),
    }
}

fn trust(form: &Sexp) -> Result<Trust> {
    let all = [Trust::Principals, Trust::OwnKeys, Trust::Policy];
    let found = all.into_iter().find(|trust| form.symbol() == Some(trust.name()));
    found.ok_or_else(|| form.error("expected `principals`, `own-keys` or `policy`"))
}

pub(in crate::proofs) fn proof(form: &Sexp, protocol: &Protocol, control: &Control) -> Result<ReadProof> {
    let mut reader = ProofReader::new(protocol);
    let mut read = ReadProof { proof: Proof::default(), places: Vec::new(), sentence: None };
    for item in section(form, "proof")? {
        control.check()?;
        match item.call() {
            Some(("no-coincidence", [role, variable])) => suppose(&mut read.proof, protocol, role, variable)?,
            Some(("vars", all)) => all.iter().try_for_each(|one| reader.declare_variable(one))?,
            Some(("wildcards", all)) => all.iter().try_for_each(|one| reader.declare_wildcard(one))?,
            Some(("define", [label, term])) => reader.define(label, reader.term(term)?)?,
            Some(("lemma", [name, sentence, steps @ ..])) => {
                read.proof.lemmas.push(reader.lemma(name, sentence, steps)?)
            }
            Some(("sentence", [sentence])) if read.sentence.is_none() => {
                read.sentence = Some(reader.sentence(sentence)?);
            }
            _ => {
                read.proof.steps.push(reader.step(item)?);
                read.places.push(item.span.clone());
            }
        }
    }
    Ok(read)
}

/// A hypothesis can only be about one of the protocol's own choices. If the role has since made the value unique, there
/// is no such choice, and the proof must do without.
fn suppose(proof: &mut Proof, protocol: &Protocol, role: &Sexp, variable: &Sexp) -> Result<()> {
    let role = name(role, "the name of a role")?;
    let variable = name(variable, "the name of a variable")?;
    for choice in protocol.roles.iter().filter(|own| &*own.name == role).flat_map(|own| own.choices()) {
        if choice.term.to_string() == variable && !proof.hypotheses.contains(choice) {
            proof.hypotheses.push(choice.clone());
        }
    }
    Ok(())
}
