//! Tiny random protocols with Diffie-Hellman and `bltk`.

use fastrand::Rng;

const VARIABLES: &str = "(x y rndx) (u v expt) (n text) (k skey) (a b name)";
/// Each `P` is a hole for a power, and each `R` one for a `rndx`.
const FORMS: [&str; 16] = [
    "P",
    "P",
    "P",
    "(cat P P)",
    "(enc P k)",
    "(enc P k)",
    "(enc P P k)",
    "(enc n P)",
    "(enc n P)",
    "(cat P (enc n P))",
    "(hash P)",
    "R",
    "(enc R P)",
    "(enc a P (bltk a b))",
    "(enc P (bltk a b))",
    "(enc P (bltk b a))",
];
/// What a role may say of leaks, and the variables that it must have for that.
const LEAKS: [(&str, &[&str]); 7] = [
    ("(may-leak x)", &["x"]),
    ("(may-leak y)", &["y"]),
    ("(may-leak (exp (gen) (mul x u)))", &["x", "u"]),
    ("(may-leak (exp (gen) (mul x y)))", &["x", "y"]),
    ("(may-leak (bltk a b))", &["a", "b"]),
    ("(long-term x)", &["x"]),
    ("(ephemeral y)", &["y"]),
];
const SHAPES: [&[&str]; 6] = [
    &["send", "recv"],
    &["send", "recv", "recv"],
    &["send", "recv", "send"],
    &["recv", "send"],
    &["send", "send"],
    &["send"],
];

fn pick<'a, T: ?Sized>(rng: &mut Rng, items: &[&'a T]) -> &'a T {
    items[rng.usize(..items.len())]
}

fn mentions(text: &str, variable: &str) -> bool {
    text.split([' ', '(', ')']).any(|word| word == variable)
}

/// A role's trace and assumptions, and the same with its tests in another order.
fn role(rng: &mut Rng, forms: &[&str], is_first: bool, has_leaks: bool) -> ([String; 2], usize) {
    let mut trace = String::new();
    let mut assumptions = String::new();
    let shape = pick(rng, &SHAPES[..if is_first { 3 } else { SHAPES.len() }]);
    for &verb in shape {
        let mut factors = vec!["x", "x", "x", "y"];
        factors
            .extend(["u", "u", "u", "v"].into_iter().filter(|open| verb == "recv" || mentions(&trace, open)));
        let mut message = pick(rng, forms).replace('R', pick(rng, &["x", "y"]));
        while message.contains('P') {
            let [one, other] = [(); 2].map(|_| pick(rng, &factors));
            let exponent = match rng.usize(..12) {
                0..=6 => one.to_string(),
                7..=10 => format!("(mul {one} {other})"),
                _ => format!("(mul {one} (rec {other}))"),
            };
            message = message.replacen('P', &format!("(exp (gen) {exponent})"), 1);
        }
        let options = [
            ("x", "uniq-gen x", verb == "send", 85),
            ("y", "uniq-gen y", verb == "send", 40),
            ("y", "pen-non-orig y", true, 40),
            ("n", "uniq-orig n", verb == "send", 80),
            ("k", "non-orig k", true, 70),
            ("b", "non-orig (bltk a b)", true, 70),
        ];
        for (variable, assumption, suits, percent) in options {
            if suits
                && mentions(&message, variable)
                && !mentions(&trace, variable)
                && rng.usize(..100) < percent
            {
                assumptions += &format!(" ({assumption})");
            }
        }
        trace += &format!(" ({verb} {message})");
    }
    for (declaration, variables) in LEAKS.into_iter().filter(|_| has_leaks) {
        if variables.iter().all(|variable| mentions(&trace, variable)) && rng.usize(..100) < 20 {
            assumptions += &format!(" {declaration}");
        }
    }
    let plain = format!("(vars {VARIABLES}) (trace{trace}){assumptions}");
    let priorities: String = (0..shape.len()).map(|at| format!(" ({at} {})", at + 1)).collect();
    ([plain.clone(), format!("{plain} (priority{priorities})")], shape.len())
}

/// One protocol `p`, put in two ways, and the length of its role `r0`.
pub(crate) fn protocol(rng: &mut Rng, has_leaks: bool) -> ([String; 2], usize) {
    let forms = [(); 3].map(|_| pick(rng, &FORMS));
    let roles: Vec<_> =
        (0..rng.usize(1..=3)).map(|number| role(rng, &forms, number == 0, has_leaks)).collect();
    let ways = [0, 1].map(|way| {
        let mut texts: Vec<_> =
            roles.iter().zip(0..).map(|(role, n)| format!("\n (defrole r{n} {})", role.0[way])).collect();
        texts.rotate_left(way);
        format!("(defprotocol p diffie-hellman{})", texts.concat())
    });
    (ways, roles[0].1)
}
