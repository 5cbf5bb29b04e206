//! The sentences of rules and goals.

use super::nodes::{has_nodes, with_strands};
use crate::base::{Error, Result, Span};
use crate::protocol::read::cpsa::exponents::read_absence;
use crate::protocol::read::cpsa::terms::{VariableScope, number, pair, read_height, role_named};
use crate::protocol::roles::formula::variables_of;
use crate::protocol::{
    Assumption, Atom, Case, Fact, Formula, Layer, NodeRelation, NodeTerm, Op, Protocol, Role, Sort,
    Substitution, Term, Visited,
};
use crate::sexpr::Sexp;
use std::sync::Arc;

const MAX_ATOMS: usize = 2_000;
const MAX_COMPONENT_CASES: usize = 256;

pub(in crate::protocol::read) fn neq_rules(span: &Span) -> Vec<Formula> {
    let rule = |sort: Sort| {
        let name = format!("neqRl_{}", sort.name()).into();
        let x = Term::var("x", sort);
        let antecedent = vec![Atom::Fact(Fact { name: "neq".into(), arguments: vec![x.clone(), x.clone()] })];
        Formula { name, variables: vec![x], antecedent, cases: Vec::new(), span: span.clone() }
    };
    [Sort::Indx, Sort::Strd, Sort::Mesg].map(rule).into()
}

pub(in crate::protocol::read::cpsa) fn read_sentence(
    protocol: &Protocol,
    name: &str,
    form: &Sexp,
) -> Result<Formula> {
    if has_nodes(form) && protocol.lang_sorts().all(|sort| sort.name() != "node") {
        return read_sentence(protocol, name, &with_strands(form, protocol)?);
    }
    let Some(("forall", [declarations, body])) = form.call() else {
        return Err(form.error("expected `(forall (DECLARATION...) (implies ANTECEDENT CONCLUSION))`"));
    };
    let Some(("implies", [antecedent, conclusion])) = body.call() else {
        return Err(body.error("expected `(implies ANTECEDENT CONCLUSION)`"));
    };
    let mut scope = VariableScope::new(protocol);
    let declared = scope.declare(declarations.expect_list("a list of declarations")?)?;
    let Ok([Case { variables, atoms }]) =
        <[Case; 1]>::try_from(read_conjunction(&scope, declared, antecedent)?)
    else {
        return Err(antecedent
            .error("in an antecedent, `component` must fit exactly one part")
            .with_note("write a sentence for each part, with `=`"));
    };
    let cases = read_cases(&scope, conclusion)?;
    if let Some(loose) = variables_in(&cases).iter().find(|variable| !variables.contains(variable)) {
        return Err(conclusion
            .error(format!("`{loose}` is in the conclusion but not in the antecedent"))
            .with_note("bind it in the antecedent, or declare it with `exists`"));
    }
    Ok(Formula { name: name.into(), variables, antecedent: atoms, cases, span: form.span.clone() })
}

/// Warns of a rule that orders a node which its strand need not have. The rule then asks for that node. CPSA drops
/// the case instead, so the two may differ.
pub(in crate::protocol::read::cpsa) fn unfounded_ordering(rule: &Formula) -> Option<Error> {
    rule.cases.iter().find_map(|case| {
        let exists = |node: &NodeTerm| {
            let reaches = |strand: &Term, height: usize| {
                *strand == node.strand && node.index.as_number() < Some(height)
            };
            let implies = |other: &NodeTerm| {
                reaches(&other.strand, other.index.as_number().map_or(0, |index| index + 1))
            };
            let by_role = |atom: &Atom| match atom {
                Atom::Height { strand, height, .. } => reaches(strand, *height),
                Atom::Parameter { role, variable, strand, .. } => {
                    reaches(strand, role.variables[*variable].height)
                }
                Atom::UniqueAt(_, _, other) => implies(other),
                _ => false,
            };
            let by_order =
                |atom: &Atom| matches!(atom, Atom::Precedes(from, to) if implies(from) || implies(to));
            node.index.as_number().is_none_or(|index| index == 0)
                || rule.antecedent.iter().chain(&case.atoms).any(by_role)
                || rule.antecedent.iter().any(by_order)
        };
        let node = case.atoms.iter().find_map(|atom| match atom {
            Atom::Precedes(from, to) => [from, to].into_iter().find(|node| !exists(node)),
            _ => None,
        })?;
        let strand = &node.strand;
        let index = node.index.as_number()?;
        let message = format!(
            "rule `{}` orders position {index} of `{strand}`, which may be too short to have it",
            rule.name
        );
        Some(
            Error::at(&rule.span, message)
                .with_note(
                    "the strand then goes on to that position; CPSA drops the case, and may miss executions",
                )
                .with_note(format!(
                    "positions count from 0; to say so, give `{strand}` a height of {}",
                    index + 1
                )),
        )
    })
}

