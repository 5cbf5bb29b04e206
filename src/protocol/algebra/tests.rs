//! Unification and matching against brute force over small values.

use super::{Op, Sort, Substitution, Term, without_factor};
use fastrand::Rng;

fn variables(names: &[&str], sort: Sort) -> Vec<Term> {
    names.iter().map(|&name| Term::var(name, sort.clone())).collect()
}

fn cat(parts: impl IntoIterator<Item = Term>) -> Term {
    Term::app(Op::Tuple("all".into()), parts)
}

/// Each variable with the values that brute force tries for it.
fn domains() -> Vec<(Term, Vec<Term>)> {
    let randoms = variables(&["r", "s"], Sort::Rndx);
    let names = variables(&["n", "m"], Sort::Name);
    let powers = (-1..=1).flat_map(|i| (-1..=2).map(move |j| [i, j]));
    let products: Vec<Term> = powers.map(|powers| Term::product(randoms.iter().zip(powers))).collect();
    let groups = [
        (&["u", "v"][..], Sort::Expt, products),
        (&["w", "x", "y", "z"], Sort::Rndx, randoms),
        (&["a", "b", "c", "d"], Sort::Name, names),
    ];
    let with_values = groups.into_iter().flat_map(|(names, sort, values)| {
        variables(names, sort).into_iter().map(move |variable| (variable, values.clone()))
    });
    with_values.collect()
}

fn assignments(term: &Term) -> Vec<Substitution> {
    let mut found = vec![Substitution::default()];
    for (variable, values) in domains().into_iter().filter(|(variable, _)| term.contains(variable)) {
        let extended = |old: &Substitution, value: &Term| {
            old.bindings().iter().cloned().chain([(variable.clone(), value.clone())]).collect()
        };
        found = found.iter().flat_map(|old| values.iter().map(|value| extended(old, value))).collect();
    }
    found
}

fn exponent(rng: &mut Rng) -> Term {
    let mut domains = domains();
    if rng.bool() {
        rng.shuffle(&mut domains[2..6]);
        return Term::product(domains[2..4].iter().map(|(random, _)| (random, 1)));
    }
    Term::product(
        (0..rng.usize(1..=3)).map(|_| (&domains[rng.usize(..6)].0, [1, 1, 1, -1, 2][rng.usize(..5)])),
    )
}

fn message(rng: &mut Rng, parts: usize, has_key: bool) -> Term {
    let key =
        has_key.then(|| Term::app(Op::Bltk, [(); 2].map(|_| domains().swap_remove(rng.usize(6..10)).0)));
    cat((0..parts).map(|_| Term::power(exponent(rng))).chain(key))
}

fn is_instance(general: &Term, special: &Term) -> bool {
    Substitution::default().each_match([(general, special)], |_| true)
}

fn is_well_sorted(substitution: &Substitution) -> bool {
    substitution.bindings().iter().all(|(variable, value)| variable.sort().admits(value.sort()))
}

#[test]
fn equal_products_and_keys_are_one_term() {
    let [x, y] = ["x", "y"].map(|name| Term::var(name, Sort::Rndx));
    let xy = Term::product([(&x, 1), (&y, 1)]);
    assert_eq!(xy, Term::product([(&y, 1), (&x, 1)]));
    assert_eq!(Term::product([(&xy, 1), (&y, -1)]), x);
    assert_eq!(Term::power(Term::product([(&xy, 1), (&xy, -1)])).to_string(), "(gen)");
    assert_eq!(Term::power(Term::product([(&x, 2), (&y, -1)])).to_string(), "(exp (gen) (mul x x (rec y)))");
    let shown = |powers: [i64; 2]| {
        Term::power(Term::product([&x, &y].into_iter().zip(powers))).readable().to_string()
    };
    assert_eq!(
        [[0, 0], [1, 0], [1, 1], [2, -1], [-1, -1]].map(shown),
        ["g", "g^x", "g^(x*y)", "g^(x^2/y)", "g^(1/x/y)"]
    );
    let [a, b] = ["a", "b"].map(|name| Term::var(name, Sort::Name));
    assert_eq!(Term::app(Op::Bltk, [a.clone(), b.clone()]), Term::app(Op::Bltk, [b, a]));
}

