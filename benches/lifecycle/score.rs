//! Matches a detector's `merged` and `split` records with the changes that a stream planted.
//!
//! A true community goes by the id that most of its nodes have. A planted merge counts as reported
//! when one record names the ids that both parents had before it began; a split, when one names the
//! ids that both parts have after it. The record may come in that step or the next. Every other
//! `merged` or `split` record is unplanted, however small its communities, and so is a repeat.

use std::collections::BTreeMap;

use labeltide::generate::{Dynamic, Planted, Step};
use labeltide::{Change, CommunityId, Config, Detector, Membership};

/// Counts for one kind of change.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rates {
    pub planted: usize,
    pub reported: usize,
    pub unplanted: usize,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Score {
    pub merges: Rates,
    pub splits: Rates,
}

/// What the detector said in one step.
struct Answer {
    /// The ids in each record that no planted change has claimed.
    merges: Vec<Vec<CommunityId>>,
    splits: Vec<Vec<CommunityId>>,
    membership: Membership,
}

impl Score {
    /// Adds a run of the default detector on one stream, with at most `batch` events a batch.
    pub fn add(&mut self, settings: &Dynamic, batch: usize) {
        let steps: Vec<Step> = settings.generate().expect("the settings are valid").collect();
        let mut detector = Detector::new(Config::default()).expect("the defaults are valid");
        let mut answers: Vec<Answer> =
            steps.iter().map(|step| answer(&mut detector, step, batch)).collect();
        // The first step builds the graph from nothing.
        for time in 1..steps.len() {
            let (earlier, later) = answers.split_at_mut(time);
            for &planted in &steps[time].planted {
                self.judge(
                    planted,
                    [&steps[time - 1].truth, &steps[time].truth],
                    &earlier[time - 1],
                    later,
                );
            }
            self.merges.unplanted += later[0].merges.len();
            self.splits.unplanted += later[0].splits.len();
        }
    }

    fn judge(
        &mut self,
        planted: Planted,
        [before, after]: [&Membership; 2],
        start: &Answer,
        later: &mut [Answer],
    ) {
        let mut in_time = later.iter_mut().take(2);
        let (rates, is_reported) = match planted {
            Planted::Merged { community, from } => {
                let ids = [community, from].map(|it| known_as(it, before, &start.membership));
                (&mut self.merges, in_time.any(|answer| claim(&mut answer.merges, ids)))
            }
            Planted::Split { community, into } => {
                let ids =
                    |found: &Membership| [community, into].map(|it| known_as(it, after, found));
                (
                    &mut self.splits,
                    in_time.any(|answer| claim(&mut answer.splits, ids(&answer.membership))),
                )
            }
            _ => return,
        };
        rates.planted += 1;
        rates.reported += usize::from(is_reported);
    }
}

fn answer(detector: &mut Detector, step: &Step, batch: usize) -> Answer {
    let (mut merges, mut splits) = (Vec::new(), Vec::new());
    for events in step.events.chunks(batch) {
        for change in detector.apply_batch(events).expect("generated events are valid") {
            match change {
                Change::Merged { community, from, .. } => {
                    merges.push([&[*community], &from[..]].concat())
                }
                Change::Split { community, into, .. } => {
                    splits.push([&[*community], &into[..]].concat())
                }
                _ => {}
            }
        }
    }
    Answer { merges, splits, membership: detector.membership() }
}

/// The id that most nodes of a true community have.
fn known_as(community: CommunityId, truth: &Membership, found: &Membership) -> Option<CommunityId> {
    let mut votes = BTreeMap::new();
    for (node, _) in truth.iter().filter(|(_, shares)| shares[0].community == community) {
        *votes.entry(found.community(node)).or_insert(0) += 1;
    }
    votes.into_iter().max_by_key(|&(_, count)| count)?.0
}

/// Takes out a record that names two different ids, and tells whether there was one.
fn claim(records: &mut Vec<Vec<CommunityId>>, ids: [Option<CommunityId>; 2]) -> bool {
    let [Some(one), Some(other)] = ids else { return false };
    let names_both =
        |record: &Vec<_>| one != other && record.contains(&one) && record.contains(&other);
    records.iter().position(names_both).map(|position| records.remove(position)).is_some()
}