/// The free variables of a conclusion.
pub(in crate::protocol::read::cpsa) fn variables_in(cases: &[Case]) -> Vec<Term> {
    let mut free = Vec::new();
    for case in cases {
        let used =
            variables_of(&case.atoms).into_iter().filter(|variable| !case.variables.contains(variable));
        used.for_each(|variable| variable.collect_variables(&mut free));
    }
    free
}

pub(in crate::protocol::read::cpsa) fn read_cases(scope: &VariableScope, form: &Sexp) -> Result<Vec<Case>> {
    match form.call() {
        Some(("false", [])) => Ok(Vec::new()),
        Some(("or", cases)) => {
            Ok(cases.iter().map(|case| read_cases(scope, case)).collect::<Result<Vec<_>>>()?.concat())
        }
        Some(("exists", [declarations, body])) => {
            let mut scope = scope.clone();
            let declared = scope.declare(declarations.expect_list("a list of declarations")?)?;
            read_conjunction(&scope, declared, body)
        }
        Some(("exists", _)) => Err(form.error("expected `(exists (DECLARATION...) FORMULA)`")),
        _ => read_conjunction(scope, Vec::new(), form),
    }
}

/// One case for each way to choose the parts that its `component` atoms are about.
fn read_conjunction(scope: &VariableScope, declared: Vec<Term>, form: &Sexp) -> Result<Vec<Case>> {
    let mut atoms = Vec::new();
    let mut alternatives = Vec::new();
    read_atoms(scope, form, &mut atoms, &mut alternatives)?;
    let mut conjunctions = vec![atoms];
    for equations in alternatives {
        if conjunctions.len() * equations.len() > MAX_COMPONENT_CASES {
            return Err(
                form.error(format!("more ways to choose components than the limit of {MAX_COMPONENT_CASES}"))
            );
        }
        let extended = |atoms: &Vec<Atom>| -> Vec<Vec<Atom>> {
            equations.iter().map(|equation| [&atoms[..], std::slice::from_ref(equation)].concat()).collect()
        };
        conjunctions = conjunctions.iter().flat_map(extended).collect();
    }
    conjunctions.into_iter().map(|atoms| case_of(atoms, declared.clone(), form)).collect()
}

/// `(component x (cat a (enc b k)))` says that `x` is `a` or `(enc b k)`. These are the equations that could hold.
fn read_component(scope: &VariableScope, part: &Sexp, whole: &Sexp) -> Result<Vec<Atom>> {
    let part = scope.message(part)?;
    let mut equations = Vec::new();
    let mut pending = vec![scope.message(whole)?];
    let mut visited = Visited::default();
    while let Some(field) = pending.pop() {
        match field.layer() {
            _ if visited.repeats(&field) => {}
            Layer::App(Op::Cat | Op::Tuple(_), fields) => pending.extend(fields.iter().rev().cloned()),
            Layer::Var(variable) if variable.sort == Sort::Mesg => {
                return Err(whole
                    .error(format!("`{field}` has sort `mesg`, so it may have any number of components"))
                    .with_note(format!("say where the part is, as in `(= {field} (cat {part} rest))`")));
            }
            _ if Substitution::default().unifiers(&part, &field).is_empty() => {}
            _ => equations.push(Atom::Equal(part.clone(), field.clone())),
        }
    }
    Ok(equations)
}

