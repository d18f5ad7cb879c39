//! A correction: is there a partition so much better than the stream's that it is worth the moves?

use super::passes::{Effort, Passes, Trial};
use super::quality::{Scored, moved_share};
use super::resolution::{Resolution, Tuning};
use super::search::{retreat, search};
use crate::algorithm::{Crew, Label, Setup};
use crate::graph::Frozen;

/// The share of modularity that a partition must gain if it moves every node, and in proportion
/// if it moves fewer. One merge in a large graph gains little, and a reshuffle must gain much more.
const PRICE_OF_MOVES: f64 = 0.025;

/// What chance may gain: this share of the edges, but no more than so many.
const NOISY_SHARE: f64 = 0.002;
const NOISY_EDGES: f64 = 5.0;

/// A new resolution that moves fewer nodes than this share need not win twice.
const MINOR_SWITCH: f64 = 0.15;

pub(crate) struct Verdict {
    /// A partition that is worth the moves, if one was found.
    pub(crate) labels: Option<Vec<Label>>,
    pub(crate) tuning: Tuning,
    /// The modularity that it gains, as a share of its own.
    pub(crate) gain: f64,
}

/// `current` numbers its labels without gaps.
pub(crate) fn correct(
    graph: &Frozen,
    current: &[Label],
    mut tuning: Tuning,
    effort: Effort,
    setup: &Setup,
    crew: Crew<'_>,
) -> Verdict {
    let passes = Passes { graph, setup, crew };
    let standing =
        Trial { resolution: tuning.resolution, partition: Scored::new(graph, current.to_vec()) };
    let mut switch = |from: &Trial| {
        let is_auto = setup.resolution == Resolution::Auto;
        let Trial { resolution, partition } =
            is_auto.then(|| retune(&passes, from, &mut tuning, effort))??;
        let tuning = Tuning { resolution, challenger: None };
        Some(Verdict { labels: Some(partition.labels), tuning, gain: 1.0 })
    };
    // A switch would discard the passes at the old resolution, which a large graph cannot afford.
    let switches_first = passes.is_large() && standing.partition.evidence > 0.0;
    if switches_first && let Some(verdict) = switch(&standing) {
        return verdict;
    }
    let better = improvement(&passes, &standing, effort);
    let kept = better.as_ref().unwrap_or(&standing);
    if !switches_first && let Some(verdict) = switch(kept) {
        return verdict;
    }
    let gain = (kept.modularity() - standing.modularity()) / kept.modularity().abs().max(0.01);
    Verdict { labels: better.map(|trial| trial.partition.labels), tuning, gain }
}

fn improvement(passes: &Passes<'_>, standing: &Trial, effort: Effort) -> Option<Trial> {
    let (resolution, current) = (standing.resolution, &standing.partition.labels);
    let starts: &[bool] = if effort == Effort::Warm { &[true] } else { &[false, true] };
    let trials = passes.each(starts, |&is_warm| match effort {
        _ if is_warm => passes.warm(resolution, current),
        Effort::Final => passes.best_cold(resolution),
        _ => passes.cold(resolution),
    });
    let noise = if effort == Effort::Final { 1e-9 } else { noise(passes.graph) };
    let profits = trials.into_iter().zip(starts).map(|(trial, &is_warm)| {
        let is_free = is_warm && effort == Effort::Final;
        let price = if is_free {
            0.0
        } else {
            PRICE_OF_MOVES * moved_share(current, &trial.partition.labels)
        };
        (trial.modularity() - price * trial.modularity().abs() - standing.modularity(), trial)
    });
    let best = profits
        .filter(|(profit, _)| *profit > noise)
        .reduce(|best, next| if next.0 >= best.0 { next } else { best });
    best.map(|(_, trial)| trial)
}

/// A gain of a few edges' worth is chance, and the next few events would undo it. Even in the
/// smallest graph, modularity would split a clique for one pendant node, and gain less than one.
fn noise(graph: &Frozen) -> f64 {
    let edges = graph.edge_count() as f64;
    (NOISY_SHARE * edges).clamp(1.0, NOISY_EDGES) / edges
}

/// A trial at another resolution, if that should take over now.
fn retune(passes: &Passes<'_>, kept: &Trial, tuning: &mut Tuning, effort: Effort) -> Option<Trial> {
    // A large graph is corrected too seldom to let any chance of a better resolution pass.
    let fallback = if effort < Effort::Search { retreat(passes, kept) } else { None };
    if fallback.is_some() || (effort == Effort::Warm && !passes.is_large()) {
        return fallback;
    }
    let earlier = tuning.challenger.take();
    let winner = search(passes, kept, effort)?;
    tuning.challenger = Some(winner.resolution);
    let is_higher = |resolution: f64| resolution > kept.resolution;
    let takes_over = effort == Effort::Final
        || passes.is_large()
        || earlier.is_some_and(|earlier| is_higher(earlier) == is_higher(winner.resolution))
        || moved_share(&kept.partition.labels, &winner.partition.labels) < MINOR_SWITCH;
    takes_over.then_some(winner)
}
