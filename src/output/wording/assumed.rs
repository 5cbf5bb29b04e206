//! What the standard claims take for granted: which keys are safe, and which values leak.

use crate::check::{Claim, Trust};
use crate::output::words::{joined, listed};
use crate::protocol::{Assumption, Protocol, Role, Sort, Term};

/// More keys than this are summed up, where that is possible.
const MOST_KEYS: usize = 4;

/// The rest of "Claims of init, ...".
pub(in crate::output) fn safe_keys(protocol: &Protocol, claim: &Claim) -> String {
    let spelt = |key: &Term| protocol.spdl.as_ref().map_or_else(|| key.to_string(), |names| names.term(key));
    let flag = format!("--trust {}", claim.trust.name());
    let names = || claim.role.variables.iter().map(|own| &own.term).filter(|own| *own.sort() == Sort::Name);
    match claim.trust {
        Trust::Policy => {
            format!("with no key safe unless a theory or a role says so ({flag}; see --trust principals)")
        }
        _ if claim.safe.is_empty() => {
            format!("with no key safe unless a theory or a role says so ({flag} finds none)")
        }
        Trust::Principals if claim.safe.len() > MOST_KEYS && names().next().is_some() => {
            let others = claim.safe.iter().filter(|key| !key.is_key_of_name()).map(spelt);
            let keys = [format!("every long-term key among {}", listed(names()))].into_iter().chain(others);
            format!("with these keys safe ({flag}): {}", joined(keys, "; "))
        }
        _ => format!("with these keys safe ({flag}): {}", joined(claim.safe.iter().map(spelt), ", ")),
    }
}

/// Whether a role's variable leaks in the forward claims. `None` if it gets its value from elsewhere, or if that is no
/// secret anyway.
fn leaks(protocol: &Protocol, role: &Role, position: usize) -> Option<bool> {
    let variable = &role.variables[position].term;
    let said =
        || role.assumptions.iter().filter(|said| said.term.key_pair() == variable).map(|said| said.kind);
    let says = |kind| said().any(|own| own == kind);
    let is_key = matches!(variable.sort(), Sort::Skey | Sort::Rndx) || variable.sort().is_asymmetric();
    if says(Assumption::Ephemeral) || says(Assumption::LongTerm) {
        Some(says(Assumption::LongTerm))
    } else if said().any(Assumption::is_unique) {
        Some(!protocol.session_variables(role).contains(&position))
    } else {
        (says(Assumption::NonOrig) || says(Assumption::PenNonOrig) || is_key && role.makes(variable))
            .then_some(true)
    }
}

/// The lines that say which values leak in a protocol's forward claims, and which do not.
pub(in crate::output) fn lifetimes(protocol: &Protocol, has_policy: bool) -> Vec<String> {
    let values = |wanted: bool| {
        let of_role = |role: &Role| {
            let positions = (0..role.variables.len()).filter(|&at| leaks(protocol, role, at) == Some(wanted));
            let names: Vec<&str> = positions.map(|at| role.variables[at].name()).collect();
            (!names.is_empty()).then(|| format!("{}'s {}", role.name, joined(names, ", ")))
        };
        protocol.roles.iter().filter_map(|role| of_role(role)).collect::<Vec<_>>()
    };
    let mut packets = protocol.roles.iter().flat_map(|role| &role.trace).map(|event| &event.packet);
    let has_named_keys = packets.any(|packet| packet.any(Term::is_key_of_name));
    let mut lasting = Vec::from_iter(has_named_keys.then(|| "the keys of all names".to_string()));
    lasting.extend(values(true));
    lasting.push("any other safe value that no strand makes afresh".into());
    let mut fleeting = values(false);
    if has_policy {
        fleeting.push("what the theory makes fresh for one session".into());
    } else if fleeting.is_empty() {
        fleeting.push("nothing".into());
    }
    vec![
        "In the forward claims, once the role has finished (long-term and ephemeral in a role change this):"
            .into(),
        format!("  leaks: {}", joined(lasting, "; ")),
        format!("  does not leak: {}", joined(fleeting, "; ")),
    ]
}

/// The line on the values that a role erases, if there are any.
pub(in crate::output) fn erased(protocol: &Protocol, role: &Role) -> Option<String> {
    let values = protocol.erased_by(role);
    (!values.is_empty())
        .then(|| format!("  does not leak, since {} erases it: {}", role.name, joined(values, ", ")))
}
