//! What the shards of a process share.

use std::sync::Arc;

use anyhow::{Context, Result, bail};

use super::Settings;
use super::cluster::{Cluster, Partition};
use super::placement::{Placement, check_count};
use super::shared_store::SharedStore;
use crate::daemon::pipeline::Archive;
use crate::daemon::{Monitor, Plan, Stop};
use crate::snapshot::Store;

/// Where the snapshots are.
pub(crate) enum State {
    None,
    Local(Arc<Store>),
    Shared(SharedStore),
}

pub(super) struct Site {
    pub(super) plan: Plan,
    pub(super) settings: Settings,
    pub(super) accept_gap: bool,
    pub(super) state: State,
    pub(super) monitor: Monitor,
    pub(super) cluster: Cluster,
    /// In group mode, how many partitions each topic has.
    pub(super) shards: Option<i32>,
}

impl Site {
    /// Checks the input topics, settles the number of shards and creates the missing outputs.
    pub(super) fn prepare_topics(&mut self, stop: &Stop) -> Result<()> {
        for topic in &self.settings.topics {
            let count = self.input_count(topic, stop)?;
            if let State::Shared(store) = &self.state {
                let shards = self.shards.map_or_else(|| store.settle_layout(count), Ok)?;
                self.shards = Some(shards);
                check_count(topic, count, shards)?;
            }
        }
        let Some(outputs) = self.settings.outputs() else { return Ok(()) };
        let wanted = self.shards.unwrap_or(1);
        for topic in outputs.names() {
            let cleanup =
                if outputs.membership.as_ref() == Some(topic) { "compact" } else { "delete" };
            let count = self.cluster.ensure_topic(topic, wanted, cleanup, stop)?;
            if count < wanted && outputs.dead_letters.as_ref() != Some(topic) {
                bail!(
                    "the topic {topic} has {count} partitions, and needs one for each of the {wanted} shards"
                );
            }
        }
        Ok(())
    }

    /// The input partitions of a shard, as they are now.
    pub(super) fn partitions(&self, placement: Placement, stop: &Stop) -> Result<Vec<Partition>> {
        let mut partitions = Vec::new();
        for topic in &self.settings.topics {
            let all = Partition::all(topic, self.input_count(topic, stop)?);
            partitions.extend(all.filter(|partition| placement.reads(partition.number)));
        }
        Ok(partitions)
    }

    /// In group mode, fails if the cluster says that the number of partitions has changed.
    pub(super) fn check_layout(&self) -> Result<()> {
        let Some(shards) = self.shards else { return Ok(()) };
        self.settings.topics.iter().try_for_each(|topic| {
            match self.cluster.partition_count(topic) {
                Ok(Some(count)) => check_count(topic, count, shards),
                _ => Ok(()),
            }
        })
    }

    /// Fails if a topic that fed the graphs is not among the inputs.
    pub(super) fn check_topic(&self, topic: &str) -> Result<()> {
        if !self.settings.topics.iter().any(|input| input == topic) {
            bail!(
                "this daemon's state was built from the topic {topic}, which is not among its topics \
                 now; add it, or start afresh with another --name and --state"
            );
        }
        Ok(())
    }

    pub(super) fn archive(&self, shard: i32) -> Option<Arc<dyn Archive>> {
        match &self.state {
            State::None => None,
            State::Local(store) => Some(Arc::clone(store) as _),
            State::Shared(store) => Some(Arc::new(store.shelf(shard))),
        }
    }

    fn input_count(&self, topic: &str, stop: &Stop) -> Result<i32> {
        self.cluster.find_topic(topic, stop)?.with_context(|| {
            format!("the topic {topic} does not exist; create it, or let `labeltide publish` do so")
        })
    }
}
