//! What each community of a graph adds up to.

use crate::algorithm::{Label, Threads, label_bound};
use crate::graph::{Neighbourhood, NodeId, read_slots_ahead};

/// A thread takes so many nodes at a time.
const TASK_NODES: usize = 1 << 10;

/// The links of a community's members, by weight or by number. A self loop counts only by weight.
#[derive(Clone, Copy, Default)]
pub(super) struct Ties {
    pub(super) all: f64,
    pub(super) inner: f64,
}

/// Nodes without an edge are left out.
#[derive(Clone, Copy, Default)]
pub(super) struct Figures {
    pub(super) size: usize,
    pub(super) weight: Ties,
    pub(super) links: Ties,
    pub(super) skew: f64,
}

/// By label. `labels` has one for every node or slot.
pub(super) fn figures(
    graph: &(impl Neighbourhood + Sync),
    labels: &[Label],
    threads: Threads<'_>,
) -> Vec<Figures> {
    let inner = |node: NodeId| {
        read_slots_ahead(graph, node, labels.len());
        let own = labels[node];
        // Without a branch, which would be mispredicted, and in `f64`, for a hub's sake.
        graph.links(node).iter().fold((0.0, 0_u32), |(weight, links), link| {
            let is_inner = labels[link.node] == own;
            (weight + link.weight_if(is_inner), links + u32::from(is_inner))
        })
    };
    let starts: Vec<usize> = (0..labels.len()).step_by(TASK_NODES).collect();
    let found = threads.map(&starts, |&start| {
        let nodes = start..labels.len().min(start + TASK_NODES);
        nodes.map(NodeId::new).map(inner).collect::<Vec<_>>()
    });
    let mut figures = vec![Figures::default(); label_bound(labels)];
    for (node, (weight, links)) in (0..).map(NodeId).zip(found.into_iter().flatten()) {
        let own = &mut figures[labels[node]];
        let leaves = graph.leaf_count(node);
        own.size += usize::from(graph.volume(node) > 0.0) + leaves as usize;
        own.weight.all += graph.volume(node);
        own.skew += f64::from(graph.skew(node));
        own.weight.inner += weight + 2.0 * f64::from(graph.loop_weight(node));
        own.links.all += graph.degree(node) as f64 + 2.0 * f64::from(leaves);
        own.links.inner += f64::from(links) + 2.0 * f64::from(leaves);
    }
    figures
}
