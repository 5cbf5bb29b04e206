//! SVG that stands on its own: no style sheet, no ids, and a size that follows from what is drawn.

use crate::output::html::markup::{Markup, tag};
use crate::output::printable;
use crate::output::words::width;

pub(in crate::output::html) const INK: &str = "#1c2430";
pub(in crate::output::html) const MUTED: &str = "#5b6675";
/// The advance of a character of the monospace fonts at 12 pixels, rounded up.
pub(in crate::output::html) const CHARACTER: f64 = 7.3;
pub(in crate::output::html) const LINE: f64 = 16.0;
const MARGIN: f64 = 10.0;
const WIDE: f64 = 1200.0;
/// On a narrow screen a picture scrolls, rather than shrink beyond reading.
const SMALLEST_SCALE: f64 = 0.65;
const PHONE: f64 = 340.0;
const ZOOM: &str = "<label><input type=\"checkbox\"> Actual size</label>";
const FONTS: &str = "ui-monospace, DejaVu Sans Mono, Menlo, Consolas, monospace";

pub(in crate::output::html) type Point = (f64, f64);

#[derive(Clone, Copy)]
pub(in crate::output::html) struct SvgFrame {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl SvgFrame {
    pub fn around((x, y): Point, width: f64, height: f64) -> SvgFrame {
        SvgFrame {
            left: x - width / 2.0,
            top: y - height / 2.0,
            right: x + width / 2.0,
            bottom: y + height / 2.0,
        }
    }

    pub fn centre(&self) -> Point {
        ((self.left + self.right) / 2.0, (self.top + self.bottom) / 2.0)
    }

    pub fn meets(&self, other: &SvgFrame) -> bool {
        self.left < other.right
            && other.left < self.right
            && self.top < other.bottom
            && other.top < self.bottom
    }

    fn attributes(&self) -> String {
        let width = self.right - self.left;
        let height = self.bottom - self.top;
        format!("x=\"{:.1}\" y=\"{:.1}\" width=\"{width:.1}\" height=\"{height:.1}\"", self.left, self.top)
    }
}

#[derive(Clone, Copy)]
pub(in crate::output::html) struct Pen {
    pub colour: &'static str,
    pub is_dashed: bool,
}

impl Pen {
    pub const fn solid(colour: &'static str) -> Pen {
        Pen { colour, is_dashed: false }
    }

    fn attributes(self) -> String {
        let dashes = if self.is_dashed { " stroke-dasharray=\"5 4\"" } else { "" };
        format!("stroke=\"{}\" stroke-width=\"1.4\"{dashes}", self.colour)
    }
}

#[derive(Default)]
pub(in crate::output::html) struct Canvas {
    content: Markup,
    extent: Option<SvgFrame>,
}

impl Canvas {
    /// A rounded box. `tooltip` holds what its text abbreviates.
    pub fn panel(&mut self, frame: SvgFrame, fill: &str, pen: Pen, tooltip: &str) {
        let tooltip = if tooltip.is_empty() { Markup::default() } else { tag("title", tooltip) };
        let opening = format!("rect {} rx=\"6\" fill=\"{fill}\" {}", frame.attributes(), pen.attributes());
        self.add(frame, tag(&opening, tooltip));
    }

    /// One line of text around a point. `style` holds further attributes.
    pub fn text(&mut self, (x, y): Point, colour: &str, style: &str, text: &str) {
        let opening = format!("text x=\"{x:.1}\" y=\"{:.1}\" fill=\"{colour}\"{style}", y + 4.0);
        self.add(SvgFrame::around((x, y), 0.0, LINE), tag(&opening, text));
    }

    /// Straight segments through the points.
    pub fn line(&mut self, points: &[Point], pen: Pen) {
        self.path("L", points, &format!("fill=\"none\" {}", pen.attributes()));
    }

    pub fn arrow(&mut self, points: &[Point], pen: Pen) {
        self.line(points, pen);
        self.arrowhead(points, pen);
    }

    /// An arrow along a cubic Bézier curve.
    pub fn curved_arrow(&mut self, points: [Point; 4], pen: Pen) {
        self.path("C", &points, &format!("fill=\"none\" {}", pen.attributes()));
        self.arrowhead(&points, pen);
    }

