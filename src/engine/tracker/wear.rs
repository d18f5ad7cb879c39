//! Finds the communities that change much faster than the graph does: where merges and splits happen.

use super::{GroupId, Tracker};

/// A community is looked at when this share of its volume has changed.
const FIRST_LOOK: f64 = 0.125;
/// And after this share while it stays hot, so that the end of its change is not missed.
const NEXT_LOOK: f64 = 0.08;
/// Fewer edges' worth of change than this is chance.
const FEWEST_EDGES: f64 = 32.0;
/// A community is hot when it changes this many times as fast as the graph.
const HEAT: f64 = 1.5;

/// The change at a community's members since it was last looked at.
#[derive(Clone, Copy, Default)]
pub(crate) struct Wear {
    pub(crate) weight: f32,
    /// How many looks in a row have found it hot.
    pub(crate) hot_looks: u32,
    /// The graph's turnover at that look.
    pub(crate) since: f64,
}

impl Tracker {
    #[inline]
    pub(super) fn add_wear(&mut self, slot: GroupId, weight: f64, mean_weight: f64) {
        let group = &mut self.groups[slot];
        let share = match group.wear.hot_looks {
            0 => FIRST_LOOK,
            // A merge or a split is soon over. A community that stays hot is merely busy.
            looks => NEXT_LOOK * f64::from(1 << (looks / 12).min(4)),
        };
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
            let hot_looks = if is_hot { wear.hot_looks.saturating_add(1) } else { 0 };
            group.wear = Wear { hot_looks, since: self.turnover, ..Wear::default() };
            if is_hot || wear.hot_looks > 0 {
                return Some(slot);
            }
        }
        None
    }
}
