//! The incremental form: each node keeps a label and its slack, and sleeps while slack lasts.

use std::sync::Arc;

use rand::RngExt;

use super::choice::{Mass, Move, Scoring, harm};
use super::holders::Holders;
use super::leaves::Leaves;
use super::part::{Part, price};
use super::quality::Scored;
use super::review::{Copier, Destination, Excerpt, Findings, Reviewer, Surroundings, Terms};
use super::search::is_settled;
use super::{Objective, Resolution, given, overlap};
use crate::algorithm::{
    Belonging, Context, Label, Labels, NodeState, Place, Reviewed, Rule, Scratch, Setup, Started,
    Tally, Threads,
};
use crate::graph::{AHEAD, EdgeChange, Graph, Neighbourhood, NodeId, prefetch, slot_mut};
use crate::policy::{LINKS_PER_CHANGE, SPLIT_MARGIN};

/// The slack that a unit of weight costs: on an edge to another community or to the node's own,
/// when it goes or comes. The last earns only half, since the node's penalty grows too.
const COSTS: [[f32; 2]; 2] = [[0.0, 1.0], [1.0, -0.5]];

/// The slack of a node that has not been evaluated where it stands.
const UNKNOWN: f32 = f32::MIN;

type Workspace = (Copier, Reviewer);

pub(super) struct Tide {
    setup: Setup,
    slacks: Vec<f32>,
    holders: Holders,
    /// None with the constant Potts model, where a leaf is often better off alone.
    leaves: Leaves,
    /// The links read at hubs that edge changes have not yet paid for.
    hub_debt: u64,
    tally: Tally,
    workspaces: Arc<Scratch<Workspace>>,
    /// Within a batch, the reviews that run beside it.
    started: Option<Started<Workspace, Excerpt, Findings>>,
    part: Part,
}

impl Tide {
    pub(super) fn new(setup: &Setup) -> Self {
        Self {
            setup: setup.clone(),
            slacks: Vec::new(),
            holders: Holders::default(),
            leaves: Leaves::default(),
            hub_debt: 0,
            tally: Tally::default(),
            workspaces: Arc::default(),
            started: None,
            part: Part::default(),
        }
    }

    #[inline]
    fn scoring(&self, context: &Context<'_>) -> Scoring {
        Scoring::new(&self.setup, context.resolution, 2.0 * context.graph.edges.total_weight)
    }

    fn relabel(&mut self, context: &mut Context<'_>, node: NodeId, joined: Label) {
        let (graph, left) = (context.graph, self.holders.relabel(context, node, joined));
        for link in graph.links(node) {
            let harm = harm(context.labels.of(link.node), left, joined);
            self.spend(context, link.node, link.weight * harm);
        }
        context.scanned += graph.degree(node) as u64;
    }

    #[inline]
    fn spend(&mut self, context: &mut Context<'_>, node: NodeId, amount: f32) {
        self.slacks[node] -= amount;
        if (self.slacks[node] < 0.0) & (amount > 0.0) {
            context.queue.wake(node);
        }
    }

    #[inline]
    fn note_degree(&mut self, graph: &Graph, node: NodeId) {
        if self.setup.objective == Objective::Modularity {
            self.leaves.update(graph, node);
        }
    }

    /// Slack rations a hub's evaluations by weight, so one heavy edge that comes and goes could call
    /// for one each time. Hubs therefore wait while they owe more than a few walks of the graph.
    fn may_read_hub(&mut self, graph: &Graph, node: NodeId) -> bool {
        let may = self.hub_debt <= 8 * graph.edges.pairs as u64;
        self.hub_debt += if may { graph.degree(node) as u64 } else { 0 };
        may
    }

    fn terms(&self, context: &mut Context<'_>) -> Terms {
        let scoring = self.scoring(context).with_split_margin(SPLIT_MARGIN);
        Terms { scoring, yardstick: context.yardstick, seed: context.random.random() }
    }

