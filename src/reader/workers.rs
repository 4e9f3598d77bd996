//! Threads that take jobs from one queue, and give the results back in order.

use std::collections::VecDeque;
use std::sync::mpsc::{self, Receiver, Sender, SyncSender};
use std::sync::{Arc, Mutex};
use std::thread::Scope;

use crate::parallel;

type Queue<J> = Arc<Mutex<Receiver<(J, SyncSender<J>)>>>;

/// The thread that owns this counts as one of them: it works while it waits.
pub(super) struct Workers<'scope, 'env, J> {
    scope: &'scope Scope<'scope, 'env>,
    work: fn(J) -> J,
    unstarted: usize,
    jobs: Sender<(J, SyncSender<J>)>,
    queue: Queue<J>,
    results: VecDeque<Receiver<J>>,
}

impl<'scope, 'env, J: Send + 'scope> Workers<'scope, 'env, J> {
    pub fn new(scope: &'scope Scope<'scope, 'env>, threads: usize, work: fn(J) -> J) -> Self {
        let (jobs, queue) = mpsc::channel();
        let (queue, results) = (Arc::new(Mutex::new(queue)), VecDeque::new());
        Workers { scope, work, unstarted: threads.saturating_sub(1), jobs, queue, results }
    }

    /// Jobs whose results were not taken yet.
    pub fn pending(&self) -> usize {
        self.results.len()
    }

    pub fn add(&mut self, job: J) {
        if self.unstarted > 0 {
            self.unstarted -= 1;
            let (queue, work) = (Arc::clone(&self.queue), self.work);
            let next = move || queue.lock().ok()?.recv().ok();
            parallel::spawn(self.scope, move || {
                std::iter::from_fn(next).for_each(|(job, reply)| _ = reply.send(work(job)));
            });
        }
        let (reply, result) = mpsc::sync_channel(1);
        self.jobs.send((job, reply)).expect("this holds the queue");
        self.results.push_back(result);
    }

    /// The result of the oldest job.
    pub fn take(&mut self) -> Option<J> {
        let result = self.results.pop_front()?;
        loop {
            if let Ok(done) = result.try_recv() {
                return Some(done);
            }
            // A worker that holds the lock is about to take whatever is there.
            match self.queue.try_lock().ok().and_then(|queue| queue.try_recv().ok()) {
                Some((job, reply)) => _ = reply.send((self.work)(job)),
                None => return Some(result.recv().expect("workers answer every job")),
            }
        }
    }
}
