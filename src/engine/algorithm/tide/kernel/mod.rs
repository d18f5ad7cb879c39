//! The multilevel kernel, after the Leiden algorithm of Traag, Waltman and van Eck.
//!
//! Within each community, nodes join into ever larger connected pieces, and at each level the
//! pieces move between communities. A review runs it on one community, with the neighbouring ones as
//! anchors that never move. A pass runs it on a whole graph.
//!
//! It departs from Leiden in three ways. Pieces join greedily. A piece is revisited only when its
//! slack runs out. And a pass ends with single moves, so that no node is left where its piece was
//! carried against its own interest.

mod calming;
mod coarsening;
mod contraction;
mod level;
mod order;
mod placement;
mod waves;

pub(super) use level::{Level, Pieces};
pub(super) use placement::Placement;

use hashbrown::HashMap;
use rand::RngExt;

use self::calming::Homes;
use self::coarsening::Coarsening;
use self::contraction::contract;
use self::order::Order;
use super::choice::Scoring;
use crate::algorithm::{Label, Random, Threads, match_labels, moved_share, renumber};
use crate::graph::NodeId;
use crate::policy::{REPEATS, SLICES};

/// The communities that a pass is to improve on.
#[derive(Clone, Copy)]
pub(super) struct Held<'a> {
    pub(super) labels: &'a [Label],
    /// What it costs to move one node, in twice the weight of the edges.
    pub(super) price: f64,
    /// Whether pieces first move out of them for nothing, or pay from the start.
    pub(super) has_free_round: bool,
}

/// The kernel's scratch space. Most reviews are too small to pay for an allocation.
#[derive(Default)]
pub(super) struct Kernel {
    pub(super) placement: Placement,
    coarsening: Coarsening,
    order: Order,
    /// By piece of the finest level, its piece in the current one.
    pub(super) piece_of: Vec<NodeId>,
    coarse: Pieces,
    coarser: Pieces,
}

impl Kernel {
    /// A pass over a whole graph. The communities are numbered from zero, and a few may be in pieces.
    ///
    /// What single moves have `gathered` from singletons becomes one piece each. That level is often far
    /// smaller than the graph, and its passes are then repeated at little cost. Pieces are also cut
    /// where `held` communities meet, so the result can keep some of their cuts and draw others anew.
    pub(super) fn pass_from_gathered(
        nodes: Level<'_>,
        mut gathered: Vec<Label>,
        held: Option<Held<'_>>,
        scoring: Scoring,
        random: &mut Random,
        threads: Threads<'_>,
    ) -> Vec<Label> {
        // Each stage has scratch space of its own, so that no two take memory together.
        let homes = held.map(|held| intersect(&mut gathered, held.labels));
        let (mut pieces, mut kernel) =
            (contract(nodes, &gathered, scoring, threads), Self::default());
        let level = pieces.level();
        let shrinkage = nodes.all_links().len() / level.all_links().len().max(level.len()).max(1);
        let (count, rounds) = repeats(shrinkage / REPEATS);
        let (mut best, mut best_profit) = (Vec::new(), f64::NEG_INFINITY);
        for start in 0..count {
            let mut labels = homes.clone().filter(|_| start == 0);
            // Calming is itself a round.
            let pays_at_once = start == 0 && held.is_some_and(|held| !held.has_free_round);
            for _ in usize::from(pays_at_once)..rounds {
                labels =
                    Some(kernel.pass(pieces.level(), labels.as_deref(), scoring, random, threads));
            }
            let (mut labels, mut price) = (labels.unwrap_or_default(), 0.0);
            if let Some((held, homes)) = held.zip(homes.as_deref()) {
                let matches = match_labels(homes, &labels, pieces.level().sizes());
                let ties = Homes { labels: homes, matches, price: held.price / 2.0 };
                labels = kernel.calm(&mut pieces, &labels, &ties, scoring, random, threads);
                let sizes = pieces.level().sizes();
                let nodes: f64 = sizes.clone().map(f64::from).sum();
                price = held.price * nodes * moved_share(homes, &labels, sizes);
            }
            kernel.placement.reset(pieces.level(), labels.iter().copied(), []);
            let profit = kernel.placement.score(pieces.level(), scoring) - price;
            if best.is_empty() || profit > best_profit {
                (best, best_profit) = (labels, profit);
            }
        }
        drop((pieces, kernel));
        let after = gathered.iter().map(|&piece| best[piece]).collect();
        let before = held.map_or(&gathered[..], |held| held.labels);
        Self::default().settle(nodes, (before, after), scoring, random, threads)
    }

    /// As Leiden makes it, from these labels or else from singletons.
    pub(super) fn pass(
        &mut self,
        level: Level<'_>,
        start: Option<&[Label]>,
        scoring: Scoring,
        random: &mut Random,
        threads: Threads<'_>,
    ) -> Vec<Label> {
        let before = self.move_singly(level, start, scoring, random, threads);
        self.placement.reset(level, before.iter().copied(), []);
        self.move_ever_larger_pieces(level, scoring, random);
        let after = self.piece_of.iter().map(|&piece| self.placement.labels[piece]).collect();
        self.settle(level, (&before, after), scoring, random, threads)
    }

