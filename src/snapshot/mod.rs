//! The engine's state to bytes and back.
pub(crate) mod stored;
