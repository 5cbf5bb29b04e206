//! Sorts, and the commands that introduce names.

use super::Loader;
use super::scope::{Definition, FunctionName, SortName};
use super::script::symbols_in;
use crate::base::{Error, Result};
use crate::logic::{Numbers, SortId};
use crate::sexpr::Sexp;
use std::rc::Rc;

/// The longest name of an instance of a parametric sort, which `define-sort` could otherwise double line by line.
const MAX_SORT_NAME: usize = 10_000;

pub(super) fn unsupported(place: &Sexp, what: &str) -> Error {
    place
        .error(format!("{what} not supported"))
        .with_note("Razor reads Bool, Int, Real, declared sorts and enumerated datatypes")
}

impl<'s> Loader<'s> {
    /// Runs a command if it is a well-formed declaration or definition, and tells whether it was.
    pub(super) fn declaration(&mut self, head: &str, arguments: &'s [Sexp], command: &Sexp) -> Result<bool> {
        match (head, arguments) {
            ("declare-sort", [name]) => self.declare_sort(name, Vec::new()).map(drop),
            ("declare-sort", [name, arity]) => match arity.number() {
                Some(0) => self.declare_sort(name, Vec::new()).map(drop),
                Some(arity) => self.scope.sorts.declare(name, SortName::Family(arity)),
                None => Err(arity.error("expected the number of the sort's parameters")),
            },
            ("define-sort", [name, parameters, body]) => {
                self.define_sort(name, parameters.expect_list("parameters")?, body)
            }
            ("define-sort", [name, body]) => self.define_sort(name, &[], body),
            ("declare-const", [name, result]) => self.declare_function(name, &[], result),
            ("declare-fun", [name, sorts, result]) => {
                self.declare_function(name, sorts.expect_list("a list of sorts")?, result)
            }
            ("define-const", [name, result, body]) => self.define_function(name, &[], result, body),
            ("define-fun", [name, parameters, result, body]) => {
                self.define_function(name, parameters.expect_list("a list of parameters")?, result, body)
            }
            ("declare-datatype", [name, constructors]) => {
                self.enumerate(name, constructors.expect_list("constructors")?)
            }
            ("declare-datatypes", [sorts, bodies]) => self.declare_datatypes(sorts, bodies),
            ("define-fun-rec", [name, parameters, result, body])
                if symbols_in(std::slice::from_ref(body)).all(|used| Some(used) != name.symbol()) =>
            {
                self.define_function(name, parameters.expect_list("a list of parameters")?, result, body)
            }
            ("declare-sort-parameter", _) => Err(unsupported(command, "SMT-LIB 2.7's polymorphism is")
                .with_note("declare a sort with `declare-sort`, and each function once for each sort")),
            ("define-fun-rec" | "define-funs-rec", _) => {
                Err(unsupported(command, "recursive definitions are"))
            }
            ("declare-codatatypes", _) => Err(unsupported(command, "codatatypes are")),
            _ => return Ok(false),
        }?;
        Ok(true)
    }

    pub(super) fn sort(&mut self, written: &'s Sexp) -> Result<SortId> {
        self.sort_under(written, &[])
    }

