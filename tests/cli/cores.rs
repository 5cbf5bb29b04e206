//! `razor core`.

use crate::harness::{Desk, razor};
use serde_json::{Value, json};

fn handwritten(model: Value) -> Desk {
    let desk = Desk::new();
    desk.write("m.json", json!({"format": 1, "status": "complete", "models": [model]}).to_string());
    desk
}

#[test]
fn a_file_of_format_1_opens() {
    let json = razor("core format-1.json --format json").exits(0).json();
    let core = json!({
        "sorts": {"S": ["S0", "S2"], "Light": ["red", "green"]},
        "functions": {"c": [[[], "S0"]], "shows": [[["S0"], "red"], [["S2"], "green"]]},
        "predicates": {"R": [["S0", "S2"]], "ready": [[]], "empty": []},
    });
    assert_eq!(
        json!([json["models"], json["status"], json["bounds"]]),
        json!([[core], "complete", {"S": 3}])
    );
    for format in ["text", "dot", "html"] {
        razor(&format!("core format-1.json --format {format}"))
            .exits(0)
            .prints(&["Core 1", "S2"])
            .omits(&["S1"]);
    }
    razor("core format-1.json --format smt2").refuses(&["needs a theory"]);
}

#[test]
fn the_core_of_a_minimal_model_may_be_smaller() {
    let ran = Desk::new().shell("razor models exactly-two.smt2 --format json | razor core - --format json");
    assert_eq!(ran.exits(0).json()["models"][0]["sorts"]["S"].as_array().unwrap().len(), 1);
}

#[test]
fn sorts_are_inferred_and_names_kept() {
    let desk = handwritten(json!({
        "sorts": {"Node": ["a", "b", "c", "d"]},
        "predicates": {"edge": [["a", "b"], ["b", "c"], ["d", "b"]], "lit": [["a", "true"]], "empty": []},
    }));
    let core = json!({
        "sorts": {"Node": ["a", "b", "c"]},
        "functions": {},
        "predicates": {"edge": [["a", "b"], ["b", "c"]], "lit": [["a", "true"]], "empty": []},
    });
    assert_eq!(desk.razor("core m.json --format json").exits(0).json()["models"], json!([core]));
}

#[test]
fn an_incomplete_list_stays_incomplete() {
    let desk = Desk::new();
    let ran = desk.shell("razor models file-access.smt2 --count 1 --format json | razor core -");
    ran.exits(0).prints(&["Incomplete: stopped by --count"]);
    desk.write("m.json", r#"{"format": 1, "models": []}"#).razor("core m.json").prints(&["Incomplete"]);
}

#[test]
fn a_malformed_model_is_pointed_at() {
    let sorts = json!({"S": ["a", "b"], "T": ["t"]});
    for (key, tables, message) in [
        ("functions", json!({"f": [[["a"], "b"]]}), "`f` needs a value for all arguments"),
        ("functions", json!({"c": [[[], "a"], [[], "b"]]}), "already has another value"),
        ("functions", json!({"c": []}), "has no values"),
        ("functions", json!({"c": ["a"]}), "expected `[[ARGUMENT...], RESULT]`"),
        ("predicates", json!({"P": [["a"], ["t"]]}), "expected an element of `S`"),
        ("predicates", json!({"P": [["a"], ["a", "b"]]}), "`P` takes 1 argument"),
        ("predicates", json!({"P": [["aa"]]}), "did you mean `a`?"),
        ("predicates", json!({"P": [[1]]}), "as a string"),
        ("predicate", json!({}), "did you mean `predicates`?"),
    ] {
        handwritten(json!({"sorts": sorts, key: tables})).razor("core m.json").refuses(&[
            message,
            "m.json:1:",
            "^",
        ]);
    }
    for (sorts, message) in [
        (json!({"S": []}), "cannot be empty"),
        (json!({"S": ["a", "a"]}), "listed twice"),
        (json!({"S": ["a"], "T": ["a"]}), "add a `signature`"),
    ] {
        handwritten(json!({"sorts": sorts, "predicates": {"P": [["a"]]}}))
            .razor("core m.json")
            .refuses(&[message]);
    }
}

#[test]
fn another_kind_of_file_is_refused() {
    let desk = Desk::new();
    for (text, parts) in [
        ("{\n \"format\": 2, \"models\": []}", ["m.json:2:12", "has format 2"]),
        ("{\"format\": 1,\n \"models\": [é]}", ["m.json:2:13", "not JSON"]),
        ("{\"models\": []}", ["m.json:1:1", "\"format\": 1"]),
        ("{\"format\": 1, \"problems\": []}", ["m.json:1:1", "not of `lpa`"]),
        ("{\"format\": 1, \"status\": \"done\", \"models\": []}", ["m.json:1:25", "\"incomplete\""]),
        ("", ["m.json:1:1", "not JSON"]),
    ] {
        desk.write("m.json", text).razor("core m.json").refuses(&parts);
    }
}
