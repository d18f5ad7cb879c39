//! `labeltide generate`: benchmark graphs and event streams, with their ground truth.

mod kinds;
mod write;

use std::path::PathBuf;

use serde::Deserialize;

use super::Usage;
use super::settings::Layers;
use crate::generate::GenerateError;
use crate::output::Format;
use kinds::Kind;
use write::Destination;

#[derive(clap::Args)]
#[command(
    about = "Make a benchmark graph or event stream, with its ground truth",
    long_about = "Make a benchmark graph or event stream, with its ground truth.\n\n\
        Examples:\n  \
        labeltide generate lfr --nodes 5000 --mixing 0.4 --truth truth.csv > edges.csv\n  \
        labeltide generate dynamic --out stream",
    subcommand_value_name = "KIND",
    subcommand_help_heading = "Kinds",
    disable_help_subcommand = true
)]
pub(super) struct Args {
    #[command(subcommand)]
    kind: Kind,
    /// Selects the graph; the same seed gives the same bytes [default: 0]
    #[arg(long, global = true, value_name = "N")]
    seed: Option<u64>,
    /// Write the ground truth to this file; a stream's is that after its last event
    #[arg(long, global = true, value_name = "FILE", conflicts_with = "out")]
    truth: Option<PathBuf>,
    /// Write the graph and all its truth into this folder, and nothing to standard output
    #[arg(long, global = true, value_name = "DIR")]
    out: Option<PathBuf>,
    /// How to write a graph and its truth [default: csv]; a stream's events are always jsonl
    #[arg(long, global = true, value_name = "csv|jsonl", hide_possible_values = true)]
    format: Option<Format>,
}

/// The keys of the configuration that apply here.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Settings {
    seed: u64,
    format: Format,
}

pub(super) fn run(args: Args, layers: &Layers) -> anyhow::Result<()> {
    let settings: Settings = layers.read()?;
    let seed = args.seed.unwrap_or(settings.seed);
    let format = args.format.unwrap_or(settings.format);
    let destination = Destination { folder: args.out, truth: args.truth, format };
    let benchmark = match args.kind {
        Kind::Lfr(flags) => flags.settings().seed(seed).generate(),
        Kind::GirvanNewman(flags) => flags.settings().seed(seed).generate(),
        Kind::Caveman(flags) => flags.settings().seed(seed).generate(),
        Kind::Dynamic(flags) => {
            return destination
                .write_stream(flags.settings().seed(seed).generate().map_err(misuse)?);
        }
    };
    destination.write_graph(&benchmark.map_err(misuse)?)
}

fn misuse(error: GenerateError) -> Usage {
    Usage(format!("--{} {}", error.setting.replace('_', "-"), error.problem))
}
