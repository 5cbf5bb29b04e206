//! Checks a protocol under a policy, with a deadline and progress, and prints the result as JSON.
//!
//! `cargo run --example check_report -- PROTOCOL.scm [POLICY.smt2...]`

use razor::{CheckOptions, Control, LpaOptions, Progress, ProtocolFile, Solver, Source, ToJson, check};
use std::process::ExitCode;
use std::time::Duration;

fn run(protocol: &str, policy: &[String]) -> razor::Result<bool> {
    let protocol = ProtocolFile::parse(&Source::read(protocol)?)?;
    let policy: Vec<Source> = policy.iter().map(Source::read).collect::<razor::Result<_>>()?;
    let limits = LpaOptions::default()
        .with_control(Control::with_timeout(Duration::from_secs(60)))
        .with_progress(|progress| {
            if let Progress::Verdict { decided, goals, .. } = progress {
                eprintln!("{decided} of {goals} decided");
            }
        });
    let result = check(&protocol, &policy, &Solver::detect(), &CheckOptions::default().with_lpa(limits))?;
    print!("{}", result.to_json());
    Ok(result.passes())
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let Some((protocol, policy)) = arguments.split_first() else {
        eprintln!("usage: check_report PROTOCOL.scm [POLICY.smt2...]");
        return ExitCode::from(2);
    };
    match run(protocol, policy) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            match error.place() {
                Some(place) => eprintln!("line {} of {}: {}", place.line, place.file, error.message()),
                None => eprintln!("{}", error.message()),
            }
            ExitCode::from(2)
        }
    }
}

#[test]
fn the_policy_makes_the_check_pass() {
    let protocol = "fixtures/mends/doorsep.scm";
    assert!(!run(protocol, &[]).unwrap());
    assert!(run(protocol, &["fixtures/mends/doorsep.smt2".into()]).unwrap());
}
