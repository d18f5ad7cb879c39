//! One batch run on a frozen graph, and what it proposes.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crate::algorithm::tide::{self, Effort, Tuning, Verdict};
use crate::algorithm::{Algorithm, Belonging, Cover, Label, Setup, match_labels, renumber};
use crate::engine::{Detector, pool};
use crate::graph::{Frozen, NodeId};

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

struct Input {
    graph: Frozen,
    /// The slot of each frozen node.
    slots: Vec<NodeId>,
    current: Vec<Label>,
    algorithm: Algorithm,
    setup: Setup,
    tuning: Tuning,
    effort: Effort,
    /// Whether the rule keeps more than a label, so that every node's state must be renewed.
    places_all: bool,
    threads: usize,
}

/// Whoever takes the input computes the proposal: a pool's thread, or the caller who needs it.
#[derive(Clone)]
pub(crate) struct Job(Arc<(Mutex<Option<Input>>, OnceLock<Proposal>)>);

impl Job {
    /// Freezes the detector's graph.
    pub(super) fn new(detector: &Detector, algorithm: Algorithm, effort: Effort) -> Self {
        let Detector { graph, tracker, config, .. } = detector;
        let slots: Vec<NodeId> = graph.nodes().collect();
        let mut current: Vec<Label> =
            slots.iter().map(|&node| Label(tracker.seats[node].group.0)).collect();
        renumber(&mut current);
        let mut setup = config.setup();
        let places_all = config.algorithm != Algorithm::Tide;
        if algorithm == Algorithm::Tide {
            // Another order of visits each time finds other improvements.
            setup.seed = detector.batch_seed();
        }
        let input = Input {
            graph: Frozen::from_live(graph, &slots),
            slots,
            current,
            algorithm,
            setup,
            tuning: detector.corrector.tuning,
            effort,
            places_all,
            threads: config.threads,
        };
        Self(Arc::new((Mutex::new(Some(input)), OnceLock::new())))
    }

    pub(crate) fn finished(proposal: Proposal) -> Self {
        Self(Arc::new((Mutex::new(None), OnceLock::from(proposal))))
    }

    pub(super) fn start(&self, threads: usize) {
        let job = self.clone();
        pool::start(threads, move || job.run_unless_taken());
    }

    /// Waits for the proposal, or computes it.
    pub(crate) fn proposal(&self) -> &Proposal {
        self.run_unless_taken();
        self.0.1.wait()
    }

    fn run_unless_taken(&self) {
        let (input, proposal) = &*self.0;
        let input = input.lock().unwrap_or_else(PoisonError::into_inner).take();
        if let Some(input) = input {
            proposal.get_or_init(|| input.propose());
        }
    }
}

impl Input {
    fn propose(self) -> Proposal {
        let Self { graph, current, setup, tuning, effort, threads, .. } = &self;
        if self.algorithm != Algorithm::Tide {
            let cover = pool::run(*threads, || self.algorithm.run(graph, setup));
            return self.place(&cover, *tuning, None);
        }
        let correct = || tide::correct(graph, current, *tuning, *effort, setup);
        let Verdict { labels, tuning, gain } =
            if tide::runs_in_parallel(graph) { pool::run(*threads, correct) } else { correct() };
        match labels {
            Some(labels) => self.place(&Cover::from_labels(labels), tuning, Some(gain)),
            None => Proposal { placements: Vec::new(), anchors: Vec::new(), tuning, gain },
        }
    }

    fn place(&self, cover: &Cover, tuning: Tuning, gain: Option<f64>) -> Proposal {
        let matches = match_labels(&self.current, cover.primary());
        let (mut placements, mut anchors) = (Vec::new(), vec![Vec::new(); cover.label_count()]);
        let mut moved = 0;
        for node in self.graph.nodes() {
            let (label, slot) = (cover.primary()[node], self.slots[node]);
            let stays = matches[label] == self.current[node];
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
        let gain = gain.unwrap_or(moved as f64 / self.slots.len().max(1) as f64);
        Proposal { placements, anchors, tuning, gain }
    }
}
