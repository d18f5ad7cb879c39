//! The result of a batch run.

use hashbrown::HashMap;

use super::{Belonging, Label};
use crate::graph::{Frozen, Neighbourhood, NodeId};

/// So many links of each node are enough to join most communities up.
const FIRST_LINKS: usize = 6;

/// Labels for the nodes of a frozen graph: a primary one each, and maybe shares in several.
/// Labels are numbered from zero without gaps, primary ones first and in order of appearance.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Cover {
    primary: Vec<Label>,
    /// Per node, its labels with the primary one first. Empty for a plain partition.
    shares: Vec<Vec<Belonging>>,
    label_count: usize,
}

impl Cover {
    /// A partition, from any numbering of its labels.
    pub(crate) fn from_labels(mut primary: Vec<Label>) -> Self {
        let label_count = renumber(&mut primary);
        Self { primary, shares: Vec::new(), label_count }
    }

    /// An overlapping cover. Each node must have a label, and its primary one first.
    pub(crate) fn from_shares(mut shares: Vec<Vec<Belonging>>) -> Self {
        let mut numbers = HashMap::new();
        let mut number = |label: Label| {
            let next = Label::new(numbers.len());
            *numbers.entry(label).or_insert(next)
        };
        let primary = shares.iter().map(|held| number(held[0].0)).collect();
        for (label, _) in shares.iter_mut().flatten() {
            *label = number(*label);
        }
        Self { primary, shares, label_count: numbers.len() }
    }

    pub(crate) fn primary(&self) -> &[Label] {
        &self.primary
    }

    pub(crate) fn label_count(&self) -> usize {
        self.label_count
    }

    /// The node's labels with its shares in them, the primary one first.
    pub(crate) fn belonging(&self, node: NodeId) -> impl Iterator<Item = Belonging> {
        let shares = self.shares.get(node.index());
        let whole = shares.is_none().then_some((self.primary[node], 1.0));
        whole.into_iter().chain(shares.into_iter().flatten().copied())
    }
}

/// The length of a table that these labels can index.
pub(crate) fn label_bound(labels: &[Label]) -> usize {
    labels.iter().max().map_or(0, |last| last.index() + 1)
}

/// Numbers labels from zero in order of appearance, and returns how many there are.
pub(crate) fn renumber(labels: &mut [Label]) -> usize {
    let mut numbers = vec![Label::NONE; label_bound(labels)];
    let mut count = 0;
    for label in labels {
        if numbers[*label] == Label::NONE {
            numbers[*label] = Label::new(count);
            count += 1;
        }
        *label = numbers[*label];
    }
    count
}

/// Gives each connected piece of each label a label of its own, numbered from zero. A label is nearly
/// always in one piece, which a few links of each node are enough to show.
pub(crate) fn connected_pieces(graph: &Frozen, labels: &[Label]) -> Vec<Label> {
    let mut parents: Vec<_> = graph.nodes().collect();
    let mut piece_counts = vec![0_u32; label_bound(labels)];
    labels.iter().for_each(|&label| piece_counts[label] += 1);
    for most in [FIRST_LINKS, usize::MAX] {
        for (node, &label) in graph.nodes().zip(labels) {
            let links =
                graph.links(node).iter().take(if piece_counts[label] > 1 { most } else { 0 });
            for link in links.filter(|link| labels[link.node] == label) {
                let [one, other] = [node, link.node].map(|end| root(&mut parents, end));
                parents[one.max(other)] = one.min(other);
                piece_counts[label] -= u32::from(one != other);
            }
        }
    }
    let mut pieces: Vec<Label> =
        graph.nodes().map(|node| Label(root(&mut parents, node).0)).collect();
    renumber(&mut pieces);
    pieces
}

#[inline]
fn root(parents: &mut [NodeId], mut node: NodeId) -> NodeId {
    while parents[node] != node {
        parents[node] = parents[parents[node]];
        node = parents[node];
    }
    node
}

/// Pairs the labels of two dense partitions one to one, largest overlap first. Gives, for each new
/// label, the old one that it carries on, or [`Label::NONE`].
pub(crate) fn match_labels(old: &[Label], new: &[Label]) -> Vec<Label> {
    // Most of a label's nodes share one old label, and counting those in an array spares the map.
    let mut first = vec![(Label::NONE, 0); label_bound(new)];
    let mut others: HashMap<(Label, Label), usize> = HashMap::new();
    for (&old, &new) in old.iter().zip(new) {
        match &mut first[new] {
            (label, size) if *size == 0 || *label == old => (*label, *size) = (old, *size + 1),
            _ => *others.entry((old, new)).or_default() += 1,
        }
    }
    let first = first.into_iter().zip(0..).map(|((old, size), new)| ((old, Label(new)), size));
    let mut overlaps: Vec<_> = first.filter(|&(_, size)| size > 0).chain(others).collect();
    overlaps.sort_unstable_by_key(|&(pair, size)| (std::cmp::Reverse(size), pair));
    let (mut taken, mut matches) =
        (vec![false; label_bound(old)], vec![Label::NONE; label_bound(new)]);
    for ((old, new), _) in overlaps {
        if !taken[old] && matches[new] == Label::NONE {
            (taken[old], matches[new]) = (true, old);
        }
    }
    matches
}
