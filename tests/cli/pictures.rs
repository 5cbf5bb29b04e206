//! HTML, SVG and DOT.

use crate::harness::{Desk, in_repository, razor};

fn pictures(page: &str) -> Vec<&str> {
    let starts = page.match_indices("<svg ").map(|(start, _)| &page[start..]);
    starts.map(|rest| rest.split_inclusive("</svg>\n").next().unwrap()).collect()
}

fn attribute<'a>(element: &'a str, name: &str) -> &'a str {
    element.split(&format!(" {name}=\"")).nth(1).unwrap().split('"').next().unwrap()
}

/// Left, top, right and bottom.
type Rectangle = [f64; 4];

fn boxes(picture: &str) -> Vec<Rectangle> {
    let rounded = picture.lines().filter(|line| line.starts_with("<rect") && line.contains(" rx="));
    let measures = rounded
        .map(|line| ["x", "y", "width", "height"].map(|name| attribute(line, name).parse::<f64>().unwrap()));
    measures.map(|[x, y, width, height]| [x, y, x + width, y + height]).collect()
}

/// The straight stretches of a strand diagram's arrows, each as a rectangle with no area.
fn arrow_segments(picture: &str) -> Vec<Rectangle> {
    let is_strand = |points: &[Vec<f64>]| points[0][1] == 0.0;
    let paths = picture.lines().filter(|line| line.starts_with("<path") && line.contains("fill=\"none\""));
    let point =
        |text: &str| text.trim_start_matches(['M', 'L']).split(',').map(|n| n.parse().unwrap()).collect();
    let lines = paths.map(|path| attribute(path, "d").split(' ').map(point).collect::<Vec<Vec<f64>>>());
    let segment = |ends: &[Vec<f64>]| {
        let a = &ends[0];
        let b = &ends[1];
        [a[0].min(b[0]), a[1].min(b[1]), a[0].max(b[0]), a[1].max(b[1])]
    };
    lines
        .filter(|points| !is_strand(points))
        .flat_map(|points| points.windows(2).map(segment).collect::<Vec<_>>())
        .collect()
}

/// Coordinates are rounded, so things that touch may seem to overlap by a fraction of a pixel.
fn overlap(a: &Rectangle, b: &Rectangle) -> bool {
    a[0] + 0.5 < b[2] && b[0] + 0.5 < a[2] && a[1] + 0.5 < b[3] && b[1] + 0.5 < a[3]
}

/// Whether two stretches of arrows share more than a point.
fn lies_on(a: &Rectangle, b: &Rectangle) -> bool {
    let shared = |axis: usize| a[axis + 2].min(b[axis + 2]) - a[axis].max(b[axis]);
    shared(0).min(shared(1)) > -1.0 && shared(0).max(shared(1)) > 1.0
}

#[test]
fn twelve_strands_fit_a_laptop() {
    let relay = |n: usize| {
        format!(
            "(defrole relay-number-{n} (vars (k skey)) (trace (recv (enc \"{n}\" k)) (send (enc \"{}\" k))))",
            n + 1
        )
    };
    let protocol = format!(
        "(defprotocol p basic (defrole first (vars (k skey)) (trace (send (enc \"1\" k)))) {})
         (defskeleton p (vars (k skey)) (defstrand relay-number-11 2 (k k)) (non-orig k))",
        String::from_iter((1..12).map(relay))
    );
    let page = Desk::new().write("p.scm", protocol).razor("shapes p.scm --format html").exits(0).out;
    let [overview, full] = pictures(&page)[..] else { panic!("{page}") };
    let size = |picture, side| attribute(picture, side).parse::<f64>().unwrap();
    assert_eq!(boxes(overview).len(), 12 + 23);
    assert!(
        size(overview, "width") < 1200.0 && size(overview, "height") < 600.0 && size(full, "width") > 1200.0
    );
}

#[test]
fn the_readmes_picture_is_current() {
    let page = razor("lpa doorsep.scm doorsep-untrusted.smt2 --solver embedded --format html").exits(0).out;
    let drawn = pictures(&page)[0];
    let path = in_repository("docs/doorsep-attack.svg");
    if std::env::var_os("RAZOR_REDRAW").is_some() {
        std::fs::write(&path, drawn).unwrap();
    }
    assert_eq!(std::fs::read_to_string(path).unwrap(), drawn, "run with RAZOR_REDRAW=1 to draw it again");
}

