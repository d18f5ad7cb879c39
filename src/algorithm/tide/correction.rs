//! Batch runs: from scratch, and as a correction of the partition that the stream has left.

use rand::SeedableRng;
use rayon::prelude::*;

use super::choice::Objective;
use super::multilevel::{improve, singletons};
use super::quality::Scored;
use super::resolution::{Resolution, Trial, Tuning, search};
use crate::algorithm::{Label, Random, Setup, match_labels};
use crate::graph::Frozen;

pub(crate) fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).ok().and_then(|text| text.parse().ok()).unwrap_or(default)
}

/// Above this many edges, passes are too dear to spend on long shots.
const LARGE: usize = 200_000;

/// What a correction tries besides a warm pass from the current partition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effort {
    Warm,
    /// A pass from singletons.
    Cold,
    /// And other resolutions, of which one takes over after winning twice.
    Search,
    /// The same, but the winner takes over at once and the smallest gain is adopted.
    Final,
}

pub(crate) struct Verdict {
    /// A partition that is worth the moves, if one was found.
    pub(crate) labels: Option<Vec<Label>>,
    pub(crate) tuning: Tuning,
    /// The modularity that it gains, as a share of its own.
    pub(crate) gain: f64,
}

/// Whether passes go side by side. On a small graph waking a thread costs more than a pass, and on
/// a huge one two passes at once would set the peak of memory.
pub(crate) fn runs_in_parallel(graph: &Frozen) -> bool {
    (1_000..2_000_000).contains(&graph.edge_count())
}

struct Passes<'a> {
    graph: &'a Frozen,
    setup: &'a Setup,
}

impl Passes<'_> {
    /// Passes from `start`, or from singletons, each going on from the last.
    fn run(&self, resolution: f64, start: Option<&[Label]>, rounds: usize, salt: u64) -> Scored {
        let objective = Objective::new(resolution, self.graph.volume(), self.setup.max_size);
        let mut random = Random::seed_from_u64(self.setup.seed.wrapping_add(salt));
        let start = start.map_or_else(|| singletons(self.graph), <[Label]>::to_vec);
        let pass = |labels, _| improve(self.graph, labels, objective, &mut random);
        Scored::new(self.graph, (0..rounds).fold(start, pass))
    }

    fn each<T: Sync, R: Send>(&self, items: &[T], work: impl Fn(&T) -> R + Sync + Send) -> Vec<R> {
        if runs_in_parallel(self.graph) {
            items.par_iter().map(work).collect()
        } else {
            items.iter().map(work).collect()
        }
    }

    fn is_large(&self) -> bool {
        self.graph.edge_count() > LARGE
    }

    /// The best of as many runs from singletons as the graph's size makes cheap.
    fn best_cold(&self, resolution: f64) -> Scored {
        let (runs, rounds) = match self.graph.edge_count() {
            ..=20_000 => (4, 3),
            ..=LARGE => (2, 2),
            _ => (1, 1),
        };
        let salts: Vec<u64> = (1..=runs).collect();
        let better = |best: Scored, next: Scored| {
            if next.modularity(resolution) > best.modularity(resolution) { next } else { best }
        };
        let mut results = self.each(&salts, |&salt| self.run(resolution, None, rounds, salt));
        let first = results.remove(0);
        results.into_iter().fold(first, better)
    }

    fn search(&self, current: &Trial, effort: Effort) -> Option<Trial> {
        let margin = if effort == Effort::Final { knob("K_FM", 0.002) } else { knob("K_M", 0.05) };
        search(current, margin, self.is_large(), |resolutions, leader| {
            self.each(resolutions, |&resolution| {
                let partition = match effort {
                    _ if self.is_large() => {
                        self.run(resolution, Some(&leader.partition.labels), 1, 0)
                    }
                    Effort::Final => self.best_cold(resolution),
                    _ => self.run(resolution, None, 1, 0),
                };
                Trial { resolution, partition }
            })
        })
    }
}

pub(super) fn from_scratch(graph: &Frozen, setup: &Setup) -> Vec<Label> {
    let passes = Passes { graph, setup };
    let resolution = Tuning::new(setup.resolution).resolution;
    let first = Trial { resolution, partition: passes.best_cold(resolution) };
    let is_auto = setup.resolution == Resolution::Auto;
    let winner = is_auto.then(|| passes.search(&first, Effort::Final)).flatten();
    winner.unwrap_or(first).partition.labels
}

/// Looks for a better partition than `current`, whose labels are numbered without gaps.
pub(crate) fn correct(
    graph: &Frozen,
    current: &[Label],
    tuning: Tuning,
    effort: Effort,
    setup: &Setup,
) -> Verdict {
    let passes = Passes { graph, setup };
    let resolution = tuning.resolution;
    let standing = Scored::new(graph, current.to_vec());
    let before = standing.modularity(resolution);
    // Modularity would split a clique for one pendant node, which gains less than an edge's worth.
    let noise = if effort == Effort::Final { 0.0 } else { 1.0 / graph.edge_count().max(1) as f64 };
    let starts = [Some(current), None];
    let starts = &starts[..if effort == Effort::Warm { 1 } else { 2 }];
    let results = passes.each(starts, |&start| {
        let partition = match start {
            None if effort == Effort::Final => passes.best_cold(resolution),
            None => passes.run(resolution, None, knob("K_CR", 1.0) as usize, 0),
            Some(_) => passes.run(resolution, start, 1, 0),
        };
        let is_free = effort == Effort::Final && start.is_some();
        let price = if is_free { 0.0 } else { price_of_moves(current, &partition.labels) };
        let score = partition.modularity(resolution);
        (score - before - price * score.abs() - noise, partition)
    });
    let best = results
        .into_iter()
        .filter(|(profit, _)| *profit > 1e-9)
        .reduce(|best, next| if next.0 > best.0 { next } else { best });
    let is_better = best.is_some();
    let kept = Trial { resolution, partition: best.map_or(standing, |(_, partition)| partition) };
    let after = kept.partition.modularity(resolution);
    let gain = (after - before) / after.abs().max(0.01);

    let mut tuning = tuning;
    if effort >= Effort::Search && setup.resolution == Resolution::Auto {
        let winner = passes.search(&kept, effort);
        let earlier = std::mem::replace(
            &mut tuning.challenger,
            winner.as_ref().map(|trial| trial.resolution),
        );
        let same_side = |trial: &Trial| {
            earlier.is_some_and(|earlier| (earlier > resolution) == (trial.resolution > resolution))
        };
        if let Some(winner) = winner.filter(|trial| effort == Effort::Final || same_side(trial)) {
            let tuning = Tuning { resolution: winner.resolution, challenger: None };
            return Verdict { labels: Some(winner.partition.labels), tuning, gain: 1.0 };
        }
    }
    Verdict { labels: is_better.then_some(kept.partition.labels), tuning, gain }
}

/// The share of modularity that a new partition must gain to be worth the nodes that it moves.
/// One merge in a large graph gains little and moves few; a reshuffle must gain much more.
fn price_of_moves(old: &[Label], new: &[Label]) -> f64 {
    let matches = match_labels(old, new);
    let moved = old.iter().zip(new).filter(|&(&old, &new)| matches[new] != old).count();
    knob("K_P", 0.025) * moved as f64 / old.len().max(1) as f64
}
