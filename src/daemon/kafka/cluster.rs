//! Questions to the cluster: its id, its topics, and where their partitions begin and end.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
use rdkafka::admin::{AdminClient, AdminOptions, NewTopic, TopicReplication};
use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::error::{KafkaError, KafkaResult, RDKafkaErrorCode};
use rdkafka::{Offset, TopicPartitionList};

use super::client::{Closing, Log};
use super::failure::Interrupted;
use super::{Clients, Settings};
use crate::daemon::Stop;
use crate::daemon::stop::GLANCE;

/// How long one request may take before it is made again.
pub(super) const ATTEMPT: Duration = Duration::from_secs(2);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Partition {
    pub(super) topic: Arc<str>,
    pub(super) number: i32,
}

impl Partition {
    pub(super) fn new(topic: &str, number: i32) -> Self {
        Self { topic: topic.into(), number }
    }

    pub(super) fn all(topic: &str, count: i32) -> impl Iterator<Item = Self> {
        (0..count).map(move |number| Self::new(topic, number))
    }
}

impl fmt::Display for Partition {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "partition {} of {}", self.number, self.topic)
    }
}

pub(super) type Offsets = BTreeMap<Partition, i64>;

pub(super) fn to_list<'a>(
    offsets: impl IntoIterator<Item = (&'a Partition, Offset)>,
) -> KafkaResult<TopicPartitionList> {
    let mut list = TopicPartitionList::new();
    for (partition, offset) in offsets {
        list.add_partition_offset(&partition.topic, partition.number, offset)?;
    }
    Ok(list)
}

/// Leaves out the partitions that have no offset.
pub(super) fn from_list(list: &TopicPartitionList) -> Offsets {
    let known = list.elements().into_iter().filter_map(|element| match element.offset() {
        Offset::Offset(offset) => {
            Some((Partition::new(element.topic(), element.partition()), offset))
        }
        _ => None,
    });
    known.collect()
}

pub(super) struct Cluster {
    pub(super) clients: Clients,
    pub(super) log: Log,
    pub(super) id: String,
    brokers: String,
    patience: Option<Duration>,
    /// It never fetches, so no question waits behind a fetch.
    asker: Closing<BaseConsumer<Log>>,
}

impl Cluster {
    pub(super) fn connect(settings: &Settings, clients: Clients, stop: &Stop) -> Result<Self> {
        let log = Log::default();
        let asker = clients.consumer.clone().remove("group.id").create_with_context(log.clone());
        let mut cluster = Self {
            asker: Closing::new(asker.context("cannot create a Kafka client")?),
            clients,
            log,
            id: String::new(),
            brokers: settings.brokers.join(","),
            patience: settings.connect_timeout.0,
        };
        cluster.id = cluster.insist("connect", stop, || {
            let id = cluster.asker.client().fetch_cluster_id(ATTEMPT);
            id.ok_or(KafkaError::MetadataFetch(RDKafkaErrorCode::OperationTimedOut))
        })?;
        Ok(cluster)
    }

    /// Asks until there is an answer, a refusal or a stop, for up to `kafka.connect_timeout`.
    pub(super) fn insist<T>(
        &self,
        aim: &str,
        stop: &Stop,
        mut ask: impl FnMut() -> KafkaResult<T>,
    ) -> Result<T> {
        let started = Instant::now();
        loop {
            let error = match ask() {
                Ok(answer) => return Ok(answer),
                Err(error) => error,
            };
            self.attend();
            if is_refusal(&error) {
                bail!("Kafka does not allow us to {aim}: {error}");
            }
            if self.patience.is_some_and(|patience| started.elapsed() > patience) {
                let cause = self.log.latest_trouble().unwrap_or_else(|| error.to_string());
                bail!("cannot {aim}: no answer from Kafka at {} ({cause})", self.brokers);
            }
            stop.sleep_until(Instant::now() + GLANCE);
            Interrupted::check(stop)?;
        }
    }

