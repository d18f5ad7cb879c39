//! The journal: a manifest of each batch, committed with the batch's output.
//!
//! A manifest has all that is needed to run its batch again, and a digest to tell that doing so
//! gave what was published.

use anyhow::{Context, Result, bail};
use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::error::KafkaError;
use rdkafka::message::BorrowedMessage;
use rdkafka::{Message, Offset};
use serde::{Deserialize, Serialize};

use super::client::{Closing, Log};
use super::cluster::{Cluster, Partition, to_list};
use super::failure::Interrupted;
use super::haul::Range;
use super::lane::judge;
use crate::daemon::Stop;
use crate::daemon::shard::Cue;
use crate::daemon::stop::GLANCE;

pub(super) const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
pub(super) struct Manifest {
    pub(super) format: u32,
    /// Counts the shard's manifests from 1.
    pub(super) sequence: u64,
    /// The partitions that moved, or were read for the first time.
    pub(super) ranges: Vec<Range>,
    #[serde(flatten)]
    pub(super) cue: Cue,
    pub(super) records: usize,
    /// The CRC-32 of the batch's change records.
    pub(super) digest: u32,
    /// Marks an accepted gap: no earlier state leads to what follows.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) reset: bool,
}

impl Manifest {
    pub(super) fn read(message: &BorrowedMessage<'_>) -> Result<Self> {
        let place = || format!("offset {} of the journal {}", message.offset(), message.topic());
        let manifest: Self = serde_json::from_slice(message.payload().unwrap_or_default())
            .with_context(|| format!("{} holds no manifest", place()))?;
        if manifest.format > FORMAT {
            bail!("{} was written by a newer release; upgrade labeltide", place());
        }
        Ok(manifest)
    }
}

/// Visits the committed records of one of our own partitions, from an offset to the end.
pub(super) fn scan(
    cluster: &Cluster,
    partition: &Partition,
    from: i64,
    stop: &Stop,
    mut visit: impl FnMut(&BorrowedMessage<'_>) -> Result<()>,
) -> Result<()> {
    let consumer: BaseConsumer<Log> =
        cluster.clients.consumer.create_with_context(cluster.log.clone())?;
    let consumer = Closing::new(consumer);
    consumer.assign(&to_list([(partition, Offset::Offset(from))])?)?;
    loop {
        Interrupted::check(stop)?;
        match consumer.poll(GLANCE) {
            None => {}
            Some(Ok(message)) => visit(&message)?,
            Some(Err(KafkaError::PartitionEOF(_))) => return Ok(()),
            Some(Err(error)) => judge(error, partition, from)?,
        }
    }
}
