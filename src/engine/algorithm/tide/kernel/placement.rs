//! Which label each piece holds, and the moves between those labels.

use super::Level;
use crate::algorithm::tide::choice::{Mass, Move, Scoring, harm};
use crate::algorithm::{Label, Scratch, Tally, Threads};
use crate::graph::{Link, NodeId, lengthen, refill};
use crate::policy::MOST_EVALUATIONS_PER_NODE;

#[derive(Default)]
pub(in crate::algorithm::tide) struct Placement {
    /// By piece and anchor. Anchors hold the first labels, in their order.
    pub(in crate::algorithm::tide) labels: Vec<Label>,
    /// By label, with the anchors.
    pub(in crate::algorithm::tide) masses: Vec<Mass>,
    first_anchor: usize,
    /// A piece is awake exactly while its slack is negative.
    slacks: Vec<f32>,
    round: Vec<NodeId>,
    woken: Vec<NodeId>,
    tally: Tally,
    /// For the threads that only look.
    pub(super) tallies: Scratch<Tally>,
}

impl Placement {
    /// Starts from a label for each piece.
    pub(in crate::algorithm::tide) fn reset(
        &mut self,
        level: Level<'_>,
        labels: impl IntoIterator<Item = Label>,
        anchors: impl IntoIterator<Item = Mass>,
    ) {
        self.first_anchor = level.len();
        self.masses.clear();
        self.masses.extend(anchors);
        self.labels.clear();
        self.labels.extend(labels);
        self.labels.extend((0..self.masses.len()).map(Label::new));
        for (&mass, &label) in level.masses.iter().zip(&self.labels) {
            lengthen(&mut self.masses, label.index() + 1, Mass::default);
            self.masses[label].add(mass);
        }
        refill(&mut self.slacks, self.labels.len(), f32::INFINITY);
        self.tally.grow(self.masses.len());
    }

    /// The objective, up to a constant that is the same for all labels of the level.
    pub(in crate::algorithm::tide) fn score(&self, level: Level<'_>, scoring: Scoring) -> f64 {
        let inner = |piece: NodeId| -> f64 {
            let links = level.links(piece).iter();
            links.map(|link| link.weight_if(self.labels[link.node] == self.labels[piece])).sum()
        };
        let expected = self.masses.iter().map(|&mass| scoring.expected(mass, mass));
        level.pieces().map(inner).sum::<f64>() - expected.sum::<f64>()
    }

    /// Wakes the pieces of `order`, and moves pieces until none would. Tells whether any moved.
    pub(super) fn move_pieces(
        &mut self,
        level: Level<'_>,
        order: &[NodeId],
        scoring: Scoring,
    ) -> bool {
        order.iter().for_each(|&piece| self.slacks[piece] = -1.0);
        self.move_awake_pieces(level, order, scoring)
    }

    /// Takes the slack of each piece that `is_doubted`, on all threads, and tells whether that wakes
    /// any. Few pieces move, so this leaves little to be done in turn.
    pub(super) fn take_slacks(
        &mut self,
        level: Level<'_>,
        scoring: Scoring,
        threads: Threads<'_>,
        is_doubted: impl Fn(NodeId) -> bool + Sync,
    ) -> bool {
        let (mut slacks, length) =
            (std::mem::take(&mut self.slacks), level.task_length(level.len()));
        let tasks = slacks[..level.len()].chunks_mut(length).enumerate();
        threads.for_each_with(&self.tallies, tasks, |tally, (task, slacks)| {
            tally.grow(self.masses.len());
            for (slack, piece) in slacks.iter_mut().zip((task * length..).map(NodeId::new)) {
                *slack =
                    if is_doubted(piece) { self.slack(level, piece, scoring, tally) } else { 0.0 };
            }
        });
        self.slacks = slacks;
        self.slacks[..level.len()].iter().any(|&slack| slack < 0.0)
    }

    /// Negative for a piece that would move.
    #[inline]
    fn slack(&self, level: Level<'_>, piece: NodeId, scoring: Scoring, tally: &mut Tally) -> f32 {
        let least = if level.is_fixed(piece) {
            f64::INFINITY
        } else {
            self.least_slack(level, piece, scoring)
        };
        if least >= 0.0 {
            return least as f32;
        }
        tally.add_links(level.links(piece), |end| self.labels[end]);
        let choice = scoring.choose(level.masses[piece], self.labels[piece], tally, &self.masses);
        if choice.step == Move::Stay { choice.slack as f32 } else { -1.0 }
    }

