//! `labeltide publish`.

use super::settings::Layers;

#[derive(clap::Args)]
pub(super) struct Args {}

pub(super) fn run(_: Args, _: &Layers) -> anyhow::Result<()> {
    anyhow::bail!("`publish` is not built yet")
}
