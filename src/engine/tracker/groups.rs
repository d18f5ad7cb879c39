//! Keeps the groups in step with the edges and the labels.

use std::cmp::Reverse;

use super::{Group, GroupId, Seat, Tracker, Wear};
use crate::algorithm::{Label, Labels};
use crate::graph::{
    AHEAD, EdgeChange, Graph, Neighbourhood, NodeId, lengthen, prefetch, recycle, sieve, slot_mut,
};

impl Tracker {
    /// Notes a batch's edge changes, before any node changes its group.
    #[inline]
    pub(in crate::engine) fn follow_edges(&mut self, graph: &Graph, changes: &[EdgeChange]) {
        lengthen(&mut self.seats, graph.slot_count(), Seat::default);
        let (mean_weight, mut changed) = (graph.mean_weight(), 0.0);
        for (position, change) in changes.iter().enumerate() {
            if let Some(later) = changes.get(position + AHEAD) {
                later.ends.iter().for_each(|node| prefetch(self.seats.get(node.index())));
            }
            let ([one, other], delta) = (change.ends, change.delta());
            changed += delta.abs();
            let (first, second) = (self.seats[one].group, self.seats[other].group);
            for group in [first, second] {
                if group != GroupId::NONE {
                    self.add_volume(group, delta);
                    self.add_wear(group, delta.abs(), mean_weight);
                }
            }
            if (first == GroupId::NONE) | (second == GroupId::NONE) {
                continue;
            }
            self.sums.inner_weight += delta * f64::from(u8::from(first == second));
            // Each test begins with what rarely holds, so that it is seldom mispredicted.
            let is_in_tree = (self.seats[one].parent == other) | (self.seats[other].parent == one);
            if is_in_tree && change.after == 0.0 {
                self.disown(one, other);
                self.disown(other, one);
            }
            let is_alike = self.groups[first].label == self.groups[second].label;
            let joins_pieces = is_alike & (first != second);
            if joins_pieces && change.before == 0.0 {
                self.contacts.push(change.ends);
            }
        }
        if changed > 0.0 {
            self.turnover += changed / graph.edges.total_weight.max(changed);
        }
    }

    /// Moves the relabelled nodes, joins groups that now touch, and splits those that were cut.
    #[inline]
    pub(in crate::engine) fn follow_labels(&mut self, graph: &Graph, labels: &mut Labels) {
        if !labels.relabelled.is_empty() {
            self.reseat(graph, labels);
        }
        while let Some(ends @ [first, second]) = self.contacts.pop() {
            if labels.of(first) == labels.of(second) && graph.link_weight(first, second) > 0.0 {
                self.join(graph, ends);
            }
        }
        while let Some(orphan) = self.orphans.pop() {
            self.repair(graph, orphan);
        }
    }

    fn reseat(&mut self, graph: &Graph, labels: &mut Labels) {
        let nodes = &labels.relabelled;
        for (position, &node) in nodes.iter().enumerate() {
            graph.read_ahead(nodes, position, |node| prefetch(self.seats.get(node.index())));
            let group = self.seats[node].group;
            if group != GroupId::NONE && self.groups[group].label != labels.of(node) {
                self.detach(graph, node);
            }
        }
        for (position, &node) in nodes.iter().enumerate() {
            if nodes.len() > 256 {
                graph.read_ahead(nodes, position, |node| prefetch(self.seats.get(node.index())));
            }
            if self.seats[node].group == GroupId::NONE && labels.of(node) != Label::NONE {
                self.attach(graph, node, labels);
            }
        }
        recycle(&mut labels.relabelled);
    }

    #[inline]
    fn disown(&mut self, node: NodeId, parent: NodeId) {
        if self.seats[node].parent == parent {
            self.seats[node].parent = NodeId::NONE;
            self.orphans.push(node);
        }
    }

    fn detach(&mut self, graph: &Graph, node: NodeId) {
        let group = self.seats[node].group;
        let mut inner_weight = 0.0;
        for link in graph.links(node) {
            inner_weight += link.weight_if(self.seats[link.node].group == group);
            self.disown(link.node, node);
        }
        self.sums.inner_weight -= inner_weight;
        self.scanned += graph.degree(node) as u64;
        self.relieve(group, graph.strength(node));
        self.transfer(graph, node, GroupId::NONE);
        self.seats[node].parent = NodeId::NONE;
    }

