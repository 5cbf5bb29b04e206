//! What a protocol may say of the adversary's gains: `may-leak`, `long-term` and `ephemeral` in roles, and leaks and
//! listeners in rules.

use super::entries::Entries;
use super::terms::VariableScope;
use crate::base::{Error, Result};
use crate::protocol::{
    Assumption, Atom, Case, Formula, MayLeak, NodeRelation, Protocol, Role, RoleAssumption, Sort,
    Substitution, Term, Trace,
};
use crate::sexpr::Sexp;
use std::sync::Arc;

pub(super) fn read_role_leaks(
    scope: &VariableScope,
    role: &mut Role,
    entries: &Entries,
    warnings: &mut Vec<Error>,
) -> Result<()> {
    for item in entries.values("may-leak") {
        read_may_leak(scope, role, item, warnings)?;
    }
    for kind in Assumption::LIFETIMES {
        for item in entries.values(kind.key()) {
            let term = scope.assumed(kind, item)?;
            let height = height_of(role, &term, item)?;
            let contradicts = |said: &RoleAssumption| {
                said.kind.is_lifetime() && said.kind != kind && said.term.key_pair() == term.key_pair()
            };
            if role.assumptions.iter().any(contradicts) {
                return Err(item.error(format!("`{term}` cannot be both `long-term` and `ephemeral`")));
            }
            role.assumptions.push(RoleAssumption { kind, term, height });
        }
    }
    Ok(())
}

fn height_of(role: &Role, term: &Term, item: &Sexp) -> Result<usize> {
    let height = role.binding_height(term);
    height.ok_or_else(|| {
        item.error(format!("the role never has `{term}`: its trace lacks one of the variables"))
    })
}

fn read_may_leak(
    scope: &VariableScope,
    role: &mut Role,
    item: &Sexp,
    warnings: &mut Vec<Error>,
) -> Result<()> {
    let term = scope.message(item)?;
    let height = height_of(role, &term, item)?;
    // The adversary can take a product apart only if it made the product.
    if let Some(exponent) = term.carried().into_iter().find(|part| *part.sort() == Sort::Expt) {
        return Err(item
            .error(format!("the exponent `{exponent}` cannot leak, since it is no `rndx`"))
            .with_note(format!("name its power, `(exp (gen) {exponent})`, or its factors one by one")));
    }
    let is_kept_back = |said: &RoleAssumption| said.kind == Assumption::NonOrig && term.carries(&said.term);
    for said in role.assumptions.iter_mut().filter(|said| is_kept_back(said)) {
        let warning =
            item.error(format!("`{}` may leak, so this role's `non-orig` of it is ignored", said.term));
        warnings.push(warning.with_note("a `non-orig` value never leaks; this one is only `pen-non-orig`"));
        said.kind = Assumption::PenNonOrig;
    }
    if term.is_atom() {
        let is_received =
            role.trace.first_carrying(&term).is_some() && role.trace.origination(&term).is_none();
        if is_received && !role.assumes(Assumption::PenNonOrig, &term) {
            let warning = item.error(format!(
                "this also says that the adversary cannot make up `{term}`, which the role receives"
            ));
            let advice = format!(
                "to keep the runs in which the adversary chose it, write `(may-leak (cat \"leaked\" {term}))`"
            );
            warnings.push(warning.with_note(advice));
        }
        withhold(role, &term, height);
    }
    let height = (!term.is_key_of_name()).then_some(height);
    role.may_leak.push(MayLeak { term, height });
    Ok(())
}

/// Says that the adversary cannot make up an atom, unless the role has said so already.
fn withhold(role: &mut Role, atom: &Term, height: usize) {
    let withholds = |said: &RoleAssumption| {
        let is_denied = matches!(said.kind, Assumption::NonOrig | Assumption::PenNonOrig);
        (is_denied || said.kind.is_unique()) && said.term == *atom && said.height <= height
    };
    if !role.assumptions.iter().any(withholds) {
        role.assumptions.push(RoleAssumption { kind: Assumption::PenNonOrig, term: atom.clone(), height });
    }
}

