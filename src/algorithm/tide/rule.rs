//! The incremental form: each node keeps a label and its slack, and sleeps while slack lasts.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::choice::{Mass, Move, Objective, harm};
use super::overlap;
use super::review::better_in_pieces;
use crate::algorithm::{Belonging, Context, Label, Labels, NodeState, Rule, Tally};
use crate::graph::{AHEAD, EdgeChange, Graph, Neighbourhood, NodeId, lengthen, prefetch, slot_mut};

/// A node with more edges than this sleeps until this fraction of its strength has turned against
/// it, however close its choice was. So no event costs more than about this many link reads.
const HUB_DEGREE: usize = 64;

/// A review merges or splits only what it would at a resolution this much less favourable, so a
/// community on the edge does not go back and forth.
const HYSTERESIS: f64 = 1.15;

/// The slack that a unit of weight costs: on an edge to another community or to the node's own,
/// when it goes or comes. The last earns only half, since the node's penalty grows too.
const COSTS: [[f32; 2]; 2] = [[0.0, 1.0], [1.0, -0.5]];

/// The slack of a node that has not been evaluated where it stands.
const UNKNOWN: f32 = f32::MIN;

#[derive(Default)]
pub(super) struct Tide {
    max_size: Option<usize>,
    slacks: Vec<f32>,
    masses: Vec<Mass>,
    /// Labels that nobody holds. The lowest goes first, so a snapshot need not keep their order.
    /// `None` until first needed, when they are read from `masses`.
    unused: Option<BinaryHeap<Reverse<Label>>>,
    tally: Tally,
    /// Scratch space for reviews.
    positions: Vec<u32>,
}

impl Tide {
    pub(super) fn new(max_size: Option<usize>) -> Self {
        Self { max_size, ..Self::default() }
    }

    fn cover_label(&mut self, label: Label) {
        if self.masses.len() <= label.index() {
            lengthen(&mut self.masses, label.index() + 1, Mass::default);
            self.tally.grow(self.masses.len());
        }
    }

    fn leave(&mut self, label: Label, mass: Mass) {
        self.masses[label].subtract(mass);
        if let Some(unused) = self.unused.as_mut().filter(|_| self.masses[label].size == 0) {
            unused.push(Reverse(label));
        }
    }

    fn relabel(&mut self, context: &mut Context<'_>, node: NodeId, joined: Label) {
        let (graph, left) = (context.graph, context.labels.of(node));
        let mass = Mass { volume: graph.strength(node), size: 1 };
        self.masses[joined].add(mass);
        self.leave(left, mass);
        context.labels.set(node, joined);
        for link in graph.links(node) {
            let harm = harm(context.labels.of(link.node), left, joined);
            self.spend(context, link.node, link.weight * harm);
        }
        context.scanned += graph.degree(node) as u64;
    }

    #[inline]
    fn objective(&self, context: &Context<'_>, scale: f64) -> Objective {
        Objective::new(
            scale * context.resolution,
            2.0 * context.graph.edges.total_weight,
            self.max_size,
        )
    }

    fn split_if_better(&mut self, context: &mut Context<'_>, members: &[NodeId]) {
        let objective = self.objective(context, 1.0 / HYSTERESIS);
        let Some(pieces) = better_in_pieces(context, members, objective, &mut self.positions)
        else {
            return;
        };
        let mut labels = vec![context.labels.of(members[0])];
        for (&node, piece) in members.iter().zip(pieces) {
            if piece.index() == labels.len() {
                labels.push(self.fresh_label(context.labels));
            }
            self.assign(context, node, &[(labels[piece], 1.0)]);
        }
    }

    #[inline]
    fn spend(&mut self, context: &mut Context<'_>, node: NodeId, amount: f32) {
        self.slacks[node] -= amount;
        if (self.slacks[node] < 0.0) & (amount > 0.0) {
            context.queue.wake(node);
        }
    }
}

impl Rule for Tide {
    fn assign(&mut self, context: &mut Context<'_>, node: NodeId, belonging: &[Belonging]) {
        let label = belonging[0].0;
        match context.labels.of(node) {
            // A new node's volume follows with its edges.
            Label::NONE => self.masses[label].size += 1,
            held if held == label => return,
            _ => self.relabel(context, node, label),
        }
        *slot_mut(&mut self.slacks, node) = UNKNOWN;
        context.queue.wake(node);
    }

