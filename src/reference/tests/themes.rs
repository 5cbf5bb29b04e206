//! Random variations on situations that a shortcut can get wrong, and that wholly random cases seldom reach.

use super::cases::{Case, Role, chance, pick};
use super::sentences::{Sentence, Signature};
use fastrand::Rng;

const SEALED: [&str; 5] =
    ["(enc _ k)", "(enc _ k)", "(enc \"t\" _ k)", "(enc _ _ k)", "(cat \"t\" (enc _ k))"];
const PLAIN: [&str; 4] = ["_", "(cat _ _)", "(hash _)", "(cat \"t\" _)"];

/// One of each list is drawn, but all of the roles. Sentences are as [`Sentence::read`] takes them.
struct Theme {
    /// Events, and after a `|` assumptions. `[x]` is a sealed form around `x`, and `{x}` a plain one. Of
    /// `<one/another>`, one is drawn.
    roles: &'static [&'static str],
    defgoals: &'static [&'static str],
    rules: &'static [&'static str],
    assertions: &'static [&'static str],
    goals: &'static [&'static str],
}

const BARE: Theme = Theme { roles: &[], defgoals: &[], rules: &[], assertions: &[], goals: &[] };
const CHALLENGER: &str = "send [x]; recv {x} | (uniq-orig x) (non-orig k)";

