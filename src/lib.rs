//! Incremental community detection for changing graphs.

pub mod algorithm;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "cli")]
mod daemon;
mod engine;
mod event;
pub mod generate;
mod graph;
#[cfg(feature = "cli")]
mod ingest;
pub mod measure;
mod membership;
#[cfg(feature = "cli")]
mod output;
#[cfg(feature = "cli")]
mod replay;
#[cfg(feature = "cli")]
mod report;
#[cfg(feature = "server")]
mod server;
pub mod snapshot;
#[cfg(feature = "cli")]
mod text;

pub use algorithm::{Algorithm, ConfigError, Resolution};
pub use engine::{
    BatchError, Change, Changes, Config, Correction, Detector, Loader, Reader, Repairs, Stats,
    View, detect,
};
pub use event::{Event, EventError, MAX_WEIGHT, Name, Op, ParseTimeError, Span, Time, TimeUnit};
pub use graph::StaticGraph;
pub use membership::{CommunityId, Membership, Share};