#[test]
fn only_what_the_adversary_touches_is_dashed() {
    razor("lpa doorsep.scm doorsep-untrusted.smt2 --format html")
        .prints(&["stroke-dasharray", "changed by the adversary"]);
    razor("lpa doorsep.scm doorsep-trusted.smt2 --format html")
        .prints(&["delivered as sent"])
        .omits(&["dasharray"]);
}

#[test]
fn a_page_needs_nothing_else() {
    for command in ["lpa needham-schroeder.scm", "models file-access.smt2"] {
        let ran = razor(&format!("{command} --explain --format html")).prints(&[
            "<!DOCTYPE html>",
            "<svg",
            "<table",
        ]);
        let ran = ran.omits(&["<script", "<link", " src=", "url(", "@import"]);
        assert_eq!(ran.out.matches("href=").count(), ran.out.matches("href=\"#").count());
    }
}

#[test]
fn nothing_overlaps_in_a_strand_diagram() {
    let mut files: Vec<_> =
        in_repository("fixtures/protocols").read_dir().unwrap().map(|e| e.unwrap().path()).collect();
    if let Some(corpus) = std::env::var_os("RAZOR_CORPUS") {
        files.extend(
            std::path::Path::new(&corpus).join("protocols").read_dir().unwrap().map(|e| e.unwrap().path()),
        );
    }
    let desk = Desk::new();
    let mut seen = 0;
    for file in files.iter().filter(|file| file.extension().is_some_and(|extension| extension == "scm")) {
        for picture in pictures(&desk.razor(&format!("shapes '{}' --format html", file.display())).out) {
            let boxes = boxes(picture);
            let segments = arrow_segments(picture);
            for (position, one) in boxes.iter().enumerate() {
                let clash = boxes[..position].iter().chain(&segments).find(|other| overlap(one, other));
                assert_eq!(clash, None, "{one:?} in {}", file.display());
            }
            for (position, one) in segments.iter().enumerate() {
                let shared = segments[..position].iter().find(|other| lies_on(one, other));
                assert_eq!(shared, None, "{one:?} in {}", file.display());
            }
            seen += segments.len();
        }
    }
    assert!(seen > 50);
}

#[test]
fn a_long_term_has_one_abbreviation_throughout() {
    let ticket = "(enc \"a rather long label for a ticket\" holder permit k)";
    let protocol = format!(
        "(defprotocol p basic
           (defrole issuer (vars (holder name) (permit text) (k skey)) (trace (send (cat \"issued\" holder {ticket}))))
           (defrole checker (vars (holder name) (permit text) (k skey)) (trace (recv (hash {ticket})))))
         (defskeleton p (vars (k skey)) (defstrand checker 1 (k k)) (non-orig k))"
    );
    let ran = Desk::new().write("p.scm", protocol).razor("shapes p.scm --format html").exits(0);
    ran.prints(&["holder M₁)</text>", ">(hash M₁)</text>", "M₁ = (enc &quot;a rather"]).omits(&["M₂"]);
}

#[test]
fn nothing_overlaps_in_a_graph() {
    for theory in
        ["file-access.smt2", "three-cycle.smt2", "successor.smt2", "non-abelian-group.smt2 --bound 6"]
    {
        let page = razor(&format!("models {theory} --count 1 --format html")).exits(0).out;
        let mut boxes = boxes(pictures(&page)[0]);
        // The dot at which edges meet sits on its box.
        boxes.retain(|[left, _, right, _]| right - left > 10.0);
        assert!(boxes.len() > 2);
        assert!(
            (0..boxes.len()).all(|at| boxes[..at].iter().all(|other| !overlap(&boxes[at], other))),
            "{theory}"
        );
    }
}

#[test]
fn dot_has_a_cluster_for_each_model_and_every_fact() {
    let cycle = ["m1_0 [label=\"S0\\nc\"", "m1_0 -> m1_1 [label=\"f\"]", "m1_2 -> m1_0 [label=\"f\"]"];
    razor("models three-cycle.smt2 --format dot").exits(0).prints(&cycle);
    razor("models file-access.smt2 --format dot").prints(&["subgraph cluster_m1 {", "subgraph cluster_m2 {"]);
    razor("models a-or-b.smt2 --format dot").prints(&["m1_facts [label=\"B\""]);
}
