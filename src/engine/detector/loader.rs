//! Graphs that are loaded first and labelled afterwards: by a batch run, or by a given membership.

use hashbrown::HashMap;

use super::batch::validate_batch;
use super::hierarchy::Hierarchy;
use super::pins::{hold_given_paths, hold_pinned};
use super::scheduler::Scheduler;
use super::{BatchError, Config, Detector, pool};
use crate::algorithm::{Belonging, ConfigError, Cover, Label, Objective};
use crate::event::{Event, Name, Op};
use crate::graph::{Edits, Frozen, Graph, NodeId, StaticGraph};
use crate::membership::{CommunityId, Membership, Share};
use crate::policy::{PARTIAL_SHARE, REPEATS};

/// One batch run of [`Config::algorithm`]. Communities are numbered from 0. The pins are those of
/// the graph's events, and over them those of the configuration.
///
/// ```
/// # use labeltide_engine as labeltide;
/// use labeltide::{Config, Event, StaticGraph, detect};
///
/// let graph = StaticGraph::from_events([Event::add_edge("ada", "bo"), Event::add_edge("cy", "di")])?;
/// let membership = detect(&graph, &Config::default())?;
/// assert_ne!(membership.community("ada"), membership.community("cy"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// The configuration is not [valid](Config::validate).
pub fn detect(graph: &StaticGraph, config: &Config) -> Result<Membership, ConfigError> {
    let config = &config.clone().pins(graph.pins.iter().chain(&config.pins));
    config.validate()?;
    let mut frozen = graph.frozen.read_as(config.weights, config.max_degree, config.reads_skews());
    let position = |name| graph.names.binary_search(name).ok().map(NodeId::new);
    let pinned: Vec<_> =
        config.pins.iter().filter_map(|(it, label)| Some((position(it)?, label))).collect();
    let has_pins = !pinned.is_empty();
    if has_pins {
        frozen.to_mut().bond(pinned);
    }
    let cover = run(&frozen, config);
    let most = if config.overlap { usize::MAX } else { 1 };
    let (mut membership, mut shares) = (Membership::default(), Vec::new());
    for (node, name) in graph.frozen.nodes().zip(&graph.names) {
        let share = |(label, share): Belonging| Share::new(CommunityId(label.0.into()), share);
        shares.extend(cover.belonging(node).take(most).map(share));
        shares[1..].sort_by(Share::by_falling_belonging);
        membership.push(name.clone(), shares.drain(..));
    }
    if has_pins { with_pins_joined(graph, membership, config) } else { Ok(membership) }
}

/// A batch run may leave one label's pins in several communities, which a detector joins. The path
/// of one label can open a way for another, so that is repeated while some stay apart.
fn with_pins_joined(
    graph: &StaticGraph,
    mut found: Membership,
    config: &Config,
) -> Result<Membership, ConfigError> {
    for _ in 0..REPEATS {
        let mut loader = Loader::unchecked(config.clone());
        graph.thaw(&mut loader.graph);
        let detector = loader.start_from(&found)?.0;
        let joined = numbered_in_order(&detector.membership());
        if joined == found || detector.scheduler.labels.holds.are_joined() {
            return Ok(joined);
        }
        found = joined;
    }
    Ok(found)
}

fn numbered_in_order(membership: &Membership) -> Membership {
    let (mut numbers, mut numbered) = (HashMap::new(), Membership::default());
    for (name, shares) in membership.iter() {
        let shares = shares.iter().map(|share| {
            let next = CommunityId(numbers.len() as u64);
            Share::new(*numbers.entry(share.community).or_insert(next), share.belonging)
        });
        numbered.push(name.clone(), shares);
    }
    numbered
}

fn run(graph: &Frozen, config: &Config) -> Cover {
    pool::run(config.threads, || config.algorithm.run(graph, &config.setup()))
}

/// Builds a graph from events, with the window and direction of a [`Config`], and finds no
/// communities. It leads to a [batch run](detect), or to a detector with a given start.
pub struct Loader {
    config: Config,
    pub(super) graph: Graph,
    edits: Edits,
    pub(super) events: u64,
    /// A detector that syncs with the graph keeps its own pins, and takes these events.
    pub(super) pin_events: Vec<Event>,
}

/// How a starting membership differed from one that a detector can hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Repairs {
    /// Nodes that it names and the graph lacks. They are left out.
    pub absent_nodes: usize,
    /// Nodes of the graph that it does not name. They are placed by propagation.
    pub unnamed_nodes: usize,
    /// Communities that were not connected, or too large. The largest piece keeps the id.
    pub split_communities: usize,
}

