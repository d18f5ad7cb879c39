//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

/// Writes beside its destination, and takes its place on [`commit`](Self::commit). Dropped before
/// that, it leaves whatever was there. Its errors name the file.
pub(crate) struct AtomicFile {
    writer: BufWriter<File>,
    /// `None` for a device or a pipe, which is written in place: it cannot be replaced.
    temporary: Option<TempPath>,
    destination: PathBuf,
}

impl AtomicFile {
    pub(crate) fn create(path: impl AsRef<Path>) -> io::Result<Self> {
        let path = path.as_ref();
        let (file, temporary, destination) = open(path).map_err(|error| explain(path, &error))?;
        Ok(Self { writer: BufWriter::with_capacity(1 << 16, file), temporary, destination })
    }

    /// Puts all that was written on the disk, so that a commit has little left that can fail.
    pub(crate) fn sync(&mut self) -> io::Result<()> {
        self.flush()?;
        if self.temporary.is_some() {
            self.writer
                .get_ref()
                .sync_data()
                .map_err(|error| explain(&self.destination, &error))?;
        }
        Ok(())
    }

    pub(crate) fn commit(mut self) -> io::Result<()> {
        self.sync()?;
        let Some(temporary) = self.temporary else { return Ok(()) };
        temporary
            .persist(&self.destination)
            .map_err(|failure| explain(&self.destination, &failure.error))
    }
}

fn open(path: &Path) -> io::Result<(File, Option<TempPath>, PathBuf)> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return Ok((File::create(path)?, None, path.to_owned()));
    }
    // A link stays a link: what it points to is replaced.
    let destination = if path.is_symlink() { path.canonicalize()? } else { path.to_owned() };
    let directory = destination.parent().unwrap_or(Path::new("."));
    let (file, temporary) = (tempfile::Builder::new().prefix(".labeltide-").suffix(".partial"))
        .make_in(directory, |path| File::create_new(path))?
        .into_parts();
    if let Some(existing) = existing {
        file.set_permissions(existing.permissions())?;
    }
    Ok((file, Some(temporary), destination))
}

fn explain(path: &Path, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write {}: {error}", path.display()))
}

impl Write for AtomicFile {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_all(bytes).map(|()| bytes.len())
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.writer.write_all(bytes).map_err(|error| explain(&self.destination, &error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush().map_err(|error| explain(&self.destination, &error))
    }
}
