//! The daemon's positions.

use serde::{Deserialize, Serialize};

/// A place in a growing file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct FollowPosition {
    /// The byte after the last record applied.
    pub(crate) offset: u64,
    pub(crate) line: u64,
    /// The checksum of the file's first bytes.
    pub(crate) head: u32,
}

/// A place in Kafka topics.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct KafkaPosition {
    pub(crate) cluster: String,
    /// Each topic and partition with the next offset to read.
    pub(crate) offsets: Vec<(String, i32, i64)>,
    /// The number of the last manifest.
    pub(crate) sequence: u64,
    /// The offset after the last manifest, unless the daemon has no output topics.
    pub(crate) journal: Option<i64>,
    /// In group mode: this partition, and how many there are.
    pub(crate) group: Option<(i32, i32)>,
}