/// Drops the `declared` variables that are not used, and orders equations so that each can be evaluated.
fn case_of(atoms: Vec<Atom>, mut declared: Vec<Term>, form: &Sexp) -> Result<Case> {
    let (mut equations, mut atoms): (Vec<_>, Vec<_>) =
        atoms.into_iter().partition(|atom| matches!(atom, Atom::Equal(..)));
    let mut known = variables_of(&atoms);
    while !equations.is_empty() {
        let is_known =
            |side: &&Term| side.variables().iter().all(|v| known.contains(v) || !declared.contains(v));
        let ready =
            equations.iter().position(|equation| equation.terms().iter().any(is_known)).ok_or_else(|| {
                form.error(format!("nothing fixes the value of either side of `{}`", equations[0].doc()))
            })?;
        let equation = equations.remove(ready);
        equation.terms().iter().for_each(|side| side.collect_variables(&mut known));
        atoms.push(equation);
    }
    declared.retain(|variable| known.contains(variable));
    Ok(Case { variables: declared, atoms })
}

/// `alternatives` gains a list of equations for each `component`, one of which must hold.
fn read_atoms(
    scope: &VariableScope,
    form: &Sexp,
    atoms: &mut Vec<Atom>,
    alternatives: &mut Vec<Vec<Atom>>,
) -> Result<()> {
    let (head, arguments) =
        form.call().ok_or_else(|| form.error("expected a formula such as `(p \"role\" z 1)`"))?;
    if atoms.len() > MAX_ATOMS {
        return Err(form.error(format!("more atomic formulas than the limit of {MAX_ATOMS}")));
    }
    let strand = |form| scope.of_sort(form, &Sort::Strd);
    let node = |z, i| Ok::<_, Error>(NodeTerm { strand: strand(z)?, index: read_index(scope, i)? });
    let role = |form: &Sexp| {
        let name =
            form.string().or(form.symbol()).ok_or_else(|| form.error("expected the name of a role"))?;
        role_named(scope.protocol, form, name)
    };
    let assumption = Assumption::ALL
        .into_iter()
        .chain([Assumption::GenSt])
        .chain(Assumption::LIFETIMES)
        .find(|kind| kind.predicate() == head);
    let spelt = if head == "commpair" { "comm-pr" } else { head };
    if let Some(relation) = NodeRelation::ALL.into_iter().find(|relation| relation.predicate() == spelt) {
        if arguments.len() != 2 * relation.arity() {
            return Err(
                form.error(format!("expected `({head}{})`", " STRAND POSITION".repeat(relation.arity())))
            );
        }
        let nodes = arguments.chunks(2).map(|pair| node(&pair[0], &pair[1]));
        atoms.push(Atom::Nodes(relation, nodes.collect::<Result<_>>()?));
        return Ok(());
    }
    match (head, assumption, arguments) {
        ("and", ..) => arguments.iter().try_for_each(|part| read_atoms(scope, part, atoms, alternatives))?,
        ("absent", _, [pair]) => atoms.push(Atom::Assumed(Assumption::Absent, read_absence(scope, pair)?)),
        ("component", _, [part, whole]) => alternatives.push(read_component(scope, part, whole)?),
        ("p", _, [name, z, height]) => {
            let role = role(name)?;
            let height = if let Some(("idx", [height])) = height.call() { height } else { height };
            atoms.push(Atom::Height { height: read_height(&role, height)?, role, strand: strand(z)? });
        }
        ("p", _, [name, variable, z, value]) => {
            atoms.push(read_parameter(scope, &role(name)?, variable, strand(z)?, value)?)
        }
        ("strand", _, [name, z, height, maplets @ ..]) => {
            let role = role(name)?;
            atoms.push(Atom::Height {
                role: role.clone(),
                strand: strand(z)?,
                height: read_height(&role, height)?,
            });
            for maplet in maplets {
                let [variable, value] = pair(maplet, "`(ROLE-VARIABLE TERM)`")?;
                atoms.push(read_parameter(scope, &role, variable, strand(z)?, value)?);
            }
        }
        ("listener", _, [z, value]) => {
            let role = scope.protocol.listener.clone();
            atoms.push(Atom::Height { role: role.clone(), strand: strand(z)?, height: 2 });
            atoms.push(Atom::Parameter {
                role,
                variable: 0,
                strand: strand(z)?,
                value: scope.message(value)?,
            });
        }
        ("prec", _, [z, i, w, j]) => atoms.push(Atom::Precedes(node(z, i)?, node(w, j)?)),
        ("uniq-at" | "ugen-at", _, [term, z, i]) => {
            let kind = if head == "uniq-at" { Assumption::UniqOrig } else { Assumption::UniqGen };
            atoms.push(Atom::UniqueAt(kind, read_assumed(scope, kind, term)?, node(z, i)?));
        }
        (_, Some(kind), [term]) => atoms.push(Atom::Assumed(kind, read_assumed(scope, kind, term)?)),
        ("leaked", _, [term]) => atoms.push(Atom::Leaked(scope.message(term)?)),
        ("leaked-before", _, [term, z, i]) => {
            atoms.push(Atom::LeakedBefore(scope.message(term)?, node(z, i)?))
        }
        ("compromised-after", _, [z, i]) => atoms.push(Atom::Compromised(node(z, i)?)),
        ("fact", _, items) => atoms.push(read_fact_atom(scope, form, items)?),
        ("=", _, [left, right]) => {
            let side = |side: &Sexp| {
                if side.number::<usize>().is_some() {
                    read_index(scope, side)
                } else {
                    read_argument(scope, side)
                }
            };
            let left = side(left)?;
            let right = side(right)?;
            let is_special = |term: &Term| matches!(term.sort(), Sort::Strd | Sort::Indx);
            if left.sort() != right.sort() && (is_special(&left) || is_special(&right)) {
                return Err(form.error(format!(
                    "cannot compare sorts `{}` and `{}`",
                    left.sort().name(),
                    right.sort().name()
                )));
            }
            atoms.push(Atom::Equal(left, right));
        }
        _ => return Err(misuse(form, head)),
    }
    Ok(())
}

