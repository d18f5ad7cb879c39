//! Whether one community of the live graph would be better in pieces.

use super::choice::Objective;
use super::multilevel::{improve, singletons};
use crate::algorithm::{Context, Label};
use crate::graph::{Frozen, Link, Neighbourhood, NodeId, slot_mut};

/// A label for each of the `members`, numbered from zero, if splitting gains more than the weight
/// of an average edge. `positions` is scratch space.
pub(super) fn better_in_pieces(
    context: &mut Context<'_>,
    members: &[NodeId],
    objective: Objective,
    positions: &mut Vec<u32>,
) -> Option<Vec<Label>> {
    let (graph, own) = (context.graph, context.labels.of(members[0]));
    members.iter().zip(0..).for_each(|(&node, position)| *slot_mut(positions, node) = position);
    let links = members.iter().map(|&node| graph.degree(node)).sum();
    let mut inside = Frozen::with_capacity(members.len(), links);
    for &node in members {
        let inner = graph.links(node).iter().filter(|link| context.labels.of(link.node) == own);
        let renumbered = |link: &Link| Link { node: NodeId(positions[link.node]), ..*link };
        inside.push_node(graph.strength(node), inner.map(renumbered));
    }
    context.scanned += links as u64;

    let pieces = improve(&inside, singletons(&inside), objective, context.random);
    let (mut volumes, mut cut) = (vec![0.0; members.len()], 0.0);
    for node in inside.nodes() {
        volumes[pieces[node]] += inside.strength(node);
        let outer = inside.links(node).iter().filter(|link| pieces[link.node] != pieces[node]);
        cut += outer.map(|link| f64::from(link.weight)).sum::<f64>();
    }
    let apart = inside.volume().powi(2) - volumes.iter().map(|volume| volume * volume).sum::<f64>();
    let gain = (objective.penalty * apart - cut) / 2.0;
    (gain > graph.mean_weight()).then_some(pieces)
}
