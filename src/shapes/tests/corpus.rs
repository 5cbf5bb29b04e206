//! The shared corpus, judged by its own comparison tool.

use super::{corpus, protocol_files};
use crate::base::Source;
use crate::protocol::{ProtocolFile, Status};
use crate::shapes::{Analyzer, Builtin, Request};
use std::path::Path;
use std::process::Command;

/// The whole analysis of a file, in CPSA's output syntax.
fn analysis(path: &Path, collapse: bool) -> String {
    let file = ProtocolFile::parse(&Source::read(path).unwrap()).unwrap();
    let mut docs = Vec::new();
    for problem in &file.problems {
        let mut request = Request { collapse, ..Request::new(&problem.view) };
        request.strand_bound = file.herald.strand_bound.unwrap_or(request.strand_bound);
        request.step_limit = file.herald.step_limit.unwrap_or(request.step_limit);
        let outcome = Builtin.analyze(&request).unwrap();
        assert!(outcome.is_complete(), "{}: {}", problem.span, outcome.stop);
        docs.push(problem.protocol().doc());
        let parent = docs.len();
        docs.push(problem.view.doc(parent, Status::View, &problem.goals, &[]));
        for shape in &outcome.shapes {
            docs.push(shape.skeleton.doc(
                docs.len(),
                Status::Shape { parent, map: &shape.map },
                &problem.goals,
                &[],
            ));
        }
    }
    docs.iter().map(|doc| doc.pretty() + "\n").collect()
}

/// Without collapsing, no shape may be an image of another.
fn check(collapse: bool) {
    let (Some(protocols), Some(tools)) = (corpus("protocols"), corpus("tools")) else { return };
    let files = [protocol_files(protocols.join("hard")), protocol_files(protocols)].concat();
    let answered: Vec<_> = files.iter().filter(|path| path.with_extension("shapes").exists()).collect();
    assert!(!answered.is_empty());
    let actual = tempfile::NamedTempFile::new().unwrap();
    for path in answered {
        std::fs::write(actual.path(), analysis(path, collapse)).unwrap();
        let mut tool = Command::new("python3");
        tool.arg(tools.join("shapes_agree.py")).args((!collapse).then_some("--minimal"));
        let verdict = tool.arg(path.with_extension("shapes")).arg(actual.path()).output().unwrap();
        let text = String::from_utf8_lossy(&[verdict.stdout, verdict.stderr].concat()).into_owned();
        assert!(verdict.status.success(), "{}: {text}", path.display());
    }
}

#[test]
fn every_file_has_the_shapes_that_cpsa_finds() {
    check(true);
}

#[test]
fn without_collapsing_every_file_has_just_the_minimal_shapes() {
    check(false);
}
