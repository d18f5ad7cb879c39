//! Drives the engine from a log.
//!
//! Where a batch ends depends on the records and the plan alone, never on timing, so a replay gives
//! the same bytes each time, also when it is killed and resumed.

mod cursor;
mod digest;
mod history;
mod notices;
mod opening;
mod resume;
mod run;
mod source;
mod spool;
mod start;
mod state;
mod steps;
mod tape;

use std::num::NonZeroU64;
use std::path::PathBuf;

use anyhow::Result;

pub(crate) use history::{create_directory, membership_file};
pub(crate) use opening::Initial;
pub(crate) use run::replay;
pub(crate) use source::Source;

use crate::algorithm::ConfigError;
use crate::engine::{Config, Detector, Loader};
use crate::event::Span;
use crate::graph::StaticGraph;
use crate::membership::Membership;

/// How far apart the steps of a replay are.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Every {
    Span(Span),
    Records(NonZeroU64),
}

/// All that a replay is told, besides its log.
pub(crate) struct Plan {
    pub(crate) config: Config,
    /// Records in a batch. Without it, batches grow with the log.
    pub(crate) batch: Option<NonZeroU64>,
    pub(crate) every: Option<Every>,
    pub(crate) initial: Option<Initial>,
    /// Smaller communities are left out of the memberships that are written.
    pub(crate) min_size: usize,
    pub(crate) out: Option<PathBuf>,
    pub(crate) state: Option<PathBuf>,
    /// Records between snapshots. Without it, they come by the clock.
    pub(crate) snapshot_events: Option<NonZeroU64>,
    /// How many of the log's records the state has applied, where the user has said so.
    pub(crate) resume_at: Option<u64>,
    /// The command line, for the report.
    pub(crate) command: String,
}

/// Where a replay ended.
pub(crate) struct Outcome {
    pub(crate) detector: Detector,
    /// Without the communities that are too small.
    pub(crate) membership: Membership,
    /// How many records this run applied.
    pub(crate) records: u64,
}

/// One batch run on the graph that a log leaves: the graph, its communities and the record count.
/// From an `initial` membership, the run is a correction of it.
pub(crate) fn detect(
    mut source: Source,
    config: &Config,
    initial: Option<&Membership>,
) -> Result<(StaticGraph, Membership, u64)> {
    let can_start = initial.is_none() || config.algorithm.is_incremental();
    ConfigError::unless(
        can_start,
        "initial",
        format_args!("cannot be a start for {}, a batch method", config.algorithm),
    )?;
    let mut loader = Loader::new(source.fit(config)?)?;
    let records = opening::load(
        &mut loader,
        &mut source.all()?,
        u64::MAX,
        source.max_edges,
        |_| true,
        |_| (),
    )?;
    let graph = loader.graph();
    let membership = match initial {
        Some(initial) => {
            let (mut detector, repairs) = loader.start_from(initial)?;
            notices::report_repairs(repairs, records);
            detector.correct();
            detector.membership()
        }
        None => {
            drop(loader);
            crate::detect(&graph, config)?
        }
    };
    Ok((graph, membership, records))
}
