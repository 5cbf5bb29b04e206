//! The smtlib module.
