//! Drift correction: batch runs on a frozen copy of the graph, adopted as ordinary moves.
//!
//! A small graph is corrected within the batch that makes it due. A large one is corrected beside
//! ingestion, and the result is adopted a fixed number of edge changes later, never when a thread
//! happens to finish.

mod adopt;
mod job;
mod pace;
mod review;
mod task;

pub(crate) use job::Job;
pub(crate) use pace::Pace;
pub(crate) use task::Proposal;

use self::task::Task;
use super::Detector;
use crate::algorithm::Algorithm;
use crate::algorithm::tide::{Effort, Tuning};
use crate::graph::slot_mut;

/// Up to this many edges, a correction takes about ten milliseconds and is not worth its delay.
const PROMPT_EDGES: usize = 64_000;

/// With each edge change, so many links are copied for a correction that runs beside ingestion.
/// That costs less than the change itself, and ends within a quarter of the shortest delay.
const COPIED_PER_CHANGE: usize = 32;

/// A correction that runs beside ingestion.
pub(crate) struct Pending {
    pub(crate) job: Job,
    /// The edge changes still to come before it is adopted.
    pub(crate) changes_left: u64,
    /// By slot, the nodes that came, left or moved after the graph was frozen.
    pub(crate) disturbed: Vec<bool>,
}

pub(crate) struct Corrector {
    pub(crate) pace: Pace,
    pub(crate) tuning: Tuning,
    pub(crate) pending: Option<Pending>,
    pub(crate) finished: u64,
    pub(crate) adopted: u64,
}

impl Corrector {
    pub(super) fn new(tuning: Tuning) -> Self {
        Self { pace: Pace::default(), tuning, pending: None, finished: 0, adopted: 0 }
    }
}

impl Detector {
    /// Adopts or starts a correction, if `changes` more edge changes have made one due.
    #[inline]
    pub(super) fn correct_if_due(&mut self, changes: usize) {
        self.review_hot_groups(self.config.corrector());
        let Some(algorithm) = self.config.corrector() else { return };
        if let Some(pending) = &mut self.corrector.pending {
            pending.changes_left = pending.changes_left.saturating_sub(changes as u64);
            if pending.changes_left == 0 {
                self.adopt_pending();
            }
        }
        let modularity = || self.tracker.modularity(&self.graph);
        if self.corrector.pending.is_none()
            && self.corrector.pace.is_due(&self.graph, algorithm, modularity)
        {
            self.start_routine(algorithm);
        }
        self.copy_for_correction(COPIED_PER_CHANGE * changes);
    }

    /// Copies about so many links for a correction that waits for its graph, and starts it if that
    /// was the rest. The pace of these calls shows in no result.
    #[inline]
    pub(crate) fn copy_for_correction(&mut self, links: usize) {
        if let Some(pending) = &self.corrector.pending
            && let Some(copy) = self.graph.go_on_freezing(links)
        {
            pending.job.start(copy, self.config.threads);
        }
    }

    pub(super) fn correct_now(&mut self) {
        let Some(algorithm) = self.config.corrector() else { return };
        self.adopt_pending();
        self.corrector.pace.restart(
            &self.graph,
            Effort::Final,
            self.tracker.modularity(&self.graph),
        );
        self.run_and_adopt(&Task::new(self, algorithm, Effort::Final));
    }

    /// Keeps a correction in flight from undoing what the last batch did.
    #[inline]
    pub(super) fn note_disturbed(&mut self) {
        if let Some(Pending { disturbed, .. }) = &mut self.corrector.pending {
            self.tracker.reported.iter().for_each(|&node| *slot_mut(disturbed, node) = true);
        }
    }

    #[cold]
    fn start_routine(&mut self, algorithm: Algorithm) {
        let pace = &mut self.corrector.pace;
        let effort = pace.next_effort(&self.graph, self.corrector.tuning);
        let changes_left = pace.delay(&self.graph, algorithm);
        pace.restart(&self.graph, effort, self.tracker.modularity(&self.graph));
        let task = Task::new(self, algorithm, effort);
        if self.graph.edges.pairs <= PROMPT_EDGES {
            self.run_and_adopt(&task);
        } else {
            let job = Job::new(task, &mut self.graph);
            self.corrector.pending = Some(Pending { job, changes_left, disturbed: Vec::new() });
        }
    }

    fn run_and_adopt(&mut self, task: &Task) {
        let proposal = task.propose(&task.freeze(&self.graph), self.config.threads);
        self.adopt(&proposal, None);
    }

    fn adopt_pending(&mut self) {
        let Some(Pending { job, disturbed, .. }) = self.corrector.pending.take() else { return };
        if let Some(copy) = self.graph.go_on_freezing(usize::MAX) {
            job.hand_over(copy);
        }
        self.adopt(job.proposal(&self.graph, self.config.threads), Some(&disturbed));
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::algorithm::Random;
    use crate::engine::{Config, Correction};
    use crate::event::Event;

    #[test]
    fn a_proposal_is_the_same_at_any_pace_of_the_copy() {
        let mut random = Random::seed_from_u64(1);
        let arc = |time: u32| {
            let source = random.random_range(0..9000_u32);
            Event::add_edge(source, source / 30 * 30 + random.random_range(0..40)).at(time)
        };
        let events: Vec<Event> = (0..100_000).map(arc).collect();
        let (opening, rest) = events.split_at(90_000);
        for algorithm in [Algorithm::Tide, Algorithm::LabelRankT] {
            let [at_once, halfway, whole] = [0, 2, 10].map(|batches| {
                let config = Config::default().directed(true).window(90_000);
                let mut detector = Detector::new(config.correction(Correction::Off)).unwrap();
                detector.apply_batch(opening).unwrap();
                detector.start_routine(algorithm);
                for batch in rest.chunks(1000).take(batches) {
                    detector.apply_batch(batch).unwrap();
                    detector.copy_for_correction(COPIED_PER_CHANGE * batch.len());
                }
                let job = &detector.corrector.pending.as_ref().unwrap().job;
                job.proposal(&detector.graph, 1).clone()
            });
            assert!(!whole.placements.is_empty());
            assert!(at_once == whole && halfway == whole, "{algorithm}");
        }
    }
}
