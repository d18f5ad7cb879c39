//! Who is in which group, and what has changed about that in this batch.

use std::ops::Index;

use smallvec::SmallVec;

use super::Sums;
use crate::algorithm::{Label, Partition, Place};
use crate::graph::{
    EdgeChange, FreeSlots, Graph, Neighbourhood, NodeId, NodeSet, lengthen, only_if, prefetch,
    recycle, typed_index,
};

typed_index! {
    /// A group's slot. It is reused only between batches, and never shows in a result.
    GroupId
}

pub struct Group {
    pub(crate) label: Label,
    /// A sparse graph has many tiny groups, which need no allocation.
    pub(crate) members: SmallVec<[NodeId; 4]>,
    pub(crate) volume: f64,
    /// The number of members when the last batch ended.
    pub(super) settled_size: u32,
    /// Its place among this batch's changed groups.
    pub(super) log_position: Option<u32>,
}

#[derive(Default)]
pub struct Groups {
    places: Vec<Place>,
    groups: Vec<Group>,
    free: FreeSlots,
    sums: Sums,
    /// Each node that changed its group in this batch, with the group that it had before.
    transfers: Vec<(NodeId, GroupId)>,
    transferred: NodeSet,
    changed: Vec<GroupId>,
    /// Groups that the scheduler has yet to look at.
    founded: Vec<GroupId>,
}

impl Index<GroupId> for Groups {
    type Output = Group;

    #[inline]
    fn index(&self, group: GroupId) -> &Group {
        &self.groups[group]
    }
}

impl Partition for Groups {
    fn places(&self) -> &[Place] {
        &self.places
    }

    fn describe(&self, community: u32) -> (Label, usize, f64) {
        let group = &self.groups[GroupId(community)];
        (group.label, group.members.len(), group.volume)
    }

    fn prefetch_community(&self, community: u32) {
        prefetch(self.groups.get(community as usize));
    }
}

impl Group {
    pub(crate) fn new(label: Label, members: Vec<NodeId>, volume: f64) -> Self {
        Self {
            label,
            settled_size: members.len() as u32,
            members: members.into(),
            volume,
            log_position: None,
        }
    }
}

impl Groups {
    /// `None` unless each member is a live node, and in no other group.
    pub(crate) fn restore(graph: &Graph, groups: Vec<Group>, sums: Sums) -> Option<Self> {
        let mut restored = Self { sums, ..Self::default() };
        restored.make_room(graph);
        for (members, community) in groups.iter().map(|group| &group.members).zip(0..) {
            for (&node, position) in members.iter().zip(0..) {
                let place = restored.places.get_mut(node.index());
                *place
                    .filter(|it| GroupId(it.community) == GroupId::NONE && graph.is_live(node))? =
                    Place { community, position };
            }
        }
        restored.groups = groups;
        Some(restored)
    }

    /// [`GroupId::NONE`] for a slot that is in no group.
    #[inline]
    pub fn of(&self, node: NodeId) -> GroupId {
        GroupId(self.places[node].community)
    }

    #[inline]
    pub(crate) fn prefetch(&self, node: NodeId) {
        prefetch(self.places.get(node.index()));
    }

    /// Asks for the node's group and returns it. This reads the node's place, if it has one.
    #[inline]
    pub(crate) fn prefetch_group_of(&self, node: NodeId) -> GroupId {
        let group = self.places.get(node.index()).map_or(GroupId::NONE, |it| GroupId(it.community));
        prefetch(self.groups.get(group.index()).map(|group| &group.volume));
        group
    }

    /// Asks for what a [`transfer`](Self::transfer) changes. This reads the node's place.
    #[inline]
    pub(super) fn prefetch_transfer(&self, node: NodeId) {
        let Place { community, position } = self.places[node];
        let group = self.groups.get(community as usize);
        prefetch(group.and_then(|group| group.members.get(position as usize)));
    }

