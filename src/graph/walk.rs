//! Overlaps the cache misses of a walk over some nodes' links.

use super::batch::CACHED_EDGES;
use super::{Graph, Neighbourhood, NodeId, prefetch_links};

/// More requests than this at once would only queue.
const MOST_NEIGHBOURS: usize = 64;

/// A walk asks for a node's entry twice so many steps ahead, and for its links so many.
const STEPS: usize = 6;

/// For a walk over so many slots in turn that has reached `node`, asks for a later one's links.
#[inline]
pub(crate) fn read_slots_ahead(graph: &impl Neighbourhood, node: NodeId, slots: usize) {
    if node.index() + STEPS < slots {
        prefetch_links(graph.links(NodeId::new(node.index() + STEPS)));
    }
}

impl Graph {
    /// For a walk over the links of `nodes` that has reached `position`, asks for later steps' links.
    #[inline]
    pub(crate) fn read_links_ahead(&self, nodes: &[NodeId], position: usize) {
        if self.edges.pairs <= CACHED_EDGES {
            return;
        }
        let adjacency = &self.edges.adjacency;
        if position == 0 {
            nodes.iter().take(2 * STEPS).for_each(|&node| adjacency.prefetch_entry(node));
            nodes.iter().take(STEPS).for_each(|&node| adjacency.prefetch_list(node));
        }
        if let Some(&node) = nodes.get(position + 2 * STEPS) {
            adjacency.prefetch_entry(node);
        }
        if let Some(&node) = nodes.get(position + STEPS) {
            adjacency.prefetch_list(node);
        }
    }

    /// As [`read_links_ahead`](Self::read_links_ahead), and `prefetch` is told of later nodes and of
    /// the next one's neighbours.
    #[inline]
    pub(crate) fn read_ahead(&self, nodes: &[NodeId], position: usize, prefetch: impl Fn(NodeId)) {
        if self.edges.pairs <= CACHED_EDGES {
            return;
        }
        self.read_links_ahead(nodes, position);
        if let Some(&node) = nodes.get(position + STEPS) {
            prefetch(node);
        }
        let first = if position == 0 { 0 } else { position + 1 };
        for &node in &nodes[first..nodes.len().min(position + 2)] {
            self.links(node).iter().take(MOST_NEIGHBOURS).for_each(|link| prefetch(link.node));
        }
    }
}
