//! Groups that are on another scale than the rest of the graph, such as two bots or a huge clique.
//!
//! Modularity measures each tie against the whole graph's weight, so such a group makes every other
//! tie look strong, and communities far away merge. A resolution that keeps those apart would cut the
//! group up. It is therefore set aside, and the resolution is chosen on the rest.

use std::cmp::Reverse;

use super::figures::{Figures, Ties};
use crate::algorithm::Label;
use crate::policy::{CLOSED_SHARE, OUTLIER_CHANCE, OUTLIER_CONTRAST, RESCALING, RESOLUTION_STEP};

/// By label. They are the strongest of the closed communities, down to the last that is far
/// stronger than all the rest.
pub(super) fn outliers(figures: &[Figures]) -> Option<Vec<bool>> {
    let strength = |label: Label| figures[label].weight.all / figures[label].size as f64;
    let is_closed = |&label: &Label| {
        let Ties { all, inner } = figures[label].weight;
        all > 0.0 && inner >= CLOSED_SHARE * all
    };
    let mut closed: Vec<Label> = (0..figures.len()).map(Label::new).filter(is_closed).collect();
    closed.sort_by_cached_key(|&label| Reverse(strength(label).to_bits()));

    let nodes: f64 = figures.iter().map(|it| it.size as f64).sum();
    let volume: f64 = figures.iter().map(|it| it.weight.all).sum();
    // Chance ties a community to itself by the square of its volume.
    let chance: f64 = figures.iter().map(|it| it.weight.all.powi(2)).sum();
    let (mut nodes_left, mut volume_left, mut own_chance) = (nodes, volume, 0.0);
    let (mut count, mut are_cliques) = (0, true);
    for (position, &label) in closed.iter().enumerate() {
        let (Figures { weight, links, .. }, size) = (figures[label], figures[label].size as f64);
        (nodes_left, volume_left) = (nodes_left - size, volume_left - weight.all);
        own_chance += weight.all.powi(2);
        are_cliques &= 2.0 * links.inner >= size * (size - 1.0);
        let contrast = strength(label) * nodes_left / volume_left.max(f64::MIN_POSITIVE);
        // Any group but a clique may have communities inside, so those must be few and far out.
        let stands_out = (are_cliques && contrast >= RESCALING)
            || (2.0 * nodes_left > nodes && contrast >= OUTLIER_CONTRAST);
        let sways_resolution =
            volume_left * RESOLUTION_STEP <= volume || own_chance >= OUTLIER_CHANCE * chance;
        if stands_out && sways_resolution {
            count = position + 1;
        }
    }
    let mut is_outlier = (count > 0).then(|| vec![false; figures.len()])?;
    closed[..count].iter().for_each(|&label| is_outlier[label] = true);
    Some(is_outlier)
}
