//! The part of a frozen graph that some of its nodes span.

use super::frozen::positions;
use super::{Frozen, Link, Neighbourhood, NodeId, sieve};

impl Frozen {
    /// The subgraph of these sorted nodes, which are numbered by their position. A node keeps its
    /// skew, as far as its remaining links allow.
    pub(crate) fn induced(&self, nodes: &[NodeId]) -> Self {
        let mut subgraph = Self::with_capacity(nodes.len(), self.lists().1.len());
        let (positions, mut buffer) = (positions(nodes, self.node_count()), Vec::new());
        for (&node, position) in nodes.iter().zip((0..).map(NodeId)) {
            let links =
                sieve(self.links(node), &mut buffer, |it| positions[it.node] != NodeId::NONE);
            let strength: f64 = links.iter().map(|link| f64::from(link.weight)).sum();
            subgraph.push_node(
                strength,
                links.iter().map(|it| Link { node: positions[it.node], ..*it }),
            );
            subgraph.set_loop(position, self.loop_weight(node));
            subgraph.set_leaf_count(position, self.leaf_count(node));
            subgraph.set_skew(position, self.skew(node).min(strength as f32).max(-strength as f32));
        }
        let bonds = nodes.iter().map_while(|node| self.bonds().get(node.index()));
        subgraph.bond((0..).map(NodeId).zip(bonds).filter(|&(_, &bond)| bond != NodeId::NONE));
        subgraph
    }
}