impl Loader {
    /// A loader with an empty graph.
    ///
    /// # Errors
    ///
    /// The configuration is not [valid](Config::validate).
    pub fn new(config: Config) -> Result<Self, ConfigError> {
        config.validate()?;
        Ok(Self::unchecked(config))
    }

    /// One that keeps every edge, with its own weight and as `config` keeps direction.
    #[doc(hidden)]
    pub fn plain(config: &Config) -> Self {
        let plain =
            Config::default().directed(config.keeps_arcs()).objective(Objective::Undirected);
        Self { config: config.clone(), ..Self::unchecked(plain) }
    }

    fn unchecked(config: Config) -> Self {
        Self {
            graph: config.empty_graph(),
            config,
            edits: Edits::default(),
            events: 0,
            pin_events: Vec::new(),
        }
    }

    /// Applies the events to the graph, each in constant time.
    ///
    /// # Errors
    ///
    /// An event is not [valid](Event::validate). None of the batch has been applied then.
    pub fn apply_batch(&mut self, events: &[Event]) -> Result<(), BatchError> {
        validate_batch(&self.config, events)?;
        let is_pin = |event: &&Event| matches!(event.op, Op::Pin { .. } | Op::Unpin { .. });
        self.pin_events
            .extend(events.iter().filter(is_pin).map(|it| Event { time: None, ..it.clone() }));
        self.graph.apply_part(events, &mut self.edits, |_, _| {});
        self.edits.edges.clear();
        self.graph.close_batch(&mut self.edits);
        self.graph.release(&self.edits.departed);
        self.edits.clear();
        self.events += events.len() as u64;
        Ok(())
    }

    /// Whether the node is in the graph.
    pub fn contains(&self, node: &str) -> bool {
        self.graph.names.find(node).is_some()
    }

    /// The number of edges. With direction, each arc counts.
    pub fn edge_count(&self) -> usize {
        self.graph.edge_count()
    }

    #[doc(hidden)]
    pub fn ignored(&self) -> crate::graph::Ignored {
        self.graph.ignored
    }

    /// As [`Detector::edges`].
    pub fn edges(&self) -> impl Iterator<Item = (&Name, &Name, f64)> {
        self.graph.named_edges()
    }

    /// A copy of the graph.
    pub fn graph(&self) -> StaticGraph {
        StaticGraph::from_live(&self.graph)
    }

    /// A detector on this graph whose communities, and their ids, are those of `membership`.
    /// Its [`changes`](Detector::changes) tell them as the first batch.
    ///
    /// # Errors
    ///
    /// The algorithm is not incremental, or an id leaves no room for new ones above it.
    pub fn start_from(self, membership: &Membership) -> Result<(Detector, Repairs), ConfigError> {
        let mut detector = Detector::new(self.config)?;
        (detector.graph, detector.events) = (self.graph, self.events);
        Self::label(detector, membership)
    }

    /// As [`start_from`](Self::start_from), for an index that has been summarised already: its
    /// membership, and then each deeper level of its [hierarchy](Config::hierarchy).
    ///
    /// Each of its communities is [acknowledged](Detector::acknowledge) with the members that it
    /// has there, so only those that had to be repaired are [outdated](Detector::outdated).
    ///
    /// # Errors
    ///
    /// As for `start_from`, or two levels share an id, or there are levels and no hierarchy.
    pub fn adopt(self, levels: &[Membership]) -> Result<(Detector, Repairs), ConfigError> {
        let none = Membership::default();
        let (top, deeper) = levels.split_first().unwrap_or((&none, &[]));
        let has_place = deeper.is_empty() || self.config.hierarchy.is_some();
        ConfigError::unless(has_place, "initial", "has levels, which need a `hierarchy`")?;
        let mut level_of = HashMap::new();
        for (level, membership) in levels.iter().enumerate() {
            for id in membership.iter().map(|(_, shares)| shares[0].community) {
                let problem = format_args!("has the community {id} at two levels");
                ConfigError::unless(
                    *level_of.entry(id).or_insert(level) == level,
                    "initial",
                    problem,
                )?;
            }
        }
        let mut detector = Detector::new(self.config)?;
        deeper.iter().try_for_each(|parts| detector.reserve_ids(parts))?;
        (detector.graph, detector.events) = (self.graph, self.events);
        detector.hierarchy = Hierarchy::adopting(deeper.to_vec());
        let (mut detector, repairs) = Self::label(detector, top)?;
        detector.acknowledge_given(levels);
        Ok((detector, repairs))
    }