    pub fn bottom(&self) -> f64 {
        self.extent.map_or(0.0, |extent| extent.bottom)
    }

    /// Makes sure that the picture reaches this far.
    pub fn include(&mut self, frame: SvgFrame) {
        let old = self.extent.unwrap_or(frame);
        let left = old.left.min(frame.left);
        let top = old.top.min(frame.top);
        self.extent = Some(SvgFrame {
            left,
            top,
            right: old.right.max(frame.right),
            bottom: old.bottom.max(frame.bottom),
        });
    }

    /// A wide picture shrinks to the page, so that no strand is out of sight, until the reader asks otherwise.
    pub fn finish(self, description: &str) -> Markup {
        let Some(SvgFrame { left, top, right, bottom }) = self.extent else { return Markup::default() };
        let left = (left - MARGIN).floor();
        let top = (top - MARGIN).floor();
        let width = (right + MARGIN).ceil() - left;
        let height = (bottom + MARGIN).ceil() - top;
        let opening = format!(
            "svg xmlns=\"http://www.w3.org/2000/svg\" role=\"img\" viewBox=\"{left} {top} {width} {height}\" \
             width=\"{width}\" height=\"{height}\" font-family=\"{FONTS}\" font-size=\"12\" \
             text-anchor=\"middle\""
        );
        let paper = SvgFrame { left, top, right: left + width, bottom: top + height };
        let paper = tag(&format!("rect {} fill=\"#fff\"", paper.attributes()), "");
        let zoom = Markup::verbatim(if width > WIDE { ZOOM } else { "" });
        let picture = tag(&opening, [tag("desc", description), paper, self.content]);
        let least = (width.min(WIDE) * SMALLEST_SCALE).round();
        tag(
            if least > PHONE { "figure class=\"wide\"" } else { "figure" },
            [zoom, tag(&format!("div style=\"min-width: {least}px\""), picture)],
        )
    }

    fn arrowhead(&mut self, points: &[Point], pen: Pen) {
        let [.., from, (x, y)] = *points else { return };
        let length = (x - from.0).hypot(y - from.1).max(1.0);
        let dx = (x - from.0) / length;
        let dy = (y - from.1) / length;
        let barb = |side: f64| (x - 9.0 * dx + side * dy, y - 9.0 * dy - side * dx);
        self.path("L", &[barb(4.0), (x, y), barb(-4.0)], &format!("fill=\"{}\"", pen.colour));
    }

    fn path(&mut self, command: &str, points: &[Point], attributes: &str) {
        points.iter().for_each(|&point| self.include(SvgFrame::around(point, 0.0, 0.0)));
        let coordinates: Vec<_> = points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
        if let [start, rest @ ..] = &coordinates[..] {
            self.content
                .push(tag(&format!("path d=\"M{start} {command}{}\" {attributes}", rest.join(" ")), ""));
        }
    }

    fn add(&mut self, frame: SvgFrame, element: Markup) {
        self.include(frame);
        self.content.push(element);
    }
}

/// The width in pixels of the longest line.
pub(in crate::output::html) fn text_width<'a>(lines: impl IntoIterator<Item = &'a String>) -> f64 {
    lines.into_iter().map(|line| width(&printable(line))).max().unwrap_or(0) as f64 * CHARACTER
}

/// The text, cut to a width in characters.
pub(in crate::output::html) fn clipped(text: &str, limit: usize) -> String {
    let mut text = printable(text);
    if width(&text) > limit {
        text = text.chars().take(limit).collect();
        while width(&text) >= limit && text.pop().is_some() {}
        text.push('…');
    }
    text
}

/// Words in lines of a width in characters. A longer word is cut.
pub(in crate::output::html) fn wrapped<T: AsRef<str>>(
    words: impl IntoIterator<Item = T>,
    limit: usize,
) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in words.into_iter().map(|word| clipped(word.as_ref(), limit)) {
        match lines.last_mut() {
            Some(line) if width(line) + 1 + width(&word) <= limit => *line += &format!(" {word}"),
            _ => lines.push(word),
        }
    }
    lines
}
