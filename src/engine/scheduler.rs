//! The scheduler: tells the rule what changed, and evaluates the nodes that it wakes.

use rand::SeedableRng;

use super::tracker::Tracker;
use crate::algorithm::{Belonging, Context, Label, Labels, Queue, Random, Rule};
use crate::graph::{Edits, Graph, NodeId, lengthen};

/// The work cap: a batch may evaluate each node this many times, on average.
const MOST_EVALUATIONS_PER_NODE: u64 = 200;

/// The work done since the first event.
#[derive(Clone, Copy, Default)]
pub(crate) struct Work {
    pub(crate) evaluations: u64,
    pub(crate) scanned: u64,
    pub(crate) capped_batches: u64,
}

pub(crate) struct Scheduler {
    pub(crate) rule: Box<dyn Rule>,
    pub(crate) labels: Labels,
    pub(crate) work: Work,
    pub(super) queue: Queue,
    /// Where somebody needs them, the nodes whose state the rule may have changed.
    pub(super) touched: Option<Vec<NodeId>>,
    round: Vec<NodeId>,
    random: Random,
    resolution: f64,
    /// The count of evaluations at which this batch is cut short.
    cap: u64,
    is_capped: bool,
}

impl Scheduler {
    pub(super) fn new(rule: Box<dyn Rule>) -> Self {
        Self {
            rule,
            labels: Labels::default(),
            work: Work::default(),
            queue: Queue::default(),
            touched: None,
            round: Vec::new(),
            random: Random::seed_from_u64(0),
            resolution: 1.0,
            cap: 0,
            is_capped: false,
        }
    }

    #[inline]
    pub(super) fn begin_batch(&mut self, graph: &Graph, seed: u64, resolution: f64) {
        self.random = Random::seed_from_u64(seed);
        self.resolution = resolution;
        self.cap =
            self.work.evaluations + MOST_EVALUATIONS_PER_NODE * (graph.names.len() as u64 + 16);
        self.is_capped = false;
    }

    pub(super) fn set_resolution(&mut self, resolution: f64) {
        self.resolution = resolution;
    }

    /// Hands a batch's edits to the rule, which wakes the nodes that they may move.
    #[inline]
    pub(super) fn absorb(&mut self, graph: &Graph, edits: &Edits) {
        lengthen(&mut self.labels.primary, graph.slot_count(), || Label::NONE);
        for &node in &edits.arrived {
            let label = self.fresh_label();
            self.assign(graph, node, &[(label, 1.0)]);
        }
        self.with_rule(graph, |rule, context| {
            rule.edges_changed(context, &edits.edges);
            for &node in &edits.departed {
                rule.forget(context, node);
                context.labels.set(node, Label::NONE);
            }
        });
    }

    /// Propagates until no node is awake and every community is connected.
    #[inline]
    pub(super) fn settle(&mut self, graph: &Graph, tracker: &mut Tracker) {
        loop {
            self.propagate(graph);
            tracker.follow_labels(graph, &mut self.labels);
            if !self.relabel_pieces(graph, tracker) {
                return;
            }
        }
    }

    pub(super) fn fresh_label(&mut self) -> Label {
        self.rule.fresh_label(&mut self.labels)
    }

    /// Replaces a node's state by one that holds `belonging`, primary label first.
    pub(super) fn assign(&mut self, graph: &Graph, node: NodeId, belonging: &[Belonging]) {
        self.with_rule(graph, |rule, context| rule.assign(context, node, belonging));
        self.labels.set(node, belonging[0].0);
        self.touched.iter_mut().for_each(|touched| touched.push(node));
    }

    pub(super) fn review(&mut self, graph: &Graph, members: &[NodeId]) {
        self.with_rule(graph, |rule, context| rule.review(context, members));
    }

    /// Lets the waiting nodes go unevaluated.
    pub(super) fn dismiss_waiting(&mut self) {
        self.queue.take_round(&mut self.round);
        self.round.iter().for_each(|&node| self.queue.served(node));
    }

    #[inline]
    fn propagate(&mut self, graph: &Graph) {
        while !self.queue.is_empty() {
            if self.work.evaluations >= self.cap {
                self.give_up();
                break;
            }
            let mut round = std::mem::take(&mut self.round);
            self.queue.take_round(&mut round);
            self.work.evaluations += round.len() as u64;
            self.with_rule(graph, |rule, context| {
                for (position, &node) in round.iter().enumerate() {
                    graph.read_ahead(&round, position, |node| context.labels.prefetch(node));
                    context.queue.served(node);
                    if context.labels.of(node) != Label::NONE {
                        rule.update(context, node);
                    }
                }
                rule.end_round(context);
            });
            self.touched.iter_mut().for_each(|touched| touched.extend(&round));
            self.round = round;
        }
        self.with_rule(graph, |rule, context| rule.end_batch(context));
        // A snapshot holds no queue, so nothing may wait between batches.
        self.dismiss_waiting();
    }

    #[cold]
    fn give_up(&mut self) {
        if !std::mem::replace(&mut self.is_capped, true) {
            self.work.capped_batches += 1;
            tracing::warn!("propagation reached its work cap; some labels have not settled");
        }
    }

    /// Gives a label of its own to each new piece that shares one, where the rule needs that.
    #[inline]
    fn relabel_pieces(&mut self, graph: &Graph, tracker: &mut Tracker) -> bool {
        let mut any = false;
        while let Some(piece) = tracker.founded.pop() {
            let group = &mut tracker.groups[piece];
            let size = group.members.len();
            if size > 0 && self.rule.holders(group.label).is_some_and(|(holders, _)| holders > size)
            {
                group.label = self.fresh_label();
                for &node in &group.members {
                    self.assign(graph, node, &[(group.label, 1.0)]);
                }
                any = true;
            }
        }
        any
    }

    #[inline]
    fn with_rule(&mut self, graph: &Graph, work: impl FnOnce(&mut dyn Rule, &mut Context<'_>)) {
        let Self { labels, queue, random, resolution, .. } = self;
        let scanned = self.work.scanned;
        let mut context =
            Context { graph, labels, queue, random, resolution: *resolution, scanned };
        work(&mut *self.rule, &mut context);
        self.work.scanned = context.scanned;
    }
}
