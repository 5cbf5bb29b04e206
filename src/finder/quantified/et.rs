//! The algorithm on enumerated types: ET_first and ET_last.

use super::encoding::QuantifiedEncoding;
use super::us::i_minimize;
use crate::base::{Error, Result};
use crate::finder::{Minimality, Workspace};
use crate::logic::Model;

/// ET_last. When nothing lies outside the cones of the pool, each model in it is a-minimal, so the pool
/// also serves the calls that follow, until the theory changes.
pub(super) fn next(
    encoding: &mut QuantifiedEncoding,
    work: &mut Workspace,
    avoided: &[Model],
    pool: &mut Vec<Model>,
) -> Result<Option<Model>> {
    if work.options.minimality != Minimality::A {
        return first(encoding, work, avoided);
    }
    if pool.is_empty() {
        work.open_scope();
        while let Some(model) = first(encoding, work, &[avoided, pool].concat())? {
            encoding.avoid(work, &model);
            for older in std::mem::take(pool) {
                if work.maps(&older, &model)? {
                    return Err(Error::tool(
                        "the solver answered `sat` with a model that it was told to avoid",
                    ));
                } else if !work.maps(&model, &older)? {
                    pool.push(older);
                }
            }
            pool.push(model);
        }
        work.close_scope();
    }
    Ok(pool.pop())
}

/// ET_first: learns the sizes of some model, then reads one from a copy of the theory over types of those sizes.
fn first(
    encoding: &mut QuantifiedEncoding,
    work: &mut Workspace,
    avoided: &[Model],
) -> Result<Option<Model>> {
    if !work.session.check("is there a model outside the cones so far?", &[])? {
        return Ok(None);
    }
    let domain = encoding.representatives(work)?;
    let sizes = encoding.bounds.keys().map(|&sort| (sort, domain[sort.index()].len() as u32)).collect();
    let mut enumerated = QuantifiedEncoding::with_enumerated_types(work, &sizes);
    enumerated.catch_up(work, avoided);
    if !work.session.check("the same question, over enumerated types", &[])? {
        return Err(Error::tool("the solver found a model of some size, then denied that there is one"));
    }
    let model = enumerated.scrape(work)?;
    work.close_scope();
    if work.options.minimality == Minimality::None {
        Ok(Some(model))
    } else {
        i_minimize(encoding, work, model).map(Some)
    }
}
