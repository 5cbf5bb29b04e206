//! What each release stored and offered still works. `RAZOR_CORPUS/released` has a folder for each.

use crate::harness::{RAZOR, Ran, in_repository};
use needs_corpus::needs_corpus;
use serde_json::Value;
use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut entries: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    entries.sort();
    assert!(!entries.is_empty(), "{} is empty", folder.display());
    entries
}

fn releases() -> Vec<PathBuf> {
    let corpus = std::env::var_os("RAZOR_CORPUS").expect("RAZOR_CORPUS names the corpus");
    entries(&Path::new(&corpus).join("released")).into_iter().filter(|entry| entry.is_dir()).collect()
}

fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

fn fields(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

/// The names of a table's row, in order.
fn names(row: &Value) -> Vec<&str> {
    row.as_str().map_or_else(|| items(row).iter().flat_map(names).collect(), |name| vec![name])
}

/// The rows of the tables that `old` has, with each element replaced by a colour that no renaming changes.
fn coloured_rows(model: &Value, old: &Value) -> Vec<(String, Vec<u64>)> {
    fn digest(value: impl Hash) -> u64 {
        let mut hasher = DefaultHasher::new();
        value.hash(&mut hasher);
        hasher.finish()
    }
    let tables = ["sorts", "functions", "predicates"].into_iter().flat_map(|kind| {
        fields(&old[kind])
            .flat_map(move |(name, _)| items(&model[kind][name]).iter().map(move |row| (name, row)))
    });
    let rows: Vec<_> = tables.map(|(name, row)| (name.clone(), names(row))).collect();
    // An element of a declared sort is the sort's name and a number. Any other is a constructor.
    let is_renamed = |name: &str| fields(&old["sorts"]).any(|(sort, _)| name.starts_with(sort.as_str()));
    let elements = rows.iter().flat_map(|(_, row)| row);
    let mut colours: BTreeMap<&str, u64> =
        elements.map(|&name| (name, if is_renamed(name) { 0 } else { digest(name) })).collect();
    let mut coloured: Vec<(String, Vec<u64>)> = Vec::new();
    for _ in 0..4 {
        coloured =
            rows.iter().map(|(name, row)| (name.clone(), row.iter().map(|e| colours[e]).collect())).collect();
        for ((_, row), context) in rows.iter().zip(&coloured) {
            for (column, element) in row.iter().enumerate() {
                colours
                    .entry(element)
                    .and_modify(|colour| *colour = colour.wrapping_add(digest((context, column))));
            }
        }
    }
    coloured.sort();
    coloured
}

/// What a result means, whatever the order of its models and the names of their elements.
fn meaning(result: &Value, old: &Value) -> String {
    let model = |model: &Value| {
        let strand = |strand: &Value| format!("{} {}", strand["role"], strand["height"]);
        let mut strands: Vec<_> = items(&model["strands"]).iter().map(strand).collect();
        strands.sort();
        format!("{strands:?} {:x?}", coloured_rows(model, &old["models"][0]))
    };
    let mut models: Vec<_> =
        items(&result["models"]).iter().chain(items(&result["shapes"])).map(model).collect();
    models.sort();
    let goals: Vec<_> =
        items(&result["goals"]).iter().map(|goal| [&goal["name"], &goal["verdict"]]).collect();
    let problems = items(&result["problems"]).iter().enumerate();
    let problems: Vec<_> = problems.map(|(at, problem)| meaning(problem, &old["problems"][at])).collect();
    format!(
        "{} {} {} {goals:?} {models:#?} {}",
        result["format"],
        result["status"],
        result["bounds"],
        problems.concat()
    )
}

/// The path of every field, with the items of a list taken together.
fn paths(value: &Value, path: &str, found: &mut Vec<String>) {
    items(value).iter().for_each(|item| paths(item, path, found));
    for (key, field) in fields(value) {
        found.push(format!("{path}/{key}"));
        paths(field, &format!("{path}/{key}"), found);
    }
}

fn razor(folder: &Path) -> Command {
    let mut command = Command::new(RAZOR);
    command.current_dir(folder);
    command
}

#[needs_corpus]
#[test]
fn released_commands_give_their_results() {
    for folder in releases() {
        let read = |name: &str| std::fs::read_to_string(folder.join(name)).unwrap();
        for (result, arguments) in
            read("commands.tsv").lines().skip(1).map(|row| row.split_once('\t').unwrap())
        {
            let words = shlex::split(arguments).unwrap();
            let mut command = razor(&folder);
            let transcript = words.iter().skip_while(|word| *word != "--replay").nth(1);
            if transcript.is_some_and(|name| read(name).contains("(set-logic QF_")) {
                command.env("PATH", "");
            }
            let old: Value = serde_json::from_str(&read(result)).unwrap();
            let code = i32::from(old.to_string().contains("\"verdict\":\"violated\""));
            let new = Ran::of(command.args(&words).args(["--format", "json"])).exits(code).json();
            assert_eq!(meaning(&new, &old), meaning(&old, &old), "{arguments}");
            let mut lost = Vec::new();
            let mut kept = Vec::new();
            paths(&old, "", &mut lost);
            paths(&new, "", &mut kept);
            lost.retain(|path| !kept.contains(path));
            assert!(lost.is_empty(), "{arguments} has lost {lost:?}");
        }
    }
}

#[needs_corpus]
#[test]
fn released_files_open() {
    for folder in releases() {
        for file in entries(&folder) {
            let has_models = || !std::fs::read_to_string(&file).unwrap().contains("\"problems\"");
            let (arguments, proof): (&[&str], _) = match file.extension().and_then(|kind| kind.to_str()) {
                Some("session") => (&["replay"], "agrees with"),
                Some("toml") => (&["solvers", "--solver"], "ground (need): ok"),
                Some("json") if has_models() => (&["core"], "Complete"),
                _ => continue,
            };
            Ran::of(razor(&folder).args(arguments).arg(&file)).exits(0).prints(&[proof]);
        }
    }
}

/// The library as this test was built with it. Asking Cargo for this very target builds nothing anew.
fn library() -> PathBuf {
    let mut cargo = Command::new(env!("CARGO"));
    cargo
        .args(["test", "--no-run", "--test", "cli", "--message-format", "json"])
        .current_dir(in_repository(""));
    let built = Ran::of(&mut cargo).exits(0).out;
    let mut artifacts = built.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let library =
        artifacts.find(|it| it["target"]["name"] == "razor" && it["target"]["kind"][0] == "lib").unwrap();
    names(&library["filenames"]).into_iter().find(|name| name.ends_with(".rlib")).unwrap().into()
}

#[needs_corpus]
#[test]
fn released_clients_build_and_run() {
    for folder in releases() {
        let library = library();
        let scratch = tempfile::tempdir().unwrap();
        let beside = library.parent().unwrap();
        let client = scratch.path().join("client");
        let mut rustc = Command::new("rustc");
        rustc.args(["--edition", "2024", "--extern", &format!("razor={}", library.display())]);
        rustc.arg("-L").arg(beside).arg("-L").arg(beside.join("deps"));
        Ran::of(rustc.arg(folder.join("client.rs")).arg("-o").arg(&client)).exits(0);
        Ran::of(Command::new(client).arg(folder.join("../../trust"))).exits(0);
    }
}