fn misuse(form: &Sexp, head: &str) -> Error {
    const USAGE: [(&str, &str); 22] = [
        ("p", "\"ROLE\" STRAND HEIGHT)` or `(p \"ROLE\" \"VARIABLE\" STRAND TERM"),
        ("strand", "ROLE STRAND HEIGHT (VARIABLE TERM)..."),
        ("listener", "STRAND TERM"),
        ("prec", "STRAND POSITION STRAND POSITION"),
        ("uniq-at", "TERM STRAND POSITION"),
        ("ugen-at", "TERM STRAND POSITION"),
        ("non", "TERM"),
        ("pnon", "TERM"),
        ("uniq", "TERM"),
        ("ugen", "TERM"),
        ("conf", "CHANNEL"),
        ("auth", "CHANNEL"),
        ("gen-st", "TERM"),
        ("leaked", "TERM"),
        ("leaked-before", "TERM STRAND POSITION"),
        ("compromised-after", "STRAND POSITION"),
        ("long-term", "TERM"),
        ("ephemeral", "TERM"),
        ("fact", "NAME TERM..."),
        ("=", "TERM TERM"),
        ("component", "TERM TERM"),
        ("absent", "(RNDX EXPONENT)"),
    ];
    let as_in_roles = Assumption::ALL.iter().find(|kind| kind.key() == head);
    match (head, USAGE.iter().find(|usage| usage.0 == head), as_in_roles) {
        (_, Some((_, usage)), _) => form.error(format!("expected `({head} {usage})`")),
        (_, _, Some(kind)) => form.error(format!("in a formula, `{head}` is written `{}`", kind.predicate())),
        ("or" | "exists" | "false" | "not" | "forall" | "implies", ..) => {
            form.error(format!("`{head}` cannot stand here")).with_note(
                "a conjunction implies `(false)`, or an `or` of conjunctions, each perhaps under `exists`",
            )
        }
        _ => form
            .error(format!("unknown predicate `{head}`"))
            .suggesting(
                head,
                USAGE.map(|usage| usage.0).into_iter().chain(NodeRelation::ALL.map(NodeRelation::predicate)),
            )
            .with_note(format!("a predicate of your own is written `(fact {head} ...)`")),
    }
}

