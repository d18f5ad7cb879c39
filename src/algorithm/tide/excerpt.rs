//! One community of the live graph, copied out as a small graph for a review.
//!
//! Each community beside it is one more node of that graph, an anchor, so the same pass that splits
//! it can merge it or carry a part across.

use std::hint::select_unpredictable;

use super::choice::{Mass, Scoring, price_share};
use super::leaves::Leaves;
use super::level::{Level, LevelStore};
use crate::algorithm::{Label, Labels, Place};
use crate::graph::{AHEAD, Graph, Neighbourhood, NodeId, lengthen, prefetch, refill};

/// The live partition, as reviews read it.
#[derive(Clone, Copy)]
pub(super) struct Surroundings<'a> {
    pub(super) graph: &'a Graph,
    pub(super) labels: &'a Labels,
    pub(super) places: &'a [Place],
    pub(super) masses: &'a [Mass],
    pub(super) leaves: &'a Leaves,
}

/// It owns all that a review reads, so the live graph may change meanwhile.
#[derive(Clone)]
pub(super) struct Excerpt {
    pub(super) label: Label,
    pub(super) mass: Mass,
    /// The members that are no leaves. Each stands for its leaves too.
    pub(super) cores: Vec<NodeId>,
    /// A node and the label of each neighbouring community, in the order of their anchors.
    pub(super) neighbours: Vec<(NodeId, Label)>,
    store: LevelStore,
}

impl Excerpt {
    /// The cores, then the anchors. Moves have the price of the community's mean edge.
    pub(super) fn level(&self, scoring: Scoring, yardstick: f64) -> Level<'_> {
        let leaves = (self.mass.size as usize).saturating_sub(self.cores.len());
        let mean_weight = self.mass.volume / (self.links() + 2 * leaves).max(1) as f64;
        let scoring = scoring.with_price(price_share(yardstick) * mean_weight);
        self.store.level(self.neighbours.len(), scoring)
    }

    /// The links between cores, and from them to other communities.
    pub(super) fn links(&self) -> usize {
        self.store.graph.link_count()
    }
}

/// Makes excerpts, in room that it uses again.
pub(super) struct Copier {
    excerpt: Excerpt,
    /// For each member, its number among the cores.
    numbers: Vec<u32>,
    /// By community, its anchor, or zero.
    anchors: Vec<u32>,
}

impl Default for Copier {
    fn default() -> Self {
        let (mass, cores, neighbours, store) = Default::default();
        let excerpt = Excerpt { label: Label::NONE, mass, cores, neighbours, store };
        Self { excerpt, numbers: Vec::new(), anchors: Vec::new() }
    }
}

impl Copier {
    pub(super) fn copy(&mut self, around: Surroundings<'_>, members: &[NodeId]) -> &Excerpt {
        self.excerpt.label = around.labels.of(members[0]);
        self.excerpt.mass = around.masses[self.excerpt.label];
        self.select_cores(around.leaves, members);
        self.copy_links(around);
        self.add_anchors(around, around.places[members[0]].community);
        &self.excerpt
    }

    fn select_cores(&mut self, leaves: &Leaves, members: &[NodeId]) {
        let (cores, mut count) = (&mut self.excerpt.cores, 0);
        refill(cores, members.len(), NodeId::NONE);
        refill(&mut self.numbers, members.len(), 0);
        for (&node, number) in members.iter().zip(&mut self.numbers) {
            (cores[count], *number) = (node, count as u32);
            count += usize::from(!leaves.contains(node));
        }
        cores.truncate(count);
    }

    /// The links still name slots afterwards.
    fn copy_links(&mut self, Surroundings { graph, leaves, .. }: Surroundings<'_>) {
        let Excerpt { cores, store, .. } = &mut self.excerpt;
        store.reset(0, 0);
        for (position, &node) in cores.iter().enumerate() {
            graph.read_links_ahead(cores, position);
            let (links, before) = (graph.links(node), store.graph.link_count());
            store.graph.push_with_leaves(graph.strength(node), links, |end| leaves.contains(end));
            store.sizes.push((1 + links.len() + before - store.graph.link_count()) as u32);
        }
    }

    /// Leads each link to a core or an anchor.
    fn add_anchors(&mut self, around: Surroundings<'_>, own: u32) {
        let Self { excerpt: Excerpt { cores, neighbours, store, .. }, numbers, anchors } = self;
        let Surroundings { labels, places, masses, .. } = around;
        lengthen(anchors, own as usize + 1, || 0);
        // Never read as a number, but not zero either.
        anchors[own as usize] = 1;
        neighbours.clear();
        let links = store.graph.all_links_mut();
        for at in 0..links.len() {
            prefetch(links.get(at + 3 * AHEAD).map(|later| &places[later.node]));
            let end = &mut links[at].node;
            let Place { community, position } = places[*end];
            let mut anchor = anchors.get(community as usize).copied().unwrap_or(0);
            if anchor == 0 {
                anchor = (cores.len() + neighbours.len()) as u32;
                lengthen(anchors, community as usize + 1, || 0);
                anchors[community as usize] = anchor;
                labels.prefetch(*end);
                neighbours.push((*end, Label::NONE));
            }
            let is_inner = community == own;
            let number = numbers[select_unpredictable(is_inner, position, 0) as usize];
            *end = NodeId(select_unpredictable(is_inner, number, anchor));
        }
        for (node, label) in neighbours {
            *label = labels.of(*node);
            store.push(masses[*label], []);
            anchors[places[*node].community as usize] = 0;
        }
        anchors[own as usize] = 0;
    }
}
