//! Times whole runs of the release binary and prints Markdown tables. `cargo bench -- NAME...` picks sections.

mod ground;
mod growth;
mod measure;
mod proofs;
mod protocols;
mod ratchets;
mod scyther;
mod sites;

use std::path::PathBuf;

fn main() {
    let mut wanted: Vec<String> = std::env::args().skip(1).collect();
    if let [flag, program, arguments @ ..] = &wanted[..]
        && flag == measure::STOPWATCH
    {
        return measure::stopwatch(program, arguments);
    }
    wanted.retain(|argument| !argument.starts_with('-'));
    let is_wanted = |name: &str| wanted.is_empty() || wanted.iter().any(|wanted| wanted == name);
    if is_wanted("growth") {
        growth::run();
    }
    if is_wanted("ratchets") {
        ratchets::ratchets();
    }
    if is_wanted("ground") {
        ground::run();
    }
    let corpus = std::env::var_os("RAZOR_CORPUS").map(PathBuf::from);
    let others: [protocols::Section; 5] = [
        ("sites", sites::policies),
        ("nodes", sites::languages),
        ("proofs", proofs::proofs),
        ("noise", ratchets::noise),
        ("scyther", scyther::run),
    ];
    for (name, section) in protocols::SECTIONS.into_iter().chain(others).filter(|(name, _)| is_wanted(name)) {
        match &corpus {
            Some(corpus) => section(corpus),
            None => println!("\nSkipped `{name}`: RAZOR_CORPUS is not set."),
        }
    }
}
