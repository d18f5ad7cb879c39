//! Nodes that move together, from one label to another.

use super::choice::{Mass, Scoring, merge_price, price_share};
use super::holders::Holders;
use super::leaves::Leaves;
use crate::algorithm::{Context, Label};
use crate::graph::{Graph, Neighbourhood, NodeId, prefetch};

/// What a node's move must gain.
#[inline]
pub(super) fn price(graph: &Graph, yardstick: f64, node: NodeId) -> f64 {
    price_share(yardstick) * graph.strength(node) / graph.degree(node).max(1) as f64
}

#[derive(Default)]
pub(super) struct Part {
    nodes: Vec<NodeId>,
}

impl Part {
    pub(super) fn nodes(&self) -> &[NodeId] {
        &self.nodes
    }

    /// Becomes those of `nodes` that hold `label`.
    pub(super) fn select(
        &mut self,
        context: &Context<'_>,
        nodes: impl Iterator<Item = NodeId>,
        label: Label,
    ) {
        self.nodes.clear();
        self.nodes.extend(nodes.filter(|&node| context.labels.of(node) == label));
    }

    pub(super) fn add_leaves(&mut self, context: &Context<'_>, leaves: &Leaves) {
        for position in 0..self.nodes.len() {
            let links = leaves.on(context.graph, context.labels, self.nodes[position]);
            self.nodes.extend(links.map(|link| link.node));
        }
    }

    /// Becomes all that `start` reaches among the holders of `label`.
    pub(super) fn select_community(
        &mut self,
        context: &mut Context<'_>,
        start: NodeId,
        label: Label,
    ) {
        self.select(context, std::iter::once(start), label);
        // A node is marked as reached by holding no label for a moment.
        let (labels, mut next) = (&mut context.labels.primary, 0);
        self.nodes.iter().for_each(|&node| labels[node] = Label::NONE);
        while let Some(&node) = self.nodes.get(next) {
            next += 1;
            for link in context.graph.links(node) {
                if labels[link.node] == label {
                    labels[link.node] = Label::NONE;
                    self.nodes.push(link.node);
                }
            }
        }
        self.nodes.iter().for_each(|&node| labels[node] = label);
    }

    /// What moving it from `left` to `joined` would gain now, if that is allowed and worth the
    /// price. `None` stands for a new label.
    pub(super) fn gain(
        &self,
        context: &mut Context<'_>,
        (left, joined): (Label, Option<Label>),
        holders: &Holders,
        scoring: Scoring,
    ) -> Option<f64> {
        let (graph, labels) = (context.graph, &mut context.labels.primary);
        let (mut mass, mut cost, mut won, mut lost) = (Mass::default(), 0.0, 0.0, 0.0);
        self.nodes.iter().for_each(|&node| labels[node] = Label::NONE);
        for (position, &node) in self.nodes.iter().enumerate() {
            graph.read_ahead(&self.nodes, position, |node| prefetch(labels.get(node.index())));
            mass.add(Mass { volume: graph.strength(node), size: 1 });
            cost += price(graph, context.yardstick, node);
            for link in graph.links(node) {
                won += link.weight_if(Some(labels[link.node]) == joined);
                lost += link.weight_if(labels[link.node] == left);
            }
        }
        self.nodes.iter().for_each(|&node| labels[node] = left);
        let mut after = joined.map_or(Mass::default(), |label| holders.of(label));
        let is_gone = joined.is_some() && after.size == 0;
        after.add(mass);
        let gain = scoring.score(mass, won, after) - scoring.score(mass, lost, holders.of(left));
        let cost = if mass.size == holders.of(left).size { merge_price(cost, won) } else { cost };
        (gain > cost && gain.is_finite() && !is_gone).then_some(gain)
    }
}
