//! Shows that a unique atom never leaks, by finding every form in which it can travel.
//!
//! A form is a message under a safe key, with one place marked for the atom. Of its other values it keeps only which
//! keys they make safe, so there are few forms. If each role that takes the atom from one form sends it only in others,
//! the adversary never has it. That holds in every image of the skeleton, with any number of strands.

use crate::protocol::{Assumption, Layer, Op, Role, Skeleton, Strand, Substitution, Term, Trace, Var};
use crate::shapes::branches::instances::{with_serial, without_serials};

/// Giving up only leaves the leak to be searched.
const MOST_FORMS: usize = 400;

/// The protocol must [suit](super::extraction::suits).
pub(super) fn stays_secret(skeleton: &Skeleton, atom: &Term) -> bool {
    let source = skeleton.sources(Assumption::UniqOrig, atom).next();
    let Some(source) = source.filter(|_| skeleton.assumes(Assumption::UniqOrig, atom)) else { return false };
    let mut forms = SecretForms::new(skeleton, atom);
    forms.start(&skeleton.strands[source.strand], skeleton).and_then(|()| forms.close(skeleton)).is_some()
}

struct SecretForms {
    /// It stands for the atom. No role's variable has its name, nor that of a class.
    mark: Term,
    /// Takes each variable of a safe key to its class.
    classes: Substitution,
    safe: Vec<Term>,
    found: Vec<Term>,
}

/// Variables are in one class if the same keys of each are safe.
fn classes(skeleton: &Skeleton) -> Substitution {
    let keys: Vec<&Term> = skeleton.assumed(Assumption::NonOrig).collect();
    let is_like = |one: &Term, other: &Term| {
        let renaming: Substitution = [(one.clone(), other.clone())].into_iter().collect();
        let mut own = keys.iter().filter(|key| key.contains(one));
        one.sort() == other.sort()
            && own.all(|key| key.arguments().len() < 2 && keys.contains(&&renaming.apply(key)))
    };
    let mut variables = Vec::new();
    keys.iter().for_each(|key| key.collect_variables(&mut variables));
    let class = |variable: &Term| {
        let first = variables
            .iter()
            .position(|other| other == variable || is_like(variable, other) && is_like(other, variable));
        (variable.clone(), Term::var(format!("class {}", first.unwrap_or(0)), variable.sort().clone()))
    };
    variables.iter().map(class).collect()
}

/// The terms from `whole` down to each place where it carries `atom`.
fn paths<'t>(whole: &'t Term, atom: &Term) -> Vec<Vec<(&'t Term, usize)>> {
    if whole == atom {
        return vec![Vec::new()];
    }
    let parts = whole.carried_arguments().iter().enumerate().filter(|(_, part)| part.carries(atom));
    parts
        .flat_map(|(at, part)| {
            paths(part, atom).into_iter().map(move |rest| [vec![(whole, at)], rest].concat())
        })
        .collect()
}

impl SecretForms {
    fn new(skeleton: &Skeleton, atom: &Term) -> SecretForms {
        let classes = classes(skeleton);
        let safe = skeleton.assumed(Assumption::NonOrig).map(|key| classes.apply(key)).collect();
        SecretForms { mark: Term::var("the secret", atom.sort().clone()), classes, safe, found: Vec::new() }
    }