    /// Seats a node in the largest group of its label that it touches, or in a new one.
    fn attach(&mut self, graph: &Graph, node: NodeId, labels: &Labels) {
        let label = labels.of(node);
        let mut alike = std::mem::take(&mut self.alike);
        let links = sieve(graph.links(node), &mut alike, |link| {
            (labels.of(link.node) == label) & (self.seats[link.node].group != GroupId::NONE)
        });
        // The oldest neighbour as parent keeps the tree shallow.
        let parent = links.iter().map(|link| link.node).min_by_key(|&neighbour| {
            (Reverse(self.group_of(neighbour).members.len()), self.seats[neighbour].rank)
        });
        let group = match parent {
            Some(parent) => self.seats[parent].group,
            None => self.found(label, node),
        };
        let has_left_a_group = self.seats[node].is_logged;
        if has_left_a_group {
            self.relieve(group, graph.strength(node));
        }
        self.transfer(graph, node, group);
        self.hang(node, parent.unwrap_or(NodeId::NONE));
        for link in links {
            if self.seats[link.node].group == group {
                self.sums.inner_weight += f64::from(link.weight);
            } else {
                self.contacts.push([node, link.node]);
            }
        }
        self.scanned += (graph.degree(node) + links.len()) as u64;
        self.alike = alike;
    }

    /// Moves all that one end reaches in the smaller group into the other end's group.
    fn join(&mut self, graph: &Graph, mut ends: [NodeId; 2]) {
        ends.sort_by_key(|&node| self.group_of(node).members.len());
        let [small, large] = ends.map(|node| self.seats[node].group);
        if small == large {
            return;
        }
        let mut reached = std::mem::take(&mut self.reached);
        reached.clear();
        self.reach(ends[0], ends[1], &mut reached);
        let mut next = 0;
        while let Some(&node) = reached.get(next) {
            next += 1;
            for link in graph.links(node) {
                let seat = self.seats[link.node];
                if seat.group == large {
                    self.sums.inner_weight += f64::from(link.weight);
                } else if seat.group == small && !seat.is_marked {
                    self.reach(link.node, node, &mut reached);
                }
            }
            self.scanned += graph.degree(node) as u64;
        }
        for &node in &reached {
            self.seats[node].is_marked = false;
            self.transfer(graph, node, large);
        }
        self.reached = reached;
    }

    fn reach(&mut self, node: NodeId, parent: NodeId, reached: &mut Vec<NodeId>) {
        self.seats[node].is_marked = true;
        self.hang(node, parent);
        reached.push(node);
    }

    /// Opens an empty group, which `root` is about to enter.
    pub(super) fn found(&mut self, label: Label, root: NodeId) -> GroupId {
        let group = self.free_groups.pop().unwrap_or_else(|| {
            self.groups.push(Group::new(label));
            GroupId::new(self.groups.len() - 1)
        });
        (self.groups[group].label, self.groups[group].root) = (label, root);
        self.groups[group].wear = Wear { since: self.turnover, ..Wear::default() };
        self.founded.push(group);
        group
    }

    /// Takes a node out of its group, if it has one, and puts it into `to`, if that is one.
    pub(super) fn transfer(&mut self, graph: &Graph, node: NodeId, to: GroupId) {
        let Seat { group: from, position, .. } = self.seats[node];
        if !std::mem::replace(&mut self.seats[node].is_logged, true) {
            self.transfers.push((node, from));
            if from == GroupId::NONE {
                *slot_mut(&mut self.arrivals, node) = self.turnover as f32;
            }
        }
        if from != GroupId::NONE {
            let group = self.changing(from);
            group.members.swap_remove(position as usize);
            if group.root == node {
                group.root = NodeId::NONE;
            }
            let lost = if group.members.is_empty() { group.volume } else { graph.strength(node) };
            if let Some(&moved) = group.members.get(position as usize) {
                self.seats[moved].position = position;
            }
            self.add_volume(from, -lost);
        }
        self.seats[node].group = to;
        if to != GroupId::NONE {
            self.seats[node].position = self.groups[to].members.len() as u32;
            self.changing(to).members.push(node);
            self.add_volume(to, graph.strength(node));
        }
    }

    fn changing(&mut self, group: GroupId) -> &mut Group {
        if self.groups[group].log_position.is_none() {
            self.groups[group].log_position = Some(self.changed_groups.len() as u32);
            self.changed_groups.push(group);
        }
        &mut self.groups[group]
    }
}
