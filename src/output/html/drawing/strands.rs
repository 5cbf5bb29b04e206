//! Draws a strand diagram: a column for each strand, a box for each event, an arrow for each ordering.

use super::abbreviations::{Abbreviations, pieces};
use super::canvas::{Canvas, INK, LINE, MUTED, Pen, SvgFrame, clipped, text_width, wrapped};
use super::grid::{Arrow, Grid};
use crate::output::html::markup::Markup;
use crate::output::scene::{Actor, Scene, SceneStep, Supply};
use crate::output::words::joined;

const HONEST: Pen = Pen::solid("#1f5fae");
const ADVERSARY: Pen = Pen { colour: "#b3480a", is_dashed: true };
const UNSOLVED: Pen = Pen { colour: "#b01818", is_dashed: true };
const STORE: Pen = Pen::solid("#2a7a3b");
const STRAND: Pen = Pen::solid("#b8c0cc");
const FLAGGED: Pen = Pen::solid("#b01818");
const FLAGGED_FILL: &str = "#fde3e3";
/// The characters in a line of an overview's heading.
const NARROW: usize = 9;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::output::html) enum Detail {
    Full,
    /// An event is only its number, so that a dozen strands fit a screen.
    Overview,
}

/// Distances in pixels.
struct Spacing {
    padding: f64,
    row_gap: f64,
    column_gap: f64,
    lane: f64,
    /// Between arrows that leave or enter one event.
    port: f64,
}

impl Detail {
    fn spacing(self) -> Spacing {
        match self {
            Detail::Full => Spacing { padding: 6.0, row_gap: 16.0, column_gap: 48.0, lane: 10.0, port: 9.0 },
            Detail::Overview => Spacing { padding: 0.0, row_gap: 4.0, column_gap: 6.0, lane: 6.0, port: 6.0 },
        }
    }
}

/// A box: a caption over some lines.
struct Card {
    caption: String,
    lines: Vec<String>,
    /// Further lines, on how it makes a goal fail.
    flags: Vec<String>,
    tooltip: String,
    fill: &'static str,
    pen: Pen,
}

/// The picture, and the abbreviations that it uses.
pub(in crate::output::html) fn diagram(scene: &Scene, detail: Detail) -> (Markup, Vec<(String, String)>) {
    let mut names = Abbreviations::default();
    let (mut heads, events) = match detail {
        Detail::Full => full_cards(scene, &mut names),
        Detail::Overview => {
            let events = scene.steps.iter().enumerate().map(|(at, step)| Card::number(at, step));
            (scene.actors.iter().map(Card::narrow_head).collect(), events.collect())
        }
    };
    heads.extend(scene.missing.iter().map(|role| Card::missing(role)));
    let grid = Grid::of(scene);
    let layout = StrandLayout::new(scene, &grid, (&heads, &events), detail);

    let mut canvas = Canvas::default();
    for (step, frame) in scene.steps.iter().zip(&layout.events) {
        if step.node.index + 1 == scene.actors[step.node.strand].strand.height() {
            let (x, y) = frame.centre();
            canvas.line(&[(x, 0.0), (x, y)], STRAND);
        }
    }
    let pen = |arrow: &Arrow| {
        let is_intact = scene.steps[arrow.from].event.packet == scene.steps[arrow.to].event.packet;
        match scene.steps[arrow.from].event.location() {
            Some(_) => STORE,
            None if is_intact => HONEST,
            None => ADVERSARY,
        }
    };
    for arrow in &grid.arrows {
        canvas.arrow(&layout.route(arrow), pen(arrow));
    }
    for (card, frame) in heads.iter().zip(&layout.heads).chain(events.iter().zip(&layout.events)) {
        card.draw(*frame, layout.spacing.padding, &mut canvas);
    }
    canvas.include(SvgFrame::around((0.0, canvas.bottom() + 6.0), 0.0, 0.0));
    for (key, meaning) in
        [(HONEST, "delivered as sent"), (ADVERSARY, "changed by the adversary"), (STORE, "after a store")]
    {
        if grid.arrows.iter().any(|arrow| pen(arrow).colour == key.colour) {
            draw_key(&mut canvas, key, meaning);
        }
    }
    let description = format!("Strands: {}", joined(scene.actors.iter().map(|actor| &actor.label), ", "));
    (canvas.finish(&description), names.legend)
}

/// The strands' heads, and the events.
fn full_cards(scene: &Scene, names: &mut Abbreviations) -> (Vec<Card>, Vec<Card>) {
    // Columns narrow as strands multiply, so that the picture still fits a page.
    let limit = (120 / scene.actors.len().max(1)).clamp(22, 44);
    for step in &scene.steps {
        names.force(&step.message(), 60);
    }
    for (name, value) in scene.actors.iter().flat_map(Actor::telling) {
        names.force(&value, limit.saturating_sub(name.len() + 1).max(12));
    }
    let events =
        scene.steps.iter().enumerate().map(|(at, step)| Card::event(at, step, names, limit)).collect();
    (scene.actors.iter().map(|actor| Card::head(actor, names, limit)).collect(), events)
}

