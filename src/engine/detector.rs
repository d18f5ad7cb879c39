//! The detector, and the course of one batch.

use std::fmt;

use super::correction::Corrector;
use super::scheduler::Scheduler;
use super::tracker::Tracker;
use super::{Changes, Config, Reader};
use crate::algorithm::ConfigError;
use crate::algorithm::tide::Tuning;
use crate::event::{Event, EventError};
use crate::graph::{Edits, Graph, prefetch, recycle};

/// Keeps the communities of a changing graph current.
///
/// The same configuration and the same calls give the same changes, on any number of threads.
///
/// ```
/// use labeltide::{Config, Detector, Event};
///
/// let mut detector = Detector::new(Config::default())?;
/// for (source, target) in [("a", "b"), ("b", "c"), ("a", "c"), ("c", "x"), ("x", "y"), ("y", "z"), ("x", "z")] {
///     for change in detector.apply(&Event::add_edge(source, target))? {
///         println!("{change:?}");
///     }
/// }
/// assert_eq!(detector.community("a"), detector.community("c"));
/// assert_ne!(detector.community("c"), detector.community("x"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Detector {
    pub(crate) config: Config,
    pub(crate) graph: Graph,
    pub(crate) scheduler: Scheduler,
    pub(crate) tracker: Tracker,
    pub(crate) corrector: Corrector,
    pub(crate) events: u64,
    pub(crate) changes: Changes,
    pub(super) edits: Edits,
    /// `None` until somebody asks for a reader.
    pub(super) reader: Option<Reader>,
}

/// A batch that was rejected whole, because of one of its events.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("the event at index {index} of the batch is not valid: {cause}")]
#[non_exhaustive]
pub struct BatchError {
    /// The event's position in the batch, from 0.
    pub index: usize,
    /// What is wrong with it.
    pub cause: EventError,
}

pub(super) fn validate_batch(events: &[Event]) -> Result<(), BatchError> {
    let validate = |(index, event): (usize, &Event)| {
        event.validate().map_err(|cause| BatchError { index, cause })
    };
    events.iter().enumerate().try_for_each(validate)
}

impl Detector {
    /// A detector with an empty graph.
    ///
    /// # Errors
    ///
    /// The configuration is not [valid](Config::validate), or its algorithm is not
    /// [incremental](crate::Algorithm::is_incremental).
    pub fn new(config: Config) -> Result<Self, ConfigError> {
        config.validate()?;
        let rule = config.algorithm.rule(&config.setup()).ok_or_else(|| ConfigError {
            key: "algorithm",
            problem: format!(
                "cannot be {} here: that is a batch method; use it with `detect`, or as the `correction`",
                config.algorithm
            ),
        })?;
        Ok(Self {
            graph: Graph::new(config.directed, config.window_length()),
            scheduler: Scheduler::new(rule),
            tracker: Tracker::default(),
            corrector: Corrector::new(Tuning::new(config.resolution)),
            events: 0,
            changes: Changes::default(),
            edits: Edits::default(),
            reader: None,
            config,
        })
    }

    /// Applies one event as a batch of its own. See [`apply_batch`](Self::apply_batch).
    ///
    /// # Errors
    ///
    /// The event is not [valid](Event::validate). Nothing has changed then.
    pub fn apply(&mut self, event: &Event) -> Result<&Changes, EventError> {
        event.validate()?;
        Ok(self.run_batch(std::slice::from_ref(event)))
    }

    /// Applies the events in order, then updates the communities once and returns the net changes.
    ///
    /// Most events take constant time; one that moves nodes costs their degrees. Now and then a
    /// batch also starts or adopts a drift correction, which takes time linear in the graph.
    ///
    /// # Errors
    ///
    /// An event is not [valid](Event::validate). None of the batch has been applied then.
    pub fn apply_batch(&mut self, events: &[Event]) -> Result<&Changes, BatchError> {
        validate_batch(events)?;
        Ok(self.run_batch(events))
    }

    /// Runs a thorough drift correction now, as a batch of its own, and waits for it.
    ///
    /// Routine corrections need no call. This one suits the end of a log, or a quiet moment. It
    /// costs several batch runs, and changes nothing with [`Correction::Off`](crate::Correction::Off).
    pub fn correct(&mut self) -> &Changes {
        self.begin_batch();
        self.correct_now();
        self.end_batch()
    }

    /// The changes of the last batch. Empty after a restore.
    pub fn changes(&self) -> &Changes {
        &self.changes
    }

    /// The settings in force.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// Changes [`Config::threads`], as after a restore on another machine.
    pub fn set_threads(&mut self, threads: usize) {
        self.config.threads = threads.min(super::config::MAX_THREADS);
    }

    fn run_batch(&mut self, events: &[Event]) -> &Changes {
        self.graph.apply_batch(events, &mut self.edits, |node| {
            prefetch(self.tracker.seats.get(node.index()));
            self.scheduler.labels.prefetch(node);
            self.scheduler.rule.prefetch(node);
        });
        self.events += events.len() as u64;
        self.begin_batch();
        let Self { graph, edits, scheduler, tracker, corrector, .. } = self;
        tracker.follow_edges(graph, &edits.edges);
        scheduler.absorb(graph, edits);
        scheduler.settle(graph, tracker);
        let edge_changes = edits.edges.len();
        if edge_changes > 0 {
            corrector.pace.record(&edits.edges);
            self.keep_precision();
            self.correct_if_due(edge_changes);
        }
        self.end_batch()
    }

    #[inline]
    pub(super) fn begin_batch(&mut self) {
        self.changes.batch += 1;
        self.changes.time = self.graph.clock;
        recycle(&mut self.changes.records);
        self.scheduler.begin_batch(
            &self.graph,
            self.batch_seed(),
            self.corrector.tuning.resolution,
        );
    }

    #[inline]
    pub(super) fn end_batch(&mut self) -> &Changes {
        self.tracker.end_batch(&self.graph, &mut self.changes.records);
        self.note_disturbed();
        self.graph.release(&self.edits.departed);
        self.publish_view();
        self.edits.clear();
        &self.changes
    }

    pub(super) fn batch_seed(&self) -> u64 {
        self.config.seed ^ self.changes.batch.wrapping_mul(0xD1B5_4A32_D192_ED03)
    }

    /// Running sums keep the rounding of what they once held, so they are taken afresh when
    /// nearly all of the graph's weight has gone.
    #[inline]
    fn keep_precision(&mut self) {
        let heaviest =
            self.edits.edges.iter().fold(0.0_f32, |most, change| most.max(change.before));
        if self.tracker.has_lost_precision(&self.graph, heaviest) {
            self.tracker.recount(&self.graph);
            for group in self.tracker.groups.iter().filter(|group| !group.members.is_empty()) {
                self.scheduler.rule.set_volume(group.label, group.volume);
            }
        }
    }
}

impl fmt::Debug for Detector {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Detector");
        fields.field("config", &self.config).field("stats", &self.stats()).finish_non_exhaustive()
    }
}
