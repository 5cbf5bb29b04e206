//! `razor check` and `razor suggest`.

use super::problems::{options, remedy, require_proofs};
use crate::base::{Error, Result, Source};
use crate::check::{CheckOptions, Checked, Checklist, ClaimKind, Trust, check_each};
use crate::cli::arguments::{CheckFormat, ClaimKindName, Goals, SuggestFormat, TrustName};
use crate::cli::exit::Exit;
use crate::cli::run::Invocation;
use crate::cli::{diagnostics, progress};
use crate::finder::Status;
use crate::lpa::LpaOptions;
use crate::output::{count, cpsa, html, json, text};
use crate::protocol::ProtocolFile;
use crate::solver::Solver;
use crate::suggest::{Announcement, suggest_each};

fn read(
    arguments: &Goals,
    run: &mut Invocation,
) -> Result<(ProtocolFile, Vec<Source>, Solver, CheckOptions)> {
    let file = run.read_protocols(&arguments.problems.protocol)?;
    let policy = run.read_theories(&arguments.theories)?;
    let goals = run.read_theories(&arguments.goal)?;
    let solver = run.solver(&arguments.finding)?;
    let finder = arguments.finding.options(&run.begin_search());
    let shared = options(&arguments.problems, &arguments.limits, arguments.analyzer, finder);
    let lpa = LpaOptions { goals, ..shared };
    let only = arguments.only.iter().map(claim_kind).collect();
    let trust = arguments.trust.map(trust);
    Ok((file, policy, solver, CheckOptions { lpa, claims: arguments.claims, only, trust }))
}

fn claim_kind(name: &ClaimKindName) -> ClaimKind {
    match name {
        ClaimKindName::Runs => ClaimKind::Runs,
        ClaimKindName::Secret => ClaimKind::Secret,
        ClaimKindName::Forward => ClaimKind::Forward,
        ClaimKindName::Agree => ClaimKind::Agree,
        ClaimKindName::Injective => ClaimKind::Injective,
    }
}

fn trust(name: TrustName) -> Trust {
    match name {
        TrustName::Principals => Trust::Principals,
        TrustName::OwnKeys => Trust::OwnKeys,
        TrustName::Policy => Trust::Policy,
    }
}

pub(in crate::cli) fn check(arguments: &Goals, format: CheckFormat, run: &mut Invocation) -> Result<Exit> {
    let (file, policy, solver, options) = read(arguments, run)?;
    let mut decided = 0;
    let mut earlier = None;
    let result = progress::during(|| {
        let list = Checklist::new(&file, &policy, &solver, &options)?;
        Ok::<_, Error>(check_each(&list, |checked| {
            if format == CheckFormat::Text {
                let line = text::verdict(&list.targets, decided, checked, earlier.as_ref());
                progress::aside(|| run.output.write(&line));
                earlier = Some(checked.clone());
            }
            decided += 1;
        }))
    })?;
    run.output.write(&match format {
        CheckFormat::Text => text::after_verdicts(&result, options.lpa.finder.explain),
        CheckFormat::Json => json::check(&result),
        CheckFormat::Html => html::check(&run.title, &result),
        CheckFormat::Cpsa => cpsa::goals(&file, &result),
    });
    let mut exit =
        if result.goals.iter().any(Checked::is_unexpected) { Exit::Refuted } else { Exit::Finished };
    exit = exit.max(run.save_proofs(&result));
    exit = exit.max(require_proofs(result.goals.iter().map(|one| one.goal.unproved()), &options.lpa));
    let mut reported: Vec<String> = Vec::new();
    for checked in &result.goals {
        if let Some(error) =
            checked.obstacle().filter(|error| reported.iter().all(|old| old != error.message()))
        {
            reported.push(error.message().into());
            exit = exit.max(stop(&error));
        }
        let steps = count(checked.search.steps, "step");
        run.stats(&format!("{}: {steps}", checked.goal.name), &checked.search.stats);
    }
    solver.replay_warning().iter().for_each(diagnostics::warning);
    Ok(exit)
}

pub(in crate::cli) fn suggest(
    arguments: &Goals,
    format: SuggestFormat,
    run: &mut Invocation,
) -> Result<Exit> {
    let (file, policy, solver, mut options) = read(arguments, run)?;
    // No suggestion shows an explanation, so none of its many trials needs one.
    options.lpa.finder.explain = false;
    let mut announce = |announcement: Announcement| {
        if format == SuggestFormat::Text {
            progress::aside(|| run.output.write(&text::policies::suggestion(&announcement)));
        }
    };
    let found = progress::during(|| suggest_each(&file, &policy, &solver, &options, &mut announce))?;
    run.output.write(&match format {
        SuggestFormat::Text => text::policies::after_suggestions(&found),
        SuggestFormat::Json => json::suggestions(&found),
    });
    solver.replay_warning().iter().for_each(diagnostics::warning);
    let exit = if let Status::Stopped(error) = &found.status { stop(error) } else { Exit::Finished };
    let of_goals = found.check.goals.iter().map(|one| one.goal.unproved());
    let lacks = of_goals.chain(found.suggestions.iter().map(|one| one.unproved()));
    let exit = exit.max(run.save_proofs(&found)).max(require_proofs(lacks, &options.lpa));
    Ok(if found.beyond_policy.is_empty() { exit } else { exit.max(Exit::Refuted) })
}

fn stop(error: &Error) -> Exit {
    diagnostics::stop(&remedy(error).into_iter().fold(error.clone(), Error::with_note))
}
