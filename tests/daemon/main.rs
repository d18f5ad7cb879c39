//! `serve` and `publish`, as processes. The `broker_*` tests need Java; `.ci/kafka.sh` runs them.

#![cfg(all(feature = "cli", unix))]

mod file;
mod harness;
#[cfg(feature = "kafka")]
#[path = "../support/mod.rs"]
mod support;

#[cfg(feature = "kafka")]
mod broker_crashes;
#[cfg(feature = "kafka")]
mod broker_gaps;
#[cfg(all(feature = "s3", feature = "server"))]
mod broker_group;
#[cfg(feature = "kafka")]
mod broker_input;
#[cfg(feature = "tls")]
mod broker_security;
#[cfg(feature = "kafka")]
mod misconfiguration;
#[cfg(feature = "kafka")]
mod mock_records;
#[cfg(feature = "kafka")]
mod mock_recovery;
