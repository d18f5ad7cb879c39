//! One batch run on a frozen copy of the graph.

use hashbrown::HashSet;

use super::Proposal;
use crate::algorithm::{
    Algorithm, Cover, Label, Members, Request, Setup, Threads, Verdict, match_labels, renumber,
};
use crate::detector::Config;
use crate::detector::tracker::Groups;
use crate::graph::{Folding, Frozen, Graph, NodeId};
use crate::policy::WITNESSES;

/// It owns all that a correction reads, so the live graph may change meanwhile.
pub(super) struct Task {
    algorithm: Algorithm,
    setup: Setup,
    request: Request,
    /// The nodes of each community are side by side, which keeps most reads in the cache.
    graph: Frozen,
    /// These two by frozen node.
    slots: Vec<NodeId>,
    labels: Vec<Label>,
    /// The slot of each folded leaf, with its frozen node.
    leaves: Vec<[NodeId; 2]>,
    /// Whether the rule keeps more than a label, so that every node's state must be renewed.
    places_all: bool,
}

impl Task {
    /// Copies the graph. `seed` is that of the batch that asks.
    pub(super) fn new(
        (algorithm, config, seed): (Algorithm, &Config, u64),
        request: Request,
        graph: &Graph,
        groups: &Groups,
    ) -> Self {
        let mut setup = config.setup();
        if algorithm.is_constrained() {
            // Its result is taken only if it is better, so each run may try another order of visits.
            setup.seed = seed;
        }
        let places_all = !config.algorithm.is_constrained();
        let folds = algorithm.is_constrained() && setup.folds_leaves() && !places_all;
        let mut folding =
            Folding::new(graph, (graph.nodes(), graph.slot_count()), |[leaf, core]| {
                folds && groups.of(leaf) == groups.of(core) && !graph.is_pinned(leaf)
            });
        let cores = &folding.cores;
        let mut held: Vec<Label> = cores.iter().map(|&node| Label(groups.of(node).0)).collect();
        // The slots of groups differ after a restore, so they must not show in the order.
        let count = renumber(&mut held);
        let labels: Vec<Label>;
        (folding.cores, labels) =
            Members::new(&held, count).all().iter().map(|&it| (cores[it], held[it])).unzip();
        let (mut frozen, slots, leaves) =
            folding.freeze(graph, config.directed && !algorithm.is_constrained());
        let pinned = frozen.nodes().filter(|&node| graph.is_pinned(slots[node]));
        frozen.bond(pinned.map(|node| (node, labels[node])));
        Self { algorithm, setup, request, graph: frozen, slots, labels, leaves, places_all }
    }

    pub(super) fn propose(self, threads: Threads<'_>) -> Proposal {
        let Self { algorithm, request, ref setup, ref graph, ref labels, .. } = self;
        let Verdict { cover, resolution, gain } =
            algorithm.correct(graph, labels, request, setup, threads);
        let mut proposal =
            Proposal { placements: Vec::new(), anchors: Vec::new(), resolution, gain };
        if let Some(cover) = cover {
            self.place(&cover, &mut proposal);
        }
        proposal
    }

    /// By new label, the one that it carries on. Pinned nodes keep theirs, however few they are.
    fn matches(&self, cover: &Cover) -> Vec<Label> {
        let mut matches = match_labels(&self.labels, cover.primary(), self.graph.sizes());
        let pinned = || self.graph.bonds().iter().copied().filter(|&node| node != NodeId::NONE);
        let taken: HashSet<Label> = pinned().map(|node| self.labels[node]).collect();
        matches.iter_mut().filter(|it| taken.contains(*it)).for_each(|it| *it = Label::NONE);
        pinned().for_each(|node| matches[cover.primary()[node]] = self.labels[node]);
        matches
    }

    fn place(&self, cover: &Cover, proposal: &mut Proposal) {
        let Proposal { placements, anchors, .. } = proposal;
        let matches = self.matches(cover);
        anchors.resize(cover.label_count(), Vec::new());
        for node in self.graph.nodes() {
            let (label, slot) = (cover.primary()[node], self.slots[node]);
            let stays = matches[label] == self.labels[node];
            if stays && anchors[label].len() < WITNESSES {
                anchors[label].push(slot);
            }
            if self.places_all {
                placements.extend(cover.belonging(node).map(|belonging| (slot, belonging)));
            } else if !stays {
                placements.push((slot, (label, 1.0)));
            }
        }
        for &[slot, core] in &self.leaves {
            let label = cover.primary()[core];
            if matches[label] != self.labels[core] {
                placements.push((slot, (label, 1.0)));
            }
        }
    }
}
