//! Folds leaves into their neighbours. Most nodes of a sparse graph are leaves, and go wherever
//! their neighbours do.

use super::frozen::positions;
use super::{Frozen, Link, Neighbourhood, NodeId};

/// Which nodes of a graph are folded into which.
pub(crate) struct Folding {
    /// The nodes that stay, in any order. Those that keep no link start out last.
    pub(crate) cores: Vec<NodeId>,
    /// Each leaf with its core.
    leaves: Vec<[NodeId; 2]>,
    /// By node.
    leaf_counts: Vec<u32>,
}

impl Folding {
    /// Folds each of the `nodes` that has one link and no self loop, if it `may_fold` into that
    /// neighbour. They are in order, and below `slots`.
    pub(crate) fn new(
        graph: &impl Neighbourhood,
        (nodes, slots): (impl Iterator<Item = NodeId>, usize),
        may_fold: impl Fn([NodeId; 2]) -> bool,
    ) -> Self {
        let (mut cores, mut leaves, mut leaf_counts) = (Vec::new(), Vec::new(), vec![0; slots]);
        for node in nodes {
            match *graph.links(node) {
                // Of two leaves that make a pair, the second stays.
                [Link { node: core, .. }]
                    if leaf_counts[node] == 0
                        && graph.loop_weight(node) == 0.0
                        && may_fold([node, core]) =>
                {
                    leaves.push([node, core]);
                    leaf_counts[core] += 1;
                }
                _ => cores.push(node),
            }
        }
        let is_star = |node: &mut NodeId| graph.degree(*node) == leaf_counts[*node] as usize;
        let stars: Vec<NodeId> = cores.extract_if(.., is_star).collect();
        cores.extend(stars);
        Self { cores, leaves, leaf_counts }
    }

    /// The graph of the cores, numbered in their order, and each leaf with the number of its core.
    /// The weight of a core's leaves is part of its self loop.
    pub(crate) fn freeze(
        self,
        source: &impl Neighbourhood,
        with_direction: bool,
    ) -> (Frozen, Vec<NodeId>, Vec<[NodeId; 2]>) {
        let Self { cores, mut leaves, leaf_counts } = self;
        let positions = positions(&cores, leaf_counts.len());
        leaves.iter_mut().for_each(|[_, core]| *core = positions[*core]);
        let frozen =
            Frozen::copied(source, (&cores, &positions), |core| leaf_counts[core], with_direction);
        (frozen, cores, leaves)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folded_graph_keeps_its_nodes_its_edges_and_its_volume() {
        // A pair, and a triangle with two leaves on one corner and one that may not fold on another.
        let edges = [(0, 1), (2, 3), (3, 4), (2, 4), (2, 5), (2, 6), (3, 7)];
        let graph = Frozen::from_edges(8, &edges.map(|(one, other)| (one, other, 1.5)));
        let folding = Folding::new(&graph, (graph.nodes(), 8), |[leaf, _]| leaf != NodeId(7));
        let (folded, cores, leaves) = folding.freeze(&graph, false);
        assert_eq!(cores, [2, 3, 4, 7, 1].map(NodeId));
        assert_eq!(leaves, [[0, 4], [5, 0], [6, 0]].map(|pair| pair.map(NodeId)));
        assert_eq!(folded.sizes().collect::<Vec<_>>(), [3, 1, 1, 1, 2]);
        assert_eq!((folded.edge_count(), folded.total_volume()), (7, 21.0));
        assert_eq!((folded.volume(NodeId(0)), folded.degree(NodeId(0))), (9.0, 2));
    }
}
