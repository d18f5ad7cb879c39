//! Events kept compactly, and handed back in a stable time order.

use std::io;

use super::entry::Entry;
use super::runs::Runs;
use crate::event::{Event, Name, Time};
use crate::ingest::error::{Flow, Halt, fault};
use crate::ingest::record::Verb;

pub(in crate::ingest) struct Store {
    entries: Vec<Entry>,
    names: String,
    last_key: Time,
    /// The bytes that may be in memory.
    budget: usize,
    runs: Option<Runs>,
}

impl Store {
    pub fn new(budget: usize) -> Self {
        let budget = budget.min(u32::MAX as usize / 2);
        Self {
            entries: Vec::new(),
            names: String::new(),
            last_key: Time::from_billionths(i128::MIN),
            budget,
            runs: None,
        }
    }

    pub fn bytes(&self) -> usize {
        self.entries.len() * size_of::<Entry>() + self.names.len()
    }

    pub fn is_full(&self) -> bool {
        self.bytes() >= self.budget
    }

    #[inline]
    pub fn push(&mut self, event: &Event, graph: Option<&Name>) -> Flow {
        if self.is_full() {
            self.spill().map_err(no_room)?;
        }
        let (verb, weight) = Verb::of_event(event);
        let (start, mut lengths) = (self.names.len() as u32, [0; 3]);
        for (index, name) in event.names().enumerate().chain(graph.map(|graph| (2, graph))) {
            lengths[index] = name.len() as u16;
            self.names.push_str(name);
        }
        self.last_key = event.time.unwrap_or(self.last_key);
        let weight = weight.unwrap_or(f64::NAN);
        self.entries.push(Entry {
            key: self.last_key,
            timed: event.time.is_some(),
            verb,
            weight,
            start,
            lengths,
        });
        Ok(())
    }

    fn spill(&mut self) -> io::Result<()> {
        self.entries.sort_by_key(|entry| entry.key);
        let runs = match &mut self.runs {
            Some(runs) => runs,
            none => none.insert(Runs::new()?),
        };
        runs.add(&self.entries, &self.names)?;
        self.entries.clear();
        self.names.clear();
        Ok(())
    }

    pub fn drain(mut self, mut take: impl FnMut(Event, Option<Name>) -> Flow) -> Flow {
        if self.runs.is_some() {
            self.spill().map_err(no_room)?;
        }
        if let Some(runs) = self.runs.take() {
            drop(self);
            return runs.merge(take);
        }
        self.entries.sort_by_key(|entry| entry.key);
        self.entries.iter().try_for_each(|entry| {
            let (event, graph) = entry.unpack(&self.names[entry.start as usize..]);
            take(event, graph)
        })
    }
}

fn no_room(cause: io::Error) -> Halt {
    let folder = std::env::temp_dir();
    fault!("cannot sort the log in {}: {cause}; set TMPDIR to a folder with room", folder.display())
        .into()
}
