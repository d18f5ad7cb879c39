//! When to correct, and how hard.

use crate::algorithm::Algorithm;
use crate::algorithm::tide::{Effort, Tuning};
use crate::graph::{EdgeChange, Graph};

/// Each correction that gains nothing doubles the interval, up to this many times.
const MOST_DOUBLINGS: u32 = 4;

/// Up to this many edges, `tide` corrects after every batch.
const TINY_EDGES: usize = 48;

/// The wear between `tide`'s corrections, up to `SMALL_SIZE`. It then grows with the root of the
/// size, since a larger graph is dearer to correct and its modularity wanders less.
const LEAST_INTERVAL: f64 = 0.1;
const SMALL_SIZE: f64 = 8000.0;
/// Where that growth ends, and the interval of the other algorithms.
const LONGEST_INTERVAL: f64 = 0.5;

/// The least wear between cold passes.
const COLD_INTERVAL: f64 = 0.4;

/// Losing this share of modularity ends a back-off.
const ALARMING_LOSS: f64 = 0.03;

/// A correction that gains less than this backs off, and one that gains five times it ends that.
const NEGLIGIBLE_GAIN: f64 = 0.001;

/// How much the graph has changed since the last correction, and how useful those have been.
#[derive(Clone, Copy, Default)]
pub(crate) struct Pace {
    pub(crate) changes: u64,
    pub(crate) weight_changed: f64,
    /// Edges that appeared or vanished.
    pub(crate) edges_changed: u64,
    /// The edges and the modularity that the graph had then.
    pub(crate) edges_then: u64,
    pub(crate) modularity_then: f64,
    pub(crate) doublings: u32,
    /// The graph's turnover since the last cold pass, and since the last search for a resolution.
    pub(crate) since_cold: f64,
    pub(crate) since_search: f64,
}

impl Pace {
    #[inline]
    pub(in crate::engine) fn record(&mut self, changes: &[EdgeChange]) {
        self.changes += changes.len() as u64;
        for change in changes {
            self.weight_changed += change.delta().abs();
            self.edges_changed += u64::from((change.before == 0.0) | (change.after == 0.0));
        }
    }

    /// The share of the graph that has changed, by weight or by edges.
    #[inline]
    fn wear(&self, graph: &Graph) -> f64 {
        let by_edges = self.edges_changed as f64 / graph.edges.pairs as f64;
        by_edges.max(self.weight_changed / graph.edges.total_weight)
    }

    /// The wear at which a correction is due.
    #[inline]
    fn interval(&self, graph: &Graph, algorithm: Algorithm) -> f64 {
        least_interval(graph, algorithm) * f64::from(1 << self.doublings.min(MOST_DOUBLINGS))
    }

    #[inline]
    pub(super) fn is_due(
        &self,
        graph: &Graph,
        algorithm: Algorithm,
        modularity: impl Fn() -> f64,
    ) -> bool {
        // However heavy they are, a few changes must not cost a walk of the whole graph.
        let walk = graph.edges.pairs + graph.slot_count() / 16;
        if graph.edges.pairs == 0 || self.changes <= walk as u64 / 64 {
            return false;
        }
        let wear = self.wear(graph);
        // Growth alone never wears more than the whole graph, so it must overrule a back-off.
        let has_doubled = graph.edges.pairs as u64 >= 2 * self.edges_then;
        let has_decayed =
            || modularity() < self.modularity_then - ALARMING_LOSS * self.modularity_then.abs();
        wear >= least_interval(graph, algorithm)
            && (has_doubled || wear >= self.interval(graph, algorithm) || has_decayed())
    }

    pub(super) fn next_effort(&self, graph: &Graph, tuning: Tuning) -> Effort {
        let wear = self.wear(graph);
        let cold_after = COLD_INTERVAL.max(3.0 * least_interval(graph, Algorithm::Tide));
        let search_after = if tuning.challenger.is_some() { cold_after } else { 5.0 * cold_after };
        if self.since_search + wear >= search_after {
            Effort::Search
        } else if self.since_cold + wear >= cold_after || graph.edges.pairs <= TINY_EDGES {
            Effort::Cold
        } else {
            Effort::Warm
        }
    }

    /// The edge changes that ingestion may take while a correction runs beside it.
    pub(super) fn delay(&self, graph: &Graph, algorithm: Algorithm) -> u64 {
        (graph.edges.pairs as f64 * self.interval(graph, algorithm).min(1.0)) as u64
    }

    pub(super) fn restart(&mut self, graph: &Graph, effort: Effort, modularity: f64) {
        let wear = if graph.edges.pairs > 0 { self.wear(graph) } else { 0.0 };
        *self = Self {
            edges_then: graph.edges.pairs as u64,
            modularity_then: modularity,
            doublings: self.doublings,
            since_cold: if effort >= Effort::Cold { 0.0 } else { self.since_cold + wear },
            since_search: if effort >= Effort::Search { 0.0 } else { self.since_search + wear },
            ..Self::default()
        };
    }

    /// Backs off after a correction that gained next to nothing, and returns after one that did.
    pub(super) fn learn(&mut self, gain: f64) {
        if gain < NEGLIGIBLE_GAIN {
            self.doublings = (self.doublings + 1).min(MOST_DOUBLINGS);
        } else if gain > 5.0 * NEGLIGIBLE_GAIN {
            self.doublings = 0;
        }
    }
}

#[inline]
fn least_interval(graph: &Graph, algorithm: Algorithm) -> f64 {
    // The nodes, not the edges, set the cost of a pass over a very sparse graph.
    let size = graph.edges.pairs.max(4 * graph.names.len());
    let scaled = || LEAST_INTERVAL * (size as f64 / SMALL_SIZE).sqrt();
    match algorithm {
        Algorithm::Tide if graph.edges.pairs <= TINY_EDGES => 0.0,
        Algorithm::Tide => scaled().clamp(LEAST_INTERVAL, LONGEST_INTERVAL),
        _ => LONGEST_INTERVAL,
    }
}
