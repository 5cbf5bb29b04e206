//! Finding the files that a protocol file includes, within limits that make a runaway file fail quickly.

use crate::base::{Error, Result, Source, Span};
use std::path::{Path, PathBuf};

const MAX_INCLUDE_DEPTH: usize = 32;
const MAX_INCLUDES: usize = 1_000;
const MAX_INCLUDED_BYTES: usize = 64 << 20;

#[derive(Default)]
pub(super) struct Includes {
    bytes: usize,
    /// The files that are being read, outermost first.
    open: Vec<PathBuf>,
    /// The first file, then each that was included.
    pub sources: Vec<Source>,
}

impl Includes {
    pub fn new(first: &Source) -> Includes {
        let identity = first.path().and_then(|path| path.canonicalize().ok());
        Includes { bytes: 0, open: identity.into_iter().collect(), sources: vec![first.clone()] }
    }

    /// Reads the file that is named at `place`. It stays open until [`Includes::leave`].
    pub fn enter(&mut self, name: &str, place: &Span) -> Result<Source> {
        let fault = |message: String| Error::at(place, message);
        // CPSA looks only in the working directory, which is usually where the including file is.
        let here = Path::new(".").join(name);
        let beside = place.source.path().map(|path| path.with_file_name("").join(name));
        let path = beside.filter(|path| path.is_file() && path != Path::new("-")).unwrap_or(here);
        let identity =
            path.canonicalize().map_err(|cause| fault(format!("cannot include {name}: {cause}")))?;
        if !identity.is_file() {
            return Err(fault(format!("cannot include {name}: it is not a regular file")));
        } else if self.open.contains(&identity) {
            return Err(fault(format!("{name} includes itself")));
        } else if self.open.len() > MAX_INCLUDE_DEPTH {
            return Err(fault(format!("includes nest deeper than the limit of {MAX_INCLUDE_DEPTH}")));
        } else if self.sources.len() > MAX_INCLUDES {
            return Err(fault(format!("more includes than the limit of {MAX_INCLUDES}")));
        }
        let source = Source::read(&path).map_err(|error| fault(error.message().into()))?;
        self.bytes += source.text().len();
        if self.bytes > MAX_INCLUDED_BYTES {
            return Err(fault(format!(
                "included files exceed the limit of {} MiB",
                MAX_INCLUDED_BYTES >> 20
            )));
        }
        self.open.push(identity);
        self.sources.push(source.clone());
        Ok(source)
    }

    pub fn leave(&mut self) {
        self.open.pop();
    }
}
