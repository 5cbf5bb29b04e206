//! A scenario, a rule or a model may have a leak that nothing allows yet. These are the ways for something to.

use crate::protocol::{Assumption, Leak, Substitution, Term};
use crate::shapes::branches::branch::Branch;
use crate::shapes::branches::draft::Draft;
use crate::shapes::branches::holders::{Holder, holders, keys_of_names};
use crate::shapes::branches::instances::{fresh_strand, with_serial};
use crate::shapes::branches::leaks::arrival;

/// Together they have every execution of the branch.
pub(super) fn permissions<'a>(branch: &'a Branch, leak: &Leak) -> Vec<Draft<'a>> {
    let protocol = &branch.skeleton.protocol;
    let serial = branch.serial + 1;
    let mut drafts = equated(branch, &leak.value, keys_of_names(protocol, serial));
    for holder in holders(protocol, serial) {
        let unifiers = Substitution::default().unifiers(&holder.value, &leak.value);
        for seat in unifiers.iter().flat_map(|unifier| holder.seats(branch, unifier, leak.before)) {
            let (mut draft, has_it) = holder.seated(branch, &seat);
            draft.skeleton.order.extend(leak.before.map(|next| (has_it, next)));
            drafts.push(draft);
        }
    }
    drafts.extend(by_compromise(branch, leak));
    drafts
}

/// The value must be an atom, must leak after the compromise, and must be long-term. This takes the first that fails.
fn by_compromise<'a>(branch: &'a Branch, leak: &Leak) -> Vec<Draft<'a>> {
    let skeleton = &branch.skeleton;
    let Some(compromise) = skeleton.compromise else { return Vec::new() };
    if !leak.value.is_atom() {
        let sorts = skeleton.protocol.sorts_for(Assumption::LongTerm).into_iter();
        let atoms = sorts.map(|sort| with_serial(&Term::var("leaked", sort), branch.serial + 1));
        return equated(branch, &leak.value, atoms.collect());
    }
    if let Some(next) = leak.before.filter(|_| !leak.follows(compromise, &branch.order)) {
        let ordered = arrival(skeleton, compromise, next).map(|arrival| {
            let mut draft = Draft::new(branch, Substitution::default());
            draft.skeleton.order.push((compromise, arrival));
            draft
        });
        return Vec::from_iter(ordered);
    }
    if skeleton.may_be_long_term(&leak.value) { declared_long_term(branch, &leak.value) } else { Vec::new() }
}

/// One strand makes the value for its own session, so another must call it `long-term`.
fn declared_long_term<'a>(branch: &'a Branch, value: &Term) -> Vec<Draft<'a>> {
    let mut drafts = Vec::new();
    for role in &branch.skeleton.protocol.roles {
        for said in role.assumptions.iter().filter(|said| said.kind == Assumption::LongTerm) {
            let strand = fresh_strand(role, said.height, branch.serial + 1);
            let holder = Holder { value: strand.instance().apply(&said.term), strand };
            let halves = [value.clone(), value.inverse()];
            for unifier in
                halves.iter().flat_map(|half| Substitution::default().unifiers(&holder.value, half))
            {
                let seats = holder.seats(branch, &unifier, None);
                drafts.extend(seats.iter().map(|seat| holder.seated(branch, seat).0));
            }
        }
    }
    drafts
}

/// The branch with a value made equal to each of some terms, whose variables have the next serial.
fn equated<'a>(branch: &'a Branch, value: &Term, terms: Vec<Term>) -> Vec<Draft<'a>> {
    let unifiers = terms.iter().flat_map(|term| Substitution::default().unifiers(term, value));
    let draft = |unifier| {
        let mut draft = Draft::new(branch, unifier);
        draft.serial += 1;
        draft
    };
    unifiers.map(draft).collect()
}
