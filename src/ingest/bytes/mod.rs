//! From a file or a pipe to text: containers, encodings and lines.

mod container;
mod encoding;
mod feed;
mod text;

pub(super) use encoding::UNREADABLE;
pub(super) use feed::{Feed, Origin};
pub(super) use text::{Text, first_line};
