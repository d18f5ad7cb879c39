//! The regular look at the input topics: for new partitions, for their ends, and for the lag.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use rdkafka::Offset;

use super::cluster::{Offsets, Partition};
use super::placement::check_count;
use super::site::Site;
use super::worker::Worker;

/// A broker that has just started may deny a topic for a moment.
const MISSING_FOR: Duration = Duration::from_secs(30);

pub(super) struct Survey<'a> {
    site: &'a Site,
    missing_since: Option<Instant>,
    answered: bool,
}

impl<'a> Survey<'a> {
    pub(super) fn new(site: &'a Site) -> Self {
        Self { site, missing_since: None, answered: true }
    }

    pub(super) fn trouble(&self) -> Option<&'static str> {
        (!self.answered).then_some("Kafka does not answer for the input topics")
    }

    /// Tells each shard where its partitions end, and returns what they have all committed.
    pub(super) fn take(&mut self, workers: &[Arc<Worker>]) -> Result<Offsets> {
        let cluster = &self.site.cluster;
        cluster.attend();
        let ends = self.partitions()?.and_then(|mut partitions| {
            partitions.retain(|at| workers.iter().any(|worker| worker.placement.reads(at.number)));
            cluster.offsets(&partitions, Offset::End).ok()
        });
        self.answered = ends.is_some();
        let Some(ends) = ends else { return Ok(Offsets::new()) };
        let mut all = Offsets::new();
        for worker in workers {
            let Some(committed) = worker.progress.committed() else { continue };
            let mut own = ends.clone();
            own.retain(|partition, _| worker.placement.reads(partition.number));
            let behind = |(partition, end): (&Partition, &i64)| {
                u64::try_from(end - committed.get(partition).unwrap_or(&0)).unwrap_or(0)
            };
            self.site.monitor.set_lag(worker.placement.number(), own.iter().map(behind).sum());
            worker.progress.set_ends(own);
            all.extend(committed);
        }
        Ok(all)
    }

    /// `None` when the cluster cannot tell just now.
    fn partitions(&mut self) -> Result<Option<Vec<Partition>>> {
        let mut partitions = Vec::new();
        for topic in &self.site.settings.topics {
            let Ok(count) = self.site.cluster.partition_count(topic) else { return Ok(None) };
            let Some(count) = count else {
                if self.missing_since.get_or_insert_with(Instant::now).elapsed() > MISSING_FOR {
                    bail!("the topic {topic} no longer exists");
                }
                return Ok(None);
            };
            self.site.shards.map_or(Ok(()), |shards| check_count(topic, count, shards))?;
            partitions.extend(Partition::all(topic, count));
        }
        self.missing_since = None;
        Ok(Some(partitions))
    }
}
