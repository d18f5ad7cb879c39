//! Joins the pieces of one level into the fewer and larger ones of the next.

use std::hint::select_unpredictable;

use super::{Level, Pieces};
use crate::algorithm::tide::choice::{Mass, Scoring};
use crate::algorithm::{Label, Members, Tally};
use crate::graph::{Link, NodeId, lengthen, only_if, refill};

/// Keeps fixed pieces and free ones from joining each other, so that the free ones can still move.
const FIXED: u32 = 1 << 31;

/// A piece of the next level, kept under the number of the piece that it began with.
#[derive(Clone, Copy)]
struct Cluster {
    mass: Mass,
    /// For a fixed one, with [`FIXED`] added.
    label: Label,
    /// The last piece that looked at it, and the weight between the two.
    visitor: NodeId,
    tie: f64,
}

impl Cluster {
    fn new(mass: Mass, label: Label) -> Self {
        Self { mass, label, visitor: NodeId::NONE, tie: 0.0 }
    }
}

#[derive(Default)]
pub(super) struct Coarsening {
    /// By piece and anchor. An anchor stays a cluster of its own, which nothing joins.
    cluster_of: Vec<NodeId>,
    clusters: Vec<Cluster>,
    /// By cluster.
    members: Members,
    /// The first piece of each cluster.
    founders: Vec<NodeId>,
    /// By founder, its position among them.
    numbers: Vec<NodeId>,
    tally: Tally,
}

impl Coarsening {
    /// For so many pieces and anchors together.
    pub(super) fn reset(&mut self, nodes: usize) {
        self.founders.clear();
        self.cluster_of.clear();
        self.cluster_of.extend((0..nodes).map(NodeId::new));
        self.clusters.clear();
        self.tally.grow(nodes);
    }

    pub(super) fn has_contracted(&self) -> bool {
        !self.founders.is_empty()
    }

    /// Has each piece that is still alone join the cluster of its label that suits it best, and
    /// tells whether any did. Clusters are connected, and the next level can move each of them.
    pub(super) fn join(
        &mut self,
        pieces: Level<'_>,
        labels: &[Label],
        order: &[NodeId],
        scoring: Scoring,
    ) -> bool {
        let anchor = || Cluster::new(Mass::default(), Label::NONE);
        lengthen(&mut self.clusters, self.cluster_of.len(), anchor);
        let (cluster_of, clusters) = (&mut self.cluster_of[..], &mut self.clusters[..]);
        for (piece, &mass) in pieces.masses.iter().enumerate() {
            cluster_of[piece] = NodeId::new(piece);
            let mark = if pieces.is_fixed(NodeId::new(piece)) { FIXED } else { 0 };
            clusters[piece] = Cluster::new(mass, Label(labels[piece].0 | mark));
        }
        let mut has_joined = false;
        for (position, &piece) in order.iter().enumerate() {
            pieces.read_ahead(&order[position..], cluster_of);
            let Cluster { mass, label, .. } = clusters[piece];
            if mass.size != pieces.masses[piece].size {
                continue;
            }
            // Ties only grow, so the best of their running sums is the best of their totals.
            let (mut winner, mut best) = (piece, 0);
            for link in pieces.links(piece) {
                let number = cluster_of[link.node];
                let cluster = &mut clusters[number];
                cluster.tie =
                    only_if(cluster.visitor == piece, cluster.tie) + f64::from(link.weight);
                cluster.visitor = piece;
                let appeal = scoring.appeal(mass, cluster.tie, cluster.mass);
                let appeal = select_unpredictable(cluster.label == label, appeal, 0);
                winner = select_unpredictable(appeal > best, number, winner);
                best = best.max(appeal);
            }
            if winner != piece {
                cluster_of[piece] = winner;
                clusters[winner].mass.add(mass);
                has_joined = true;
            }
        }
        has_joined
    }

    /// Fills `coarse` with a piece for each cluster, and gives those their labels. Returns the
    /// coarse piece that each fine one is in.
    pub(super) fn contract(
        &mut self,
        fine: Level<'_>,
        coarse: &mut Pieces,
        labels: &mut [Label],
    ) -> &[NodeId] {
        self.number_clusters(fine.len());
        let Self { cluster_of, members, founders, tally, .. } = self;
        let (cluster_of, mut position) = (&cluster_of[..], 0);
        coarse.clear(fine.all_links().len());
        for (&founder, own) in founders.iter().zip((0..).map(Label)) {
            // The cluster itself comes first in the tally, from where it is easily dropped.
            tally.add(own, 1.0);
            let (mut mass, mut is_fixed) = (Mass::default(), false);
            for &piece in members.of(own) {
                fine.read_ahead(&members.all()[position..], cluster_of);
                tally.add_links(fine.links(piece), |end| Label(cluster_of[end].0));
                mass.add(fine.masses[piece]);
                is_fixed |= fine.is_fixed(piece);
                position += 1;
            }
            let mut others = tally.drain();
            others.next();
            let count = others.len();
            for ((end, weight), link) in others.zip(coarse.room_for(count)) {
                *link = Link { node: NodeId(end.0), weight: weight as f32 };
            }
            coarse.push(mass, count, is_fixed);
            labels[own] = labels[founder];
        }
        &self.cluster_of[..fine.len()]
    }

    fn number_clusters(&mut self, pieces: usize) {
        let (cluster_of, mut count) = (&mut self.cluster_of[..pieces], 0);
        refill(&mut self.founders, pieces, NodeId::NONE);
        refill(&mut self.numbers, pieces, NodeId::NONE);
        for (piece, (number, cluster)) in self.numbers.iter_mut().zip(&*cluster_of).enumerate() {
            (self.founders[count], *number) = (NodeId::new(piece), NodeId::new(count));
            count += usize::from(cluster.index() == piece);
        }
        self.founders.truncate(count);
        cluster_of.iter_mut().for_each(|cluster| *cluster = self.numbers[*cluster]);
        self.members.sort(cluster_of.iter().map(|cluster| Label(cluster.0)), count);
    }
}
