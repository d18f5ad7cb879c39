//! When a correction is due. The whole graph wears as a community does, and counts in edges.

use crate::detector::tracker::Lifecycle;
use crate::detector::wear::Wear;
use crate::graph::{EdgeChange, Graph, only_if};
use crate::policy::{LINKS_PER_CHANGE, NEWCOMER_AGE, PASS_SHARE, RESCALING, TURNOVER_SHARE};

#[derive(Clone, Copy, Default)]
pub(crate) struct Pace {
    pub(crate) pass: Wear,
    /// A pass also tries other resolutions once as many edges have changed as the graph had.
    pub(crate) search: Wear,
    /// The edge changes since the last correction began.
    pub(crate) changes: u64,
    /// In mean edges, if there has been a thorough correction.
    pub(crate) change_since_thorough: Option<f64>,
    /// The most that the graph has had after any batch.
    pub(crate) most_edges: u64,
    /// When the last correction began.
    pub(crate) mean_weight_then: f64,
}

impl Pace {
    /// Tells whether the batch is a load: the graph is at least twice as large as it has ever been.
    ///
    /// Where newcomers replace old hands, the best cuts move however little the last pass found. So
    /// with a `turnover` to go by, changes between newcomers use up the back-off.
    #[inline]
    pub(super) fn record(
        &mut self,
        graph: &Graph,
        changes: &[EdgeChange],
        turnover: Option<&Lifecycle>,
    ) -> bool {
        let per_weight = graph.edges.mean_weight().max(f64::MIN_POSITIVE).recip();
        let (mut capped, mut among_newcomers, mut in_full) = (0.0, 0.0, 0.0);
        for change in changes {
            let has_come_or_gone = u8::from((change.before == 0.0) | (change.after == 0.0));
            let edges = (change.delta().abs() * per_weight).max(has_come_or_gone.into());
            // The reviews of its two communities answer one heavy edge.
            let counted = edges.min(LINKS_PER_CHANGE as f64);
            capped += counted;
            let ages = change.ends.map(|node| turnover.map_or(NEWCOMER_AGE, |it| it.age_of(node)));
            among_newcomers += only_if(ages[0].max(ages[1]) < NEWCOMER_AGE, counted);
            in_full += edges;
        }
        let hurried = among_newcomers / TURNOVER_SHARE * f64::from(self.pass.back_off() - 1);
        self.pass.add(capped + hurried, changes.len());
        self.search.add(capped, changes.len());
        self.changes += changes.len() as u64;
        self.change_since_thorough.iter_mut().for_each(|change| *change += in_full);
        let (edges, most) = (graph.edges.count() as u64, self.most_edges);
        self.most_edges = most.max(edges);
        edges > most && edges / 2 >= most
    }

    /// Whether there have been enough changes to pay for a walk over the graph's edges and slots.
    #[inline]
    pub(super) fn is_paid_for(&self, graph: &Graph) -> bool {
        self.changes > ((graph.edges.pairs + graph.slot_count() / 16) / LINKS_PER_CHANGE) as u64
    }

    /// Whether weights have grown or shrunk so much that an automatic resolution no longer fits.
    #[inline]
    pub(super) fn is_rescaled(&self, graph: &Graph) -> bool {
        is_rescaling(self.mean_weight_then, graph.edges.mean_weight())
    }

    /// Whether enough has changed since the last thorough correction for another to find more than
    /// a chance improvement.
    pub(super) fn is_worth_thorough(&self, graph: &Graph) -> bool {
        let is_enough = |change| change * LINKS_PER_CHANGE as f64 >= graph.edges.count() as f64;
        self.change_since_thorough.is_none_or(|change| change > 0.0 && is_enough(change))
    }

    /// Starts the interval to the next pass.
    pub(crate) fn renew(&mut self, graph: &Graph) {
        self.pass.renew(PASS_SHARE * graph.edges.count() as f64, 2 * graph.edges.pairs);
    }

    /// Notes that a correction begins, or that the communities were given.
    pub(super) fn begin(&mut self, graph: &Graph) {
        self.changes = 0;
        self.mean_weight_then = graph.edges.mean_weight();
        self.most_edges = self.most_edges.max(graph.edges.count() as u64);
    }
}

/// The factor by which a few far heavier edges have just changed the graph's weight, if they have
/// doubled or halved it.
#[inline]
pub(super) fn spike(graph: &Graph, weight_before: f64, changes: &[EdgeChange]) -> Option<f64> {
    let (weight, edges) = (graph.edges.total_weight, graph.edges.count());
    let lighter = weight.min(weight_before);
    if !is_rescaling(weight_before, weight) || lighter <= 0.0 {
        return None;
    }
    let least = LINKS_PER_CHANGE as f64 * lighter / edges as f64;
    let heavy = changes.iter().map(EdgeChange::delta).filter(|delta| delta.abs() > least);
    let are_few = heavy.clone().count() * LINKS_PER_CHANGE <= edges;
    let are_cause = heavy.sum::<f64>() / (weight - weight_before) > 0.5;
    (are_few && are_cause).then(|| weight / weight_before)
}

#[inline]
fn is_rescaling(one: f64, other: f64) -> bool {
    one > RESCALING * other || other > RESCALING * one
}
