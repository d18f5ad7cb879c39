//! The communities of one level, and the ways in which nodes enter and leave them.

use crate::algorithm::{Label, Labels, Partition, Tally};
use crate::detector::Change;
use crate::detector::tracker::{GroupId, Groups, Tracker};
use crate::graph::{
    EdgeChange, Graph, Link, Neighbourhood, NodeId, lengthen, only_if, prefetch_ends, sieve,
};
use crate::membership::CommunityId;
use crate::policy::{LINKS_PER_CHANGE, PART_LEAD};

/// Labels from here on lie above every group's slot.
const FIRST_SPARE: u32 = 1 << 31;

/// After [`regroup`](Self::regroup), a node's label is the slot of its group. So no two groups share
/// one, and a group never reaches beyond its parent.
#[derive(Default)]
pub(crate) struct Parts {
    tracker: Tracker,
    labels: Labels,
    tally: Tally,
    /// The links of the last node that chose, within its parent.
    siblings: Vec<Link>,
}

impl Parts {
    /// Each group's label must be its slot.
    pub(crate) fn restore(tracker: Tracker) -> Self {
        let primary = tracker.groups.places().iter().map(|place| Label(place.community)).collect();
        Self { tracker, labels: Labels { primary, ..Labels::default() }, ..Self::default() }
    }

    pub(super) fn tracker(&self) -> &Tracker {
        &self.tracker
    }

    pub(super) fn begin_batch(&mut self, graph: &Graph, edges: &[EdgeChange]) {
        lengthen(&mut self.labels.primary, graph.slot_count(), || Label::NONE);
        self.labels.unused = FIRST_SPARE;
        self.tracker.follow_edges(graph, edges);
    }

    #[inline]
    pub(super) fn prefetch(&self, node: NodeId) {
        self.labels.prefetch(node);
        self.tracker.groups.prefetch(node);
    }

    pub(super) fn spare_label(&mut self) -> Label {
        self.labels.fresh()
    }

    pub(super) fn set(&mut self, node: NodeId, label: Label) {
        self.labels.set(node, label);
    }

    pub(super) fn dissolve(&mut self, nodes: &[NodeId]) {
        nodes.iter().for_each(|&node| self.labels.set(node, Label::NONE));
    }

    pub(super) fn regroup(&mut self, graph: &Graph) {
        self.tracker.follow_labels(graph, &mut self.labels);
        let groups = &mut self.tracker.groups;
        while let Some(group) = groups.next_founded() {
            let label = Label(group.0);
            groups.set_label(group, label);
            groups[group].members.iter().for_each(|&node| self.labels.primary[node] = label);
        }
    }

    /// Takes each node that this batch has left alone out of its part, and returns them.
    pub(super) fn evict_lone_nodes(&mut self) -> Vec<NodeId> {
        let groups = &self.tracker.groups;
        let members = groups.changed().iter().map(|&group| &groups[group].members);
        let lone: Vec<NodeId> = members.filter(|all| all.len() == 1).map(|all| all[0]).collect();
        self.dissolve(&lone);
        lone
    }

    /// Whether a change adds weight between two parts, or takes some from within one.
    pub(super) fn is_against(&self, change: &EdgeChange) -> bool {
        let [one, other] = change.ends.map(|node| self.labels.of(node));
        (one != other) == (change.after > change.before) || one == Label::NONE
    }

    /// Moves the ends of the inner edges that have come to pull another way, where another part leads
    /// clearly. Hubs and close cases wait for the review.
    pub(super) fn answer_edges(&mut self, graph: &Graph, parents: &Groups, changes: &[EdgeChange]) {
        for change in changes {
            if !self.is_against(change) {
                continue;
            }
            for node in change.ends.into_iter().filter(|&it| graph.degree(it) <= LINKS_PER_CHANGE) {
                if self.labels.of(node) != Label::NONE {
                    self.choose(graph, parents, node);
                }
            }
        }
    }

    /// Puts each of these nodes into the part of its parent that suits it best. One that touches no
    /// part follows a neighbour.
    pub(super) fn house(&mut self, graph: &Graph, parents: &Groups, mut homeless: Vec<NodeId>) {
        let mut next = 0;
        while let Some(&node) = homeless.get(next) {
            next += 1;
            if self.labels.of(node) == Label::NONE && self.choose(graph, parents, node) {
                let siblings = self.siblings.iter().map(|link| link.node);
                homeless.extend(siblings.filter(|&it| self.labels.of(it) == Label::NONE));
            }
        }
    }

    /// Tells whether the node moved. Chance ties it to a part by that part's share of the parent's
    /// nodes, since no level keeps the volumes inside its parents.
    fn choose(&mut self, graph: &Graph, parents: &Groups, node: NodeId) -> bool {
        let Self { labels, tally, tracker, siblings } = self;
        let (own, parent, mut strength) = (labels.of(node), parents.of(node), 0.0);
        let links = graph.links(node);
        prefetch_ends(links, parents.places());
        prefetch_ends(links, &labels.primary);
        let count = sieve(links, siblings, |link| parents.of(link.node) == parent).len();
        siblings.truncate(count);
        tally.grow(tracker.groups.slot_count());
        for link in siblings.iter().filter(|link| labels.of(link.node) != Label::NONE) {
            tally.add(labels.of(link.node), link.weight.into());
            strength += f64::from(link.weight);
        }
        let per_node = strength / parents[parent].members.len() as f64;
        let score = |(label, weight): (Label, f64)| {
            let size = tracker.groups[GroupId(label.0)].members.len() as f64;
            (label, weight - per_node * size + only_if(label == own, PART_LEAD * strength))
        };
        let best =
            tally.drain().map(score).reduce(|best, it| if it.1 > best.1 { it } else { best });
        best.inspect(|&(label, _)| labels.set(node, label)).is_some_and(|(label, _)| label != own)
    }

    /// New ids begin at `next_id`, except those that are `given` for the first batch.
    pub(super) fn end_batch(
        &mut self,
        graph: &Graph,
        mut given: Vec<(NodeId, CommunityId)>,
        next_id: u64,
    ) -> Vec<Change> {
        given.retain(|&(node, _)| self.tracker.groups.of(node) != GroupId::NONE);
        self.tracker.hand_out_ids(&given);
        self.tracker.ids.reserve_below(next_id);
        let mut records = Vec::new();
        self.tracker.end_batch(graph, &mut records);
        records
    }
}
