//! How much of anything a log may hold. docs/input.md states these.

/// The most bytes in a line, a record, or one token of a document.
pub(super) const RECORD_BYTES: usize = 4 << 20;

/// The most bytes in a name.
pub(super) const NAME_BYTES: usize = 4096;

/// The most columns in a table.
pub(super) const COLUMNS: usize = 16_384;

/// How deep objects, lists and elements may nest.
pub(super) const NESTING: usize = 64;

/// How many archives may be wrapped around a log.
pub(super) const CONTAINERS: usize = 3;

/// The most edge records in a file, unless `--max-edges` says otherwise.
pub(super) const EDGES: u64 = 2_000_000_000;
