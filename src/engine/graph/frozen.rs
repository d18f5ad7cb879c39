//! A compact graph that does not change: what batch runs and measures read.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::{Link, Neighbourhood, NodeId, Weights, large_table, large_vec, sieve, slot_mut};

/// Nodes `0..node_count()` with their links in one array. Every edge is listed from both ends.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Frozen {
    offsets: Vec<usize>,
    links: Vec<Link>,
    strengths: Vec<f64>,
    /// Beside `links`, the weight of each incoming arc. Empty without direction.
    incoming: Vec<f32>,
    /// These three by node, up to the last that has any.
    loops: Vec<f32>,
    skews: Vec<f32>,
    leaf_counts: Vec<u32>,
    /// The sum of those counts.
    folded: usize,
    /// By node, the first of the pinned nodes that it must share a community with, or
    /// [`NodeId::NONE`]. Empty without pins.
    bonds: Vec<NodeId>,
}

impl Default for Frozen {
    fn default() -> Self {
        Self::with_capacity(0, 0)
    }
}

impl Frozen {
    pub(crate) fn with_capacity(nodes: usize, links: usize) -> Self {
        let mut offsets = large_vec(nodes + 1);
        offsets.push(0);
        Self::from_parts(offsets, large_vec(links), large_vec(nodes))
    }

    fn from_parts(offsets: Vec<usize>, links: Vec<Link>, strengths: Vec<f64>) -> Self {
        let [incoming, loops, skews] = Default::default();
        let (leaf_counts, folded, bonds) = Default::default();
        Self { offsets, links, strengths, incoming, loops, skews, leaf_counts, folded, bonds }
    }

    /// Appends a node, whose strength is the sum of its links' weights.
    #[inline]
    pub(crate) fn push_node(&mut self, strength: f64, links: impl IntoIterator<Item = Link>) {
        self.links.extend(links);
        self.offsets.push(self.links.len());
        self.strengths.push(strength);
    }

    #[inline]
    pub(crate) fn set_loop(&mut self, node: NodeId, weight: f32) {
        if weight != 0.0 {
            *slot_mut(&mut self.loops, node) = weight;
        }
    }

    #[inline]
    pub(crate) fn set_skew(&mut self, node: NodeId, skew: f32) {
        if skew != 0.0 {
            *slot_mut(&mut self.skews, node) = skew;
        }
    }

    /// For a node that has been given none yet.
    #[inline]
    pub(super) fn set_leaf_count(&mut self, node: NodeId, leaves: u32) {
        if leaves != 0 {
            *slot_mut(&mut self.leaf_counts, node) = leaves;
            self.folded += leaves as usize;
        }
    }

    /// Bonds the pinned nodes that have the same key. Those with different keys stay apart.
    pub(crate) fn bond<K: Ord>(&mut self, pinned: impl IntoIterator<Item = (NodeId, K)>) {
        let mut firsts = BTreeMap::new();
        for (node, key) in pinned {
            self.bonds.resize(self.strengths.len(), NodeId::NONE);
            self.bonds[node] = *firsts.entry(key).or_insert(node);
        }
    }

    pub(crate) fn bonds(&self) -> &[NodeId] {
        &self.bonds
    }

    /// From lists that begin at `offsets`, and may leave gaps.
    pub(super) fn from_lists(
        mut offsets: Vec<usize>,
        degrees: &[u32],
        mut links: Vec<Link>,
    ) -> Self {
        let (mut strengths, mut end) = (large_vec(degrees.len()), 0);
        for (offset, &degree) in offsets.iter_mut().zip(degrees) {
            let list = *offset..*offset + degree as usize;
            strengths.push(
                links[list.clone()].iter().fold(0.0, |sum, link| sum + f64::from(link.weight)),
            );
            if *offset != end {
                links.copy_within(list, end);
            }
            (*offset, end) = (end, end + degree as usize);
        }
        offsets[degrees.len()] = end;
        links.truncate(end);
        links.shrink_to_fit();
        Self::from_parts(offsets, links, strengths)
    }

    /// Appends the weights that reach a node of `source`, for the node that was just pushed.
    fn push_incoming(&mut self, source: &impl Neighbourhood, node: NodeId) {
        self.incoming.extend((0..source.degree(node)).map(|at| source.incoming(node, at)));
    }

