//! Standard output, which a reader such as `head` may close at any time.

use std::io::{self, BufWriter, Write};
use std::sync::atomic::{AtomicBool, Ordering};

/// A broken pipe is fine here and a failure anywhere else, and the error alone does not say which it was.
static CLOSED: AtomicBool = AtomicBool::new(false);

/// Buffered standard output. Flush it, or a failure to write the last bytes goes unseen.
pub(crate) fn stdout() -> impl Write + Send {
    BufWriter::with_capacity(1 << 16, Watched)
}

/// Whether a write has failed because the reader went away.
pub(crate) fn stdout_was_closed() -> bool {
    CLOSED.load(Ordering::Relaxed)
}

struct Watched;

impl Write for Watched {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        io::stdout().write(bytes).map_err(explain)
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush().map_err(explain)
    }
}

fn explain(error: io::Error) -> io::Error {
    CLOSED.fetch_or(error.kind() == io::ErrorKind::BrokenPipe, Ordering::Relaxed);
    io::Error::new(error.kind(), format!("cannot write to standard output: {error}"))
}