const THEMES: &[Theme] = &[
    // A role's own choice is forced to be what it heard.
    Theme {
        roles: &[CHALLENGER, "recv [y]; send {z}"],
        defgoals: &["r0 s 2 =>"],
        rules: &["r1.y s u, r1.z s v => = u v", "r1 s 2, r1.y s u => r1.z s u"],
        ..BARE
    },
    // The scenario forces it.
    Theme {
        roles: &[CHALLENGER, "recv [y]; send {z}"],
        defgoals: &["r0 s 2, r0.x s u, r1 t 2, r1.z t u =>", "r0 s 2, r1 t 2, r1.y t u, r1.z t u =>"],
        ..BARE
    },
    // A role that begins alike forces it.
    Theme {
        roles: &[CHALLENGER, "recv [y]; send {z}; recv y", "recv [y]; send {y}"],
        defgoals: &["r0 s 2 =>", "r0 s 2, r0.x s u, r1 t 3, r1.z t v => = u v"],
        rules: &["", "r2 s 2 => r1 s 3"],
        ..BARE
    },
    // It is met inside a `mesg` variable.
    Theme { roles: &[CHALLENGER, "recv (enc m k); send {z}"], defgoals: &["r0 s 2 =>"], ..BARE },
    // The policy calls a choice unique, and a relay looks like its chooser.
    Theme {
        roles: &["recv [x] | (non-orig k)", "recv y; send [x]", "recv y; send [y]"],
        defgoals: &["r0 s 1, r0.x s u => r1 t 2, uniq-at u t 1"],
        rules: &["r1.x s u => uniq u"],
        ..BARE
    },
    // A rule's witness may be a strand of a role that begins alike, and assumes less.
    Theme {
        roles: &["send [x]; recv \"o\"", "send [x]; recv \"i\" | (non-orig k)"],
        defgoals: &["r0 s 2, r0.k s k => non k"],
        rules: &["r0 s 2, r0.k s k => r1 t 1, r1.k t k"],
        ..BARE
    },
    // So may a witness that has to be added.
    Theme {
        roles: &["recv (enc y k)", "send [x]; recv \"o\"", "send [x]; recv \"i\" | (non-orig k)"],
        defgoals: &["r0 s 1, r0.k s k => non k"],
        rules: &["r0 s 1, r0.k s k => r2 t 1, r2.k t k"],
        ..BARE
    },
    // A rule orders a node that its strand need not have yet.
    Theme {
        roles: &["recv \"go\"; send [x]", "recv {y}; send y"],
        defgoals: &["r0 s 2 =>"],
        rules: &["r0 s 2 => r1 t 1, prec t 1 s 0"],
        ..BARE
    },
    // A rule about listeners must not see the search's own.
    Theme {
        roles: &["recv [x] | (pen-non-orig k)", "send [x]", "send k"],
        defgoals: &["r0 s 1 => r1 t 1"],
        rules: &["listener s k =>"],
        ..BARE
    },
    // What only a theory can say of nodes and parts.
    Theme {
        roles: &["recv m", "send [x]"],
        defgoals: &["r0 s 1 =>"],
        assertions: &["", "", "(exists ((s Strand)) (and (r1 s c1) (inbound s c1)))"],
        goals: &["(forall ((s Strand) (u Text)) (=> (and (r0 s c1) (pnonT u)) (not (carriedAtT u s c1))))"],
        ..BARE
    },
    // A goal about every strand is about listeners too.
    Theme {
        roles: &["recv [x] | (non-orig k)", "send [x]"],
        defgoals: &["r0 s 1 =>"],
        goals: &["(forall ((s Strand) (t Strand) (i Index)) (=> (prec s c1 t i) (or (r0 t c1) (r1 t c1))))"],
        ..BARE
    },
    // Going backwards, a message is needed whole, as a hash's body or a key.
    Theme {
        roles: &[
            "send [x]; recv (hash (enc \"done\" x k)) | (uniq-orig x) (non-orig k)",
            "recv [y]; send (enc \"done\" y k)",
            "recv (enc \"done\" y k); send {y}",
        ],
        defgoals: &["r0 s 2 =>", "r0 s 1, r0.x s u, listener t u =>"],
        ..BARE
    },
    // A `mesg` variable comes to hold the outputs of two like strands.
    Theme {
        roles: &[
            "send (cat (enc \"blank\" x k) (enc \"ask\" x (enc \"ok\" x \"l\" k) <(enc \"ok\" x \"r\" k)/(cat \"t\" (enc \"ok\" x \"r\" k))> k)) | (uniq-orig x) (non-orig k)",
            "recv (cat m (enc \"blank\" y k)); send (enc \"ok\" y m k)",
            "recv (enc \"ask\" y m k); recv <m/(cat \"t\" m)>; send <y/(cat \"t\" y)>",
        ],
        defgoals: &["r0 s 1, r0.x s u, listener t u =>"],
        ..BARE
    },
    // A strand puts the secret in a second place of a message that is known already.
    Theme {
        roles: &[
            "send (hash x); recv (hash z); send (cat (enc \"w\" x (hash z) k) (enc \"z\" x (hash z) (hash x) k)) | (uniq-orig x) (non-orig k)",
            "recv (enc \"w\" y (hash z) k); recv (enc \"z\" z (hash z) (hash y) k); send (enc \"b\" (enc \"c\" z k) y k)",
            "recv (enc \"b\" m y k); send <m/(cat \"t\" m)>",
            "recv (enc \"c\" x k); send <x/(cat \"t\" x)>",
        ],
        defgoals: &["r0 s 3, r0.x s u, listener t u =>"],
        ..BARE
    },
    // A lookalike fits a two-way key both ways: as a source, and as a rule's witness.
    Theme {
        roles: &[
            "recv (enc x (bltk a b)) | (non-orig (bltk a b))",
            "send (enc x (bltk <a b/b a>)); recv \"o\"",
            "send (enc x (bltk a b)); recv \"i\"",
        ],
        defgoals: &[
            "r0 s 1, r0.a s a, r0.b s b => r1 t 1, r1.a t a, r1.b t b",
            "r0 s 1, r0.a s a, r0.b s b => r2 t 1, r2.a t a, r2.b t b",
        ],
        ..BARE
    },
    Theme {
        roles: &[
            "recv (cat a b)",
            "send (enc \"g\" (bltk a b)); recv \"o\"",
            "send (enc \"g\" (bltk a b)); recv \"i\"",
        ],
        defgoals: &["r0 s 1, r0.a s a, r0.b s b => r2 t 1, r2.a t a, r2.b t b"],
        rules: &["r0 s 1, r0.a s a, r0.b s b => r1 t 1, r1.a t a, r1.b t b"],
        ..BARE
    },
    // It fits a product both ways.
    Theme {
        roles: &[
            "recv (cat (exp (gen) e) (enc (exp (gen) (mul e f)) k)) | (non-orig k)",
            "send (enc (exp (gen) (mul e f)) k); recv \"o\"",
            "send (enc (exp (gen) (mul e f)) k); recv \"i\"",
        ],
        defgoals: &[
            "r0 s 1, r0.e s e, r0.f s f => r1 t 1, r1.e t e, r1.f t f",
            "r0 s 1, r0.e s e, r0.f s f => r2 t 1, r2.e t e, r2.f t f",
        ],
        ..BARE
    },
    // Two strands of the scenario that a rule orders may be one.
    Theme {
        roles: &["recv {x}; <send [x]/send [x]; recv y>"],
        defgoals: &["r0 s 2, r0 t 2 =>"],
        rules: &["r0 s 1, r0 t 2 => prec s 0 t 1"],
        ..BARE
    },
    // So may the strand that generates a value and the one that originates it.
    Theme {
        roles: &["send (hash x); recv (hash y); send <y/[y]/(cat \"t\" y)> | (uniq-gen x)"],
        defgoals: &["r0 s 1, r0.x s u, r0 t 3, r0.y t u =>"],
        ..BARE
    },
    // So may the strand that generates a name and one that has its key before.
    Theme {
        roles: &["send (enc <\"t\"/x> (pubk a)); send a | (uniq-gen a)"],
        defgoals: &["r0 s 2, r0.a s a, r0 t 1, r0.a t a =>"],
        ..BARE
    },
    // Two uses of a leaked exponent have a leak each.
    Theme {
        roles: &[
            "send (enc e k) | (uniq-orig e) (non-orig k)",
            "recv (enc e k); send <e/(cat \"t\" e)>",
            "recv <(exp (gen) e)/(cat x (exp (gen) e))/(exp (gen) (mul e e))>",
        ],
        defgoals: &[
            "r0 o 1, r0.e o e, r2 s 1, r2.e s e, r2 t 1, r2.e t e => r1 w 2, prec w 1 s 0, prec w 1 t 0",
        ],
        ..BARE
    },
    // The goal calls a value unique, and does not say where it arises.
    Theme {
        roles: &["send <x/(cat \"t\" x)>", "recv <y/(cat \"t\" y)>; send [x] | (non-orig k)"],
        defgoals: &["r1 s 2, r1.x s u, uniq u, listener t u =>"],
        rules: &["r1.x s u, r1.y s v => = u v", "r1.x s u, r1.y s v => = u v => non k, r1.k s k, r0 t 1"],
        ..BARE
    },
    // A request may come before the store that its own store overwrites.
    Theme {
        roles: &[
            "stor l \"reset\"; send (enc \"done\" x k) | (uniq-orig x)",
            "recv {x}; stor l \"set\"",
            "recv (enc \"done\" x k); load l \"set\" | (non-orig k) (gen-st \"set\")",
        ],
        defgoals: &["r0 s 2, r0.l s l, r0.x s u, r2 o 2, r2.l o l, r2.x o u => r1 t 2, r0 w 1, prec w 0 t 0"],
        ..BARE
    },
];

