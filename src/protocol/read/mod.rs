//! Reads CPSA's files, with CPSA's checks on what they say.

mod entries;
mod formula;
mod goal;
mod macros;
mod role;
mod skeleton;
mod terms;

pub(crate) use skeleton::read_skeleton;

use super::{Formula, Protocol, Role, Skeleton};
use crate::base::{Error, Result, Source, Span, with_deep_stack};
use crate::sexpr::{Dialect, Doc, Sexp};
use entries::Entries;
use std::sync::Arc;

const MAX_DEFINITIONS: usize = 10_000;

/// A CPSA file: its protocols, and the problems posed about them.
#[derive(Clone, Debug, Default)]
pub struct ProtocolFile {
    pub(crate) protocols: Vec<Arc<Protocol>>,
    pub(crate) problems: Vec<Problem>,
    pub(crate) herald: Herald,
    pub(crate) warnings: Vec<Error>,
}

/// The options of the file's `herald` that bear on the answer.
#[derive(Clone, Debug, Default)]
pub(crate) struct Herald {
    pub title: Option<String>,
    pub strand_bound: Option<usize>,
    pub step_limit: Option<usize>,
    pub depth_limit: Option<usize>,
}

/// A `defskeleton` or a `defgoal`.
#[derive(Clone, Debug)]
pub struct Problem {
    /// With the assumptions that its strands inherit. It may be only a preskeleton.
    pub(crate) view: Skeleton,
    /// Each has the point of view as its antecedent.
    pub(crate) goals: Vec<Formula>,
    /// Whole `(comment ...)` forms.
    pub(crate) comments: Vec<Doc>,
    pub(crate) span: Span,
}

impl Problem {
    /// The behaviour that the analysis starts from.
    pub fn point_of_view(&self) -> &Skeleton {
        &self.view
    }

    pub(crate) fn protocol(&self) -> &Arc<Protocol> {
        &self.view.protocol
    }
}

impl ProtocolFile {
    /// Reads a file, expanding its macros and includes.
    pub fn parse(source: &Source) -> Result<ProtocolFile> {
        with_deep_stack(|| {
            let mut file = ProtocolFile::default();
            macros::expand(source, &mut |form| file.add(&form))?;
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

    fn add(&mut self, form: &Sexp) -> Result<()> {
        const FORMS: [&str; 7] =
            ["herald", "comment", "defprotocol", "defskeleton", "defgoal", "defmacro", "include"];
        let Some((head, arguments)) = form.call() else {
            return Err(form.error("expected a form such as `(defprotocol ...)` or `(defskeleton ...)`"));
        };
        match head {
            "comment" => {}
            _ if self.protocols.len() + self.problems.len() >= MAX_DEFINITIONS => {
                return Err(
                    form.error(format!("more protocols and problems than the limit of {MAX_DEFINITIONS}"))
                );
            }
            "herald" => self.read_herald(form, arguments)?,
            "defprotocol" => {
                self.protocols.push(Arc::new(read_protocol(form, arguments, &mut self.warnings)?))
            }
            "defskeleton" | "defgoal" => {
                let protocol = self.protocol_named(arguments.first().unwrap_or(form))?;
                let read = if head == "defgoal" { goal::read_goal } else { skeleton::read_problem };
                let mut problem = read(&protocol, form, &mut self.warnings)?;
                let earlier: usize = self.problems.iter().map(|problem| problem.goals.len()).sum();
                for (at, goal) in problem.goals.iter_mut().enumerate() {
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

    fn read_herald(&mut self, form: &Sexp, arguments: &[Sexp]) -> Result<()> {
        let (title, options) =
            arguments.split_first().ok_or_else(|| form.error("expected `(herald TITLE ...)`"))?;
        // As in CPSA, only a herald that opens the file counts.
        if self.herald.title.is_some() || !self.protocols.is_empty() {
            if options.iter().any(|option| matches!(option.call(), Some(("bound" | "limit" | "depth", _)))) {
                self.warnings.push(
                    form.error("these options are ignored: only a `herald` that opens the file counts"),
                );
            }
            return Ok(());
        }
        let title = title.symbol().or(title.string()).ok_or_else(|| title.error("expected a title"))?;
        let entries = Entries::new(options)?;
        entries.warn_of_misspellings(&["bound", "limit", "depth", "algebra"], &mut self.warnings);
        entries.values("algebra").try_for_each(check_algebra)?;
        let number =
            |key| entries.values(key).next().map(|value| terms::number(value, "a count")).transpose();
        self.herald = Herald {
            title: Some(title.to_string()),
            strand_bound: number("bound")?,
            step_limit: number("limit")?,
            depth_limit: number("depth")?.filter(|&depth| depth > 0),
        };
        Ok(())
    }
}

fn check_algebra(name: &Sexp) -> Result<()> {
    match name.expect_symbol("the name of an algebra: `basic`")? {
        "basic" => Ok(()),
        "diffie-hellman" => Err(terms::diffie_hellman(name, "diffie-hellman")),
        other => Err(name.error(format!("unknown algebra `{other}`")).with_note("the algebra is `basic`")),
    }
}

fn read_protocol(form: &Sexp, arguments: &[Sexp], warnings: &mut Vec<Error>) -> Result<Protocol> {
    let [name, algebra, body @ ..] = arguments else {
        return Err(form.error("expected `(defprotocol NAME basic ROLE...)`"));
    };
    check_algebra(algebra)?;
    let entries = Entries::new(body)?;
    entries.warn_of_misspellings(&["defrole", "defrule", "defgenrule", "lang"], warnings);
    entries.warn_of_strays("a protocol", "role", warnings);
    let mut protocol = Protocol {
        name: name.expect_symbol("the protocol's name")?.into(),
        roles: Vec::new(),
        listener: Arc::new(Role::listener()),
        rules: formula::neq_rules(&form.span),
        lang: terms::read_lang(entries.values("lang"))?,
        comments: entries.comments(),
        span: form.span.clone(),
    };
    let mut annotations = Vec::new();
    for definition in entries.forms("defrole") {
        let (role, notes) = role::read_role(&protocol, definition, warnings)?;
        if protocol.roles.iter().any(|other| other.name == role.name) {
            return Err(definition.error(format!("role `{}` is defined twice", role.name)));
        }
        protocol.roles.push(Arc::new(role));
        annotations.push(notes);
    }
    let mut rules = Vec::new();
    for (role, notes) in protocol.roles.iter().zip(&annotations) {
        rules.extend(notes.rules(&protocol, role)?);
    }
    for definition in entries.forms("defrule").chain(entries.forms("defgenrule")) {
        let Some((_, [name, sentence, ..])) = definition.call() else {
            return Err(definition.error("expected `(defrule NAME (forall ...))`"));
        };
        let rule = formula::read_sentence(&protocol, name.expect_symbol("the rule's name")?, sentence)?;
        // CPSA's output repeats the rules that it generates.
        let repeats = |other: &Formula| {
            other.name == rule.name && other.antecedent == rule.antecedent && other.cases == rule.cases
        };
        if !protocol.rules.iter().chain(&rules).any(repeats) {
            if rule.is_built_in() {
                return Err(
                    name.error(format!("`{}` is the name of a built-in rule; choose another", rule.name))
                );
            }
            rules.push(rule);
        }
    }
    warnings.extend(rules.iter().filter_map(formula::unfounded_ordering));
    protocol.rules.extend(rules);
    Ok(protocol)
}

fn doc_of(form: &Sexp) -> Doc {
    Doc::of(form, Dialect::Cpsa)
}
