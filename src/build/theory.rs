//! A theory or a policy, declaration by declaration.

use super::expr::{SmtExpr, SmtSort, SmtSymbol};
use super::written::Written;
use crate::base::{Result, Source};
use crate::logic::Theory;

/// Collects declarations and assertions. The [module's page](super) has an example.
#[derive(Clone, Debug)]
pub struct TheoryBuilder {
    name: String,
    commands: Vec<Written>,
}

impl TheoryBuilder {
    /// `name` stands for the file in messages.
    pub fn new(name: &str) -> TheoryBuilder {
        TheoryBuilder { name: name.into(), commands: Vec::new() }
    }

    /// Declares a sort whose size each model chooses.
    pub fn sort(&mut self, name: &str) -> SmtSort {
        self.commands.push(Written::call("declare-sort", [Written::smt_name(name), Written::word(0)]));
        SmtSort::named(name)
    }

    /// Declares a sort with just these values. [`SmtExpr::named`] gives each of them.
    pub fn enumeration<'a>(&mut self, name: &str, values: impl IntoIterator<Item = &'a str>) -> SmtSort {
        let constructors = values.into_iter().map(|value| Written::list([Written::smt_name(value)]));
        self.commands
            .push(Written::call("declare-datatype", [Written::smt_name(name), Written::list(constructors)]));
        SmtSort::named(name)
    }

    /// Declares a constant.
    pub fn constant(&mut self, name: &str, sort: &SmtSort) -> SmtExpr {
        self.function(name, [], sort).of([])
    }

    /// Declares a function.
    pub fn function<'a>(
        &mut self,
        name: &str,
        arguments: impl IntoIterator<Item = &'a SmtSort>,
        result: &SmtSort,
    ) -> SmtSymbol {
        let arguments = Written::list(arguments.into_iter().map(|sort| sort.0.clone()));
        self.commands
            .push(Written::call("declare-fun", [Written::smt_name(name), arguments, result.0.clone()]));
        SmtSymbol::named(name)
    }

    /// Declares a predicate.
    pub fn predicate<'a>(
        &mut self,
        name: &str,
        arguments: impl IntoIterator<Item = &'a SmtSort>,
    ) -> SmtSymbol {
        self.function(name, arguments, &SmtSort::named("Bool"))
    }

    /// Adds an assertion.
    pub fn assert(&mut self, formula: SmtExpr) {
        self.commands.push(Written::call("assert", [formula.written]));
    }

    /// Adds an assertion that explanations, conflicts and verdicts call by this name.
    pub fn assert_named(&mut self, name: &str, formula: SmtExpr) {
        let named = Written::call("!", [formula.written, Written::word(":named"), Written::smt_name(name)]);
        self.commands.push(Written::call("assert", [named]));
    }

    /// As SMT-LIB, one line for each declaration and assertion. That is how a policy or a goal is given to
    /// [`check`](crate::check()), which then knows the protocol's vocabulary.
    ///
    /// # Errors
    ///
    /// If a name cannot be written in SMT-LIB, or a quantifier binds something that is no variable.
    pub fn source(&self) -> Result<Source> {
        Written::file(&self.name, self.commands.iter().cloned())
    }

    /// The theory, for [`find_models`](crate::find_models).
    ///
    /// # Errors
    ///
    /// As for [`source`](Self::source), and if a name is unknown or declared twice or the sorts do not fit. The error's
    /// place is in that source.
    pub fn build(&self) -> Result<Theory> {
        Theory::parse(&[self.source()?])
    }
}
