//! Turns away events whose time would do lasting harm.
//!
//! A graph's clock never goes back, so one timestamp far in the future would empty the window and
//! make every later event too late. A verdict depends only on the event, the graph's clock and the
//! batch's wall-clock reading, so recovery reaches the same one.

use std::time::Duration;

use super::wall_time::wall_time;
use crate::Config;
use crate::daemon::Settings;
use crate::event::{Span, Time, TimeUnit};

#[derive(Clone, Copy)]
pub struct Guard {
    unit: TimeUnit,
    max_future: Option<Duration>,
    max_leap: Option<Span>,
}

impl Guard {
    pub fn new(settings: &Settings, config: &Config) -> Self {
        Self {
            unit: config.time_unit,
            max_future: config.window.and(settings.max_future.0),
            max_leap: settings.max_leap,
        }
    }

    /// The latest time that an event may have at `now`, which counts from the Unix epoch.
    pub fn horizon(&self, now: Duration) -> Option<Time> {
        Some(wall_time(now + self.max_future?, self.unit))
    }

    pub fn check(
        &self,
        time: Option<Time>,
        horizon: Option<Time>,
        clock: impl FnOnce() -> Option<Time>,
    ) -> Result<(), String> {
        let Some(time) = time else { return Ok(()) };
        if horizon.is_some_and(|horizon| time > horizon) {
            return Err(format!(
                "the time {time} is further in the future than daemon.max_future allows; \
                 is time_unit right?"
            ));
        }
        if let Some(leap) = self.max_leap
            && let Some(clock) = clock()
            && time.billionths() - clock.billionths() > leap.in_unit(self.unit).billionths()
        {
            return Err(format!(
                "the time {time} is more than daemon.max_leap ({leap}) past the graph's clock, \
                 {clock}"
            ));
        }
        Ok(())
    }
}
