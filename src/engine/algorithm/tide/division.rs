//! Reviews the parts of one community: the [kernel](super::kernel) on its subgraph, from the parts
//! that it has.

use hashbrown::HashMap;
use rand::SeedableRng;

use super::Objective;
use super::choice::{Mass, Scoring};
use super::kernel::{Kernel, Level, Pieces};
use crate::algorithm::{
    Division, Family, Label, Outcome, Random, Scratch, Setup, Threads, connected_pieces_by,
    match_labels, moved_share, renumber,
};
use crate::graph::{Link, Neighbourhood, NodeId};
use crate::policy::{CORRECTION_PRICE, DIVISION_TOLERANCE, LINKS_PER_CHANGE};

/// A smaller share of the volume is no gain, and must not divide a clique.
const ROUNDING: f64 = 1e-7;

/// A member with so many links for each of its fellows looks those up, and does not read them all.
const LOOK_UP_COST: usize = 8;

pub(super) fn divide(
    family: Family<'_>,
    parents: &[&[NodeId]],
    threads: Threads<'_>,
) -> Vec<Division> {
    let review = |divider: &mut Divider, members: &&[NodeId]| divider.review(family, members);
    threads.map_with(&Scratch::default(), parents, review)
}

#[derive(Default)]
struct Divider {
    kernel: Kernel,
    subgraph: Pieces,
    /// These two by member. The subgraph's pieces are the members that are no leaves in it.
    is_leaf: Vec<bool>,
    piece_of: Vec<NodeId>,
    /// By piece, the number of its part. One that has none has a number of its own.
    held: Vec<Label>,
    /// By number, the community of the part.
    communities: Vec<Label>,
    numbers: HashMap<u32, Label>,
}

impl Divider {
    fn review(&mut self, family: Family<'_>, members: &[NodeId]) -> Division {
        let links = self.copy(family, members);
        let is_housed = self.number_parts(family, members);
        let Self { kernel, subgraph, piece_of, held, communities, .. } = self;
        let (level, mut whole) = (subgraph.level(), Mass::default());
        level.masses.iter().for_each(|&mass| whole.add(mass));
        let ties = level.all_links().iter().map(|link| f64::from(link.weight)).sum();
        let scoring = scoring(family.setup, whole, ties);
        let undivided = ties - scoring.expected(whole, whole);
        let gain =
            |kernel: &Kernel| (kernel.placement.score(level, scoring) - undivided) / whole.volume;
        let division = |outcome, gain| Division { outcome, gain, volume: whole.volume, links };

        kernel.placement.reset(level, held.iter().copied(), []);
        let held_gain = Some(gain(kernel)).filter(|&gain| is_housed && gain > ROUNDING);
        let mut random = Random::seed_from_u64(family.setup.seed ^ u64::from(members[0].0));
        let found = kernel.improve(level, scoring, &mut random, Threads::OnlyThis);
        if let (Some(gain), None) = (held_gain, &found) {
            return division(Outcome::AsHeld, gain);
        }
        let parts = tidy(kernel, level, found.as_ref().unwrap_or(held), scoring);
        let found_gain = gain(kernel);
        let pays = |gain: f64, moved: f64| {
            found_gain * (1.0 - DIVISION_TOLERANCE - CORRECTION_PRICE * moved) > gain
        };
        match held_gain {
            Some(gain)
                if !(pays(gain, 0.0) && pays(gain, moved_share(held, &parts, level.sizes()))) =>
            {
                division(Outcome::AsHeld, gain)
            }
            _ if found_gain > ROUNDING && parts.iter().any(|&part| part != parts[0]) => {
                let community =
                    |number: Label| communities.get(number.index()).copied().unwrap_or(number);
                let carried =
                    match_labels(held, &parts, level.sizes()).into_iter().map(community).collect();
                let parts = piece_of.iter().map(|&piece| parts[piece]).collect();
                division(Outcome::Into { parts, carried }, found_gain)
            }
            _ => division(Outcome::Whole, 0.0),
        }
    }