    /// Serves the client's queue of errors and log lines.
    pub(super) fn attend(&self) {
        while self.asker.poll(Duration::from_millis(1)).is_some() {}
    }

    /// `None` if there is no such topic.
    pub(super) fn partition_count(&self, topic: &str) -> KafkaResult<Option<i32>> {
        let metadata = self.asker.fetch_metadata(Some(topic), ATTEMPT)?;
        let Some(found) = metadata.topics().first() else { return Ok(None) };
        match found.error().map(RDKafkaErrorCode::from) {
            None => Ok(Some(found.partitions().len() as i32)),
            Some(RDKafkaErrorCode::UnknownTopicOrPartition) => Ok(None),
            Some(code) => Err(KafkaError::MetadataFetch(code)),
        }
    }

    pub(super) fn find_topic(&self, topic: &str, stop: &Stop) -> Result<Option<i32>> {
        self.insist(&format!("look up the topic {topic}"), stop, || self.partition_count(topic))
    }

    /// The offsets of the partitions at `Offset::Beginning` or `Offset::End`.
    pub(super) fn offsets(&self, partitions: &[Partition], side: Offset) -> KafkaResult<Offsets> {
        if partitions.is_empty() {
            return Ok(Offsets::new());
        }
        let question = to_list(partitions.iter().map(|partition| (partition, side)))?;
        let offsets = from_list(&self.asker.offsets_for_times(question, ATTEMPT)?);
        if offsets.len() < partitions.len() {
            return Err(KafkaError::OffsetFetch(RDKafkaErrorCode::LeaderNotAvailable));
        }
        Ok(offsets)
    }

    /// Where the partitions begin, and where they end.
    pub(super) fn extents(&self, partitions: &[Partition], stop: &Stop) -> Result<[Offsets; 2]> {
        self.insist("look up offsets", stop, || {
            Ok([
                self.offsets(partitions, Offset::Beginning)?,
                self.offsets(partitions, Offset::End)?,
            ])
        })
    }

    /// Creates the topic unless it exists, with the brokers' default replication, and tells how
    /// many partitions it has.
    pub(super) fn ensure_topic(
        &self,
        topic: &str,
        partitions: i32,
        cleanup: &str,
        stop: &Stop,
    ) -> Result<i32> {
        if let Some(count) = self.find_topic(topic, stop)? {
            return Ok(count);
        }
        let new = NewTopic::new(topic, partitions, TopicReplication::Fixed(-1));
        self.create(new.set("cleanup.policy", cleanup))
            .with_context(|| format!("the topic {topic} does not exist, and cannot be created"))?;
        self.insist(&format!("see the new topic {topic}"), stop, || {
            let unknown = KafkaError::MetadataFetch(RDKafkaErrorCode::UnknownTopicOrPartition);
            self.partition_count(topic)?.ok_or(unknown)
        })
    }

    fn create(&self, topic: NewTopic<'_>) -> Result<()> {
        let admin: AdminClient<Log> = self
            .clients
            .consumer
            .clone()
            .remove("group.id")
            .create_with_context(self.log.clone())?;
        let options = AdminOptions::new().request_timeout(self.patience);
        let runtime = tokio::runtime::Builder::new_current_thread().build()?;
        match runtime.block_on(admin.create_topics([&topic], &options))?.pop() {
            Some(Err((_, RDKafkaErrorCode::TopicAlreadyExists))) => {}
            Some(Err((_, code))) => return Err(anyhow!(code)),
            _ => tracing::info!("created the topic {}", topic.name),
        }
        Ok(())
    }
}

/// Whether the brokers have said no, so that asking again is pointless.
pub(super) fn is_refusal(error: &KafkaError) -> bool {
    use RDKafkaErrorCode::*;
    matches!(
        error.rdkafka_error_code(),
        Some(
            TopicAuthorizationFailed
                | GroupAuthorizationFailed
                | ClusterAuthorizationFailed
                | TransactionalIdAuthorizationFailed
        )
    )
}
