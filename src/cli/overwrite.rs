//! Keeps a command from writing over what it reads.

use std::path::{Path, PathBuf};

use super::Usage;

/// Refuses `--gexf` if it is an input, and `--out` if one of its files, `names`, is the log.
/// The membership of `--initial` may be replaced by the next one.
pub(super) fn refuse(
    log: &Path,
    initial: Option<&Path>,
    gexf: Option<&Path>,
    out: Option<&Path>,
    names: &[&str],
) -> Result<(), Usage> {
    if let Some(gexf) = gexf {
        initial.into_iter().chain([log]).try_for_each(|input| keep_apart(input, "--gexf", gexf))?;
    }
    let Some(out) = out else { return Ok(()) };
    names.iter().try_for_each(|name| keep_apart(log, "--out", &out.join(name)))
}

fn keep_apart(input: &Path, flag: &str, output: &Path) -> Result<(), Usage> {
    let input = if input == Path::new("-") { Path::new("/dev/stdin") } else { input };
    if real_file(input).is_some_and(|input| Some(input) == real_file(output)) {
        let output = output.display();
        return Err(Usage(format!(
            "{flag} would overwrite the input {output}; choose another path"
        )));
    }
    Ok(())
}

fn real_file(path: &Path) -> Option<PathBuf> {
    path.canonicalize().ok().filter(|path| path.is_file())
}
