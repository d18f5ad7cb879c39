//! The edges of the live graph: rounded weights to propagate over, exact ones to account with.

use hashbrown::HashMap;

use super::{Adjacency, Link, NodeId, Weight};

/// An edge's nodes: source and target with direction, the lower slot first without.
pub(crate) type Ends = [NodeId; 2];

/// An edge's rounded weight before and after an event. Zero means absent.
#[derive(Clone, Copy, Debug)]
pub(crate) struct EdgeChange {
    pub(crate) ends: Ends,
    pub(crate) before: f32,
    pub(crate) after: f32,
}

impl EdgeChange {
    #[inline]
    pub(crate) fn delta(&self) -> f64 {
        f64::from(self.after) - f64::from(self.before)
    }

    /// The edge seen from each end in turn, as that end and the other.
    #[inline]
    pub(crate) fn both_ways(&self) -> [(NodeId, NodeId); 2] {
        let [first, second] = self.ends;
        [(first, second), (second, first)]
    }
}

#[derive(Default)]
pub(crate) struct Edges {
    pub(crate) directed: bool,
    pub(crate) adjacency: Vec<Adjacency>,
    /// The weights that a link's `f32` does not tell: fractions, huge counts, and every arc.
    pub(crate) exact: HashMap<Ends, Weight>,
    /// Pairs of nodes with an edge, in either direction.
    pub(crate) pairs: usize,
    pub(crate) total_weight: f64,
}

impl Edges {
    #[inline]
    pub(super) fn ends(&self, source: NodeId, target: NodeId) -> Ends {
        if self.directed || source < target { [source, target] } else { [target, source] }
    }

    #[inline]
    pub(super) fn link_weight(&self, ends: Ends) -> f32 {
        let [near, far] = self.shorter_first(ends);
        let adjacency = &self.adjacency[near];
        adjacency.position(far).map_or(0.0, |position| adjacency.links()[position].weight)
    }

    pub(super) fn weight(&self, ends: Ends) -> Weight {
        self.exact_weight(ends, self.link_weight(ends))
    }

    /// Replaces an edge's weight by a function of it, and returns what it was and what it is.
    #[inline]
    pub(super) fn update(
        &mut self,
        ends: Ends,
        changes: &mut Vec<EdgeChange>,
        reweigh: impl FnOnce(Weight) -> Weight,
    ) -> (Weight, Weight) {
        let [near, far] = self.shorter_first(ends);
        let position = self.adjacency[near].position(far);
        let before = position.map_or(0.0, |at| self.adjacency[near].links()[at].weight);
        let old = self.exact_weight(ends, before);
        let new = reweigh(old);
        if new == old {
            return (old, new);
        }
        let after = self.store_exact(ends, new);
        match position {
            None => {
                self.adjacency[near].push(Link { node: far, weight: after });
                self.adjacency[far].push(Link { node: near, weight: after });
                self.pairs += 1;
            }
            Some(position) => {
                self.adjacency[near].set_weight(position, after);
                if let Some(position) = self.adjacency[far].position(near) {
                    self.adjacency[far].set_weight(position, after);
                }
                self.pairs -= usize::from(after == 0.0);
            }
        }
        let change = EdgeChange { ends, before, after };
        self.add_to_total(&change);
        changes.push(change);
        (old, new)
    }

    #[inline]
    fn shorter_first(&self, [first, second]: Ends) -> Ends {
        let degree = |node: NodeId| self.adjacency[node].links().len();
        if degree(first) <= degree(second) { [first, second] } else { [second, first] }
    }

    #[inline]
    fn exact_weight(&self, ends: Ends, link_weight: f32) -> Weight {
        if link_weight == 0.0 {
            return Weight::ZERO;
        }
        match self.exact.get(&ends) {
            Some(&weight) => weight,
            None if self.directed => Weight::ZERO,
            None => Weight::from_count(link_weight as u32),
        }
    }

    /// Returns the weight that the links between the two nodes must now have.
    #[inline]
    fn store_exact(&mut self, ends: Ends, weight: Weight) -> f32 {
        if weight != Weight::ZERO && (self.directed || !weight.is_count()) {
            self.exact.insert(ends, weight);
        } else if !self.exact.is_empty() {
            self.exact.remove(&ends);
        }
        let reverse = self.directed.then(|| self.exact.get(&[ends[1], ends[0]])).flatten();
        reverse.map_or(weight, |&reverse| weight.plus(reverse)).rounded()
    }

    #[inline]
    fn add_to_total(&mut self, change: &EdgeChange) {
        self.total_weight += change.delta();
        if self.pairs == 0 {
            self.total_weight = 0.0;
        } else if self.total_weight < f64::from(change.before) * 1e-9 {
            // What is left may be the rounding of a far heavier edge.
            self.total_weight = self.adjacency.iter().map(Adjacency::strength).sum::<f64>() / 2.0;
        }
    }
}
