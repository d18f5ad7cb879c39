//! A compact graph that does not change: what batch runs and measures read.

use super::{Graph, Link, Neighbourhood, NodeId};

/// Nodes `0..node_count()` with their links in one array. Every edge is listed from both ends.
#[derive(Clone, Debug)]
pub(crate) struct Frozen {
    offsets: Vec<usize>,
    links: Vec<Link>,
    strengths: Vec<f64>,
    /// Beside `links`, the weight of each incoming arc. Empty without direction.
    incoming: Vec<f32>,
}

impl Frozen {
    pub(crate) fn with_capacity(nodes: usize, links: usize) -> Self {
        let mut offsets = Vec::with_capacity(nodes + 1);
        offsets.push(0);
        Self {
            offsets,
            links: Vec::with_capacity(links),
            strengths: Vec::with_capacity(nodes),
            incoming: Vec::new(),
        }
    }

    /// Appends a node. Its strength may exceed its links' weight, where it stands for a group of
    /// nodes or has edges that are left out.
    #[inline]
    pub(crate) fn push_node(&mut self, strength: f64, links: impl IntoIterator<Item = Link>) {
        self.links.extend(links);
        self.offsets.push(self.links.len());
        self.strengths.push(strength);
    }

    /// Copies the live graph, numbering its nodes as `order` lists them, which must be all.
    pub(crate) fn from_live(graph: &Graph, order: &[NodeId]) -> Self {
        let mut positions = vec![NodeId::NONE; graph.slot_count()];
        for (position, &node) in order.iter().enumerate() {
            positions[node] = NodeId::new(position);
        }
        let mut frozen = Self::with_capacity(order.len(), 2 * graph.edges.pairs);
        let is_renumbered = order.iter().zip(0..).any(|(node, position)| node.0 != position);
        for (position, &node) in order.iter().enumerate() {
            if let Some(&later) = order.get(position + 8) {
                graph.prefetch_links(later);
            }
            let (strength, links) = (graph.strength(node), graph.links(node).iter());
            if is_renumbered {
                frozen.push_node(
                    strength,
                    links.map(|link| Link { node: positions[link.node], ..*link }),
                );
            } else {
                frozen.push_node(strength, links.copied());
            }
            if graph.edges.directed {
                frozen.incoming.extend((0..graph.degree(node)).map(|at| graph.incoming(node, at)));
            }
        }
        frozen
    }

    /// Builds an undirected graph from edges that are each listed once, without loops.
    pub(crate) fn from_edges(node_count: usize, edges: &[(u32, u32, f32)]) -> Self {
        let mut lists = vec![Vec::new(); node_count];
        for &(source, target, weight) in edges {
            lists[NodeId(source)].push(Link { node: NodeId(target), weight });
            lists[NodeId(target)].push(Link { node: NodeId(source), weight });
        }
        let mut frozen = Self::with_capacity(node_count, 2 * edges.len());
        for links in lists {
            frozen.push_node(links.iter().map(|link| f64::from(link.weight)).sum(), links);
        }
        frozen
    }

    #[inline]
    pub(crate) fn node_count(&self) -> usize {
        self.strengths.len()
    }

    /// Pairs of nodes with an edge.
    pub(crate) fn edge_count(&self) -> usize {
        self.links.len() / 2
    }

    /// The sum of all strengths: twice the weight of the edges.
    pub(crate) fn volume(&self) -> f64 {
        self.strengths.iter().sum()
    }

    pub(crate) fn nodes(
        &self,
    ) -> impl DoubleEndedIterator<Item = NodeId> + ExactSizeIterator + use<> {
        (0..self.node_count() as u32).map(NodeId)
    }
}

impl Neighbourhood for Frozen {
    #[inline]
    fn links(&self, node: NodeId) -> &[Link] {
        &self.links[self.offsets[node]..self.offsets[node.index() + 1]]
    }

    #[inline]
    fn strength(&self, node: NodeId) -> f64 {
        self.strengths[node]
    }

    #[inline]
    fn incoming(&self, node: NodeId, position: usize) -> f32 {
        let at = self.offsets[node] + position;
        self.incoming.get(at).copied().unwrap_or(self.links[at].weight)
    }
}
