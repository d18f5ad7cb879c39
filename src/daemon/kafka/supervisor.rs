//! The main thread of a daemon on Kafka: decides which shards run, and watches their topics.
//!
//! In single mode there is one shard. In group mode a consumer joins the group, and the partitions
//! that it is given say which shards run here. It reads none of them: each shard has a consumer of
//! its own. The group only spreads the work; safety rests on the journal and on fencing.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::{Result, bail};
use rdkafka::config::RDKafkaLogLevel;
use rdkafka::consumer::{BaseConsumer, CommitMode, Consumer, ConsumerContext, Rebalance};
use rdkafka::error::KafkaError;
use rdkafka::{ClientContext, Offset, TopicPartitionList};

use super::client::{Closing, Log, lock};
use super::cluster::{Offsets, is_refusal, to_list};
use super::crew::Crew;
use super::site::Site;
use super::survey::Survey;
use crate::daemon::Stop;
use crate::daemon::schedule::Timer;
use crate::daemon::stop::GLANCE;

const SURVEY_EVERY: Duration = Duration::from_secs(1);

struct Member {
    log: Log,
    crew: Mutex<Crew>,
}

impl ClientContext for Member {
    fn log(&self, level: RDKafkaLogLevel, facility: &str, message: &str) {
        self.log.log(level, facility, message);
    }

    fn error(&self, error: KafkaError, reason: &str) {
        self.log.error(error, reason);
    }
}

impl ConsumerContext for Member {
    /// The group waits for this, so the next owner finds a fresh snapshot.
    fn pre_rebalance(&self, _: &BaseConsumer<Self>, rebalance: &Rebalance<'_>) {
        let Rebalance::Revoke(partitions) = rebalance else { return };
        let shards = numbers(partitions);
        tracing::info!("giving up shards {shards:?}");
        if let Err(error) = lock(&self.crew).dismiss(|shard| shards.contains(&shard)) {
            tracing::warn!("{error:#}");
        }
    }

    fn post_rebalance(&self, consumer: &BaseConsumer<Self>, rebalance: &Rebalance<'_>) {
        let Rebalance::Assign(partitions) = rebalance else { return };
        if let Err(error) = consumer.pause(partitions) {
            tracing::debug!("cannot pause the group's consumer: {error}");
        }
        let shards = numbers(partitions);
        if !shards.is_empty() {
            tracing::info!("taking on shards {shards:?}");
        }
        shards.into_iter().for_each(|shard| lock(&self.crew).add(shard));
    }
}

fn numbers(partitions: &TopicPartitionList) -> Vec<i32> {
    partitions.elements().iter().map(|element| element.partition()).collect()
}

pub(super) fn supervise(site: Site, stop: &Stop) -> Result<()> {
    let site = Arc::new(site);
    let member =
        Member { log: site.cluster.log.clone(), crew: Mutex::new(Crew::new(Arc::clone(&site))) };
    let mut config = site.cluster.clients.consumer.clone();
    config.set("auto.offset.reset", "latest");
    let consumer: Closing<BaseConsumer<Member>> = Closing::new(config.create_with_context(member)?);
    let crew = &consumer.context().crew;
    match site.shards {
        // A shard reads its partition of every topic, so one of them stands for all.
        Some(_) => consumer.subscribe(&[&site.settings.topics[0]])?,
        None => lock(crew).add(0),
    }
    let watched = watch(&site, &consumer, stop);
    site.monitor.set_waiting(Some("stopping"));
    let workers = lock(crew).workers();
    let stopped = lock(crew).dismiss(|_| true);
    report(
        &consumer,
        &workers.iter().filter_map(|worker| worker.progress.committed()).flatten().collect(),
    );
    watched.and(stopped)
}

fn watch(site: &Site, consumer: &BaseConsumer<Member>, stop: &Stop) -> Result<()> {
    let crew = &consumer.context().crew;
    let (mut survey, mut timer) = (Survey::new(site), Timer::new(Some(SURVEY_EVERY)));
    while !stop.is_requested() && !lock(crew).is_done() {
        lock(crew).tend()?;
        if timer.rings() {
            let workers = lock(crew).workers();
            report(consumer, &survey.take(&workers)?);
        }
        if let Some(Err(error)) = consumer.poll(GLANCE)
            && site.shards.is_some()
            && (is_refusal(&error) || matches!(error, KafkaError::MessageConsumptionFatal(_)))
        {
            bail!("cannot take part in the group {}: {error}", site.settings.name);
        }
        let recovering =
            lock(crew).workers().iter().any(|worker| worker.progress.committed().is_none());
        site.monitor.set_waiting(survey.trouble().or(recovering.then_some("recovering")));
    }
    Ok(())
}

/// Commits the group's offsets. They serve lag monitors only, so a failure does not matter.
fn report(consumer: &BaseConsumer<Member>, committed: &Offsets) {
    let offsets = committed.iter().map(|(partition, next)| (partition, Offset::Offset(*next)));
    if !committed.is_empty()
        && let Err(error) =
            to_list(offsets).and_then(|list| consumer.commit(&list, CommitMode::Async))
    {
        tracing::debug!("cannot commit the group's offsets: {error}");
    }
}
