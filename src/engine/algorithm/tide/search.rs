//! Choosing the resolution whose partition best compresses the graph, and comes out again on a rerun.

use std::cell::OnceCell;

use super::folded::Folded;
use super::ordinary::Ordinary;
use super::passes::{Passes, Trial};
use super::quality::Scored;
use super::resolution::Resolution;
use super::steering::Steering;
use crate::algorithm::{Label, Setup, adjusted_rand, connected_pieces};
use crate::graph::Frozen;
use crate::policy::{LEAST_AGREEMENT, LOWEST_RESOLUTION, RESOLUTION_STEP, TOLERANCE};

pub(super) fn from_scratch(graph: &Frozen, setup: &Setup) -> Vec<Label> {
    match Folded::of(graph, setup) {
        Some(folded) => folded.unfold(&search(&folded.graph, setup)),
        None => search(graph, setup),
    }
}

fn search(graph: &Frozen, setup: &Setup) -> Vec<Label> {
    let passes = Passes::thorough(graph, setup);
    if let Resolution::Fixed(resolution) = setup.resolution {
        return connected_pieces(graph, &passes.cold(resolution).partition.labels);
    }
    if let Some(wanted) = setup.communities {
        let found = Steering::new(&passes, wanted).search(passes.cold(1.0), |it| passes.cold(it));
        return passes.housed(connected_pieces(graph, &found.partition.labels));
    }
    // Single moves from singletons find clear communities, however small. Where passes are dear,
    // their fit spares the search a climb from 1.
    let moved = (!passes.is_repeated()).then(|| passes.first_moves(1.0).partition);
    let clear = moved.filter(|it| it.evidence > 0.0 && it.outliers.is_none());
    let first = passes
        .cold(clear.as_ref().and_then(Scored::fitted_resolution).map_or(1.0, |fit| fit.max(1.0)));
    let witness = clear.as_ref().map(|partition| &partition.labels[..]);
    let labels = match Ordinary::of(&passes, &first.partition) {
        Some(rest) => rest.put_back(&search(&rest.graph, setup), &first.partition.labels),
        None => {
            let search = Search::new(&passes, &first, witness);
            let better = search.climb(|_| true).or_else(|| search.fall_back(|_| true));
            better.unwrap_or(first).partition.labels
        }
    };
    passes.housed(connected_pieces(graph, &labels))
}

/// Evidence rewards cutting any graph that has triangles, also where chance draws the cuts. So a
/// partition above resolution 1 must be reproducible: it agrees with one that was found in another
/// way, or with a second run. Where even resolution 1 is mostly chance, it is enough to agree twice
/// as well as that does.
pub(super) struct Search<'a> {
    passes: &'a Passes<'a>,
    current: &'a Trial,
    /// The partition that was found in another way.
    witness: Option<&'a [Label]>,
    /// What another resolution's partition must agree by.
    least_agreement: f64,
    plain: OnceCell<Trial>,
    plain_agreement: OnceCell<f64>,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        passes: &'a Passes<'a>,
        current: &'a Trial,
        witness: Option<&'a [Label]>,
    ) -> Self {
        Self {
            passes,
            current,
            witness,
            plain: OnceCell::new(),
            plain_agreement: OnceCell::new(),
            least_agreement: LEAST_AGREEMENT,
        }
    }

    /// A partition that a user gave yields only to one that disagrees half as much as is usual. A
    /// run's own answer would else be overturned wherever the test could go either way.
    pub(super) fn given(self, is_given: bool) -> Self {
        if is_given {
            Self { least_agreement: LEAST_AGREEMENT.midpoint(1.0), ..self }
        } else {
            self
        }
    }

    /// The trial with the most evidence, if it is not the current one and `is_worth_it`.
    pub(super) fn climb(&self, is_worth_it: impl Fn(&Trial) -> bool) -> Option<Trial> {
        self.climb_from(self.current, is_worth_it)
    }

    /// What replaces a current resolution that has no evidence or is not reproducible.
    pub(super) fn fall_back(&self, is_worth_it: impl Fn(&Trial) -> bool) -> Option<Trial> {
        let Trial { resolution, ref partition, .. } = *self.current;
        // A single pass may be unlucky, so in a stream it may disagree twice as much.
        let least =
            if self.passes.is_thorough { LEAST_AGREEMENT } else { 2.0 * LEAST_AGREEMENT - 1.0 };
        let is_sound =
            || resolution <= RESOLUTION_STEP || self.is_reproducible(self.current, least);
        if resolution == 1.0 || (partition.evidence > 0.0 && is_sound()) {
            return None;
        }
        // Where communities have become much larger, the old resolution has cut them into shreds.
        let (plain, evidence) = (self.plain(), partition.evidence);
        let best =
            (plain.partition.evidence > evidence).then(|| self.climb_from(plain, is_worth_it));
        best.flatten().or_else(|| Some(plain.clone()))
    }

    fn climb_from(&self, start: &Trial, is_worth_it: impl Fn(&Trial) -> bool) -> Option<Trial> {
        let is_sound =
            |it: &Trial| it.resolution <= 1.0 || self.is_reproducible(it, self.least_agreement);
        climb(self.passes, start).filter(is_worth_it).filter(is_sound)
    }

    fn is_reproducible(&self, trial: &Trial, least: f64) -> bool {
        let plain_agreement = || *self.plain_agreement.get_or_init(|| self.agreement(self.plain()));
        self.witness.is_some_and(|labels| {
            adjusted_rand(labels, &trial.partition.labels, self.passes.graph.sizes()) >= least
        }) || Some(self.agreement(trial))
            .is_some_and(|it| it >= least || it >= 2.0 * plain_agreement())
    }

    fn agreement(&self, trial: &Trial) -> f64 {
        let again = self.passes.cold_again(trial.resolution);
        adjusted_rand(&trial.partition.labels, &again.partition.labels, self.passes.graph.sizes())
    }

    /// At resolution 1.
    fn plain(&self) -> &Trial {
        if self.current.resolution == 1.0 {
            return self.current;
        }
        self.plain.get_or_init(|| self.passes.recut_at(1.0, &self.current.partition.labels, 1.0))
    }
}

