//! The daemon on Kafka, exactly once.
//!
//! One transaction holds a batch's changes, its dead letters and its manifest in the journal. A
//! snapshot never runs ahead of the last commit. On start a shard fences its predecessor, restores
//! a snapshot and runs the journal's later batches again, and so has exactly what was published.

mod client;
mod cluster;
mod crew;
mod failure;
mod feed;
mod haul;
mod inbox;
mod journal;
mod lane;
mod life;
mod outbox;
mod placement;
mod producer;
mod properties;
mod publish;
mod recovery;
#[cfg(feature = "s3")]
mod s3;
mod settings;
mod shared_store;
mod site;
mod supervisor;
mod survey;
mod transaction;
mod wire;
mod worker;

use anyhow::Result;

pub(crate) use properties::Clients;
pub(crate) use publish::Publisher;
pub(crate) use settings::{Settings, check_name};
pub(crate) use shared_store::SharedStore;
pub(crate) use site::State;

use super::{Monitor, Plan, Stop};
use cluster::Cluster;
use failure::Interrupted;
use site::Site;

/// What a daemon needs on Kafka beside its plan.
pub(crate) struct Setup {
    pub(crate) settings: Settings,
    pub(crate) clients: Clients,
    /// Shared in group mode, and only then.
    pub(crate) state: State,
    pub(crate) accept_gap: bool,
}

/// Runs until a stop is requested, the input ends under `--until-end`, or a shard fails.
pub(crate) fn serve(plan: Plan, setup: Setup, monitor: Monitor, stop: &Stop) -> Result<()> {
    let Setup { settings, clients, state, accept_gap } = setup;
    monitor.set_waiting(Some("connecting to Kafka"));
    Interrupted::forgive(Cluster::connect(&settings, clients, stop).and_then(|cluster| {
        let mut site = Site { plan, settings, accept_gap, state, monitor, cluster, shards: None };
        site.prepare_topics(stop)?;
        supervisor::supervise(site, stop)
    }))
}
