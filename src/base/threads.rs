//! Stacks and threads for the work.

use rayon::prelude::*;

/// It fits the deepest input that the readers accept.
const DEEP_STACK: usize = 128 << 20;

/// Runs `work` on a deep stack, whatever the caller's stack.
pub(crate) fn with_deep_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(DEEP_STACK / 4 * 3, DEEP_STACK, work)
}

/// The results for each task, in order. A single task starts no thread.
pub(crate) fn side_by_side<T: Sync, R: Send>(tasks: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let work = |task| with_deep_stack(|| work(task));
    match tasks {
        [] | [_] => tasks.iter().map(work).collect(),
        _ => tasks.par_iter().with_max_len(1).map(work).collect(),
    }
}

/// For a program that owns its threads. The caller, whose cache has the input, becomes one of the workers, and the others
/// have deep stacks from the start. If that fails, rayon's own pool serves.
pub(crate) fn join_the_workers() {
    _ = rayon::ThreadPoolBuilder::new().use_current_thread().stack_size(DEEP_STACK).build_global();
}
