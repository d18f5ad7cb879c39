//! One input partition, read a record at a time.

use std::time::Duration;

use anyhow::{Context, Result, bail};
use rdkafka::Message;
use rdkafka::consumer::base_consumer::PartitionQueue;
use rdkafka::error::{KafkaError, RDKafkaErrorCode};

use super::client::Log;
use super::cluster::{Partition, is_refusal};
use super::failure::Gap;
use super::haul::Original;
use crate::daemon::record::Content;

pub(super) struct Lane {
    pub(super) partition: Partition,
    queue: PartitionQueue<Log>,
    /// The record at the offset `reached`, once it has come, and its bytes.
    head: Option<Content>,
    key: Vec<u8>,
    value: Vec<u8>,
    /// Every offset below this was taken or holds no record.
    reached: i64,
    /// Where the partition ended when it was last looked at.
    pub(super) end: i64,
    /// Records from here on are not to be taken yet.
    pub(super) limit: i64,
    /// Whether the consumer has reported the partition's end since the last record.
    drained: bool,
}

impl Lane {
    pub(super) fn new(partition: Partition, queue: PartitionQueue<Log>, start: i64) -> Self {
        Self {
            partition,
            queue,
            head: None,
            key: Vec::new(),
            value: Vec::new(),
            reached: start,
            end: start,
            limit: i64::MAX,
            drained: false,
        }
    }

    /// The offset at which the next batch begins.
    pub(super) fn cursor(&self) -> i64 {
        self.reached.min(self.limit)
    }

    /// Whether records are known to be there and have not been taken.
    pub(super) fn is_behind(&self) -> bool {
        !self.drained && self.reached < self.end.min(self.limit)
    }

    pub(super) fn is_drained(&self) -> bool {
        self.drained
    }

    /// Passes offsets that hold no record: transaction markers, and what was aborted or compacted.
    pub(super) fn pass_to(&mut self, offset: i64) {
        if self.head.is_none() {
            self.reached = self.reached.max(offset);
        }
    }

    pub(super) fn take(&mut self) -> Option<(Content, Original<'_>)> {
        let (content, offset) = (self.head.take()?, self.reached);
        self.reached += 1;
        Some((
            content,
            Original { partition: &self.partition, offset, key: &self.key, value: &self.value },
        ))
    }

    /// The next record below the limit, if it is here or arrives within `wait`.
    pub(super) fn peek(
        &mut self,
        wait: Duration,
        decode: impl Fn(Option<&[u8]>) -> Content,
    ) -> Result<Option<&Content>> {
        if self.head.is_none() && self.reached < self.limit {
            self.poll(wait, decode)?;
        }
        Ok(self.head.as_ref().filter(|_| self.reached < self.limit))
    }

    /// Reads on past reports of the partition's end: records that came later are queued behind them.
    fn poll(
        &mut self,
        mut wait: Duration,
        decode: impl Fn(Option<&[u8]>) -> Content,
    ) -> Result<()> {
        let message = loop {
            match self.queue.poll(std::mem::take(&mut wait)) {
                None => return Ok(()),
                Some(Ok(message)) => break message,
                Some(Err(KafkaError::PartitionEOF(_))) => self.drained = true,
                Some(Err(error)) => judge(error, &self.partition, self.reached)?,
            }
        };
        let offset = message.offset();
        if offset < self.reached {
            bail!(Gap(format!("{} went back to offset {offset}", self.partition)));
        }
        self.key.clear();
        self.key.extend_from_slice(message.key().unwrap_or_default());
        self.value.clear();
        self.value.extend_from_slice(message.payload().unwrap_or_default());
        self.head = Some(decode(message.payload()));
        (self.reached, self.drained) = (offset, false);
        Ok(())
    }
}

/// Fails unless the client gets over the error by itself. It would pass over a corrupt batch.
pub(super) fn judge(error: KafkaError, place: &Partition, offset: i64) -> Result<()> {
    use RDKafkaErrorCode::*;
    let lasting = match error.rdkafka_error_code() {
        Some(AutoOffsetReset | OffsetOutOfRange) => {
            bail!(Gap(format!(
                "{place} no longer has offset {offset}: retention or an operator has deleted it"
            )))
        }
        Some(BadMessage | BadCompression | InvalidMessage | NotImplemented) => true,
        _ => is_refusal(&error) || matches!(error, KafkaError::MessageConsumptionFatal(_)),
    };
    if lasting {
        return Err(error).with_context(|| format!("cannot read {place} at offset {offset}"));
    }
    Ok(())
}