fn draw_key(canvas: &mut Canvas, pen: Pen, meaning: &str) {
    let y = canvas.bottom() + LINE;
    let width = text_width([&meaning.to_string()]);
    canvas.arrow(&[(0.0, y), (36.0, y)], pen);
    canvas.text((44.0, y), MUTED, " font-size=\"11\" text-anchor=\"start\"", meaning);
    canvas.include(SvgFrame::around((44.0 + width, y), 0.0, 0.0));
}

/// How an event is drawn: its fill, its outline, and a few words on where its message comes from.
fn look(step: &SceneStep) -> (&'static str, Pen, String) {
    let (fill, pen, source) = match step.supply {
        None => ("#e3eefb", HONEST, String::new()),
        Some(Supply::Sent(sender)) => ("#fff", HONEST, format!(" from {}", sender + 1)),
        Some(Supply::Adversary) => ("#fff6ec", ADVERSARY, " from adversary".into()),
        Some(Supply::Initial) => ("#fff", STORE, ", initial".into()),
        Some(Supply::Unsolved) => (FLAGGED_FILL, UNSOLVED, ", unsolved".into()),
    };
    let pen = if step.event.location().is_some() && !pen.is_dashed { STORE } else { pen };
    if step.flag.is_some() { (FLAGGED_FILL, FLAGGED, source) } else { (fill, pen, source) }
}

fn flag_lines<'a>(flags: impl IntoIterator<Item = &'a String>, limit: usize) -> Vec<String> {
    flags.into_iter().flat_map(|flag| wrapped(format!("✗ {flag}").split(' '), limit)).collect()
}

impl Card {
    fn head(actor: &Actor, names: &mut Abbreviations, limit: usize) -> Card {
        let bindings = actor.telling().map(|(name, value)| format!("{name}={}", names.shorten(&value)));
        let view = if actor.is_in_view { ", point of view" } else { "" };
        Card {
            caption: clipped(&actor.label, limit),
            lines: [wrapped(bindings, limit), vec![format!("{}{view}", actor.progress())]].concat(),
            flags: flag_lines(actor.flags.iter().map(|flag| &flag.words), limit),
            ..Card::narrow_head(actor)
        }
    }

    /// The strand's number over its role, which breaks at its hyphens.
    fn narrow_head(actor: &Actor) -> Card {
        let mut lines: Vec<String> = Vec::new();
        for piece in actor.role().split_inclusive(['-', '_']) {
            match lines.last_mut() {
                Some(line) if line.len() + piece.len() <= NARROW => *line += piece,
                _ => lines.push(clipped(piece, NARROW)),
            }
        }
        lines.truncate(3);
        let (fill, pen) = match actor.flags.is_empty() {
            true => ("#eef1f5", Pen::solid(if actor.is_in_view { INK } else { MUTED })),
            false => (FLAGGED_FILL, FLAGGED),
        };
        let mark = if actor.flags.is_empty() { "" } else { " ✗" };
        Card {
            caption: format!("{}{mark}", &actor.label[actor.role().len()..]),
            lines,
            flags: Vec::new(),
            tooltip: joined([actor.label.clone()].into_iter().chain(actor.bindings()), " "),
            fill,
            pen,
        }
    }

    fn missing(role: &str) -> Card {
        Card {
            caption: clipped(role, 22),
            lines: Vec::new(),
            flags: vec!["✗ missing".into()],
            tooltip: format!("The goal needs a strand of {role}"),
            fill: "#fff",
            pen: UNSOLVED,
        }
    }

    fn event(position: usize, step: &SceneStep, names: &mut Abbreviations, limit: usize) -> Card {
        let message = names.shorten(&step.message());
        let (fill, pen, source) = look(step);
        let verb = step.title.unwrap_or(step.event.kind.keyword());
        let leaks = step.leaks.iter().map(|value| format!("[once {} leaks]", clipped(value, limit)));
        let lines = leaks.flat_map(|note| wrapped(note.split(' '), limit));
        Card {
            caption: format!("{}. {verb}{source}", position + 1),
            lines: lines
                .chain(wrapped(pieces(&message, limit).into_iter().chain(step.place()), limit))
                .collect(),
            flags: flag_lines(&step.flag, limit),
            tooltip: step.content(),
            fill,
            pen,
        }
    }