/// `(may-leak (privk a))` lets the private key of any name leak. So the adversary gets `(privk b)`, in whichever role,
/// by a leak and not by making it up.
pub(super) fn withhold_keys_of_names(protocol: &mut Protocol) {
    let declared = protocol.roles.iter().flat_map(|role| &role.may_leak);
    let patterns: Vec<Term> =
        declared.filter(|said| said.height.is_none()).map(|said| said.term.clone()).collect();
    let may_leak = |key: &Term| {
        patterns.iter().any(|pattern| Substitution::default().each_match([(pattern, key)], |_| true))
    };
    for role in protocol.roles.iter_mut().filter(|_| !patterns.is_empty()) {
        let atoms = role.trace.iter().flat_map(|event| event.packet.used_atoms());
        let keys: Vec<Term> =
            atoms.flat_map(|atom| [atom.clone(), atom.inverse()]).filter(may_leak).collect();
        for key in keys {
            if let Some(height) = role.binding_height(&key) {
                withhold(Arc::make_mut(role), &key, height);
            }
        }
    }
}

/// A variable of sort `skey` may be `(ltk a b)`, even a fresh one, and then leaks with it. That is seldom what is meant.
pub(super) fn warn_of_fresh_keys(protocol: &Protocol, warnings: &mut Vec<Error>) {
    let declared =
        || protocol.roles.iter().flat_map(|role| &role.may_leak).filter(|said| said.height.is_none());
    for role in &protocol.roles {
        for fresh in
            role.assumptions.iter().filter(|said| said.kind.is_unique() && said.term.as_var().is_some())
        {
            let Some(key) = declared().map(|said| &said.term).find(|key| key.sort() == fresh.term.sort())
            else {
                continue;
            };
            let message = format!(
                "the fresh `{}` of `{}` could be a key such as `{key}`, and leak with it",
                fresh.term, role.name
            );
            let kind = if key.sort().is_asymmetric() { "akey" } else { "atom" };
            let advice =
                format!("if it is never one, give it a sort of its own, as by `(lang (session-key {kind}))`");
            warnings.push(Error::at(&protocol.span, message).with_note(advice));
        }
    }
}

/// Only a goal's scenario has a compromise, and only a role or a scenario can make a value long-term.
pub(super) fn check_rule(protocol: &Protocol, rule: &Formula, warnings: &mut Vec<Error>) -> Result<()> {
    let concluded = || rule.cases.iter().flat_map(|case| &case.atoms);
    if rule.antecedent.iter().chain(concluded()).any(|atom| matches!(atom, Atom::Compromised(_))) {
        return Err(Error::at(&rule.span, "`compromised-after` belongs in the antecedent of a goal"));
    } else if concluded().any(|atom| matches!(atom, Atom::Assumed(Assumption::LongTerm, _))) {
        return Err(Error::at(&rule.span, "a rule cannot make a value `long-term`")
            .with_note("say so in a role that has the value"));
    }
    let asks_for_leak = concluded().any(|atom| matches!(atom, Atom::Leaked(_) | Atom::LeakedBefore(..)));
    if asks_for_leak && !protocol.has_may_leak() {
        let warning = Error::at(&rule.span, "this asks for a leak, but no role allows one");
        warnings.push(warning.with_note("to let a value leak, name it in a role's `may-leak`"));
    }
    Ok(())
}

/// A listener only asks whether the adversary can derive a message, so no rule may forbid one. For each strand of the
/// antecedent that could be a listener, the rule gains the case that it is.
pub(super) fn excuse_listeners(protocol: &Protocol, rule: &mut Formula, warnings: &mut Vec<Error>) {
    for strand in rule.variables.iter().filter(|variable| *variable.sort() == Sort::Strd) {
        let about_it = || rule.antecedent.iter().filter(|atom| atom.terms().contains(&strand));
        let is_listener = Atom::Height { role: protocol.listener.clone(), strand: strand.clone(), height: 1 };
        let case = Case { variables: Vec::new(), atoms: vec![is_listener] };
        if !about_it().all(may_hold_of_listener) || rule.cases.contains(&case) {
            continue;
        }
        if about_it().any(|atom| matches!(atom, Atom::Height { .. } | Atom::Parameter { .. })) {
            let warning = Error::at(
                &rule.span,
                format!("rule `{}` tests for a listener, so it has no effect", rule.name),
            );
            warnings
                .push(warning.with_note(
                    "a rule cannot keep a value from the adversary that way; say `non` or `pnon`",
                ));
        } else if about_it().all(|atom| matches!(atom, Atom::Fact(_) | Atom::Equal(..))) {
            // A fact is about a listener only where the scenario says so.
            continue;
        }
        rule.cases.push(case);
    }
}

fn may_hold_of_listener(atom: &Atom) -> bool {
    match atom {
        Atom::Height { role, .. } | Atom::Parameter { role, .. } => role.is_listener(),
        Atom::Nodes(relation, _) => *relation == NodeRelation::CommPair,
        Atom::UniqueAt(..) => false,
        _ => true,
    }
}