#[test]
fn unifiers_are_right_and_every_solution_is_an_instance_of_one() {
    let mut counts = [0; 3];
    for seed in 0..250 {
        let mut rng = Rng::with_seed(seed);
        let parts = rng.usize(1..=2);
        let has_key = rng.u8(..4) == 0;
        let [left, right] = [(); 2].map(|_| message(&mut rng, parts, has_key));
        let all = cat(cat([left.clone(), right.clone()]).variables());
        let unifiers = Substitution::default().unifiers(&left, &right);
        counts[unifiers.len().min(2)] += 1;
        for unifier in &unifiers {
            assert_eq!(unifier.apply(&left), unifier.apply(&right), "seed {seed}");
            assert_eq!(unifier.changed(&unifier.apply(&all)), None, "seed {seed}");
            assert!(is_well_sorted(unifier), "seed {seed}");
        }
        for solution in assignments(&all).iter().filter(|values| values.apply(&left) == values.apply(&right))
        {
            let is_covered =
                unifiers.iter().any(|unifier| is_instance(&unifier.apply(&all), &solution.apply(&all)));
            assert!(is_covered, "{left} = {right} under {solution:?}");
        }
    }
    assert!(counts.iter().all(|&count| count >= 5), "{counts:?}");
}

#[test]
fn matching_in_steps_finds_just_the_substitutions_that_fit() {
    let mut refused = 0;
    for seed in 0..250 {
        let mut rng = Rng::with_seed(seed);
        let has_key = rng.u8(..4) == 0;
        let [pattern, other] = [(); 2].map(|_| message(&mut rng, 2, has_key));
        let target = rng.choice(assignments(&other)).unwrap().apply(&other);
        let mut found = vec![Substitution::default()];
        for pair in pattern.arguments().iter().zip(target.arguments()) {
            for mut earlier in std::mem::take(&mut found) {
                earlier.each_match([pair], |later| {
                    found.push(later.clone());
                    false
                });
            }
        }
        let matchers: Vec<_> =
            found.iter().flat_map(|open| open.solutions(|open, next| next(open))).collect();
        assert_eq!(found.is_empty(), matchers.is_empty(), "seed {seed}");
        assert!(
            matchers.iter().all(|m| m.covers(&pattern) && m.apply(&pattern) == target && is_well_sorted(m))
        );
        let all = cat(pattern.variables());
        for solution in assignments(&all).iter().filter(|values| values.apply(&pattern) == target) {
            assert!(
                matchers.iter().any(|m| is_instance(&m.apply(&all), &solution.apply(&all))),
                "seed {seed}"
            );
        }
        refused += usize::from(matchers.is_empty());
    }
    assert!((25..225).contains(&refused), "{refused}");
}

#[test]
fn a_factor_is_removed_just_when_some_instance_lacks_it() {
    let x = Term::var("x", Sort::Rndx);
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let exponents = [(); 2].map(|_| exponent(&mut rng));
        let lacks = |change: &Substitution| exponents.iter().all(|e| change.apply(e).power_of(&x) == 0);
        let mut shifts = (-8..=8).flat_map(|i| (-8..=8).map(move |j| [i, j])).map(|powers| {
            let open = variables(&["u", "v"], Sort::Expt).into_iter().zip(powers);
            open.map(|(variable, power)| (variable, Term::product([(&x, power)]))).collect()
        });
        match without_factor(&x, &exponents) {
            Some(change) => {
                let whole = cat(exponents.clone());
                assert!(lacks(&change) && is_instance(&change.apply(&whole), &whole), "seed {seed}");
            }
            None => assert!(!shifts.any(|shift| lacks(&shift)), "seed {seed}"),
        }
    }
}

#[test]
fn no_walk_is_as_long_as_the_term_written_out() {
    let tower = |name: &str| {
        let bottom = Term::power(Term::var(name, Sort::Expt));
        (0..200)
            .fold(bottom, |below, _| Term::app(Op::Cat, [below.clone(), Term::app(Op::Hash(None), [below])]))
    };
    let left = tower("u");
    let right = tower("v");
    let unifier = Substitution::default().unifiers(&left, &right).remove(0);
    assert!(unifier.apply(&left) == right && unifier.covers(&left) && is_instance(&left, &right));
    let tag = Term::app(Op::Tag("t".into()), []);
    assert!(!left.contains(&tag) && !left.uses(&tag) && !left.carries(&tag));
    assert_eq!([left.variables().len(), left.used_atoms().len()], [1, 1]);
}
