//! A correction: is there a partition so much better than the stream's that it is worth the moves?

use super::ordinary::Ordinary;
use super::passes::{Passes, Trial};
use super::resolution::Resolution;
use super::search::{Search, fit_margin};
use super::steering::Steering;
use crate::algorithm::{Cover, Label, Request, Setup, Threads, Verdict, moved_share};
use crate::graph::Frozen;
use crate::policy::{RESOLUTION_PRICE, RESOLUTION_STEP, TOLERANCE};

pub(super) fn correct(
    graph: &Frozen,
    labels: &[Label],
    request: Request,
    setup: &Setup,
    threads: Threads<'_>,
) -> Verdict {
    let passes = Passes::new(graph, setup, request.is_thorough, threads);
    let current = passes.trial(request.resolution, labels.to_vec());
    if let Some(wanted) = setup.communities {
        return steered(&passes, current, wanted, request);
    }
    let is_auto = setup.resolution == Resolution::Auto;
    if let Some(verdict) = is_auto.then(|| without_outliers(&passes, &current, request)).flatten() {
        return verdict;
    }
    let moved = |trial: &Trial| {
        request.published_share * moved_share(labels, &trial.partition.labels, graph.sizes())
    };
    let is_worth_it = |winner: &Trial, rival: &Trial| {
        let price = RESOLUTION_PRICE * (moved(winner) - moved(rival)).max(0.0);
        let stake = winner.partition.evidence.min(graph.edge_count() as f64);
        let margin = if winner.resolution > current.resolution { fit_margin(rival) } else { 0.0 };
        let needed = rival.partition.evidence;
        needed <= 0.0 || winner.partition.evidence - price * stake + margin + 1.0 >= needed
    };
    let verdict = |trial: Trial, gain: f64| Verdict {
        resolution: trial.resolution,
        cover: Some(Cover::from_labels(trial.partition.labels)),
        gain,
    };
    // Where passes are dear, another resolution is tried first, and spares the one at this.
    let (searches, is_dear) = (is_auto && request.searches, !passes.is_repeated());
    let early = || {
        Search::new(&passes, &current, Some(labels))
            .given(request.is_given)
            .climb(|it| is_worth_it(it, &current))
    };
    if let Some(switched) = (searches && is_dear).then(early).flatten() {
        return verdict(switched, 0.0);
    }
    let better = improvement(&passes, &current, request);
    let kept = better.as_ref().unwrap_or(&current);
    let gain = gain_over(&current, kept);
    // A pass always improves on communities that chance has cut, so any others vouch for themselves.
    // So do those that a user gave.
    let vouches = request.is_given || (is_dear && better.is_none());
    let search = Search::new(&passes, kept, vouches.then_some(labels)).given(request.is_given);
    let rival = if kept.partition.evidence < current.partition.evidence { &current } else { kept };
    let is_worth_it = |winner: &Trial| is_worth_it(winner, rival);
    let climbed = (searches && !is_dear).then(|| search.climb(is_worth_it)).flatten();
    let switched = climbed.or_else(|| searches.then(|| search.fall_back(is_worth_it)).flatten());
    let unchanged = Verdict { cover: None, resolution: request.resolution, gain };
    switched.or(better).map_or(unchanged, |trial| verdict(trial, gain))
}

/// The resolution stays while it gives the `wanted` number of communities.
fn steered(passes: &Passes<'_>, current: Trial, wanted: usize, request: Request) -> Verdict {
    let (steering, labels) = (Steering::new(passes, wanted), &current.partition.labels);
    let (found, gain) = if steering.is_on_course(&current) {
        let better = improvement(passes, &current, request);
        let better = better.filter(|trial| steering.is_on_course(trial));
        let gain = better.as_ref().map_or(0.0, |trial| gain_over(&current, trial));
        (better, gain)
    } else {
        let recut = |resolution| passes.recut_at(resolution, labels, request.published_share);
        (Some(steering.search(recut(current.resolution), recut)), 0.0)
    };
    let resolution = found.as_ref().map_or(current.resolution, |trial| trial.resolution);
    Verdict { cover: found.map(|it| Cover::from_labels(it.partition.labels)), resolution, gain }
}

