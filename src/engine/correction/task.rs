//! One batch run on a frozen graph, and what it proposes.

use crate::algorithm::tide::{self, Effort, Tuning, Verdict};
use crate::algorithm::{
    Algorithm, Belonging, Cover, Crew, Label, Members, Setup, match_labels, renumber,
};
use crate::engine::{Detector, pool};
use crate::graph::{Frozen, Neighbourhood, NodeId};

/// The moves that a correction asks for, in terms that outlast further batches.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Proposal {
    /// Nodes by slot, with a row for each of their new labels, the primary one first.
    pub(crate) placements: Vec<(NodeId, Belonging)>,
    /// For each new label, nodes that keep their place and so show which live label it is.
    pub(crate) anchors: Vec<Vec<NodeId>>,
    pub(crate) tuning: Tuning,
    /// How much it changes: a share of modularity for `tide`, else of the nodes.
    pub(crate) gain: f64,
}

/// Enough that some are likely to be undisturbed when the proposal is adopted.
const ANCHORS: usize = 8;

/// All that a correction needs besides the graph.
pub(super) struct Task {
    /// By slot, the node's group, or [`Label::NONE`] where there is no node.
    groups: Vec<Label>,
    algorithm: Algorithm,
    setup: Setup,
    tuning: Tuning,
    effort: Effort,
    /// Whether the rule keeps more than a label, so that every node's state must be renewed.
    places_all: bool,
    pub(super) with_direction: bool,
}

/// The graph with the nodes of each community side by side, which keeps most reads in the cache.
pub(super) struct Scene {
    graph: Frozen,
    /// The slot of each frozen node.
    slots: Vec<NodeId>,
    current: Vec<Label>,
}

impl Task {
    pub(super) fn new(detector: &Detector, algorithm: Algorithm, effort: Effort) -> Self {
        let Detector { graph, tracker, config, .. } = detector;
        let mut setup = config.setup();
        if algorithm == Algorithm::Tide {
            // Another order of visits each time finds other improvements.
            setup.seed = detector.batch_seed();
        }
        Self {
            groups: tracker.seats.iter().map(|seat| Label(seat.group.0)).collect(),
            algorithm,
            setup,
            tuning: detector.corrector.tuning,
            effort,
            places_all: config.algorithm != Algorithm::Tide,
            with_direction: graph.edges.directed && algorithm != Algorithm::Tide,
        }
    }

    /// `source` is the graph as it was when the task was made.
    pub(super) fn freeze(&self, source: &impl Neighbourhood) -> Scene {
        let seated = self.groups.iter().zip((0..).map(NodeId));
        let (mut groups, nodes): (Vec<Label>, Vec<NodeId>) =
            seated.filter(|&(&group, _)| group != Label::NONE).unzip();
        // The slots of groups differ after a restore, so they must not show in the order.
        let count = renumber(&mut groups);
        let members = Members::new(&groups, count);
        let (slots, current): (Vec<NodeId>, _) =
            members.all().iter().map(|&member| (nodes[member], groups[member])).unzip();
        Scene { graph: Frozen::renumbered(source, &slots, self.with_direction), slots, current }
    }

    pub(super) fn propose(&self, scene: &Scene, threads: usize) -> Proposal {
        let (Self { setup, tuning, effort, .. }, Scene { graph, current, .. }) = (self, scene);
        if self.algorithm != Algorithm::Tide {
            let cover = pool::run(threads, || self.algorithm.run(graph, setup));
            return self.place(scene, &cover, *tuning, None);
        }
        let correct = |crew: Crew<'_>| tide::correct(graph, current, *tuning, *effort, setup, crew);
        let Verdict { labels, tuning, gain } = if tide::runs_in_parallel(graph) {
            pool::beside(threads, correct)
        } else {
            correct(Crew::Nobody)
        };
        match labels {
            Some(labels) => self.place(scene, &Cover::from_labels(labels), tuning, Some(gain)),
            None => Proposal { placements: Vec::new(), anchors: Vec::new(), tuning, gain },
        }
    }

    fn place(&self, scene: &Scene, cover: &Cover, tuning: Tuning, gain: Option<f64>) -> Proposal {
        let matches = match_labels(&scene.current, cover.primary());
        let (mut placements, mut anchors) = (Vec::new(), vec![Vec::new(); cover.label_count()]);
        let mut moved = 0;
        for node in scene.graph.nodes() {
            let (label, slot) = (cover.primary()[node], scene.slots[node]);
            let stays = matches[label] == scene.current[node];
            moved += usize::from(!stays);
            if stays && anchors[label].len() < ANCHORS {
                anchors[label].push(slot);
            }
            if self.places_all {
                placements.extend(cover.belonging(node).map(|belonging| (slot, belonging)));
            } else if !stays {
                placements.push((slot, (label, 1.0)));
            }
        }
        let gain = gain.unwrap_or(moved as f64 / scene.slots.len().max(1) as f64);
        Proposal { placements, anchors, tuning, gain }
    }
}
