//! A random graph with the same degrees and the same weights: what chance looks like.

use hashbrown::HashSet;
use rand::seq::SliceRandom;
use rand::{Rng, RngExt};

use super::{Frozen, Neighbourhood};

/// An edge that finds no partner in so many tries stays where it was, as most must in a dense graph.
const TRIES_PER_EDGE: usize = 4;

impl Frozen {
    /// Has each edge swap an end with a random other one, wherever that makes no loop and no repeat.
    /// Self loops stay where they are, and direction is left out.
    pub(crate) fn rewired(&self, random: &mut impl Rng) -> Self {
        let mut edges: Vec<(u32, u32, f32)> = Vec::with_capacity(self.edge_count());
        for node in self.nodes() {
            let later = self.links(node).iter().filter(|link| node < link.node);
            edges.extend(later.map(|link| (node.0, link.node.0, link.weight)));
        }
        let mut weights: Vec<f32> = edges.iter().map(|edge| edge.2).collect();
        weights.shuffle(random);
        let mut present: HashSet<(u32, u32)> = edges.iter().map(|edge| (edge.0, edge.1)).collect();
        let ordered = |one: u32, other: u32| (one.min(other), one.max(other));
        let mut has_moved = vec![false; edges.len()];
        for first in (0..edges.len()).cycle().take(TRIES_PER_EDGE * edges.len()) {
            if has_moved[first] {
                continue;
            }
            let second = random.random_range(0..edges.len());
            let old = [first, second].map(|at| (edges[at].0, edges[at].1));
            let (near, far) = if random.random() { old[1] } else { (old[1].1, old[1].0) };
            let new = [ordered(old[0].0, near), ordered(old[0].1, far)];
            if new.iter().all(|ends| ends.0 != ends.1 && !present.contains(ends)) {
                old.iter().for_each(|ends| _ = present.remove(ends));
                present.extend(new);
                [edges[first], edges[second]] = new.map(|(one, other)| (one, other, 0.0));
                (has_moved[first], has_moved[second]) = (true, true);
            }
        }
        edges.iter_mut().zip(weights).for_each(|(edge, weight)| edge.2 = weight);
        let mut rewired = Self::from_edges(self.node_count(), &edges);
        self.nodes().for_each(|node| rewired.set_loop(node, self.loop_weight(node)));
        rewired
    }
}
