//! The engine through its public interface: invariants under random streams, and known faults.

mod audit;
mod determinism;
mod invariants;
mod model;
mod scenarios;
mod streams;
#[path = "../support/mod.rs"]
mod support;
mod views;
mod work;
