//! Small inputs with their right answers. Each row of a `cases.tsv` is the arguments of a command, and what is right.

use serde_json::Value;
use std::path::Path;
use std::process::Command;

struct Answer {
    code: Option<i32>,
    /// The problems of a protocol file, or the one result of a theory.
    results: Vec<Value>,
}

impl Answer {
    fn of(folder: &Path, arguments: &str) -> Answer {
        let mut razor = Command::new(env!("CARGO_BIN_EXE_razor"));
        let run =
            razor.args(arguments.split(' ')).args(["--format", "json"]).current_dir(folder).output().unwrap();
        let json: Value = serde_json::from_slice(&run.stdout).unwrap_or_default();
        Answer {
            code: run.status.code(),
            results: json["problems"].as_array().cloned().unwrap_or(vec![json]),
        }
    }

    fn goals(&self) -> Vec<&Value> {
        self.results.iter().filter_map(|result| result["goals"].as_array()).flatten().collect()
    }

    fn every_goal(&self, is_right: impl Fn(&Value) -> bool) -> bool {
        !self.goals().is_empty() && self.goals().into_iter().all(is_right)
    }

    fn lists_something(&self) -> bool {
        let lists = self
            .results
            .iter()
            .flat_map(|result| ["models", "shapes", "suggestions"].map(|key| &result[key]));
        lists.filter_map(Value::as_array).any(|list| !list.is_empty())
    }
}

fn is_right(folder: &Path, arguments: &str, right: &str) -> bool {
    let answer = Answer::of(folder, arguments);
    let finishes = matches!(answer.code, Some(0 | 1));
    match right {
        "achieved" | "violated" => {
            answer.every_goal(|goal| goal["verdict"] == right && goal["vacuous"] == false)
                && answer.code == Some(i32::from(right == "violated"))
        }
        "passes" => answer.code == Some(0),
        "fails" => matches!(answer.code, Some(1 | 3)),
        _ if right.contains('=') => {
            let (name, verdict) = right.split_once('=').unwrap();
            let is_it = |goal: &&Value| {
                goal["name"] == name && goal["verdict"] == verdict && goal["vacuous"] == false
            };
            answer.goals().iter().any(is_it)
        }
        "vacuous" => finishes && answer.every_goal(|goal| goal["vacuous"] == true),
        "some" | "none" => finishes && answer.lists_something() == (right == "some"),
        "error" => answer.code == Some(2),
        "stops" => answer.code == Some(3),
        _ => {
            let other = Answer::of(folder, right.strip_prefix("like:").unwrap());
            let agrees = |goal: &Value| {
                other
                    .goals()
                    .iter()
                    .any(|twin| twin["name"] == goal["name"] && twin["verdict"] == goal["verdict"])
            };
            finishes && answer.every_goal(agrees)
        }
    }
}

fn assert_all_right(folder: &Path) {
    let table = std::fs::read_to_string(folder.join("cases.tsv")).unwrap();
    let rows: Vec<Vec<&str>> = table.lines().skip(1).map(|line| line.split('\t').collect()).collect();
    let wrong: Vec<_> = rows.iter().filter(|row| !is_right(folder, row[0], row[1])).collect();
    assert!(!rows.is_empty() && wrong.is_empty(), "in {}: {wrong:#?}", folder.display());
}

#[test]
fn each_case_has_its_right_answer() {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures");
    ["cases", "claims", "nodes"].iter().for_each(|folder| assert_all_right(&fixtures.join(folder)));
}
