//! CPSA 3's node-oriented sentences, rewritten with strands and positions before they are read.
//!
//! `(p "init" 1 n)` makes `n` position 1 of a strand that is also called `n`. Nodes that `str-prec` joins share a strand.

use crate::base::Result;
use crate::protocol::Protocol;
use crate::sexpr::{Kind, Sexp};

#[derive(Clone)]
struct NodeVariable {
    name: String,
    strand: String,
    position: Option<usize>,
}

type Nodes = Vec<NodeVariable>;

/// New forms point at the one that they stand for.
fn made(at: &Sexp, kind: Kind) -> Sexp {
    Sexp { kind, span: at.span.clone() }
}

fn symbol(at: &Sexp, name: &str) -> Sexp {
    made(at, Kind::Symbol(name.into()))
}

fn number(at: &Sexp, value: usize) -> Sexp {
    made(at, Kind::Number(value.to_string().into()))
}

fn call(at: &Sexp, head: &str, arguments: impl IntoIterator<Item = Sexp>) -> Sexp {
    made(at, Kind::List([symbol(at, head)].into_iter().chain(arguments).collect()))
}

pub(in crate::protocol::read::cpsa) fn has_nodes(form: &Sexp) -> bool {
    match form.call() {
        Some(("forall" | "exists", [declarations, body])) => {
            declarations.list().into_iter().flatten().any(|one| node_names(one).is_some()) || has_nodes(body)
        }
        Some(("implies" | "or", parts)) => parts.iter().any(has_nodes),
        _ => false,
    }
}

fn node_names(declaration: &Sexp) -> Option<&[Sexp]> {
    let (sort, names) = declaration.list()?.split_last()?;
    (sort.symbol() == Some("node")).then_some(names)
}

/// A sentence or a conclusion, with no nodes left in it.
pub(in crate::protocol::read::cpsa) fn with_strands(form: &Sexp, protocol: &Protocol) -> Result<Sexp> {
    rewritten(form, &Nodes::new(), protocol)
}

fn rewritten(form: &Sexp, outer: &Nodes, protocol: &Protocol) -> Result<Sexp> {
    let mut nodes = outer.clone();
    Ok(match form.call() {
        Some(("or", cases)) => call(
            form,
            "or",
            cases.iter().map(|case| rewritten(case, outer, protocol)).collect::<Result<Vec<_>>>()?,
        ),
        Some((head @ ("forall" | "exists"), [declarations, body])) => {
            let (conjunction, conclusion) = match body.call() {
                Some(("implies", [antecedent, conclusion])) => (antecedent, Some(conclusion)),
                _ => (body, None),
            };
            let declarations = declare(declarations, conjunction, &mut nodes)?;
            let atoms = atoms(conjunction, &nodes, protocol)?;
            let conclusion =
                conclusion.map(|conclusion| rewritten(conclusion, &nodes, protocol)).transpose()?;
            let body =
                conclusion.map_or(atoms.clone(), |conclusion| call(body, "implies", [atoms, conclusion]));
            call(form, head, [declarations, body])
        }
        _ => atoms(form, outer, protocol)?,
    })
}

fn conjuncts(form: &Sexp) -> Vec<&Sexp> {
    if let Some(("and", parts)) = form.call() {
        parts.iter().flat_map(conjuncts).collect()
    } else {
        vec![form]
    }
}

fn find(nodes: &[NodeVariable], form: &Sexp) -> Option<usize> {
    nodes.iter().rposition(|node| form.symbol() == Some(&node.name))
}

/// Adds the nodes of some declarations, with what the conjunction fixes of them, and declares what is left open.
fn declare(declarations: &Sexp, conjunction: &Sexp, nodes: &mut Nodes) -> Result<Sexp> {
    let mut kept = Vec::new();
    let declared = declarations.expect_list("a list of declarations")?;
    let names: Vec<&Sexp> = declared
        .iter()
        .filter_map(Sexp::list)
        .flat_map(|one| one.split_last())
        .flat_map(|one| one.1)
        .collect();
    nodes.retain(|node| names.iter().all(|name| name.symbol() != Some(&node.name)));
    let first_new = nodes.len();
    for declaration in declared {
        for name in node_names(declaration).unwrap_or(&[]) {
            let name = name.expect_symbol("the name of a variable")?.to_string();
            // A new strand must not hide one that an outer node is on.
            let is_taken = nodes.iter().any(|node| node.strand == name);
            let strand = if is_taken { format!("{name}.{}", nodes.len()) } else { name.clone() };
            nodes.push(NodeVariable { name, strand, position: None });
        }
        kept.extend(node_names(declaration).is_none().then(|| declaration.clone()));
    }
    let own: Vec<String> = nodes[first_new..].iter().map(|node| node.strand.clone()).collect();
    for atom in conjuncts(conjunction) {
        match atom.call() {
            Some(("p", [_, position, node])) => {
                if let Some(at) = find(nodes, node).filter(|&at| at >= first_new) {
                    nodes[at].position = nodes[at].position.or(position.number());
                }
            }
            Some(("str-prec", [first, second])) => {
                let (Some(first), Some(second)) = (find(nodes, first), find(nodes, second)) else { continue };
                let [mut kept, mut merged] = [first, second].map(|at| nodes[at].strand.clone());
                if !own.contains(&merged) {
                    std::mem::swap(&mut kept, &mut merged);
                }
                let moved = nodes.iter_mut().filter(|node| node.strand == merged && own.contains(&merged));
                moved.for_each(|node| node.strand.clone_from(&kept));
            }
            _ => {}
        }
    }
    kept.extend(own.iter().map(|strand| call(declarations, strand, [symbol(declarations, "strd")])));
    let open = nodes[first_new..].iter().filter(|node| node.position.is_none());
    kept.extend(open.map(|node| call(declarations, &position_name(node), [symbol(declarations, "indx")])));
    Ok(made(declarations, Kind::List(kept)))
}

