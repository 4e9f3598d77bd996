//! Ends the process if a plugin takes too much time or memory. The library bounds a template's steps and output, but
//! cannot interrupt a single step that works on a huge value.

use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::console;
use super::outcome::Status;

const MOST_SECONDS: u64 = 20;
const MOST_MEGABYTES: usize = 400;
const TICK: Duration = Duration::from_millis(2);

/// Runs `work`, under watch if it uses the plugin in `folder`. Nothing has been written at that point.
pub fn guard<T>(folder: Option<&Path>, work: impl FnOnce() -> T) -> T {
    let Some(folder) = folder else { return work() };
    let resident = || memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem);
    let (start, before) = (Instant::now(), resident());
    std::thread::scope(|scope| {
        let (_running, finished) = mpsc::channel::<()>();
        let watch = move || {
            while finished.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                let excess = match resident().saturating_sub(before) >> 20 {
                    used if used > MOST_MEGABYTES => format!("{MOST_MEGABYTES} MB of memory"),
                    _ if start.elapsed().as_secs() >= MOST_SECONDS => format!("{MOST_SECONDS} seconds"),
                    _ => continue,
                };
                console::error(format_args!("{}: the plugin was stopped after it used {excess}", folder.display()));
                std::process::exit(Status::Failed as i32);
            }
        };
        _ = std::thread::Builder::new().spawn_scoped(scope, watch);
        work()
    })
}
