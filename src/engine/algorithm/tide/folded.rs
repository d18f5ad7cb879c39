//! A frozen graph with its leaves folded, for a run from scratch.

use crate::algorithm::{Label, Setup};
use crate::graph::{Folding, Frozen, Neighbourhood, NodeId};
use crate::policy::FOLDED_SHARE;

pub(super) struct Folded {
    pub(super) graph: Frozen,
    /// The whole graph's number for each of its nodes.
    cores: Vec<NodeId>,
    /// And for each leaf, with its node here.
    leaves: Vec<[NodeId; 2]>,
}

impl Folded {
    /// `None` unless the leaves may be folded, and are enough to pay for a copy of the links.
    pub(super) fn of(whole: &Frozen, setup: &Setup) -> Option<Self> {
        let leaves = whole.nodes().filter(|&node| whole.degree(node) == 1).count();
        if !setup.folds_leaves() || leaves as f64 <= FOLDED_SHARE * whole.edge_count() as f64 {
            return None;
        }
        let bond = |node: NodeId| whole.bonds().get(node.index()).filter(|&&it| it != NodeId::NONE);
        let nodes = (whole.nodes(), whole.node_count());
        let folding = Folding::new(whole, nodes, |[leaf, _]| bond(leaf).is_none());
        let (mut graph, cores, leaves) = folding.freeze(whole, false);
        graph.bond(graph.nodes().filter_map(|node| Some((node, bond(cores[node])?))));
        Some(Self { graph, cores, leaves })
    }

    /// The whole graph's labels, from those that were `found` here.
    pub(super) fn unfold(&self, found: &[Label]) -> Vec<Label> {
        let mut labels = vec![Label::NONE; self.cores.len() + self.leaves.len()];
        self.cores.iter().zip(found).for_each(|(&core, &label)| labels[core] = label);
        self.leaves.iter().for_each(|&[leaf, core]| labels[leaf] = found[core]);
        labels
    }
}
