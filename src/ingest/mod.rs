//! Bytes to events.
//!
//! A log passes through four stages. `bytes` unpacks and decodes it on a thread of its own.
//! `format` tells from the content what it is, and cuts it into records. `record` gives a record's
//! values their meaning, the same for every format. `order` puts a file's events in time order.
//! Where the content allows two readings, no stage guesses: it stops and names the flag to add.

mod bytes;
mod decoder;
mod error;
mod format;
mod intake;
mod limits;
mod log;
mod membership;
mod order;
pub(crate) mod record;
pub(crate) mod settings;
mod table;

pub(crate) use decoder::Decoder;
pub(crate) use log::{Info, Log};
pub(crate) use membership::read_membership;
pub(crate) use settings::Settings;
