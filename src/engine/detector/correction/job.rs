//! A correction that runs beside ingestion.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::Proposal;
use super::task::Task;
use crate::algorithm::Threads;
use crate::detector::pool;

/// Whoever takes the task computes the proposal: a pool's thread, or the caller who needs it.
#[derive(Clone)]
pub(crate) struct Job(Arc<Shared>);

#[derive(Default)]
struct Shared {
    task: Mutex<Option<Task>>,
    proposal: OnceLock<Proposal>,
    is_awaited: AtomicBool,
}

impl Job {
    /// Leaves one of the `threads` to ingestion, which would else wait for its turn on a core.
    pub(super) fn start(task: Task, threads: usize) -> Self {
        let job = Self(Arc::new(Shared { task: Mutex::new(Some(task)), ..Shared::default() }));
        let started = job.clone();
        pool::start(threads, move || {
            started.run(Threads::Sparing { is_awaited: &started.0.is_awaited });
        });
        job
    }

    pub(crate) fn finished(proposal: Proposal) -> Self {
        Self(Arc::new(Shared { proposal: OnceLock::from(proposal), ..Shared::default() }))
    }

    /// Waits for the proposal, or computes it.
    pub(crate) fn proposal(&self, threads: usize) -> &Proposal {
        pool::beside(threads, |threads| self.run(threads));
        self.wait()
    }

    /// Returns once the job's copy of the graph is gone, so that two never take memory together.
    pub(super) fn abandon(self) {
        if self.take_task().is_none() {
            self.wait();
        }
    }

    fn wait(&self) -> &Proposal {
        self.0.is_awaited.store(true, Ordering::Relaxed);
        self.0.proposal.wait()
    }

    fn run(&self, threads: Threads<'_>) {
        if let Some(task) = self.take_task() {
            _ = self.0.proposal.set(task.propose(threads));
        }
    }

    fn take_task(&self) -> Option<Task> {
        self.0.task.lock().unwrap_or_else(PoisonError::into_inner).take()
    }
}
