//! Finds the communities that change much faster than the graph does: where merges and splits happen.

use super::{GroupId, Tracker};

/// A community is looked at when this share of its volume has changed.
const FIRST_LOOK: f64 = 0.125;
/// And after this share while it stays hot, so that the end of its change is not missed.
const NEXT_LOOK: f64 = 0.08;
/// Fewer edges' worth of change than this is chance.
const FEWEST_EDGES: f64 = 16.0;
/// A community is hot when it changes this many times as fast as the graph.
const HEAT: f64 = 1.5;

/// The change at a community's members since it was last looked at.
#[derive(Clone, Copy, Default)]
pub(crate) struct Wear {
    pub(crate) weight: f32,
    pub(crate) was_hot: bool,
    /// The graph's turnover at that look.
    pub(crate) since: f64,
}

impl Tracker {
    #[inline]
    pub(super) fn add_wear(&mut self, slot: GroupId, weight: f64, mean_weight: f64) {
        let group = &mut self.groups[slot];
        let share = if group.wear.was_hot { NEXT_LOOK } else { FIRST_LOOK };
        group.wear.weight += weight as f32;
        if f64::from(group.wear.weight) >= (share * group.volume).max(FEWEST_EDGES * mean_weight) {
            self.worn.push(slot);
        }
    }

    /// The next group that is, or until now was, hot.
    #[inline]
    pub(in crate::engine) fn next_hot_group(&mut self) -> Option<GroupId> {
        while let Some(slot) = self.worn.pop() {
            let group = &mut self.groups[slot];
            let wear = group.wear;
            if wear.weight == 0.0 || group.members.is_empty() {
                continue;
            }
            let is_hot =
                f64::from(wear.weight) > HEAT * (self.turnover - wear.since) * group.volume;
            group.wear = Wear { was_hot: is_hot, since: self.turnover, ..Wear::default() };
            if is_hot || wear.was_hot {
                return Some(slot);
            }
        }
        None
    }
}
