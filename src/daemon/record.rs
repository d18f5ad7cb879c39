//! An input record on its way from a source to the engine.

use crate::event::{Event, Name, Time};

/// An event and its graph. The one graph of single mode has the empty name.
#[derive(Debug, PartialEq)]
pub(super) struct Entry {
    pub(super) graph: Name,
    pub(super) event: Event,
}

/// What a record turned out to hold.
#[derive(Debug, PartialEq)]
pub(super) enum Content {
    /// A tombstone, a comment or a blank line.
    Nothing,
    One(Entry),
    /// A database row that now names another edge: the old one's removal, then the new one.
    Two(Box<[Entry; 2]>),
    /// Why it cannot be used.
    Bad(String),
}

impl Content {
    pub(super) fn entries(&self) -> &[Entry] {
        match self {
            Self::Nothing | Self::Bad(_) => &[],
            Self::One(entry) => std::slice::from_ref(entry),
            Self::Two(entries) => entries.as_slice(),
        }
    }

    pub(super) fn time(&self) -> Option<Time> {
        self.entries().last()?.event.time
    }
}

pub(super) struct Record<Origin> {
    pub(super) content: Content,
    /// What it takes to report the record, should it be rejected.
    pub(super) origin: Origin,
}

pub(super) struct Reject<Origin> {
    pub(super) reason: String,
    pub(super) origin: Origin,
}
