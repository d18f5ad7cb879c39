//! Finds the communities that change much faster than the graph does: where merges and splits happen.

use super::{GroupId, Tracker};
use crate::graph::Graph;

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

impl Wear {
    #[inline]
    fn is_due(&self, volume: f64, mean_weight: f64) -> bool {
        let share = match self.hot_looks {
            0 => FIRST_LOOK,
            // A merge or a split is soon over. A community that stays hot is merely busy.
            looks => NEXT_LOOK * f64::from(1 << (looks / 12).min(4)),
        };
        let weight = f64::from(self.weight);
        (weight >= share * volume) & (weight >= FEWEST_EDGES * mean_weight)
    }
}

impl Tracker {
    #[inline]
    pub(super) fn add_wear(&mut self, slot: GroupId, weight: f64, mean_weight: f64) {
        let group = &mut self.groups[slot];
        group.wear.weight += weight as f32;
        if group.wear.is_due(group.volume, mean_weight) {
            self.worn.push(slot);
        }
    }

    /// A node that changes its community has answered the change at its own edges.
    pub(super) fn relieve(&mut self, slot: GroupId, strength: f64) {
        let wear = &mut self.groups[slot].wear;
        wear.weight = (wear.weight - strength as f32).max(0.0);
    }

    /// The next group that is, or until now was, hot.
    #[inline]
    pub(in crate::engine) fn next_hot_group(&mut self, graph: &Graph) -> Option<GroupId> {
        while let Some(slot) = self.worn.pop() {
            let group = &mut self.groups[slot];
            let wear = group.wear;
            if group.members.is_empty() || !wear.is_due(group.volume, graph.mean_weight()) {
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
