//! The three steps of a multilevel pass over one level: move, refine, aggregate.

use rand::seq::SliceRandom;

use super::choice::{Mass, Move, Objective, harm};
use crate::algorithm::{Label, Members, Random, Tally};
use crate::graph::{
    Frozen, Link, Neighbourhood, NodeId, large_table, prefetch, prefetch_ends, prefetch_links,
};

/// The quick test of a node's place costs a third of a tally. So a pass earns two credits, a failure
/// costs one, and at this debt the test is given up for the round.
const CREDIT: i32 = 64;

/// The tables for more nodes than this are read ahead.
const CACHED_NODES: usize = 200_000;

/// A graph whose nodes may each stand for several of the original's.
#[derive(Clone, Copy)]
pub(super) struct Level<'a> {
    pub(super) graph: &'a Frozen,
    /// How many each stands for. Empty where that is one.
    pub(super) sizes: &'a [u32],
    pub(super) objective: Objective,
}

impl Level<'_> {
    #[inline]
    fn mass(&self, node: NodeId) -> Mass {
        let size = self.sizes.get(node.index()).copied().unwrap_or(1);
        Mass { volume: self.graph.strength(node), size }
    }

    #[inline]
    fn is_beyond_cache(&self) -> bool {
        self.graph.node_count() > CACHED_NODES
    }

    /// The links of a node that is yet to come, if there is one.
    #[inline]
    fn links_at(&self, nodes: &[NodeId], position: usize) -> &[Link] {
        nodes.get(position).map_or(&[], |&node| self.graph.links(node))
    }

    /// The nodes in a random order. A large graph is shuffled in runs, to read its links in runs.
    pub(super) fn shuffled(&self, random: &mut Random) -> Vec<NodeId> {
        let nodes: Vec<NodeId> = self.graph.nodes().collect();
        let mut runs: Vec<&[NodeId]> = nodes.chunks(nodes.len() / 2048 + 1).collect();
        runs.shuffle(random);
        runs.concat()
    }

    /// Wakes the nodes of `order`, and moves single nodes until none is awake.
    /// Labels must be below the number of nodes.
    pub(super) fn move_nodes(&self, labels: &mut [Label], order: &[NodeId]) {
        let mut masses = large_table(labels.len(), Mass::default());
        self.graph.nodes().for_each(|node| masses[labels[node]].add(self.mass(node)));
        let all_labels = (0..labels.len()).map(Label::new);
        let mut unused: Vec<Label> = all_labels.filter(|&label| masses[label].size == 0).collect();
        let mut tally = Tally::new(labels.len());
        // A node is awake exactly while its slack is negative.
        let mut slacks = large_table(labels.len(), 0.0_f32);
        order.iter().for_each(|&node| slacks[node] = -1.0);
        let (mut round, mut woken) = (order.to_vec(), vec![NodeId::NONE; labels.len() + 1]);
        while !round.is_empty() {
            let (mut woken_count, mut credit) = (0, 0);
            for (position, &node) in round.iter().enumerate() {
                self.read_ahead(&round[position..], labels, &masses, &tally);
                let (links, mass, left) = (self.graph.links(node), self.mass(node), labels[node]);
                let is_alone = masses[left].size == mass.size;
                if credit > -CREDIT && !is_alone {
                    let slack = self.sure_slack(node, labels, masses[left]);
                    credit = (credit + if slack >= 0.0 { 2 } else { -1 }).min(CREDIT);
                    if slack >= 0.0 {
                        slacks[node] = slack as f32;
                        continue;
                    }
                }
                if is_alone {
                    tally.add_varied_links(links, |neighbour| labels[neighbour]);
                } else {
                    tally.add_links(links, |neighbour| labels[neighbour]);
                }
                let (step, slack) = self.objective.choose(mass, left, &mut tally, &masses);
                slacks[node] = slack as f32;
                let joined = match step {
                    Move::Stay => continue,
                    Move::Join(label) => label,
                    Move::StandAlone => unused.pop().unwrap_or(left),
                };
                labels[node] = joined;
                masses[joined].add(mass);
                masses[left].subtract(mass);
                if masses[left].size == 0 {
                    unused.push(left);
                }
                for link in links {
                    let before = slacks[link.node];
                    let after = before - link.weight * harm(labels[link.node], left, joined);
                    slacks[link.node] = after;
                    woken[woken_count] = link.node;
                    woken_count += usize::from((before >= 0.0) & (after < 0.0));
                }
            }
            round.clear();
            round.extend_from_slice(&woken[..woken_count]);
        }
    }

    /// Asks for what the next `nodes` will read, one step of the chain for each distance.
    #[inline(always)]
    fn read_ahead(&self, nodes: &[NodeId], labels: &[Label], masses: &[Mass], tally: &Tally) {
        if self.is_beyond_cache() {
            prefetch_links(self.links_at(nodes, 8));
            prefetch_ends(self.links_at(nodes, 4), labels);
            for link in self.links_at(nodes, 2) {
                tally.prefetch(labels[link.node]);
                prefetch(masses.get(labels[link.node].index()));
            }
        }
    }

    /// The slack that a node would have if all its other links led to one label without volume.
    #[inline]
    fn sure_slack(&self, node: NodeId, labels: &[Label], holders: Mass) -> f64 {
        let (own, mass) = (labels[node], self.mass(node));
        let links = self.graph.links(node).iter();
        let weight: f64 = links.map(|link| link.weight_if(labels[link.node] == own)).sum();
        self.objective.score(mass, weight, holders) - (mass.volume - weight)
    }

    /// Grows connected pieces within each community, so that the next level can move a piece out.
    pub(super) fn refine(&self, labels: &[Label], order: &[NodeId]) -> Vec<Label> {
        let mut pieces: Vec<Label> = (0..labels.len()).map(Label::new).collect();
        let mut masses: Vec<Mass> = self.graph.nodes().map(|node| self.mass(node)).collect();
        let mut tally = Tally::new(labels.len());
        for (position, &node) in order.iter().enumerate() {
            if self.is_beyond_cache() {
                prefetch_ends(self.links_at(order, position + 4), labels);
                prefetch_ends(self.links_at(order, position + 4), &pieces);
            }
            let (mass, own) = (self.mass(node), Label(node.0));
            if masses[own].size != mass.size {
                continue;
            }
            // Links that leave the community count for the node's own piece, which is no choice.
            let inside = |neighbour: NodeId| labels[neighbour] == labels[node];
            tally.add_varied_links(self.graph.links(node), |neighbour| {
                std::hint::select_unpredictable(inside(neighbour), pieces[neighbour], own)
            });
            if let (Move::Join(piece), _) = self.objective.choose(mass, own, &mut tally, &masses) {
                pieces[node] = piece;
                masses[piece].add(mass);
            }
        }
        pieces
    }

    /// The graph with a node for each piece, and those nodes' sizes. Pieces are numbered densely.
    pub(super) fn aggregate(&self, pieces: &[Label], count: usize) -> (Frozen, Vec<u32>) {
        let most_links = (2 * self.graph.edge_count()).min(count.saturating_mul(count));
        let mut coarse = Frozen::with_capacity(count, most_links);
        let mut sizes = Vec::with_capacity(count);
        let mut tally = Tally::new(count);
        let (members, mut position) = (Members::new(pieces, count), 0);
        for (piece, nodes) in members.by_label() {
            let mut mass = Mass::default();
            // The piece itself comes first in the tally, from where it is easily dropped.
            tally.add(piece, 1.0);
            for &node in nodes {
                if self.is_beyond_cache() {
                    prefetch_links(self.links_at(members.all(), position + 8));
                    prefetch_ends(self.links_at(members.all(), position + 4), pieces);
                    position += 1;
                }
                mass.add(self.mass(node));
                tally.add_links(self.graph.links(node), |neighbour| pieces[neighbour]);
            }
            let mut others = tally.drain();
            others.next();
            let link = |(other, weight): (Label, f64)| Link {
                node: NodeId(other.0),
                weight: weight as f32,
            };
            coarse.push_node(mass.volume, others.map(link));
            sizes.push(mass.size);
        }
        (coarse, sizes)
    }
}