/// As a share of the better score.
fn gain_over(current: &Trial, better: &Trial) -> f64 {
    (better.score - current.score) / better.score.abs().max(f64::MIN_POSITIVE)
}

/// Corrects the rest of the graph by itself, if it has outliers.
fn without_outliers(passes: &Passes<'_>, current: &Trial, request: Request) -> Option<Verdict> {
    let (labels, resolution) = (&current.partition.labels, current.resolution);
    current.partition.outliers.as_ref()?;
    // An outlier may have drawn in ordinary nodes before it grew, or stand out only through those.
    let warm = passes.warm(resolution, labels);
    warm.partition.outliers.as_ref()?;
    let freed = most_profitable(passes, current, request, [warm]);
    let freed = &freed.as_ref().unwrap_or(current).partition;
    let rest = Ordinary::of(passes, freed)?;
    // What was chosen before the outliers grew is far too low for the rest.
    let own = Some(resolution / rest.scale).filter(|own| own * RESOLUTION_STEP >= 1.0);
    let (part, searches) = (rest.part_of(labels), request.searches || own.is_none());
    let within = Request { resolution: own.unwrap_or(1.0), searches, ..request };
    let verdict = correct(&rest.graph, &part, within, passes.setup, passes.threads);
    let chosen = (verdict.resolution * rest.scale * 100.0).round() / 100.0;
    let whole = rest.put_back(verdict.cover.as_ref().map_or(&part, Cover::primary), &freed.labels);
    Some(Verdict {
        cover: (moved_share(labels, &whole, passes.graph.sizes()) > 0.0)
            .then(|| Cover::from_labels(whole)),
        resolution: if own == Some(verdict.resolution) { resolution } else { chosen },
        gain: verdict.gain,
    })
}

/// A better partition at the current resolution, if a pass finds one that is worth its moves.
fn improvement(passes: &Passes<'_>, current: &Trial, request: Request) -> Option<Trial> {
    let warm =
        passes.is_repeated().then(|| passes.warm(current.resolution, &current.partition.labels));
    let trials = warm.into_iter().chain([passes.recut(current, request.published_share)]);
    most_profitable(passes, current, request, trials)
}

/// The trial that gains most beyond the price of the nodes that it moves, if any does.
fn most_profitable(
    passes: &Passes<'_>,
    current: &Trial,
    Request { is_given, published_share, .. }: Request,
    trials: impl IntoIterator<Item = Trial>,
) -> Option<Trial> {
    // Modularity would split a clique for one pendant node, and gain less than an edge by it.
    let least_profit = |trial: &Trial| {
        let has_split = trial.partition.communities > current.partition.communities;
        if has_split { 1.0 / passes.graph.edge_count() as f64 } else { 1e-7 }
    };
    let is_simpler = |trial: &Trial, other: &Trial| {
        (trial.score - other.score).abs() < 1e-7
            && trial.partition.communities < other.partition.communities
    };
    let profits = trials.into_iter().map(|trial| {
        let moved = published_share
            * moved_share(&current.partition.labels, &trial.partition.labels, passes.graph.sizes());
        let tolerance = if is_given && moved > TOLERANCE { TOLERANCE } else { 0.0 };
        let price = (current.price() * moved + tolerance) * trial.score.abs();
        (trial.score - price - current.score, trial)
    });
    let best = profits
        .filter(|(profit, trial)| *profit > least_profit(trial) || is_simpler(trial, current))
        .reduce(|best, next| {
            let wins =
                is_simpler(&next.1, &best.1) || (next.0 > best.0 && !is_simpler(&best.1, &next.1));
            if wins { next } else { best }
        });
    best.map(|(_, trial)| trial)
}
