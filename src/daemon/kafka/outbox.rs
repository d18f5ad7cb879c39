//! A shard's sink: commits each batch's changes, dead letters and manifest as one.

use std::collections::BTreeSet;

use anyhow::Result;

use super::cluster::{Offsets, Partition};
use super::haul::{Haul, Origin, Original, Range};
use super::journal::{self, Manifest};
use super::producer::outgoing;
use super::settings::Outputs;
use super::transaction::Transactor;
use super::wire::Writer;
use super::worker::Progress;
use crate::daemon::complaints::Complaints;
use crate::daemon::pipeline::{Applied, Sink};
use crate::daemon::shard::{Cue, Shard};
use crate::event::Name;
use crate::snapshot::{KafkaPosition, Position};
use crate::{Change, Changes, Detector};

/// How far a shard's committed output has come.
pub(super) struct Ledger {
    pub(super) cluster: String,
    pub(super) group: Option<(i32, i32)>,
    /// The next offset of each input partition.
    pub(super) offsets: Offsets,
    /// The number of the last manifest.
    pub(super) sequence: u64,
    /// The offset after the last manifest; `None` while nothing is published.
    pub(super) journal: Option<i64>,
}

impl Ledger {
    pub(super) fn advance(&mut self, ranges: &[Range]) {
        self.offsets.extend(ranges.iter().map(|range| (range.partition(), range.to)));
        self.sequence += 1;
    }
}

impl From<KafkaPosition> for Ledger {
    fn from(KafkaPosition { cluster, offsets, sequence, journal, group }: KafkaPosition) -> Self {
        let offsets =
            offsets.iter().map(|(topic, number, next)| (Partition::new(topic, *number), *next));
        Self { cluster, group, offsets: offsets.collect(), sequence, journal }
    }
}

pub(super) struct Outbox<'a> {
    pub(super) ledger: Ledger,
    /// `None` when every output is off.
    pub(super) outputs: Option<(Transactor, Outputs)>,
    pub(super) progress: &'a Progress,
    pub(super) complaints: Complaints,
}

impl Outbox<'_> {
    /// After a gap: publishes every graph from scratch, and withdraws the other `published` nodes.
    pub(super) fn reset(
        &mut self,
        shard: &Shard,
        published: &BTreeSet<(Name, Name)>,
    ) -> Result<()> {
        let graphs = shard.graphs();
        let whole: Vec<_> =
            graphs.iter().map(|(graph, held)| (graph.clone(), as_changes(held))).collect();
        let lost: BTreeSet<_> = published
            .iter()
            .map(|(graph, _)| graph)
            .filter(|graph| !graphs.contains_key(*graph))
            .collect();
        let sequence = self.ledger.sequence + 1;
        self.transact(|writer| {
            for (graph, node) in published {
                if graphs.get(graph).and_then(|detector| detector.community(node)).is_none() {
                    writer.member(graph, node, None)?;
                }
            }
            lost.iter().try_for_each(|graph| writer.reset(graph, 0, None))?;
            whole.iter().try_for_each(|(graph, all)| writer.reset(graph, all.batch, all.time))?;
            let digest = writer.changes(&whole)?;
            let (format, cue) = (journal::FORMAT, Cue::default());
            let ranges = Vec::new();
            send_manifest(
                writer,
                &Manifest { format, sequence, ranges, cue, records: 0, digest, reset: true },
            )
        })?;
        self.ledger.advance(&[]);
        Ok(())
    }

    fn transact(&mut self, fill: impl Fn(&Writer<'_>) -> Result<()>) -> Result<()> {
        let Some((transactor, topics)) = &self.outputs else { return Ok(()) };
        let partition = self.ledger.group.map_or(0, |(number, _)| number);
        let last =
            transactor.commit(|transactor| fill(&Writer { transactor, topics, partition }))?;
        self.ledger.journal = last.map(|offset| offset + 1).max(self.ledger.journal);
        Ok(())
    }
}

impl Sink<Origin, Haul> for Outbox<'_> {
    fn commit(&mut self, batches: &[Applied<Origin, Haul>]) -> Result<()> {
        if batches.is_empty() {
            return self.outputs.as_ref().map_or(Ok(()), |(transactor, _)| transactor.attend());
        }
        let first = self.ledger.sequence + 1;
        self.transact(|writer| {
            (first..)
                .zip(batches)
                .try_for_each(|(sequence, batch)| send_batch(writer, sequence, batch))
        })?;
        for batch in batches {
            self.ledger.advance(&batch.mark.ranges);
            for reject in &batch.outcome.rejects {
                let Original { partition, offset, .. } = batch.mark.original(&reject.origin);
                self.complaints.add(format_args!("offset {offset} of {partition}"), &reject.reason);
            }
        }
        self.progress.set_committed(&self.ledger.offsets);
        Ok(())
    }

    fn position(&self) -> Position {
        let Ledger { cluster, group, offsets, sequence, journal } = &self.ledger;
        let offsets = offsets.iter().map(|(at, next)| (at.topic.to_string(), at.number, *next));
        Position::Kafka(KafkaPosition {
            cluster: cluster.clone(),
            offsets: offsets.collect(),
            sequence: *sequence,
            journal: *journal,
            group: *group,
        })
    }
}

fn send_batch(writer: &Writer<'_>, sequence: u64, batch: &Applied<Origin, Haul>) -> Result<()> {
    for reject in &batch.outcome.rejects {
        writer.dead_letter(batch.mark.original(&reject.origin), &reject.reason)?;
    }
    let manifest = Manifest {
        format: journal::FORMAT,
        sequence,
        ranges: batch.mark.ranges.clone(),
        cue: batch.cue,
        records: batch.outcome.records,
        digest: writer.changes(&batch.outcome.changes)?,
        reset: false,
    };
    send_manifest(writer, &manifest)
}

fn send_manifest(writer: &Writer<'_>, manifest: &Manifest) -> Result<()> {
    let bytes = serde_json::to_vec(manifest)?;
    let record = outgoing(&writer.topics.journal, true).partition(writer.partition);
    writer.transactor.send(record.payload(&bytes))
}

/// The changes that lead from an empty graph to this one.
fn as_changes(detector: &Detector) -> Changes {
    let mut records = Vec::new();
    for (community, size) in detector.communities() {
        records.push(Change::Born { community, size });
        let assigned =
            |node: &Name| Change::Assigned { node: node.clone(), community, previous: None };
        records.extend(detector.members(community).map(assigned));
    }
    let stats = detector.stats();
    Changes { batch: stats.batches, time: stats.time, records }
}
