//! `defmacro`, `^` splicing and `include`, within limits that make a runaway file fail quickly.

use crate::base::{Result, Source, Span};
use crate::sexpr::{self, Dialect, Kind, Sexp};
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Counted in symbols and lists, over the whole file.
const MAX_EXPANSION: usize = 1_000_000;
const MAX_CALL_DEPTH: usize = 500;
const MAX_INCLUDE_DEPTH: usize = 32;
const MAX_INCLUDES: usize = 1_000;
const MAX_INCLUDED_BYTES: usize = 64 << 20;

struct Macro {
    parameters: Vec<Box<str>>,
    body: Sexp,
}

#[derive(Default)]
struct Expander {
    /// By name and number of arguments. A later definition replaces an earlier one.
    macros: FxHashMap<(Box<str>, usize), Arc<Macro>>,
    produced: usize,
    includes: usize,
    included_bytes: usize,
    open_files: Vec<PathBuf>,
}

type Consumer<'a> = &'a mut dyn FnMut(Sexp) -> Result<()>;

/// Hands each top-level form to `consume`, with no macro or include left in it.
pub(super) fn expand(source: &Source, consume: Consumer) -> Result<()> {
    let open_files = source.path().and_then(|path| path.canonicalize().ok()).into_iter().collect();
    Expander { open_files, ..Expander::default() }.file(source, None, consume)
}

impl Expander {
    fn file(&mut self, source: &Source, via: Option<Arc<Span>>, consume: Consumer) -> Result<()> {
        for mut form in sexpr::read_file(source, Dialect::Cpsa)? {
            if let Some(via) = &via {
                mark(&mut form, via);
            }
            match form.call() {
                Some(("defmacro", arguments)) => self.define(&form, arguments)?,
                Some(("include", arguments)) => self.include(&form, arguments, consume)?,
                _ => consume(self.expand(form, 0, 0)?)?,
            }
        }
        Ok(())
    }

    fn define(&mut self, form: &Sexp, arguments: &[Sexp]) -> Result<()> {
        let malformed = || form.error("expected `(defmacro (NAME PARAMETER...) BODY)`");
        let [head, body] = arguments else { return Err(malformed()) };
        let (name, parameters) = head.call().ok_or_else(malformed)?;
        let parameters =
            parameters.iter().map(|name| name.expect_symbol("a parameter's name").map(Box::from));
        let parameters: Vec<_> = parameters.collect::<Result<_>>()?;
        self.macros
            .insert((name.into(), parameters.len()), Arc::new(Macro { parameters, body: body.clone() }));
        Ok(())
    }

    fn include(&mut self, form: &Sexp, arguments: &[Sexp], consume: Consumer) -> Result<()> {
        let name = if let [name] = arguments { name.string() } else { None };
        let name = name.ok_or_else(|| form.error("expected `(include \"FILE\")`"))?;
        // CPSA looks only in the working directory, which is usually where the including file is.
        let here = Path::new(".").join(name);
        let beside = form.span.source.path().map(|path| path.with_file_name("").join(name));
        let path = beside.filter(|path| path.is_file() && path != Path::new("-")).unwrap_or(here);
        let identity =
            path.canonicalize().map_err(|cause| form.error(format!("cannot include {name}: {cause}")))?;
        self.includes += 1;
        if !identity.is_file() {
            return Err(form.error(format!("cannot include {name}: it is not a regular file")));
        } else if self.open_files.contains(&identity) {
            return Err(form.error(format!("{name} includes itself")));
        } else if self.open_files.len() > MAX_INCLUDE_DEPTH {
            return Err(form.error(format!("includes nest deeper than the limit of {MAX_INCLUDE_DEPTH}")));
        } else if self.includes > MAX_INCLUDES {
            return Err(form.error(format!("more includes than the limit of {MAX_INCLUDES}")));
        }
        let source = Source::read(&path).map_err(|error| form.error(error.message()))?;
        self.included_bytes += source.text().len();
        if self.included_bytes > MAX_INCLUDED_BYTES {
            return Err(
                form.error(format!("included files exceed the limit of {} MiB", MAX_INCLUDED_BYTES >> 20))
            );
        }
        self.open_files.push(identity);
        self.file(&source, Some(Arc::new(form.span.clone())), consume)?;
        self.open_files.pop();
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
            return Err(crate::base::Error::at(call, message));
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

fn size(form: &Sexp) -> usize {
    weight(form) + form.list().map_or(0, |items| items.iter().map(size).sum())
}

fn mark(form: &mut Sexp, via: &Arc<Span>) {
    form.span.via = Some(via.clone());
    if let Kind::List(items) = &mut form.kind {
        items.iter_mut().for_each(|item| mark(item, via));
    }
}
