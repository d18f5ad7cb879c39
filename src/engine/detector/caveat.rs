//! When an answer means little.

use std::fmt;

use super::{Config, Detector, pool};
use crate::algorithm::{Label, Objective, Resolution, is_chance, is_clear, label_bound, renumber};
use crate::graph::{Frozen, Neighbourhood, NodeId, StaticGraph, Weights, read_slots_ahead};
use crate::membership::{Membership, Share};
use crate::policy::{FEW_EDGES, FLOOD_SHARE, HUB_CONTRAST, HUB_SHARE, LEAST_JUDGED_NODES};

/// A reason to doubt a graph's communities.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Caveat {
    /// One label has flooded the graph.
    #[non_exhaustive]
    Flooded {
        /// The share of the nodes that hold it.
        share: f64,
    },
    /// A few edges hold most of the weight. [`Weights::Log`] lets the others count.
    #[non_exhaustive]
    SkewedWeights {
        /// How many edges hold half of it.
        edges: usize,
    },
    /// A random graph with the same degrees and weights has about as much modularity.
    Chance,
    /// A few hubs have many of the edges, and may tie strangers together. See
    /// [`Config::max_degree`].
    #[non_exhaustive]
    Hubs {
        /// How many they are.
        hubs: usize,
        /// The neighbours of the smallest.
        least_degree: usize,
        /// The share of the edges that end at one of them.
        share: f64,
    },
}

impl Caveat {
    /// The gravest caveat of a membership that was found with `config`, if it has any. This walks
    /// the whole graph, and may take a batch run.
    pub fn of(graph: &StaticGraph, membership: &Membership, config: &Config) -> Option<Self> {
        let mut numbers = hashbrown::HashMap::new();
        let label = |shares: &[Share]| {
            let next = Label::new(numbers.len());
            *numbers.entry(shares.first().map(|share| share.community)).or_insert(next)
        };
        let labels: Vec<Label> = membership.shares_of_sorted(&graph.names).map(label).collect();
        let graph = &*graph.frozen.read_as(config.weights, config.max_degree, false);
        Self::assess(graph, &labels, config, || is_chance(graph, &labels, &config.setup()))
    }

    /// `labels` has one for every node or slot.
    fn assess(
        graph: &(impl Neighbourhood + Sync),
        labels: &[Label],
        config: &Config,
        is_chance: impl FnOnce() -> bool + Send,
    ) -> Option<Self> {
        let nodes = (0..labels.len()).map(NodeId::new).filter(|&node| graph.degree(node) > 0);
        let mut sizes = vec![0_usize; label_bound(labels)];
        nodes.for_each(|node| sizes[labels[node]] += 1);
        let count: usize = sizes.iter().sum();
        if count < LEAST_JUDGED_NODES {
            return None;
        }
        let share = sizes.into_iter().max()? as f64 / count as f64;
        let can_flood = !config.algorithm.is_constrained() || config.resolution != Resolution::Auto;
        if can_flood && share > FLOOD_SHARE {
            return Some(Self::Flooded { share });
        }
        let hubs = || dominant_hubs(graph, labels.len(), count);
        if config.objective == Objective::Cpm {
            return hubs();
        }
        let heavy =
            (config.weights == Weights::Linear).then(|| heavy_edges(graph, labels.len())).flatten();
        heavy.map(|edges| Self::SkewedWeights { edges }).or_else(hubs).or_else(|| {
            pool::run(config.threads, || !is_clear(graph, labels) && is_chance())
                .then_some(Self::Chance)
        })
    }
}

/// A hub has far more neighbours than the mean of the `nodes`, and so many that chance alone would
/// tie it to another of its kind.
fn dominant_hubs(graph: &impl Neighbourhood, slots: usize, nodes: usize) -> Option<Caveat> {
    let degrees = (0..slots).map(|slot| graph.degree(NodeId::new(slot)));
    let links = degrees.sum::<usize>() as f64;
    let least = (HUB_CONTRAST * links / nodes as f64).max(links.sqrt());
    let is_hub = |node: NodeId| graph.degree(node) as f64 > least;
    let hubs: Vec<NodeId> = (0..slots).map(NodeId::new).filter(|&node| is_hub(node)).collect();
    let edges_of = |&hub: &NodeId| {
        graph.links(hub).iter().filter(|it| it.node > hub || !is_hub(it.node)).count()
    };
    let share = 2.0 * hubs.iter().map(edges_of).sum::<usize>() as f64 / links;
    let least_degree = hubs.iter().map(|&hub| graph.degree(hub)).min()?;
    (share >= HUB_SHARE).then_some(Caveat::Hubs { hubs: hubs.len(), least_degree, share })
}

/// The number of edges that hold over half of the weight, if they are few.
fn heavy_edges(graph: &impl Neighbourhood, slots: usize) -> Option<usize> {
    let nodes = (0..slots).map(NodeId::new);
    let half = nodes.clone().map(|node| graph.strength(node)).sum::<f64>() / 4.0;
    let count = (nodes.clone().map(|node| graph.degree(node)).sum::<usize>() / 2) as f64;
    let few = (FEW_EDGES * count).max(count.sqrt() / 2.0);
    // Edges below the mean cannot add up to much among so few, and leaving them out spares a sort.
    let least = (2.0 * half / count) as f32;
    let mut weights: Vec<f32> = Vec::new();
    for node in nodes {
        read_slots_ahead(graph, node, slots);
        let links = graph.links(node).iter().filter(|link| link.weight > least && node < link.node);
        weights.extend(links.map(|link| link.weight));
    }
    weights.sort_unstable_by(|first, second| second.total_cmp(first));
    let mut held = 0.0;
    let last = weights.into_iter().take(few as usize).position(|weight| {
        held += f64::from(weight);
        held > half
    });
    last.map(|last| last + 1)
}

impl fmt::Display for Caveat {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Flooded { share } => {
                let percent = (100.0 * share).floor();
                write!(formatter, "one label has flooded the graph: {percent}% of the nodes are in one community")
            }
            Self::SkewedWeights { edges: 1 } => formatter.write_str("one edge holds most of the weight"),
            Self::SkewedWeights { edges } => write!(formatter, "only {edges} edges hold most of the weight"),
            Self::Hubs { hubs, least_degree, share } => {
                let (subject, percent) = (if hubs == 1 { "hub holds" } else { "hubs hold" }, (100.0 * share).floor());
                write!(formatter, "{hubs} {subject} {percent}% of the edges, with {least_degree} or more neighbours, and may tie strangers together")
            }
            Self::Chance => formatter.write_str(
                "these communities are no better than chance: a randomly rewired copy of the graph has about as much modularity",
            ),
        }
    }
}

impl Detector {
    /// The gravest caveat of the current communities, if they have any. This walks the whole graph,
    /// and may take a batch run.
    pub fn caveat(&self) -> Option<Caveat> {
        let Self { graph, tracker, config, .. } = self;
        let (nodes, mut by_slot): (Vec<NodeId>, _) =
            (graph.nodes().collect(), vec![Label(0); graph.slot_count()]);
        let mut labels: Vec<_> =
            nodes.iter().map(|&node| Label(tracker.groups.of(node).0)).collect();
        renumber(&mut labels);
        nodes.iter().zip(&labels).for_each(|(&node, &label)| by_slot[node] = label);
        Caveat::assess(graph, &by_slot, config, || {
            is_chance(
                &Frozen::renumbered(graph, &nodes, false).without_skews(),
                &labels,
                &config.setup(),
            )
        })
    }
}