    fn forget(&mut self, context: &mut Context<'_>, node: NodeId) {
        self.leave(context.labels.of(node), Mass { volume: 0.0, size: 1 });
    }

    fn edges_changed(&mut self, context: &mut Context<'_>, changes: &[EdgeChange]) {
        for (position, change) in changes.iter().enumerate() {
            for &node in changes.get(position + AHEAD).map_or(&[][..], |later| &later.ends) {
                context.labels.prefetch(node);
                self.prefetch(node);
            }
            let labels = [context.labels.of(change.ends[0]), context.labels.of(change.ends[1])];
            let delta = change.delta();
            let cost = COSTS[usize::from(labels[0] == labels[1])][usize::from(delta > 0.0)];
            for (&node, &label) in change.ends.iter().zip(&labels) {
                self.masses[label].volume += delta;
                self.spend(context, node, cost * delta.abs() as f32);
            }
        }
    }

    fn prefetch(&self, node: NodeId) {
        prefetch(self.slacks.get(node.index()));
    }

    fn update(&mut self, context: &mut Context<'_>, node: NodeId) {
        let (graph, own) = (context.graph, context.labels.of(node));
        let objective = self.objective(context, 1.0);
        let mass = Mass { volume: graph.strength(node), size: 1 };
        self.tally.add_links(graph.links(node), |neighbour| context.labels.of(neighbour));
        context.scanned += graph.degree(node) as u64;
        let (step, slack) = objective.choose(mass, own, &mut self.tally, &self.masses);
        let least =
            if graph.degree(node) > HUB_DEGREE { mass.volume / HUB_DEGREE as f64 } else { 0.0 };
        self.slacks[node] = slack.max(least) as f32;
        let joined = match step {
            Move::Stay => return,
            Move::Join(label) => label,
            Move::StandAlone => self.fresh_label(context.labels),
        };
        self.relabel(context, node, joined);
    }

    fn review(&mut self, context: &mut Context<'_>, members: &[NodeId]) {
        let (graph, own) = (context.graph, context.labels.of(members[0]));
        for (position, &node) in members.iter().enumerate() {
            graph.read_ahead(members, position, |node| context.labels.prefetch(node));
            self.tally.add_links(graph.links(node), |neighbour| context.labels.of(neighbour));
            context.scanned += graph.degree(node) as u64;
        }
        let for_merging = self.objective(context, HYSTERESIS);
        let (step, _) = for_merging.choose(self.masses[own], own, &mut self.tally, &self.masses);
        if let Move::Join(label) = step {
            members.iter().for_each(|&node| self.assign(context, node, &[(label, 1.0)]));
        } else {
            self.split_if_better(context, members);
        }
    }

    fn belonging(&self, graph: &Graph, labels: &Labels, node: NodeId) -> Vec<Belonging> {
        overlap::belonging(graph, node, |node| labels.of(node))
    }

    fn fresh_label(&mut self, _labels: &mut Labels) -> Label {
        let unused = self.unused.get_or_insert_with(|| {
            let labels = (0..self.masses.len()).map(Label::new);
            labels.filter(|&label| self.masses[label].size == 0).map(Reverse).collect()
        });
        let label = unused.pop().map_or(Label::new(self.masses.len()), |Reverse(label)| label);
        self.cover_label(label);
        label
    }

    fn holders(&self, label: Label) -> Option<(usize, f64)> {
        let mass = self.masses.get(label.index()).copied().unwrap_or_default();
        Some((mass.size as usize, mass.volume))
    }

    /// The one term is the node's slack.
    fn save(&self, node: NodeId) -> NodeState {
        NodeState { scores: Vec::new(), terms: vec![self.slacks[node].into()] }
    }

    fn load(&mut self, _graph: &Graph, labels: &Labels, node: NodeId, state: NodeState) {
        let label = labels.of(node);
        self.cover_label(label);
        self.masses[label].size += 1;
        *slot_mut(&mut self.slacks, node) =
            state.terms.first().map_or(UNKNOWN, |&slack| slack as f32);
    }

    fn set_volume(&mut self, label: Label, volume: f64) {
        self.masses[label].volume = volume;
    }
}
