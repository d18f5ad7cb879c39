//! The constrained rule: which label one node, or one piece of several, should hold.

use std::hint::select_unpredictable;

use super::{Objective, Resolution};
use crate::algorithm::{Label, Setup, Tally};
use crate::graph::{Neighbourhood, NodeId};
use crate::policy::{CLOSED_SHARE, LEAST_MOVE_PRICE, MERGE_REBATE, MOVE_PRICE, PRICE_POWER};

/// What the nodes that hold a label add up to.
#[derive(Clone, Copy, Default)]
pub(super) struct Mass {
    pub(super) volume: f64,
    /// The volume that leaves them less the volume that enters, or zero without direction.
    pub(super) skew: f32,
    pub(super) size: u32,
}

impl Mass {
    #[inline]
    pub(super) fn of(graph: &impl Neighbourhood, node: NodeId) -> Self {
        Self {
            volume: graph.volume(node),
            skew: graph.skew(node),
            size: 1 + graph.leaf_count(node),
        }
    }

    #[inline]
    pub(super) fn add(&mut self, other: Self) {
        self.volume += other.volume;
        self.skew += other.skew;
        self.size += other.size;
    }

    #[inline]
    pub(super) fn subtract(&mut self, other: Self) {
        *self = if self.size == other.size { Self::default() } else { self.without(other) };
    }

    #[inline]
    fn without(self, part: Self) -> Self {
        let Self { volume, skew, size } = self;
        Self { volume: volume - part.volume, skew: skew - part.skew, size: size - part.size }
    }

    /// Twice the sum of each one's volume out times the other's volume in. Without direction, that
    /// is the product of their volumes.
    #[inline]
    pub(super) fn product(self, other: Self) -> f64 {
        self.volume * other.volume - f64::from(self.skew) * f64::from(other.skew)
    }
}

/// An objective at one resolution, under a limit on size.
#[derive(Clone, Copy)]
pub(super) struct Scoring {
    objective: Objective,
    /// For modularity the resolution over the graph's volume, and else the resolution.
    penalty: f64,
    /// For two sets with more volume than this, the penalty falls in proportion. An automatic
    /// resolution that suits the other communities would else cut up even a clique of that volume.
    widest: f64,
    /// It falls no lower than at resolution 1, or one community could swallow the graph.
    least_penalty: f64,
    max_size: u32,
    /// How many times its ties to its label chance must expect, for a node to leave and stand alone.
    split_margin: f64,
    /// What it costs to leave a label that others hold too, for each node that leaves.
    price: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Move {
    Stay,
    Join(Label),
    StandAlone,
}

pub(super) struct Choice {
    pub(super) step: Move,
    /// How far the label that the node ends with leads the next best.
    pub(super) slack: f64,
}

impl Scoring {
    pub(super) fn new(setup: &Setup, resolution: f64, volume: f64) -> Self {
        let penalty = match setup.objective {
            Objective::Cpm => resolution,
            _ if volume > 0.0 => resolution / volume,
            _ => 0.0,
        };
        Self {
            objective: setup.objective,
            penalty,
            widest: if setup.resolution == Resolution::Auto {
                CLOSED_SHARE / penalty
            } else {
                f64::INFINITY
            },
            least_penalty: penalty / resolution.max(1.0),
            max_size: setup.max_size.and_then(|size| size.try_into().ok()).unwrap_or(u32::MAX),
            split_margin: 1.0,
            price: 0.0,
        }
    }

    pub(super) fn with_split_margin(self, split_margin: f64) -> Self {
        Self { split_margin, ..self }
    }

    pub(super) fn with_price(self, price: f64) -> Self {
        Self { price, ..self }
    }

    /// Whether two communities gain enough by a merge, in which the smaller moves.
    pub(super) fn should_merge(self, one: Mass, other: Mass, tie: f64) -> bool {
        let price = self.price * f64::from(one.size.min(other.size));
        tie - self.expected(one, other) > merge_price(price, tie)
    }

    pub(super) fn is_too_large(self, holders: Mass) -> bool {
        holders.size > self.max_size
    }

