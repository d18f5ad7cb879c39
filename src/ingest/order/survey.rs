//! The first pass over a file.

use std::ops::Range;

use super::Store;
use crate::event::{Event, Name, Time, TimeUnit};
use crate::ingest::Settings;
use crate::ingest::error::{Flow, Halt};
use crate::ingest::format::Pace;
use crate::ingest::intake::Sink;
use crate::ingest::record::{Clock, Verb, is_unix_time, unit_by_size};

/// The memory for sorting, in MiB, unless `--sort-memory` says otherwise.
const SORT_MEMORY: u32 = 64;

/// After so many edges without a time, a log is taken to have none.
const UNTIMED_EDGES: u64 = 20_000;

/// What a log's times have been so far.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::ingest) struct Times {
    /// The earliest and the latest.
    pub span: Option<(Time, Time)>,
    /// How many came after a later one.
    pub late: u64,
}

impl Times {
    #[inline]
    pub fn add(&mut self, time: Time) {
        let (earliest, latest) = self.span.get_or_insert((time, time));
        if time < *latest {
            self.late += 1;
            *earliest = time.min(*earliest);
        } else {
            *latest = time;
        }
    }

    /// The unit that the times count in, and whether they count from 1970.
    pub fn unit(&self, settings: &Settings, written_as_dates: bool) -> (TimeUnit, bool) {
        let Some((earliest, latest)) =
            self.span.map(|(first, last)| (first.as_f64(), last.as_f64()))
        else {
            return (settings.time_unit.unwrap_or_default(), false);
        };
        let unit = match settings.time_unit {
            Some(unit) => unit,
            None if written_as_dates => TimeUnit::Seconds,
            None if earliest >= 1800.0 && latest <= 2100.0 => TimeUnit::Years,
            None => unit_by_size(latest),
        };
        let counts_from_1970 = !matches!(unit, TimeUnit::Years | TimeUnit::Days)
            && is_unix_time(earliest, unit)
            && is_unix_time(latest, unit);
        (unit, written_as_dates || counts_from_1970)
    }
}

pub(in crate::ingest) struct Survey {
    /// Of the whole file.
    pub times: Times,
    /// `None` once the events have been dropped.
    pub store: Option<Store>,
    /// Only these events, by their place in the file, are wanted.
    wanted: Range<u64>,
    position: u64,
    /// So many bytes of events are kept while they are in order.
    patience: usize,
    untimed_edges: u64,
}

impl Survey {
    /// With `keep_all`, the events are kept even while they are in order.
    pub fn new(pace: Pace, keep_all: bool, settings: &Settings, wanted: Range<u64>) -> Self {
        let budget = (settings.sort_memory.unwrap_or(SORT_MEMORY).max(1) as usize) << 20;
        let patience = match pace {
            _ if keep_all => usize::MAX,
            Pace::Document => usize::MAX,
            Pace::Slow => budget.min(16 << 20),
            Pace::Quick | Pace::Untimed => budget.min(4 << 20),
        };
        Self {
            times: Times::default(),
            store: Some(Store::new(budget)),
            wanted,
            position: 0,
            patience,
            untimed_edges: 0,
        }
    }

    /// Whether the events were dropped and then turned out to need sorting.
    pub fn dropped_too_soon(&self) -> bool {
        self.store.is_none() && self.times.late > 0
    }
}

impl Sink for Survey {
    fn push(&mut self, event: Event, graph: Option<Name>, clock: &Clock) -> Flow {
        match event.time {
            Some(time) => self.times.add(time),
            None if self.times.span.is_none() && self.patience < usize::MAX => {
                self.untimed_edges += u64::from(Verb::of_event(&event).0.name_count() == 2);
            }
            None => {}
        }
        self.position += 1;
        match &mut self.store {
            _ if self.untimed_edges == UNTIMED_EDGES => Err(Halt::Enough),
            // With dates in doubt the order is too, and the pass must go on to settle them.
            None if self.times.late > 0 && !clock.has_doubt() => Err(Halt::Enough),
            Some(store) if self.times.late == 0 && store.bytes() >= self.patience => {
                self.store = None;
                Ok(())
            }
            Some(store) if self.wanted.contains(&(self.position - 1)) => {
                store.push(&event, graph.as_ref())
            }
            _ => Ok(()),
        }
    }
}
