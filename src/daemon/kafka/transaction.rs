//! Transactions: retried while that can help, and given up at once when fenced.

use std::cell::OnceCell;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use rdkafka::error::{KafkaError, KafkaResult, RDKafkaErrorCode};
use rdkafka::producer::Producer as _;

use super::cluster::{ATTEMPT, Cluster, Partition};
use super::failure::Fenced;
use super::producer::{Outgoing, Producer};
use crate::daemon::Stop;

/// How often a transaction is begun before its failure is taken to be lasting.
const TRIES: usize = 5;

/// How long commits may go on after a stop was requested.
const GRACE: Duration = Duration::from_secs(20);

pub(super) struct Transactor {
    producer: Producer,
    stop: Stop,
    stopping_since: OnceCell<Instant>,
}

impl Transactor {
    /// Fences whoever wrote this partition of the journal before, and settles what they left open.
    /// The transactional id is made from the partition, so it can never have two writers.
    pub(super) fn take_over(cluster: &Cluster, journal: &Partition, stop: &Stop) -> Result<Self> {
        let mut config = cluster.clients.producer.clone();
        config.set("transactional.id", format!("{}-{}", journal.topic, journal.number));
        let producer = Producer::new(&config, cluster.log.clone())?;
        let settled = cluster.insist("start transactions", stop, || {
            producer.serve();
            match producer.0.init_transactions(ATTEMPT) {
                Err(error) if is_unsettled(&error) => Err(error),
                settled => Ok(settled),
            }
        })?;
        settled.context("cannot start transactions")?;
        Ok(Self { producer, stop: stop.clone(), stopping_since: OnceCell::new() })
    }

    /// Commits what `fill` sends, and returns the offset of the last tracked record.
    pub(super) fn commit(&self, fill: impl Fn(&Self) -> Result<()>) -> Result<Option<i64>> {
        let mut tries = 0;
        loop {
            let error = match self.try_commit(&fill) {
                Ok(tracked) => return Ok(tracked),
                Err(error) => error,
            };
            self.persist()?;
            tries += 1;
            if tries == TRIES {
                return Err(error);
            }
            tracing::warn!("a transaction failed and will be tried again: {error:#}");
            self.abort()?;
        }
    }

    pub(super) fn send(&self, record: Outgoing<'_>) -> Result<()> {
        self.producer.send(record, || self.persist())
    }

    /// Serves the client between transactions.
    pub(super) fn attend(&self) -> Result<()> {
        self.producer.drain(|| self.persist()).map(drop)
    }

    fn try_commit(&self, fill: impl Fn(&Self) -> Result<()>) -> Result<Option<i64>> {
        self.producer.0.begin_transaction()?;
        let filled = fill(self);
        // A failed delivery is the cause of any failure to send, so it is the one to report.
        let tracked = self.producer.drain(|| self.persist())?;
        filled?;
        self.repeat(|| self.producer.0.commit_transaction(ATTEMPT))?;
        Ok(tracked)
    }

    fn abort(&self) -> Result<()> {
        let aborted = self.repeat(|| self.producer.0.abort_transaction(ATTEMPT));
        self.persist().and(aborted)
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
        use RDKafkaErrorCode as Code;
        match self.producer.0.client().fatal_error() {
            Some((
                Code::Fenced
                | Code::ProducerFenced
                | Code::InvalidProducerEpoch
                | Code::InvalidTransactionalState,
                _,
            )) => {
                bail!(Fenced)
            }
            Some((_, reason)) => bail!("the Kafka producer has failed: {reason}"),
            None => {}
        }
        if self.stop.is_requested()
            && self.stopping_since.get_or_init(Instant::now).elapsed() > GRACE
        {
            bail!("stopped before Kafka took the last batch; the next start will see to it");
        }
        Ok(())
    }
}

fn is_unsettled(error: &KafkaError) -> bool {
    match error {
        KafkaError::Transaction(error) => error.is_retriable(),
        other => matches!(other, KafkaError::Flush(_)),
    }
}
