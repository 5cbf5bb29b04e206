//! Stacks and threads for the work.

use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering};

/// It fits the deepest input that the readers accept.
const DEEP_STACK: usize = 128 << 20;

/// Runs `work` on a deep stack, whatever the caller's stack.
pub(crate) fn with_deep_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(DEEP_STACK / 4 * 3, DEEP_STACK, work)
}

/// The results for each task, in order. A single task starts no thread.
///
/// Each worker takes the next task when it is free. Were the tasks rayon's own jobs, a worker would start a second
/// while it waited inside the first, and might then wait for the solver that it holds itself.
pub(crate) fn side_by_side<T: Sync, R: Send>(tasks: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let worker = |_| {
        let turns = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        with_deep_stack(|| turns.map_while(|at| Some((at, work(tasks.get(at)?)))).collect::<Vec<_>>())
    };
    let mut results = match tasks.len() {
        0 | 1 => worker(0),
        count => (0..count.min(rayon::current_num_threads())).into_par_iter().flat_map_iter(worker).collect(),
    };
    results.sort_by_key(|(at, _)| *at);
    results.into_iter().map(|(_, result)| result).collect()
}

/// For a program that owns its threads. The caller, whose cache has the input, becomes one of the workers, and the others
/// have deep stacks from the start. If that fails, rayon's own pool serves.
pub(crate) fn join_the_workers() {
    _ = rayon::ThreadPoolBuilder::new().use_current_thread().stack_size(DEEP_STACK).build_global();
}
