//! Work on several threads whose results arrive in a fixed order.

use std::sync::mpsc;
use std::thread::{Builder, Scope};

/// Enough for the deepest nesting, and small enough to start many threads under a memory cap.
const WORKER_STACK: usize = crate::Limits::STACK_SIZE / 4;
/// Handing over many small results one by one would cost more than computing them.
const LARGEST_BATCH: usize = 32;

/// Returns false if the system has no thread to give; the caller then does the work itself.
pub(crate) fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> bool {
    Builder::new().stack_size(WORKER_STACK).spawn_scoped(scope, work).is_ok()
}

/// Runs `work` on every item, and `take` on the results in the items' order, until it fails.
pub(crate) fn for_each_in_order<I: Sync, T: Send, E>(
    items: &[I],
    threads: usize,
    work: impl Fn(&I) -> T + Sync,
    mut take: impl FnMut(&I, T) -> Result<(), E>,
) -> Result<(), E> {
    let threads = threads.min(items.len());
    if threads <= 1 {
        return items.iter().try_for_each(|item| take(item, work(item)));
    }
    let batches = || items.chunks((items.len() / (threads * 16)).clamp(1, LARGEST_BATCH));
    let run = |batch: &[I]| batch.iter().map(&work).collect::<Vec<T>>();
    std::thread::scope(|scope| {
        let start_worker = |worker: usize| {
            let (sender, receiver) = mpsc::sync_channel(2);
            spawn(scope, move || {
                batches().skip(worker).step_by(threads).try_for_each(|batch| sender.send(run(batch)).ok())
            });
            receiver
        };
        let workers: Vec<mpsc::Receiver<Vec<T>>> = (0..threads).map(start_worker).collect();
        for (batch, worker) in batches().zip(workers.iter().cycle()) {
            let results = worker.recv().unwrap_or_else(|_| run(batch));
            batch.iter().zip(results).try_for_each(|(item, result)| take(item, result))?;
        }
        Ok(())
    })
}

pub(crate) fn map<I: Sync, T: Send>(items: &[I], threads: usize, work: impl Fn(&I) -> T + Sync) -> Vec<T> {
    let mut results = Vec::with_capacity(items.len());
    let Ok(()) = for_each_in_order(items, threads, work, |_, result| {
        results.push(result);
        Ok::<(), std::convert::Infallible>(())
    });
    results
}

/// `wanted` threads, or for 0 as many as the machine has.
pub(crate) fn thread_count(wanted: usize) -> usize {
    const MOST: usize = 64;
    static AVAILABLE: std::sync::LazyLock<usize> =
        std::sync::LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
    (if wanted == 0 { *AVAILABLE } else { wanted }).min(MOST)
}
