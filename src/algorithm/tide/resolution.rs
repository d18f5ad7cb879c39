//! Choosing the resolution whose partition best compresses the graph.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::quality::Scored;
use crate::algorithm::ConfigError;

/// How small `tide` makes its communities: the higher, the smaller. 1 is plain modularity.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Resolution {
    /// Chosen from the graph, and reconsidered as it turns over.
    #[default]
    Auto,
    /// A positive number.
    Fixed(f64),
}

impl Resolution {
    pub(crate) fn validate(self) -> Result<Self, ConfigError> {
        let holds = !matches!(self, Self::Fixed(value) if !(value > 0.0 && value.is_finite()));
        let problem = format_args!("must be auto or a positive number, not {self}");
        ConfigError::unless(holds, "resolution", problem).map(|()| self)
    }
}

impl From<f64> for Resolution {
    fn from(value: f64) -> Self {
        Self::Fixed(value)
    }
}

impl fmt::Display for Resolution {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Auto => formatter.write_str("auto"),
            Self::Fixed(value) => value.fmt(formatter),
        }
    }
}

impl FromStr for Resolution {
    type Err = ConfigError;

    fn from_str(text: &str) -> Result<Self, ConfigError> {
        if text.trim().eq_ignore_ascii_case("auto") {
            return Ok(Self::Auto);
        }
        let problem = format!("must be auto or a positive number, not {text:?}");
        let value = text.trim().parse().map_err(|_| ConfigError { key: "resolution", problem })?;
        Self::Fixed(value).validate()
    }
}

impl Serialize for Resolution {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match *self {
            Self::Auto => serializer.serialize_str("auto"),
            Self::Fixed(value) => serializer.serialize_f64(value),
        }
    }
}

impl<'de> Deserialize<'de> for Resolution {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "`resolution` must be \"auto\" or a positive number")]
        enum Spelling {
            Number(f64),
            Text(String),
        }
        match Spelling::deserialize(deserializer)? {
            Spelling::Number(value) => Self::Fixed(value).validate(),
            Spelling::Text(text) => text.parse(),
        }
        .map_err(serde::de::Error::custom)
    }
}

/// The resolution in force, and what the last search said of it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tuning {
    pub(crate) resolution: f64,
    /// A resolution that won the last search, and must win again to take over.
    pub(crate) challenger: Option<f64>,
}

impl Tuning {
    pub(crate) fn new(resolution: Resolution) -> Self {
        let resolution = if let Resolution::Fixed(value) = resolution { value } else { 1.0 };
        Self { resolution, challenger: None }
    }
}

/// Resolutions closer than this ratio are not told apart.
const STEP: f64 = 1.2;

/// A partition with the resolution that gave it.
pub(super) struct Trial {
    pub(super) resolution: f64,
    pub(super) partition: Scored,
}

impl Trial {
    fn beats(&self, other: &Self, margin: f64) -> bool {
        let (own, other) = (self.partition.evidence, other.partition.evidence);
        if other.is_finite() { own > other + margin * other.abs() + 1.0 } else { own > other }
    }
}

/// Climbs from `current` towards more evidence, and returns the winner if that is another trial.
/// `run` gives a trial for each resolution, and may start from the partition that it is handed.
/// A `frugal` search follows Newman's fit alone once it has positive evidence.
pub(super) fn search(
    current: &Trial,
    margin: f64,
    frugal: bool,
    run: impl Fn(&[f64], &Trial) -> Vec<Trial>,
) -> Option<Trial> {
    let mut tried = vec![current.resolution];
    let (mut best, mut plain): (Option<Trial>, Option<Trial>) = (None, None);
    for _ in 0..8 {
        let leader = best.as_ref().unwrap_or(current);
        let mut candidates = candidates(leader, frugal);
        candidates.retain(|&candidate| {
            let is_new = tried.iter().all(|&old| (candidate / old).max(old / candidate) > STEP);
            tried.extend(is_new.then_some(candidate));
            is_new
        });
        if candidates.is_empty() {
            break;
        }
        for trial in run(&candidates, leader) {
            if trial.beats(best.as_ref().unwrap_or(current), 0.0) {
                plain = best.replace(trial).filter(|old| old.resolution == 1.0).or(plain);
            } else if trial.resolution == 1.0 {
                plain = Some(trial);
            }
        }
    }
    if best.as_ref().unwrap_or(current).partition.evidence <= 0.0 {
        return plain.or(best.filter(|best| best.resolution == 1.0));
    }
    best.filter(|best| best.beats(current, margin))
}

fn candidates(leader: &Trial, frugal: bool) -> Vec<f64> {
    let convinced = leader.partition.evidence > 0.0;
    let mut candidates = Vec::new();
    candidates.extend((!(frugal && convinced)).then_some(1.0));
    // Two decimals keep the last digits of a platform's logarithm out of the result.
    let fit = leader.partition.fitted_resolution().map(|fit| (fit * 100.0).round() / 100.0);
    candidates.extend(fit.filter(|&fit| fit > 0.0));
    if !(frugal && convinced) {
        candidates.push(leader.resolution * 2.0);
    }
    if !frugal {
        candidates.push(leader.resolution / 2.0);
    }
    candidates
}
