//! Imports run one way: between the modules of the architecture page, and among the entries of each folder.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const MOST_ENTRIES: usize = 16;

/// A module or an item, from the crate's root.
type Name = Vec<String>;

/// The text of each module that is no test.
fn modules(folder: &Path, name: &Name, found: &mut BTreeMap<Name, String>) {
    let entries: Vec<_> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    let code = entries.iter().filter(|path| path.file_stem().is_some_and(|stem| stem != "tests"));
    assert!(name.is_empty() || code.clone().count() <= MOST_ENTRIES, "{} is crowded", folder.display());
    for path in code {
        let stem = path.file_stem().unwrap().to_string_lossy().into_owned();
        let inner = [name.clone(), Vec::from_iter((stem != "mod").then_some(stem))].concat();
        if path.is_dir() {
            modules(path, &inner, found);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = std::fs::read_to_string(path).unwrap();
            let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
            found.insert(inner, code.collect::<Vec<_>>().join("\n").replace("pub(in ", "pub(in_"));
        }
    }
}

/// The paths of a tree such as `a::{b, c::D}`, which starts the text. Gives back the text after it.
fn expand<'a>(text: &'a str, mut prefix: Name, paths: &mut Vec<Name>) -> &'a str {
    let text = text.trim_start();
    if let Some(mut rest) = text.strip_prefix('{') {
        while !rest.trim_start().starts_with('}') {
            rest = expand(rest, prefix.clone(), paths);
            rest = rest[rest.find([',', '}']).unwrap()..].trim_start_matches(',');
        }
        return &rest.trim_start()[1..];
    }
    let (word, rest) =
        text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()));
    match word {
        "crate" => prefix.clear(),
        "super" => _ = prefix.pop(),
        "self" => {}
        _ => prefix.push(word.into()),
    }
    match rest.strip_prefix("::") {
        Some(rest) => expand(rest, prefix, paths),
        None => {
            paths.push(prefix);
            rest
        }
    }
}

/// The paths that start just after a marker, or with it if `is_part` says so.
fn paths(module: &Name, text: &str, marker: &str, is_part: bool) -> Vec<Name> {
    let mut found = Vec::new();
    for (at, _) in text.match_indices(marker).filter(|(at, _)| !text[..*at].ends_with(['_', ':'])) {
        expand(&text[if is_part { at } else { at + marker.len() }..], module.clone(), &mut found);
    }
    found
}

/// Where an item is defined, through any re-exports.
fn defined(path: &Name, modules: &BTreeMap<Name, String>) -> Name {
    let length = (0..=path.len()).rev().find(|&length| modules.contains_key(&path[..length])).unwrap_or(0);
    let module = path[..length].to_vec();
    let item = path.get(length);
    let passed_on = modules.get(&module).map_or(Vec::new(), |text| paths(&module, text, "use ", false));
    let is_known = |other: &&Name| other.len() > length + 1 && modules.contains_key(&other[..=length]);
    passed_on
        .iter()
        .filter(is_known)
        .find(|other| other.last() == item)
        .map_or(module, |other| defined(other, modules))
}

/// For each entry of a folder, the entries beside it that it imports.
fn imports() -> BTreeMap<Name, BTreeSet<Name>> {
    let mut all = BTreeMap::new();
    let mut edges = BTreeMap::<Name, BTreeSet<Name>>::new();
    modules(&Path::new(ROOT).join("src"), &Name::new(), &mut all);
    for (module, text) in &all {
        for path in ["crate::", "super::"].into_iter().flat_map(|marker| paths(module, text, marker, true)) {
            let target = defined(&path, &all);
            if let Some(depth) = module.iter().zip(&target).position(|(own, other)| own != other) {
                edges.entry(module[..=depth].to_vec()).or_default().insert(target[..=depth].to_vec());
            }
        }
    }
    edges
}

#[test]
fn modules_import_only_those_above_them_on_the_architecture_page() {
    let page = std::fs::read_to_string(Path::new(ROOT).join("docs/architecture.md")).unwrap();
    let table = page.split("\n## ").find(|section| section.starts_with("Modules")).unwrap();
    let layers: Vec<_> = table.lines().filter_map(|row| row.strip_prefix("| `")?.split('`').next()).collect();
    let place =
        |name: &Name| layers.iter().position(|layer| *layer == name[0]).expect("a row for each module");
    let imports = imports();
    assert!(imports[&vec!["lpa".to_string()]].contains(&vec!["finder".to_string()]));
    for (module, imported) in imports.iter().filter(|(module, _)| module.len() == 1) {
        assert!(imported.iter().all(|other| place(other) < place(module)), "{module:?} imports {imported:?}");
    }
}

#[test]
fn no_folder_has_a_circle_of_imports() {
    let mut left = imports();
    assert!(left.keys().any(|module| module.len() > 2));
    loop {
        let before = left.clone();
        left.retain(|module, imported| {
            imported.retain(|other| before.contains_key(other));
            !imported.is_empty() && before.values().any(|others| others.contains(module))
        });
        if left == before {
            break;
        }
    }
    let circles: Vec<_> = left
        .iter()
        .map(|(module, imported)| {
            format!(
                "{} -> {:?}",
                module.join("::"),
                imported.iter().filter_map(|other| other.last()).collect::<Vec<_>>()
            )
        })
        .collect();
    assert!(circles.is_empty(), "{circles:#?}");
}
