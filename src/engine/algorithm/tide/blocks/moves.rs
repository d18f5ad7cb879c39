//! A round of single moves in one block, by the [kernel](crate::algorithm::tide::kernel).

use rand::SeedableRng;

use super::wire::Inbox;
use super::{Block, Key};
use crate::algorithm::tide::choice::{Mass, Scoring, price_share};
use crate::algorithm::tide::kernel::{Kernel, Pieces};
use crate::algorithm::voting::mix;
use crate::algorithm::{Random, Resolution, Setup, Threads};
use crate::graph::{Link, NodeId};
use crate::policy::LEAST_YARDSTICK;

/// What all blocks go by in one round.
#[derive(Clone, Copy, Debug)]
pub struct Terms {
    /// Selects who moves, and in what order.
    pub seed: u64,
    /// Counts from 0.
    pub round: u64,
    /// That of modularity.
    pub resolution: f64,
    /// Whether it was chosen automatically, and so must not cut up what is far larger than the rest.
    pub is_auto: bool,
    /// The whole graph's.
    pub volume: f64,
    /// The modularity of the labels, if users have seen them, so that a move has a price.
    pub published: Option<f64>,
}

impl Block {
    /// The labels of its nodes after a round, and how many have moved. Each node may move in one of
    /// two rounds, since neighbours in different blocks would else swap their labels for ever.
    pub fn moved(&self, announced: &Inbox<'_>, terms: Terms) -> (Vec<Key>, usize) {
        let (seen, count) = (self.see(announced), self.keys.len());
        let (salt, mut level) = (mix(terms.seed ^ mix(terms.round / 2)), Pieces::default());
        // The ghosts of one label are one anchor.
        let end = |it: NodeId| NodeId::new(count + seen.labels[it].index());
        for node in self.nodes() {
            let is_free = mix(self.keys[node] ^ salt) % 2 == terms.round % 2;
            let links = self.links(node).take(if is_free { usize::MAX } else { 0 });
            let degree = links.len();
            for (link, place) in links.zip(level.room_for(degree)) {
                let is_ghost = link.node.index() >= count;
                *place = Link { node: if is_ghost { end(link.node) } else { link.node }, ..link };
            }
            level.push(Mass { volume: self.volumes[node], skew: 0.0, size: 1 }, degree, !is_free);
        }
        // The ghosts around a hub are no random sample, and would add up to more than there is.
        let (_, links, volume) = self.size();
        let outside = (terms.volume - volume).max(0.0);
        let scale = (outside / seen.outer_volumes.iter().sum::<f64>()).min(1.0);
        let anchor = |&it: &f64| Mass { volume: scale * it, skew: 0.0, size: u32::from(it > 0.0) };
        let (mut kernel, before) = (Kernel::default(), &seen.labels[..count]);
        let anchors = seen.outer_volumes.iter().map(anchor);
        kernel.placement.reset(level.level(), before.iter().copied(), anchors);
        let mut random = Random::seed_from_u64(salt ^ self.number as u64);
        kernel.move_each(
            level.level(),
            scoring(terms, volume / links.max(1) as f64),
            &mut random,
            Threads::OnlyThis,
        );

        let after = &kernel.placement.labels[..count];
        let fresh =
            |label: u32| mix(mix(salt ^ terms.round) ^ mix(self.number as u64) ^ u64::from(label));
        let keys = after.iter().map(|it| seen.keys.get(it.index()).copied().unwrap_or(fresh(it.0)));
        (keys.collect(), before.iter().zip(after).filter(|(old, new)| old != new).count())
    }
}

fn scoring(
    Terms { resolution, is_auto, volume, published, .. }: Terms,
    mean_weight: f64,
) -> Scoring {
    let given = if is_auto { Resolution::Auto } else { Resolution::Fixed(resolution) };
    let setup = Setup { resolution: given, ..Setup::default() };
    let share = published.map_or(0.0, |it| price_share(it.clamp(LEAST_YARDSTICK, 1.0)));
    Scoring::new(&setup, resolution, volume).with_price(share * mean_weight)
}