fn position_name(node: &NodeVariable) -> String {
    format!("{}.position", node.name)
}

fn atoms(conjunction: &Sexp, nodes: &Nodes, protocol: &Protocol) -> Result<Sexp> {
    if matches!(conjunction.call(), Some(("false", []))) {
        return Ok(conjunction.clone());
    }
    let atoms = conjuncts(conjunction).into_iter().map(|form| atom(form, nodes, protocol));
    Ok(call(conjunction, "and", atoms.collect::<Result<Vec<_>>>()?.concat()))
}

fn atom(at: &Sexp, nodes: &Nodes, protocol: &Protocol) -> Result<Vec<Sexp>> {
    let node = |form: &Sexp| find(nodes, form).map(|found| &nodes[found]);
    let strand = |node: &NodeVariable| symbol(at, &node.strand);
    let position = |node: &NodeVariable| match node.position {
        Some(position) => call(at, "idx", [number(at, position)]),
        None => symbol(at, &position_name(node)),
    };
    let same_strand = |a: &NodeVariable, b: &NodeVariable| {
        (a.strand != b.strand).then(|| call(at, "=", [strand(a), strand(b)]))
    };
    let Some((head, arguments)) =
        at.call().filter(|(_, arguments)| arguments.iter().any(|one| node(one).is_some()))
    else {
        return Ok(vec![at.clone()]);
    };
    // Wherever a node stands, its strand and its position now do.
    let spread = arguments
        .iter()
        .flat_map(|one| node(one).map_or(vec![one.clone()], |n| vec![strand(n), position(n)]));
    let has_role = |role: &Sexp, node: &NodeVariable, index: usize| {
        call(at, "p", [role.clone(), strand(node), number(at, index.saturating_add(1))])
    };
    Ok(match (head, arguments, arguments.iter().map(node).collect::<Vec<_>>().as_slice()) {
        ("p", [role, index, _], [None, None, Some(n)]) => {
            let index: usize =
                index.number().ok_or_else(|| index.error("expected a position, counted from 0"))?;
            let is_there =
                (n.position != Some(index)).then(|| call(at, "=", [position(n), number(at, index)]));
            [has_role(role, n, index)].into_iter().chain(is_there).collect()
        }
        ("p", [role, variable, _, value], [None, None, Some(n), None]) => {
            let index = n.position.ok_or_else(|| {
                at.error(format!("nothing says which event of its role `{}` is", n.name))
                    .with_note(format!("add `(p ROLE POSITION {})`, where positions count from 0", n.name))
            })?;
            let text = |form: &Sexp| form.string().or(form.symbol()).unwrap_or("").to_string();
            let mut variables =
                protocol.all_roles().filter(|own| *own.name == text(role)).flat_map(|own| &own.variables);
            if let Some(own) = variables.find(|own| own.name() == text(variable) && own.height - 1 > index) {
                let first = own.height - 1;
                return Err(
                    at.error(format!("`{}` has no value until position {first} of its role", own.name()))
                );
            }
            vec![
                has_role(role, n, index),
                call(at, "p", [role.clone(), variable.clone(), strand(n), value.clone()]),
            ]
        }
        ("str-prec", _, [Some(a), Some(b)]) => {
            same_strand(a, b).into_iter().chain([call(at, "prec", spread)]).collect()
        }
        ("=", _, [Some(a), Some(b)]) => {
            same_strand(a, b).into_iter().chain([call(at, "=", [position(a), position(b)])]).collect()
        }
        ("p" | "str-prec" | "=", ..) => {
            return Err(at.error(format!("a node cannot stand there in `{head}`")));
        }
        _ => vec![call(at, head, spread)],
    })
}
