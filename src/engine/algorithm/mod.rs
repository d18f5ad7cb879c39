//! The algorithms: one module each, with its per-node state and its update rule.
//!
//! An algorithm has a batch form, a function from a `Frozen` graph to a `Cover`, and may have an
//! incremental form, a `Rule`. To add one, write its module and name it in [`Algorithm`].

mod cenlp;
mod clpa_gnr;
pub mod copra;
mod correction;
mod cover;
mod division;
mod holds;
mod label;
pub mod labelrankt;
pub mod lpa;
pub mod lpanni;
mod members;
pub mod memlpa;
mod queue;
mod reviewing;
mod rule;
pub mod slpa;
mod sweep;
mod tally;
mod threads;
mod tide;
mod voting;
mod wilpas;

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

pub(crate) use correction::{Request, Verdict};
pub(crate) use cover::{
    Cover, Sizes, adjusted_rand, connected_pieces, connected_pieces_by, label_bound, label_sizes,
    match_labels, moved_share, renumber,
};
pub(crate) use division::{Division, Family, Outcome};
pub(crate) use holds::{Holds, Tag};
pub(crate) use label::{Belonging, Label, Labels};
pub(crate) use members::Members;
pub(crate) use queue::Queue;
pub(crate) use reviewing::{Destination, Findings, Reviewing, Started};
pub(crate) use rule::{Context, NodeState, Partition, Place, Random, Rule, Seeds};
pub(crate) use tally::Tally;
pub(crate) use threads::{Scratch, Threads};
#[doc(hidden)]
pub use tide::blocks;
pub use tide::{Objective, Resolution};
pub(crate) use tide::{bulk, is_chance, is_clear, is_near};

use crate::graph::{Frozen, NodeId};

/// The options of each algorithm that has some. Only those of the algorithms in use are read.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// The options of `lpa`.
    pub lpa: lpa::Options,
    /// The options of `labelrankt`.
    pub labelrankt: labelrankt::Options,
    /// The options of `memlpa`.
    pub memlpa: memlpa::Options,
    /// The options of `slpa`.
    pub slpa: slpa::Options,
    /// The options of `copra`.
    pub copra: copra::Options,
    /// The options of `lpanni`.
    pub lpanni: lpanni::Options,
}

/// An option that is out of range, or that contradicts another.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{key}` {problem}")]
#[non_exhaustive]
pub struct ConfigError {
    /// The option, as a configuration file spells it.
    pub key: &'static str,
    /// What is wrong with it, and what would be right.
    pub problem: String,
}

impl ConfigError {
    #[doc(hidden)]
    pub fn new(key: &'static str, problem: impl fmt::Display) -> Self {
        Self { key, problem: problem.to_string() }
    }

    /// `Ok` if `holds`, else an error that reads "`key` `problem`".
    #[doc(hidden)]
    pub fn unless(holds: bool, key: &'static str, problem: impl fmt::Display) -> Result<(), Self> {
        if holds { Ok(()) } else { Err(Self::new(key, problem)) }
    }
}

impl Options {
    pub(crate) fn validate(&self) -> Result<(), ConfigError> {
        self.lpa.validate()?;
        self.labelrankt.validate()?;
        self.memlpa.validate()?;
        self.slpa.validate()?;
        self.copra.validate()?;
        self.lpanni.validate()
    }
}

/// All that an algorithm is told, besides the graph.
#[derive(Clone, Debug, Default)]
pub(crate) struct Setup {
    pub(crate) options: Options,
    pub(crate) seed: u64,
    pub(crate) objective: Objective,
    pub(crate) resolution: Resolution,
    /// The number of communities that the resolution is steered to.
    pub(crate) communities: Option<usize>,
    pub(crate) max_size: Option<usize>,
    /// Whether the caller wants more than one community per node.
    pub(crate) overlap: bool,
    /// Whether the graph keeps its arcs only to tell its two sides apart.
    pub(crate) has_only_sides: bool,
}

impl Setup {
    /// Whether the score is highest with every leaf beside its neighbour, whatever the others do.
    pub(crate) fn folds_leaves(&self) -> bool {
        let is_lenient = self.resolution.at_start() <= 1.0;
        is_lenient && self.objective != Objective::Cpm && self.max_size.is_none()
    }
}

type BatchForm = fn(&Frozen, &Setup) -> Cover;
type IncrementalForm = fn(&Setup) -> Box<dyn Rule>;

