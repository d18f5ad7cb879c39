//! The result of a batch run.

use std::hint::select_unpredictable;

use hashbrown::HashMap;

use super::{Belonging, Label};
use crate::graph::{Frozen, Link, Neighbourhood, NodeId, prefetch_links};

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
        let is_new = numbers[*label] == Label::NONE;
        let number = select_unpredictable(is_new, Label::new(count), numbers[*label]);
        numbers[*label] = number;
        *label = number;
        count += usize::from(is_new);
    }
    count
}

/// Gives each connected piece of each label a label of its own, numbered from zero.
pub(crate) fn connected_pieces(graph: &Frozen, labels: &[Label]) -> Vec<Label> {
    connected_pieces_by(|node| graph.links(node), labels)
}

/// The same for any graph that gives each node's `links`.
pub(crate) fn connected_pieces_by<'a>(
    links: impl Fn(NodeId) -> &'a [Link],
    labels: &[Label],
) -> Vec<Label> {
    let mut unreached_counts = vec![0; label_bound(labels)];
    labels.iter().for_each(|&label| unreached_counts[label] += 1);
    let (mut unreached, mut pieces) = (labels.to_vec(), vec![Label::NONE; labels.len()]);
    let (mut reached, mut piece) = (vec![NodeId::NONE; labels.len() + 1], Label(0));
    for start in (0..labels.len()).map(NodeId::new) {
        let label = std::mem::replace(&mut unreached[start], Label::NONE);
        if label == Label::NONE {
            continue;
        }
        let (mut next, mut count) = (0, 1);
        reached[0] = start;
        // Most labels are in one piece, which is whole long before all its links have been read.
        while next < count && count < unreached_counts[label] {
            prefetch_links(links(reached[(next + 4).min(count - 1)]));
            for link in links(reached[next]) {
                let held = unreached[link.node];
                unreached[link.node] = select_unpredictable(held == label, Label::NONE, held);
                reached[count] = link.node;
                count += usize::from(held == label);
            }
            next += 1;
        }
        unreached_counts[label] -= count;
        reached[..count].iter().for_each(|&node| pieces[node] = piece);
        piece.0 += 1;
    }
    pieces
}

/// How many nodes each entry of a partition stands for.
pub(crate) trait Sizes: Iterator<Item = u32> + Clone {}

impl<T: Iterator<Item = u32> + Clone> Sizes for T {}

/// By label, the nodes that hold it.
pub(crate) fn label_sizes(labels: &[Label], sizes: impl Sizes) -> Vec<usize> {
    let mut sums = vec![0; label_bound(labels)];
    labels.iter().zip(sizes).for_each(|(&label, size)| sums[label] += size as usize);
    sums
}

/// Pairs the labels of two dense partitions one to one, largest overlap first. Gives, for each new
/// label, the old one that it carries on, or [`Label::NONE`].
pub(crate) fn match_labels(old: &[Label], new: &[Label], sizes: impl Sizes) -> Vec<Label> {
    let mut overlaps = overlaps(old, new, sizes);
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

/// The share of the nodes that change their community, once ids are carried over.
pub(crate) fn moved_share(old: &[Label], new: &[Label], sizes: impl Sizes) -> f64 {
    let (matches, mut moved, mut all) = (match_labels(old, new, sizes.clone()), 0, 0);
    for ((&old, &new), size) in old.iter().zip(new).zip(sizes) {
        moved += size * u32::from(matches[new] != old);
        all += size;
    }
    f64::from(moved) / f64::from(all.max(1))
}

/// The adjusted Rand index of two dense partitions: 1 if they are equal, and 0 by chance.
pub(crate) fn adjusted_rand(one: &[Label], other: &[Label], sizes: impl Sizes) -> f64 {
    let [within_one, within_other] =
        [one, other].map(|it| label_sizes(it, sizes.clone()).into_iter().map(pairs).sum::<f64>());
    let overlaps = overlaps(one, other, sizes);
    // Whole numbers, so the order of the sum does not show.
    let within_both: f64 = overlaps.iter().map(|&(_, size)| pairs(size)).sum();
    let nodes = overlaps.iter().map(|&(_, size)| size).sum();
    adjusted_rand_of_pairs([within_one, within_other, within_both], nodes)
}

fn pairs(size: usize) -> f64 {
    size as f64 * (size as f64 - 1.0) / 2.0
}

/// The same, from the pairs of so many nodes that are together in each partition and in both.
pub(super) fn adjusted_rand_of_pairs(together: [f64; 3], nodes: usize) -> f64 {
    let [within_one, within_other, within_both] = together;
    let by_chance = within_one * within_other / pairs(nodes).max(1.0);
    let most = within_one.midpoint(within_other);
    if most > by_chance { (within_both - by_chance) / (most - by_chance) } else { 1.0 }
}

/// Each pair of an old and a new label with the number of nodes that have both, in no fixed order.
fn overlaps(old: &[Label], new: &[Label], sizes: impl Sizes) -> Vec<((Label, Label), usize)> {
    // Most of a label's nodes share one old label, and counting those in an array spares the map.
    let mut first = vec![(Label::NONE, 0); label_bound(new)];
    let mut others: HashMap<(Label, Label), usize> = HashMap::new();
    for ((&old, &new), size) in old.iter().zip(new).zip(sizes.map(|size| size as usize)) {
        match &mut first[new] {
            (label, sum) if *sum == 0 || *label == old => (*label, *sum) = (old, *sum + size),
            _ => *others.entry((old, new)).or_default() += size,
        }
    }
    let first = first.into_iter().zip(0..).map(|((old, size), new)| ((old, Label(new)), size));
    first.filter(|&(_, size)| size > 0).chain(others).collect()
}
