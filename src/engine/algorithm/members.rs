//! The nodes of each label of a partition.

use super::Label;
use crate::graph::{NodeId, refill};

#[derive(Default)]
pub(crate) struct Members {
    /// By label.
    nodes: Vec<NodeId>,
    starts: Vec<u32>,
}

impl Members {
    /// Labels must be below `count`.
    pub(crate) fn new(labels: &[Label], count: usize) -> Self {
        let mut members = Self::default();
        members.sort(labels.iter().copied(), count);
        members
    }

    /// Becomes [`new`](Self::new), in the room that it has.
    pub(crate) fn sort(
        &mut self,
        labels: impl DoubleEndedIterator<Item = Label> + ExactSizeIterator + Clone,
        count: usize,
    ) {
        let Self { nodes, starts } = self;
        refill(starts, count + 1, 0);
        labels.clone().for_each(|label| starts[label] += 1);
        (1..=count).for_each(|label| starts[label] += starts[label - 1]);
        refill(nodes, labels.len(), NodeId::NONE);
        for (node, label) in labels.enumerate().rev() {
            starts[label] -= 1;
            nodes[starts[label] as usize] = NodeId::new(node);
        }
    }

    pub(crate) fn all(&self) -> &[NodeId] {
        &self.nodes
    }

    /// Those of this label and of all later ones.
    pub(crate) fn from(&self, label: Label) -> &[NodeId] {
        &self.nodes[self.starts[label] as usize..]
    }

    #[inline]
    pub(crate) fn of(&self, label: Label) -> &[NodeId] {
        &self.nodes[self.starts[label] as usize..self.starts[label.index() + 1] as usize]
    }
}
