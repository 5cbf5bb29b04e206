//! The embedded solver against Z3, on random incremental scripts.

use super::*;
use fastrand::Rng;

const SIGNATURE: &str = "(declare-sort S 0)
    (declare-sort T 0)
    (declare-fun f (S) S)
    (declare-fun g (S S) S)
    (declare-fun h (S) T)
    (declare-fun P (S) Bool)
    (declare-fun R (S T) Bool)";
const FLAGS: usize = 4;

struct Generator {
    rng: Rng,
    /// The number of constants in each open scope, outer ones included.
    constants: Vec<usize>,
    term_depth: u32,
}

impl Generator {
    fn term(&mut self, depth: u32) -> String {
        match self.rng.u32(..if depth == 0 { 1 } else { 4 }) {
            2 => format!("(f {})", self.term(depth - 1)),
            3 => format!("(g {} {})", self.term(depth - 1), self.term(depth - 1)),
            _ => format!("c{}", self.rng.usize(..self.constants[self.constants.len() - 1])),
        }
    }

    fn atom(&mut self) -> String {
        let [a, b, c] = [(); 3].map(|()| self.term(self.term_depth));
        match self.rng.u32(..40) {
            0 => self.rng.bool().to_string(),
            1 => format!("(= {a} {b} {c})"),
            2..4 => format!("(distinct {a} {b} {c})"),
            4..7 => format!("(= (h {a}) (h {b}))"),
            7..11 => format!("(R {a} (h {b}))"),
            11..15 => format!("(P {a})"),
            15..19 => format!("p{}", self.rng.usize(..FLAGS)),
            _ => format!("(= {a} {b})"),
        }
    }

    fn formula(&mut self, depth: u32) -> String {
        if depth == 0 || self.rng.u32(..4) > 0 {
            let atom = self.atom();
            return self.either_sign(atom);
        }
        let connective = ["and", "and", "or", "=>", "=", "distinct"][self.rng.usize(..6)];
        self.compound(connective, depth - 1)
    }

    fn compound(&mut self, connective: &str, depth: u32) -> String {
        let parts: Vec<String> = (0..self.rng.usize(2..4)).map(|_| self.formula(depth)).collect();
        format!("({connective} {})", parts.join(" "))
    }

    fn either_sign(&mut self, formula: String) -> String {
        if self.rng.bool() { formula } else { format!("(not {formula})") }
    }

    fn commands(&mut self) -> Vec<String> {
        let known = self.constants[self.constants.len() - 1];
        match self.rng.u32(..6) {
            0 | 1 if self.constants.len() > 1 => {
                self.constants.pop();
                strings(&["(pop 1)"])
            }
            0..3 => {
                self.constants.push(known + 1);
                vec!["(push 1)".into(), format!("(declare-const c{known} S)")]
            }
            _ => {
                let count = self.rng.usize(..if self.constants.len() > 1 { 60 } else { 8 });
                (0..count).map(|_| format!("(assert {})", self.compound("or", 2))).collect()
            }
        }
    }

    fn assumptions(&mut self) -> Vec<String> {
        let flags: Vec<usize> = (0..self.rng.usize(..4)).map(|_| self.rng.usize(..FLAGS)).collect();
        flags.iter().map(|flag| self.either_sign(format!("p{flag}"))).collect()
    }
}

/// Runs one script on both solvers, and counts its `unsat` and `sat` verdicts.
fn compare(seed: u64, z3: &mut Session, verdicts: &mut [usize; 2]) -> Result<()> {
    let mut rng = Rng::with_seed(seed);
    let mut generator = Generator { constants: vec![rng.usize(2..7)], term_depth: rng.u32(1..3), rng };
    let mut embedded = open(&Solver::embedded())?;
    let mut commands: Vec<String> = SIGNATURE.lines().map(str::to_string).collect();
    commands.extend((0..generator.constants[0]).map(|n| format!("(declare-const c{n} S)")));
    commands.extend((0..FLAGS).map(|n| format!("(declare-const p{n} Bool)")));
    z3.command("(push 1)");
    for step in 0..40 {
        commands.extend(generator.commands());
        for command in commands.drain(..) {
            embedded.command(&command);
            z3.command(&command);
        }
        let assumptions = generator.assumptions();
        let sat = embedded.check("random", &assumptions)?;
        assert_eq!(sat, z3.check("random", &assumptions)?, "seed {seed}, step {step}");
        verdicts[usize::from(sat)] += 1;
        if sat {
            // Models differ, so Z3 only confirms that the values can hold together.
            let formulas: Vec<String> = (0..25).map(|_| generator.formula(1)).collect();
            z3.command("(push 1)");
            for (formula, value) in formulas.iter().zip(embedded.truths(&formulas)?) {
                z3.command(format!("(assert (= {formula} {value}))"));
            }
            assert!(z3.check("values", &assumptions)?, "seed {seed}, step {step}");
            z3.command("(pop 1)");
        }
    }
    z3.command(format!("(pop {})", generator.constants.len()));
    Ok(())
}

