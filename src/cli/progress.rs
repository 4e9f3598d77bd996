//! A progress bar for long reads, on a terminal only.

use std::io::IsTerminal;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use sire::{Input, ReadOptions};

/// Short jobs show nothing.
const DELAY: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);

/// The bar is cleared when this is dropped.
pub struct Progress {
    bar: ProgressBar,
    watcher: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    /// Shows how far reading with `options` has come through `inputs`.
    pub fn watch(options: &mut ReadOptions, inputs: &[Input]) -> Progress {
        let bar = ProgressBar::hidden();
        if !std::io::stderr().is_terminal() {
            return Progress { bar, watcher: None };
        }
        let total: Option<u64> = inputs.iter().map(Input::size).sum();
        let template = match total {
            Some(_) => "{wide_bar} {bytes}/{total_bytes}  {bytes_per_sec}  {eta} left",
            None => "{spinner} {bytes}  {bytes_per_sec}",
        };
        bar.set_style(ProgressStyle::with_template(template).expect("the template is valid"));
        total.into_iter().for_each(|total| bar.set_length(total));
        let (count, shown) = (Arc::clone(options.progress.insert(Arc::new(AtomicU64::new(0)))), bar.clone());
        let (stop, stopped) = mpsc::channel();
        let watch = move || {
            let goes_on = |time: Duration| stopped.recv_timeout(time) == Err(mpsc::RecvTimeoutError::Timeout);
            if goes_on(DELAY) {
                shown.set_draw_target(ProgressDrawTarget::stderr());
                shown.set_position(count.load(Ordering::Relaxed));
                while goes_on(TICK) {
                    shown.set_position(count.load(Ordering::Relaxed));
                }
            }
        };
        Progress { bar, watcher: std::thread::Builder::new().spawn(watch).ok().map(|thread| (stop, thread)) }
    }

    /// Takes the bar off the screen while `print` runs.
    pub fn aside<T>(&self, print: impl FnOnce() -> T) -> T {
        self.bar.suspend(print)
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.watcher.take() {
            drop(stop);
            _ = thread.join();
            self.bar.finish_and_clear();
        }
    }
}
