//! The message algebra is free but for `(invk (invk k)) = k`, `bltk`, and the exponents, whose laws no axiom states.

use crate::logic::{FormulaId, SymbolId, TermId};
use crate::lpa::theory::writer::Writer;
use crate::protocol::{Op, Sort};

const INJECTIVE: &str = "axiom 1: message functions are injective";

fn pairwise_equal(w: &Writer, left: &[TermId], right: &[TermId]) -> FormulaId {
    w.all(&left.iter().zip(right).map(|(&a, &b)| w.equal(a, b)).collect::<Vec<_>>())
}

fn injective(w: &Writer, function: SymbolId) {
    let xs = w.arguments(function, "x");
    let ys = w.arguments(function, "y");
    w.axiom(
        INJECTIVE,
        &[w.equal(w.apply(function, &xs), w.apply(function, &ys))],
        pairwise_equal(w, &xs, &ys),
    );
}

pub(super) fn keys(w: &Writer) {
    let vocabulary = w.vocabulary;
    let named = || vocabulary.operators.iter().filter(|(op, _)| matches!(op, Op::Pubk(_) | Op::Ltk));
    let functions = vocabulary
        .inverses
        .values()
        .chain(named().map(|(_, symbol)| symbol))
        .chain(vocabulary.inclusions.values())
        .chain(vocabulary.group.iter().map(|group| &group.inclusion));
    functions.for_each(|&function| injective(w, function));
    for (sort, &invk) in &vocabulary.inverses {
        let label = "axiom 2: keys come in pairs";
        let [k, j] = w.variables(["k", "j"], sort);
        w.forbid(label, &[w.equal(w.apply(invk, &[k]), k)]);
        w.axiom(label, &[], w.equal(w.apply(invk, &[w.apply(invk, &[k])]), k));
        // True of any function. Said aloud, it makes inverses exist before any case is chosen.
        w.axiom(label, &[], w.some(j, w.equal(w.apply(invk, &[k]), j)));
    }
    let public: Vec<_> = named().filter(|(op, _)| *op != Op::Ltk).map(|&(_, symbol)| symbol).collect();
    for (position, &pubk) in public.iter().enumerate() {
        let label = "named keys differ from each other and from their inverses";
        let [a, b] = w.variables(["a", "b"], &Sort::Name);
        let key = w.apply(pubk, &[a]);
        let invk = vocabulary.inverses[&Sort::Akey];
        public[..position].iter().for_each(|&other| w.forbid(label, &[w.equal(key, w.apply(other, &[b]))]));
        public[..=position]
            .iter()
            .for_each(|&other| w.forbid(label, &[w.equal(w.apply(invk, &[key]), w.apply(other, &[b]))]));
        for &(privk, _) in vocabulary.private_keys.iter().filter(|(_, of)| *of == pubk) {
            w.axiom(
                "a private key is the inverse of the public key",
                &[],
                w.equal(w.apply(privk, &[a]), w.apply(invk, &[key])),
            );
        }
    }
}

pub(super) fn two_way_keys(w: &Writer) {
    let Some(bltk) = w.vocabulary.operator(&Op::Bltk) else { return };
    let [a, b, c, d] = w.variables(["a", "b", "c", "d"], &Sort::Name);
    let label = "a bltk key is that of two names in either order";
    let key = w.apply(bltk, &[a, b]);
    w.axiom(label, &[], w.equal(key, w.apply(bltk, &[b, a])));
    let pairings = [[c, d], [d, c]].map(|others| pairwise_equal(w, &[a, b], &others));
    w.axiom(label, &[w.equal(key, w.apply(bltk, &[c, d]))], w.any(&pairings));
    if let Some(ltk) = w.vocabulary.operator(&Op::Ltk) {
        w.forbid(label, &[w.equal(key, w.apply(ltk, &[c, d]))]);
    }
}

