//! `razor lpa`, `razor shapes` and `razor prot2smt2`.

use crate::base::{Error, Result, StopReason};
use crate::cli::arguments::{AnalyzerName, Listed, Lpa, ProblemFormat, Problems, Shapes};
use crate::cli::exit::Exit;
use crate::cli::flags::Limits;
use crate::cli::run::Invocation;
use crate::cli::{diagnostics, progress};
use crate::finder::{Options, Status};
use crate::lpa::{
    Analysis, Goal, Listing, LpaOptions, Proofs, Verdict, analyze, protocol_script, shapes_only,
};
use crate::output::{Subject, count, cpsa, html, json, text};
use crate::shapes::{Builtin, Cpsa};
use std::sync::Arc;

pub(in crate::cli) fn lpa(arguments: &Lpa, run: &mut Invocation) -> Result<Exit> {
    let file = run.read_protocols(&arguments.problems.protocol)?;
    let policy = run.read_theories(&arguments.theories)?;
    let goals = run.read_theories(&arguments.goal)?;
    if file.problems().is_empty() && policy.is_empty() {
        let note = "add a `defskeleton` or a `defgoal`, or give a theory that states the scenario";
        diagnostics::warning(&Error::input("there is no scenario to analyse").with_note(note));
    }
    let solver = run.solver(&arguments.finding)?;
    let finder = arguments.finding.options(&run.begin_search());
    let listing = match (arguments.list, arguments.format) {
        (Some(Listed::Models), _) | (None, ProblemFormat::Json) => Listing::Models,
        _ => Listing::Executions,
    };
    let options = LpaOptions {
        goals,
        listing,
        ..options(&arguments.problems, &arguments.limits, arguments.analyzer, finder)
    };
    let analyses = progress::during(|| analyze(&file, &policy, &solver, &options))?;
    solver.retire();
    let proviso = match (file.problems().is_empty(), policy.is_empty()) {
        (true, _) => Some("This holds under the theory, of the strands that its Strand constants name."),
        (false, false) => Some("These sentences hold where the policy does."),
        (false, true) => None,
    };
    let subject = if options.lists_executions() { Subject::Executions } else { Subject::JointModels };
    let exit = present(&analyses, subject, arguments.format, proviso, run).max(required(&analyses, &options));
    solver.replay_warning().iter().for_each(diagnostics::warning);
    Ok(exit)
}

pub(in crate::cli) fn shapes(arguments: &Shapes, run: &mut Invocation) -> Result<Exit> {
    let file = run.read_protocols(&arguments.problems.protocol)?;
    let finder = Options {
        count: arguments.count,
        explain: arguments.explain,
        control: run.begin_search(),
        ..Options::default()
    };
    let options = options(&arguments.problems, &arguments.limits, arguments.analyzer, finder);
    let analyses = progress::during(|| shapes_only(&file, &options))?;
    Ok(present(&analyses, Subject::Shapes, arguments.format, None, run).max(required(&analyses, &options)))
}

pub(in crate::cli) fn prot2smt2(arguments: &Problems, run: &mut Invocation) -> Result<Exit> {
    let script = protocol_script(&run.read_protocols(&arguments.protocol)?, arguments.problem)?;
    run.begin_search();
    run.output.write(&script);
    Ok(Exit::Finished)
}

pub(in crate::cli) fn options(
    problems: &Problems,
    limits: &Limits,
    analyzer: AnalyzerName,
    finder: Options,
) -> LpaOptions {
    LpaOptions {
        finder,
        strand_bound: limits.strand_bound,
        step_limit: limits.step_limit,
        depth_limit: limits.depth,
        coincidences: limits.coincidences,
        proofs: limits.proofs(),
        problem: problems.problem,
        analyzer: match analyzer {
            AnalyzerName::Builtin => Arc::new(Builtin),
            AnalyzerName::Cpsa => Arc::new(Cpsa::default()),
        },
        progress: Some(Arc::new(progress::hook)),
        ..LpaOptions::default()
    }
}

fn present(
    analyses: &[Analysis],
    subject: Subject,
    format: ProblemFormat,
    proviso: Option<&str>,
    run: &mut Invocation,
) -> Exit {
    run.output.write(&match format {
        ProblemFormat::Text => text::problems(analyses, subject),
        ProblemFormat::Json => json::problems(analyses, subject),
        ProblemFormat::Cpsa => cpsa::skeletons(analyses, subject),
        ProblemFormat::Html => html::problems(&run.title, analyses, subject),
        ProblemFormat::Sas => cpsa::sentences(analyses, subject, proviso),
    });
    let mut exit = run.save_proofs(analyses);
    for analysis in analyses {
        if let Status::Stopped(error) = &analysis.status {
            let place = (analyses.len() > 1).then(|| format!("in problem {}", analysis.number));
            let notes = place.into_iter().chain(remedy(error));
            exit = exit.max(diagnostics::stop(&notes.fold(error.clone(), Error::with_note)));
        }
        if analysis.goals.iter().any(|goal| goal.verdict == Verdict::Violated) {
            exit = exit.max(Exit::Refuted);
        }
        let counts = [(analysis.rounds, "round"), (analysis.sentences, "sentence"), (analysis.steps, "step")];
        let counts = counts.map(|(number, noun)| count(number, noun)).join(", ");
        run.stats(&format!("problem {}: {counts}", analysis.number), &analysis.stats);
    }
    exit
}

fn required(analyses: &[Analysis], options: &LpaOptions) -> Exit {
    let lacks = analyses
        .iter()
        .flat_map(|analysis| analysis.goals.iter().map(Goal::unproved).chain([analysis.unproved()]));
    require_proofs(lacks, options)
}

/// Each item is the reason for the lack of a proof, if there is none.
pub(super) fn require_proofs(lacks: impl Iterator<Item = Option<String>>, options: &LpaOptions) -> Exit {
    match lacks.flatten().next().filter(|_| options.proofs == Some(Proofs::Require)) {
        Some(reason) => diagnostics::stop(&Error::limit(format!("a proof is required, but {reason}"))),
        None => Exit::Finished,
    }
}

pub(in crate::cli) fn remedy(error: &Error) -> Option<String> {
    let flag = match error.stop_reason()? {
        StopReason::StrandBound => "--strand-bound",
        StopReason::StepLimit => "--step-limit",
        StopReason::DepthLimit => "--depth",
        _ => return None,
    };
    Some(format!("{flag} raises it, but some searches end only under a policy that prunes them"))
}