    fn surroundings<'a>(
        &'a self,
        context: &'a Context<'_>,
        places: &'a [Place],
    ) -> Surroundings<'a> {
        let (graph, labels, masses) = (context.graph, &*context.labels, self.holders.masses());
        Surroundings { graph, labels, places, masses, leaves: &self.leaves }
    }

    /// Carries out what is still worth it, after all that has changed since the excerpt was made.
    fn carry_out(&mut self, context: &mut Context<'_>, findings: &Findings) -> Reviewed {
        let (own, mut gain) = (findings.own, 0.0);
        for part in findings.leavers.chunk_by(|first, second| first.0 == second.0) {
            let joined =
                if let Destination::Neighbour(label) = part[0].0 { Some(label) } else { None };
            // One that has become a leaf since goes with its neighbour, and must not count twice.
            let cores =
                part.iter().map(|&(_, node)| node).filter(|&node| !self.leaves.contains(node));
            self.part.select(context, cores, own);
            self.part.add_leaves(context, &self.leaves);
            gain += self.move_part(context, own, joined);
        }
        if let Some((start, label)) = findings.absorbed {
            self.part.select_community(context, start, label);
            gain += self.move_part(context, label, Some(own));
        }
        Reviewed { gain, links: findings.links }
    }

    /// Its nodes move together, so slack is spent only along its border.
    fn move_part(&mut self, context: &mut Context<'_>, left: Label, joined: Option<Label>) -> f64 {
        let (graph, scoring) = (context.graph, self.scoring(context));
        let Some(gain) = self.part.gain(context, (left, joined), &self.holders, scoring) else {
            return 0.0;
        };
        let (part, joined) =
            (std::mem::take(&mut self.part), joined.unwrap_or_else(|| self.holders.fresh()));
        for &node in part.nodes() {
            self.holders.relabel(context, node, joined);
        }
        for &node in part.nodes() {
            let mut lost = 0.0;
            for link in graph.links(node) {
                let label = context.labels.of(link.node);
                self.spend(context, link.node, link.weight * harm(label, left, joined));
                lost += link.weight_if(label == left);
            }
            self.spend(context, node, 2.0 * lost as f32);
        }
        self.part = part;
        gain
    }
}

impl Rule for Tide {
    fn assign(&mut self, context: &mut Context<'_>, node: NodeId, belonging: &[Belonging]) {
        let label = belonging[0].0;
        match context.labels.of(node) {
            // A new node's volume follows with its edges.
            Label::NONE => self.holders.admit(label),
            held if held == label => return,
            _ => self.relabel(context, node, label),
        }
        *slot_mut(&mut self.slacks, node) = UNKNOWN;
        context.queue.wake(node);
    }

    fn forget(&mut self, context: &mut Context<'_>, node: NodeId) {
        self.holders.leave(context.labels.of(node), Mass { volume: 0.0, size: 1 });
    }

    fn edges_changed(&mut self, context: &mut Context<'_>, changes: &[EdgeChange]) {
        self.hub_debt = self.hub_debt.saturating_sub((changes.len() * LINKS_PER_CHANGE) as u64);
        for (position, change) in changes.iter().enumerate() {
            for &node in changes.get(position + 2 * AHEAD).map_or(&[][..], |later| &later.ends) {
                context.labels.prefetch(node);
                context.graph.edges.adjacency.prefetch_entry(node);
                self.prefetch(node);
            }
            let labels = [context.labels.of(change.ends[0]), context.labels.of(change.ends[1])];
            let delta = change.delta();
            let cost = COSTS[usize::from(labels[0] == labels[1])][usize::from(delta > 0.0)];
            // A leaf's edge is none of its neighbour's ties, whether it comes or goes.
            let before = change.ends.map(|node| self.leaves.contains(node));
            if (change.before == 0.0) | (change.after == 0.0) {
                change.ends.into_iter().for_each(|node| self.note_degree(context.graph, node));
            }
            let after = change.ends.map(|node| self.leaves.contains(node));
            let is_leaf = if change.after == 0.0 { before } else { after };
            for (end, node) in change.ends.into_iter().enumerate() {
                *self.holders.volume_mut(labels[end]) += delta;
                let is_tie = !is_leaf[1 - end] | is_leaf[end];
                self.spend(context, node, f32::from(u8::from(is_tie)) * cost * delta.abs() as f32);
            }
        }
    }

    fn prefetch(&self, node: NodeId) {
        prefetch(self.slacks.get(node.index()));
    }

    fn prefetch_label(&self, label: Label) {
        prefetch(self.holders.masses().get(label.index()));
    }

