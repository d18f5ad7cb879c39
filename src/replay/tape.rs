//! The events of a pipe, kept in a temporary file exactly as they came.

use std::fs::File;
use std::io::{BufReader, BufWriter, Seek, Write};
use std::ops::Range;

use anyhow::{Context, Result};

use super::cursor::{Cursor, FULL_BATCH};
use super::digest::Parts;
use crate::event::{Event, Name};

pub(super) struct Tape {
    file: File,
    records: u64,
}

impl Tape {
    pub(super) fn record(pipe: &mut Cursor) -> Result<Self> {
        let failed =
            || format!("cannot keep a copy of the input in {}", std::env::temp_dir().display());
        let file = tempfile::tempfile().with_context(failed)?;
        let (mut writer, mut records) = (BufWriter::new(&file), 0);
        while let events @ [_, ..] = pipe.take(FULL_BATCH, None)? {
            for event in events {
                rmp_serde::encode::write(&mut writer, &Parts::of(event)).with_context(failed)?;
            }
            records += events.len() as u64;
        }
        writer.flush().with_context(failed)?;
        drop(writer);
        Ok(Self { file, records })
    }

    /// Passes share one place in the file, so each ends the one before.
    pub(super) fn play(&self, places: Range<u64>) -> Result<Playback> {
        let mut reader = BufReader::new(self.file.try_clone()?);
        reader.rewind()?;
        Ok(Playback { reader, next: 0, places: places.start..places.end.min(self.records) })
    }
}

pub(super) struct Playback {
    reader: BufReader<File>,
    next: u64,
    places: Range<u64>,
}

impl Playback {
    /// Adds the next events to `chunk`, and returns the share of the tape that has been played.
    pub(super) fn read(&mut self, chunk: &mut Vec<Event>) -> Result<f64> {
        while self.next < self.places.end && (chunk.len() as u64) < FULL_BATCH {
            let parts: Parts<Name> = rmp_serde::from_read(&mut self.reader)?;
            chunk.extend((self.next >= self.places.start).then(|| parts.into_event()));
            self.next += 1;
        }
        Ok(self.next as f64 / self.places.end.max(1) as f64)
    }
}