/// What an algorithm that raises a score can do besides.
struct Optimiser {
    correct: fn(&Frozen, &[Label], Request, &Setup, Threads<'_>) -> Verdict,
    divide: fn(Family<'_>, &[&[NodeId]], Threads<'_>) -> Vec<Division>,
}

macro_rules! algorithms {
    ($($(#[$attribute:meta])* $variant:ident = $name:literal, $batch:expr, $incremental:expr $(, $optimiser:expr)?;)*) => {
        /// A way to find communities.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum Algorithm {
            $($(#[$attribute])* #[serde(rename = $name)] $variant,)*
        }

        impl Algorithm {
            /// Every algorithm.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            fn forms(self) -> (&'static str, BatchForm, Option<IncrementalForm>) {
                match self {
                    $(Self::$variant => ($name, $batch, $incremental),)*
                }
            }

            #[inline]
            fn optimiser(self) -> Option<Optimiser> {
                match self {
                    $(Self::$variant => None$(.or(Some($optimiser)))?,)*
                }
            }
        }
    };
}

algorithms! {
    /// Constrained label propagation with multilevel corrections and automatic resolution.
    #[default]
    Tide = "tide", tide::run, Some(tide::rule), tide::OPTIMISER;
    /// Label propagation, with the survey's ten building blocks as [options](lpa::Options).
    Lpa = "lpa", lpa::run, Some(lpa::rule);
    /// [LabelRankT](labelrankt): each node holds a distribution over labels.
    LabelRankT = "labelrankt", labelrankt::run, Some(labelrankt::rule);
    /// [MemLPA](memlpa): each node remembers the votes of earlier rounds.
    MemLpa = "memlpa", memlpa::run, Some(memlpa::rule);
    /// [SLPA](slpa): overlapping communities from speakers and listeners.
    Slpa = "slpa", slpa::run, Some(slpa::rule);
    /// [COPRA](copra): overlapping communities from belonging coefficients.
    Copra = "copra", copra::run, Some(copra::rule);
    /// [LPANNI](lpanni): overlapping communities, guided by importance and similarity.
    Lpanni = "lpanni", lpanni::run, Some(lpanni::rule);
    /// CenLP: propagation from the borders of communities to their centres. Batch only.
    CenLp = "cenlp", cenlp::run, None;
    /// CenLP+: ties are broken by a node nearer to the centre. Batch only.
    CenLpPlus = "cenlp+", cenlp::run_plus, None;
    /// WILPAS: propagation weighted by importance and similarity. Batch only.
    Wilpas = "wilpas", wilpas::run, None;
    /// WILPAS+: each node first follows one neighbour. Batch only.
    WilpasPlus = "wilpas+", wilpas::run_plus, None;
    /// CLPA-GNR: constrained propagation with reallocation of grouped nodes. Batch only.
    ClpaGnr = "clpa-gnr", clpa_gnr::run, None;
}

impl Algorithm {
    /// The name that flags and configuration files use.
    pub fn name(self) -> &'static str {
        self.forms().0
    }

    /// Whether it can follow a changing graph. The others serve in batch runs and corrections.
    pub fn is_incremental(self) -> bool {
        self.forms().2.is_some()
    }

    /// Whether it raises a score. It then reviews and divides communities, keeps to a limit on size,
    /// holds nothing but a label for each node, and reads direction only as the nodes' skews.
    #[inline]
    #[doc(hidden)]
    pub fn is_constrained(self) -> bool {
        self.optimiser().is_some()
    }

    /// One batch run from scratch, on the current rayon pool. The pool's size never shows in the result.
    pub(crate) fn run(self, graph: &Frozen, setup: &Setup) -> Cover {
        self.forms().1(graph, setup)
    }

    pub(crate) fn rule(self, setup: &Setup) -> Option<Box<dyn Rule>> {
        self.forms().2.map(|build| build(setup))
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for Algorithm {
    type Err = ConfigError;

    fn from_str(name: &str) -> Result<Self, ConfigError> {
        let known = || Self::ALL.iter().copied();
        known().find(|algorithm| algorithm.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
            let names = known().map(Self::name).collect::<Vec<_>>().join(", ");
            ConfigError {
                key: "algorithm",
                problem: format!("cannot be {name:?}; choose from {names}"),
            }
        })
    }
}