    /// Makes the subgraph of one parent's members, and returns how many links that read.
    fn copy(
        &mut self,
        Family { graph, parents, setup, .. }: Family<'_>,
        members: &[NodeId],
    ) -> usize {
        let (places, mut links_read) = (parents.places(), 0);
        let folds = setup.folds_leaves() && members.len() > 2;
        self.is_leaf.clear();
        let own = places[members[0]].community;
        self.subgraph.clear(0);
        for (position, &node) in members.iter().enumerate() {
            graph.read_links_ahead(members, position);
            let (links, mut count) = (graph.links(node), 0);
            let room = self.subgraph.room_for(links.len().min(members.len()) + 1);
            if links.len() > LINKS_PER_CHANGE.max(LOOK_UP_COST * members.len()) {
                for (&other, number) in members.iter().zip(0..) {
                    room[count] =
                        Link { node: NodeId(number), weight: graph.link_weight(node, other) };
                    count += usize::from(room[count].weight > 0.0);
                }
            } else {
                for link in links {
                    let place = places[link.node];
                    room[count] = Link { node: NodeId(place.position), ..*link };
                    count += usize::from(place.community == own);
                }
            }
            links_read += links.len().min(LOOK_UP_COST * members.len());
            let strength: f64 = room[..count].iter().map(|link| f64::from(link.weight)).sum();
            self.is_leaf.push(folds & (count == 1) & (graph.loop_weight(node) == 0.0));
            let volume = strength + 2.0 * f64::from(graph.loop_weight(node));
            let skewed = room[..count].iter().take_while(|_| graph.edges.has_skews());
            let skew = |link: &Link| {
                graph.edges.link_skew(node, Link { node: members[link.node], ..*link })
            };
            let skew = skewed.map(|link| skew(link).rounded()).sum();
            self.subgraph.push(Mass { volume, skew, size: 1 }, count, false);
        }
        self.subgraph.fold_leaves(&self.is_leaf, &mut self.piece_of);
        links_read
    }

    /// Tells whether every member is in a part, and each leaf in that of its neighbour.
    fn number_parts(&mut self, family: Family<'_>, members: &[NodeId]) -> bool {
        let Self { is_leaf, piece_of, held, communities, numbers, .. } = self;
        let places = family.parts.places();
        held.clear();
        communities.clear();
        numbers.clear();
        for (&node, _) in members.iter().zip(&*is_leaf).filter(|&(_, &is_leaf)| !is_leaf) {
            let (part, next) = (Label(places[node].community), Label::new(communities.len()));
            let number =
                if part == Label::NONE { next } else { *numbers.entry(part.0).or_insert(next) };
            communities.extend((number == next).then_some(part));
            held.push(number);
        }
        let is_with_piece = |(&node, &piece): (&NodeId, &NodeId)| {
            places[node].community == communities[held[piece]].0
        };
        numbers.len() == communities.len() && members.iter().zip(&*piece_of).all(is_with_piece)
    }
}

/// Parts go by their parent's own subgraph, which is `whole` and has links of this weight. With the
/// constant Potts model they must be denser than the parent, since its own density holds it together.
fn scoring(setup: &Setup, whole: Mass, ties: f64) -> Scoring {
    let (objective, mut resolution) = (setup.objective, setup.resolution.at_start());
    if objective == Objective::Cpm {
        resolution = resolution.max(ties / f64::from(whole.size) / f64::from(whole.size - 1));
    }
    let plain = Setup { objective, resolution: resolution.into(), ..Setup::default() };
    Scoring::new(&plain, resolution, whole.volume)
}

/// Makes connected parts of two nodes or more from the `labels`, and places the kernel's nodes so.
fn tidy(kernel: &mut Kernel, level: Level<'_>, labels: &[Label], scoring: Scoring) -> Vec<Label> {
    kernel.placement.reset(level, connected_pieces_by(|node| level.links(node), labels), []);
    kernel.placement.house_lone_nodes(level, scoring, |_| true);
    let mut parts = kernel.placement.labels.clone();
    renumber(&mut parts);
    parts
}