    /// Copies a graph, numbering its nodes as `order` lists them, which must be all that have links.
    pub(crate) fn renumbered(
        source: &impl Neighbourhood,
        order: &[NodeId],
        with_direction: bool,
    ) -> Self {
        let slots = order.iter().max().map_or(0, |last| last.index() + 1);
        Self::copied(source, (order, &positions(order, slots)), |_| 0, with_direction)
    }

    /// The same, where each node has so many `leaves` folded into it, which have no position. That
    /// does not go with direction.
    pub(super) fn copied(
        source: &impl Neighbourhood,
        (order, positions): (&[NodeId], &[NodeId]),
        leaves: impl Fn(NodeId) -> u32,
        with_direction: bool,
    ) -> Self {
        let links = order.iter().map(|&node| source.degree(node) - leaves(node) as usize).sum();
        let (mut frozen, mut buffer) = (Self::with_capacity(order.len(), links), Vec::new());
        for (&node, position) in order.iter().zip((0..).map(NodeId)) {
            source.read_links_ahead(order, position.index());
            let (mut links, mut strength) = (source.links(node), source.strength(node));
            let (mut looped, mut skew) = (source.loop_weight(node), source.skew(node));
            if leaves(node) > 0 {
                let is_leaf = |link: Link| positions[link.node] == NodeId::NONE;
                let to_leaves = sieve(links, &mut buffer, is_leaf);
                looped += to_leaves.iter().map(|link| f64::from(link.weight)).sum::<f64>() as f32;
                skew += to_leaves.iter().map(|link| source.skew(link.node)).sum::<f32>();
                links = sieve(links, &mut buffer, |link| !is_leaf(link));
                strength = links.iter().fold(0.0, |sum, link| sum + f64::from(link.weight));
                frozen.set_leaf_count(position, leaves(node));
            }
            let renumbered = |link: &Link| Link { node: positions[link.node], ..*link };
            frozen.push_node(strength, links.iter().map(renumbered));
            frozen.set_loop(position, looped);
            frozen.set_skew(position, skew);
            if with_direction {
                frozen.push_incoming(source, node);
            }
        }
        frozen
    }

