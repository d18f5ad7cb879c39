//! The measures, the generators, and the algorithms that run only in batch.

#[path = "../../benches/papers/published.rs"]
mod published;
#[path = "../../benches/lifecycle/score.rs"]
mod score;
#[cfg(feature = "cli")]
#[path = "../cli/scratch.rs"]
mod scratch;
#[path = "../support/mod.rs"]
mod support;

mod batch;
#[cfg(feature = "cli")]
mod commands;
mod common;
mod definitions;
mod generators;
mod lifecycle;
mod papers;
mod stream;
mod worked;
