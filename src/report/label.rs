//! A node's name, short enough to draw.

use crate::Name;

/// In characters. A longer name is cut where it only serves as a label.
const LONGEST_LABEL: usize = 48;

pub(super) fn label(name: &Name) -> String {
    match name.char_indices().nth(LONGEST_LABEL) {
        Some((end, _)) => format!("{}…", &name[..end]),
        None => name.to_string(),
    }
}
