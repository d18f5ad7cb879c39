//! The part of a frozen graph that some of its nodes span.

use super::{Frozen, Link, Neighbourhood, NodeId};

impl Frozen {
    /// The subgraph of these sorted nodes, which are numbered by their position. A node keeps its
    /// skew, so few edges should lead out of it.
    pub(crate) fn induced(&self, nodes: &[NodeId]) -> Self {
        let (mut subgraph, mut links) = (Self::with_capacity(nodes.len(), 0), Vec::new());
        for (&node, position) in nodes.iter().zip((0..).map(NodeId)) {
            links.extend(self.links(node).iter().filter_map(|link| {
                let position = nodes.binary_search(&link.node).ok()?;
                Some(Link { node: NodeId::new(position), ..*link })
            }));
            let strength: f64 = links.iter().map(|link| f64::from(link.weight)).sum();
            subgraph.push_node(strength, links.drain(..));
            subgraph.set_loop(position, self.loop_weight(node));
            subgraph.set_leaf_count(position, self.leaf_count(node));
            subgraph.set_skew(position, self.skew(node).min(strength as f32).max(-strength as f32));
        }
        let bonds = nodes.iter().map_while(|node| self.bonds().get(node.index()));
        subgraph.bond((0..).map(NodeId).zip(bonds).filter(|&(_, &bond)| bond != NodeId::NONE));
        subgraph
    }
}
