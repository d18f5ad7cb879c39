//! Passes of the [kernel](super::kernel) over a whole graph, and the scores of what they find.

use std::sync::{Mutex, PoisonError};

use rand::{RngExt, SeedableRng};

use super::choice::{Mass, Scoring};
use super::kernel::{Held, Kernel, Level, Placement, repeats};
use super::quality::Scored;
use crate::algorithm::{
    Label, Objective, Random, Resolution, Setup, Threads, label_bound, renumber,
};
use crate::graph::{Frozen, Neighbourhood};
use crate::policy::{CORRECTION_PRICE, GATHERED_CHANCE, LEAST_YARDSTICK, REPEATS, THOROUGH_EDGES};

/// A partition with the resolution that gave it.
#[derive(Clone)]
pub(super) struct Trial {
    pub(super) resolution: f64,
    pub(super) partition: Scored,
    /// The objective at that resolution, as a share of the graph's weight.
    pub(super) score: f64,
}

impl Trial {
    /// The share of the score that it costs to move every node out of this partition.
    pub(super) fn price(&self) -> f64 {
        CORRECTION_PRICE * self.partition.modularity(1.0).max(LEAST_YARDSTICK)
    }
}

pub(super) struct Passes<'a> {
    pub(super) graph: &'a Frozen,
    pub(super) setup: &'a Setup,
    pub(super) is_thorough: bool,
    pub(super) threads: Threads<'a>,
    /// By node, up to the last that has a link. No pass needs to see the others, which stay alone.
    masses: Vec<Mass>,
    /// By salt. Those of passes that run side by side are not kept, since their order depends on
    /// the threads.
    gatherings: [Mutex<Vec<Gathering>>; 2 * REPEATS],
}

/// Where single moves from singletons end. That is half of a pass, and is fine enough for any
/// pass at a lower resolution too. Where its pieces are small, it also serves far higher ones.
#[derive(Clone)]
struct Gathering {
    /// The highest that it serves.
    resolution: f64,
    labels: Vec<Label>,
    /// As the moves have left it.
    random: Random,
}

impl<'a> Passes<'a> {
    pub(super) fn new(
        graph: &'a Frozen,
        setup: &'a Setup,
        is_thorough: bool,
        threads: Threads<'a>,
    ) -> Self {
        let masses =
            graph.nodes().take(graph.linked_count()).map(|it| Mass::of(graph, it)).collect();
        Self { graph, setup, is_thorough, threads, masses, gatherings: Default::default() }
    }

    /// On the threads of the current pool.
    pub(super) fn thorough(graph: &'a Frozen, setup: &'a Setup) -> Self {
        Self::new(graph, setup, true, Threads::Current)
    }

    /// Whether the graph is small enough for a thorough run to repeat its passes.
    pub(super) fn is_repeated(&self) -> bool {
        self.allowance() > 1
    }

    /// How many passes one run may take.
    fn allowance(&self) -> usize {
        let affordable = THOROUGH_EDGES / self.graph.edge_count().max(1);
        if self.is_thorough { affordable.max(1) } else { 1 }
    }

    pub(super) fn trial(&self, resolution: f64, labels: Vec<Label>) -> Trial {
        let partition = Scored::new(self.graph, labels, self.threads);
        let score = match self.setup.objective {
            Objective::Cpm => partition.potts(resolution),
            _ => partition.modularity(resolution),
        };
        Trial { resolution, partition, score }
    }

    /// The best of as many passes from singletons as are allowed.
    pub(super) fn cold(&self, resolution: f64) -> Trial {
        self.cold_with(resolution, None, 0, true)
    }

    /// As [`cold`](Self::cold) for each, side by side.
    pub(super) fn cold_at_each(&self, resolutions: &[f64]) -> Vec<Trial> {
        self.threads.map(resolutions, |&it| self.cold_with(it, None, 0, resolutions.len() == 1))
    }

    /// As [`cold`](Self::cold), in other orders of visits.
    pub(super) fn cold_again(&self, resolution: f64) -> Trial {
        self.cold_with(resolution, None, REPEATS, true)
    }

    /// As [`cold`](Self::cold), but it keeps what is good of the `current` partition. Only the
    /// `published_share` of the nodes costs anything to move.
    pub(super) fn recut(&self, current: &Trial, published_share: f64) -> Trial {
        // Either way of moving the pieces stays in some partitions that the other leaves.
        let has_free_round = self.is_thorough || self.random(0).random();
        self.recut_with(current, published_share, has_free_round)
    }

    /// As [`recut`](Self::recut), for `labels` that were found at another resolution.
    pub(super) fn recut_at(
        &self,
        resolution: f64,
        labels: &[Label],
        published_share: f64,
    ) -> Trial {
        self.recut_with(&self.trial(resolution, labels.to_vec()), published_share, true)
    }