    /// As [`move_pieces`](Self::move_pieces), from those whose slack is negative.
    pub(super) fn move_awake_pieces(
        &mut self,
        level: Level<'_>,
        order: &[NodeId],
        scoring: Scoring,
    ) -> bool {
        let (mut round, mut has_moved) = (std::mem::take(&mut self.round), false);
        let is_contracted = level.len() < self.first_anchor;
        let has_anchors = self.first_anchor < self.labels.len();
        round.clear();
        round.extend(order.iter().filter(|&&piece| self.slacks[piece] < 0.0));
        // Sets that are judged on their own scale have no common score, so moves could go in circles.
        for _ in 0..MOST_EVALUATIONS_PER_NODE {
            self.woken.clear();
            for (position, &piece) in round.iter().enumerate() {
                level.read_ahead(&round[position..], &self.labels);
                self.slacks[piece] = match (is_contracted, has_anchors) {
                    _ if level.is_fixed(piece) => f64::INFINITY,
                    (false, false) => self.least_slack(level, piece, scoring),
                    (true, true) => self.least_slack_among_anchors(level, piece, scoring),
                    _ => -1.0,
                } as f32;
                if self.slacks[piece] < 0.0 {
                    has_moved |= self.choose(level, piece, scoring);
                }
            }
            std::mem::swap(&mut round, &mut self.woken);
            if round.is_empty() {
                break;
            }
        }
        self.round = round;
        has_moved
    }

    /// Has each node that is alone join the community that it is closest to, if it `needs_company`.
    pub(in crate::algorithm::tide) fn house_lone_nodes(
        &mut self,
        level: Level<'_>,
        scoring: Scoring,
        needs_company: impl Fn(NodeId) -> bool,
    ) {
        let Self { labels, masses, tally, .. } = self;
        for node in level.pieces() {
            let own = labels[node];
            if masses[own].size == 1 && needs_company(node) && !level.is_fixed(node) {
                tally.add_links(level.links(node), |neighbour| labels[neighbour]);
                labels[node] = scoring.closest(own, tally, masses);
                masses[own].subtract(level.masses[node]);
                masses[labels[node]].add(level.masses[node]);
            }
        }
    }

    /// The slack that a node would have if all its other links led to one label without volume.
    /// Most nodes have most of their weight in their own community, so this spares most tallies.
    #[inline]
    pub(super) fn least_slack(&self, level: Level<'_>, node: NodeId, scoring: Scoring) -> f64 {
        let (labels, own) = (&self.labels[..], self.labels[node]);
        // The inner weight less the outer: one sum, of weights whose sign is set without a branch.
        let signed = |link: &Link| {
            f32::from_bits(link.weight.to_bits() | u32::from(labels[link.node] != own) << 31)
        };
        let (pairs, rest) = level.links(node).as_chunks::<2>();
        let pairs =
            pairs.iter().map(|[one, other]| f64::from(signed(one)) + f64::from(signed(other)));
        let lead = pairs.sum::<f64>() + rest.first().map_or(0.0, |link| f64::from(signed(link)));
        scoring.score(level.masses[node], 0.0, self.masses[own]) + lead
    }

    /// The slack that a piece would have if all pieces of other labels held that of its best
    /// anchor. The level must be a contracted one, where a piece has one link to each anchor.
    #[inline]
    fn least_slack_among_anchors(&self, level: Level<'_>, piece: NodeId, scoring: Scoring) -> f64 {
        let (labels, masses) = (&self.labels[..], &self.masses[..]);
        let (mass, own) = (level.masses[piece], labels[piece]);
        let (mut inner, mut strayed, mut best) = (0.0, 0.0, 0.0_f64);
        for link in level.links(piece) {
            let (label, is_piece) = (labels[link.node], link.node.index() < self.first_anchor);
            inner += link.weight_if(label == own);
            strayed += link.weight_if((label != own) & is_piece);
            let gain = link.weight_if(label != own) - scoring.expected(mass, masses[label]);
            best = if gain > best { gain } else { best };
        }
        scoring.score(mass, inner, masses[own]) - best - strayed
    }

    /// Tells whether the piece moved.
    fn choose(&mut self, level: Level<'_>, piece: NodeId, scoring: Scoring) -> bool {
        let Self { labels, masses, slacks, woken, tally, .. } = self;
        let (links, mass, left) = (level.links(piece), level.masses[piece], labels[piece]);
        tally.add_links(links, |end| labels[end]);
        let choice = scoring.choose(mass, left, tally, masses);
        slacks[piece] = choice.slack as f32;
        let joined = match choice.step {
            Move::Stay => return false,
            Move::Join(label) => label,
            Move::StandAlone => {
                masses.push(Mass::default());
                tally.grow(masses.len());
                Label::new(masses.len() - 1)
            }
        };
        labels[piece] = joined;
        masses[joined].add(mass);
        masses[left].subtract(mass);
        for link in links {
            let before = slacks[link.node];
            let after = before - link.weight * harm(labels[link.node], left, joined);
            slacks[link.node] = after;
            if (before >= 0.0) & (after < 0.0) {
                woken.push(link.node);
            }
        }
        true
    }
}
