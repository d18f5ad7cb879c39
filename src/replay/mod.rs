//! Drives the engine from a log.
