//! How good a partition is: by modularity, and by how well it compresses the graph.

use super::figures::{Figures, Ties, figures};
use super::outliers::outliers;
use crate::algorithm::{Label, Threads};
use crate::graph::Neighbourhood;

/// The share of edges inside communities, and the share that chance would put there.
#[derive(Clone, Copy, Default)]
struct Shares {
    inside: f64,
    expected: f64,
}

impl Shares {
    fn new(communities: impl Iterator<Item = Ties>, total: f64) -> Self {
        if total == 0.0 {
            return Self::default();
        }
        let (inside, expected) = communities.fold((0.0, 0.0), |(inside, expected), ties| {
            (inside + ties.inner, expected + (ties.all / total).powi(2))
        });
        Self { inside: inside / total, expected }
    }
}

/// A partition with its scores.
#[derive(Clone)]
pub(super) struct Scored {
    pub(super) labels: Vec<Label>,
    /// By label, if it has any.
    pub(super) outliers: Option<Vec<bool>>,
    /// Those with an edge.
    pub(super) nodes: usize,
    inner_edges: f64,
    weighted: Shares,
    unweighted: Shares,
    /// The pairs of nodes that share a community, over the graph's weight.
    pairs: f64,
    pub(super) communities: usize,
    /// The nats saved by describing the unweighted graph through this partition.
    pub(super) evidence: f64,
    /// What it saves beyond that if each community has a density of its own.
    pub(super) density_evidence: f64,
}

impl Scored {
    pub(super) fn new(
        graph: &(impl Neighbourhood + Sync),
        labels: Vec<Label>,
        threads: Threads<'_>,
    ) -> Self {
        let figures = figures(graph, &labels, threads);
        let volume = figures.iter().map(|it| it.weight.all).sum();
        let links = figures.iter().map(|it| it.links.all).sum();
        let mut weighted = Shares::new(figures.iter().map(|it| it.weight), volume);
        let skewed = figures.iter().filter(|it| it.skew != 0.0);
        weighted.expected -= skewed.map(|it| (it.skew / volume).powi(2)).sum::<f64>();
        let unweighted = Shares::new(figures.iter().map(|it| it.links), links);
        let mut sizes: Vec<usize> = figures.iter().map(|it| it.size).collect();
        sizes.retain(|&size| size > 0);
        let pairs: f64 = sizes.iter().map(|&size| size as f64 * (size as f64 - 1.0)).sum();
        Self {
            labels,
            outliers: outliers(&figures),
            nodes: sizes.iter().sum(),
            inner_edges: unweighted.inside * links / 2.0,
            weighted,
            unweighted,
            pairs: if pairs > 0.0 { pairs / volume } else { 0.0 },
            communities: sizes.len(),
            evidence: evidence(unweighted, links / 2.0, &sizes),
            density_evidence: density_evidence(&figures, unweighted, links),
        }
    }

    pub(super) fn modularity(&self, resolution: f64) -> f64 {
        self.weighted.inside - resolution * self.weighted.expected
    }

    /// The score of the constant Potts model.
    pub(super) fn potts(&self, density: f64) -> f64 {
        self.weighted.inside - density * self.pairs
    }

    /// Whether no finer partition at so many times the resolution is likely to have evidence. Cutting
    /// each community in k saves ln k on each inner edge at most, and costs that on each node.
    pub(super) fn lacks_evidence_at(&self, factor: f64) -> bool {
        let most_gain = (self.inner_edges - self.nodes as f64).max(0.0) * factor.max(1.0).ln();
        self.evidence.is_finite() && self.evidence + most_gain <= 0.0
    }

    /// Whether it has several communities, and no edge between them.
    pub(super) fn is_separation(&self) -> bool {
        self.communities > 1 && self.unweighted.inside == 1.0
    }

    pub(super) fn fitted_resolution(&self) -> Option<f64> {
        fitted_resolution(self.unweighted.inside, self.unweighted.expected)
    }
}

/// Newman's estimate of the resolution at which modularity is the likelihood of a partition, from
/// the share of the edges inside its communities and the share that chance would put there.
pub(super) fn fitted_resolution(inside: f64, expected: f64) -> Option<f64> {
    let (within, between) = (inside / expected, (1.0 - inside) / (1.0 - expected));
    // Two decimals keep the last digits of a platform's logarithm out of the result.
    let fit = ((within - between) / (within / between).ln() * 100.0).round() / 100.0;
    (within > between && between > 0.0 && fit > 0.0).then_some(fit)
}

fn evidence(Shares { inside, expected }: Shares, edges: f64, sizes: &[usize]) -> f64 {
    // Singletons, or one community that swallows the graph, are cheap to describe and say nothing.
    if inside <= expected || expected > 0.9 {
        return f64::NEG_INFINITY;
    }
    let surprise =
        |share: f64, chance: f64| if share > 0.0 { share * (share / chance).ln() } else { 0.0 };
    let saved = edges * (surprise(inside, expected) + surprise(1.0 - inside, 1.0 - expected));
    let (nodes, count) = (sizes.iter().sum(), sizes.len());
    let assignments =
        ln_factorial(nodes) - sizes.iter().map(|&size| ln_factorial(size)).sum::<f64>();
    let size_lists =
        ln_factorial(nodes - 1) - ln_factorial(count - 1) - ln_factorial(nodes - count);
    saved - (assignments + size_lists - ln_factorial(count))
}

/// Each density costs half the logarithm of its edges, as in the Bayesian information criterion.
fn density_evidence(figures: &[Figures], Shares { inside, expected }: Shares, links: f64) -> f64 {
    let saved = |Ties { all, inner }: Ties| {
        let (edges, at_one_density) = (inner / 2.0, inside / expected * all * all / links / 2.0);
        edges * (edges / at_one_density).ln() - edges.ln() / 2.0
    };
    figures.iter().map(|it| it.links).filter(|links| links.inner > 0.0).map(saved).sum()
}

/// By Stirling's series, within 0.001.
fn ln_factorial(number: usize) -> f64 {
    if number < 2 {
        return 0.0;
    }
    let number = number as f64;
    number * number.ln() - number
        + 0.5 * (std::f64::consts::TAU * number).ln()
        + 1.0 / (12.0 * number)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Frozen;

    const TRIANGLES: [(u32, u32); 7] = [(0, 1), (1, 2), (0, 2), (2, 3), (3, 4), (4, 5), (3, 5)];

    #[test]
    fn two_triangles_score_as_worked_by_hand() {
        let graph = Frozen::from_edges(6, &TRIANGLES.map(|(source, target)| (source, target, 1.0)));
        let scored = Scored::new(&graph, [0, 0, 0, 1, 1, 1].map(Label).to_vec(), Threads::OnlyThis);
        assert!((scored.modularity(1.0) - 5.0 / 14.0).abs() < 1e-12);
        let saved = 6.0 * (12.0_f64 / 7.0).ln() + (2.0_f64 / 7.0).ln();
        assert!((scored.evidence - (saved - 50_f64.ln())).abs() < 0.005);
        assert_eq!(scored.fitted_resolution(), Some(0.8));
    }
}