/// With one of each `<one/another>`.
fn drawn(text: &str, rng: &mut Rng) -> String {
    let Some((before, rest)) = text.split_once('<') else { return text.to_string() };
    let (options, after) = rest.split_once('>').unwrap();
    let option = *pick(rng, &options.split('/').collect::<Vec<_>>());
    format!("{before}{option}{}", drawn(after, rng))
}

fn role(number: usize, text: &str, forms: [&str; 2]) -> Role {
    let (events, assumptions) = text.split_once('|').unwrap_or((text, ""));
    let event = |event: &str| {
        let (verb, message) = event.trim().split_once(' ').unwrap();
        let filled = ["x", "y", "z"].iter().fold(message.to_string(), |message, value| {
            let [sealed, plain] = forms.map(|form| form.replace('_', value));
            message.replace(&format!("[{value}]"), &sealed).replace(&format!("{{{value}}}"), &plain)
        });
        (["send", "recv", "load", "stor"].into_iter().find(|known| *known == verb).unwrap(), filled)
    };
    Role {
        name: format!("r{number}"),
        events: events.split(';').map(event).collect(),
        assumptions: assumptions.into(),
    }
}

impl Case {
    /// A theme with random forms of message, in a random order, and often with a random role or sentence more.
    pub fn variation(seed: u64) -> Case {
        let rng = &mut Rng::with_seed(seed);
        let theme = &THEMES[seed as usize % THEMES.len()];
        let forms = [*pick(rng, &SEALED), *pick(rng, &PLAIN)];
        let mut roles: Vec<_> =
            theme.roles.iter().zip(0..).map(|(text, n)| role(n, &drawn(text, rng), forms)).collect();
        if chance(rng, 40) {
            roles.push(Role::random(rng, format!("r{}", roles.len()), &forms.map(String::from), &roles));
        }
        let mut draw = |options: &[&'static str]| rng.choice(options).copied().filter(|one| !one.is_empty());
        let defgoal = Sentence::read(draw(theme.defgoals).unwrap());
        let mut rules = Vec::from_iter(draw(theme.rules).map(Sentence::read));
        let mut policy = Vec::from_iter(draw(theme.assertions).map(String::from));
        let goal = draw(theme.goals).map(String::from);
        // Each theme has its rule in turn as a rule and as a policy.
        if (seed as usize / THEMES.len()) % 2 == 1 {
            policy.extend(rules.drain(..).map(|rule| rule.in_smt()));
        }
        let signature = Signature { roles: &roles };
        rules.extend(chance(rng, 25).then(|| signature.rule(rng)));
        policy.extend(chance(rng, 20).then(|| signature.assertion(rng)));
        let goal = goal.or_else(|| chance(rng, 20).then(|| signature.assertion(rng)));
        rng.shuffle(&mut roles);
        let mut case = Case {
            roles,
            rules,
            defgoal,
            policy,
            goal,
            has_idle_goal: false,
            follows_another_problem: false,
        };
        // In a theory a parameter has one value, so a policy means less than the same rule where a strand fits twice.
        if case.has_exponents() {
            case.policy.clear();
            case.goal = None;
        }
        case
    }
}