    /// Runs the first batch of a new detector that has been given a graph.
    pub(super) fn label(
        mut detector: Detector,
        membership: &Membership,
    ) -> Result<(Detector, Repairs), ConfigError> {
        detector.reserve_ids(membership)?;
        detector.graph.mask_exactly(&mut Vec::new());
        detector.edits = detector.graph.as_edits();
        detector.begin_batch();
        let given = detector.place(membership);
        let repairs = Repairs {
            absent_nodes: membership.len() - given.len(),
            unnamed_nodes: detector.graph.names.len() - given.len(),
            split_communities: detector.tracker.hand_out_ids(&given),
        };
        detector.end_batch();
        Ok((detector, repairs))
    }
}

/// Puts unnamed nodes into the communities of a batch run, under the label of the seeds in each.
/// Single moves would leave fragments, and the merging of those could cost a given id.
fn place_around_seeds(
    graph: &Graph,
    seeds: &[(NodeId, CommunityId)],
    config: &Config,
    scheduler: &mut Scheduler,
) {
    let nodes: Vec<NodeId> = graph.nodes().collect();
    let with_direction = config.directed && !config.algorithm.is_constrained();
    let cover = run(&Frozen::renumbered(graph, &nodes, with_direction), config);
    let mut is_seed = vec![false; graph.slot_count()];
    seeds.iter().for_each(|&(node, _)| is_seed[node] = true);
    // `NONE` where seeds of several labels meet. Propagation decides between those.
    let mut labels: Vec<Option<Label>> = vec![None; cover.label_count()];
    let found = || nodes.iter().copied().zip(cover.primary().iter().copied());
    for (node, community) in found().filter(|&(node, _)| is_seed[node]) {
        let own = scheduler.labels.of(node);
        let agrees = labels[community].is_none_or(|label| label == own);
        labels[community] = Some(if agrees { own } else { Label::NONE });
    }
    for (node, community) in found().filter(|&(node, _)| !is_seed[node]) {
        let label = *labels[community].get_or_insert_with(|| scheduler.fresh_label());
        if label != Label::NONE {
            scheduler.assign(graph, node, &[(label, 1.0)]);
        }
    }
}

impl Detector {
    /// New ids will come after those of the membership.
    fn reserve_ids(&mut self, membership: &Membership) -> Result<(), ConfigError> {
        let last = membership.iter().flat_map(|(_, shares)| shares).map(|it| it.community.0).max();
        ConfigError::unless(last < Some(1 << 63), "initial", "has a community id of 2^63 or more")?;
        self.tracker.ids.reserve_below(last.map_or(0, |id| id + 1));
        Ok(())
    }

    /// Labels a new detector's nodes, and returns those that `membership` names.
    fn place(&mut self, membership: &Membership) -> Vec<(NodeId, CommunityId)> {
        let Self { graph, scheduler, tracker, edits, .. } = self;
        tracker.follow_edges(graph, &edits.edges);
        scheduler.absorb(graph, edits);
        let mut labels: HashMap<CommunityId, Label> = HashMap::new();
        let mut given = Vec::new();
        for (name, shares) in membership.iter() {
            let Some(node) = graph.names.find(name) else { continue };
            let mut label = |id| *labels.entry(id).or_insert_with(|| scheduler.fresh_label());
            let kept = if self.config.algorithm.is_constrained() { 1 } else { shares.len() };
            let belonging: Vec<Belonging> = shares[..kept]
                .iter()
                .map(|share| (label(share.community), share.belonging))
                .collect();
            scheduler.assign(graph, node, &belonging);
            given.push((node, shares[0].community));
        }
        if (graph.names.len() - given.len()) as f64 >= PARTIAL_SHARE * given.len() as f64 {
            place_around_seeds(graph, &given, &self.config, scheduler);
        }
        scheduler.accept_labels(graph, self.config.max_size);
        hold_pinned(graph, &edits.repinned, scheduler);
        scheduler.settle(graph, tracker);
        let unnamed =
            graph.nodes().filter(|&node| membership.community(graph.name(node)).is_none());
        unnamed.for_each(|node| scheduler.wake(node));
        scheduler.settle(graph, tracker);
        hold_given_paths(graph, &edits.repinned, &tracker.groups, &mut scheduler.labels.holds);
        self.joiner.join(graph, scheduler, tracker);
        if let Some(resolution) = scheduler.rule.resolution_of(graph, &scheduler.labels) {
            scheduler.resolution = resolution;
        }
        self.corrections.start_from(graph);
        given
    }
}
