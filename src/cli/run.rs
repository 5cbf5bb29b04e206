//! What every command has around it: its input, its solver, a deadline, and the output.

use super::arguments::Files;
use super::destination::{Output, destination, is_stream};
use super::exit::Exit;
use super::flags::{Common, FinderFlags, Limits};
use super::watch::Watch;
use super::{diagnostics, progress};
use crate::base::{Control, Error, Result, Source, join_the_workers};
use crate::finder::Stats;
use crate::lpa::Proofs;
use crate::output::count;
use crate::proofs::{Savable, proof_file};
use crate::protocol::ProtocolFile;
use crate::sexpr::Dialect;
use crate::solver::{Fingerprint, Solver};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::Instant;

pub(super) struct Invocation {
    pub output: Output,
    /// Where `--save-proof` writes.
    proof_output: Option<Output>,
    /// The names of the files that are analysed.
    pub title: String,
    watch: Watch,
    /// It starts while the input is read.
    solver: Option<Solver>,
    /// What has been read, and the flags that bear on the search, for a transcript's fingerprint.
    input: Vec<(Source, Dialect)>,
    options: String,
    started: Instant,
    wants_stats: bool,
}

impl Invocation {
    pub fn new(common: &Common, files: &Files, options: String) -> Result<Invocation> {
        let started = Instant::now();
        let watch = Watch::start(common.timeout);
        let inputs: Vec<_> = files.subjects.iter().map(|path| path.as_path()).chain(files.solver).collect();
        let recording = files.finding.and_then(|finding| finding.record.as_deref());
        let saving = files.limits.and_then(|limits| limits.save_proof.as_deref());
        if saving.is_some() && files.limits.and_then(Limits::proofs) == Some(Proofs::Off) {
            return Err(Error::input("--save-proof has nothing to save with `--proofs off`"));
        }
        refuse_clashes(
            &inputs,
            common.output.as_deref(),
            [("--record", recording), ("--save-proof", saving)],
        )?;
        let names = files.subjects.iter().map(|path| path.file_name().unwrap_or_default().to_string_lossy());
        let title = names
            .map(|name| if name == "-" { "standard input".into() } else { name })
            .collect::<Vec<_>>()
            .join(" + ");
        let output = Output::open(common.output.as_deref(), &watch.control)?;
        let proof_output = saving.map(|path| Output::open(Some(path), &watch.control)).transpose()?;
        let solver = files.finding.map(|flags| flags.start_solver(files.needs_solver)).transpose()?.flatten();
        watch.guard(solver.clone());
        Ok(Invocation {
            output,
            proof_output,
            title,
            watch,
            solver,
            input: Vec::new(),
            options,
            started,
            wants_stats: common.stats,
        })
    }

    pub fn read_protocols(&mut self, path: &Path) -> Result<ProtocolFile> {
        let file = ProtocolFile::parse(&Source::read(path)?)?;
        diagnostics::warnings(file.warnings());
        if file.problems().len() > 1 {
            join_the_workers();
        }
        self.input.extend(file.sources.iter().map(|source| (source.clone(), Dialect::Cpsa)));
        Ok(file)
    }

    /// An empty theory is legal, but more often what a failed export leaves.
    pub fn read_theories(&mut self, paths: &[PathBuf]) -> Result<Vec<Source>> {
        let sources: Vec<_> = paths.iter().map(Source::read).collect::<Result<_>>()?;
        for empty in sources.iter().filter(|source| source.text().trim().is_empty()) {
            diagnostics::warning(&Error::input(format!("{} is empty", empty.name())));
        }
        self.input.extend(sources.iter().map(|source| (source.clone(), Dialect::Smt)));
        Ok(sources)
    }

    /// The solver for the input that has been read.
    pub fn solver(&mut self, finding: &FinderFlags) -> Result<Solver> {
        let has_transcript = finding.replay.is_some() || finding.record.is_some();
        let run = has_transcript.then(|| Fingerprint::new(&self.input, &self.options));
        let solver = match &finding.replay {
            Some(transcript) => Solver::replay_of(&Source::read(transcript)?, run.as_ref())?,
            None => self.solver.clone().unwrap_or_default(),
        };
        self.solver = Some(solver.clone());
        log::info!("solver: {}", solver.name());
        match &finding.record {
            Some(path) => solver.recording_of(path, run.as_ref()),
            None => Ok(solver),
        }
    }

    /// From here on a signal or the timeout stops the search, which then yields what it has.
    /// Until here, as while Razor waits for standard input, they just end the process.
    pub fn begin_search(&self) -> Control {
        progress::follow(&self.watch.control);
        self.watch.begin_search()
    }

    /// Writes the file of `--save-proof`, if there is one. With no proofs it is written too, so that no older one stays.
    pub fn save_proofs(&mut self, result: &(impl Savable + ?Sized)) -> Exit {
        let Some(mut output) = self.proof_output.take() else { return Exit::Finished };
        let saved = result.saved();
        if saved.is_empty() {
            diagnostics::warning(&Error::input("there is no proof to save"));
        }
        let written = proof_file(&saved, &self.watch.control).and_then(|text| {
            output.write(&text);
            output.finish()
        });
        written.map_or_else(|error| diagnostics::stop(&error), |()| Exit::Finished)
    }

    /// One line of `--stats`.
    pub fn stats(&self, counts: &str, stats: &Stats) {
        if self.wants_stats {
            let checks = count(stats.checks, "check");
            let total = stats.total_time;
            let solver = stats.solver_time;
            diagnostics::line(&format!("{counts}, {checks}, {total:.1?} ({solver:.1?} in the solver)"));
        }
    }

    pub fn finish(self, exit: Exit) -> Result<Exit> {
        self.output.finish()?;
        if exit == Exit::Finished {
            self.solver.iter().try_for_each(Solver::check_input)?;
        }
        if self.wants_stats {
            diagnostics::line(&format!("total: {:.1?}", self.started.elapsed()));
        }
        Ok(exit)
    }
}

/// `others` are the files that are written beside the output, each with its flag.
fn refuse_clashes(inputs: &[&Path], output: Option<&Path>, others: [(&str, Option<&Path>); 2]) -> Result<()> {
    let dash = Path::new("-");
    if inputs.iter().filter(|&&input| input == dash).count() > 1 {
        return Err(Error::input("standard input (`-`) can be read only once"));
    }
    if let Some((flag, _)) = others.iter().find(|(_, path)| *path == Some(dash)) {
        return Err(Error::input(format!("{flag} needs a file: the results go to standard output")));
    }
    let is_file = |path: &&Path| *path != dash && !is_stream(path);
    let flagged = [("-o", output)].into_iter().chain(others);
    let written: Vec<_> = flagged.filter_map(|(flag, path)| Some((flag, path.filter(is_file)?))).collect();
    for (at, &(flag, path)) in written.iter().enumerate() {
        let mut read =
            inputs.iter().map(|&input| if input == dash { Path::new("/dev/stdin") } else { input });
        if read.any(|input| is_same_file(input, path)) {
            return Err(Error::input(format!("{flag} would overwrite the input {}", path.display())));
        }
        if let Some((earlier, same)) =
            written[..at].iter().find(|(_, other)| destination(other) == destination(path))
        {
            return Err(Error::input(format!("{earlier} and {flag} both name {}", same.display())));
        }
    }
    Ok(())
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    let identity = |path: &Path| path.metadata().ok().map(|metadata| (metadata.dev(), metadata.ino()));
    identity(one).is_some_and(|one| Some(one) == identity(other))
}
