//! The `[daemon]` table: the timers and the guards, whatever the source.

use std::time::Duration;

use serde::{Deserialize, Deserializer, de};

use crate::event::{Span, TimeUnit};

#[derive(Clone, Debug, Deserialize)]
#[serde(default)]
pub(crate) struct Settings {
    pub(crate) records: Records,
    /// How long records may gather into one batch once the daemon has caught up.
    delay: Period,
    pub(super) snapshot_every: Period,
    pub(super) correct_every: Period,
    /// How often the graphs' clocks are moved to the wall clock.
    pub(super) tick_every: Period,
    /// With a window, how far an event's time may be ahead of the wall clock.
    pub(super) max_future: Period,
    /// How far an event's time may be ahead of its graph's clock.
    pub(super) max_leap: Option<Span>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            records: Records::Events,
            delay: Period(Some(Duration::from_millis(50))),
            snapshot_every: Period(Some(Duration::from_secs(60))),
            correct_every: Period(Some(Duration::from_secs(600))),
            tick_every: Period(None),
            max_future: Period(Some(Duration::from_secs(600))),
            max_leap: None,
        }
    }
}

impl Settings {
    /// Even with no delay, an idle source must not be asked without a pause.
    pub(super) fn delay(&self) -> Duration {
        self.delay.0.unwrap_or(Duration::from_millis(1))
    }
}

/// What the input's records are.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Records {
    /// Events, as JSON or MessagePack
    Events,
    /// Changes to a table of edges, as Debezium writes them in JSON
    Debezium,
}

/// A length of wall-clock time, or `off`. Unlike a [`Span`] it needs its unit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Period(pub(super) Option<Duration>);

impl<'de> Deserialize<'de> for Period {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        let text = text.trim();
        if text.eq_ignore_ascii_case("off") {
            return Ok(Self(None));
        }
        let span = text.parse::<Span>().ok().filter(|_| text.ends_with(char::is_alphabetic));
        let nanoseconds = span.map(|span| span.in_unit(TimeUnit::Seconds).billionths());
        match nanoseconds.and_then(|length| u64::try_from(length).ok()) {
            Some(length) if length > 0 => Ok(Self(Some(Duration::from_nanos(length)))),
            _ => Err(de::Error::custom(format!(
                "{text:?} is not a period: write one with its unit, such as \"50ms\" or \"10m\", \
                 or \"off\""
            ))),
        }
    }
}
