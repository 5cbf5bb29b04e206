//! Holds the docs to their word: their commands and their links.

use std::path::{Path, PathBuf};
use std::process::Command;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn pages() -> Vec<(PathBuf, String)> {
    let docs = std::fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs
        .chain([Path::new(ROOT).join("README.md")])
        .filter(|page| page.extension().is_some_and(|e| e == "md"));
    pages.map(|page| (page.clone(), std::fs::read_to_string(page).unwrap())).collect()
}

/// Each fenced block, as its language and its text.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
}

/// A block that starts with `; file NAME` or `; add to NAME` is an example for the commands after it.
fn write_example(folder: &Path, body: &str) {
    let first = body.lines().next().unwrap_or("");
    if let Some(name) = first.strip_prefix("; file ") {
        std::fs::write(folder.join(name), body).unwrap();
    } else if let Some(name) = first.strip_prefix("; add to ") {
        let before = std::fs::read_to_string(folder.join(name)).unwrap();
        std::fs::write(folder.join(name), before + body).unwrap();
    }
}

/// Each command with the output shown for it. A `console` block has `$ ` prompts; an `sh` block has commands only.
fn commands<'a>(language: &str, body: &'a str) -> Vec<(String, Vec<&'a str>)> {
    let mut found: Vec<(String, Vec<&str>)> = Vec::new();
    for line in body.lines() {
        match (language, line.strip_prefix("$ ")) {
            ("console", Some(command)) => found.push((command.into(), Vec::new())),
            ("console", None) => found.last_mut().unwrap().1.push(line),
            ("sh", _) => found.push((line.replace("cargo run --release --", "razor"), Vec::new())),
            _ => {}
        }
    }
    found
}

/// A line `...` stands for any lines.
fn matches(shown: &[&str], printed: &[&str]) -> bool {
    match shown.split_first() {
        None => printed.is_empty(),
        Some((&"...", rest)) => (0..=printed.len()).any(|skipped| matches(rest, &printed[skipped..])),
        Some((line, rest)) => printed.first() == Some(line) && matches(rest, &printed[1..]),
    }
}

#[test]
fn commands_in_the_docs_do_what_the_docs_show() {
    let binaries = Path::new(env!("CARGO_BIN_EXE_razor")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let mut ran = 0;
    for (page, text) in pages() {
        let folder = tempfile::tempdir().unwrap();
        std::os::unix::fs::symlink(Path::new(ROOT).join("fixtures"), folder.path().join("fixtures")).unwrap();
        // Each block is read only when the commands before it have run, so a page may write a file again.
        let in_turn = blocks(&text).flat_map(|(language, body)| {
            write_example(folder.path(), body);
            commands(language, body)
        });
        for (command, shown) in in_turn {
            let program = command.split(' ').next().unwrap();
            if program.ends_with(".sh") {
                assert!(Path::new(ROOT).join(program).exists(), "{}: {command}", page.display());
            } else if program == "razor" {
                let script = format!("exec 2>&1; {command}");
                let run = Command::new("sh")
                    .args(["-c", &script])
                    .env("PATH", &path)
                    .env("HOME", folder.path())
                    .current_dir(&folder)
                    .output()
                    .unwrap();
                let printed = String::from_utf8_lossy(&run.stdout);
                let as_shown = match shown.is_empty() {
                    true => matches!(run.status.code(), Some(0 | 1)),
                    false => matches(&shown, &printed.lines().collect::<Vec<_>>()),
                };
                assert!(as_shown, "{}: `{command}` printed\n{printed}", page.display());
                ran += 1;
            }
        }
    }
    assert!(ran > 15, "only {ran} commands were found");
}

#[test]
fn links_in_the_docs_lead_somewhere() {
    for (page, text) in pages() {
        let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.starts_with("https://")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let anchor = |line: &str| {
                let words = line.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
                words.replace(|c: char| !c.is_alphanumeric() && c != '-' && c != '_', "")
            };
            let has_heading =
                |text: String| text.lines().any(|line| line.starts_with('#') && anchor(line) == heading);
            let is_there = if heading.is_empty() {
                target.exists()
            } else {
                std::fs::read_to_string(target).is_ok_and(has_heading)
            };
            assert!(is_there, "{}: {link}", page.display());
        }
    }
}
