//! A review: one warm multilevel pass over the excerpt of one community.
//!
//! It changes nothing itself, so several can run side by side, and beside the next batch.

use rand::SeedableRng;

use super::choice::{Mass, Scoring};
use super::excerpt::Excerpt;
use super::level::Level;
use super::multilevel::Multilevel;
use super::sweep::Sweeper;
use crate::algorithm::{Label, Random};
use crate::graph::{Neighbourhood, NodeId, refill};

/// What the reviews that start together go by.
#[derive(Clone, Copy)]
pub(super) struct Terms {
    pub(super) scoring: Scoring,
    pub(super) yardstick: f64,
    pub(super) seed: u64,
}

/// Where a review sends a part.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Destination {
    /// The new community of this number.
    New(u32),
    Neighbour(Label),
    Stay,
}

/// What a review proposes.
pub(super) struct Findings {
    /// The community's label.
    pub(super) own: Label,
    /// The members that are to leave, by destination. Their leaves go with them.
    pub(super) leavers: Vec<(Destination, NodeId)>,
    /// A neighbouring community that is to join this one whole, by one of its nodes and its label.
    pub(super) absorbed: Option<(NodeId, Label)>,
    /// The links that were read.
    pub(super) links: usize,
}

/// The scratch space of a review.
#[derive(Default)]
pub(super) struct Reviewer {
    parts: Vec<Label>,
    sizes: Vec<u32>,
    destinations: Vec<Destination>,
    multilevel: Multilevel,
    sweeper: Sweeper,
}

impl Reviewer {
    pub(super) fn review(&mut self, excerpt: &Excerpt, terms: Terms) -> Findings {
        let (own, links) = (excerpt.label, excerpt.links());
        let mut findings = Findings { own, leavers: Vec::new(), absorbed: None, links };
        let Some(first) = excerpt.cores.first() else { return findings };
        let level = excerpt.level(terms.scoring, terms.yardstick);
        refill(&mut self.parts, level.movable(), Label(0));
        self.parts.extend((1..=level.anchors).map(Label::new));
        let has_moved = if is_fragment(level, excerpt.mass) {
            self.parts.fill(Label(0));
            level.anchors > 0
        } else {
            let mut random = Random::seed_from_u64(terms.seed ^ u64::from(first.0));
            self.multilevel.move_pieces(level, &mut self.parts, &mut self.sweeper, &mut random)
        };
        if has_moved {
            self.direct(excerpt, level, &mut findings);
        }
        findings
    }

    /// Gives each part its destination, such that few nodes change their label: the largest part
    /// keeps it, and draws in a smaller neighbour rather than join it.
    fn direct(&mut self, excerpt: &Excerpt, level: Level<'_>, findings: &mut Findings) {
        let Self { parts, sizes, destinations, .. } = self;
        let (of_cores, of_anchors) = parts.split_at(level.movable());
        let (core_sizes, anchor_sizes) = level.sizes.split_at(level.movable());
        refill(sizes, parts.len(), 0);
        of_cores.iter().zip(core_sizes).for_each(|(&part, size)| sizes[part] += size);
        destinations.clear();
        destinations.extend((0..parts.len() as u32).map(Destination::New));
        for ((&part, &size), &(_, label)) in
            of_anchors.iter().zip(anchor_sizes).zip(&excerpt.neighbours)
        {
            destinations[part] = Destination::Neighbour(label);
            // Its nodes would have to move if this part kept the label.
            sizes[part] = sizes[part].saturating_sub(size);
        }
        let keeper = (0..parts.len()).map(Label::new).max_by_key(|&part| sizes[part]);
        let keeper = keeper.filter(|&part| sizes[part] > 0);
        let is_whole = of_cores.iter().all(|&part| part == of_cores[0]);
        let merging = keeper.or(is_whole.then_some(of_cores[0]));
        let partner = of_anchors.iter().position(|&part| Some(part) == merging);
        let partner = partner
            .filter(|&anchor| should_merge(level, parts, NodeId::new(level.movable() + anchor)));
        if is_whole && partner.is_none() {
            return;
        }
        keeper.into_iter().for_each(|part| destinations[part] = Destination::Stay);
        let sent = of_cores.iter().zip(&excerpt.cores);
        let sent = sent.map(|(&part, &node)| (destinations[part], node));
        findings.leavers.extend(sent.filter(|&(to, _)| to != Destination::Stay));
        findings.leavers.sort_by_key(|&(to, _)| to);
        findings.absorbed = keeper.and(partner).map(|anchor| excerpt.neighbours[anchor]);
    }
}

/// Whether an anchor's community and the cores of its part are worth a merge. The live graph has the
/// last word, but asking it costs a walk that no other thread can share.
fn should_merge(level: Level<'_>, parts: &[Label], anchor: NodeId) -> bool {
    let (mut mass, mut tie) = (Mass::default(), 0.0);
    for core in level.graph.nodes().take(level.movable()).filter(|&it| parts[it] == parts[anchor]) {
        mass.add(level.mass(core));
        tie += level
            .graph
            .links(core)
            .iter()
            .map(|link| link.weight_if(link.node == anchor))
            .sum::<f64>();
    }
    level.scoring.should_merge(mass, level.mass(anchor), tie)
}

/// Whether a community has at most one neighbour, and is so small that each of its edges outweighs
/// what chance would put across any cut of the two. They then belong together, whole.
fn is_fragment(level: Level<'_>, own: Mass) -> bool {
    let Level { graph, anchors, scoring, .. } = level;
    let mut whole = own;
    graph.nodes().skip(level.movable()).take(1).for_each(|anchor| whole.add(level.mass(anchor)));
    let expected = scoring.expected(own, whole);
    let mut links = graph.nodes().flat_map(|node| graph.links(node));
    anchors <= 1
        && !scoring.is_too_large(whole)
        && links.all(|link| f64::from(link.weight) > expected)
}
