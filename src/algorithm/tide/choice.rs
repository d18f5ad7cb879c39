//! The constrained rule: which label one node should hold.

use std::hint::select_unpredictable;

use crate::algorithm::{Label, Tally};

/// What the nodes that hold a label add up to.
#[derive(Clone, Copy, Default)]
pub(super) struct Mass {
    pub(super) volume: f64,
    pub(super) size: u32,
}

impl Mass {
    #[inline]
    pub(super) fn add(&mut self, other: Self) {
        self.volume += other.volume;
        self.size += other.size;
    }

    #[inline]
    pub(super) fn subtract(&mut self, other: Self) {
        self.size -= other.size;
        self.volume = if self.size == 0 { 0.0 } else { self.volume - other.volume };
    }
}

/// Modularity at one resolution, under a limit on size.
#[derive(Clone, Copy)]
pub(super) struct Objective {
    /// The resolution over the graph's volume.
    pub(super) penalty: f64,
    pub(super) max_size: u32,
}

pub(super) enum Move {
    Stay,
    Join(Label),
    StandAlone,
}

impl Objective {
    pub(super) fn new(resolution: f64, volume: f64, max_size: Option<usize>) -> Self {
        Self {
            penalty: if volume > 0.0 { resolution / volume } else { 0.0 },
            max_size: max_size.and_then(|size| size.try_into().ok()).unwrap_or(u32::MAX),
        }
    }

    /// What a node gets from the label that it holds, to which its links have this weight.
    #[inline]
    pub(super) fn score(self, node: Mass, weight: f64, holders: Mass) -> f64 {
        match holders.size {
            size if size == node.size => 0.0,
            size if size > self.max_size => f64::NEG_INFINITY,
            _ => weight - self.penalty * node.volume * (holders.volume - node.volume),
        }
    }

    /// Decides for a node from the `tally` of its links, which this clears. Also returns its slack:
    /// how far the label that it ends with leads the next best.
    #[inline(always)]
    pub(super) fn choose(
        self,
        node: Mass,
        own: Label,
        tally: &mut Tally,
        masses: &[Mass],
    ) -> (Move, f64) {
        let price = self.penalty * node.volume;
        let room = self.max_size.saturating_sub(node.size);
        let own_weight = tally.weight(own);
        let own_score = self.score(node, own_weight, masses[own]);
        // Standing alone scores zero, so no lower score matters. The others order as their bits do,
        // which finds the best two without a branch: most would be mispredicted.
        let (mut winner, mut best, mut second) = (Label::NONE, 0_i64, 0_i64);
        for (label, weight) in tally.drain() {
            let mass = masses[label];
            let score = (weight - price * mass.volume).to_bits().cast_signed();
            let score = select_unpredictable((label == own) | (mass.size > room), 0, score);
            second = second.max(score.min(best));
            winner = select_unpredictable(score > best, label, winner);
            best = best.max(score);
        }
        let [best, second] = [best, second].map(|bits| f64::from_bits(bits.cast_unsigned()));
        // Weights are rounded to `f32`, so a smaller gain may be no gain.
        let rounding = 2e-7 * own_weight + 1e-12 * node.volume;
        if best <= own_score + rounding {
            return (Move::Stay, (own_score - best).clamp(0.0, node.volume));
        }
        let step = if winner == Label::NONE { Move::StandAlone } else { Move::Join(winner) };
        (step, (best - second.max(own_score)).min(node.volume))
    }
}

/// How many times its link's weight a move from `left` to `joined` can cost a neighbour's slack.
#[inline]
pub(super) fn harm(neighbour: Label, left: Label, joined: Label) -> f32 {
    f32::from(u8::from(neighbour != joined) + u8::from(neighbour == left))
}
