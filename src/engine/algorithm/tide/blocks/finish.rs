//! The last and smallest graph, in one process.
//!
//! Clear communities may have more ties between them than one process can take, and no contraction
//! makes those fewer without merging what is apart. So only the heaviest of them come here. The others
//! still count in the volumes, as self loops.

use super::announcement::Numbering;
use super::wire::{Inbox, Reader, Writer, column};
use super::{Block, Key};
use crate::algorithm::tide::{correction, search};
use crate::algorithm::{Label, Request, Resolution, Setup, Threads};
use crate::algorithm::{adjusted_rand, connected_pieces, renumber};
use crate::graph::{Frozen, Neighbourhood, NodeId};
use crate::policy::{LOWEST_RESOLUTION, TOLERANCE};

/// What the last graph's nodes start in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    /// Each is alone.
    Singletons,
    /// Communities that may change at no cost.
    Draft,
    /// Communities that users have seen.
    Published,
}

/// How the last graph is to be finished.
#[derive(Clone, Copy, Debug)]
pub struct Ending {
    /// What its nodes start in.
    pub start: Start,
    /// An automatic one needs the original nodes, or published communities.
    pub resolution: Resolution,
    /// Whether even a fixed one was chosen automatically.
    pub is_auto: bool,
    /// Newman's fit to published communities.
    pub fit: Option<f64>,
    /// The whole graph's.
    pub volume: f64,
    /// Selects the order of visits.
    pub seed: u64,
}

impl Block {
    /// Its edges for [`finish`]: all inside the `communities`, and so many of the heaviest others.
    /// The ghosts have been `introduced`.
    pub fn sketch(&self, [introduced, communities]: [&Inbox<'_>; 2], others: usize) -> Vec<u8> {
        let (ends, communities) = (self.see(introduced), self.see(communities));
        let mut edges = Vec::new();
        for node in self.nodes() {
            let owned = self.links(node).filter(|link| self.keys[node] < ends.key(link.node));
            edges.extend(owned.map(|link| ([node, link.node], link.weight)));
        }
        let volume = |end: NodeId| match self.volumes.get(end.index()) {
            Some(&volume) => volume as f32,
            None => ends.outer_volumes[ends.labels[end]] as f32,
        };
        let is_outer = |[one, other]: [NodeId; 2]| communities.key(one) != communities.key(other);
        // Of two ties of one weight, that of the lighter node means more.
        let rank = |&(pair, weight): &([NodeId; 2], f32)| {
            (is_outer(pair), !weight.to_bits(), volume(pair[0]).min(volume(pair[1])).to_bits())
        };
        edges.sort_by_cached_key(rank);
        edges.truncate(edges.partition_point(|edge| !is_outer(edge.0)).saturating_add(others));

        let (mut numbers, mut met) = (vec![u32::MAX; ends.labels.len()], Vec::new());
        let mut number = |end: NodeId| {
            if numbers[end] == u32::MAX {
                numbers[end] = met.len() as u32;
                met.push(end);
            }
            numbers[end]
        };
        let pairs: Vec<[u32; 2]> = edges.iter().map(|edge| edge.0.map(&mut number)).collect();
        let writer = Writer::default().list(&column(&met, |&end| ends.key(end)));
        let writer = writer.list(&column(&met, |&end| communities.key(end)));
        let writer = writer.list(&column(&met, |&end| volume(end)));
        writer.list(&pairs).list(&column(&edges, |edge| edge.1)).0
    }
}

/// The graph that the sketches make up, with each node's key and community.
fn assemble(sketches: &Inbox<'_>) -> (Frozen, Vec<Key>, Vec<Label>) {
    let (mut nodes, mut communities) = (Numbering::default(), Numbering::default());
    let (mut labels, mut volumes, mut edges) = (Vec::new(), Vec::new(), Vec::new());
    for &(_, sketch) in sketches {
        let mut reader = Reader(sketch);
        let numbers: Vec<Label> = reader.list().into_iter().map(|key| nodes.of(key)).collect();
        let facts = reader.list::<Key>().into_iter().zip(reader.list::<f32>());
        for (number, (community, volume)) in numbers.iter().zip(facts) {
            if number.index() == labels.len() {
                labels.push(communities.of(community));
                volumes.push(f64::from(volume));
            }
        }
        for (pair, weight) in reader.list::<[u32; 2]>().into_iter().zip(reader.list::<f32>()) {
            let [one, other] = pair.map(|end| numbers[end as usize].0);
            edges.push((one, other, weight));
        }
    }
    let mut graph = Frozen::from_edges(labels.len(), &edges);
    for (node, volume) in graph.nodes().zip(volumes) {
        let looped = volume - graph.strength(node);
        // Volumes are rounded to `f32`, so less may be nothing.
        graph.set_loop(node, if looped > 1e-6 * volume { looped as f32 / 2.0 } else { 0.0 });
    }
    (graph, nodes.keys, labels)
}

/// Each node of the sketches with its community, which is connected and goes by one of its nodes.
pub fn finish(sketches: &Inbox<'_>, ending: Ending) -> Vec<(Key, Key)> {
    let (graph, keys, held) = assemble(sketches);
    if keys.is_empty() {
        return Vec::new();
    }
    // Nodes without an edge in the sketches are missing, and so is their volume.
    let share = graph.total_volume() / ending.volume;
    let setup = |resolution| Setup { resolution, seed: ending.seed, ..Setup::default() };
    let improved = |resolution: f64| {
        let is_given = ending.start == Start::Published;
        let request = Request {
            resolution: resolution * share,
            published_share: u8::from(is_given).into(),
            is_given,
            is_thorough: true,
            searches: false,
        };
        let fixed = Resolution::Fixed(request.resolution);
        let setup = setup(if ending.is_auto { Resolution::Auto } else { fixed });
        let verdict = correction::correct(&graph, &held, request, &setup, Threads::Current);
        verdict.cover.map_or_else(|| held.clone(), |cover| cover.primary().to_vec())
    };
    let labels = match (ending.start, ending.resolution) {
        (Start::Singletons, Resolution::Fixed(it)) => {
            search::from_scratch(&graph, &setup(Resolution::Fixed(it * share)))
        }
        (Start::Singletons, auto) => search::from_scratch(&graph, &setup(auto)),
        (_, Resolution::Fixed(resolution)) => improved(resolution),
        (_, Resolution::Auto) => {
            let fit = ending.fit.map(|fit| fit.max(LOWEST_RESOLUTION));
            most_alike(&held, fit.into_iter().chain([1.0]).map(improved))
        }
    };
    let mut labels = connected_pieces(&graph, &labels);
    let mut founders = vec![None; renumber(&mut labels)];
    let named = |(key, label): (Key, Label)| (key, *founders[label].get_or_insert(key));
    keys.into_iter().zip(labels).map(named).collect()
}

/// A result does not say at which resolution it was found, but that one leaves it nearly as it is.
fn most_alike(held: &[Label], candidates: impl Iterator<Item = Vec<Label>>) -> Vec<Label> {
    let mut best = (f64::NEG_INFINITY, Vec::new());
    for labels in candidates {
        let agreement = adjusted_rand(held, &labels, std::iter::repeat(1));
        if agreement > best.0 {
            best = (agreement, labels);
        }
        if agreement >= 1.0 - TOLERANCE {
            break;
        }
    }
    best.1
}
