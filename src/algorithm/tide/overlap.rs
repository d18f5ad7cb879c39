//! Belonging coefficients, read from the ties that a node has to each community.

use crate::algorithm::{Belonging, Label};
use crate::graph::{Neighbourhood, NodeId};

/// The node's own label, then each other one to which it has at least two edges and at least half
/// the weight of its strongest tie. Shares are those weights.
pub(super) fn belonging(
    graph: &impl Neighbourhood,
    node: NodeId,
    label_of: impl Fn(NodeId) -> Label,
) -> Vec<Belonging> {
    let own = label_of(node);
    let mut links: Vec<Belonging> =
        graph.links(node).iter().map(|link| (label_of(link.node), link.weight)).collect();
    links.sort_by_key(|&(label, _)| label);
    let ties = links.chunk_by(|first, second| first.0 == second.0).map(|links| {
        (links[0].0, links.iter().map(|&(_, weight)| weight).sum::<f32>(), links.len())
    });
    let strongest = ties.clone().map(|(_, weight, _)| weight).fold(0.0, f32::max);
    let Some((_, own_weight, _)) = ties.clone().find(|&(label, ..)| label == own) else {
        return vec![(own, 1.0)];
    };
    let others = ties
        .filter(|&(label, weight, edges)| label != own && edges >= 2 && 2.0 * weight >= strongest);
    std::iter::once((own, own_weight))
        .chain(others.map(|(label, weight, _)| (label, weight)))
        .collect()
}
