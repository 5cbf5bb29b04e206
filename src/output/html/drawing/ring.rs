//! Draws a graph with its vertices on a ring. Edges stay inside and names outside, so neither hides the other.

use super::canvas::{Canvas, INK, LINE, MUTED, Pen, Point, SvgFrame, clipped, text_width};
use crate::output::graph::{Graph, GraphVertex, tint};
use crate::output::html::markup::Markup;
use std::f64::consts::{PI, TAU};

const MOST_VERTICES: usize = 20;
const MOST_EDGES: usize = 48;
const LABEL_WIDTH: usize = 24;
const EDGE: Pen = Pen::solid("#1f5fae");
/// From this size on, a label may cover a stretch of another edge.
const ROOMY_RADIUS: f64 = 240.0;
const DOT: f64 = 6.0;

/// `None` if the graph is too large to read.
pub(in crate::output::html) fn diagram(graph: &Graph) -> Option<Markup> {
    if graph.vertices.len() > MOST_VERTICES || graph.edges.len() > MOST_EDGES {
        return None;
    }
    // A larger ring has more room for labels, so try sizes until they all fit.
    let mut radii = std::iter::successors(Some(60.0), |radius| Some(radius * 1.15)).take(16);
    radii.find_map(|radius| Ring { graph, radius, canvas: Canvas::default(), taken: Vec::new() }.draw())
}

struct Ring<'a> {
    graph: &'a Graph,
    radius: f64,
    canvas: Canvas,
    taken: Vec<SvgFrame>,
}

fn between(from: Point, to: Point, share: f64) -> Point {
    (from.0 + (to.0 - from.0) * share, from.1 + (to.1 - from.1) * share)
}

fn along(curve: [Point; 4], share: f64) -> Point {
    let [a, b, c] = [0, 1, 2].map(|at| between(curve[at], curve[at + 1], share));
    between(between(a, b, share), between(b, c, share), share)
}

fn label_width(text: &str) -> f64 {
    text_width([&clipped(text, LABEL_WIDTH)]) + 8.0
}

