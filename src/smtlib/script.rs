//! The commands of one or more files, and which of them state the theory.

use crate::base::{Control, Error, Result, Source, Span, with_deep_stack};
use crate::sexpr::{self, Dialect, Kind, Sexp};
use rustc_hash::FxHashSet;
use std::any::Any;
use std::sync::{Arc, OnceLock};

#[derive(Clone, Default)]
pub(crate) struct Script {
    pub(super) commands: Vec<Sexp>,
    /// The position of the check that the theory is the subject of, if there is one.
    pub(super) last_check: Option<usize>,
    /// How many commands state the theory. The others begin by taking it apart, and are only checked.
    pub(super) length: usize,
    pub warnings: Vec<Error>,
    /// Loading the script polls it too.
    pub(super) control: Control,
    memo: OnceLock<Arc<dyn Any + Send + Sync>>,
}

/// What a `check-sat-assuming` assumes, or in Z3's spelling a `check-sat`.
pub(super) fn assumptions(command: &Sexp) -> Option<&[Sexp]> {
    match command.call()? {
        ("check-sat-assuming", [literals]) => literals.list(),
        ("check-sat", literals) => Some(literals),
        _ => None,
    }
}

/// Each occurrence of a symbol, at any depth.
pub(super) fn symbols_in(forms: &[Sexp]) -> impl Iterator<Item = &str> {
    let mut pending: Vec<&Sexp> = forms.iter().collect();
    let forms = std::iter::from_fn(move || {
        pending.pop().inspect(|form| pending.extend(form.list().unwrap_or_default()))
    });
    forms.filter_map(Sexp::symbol)
}

fn head(command: &Sexp) -> &str {
    command.call().map_or("", |(head, _)| head)
}

impl Script {
    /// The theory is what the last `check-sat` asks about or, if assertions follow that, what stands at the end.
    pub fn read(sources: &[Source], control: &Control) -> Result<Script> {
        let mut commands = Vec::new();
        for source in sources {
            commands.extend(
                sexpr::read_file(source, Dialect::Smt, control)?
                    .into_iter()
                    .take_while(|c| !matches!(c.call(), Some(("exit", [])))),
            );
        }
        let is_check = |command: &Sexp| head(command).starts_with("check-sat");
        let is_undo = |command: &Sexp| matches!(head(command), "pop" | "reset" | "reset-assertions");
        let last_check = commands
            .iter()
            .rposition(is_check)
            .filter(|&last| commands[last..].iter().all(|c| head(c) != "assert"));
        let undo = last_check.and_then(|last| Some(last + commands[last..].iter().position(is_undo)?));
        let length = undo.unwrap_or(commands.len());
        let assumes = |command: &Sexp| assumptions(command).is_some_and(|literals| !literals.is_empty());
        let is_scoped = commands[..length].iter().any(|command| is_undo(command) || assumes(command));
        let superseded = commands[..last_check.unwrap_or(length)].iter().find(|c| is_scoped && is_check(c));
        let warning = |check: &Sexp| {
            check.error("this check is passed over: only the script's final theory is analysed")
        };
        let warnings = superseded.map(warning).into_iter().collect();
        Ok(Script { commands, last_check, length, warnings, control: control.clone(), memo: OnceLock::new() })
    }

    pub fn control(&self) -> &Control {
        &self.control
    }

    /// A place for what its one client makes of the script, so that twenty claims need not load it twenty times.
    pub fn memo<T: Default + Send + Sync + 'static>(&self) -> Arc<T> {
        self.memo.get_or_init(|| Arc::new(T::default())).clone().downcast().unwrap_or_default()
    }

    pub fn is_empty(&self) -> bool {
        self.commands.is_empty()
    }

    /// The assertions that have `:expect`, each with whether it is expected to be violated.
    pub fn expectations(&self) -> Result<Vec<(&Span, bool)>> {
        let mut found = Vec::new();
        for command in &self.commands {
            let Some(("assert", [formula])) = command.call() else { continue };
            let Some(("!", [_, attributes @ ..])) = formula.call() else { continue };
            let is_key = |form: &Sexp| matches!(&form.kind, Kind::Keyword(key) if &**key == ":expect");
            if let Some(at) = attributes.iter().position(is_key) {
                let verdict = attributes.get(at + 1).unwrap_or(&attributes[at]);
                found.push((&command.span, verdict.expect_word(["achieved", "violated"])? == "violated"));
            }
        }
        Ok(found)
    }

    /// Every symbol that occurs anywhere.
    pub fn symbols(&self) -> FxHashSet<&str> {
        self.until_stopped(symbols_in(&self.commands)).collect()
    }

    /// Cuts a survey of a large script short once the run is stopped. Loading that script then fails.
    fn until_stopped<T>(&self, items: impl Iterator<Item = T>) -> impl Iterator<Item = T> {
        (1..).zip(items).take_while(|(count, _)| self.control.check_at(*count).is_ok()).map(|(_, item)| item)
    }

    /// The sorts, functions and constructors that the script introduces.
    pub fn declared(&self) -> FxHashSet<&str> {
        let mut names = FxHashSet::default();
        for (head, arguments) in self.until_stopped(self.commands.iter().filter_map(Sexp::call)) {
            if head.starts_with("declare-datatype") {
                names.extend(symbols_in(arguments));
            } else if head.starts_with("declare-") || head.starts_with("define-") {
                names.extend(arguments.first().and_then(Sexp::symbol));
            }
        }
        names
    }
}

/// Freeing millions of words takes long enough to miss a timeout by, so nothing waits for it.
impl Drop for Script {
    fn drop(&mut self) {
        const MANY_COMMANDS: usize = 50_000;
        if self.commands.len() > MANY_COMMANDS {
            let commands = std::mem::take(&mut self.commands);
            _ = std::thread::Builder::new().spawn(move || with_deep_stack(|| drop(commands)));
        }
    }
}
