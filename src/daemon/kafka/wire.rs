//! The records that the daemon writes, other than manifests.

use anyhow::Result;
use rdkafka::message::{Header, OwnedHeaders};
use serde::Serialize;

use super::haul::Original;
use super::producer::outgoing;
use super::settings::Outputs;
use super::transaction::Transactor;
use crate::daemon::shard::key;
use crate::event::{Name, Time};
use crate::output::ChangeRecord;
use crate::{Change, Changes, CommunityId};

/// A longer `from` or `into` goes out as several records, to stay under Kafka's size limit.
const MAX_IDS: usize = 10_000;

/// A dead letter keeps this much of a key, of a value and of a reason.
const MAX_PART: usize = 256 << 10;

/// Calls `emit` with each change record of a batch, and returns their digest.
pub(super) fn encode_changes(
    batches: &[(Name, Changes)],
    mut emit: impl FnMut(&Name, &[u8]) -> Result<()>,
) -> Result<u32> {
    let mut digest = crc32fast::Hasher::new();
    let mut bytes = Vec::new();
    for (graph, changes) in batches {
        let mut encode = |change: &Change| {
            bytes.clear();
            let record = ChangeRecord::new(key(graph), changes.batch, changes.time, change);
            serde_json::to_writer(&mut bytes, &record)?;
            digest.update(&bytes);
            emit(graph, &bytes)
        };
        for change in &changes.records {
            match *change {
                Change::Merged { community, ref from } => {
                    from.chunks(MAX_IDS).try_for_each(|ids| {
                        encode(&Change::Merged { community, from: ids.to_vec() })
                    })?
                }
                Change::Split { community, ref into } => into
                    .chunks(MAX_IDS)
                    .try_for_each(|ids| encode(&Change::Split { community, into: ids.to_vec() }))?,
                _ => encode(change)?,
            }
        }
    }
    Ok(digest.finalize())
}

/// The value of a record of the membership topic.
#[derive(Serialize)]
struct Member<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    graph: Option<&'a str>,
    node: &'a str,
    community: CommunityId,
    batch: u64,
}

/// Tells readers of the change stream to forget a graph; its whole membership follows.
#[derive(Serialize)]
#[serde(tag = "type", rename = "reset")]
struct Reset<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    graph: Option<&'a str>,
    batch: u64,
    time: Option<Time>,
}

/// The key of a node in the membership topic: its name, or in group mode `["graph","node"]`.
pub(super) fn member_key(graph: &Name, node: &str) -> Result<Vec<u8>> {
    Ok(match key(graph) {
        Some(graph) => serde_json::to_vec(&[graph, node])?,
        None => node.into(),
    })
}

/// The graph and the node of a key of the membership topic.
pub(super) fn read_member_key(bytes: &[u8], grouped: bool) -> Option<(Name, Name)> {
    if grouped {
        return serde_json::from_slice(bytes).ok();
    }
    Some((Name::default(), str::from_utf8(bytes).ok()?.into()))
}

/// Sends records within a transaction.
pub(super) struct Writer<'a> {
    pub(super) transactor: &'a Transactor,
    pub(super) topics: &'a Outputs,
    /// The shard's partition, which in single mode is 0.
    pub(super) partition: i32,
}

impl Writer<'_> {
    /// Sends the changes to both their topics, and returns their digest.
    pub(super) fn changes(&self, batches: &[(Name, Changes)]) -> Result<u32> {
        for (graph, changes) in batches {
            for change in &changes.records {
                match change {
                    Change::Assigned { node, community, .. } => {
                        self.member(graph, node, Some((*community, changes.batch)))?;
                    }
                    Change::Removed { node, .. } => self.member(graph, node, None)?,
                    _ => {}
                }
            }
        }
        encode_changes(batches, |graph, bytes| self.change(graph, bytes))
    }

    pub(super) fn reset(&self, graph: &Name, batch: u64, time: Option<Time>) -> Result<()> {
        self.change(graph, &serde_json::to_vec(&Reset { graph: key(graph), batch, time })?)
    }

    /// Without a `place`, which is a community and a batch, the record is a tombstone.
    pub(super) fn member(
        &self,
        graph: &Name,
        node: &str,
        place: Option<(CommunityId, u64)>,
    ) -> Result<()> {
        let Some(topic) = &self.topics.membership else { return Ok(()) };
        let member =
            place.map(|(community, batch)| Member { graph: key(graph), node, community, batch });
        let value = member.as_ref().map(serde_json::to_vec).transpose()?;
        let node_key = member_key(graph, node)?;
        let mut record = outgoing(topic, false).key(&node_key);
        record.payload = value.as_deref();
        // A shard keeps to its own partition, which is then all that it must read after a gap.
        record.partition = key(graph).map(|_| self.partition);
        self.transactor.send(record)
    }

    /// The record as it came, with its reason and origin in headers.
    pub(super) fn dead_letter(&self, original: Original<'_>, reason: &str) -> Result<()> {
        let Some(topic) = &self.topics.dead_letters else { return Ok(()) };
        let Original { partition, offset, key, value } = original;
        let cut = key.len().max(value.len()) > MAX_PART;
        let headers = [
            ("labeltide.reason", &reason[..reason.floor_char_boundary(MAX_PART)]),
            ("labeltide.topic", &partition.topic),
            ("labeltide.partition", &partition.number.to_string()),
            ("labeltide.offset", &offset.to_string()),
            ("labeltide.truncated", &cut.to_string()),
        ]
        .into_iter()
        .fold(OwnedHeaders::new(), |all, (key, value)| {
            all.insert(Header { key, value: Some(value) })
        });
        let [key, value] = [key, value].map(|part| &part[..part.len().min(MAX_PART)]);
        let mut record = outgoing(topic, false).payload(value).headers(headers);
        record.key = (!key.is_empty()).then_some(key);
        self.transactor.send(record)
    }

    /// A graph's changes stay on one partition, and so in order.
    fn change(&self, graph: &Name, bytes: &[u8]) -> Result<()> {
        let Some(topic) = &self.topics.changes else { return Ok(()) };
        let mut record = outgoing(topic, false).partition(self.partition).payload(bytes);
        record.key = key(graph).map(str::as_bytes);
        self.transactor.send(record)
    }
}
