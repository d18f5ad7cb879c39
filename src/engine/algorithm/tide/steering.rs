//! Choosing the resolution that gives the number of communities that a user asked for.

use super::passes::{Passes, Trial};
use crate::algorithm::{Label, connected_pieces, label_sizes};
use crate::policy::{BULK_SHARE, RESOLUTION_STEP, STEERING_TRIALS, STRAYED_COUNT};

/// How many of the largest communities, which have these `sizes`, hold the bulk of the nodes.
pub(crate) fn bulk(mut sizes: Vec<usize>) -> usize {
    sizes.sort_unstable();
    let mut missing = (BULK_SHARE * sizes.iter().sum::<usize>() as f64).ceil() as usize;
    let is_needed = |&size: &usize| {
        let is_short = missing > 0;
        missing = missing.saturating_sub(size);
        is_short
    };
    sizes.into_iter().rev().take_while(is_needed).count()
}

pub(crate) fn is_near(count: usize, wanted: usize, share: f64) -> bool {
    count.abs_diff(wanted) as f64 <= share * wanted as f64
}

pub(super) struct Steering<'a> {
    passes: &'a Passes<'a>,
    wanted: usize,
    /// By node.
    is_counted: Vec<bool>,
    /// What the lowest resolution gives.
    least: usize,
}

impl<'a> Steering<'a> {
    /// No community reaches beyond its component. Where it takes too many components to hold the
    /// bulk of the nodes, only the nodes of the `wanted` largest count.
    pub(super) fn new(passes: &'a Passes<'a>, wanted: usize) -> Self {
        let components = connected_pieces(passes.graph, &vec![Label(0); passes.graph.node_count()]);
        let mut sizes = label_sizes(&components, passes.graph.sizes());
        let fewest = bulk(sizes.clone());
        if fewest > wanted && !is_near(fewest, wanted, STRAYED_COUNT) {
            let mut by_size: Vec<usize> = (0..sizes.len()).collect();
            by_size.sort_by_key(|&component| std::cmp::Reverse(sizes[component]));
            by_size[wanted..].iter().for_each(|&component| sizes[component] = 0);
        }
        let is_counted = components.iter().map(|&component| sizes[component] > 0).collect();
        Self { passes, wanted, is_counted, least: bulk(sizes) }
    }

    pub(super) fn is_on_course(&self, trial: &Trial) -> bool {
        is_near(self.count(trial), self.wanted, STRAYED_COUNT)
    }

    /// The trial that comes closest, by bisection from `start`. `run` tries one resolution.
    pub(super) fn search(&self, start: Trial, run: impl Fn(f64) -> Trial) -> Trial {
        let (mut resolution, mut count) = (start.resolution, self.count(&start));
        let (mut best, mut least_miss) = (start, count.abs_diff(self.wanted));
        let (mut too_low, mut too_high) = (None, None);
        for _ in 0..STEERING_TRIALS {
            let is_too_high = count > self.wanted;
            if is_near(count, self.wanted, STRAYED_COUNT / 2.0)
                || (is_too_high && count == self.least)
            {
                break;
            }
            *(if is_too_high { &mut too_high } else { &mut too_low }) = Some(resolution);
            let ratio = self.wanted as f64 / count.max(1) as f64;
            resolution = match too_low.zip(too_high) {
                Some((low, high)) => f64::sqrt(low * high),
                None if is_too_high => resolution * ratio.min(RESOLUTION_STEP.recip()),
                None => resolution * ratio.clamp(RESOLUTION_STEP, STEERING_TRIALS as f64),
            };
            let trial = run(resolution);
            count = self.count(&trial);
            if count.abs_diff(self.wanted) < least_miss {
                (best, least_miss) = (trial, count.abs_diff(self.wanted));
            }
        }
        best
    }

    fn count(&self, trial: &Trial) -> usize {
        let communities = connected_pieces(self.passes.graph, &trial.partition.labels);
        let counted = self.passes.graph.sizes().zip(&self.is_counted);
        bulk(label_sizes(&communities, counted.map(|(size, &counts)| size * u32::from(counts))))
    }
}
