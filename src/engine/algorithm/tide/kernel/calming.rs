//! Takes back those of a pass's moves that do not pay their own price.
//!
//! A pass draws many cuts a little differently for next to no gain, and what it gains elsewhere
//! would pay for that. So each piece is tied to an anchor for the community that it came from, by
//! the price of its nodes, and the pieces move once more.

use super::{Kernel, Pieces};
use crate::algorithm::tide::choice::{Mass, Scoring};
use crate::algorithm::{Label, Random, Threads, label_bound, renumber};
use crate::graph::{Link, NodeId};

/// What the pieces of a level had before a pass.
pub(super) struct Homes<'a> {
    /// By piece.
    pub(super) labels: &'a [Label],
    /// By label of the pass, the home that it carries on.
    pub(super) matches: Vec<Label>,
    /// What it costs to move one node, in weight.
    pub(super) price: f64,
}

impl Kernel {
    /// The `found` labels of the pieces, with less moved.
    pub(super) fn calm(
        &mut self,
        pieces: &mut Pieces,
        found: &[Label],
        homes: &Homes<'_>,
        scoring: Scoring,
        random: &mut Random,
        threads: Threads<'_>,
    ) -> Vec<Label> {
        let (first_anchor, anchors) = (found.len(), label_bound(homes.labels));
        pieces.push_to_each(|piece, mass| Link {
            node: NodeId::new(first_anchor + homes.labels[piece].index()),
            weight: ((homes.price * f64::from(mass.size)) as f32).max(f32::MIN_POSITIVE),
        });
        let start = found.iter().map(|&label| match homes.matches[label] {
            Label::NONE => Label::new(anchors + label.index()),
            home => home,
        });
        self.placement.reset(pieces.level(), start, vec![Mass::default(); anchors]);
        let mut calmed = self
            .improve(pieces.level(), scoring, random, threads)
            .unwrap_or_else(|| found.to_vec());
        pieces.pop_from_each();
        renumber(&mut calmed);
        calmed
    }
}
