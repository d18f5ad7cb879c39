//! The life of a shard on Kafka, the same in both modes: restore, fence, recover, run.

use std::time::Instant;

use anyhow::{Result, bail};

use super::cluster::{Offsets, Partition};
use super::failure::Gap;
use super::feed::Feed;
use super::inbox::Inbox;
use super::outbox::{Ledger, Outbox};
use super::recovery::{Recovery, published_nodes};
use super::settings::Start;
use super::transaction::Transactor;
use super::worker::Worker;
use crate::daemon::complaints::Complaints;
use crate::daemon::pipeline::{Archive, Pipeline, Sink};
use crate::daemon::shard::Shard;
use crate::snapshot::{Position, Snapshot, SnapshotError};

impl Worker {
    pub(super) fn run(&self) -> Result<()> {
        let (site, started) = (&*self.site, Instant::now());
        let archive = site.archive(self.placement.number());
        let archive = archive.as_deref();
        // Restoring comes before fencing: an instance that cannot start leaves the running one alone.
        let (mut shard, ledger) = self.restore(archive)?;
        let restored = ledger.sequence;
        let mut outbox = Outbox {
            ledger,
            outputs: None,
            progress: &self.progress,
            complaints: Complaints::default(),
        };
        let mut inbox = self.recover(&mut shard, &mut outbox, archive)?;
        let monitor = &site.monitor.watch(self.placement.number(), &mut shard);
        self.progress.set_committed(&outbox.ledger.offsets);
        tracing::info!(
            "shard {} is running after {:.1?}: {restored} batches from a snapshot, {} from the journal",
            self.placement.number(),
            started.elapsed(),
            outbox.ledger.sequence - restored,
        );
        Pipeline { plan: &site.plan, archive, monitor, stop: &self.stop }.run(
            &mut inbox,
            &mut shard,
            &mut outbox,
        )
    }

    fn restore(&self, archive: Option<&dyn Archive>) -> Result<(Shard, Ledger)> {
        let (site, group) = (&*self.site, self.placement.group);
        let Some(Snapshot { position, detectors }) =
            archive.map(Archive::load).transpose()?.flatten()
        else {
            let cluster = site.cluster.id.clone();
            let ledger =
                Ledger { cluster, group, offsets: Offsets::new(), sequence: 0, journal: None };
            return Ok((Shard::new(&site.plan, Vec::new())?, ledger));
        };
        let misfit = |problem: String| SnapshotError::Incompatible(problem);
        let Position::Kafka(position) = position else {
            bail!(misfit("it was not made from Kafka topics".to_owned()));
        };
        if position.cluster != site.cluster.id {
            bail!(misfit(format!(
                "its offsets are those of the cluster {}, and this is the cluster {}",
                position.cluster, site.cluster.id
            )));
        }
        if position.group != group {
            bail!(misfit("it belongs to another mode or another partition".to_owned()));
        }
        position.offsets.iter().try_for_each(|(topic, ..)| site.check_topic(topic))?;
        Ok((Shard::new(&site.plan, detectors)?, position.into()))
    }

    /// Takes over the journal and catches up with it, and opens the input where that ends.
    fn recover(
        &self,
        shard: &mut Shard,
        outbox: &mut Outbox<'_>,
        archive: Option<&dyn Archive>,
    ) -> Result<Inbox<'_>> {
        let site = &*self.site;
        let new_feed = || Feed::new(&site.cluster, &site.plan.decoder, self.placement);
        let mut feed = new_feed()?;
        let mut gap = None;
        if let Some(topics) = site.settings.outputs() {
            let journal = Partition::new(&topics.journal, self.placement.number());
            outbox.outputs =
                Some((Transactor::take_over(&site.cluster, &journal, &self.stop)?, topics));
            let ledger = &mut outbox.ledger;
            gap = Recovery { worker: self, shard, feed: &mut feed, ledger }.run(&journal)?;
        } else {
            outbox.ledger.journal = None;
        }
        let partitions = site.partitions(self.placement, &self.stop)?;
        let [firsts, ends] = site.cluster.extents(&partitions, &self.stop)?;
        let mut starts = self.starts(&outbox.ledger.offsets, &firsts, &ends);
        if let Some(gap) = gap.or(skip_lost(&mut starts, &firsts, &ends)) {
            outbox.ledger.offsets.clone_from(&starts);
            self.accept(gap, shard, outbox, archive)?;
            feed = new_feed()?;
        }
        feed.open(&starts)?;
        Ok(Inbox::new(self, feed, outbox.ledger.offsets.clone(), &ends))
    }

    /// Where each partition is to be read from. One that was added to a known topic starts at 0.
    fn starts(&self, known: &Offsets, firsts: &Offsets, ends: &Offsets) -> Offsets {
        let fresh = if self.site.settings.start == Start::Latest { ends } else { firsts };
        let start = |(partition, &fresh): (&Partition, &i64)| {
            let added = known.keys().any(|other| other.topic == partition.topic);
            (
                partition.clone(),
                known.get(partition).copied().unwrap_or(if added { 0 } else { fresh }),
            )
        };
        fresh.iter().map(start).collect()
    }

    fn accept(
        &self,
        gap: Gap,
        shard: &Shard,
        outbox: &mut Outbox<'_>,
        archive: Option<&dyn Archive>,
    ) -> Result<()> {
        if !self.site.accept_gap {
            bail!(gap);
        }
        tracing::warn!("accepting a gap: {}", gap.0);
        let topic = outbox.outputs.as_ref().and_then(|(_, topics)| topics.membership.as_deref());
        let published = topic.map(|topic| published_nodes(self, topic)).transpose()?;
        outbox.reset(shard, &published.unwrap_or_default())?;
        // No later start could get past the reset without this snapshot.
        let save = |archive: &dyn Archive| {
            archive.save(&Snapshot { position: outbox.position(), detectors: shard.capture() })
        };
        archive.map_or(Ok(()), save)
    }
}

/// Moves each start that its partition no longer has to that partition's beginning.
fn skip_lost(starts: &mut Offsets, firsts: &Offsets, ends: &Offsets) -> Option<Gap> {
    let mut gap = None;
    for (partition, start) in starts {
        let (first, end) = (firsts[partition], ends[partition]);
        if *start < first {
            gap = Some(Gap(format!(
                "offsets {start} to {} of {partition} were deleted before they were read; is its \
                 retention too short?",
                first - 1
            )));
        } else if *start > end {
            gap = Some(Gap(format!(
                "{partition} ends at offset {end}, and {start} had been reached; was it made anew?"
            )));
        } else {
            continue;
        }
        *start = first;
    }
    gap
}
