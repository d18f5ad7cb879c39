//! The shards that run in this process, each on a thread of its own.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::failure::{Fenced, Interrupted};
use super::placement::Placement;
use super::site::Site;
use super::worker::{Progress, Worker};
use crate::daemon::{Stop, unwind};

/// A fenced member of a group has most likely lost its partition and does not know yet. This gives
/// the news time to come, before the member would fence the rightful owner in turn.
const AFTER_FENCING: Duration = Duration::from_secs(5);

enum Phase {
    Due(Instant),
    Running(JoinHandle<Result<()>>),
    /// It has reached the end that `--until-end` asks for.
    Done,
}

struct Post {
    worker: Arc<Worker>,
    phase: Phase,
}

pub(super) struct Crew {
    site: Arc<Site>,
    posts: BTreeMap<i32, Post>,
}

impl Crew {
    pub(super) fn new(site: Arc<Site>) -> Self {
        Self { site, posts: BTreeMap::new() }
    }

    pub(super) fn workers(&self) -> Vec<Arc<Worker>> {
        self.posts.values().map(|post| Arc::clone(&post.worker)).collect()
    }

    pub(super) fn is_done(&self) -> bool {
        !self.posts.is_empty() && self.posts.values().all(|post| matches!(post.phase, Phase::Done))
    }

    /// The shard starts at the next [`tend`](Self::tend).
    pub(super) fn add(&mut self, shard: i32) {
        self.posts.entry(shard).or_insert_with(|| Post::new(&self.site, shard, Duration::ZERO));
    }

    /// Stops the chosen shards side by side, and waits for their last commits and snapshots.
    pub(super) fn dismiss(&mut self, chosen: impl Fn(i32) -> bool) -> Result<()> {
        let leaving: Vec<_> = self.posts.extract_if(.., |shard, _| chosen(*shard)).collect();
        leaving.iter().for_each(|(_, post)| post.worker.stop.request());
        let results: Vec<_> = leaving.into_iter().map(|(_, mut post)| post.finish()).collect();
        results.into_iter().collect()
    }

    /// Starts the shards that are due, and fails if one has failed for good.
    pub(super) fn tend(&mut self) -> Result<()> {
        for (&shard, post) in &mut self.posts {
            match &post.phase {
                Phase::Due(moment) if *moment <= Instant::now() => post.start()?,
                Phase::Running(thread) if thread.is_finished() => match post.finish() {
                    Err(error) if error.is::<Fenced>() && self.site.shards.is_some() => {
                        tracing::warn!("{error:#}");
                        *post = Post::new(&self.site, shard, AFTER_FENCING);
                    }
                    result => result?,
                },
                _ => {}
            }
        }
        Ok(())
    }
}

impl Post {
    fn new(site: &Arc<Site>, shard: i32, delay: Duration) -> Self {
        let worker = Worker {
            site: Arc::clone(site),
            placement: Placement {
                group: site.shards.map(|count| (shard, count)),
                checked: site.settings.check_partitions,
            },
            stop: Stop::default(),
            progress: Progress::default(),
        };
        Self { worker: Arc::new(worker), phase: Phase::Due(Instant::now() + delay) }
    }

    fn start(&mut self) -> Result<()> {
        let worker = Arc::clone(&self.worker);
        let thread = thread::Builder::new().name(format!("shard {}", worker.placement.number()));
        self.phase = Phase::Running(thread.spawn(move || Interrupted::forgive(worker.run()))?);
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        let Phase::Running(thread) = std::mem::replace(&mut self.phase, Phase::Done) else {
            return Ok(());
        };
        let result = unwind(thread.join());
        match self.worker.placement.group {
            Some((shard, _)) => result.with_context(|| format!("shard {shard}")),
            None => result,
        }
    }
}
