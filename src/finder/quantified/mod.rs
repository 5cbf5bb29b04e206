//! The report's own algorithms, which hand the solver the quantified theory within bounds.

mod encoding;
mod et;
mod scrape;
mod us;

use super::growth::SizeSearch;
use super::need::survey;
use super::{Algorithm, Bounds, Minimality, ModelSearch, Reach, Solution, Workspace};
use crate::base::Result;
use crate::logic::Model;
use encoding::QuantifiedEncoding;

#[derive(Default)]
pub(super) struct Quantified {
    encoding: Option<QuantifiedEncoding>,
    /// How many assertions the solver has, and the bounds were derived from.
    asserted: Option<usize>,
    bounds: Bounds,
    /// The bounds were derived from a survey that reached every minimal model.
    is_wide_enough: bool,
    fell_back: bool,
    growth: Option<SizeSearch>,
    avoided: Vec<Model>,
    last: Option<Model>,
    /// For `et`: models of which none maps to another.
    pool: Vec<Model>,
}

impl ModelSearch for Quantified {
    fn next(&mut self, work: &mut Workspace) -> Result<Option<Solution>> {
        loop {
            let mut encoding = self.prepare(work)?;
            let found = match work.options.algorithm {
                Algorithm::Et => et::next(&mut encoding, work, &self.avoided, &mut self.pool)?,
                _ => us::next(&mut encoding, work)?,
            };
            self.encoding = Some(encoding);
            if let Some(model) = found {
                let model = model.renamed(&model.canonical_renaming());
                self.last = Some(model.clone());
                return Ok(Some(Solution { model, reasons: Vec::new(), is_partial: false }));
            }
            if !self.fell_back || !self.avoided.is_empty() {
                return Ok(None);
            }
            let growth = self.growth.get_or_insert_with(|| SizeSearch::new(work));
            growth.step(work, &self.bounds)?;
            let derived = self.bounds.iter_mut().filter(|(sort, _)| !work.bounds.contains_key(sort));
            derived.for_each(|(_, bound)| *bound = growth.size().max(*bound));
        }
    }

    fn avoid_last(&mut self) {
        self.avoided.extend(self.last.take());
    }

    fn reach(&self, _: &Workspace) -> Reach {
        Reach {
            bounds: self.bounds.clone(),
            covers_every_size: self.is_wide_enough,
            fell_back: self.fell_back,
        }
    }
}

impl Quantified {
    /// An encoding that has the whole theory and every cone, within bounds that suit them.
    fn prepare(&mut self, work: &mut Workspace) -> Result<QuantifiedEncoding> {
        if self.asserted != Some(work.theory.assertions.len()) {
            self.asserted = Some(work.theory.assertions.len());
            self.pool.clear();
            self.derive_bounds(work)?;
        }
        let mut encoding = match self.encoding.take() {
            Some(encoding) if encoding.bounds == self.bounds => encoding,
            outdated => {
                outdated.inspect(|_| work.close_scope());
                log::debug!("searching within {}", work.describe(&self.bounds));
                QuantifiedEncoding::with_fresh_constants(work, &self.bounds)
            }
        };
        encoding.catch_up(work, &self.avoided);
        Ok(encoding)
    }

    fn derive_bounds(&mut self, work: &mut Workspace) -> Result<()> {
        let declared = work.theory.signature.declared_sorts().count();
        self.is_wide_enough = declared == 0;
        if work.bounds.len() < declared {
            let (sizes, finished) = survey(&mut work.theory, &mut work.meter)?;
            let fits = work.bounds.iter().all(|(sort, bound)| sizes[sort] <= *bound);
            self.is_wide_enough = finished && fits && work.options.minimality != Minimality::I;
            self.fell_back = !finished;
            for (sort, size) in sizes {
                let bound = self.bounds.entry(sort).or_insert(size);
                *bound = size.max(*bound);
            }
        }
        self.bounds.extend(&work.bounds);
        Ok(())
    }
}