impl Ring<'_> {
    fn draw(mut self) -> Option<Markup> {
        for (number, vertex) in self.graph.vertices.iter().enumerate() {
            self.vertex(number, vertex)?;
        }
        let chords = self.graph.edges.iter().filter(|((from, to), _)| from != to);
        let curves: Vec<_> = chords.clone().map(|(&(from, to), _)| self.chord(from, to)).collect();
        curves.iter().for_each(|&curve| self.canvas.curved_arrow(curve, EDGE));
        for (number, (_, labels)) in chords.enumerate() {
            self.label_chord(&curves, number, &labels.join(", "))?;
        }
        Some(self.canvas.finish("The elements, with an arrow for each fact about two of them"))
    }

    /// The unit vector from the centre towards a vertex.
    fn direction(&self, vertex: usize) -> Point {
        let (sin, cos) = (PI + TAU * vertex as f64 / self.graph.vertices.len() as f64).sin_cos();
        (cos, sin)
    }

    fn position(&self, vertex: usize) -> Point {
        between((0.0, 0.0), self.direction(vertex), self.radius)
    }

    fn is_free(&self, frame: &SvgFrame) -> bool {
        !self.taken.iter().any(|taken| taken.meets(frame))
    }

    fn vertex(&mut self, number: usize, vertex: &GraphVertex) -> Option<()> {
        let texts: Vec<_> = [&vertex.name].into_iter().chain(&vertex.notes).map(String::as_str).collect();
        let lines: Vec<_> = texts.iter().map(|text| clipped(text, LABEL_WIDTH)).collect();
        let width = text_width(&lines) + 16.0;
        let height = lines.len() as f64 * LINE + 10.0;
        let position = self.position(number);
        let (dx, dy) = self.direction(number);
        // The box touches the ring at the point of its edge that faces the centre.
        let reach = |half: f64, direction: f64| half * (direction * 2.0).clamp(-1.0, 1.0);
        let centre = (position.0 + reach(width / 2.0, dx), position.1 + reach(height / 2.0, dy));
        let room = SvgFrame::around(centre, width + 6.0, height + 6.0);
        self.is_free(&room)
            .then(|| self.taken.extend([room, SvgFrame::around(position, 6.0 * DOT, 6.0 * DOT)]))?;
        let frame = SvgFrame::around(centre, width, height);
        self.canvas.panel(frame, tint(vertex.sort), Pen::solid(MUTED), &texts.join(", "));
        for (row, line) in lines.iter().enumerate() {
            let style = if row == 0 { " font-weight=\"bold\"" } else { "" };
            self.canvas.text((centre.0, frame.top + 5.0 + (row as f64 + 0.5) * LINE), INK, style, line);
        }
        if self.graph.edges.keys().any(|&(from, to)| (from == number) != (to == number)) {
            self.canvas.panel(SvgFrame::around(position, DOT, DOT), MUTED, Pen::solid(MUTED), "");
        }
        match self.graph.edges.get(&(number, number)) {
            Some(labels) => self.self_loop(frame, (dx, dy), &labels.join(", ")),
            None => Some(()),
        }
    }

    /// A loop on the side of the box that faces away from the ring, with its label beyond it.
    fn self_loop(&mut self, vertex: SvgFrame, (dx, dy): Point, text: &str) -> Option<()> {
        let (x, y) = vertex.centre();
        let width = label_width(text);
        let (foot, (dx, dy), half_label) = match dx.abs() > dy.abs() {
            true => ((if dx < 0.0 { vertex.left } else { vertex.right }, y), (dx.signum(), 0.0), width / 2.0),
            false => ((x, if dy < 0.0 { vertex.top } else { vertex.bottom }), (0.0, dy.signum()), LINE / 2.0),
        };
        let at = |out: f64, aside: f64| (foot.0 + out * dx + aside * dy, foot.1 + out * dy + aside * dx);
        self.canvas.curved_arrow([at(0.0, -7.0), at(32.0, -20.0), at(32.0, 20.0), at(0.0, 7.0)], EDGE);
        let frame = SvgFrame::around(at(27.0 + half_label, 0.0), width, LINE);
        self.is_free(&frame).then(|| self.label(frame, text))?;
        self.taken.push(SvgFrame::around(at(14.0, 0.0), 24.0, 24.0));
        Some(())
    }

    fn chord(&self, from: usize, to: usize) -> [Point; 4] {
        let start = self.position(from);
        let end = self.position(to);
        // Edges that run both ways bow apart.
        let bow = if self.graph.edges.contains_key(&(to, from)) { 0.13 } else { 0.0 };
        let aside = ((end.1 - start.1) * bow, (start.0 - end.0) * bow);
        let [first, second] =
            [0.3, 0.7].map(|share| between(start, end, share)).map(|(x, y)| (x + aside.0, y + aside.1));
        let gap = DOT / (end.0 - second.0).hypot(end.1 - second.1).max(DOT);
        [start, first, second, between(end, second, gap)]
    }

    /// Puts the label on its own curve, where it hides the least of the others.
    fn label_chord(&mut self, curves: &[[Point; 4]], own: usize, text: &str) -> Option<()> {
        const PLACES: [f64; 9] = [0.5, 0.42, 0.58, 0.34, 0.66, 0.27, 0.73, 0.2, 0.8];
        let frames = PLACES.map(|share| SvgFrame::around(along(curves[own], share), label_width(text), LINE));
        let hidden = |frame: &SvgFrame| {
            let crosses = |curve: &&[Point; 4]| {
                (0..64).any(|step| {
                    frame.meets(&SvgFrame::around(along(**curve, f64::from(step) / 64.0), 6.0, 6.0))
                })
            };
            curves.iter().filter(crosses).count()
        };
        let frame = frames.into_iter().filter(|frame| self.is_free(frame)).min_by_key(hidden)?;
        if hidden(&frame) > 1 && self.radius < ROOMY_RADIUS {
            return None;
        }
        self.label(frame, text);
        Some(())
    }

    fn label(&mut self, frame: SvgFrame, text: &str) {
        self.taken.push(frame);
        self.canvas.panel(frame, "#fff", Pen::solid("#fff"), text);
        self.canvas.text(frame.centre(), EDGE.colour, "", &clipped(text, LABEL_WIDTH));
    }
}
