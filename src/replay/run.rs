//! One replay, from the first record to the last file.

use super::cursor::{Cursor, FULL_BATCH};
use super::error::Result;
use super::history::{History, create_directory};
use super::opening::ensure_room;
use super::series::next_snapshot;
use super::start::Start;
use super::state::State;
use super::steps::Schedule;
use super::{Advance, Every, Outcome, Plan, Source, Step, notices};
use crate::engine::{Detector, Loader, Stats};
use crate::event::{Event, Time};
use crate::ingest::Info;
use crate::membership::Membership;
use crate::output::{CsvNames, without_small};
use crate::report::{About, Recorder};
use crate::snapshot::{LastStep, LogPosition};
use crate::text::counted;

/// Until batches are full, each is this fraction of the records before it. Changes are net per
/// batch, so a full one would hide the whole story of a short log.
const BATCH_DIVISOR: u64 = 32;

/// After so many marks in a row with no record and no expiry, the rest of the silence is left out.
const IDLE_MARKS: u32 = 100;

/// A log on its way through a detector. It ends with a thorough correction and a last step.
pub struct Replay {
    plan: Plan,
    source: Source,
    cursor: Cursor,
    detector: Detector,
    /// All of it but what has been applied, which the state tracks.
    position: LogPosition,
    schedule: Schedule,
    stage: Stage,
    history: Option<History>,
    recorder: Option<Recorder>,
    state: Option<State>,
    /// The figures and the record count from before this run.
    before: (Stats, u64),
    /// The marks in a row that have passed with no record and no expiry.
    idle_marks: u32,
    skipped_marks: u128,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Reading,
    /// The clock has just been moved to a mark.
    AtMark,
    Corrected,
    Ended,
}

impl Replay {
    /// Opens the state and the output, and loads the graph of an [initial](Plan::initial)
    /// membership, which is then the detector's first batch.
    ///
    /// # Errors
    ///
    /// The plan does not fit the log or the state, or a directory cannot be used.
    pub fn start(mut source: Source, plan: Plan) -> Result<Self> {
        plan.validate()?;
        if plan.steps_by_time() {
            source.ensure_times("every")?;
        }
        notices::report_missing_units(&plan, &source);
        let lock = |directory| State::open(directory, plan.snapshot_events);
        let mut state = plan.state.as_deref().map(lock).transpose()?;
        plan.out.as_deref().map(create_directory).transpose()?;
        let chooses_steps = plan.is_watched() && plan.every.is_none() && !plan.snapshots;
        let extent = chooses_steps.then(|| source.measure()).transpose()?;
        let start = Start::new(&mut source, &plan, state.as_mut())?;
        let history = start.history(&source, &plan, state.as_ref())?;
        let first_step =
            history.as_ref().map_or(start.position.last_step.number, History::after_step);
        let mut replay = Self {
            schedule: start.schedule(&plan, extent, first_step)?,
            recorder: (plan.report || plan.out.is_some()).then(Recorder::default),
            cursor: start.cursor,
            detector: start.detector,
            position: start.position,
            stage: Stage::Reading,
            before: start.before,
            idle_marks: 0,
            skipped_marks: 0,
            plan,
            source,
            history,
            state,
        };
        let story = std::mem::take(&mut replay.position.story);
        if replay.plan.is_watched() {
            replay.position.story = story.least_size(replay.plan.lifecycle_size);
        }
        replay.record_changes()?;
        Ok(replay)
    }

    /// Applies the next batch or takes the next step, whichever comes first. `None` at the end.
    ///
    /// # Errors
    ///
    /// The log has a bad record, or a file cannot be written. The replay cannot go on then.
    pub fn advance(&mut self) -> Result<Option<Advance>> {
        let step = match self.stage {
            Stage::Reading => return self.read_on().map(Some),
            Stage::AtMark => self.step(Stage::Reading)?,
            Stage::Corrected => self.step(Stage::Ended)?,
            Stage::Ended => return Ok(None),
        };
        Ok(Some(step))
    }

    /// The detector, as the last batch left it.
    pub fn detector(&self) -> &Detector {
        &self.detector
    }

    /// The records applied so far, and about what share of the log that is, if its size is known.
    pub fn progress(&self) -> (u64, Option<f64>) {
        (self.position.records, self.cursor.share())
    }