    fn number(position: usize, step: &SceneStep) -> Card {
        let (fill, pen, _) = look(step);
        let mark = if step.flag.is_some() { "✗" } else { "" };
        let caption = format!("{mark}{:2}", position + 1);
        let tooltip = format!("{} {}", step.verb(), step.content());
        Card { caption, lines: Vec::new(), flags: Vec::new(), tooltip, fill, pen }
    }

    fn width(&self, padding: f64) -> f64 {
        text_width(self.lines.iter().chain(&self.flags).chain([&self.caption])) + 2.0 * padding + 8.0
    }

    fn height(&self, padding: f64) -> f64 {
        (self.lines.len() + self.flags.len() + 1) as f64 * LINE + 2.0 * padding
    }

    fn draw(&self, frame: SvgFrame, padding: f64, canvas: &mut Canvas) {
        // Text lets the pointer through to the box, which has the tooltip.
        const PLAIN: &str = " pointer-events=\"none\"";
        const BOLD: &str = " font-weight=\"bold\" pointer-events=\"none\"";
        let (x, middle) = frame.centre();
        let top = middle - self.height(padding) / 2.0 + padding + LINE / 2.0;
        canvas.panel(frame, self.fill, self.pen, &self.tooltip);
        let lines = [(&self.caption, self.pen.colour, BOLD)].into_iter();
        let lines = lines.chain(self.lines.iter().map(|line| (line, INK, PLAIN)));
        let lines = lines.chain(self.flags.iter().map(|line| (line, FLAGGED.colour, BOLD)));
        for (number, (line, colour, style)) in lines.enumerate() {
            canvas.text((x, top + number as f64 * LINE), colour, style, line);
        }
    }
}

/// The grid in pixels.
struct StrandLayout<'a> {
    grid: &'a Grid,
    spacing: Spacing,
    heads: Vec<SvgFrame>,
    events: Vec<SvgFrame>,
}

impl<'a> StrandLayout<'a> {
    fn new(scene: &Scene, grid: &'a Grid, (heads, events): (&[Card], &[Card]), detail: Detail) -> Self {
        let spacing = detail.spacing();
        let Spacing { padding, row_gap, column_gap, lane, port } = spacing;
        let mut widths: Vec<f64> = heads.iter().map(|head| head.width(padding)).collect();
        let mut heights = vec![0.0; grid.rows.iter().max().map_or(0, |last| last + 1)];
        let card_height = |at: usize| events[at].height(padding).max((grid.ports(at) + 1) as f64 * port);
        for (at, (step, &row)) in scene.steps.iter().zip(&grid.rows).enumerate() {
            widths[step.node.strand] = events[at].width(padding).max(widths[step.node.strand]);
            heights[row] = card_height(at).max(heights[row]);
        }
        let head_height = heads.iter().map(|head| head.height(padding) + 4.0).fold(0.0, f64::max);
        let lanes = |column: usize| grid.lanes.get(column).copied().unwrap_or(0);
        let columns = centres(0.0, &widths, |column| column_gap + lanes(column) as f64 * lane);
        let rows = centres(head_height + 1.5 * row_gap, &heights, |_| row_gap);
        let head =
            |column| SvgFrame::around((columns[column], head_height / 2.0), widths[column], head_height);
        let events = scene.steps.iter().zip(&grid.rows).enumerate().map(|(at, (step, &row))| {
            let column = step.node.strand;
            let width = if detail == Detail::Full { widths[column] } else { events[at].width(2.0) };
            SvgFrame::around((columns[column], rows[row]), width, card_height(at))
        });
        let heads = (0..heads.len()).map(head).collect();
        let events = events.collect();
        StrandLayout { grid, spacing, heads, events }
    }

    /// Each arrow has a port of its own at both ends, and a lane of its own between, so none lies on another.
    fn route(&self, arrow: &Arrow) -> Vec<(f64, f64)> {
        let from = self.events[arrow.from];
        let to = self.events[arrow.to];
        let (exit, entry) = if from.left < to.left { (from.right, to.left) } else { (from.left, to.right) };
        let (leaving, arriving) = self.grid.offsets(arrow);
        let start = (exit, from.centre().1 + leaving * self.spacing.port);
        let Some((gap, lane)) = arrow.lane else { return vec![start, (entry, start.1)] };
        let y = to.centre().1 + arriving * self.spacing.port;
        let x =
            self.heads[gap].right + self.spacing.column_gap / 2.0 + (lane as f64 + 0.5) * self.spacing.lane;
        vec![start, (x, start.1), (x, y), (entry, y)]
    }
}

/// The middles of things of these sizes, laid end to end with a gap after each.
fn centres(mut start: f64, sizes: &[f64], gap: impl Fn(usize) -> f64) -> Vec<f64> {
    let centre = |(position, &size): (usize, &f64)| {
        let centre = start + size / 2.0;
        start += size + gap(position);
        centre
    };
    sizes.iter().enumerate().map(centre).collect()
}
