//! Drives the engine from Kafka or from a growing file.
