//! Reads CPSA's files, with CPSA's checks on what they say.

mod advice;
mod defprot;
mod entries;
mod exponents;
mod herald;
mod leaks;
mod macros;
mod problem;
mod protocol;
mod role;
mod sentences;
mod skeleton;
mod state;
mod terms;

pub(super) use herald::Herald;
pub use problem::Problem;
pub(super) use sentences::formula::neq_rules;
pub(crate) use skeleton::read_skeleton;
pub(super) use terms::is_built_in_name;

use super::ProtocolFile;
use super::limits::MAX_DEFINITIONS;
use crate::base::{Error, Result, Source};
use crate::protocol::Protocol;
use crate::sexpr::Sexp;
use std::sync::Arc;

pub(super) fn read(source: &Source) -> Result<ProtocolFile> {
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
}

impl ProtocolFile {
    fn add(&mut self, form: &Sexp, is_opening: bool) -> Result<()> {
        const FORMS: [&str; 8] =
            ["herald", "comment", "defprotocol", "defprot", "defskeleton", "defgoal", "defmacro", "include"];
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
            "defprot" => {
                let rewritten = defprot::as_defprotocol(form, &mut self.warnings)?;
                self.add(&rewritten, is_opening)?;
            }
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
