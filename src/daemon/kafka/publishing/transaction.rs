//! Transactions, each tried once.
//!
//! To abort and send again would be wrong. Once the brokers have forgotten an idle transactional
//! id, an abort quietly gets a new producer id, and with it the right to write a batch that a
//! successor has published already.

use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
use rdkafka::error::{KafkaError, KafkaResult};
use rdkafka::producer::Producer as _;

use crate::daemon::Stop;
use crate::daemon::kafka::client::{ATTEMPT, Outgoing, Partition, Producer};
use crate::daemon::kafka::error::{Fenced, TransactionFailed};
use crate::daemon::kafka::instance::Instance;

/// How long commits may go on after a stop was requested.
const GRACE: Duration = Duration::from_secs(20);

/// The brokers' default `transaction.max.timeout.ms`, and librdkafka's default timeout.
pub const LONGEST_TIMEOUT: usize = 900_000;
const TIMEOUT: usize = 60_000;

pub struct Transactor {
    producer: Producer,
    /// In milliseconds.
    timeout: usize,
    stop: Stop,
    has_committed: bool,
}

impl Transactor {
    /// Fences whoever wrote this partition of the journal before, and settles what they left open.
    /// The transactional id is made from the partition, so it can never have two writers.
    pub fn take_over(instance: &Instance, journal: &Partition, stop: &Stop) -> Result<Self> {
        let (cluster, record_limit) = (&instance.cluster, instance.topics.record_limit());
        let setting = |key| cluster.clients.producer_number(key);
        let mut config = cluster.clients.producer.clone();
        config.set("transactional.id", format!("{}-{}", journal.topic, journal.number));
        // A topic's limit is on a batch of records, and the client never splits one.
        let batch_size = setting("batch.size").unwrap_or(usize::MAX).min(record_limit / 8 * 7);
        config.set("batch.size", batch_size.to_string());
        let timeout = setting("transaction.timeout.ms").unwrap_or(TIMEOUT);
        let timeout = timeout.max(instance.raised_timeout.load(Ordering::Relaxed));
        config.set("transaction.timeout.ms", timeout.to_string());
        let producer = Producer::new(&config, cluster)?;
        let settled = cluster.insist("start transactions", stop, || {
            producer.serve();
            match producer.0.init_transactions(ATTEMPT) {
                Err(error) if is_unsettled(&error) => Err(error),
                settled => Ok(settled),
            }
        })?;
        settled.with_context(|| {
            format!("cannot start transactions with a transaction.timeout.ms of {timeout}")
        })?;
        Ok(Self { producer, timeout, stop: stop.clone(), has_committed: false })
    }

    /// Commits what `fill` sends, and returns the offset of the last tracked record. The `journal`
    /// is where that was before.
    pub fn commit(
        &mut self,
        journal: i64,
        fill: impl FnOnce(&Self) -> Result<()>,
    ) -> Result<Option<i64>> {
        let began = Instant::now();
        let tracked = self.try_commit(fill).map_err(|error| {
            // The client gives up on its records a little before the brokers do.
            let is_late = began.elapsed().as_millis() as usize >= self.timeout / 10 * 9;
            // The brokers fence a transaction that has timed out just as they do a predecessor.
            let error = match (self.producer.is_fenced(), is_late) {
                (true, false) => return Fenced.into(),
                (true, true) => anyhow!("the brokers have aborted it"),
                (false, _) => error,
            };
            let (first, timed_out) = (!self.has_committed, is_late.then_some(self.timeout));
            error.context(TransactionFailed { journal, first, timed_out })
        })?;
        self.has_committed = true;
        Ok(tracked)
    }

    pub fn send(&self, record: Outgoing<'_>) -> Result<()> {
        self.producer.send(record, || self.persist())
    }

    /// Serves the client between transactions. Whatever has gone wrong shows at the next one.
    pub fn attend(&self) {
        let _ = self.producer.drain(|| self.persist());
    }

    fn try_commit(&self, fill: impl FnOnce(&Self) -> Result<()>) -> Result<Option<i64>> {
        self.producer.0.begin_transaction()?;
        let filled = fill(self);
        // A failed delivery is the cause of any failure to send, so it is the one to report.
        let tracked = self.producer.drain(|| self.persist())?;
        filled?;
        self.repeat(|| self.producer.0.commit_transaction(ATTEMPT))?;
        Ok(tracked)
    }

    /// Repeats a call whose outcome is not known yet; the client resumes it where it was.
    fn repeat(&self, call: impl Fn() -> KafkaResult<()>) -> Result<()> {
        loop {
            match call() {
                Err(error) if is_unsettled(&error) => {}
                settled => return Ok(settled?),
            }
            self.persist()?;
            self.producer.serve();
        }
    }

    /// Fails when there is no point in going on.
    fn persist(&self) -> Result<()> {
        if let Some((_, reason)) = self.producer.0.client().fatal_error() {
            bail!("the Kafka producer has failed: {reason}");
        }
        check_grace(&self.stop)
    }
}

pub fn check_grace(stop: &Stop) -> Result<()> {
    if stop.is_overdue(GRACE) {
        bail!("stopped before Kafka took the last batch; the next start will see to it");
    }
    Ok(())
}

fn is_unsettled(error: &KafkaError) -> bool {
    match error {
        KafkaError::Transaction(error) => error.is_retriable(),
        other => matches!(other, KafkaError::Flush(_)),
    }
}
