//! Which nodes of the live graph have a single edge.
//!
//! Such a leaf goes wherever its neighbour does. Counting it as a tie would hold that neighbour in
//! a community that it has outgrown, so the two are judged as one.

use crate::algorithm::Labels;
use crate::graph::{Graph, Link, Neighbourhood, NodeId, lengthen};

/// One bit for each slot, which stays in the cache where the graph's degrees would not.
#[derive(Default)]
pub(super) struct Leaves {
    words: Vec<u64>,
    count: usize,
}

impl Leaves {
    #[inline]
    pub(super) fn contains(&self, node: NodeId) -> bool {
        self.words.get(node.index() / 64).is_some_and(|word| word >> (node.0 % 64) & 1 == 1)
    }

    /// The links to the leaves that hang on a node and share its label. A leaf has none.
    #[inline]
    pub(super) fn on<'a>(
        &'a self,
        graph: &'a Graph,
        labels: &'a Labels,
        node: NodeId,
    ) -> impl Iterator<Item = &'a Link> {
        let links = if self.count == 0 || self.contains(node) { &[] } else { graph.links(node) };
        links
            .iter()
            .filter(move |link| self.contains(link.node) && labels.of(link.node) == labels.of(node))
    }

    #[inline]
    pub(super) fn update(&mut self, graph: &Graph, node: NodeId) {
        let is_leaf = graph.degree(node) == 1;
        if is_leaf != self.contains(node) {
            lengthen(&mut self.words, node.index() / 64 + 1, || 0);
            self.words[node.index() / 64] ^= 1 << (node.0 % 64);
            self.count = if is_leaf { self.count + 1 } else { self.count - 1 };
        }
    }
}
