//! The three steps of a multilevel pass over one level: move, refine, aggregate.

use std::collections::VecDeque;

use rand::seq::SliceRandom;

use super::choice::{Mass, Move, Objective, harm};
use crate::algorithm::{Label, Random, Tally};
use crate::graph::{Frozen, Link, Neighbourhood, NodeId};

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
        let mut masses = vec![Mass::default(); labels.len()];
        self.graph.nodes().for_each(|node| masses[labels[node]].add(self.mass(node)));
        let all_labels = (0..labels.len()).map(Label::new);
        let mut unused: Vec<Label> = all_labels.filter(|&label| masses[label].size == 0).collect();
        let mut tally = Tally::new(labels.len());
        // A node is in the queue exactly while its slack is negative.
        let mut slacks = vec![0.0_f32; labels.len()];
        order.iter().for_each(|&node| slacks[node] = -1.0);
        let mut queue: VecDeque<NodeId> = order.iter().copied().collect();
        while let Some(node) = queue.pop_front() {
            let (links, mass, left) = (self.graph.links(node), self.mass(node), labels[node]);
            tally.add_links(links, |neighbour| labels[neighbour]);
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
                if (before >= 0.0) & (after < 0.0) {
                    queue.push_back(link.node);
                }
            }
        }
    }

    /// Grows connected pieces within each community, so that the next level can move a piece out.
    pub(super) fn refine(&self, labels: &[Label], order: &[NodeId]) -> Vec<Label> {
        let mut pieces: Vec<Label> = (0..labels.len()).map(Label::new).collect();
        let mut masses: Vec<Mass> = self.graph.nodes().map(|node| self.mass(node)).collect();
        let mut tally = Tally::new(labels.len());
        for &node in order {
            let (mass, own) = (self.mass(node), Label(node.0));
            if masses[own].size != mass.size {
                continue;
            }
            // Links that leave the community count for the node's own piece, which is no choice.
            let inside = |neighbour: NodeId| labels[neighbour] == labels[node];
            tally.add_links(self.graph.links(node), |neighbour| {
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
        let mut starts = vec![0_u32; count + 1];
        pieces.iter().for_each(|piece| starts[piece.index()] += 1);
        (1..=count).for_each(|piece| starts[piece] += starts[piece - 1]);
        let mut members = vec![NodeId::NONE; pieces.len()];
        for node in self.graph.nodes().rev() {
            starts[pieces[node]] -= 1;
            members[starts[pieces[node]] as usize] = node;
        }

        let most_links = (2 * self.graph.edge_count()).min(count.saturating_mul(count));
        let mut coarse = Frozen::with_capacity(count, most_links);
        let mut sizes = Vec::with_capacity(count);
        let mut tally = Tally::new(count);
        for (piece, range) in starts.windows(2).enumerate() {
            let mut mass = Mass::default();
            for &node in &members[range[0] as usize..range[1] as usize] {
                mass.add(self.mass(node));
                tally.add_links(self.graph.links(node), |neighbour| pieces[neighbour]);
            }
            let others = tally.drain().filter(|(other, _)| other.index() != piece);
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