    /// The weight that two sets of nodes must have between them, to belong together.
    #[inline]
    pub(super) fn expected(self, one: Mass, other: Mass) -> f64 {
        if self.objective == Objective::Cpm {
            self.penalty * f64::from(one.size) * f64::from(other.size)
        } else if one.volume + other.volume > self.widest {
            (CLOSED_SHARE / (one.volume + other.volume)).max(self.least_penalty)
                * one.product(other)
        } else {
            self.penalty * one.product(other)
        }
    }

    /// What a node gets from the label that it holds, to which its links have this weight.
    #[inline]
    pub(super) fn score(self, node: Mass, weight: f64, holders: Mass) -> f64 {
        match holders.size {
            size if size == node.size => 0.0,
            size if size > self.max_size => f64::NEG_INFINITY,
            _ => {
                let expected = self.expected(node, holders.without(node));
                weight - expected + self.price * f64::from(node.size)
            }
        }
    }

    /// What a node gains by joining the holders of another label, as bits that order as gains do.
    /// That finds the best without a branch. It is positive only if they have room and suit it.
    #[inline(always)]
    pub(super) fn appeal(self, node: Mass, weight: f64, holders: Mass) -> i64 {
        // A tie with standing alone is won, so that nothing stays cut up for no gain.
        let gain = weight * (1.0 + 1e-9) - self.expected(node, holders);
        let is_closed = holders.size.wrapping_sub(1) >= self.max_size.saturating_sub(node.size);
        select_unpredictable(is_closed, 0, gain.to_bits().cast_signed())
    }

    /// For a node that no label suits, the one with room to which its ties are heaviest, as in
    /// plain label propagation. This clears the `tally` of its links.
    pub(super) fn closest(self, own: Label, tally: &mut Tally, masses: &[Mass]) -> Label {
        let stay = if self.is_too_large(masses[own]) { 0.0 } else { tally.weight(own) };
        let open = tally.drain().filter(|&(label, _)| masses[label].size < self.max_size);
        open.fold((own, stay), |best, next| if next.1 > best.1 { next } else { best }).0
    }

    /// Decides for a node from the `tally` of its links, which this clears.
    #[inline(always)]
    pub(super) fn choose(
        self,
        node: Mass,
        own: Label,
        tally: &mut Tally,
        masses: &[Mass],
    ) -> Choice {
        let own_weight = tally.weight(own);
        let own_score = self.score(node, own_weight, masses[own]);
        // Standing alone scores zero, so no lower score matters.
        let (mut winner, mut best, mut second) = (Label::NONE, 0_i64, 0_i64);
        for (label, weight) in tally.drain() {
            let score =
                select_unpredictable(label == own, 0, self.appeal(node, weight, masses[label]));
            second = second.max(score.min(best));
            winner = select_unpredictable(score > best, label, winner);
            best = best.max(score);
        }
        let [best, second] = [best, second].map(|bits| f64::from_bits(bits.cast_unsigned()));
        // Weights are rounded to `f32`, so a smaller gain may be no gain.
        let rounding = if masses[own].size == node.size { 0.0 } else { 2e-7 * own_weight };
        let margin = if winner == Label::NONE { self.split_margin - 1.0 } else { 0.0 };
        let lead = own_score + margin * own_weight - best;
        if lead >= -rounding {
            return Choice { step: Move::Stay, slack: lead.max(0.0) };
        }
        let step = if winner == Label::NONE { Move::StandAlone } else { Move::Join(winner) };
        Choice { step, slack: best - second.max(own_score) }
    }
}

/// What the move of a node must gain, as a share of its mean edge.
#[inline]
pub(super) fn price_share(yardstick: f64) -> f64 {
    (MOVE_PRICE * yardstick.powi(PRICE_POWER)).max(LEAST_MOVE_PRICE)
}

/// What a merge must gain, from the price of the nodes that move and the weight that ties the two.
/// Two that are closely tied merge even for no gain, so that nothing stays cut up for none.
#[inline]
pub(super) fn merge_price(price: f64, tie: f64) -> f64 {
    (price - MERGE_REBATE * tie).max(-1e-6 * tie)
}

/// How many times its link's weight a move from `left` to `joined` can cost a neighbour's slack.
#[inline]
pub(super) fn harm(neighbour: Label, left: Label, joined: Label) -> f32 {
    f32::from(u8::from(neighbour != joined) + u8::from(neighbour == left))
}
