//! Overlaps the cache misses of a walk over some nodes' links.

use super::batch::CACHED_EDGES;
use super::{Graph, Neighbourhood, NodeId, prefetch_links};

/// More requests than this at once would only queue.
const MOST_NEIGHBOURS: usize = 64;

/// A walk asks for a node's links at least so many steps ahead, and for its entry twice so many.
pub(super) const STEPS: usize = 8;

/// For a walk over so many slots in turn that has reached `node`, asks for a later one's links.
#[inline]
pub(crate) fn read_slots_ahead(graph: &impl Neighbourhood, node: NodeId, slots: usize) {
    if node.index() + STEPS < slots {
        prefetch_links(graph.links(NodeId::new(node.index() + STEPS)));
    }
}

impl Graph {
    /// Asks for many nodes at once, so that the processor looks for their pages side by side.
    pub(super) fn ask_for_links(&self, rest: &[NodeId], is_start: bool) {
        let until = |end| rest.iter().take(end).skip(if is_start { 0 } else { end - STEPS });
        until(3 * STEPS).for_each(|&node| self.edges.adjacency.prefetch_entry(node));
        until(2 * STEPS).for_each(|&node| self.edges.adjacency.prefetch_list(node));
    }

    /// As [`read_links_ahead`](Neighbourhood::read_links_ahead), and `prefetch` is told of later nodes and of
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
