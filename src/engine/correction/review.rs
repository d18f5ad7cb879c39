//! Local corrections: a community that changes fast is checked for a merge or a split at once,
//! at a cost in proportion to that change, however large the graph is.

use crate::algorithm::Algorithm;
use crate::engine::Detector;

/// A community with more than this share of the volume is left to a correction of the whole graph.
const LARGEST_SHARE: f64 = 0.125;

impl Detector {
    #[inline]
    pub(super) fn review_hot_groups(&mut self, corrector: Option<Algorithm>) {
        let Self { graph, scheduler, tracker, .. } = self;
        if corrector != Some(Algorithm::Tide) {
            return tracker.worn.clear();
        }
        while let Some(slot) = tracker.next_hot_group(graph) {
            let group = &tracker.groups[slot];
            if group.volume > LARGEST_SHARE * 2.0 * graph.edges.total_weight {
                self.corrector.pace.doublings = 0;
            } else {
                scheduler.review(graph, &group.members);
                scheduler.settle(graph, tracker);
            }
        }
    }
}
