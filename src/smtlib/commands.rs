//! Runs a script's commands to build its theory.

use super::Script;
use super::scope::{Expr, Scope};
use super::script::{assumptions, symbols_in};
use crate::base::{Control, Error, Result, Source, with_deep_stack};
use crate::logic::{Assertion, FormulaId, Origin, SymbolId, Theory};
use crate::sexpr::{Kind, Sexp};
use rustc_hash::{FxHashMap, FxHashSet};

const COMMANDS: &str = "assert check-sat check-sat-assuming declare-const declare-datatype declare-datatypes \
    declare-fun declare-sort define-const define-fun define-sort exit pop push reset reset-assertions \
    set-info set-logic set-option";
/// The standard's questions, then Z3's and cvc5's. None changes the theory.
const QUESTIONS: &str = "echo get-assertions get-assignment get-info get-model get-option get-proof \
    get-unsat-assumptions get-unsat-core get-value check-sat-using display eval help simplify get-consequences \
    get-objectives get-proof-graph get-user-tactics get-abduct get-abduct-next get-difficulty get-interpolant \
    get-interpolant-next get-learned-literals get-qe get-qe-disjunct get-timeout-core get-unsat-core-lemmas";

/// A script with one of these words has integers, so its numerals are integers from its first line on.
const ABOUT_INTEGERS: [&str; 7] = ["Int", "div", "mod", "divisible", "to_real", "to_int", "is_int"];

#[derive(Clone)]
pub(crate) struct Loader<'s> {
    pub(super) theory: Theory,
    pub(super) scope: Scope<'s>,
    pub(super) expansions: FxHashMap<(usize, Vec<Expr>), Expr>,
    pub(super) definitions: usize,
    /// The names that an instance of a parametric sort may not take, since they look like one and are in use.
    pub(super) instance_names: FxHashSet<String>,
    /// The numbers of the variables that are parameters of the definition being read.
    pub(super) parameters: std::ops::Range<usize>,
    pub(super) needs_integers: bool,
    /// The function that stands for each operator's division by zero, once there is one.
    pub(super) by_zero: Vec<(String, SymbolId)>,
    pub(super) depth: usize,
    pub(super) steps: usize,
    pub(super) control: Control,
    /// What to go back to, and for how many levels.
    stack: Vec<(ScopeMark, usize)>,
    start: ScopeMark,
    global_declarations: bool,
}

#[derive(Clone, Copy, Default)]
struct ScopeMark {
    sorts: usize,
    symbols: usize,
    sort_names: usize,
    function_names: usize,
    assertions: usize,
}

impl<'s> Loader<'s> {
    /// A loader for scripts that may use everything that `theory` declares.
    pub fn new(theory: Theory) -> Self {
        let scope = Scope::of(&theory.signature);
        let mut loader = Loader {
            theory,
            scope,
            expansions: Default::default(),
            definitions: 0,
            instance_names: FxHashSet::default(),
            parameters: 0..0,
            needs_integers: false,
            by_zero: Vec::new(),
            depth: 0,
            steps: 0,
            control: Control::default(),
            stack: Default::default(),
            start: Default::default(),
            global_declarations: false,
        };
        loader.start = loader.mark();
        loader
    }

    pub fn into_theory(self) -> Theory {
        self.theory
    }

    pub fn run(&mut self, script: &'s Script) -> Result<()> {
        self.control = script.control.clone();
        for (count, name) in (1..).zip(symbols_in(&script.commands)) {
            self.control.check_at(count)?;
            self.instance_names.extend(name.starts_with('(').then(|| name.to_string()));
            self.needs_integers |= ABOUT_INTEGERS.contains(&name);
        }
        let (theory, rest) = script.commands.split_at(script.length);
        for (position, command) in theory.iter().enumerate() {
            self.execute(command, Some(position) == script.last_check)?;
        }
        if rest.is_empty() {
            return Ok(());
        }
        let mut afterwards = self.clone();
        rest.iter().try_for_each(|command| afterwards.execute(command, false))
    }

