//! Where a replay begins: at nothing, at a given membership, or at a snapshot.

use anyhow::Result;

use super::cursor::Cursor;
use super::resume::skip_applied;
use super::state::State;
use super::{Plan, Source};
use crate::algorithm::ConfigError;
use crate::engine::{Config, Detector, Stats};
use crate::event::Event;
use crate::output::text::counted;
use crate::snapshot::LogPosition;

pub(super) struct Start {
    pub(super) detector: Detector,
    /// At the first record for the detector to apply.
    pub(super) cursor: Cursor,
    /// How many of the log's records lie before the cursor.
    pub(super) passed: u64,
    pub(super) position: LogPosition,
    /// The figures and the record count that earlier runs left.
    pub(super) before: (Stats, u64),
}

impl Start {
    pub(super) fn new(source: &mut Source, plan: &Plan, state: Option<&mut State>) -> Result<Self> {
        let config = source.fit(&plan.config)?;
        let Some(state) = state else { return Self::afresh(source, plan, config, |_| ()) };
        match state.restore(&config, source.info.timed)? {
            Some((detector, position)) => Self::resumed(source, plan, state, detector, position),
            None => Self::afresh(source, plan, config, |events| state.note(events)),
        }
    }

    fn afresh(
        source: &mut Source,
        plan: &Plan,
        config: Config,
        mut loaded: impl FnMut(&[Event]),
    ) -> Result<Self> {
        let needs = "needs a --state that holds a snapshot";
        ConfigError::unless(plan.resume_at.unwrap_or(0) == 0, "resume_at", needs)?;
        let mut cursor = source.all()?;
        let mut passed = 0;
        // Made first in either case, to refuse a batch-only algorithm before the log is loaded.
        let mut detector = Detector::new(config.clone())?;
        if let Some(initial) = &plan.initial {
            detector = initial.start(config, &mut cursor, source.max_edges, |events| {
                passed += events.len() as u64;
                loaded(events);
            })?;
        }
        let position = LogPosition { records: passed, ..LogPosition::default() };
        Ok(Self { detector, cursor, passed, position, before: Default::default() })
    }

    fn resumed(
        source: &mut Source,
        plan: &Plan,
        state: &mut State,
        detector: Detector,
        position: LogPosition,
    ) -> Result<Self> {
        let stats = detector.stats();
        let (mut cursor, prefix) = skip_applied(source, &position, stats.time, plan.resume_at)?;
        let records = |count| counted(count, "record", "records");
        match (prefix.records, cursor.peek()?) {
            (_, None) => tracing::info!("the state has already applied all of this log"),
            (0, _) => tracing::info!(
                "going on after the state's {}; all of this log is new",
                records(position.records)
            ),
            (known, _) => tracing::info!(
                "resuming after {} of this log, which the state has applied",
                records(known)
            ),
        }
        if plan.initial.is_some() {
            tracing::info!("the state's communities take the place of --initial");
        }
        state.resume(&position, prefix);
        Ok(Self {
            detector,
            cursor,
            passed: prefix.records,
            before: (stats, position.records),
            position,
        })
    }
}
