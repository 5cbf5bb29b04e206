//! Each fixture that has a `.shapes` file, in every mode. `RAZOR_BLESS=1` writes those files again.

use crate::lpa::{Analysis, Listing, LpaOptions, analyze, shapes_only};
use crate::output::{Subject, cpsa};
use crate::reference::Run;
use crate::{Minimality, ProtocolFile, Solver, Source};
use rayon::prelude::*;
use std::path::{Path, PathBuf};

fn covers(wide: &Analysis, narrow: &Analysis) -> bool {
    narrow
        .executions
        .iter()
        .all(|found| wide.executions.iter().any(|listed| listed.image.covers(&found.image)))
}

fn check(snapshot: &Path) {
    let name = snapshot.display();
    let file = ProtocolFile::parse(&Source::read(snapshot.with_extension("scm")).unwrap()).unwrap();
    let shapes = shapes_only(&file, &LpaOptions::default()).unwrap();
    for shape in shapes.iter().flat_map(|analysis| &analysis.executions) {
        assert_eq!(Run::of(shape.skeleton()).flaws(), [], "{name}");
    }
    // The first line has Razor's version.
    let printed = cpsa::skeletons(&shapes, Subject::Shapes);
    let printed = printed.split_once("\n\n").unwrap().1;
    if std::env::var_os("RAZOR_BLESS").is_some() {
        std::fs::write(snapshot, printed).unwrap();
    }
    assert_eq!(std::fs::read_to_string(snapshot).unwrap(), printed, "{name}");

    let named = |solver| Solver::named(solver).unwrap();
    for (solver, listing, minimality) in [
        (Solver::embedded(), Listing::Executions, Minimality::A),
        (Solver::embedded(), Listing::Models, Minimality::A),
        (Solver::embedded(), Listing::Models, Minimality::None),
        (named("z3"), Listing::Executions, Minimality::A),
        (named("cvc5"), Listing::Models, Minimality::A),
    ] {
        let mut options = LpaOptions { listing, ..LpaOptions::default() };
        options.finder.minimality = minimality;
        for (joint, alone) in analyze(&file, &[], &solver, &options).unwrap().iter().zip(&shapes) {
            let verdicts = |analysis: &Analysis| {
                analysis.goals.iter().map(|goal| (goal.verdict, goal.is_vacuous)).collect::<Vec<_>>()
            };
            let context = format!("{name}, problem {}, {listing:?}, {minimality:?}", alone.number);
            assert!(joint.status.is_complete() && alone.status.is_complete(), "{context}");
            assert!(covers(joint, alone) && covers(alone, joint), "{context}");
            assert_eq!(verdicts(joint), verdicts(alone), "{context}");
        }
    }
}

#[test]
fn each_fixture_has_its_shapes_in_every_mode() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/protocols");
    let mut snapshots: Vec<PathBuf> =
        std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    snapshots.retain(|path| path.extension().is_some_and(|extension| extension == "shapes"));
    assert!(snapshots.len() >= 20);
    snapshots.par_iter().for_each(|snapshot| check(snapshot));
}
