//! Choosing the resolution whose partition best compresses the graph.

use super::correction::knob;
use super::passes::{Passes, Trial};
use super::quality::moved_share;
use super::resolution::{Resolution, Tuning};
use crate::algorithm::{Label, Setup};
use crate::graph::Frozen;

/// Resolutions closer than this ratio are not told apart.
const STEP: f64 = 1.25;

/// The lowest resolution tried. Only a thorough search goes below 1: in a stream, the graph that
/// justified it may pass, and then one community swallows the rest.
const LOWEST: f64 = 0.25;

pub(super) fn from_scratch(graph: &Frozen, setup: &Setup) -> Vec<Label> {
    let passes = Passes { graph, setup };
    let first = passes.best_cold(Tuning::new(setup.resolution).resolution);
    let winner = (setup.resolution == Resolution::Auto).then(|| search(&passes, &first, true));
    winner.flatten().unwrap_or(first).partition.labels
}

/// Climbs from `current` towards more evidence, and returns a trial that should replace it.
pub(super) fn search(passes: &Passes<'_>, current: &Trial, is_thorough: bool) -> Option<Trial> {
    let mut tried = vec![current.resolution];
    let (mut best, mut plain): (Option<Trial>, Option<Trial>) = (None, None);
    for _ in 0..8 {
        let leader = best.as_ref().unwrap_or(current);
        let mut candidates = candidates(leader, passes.is_large(), is_thorough);
        candidates.retain(|&candidate| {
            let is_apart = |&old: &f64| (candidate / old).max(old / candidate) > STEP;
            let is_new = tried.iter().all(is_apart) || (candidate == 1.0 && !tried.contains(&1.0));
            tried.extend(is_new.then_some(candidate));
            is_new
        });
        let trials = passes.each(&candidates, |&resolution| match passes.is_large() {
            true if resolution > leader.resolution => {
                passes.warm(resolution, &leader.partition.labels)
            }
            _ if is_thorough => passes.best_cold(resolution),
            _ => passes.cold(resolution),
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
    let price = if is_thorough { knob("K_FM", 0.0) } else { knob("K_M", 0.15) };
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

fn candidates(leader: &Trial, is_large: bool, is_thorough: bool) -> Vec<f64> {
    let mut candidates = Vec::from_iter(leader.partition.fitted_resolution());
    if !is_large || leader.partition.evidence <= 0.0 {
        candidates.extend([1.0, leader.resolution * 2.0]);
    }
    if !is_large {
        candidates.push(leader.resolution / 2.0);
    }
    candidates.retain(|&candidate| candidate >= if is_thorough { LOWEST } else { 1.0 });
    candidates
}
