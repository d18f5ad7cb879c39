//! `labeltide generate`.

use super::settings::Layers;

#[derive(clap::Args)]
pub(super) struct Args {}

pub(super) fn run(_: Args, _: &Layers) -> anyhow::Result<()> {
    anyhow::bail!("`generate` is not built yet")
}
