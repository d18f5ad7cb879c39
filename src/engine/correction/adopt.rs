//! Turns a proposal into moves on the live graph.

use hashbrown::HashSet;

use super::Proposal;
use crate::algorithm::{Belonging, Label};
use crate::engine::Detector;
use crate::graph::NodeId;

impl Detector {
    /// `disturbed` is `None` if the graph is still the one that was frozen.
    pub(super) fn adopt(&mut self, proposal: &Proposal, disturbed: Option<&[bool]>) {
        let corrector = &mut self.corrector;
        corrector.finished += 1;
        corrector.adopted += u64::from(!proposal.placements.is_empty());
        corrector.tuning = proposal.tuning;
        corrector.pace.learn(proposal.gain);
        self.scheduler.set_resolution(proposal.tuning.resolution);
        tracing::debug!(
            edges = self.graph.edges.pairs,
            placed = proposal.placements.len(),
            gain = proposal.gain,
            resolution = proposal.tuning.resolution,
            "drift correction"
        );

        let Self { graph, scheduler, .. } = self;
        let marks = disturbed.unwrap_or_default();
        let is_disturbed = |node: NodeId| marks.get(node.index()) == Some(&true);
        let is_unchanged = |node: NodeId| graph.is_live(node) && !is_disturbed(node);
        let mut taken = HashSet::new();
        let live_label = |anchors: &Vec<NodeId>| {
            let anchor = anchors.iter().copied().find(|&node| is_unchanged(node));
            let anchor = anchor.or(anchors.iter().copied().find(|&node| graph.is_live(node)));
            anchor.map(|node| scheduler.labels.of(node)).filter(|&label| taken.insert(label))
        };
        let mut labels: Vec<Option<Label>> = proposal.anchors.iter().map(live_label).collect();
        let mut belonging: Vec<Belonging> = Vec::new();
        for rows in proposal.placements.chunk_by(|first, second| first.0 == second.0) {
            let node = rows[0].0;
            if !is_unchanged(node) {
                continue;
            }
            let mut live =
                |label: Label| *labels[label].get_or_insert_with(|| scheduler.fresh_label());
            belonging.clear();
            belonging.extend(rows.iter().map(|&(_, (label, share))| (live(label), share)));
            scheduler.assign(graph, node, &belonging);
        }

        if disturbed.is_none() {
            self.accept_labels();
        } else if !proposal.placements.is_empty() {
            let stale = (0..marks.len()).map(NodeId::new).filter(|&node| is_disturbed(node));
            stale.for_each(|node| scheduler.queue.wake(node));
            scheduler.settle(graph, &mut self.tracker);
        }
    }

    /// Takes the labels as they were assigned, and moves only nodes that break the size limit.
    pub(in crate::engine) fn accept_labels(&mut self) {
        let Self { graph, scheduler, tracker, config, .. } = self;
        scheduler.dismiss_waiting();
        if let Some(max_size) = config.max_size {
            for node in graph.nodes() {
                let holders = scheduler.rule.holders(scheduler.labels.of(node));
                if holders.is_some_and(|(size, _)| size > max_size) {
                    scheduler.queue.wake(node);
                }
            }
        }
        scheduler.settle(graph, tracker);
    }
}
