//! The flags that configure the engine, shared by `replay`, `detect` and `serve`.

use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::settings::{Layers, keys_of};
use crate::algorithm::Options;
use crate::{Algorithm, Config, Correction, Resolution, Span};

#[derive(clap::Args)]
#[command(next_help_heading = "Communities")]
pub(super) struct DetectorArgs {
    /// How to find communities [default: tide]
    #[arg(long, value_name = "NAME", value_parser = algorithms(), ignore_case = true)]
    algorithm: Option<Algorithm>,
    /// Count each addition only this long: 30d, 12h, or a number in the log's own unit
    #[arg(long, value_name = "SPAN")]
    window: Option<Span>,
    /// Higher gives smaller communities; 1 is plain modularity [default: auto]
    #[arg(long, value_name = "auto|NUMBER")]
    resolution: Option<Resolution>,
    /// What corrects drift: the algorithm's own batch run, nothing, or another algorithm [default: auto]
    #[arg(long, value_name = "auto|off|NAME")]
    correction: Option<Correction>,
    /// Let a node belong to several communities
    #[arg(long)]
    overlap: bool,
    /// Keep a->b and b->a apart
    #[arg(long)]
    directed: bool,
    /// Let no community grow past N nodes (tide)
    #[arg(long, value_name = "N")]
    max_size: Option<usize>,
    /// Seed of every random choice [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Threads for batch runs and corrections; the result is the same on any number [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
}

fn algorithms() -> impl TypedValueParser<Value = Algorithm> {
    PossibleValuesParser::new(Algorithm::ALL.iter().map(|algorithm| algorithm.name()))
        .try_map(|name| name.parse::<Algorithm>())
}

impl DetectorArgs {
    /// The validated configuration: these flags over the layers.
    pub(super) fn resolve(&self, layers: &Layers) -> anyhow::Result<Config> {
        let mut config: Config = layers.read()?;
        config.options = layers.read()?;
        config.algorithm = self.algorithm.unwrap_or(config.algorithm);
        config.window = self.window.or(config.window);
        config.resolution = self.resolution.unwrap_or(config.resolution);
        config.correction = self.correction.unwrap_or(config.correction);
        config.overlap |= self.overlap;
        config.directed |= self.directed;
        config.max_size = self.max_size.or(config.max_size);
        config.seed = self.seed.unwrap_or(config.seed);
        config.threads = self.threads.unwrap_or(config.threads);
        config.validate()?;
        Ok(config)
    }
}

/// The engine's keys, with each algorithm's table at the top level and not under `options`.
pub(super) fn keys() -> Vec<&'static str> {
    let own = keys_of::<Config>().iter().filter(|&&key| key != "options");
    own.chain(keys_of::<Options>()).copied().collect()
}
