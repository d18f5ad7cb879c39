//! Messages on standard error: one line each, with users' text kept from steering the terminal.

use std::fmt;
use std::io::{self, Write};

use serde::Deserialize;
use tracing::field::Field;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::time::{FormatTime, SystemTime};
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::registry::LookupSpan;

use crate::output::progress;
use crate::text::for_terminal;

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Settings {
    quiet: bool,
    verbose: bool,
}

impl Settings {
    /// The least important level to show, given the flags.
    pub(super) fn level(&self, quiet: bool, verbose: bool) -> Level {
        match (quiet || (self.quiet && !verbose), verbose || self.verbose) {
            (true, _) => Level::ERROR,
            (false, true) => Level::DEBUG,
            (false, false) => Level::INFO,
        }
    }
}

/// Sends `tracing` events to standard error. A daemon's lines are `timed`.
pub(super) fn start(level: Level, timed: bool) {
    tracing_subscriber::fmt()
        .log_internal_errors(false)
        .with_max_level(level)
        .with_writer(|| AboveProgress)
        .event_format(Line { timed })
        .init();
}

/// Prints the error that ends the process, with its causes.
pub(super) fn print_error(error: &anyhow::Error) {
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(AboveProgress, "error: {}", for_terminal(&format!("{error:#}")));
}

struct AboveProgress;

impl Write for AboveProgress {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        progress::suspend(|| io::stderr().write_all(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stderr().flush()
    }
}

struct Line {
    timed: bool,
}

impl<S, N> FormatEvent<S, N> for Line
where
    S: Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
{
    fn format_event(
        &self,
        _: &FmtContext<'_, S, N>,
        mut line: Writer<'_>,
        event: &Event<'_>,
    ) -> fmt::Result {
        if self.timed {
            SystemTime.format_time(&mut line)?;
            line.write_char(' ')?;
        }
        let mut words = Vec::new();
        event.record(&mut |field: &Field, value: &dyn fmt::Debug| match field.name() {
            "message" => words.insert(0, format!("{value:?}")),
            name => words.push(format!("{name}={value:?}")),
        });
        let level = match *event.metadata().level() {
            Level::ERROR => "error: ",
            Level::WARN => "warning: ",
            Level::INFO => "",
            _ => "debug: ",
        };
        writeln!(line, "{level}{}", for_terminal(&words.join(" ")))
    }
}
