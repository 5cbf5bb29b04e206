//! `defprotocol`: its roles, and its rules, both stated and generated.

use super::entries::Entries;
use super::leaks::{check_rule, excuse_listeners, warn_of_fresh_keys, withhold_keys_of_names};
use super::role::read_role;
use super::sentences::formula::{misfits, neq_rules, read_sentence, unfounded_ordering, variables_in};
use super::state::{check_transitions, is_law_of_state};
use super::terms::{check_algebra, read_lang};
use crate::base::{Error, Result};
use crate::protocol::roles::role::LangKind;
use crate::protocol::{Atom, Formula, Name, Protocol, Role, Substitution};
use crate::sexpr::Sexp;
use std::sync::Arc;

/// `default_lang` is the herald's.
pub(super) fn read_protocol(
    form: &Sexp,
    default_lang: &[(Name, LangKind)],
    warnings: &mut Vec<Error>,
) -> Result<Protocol> {
    let Some((_, [name, algebra, body @ ..])) = form.call() else {
        return Err(form.error("expected `(defprotocol NAME basic ROLE...)`"));
    };
    check_algebra(algebra, algebra.expect_symbol("the name of an algebra: `basic`")?)?;
    let entries = Entries::new(body)?;
    entries.warn_of_misspellings(&["defrole", "defrule", "defgenrule", "lang"], warnings);
    entries.warn_of_strays("a protocol", "role", warnings);
    entries.warn_of_swallowed(&["defskeleton", "defgoal", "defprotocol", "defprot"], warnings);
    let has_lang = entries.forms("lang").next().is_some();
    let mut protocol = Protocol {
        name: name.expect_symbol("the protocol's name")?.into(),
        roles: Vec::new(),
        listener: Arc::new(Role::listener()),
        rules: neq_rules(&form.span),
        lang: if has_lang { read_lang(entries.values("lang"))? } else { default_lang.to_vec() },
        comments: entries.comments(),
        macros: Arc::default(),
        spdl: None,
        known_likenesses: Default::default(),
        known_session_variables: Default::default(),
        span: form.span.clone(),
    };
    let mut annotations = Vec::new();
    for definition in entries.forms("defrole") {
        let (role, notes) = read_role(&protocol, definition, warnings)?;
        if protocol.roles.iter().any(|other| other.name == role.name) {
            return Err(definition.error(format!("role `{}` is defined twice", role.name)));
        }
        protocol.roles.push(Arc::new(role));
        annotations.push(notes);
    }
    withhold_keys_of_names(&mut protocol);
    warn_of_fresh_keys(&protocol, warnings);
    let mut rules = Vec::new();
    let annotated: Vec<_> = protocol.roles.iter().zip(&annotations).collect();
    for (role, notes) in &annotated {
        let own = notes.rules(&protocol, role)?;
        warnings.extend(notes.spills(role, &own, &annotated));
        rules.extend(own);
    }
    // CPSA's output shows the rules that it generated. On input it passes over them and makes its own.
    for definition in entries.forms("defgenrule").filter(|form| !is_generated(&protocol, &rules, form)) {
        let warning = definition.error("this `defgenrule` is ignored, and no role gives rise to it");
        warnings.push(warning.with_note("for a rule of your own, write `defrule`"));
    }
    for definition in entries.forms("defrule") {
        let mut rule = read_rule(&protocol, definition)?;
        check_transitions(&protocol, &rule, definition)?;
        if rule.is_built_in() {
            if protocol.rules.iter().any(|built_in| says_the_same(built_in, &rule)) {
                continue;
            }
            rule.name = format!("{}-0", rule.name).into();
        }
        excuse_listeners(&protocol, &mut rule, warnings);
        if !rules.iter().any(|other| other.name == rule.name && says_the_same(other, &rule)) {
            rules.push(rule);
        }
    }
    rules.iter().try_for_each(|rule| check_rule(&protocol, rule, warnings))?;
    warnings.extend(rules.iter().filter_map(unfounded_ordering));
    warnings.extend(rules.iter().flat_map(misfits));
    protocol.rules.extend(rules);
    Ok(protocol)
}

fn read_rule(protocol: &Protocol, form: &Sexp) -> Result<Formula> {
    let Some((_, [name, sentence, ..])) = form.call() else {
        return Err(form.error("expected `(defrule NAME (forall ...))`"));
    };
    read_sentence(protocol, name.expect_symbol("the rule's name")?, sentence)
}

/// Whether a `defgenrule` is one of those about `neq` and state, or one of `generated`.
fn is_generated(protocol: &Protocol, generated: &[Formula], form: &Sexp) -> bool {
    let name = form.call().and_then(|(_, arguments)| arguments.first()?.symbol()).unwrap_or("");
    name.starts_with("neqRl_")
        || is_law_of_state(protocol, name)
        || read_rule(protocol, form)
            .is_ok_and(|rule| generated.iter().any(|other| says_the_same(other, &rule)))
}

/// Whether two rules differ only in the names of variables and the order of their antecedents.
fn says_the_same(left: &Formula, right: &Formula) -> bool {
    let variables = |rule: &Formula| {
        let mut variables = variables_in(&rule.cases);
        let bound = rule.cases.iter().flat_map(|case| &case.atoms).flat_map(Atom::terms);
        bound.chain(&rule.variables).for_each(|term| term.collect_variables(&mut variables));
        variables
    };
    let from = variables(left);
    let to = variables(right);
    if !from.iter().map(|variable| variable.sort()).eq(to.iter().map(|variable| variable.sort())) {
        return false;
    }
    let renaming: Substitution = from.into_iter().zip(to).collect();
    let agree = |left: &[Atom], right: &[Atom]| {
        let left: Vec<_> = left.iter().map(|atom| atom.substituted(&renaming)).collect();
        left.iter().all(|atom| right.contains(atom)) && right.iter().all(|atom| left.contains(atom))
    };
    agree(&left.antecedent, &right.antecedent)
        && left.cases.len() == right.cases.len()
        && left.cases.iter().zip(&right.cases).all(|(left, right)| agree(&left.atoms, &right.atoms))
}
