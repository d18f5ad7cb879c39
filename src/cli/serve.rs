//! `labeltide serve`.

use super::settings::Layers;

#[derive(clap::Args)]
pub(super) struct Args {}

pub(super) fn run(_: Args, _: &Layers) -> anyhow::Result<()> {
    anyhow::bail!("`serve` is not built yet")
}

#[derive(serde::Deserialize)]
pub(super) struct Settings {}
