//! Where the events and arrows of a strand diagram go, so that no arrow crosses an event.
//!
//! A strand is a column. An arrow leaves its event along that event's row, which is kept clear, and goes down
//! a lane of its own in the gap beside its target.

use crate::output::scene::Scene;
use std::ops::RangeInclusive;

pub(in crate::output::html) struct Grid {
    /// The row of each step.
    pub rows: Vec<usize>,
    pub arrows: Vec<Arrow>,
    /// How many lanes the gap to the right of each column has.
    pub lanes: Vec<usize>,
}

pub(in crate::output::html) struct Arrow {
    pub from: usize,
    pub to: usize,
    is_rightward: bool,
    /// A gap and a lane in it, unless the arrow is straight.
    pub lane: Option<(usize, usize)>,
}

/// Stretches of a row or of a lane that are taken.
#[derive(Clone, Default)]
struct Track(Vec<RangeInclusive<usize>>);

/// Takes a stretch of the first track, from `first` on, in which it is free.
fn reserve(tracks: &mut Vec<Track>, first: usize, wanted: RangeInclusive<usize>) -> usize {
    let is_free =
        |track: &Track| track.0.iter().all(|t| t.end() < wanted.start() || wanted.end() < t.start());
    let chosen = (first..).find(|&track| tracks.get(track).is_none_or(is_free)).unwrap_or(first);
    tracks.resize(tracks.len().max(chosen + 1), Track::default());
    tracks[chosen].0.push(wanted);
    chosen
}

impl Grid {
    pub fn of(scene: &Scene) -> Grid {
        let rows = rows(scene);
        let column = |step: usize| scene.steps[step].node.strand;
        let mut gaps = vec![Vec::new(); scene.actors.len()];
        let mut arrows = Vec::new();
        for (to, step) in scene.steps.iter().enumerate() {
            for &from in &step.after {
                let gap = if column(from) < column(to) { column(to) - 1 } else { column(to) };
                let lane = (rows[from] != rows[to])
                    .then(|| (gap, reserve(&mut gaps[gap], 0, rows[from]..=rows[to])));
                arrows.push(Arrow { from, to, is_rightward: column(from) < column(to), lane });
            }
        }
        Grid { rows, arrows, lanes: gaps.iter().map(Vec::len).collect() }
    }

    /// The arrows at one side of an event, from top to bottom: those that arrive from above, then a straight one,
    /// then those that leave downwards. In this order none crosses another there.
    fn side(&self, step: usize, is_right: bool) -> Vec<&Arrow> {
        let touches = |arrow: &&Arrow| {
            arrow.from == step && arrow.is_rightward == is_right
                || arrow.to == step && arrow.is_rightward != is_right
        };
        let mut arrows: Vec<_> = self.arrows.iter().filter(touches).collect();
        arrows.sort_by_key(|arrow| {
            let (gap, lane) = arrow.lane.map_or((0, 0), |(gap, lane)| (gap as isize, lane as isize));
            let distance = if is_right { (gap, lane) } else { (-gap, -lane) };
            match (arrow.lane, arrow.to == step) {
                (Some(_), true) => (0, distance),
                (None, _) => (1, distance),
                (Some(_), false) => (2, (-distance.0, -distance.1)),
            }
        });
        arrows
    }

    /// How far from the middle of its row an arrow leaves and arrives, in ports. A straight one is in the middle.
    pub fn offsets(&self, arrow: &Arrow) -> (f64, f64) {
        let offset = |step: usize, is_right: bool| {
            let side = self.side(step, is_right);
            let straight = side.iter().position(|other| other.lane.is_none());
            let middle = straight.map_or((side.len() - 1) as f64 / 2.0, |at| at as f64);
            side.iter().position(|other| std::ptr::eq(*other, arrow)).unwrap_or(0) as f64 - middle
        };
        (offset(arrow.from, arrow.is_rightward), offset(arrow.to, !arrow.is_rightward))
    }

    /// How many ports an event must have room for.
    pub fn ports(&self, step: usize) -> usize {
        let leaving =
            self.arrows.iter().filter(|arrow| arrow.from == step).map(|arrow| self.offsets(arrow).0);
        let arriving = self.arrows.iter().filter(|arrow| arrow.to == step).map(|arrow| self.offsets(arrow).1);
        (2.0 * leaving.chain(arriving).map(f64::abs).fold(0.0, f64::max)) as usize + 1
    }
}

fn rows(scene: &Scene) -> Vec<usize> {
    let column = |step: usize| scene.steps[step].node.strand;
    let mut targets = vec![Vec::new(); scene.steps.len()];
    for step in &scene.steps {
        step.after.iter().for_each(|&from| targets[from].push(step.node.strand));
    }
    let mut rows = Vec::<usize>::new();
    let mut tracks = Vec::new();
    let mut next_free = vec![0; scene.actors.len()];
    for (position, step) in scene.steps.iter().enumerate() {
        let own = step.node.strand;
        // The sender's row is clear up to its farthest target, so that one may share it.
        let shares_row = |from: usize| {
            let is_as_far = |&&other: &&usize| if column(from) < own { other >= own } else { other <= own };
            targets[position].is_empty() && targets[from].iter().filter(is_as_far).count() == 1
        };
        let row = match step.after[..] {
            [from] if rows.get(from).is_some_and(|&row| row >= next_free[own]) && shares_row(from) => {
                rows[from]
            }
            _ => {
                let below = step.after.iter().filter_map(|&from| Some(rows.get(from)? + 1));
                let neighbours =
                    step.after.iter().map(|&from| column(from).clamp(own.saturating_sub(1), own + 1));
                let reach = neighbours.chain(targets[position].iter().copied());
                let (left, right) = reach.fold((own, own), |(left, right), at| (left.min(at), right.max(at)));
                reserve(&mut tracks, below.fold(next_free[own], usize::max), left..=right)
            }
        };
        next_free[own] = row + 1;
        rows.push(row);
    }
    rows
}