/// Climbs from `start` towards more evidence, and returns a trial that has some and is ahead of it.
fn climb(passes: &Passes<'_>, start: &Trial) -> Option<Trial> {
    let step = if passes.is_repeated() { RESOLUTION_STEP } else { RESOLUTION_STEP.powi(2) };
    let (mut tried, mut best) = (vec![start.resolution], None::<Trial>);
    loop {
        let leader = best.as_ref().unwrap_or(start);
        let mut candidates = candidates(passes, leader);
        candidates.retain(|&candidate| {
            let is_apart = |&old: &f64| are_apart(candidate, old, step);
            let is_new = tried.iter().all(is_apart) || (candidate == 1.0 && !tried.contains(&1.0));
            tried.extend(is_new.then_some(candidate));
            is_new
        });
        let trials = passes.cold_at_each(&candidates);
        let mut has_climbed = false;
        for trial in trials {
            if is_ahead(&trial, best.as_ref().unwrap_or(start)) {
                (best, has_climbed) = (Some(trial), true);
            }
        }
        let has_evidence = best.as_ref().is_some_and(|best| best.partition.evidence > 0.0);
        if !has_climbed || !(has_evidence || passes.is_thorough) {
            return best.filter(|_| has_evidence);
        }
    }
}

fn are_apart(one: f64, other: f64, step: f64) -> bool {
    (one / other).max(other / one) > step
}

/// Clear communities come out alike over a wide range of resolutions. The fit lies in the middle
/// of that range, where they stay apart as the graph changes, so it wins a tie against a lower one.
fn is_ahead(trial: &Trial, leader: &Trial) -> bool {
    let is_fit = leader.partition.fitted_resolution() == Some(trial.resolution);
    let is_safer = if leader.resolution < 1.0 { trial.resolution == 1.0 } else { is_fit };
    let needed = if is_safer && trial.resolution > leader.resolution {
        -1e-6 - fit_margin(leader)
    } else {
        1.0
    };
    // Evidence assumes one density for all communities. Beside a great one it can rise as the small
    // ones merge, or as the great one is shattered, so what a trial loses by their own densities counts.
    let density_lead = trial.partition.density_evidence - leader.partition.density_evidence;
    trial.partition.evidence + density_lead.min(0.0) > leader.partition.evidence + needed
}

/// How much evidence a higher resolution may lose against this one and still be no worse. Evidence
/// is made by the large communities, and hardly notices whether small ones are merged.
pub(super) fn fit_margin(lower: &Trial) -> f64 {
    TOLERANCE * lower.partition.evidence.max(0.0)
}

fn candidates(passes: &Passes<'_>, leader: &Trial) -> Vec<f64> {
    let Trial { resolution, ref partition, .. } = *leader;
    let mut candidates = Vec::from_iter(partition.fitted_resolution());
    if passes.is_repeated() {
        // The few partitions of a small graph may tie, which would stop a climb by single steps.
        candidates.extend([1.0, resolution * 2.0, resolution / 2.0, resolution / 4.0]);
    } else if partition.evidence <= 0.0 {
        let doubled = resolution * 2.0;
        candidates = vec![candidates.first().map_or(doubled, |fit| fit.max(doubled))];
    }
    if passes.is_thorough {
        candidates.retain(|&candidate| candidate >= LOWEST_RESOLUTION);
    } else {
        candidates.retain(|&it| it <= resolution || !partition.lacks_evidence_at(it / resolution));
        // In a stream, the graph that justified less than 1 may pass, and then one community
        // swallows the rest.
        candidates.iter_mut().for_each(|it| *it = it.max(1.0));
    }
    candidates
}
