//! Warns of rejected records without flooding the log.

use std::fmt::Display;
use std::time::Duration;

use super::schedule::Timer;

/// How many are spelled out in each period.
const SHOWN: u64 = 10;
const PERIOD: Duration = Duration::from_secs(60);

/// A reason may quote the record, which may be huge.
const MAX_REASON: usize = 300;

pub(super) struct Complaints {
    timer: Timer,
    count: u64,
}

impl Default for Complaints {
    fn default() -> Self {
        Self { timer: Timer::new(Some(PERIOD)), count: 0 }
    }
}

impl Complaints {
    pub(super) fn add(&mut self, place: impl Display, reason: &str) {
        if self.timer.rings() {
            self.sum_up();
        }
        self.count += 1;
        if self.count <= SHOWN {
            tracing::warn!(
                "rejected {place}: {}",
                &reason[..reason.floor_char_boundary(MAX_REASON)]
            );
        }
    }

    fn sum_up(&mut self) {
        if let Some(more @ 1..) = std::mem::take(&mut self.count).checked_sub(SHOWN) {
            tracing::warn!("rejected {more} more records");
        }
    }
}

impl Drop for Complaints {
    fn drop(&mut self) {
        self.sum_up();
    }
}