    /// The length of a table by group.
    #[inline]
    pub(crate) fn slot_count(&self) -> usize {
        self.groups.len()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Group> {
        self.groups.iter().filter(|group| !group.members.is_empty())
    }

    pub(crate) fn sums(&self) -> Sums {
        self.sums
    }

    /// The groups that have gained or lost a member in this batch.
    #[inline]
    pub(crate) fn changed(&self) -> &[GroupId] {
        &self.changed
    }

    #[inline]
    pub(in crate::detector) fn transfers(&self) -> &[(NodeId, GroupId)] {
        &self.transfers
    }

    #[inline]
    pub(super) fn is_transferred(&self, node: NodeId) -> bool {
        self.transferred.contains(node)
    }

    #[inline]
    pub(super) fn make_room(&mut self, graph: &Graph) {
        let unplaced = Place { community: GroupId::NONE.0, position: 0 };
        lengthen(&mut self.places, graph.slot_count(), || unplaced);
    }

    #[inline]
    pub(super) fn follow_edge(&mut self, change: &EdgeChange) {
        let ([first, second], delta) = (change.ends.map(|node| self.of(node)), change.delta());
        for group in [first, second] {
            if group != GroupId::NONE {
                self.add_volume(group, delta);
            }
        }
        let is_inner = (first == second) & (first != GroupId::NONE);
        self.add_inner_weight(only_if(is_inner, delta));
    }

    #[inline]
    pub(super) fn add_inner_weight(&mut self, weight: f64) {
        self.sums.inner_weight += weight;
    }

    /// Opens an empty group.
    pub(super) fn found(&mut self, label: Label) -> GroupId {
        let group = GroupId::new(self.free.take_lowest().unwrap_or(self.groups.len()));
        lengthen(&mut self.groups, group.index() + 1, || Group::new(label, Vec::new(), 0.0));
        self.groups[group].label = label;
        self.founded.push(group);
        group
    }

    #[inline]
    pub(in crate::detector) fn next_founded(&mut self) -> Option<GroupId> {
        self.founded.pop()
    }

    pub(in crate::detector) fn set_label(&mut self, group: GroupId, label: Label) {
        self.groups[group].label = label;
    }

    /// Takes a node out of its group, if it has one, and puts it into `to`, if that is one.
    pub(super) fn transfer(&mut self, graph: &Graph, node: NodeId, to: GroupId) {
        let (from, position) = (self.of(node), self.places[node].position);
        let placed = f64::from(i8::from(to != GroupId::NONE) - i8::from(from != GroupId::NONE));
        self.add_inner_weight(placed * f64::from(graph.loop_weight(node)));
        if self.transferred.insert(node) {
            self.transfers.push((node, from));
        }
        if from != GroupId::NONE {
            let group = self.changing(from);
            group.members.swap_remove(position as usize);
            let lost = if group.members.is_empty() { group.volume } else { graph.volume(node) };
            if let Some(&moved) = group.members.get(position as usize) {
                self.places[moved].position = position;
            }
            self.add_volume(from, -lost);
        }
        self.places[node].community = to.0;
        if to != GroupId::NONE {
            self.places[node].position = self.groups[to].members.len() as u32;
            self.changing(to).members.push(node);
            self.add_volume(to, graph.volume(node));
        }
    }

    /// Clears the log, and frees the groups that have no members.
    pub(super) fn end_batch(&mut self) {
        self.transfers.iter().for_each(|&(node, _)| self.transferred.remove(node));
        recycle(&mut self.transfers);
        for slot in self.changed.drain(..) {
            let group = &mut self.groups[slot];
            (group.settled_size, group.log_position) = (group.members.len() as u32, None);
            if group.members.capacity() > 4 * group.members.len() + 8 {
                group.members.grow(2 * group.members.len());
            }
            if group.members.is_empty() {
                group.members = SmallVec::new();
                self.free.insert(slot.index());
            }
        }
    }

    /// Takes the running sums afresh if their rounding could show, and tells whether it did.
    #[inline]
    pub(in crate::detector) fn keep_precision(
        &mut self,
        graph: &Graph,
        heaviest_edge: f32,
    ) -> bool {
        let is_needed = self.sums.have_lost_precision(graph, heaviest_edge);
        if is_needed {
            self.recount(graph);
        }
        is_needed
    }

    #[cold]
    fn recount(&mut self, graph: &Graph) {
        self.sums = Sums { peak_weight: graph.edges.total_weight, ..Sums::default() };
        // In the order of nodes, since that of groups must not show in the rounding.
        for node in graph.nodes().filter(|&node| self.places[node].position == 0) {
            let slot = GroupId(self.places[node].community);
            let group = &mut self.groups[slot];
            group.volume = group.members.iter().map(|&node| graph.volume(node)).sum();
            self.sums.replace_volume(0.0, group.volume);
            let links = group.members.iter().flat_map(|&node| graph.links(node));
            let inner = links.filter(|link| self.places[link.node].community == slot.0);
            let loops = group.members.iter().map(|&node| f64::from(graph.loop_weight(node)));
            self.sums.inner_weight += loops.sum::<f64>();
            self.sums.inner_weight += inner.map(|link| f64::from(link.weight) / 2.0).sum::<f64>();
        }
    }

    #[inline]
    fn add_volume(&mut self, group: GroupId, delta: f64) {
        let volume = &mut self.groups[group].volume;
        self.sums.replace_volume(*volume, *volume + delta);
        *volume += delta;
    }

    fn changing(&mut self, group: GroupId) -> &mut Group {
        if self.groups[group].log_position.is_none() {
            self.groups[group].log_position = Some(self.changed.len() as u32);
            self.changed.push(group);
        }
        &mut self.groups[group]
    }
}
