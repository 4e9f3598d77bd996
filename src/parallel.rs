//! Work on several threads whose results arrive in a fixed order.

use std::sync::{Mutex, PoisonError, mpsc};
use std::thread::{Builder, Scope};

/// Enough for the deepest nesting, and small enough to start many threads under a memory cap.
const WORKER_STACK: usize = crate::Limits::STACK_SIZE / 4;
/// Handing over many small results one by one would cost more than computing them.
const LARGEST_BATCH: usize = 32;

/// Threads and channels take much code for each type that they carry, so they all carry this one.
pub(crate) type Task<'a> = Box<dyn FnOnce() + Send + 'a>;

/// Returns false if the system has no thread to give; the caller then does the work itself.
pub(crate) fn spawn<'scope>(scope: &'scope Scope<'scope, '_>, work: Task<'scope>) -> bool {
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
    let size = (items.len() / (threads * 16)).clamp(1, LARGEST_BATCH);
    let batches = Vec::from_iter(items.chunks(size).map(|batch| (batch, Mutex::new(Vec::new()))));
    let results_of = |number: usize| batches[number].1.lock().unwrap_or_else(PoisonError::into_inner);
    let run = |number: usize| *results_of(number) = batches[number].0.iter().map(&work).collect();
    let mut outcome = Ok(());
    run_in_order(batches.len(), threads, &run, &mut |number| {
        let results = std::mem::take(&mut *results_of(number));
        outcome = batches[number].0.iter().zip(results).try_for_each(|(item, result)| take(item, result));
        outcome.is_ok()
    });
    outcome
}

/// Calls `run` for each number below `count`, on any thread, and then `go_on` on this one, until that returns false.
fn run_in_order(count: usize, threads: usize, run: &(dyn Fn(usize) + Sync), go_on: &mut dyn FnMut(usize) -> bool) {
    std::thread::scope(|scope| {
        let start_worker = |worker: usize| {
            let (sender, receiver) = mpsc::sync_channel(2);
            let work = move || {
                for number in (worker..count).step_by(threads) {
                    run(number);
                    if sender.send(()).is_err() {
                        break;
                    }
                }
            };
            spawn(scope, Box::new(work));
            receiver
        };
        let workers: Vec<mpsc::Receiver<()>> = (0..threads).map(start_worker).collect();
        for number in 0..count {
            if workers[number % threads].recv().is_err() {
                run(number);
            }
            if !go_on(number) {
                break;
            }
        }
    });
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
