//! Overlaps the cache misses of a walk over some nodes' links.

use super::batch::CACHED_EDGES;
use super::{Graph, Neighbourhood, NodeId};

/// More requests than this at once would only queue.
const MOST_NEIGHBOURS: usize = 64;

impl Graph {
    /// For a walk over the links of `nodes` that has reached `position`, asks for what later steps
    /// read. `prefetch` is told of the next node's neighbours.
    #[inline]
    pub(crate) fn read_ahead(&self, nodes: &[NodeId], position: usize, prefetch: impl Fn(NodeId)) {
        if self.edges.pairs <= CACHED_EDGES {
            return;
        }
        if let Some(&node) = nodes.get(position + 6) {
            self.edges.adjacency.prefetch_entry(node);
            prefetch(node);
        }
        if let Some(&node) = nodes.get(position + 3) {
            self.edges.adjacency.prefetch_list(node);
        }
        let first = if position == 0 { 0 } else { position + 1 };
        for &node in &nodes[first..nodes.len().min(position + 2)] {
            self.links(node).iter().take(MOST_NEIGHBOURS).for_each(|link| prefetch(link.node));
        }
    }
}
