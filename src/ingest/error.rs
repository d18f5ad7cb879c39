//! What can go wrong while reading, and notices about what did not quite.

use std::sync::{Arc, Mutex, PoisonError};
use std::{fmt, io};

use hashbrown::HashSet;

use super::limits;

/// Why a file could not be read, with its name and the place.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct Error(String);

/// Why one record could not be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub(crate) struct Fault(pub(super) String);

/// Builds a [`Fault`] as `format!` builds a string.
macro_rules! fault {
    ($($message:tt)*) => { $crate::ingest::error::Fault(format!($($message)*)) };
}
pub(super) use fault;

impl Fault {
    pub(super) fn too_long(what: &str) -> Self {
        fault!("{what} is longer than the limit of {} MiB", limits::RECORD_BYTES >> 20)
    }

    pub(super) fn too_deep() -> Self {
        fault!("the nesting is deeper than the limit of {} levels", limits::NESTING)
    }

    /// Ends the reading here, even with `--skip-bad`.
    pub(super) fn at(self, place: Place) -> Halt {
        Halt::Failed(Some(place), self)
    }
}

/// Quotes a piece of the input for a message, cut short if it is long.
pub(super) fn quoted(text: &str) -> String {
    match text.char_indices().nth(48) {
        Some((cut, _)) => format!("{:?}...", &text[..cut]),
        None => format!("{text:?}"),
    }
}

/// Where a record is, counted from 1.
#[derive(Clone, Copy, Debug)]
pub(super) enum Place {
    Line(u64),
    Record(u64),
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(number) => write!(formatter, "line {number}"),
            Self::Record(number) => write!(formatter, "record {number}"),
        }
    }
}

/// Why a pass over a log stopped before the end.
#[derive(Debug)]
pub(super) enum Halt {
    Failed(Option<Place>, Fault),
    /// Whoever takes the events wants no more.
    Enough,
}

pub(super) type Flow<T = ()> = Result<T, Halt>;

impl Halt {
    /// Gives a failure that has no place yet this one.
    pub(super) fn near(self, place: Place) -> Self {
        match self {
            Self::Failed(None, fault) => fault.at(place),
            other => other,
        }
    }
}

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Self {
        Self::Failed(None, fault)
    }
}

impl From<io::Error> for Halt {
    fn from(error: io::Error) -> Self {
        fault!("{error}").into()
    }
}

/// Speaks about one file. A file may be read more than once, but each notice is given once.
#[derive(Clone, Debug)]
pub(super) struct Notes {
    file: String,
    given: Arc<Mutex<HashSet<String>>>,
}

impl Notes {
    pub(super) fn new(file: String) -> Self {
        Self { file, given: Arc::default() }
    }

    pub(super) fn inform(&self, message: impl fmt::Display) {
        if self.is_new(&message) {
            tracing::info!("{}: {message}", self.file);
        }
    }

    pub(super) fn warn(&self, message: impl fmt::Display) {
        if self.is_new(&message) {
            tracing::warn!("{}: {message}", self.file);
        }
    }

    pub(super) fn error(&self, halt: Halt) -> Error {
        Error(match halt {
            Halt::Failed(Some(place), fault) => format!("{}, {place}: {fault}", self.file),
            Halt::Failed(None, fault) => format!("{}: {fault}", self.file),
            Halt::Enough => format!("{}: the reading stopped before the end", self.file),
        })
    }

    fn is_new(&self, message: &impl fmt::Display) -> bool {
        self.given.lock().unwrap_or_else(PoisonError::into_inner).insert(message.to_string())
    }
}