    /// The assertions of a script of goals, which are kept out of the theory.
    pub fn goals(&mut self, script: &'s Script) -> Result<Vec<Assertion>> {
        let before = self.theory.assertions.len();
        for command in &script.commands[..script.length] {
            if let Some((head, _)) = command.call()
                && (head.starts_with("declare-")
                    || head.starts_with("reset")
                    || matches!(head, "push" | "pop"))
            {
                return Err(command.error(format!("a goal file cannot use `{head}`")).with_note(
                    "it holds definitions and assertions; declare symbols in the theory, or quantify",
                ));
            }
        }
        self.run(script)?;
        Ok(self.theory.assertions.split_off(before))
    }

    fn execute(&mut self, command: &'s Sexp, is_last_check: bool) -> Result<()> {
        let (head, arguments) =
            command.call().ok_or_else(|| command.error("expected a command in parentheses"))?;
        match (head, arguments) {
            ("assert", [formula]) => self.assert(formula, command),
            ("assert", _) => Err(command.error("`assert` takes one formula")),
            _ if assumptions(command).is_some() => {
                let mut literals = assumptions(command).into_iter().flatten();
                match is_last_check {
                    true => literals.try_for_each(|literal| self.assert(literal, literal)),
                    false => literals.try_for_each(|literal| self.formula(literal).map(drop)),
                }
            }
            ("push", [] | [_]) => {
                self.stack.push((self.mark(), levels(arguments)?));
                Ok(())
            }
            ("pop", [] | [_]) => self.pop(levels(arguments)?, command),
            ("reset" | "reset-assertions", []) => {
                self.global_declarations &= head != "reset";
                self.stack.clear();
                self.restore(self.start);
                Ok(())
            }
            ("set-option", [Sexp { kind: Kind::Keyword(option), .. }, value]) => {
                if matches!(&**option, ":global-declarations" | ":global-decls") {
                    self.global_declarations = value.symbol() == Some("true");
                }
                Ok(())
            }
            ("set-info" | "set-logic" | "set-option", [_, ..]) => Ok(()),
            _ if QUESTIONS.split(' ').any(|known| known == head) => Ok(()),
            _ if self.declaration(head, arguments, command)? => Ok(()),
            ("defprotocol" | "defskeleton" | "defgoal" | "defmacro" | "herald" | "comment", _) => {
                Err(command
                    .error(format!("`{head}` is CPSA's syntax, but this file is read as SMT-LIB"))
                    .with_note("the protocol comes first: razor lpa PROTOCOL.scm THEORY.smt2"))
            }
            _ if COMMANDS.split(' ').any(|known| known == head) => {
                Err(command.error(format!("malformed `{head}`")))
            }
            _ => Err(command
                .error(format!("unknown command `{head}`"))
                .suggesting(head, COMMANDS.split(' ').chain(QUESTIONS.split(' ')))),
        }
    }

    fn assert(&mut self, written: &'s Sexp, place: &Sexp) -> Result<()> {
        let before = self.mark();
        let formula = self.formula(written)?;
        self.forget_unused_divisions(formula, written, before);
        let label = match written.call() {
            Some(("!", [_, attributes @ ..])) if self.is_special_form(written) => {
                names_given(attributes)?.first().and_then(|name| name.symbol())
            }
            _ => None,
        };
        self.theory.assert(formula, Origin::user(label.map(str::to_string), &place.span));
        Ok(())
    }

    /// A division by zero in a branch that is not taken, as in `(ite (= 0 0) 0 (div x 0))`, adds nothing to the models.
    fn forget_unused_divisions(&mut self, formula: FormulaId, written: &Sexp, before: ScopeMark) {
        if self.theory.signature.symbols().len() == before.symbols {
            return;
        }
        let mut kept = self.mark();
        let is_named_whole = written.call().is_some_and(|(head, _)| head == "!");
        let named_parts =
            kept.function_names.saturating_sub(before.function_names + usize::from(is_named_whole));
        let used = self.theory.syntax.symbols_in(formula);
        let is_unused = |symbol: usize| !used.contains(&SymbolId(symbol as u32));
        while named_parts == 0 && kept.symbols > before.symbols && is_unused(kept.symbols - 1) {
            kept.symbols -= 1;
        }
        self.forget_declarations(kept);
    }