pub(super) fn exponents(w: &Writer) {
    let (vocabulary, Some(group)) = (w.vocabulary, &w.vocabulary.group) else { return };
    let [a, b, c, d] = w.variables(["a", "b", "c", "d"], &Sort::Expt);
    for (relation, parts) in [(group.one, &[][..]), (group.rec, &[a]), (group.mul, &[a, b])] {
        let results = [c, d].map(|result| w.holds(relation, &[parts, &[result]].concat()));
        w.axiom("an operation on exponents has one result", &results, w.equal(c, d));
    }
    w.axiom(
        "the order of factors is of no account",
        &[w.holds(group.mul, &[a, b, c])],
        w.holds(group.mul, &[b, a, c]),
    );
    let Some(&as_message) = vocabulary.inclusions.get(&Sort::Expt) else { return };
    let [x] = w.variables(["x"], &Sort::Rndx);
    let [m, n] = w.variables(["m", "n"], &Sort::Mesg);
    let as_expt = w.apply(as_message, &[w.apply(group.inclusion, &[x])]);
    w.axiom("a rndx is an expt", &[], w.equal(w.apply(vocabulary.inclusions[&Sort::Rndx], &[x]), as_expt));
    if let Some(exp) = vocabulary.operator(&Op::Exp) {
        w.axiom(
            "a power has an exponent",
            &[w.holds(exp, &[m, n])],
            w.some(a, w.equal(w.apply(as_message, &[a]), m)),
        );
    }
}

/// Those of a constructor's arguments that are neither a key nor hashed.
pub(super) fn carried_parts<'a>(op: &Op, parts: &'a [TermId]) -> &'a [TermId] {
    match op {
        Op::Hash(_) | Op::Exp => &[],
        Op::Enc(_) => &parts[..1],
        _ => parts,
    }
}

pub(super) fn messages(w: &Writer) {
    let vocabulary = w.vocabulary;
    let Some(inside) = vocabulary.inside else { return };
    let [m, n, l] = w.variables(["m", "n", "l"], &Sort::Mesg);
    let [s] = w.variables(["s"], &Sort::Strd);
    let [i] = w.variables(["i"], &Sort::Indx);
    let carried = |sort: &Sort, value: TermId| {
        vocabulary.carried_at.get(sort).map(|&symbol| w.holds(symbol, &[value, s, i]))
    };
    let carry = |premise: FormulaId, part: Option<FormulaId>| {
        if let (Some(whole), Some(part)) = (carried(&Sort::Mesg, m), part) {
            w.axiom(
                "a message carries its parts, but not its keys or what it hashes",
                &[whole, premise],
                part,
            );
        }
    };
    // Each way for `m` to be a message.
    let mut forms = Vec::new();
    for (sort, &inclusion) in &vocabulary.inclusions {
        let [x] = w.variables(["x"], sort);
        let form = w.equal(w.apply(inclusion, &[x]), m);
        carry(form, carried(sort, x));
        // A `rndx` has the form of an `expt`.
        forms.extend((*sort != Sort::Rndx).then_some(form));
    }
    for (op, constructor) in vocabulary.operators.iter().filter(|(op, _)| op.is_constructor()) {
        let parts = |stem| w.arguments(*constructor, stem).split_off(1);
        let xs = parts("x");
        let ys = parts("y");
        let makes = |parts: &[TermId], whole: TermId| w.holds(*constructor, &[parts, &[whole]].concat());
        let label = "constructors are partial, injective and acyclic";
        w.axiom(label, &[makes(&xs, m), makes(&xs, n)], w.equal(m, n));
        w.axiom(label, &[makes(&xs, m), makes(&ys, m)], pairwise_equal(w, &xs, &ys));
        w.axiom(
            label,
            &[makes(&xs, m)],
            w.all(&xs.iter().map(|&x| w.holds(inside, &[x, m])).collect::<Vec<_>>()),
        );
        carried_parts(op, &xs).iter().for_each(|&x| carry(makes(&xs, m), carried(&Sort::Mesg, x)));
        forms.push(makes(&xs, m));
    }
    let label = "no message is inside itself";
    w.axiom(label, &[w.holds(inside, &[l, m]), w.holds(inside, &[m, n])], w.holds(inside, &[l, n]));
    w.forbid(label, &[w.holds(inside, &[m, m])]);
    let tags = vocabulary.operators.iter().filter(|(op, _)| matches!(op, Op::Tag(_)));
    let tags: Vec<_> = tags.map(|&(_, tag)| w.apply(tag, &[])).collect();
    let label = "a message has one form";
    let distinct = w.syntax().distinct(&tags);
    w.axiom(label, &[], distinct);
    forms.push(w.any(&tags.iter().map(|&tag| w.equal(tag, m)).collect::<Vec<_>>()));
    for (position, &form) in forms.iter().enumerate() {
        forms[..position].iter().for_each(|&other| w.forbid(label, &[other, form]));
    }
}
