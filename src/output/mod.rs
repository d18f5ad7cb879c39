//! Memberships and changes to bytes.

mod atomic;
mod change;
mod membership;
pub(crate) mod progress;
mod stdout;
pub(crate) mod text;

pub(crate) use atomic::AtomicFile;
pub(crate) use change::{ChangeRecord, change_records};
pub(crate) use membership::{CsvNames, Format, write_membership};
pub(crate) use stdout::{stdout, stdout_was_closed};
