//! The daemon: keeps graphs current from Kafka topics or from a growing file.
//!
//! A [`shard`] holds the graphs of one stream of records, and a [`pipeline`] runs it between a
//! source and a sink. `kafka` and [`file`] each supply those two.

#![cfg_attr(
    not(all(feature = "kafka", feature = "server")),
    allow(dead_code, reason = "parts of the common code serve only Kafka or only the server")
)]

mod complaints;
mod debezium;
mod decode;
pub(crate) mod file;
mod guard;
#[cfg(feature = "kafka")]
pub(crate) mod kafka;
mod monitor;
mod pipeline;
mod record;
mod schedule;
mod settings;
mod shard;
mod stop;
#[cfg(not(feature = "server"))]
mod unwatched;

pub(crate) use decode::Decoder;
pub(crate) use monitor::Monitor;
pub(crate) use settings::{Records, Settings};
pub(crate) use stop::Stop;

use crate::Config;
use guard::Guard;

/// How to run a shard, whatever its source.
pub(crate) struct Plan {
    pub(crate) config: Config,
    pub(crate) settings: Settings,
    pub(crate) decoder: Decoder,
    /// The most records in a batch.
    pub(crate) batch: usize,
    /// Whether to finish at the end of what the source holds now.
    pub(crate) until_end: bool,
}

impl Plan {
    fn guard(&self) -> Guard {
        Guard::new(&self.settings, &self.config)
    }
}

/// A thread's result. If it panicked, so do we: what was committed is safe, and a restart recovers.
fn unwind<T>(joined: std::thread::Result<T>) -> T {
    joined.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