    /// Moves nodes and then pieces, from the [`placement`](Self::placement). `None` if nothing moved.
    pub(super) fn improve(
        &mut self,
        level: Level<'_>,
        scoring: Scoring,
        random: &mut Random,
        threads: Threads<'_>,
    ) -> Option<Vec<Label>> {
        let has_moved = self.move_each(level, scoring, random, threads)
            | self.move_ever_larger_pieces(level, scoring, random);
        has_moved.then(|| self.piece_of.iter().map(|&piece| self.placement.labels[piece]).collect())
    }

    /// Where single moves end, from these labels or else from singletons.
    pub(super) fn move_singly(
        &mut self,
        level: Level<'_>,
        start: Option<&[Label]>,
        scoring: Scoring,
        random: &mut Random,
        threads: Threads<'_>,
    ) -> Vec<Label> {
        if let Some(labels) = start {
            self.placement.reset(level, labels.iter().copied(), []);
        } else {
            self.placement.reset(level, level.singletons(), []);
            self.placement.move_in_waves(level, scoring, random.random(), threads);
        }
        self.move_each(level, scoring, random, threads);
        self.dense_labels()
    }

    /// Single moves from the [`placement`](Self::placement). Tells whether anything moved.
    pub(super) fn move_each(
        &mut self,
        level: Level<'_>,
        scoring: Scoring,
        random: &mut Random,
        threads: Threads<'_>,
    ) -> bool {
        self.placement.take_slacks(level, scoring, threads, |_| true)
            && self.move_awake(level, scoring, random)
    }

    fn move_awake(&mut self, level: Level<'_>, scoring: Scoring, random: &mut Random) -> bool {
        let order = self.order.lightest_first(level.masses, random);
        self.placement.move_awake_pieces(level, order, scoring)
    }

    /// Single moves, after pieces have been carried from the labels `before` to those `after`. Only
    /// in and beside a piece that moved is a node likely to be misplaced.
    fn settle(
        &mut self,
        level: Level<'_>,
        (before, mut after): (&[Label], Vec<Label>),
        scoring: Scoring,
        random: &mut Random,
        threads: Threads<'_>,
    ) -> Vec<Label> {
        renumber(&mut after);
        let matches = match_labels(before, &after, level.sizes());
        let has_moved: Vec<bool> =
            after.iter().zip(before).map(|(&new, &old)| matches[new] != old).collect();
        let is_doubted = |node: NodeId| {
            has_moved[node] || level.links(node).iter().any(|link| has_moved[link.node])
        };
        self.placement.reset(level, after, []);
        if self.placement.take_slacks(level, scoring, threads, is_doubted) {
            self.move_awake(level, scoring, random);
        }
        self.dense_labels()
    }

    /// Goes on from the [`placement`](Self::placement) of the `finest` level, whose pieces single
    /// moves have placed already. Tells whether any piece moved.
    pub(super) fn move_ever_larger_pieces(
        &mut self,
        finest: Level<'_>,
        scoring: Scoring,
        random: &mut Random,
    ) -> bool {
        let Self { placement, coarsening, order, piece_of, coarse, coarser } = self;
        coarsening.reset(placement.labels.len());
        piece_of.clear();
        piece_of.extend(finest.pieces());
        let (mut level, mut is_finest, mut has_moved) = (finest, true, false);
        loop {
            let order = order.lightest_first(level.masses, random);
            has_moved |= !is_finest && placement.move_pieces(level, order, scoring);
            if level.len() == 1 || !coarsening.join(level, &placement.labels, order, scoring) {
                return has_moved || (is_finest && placement.move_pieces(level, order, scoring));
            }
            let joined = coarsening.contract(level, coarser, &mut placement.labels);
            piece_of.iter_mut().for_each(|piece| *piece = joined[*piece]);
            std::mem::swap(coarse, coarser);
            (level, is_finest) = (coarse.level(), false);
        }
    }

    /// The level at which [`move_ever_larger_pieces`](Self::move_ever_larger_pieces) ended.
    pub(super) fn last_level<'a>(&'a self, finest: Level<'a>) -> Level<'a> {
        if self.coarsening.has_contracted() { self.coarse.level() } else { finest }
    }

    fn dense_labels(&self) -> Vec<Label> {
        let mut labels = self.placement.labels.clone();
        renumber(&mut labels);
        labels
    }
}

/// How so many passes are best spent: the starts, and the passes that go on from each.
pub(super) fn repeats(passes: usize) -> (usize, usize) {
    let rounds = passes.clamp(1, REPEATS);
    ((passes / rounds).clamp(1, REPEATS), rounds)
}

/// Cuts the `pieces` where the `labels` differ, numbers them anew, and returns the label of each.
///
/// A piece as large as a community would leave a pass few cuts to choose from, so it is also cut into
/// slices. Its nodes are mostly in order of arrival, so those lie between its generations.
fn intersect(pieces: &mut [Label], labels: &[Label]) -> Vec<Label> {
    let (mut latest, mut held) = (HashMap::new(), Vec::new());
    let slice = (pieces.len() / SLICES).max(SLICES);
    for (piece, &label) in pieces.iter_mut().zip(labels) {
        let (number, room) = latest.entry((*piece, label)).or_insert((Label::NONE, 0));
        if *room == 0 {
            (*number, *room) = (Label::new(held.len()), slice);
            held.push(label);
        }
        (*piece, *room) = (*number, *room - 1);
    }
    held
}
