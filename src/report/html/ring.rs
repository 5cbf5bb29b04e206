//! Draws a graph with its vertices on a ring. Edges stay inside and names outside, so neither hides the other.

use super::canvas::{Canvas, Frame, INK, LINE, MUTED, Pen, Point, clipped, text_width, wrapped};
use super::markup::Markup;
use crate::report::graph::{Graph, Vertex, tint};
use std::f64::consts::{PI, TAU};

const MOST_VERTICES: usize = 20;
const MOST_EDGES: usize = 48;
const LABEL_WIDTH: usize = 24;
const EDGE: Pen = Pen::solid("#1f5fae");
const DOT: f64 = 6.0;

/// `None` if the graph is too large to read.
pub(super) fn diagram(graph: &Graph) -> Option<Markup> {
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
    taken: Vec<Frame>,
}

fn between(from: Point, to: Point, share: f64) -> Point {
    (from.0 + (to.0 - from.0) * share, from.1 + (to.1 - from.1) * share)
}

fn along(curve: [Point; 4], share: f64) -> Point {
    let [a, b, c] = [0, 1, 2].map(|at| between(curve[at], curve[at + 1], share));
    between(between(a, b, share), between(b, c, share), share)
}

impl Ring<'_> {
    fn draw(mut self) -> Option<Markup> {
        for (number, vertex) in self.graph.vertices.iter().enumerate() {
            self.vertex(number, vertex)?;
        }
        let curves: Vec<_> = self.graph.edges.keys().map(|&(from, to)| self.curve(from, to)).collect();
        curves.iter().for_each(|&curve| self.canvas.curved_arrow(curve, EDGE));
        for (number, labels) in self.graph.edges.values().enumerate() {
            self.label(&curves, number, &labels.join(", "))?;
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

    fn is_free(&self, frame: &Frame) -> bool {
        !self.taken.iter().any(|taken| taken.meets(frame))
    }

    fn vertex(&mut self, number: usize, vertex: &Vertex) -> Option<()> {
        let notes = vertex.notes.join(", ");
        let mut lines = vec![clipped(&vertex.name, LABEL_WIDTH)];
        lines.extend(wrapped(notes.split_inclusive(", ").map(str::trim_end), LABEL_WIDTH));
        let (width, height) = (text_width(&lines) + 16.0, lines.len() as f64 * LINE + 10.0);
        let (position, (dx, dy)) = (self.position(number), self.direction(number));
        // The box touches the dot at the point of its edge that faces the centre.
        let reach = |half: f64, direction: f64| half * (direction * 2.0).clamp(-1.0, 1.0);
        let centre = (position.0 + reach(width / 2.0, dx), position.1 + reach(height / 2.0, dy));
        let room = Frame::around(centre, width + 6.0, height + 6.0);
        self.is_free(&room)
            .then(|| self.taken.extend([room, Frame::around(position, 6.0 * DOT, 6.0 * DOT)]))?;
        let frame = Frame::around(centre, width, height);
        self.canvas.panel(frame, tint(vertex.sort), Pen::solid(MUTED), &format!("{} {notes}", vertex.name));
        for (row, line) in lines.iter().enumerate() {
            let style = if row == 0 { " font-weight=\"bold\"" } else { "" };
            self.canvas.text((centre.0, frame.top + 5.0 + (row as f64 + 0.5) * LINE), INK, style, line);
        }
        if self.graph.edges.keys().any(|&(from, to)| from == number || to == number) {
            self.canvas.panel(Frame::around(position, DOT, DOT), MUTED, Pen::solid(MUTED), "");
        }
        Some(())
    }

    fn curve(&self, from: usize, to: usize) -> [Point; 4] {
        let (start, end) = (self.position(from), self.position(to));
        let [first, second] = if from == to {
            let (dx, dy) = self.direction(from);
            [-1.0, 1.0]
                .map(|side| (start.0 - 64.0 * dx + side * 36.0 * dy, start.1 - 64.0 * dy - side * 36.0 * dx))
        } else {
            // Edges that run both ways bow apart.
            let bow = if self.graph.edges.contains_key(&(to, from)) { 0.13 } else { 0.0 };
            let aside = ((end.1 - start.1) * bow, (start.0 - end.0) * bow);
            [0.3, 0.7].map(|share| between(start, end, share)).map(|(x, y)| (x + aside.0, y + aside.1))
        };
        let gap = DOT / (end.0 - second.0).hypot(end.1 - second.1).max(DOT);
        [start, first, second, between(end, second, gap)]
    }

    /// Puts the label on its own curve, where it hides the least of the others.
    fn label(&mut self, curves: &[[Point; 4]], own: usize, text: &str) -> Option<()> {
        const PLACES: [f64; 9] = [0.5, 0.42, 0.58, 0.34, 0.66, 0.27, 0.73, 0.2, 0.8];
        let short = clipped(text, LABEL_WIDTH);
        let frames =
            PLACES.map(|share| Frame::around(along(curves[own], share), text_width([&short]) + 8.0, LINE));
        let hidden = |frame: &Frame| {
            let crosses = |curve: &&[Point; 4]| {
                (0..64)
                    .any(|step| frame.meets(&Frame::around(along(**curve, f64::from(step) / 64.0), 6.0, 6.0)))
            };
            curves.iter().filter(crosses).count()
        };
        let frame = frames.into_iter().filter(|frame| self.is_free(frame)).min_by_key(hidden)?;
        if hidden(&frame) > 1 && self.radius < 240.0 {
            return None;
        }
        self.taken.push(frame);
        self.canvas.panel(frame, "#fff", Pen::solid("#fff"), text);
        self.canvas.text(frame.centre(), EDGE.colour, "", &short);
        Some(())
    }
}
