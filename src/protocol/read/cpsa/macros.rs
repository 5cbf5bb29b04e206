//! `defmacro`, `^` splicing and `include`, within limits that make a runaway file fail quickly.

use crate::base::{Control, Error, Result, Source, Span, with_deep_stack};
use crate::protocol::Protocol;
use crate::protocol::read::includes::Includes;
use crate::protocol::read::limits::MAX_EXPANSION;
use crate::protocol::roles::macros::{Macro, MacroTable, Shorthand};
use crate::sexpr::{self, Dialect, Doc, Kind, Sexp};
use std::sync::Arc;

const MAX_CALL_DEPTH: usize = 500;

#[derive(Default)]
struct Expander {
    macros: MacroTable,
    produced: usize,
    includes: Includes,
    warnings: Vec<Error>,
}

type Consumer<'a> = &'a mut dyn FnMut(&Sexp) -> Result<()>;

/// Hands each top-level form to `consume`, with its macros expanded, and after an `include` the forms
/// that it brings in. Returns the files that were read, the macros, and warnings.
pub(super) fn expand(source: &Source, consume: Consumer) -> Result<(Vec<Source>, MacroTable, Vec<Error>)> {
    let mut expander = Expander { includes: Includes::new(source), ..Expander::default() };
    expander.file(source, None, consume)?;
    Ok((expander.includes.sources, expander.macros, expander.warnings))
}

impl Protocol {
    /// The macros of its file, by name. Those that would exceed the limits on expansion are left out.
    pub(crate) fn shorthands(&self) -> &[Shorthand] {
        self.macros.expanded.get_or_init(|| {
            let macros = self.macros.written.get().cloned().unwrap_or_default();
            let mut written: Vec<_> = macros.iter().collect();
            written.sort_by_key(|(key, _)| *key);
            let mut expander = Expander { macros: macros.clone(), ..Expander::default() };
            let shorthands = written.into_iter().filter_map(|((name, _), it)| {
                let body = Doc::of(&expander.expand(it.body.clone(), 0, 0).ok()?, Dialect::Cpsa);
                Some(Shorthand { name: name.clone(), parameters: it.parameters.clone(), body })
            });
            with_deep_stack(|| shorthands.collect())
        })
    }
}

impl Expander {
    fn file(&mut self, source: &Source, via: Option<Arc<Span>>, consume: Consumer) -> Result<()> {
        let mut forms = sexpr::read_file(source, Dialect::Cpsa, &Control::default())?.into_iter();
        while let Some(mut form) = forms.next() {
            if let Some(via) = &via {
                mark(&mut form, via);
            }
            match form.call() {
                Some(("defmacro", arguments)) => {
                    consume(&form)?;
                    self.define(&form, arguments)?
                }
                Some(("include", arguments)) => {
                    consume(&form)?;
                    self.include(&form, arguments, consume)?
                }
                _ => {
                    let written = form.span.clone();
                    let form = self.expand(form, 0, 0)?;
                    consume(&form).map_err(|error| {
                        let error = self.blame_macros(error, &form, forms.as_slice());
                        sexpr::with_indentation_note(error, &written, Dialect::Cpsa)
                    })?;
                    self.warn_of_ignored_calls(&form);
                }
            }
        }
        Ok(())
    }

    /// The macros of this name, fewest parameters first.
    fn named(&self, name: &str) -> Vec<&Macro> {
        let mut found: Vec<_> =
            self.macros.iter().filter(|(key, _)| *key.0 == *name).map(|(_, it)| &**it).collect();
        found.sort_by_key(|it| it.parameters.len());
        found
    }

    /// The fault in a form that names a macro and yet was not expanded.
    fn miscall(&self, form: &Sexp) -> Option<Error> {
        let name = form.call().map(|(name, _)| name).or(form.symbol())?;
        let macros = self.named(name);
        let counts: Vec<_> = macros.iter().map(|it| it.parameters.len().to_string()).collect();
        let message = match (&counts[..], form.call()) {
            ([], _) => return None,
            (_, None) => format!("`{name}` is a macro, so it goes in parentheses"),
            ([one], Some((_, given))) if one == "1" => {
                format!("macro `{name}` takes 1 argument, not {}", given.len())
            }
            (_, Some((_, given))) => {
                format!("macro `{name}` takes {} arguments, not {}", counts.join(" or "), given.len())
            }
        };
        let notes = macros.iter().map(|it| format!("`{}` is defined at {}", it.head.text(), it.head));
        Some(notes.fold(form.error(message), Error::with_note))
    }

    /// A name that the reader of `form` does not know may be meant as a macro's. `later` is the rest of the file.
    fn blame_macros(&self, error: Error, form: &Sexp, later: &[Sexp]) -> Error {
        let Some((name, place)) = error.unknown_name().zip(error.span()) else { return error };
        let Some(culprit) = find(form, place) else { return error };
        if let Some(miscall) = self.miscall(culprit) {
            return miscall;
        }
        let defines = |form: &&Sexp| matches!(form.call(), Some(("defmacro", [head, _])) if head.call().is_some_and(|head| head.0 == name));
        match later.iter().find(defines) {
            Some(definition) => culprit
                .error(format!("macro `{name}` is used before it is defined"))
                .with_note(format!("move its definition up from {}", definition.span)),
            None if culprit.list().is_some() => {
                let name = name.to_string();
                error.suggesting(&name, self.macros.keys().map(|(name, _)| &**name))
            }
            None => error,
        }
    }

