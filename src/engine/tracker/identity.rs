//! Ends a batch: carries ids over by largest overlap, and tells what became of each node.

use std::cmp::Reverse;

use super::{GroupId, Tracker};
use crate::engine::Change;
use crate::graph::{Graph, NodeId, recycle};
use crate::membership::CommunityId;

/// So many free groups keep their room for members, which spares each new node an allocation.
const SPARE_GROUPS: usize = 1024;

/// The nodes that a community gave to a group. Both are positions in the list of changed groups.
#[derive(Clone, Copy)]
pub(super) struct Flow {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) size: u32,
}

/// One changed group: as the community that it was, and as the one that it becomes.
#[derive(Clone, Copy, Default)]
pub(super) struct Fate {
    pub(super) old_id: Option<CommunityId>,
    pub(super) new_id: Option<CommunityId>,
    /// Its members before the batch, with its losses.
    pub(super) former_size: f32,
    /// Those that are still in the graph.
    pub(super) survivors: u32,
    pub(super) has_heir: bool,
    pub(super) is_heir: bool,
    pub(super) largest_outflow: Option<Flow>,
    pub(super) largest_inflow: Option<Flow>,
}

impl Tracker {
    /// Appends the batch's net changes to `records`.
    #[inline]
    pub(in crate::engine) fn end_batch(&mut self, graph: &Graph, records: &mut Vec<Change>) {
        recycle(&mut self.reported);
        if !self.transfers.is_empty() {
            self.report(graph, records);
        }
    }

    fn report(&mut self, graph: &Graph, records: &mut Vec<Change>) {
        self.count_flows();
        let mut fates = self.inherit_ids();
        for (fate, &group) in fates.iter_mut().zip(&self.changed_groups) {
            if fate.new_id.is_none() && !self.groups[group].members.is_empty() {
                fate.new_id = self.given_ids.remove(&group).or_else(|| {
                    self.next_id += 1;
                    Some(CommunityId(self.next_id - 1))
                });
            }
        }
        self.report_nodes(graph, &fates, records);
        self.report_communities(&fates, records);
        self.settle_groups(&fates);
    }

    fn count_flows(&mut self) {
        recycle(&mut self.flows);
        for (at, &group) in self.changed_groups.iter().enumerate() {
            self.flows.push(Flow { from: at, to: at, size: self.groups[group].settled_size });
        }
        let position = |group: GroupId| self.groups[group].log_position.unwrap_or(0) as usize;
        for &(node, from) in &self.transfers {
            let to = self.seats[node].group;
            if from != GroupId::NONE && from != to {
                self.flows[position(from)].size -= 1;
                if to != GroupId::NONE {
                    self.flows.push(Flow { from: position(from), to: position(to), size: 1 });
                }
            }
        }
        self.flows.sort_unstable_by_key(|flow| (flow.from, flow.to));
        self.flows.dedup_by(|next, first| {
            let is_same = (next.from, next.to) == (first.from, first.to);
            first.size += u32::from(is_same);
            is_same
        });
        self.flows.retain(|flow| flow.size > 0);
    }

    /// Gives each id to the group that got most of its nodes, unless a larger part claims that
    /// group. Between equal parts the older community wins.
    fn inherit_ids(&mut self) -> Vec<Fate> {
        let fate = |&slot: &GroupId| {
            let group = &self.groups[slot];
            Fate {
                old_id: group.id,
                former_size: group.settled_size as f32 + group.losses,
                ..Fate::default()
            }
        };
        let mut fates: Vec<Fate> = self.changed_groups.iter().map(fate).collect();
        self.flows.sort_unstable_by_key(|flow| {
            (Reverse(flow.size), fates[flow.from].old_id, flow.from != flow.to, flow.to)
        });
        for &flow in &self.flows {
            let largest = *fates[flow.from].largest_outflow.get_or_insert(flow);
            fates[flow.from].survivors += flow.size;
            fates[flow.to].largest_inflow.get_or_insert(flow);
            // A few stragglers do not carry on a community whose bulk has merged into another.
            let is_substantial = flow.size >= largest.size.div_ceil(4);
            if is_substantial && !fates[flow.from].has_heir && fates[flow.to].new_id.is_none() {
                (fates[flow.from].has_heir, fates[flow.to].is_heir) = (true, true);
                fates[flow.to].new_id = fates[flow.from].old_id;
            }
        }
        fates
    }

    fn report_nodes(&mut self, graph: &Graph, fates: &[Fate], records: &mut Vec<Change>) {
        // Those who stayed in a group whose id changed have moved too. They are no more than the
        // nodes that came or went, or their id would have stayed.
        for (fate, &group) in fates.iter().zip(&self.changed_groups) {
            if fate.old_id.is_some() && fate.new_id != fate.old_id {
                let members = self.groups[group].members.iter();
                let stayers = members.filter(|&&node| !self.seats[node].is_logged);
                self.transfers.extend(stayers.map(|&node| (node, group)));
            }
        }
        let fate =
            |group: GroupId| Some(fates[self.groups.get(group.index())?.log_position? as usize]);
        for &(node, from) in &self.transfers {
            self.seats[node].is_logged = false;
            let previous = fate(from).and_then(|fate| fate.old_id);
            let current = fate(self.seats[node].group).and_then(|fate| fate.new_id);
            if let Some(record) = node_record(graph, node, previous, current) {
                self.moves += u64::from(previous.is_some() && current.is_some());
                self.reported.push(node);
                records.push(record);
            }
        }
        recycle(&mut self.transfers);
    }

    fn settle_groups(&mut self, fates: &[Fate]) {
        for ended in fates.iter().filter(|fate| !fate.has_heir).filter_map(|fate| fate.old_id) {
            self.by_id.remove(&ended);
        }
        for (fate, slot) in fates.iter().zip(self.changed_groups.drain(..)) {
            let group = &mut self.groups[slot];
            (group.id, group.settled_size) = (fate.new_id, group.members.len() as u32);
            group.losses = fate.largest_inflow.map_or(0.0, |flow| {
                let source = fates[flow.from];
                let stands_for = source.former_size * flow.size as f32 / source.survivors as f32;
                (stands_for - group.settled_size as f32).max(0.0)
            });
            group.log_position = None;
            if group.members.capacity() > 4 * group.members.len() + 8 {
                group.members.shrink_to(2 * group.members.len());
            }
            match fate.new_id {
                None => {
                    if self.free_groups.len() >= SPARE_GROUPS {
                        group.members = Vec::new();
                    }
                    self.free_groups.push(slot);
                }
                Some(id) if fate.old_id != fate.new_id => drop(self.by_id.insert(id, slot)),
                Some(_) => {}
            }
        }
    }
}

fn node_record(
    graph: &Graph,
    node: NodeId,
    previous: Option<CommunityId>,
    current: Option<CommunityId>,
) -> Option<Change> {
    let node = || graph.name(node).clone();
    match current {
        _ if current == previous => None,
        Some(community) => Some(Change::Assigned { node: node(), community, previous }),
        None => previous.map(|previous| Change::Removed { node: node(), previous }),
    }
}