/// A formula may range over assumed values with a `mesg` or `expt` variable.
fn read_assumed(scope: &VariableScope, kind: Assumption, form: &Sexp) -> Result<Term> {
    let term = scope.term(form)?;
    if !kind.is_lifetime() && term.as_var().is_some_and(|var| matches!(var.sort, Sort::Mesg | Sort::Expt)) {
        Ok(term)
    } else {
        scope.assumed(kind, form)
    }
}

fn read_parameter(
    scope: &VariableScope,
    role: &Arc<Role>,
    name: &Sexp,
    strand: Term,
    value: &Sexp,
) -> Result<Atom> {
    let text =
        name.string().or(name.symbol()).ok_or_else(|| name.error("expected the name of a role variable"))?;
    let variable = role.variables.iter().position(|variable| variable.name() == text).ok_or_else(|| {
        name.error(format!("the trace of role `{}` has no variable `{text}`", role.name))
            .suggesting(text, role.variables.iter().map(|variable| variable.name()))
    })?;
    let sort = role.variables[variable].term.sort();
    let value = match scope.term(value)? {
        _ if role.variables[variable].is_base => scope.power(value)?,
        term if term.as_var().is_some_and(|var| var.sort.admits(sort)) => term,
        _ if *sort == Sort::Mesg => scope.message(value)?,
        // CPSA takes this for a false atom. See `misfits`.
        term if term.as_var().is_some() && term.is_atom() && sort.is_atomic() => term,
        _ => scope.of_sort(value, sort)?,
    };
    Ok(Atom::Parameter { role: role.clone(), variable, strand, value })
}

/// A warning for each parameter that is given a variable of another sort.
pub(in crate::protocol::read::cpsa) fn misfits(formula: &Formula) -> impl Iterator<Item = Error> {
    formula.antecedent.iter().chain(formula.cases.iter().flat_map(|case| &case.atoms)).filter_map(|atom| {
        let Atom::Parameter { role, variable, value, .. } = atom else { return None };
        let own = role.variables[*variable].term.sort();
        let given = value.sort();
        (!own.admits(given) && !given.admits(own)).then(|| {
            Error::at(&formula.span, format!("`{}` can never hold", atom.doc())).with_note(format!(
                "expected sort `{}`, but `{value}` has sort `{}`",
                own.name(),
                given.name()
            ))
        })
    })
}

fn read_index(scope: &VariableScope, form: &Sexp) -> Result<Term> {
    match form.call() {
        _ if form.symbol().is_some() => scope.of_sort(form, &Sort::Indx),
        Some(("idx", [index])) => Ok(Term::index(number::<u32>(index, "a position")? as usize)),
        _ => Ok(Term::index(number::<u32>(form, "a position")? as usize)),
    }
}

/// A bare number is a strand.
fn read_argument(scope: &VariableScope, form: &Sexp) -> Result<Term> {
    match (form.number(), form.call()) {
        (Some(strand), _) => Ok(Term::strand(strand)),
        (_, Some(("idx", _))) => read_index(scope, form),
        _ => scope.term(form),
    }
}

/// `items` are the fact's name and arguments.
pub(in crate::protocol::read::cpsa) fn read_fact(
    scope: &VariableScope,
    form: &Sexp,
    items: &[Sexp],
) -> Result<Fact> {
    let (name, arguments) =
        items.split_first().ok_or_else(|| form.error("expected a fact's name and arguments"))?;
    let arguments = arguments.iter().map(|argument| read_argument(scope, argument)).collect::<Result<_>>()?;
    Ok(Fact { name: name.expect_symbol("the name of a fact")?.into(), arguments })
}

pub(in crate::protocol::read::cpsa) fn read_fact_atom(
    scope: &VariableScope,
    form: &Sexp,
    items: &[Sexp],
) -> Result<Atom> {
    let fact = read_fact(scope, form, items)?;
    if fact.arguments.iter().any(|term| *term.sort() == Sort::Strd && term.as_var().is_none()) {
        return Err(form.error("a formula names strands by variables; write a position as `(idx N)`"));
    }
    Ok(Atom::Fact(fact))
}