    /// The detector's membership, without the communities that the plan leaves out.
    pub fn membership(&self) -> Membership {
        without_small(self.detector.membership(), self.plan.min_size)
    }

    /// Plays what is left of the log, and writes what the plan asks for.
    ///
    /// # Errors
    ///
    /// As for [`advance`](Self::advance).
    pub fn finish(mut self) -> Result<Outcome> {
        while self.advance()?.is_some() {}
        let (news, membership) = (!self.position.finished, self.membership());
        self.report_counts();
        let warning =
            notices::report_caveat(self.detector.caveat(), &self.plan.config, &self.source);
        let report = self.render_report(warning.as_deref())?;
        let mut names = CsvNames::new(self.plan.raw_names);
        // Output comes before the last snapshot: a kill between the two repeats work, and loses none.
        if let Some((history, report)) = self.history.take().zip(report.as_deref()) {
            names =
                history.publish(&self.detector, &membership, report, self.plan.min_size, news)?;
        }
        let records = self.position.records - self.before.1;
        if let Some(state) = &mut self.state {
            if news {
                let position = LogPosition { finished: true, spooled: None, ..self.position };
                state.save(&self.detector, position)?;
            }
            state.clear_shelter();
        }
        let report = report.filter(|_| self.plan.report);
        Ok(Outcome { detector: self.detector, membership, records, report, names })
    }

    /// Steps wait for a next record, which keeps the last one from coming twice.
    fn read_on(&mut self) -> Result<Advance> {
        let Some(time) = self.cursor.peek()?.map(|next| next.time) else { return self.conclude() };
        let last = &mut self.position.last_step;
        last.time = last.time.or(time.map(Time::as_f64));
        if self.schedule.is_due(last, self.position.records, self.detector.live_graph().clock) {
            return self.step(Stage::Reading);
        }
        if let Some(time) = time
            && let Some(mark) = self.schedule.pass_mark_before(time)
        {
            self.pass_mark(mark, time)?;
            return Ok(Advance::Batch);
        }
        self.idle_marks = 0;
        if self.plan.snapshots {
            self.apply_snapshot()?;
        } else {
            self.apply_batch()?;
        }
        self.end_batch().map(|()| Advance::Batch)
    }

    fn conclude(&mut self) -> Result<Advance> {
        self.cursor.hide_progress();
        if self.position.finished {
            return self.step(Stage::Ended);
        }
        self.detector.correct();
        self.stage = Stage::Corrected;
        self.record_changes().map(|()| Advance::Batch)
    }

    fn batch_size(&self) -> u64 {
        let growing = (self.position.records / BATCH_DIVISOR).clamp(1, FULL_BATCH);
        self.plan.batch.map_or(growing, u64::from)
    }

    fn record_changes(&mut self) -> Result<()> {
        let changes = self.detector.changes();
        if self.plan.is_watched() {
            self.position.story.observe(changes);
        }
        self.recorder.iter_mut().for_each(|recorder| recorder.observe(changes));
        Ok(self.history.iter_mut().try_for_each(|history| history.observe(changes))?)
    }

    /// Unless the user has said where, a batch does not end among the records of one time. They
    /// may be a whole graph, and half of it would have other communities.
    fn apply_batch(&mut self) -> Result<()> {
        let (mut most, until) = self.schedule.bounds(self.position.records);
        let mut part = self.cursor.take(self.batch_size().min(most), until)?;
        let time = part.last().and_then(|event| event.time).filter(|_| self.plan.batch.is_none());
        while !part.is_empty() {
            self.detector.apply_part(part)?;
            self.position.records += part.len() as u64;
            self.state.iter_mut().for_each(|state| state.note(part));
            if time.is_none() {
                break;
            }
            ensure_room(
                self.detector.live_graph().edge_count(),
                self.source.max_edges,
                self.position.records,
            )?;
            most -= part.len() as u64;
            part = self.cursor.take_while(FULL_BATCH.min(most), |event| event.time == time)?;
        }
        self.detector.apply_batch(&[])?;
        self.position.last_snapshot = None;
        Ok(())
    }

