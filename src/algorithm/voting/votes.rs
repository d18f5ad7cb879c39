//! The count that one node takes among its neighbours.

use std::hint::select_unpredictable;

use super::{MAX_LABELS, Scores, View, warm};
use crate::algorithm::Label;
use crate::graph::{Neighbourhood, NodeId};

/// Scrambles a number, as the last step of SplitMix64 does.
#[inline]
pub(crate) fn mix(value: u64) -> u64 {
    let value = value.wrapping_add(0x9E37_79B9_7F4A_7C15);
    let value = (value ^ (value >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    value ^ (value >> 31)
}

/// A random order of labels, for breaking ties. Nodes that use one salt break them alike.
#[inline]
pub(crate) fn priority(label: Label, salt: u64) -> u64 {
    mix(salt ^ u64::from(label.0))
}

/// Whether `score` is at least `mark`, but for rounding: 0.1 and 0.2 tie with 0.3.
#[inline]
pub(crate) fn reaches(score: f64, mark: f64) -> bool {
    score >= mark * (1.0 - 1e-6)
}

/// Sums by label. Live labels are not dense, so this is a small hash table that is used again
/// for each node, with its entries in order of appearance.
#[derive(Default)]
pub(crate) struct Votes {
    entries: Vec<(Label, f64)>,
    /// One more than a position in `entries`, or zero. A power of two long and at most half full.
    slots: Vec<u32>,
    /// Links that counts were started for.
    pub(super) scanned: u64,
}

impl Votes {
    /// Begins a count over so many links.
    pub(crate) fn start(&mut self, links: usize) {
        self.scanned += links as u64;
        self.entries.clear();
        self.index((8 * links).next_power_of_two().clamp(256, 4096));
    }

    #[inline(never)]
    fn index(&mut self, slot_count: usize) {
        self.slots.clear();
        self.slots.resize(slot_count, 0);
        for position in 0..self.entries.len() {
            let slot = self.find(self.entries[position].0);
            self.slots[slot] = position as u32 + 1;
        }
    }

    /// The slot that has the label, or the empty one where it belongs.
    #[inline]
    fn find(&self, label: Label) -> usize {
        let mask = self.slots.len() - 1;
        let mut slot =
            (u64::from(label.0).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as usize & mask;
        while self.slots[slot] != 0 && self.entries[self.slots[slot] as usize - 1].0 != label {
            slot = (slot + 1) & mask;
        }
        slot
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, label: Label, weight: f64) {
        let slot = self.find(label);
        if let Some(position) = self.slots[slot].checked_sub(1) {
            self.entries[position as usize].1 += weight;
            return;
        }
        self.entries.push((label, weight));
        self.slots[slot] = self.entries.len() as u32;
        if 2 * self.entries.len() > self.slots.len() {
            self.index(4 * self.slots.len());
        }
    }

    /// Adds each of a node's labels, in proportion to its score.
    #[inline]
    pub(crate) fn add_scores(&mut self, scores: &Scores, weight: f64) {
        for &(label, score) in scores {
            self.add(label, weight * f64::from(score));
        }
    }

    /// Counts the primary labels of the node's neighbours, by weight.
    pub(crate) fn count_primary(&mut self, view: &View<'_, impl Neighbourhood>, node: NodeId) {
        self.start(view.graph.degree(node));
        warm(view.graph.links(node).iter().map(|link| view.primary[link.node].index()));
        for link in view.graph.links(node) {
            self.add(view.primary[link.node], f64::from(link.weight));
        }
    }

    pub(crate) fn of(&self, label: Label) -> f64 {
        self.entries.iter().find(|entry| entry.0 == label).map_or(0.0, |entry| entry.1)
    }

    pub(crate) fn sums(&self) -> impl ExactSizeIterator<Item = f64> {
        self.entries.iter().map(|entry| entry.1)
    }

    pub(crate) fn best(&self) -> f64 {
        self.sums().fold(0.0, |best, sum| if sum > best { sum } else { best })
    }

    /// Whether several labels have the largest sum.
    pub(crate) fn is_tied(&self) -> bool {
        let best = self.best();
        self.sums().filter(|&sum| reaches(sum, best)).count() > 1
    }

    /// A label with the largest sum: `preferred` if it is one, else the first by [`priority`].
    /// Without votes, `preferred`.
    pub(crate) fn winner(&self, preferred: Label, salt: u64) -> Label {
        let best = self.best();
        // Which labels tie is unpredictable, so one key ranks them all without a branch.
        let (mut winner, mut highest) = (preferred, 0);
        for &(label, sum) in &self.entries {
            let key = select_unpredictable(
                label == preferred,
                u64::MAX,
                (priority(label, salt) >> 1) | 1,
            );
            let key = select_unpredictable(reaches(sum, best), key, 0);
            winner = select_unpredictable(key > highest, label, winner);
            highest = highest.max(key);
        }
        winner
    }

    pub(crate) fn map(&mut self, change: impl Fn(f64) -> f64) {
        for entry in &mut self.entries {
            entry.1 = change(entry.1);
        }
    }

    /// Scales the sums so that they add up to 1.
    pub(crate) fn normalise(&mut self) {
        let total: f64 = self.sums().sum();
        if total > 0.0 {
            self.map(|sum| sum / total);
        }
    }

    /// Keeps the labels whose sum reaches `mark`, and the best ones in any case. This ends the count.
    pub(crate) fn cut(&mut self, mark: f64) {
        let mark = mark.min(self.best());
        self.entries.retain(|entry| reaches(entry.1, mark));
    }

    /// Puts `primary` first and the rest by falling sum, and keeps [`MAX_LABELS`]. This ends the count.
    pub(crate) fn rank(&mut self, primary: Label, salt: u64) {
        let order = |first: &(Label, f64), second: &(Label, f64)| {
            ((second.0 == primary).cmp(&(first.0 == primary)))
                .then_with(|| second.1.total_cmp(&first.1))
                .then_with(|| priority(second.0, salt).cmp(&priority(first.0, salt)))
        };
        if self.entries.len() > MAX_LABELS {
            self.entries.select_nth_unstable_by(MAX_LABELS, order);
            self.entries.truncate(MAX_LABELS);
        }
        self.entries.sort_unstable_by(order);
    }

    /// The entries as they stand.
    pub(crate) fn scores(&self) -> Scores {
        self.entries.iter().map(|&(label, sum)| (label, sum as f32)).collect()
    }

    /// The [ranked](Self::rank) entries as shares that add up to 1.
    pub(crate) fn shares(&mut self, primary: Label, salt: u64) -> Scores {
        self.rank(primary, salt);
        self.normalise();
        self.scores()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_survive_the_growth_of_the_table() {
        let mut votes = Votes::default();
        votes.start(1);
        for label in (0..2).flat_map(|_| 0..5000) {
            votes.add(Label(label << 16), f64::from(label));
        }
        assert!(votes.sums().eq((0..5000).map(|label| f64::from(2 * label))));
        let shares = votes.shares(Label(1 << 16), 0);
        assert_eq!(
            (shares.len(), shares[0].0, shares[1].0),
            (64, Label(1 << 16), Label(4999 << 16))
        );
    }

    #[test]
    fn ties_go_to_the_preferred_label_or_to_any() {
        let mut votes = Votes::default();
        votes.start(4);
        for (label, weight) in [(0, 0.1_f32), (0, 0.2), (1, 0.3), (2, 0.29)] {
            votes.add(Label(label), f64::from(weight));
        }
        let wins = |preferred, label| {
            (0..1000)
                .filter(|&salt| votes.winner(Label(preferred), mix(salt)) == Label(label))
                .count()
        };
        assert_eq!((wins(0, 0), wins(1, 1), wins(2, 2)), (1000, 1000, 0));
        assert!((450..550).contains(&wins(2, 0)));
    }
}
