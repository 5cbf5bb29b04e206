//! Large theories with no quantifiers: the time to a first minimal model, or to "none", beside Z3's own.

use crate::growth::lines;
use crate::measure::{measure, razor, table};
use fastrand::Rng;

fn elements(size: usize) -> String {
    let names: Vec<_> = (0..size).map(|e| format!("e{e}")).collect();
    "(declare-sort U 0) (declare-fun op (U U) U)\n".to_string()
        + &lines(size, |e| format!("(declare-const e{e} U)"))
        + &format!("(assert (distinct {}))\n", names.join(" "))
        + &lines(size * size, |cell| {
            let cases = lines(size, |e| format!("(= (op e{} e{}) e{e})", cell / size, cell % size));
            format!("(assert (or {cases}))")
        })
}

/// A Latin square with the law `(x y) (y x) = x`. A second operation is left free, as in the public files.
fn quasigroup(size: usize) -> String {
    let all = |cell: &dyn Fn(usize) -> String| format!("(assert (distinct {}))", lines(size, cell));
    elements(size)
        + "(declare-fun other (U U) U)\n"
        + &lines(size, |x| all(&|y| format!("(op e{x} e{y})")) + &all(&|y| format!("(op e{y} e{x})")))
        + &lines(size * size, |cell| {
            let x = cell / size;
            let y = cell % size;
            format!("(assert (= (op (op e{x} e{y}) (op e{y} e{x})) e{x}))")
        })
}

/// The ground instances of "a group that is not abelian", as a finite model search would write them.
fn group(size: usize) -> String {
    elements(size)
        + "(declare-fun inv (U) U) (declare-const a U) (declare-const b U) (assert (distinct (op a b) (op b a)))\n"
        + &["a", "b"].map(|c| format!("(assert (or {}))", lines(size, |e| format!("(= {c} e{e})")))).concat()
        + &lines(size, |x| {
            let inverses = lines(size, |e| format!("(= (inv e{x}) e{e})"));
            format!("(assert (and (= (op e0 e{x}) e{x}) (= (op (inv e{x}) e{x}) e0) (or {inverses})))")
        })
        + &lines(size.pow(3), |n| {
            let x = n / size / size;
            let y = n / size % size;
            let z = n % size;
            format!("(assert (= (op (op e{x} e{y}) e{z}) (op e{x} (op e{y} e{z}))))")
        })
}

/// A random circuit of gates, multiplexers, comparators and uninterpreted adders, with a few outputs demanded.
fn circuit(gates: usize) -> String {
    let mut rng = Rng::with_seed(1);
    let inputs = 16;
    let mut text =
        "(declare-sort Word 0) (declare-fun add (Word Word) Word) (declare-fun above (Word Word) Bool)\n"
            .to_string()
            + &lines(gates, |n| format!("(declare-const b{n} Bool) (declare-const w{n} Word)"))
            + "(assert (distinct w0 w1 w2 w3))\n";
    for n in inputs..gates {
        let [p, q, x, y] = [(); 4].map(|()| rng.usize(..n));
        let bit = match rng.u8(..5) {
            0 => format!("(and b{p} (not b{q}))"),
            1 => format!("(or b{p} b{q})"),
            2 => format!("(xor b{p} b{q})"),
            3 => format!("(= w{x} w{y})"),
            _ => format!("(above w{x} w{y})"),
        };
        let word =
            if rng.u8(..8) == 0 { format!("(add w{x} w{y})") } else { format!("(ite b{q} w{x} w{y})") };
        text += &format!("(assert (= b{n} {bit})) (assert (= w{n} {word}))\n");
    }
    text + &lines(5, |n| format!("(assert (or b{} b{} b{}))", gates - 1 - n, gates - 11 - n, gates - 21 - n))
}

/// Random clauses of three literals, all true under one hidden assignment.
fn clauses(variables: usize) -> String {
    let mut rng = Rng::with_seed(1);
    let clauses = std::iter::repeat_with(|| [(); 3].map(|()| (rng.usize(..variables), rng.bool())));
    let literal = |(n, sign)| if sign { format!("p{n} ") } else { format!("(not p{n}) ") };
    let planted =
        clauses.filter(|clause| clause.iter().any(|&(n, sign)| sign == (n % 2 == 0))).take(3 * variables);
    lines(variables, |n| format!("(declare-const p{n} Bool)"))
        + &planted
            .map(|clause| format!("(assert (or {}))\n", clause.map(literal).concat()))
            .collect::<String>()
}

/// Each link is equal to the next by one of two ways, and the ends differ.
fn diamonds(links: usize) -> String {
    "(declare-sort U 0)\n".to_string()
        + &lines(links + 1, |n| {
            format!("(declare-const x{n} U) (declare-const y{n} U) (declare-const z{n} U)")
        })
        + &lines(links, |n| {
            let way = |middle| format!("(and (= x{n} {middle}{n}) (= {middle}{n} x{}))", n + 1);
            format!("(assert (or {} {}))", way("y"), way("z"))
        })
        + &format!("(assert (distinct x0 x{links}))")
}

pub fn run() {
    table(
        "Large ground theories, with --count 1",
        &["Theory", "kB", "Answer", "Z3 alone", "Razor on Z3", "Ratio"],
    );
    for (name, theory) in [
        ("Quasigroup of order 5", quasigroup(5)),
        ("Quasigroup of order 8", quasigroup(8)),
        ("Non-abelian group of order 5", group(5)),
        ("Non-abelian group of order 6", group(6)),
        ("Circuit of 300 gates", circuit(300)),
        ("Circuit of 1,000 gates", circuit(1_000)),
        ("3,000 random clauses", clauses(1_000)),
        ("Chain of 50 diamonds", diamonds(50)),
    ] {
        let file = tempfile::Builder::new().suffix(".smt2").tempfile().expect("a temporary file");
        std::fs::write(&file, format!("(set-logic QF_UF)\n{theory}\n(check-sat)\n"))
            .expect("a written theory");
        let path = file.path().to_string_lossy();
        let flags = ["models", &path, "--count", "1", "--timeout", "30", "--solver", "z3"];
        let alone = measure("z3", &["-T:30", &path]);
        let run = razor(&flags);
        let models =
            razor(&[&flags[..], &["--format", "json"]].concat()).json()["models"].as_array().map(Vec::len);
        let answer = if models == Some(1) { "A model" } else { "None" };
        let size = theory.len() / 1_000;
        let ratio = run.seconds / alone.seconds;
        println!("| {name} | {size} | {answer} | {alone} | {run} | {ratio:.1} |");
    }
}