    fn recut_with(&self, current: &Trial, published_share: f64, has_free_round: bool) -> Trial {
        let labels = self.linked(&current.partition.labels);
        let stake = current.score.abs() * self.graph.total_volume();
        let price =
            published_share * current.price() * stake / current.partition.nodes.max(1) as f64;
        self.cold_with(current.resolution, Some(Held { labels, price, has_free_round }), 0, true)
    }

    /// One pass from these communities.
    pub(super) fn warm(&self, resolution: f64, labels: &[Label]) -> Trial {
        let (scoring, mut random) = (self.scoring(resolution), self.random(0));
        let found = Kernel::default().pass(
            self.nodes(),
            Some(self.linked(labels)),
            scoring,
            &mut random,
            self.threads,
        );
        self.trial_as_held(resolution, found)
    }

    fn cold_with(
        &self,
        resolution: f64,
        held: Option<Held<'_>>,
        first_salt: usize,
        is_alone: bool,
    ) -> Trial {
        let (starts, rounds) = repeats(self.allowance());
        let (nodes, scoring, threads) = (self.nodes(), self.scoring(resolution), self.threads);
        let salts: Vec<usize> = (first_salt..).take(starts).collect();
        let mut trials = threads.map(&salts, |&salt| {
            let Gathering { labels, mut random, .. } = self.gather(resolution, salt, is_alone);
            let mut labels =
                Kernel::pass_from_gathered(nodes, labels, held, scoring, &mut random, threads);
            let mut kernel = Kernel::default();
            for _ in 1..rounds {
                labels = kernel.pass(nodes, Some(&labels), scoring, &mut random, threads);
            }
            self.trial_as_held(resolution, labels)
        });
        let first = trials.remove(0);
        let better = |best: Trial, next: Trial| if next.score > best.score { next } else { best };
        trials.into_iter().fold(first, better)
    }

    /// At an automatic resolution no node stays alone, so a partition is judged as it would be held.
    fn trial_as_held(&self, resolution: f64, labels: Vec<Label>) -> Trial {
        let is_auto = self.setup.resolution == Resolution::Auto;
        self.trial(resolution, if is_auto { self.housed(labels) } else { self.whole(labels) })
    }

    /// Where single moves from singletons end, in the orders of [`cold_again`](Self::cold_again).
    pub(super) fn first_moves(&self, resolution: f64) -> Trial {
        self.trial(resolution, self.whole(self.gather(resolution, REPEATS, true).labels))
    }

    fn gather(&self, resolution: f64, salt: usize, is_alone: bool) -> Gathering {
        let known = || self.gatherings[salt].lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = known().iter().find(|it| resolution <= it.resolution) {
            return known.clone();
        }
        let (scoring, mut random) = (self.scoring(resolution), self.random(salt));
        let labels =
            Kernel::default().move_singly(self.nodes(), None, scoring, &mut random, self.threads);
        let resolution = resolution.max(self.highest_served(&labels));
        let gathering = Gathering { resolution, labels, random };
        if is_alone {
            known().push(gathering.clone());
        }
        gathering
    }

    /// The highest resolution for which the pieces with these labels are small.
    fn highest_served(&self, labels: &[Label]) -> f64 {
        let mut volumes = vec![0.0; label_bound(labels)];
        labels.iter().zip(&self.masses).for_each(|(&label, mass)| volumes[label] += mass.volume);
        let total = self.graph.total_volume();
        let expected: f64 = volumes.iter().map(|volume| (volume / total).powi(2)).sum();
        GATHERED_CHANCE / expected
    }

    /// Each node that is alone joins the community that it is closest to. One with a self loop is
    /// a community by itself.
    pub(super) fn housed(&self, labels: Vec<Label>) -> Vec<Label> {
        let mut placement = Placement::default();
        placement.reset(self.nodes(), labels.into_iter().take(self.masses.len()), []);
        placement.house_lone_nodes(self.nodes(), self.scoring(1.0), |node| {
            self.graph.loop_weight(node) == 0.0
        });
        self.whole(placement.labels)
    }

    /// The labels of the nodes that a pass sees.
    fn linked<'b>(&self, labels: &'b [Label]) -> &'b [Label] {
        &labels[..self.masses.len()]
    }

    /// Numbers such labels from zero, and adds one for each other node.
    fn whole(&self, mut labels: Vec<Label>) -> Vec<Label> {
        let (count, others) = (renumber(&mut labels), self.graph.node_count() - labels.len());
        labels.extend((count..count + others).map(Label::new));
        labels
    }

    fn random(&self, salt: usize) -> Random {
        Random::seed_from_u64(self.setup.seed.wrapping_add((salt as u64) << 32))
    }

    fn nodes(&self) -> Level<'_> {
        Level::of_nodes(self.graph, &self.masses)
    }

    fn scoring(&self, resolution: f64) -> Scoring {
        Scoring::new(self.setup, resolution, self.graph.total_volume())
    }
}
