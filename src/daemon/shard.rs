//! The graphs that one stream of records feeds: one in single mode, any number in group mode.
//!
//! A shard is a pure function of its records and cues. It reads no clock and does no I/O, which
//! is what lets recovery run a batch again and get the changes that were published.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry::{Occupied, Vacant};
use std::time::Duration;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::Plan;
use super::guard::Guard;
use super::record::{Content, Entry, Record, Reject};
use crate::event::{Event, Name, Span, Time};
use crate::snapshot::stored::StoredDetector;
use crate::snapshot::{SnapshotError, check_compatible};
use crate::{Changes, Config, Detector, Reader, View};

/// All that a batch takes from the wall clock.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Cue {
    /// Milliseconds since the Unix epoch.
    pub(super) now: u64,
    /// Whether every graph's clock moves to `now` after the records.
    pub(super) tick: bool,
    /// Whether every graph then has a drift correction.
    pub(super) correct: bool,
}

impl Cue {
    pub(super) fn since_epoch(self) -> Duration {
        Duration::from_millis(self.now)
    }
}

/// What a batch did.
pub(super) struct Outcome<Origin> {
    pub(super) records: usize,
    /// The records that held nothing.
    pub(super) skipped: usize,
    pub(super) rejects: Vec<Reject<Origin>>,
    /// Each batch of each graph that was touched.
    pub(super) changes: Vec<(Name, Changes)>,
}

/// A graph's share of a batch.
#[derive(Default)]
struct Portion {
    events: Vec<Event>,
    latest: Option<Time>,
}

pub(super) struct Shard {
    config: Config,
    guard: Guard,
    graphs: BTreeMap<Name, Detector>,
    /// A detector keeps its view current only while a reader is alive.
    readers: BTreeMap<Name, Reader>,
}

/// A graph's name as outputs carry it: not at all in single mode.
pub(super) fn key(graph: &Name) -> Option<&str> {
    (!graph.is_empty()).then_some(graph.as_str())
}

impl Shard {
    /// Takes up the detectors of a snapshot, if there are any.
    pub(super) fn new(plan: &Plan, stored: Vec<(String, StoredDetector)>) -> Result<Self> {
        let mut shard = Self {
            config: plan.config.clone(),
            guard: plan.guard(),
            graphs: BTreeMap::new(),
            readers: BTreeMap::new(),
        };
        for (graph, stored) in stored {
            check_compatible(stored.config(), &plan.config)?;
            let mut detector = stored.restore().map_err(SnapshotError::Damaged)?;
            detector.set_threads(plan.config.threads);
            shard.graphs.insert(graph.into(), detector);
        }
        if !plan.decoder.is_grouped() {
            shard.detector(&Name::default())?;
        }
        Ok(shard)
    }

    pub(super) fn capture(&self) -> Vec<(String, StoredDetector)> {
        let capture =
            |(graph, detector): (&Name, _)| (graph.to_string(), StoredDetector::capture(detector));
        self.graphs.iter().map(capture).collect()
    }

    pub(super) fn graphs(&self) -> &BTreeMap<Name, Detector> {
        &self.graphs
    }

    pub(super) fn view(&mut self, graph: &Name) -> Option<View> {
        let detector = self.graphs.get_mut(graph)?;
        Some(self.readers.entry(graph.clone()).or_insert_with(|| detector.reader()).view())
    }

    pub(super) fn apply<Origin>(
        &mut self,
        records: Vec<Record<Origin>>,
        cue: Cue,
    ) -> Result<Outcome<Origin>> {
        let mut outcome = Outcome {
            records: records.len(),
            skipped: 0,
            rejects: Vec::new(),
            changes: Vec::new(),
        };
        let mut portions = self.divide(records, cue, &mut outcome);
        if cue.tick {
            let now = Span::from(cue.since_epoch()).in_unit(self.config.time_unit);
            for graph in self.graphs.keys() {
                portions.entry(graph.clone()).or_default();
            }
            portions.values_mut().for_each(|portion| portion.events.push(Event::tick(now)));
        }
        for (graph, portion) in portions {
            let detector = self.detector(&graph)?;
            let changes = detector.apply_batch(&portion.events)?.clone();
            // The stream may now fall quiet, and the next snapshot would have to run the correction.
            detector.copy_for_correction(usize::MAX);
            outcome.changes.push((graph, changes));
        }
        if cue.correct {
            tracing::debug!("a correction begins");
            for (graph, detector) in &mut self.graphs {
                outcome.changes.push((graph.clone(), detector.correct().clone()));
            }
            tracing::debug!("a correction ends");
        }
        Ok(outcome)
    }

    /// Hands each event to its graph, and sets the other records aside.
    fn divide<Origin>(
        &self,
        records: Vec<Record<Origin>>,
        cue: Cue,
        outcome: &mut Outcome<Origin>,
    ) -> BTreeMap<Name, Portion> {
        let horizon = self.guard.horizon(cue.since_epoch());
        let mut portions = BTreeMap::<Name, Portion>::new();
        // In single mode they all go to one graph.
        let expected = if self.graphs.contains_key(&Name::default()) { records.len() } else { 0 };
        for Record { content, origin } in records {
            let verdict = content.entries().iter().try_for_each(|entry| {
                self.guard.check(entry.event.time, horizon, || {
                    let applied =
                        self.graphs.get(&entry.graph).and_then(|graph| graph.stats().time);
                    applied.max(portions.get(&entry.graph).and_then(|portion| portion.latest))
                })
            });
            let mut admit = |Entry { graph, event }| {
                let fresh = || Portion { events: Vec::with_capacity(expected), latest: None };
                let portion = portions.entry(graph).or_insert_with(fresh);
                portion.latest = portion.latest.max(event.time);
                portion.events.push(event);
            };
            match (content, verdict) {
                (Content::Bad(reason), _) | (_, Err(reason)) => {
                    outcome.rejects.push(Reject { reason, origin });
                }
                (Content::Nothing, _) => outcome.skipped += 1,
                (Content::One(entry), _) => admit(entry),
                (Content::Two(entries), _) => (*entries).into_iter().for_each(admit),
            }
        }
        portions
    }

    fn detector(&mut self, graph: &Name) -> Result<&mut Detector> {
        Ok(match self.graphs.entry(graph.clone()) {
            Occupied(held) => held.into_mut(),
            Vacant(place) => {
                place.insert(Detector::new(self.config.clone()).context("cannot start a graph")?)
            }
        })
    }
}
