//! One node's list of edges, with an index once it is too long to scan.

use hashbrown::HashTable;

use super::{Link, NodeId};

/// Above this degree a look-up in the index beats a scan of the list.
const INDEXED_DEGREE: usize = 128;

/// A node's edges. Finding, adding and removing one takes constant time.
#[derive(Default)]
pub(crate) struct Adjacency {
    links: Vec<Link>,
    /// Positions in `links`, by neighbour. Boxed because few nodes are hubs.
    index: Option<Box<HashTable<u32>>>,
    strength: f64,
}

#[inline]
fn hash(node: NodeId) -> u64 {
    let mixed = u64::from(node.0).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    mixed ^ (mixed >> 32)
}

impl Adjacency {
    pub(crate) fn from_links(links: Vec<Link>, strength: f64) -> Self {
        let mut adjacency = Self { links, index: None, strength };
        if adjacency.links.len() > INDEXED_DEGREE {
            adjacency.rebuild_index();
        }
        adjacency
    }

    #[inline]
    pub(super) fn links(&self) -> &[Link] {
        &self.links
    }

    #[inline]
    pub(super) fn strength(&self) -> f64 {
        self.strength
    }

    #[inline]
    pub(super) fn position(&self, neighbour: NodeId) -> Option<usize> {
        match &self.index {
            None => self.links.iter().position(|link| link.node == neighbour),
            Some(index) => index
                .find(hash(neighbour), |&at| self.links[at as usize].node == neighbour)
                .map(|&at| at as usize),
        }
    }

    /// Adds an edge that is not there yet.
    #[inline]
    pub(super) fn push(&mut self, link: Link) {
        let position = self.links.len();
        if position == self.links.capacity() {
            // These lists are most of the engine's memory, so they grow by less than `Vec`'s double.
            self.links.reserve_exact((position / 4).max(4));
        }
        self.links.push(link);
        self.strength += f64::from(link.weight);
        match &mut self.index {
            Some(index) => {
                let rehash = |&at: &u32| hash(self.links[at as usize].node);
                index.insert_unique(hash(link.node), position as u32, rehash);
            }
            None if position >= INDEXED_DEGREE => self.rebuild_index(),
            None => {}
        }
    }

    /// Changes the weight of an edge that is there. Zero removes it.
    #[inline]
    pub(super) fn set_weight(&mut self, position: usize, weight: f32) {
        let before = std::mem::replace(&mut self.links[position].weight, weight);
        if weight == 0.0 {
            self.remove(position);
        }
        self.strength += f64::from(weight) - f64::from(before);
        if self.strength < f64::from(before) * 1e-6 {
            // What is left may be the rounding of a far heavier edge.
            self.strength = self.links.iter().fold(0.0, |sum, link| sum + f64::from(link.weight));
        }
    }

    fn remove(&mut self, position: usize) {
        let removed = self.links.swap_remove(position);
        if let Some(index) = &mut self.index {
            if let Ok(entry) = index.find_entry(hash(removed.node), |&at| at as usize == position) {
                entry.remove();
            }
            let last = self.links.len() as u32;
            let moved = self.links.get(position);
            if let Some(at) =
                moved.and_then(|link| index.find_mut(hash(link.node), |&at| at == last))
            {
                *at = position as u32;
            }
        }
        if self.links.capacity() > 8 && self.links.len() < self.links.capacity() / 4 {
            self.links.shrink_to(self.links.len() * 2);
            self.index = None;
            if self.links.len() > INDEXED_DEGREE {
                self.rebuild_index();
            }
        }
    }

    fn rebuild_index(&mut self) {
        let mut index = HashTable::with_capacity(self.links.len());
        let rehash = |&at: &u32| hash(self.links[at as usize].node);
        for position in 0..self.links.len() as u32 {
            index.insert_unique(rehash(&position), position, rehash);
        }
        self.index = Some(Box::new(index));
    }
}
