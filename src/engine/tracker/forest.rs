//! Connectivity, by a spanning tree for each group.
//!
//! Losing an edge outside the tree costs nothing. A node that loses its parent mostly finds
//! another among its neighbours of lower rank. Failing that, its subtree and the root's tree are
//! searched under one doubling budget, and the smaller is hung elsewhere or split off. So a repair
//! costs the volume of the smaller side, however large the community is.

use super::{GroupId, Tracker};
use crate::graph::{Graph, Neighbourhood, NodeId};

impl Tracker {
    /// Puts a node under `parent`, with a rank above all others.
    pub(super) fn hang(&mut self, node: NodeId, parent: NodeId) {
        self.next_rank += 1;
        (self.seats[node].parent, self.seats[node].rank) = (parent, self.next_rank);
    }

    pub(super) fn repair(&mut self, graph: &Graph, orphan: NodeId) {
        let seat = self.seats[orphan];
        if seat.group == GroupId::NONE || seat.parent != NodeId::NONE {
            return;
        }
        let root = self.groups[seat.group].root;
        if root == NodeId::NONE || root == orphan {
            self.groups[seat.group].root = orphan;
            return;
        }
        let mut tree = std::mem::take(&mut self.reached);
        let mut budget = 64;
        while !self.find_parent(graph, orphan, budget) {
            if self.collect_tree(graph, orphan, budget, &mut tree) {
                self.replant(graph, &mut tree);
                break;
            }
            if self.collect_tree(graph, root, budget, &mut tree) {
                self.groups[seat.group].root = orphan;
                self.replant(graph, &mut tree);
                break;
            }
            budget *= 2;
        }
        self.reached = tree;
    }

    fn find_parent(&mut self, graph: &Graph, orphan: NodeId, budget: usize) -> bool {
        let seat = self.seats[orphan];
        for link in graph.links(orphan).iter().take(budget) {
            self.scanned += 1;
            let other = self.seats[link.node];
            if other.group == seat.group && other.rank < seat.rank {
                self.seats[orphan].parent = link.node;
                return true;
            }
        }
        false
    }

    /// Lists `top` and its descendants, unless they have more links than `budget`.
    fn collect_tree(
        &mut self,
        graph: &Graph,
        top: NodeId,
        budget: usize,
        tree: &mut Vec<NodeId>,
    ) -> bool {
        tree.clear();
        tree.push(top);
        let (mut next, mut spent) = (0, 0);
        while let Some(&node) = tree.get(next) {
            next += 1;
            spent += graph.degree(node);
            if spent > budget {
                return false;
            }
            self.scanned += graph.degree(node) as u64;
            let neighbours = graph.links(node).iter().map(|link| link.node);
            tree.extend(neighbours.filter(|&neighbour| self.seats[neighbour].parent == node));
        }
        true
    }

    /// Hangs a whole tree under another of its group, or makes it a group if it touches none.
    fn replant(&mut self, graph: &Graph, tree: &mut Vec<NodeId>) {
        let group = self.seats[tree[0]].group;
        tree.iter().for_each(|&node| self.seats[node].is_marked = true);
        self.scanned += tree.iter().map(|&node| graph.degree(node) as u64).sum::<u64>();
        let is_outside =
            |node: NodeId| self.seats[node].group == group && !self.seats[node].is_marked;
        let exit = tree.iter().find_map(|&node| {
            graph
                .links(node)
                .iter()
                .find(|link| is_outside(link.node))
                .map(|link| (node, link.node))
        });
        let Some((entry, parent)) = exit else {
            let piece = self.found(self.groups[group].label, tree[0]);
            for &node in tree.iter() {
                self.seats[node].is_marked = false;
                self.transfer(graph, node, piece);
            }
            return;
        };
        tree.clear();
        tree.push(entry);
        self.seats[entry].is_marked = false;
        self.hang(entry, parent);
        let mut next = 0;
        while let Some(&node) = tree.get(next) {
            next += 1;
            for link in graph.links(node) {
                if std::mem::take(&mut self.seats[link.node].is_marked) {
                    self.hang(link.node, node);
                    tree.push(link.node);
                }
            }
        }
    }
}
