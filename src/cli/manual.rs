//! Shell completions and the manual page, generated from the flags.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Context;
use clap::CommandFactory;

use super::Arguments;
use crate::output;

#[derive(clap::Args)]
#[command(
    about = "Print completions for a shell",
    long_about = "Print completions for a shell.\n\n\
        Example:\n  labeltide completions bash > ~/.local/share/bash-completion/completions/labeltide"
)]
pub(super) struct CompletionsArgs {
    /// The shell
    shell: clap_complete::Shell,
}

#[derive(clap::Args)]
#[command(
    about = "Print the manual page",
    long_about = "Print the manual page.\n\nExample:\n  labeltide man --out ~/.local/share/man/man1"
)]
pub(super) struct ManArgs {
    /// Write the page, and one for each command, to this directory
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(super) fn print_completions(args: &CompletionsArgs) -> anyhow::Result<()> {
    // The generator panics on a failed write, so it never gets the pipe itself.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Arguments::command(), "labeltide", &mut script);
    let mut stdout = output::stdout();
    stdout.write_all(&script)?;
    Ok(stdout.flush()?)
}

pub(super) fn print_page(args: &ManArgs) -> anyhow::Result<()> {
    if let Some(directory) = &args.out {
        return std::fs::create_dir_all(directory)
            .and_then(|()| clap_mangen::generate_to(Arguments::command(), directory))
            .with_context(|| format!("cannot write to {}", directory.display()));
    }
    let mut stdout = output::stdout();
    clap_mangen::Man::new(Arguments::command()).render(&mut stdout)?;
    Ok(stdout.flush()?)
}