/// `RAZOR_SCRIPTS` sets the number of scripts, for a longer hunt.
#[test]
fn verdicts_and_values_agree_with_z3() {
    let scripts = std::env::var("RAZOR_SCRIPTS").map_or(30, |count| count.parse().unwrap());
    let mut z3 = open(&named("z3")).unwrap();
    let mut verdicts = [0; 2];
    (0..scripts).for_each(|seed| compare(seed, &mut z3, &mut verdicts).unwrap());
    assert!(verdicts[0] * 10 > verdicts[1] && verdicts[1] * 10 > verdicts[0], "one-sided: {verdicts:?}");
}

/// Adds the instances of associativity that a model violates, until it is a group that is not commutative.
fn has_noncommutative_group(solver: &Solver, order: usize) -> Result<bool> {
    let mut session = open(solver)?;
    let elements: Vec<String> = (0..order).map(|n| format!("e{n}")).collect();
    queue(&mut session, "(declare-sort G 0)\n(declare-fun m (G G) G)");
    elements.iter().for_each(|e| session.command(format!("(declare-const {e} G)")));
    session.command(format!("(assert (distinct {}))", elements.join(" ")));
    session.command("(assert (distinct (m e1 e2) (m e2 e1)))");
    let some = |case: &dyn Fn(&String) -> String| {
        format!("(assert (or {}))", elements.iter().map(case).collect::<Vec<_>>().join(" "))
    };
    let mut laws = Vec::new();
    for x in &elements {
        session.command(format!("(assert (= {x} (m e0 {x}) (m {x} e0)))"));
        session.command(some(&|y| format!("(= (m {x} {y}) e0)")));
        for y in &elements {
            session.command(some(&|z| format!("(= (m {x} {y}) {z})")));
            laws.extend(elements.iter().map(|z| format!("(= (m (m {x} {y}) {z}) (m {x} (m {y} {z})))")));
        }
    }
    while session.check("table", &[])? {
        let truths = session.truths(&laws)?;
        if !truths.contains(&false) {
            return Ok(true);
        }
        let violated = laws.iter().zip(truths).filter(|(_, holds)| !holds);
        violated.take(20).for_each(|(law, _)| session.command(format!("(assert {law})")));
    }
    Ok(false)
}

#[test]
fn the_smallest_noncommutative_group_has_order_six() {
    let found = [3, 4, 5, 6].map(|order| has_noncommutative_group(&Solver::embedded(), order).unwrap());
    assert_eq!(found, [false, false, false, true]);
}

#[test]
fn a_hopeless_search_ends_at_the_timeout() {
    let control = Control::with_timeout(std::time::Duration::from_millis(200));
    let mut session = Solver::embedded().open(Logic::Ground, &control).unwrap();
    session.command("(declare-sort S 0)");
    (0..41).for_each(|n| session.command(format!("(declare-const c{n} S)")));
    for pigeon in 0..21 {
        let holes: String = (21..41).map(|hole| format!(" (= c{pigeon} c{hole})")).collect();
        session.command(format!("(assert (or{holes}))"));
        (0..pigeon).for_each(|other| session.command(format!("(assert (distinct c{pigeon} c{other}))")));
    }
    assert_error(&session.check("pigeons", &[]).unwrap_err(), ErrorKind::Limit, &["timeout"]);
}

#[test]
fn the_deepest_formula_needs_no_deep_stack_from_the_caller() {
    let mut session = open(&Solver::embedded()).unwrap();
    queue(&mut session, "(declare-sort S 0)\n(declare-fun f (S) S)\n(declare-const a S)");
    let tower = format!("{}a{}", "(f ".repeat(9990), ")".repeat(9990));
    session.command(format!("(assert (and (= (f a) a) (distinct a {tower})))"));
    assert!(!session.check("deep", &[]).unwrap());
}
