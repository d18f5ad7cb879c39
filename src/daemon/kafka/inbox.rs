//! A shard's source: its feed, kept up with the partitions that the cluster has.

use anyhow::Result;

use super::cluster::Offsets;
use super::feed::Feed;
use super::haul::{Haul, Origin, Range};
use super::lane::Lane;
use super::worker::Worker;
use crate::daemon::pipeline::{Intake, Source};
use crate::daemon::record::Content;
use crate::daemon::schedule::Flow;
use crate::event::Time;

pub(super) struct Inbox<'a> {
    worker: &'a Worker,
    feed: Feed<'a>,
    /// Where the last batch ended, for each partition that a batch has named.
    taken: Offsets,
}

impl<'a> Inbox<'a> {
    /// With `--until-end`, the `ends` are final.
    pub(super) fn new(
        worker: &'a Worker,
        mut feed: Feed<'a>,
        taken: Offsets,
        ends: &Offsets,
    ) -> Self {
        for lane in &mut feed.lanes {
            lane.end = ends.get(&lane.partition).map_or(0, |end| *end).max(lane.cursor());
            lane.limit = if worker.site.plan.until_end { lane.end } else { i64::MAX };
        }
        Self { worker, feed, taken }
    }

    /// Notes how far the partitions have grown, and starts new ones from their beginning.
    fn follow_growth(&mut self) -> Result<()> {
        let Some(ends) = self.worker.progress.take_ends() else { return Ok(()) };
        self.feed.open(&ends.keys().map(|partition| (partition.clone(), 0)).collect())?;
        for lane in &mut self.feed.lanes {
            lane.end = ends.get(&lane.partition).map_or(lane.end, |end| *end);
        }
        Ok(())
    }

    fn close_ranges(&mut self, starts: &[i64]) -> Vec<Range> {
        let mut ranges = Vec::new();
        for (lane, &from) in self.feed.lanes.iter().zip(starts) {
            let to = lane.cursor();
            if self.taken.insert(lane.partition.clone(), to) != Some(to) {
                let (topic, partition) = (lane.partition.topic.to_string(), lane.partition.number);
                ranges.push(Range { topic, partition, from, to });
            }
        }
        ranges
    }
}

impl Source for Inbox<'_> {
    type Origin = Origin;
    type Mark = Haul;

    fn gather(&mut self, horizon: Option<Time>) -> Result<Intake<Origin, Haul>> {
        let site = &*self.worker.site;
        let until_end = site.plan.until_end;
        if !until_end {
            self.follow_growth()?;
        }
        let starts: Vec<i64> = self.feed.lanes.iter().map(Lane::cursor).collect();
        let mut haul = Haul::default();
        let (records, full) = self.feed.take(site.plan.batch, horizon, &mut haul)?;
        if self.feed.placement.group.is_some()
            && records.iter().any(|record| matches!(record.content, Content::Bad(_)))
        {
            // Strays are the first sign of added partitions, and then they are not the ones at fault.
            site.check_layout()?;
        }
        let flow = match (full || self.feed.lanes.iter().any(Lane::is_behind), until_end) {
            (true, _) => Flow::Behind,
            (false, false) => Flow::CaughtUp,
            (false, true) => Flow::Ended,
        };
        haul.ranges = self.close_ranges(&starts);
        Ok(Intake { records, moved: !haul.ranges.is_empty(), mark: haul, flow })
    }
}
