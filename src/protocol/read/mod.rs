//! Reads protocol files: CPSA's, with CPSA's checks on what they say, and Scyther's.

mod advice;
mod entries;
mod exponents;
mod herald;
mod includes;
mod leaks;
mod macros;
mod problem;
mod protocol;
mod role;
mod sentences;
mod skeleton;
mod spdl;
mod state;
mod terms;

pub use problem::Problem;
pub(crate) use skeleton::read_skeleton;

use super::Protocol;
use super::roles::macros::Macros;
use crate::base::{Error, Result, Source, with_deep_stack};
use crate::sexpr::Sexp;
use herald::Herald;
use std::sync::Arc;

const MAX_DEFINITIONS: usize = 10_000;

/// A protocol file: its protocols, and the problems posed about them.
#[derive(Clone, Debug, Default)]
pub struct ProtocolFile {
    pub(crate) protocols: Vec<Arc<Protocol>>,
    pub(crate) problems: Vec<Problem>,
    pub(crate) herald: Herald,
    macros: Arc<Macros>,
    pub(crate) warnings: Vec<Error>,
    /// The file, then those that it includes.
    pub(crate) sources: Vec<Source>,
}

impl ProtocolFile {
    /// Reads a file, expanding its macros and includes. It is in CPSA's syntax, or in Scyther's SPDL if its name ends in
    /// `.spdl` or it begins as SPDL does.
    ///
    /// # Errors
    ///
    /// At the first bad input, with its [place](crate::Error::place).
    pub fn parse(source: &Source) -> Result<ProtocolFile> {
        with_deep_stack(|| {
            if spdl::is_spdl(source) {
                return spdl::read(source);
            }
            let mut file = ProtocolFile::default();
            let mut is_opening = true;
            let (sources, macros, warnings) = macros::expand(source, &mut |form| {
                file.add(form, is_opening)?;
                is_opening &= matches!(form.call(), Some(("comment", _)));
                Ok(())
            })?;
            file.sources = sources;
            file.macros.written.get_or_init(|| macros);
            file.warnings.extend(warnings);
            if file.protocols.is_empty() {
                return Err(Error::input(format!("{} has no `defprotocol`", source.name())));
            }
            Ok(file)
        })
    }

    /// In file order.
    pub fn protocols(&self) -> &[Arc<Protocol>] {
        &self.protocols
    }

    /// In file order. There may be none.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }

    /// What is legal but probably not meant, such as a misspelt assumption.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }

    fn add(&mut self, form: &Sexp, is_opening: bool) -> Result<()> {
        const FORMS: [&str; 7] =
            ["herald", "comment", "defprotocol", "defskeleton", "defgoal", "defmacro", "include"];
        let Some((head, arguments)) = form.call() else {
            return Err(form.error("expected a form such as `(defprotocol ...)` or `(defskeleton ...)`"));
        };
        match head {
            "comment" | "defmacro" | "include" => {}
            _ if self.protocols.len() + self.problems.len() >= MAX_DEFINITIONS => {
                return Err(
                    form.error(format!("more protocols and problems than the limit of {MAX_DEFINITIONS}"))
                );
            }
            "herald" => self.add_herald(form, is_opening)?,
            "defprotocol" => {
                let protocol = protocol::read_protocol(form, &self.herald.lang, &mut self.warnings)?;
                self.protocols.push(Arc::new(Protocol { macros: self.macros.clone(), ..protocol }));
            }
            "defskeleton" | "defgoal" => {
                let protocol = self.protocol_named(arguments.first().unwrap_or(form))?;
                let read = if head == "defgoal" { problem::read_goal } else { problem::read_problem };
                let mut problem = read(&protocol, form, &mut self.warnings)?;
                self.warnings.extend(problem.goals.iter().flat_map(sentences::formula::misfits));
                let earlier: usize = self.problems.iter().map(|problem| problem.goals.len()).sum();
                for (at, goal) in
                    problem.goals.iter_mut().enumerate().filter(|(_, goal)| goal.name.is_empty())
                {
                    goal.name = format!("goal-{}", earlier + at + 1).into();
                }
                self.problems.push(problem);
            }
            _ if ["declare-", "define-", "set-", "check-sat", "assert"]
                .iter()
                .any(|smt| head.starts_with(smt)) =>
            {
                return Err(form
                    .error(format!("`{head}` is SMT-LIB, but a CPSA protocol file is expected here"))
                    .with_note("are the arguments swapped? The protocol comes first, then the theories"));
            }
            "defpreskeleton" => return Err(advice::older(form, head, "write `defskeleton`")),
            "defrole" | "defrule" | "defstrand" | "deflistener" => {
                return Err(form
                    .error(format!("`{head}` cannot stand at the top level"))
                    .with_note("the form before it may have one `)` too many"));
            }
            _ => return Err(form.error(format!("unknown form `{head}`")).suggesting(head, FORMS)),
        }
        Ok(())
    }

    fn protocol_named(&self, name: &Sexp) -> Result<Arc<Protocol>> {
        let text = name.expect_symbol("the name of a protocol")?;
        self.protocols.iter().rfind(|protocol| protocol.name() == text).cloned().ok_or_else(|| {
            name.error(format!("no protocol `{text}` is defined before this point"))
                .suggesting(text, self.protocols.iter().map(|protocol| protocol.name()))
        })
    }

    /// As in CPSA, only a herald that opens the file counts.
    fn add_herald(&mut self, form: &Sexp, is_opening: bool) -> Result<()> {
        if is_opening {
            self.herald = Herald::read(form, &mut self.warnings)?;
        } else if Herald::read(form, &mut Vec::new()).is_ok_and(|herald| herald.has_options()) {
            let message = "these options are ignored: only a `herald` that opens the file counts";
            self.warnings.push(form.error(message));
        }
        Ok(())
    }
}