    /// Among a definition's entries, a call with the wrong number of arguments would pass for a comment.
    fn warn_of_ignored_calls(&mut self, form: &Sexp) {
        let entries = match form.call() {
            Some(("defrole", [_, _, _, entries @ ..]))
            | Some(("defprotocol" | "defprot" | "defskeleton", [_, _, entries @ ..]))
            | Some(("defgoal", [_, entries @ ..])) => entries,
            _ => return,
        };
        for entry in entries {
            self.warnings.extend(self.miscall(entry).map(|fault| fault.with_note("so this call is ignored")));
            self.warn_of_ignored_calls(entry);
        }
    }

    fn define(&mut self, form: &Sexp, arguments: &[Sexp]) -> Result<()> {
        let malformed = || form.error("expected `(defmacro (NAME PARAMETER...) BODY)`");
        let [head, body] = arguments else { return Err(malformed()) };
        let (name, parameters) = head.call().ok_or_else(malformed)?;
        let parameters =
            parameters.iter().map(|name| name.expect_symbol("a parameter's name").map(Box::from));
        let parameters: Vec<_> = parameters.collect::<Result<_>>()?;
        self.macros.insert(
            (name.into(), parameters.len()),
            Arc::new(Macro { parameters, body: body.clone(), head: head.span.clone() }),
        );
        Ok(())
    }

    fn include(&mut self, form: &Sexp, arguments: &[Sexp], consume: Consumer) -> Result<()> {
        let name = if let [name] = arguments { name.string() } else { None };
        let name = name.ok_or_else(|| form.error("expected `(include \"FILE\")`"))?;
        let source = self.includes.enter(name, &form.span)?;
        self.file(&source, Some(Arc::new(form.span.clone())), consume)?;
        self.includes.leave();
        Ok(())
    }

    fn expand(&mut self, form: Sexp, nesting: usize, calls: usize) -> Result<Sexp> {
        let called = form.call().filter(|_| !self.macros.is_empty());
        let called =
            called.and_then(|(name, arguments)| self.macros.get(&(name.into(), arguments.len()))).cloned();
        let limit = Dialect::Cpsa.max_nesting();
        if nesting > limit {
            return Err(form.error(format!("macros nest this deeper than the limit of {limit}")));
        } else if calls > MAX_CALL_DEPTH {
            return Err(form
                .error(format!("macro calls nest deeper than the limit of {MAX_CALL_DEPTH}"))
                .with_note("a macro may not call itself"));
        }
        let Sexp { kind: Kind::List(items), span } = form else { return Ok(form) };
        let items = items.into_iter().map(|item| self.expand(item, nesting + 1, calls));
        let items: Vec<Sexp> = items.collect::<Result<_>>()?;
        if let Some(called) = called {
            let body = self.instantiate(&called.body, &called.parameters, &items[1..], &Arc::new(span))?;
            return self.expand(body, nesting, calls + 1);
        }
        let mut spliced = Vec::with_capacity(items.len());
        for item in items {
            match item.kind {
                Kind::List(parts) if parts.first().and_then(Sexp::symbol) == Some("^") => {
                    spliced.extend(parts.into_iter().skip(1));
                }
                _ => spliced.push(item),
            }
        }
        Ok(Sexp { kind: Kind::List(spliced), span })
    }

    fn instantiate(
        &mut self,
        body: &Sexp,
        names: &[Box<str>],
        values: &[Sexp],
        call: &Arc<Span>,
    ) -> Result<Sexp> {
        let value = body.symbol().and_then(|name| names.iter().position(|other| **other == *name));
        self.produced += value.map_or_else(|| weight(body), |at| size(&values[at]));
        if self.produced > MAX_EXPANSION {
            let message = format!("macros expand to more than the limit of {MAX_EXPANSION} items");
            return Err(Error::at(call, message));
        }
        let kind = match (value, body.list()) {
            (Some(at), _) => return Ok(values[at].clone()),
            (None, Some(items)) => Kind::List(
                items
                    .iter()
                    .map(|item| self.instantiate(item, names, values, call))
                    .collect::<Result<_>>()?,
            ),
            (None, None) => body.kind.clone(),
        };
        Ok(Sexp { kind, span: Span { via: Some(call.clone()), ..body.span.clone() } })
    }
}

/// A long symbol or string counts as several items, since each copy takes its own memory.
fn weight(form: &Sexp) -> usize {
    if form.list().is_some() { 1 } else { 1 + form.span.range().len() / 64 }
}

pub(super) fn size(form: &Sexp) -> usize {
    weight(form) + form.list().map_or(0, |items| items.iter().map(size).sum())
}

/// The part of a form that is at `place`.
fn find<'a>(form: &'a Sexp, place: &Span) -> Option<&'a Sexp> {
    if form.span.source.is(&place.source) && form.span.range() == place.range() {
        return Some(form);
    }
    form.list()?.iter().find_map(|item| find(item, place))
}

fn mark(form: &mut Sexp, via: &Arc<Span>) {
    form.span.via = Some(via.clone());
    if let Kind::List(items) = &mut form.kind {
        items.iter_mut().for_each(|item| mark(item, via));
    }
}