    fn apply_snapshot(&mut self) -> Result<()> {
        let empty = Loader::plain(self.plan.config.directed);
        let note = |events: &[Event]| self.state.iter_mut().for_each(|state| state.note(events));
        let whole = next_snapshot(&mut self.cursor, empty, self.source.max_edges, note)?;
        self.detector.sync_with(&whole.graph);
        self.position.records += whole.records;
        self.position.last_snapshot = Some(whole.digest);
        Ok(())
    }

    /// The state is saved on the way only here, before any step that is due, so that a resumed run
    /// need not know which steps were.
    fn end_batch(&mut self) -> Result<()> {
        self.record_changes()?;
        self.position.finished = false;
        let edges = self.detector.live_graph().edge_count();
        ensure_room(edges, self.source.max_edges, self.position.records)?;
        let Some(state) = &mut self.state else { return Ok(()) };
        if state.is_due() {
            self.position.spooled = self.history.as_mut().map(History::sync).transpose()?;
            state.save(&self.detector, self.position.clone())?;
        }
        Ok(())
    }

    /// `next` is the time of the next record.
    fn pass_mark(&mut self, mark: Time, next: Time) -> Result<()> {
        let weight = self.detector.stats().weight;
        self.detector.apply_batch(&[Event::tick(mark)])?;
        let is_idle = self.detector.stats().weight == weight;
        self.idle_marks = if is_idle { self.idle_marks + 1 } else { 0 };
        if self.idle_marks == IDLE_MARKS {
            self.skipped_marks += self.schedule.skip_marks_before(next);
        }
        self.stage = Stage::AtMark;
        self.record_changes()
    }

    fn step(&mut self, next_stage: Stage) -> Result<Advance> {
        let LogPosition { records, last_step, .. } = self.position;
        let (number, time) = (last_step.number + 1, self.detector.stats().time.map(Time::as_f64));
        (self.position.last_step, self.stage) = (LastStep { number, records, time }, next_stage);
        let story = self.plan.is_watched().then(|| self.position.story.step(&self.detector));
        let step = Step { number, records, story: story.unwrap_or_default() };
        self.recorder.iter_mut().for_each(|it| it.step(&self.detector, records, &step.story));
        let membership = self.history.is_some().then(|| self.membership());
        if let Some((history, membership)) = self.history.as_mut().zip(membership) {
            history.step(&step, &self.detector, &membership)?;
        }
        Ok(Advance::Step(step))
    }

    fn render_report(&mut self, warning: Option<&str>) -> Result<Option<String>> {
        let Some(recorder) = self.recorder.take() else { return Ok(None) };
        let Source { name: source, info, .. } = &self.source;
        let (command, dates, settings) = (&self.plan.command, info.dates, self.settings(info));
        let (about, mut page) = (About { source, command, dates, warning, settings }, Vec::new());
        recorder.write(&self.detector, &about, &mut page)?;
        Ok(Some(String::from_utf8_lossy(&page).into_owned()))
    }

    fn report_counts(&self) {
        let needs_times = self.plan.config.window.is_some() || self.plan.steps_by_time();
        if needs_times && self.position.records > 0 && self.detector.stats().time.is_none() {
            let warning =
                self.source.word("no record had a time, so --window and --every did nothing");
            tracing::warn!("{warning}");
        }
        notices::report_counts(&self.before.0, &self.detector.stats());
        if self.skipped_marks > 0 {
            let marks = counted(self.skipped_marks.try_into().unwrap_or(u64::MAX), "mark", "marks");
            tracing::info!("left out {marks} in long silences of the log");
        }
    }

    /// The rows that the report adds to the detector's own settings.
    fn settings(&self, info: &Info) -> Vec<(String, String)> {
        let steps = match self.plan.every {
            Some(Every::Span(span)) => format!("every {span}"),
            Some(Every::Records(count)) => {
                format!("every {}", counted(count.get(), "record", "records"))
            }
            None if self.plan.snapshots => "every snapshot".to_owned(),
            None => "automatic".to_owned(),
        };
        let usual = if self.plan.snapshots { "one snapshot" } else { "automatic" };
        let batch = self.plan.batch.map_or(usual.to_owned(), |batch| batch.to_string());
        let resumed = (self.before.1 > 0)
            .then(|| ("resumed after", counted(self.before.1, "record", "records")));
        let rows = [("layout", info.layout.clone()), ("steps", steps), ("batch", batch)];
        rows.into_iter().chain(resumed).map(|(key, value)| (key.to_owned(), value)).collect()
    }
}
