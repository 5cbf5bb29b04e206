//! Tests of the analyzers, and what they share.

mod against_cpsa;
mod exponents;
mod process;
mod properties;
pub(crate) mod random;
mod search;
mod state;

use super::{Analyzer, Builtin, Outcome, Request};
use crate::base::Source;
use crate::protocol::{Image, ProtocolFile};
use std::path::PathBuf;

fn parse(text: &str) -> ProtocolFile {
    ProtocolFile::parse(&Source::new("test.scm", text)).unwrap()
}

/// A folder of the shared corpus.
fn corpus(folder: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("RAZOR_CORPUS").expect("RAZOR_CORPUS names the corpus")).join(folder)
}

/// The `.scm` files of a folder, sorted.
fn protocol_files(folder: PathBuf) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<PathBuf> =
        paths.filter(|path| path.extension().is_some_and(|end| end == "scm")).collect();
    files.sort();
    files
}

/// The first problem of a file, analyzed with these changes to the default request.
fn analyze_with(text: &str, change: impl FnOnce(&mut Request)) -> Outcome {
    let file = parse(text);
    let mut request = Request::new(&file.problems[0].view);
    change(&mut request);
    Builtin.analyze(&request).unwrap()
}

/// The first of `images` that none of `by` covers.
fn uncovered<'a>(images: &'a [Image], by: &[Image]) -> Option<&'a Image> {
    images.iter().find(|image| !by.iter().any(|other| other.covers(image)))
}