    fn pop(&mut self, mut levels: usize, command: &Sexp) -> Result<()> {
        while levels > 0 {
            let (mark, pushed) =
                self.stack.pop().ok_or_else(|| command.error("this `pop` has no matching `push`"))?;
            if pushed > levels {
                self.stack.push((mark, pushed - levels));
            }
            levels = levels.saturating_sub(pushed);
            self.restore(mark);
        }
        Ok(())
    }

    /// Runs `read` for its errors alone, and forgets the sorts that it made.
    pub(super) fn tentatively(&mut self, read: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let mark = self.mark();
        read(self).map(|()| self.forget_declarations(mark))
    }

    fn mark(&self) -> ScopeMark {
        ScopeMark {
            sorts: self.theory.signature.sorts().len(),
            symbols: self.theory.signature.symbols().len(),
            sort_names: self.scope.sorts.len(),
            function_names: self.scope.functions.len(),
            assertions: self.theory.assertions.len(),
        }
    }

    fn restore(&mut self, mark: ScopeMark) {
        self.theory.assertions.truncate(mark.assertions);
        if !self.global_declarations {
            self.forget_declarations(mark);
        }
    }

    fn forget_declarations(&mut self, mark: ScopeMark) {
        if self.theory.signature.sorts().len() > mark.sorts {
            self.scope.instances.retain(|_, sort| {
                let stays = sort.index() < mark.sorts;
                if !stays {
                    self.instance_names.remove(&self.theory.signature.sort(*sort).name);
                }
                stays
            });
            // They may mention an instance that was made only for them.
            self.expansions.clear();
        }
        if self.by_zero.extract_if(.., |(_, function)| function.0 as usize >= mark.symbols).count() > 0 {
            self.expansions.clear();
        }
        self.theory.signature_mut().truncate(mark.sorts, mark.symbols);
        self.scope.sorts.truncate(mark.sort_names);
        self.scope.functions.truncate(mark.function_names);
    }
}

/// The values of the `:named` attributes. An attribute is a keyword, with a value or without.
pub(super) fn names_given(mut attributes: &[Sexp]) -> Result<Vec<&Sexp>> {
    let mut names = Vec::new();
    while let [key, rest @ ..] = attributes {
        let Kind::Keyword(keyword) = &key.kind else {
            return Err(key.error("expected an attribute, such as `:named NAME`"));
        };
        let value = rest.first().filter(|value| !matches!(value.kind, Kind::Keyword(_)));
        if &**keyword == ":named" {
            let name = value.filter(|value| value.symbol().is_some());
            names.push(name.ok_or_else(|| value.unwrap_or(key).error("expected a symbol after `:named`"))?);
        }
        attributes = &rest[usize::from(value.is_some())..];
    }
    Ok(names)
}

fn levels(arguments: &[Sexp]) -> Result<usize> {
    arguments
        .first()
        .map_or(Ok(1), |count| count.number().ok_or_else(|| count.error("expected a number of levels")))
}

impl Theory {
    /// Reads SMT-LIB 2.6 files as one script.
    ///
    /// # Errors
    ///
    /// At the first bad input, with its [place](crate::Error::place).
    pub fn parse(sources: &[Source]) -> Result<Theory> {
        Theory::parse_with_warnings(sources).map(|(theory, _)| theory)
    }

    pub(crate) fn parse_with_warnings(sources: &[Source]) -> Result<(Theory, Vec<Error>)> {
        with_deep_stack(|| {
            let script = Script::read(sources, &Control::default())?;
            let mut loader = Loader::new(Theory::default());
            loader.run(&script)?;
            let theory = loader.into_theory();
            Ok((theory, script.warnings.clone()))
        })
    }
}
