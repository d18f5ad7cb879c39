//! Brings a shard from its snapshot up to what was last published.
//!
//! The batches that the journal lists after the snapshot are run again, publishing nothing. The
//! engine is deterministic, so it arrives where it was, and the digests prove that it did.

use std::collections::BTreeSet;

use anyhow::{Result, bail};
use rdkafka::Message;

use super::cluster::Partition;
use super::failure::Gap;
use super::feed::Feed;
use super::journal::{Manifest, scan};
use super::outbox::Ledger;
use super::wire::{encode_changes, read_member_key};
use super::worker::Worker;
use crate::daemon::shard::Shard;
use crate::event::Name;

pub(super) struct Recovery<'a, 'feed> {
    pub(super) worker: &'a Worker,
    pub(super) shard: &'a mut Shard,
    pub(super) feed: &'a mut Feed<'feed>,
    pub(super) ledger: &'a mut Ledger,
}

impl Recovery<'_, '_> {
    /// Runs the journal's batches up to the first gap, and returns that. Whether there is one or
    /// not, the ledger ends at the last manifest.
    pub(super) fn run(&mut self, journal: &Partition) -> Result<Option<Gap>> {
        let Worker { site, stop, .. } = self.worker;
        let [first, end] =
            site.cluster.extents(std::slice::from_ref(journal), stop)?.map(|side| side[journal]);
        let mut gap = self.check_extent(journal, first, end);
        let from = self.ledger.journal.filter(|next| (first..=end).contains(next)).unwrap_or(first);
        self.ledger.journal = Some(from);
        scan(&site.cluster, journal, from, stop, |message| {
            let manifest = Manifest::read(message)?;
            if gap.is_none()
                && let Err(error) = self.run_again(&manifest)
            {
                gap = Some(error.downcast()?);
            }
            self.ledger.sequence = self.ledger.sequence.max(manifest.sequence);
            self.ledger.journal = Some(message.offset() + 1);
            Ok(())
        })?;
        Ok(gap)
    }

    fn check_extent(&self, journal: &Partition, first: i64, end: i64) -> Option<Gap> {
        let problem = match self.ledger.journal {
            None if self.ledger.sequence > 0 => "the snapshot was made with no output topics",
            None if first > 0 => "there is no snapshot, and the journal has lost its beginning",
            // The offset after a snapshot's last manifest is that of a transaction marker.
            Some(next) if first > next + 1 => "the journal has lost what follows the snapshot",
            Some(next) if end < next => "the journal is shorter than the snapshot says",
            _ => return None,
        };
        Some(Gap(format!("{problem} ({journal})")))
    }

    fn run_again(&mut self, manifest: &Manifest) -> Result<()> {
        let Worker { site, stop, .. } = self.worker;
        let (sequence, expected) = (manifest.sequence, self.ledger.sequence + 1);
        if sequence != expected {
            bail!(Gap(format!("the journal has manifest {sequence} where {expected} should be")));
        }
        if manifest.reset {
            bail!(Gap(format!(
                "the snapshot is older than the gap accepted at manifest {sequence}"
            )));
        }
        manifest.ranges.iter().try_for_each(|range| site.check_topic(&range.topic))?;
        self.feed.open(&self.ledger.offsets)?;
        let horizon = site.plan.guard().horizon(manifest.cue.since_epoch());
        let records = self.feed.retake(&manifest.ranges, horizon, stop)?;
        let outcome = self.shard.apply(records, manifest.cue)?;
        self.ledger.advance(&manifest.ranges);
        if outcome.records != manifest.records {
            bail!(Gap(format!(
                "manifest {sequence} had {} records, and the input now has {} there",
                manifest.records, outcome.records
            )));
        }
        if encode_changes(&outcome.changes, |_, _| Ok(()))? != manifest.digest {
            bail!(Gap(format!(
                "manifest {sequence} does not give the changes that were published: the settings or \
                 the release are not those that wrote it"
            )));
        }
        Ok(())
    }
}

/// The graphs and nodes that a shard has in the membership topic.
pub(super) fn published_nodes(worker: &Worker, topic: &str) -> Result<BTreeSet<(Name, Name)>> {
    let Worker { site, stop, placement, .. } = worker;
    let count = site.cluster.find_topic(topic, stop)?.unwrap_or(0);
    let own: Vec<_> =
        Partition::all(topic, count).filter(|at| placement.reads(at.number)).collect();
    let [starts, _] = site.cluster.extents(&own, stop)?;
    let mut nodes = BTreeSet::new();
    for (partition, start) in &starts {
        scan(&site.cluster, partition, *start, stop, |message| {
            let node =
                message.key().and_then(|key| read_member_key(key, placement.group.is_some()));
            match (node, message.payload()) {
                (Some(node), Some(_)) => nodes.insert(node),
                (Some(node), None) => nodes.remove(&node),
                (None, _) => false,
            };
            Ok(())
        })?;
    }
    Ok(nodes)
}
