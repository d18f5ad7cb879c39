//! Modularity, kept up to date by running sums.

use super::{GroupId, Tracker};
use crate::graph::{Graph, Neighbourhood};

#[derive(Clone, Copy, Default)]
pub(crate) struct Sums {
    /// The weight of the edges within groups.
    pub(crate) inner_weight: f64,
    pub(crate) squared_volumes: f64,
    /// The most that the graph has weighed since the sums were taken afresh.
    pub(crate) peak_weight: f64,
}

impl Tracker {
    /// At resolution 1. Zero for a graph without edges.
    pub(crate) fn modularity(&self, graph: &Graph) -> f64 {
        let weight = graph.edges.total_weight;
        if weight <= 0.0 {
            return 0.0;
        }
        self.sums.inner_weight / weight - self.sums.squared_volumes / (2.0 * weight).powi(2)
    }

    #[inline]
    pub(super) fn add_volume(&mut self, group: GroupId, delta: f64) {
        let volume = &mut self.groups[group].volume;
        self.sums.squared_volumes += delta * (2.0 * *volume + delta);
        *volume += delta;
    }

    /// Whether the graph has become so light that the sums' rounding errors would show.
    #[inline]
    pub(in crate::engine) fn has_lost_precision(
        &mut self,
        graph: &Graph,
        heaviest_edge: f32,
    ) -> bool {
        let weight = graph.edges.total_weight;
        self.sums.peak_weight = self.sums.peak_weight.max(weight).max(heaviest_edge.into());
        if weight == 0.0 {
            self.sums = Sums::default();
        }
        weight < self.sums.peak_weight * 1e-4
    }

    /// Takes the sums afresh. This walks the whole graph.
    #[cold]
    pub(in crate::engine) fn recount(&mut self, graph: &Graph) {
        self.sums = Sums { peak_weight: graph.edges.total_weight, ..Sums::default() };
        // In the order of nodes, since that of groups must not show in the rounding.
        for node in graph.nodes().filter(|&node| self.seats[node].position == 0) {
            let id = self.seats[node].group;
            let group = &mut self.groups[id];
            group.volume = group.members.iter().map(|&node| graph.strength(node)).sum();
            self.sums.squared_volumes += group.volume.powi(2);
            let links = group.members.iter().flat_map(|&node| graph.links(node));
            let inner = links.filter(|link| self.seats[link.node].group == id);
            self.sums.inner_weight += inner.map(|link| f64::from(link.weight) / 2.0).sum::<f64>();
        }
    }
}