    /// The names and sorts in `((x S) (y T))`.
    pub(super) fn sorted_variables(&mut self, written: &'s [Sexp]) -> Result<Vec<(&'s str, SortId)>> {
        let variable = |pair: &'s Sexp| match pair.call() {
            Some((name, [sort])) => Ok((name, self.sort(sort)?)),
            _ => Err(pair.error("expected a variable and its sort, such as `(x S)`")),
        };
        written.iter().map(variable).collect()
    }

    fn sort_under(&mut self, written: &'s Sexp, parameters: &[(&str, SortId)]) -> Result<SortId> {
        self.nested(written, |loader| {
            let (name, arguments) = match written.symbol() {
                Some(name) => (name, &[][..]),
                None => written.call().ok_or_else(|| written.error("expected a sort"))?,
            };
            if let Some(&(_, sort)) = parameters.iter().find(|(parameter, _)| *parameter == name) {
                return match arguments {
                    [] => Ok(sort),
                    _ => Err(written.error(format!("the parameter `{name}` takes no parameters"))),
                };
            }
            let built_in = Numbers::named(name).filter(|_| loader.scope.sorts.get(name).is_none());
            let built_in = built_in.map(|numbers| loader.number_sort(numbers, written)).transpose()?;
            let meaning =
                built_in.map(SortName::Plain).or_else(|| loader.scope.sorts.get(name)).ok_or_else(|| {
                    match name {
                        "Array" => unsupported(written, "arrays are"),
                        "_" | "String" | "Seq" | "Set" | "List" | "Tuple" | "RegLan" | "Float32"
                        | "Float64" | "->" => {
                            unsupported(written, &format!("the sort `{}` is", written.span.text()))
                        }
                        _ => written
                            .error(format!("unknown sort `{name}`"))
                            .suggesting(name, loader.scope.sorts.names()),
                    }
                })?;
            let arguments: Vec<_> =
                arguments.iter().map(|a| loader.sort_under(a, parameters)).collect::<Result<_>>()?;
            match meaning {
                SortName::Plain(sort) if arguments.is_empty() => Ok(sort),
                SortName::Family(arity) if arity == arguments.len() => {
                    loader.instance(name, &arguments, written)
                }
                SortName::Defined(names, body, horizon) if names.len() == arguments.len() => {
                    let outer = loader.scope.look_from(horizon);
                    let sort = loader.sort_under(body, &names.into_iter().zip(arguments).collect::<Vec<_>>());
                    loader.scope.look_from(outer);
                    sort
                }
                _ => Err(written.error(format!("wrong number of parameters for the sort `{name}`"))),
            }
        })
    }

    fn instance(&mut self, family: &'s str, arguments: &[SortId], written: &Sexp) -> Result<SortId> {
        let key = (family, arguments.to_vec());
        if let Some(&sort) = self.scope.instances.get(&key) {
            return Ok(sort);
        }
        let names: Vec<_> = arguments.iter().map(|&sort| self.sort_name(sort)).collect();
        let mut name = format!("({family} {})", names.join(" "));
        if name.len() > MAX_SORT_NAME {
            return Err(
                written.error(format!("this sort expands beyond the limit of {MAX_SORT_NAME} characters"))
            );
        }
        while !self.instance_names.insert(name.clone()) {
            name.push('\'');
        }
        let sort = self.theory.signature_mut().add_sort(&name, Vec::new());
        self.scope.instances.insert(key, sort);
        Ok(sort)
    }

    pub(super) fn sort_name(&self, sort: SortId) -> &str {
        &self.theory.signature.sort(sort).name
    }

    fn declare_sort(&mut self, name: &Sexp, values: Vec<String>) -> Result<SortId> {
        let numbers = name.symbol().and_then(Numbers::named);
        if numbers.is_some_and(|numbers| self.theory.signature.sort_of_numbers(numbers).is_some()) {
            return Err(name.error("this sort is built into SMT-LIB and in use; choose another name"));
        }
        let sort = self.theory.signature_mut().add_sort(name.expect_symbol("the sort's name")?, values);
        self.scope.sorts.declare(name, SortName::Plain(sort))?;
        Ok(sort)
    }

    fn define_sort(&mut self, name: &Sexp, parameters: &'s [Sexp], body: &'s Sexp) -> Result<()> {
        let names = parameters.iter().map(|parameter| parameter.expect_symbol("a sort parameter"));
        let names: Vec<_> = names.collect::<Result<_>>()?;
        let samples: Vec<_> = names.iter().map(|&name| (name, SortId::BOOL)).collect();
        self.tentatively(|loader| loader.sort_under(body, &samples).map(drop))?;
        self.scope.sorts.declare(name, SortName::Defined(names, body, self.scope.horizon()))
    }

    fn declare_function(&mut self, name: &Sexp, arguments: &'s [Sexp], result: &'s Sexp) -> Result<()> {
        let arguments: Vec<_> = arguments.iter().map(|sort| self.sort(sort)).collect::<Result<_>>()?;
        let result = Some(self.sort(result)?).filter(|&sort| sort != SortId::BOOL);
        let symbol =
            self.theory.signature_mut().add_symbol(name.expect_symbol("a name")?, &arguments, result);
        self.scope.functions.declare(name, FunctionName::Declared(symbol))
    }

    fn define_function(
        &mut self,
        name: &Sexp,
        parameters: &'s [Sexp],
        result: &'s Sexp,
        body: &'s Sexp,
    ) -> Result<()> {
        let parameters = self.sorted_variables(parameters)?;
        let result = self.sort(result)?;
        self.misplaced_numeral(body, result)?;
        let first = self.theory.syntax.var_count();
        self.parameters = first..first + parameters.len();
        let (_, value) = self.under_variables(&parameters, body)?;
        let value = self.coerce(value, result);
        self.expect_sort(value, result, body)?;
        self.definitions += 1;
        let function = match parameters.is_empty() {
            true => FunctionName::Abbreviation(value),
            false => FunctionName::Defined(Rc::new(Definition {
                id: self.definitions,
                parameters,
                result,
                body,
                horizon: self.scope.horizon(),
            })),
        };
        self.scope.functions.declare(name, function)
    }

    fn declare_datatypes(&mut self, sorts: &'s Sexp, bodies: &'s Sexp) -> Result<()> {
        let heads = sorts.expect_list("a list of sorts")?;
        let written = bodies.expect_list("a list of datatypes")?;
        if !heads.is_empty() && heads.len() != written.len() {
            return Err(bodies.error("expected one list of constructors for each sort"));
        }
        for (position, body) in written.iter().enumerate() {
            let items = body.expect_list("a list of constructors")?;
            match (heads.get(position).map(Sexp::list), items) {
                (Some(Some([name, arity])), _) if arity.number() == Some(0) => self.enumerate(name, items)?,
                (Some(_), _) => return Err(unsupported(&heads[position], "parametric datatypes are")),
                // Z3's older spelling puts the name before the constructors.
                (None, [name, constructors @ ..]) => self.enumerate(name, constructors)?,
                (None, []) => return Err(body.error("expected a datatype's name and constructors")),
            }
        }
        Ok(())
    }

    fn enumerate(&mut self, name: &Sexp, constructors: &[Sexp]) -> Result<()> {
        let mut names = Vec::new();
        for constructor in constructors {
            names.push(match constructor.list() {
                None if constructor.symbol() == Some("par") => {
                    return Err(unsupported(constructor, "parametric datatypes are"));
                }
                None => constructor,
                Some([name]) => name,
                Some(_) => {
                    return Err(unsupported(
                        constructor,
                        "datatypes with fields, recursive ones among them, are",
                    ));
                }
            });
        }
        if names.is_empty() {
            return Err(name.error("a datatype needs a constructor"));
        }
        let values = names.iter().map(|name| name.expect_symbol("a constructor").map(str::to_string));
        let sort = self.declare_sort(name, values.collect::<Result<_>>()?)?;
        (0..).zip(names).try_for_each(|(position, name)| {
            self.scope.functions.declare(name, FunctionName::Constructor(sort, position))
        })
    }
}