    fn update(&mut self, context: &mut Context<'_>, node: NodeId) {
        let (graph, own) = (context.graph, context.labels.of(node));
        let scoring = self.scoring(context).with_split_margin(SPLIT_MARGIN);
        let is_hub = graph.degree(node) > LINKS_PER_CHANGE;
        if is_hub && !self.may_read_hub(graph, node) && !scoring.is_too_large(self.holders.of(own))
        {
            return;
        }
        let mut mass = Mass { volume: graph.strength(node), size: 1 };
        self.tally.grow(self.holders.masses().len());
        self.tally.add_links(graph.links(node), |neighbour| context.labels.of(neighbour));
        context.scanned += graph.degree(node) as u64;
        let (holders, mut carried) = (self.holders.of(own), 0.0);
        if !scoring.is_too_large(holders) {
            for link in self.leaves.on(graph, context.labels, node) {
                mass.add(Mass { volume: link.weight.into(), size: 1 });
                carried += f64::from(link.weight);
            }
        }
        if self.tally.weight(own) > 0.0 {
            self.tally
                .add(own, f64::from(mass.size) * price(graph, context.yardstick, node) - carried);
        }
        let choice = scoring.choose(mass, own, &mut self.tally, self.holders.masses());
        // A hub sleeps until a part of its strength has turned against it, however close its choice.
        let least = if is_hub { graph.strength(node) / LINKS_PER_CHANGE as f64 } else { 0.0 };
        self.slacks[node] = choice.slack.min(mass.volume).max(least) as f32;
        let joined = match choice.step {
            Move::Join(label) => label,
            Move::Stay if holders.size > 1 || !self.keeps_company() => return,
            Move::StandAlone if mass.size > 1 || !self.keeps_company() => self.holders.fresh(),
            Move::Stay | Move::StandAlone => {
                self.slacks[node] = least as f32;
                self.tally.add_links(graph.links(node), |neighbour| context.labels.of(neighbour));
                match scoring.closest(own, &mut self.tally, self.holders.masses()) {
                    label if label != own => label,
                    _ if scoring.is_too_large(holders) => self.holders.fresh(),
                    _ => return,
                }
            }
        };
        if mass.size > 1 {
            let leaves: Vec<NodeId> =
                self.leaves.on(graph, context.labels, node).map(|link| link.node).collect();
            leaves.into_iter().for_each(|leaf| _ = self.holders.relabel(context, leaf, joined));
        }
        self.relabel(context, node, joined);
    }

    fn review(
        &mut self,
        context: &mut Context<'_>,
        communities: &[&[NodeId]],
        places: &[Place],
        threads: Threads<'_>,
    ) -> Vec<Reviewed> {
        let terms = self.terms(context);
        let around = self.surroundings(context, places);
        let found =
            threads.map_with(&self.workspaces, communities, |(copier, reviewer), members| {
                reviewer.review(copier.copy(around, members), terms)
            });
        found.iter().map(|findings| self.carry_out(context, findings)).collect()
    }

    fn start_reviews(
        &mut self,
        context: &mut Context<'_>,
        communities: &[&[NodeId]],
        places: &[Place],
        threads: Threads<'_>,
    ) {
        let terms = self.terms(context);
        let around = self.surroundings(context, places);
        let excerpts = threads.map_with(&self.workspaces, communities, |(copier, _), members| {
            copier.copy(around, members).clone()
        });
        let review =
            move |(_, reviewer): &mut Workspace, excerpt: &Excerpt| reviewer.review(excerpt, terms);
        self.started = Some(Started::new(threads, Arc::clone(&self.workspaces), excerpts, review));
    }

    fn finish_reviews(&mut self, context: &mut Context<'_>) -> Vec<Reviewed> {
        let Some(started) = self.started.take() else { return Vec::new() };
        started.finish().map(|findings| self.carry_out(context, findings)).collect()
    }

    fn resolution_of(&self, graph: &Graph, labels: &Labels) -> Option<f64> {
        (self.setup.resolution == Resolution::Auto).then(|| given::resolution(graph, labels))
    }

    fn is_resolution_settled(&self, context: &Context<'_>, threads: Threads<'_>) -> bool {
        let partition = || Scored::new(context.graph, context.labels.of_every_slot(), threads);
        self.setup.resolution != Resolution::Auto || is_settled(&partition(), context.resolution)
    }

    fn keeps_company(&self) -> bool {
        self.setup.resolution == Resolution::Auto
    }

    fn belonging(&self, graph: &Graph, labels: &Labels, node: NodeId) -> Vec<Belonging> {
        overlap::belonging(graph, node, |node| labels.of(node))
    }

    fn fresh_label(&mut self, _labels: &mut Labels) -> Label {
        self.holders.fresh()
    }

    fn holders(&self, label: Label) -> Option<(usize, f64)> {
        let mass = self.holders.of(label);
        Some((mass.size as usize, mass.volume))
    }

    fn set_volume(&mut self, label: Label, volume: f64) {
        *self.holders.volume_mut(label) = volume;
    }

    /// The one term is the node's slack.
    fn save(&self, node: NodeId) -> NodeState {
        NodeState { scores: Vec::new(), terms: vec![self.slacks[node].into()] }
    }

    fn load(&mut self, graph: &Graph, labels: &Labels, node: NodeId, state: NodeState) {
        self.note_degree(graph, node);
        self.holders.admit(labels.of(node));
        *slot_mut(&mut self.slacks, node) =
            state.terms.first().map_or(UNKNOWN, |&slack| slack as f32);
    }

    fn save_counters(&self) -> Vec<u64> {
        vec![self.hub_debt]
    }

    fn load_counters(&mut self, counters: &[u64]) {
        self.hub_debt = counters.first().copied().unwrap_or(0);
    }
}
