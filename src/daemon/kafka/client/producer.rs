//! A producer that checks every delivery.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::{Context, Result};
use rdkafka::config::RDKafkaLogLevel;
use rdkafka::error::{KafkaError, RDKafkaErrorCode};
use rdkafka::producer::{BaseProducer, BaseRecord, DeliveryResult, Producer as _, ProducerContext};
use rdkafka::{ClientConfig, ClientContext, Message};

use super::{Cluster, Log};
use crate::daemon::lock;

/// The client's own waits come in steps of 100 ms, which would be most of a commit.
const NAP: Duration = Duration::from_micros(500);

pub type Outgoing<'a> = BaseRecord<'a, [u8], [u8], usize>;

/// A record for `topic`. If it is `tracked`, its offset is kept when it arrives.
pub fn outgoing(topic: &str, tracked: bool) -> Outgoing<'_> {
    BaseRecord::with_opaque_to(topic, usize::from(tracked))
}

#[derive(Default)]
struct Deliveries {
    failure: Option<anyhow::Error>,
    tracked: Option<i64>,
}

pub struct Receipts {
    log: Log,
    deliveries: Mutex<Deliveries>,
}

impl ClientContext for Receipts {
    fn log(&self, level: RDKafkaLogLevel, facility: &str, message: &str) {
        // These two levels are those of a fatal error, which comes as an error too.
        let is_fatal = matches!(level, RDKafkaLogLevel::Emerg | RDKafkaLogLevel::Alert);
        self.log.log(if is_fatal { RDKafkaLogLevel::Debug } else { level }, facility, message);
    }

    fn error(&self, error: KafkaError, reason: &str) {
        // The client blames a newer instance even for a timeout. The transactor tells which it was.
        if error.rdkafka_error_code().is_some_and(is_fencing) {
            tracing::debug!("Kafka: {reason}");
        } else {
            self.log.error(error, reason);
        }
    }
}

fn is_fencing(code: RDKafkaErrorCode) -> bool {
    use RDKafkaErrorCode::*;
    matches!(code, Fenced | ProducerFenced | InvalidProducerEpoch | InvalidTransactionalState)
}

impl ProducerContext for Receipts {
    type DeliveryOpaque = usize;

    fn delivery(&self, result: &DeliveryResult<'_>, tracked: usize) {
        match result {
            Ok(message) if tracked == 1 => lock(&self.deliveries).tracked = Some(message.offset()),
            Ok(_) => {}
            Err((error, message)) => {
                lock(&self.deliveries).failure.get_or_insert_with(|| {
                    anyhow::Error::new(error.clone()).context(cannot_write(message.topic()))
                });
            }
        }
    }
}

fn cannot_write(topic: &str) -> String {
    format!("cannot write to the topic {topic}")
}

pub struct Producer(pub Arc<BaseProducer<Receipts>>);

impl Producer {
    pub fn new(config: &ClientConfig, cluster: &Cluster) -> Result<Self> {
        let receipts = Receipts { log: cluster.log.clone(), deliveries: Mutex::default() };
        cluster.clients.create(config, receipts).map(Self)
    }

    /// Queues a record. While the queue is full it waits, for as long as `persist` allows.
    pub fn send(&self, mut record: Outgoing<'_>, persist: impl Fn() -> Result<()>) -> Result<()> {
        loop {
            match self.0.send(record) {
                Ok(()) => return Ok(()),
                Err((KafkaError::MessageProduction(RDKafkaErrorCode::QueueFull), returned)) => {
                    record = returned;
                    persist()?;
                    self.serve();
                }
                Err((error, record)) => return Err(error).context(cannot_write(record.topic)),
            }
        }
    }

    /// Waits for every queued record, and returns the offset of the last that was tracked.
    pub fn drain(&self, persist: impl Fn() -> Result<()>) -> Result<Option<i64>> {
        while self.0.in_flight_count() > 0 {
            persist()?;
            self.serve();
        }
        let Deliveries { failure, tracked } =
            std::mem::take(&mut *lock(&self.0.context().deliveries));
        failure.map_or(Ok(tracked), Err)
    }

    /// Whether a record has failed to arrive since the last drain.
    pub fn has_failed(&self) -> bool {
        lock(&self.0.context().deliveries).failure.is_some()
    }

    /// Whether the brokers refuse its transactions for good.
    pub fn is_fenced(&self) -> bool {
        self.0.client().fatal_error().is_some_and(|(code, _)| is_fencing(code))
    }

    /// Takes one report from the client, or naps if it has none.
    pub fn serve(&self) {
        let before = self.0.in_flight_count();
        self.0.poll(Duration::ZERO);
        if self.0.in_flight_count() >= before {
            std::thread::sleep(NAP);
        }
    }
}