    /// The graph as propagation reads it: with these weights, without the links of the nodes that
    /// have more than `max_degree`, and with skews or without.
    pub(crate) fn read_as(
        &self,
        weights: Weights,
        max_degree: Option<usize>,
        with_skews: bool,
    ) -> Cow<'_, Self> {
        if let Some(limit) = max_degree {
            return Cow::Owned(self.masked(limit).read_as(weights, None, with_skews).into_owned());
        }
        let with_skews = with_skews && !self.incoming.is_empty();
        if weights == Weights::Linear && !with_skews {
            return Cow::Borrowed(self);
        }
        let mut copy = self.clone();
        copy.reweigh(|_, link| weights.read(link.weight), |_, link| weights.read(link.weight));
        for node in self.nodes().filter(|_| with_skews) {
            let skew = |(at, link): (usize, &Link)| {
                let share = 1.0 - 2.0 * f64::from(self.incoming(node, at) / link.weight);
                share * f64::from(weights.read(link.weight))
            };
            copy.set_skew(node, self.links(node).iter().enumerate().map(skew).sum::<f64>() as f32);
        }
        Cow::Owned(copy)
    }

    fn masked(&self, max_degree: usize) -> Self {
        let mut copy = Self::with_capacity(self.node_count(), self.links.len());
        for node in self.nodes() {
            let is_seen =
                |&at: &usize| self.degree(node).max(self.degree(self.links[at].node)) <= max_degree;
            let seen = || (self.offsets[node]..self.offsets[node.index() + 1]).filter(is_seen);
            let links = || seen().map(|at| self.links[at]);
            copy.push_node(links().map(|link| f64::from(link.weight)).sum(), links());
            copy.incoming.extend(seen().filter_map(|at| self.incoming.get(at)));
        }
        Self { loops: self.loops.clone(), ..copy }
    }

    pub(crate) fn without_skews(mut self) -> Self {
        self.skews = Vec::new();
        self
    }

    /// Replaces each link's weight and each loop's, and each incoming arc's, by a function of its node and itself.
    pub(super) fn reweigh(
        &mut self,
        summed: impl Fn(NodeId, Link) -> f32,
        incoming: impl Fn(NodeId, Link) -> f32,
    ) {
        for (weight, node) in self.loops.iter_mut().zip((0..).map(NodeId)) {
            *weight = summed(node, Link { node, weight: *weight });
        }
        for node in self.nodes() {
            for at in self.offsets[node]..self.offsets[node.index() + 1] {
                let link = self.links[at];
                self.links[at].weight = summed(node, link);
                if let Some(weight) = self.incoming.get_mut(at) {
                    *weight = incoming(node, Link { weight: *weight, ..link });
                }
            }
            self.strengths[node] = self.links(node).iter().map(|link| f64::from(link.weight)).sum();
        }
    }

    /// Builds an undirected graph from edges that are each listed once, without loops.
    pub(crate) fn from_edges(node_count: usize, edges: &[(u32, u32, f32)]) -> Self {
        let mut offsets = vec![0; node_count + 1];
        for &(source, target, _) in edges {
            offsets[source as usize + 1] += 1;
            offsets[target as usize + 1] += 1;
        }
        (0..node_count).for_each(|node| offsets[node + 1] += offsets[node]);
        let (mut degrees, mut links) = (vec![0; node_count], vec![Link::NONE; 2 * edges.len()]);
        for &(source, target, weight) in edges {
            for (from, node) in
                [(source, target), (target, source)].map(|(a, b)| (NodeId(a), NodeId(b)))
            {
                links[offsets[from] + degrees[from] as usize] = Link { node, weight };
                degrees[from] += 1;
            }
        }
        Self::from_lists(offsets, &degrees, links)
    }

    #[inline]
    pub(crate) fn node_count(&self) -> usize {
        self.strengths.len()
    }

    /// Where each node's links begin, and all the links.
    pub(crate) fn lists(&self) -> (&[usize], &[Link]) {
        (&self.offsets, &self.links)
    }

    /// For each node in turn, how many it stands for with its leaves.
    pub(crate) fn sizes(&self) -> impl Iterator<Item = u32> + Clone {
        self.nodes().map(|node| 1 + self.leaf_count(node))
    }

    /// Pairs of nodes with an edge, those of folded leaves too.
    pub(crate) fn edge_count(&self) -> usize {
        self.links.len() / 2 + self.folded
    }

    /// The nodes up to the last that has a link.
    pub(crate) fn linked_count(&self) -> usize {
        self.offsets.partition_point(|&start| start < self.links.len())
    }

    pub(crate) fn loop_count(&self) -> usize {
        self.loops.iter().filter(|&&weight| weight > 0.0).count()
    }

    /// Twice the weight of the edges.
    pub(crate) fn total_volume(&self) -> f64 {
        self.nodes().map(|node| self.volume(node)).sum()
    }

    pub(crate) fn nodes(
        &self,
    ) -> impl DoubleEndedIterator<Item = NodeId> + ExactSizeIterator + Clone + use<> {
        (0..self.node_count() as u32).map(NodeId)
    }
}

/// By slot, its position in `order`, or [`NodeId::NONE`].
pub(super) fn positions(order: &[NodeId], slots: usize) -> Vec<NodeId> {
    let mut positions = large_table(slots, NodeId::NONE);
    order.iter().zip(0..).for_each(|(&node, position)| positions[node] = NodeId(position));
    positions
}

impl Neighbourhood for Frozen {
    #[inline]
    fn links(&self, node: NodeId) -> &[Link] {
        &self.links[self.offsets[node]..self.offsets[node.index() + 1]]
    }

    #[inline]
    fn strength(&self, node: NodeId) -> f64 {
        self.strengths[node]
    }

    #[inline]
    fn loop_weight(&self, node: NodeId) -> f32 {
        self.loops.get(node.index()).copied().unwrap_or(0.0)
    }

    #[inline]
    fn skew(&self, node: NodeId) -> f32 {
        self.skews.get(node.index()).copied().unwrap_or(0.0)
    }

    #[inline]
    fn leaf_count(&self, node: NodeId) -> u32 {
        self.leaf_counts.get(node.index()).copied().unwrap_or(0)
    }

    #[inline]
    fn incoming(&self, node: NodeId, position: usize) -> f32 {
        let at = self.offsets[node] + position;
        self.incoming.get(at).copied().unwrap_or(self.links[at].weight)
    }
}
