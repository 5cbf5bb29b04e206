//! The theory of skeletons: the report's fourteen axioms, numbered as there, and what the larger language adds.

mod algebra;
mod carrying;
mod leaks;
mod nodes;
mod order;
mod overlap;
mod roles;
mod state;

pub(in crate::lpa) use carrying::{nothing_else_is_carried, nothing_else_is_inside};
pub(in crate::lpa) use leaks::only_compromise;
pub(in crate::lpa) use nodes::name_strand_of;
pub(in crate::lpa) use roles::{inherited, parameters_of, strand_variable};
pub(in crate::lpa) use state::loaded_messages_exist;

use super::writer::Writer;

pub(in crate::lpa) fn assert_all(writer: &Writer) {
    algebra::keys(writer);
    algebra::two_way_keys(writer);
    algebra::exponents(writer);
    algebra::messages(writer);
    order::indices(writer);
    order::origination(writer);
    order::precedence(writer);
    for symbols in &writer.vocabulary.roles {
        roles::strands(writer, symbols);
        roles::values(writer, symbols);
    }
    nodes::definitions(writer);
    overlap::between_roles(writer);
    overlap::some_roles_assumptions(writer);
    state::relations(writer);
    leaks::places(writer);
}

/// True of every execution. A scenario must say which role a strand has, but a search for a counterexample tries all.
pub(in crate::lpa) fn every_node_has_a_role(writer: &Writer) {
    roles::every_node_has_a_role(writer);
    nodes::every_node_is_placed(writer);
}
