//! Corrections: batch runs on a frozen copy of the graph, adopted as ordinary moves.
//!
//! One that falls due in a large batch runs within it. Any other runs beside ingestion, and its
//! result is adopted a fixed number of edge changes later, never when a thread happens to finish.

mod job;
mod pace;
mod proposal;
mod task;

pub(crate) use job::Job;
pub(crate) use pace::Pace;
pub(crate) use proposal::Proposal;

use self::task::Task;
use super::pins::Joiner;
use super::reviews::Reviews;
use super::scheduler::Scheduler;
use super::tracker::Tracker;
use super::wear::{Wear, large_batch};
use super::{Config, pool};
use crate::algorithm::{Algorithm, Request, bulk, is_near};
use crate::graph::{EdgeChange, Edits, Graph, NodeId, slot_mut};
use crate::policy::{LEAST_YARDSTICK, PASS_PATIENCE, STRAYED_COUNT, TOLERANCE};

/// A correction that runs beside ingestion.
pub(crate) struct Pending {
    pub(crate) job: Job,
    /// The edge changes still to come before it is adopted.
    pub(crate) changes_left: u64,
    /// By slot, the nodes that came, left or moved after the graph was frozen.
    pub(crate) disturbed: Vec<bool>,
    /// Whether it tries other resolutions.
    pub(crate) searches: bool,
    /// The resolution in force when it began. A [spike](Corrections::follow_spike) may scale that.
    pub(crate) resolution_then: f64,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Counts {
    pub(crate) finished: u64,
    /// Those that changed something.
    pub(crate) adopted: u64,
}

/// The parts of a detector that a correction works on, in one batch.
pub(super) struct Subject<'a> {
    pub(super) algorithm: Algorithm,
    pub(super) seed: u64,
    pub(super) config: &'a Config,
    pub(super) graph: &'a Graph,
    pub(super) edits: &'a Edits,
    pub(super) scheduler: &'a mut Scheduler,
    pub(super) tracker: &'a mut Tracker,
    pub(super) reviews: &'a mut Reviews,
    pub(super) joiner: &'a mut Joiner,
}

#[derive(Default)]
pub(crate) struct Corrections {
    pub(crate) pace: Pace,
    pub(crate) pending: Option<Pending>,
    pub(crate) counts: Counts,
    /// The graph's weight after the last batch.
    pub(crate) weight_before: f64,
}

impl Corrections {
    /// Counts from a graph whose communities were given.
    pub(super) fn start_from(&mut self, graph: &Graph) {
        self.pace.begin(graph);
        self.pace.renew(graph);
    }

    /// Scales an automatic resolution with the weight that a few far heavier edges bring or take.
    /// All other nodes then score as before, and need no correction.
    #[inline]
    pub(super) fn follow_spike(
        &mut self,
        graph: &Graph,
        changes: &[EdgeChange],
        scheduler: &mut Scheduler,
    ) {
        if let Some(factor) = pace::spike(graph, self.weight_before, changes) {
            scheduler.resolution = scaled(scheduler.resolution, factor);
            self.pace.mean_weight_then *= factor;
            self.pace.search = Wear::default();
        }
    }

    /// Counts a batch, and tells whether it needs no reviews because a correction is about to
    /// replace what they would find.
    #[inline]
    pub(super) fn record(
        &mut self,
        graph: &Graph,
        edits: &Edits,
        config: &Config,
        tracker: &Tracker,
    ) -> Option<Urge> {
        // Where next to nothing is cut, no turnover can move a cut.
        let has_cuts =
            config.has_reviews() && tracker.groups.sums().modularity(graph) < 1.0 - TOLERANCE;
        if self.pace.record(graph, &edits.edges, has_cuts.then_some(&tracker.lifecycle)) {
            return Some(Urge::Load);
        }
        if config.chooses_resolution() && self.pace.is_rescaled(graph) {
            return Some(Urge::Rescaled);
        }
        let is_large = edits.edges.len() >= large_batch(graph);
        (is_large && self.is_due(graph)).then_some(Urge::Worn)
    }

