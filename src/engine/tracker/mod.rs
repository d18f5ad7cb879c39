//! The tracker: turns labels into connected communities with stable ids.
//!
//! A *group* is a connected set of nodes with one primary label that no such node borders. Groups
//! come and go freely within a batch. At its end each takes the id of the community that it
//! overlaps most, and that is all that a user sees.

mod forest;
mod groups;
mod identity;
mod lifecycle;
mod modularity;
mod wear;

use std::collections::BTreeMap;

pub(crate) use modularity::Sums;
pub(crate) use wear::Wear;

use crate::algorithm::Label;
use crate::graph::{Link, NodeId, typed_index};
use crate::membership::CommunityId;

typed_index! {
    /// A group's slot. It is reused only between batches, and never shows in a result.
    GroupId
}

/// A node's place in its group.
#[derive(Clone, Copy)]
pub(crate) struct Seat {
    pub(crate) group: GroupId,
    /// The node's position among the group's members.
    pub(crate) position: u32,
    /// The next node towards the root of the group's spanning tree.
    pub(crate) parent: NodeId,
    /// Whether the node is in the log of this batch's transfers.
    is_logged: bool,
    /// Whether the search in progress has reached it.
    is_marked: bool,
    /// Higher than the parent's, so a node of lower rank is never a descendant.
    pub(crate) rank: u64,
}

impl Default for Seat {
    fn default() -> Self {
        let (group, parent) = (GroupId::NONE, NodeId::NONE);
        Self { group, position: 0, parent, is_logged: false, is_marked: false, rank: 0 }
    }
}

pub(crate) struct Group {
    pub(crate) label: Label,
    /// `None` for a free slot, and for a group that was founded in this batch.
    pub(crate) id: Option<CommunityId>,
    pub(crate) members: Vec<NodeId>,
    pub(crate) root: NodeId,
    pub(crate) volume: f64,
    /// The number of members when the last batch ended.
    pub(crate) settled_size: u32,
    /// Members that left the graph and were not replaced, in proportion to those that it still has.
    pub(crate) losses: f32,
    pub(crate) wear: Wear,
    /// Its place among this batch's changed groups.
    log_position: Option<u32>,
}

#[derive(Default)]
pub(crate) struct Tracker {
    pub(crate) seats: Vec<Seat>,
    pub(crate) groups: Vec<Group>,
    pub(crate) by_id: BTreeMap<CommunityId, GroupId>,
    pub(crate) next_id: u64,
    pub(crate) next_rank: u64,
    pub(crate) sums: Sums,
    /// How often a node has gone from one community to another.
    pub(crate) moves: u64,
    /// Links read to keep communities connected.
    pub(crate) scanned: u64,
    /// The sum of every batch's change, as a share of the graph's weight.
    pub(crate) turnover: f64,
    /// By slot, the turnover at which the node entered the graph.
    pub(crate) arrivals: Vec<f32>,
    /// Groups that have changed enough to be looked at; may hold repeats.
    pub(super) worn: Vec<GroupId>,
    /// Groups founded since the scheduler last looked.
    pub(super) founded: Vec<GroupId>,
    /// The nodes that the last batch's records name.
    pub(super) reported: Vec<NodeId>,
    /// Ids for groups of the first batch, where a user gave some.
    pub(super) given_ids: BTreeMap<GroupId, CommunityId>,
    free_groups: Vec<GroupId>,
    /// Each node that changed its group in this batch, with the group that it had before.
    transfers: Vec<(NodeId, GroupId)>,
    changed_groups: Vec<GroupId>,
    /// Nodes that lost their parent.
    orphans: Vec<NodeId>,
    /// New edges between two groups that may have one label.
    contacts: Vec<[NodeId; 2]>,
    /// Scratch space for searches and for matching ids.
    reached: Vec<NodeId>,
    alike: Vec<Link>,
    flows: Vec<identity::Flow>,
}

impl Tracker {
    #[inline]
    pub(crate) fn group_of(&self, node: NodeId) -> &Group {
        &self.groups[self.seats[node].group]
    }

    /// A live node's community, between batches.
    #[inline]
    pub(crate) fn community(&self, node: NodeId) -> CommunityId {
        self.group_of(node).community()
    }

    pub(crate) fn group(&self, community: CommunityId) -> Option<&Group> {
        self.by_id.get(&community).map(|&group| &self.groups[group])
    }

    /// Every community's group, by id.
    pub(crate) fn communities(&self) -> impl ExactSizeIterator<Item = &Group> {
        self.by_id.values().map(|&group| &self.groups[group])
    }
}

impl Group {
    pub(crate) fn new(label: Label) -> Self {
        let (members, root) = (Vec::new(), NodeId::NONE);
        Self {
            label,
            id: None,
            members,
            root,
            volume: 0.0,
            settled_size: 0,
            losses: 0.0,
            wear: Wear::default(),
            log_position: None,
        }
    }

    /// The id, which every group that has members holds between batches.
    #[inline]
    pub(crate) fn community(&self) -> CommunityId {
        self.id.unwrap_or(CommunityId(u64::MAX))
    }
}
