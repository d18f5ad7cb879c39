//! The engine's state to bytes and back.
