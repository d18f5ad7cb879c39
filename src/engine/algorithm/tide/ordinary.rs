//! The rest of a graph, once its [outliers](super::outliers) are set aside.

use super::passes::Passes;
use super::quality::Scored;
use crate::algorithm::{Label, label_bound, renumber};
use crate::graph::{Frozen, NodeId};

/// A graph without its outliers.
pub(super) struct Ordinary {
    pub(super) graph: Frozen,
    /// The whole graph's number for each of its nodes.
    nodes: Vec<NodeId>,
    /// A resolution here is as strict as one so many times as high in the whole graph.
    pub(super) scale: f64,
}

impl Ordinary {
    /// `None` if no communities of this partition stand out enough to matter.
    pub(super) fn of(passes: &Passes<'_>, partition: &Scored) -> Option<Self> {
        let Passes { graph, setup, threads, .. } = *passes;
        let (is_outlier, labels) = (partition.outliers.as_ref()?, &partition.labels);
        let nodes: Vec<NodeId> = graph.nodes().filter(|&node| !is_outlier[labels[node]]).collect();
        let rest = graph.induced(&nodes);
        let scale = graph.total_volume() / rest.total_volume();
        // A few light nodes beside many heavy cliques may be one young group, which a resolution of
        // their own would cut up. So they must show that they have communities.
        let has_communities = || {
            let found = Passes::new(&rest, setup, false, threads).cold(1.0).partition;
            found.evidence > 0.0 || found.is_separation()
        };
        let is_most =
            2 * rest.sizes().map(u64::from).sum::<u64>() > graph.sizes().map(u64::from).sum();
        let is_ordinary = rest.edge_count() > 0 && (is_most || has_communities());
        is_ordinary.then_some(Self { graph: rest, nodes, scale })
    }

    /// Its part of a partition of the whole graph.
    pub(super) fn part_of(&self, labels: &[Label]) -> Vec<Label> {
        let mut part: Vec<Label> = self.nodes.iter().map(|&node| labels[node]).collect();
        renumber(&mut part);
        part
    }

    /// The whole graph's `labels`, with its `part` in the place of theirs.
    pub(super) fn put_back(&self, part: &[Label], labels: &[Label]) -> Vec<Label> {
        let (mut whole, first) = (labels.to_vec(), label_bound(labels));
        for (&node, label) in self.nodes.iter().zip(part) {
            whole[node] = Label::new(first + label.index());
        }
        renumber(&mut whole);
        whole
    }
}