    #[inline]
    fn is_due(&self, graph: &Graph) -> bool {
        self.pace.pass.is_due() && self.pace.is_paid_for(graph) && graph.edges.count() > 0
    }

    /// Adopts and starts what the batch just [recorded](Self::record) has made due.
    #[inline]
    pub(super) fn follow(&mut self, urge: Option<Urge>, subject: &mut Subject<'_>) {
        let (graph, changes) = (subject.graph, subject.edits.edges.len());
        let is_paid_for = self.pace.is_paid_for(graph);
        let is_due = self.is_due(graph);
        match (urge, &mut self.pending) {
            (Some(Urge::Load), _) => self.run_now(true, subject),
            (Some(Urge::Rescaled), _) if is_paid_for => {
                self.pace.search = Wear::default();
                self.run_now(false, subject);
            }
            (Some(Urge::Worn), _) => self.run_now(false, subject),
            (_, Some(pending)) if pending.changes_left > changes as u64 => {
                pending.changes_left -= changes as u64;
            }
            (_, Some(_)) => self.adopt_pending(subject),
            (_, None) if is_due => self.start(subject),
            (_, None) => {}
        }
        if let Some(wanted) = subject.config.communities {
            self.steer(wanted, subject);
        }
    }

    /// Corrects the graph at once when its number of communities has strayed. While no resolution
    /// gives that number, the attempts back off.
    fn steer(&mut self, wanted: usize, subject: &mut Subject<'_>) {
        let graph = subject.graph;
        if !self.pace.search.is_due() || !self.pace.is_paid_for(graph) {
            return;
        }
        let is_on_course = |subject: &Subject<'_>| {
            let sizes = subject.tracker.groups.iter().map(|group| group.members.len());
            is_near(bulk(sizes.collect()), wanted, STRAYED_COUNT)
        };
        let has_arrived = is_on_course(subject) || {
            self.run_now(false, subject);
            is_on_course(subject)
        };
        let pause = if has_arrived { 0 } else { large_batch(graph) };
        self.pace.search.learn(has_arrived);
        self.pace.search.renew(pause as f64, subject.tracker.groups.iter().count());
    }

    /// A thorough correction, unless the graph is next to the same as at the last one.
    pub(super) fn correct_thoroughly(&mut self, subject: &mut Subject<'_>) {
        if self.pace.is_worth_thorough(subject.graph) {
            self.run_now(true, subject);
        }
    }

    /// Keeps a correction in flight from undoing what the batch did to the `moved` nodes.
    #[inline]
    pub(super) fn end_batch(&mut self, graph: &Graph, moved: &[NodeId]) {
        self.weight_before = graph.edges.total_weight;
        if let Some(Pending { disturbed, .. }) = &mut self.pending {
            moved.iter().for_each(|&node| *slot_mut(disturbed, node) = true);
        }
    }

    fn request(&self, is_thorough: bool, published_share: f64, subject: &Subject<'_>) -> Request {
        Request {
            resolution: subject.scheduler.resolution,
            published_share,
            is_given: self.counts.finished == 0 && self.pace.changes == 0,
            is_thorough,
            searches: subject.config.communities.is_none()
                && (is_thorough || self.pace.search.is_due()),
        }
    }

    fn task(&mut self, request: Request, subject: &Subject<'_>) -> Task {
        let Subject { algorithm, seed, config, graph, .. } = *subject;
        self.pace.begin(graph);
        Task::new((algorithm, config, seed), request, graph, &subject.tracker.groups)
    }

    #[cold]
    fn start(&mut self, subject: &Subject<'_>) {
        let request = self.request(false, 1.0, subject);
        let changes_left = self.pace.changes / PASS_PATIENCE;
        self.pending = Some(Pending {
            job: Job::start(self.task(request, subject), subject.config.threads),
            changes_left,
            disturbed: Vec::new(),
            searches: request.searches,
            resolution_then: request.resolution,
        });
    }

    /// A correction in flight is dropped, since this one sees a later graph.
    #[cold]
    fn run_now(&mut self, is_thorough: bool, subject: &mut Subject<'_>) {
        self.pending.take().into_iter().for_each(|pending| pending.job.abandon());
        let newcomers =
            subject.edits.arrived.len() as f64 / subject.graph.names.len().max(1) as f64;
        let request = self.request(is_thorough, (1.0 - newcomers).max(0.0), subject);
        let task = self.task(request, subject);
        let proposal = pool::beside(subject.config.threads, |threads| task.propose(threads));
        let Subject { config, graph, scheduler, tracker, joiner, .. } = subject;
        let before = tracker.groups.sums().modularity(graph);
        self.take_note(&proposal, (request.searches, request.resolution), graph, scheduler);
        joiner.loosen(scheduler);
        proposal.assign(graph, &[], scheduler);
        if !config.has_reviews() {
            scheduler.accept_labels(graph, config.max_size);
        }
        scheduler.settle(graph, tracker);
        self.pace_next(proposal.gain, before, subject);
        if is_thorough {
            self.pace.change_since_thorough = Some(0.0);
            subject.reviews.reset(&subject.tracker.groups);
        }
    }

    #[cold]
    fn adopt_pending(&mut self, subject: &mut Subject<'_>) {
        let Some(pending) = self.pending.take() else { return };
        let Subject { config, graph, scheduler, tracker, joiner, .. } = subject;
        let proposal = pending.job.proposal(config.threads);
        let before = tracker.groups.sums().modularity(graph);
        self.take_note(proposal, (pending.searches, pending.resolution_then), graph, scheduler);
        joiner.loosen(scheduler);
        if !proposal.placements.is_empty() || !scheduler.labels.holds.is_empty() {
            proposal.assign(graph, &pending.disturbed, scheduler);
            let slots = pending.disturbed.iter().zip((0..).map(NodeId));
            slots.filter(|&(&is_marked, _)| is_marked).for_each(|(_, node)| scheduler.wake(node));
            scheduler.settle(graph, tracker);
        }
        self.pace_next(proposal.gain, before, subject);
    }

    /// A pass knows nothing of the paths that must join pins, so some of its `gain` is lost again.
    /// With pins, only what it has added to the modularity `before` counts.
    fn pace_next(&mut self, mut gain: f64, before: f64, subject: &mut Subject<'_>) {
        let Subject { graph, scheduler, tracker, joiner, .. } = subject;
        if !scheduler.labels.holds.is_empty() {
            joiner.join(graph, scheduler, tracker);
            let added = tracker.groups.sums().modularity(graph) - before;
            gain = gain.min(added / before.max(LEAST_YARDSTICK));
        }
        self.pace.pass.learn(gain >= TOLERANCE);
        self.pace.renew(graph);
    }

    fn take_note(
        &mut self,
        proposal: &Proposal,
        (has_searched, resolution_then): (bool, f64),
        graph: &Graph,
        scheduler: &mut Scheduler,
    ) {
        let &Proposal { ref placements, resolution, gain, .. } = proposal;
        let has_switched = resolution != resolution_then;
        self.counts.finished += 1;
        self.counts.adopted += u64::from(!placements.is_empty() || has_switched);
        if has_searched {
            self.pace.search.renew(graph.edges.count() as f64, 0);
        }
        if has_switched {
            scheduler.resolution = scaled(resolution, scheduler.resolution / resolution_then);
        }
        let (edges, placed) = (graph.edges.pairs, placements.len());
        tracing::debug!(edges, placed, gain, resolution, "drift correction");
    }
}

/// Why a batch is corrected before it ends.
#[derive(Clone, Copy)]
pub(super) enum Urge {
    /// The graph is at least twice as large as it has ever been.
    Load,
    /// The mean weight of an edge has doubled or halved.
    Rescaled,
    /// A pass has fallen due in a large batch.
    Worn,
}

/// Only a search goes below 1.
fn scaled(resolution: f64, factor: f64) -> f64 {
    (resolution * factor).clamp(resolution.min(1.0), f64::MAX)
}
