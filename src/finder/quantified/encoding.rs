//! A theory as the solver has it, with a term for every element.

use crate::finder::text::{any_of, application, equation};
use crate::finder::{Bounds, Minimality, Workspace};
use crate::logic::{FormulaId, Model, SortId, hom_from};
use crate::smtlib::{Names, Printer};

pub(super) struct QuantifiedEncoding {
    pub names: Names,
    pub bounds: Bounds,
    /// For each sort, terms that name all its elements. Fresh constants may name one twice.
    pub elements: Vec<Vec<String>>,
    asserted: usize,
    avoided: usize,
}

pub(super) fn declare_constants(work: &mut Workspace, constants: &[String], sort: &str, distinct: bool) {
    constants.iter().for_each(|constant| work.session.command(format!("(declare-const {constant} {sort})")));
    if distinct && constants.len() > 1 {
        work.session.command(format!("(assert {})", application("distinct", constants)));
    }
}

impl QuantifiedEncoding {
    /// Opens a scope in which sorts are uninterpreted and closed under as many constants as their bounds.
    pub fn with_fresh_constants(work: &mut Workspace, bounds: &Bounds) -> QuantifiedEncoding {
        QuantifiedEncoding::open(work, bounds, |work, names, sort, elements| {
            let name = &names.sorts[sort.index()];
            work.session.command(names.declare_sort(sort));
            declare_constants(work, elements, name, !bounds.contains_key(&sort));
            let is_named = any_of(elements.iter().map(|element| equation("?x", element)).collect());
            work.session.command(format!("(assert (forall ((?x {name})) {is_named}))"));
        })
    }

    /// Opens a scope in which sorts are enumerated types of exactly these sizes.
    pub fn with_enumerated_types(work: &mut Workspace, sizes: &Bounds) -> QuantifiedEncoding {
        QuantifiedEncoding::open(work, sizes, |work, names, sort, elements| {
            work.session.command(names.declare_datatype(sort, elements))
        })
    }

    fn open(
        work: &mut Workspace,
        bounds: &Bounds,
        declare: impl Fn(&mut Workspace, &Names, SortId, &[String]),
    ) -> QuantifiedEncoding {
        let signature = work.theory.signature.clone();
        let names = Names::for_solver(&signature, work.open_scope());
        let mut elements = names.values.clone();
        for (&sort, &bound) in bounds {
            elements[sort.index()] =
                (0..bound).map(|number| format!("{}.{number}", names.sorts[sort.index()])).collect();
        }
        signature.sorts().skip(1).for_each(|(sort, _)| declare(work, &names, sort, &elements[sort.index()]));
        names.declare_symbols(&signature).for_each(|declaration| work.session.command(declaration));
        QuantifiedEncoding { names, bounds: bounds.clone(), elements, asserted: 0, avoided: 0 }
    }

    /// Sends the assertions and the cones that are new.
    pub fn catch_up(&mut self, work: &mut Workspace, avoided: &[Model]) {
        let formulas: Vec<_> =
            work.theory.assertions[self.asserted..].iter().map(|assertion| assertion.formula).collect();
        formulas.into_iter().for_each(|formula| self.assert(work, formula));
        avoided[self.avoided..].iter().for_each(|model| self.avoid(work, model));
        (self.asserted, self.avoided) = (work.theory.assertions.len(), avoided.len());
    }

    /// The report's `avoid`: excludes the models that this one maps to.
    pub fn avoid(&mut self, work: &mut Workspace, model: &Model) {
        let cone = hom_from(
            &model.reduct(&work.options.focus),
            work.options.minimality == Minimality::I,
            &mut work.theory.syntax,
        );
        let outside = work.theory.syntax.not(cone);
        self.assert(work, outside);
    }

    fn assert(&mut self, work: &mut Workspace, formula: FormulaId) {
        for command in Printer::assertion(formula, &work.theory.syntax, &mut self.names) {
            work.session.command(command.to_string());
        }
    }
}
