//! The keys that a log's records have and no role takes.

use std::cell::RefCell;

use hashbrown::HashSet;

/// No more keys are noted, since a log may have a new one in each record.
const MOST_KEYS: usize = 256;

#[derive(Default)]
pub(in crate::ingest) struct Unused {
    seen: RefCell<HashSet<String>>,
    fresh: RefCell<Vec<String>>,
}

impl Unused {
    pub fn note(&self, key: &str) {
        let mut seen = self.seen.borrow_mut();
        if seen.len() < MOST_KEYS && !seen.contains(key) {
            seen.insert(key.to_owned());
            self.fresh.borrow_mut().push(key.to_owned());
        }
    }

    /// The keys first seen since the last call.
    pub fn take_fresh(&self) -> Vec<String> {
        self.fresh.take()
    }
}
