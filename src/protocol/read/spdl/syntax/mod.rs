//! From SPDL's text to statements. Includes and macros are gone by then, and no name has been looked up.

mod parser;
mod tokens;
mod tree;

pub(super) use parser::parse;
pub(super) use tokens::begins_like_spdl;
pub(super) use tree::{
    DeclarationKind, Expression, ExpressionKind, Identifier, NameDeclaration, ProtocolText, RoleStatement,
    RoleText, Statement, Transfer,
};
