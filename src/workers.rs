//! Threads that take jobs from one queue, and give the results back in order.

use std::collections::VecDeque;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::Scope;

use crate::parallel::{self, Task};

/// The thread that owns this counts as one of them: it works while it waits.
pub(crate) struct Workers<'scope, 'env, T> {
    pool: Pool<'scope, 'env>,
    results: VecDeque<Arc<Mutex<Option<T>>>>,
}

impl<'scope, 'env, T: Send + 'scope> Workers<'scope, 'env, T> {
    pub fn new(scope: &'scope Scope<'scope, 'env>, threads: usize) -> Self {
        Workers { pool: Pool::new(scope, threads), results: VecDeque::new() }
    }

    /// Each is started with a later job.
    pub fn add_threads(&mut self, threads: usize) {
        self.pool.unstarted += threads;
    }

    /// Jobs whose results were not taken yet.
    pub fn pending(&self) -> usize {
        self.results.len()
    }

    pub fn add(&mut self, job: impl FnOnce() -> T + Send + 'scope) {
        let result = Arc::new(Mutex::new(None));
        self.results.push_back(Arc::clone(&result));
        self.pool.add(Box::new(move || *result.lock().unwrap_or_else(PoisonError::into_inner) = Some(job())));
    }

    /// The result of the oldest job.
    pub fn take(&mut self) -> Option<T> {
        let result = self.results.pop_front()?;
        self.pool.finish_oldest();
        result.lock().unwrap_or_else(PoisonError::into_inner).take()
    }
}

/// All that does not depend on the type of the results, so that it is compiled once.
struct Pool<'scope, 'env> {
    scope: &'scope Scope<'scope, 'env>,
    unstarted: usize,
    tasks: Sender<Task<'scope>>,
    queue: Arc<Mutex<Receiver<Task<'scope>>>>,
    /// Each gets a message when its task is done.
    signals: VecDeque<Receiver<()>>,
}

impl<'scope, 'env> Pool<'scope, 'env> {
    fn new(scope: &'scope Scope<'scope, 'env>, threads: usize) -> Self {
        let (tasks, queue) = mpsc::channel();
        let (queue, signals) = (Arc::new(Mutex::new(queue)), VecDeque::new());
        Pool { scope, unstarted: threads.saturating_sub(1), tasks, queue, signals }
    }

    fn add(&mut self, task: Task<'scope>) {
        // The owner would only wait for a single task, so it does that one itself.
        if self.unstarted > 0 && !self.signals.is_empty() {
            self.unstarted -= 1;
            let queue = Arc::clone(&self.queue);
            let next = move || queue.lock().ok()?.recv().ok();
            parallel::spawn(self.scope, Box::new(move || std::iter::from_fn(next).for_each(|task| task())));
        }
        let (done, signal) = mpsc::sync_channel(1);
        let signalling = move || {
            task();
            _ = done.send(());
        };
        self.tasks.send(Box::new(signalling)).expect("this holds the queue");
        self.signals.push_back(signal);
    }

    fn finish_oldest(&mut self) {
        let Some(signal) = self.signals.pop_front() else { return };
        while signal.try_recv().is_err() {
            // A worker that holds the lock is about to take whatever is there.
            match self.queue.try_lock().ok().and_then(|queue| queue.try_recv().ok()) {
                Some(task) => task(),
                None => return signal.recv().expect("workers finish every task"),
            }
        }
    }
}
