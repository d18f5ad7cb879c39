//! The stored state of reviews. Format 1 has none, and its communities start as unworn.

use serde::{Deserialize, Serialize};

use super::column::Column;
use super::{ensure, inconsistent};
use crate::engine::Detector;
use crate::engine::reviews::Reviews;
use crate::engine::wear::Wear;
use crate::graph::NodeId;
use crate::membership::CommunityId;

/// The weight and the allowance; the debt and the volume; the turnover, the full weight and four
/// bytes: the doublings, the passes, whether it was hot and whether it is outdated.
type StoredWear = (((f32, f32), (u32, f32)), (f64, (f32, u32)));

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct StoredReviews {
    /// By id.
    wear: Column<StoredWear>,
    sweep: Option<u32>,
    former_resolution: Option<f64>,
    /// The ids of the communities that are reviewed beside the next batch, in order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    waiting: Vec<u64>,
}

impl StoredReviews {
    pub(super) fn capture(Detector { tracker, reviews, scheduler, .. }: &Detector) -> Self {
        let mut waiting: Vec<_> =
            reviews.waiting().iter().map(|&it| tracker.ids.of(it).0).collect();
        waiting.sort_unstable();
        Self {
            waiting,
            wear: tracker.ids.iter().map(|(_, group)| store(reviews.wear(group))).collect(),
            sweep: reviews.sweep().map(|node| node.0),
            former_resolution: scheduler.former_resolution,
        }
    }

    pub(super) fn restore(
        self,
        Detector { graph, tracker, scheduler, .. }: &mut Detector,
    ) -> Result<Reviews, String> {
        let is_in_range = self.sweep.is_none_or(|slot| (slot as usize) < graph.slot_count());
        ensure(is_in_range && self.wear.len() <= tracker.groups.slot_count(), "reviews")?;
        ensure(self.former_resolution.is_none_or(|it| it > 0.0 && it.is_finite()), "reviews")?;
        scheduler.former_resolution = self.former_resolution;
        let group = |&id: &u64| {
            tracker.ids.group(CommunityId(id)).filter(|it| it.index() < self.wear.len())
        };
        let waiting: Option<Vec<_>> = self.waiting.iter().map(group).collect();
        let waiting = waiting.ok_or_else(|| inconsistent("reviews"))?;
        Ok(Reviews::restore(self.wear.iter().map(load).collect(), self.sweep.map(NodeId), waiting))
    }
}

fn store(wear: Wear) -> StoredWear {
    let bytes = [wear.doublings, wear.passes, wear.was_hot.into(), wear.is_outdated.into()];
    let amounts = ((wear.weight, wear.allowance), (wear.debt, wear.volume_then));
    (amounts, (wear.since, (wear.full_weight, u32::from_le_bytes(bytes))))
}

fn load((amounts, (since, (full_weight, bytes))): StoredWear) -> Wear {
    let ((weight, allowance), (debt, volume_then)) = amounts;
    let [doublings, passes, was_hot, is_outdated] = bytes.to_le_bytes();
    let (was_hot, is_outdated) = (was_hot > 0, is_outdated > 0);
    Wear {
        weight,
        full_weight,
        allowance,
        debt,
        volume_then,
        since,
        doublings,
        passes,
        was_hot,
        is_outdated,
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use crate::algorithm::Random;
    use crate::engine::{Config, Detector};
    use crate::event::Event;
    use crate::snapshot::stored::StoredDetector;

    #[test]
    fn reviews_that_wait_find_the_same_after_a_restore_and_on_any_threads() {
        let mut random = Random::seed_from_u64(1);
        let edge = |time: u32| {
            let source = random.random_range(0..6000_u32);
            Event::add_edge(source, (source + random.random_range(1..400)) % 6000).at(time)
        };
        let events: Vec<Event> = (0..30_000).map(edge).collect();
        let config = Config::default().window(12_000).resolution(1.0).threads(3);
        let (mut detector, mut moved) = (Detector::new(config).unwrap(), 0);
        for (number, batch) in events.chunks(50).enumerate() {
            let is_tried = number % 5 == 0 && !detector.reviews.waiting().is_empty();
            let restored = is_tried.then(|| StoredDetector::capture(&detector).restore().unwrap());
            let changes = detector.apply_batch(batch).unwrap().clone();
            if let Some(mut restored) = restored {
                restored.set_threads(1);
                assert_eq!(restored.apply_batch(batch).unwrap(), &changes);
                assert_eq!(restored.stats().reviewed, detector.stats().reviewed);
                moved += changes.records.len();
            }
        }
        assert!(moved > 1000, "{moved}");
    }
}