    /// The role's atoms that could be the secret, each with the first event that carries it.
    fn holders<'r>(&self, role: &'r Role) -> Vec<(&'r Term, usize)> {
        let carried = (0..)
            .zip(&role.trace)
            .flat_map(|(at, event)| event.packet.carried().into_iter().map(move |part| (part, at)));
        carried
            .filter(|&(part, at)| {
                part.sort() == self.mark.sort() && role.trace.first_carrying(part) == Some(at)
            })
            .collect()
    }

    /// The strand where it originates may go on as any role that fits, and any value that it makes may be the atom.
    fn start(&mut self, source: &Strand, skeleton: &Skeleton) -> Option<()> {
        let mut serial = 0;
        let mut known = self.classes.clone();
        for variable in source.values().iter().flat_map(Term::variables) {
            if known.get(&variable).is_none() {
                known.bind(variable.clone(), Term::var("any value", variable.sort().clone()));
            }
        }
        let events =
            source.trace().iter().map(|event| self.blurred(&known.apply(&event.packet), &mut serial));
        let packets: Vec<Term> = events.collect();
        for role in skeleton.protocol.roles.iter().filter(|role| role.trace.len() >= packets.len()) {
            let patterns = role.trace.iter().map(|event| &event.packet);
            for values in Substitution::default().unifiers_of_all(patterns.zip(&packets)) {
                for (holder, _) in
                    self.holders(role).into_iter().filter(|&(_, at)| role.trace[at].kind.is_outbound())
                {
                    self.send(role, holder, &values)?;
                }
            }
        }
        Some(())
    }

    /// Any other strand has it by receiving it in a form. Its own choices may then be the atom too.
    fn close(&mut self, skeleton: &Skeleton) -> Option<()> {
        let mut intakes = Vec::new();
        for role in &skeleton.protocol.roles {
            for (holder, at) in
                self.holders(role).into_iter().filter(|&(_, at)| role.trace[at].kind.is_inbound())
            {
                let around = paths(&role.trace[at].packet, holder).swap_remove(0);
                intakes.extend(around.into_iter().map(|(pattern, _)| (role, holder, pattern)));
            }
        }
        let mut done = 0;
        while let Some(form) = self.found.get(done).cloned() {
            done += 1;
            for &(role, holder, pattern) in &intakes {
                for values in Substitution::default().unifiers(pattern, &form) {
                    if values.apply(holder) == values.apply(&self.mark) {
                        let choices = role
                            .choices()
                            .iter()
                            .filter(|choice| choice.kind == Assumption::UniqOrig)
                            .map(|choice| &choice.term);
                        let choices = choices.filter(|choice| choice.sort() == holder.sort());
                        choices.chain([holder]).try_for_each(|holder| self.send(role, holder, &values))?;
                    }
                }
            }
        }
        Some(())
    }

    /// Adds the forms in which the role sends one of its atoms. `None` if no safe key guards one of them.
    fn send(&mut self, role: &Role, holder: &Term, values: &Substitution) -> Option<()> {
        for path in
            role.trace.iter().filter_map(|event| event.sent()).flat_map(|packet| paths(packet, holder))
        {
            let is_sealed = |(pattern, _): &(&Term, usize)| {
                matches!(pattern.layer(), Layer::App(Op::Enc(_), [_, key])
                    if self.safe.contains(&without_serials(&values.apply(key)).inverse()))
            };
            let innermost = path.iter().rposition(is_sealed)?;
            let mut serial = 0;
            let form =
                path[innermost..].iter().rev().try_fold(self.mark.clone(), |inner, &(pattern, at)| {
                    let Layer::App(op, parts) = pattern.layer() else { return None };
                    let part = |(own, part)| {
                        if own == at { inner.clone() } else { self.blurred(&values.apply(part), &mut serial) }
                    };
                    Some(Term::app(op.clone(), parts.iter().enumerate().map(part)))
                })?;
            if !self.found.contains(&form) {
                self.found.push(form);
            }
        }
        (self.found.len() <= MOST_FORMS).then_some(())
    }

    /// With a variable of its own for each occurrence of one. Its name still says its class, if it has one.
    fn blurred(&self, term: &Term, serial: &mut u32) -> Term {
        match term.layer() {
            Layer::Var(var) => {
                *serial += 1;
                let plain = with_serial(term, 0);
                let has_class = self.classes.bindings().iter().any(|(_, class)| *class == plain);
                let name = if has_class { var.name.clone() } else { "any value".into() };
                Term::of_var(Var { name, sort: var.sort.clone(), serial: *serial })
            }
            Layer::App(op, parts) => {
                Term::app(op.clone(), parts.iter().map(|part| self.blurred(part, serial)))
            }
        }
    }
}
