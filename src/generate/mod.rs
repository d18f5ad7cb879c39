//! Seeded benchmark graphs and event streams, with their ground truth.
