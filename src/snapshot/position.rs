//! How far into its source an engine has come.

use serde::{Deserialize, Serialize};

pub(crate) use super::stream::*;

/// Where to go on reading. It is saved with the engine, so the two can never disagree.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Position {
    /// The program that embeds the detector keeps track of its own source.
    None,
    /// In the logs given to `replay`.
    Log(LogPosition),
    /// In the file that the daemon follows.
    Follow(FollowPosition),
    /// In Kafka topics.
    Kafka(KafkaPosition),
}

/// What `replay` has applied.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct LogPosition {}
