//! Runs jobs on all cores, and gives their results in order.

use crate::base::{Control, with_deep_stack};
use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError, mpsc};
use std::time::Duration;

const FIRST_TURN: Duration = Duration::from_millis(200);
const GROWTH: u32 = 4;

/// Under a deadline, a job that has others waiting gets a turn, and starts again later with a longer one. So one
/// search that has no end does not take the time of all the others.
pub(super) fn run<T: Send>(
    count: usize,
    in_turn: bool,
    control: &Control,
    work: impl Fn(usize, &Control) -> T + Sync,
    mut take: impl FnMut(T),
) {
    if in_turn || count == 1 {
        return (0..count).for_each(|job| take(work(job, control)));
    }
    let queue = Mutex::new((0..count).map(|job| (job, FIRST_TURN)).collect::<VecDeque<_>>());
    let lock = || queue.lock().unwrap_or_else(PoisonError::into_inner);
    let next = || {
        let mut queue = lock();
        queue.pop_front().map(|(job, turn)| (job, turn, control.has_deadline() && !queue.is_empty()))
    };
    let worker = |deliver: &mut dyn FnMut(usize, T)| {
        while let Some((job, turn, is_shared)) = next() {
            let own = if is_shared { control.within(turn) } else { control.clone() };
            let result = work(job, &own);
            if own.check().is_err() && control.check().is_ok() {
                lock().push_back((job, turn * GROWTH));
            } else {
                deliver(job, result);
            }
        }
    };
    let mut early: Vec<Option<T>> = (0..count).map(|_| None).collect();
    let mut due = 0;
    let mut take_in_order = |job: usize, result: T| {
        early[job] = Some(result);
        while let Some(result) = early.get_mut(due).and_then(Option::take) {
            take(result);
            due += 1;
        }
    };
    // The caller may be rayon's only thread. Were it to wait for a worker, the worker's parallel steps would never run.
    if rayon::current_num_threads() == 1 {
        return worker(&mut take_in_order);
    }
    let (sender, results) = mpsc::channel();
    std::thread::scope(|scope| {
        for sender in vec![sender; rayon::current_num_threads().min(count)] {
            let worker = &worker;
            scope
                .spawn(move || with_deep_stack(|| worker(&mut |job, result| _ = sender.send((job, result)))));
        }
        results.into_iter().for_each(|(job, result)| take_in_order(job, result));
    });
}
