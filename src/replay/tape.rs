//! The events of a pipe, kept in a temporary file exactly as they came.

use std::fs::File;
use std::io::{BufReader, BufWriter, Seek, Write};
use std::ops::Range;

use anyhow::{Context, Result};

use super::cursor::{Cursor, FULL_BATCH};
use super::digest::Parts;
use super::playback::Playback;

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
        Ok(Playback::new(reader, places.start..places.end.min(self.records)))
    }
}
