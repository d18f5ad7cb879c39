//! Choosing the resolution whose partition best compresses the graph.

use super::passes::{Effort, Passes, Trial};
use super::quality::moved_share;
use super::resolution::{Resolution, Tuning};
use crate::algorithm::{Crew, Label, Setup, connected_pieces};
use crate::graph::Frozen;

/// Resolutions closer than this ratio are not told apart; in a large graph, than its square.
const STEP: f64 = 1.35;

/// The lowest resolution tried. Only a thorough search goes below 1: in a stream, the graph that
/// justified it may pass, and then one community swallows the rest.
const LOWEST: f64 = 0.25;

/// The share of evidence that a routine switch must gain if it moves every node.
const PRICE_OF_MOVES: f64 = 0.15;

pub(super) fn from_scratch(graph: &Frozen, setup: &Setup) -> Vec<Label> {
    let passes = Passes { graph, setup, crew: Crew::Current };
    let first = passes.best_cold(Tuning::new(setup.resolution).resolution);
    let winner =
        (setup.resolution == Resolution::Auto).then(|| search(&passes, &first, Effort::Final));
    connected_pieces(graph, &winner.flatten().unwrap_or(first).partition.labels)
}

/// Climbs from `current` towards more evidence, and returns a trial that should replace it.
pub(super) fn search(passes: &Passes<'_>, current: &Trial, effort: Effort) -> Option<Trial> {
    let is_thorough = effort == Effort::Final;
    let step = if passes.is_large() { STEP * STEP } else { STEP };
    let mut tried = vec![current.resolution];
    let (mut best, mut plain): (Option<Trial>, Option<Trial>) = (None, None);
    for _ in 0..8 {
        let leader = best.as_ref().unwrap_or(current);
        let mut candidates = candidates(leader, passes.is_large(), effort);
        candidates.retain(|&candidate| {
            let is_apart = |&old: &f64| (candidate / old).max(old / candidate) > step;
            let is_new = tried.iter().all(is_apart) || (candidate == 1.0 && !tried.contains(&1.0));
            tried.extend(is_new.then_some(candidate));
            is_new
        });
        let trials = passes.each(&candidates, |&resolution| {
            if is_thorough && !passes.is_large() {
                passes.best_cold(resolution)
            } else if resolution > leader.resolution && leader.partition.evidence > 0.0 {
                passes.warm(resolution, &leader.partition.labels)
            } else {
                passes.cold(resolution)
            }
        });
        for trial in trials {
            let loser = if is_ahead(&trial, best.as_ref().unwrap_or(current)) {
                best.replace(trial)
            } else {
                Some(trial)
            };
            plain = plain.or(loser.filter(|loser| loser.resolution == 1.0));
        }
    }
    if best.as_ref().unwrap_or(current).partition.evidence <= 0.0 {
        return plain.or(best.filter(|best| best.resolution == 1.0));
    }
    // The more nodes a switch moves, the clearer its win must be.
    let price = if is_thorough { 0.0 } else { PRICE_OF_MOVES };
    best.filter(|best| {
        let moved = moved_share(&current.partition.labels, &best.partition.labels);
        best.partition.evidence * (1.0 - price * moved) + 1.0 >= current.partition.evidence
    })
}

/// A resolution other than 1 that its own partition no longer bears out, with one to try instead.
pub(super) fn retreat(passes: &Passes<'_>, current: &Trial) -> Option<Trial> {
    let is_unfounded = current.partition.evidence <= 0.0;
    let fallback = match current.partition.fitted_resolution() {
        _ if current.resolution == 1.0 => return None,
        _ if current.resolution < 1.0 || is_unfounded => 1.0,
        Some(fit) if fit < current.resolution / 2.0 => fit.max(1.0),
        _ => return None,
    };
    let trial = passes.cold(fallback);
    (is_unfounded || trial.partition.evidence >= current.partition.evidence).then_some(trial)
}

/// Clear communities come out alike over a wide range of resolutions. The fit lies in the middle
/// of that range, where they stay apart as the graph changes, so it wins a tie against a lower one.
fn is_ahead(trial: &Trial, leader: &Trial) -> bool {
    let is_fit = leader.partition.fitted_resolution() == Some(trial.resolution);
    let needed = if is_fit && trial.resolution > leader.resolution { -1e-6 } else { 1.0 };
    trial.partition.evidence > leader.partition.evidence + needed
}

fn candidates(leader: &Trial, is_large: bool, effort: Effort) -> Vec<f64> {
    let (is_founded, is_wide) = (leader.partition.evidence > 0.0, effort >= Effort::Search);
    let mut candidates =
        Vec::from_iter(leader.partition.fitted_resolution().filter(|_| is_founded || is_wide));
    if is_wide && !(is_large && is_founded) {
        candidates.extend([1.0, leader.resolution * 2.0]);
    }
    if is_wide && !is_large {
        candidates.push(leader.resolution / 2.0);
    }
    candidates.retain(|&candidate| candidate >= if effort == Effort::Final { LOWEST } else { 1.0 });
    candidates
}
