//! One replay, from the first record to the last file.

use super::cursor::{Cursor, FULL_BATCH};
use super::error::{Result, failed};
use super::history::History;
use super::opening::ensure_room;
use super::out_directory::create_directory;
use super::recurrence::ensure_series;
use super::series::next_snapshot;
use super::start::Start;
use super::state::State;
use super::steps::Schedule;
use super::tables::{self, Ending, Origins};
use super::until::last_tick;
use super::written::remember;
use super::{Advance, Every, Outcome, Plan, Source, Step, TableFormat, notices};
use crate::engine::{Detector, Loader, Stats};
use crate::event::{Event, Time};
use crate::ingest::Info;
use crate::membership::Membership;
use crate::output::{CsvNames, without_small};
use crate::report::{About, Recorder, Seen};
use crate::snapshot::{Attachments, LastStep, LogPosition};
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
    is_resumed: bool,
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
    pub fn start(mut source: Source, mut plan: Plan) -> Result<Self> {
        plan.validate()?;
        let lock = |directory| State::open(directory, plan.snapshot_events);
        let (directory, opened) = (plan.state.as_deref(), source.state.take());
        let mut state =
            opened.map(Ok).or_else(|| directory.filter(|it| it.exists()).map(lock)).transpose()?;
        source.adapt(plan.purpose(), state.as_ref().and_then(|state| state.layout.as_ref()))?;
        source.cut(&plan)?;
        if plan.steps_by_time() {
            source.ensure_times("every")?;
        }
        notices::report_missing_units(&plan, &source);
        notices::report_if_empty(&source, plan.state.is_some());
        if plan.snapshots {
            ensure_series(&mut source)?;
        }
        if state.is_none() {
            state = directory.map(lock).transpose()?;
        }
        plan.out.as_deref().map(create_directory).transpose()?;
        let chooses_steps = plan.is_watched() && plan.every.is_none() && !plan.snapshots;
        let extent = chooses_steps.then(|| source.measure()).transpose()?;
        let mut start = Start::new(&mut source, &plan, state.as_mut())?;
        if source.is_empty && state.is_some() && !start.position.finished {
            // An empty log neither begins a state nor ends a stopped run.
            (state, plan.out, start.position.finished) = (None, None, true);
        }
        let mut history = start.history(&source, &plan, state.as_ref())?;
        history.iter_mut().try_for_each(|history| history.fit(&plan, &source))?;
        let stopped = history.as_ref().filter(|_| !start.position.finished);
        let first_step = stopped.map_or(start.position.last_step.number, History::after_step);
        let has_report = plan.report || plan.out.is_some();
        let mut replay = Self {
            schedule: start.schedule(&plan, extent, first_step)?,
            recorder: has_report.then(|| start.recorder()).transpose()?,
            cursor: start.cursor,
            detector: start.detector,
            position: start.position,
            stage: Stage::Reading,
            before: start.before,
            is_resumed: start.is_resumed,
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

    /// What a front end keeps in the snapshots of the plan's state, if there is one.
    pub fn attachments(&mut self) -> Option<&mut Attachments> {
        self.state.as_mut().map(|state| &mut state.attachments)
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
        self.report_counts();
        let warning =
            notices::report_caveat(self.detector.caveat(), &self.plan.config, &self.source);
        let (news, membership) = (!self.position.finished, self.membership());
        notices::report_unlabelled(&self.plan, &membership, &self.source);
        let stability = self
            .plan
            .stability
            .map(|runs| self.detector.stability(&membership, runs))
            .transpose()?;
        self.prepare_snapshot()?;
        let report = self.render_report(warning.as_deref())?;
        let mut names = CsvNames::new(self.plan.raw_names).worded(self.source.settings.wording);
        let mut is_unsaved = news;
        self.position.finished = true;
        // Output comes before the last snapshot: a kill between the two repeats work, and loses none.
        if let Some((mut history, report)) = self.history.take().zip(report.as_deref()) {
            let base = history.base();
            // After such a kill the state must know the files for its own.
            if let Some(state) = self.state.as_mut().filter(|_| self.is_resumed)
                && !self.position.written.contains(&base)
            {
                self.position.spooled = Some(history.sync()?);
                state.save(&self.detector, self.position.clone())?;
            }
            let ending = Ending {
                membership: &membership,
                stability: stability.as_deref(),
                edges: self.detector.community_edges(0),
                detector: Some(&self.detector),
            };
            let (written, used) = history.publish(ending, report, &self.plan)?;
            if self.plan.format == TableFormat::Csv {
                names = used;
            }
            is_unsaved |= written != base || self.position.spooled.is_some();
            remember(&mut self.position.written, base, written);
            self.position.spooled = None;
        }
        let records = self.position.records - self.before.1;
        // Output that still waits is kept for a run that has somewhere to put it.
        if let Some(state) = self.state.as_mut().filter(|_| news || self.position.spooled.is_none())
        {
            if is_unsaved {
                state.save(&self.detector, LogPosition { spooled: None, ..self.position })?;
            }
            state.clear_shelter();
        }
        let report = report.filter(|_| self.plan.report);
        Ok(Outcome { detector: self.detector, membership, stability, records, report, names })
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
        let clock = self.detector.stats().time;
        let until = last_tick(self.source.until, &self.source.info);
        if let Some(until) = until.filter(|&until| clock.is_some_and(|clock| clock < until)) {
            self.position.finished = false;
            if let Some(mark) = self.schedule.pass_mark_before(until) {
                self.pass_mark(mark, until)?;
            } else {
                self.detector.apply_batch(&[Event::tick(until)])?;
                self.record_changes()?;
            }
            return Ok(Advance::Batch);
        }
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
            self.recorder.iter_mut().for_each(|it| it.find_silences(&self.detector, part));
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
        let empty = Loader::plain(self.detector.config());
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
        if !self.state.as_ref().is_some_and(State::is_due) {
            return Ok(());
        }
        self.prepare_snapshot()?;
        self.position.spooled = self.history.as_mut().map(History::sync).transpose()?;
        self.state
            .iter_mut()
            .try_for_each(|state| state.save(&self.detector, self.position.clone()))
    }

    /// Brings up to date what the next snapshot holds beside the engine.
    fn prepare_snapshot(&mut self) -> Result<()> {
        self.state.iter_mut().for_each(|state| state.layout = Some(self.cursor.layout().clone()));
        if let Some(recorder) = self.recorder.as_ref().filter(|_| self.state.is_some()) {
            self.position.report = rmp_serde::to_vec_named(recorder)
                .map_err(|cause| failed("cannot store the report", cause))?;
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
        // A run with nothing new ends at the step that the state ended at.
        let is_repeat = self.position.finished && next_stage == Stage::Ended;
        let number = if is_repeat { last_step.number.max(1) } else { last_step.number + 1 };
        let time = self.detector.stats().time.map(Time::as_f64);
        (self.position.last_step, self.stage) = (LastStep { number, records, time }, next_stage);
        let step = self.describe_step(number, records);
        let recorder =
            self.recorder.as_mut().filter(|it| !is_repeat || it.records() != Some(records));
        let seen = Seen {
            records,
            story: &step.story,
            story_labels: &step.story_labels,
            communities: &step.communities,
            least_size: self.plan.lifecycle_size,
        };
        recorder.into_iter().for_each(|it| it.see(&self.detector, &seen));
        let membership = self.history.is_some().then(|| self.membership());
        if let Some((history, membership)) = self.history.as_mut().zip(membership) {
            history.step(&step, &self.detector.stats(), &membership, self.plan.min_size)?;
        }
        Ok(Advance::Step(step))
    }

    /// Takes the story's step.
    fn describe_step(&mut self, number: u64, records: u64) -> Step {
        let Self { plan, detector, position: LogPosition { story, .. }, .. } = self;
        let origins = plan.labels.as_deref().map(|labels| (Origins::of(story), labels));
        let events = if plan.is_watched() { story.step(detector) } else { Vec::new() };
        let labels = origins.map(|(origins, labels)| origins.labels(&events, detector, labels));
        let mut communities =
            if self.recorder.is_some() { tables::rows(detector, 0, plan) } else { Vec::new() };
        communities.iter_mut().for_each(|row| row.identity = story.identity(row.community));
        Step {
            number,
            records,
            story: events,
            story_labels: labels.unwrap_or_default(),
            communities,
        }
    }

    fn render_report(&mut self, warning: Option<&str>) -> Result<Option<String>> {
        let Some(recorder) = self.recorder.take() else { return Ok(None) };
        let Source { name: source, info, .. } = &self.source;
        let (command, dates, settings) = (&self.plan.command, info.dates, self.settings(info));
        let (labels, mut page) = (self.plan.labels.as_deref(), Vec::new());
        let about = About { source, command, dates, warning, settings, labels };
        recorder.write(&self.detector, &about, &mut page)?;
        Ok(Some(String::from_utf8_lossy(&page).into_owned()))
    }

    fn report_counts(&self) {
        let needs_times = self.plan.config.window.is_some() || self.plan.steps_by_time();
        if needs_times && self.position.records > 0 && self.detector.stats().time.is_none() {
            let [window, every] = ["window", "every"].map(|key| self.source.word(key));
            tracing::warn!("no record had a time, so {window} and {every} did nothing");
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
        let rows = [("layout", info.description.clone()), ("steps", steps), ("batch", batch)];
        let until = self.plan.until.map(|until| ("until", until.to_string()));
        rows.into_iter()
            .chain(until)
            .chain(resumed)
            .map(|(key, value)| (key.to_owned(), value))
            .collect()
    }
}
