//! Decides how a log's events are to reach the engine, and then sends them.

use std::ops::Range;

use super::courier::{Courier, Direct};
use crate::ingest::Settings;
use crate::ingest::bytes::Origin;
use crate::ingest::error::{Flow, Halt};
use crate::ingest::format::{Pace, Reader};
use crate::ingest::intake::{Counts, Intake};
use crate::ingest::order::{Store, Survey, Times};
use crate::ingest::record::Interpreter;

/// What a first pass has found.
#[derive(Clone, Copy)]
pub(super) struct Findings {
    pub times: Times,
    pub counts: Counts,
    pub written_as_dates: bool,
}

enum Supply {
    /// Read beside the engine.
    Reader(Reader),
    Kept(Store),
}

pub(super) struct Plan {
    job: Job,
    supply: Supply,
    pub description: Vec<String>,
    /// `None` where there was no first pass, or only the start of one.
    pub findings: Option<Findings>,
}

struct Job {
    origin: Origin,
    settings: Settings,
    /// It goes on learning from pass to pass.
    interpreter: Interpreter,
    wanted: Range<u64>,
}

impl Job {
    fn open(&mut self) -> Flow<Reader> {
        Reader::open(&self.origin, &self.settings, &mut self.interpreter)
    }

    /// The counts and remarks, or `None` if the survey had seen enough before the end.
    fn survey(
        &mut self,
        reader: Reader,
        survey: &mut Survey,
    ) -> Flow<Option<(Counts, Vec<String>)>> {
        let mut intake =
            Intake::new(&self.origin, &self.settings, self.interpreter.clone(), survey);
        intake.looks_ahead = !self.origin.is_stream();
        let outcome = reader.read(&self.settings, &mut intake);
        self.interpreter = intake.interpreter;
        match outcome {
            Ok(()) => Ok(Some((intake.counts, intake.remarks))),
            Err(Halt::Enough) => Ok(None),
            Err(failure) => Err(failure),
        }
    }
}

impl Plan {
    pub fn new(origin: &Origin, settings: &Settings, wanted: Range<u64>) -> Flow<Self> {
        let mut job = Job {
            origin: origin.clone(),
            settings: settings.clone(),
            interpreter: Interpreter::new(settings),
            wanted,
        };
        let mut reader = job.open()?;
        let (pace, mut description) = (reader.pace, reader.description.clone());
        if pace == Pace::Untimed || (origin.is_stream() && pace != Pace::Document) {
            return Ok(Self { job, supply: Supply::Reader(reader), description, findings: None });
        }
        let mut keep_all = false;
        loop {
            let mut survey = Survey::new(pace, keep_all, settings, job.wanted.clone());
            let (counts, remarks) = job.survey(reader, &mut survey)?.unzip();
            let misread = job.interpreter.clock.has_doubt();
            job.interpreter.clock.settle()?;
            if misread || survey.dropped_too_soon() {
                keep_all = !misread;
                reader = job.open()?;
                continue;
            }
            description.extend(remarks.into_iter().flatten());
            let written_as_dates = job.interpreter.clock.reads_dates();
            let findings =
                counts.map(|counts| Findings { times: survey.times, counts, written_as_dates });
            let supply = match survey.store.filter(|_| counts.is_some()) {
                Some(store) => Supply::Kept(store),
                None => Supply::Reader(job.open()?),
            };
            return Ok(Self { job, supply, description, findings });
        }
    }

    pub fn deliver(self, mut courier: Courier) {
        let Job { origin, settings, interpreter, wanted } = self.job;
        let outcome = match self.supply {
            Supply::Kept(store) => {
                let counts = self.findings.map(|findings| findings.counts).unwrap_or_default();
                store.drain(|event, graph| courier.carry(event, graph)).map(|()| counts)
            }
            Supply::Reader(reader) => {
                let (notes, times) = (&origin.notes, Times::default());
                let mut direct = Direct {
                    courier: &mut courier,
                    settings: &settings,
                    notes,
                    wanted,
                    position: 0,
                    times,
                };
                // A file may grow between the passes; what was not surveyed is left for another run.
                if let Some(findings) = self.findings {
                    direct.wanted.end = direct.wanted.end.min(findings.counts.events);
                }
                let mut intake = Intake::new(&origin, &settings, interpreter, &mut direct);
                reader.read(&settings, &mut intake).map(|()| intake.counts)
            }
        };
        courier.finish(outcome);
    }
}
