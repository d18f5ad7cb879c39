//! One level of the kernel: pieces of a graph, with their masses and their links.

use std::ops::Range;

use crate::algorithm::tide::choice::Mass;
use crate::algorithm::{Label, Sizes};
use crate::graph::{
    Frozen, Link, NodeId, empty_with_room, lengthen, prefetch_ends, prefetch_links,
};

/// The tables of a level with more pieces than this are read ahead.
const CACHED_PIECES: usize = 50_000;

/// A thread takes pieces with about so many links at a time.
const TASK_LINKS: usize = 1 << 12;

/// A piece stands for one node or several. The weight inside it shows only in its mass.
///
/// A link leads to another piece or to an anchor. Anchors have the same numbers at every level,
/// above those of all pieces, so a level costs nothing for the anchors that it has no link to.
#[derive(Clone, Copy)]
pub(in crate::algorithm::tide) struct Level<'a> {
    pub(in crate::algorithm::tide) masses: &'a [Mass],
    offsets: &'a [usize],
    links: &'a [Link],
    /// By piece, the one whose label it starts with if it is fixed. Those beyond its end are not.
    bonds: &'a [NodeId],
}

impl<'a> Level<'a> {
    /// Each node is a piece, and there is no anchor.
    pub(in crate::algorithm::tide) fn of_nodes(graph: &'a Frozen, masses: &'a [Mass]) -> Self {
        let (offsets, links) = graph.lists();
        Self { masses, offsets, links, bonds: graph.bonds() }
    }

    #[inline]
    pub(in crate::algorithm::tide) fn len(self) -> usize {
        self.masses.len()
    }

    pub(in crate::algorithm::tide) fn pieces(self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.len() as u32).map(NodeId)
    }

    #[inline]
    pub(in crate::algorithm::tide) fn links(self, piece: NodeId) -> &'a [Link] {
        &self.links[self.offsets[piece]..self.offsets[piece.index() + 1]]
    }

    pub(in crate::algorithm::tide) fn sizes(self) -> impl Sizes {
        self.masses.iter().map(|mass| mass.size)
    }

    /// How many items a thread takes at a time, if so many stand for the whole level.
    pub(super) fn task_length(self, items: usize) -> usize {
        (items * TASK_LINKS / self.links.len().max(1)).max(1)
    }

    pub(in crate::algorithm::tide) fn all_links(self) -> &'a [Link] {
        self.links
    }

    /// A fixed piece has a pinned node, and keeps the label that it starts with.
    #[inline]
    pub(in crate::algorithm::tide) fn is_fixed(self, piece: NodeId) -> bool {
        self.bonds.get(piece.index()).is_some_and(|&bond| bond != NodeId::NONE)
    }

    /// A label for each piece, which it shares only with those that it is bonded to.
    pub(super) fn singletons(self) -> impl Iterator<Item = Label> {
        self.pieces().map(move |it| Label(if self.is_fixed(it) { self.bonds[it] } else { it }.0))
    }

    /// The links of some pieces in a row.
    #[inline]
    pub(super) fn run(self, pieces: &Range<usize>) -> &'a [Link] {
        &self.links[self.offsets[pieces.start]..self.offsets[pieces.end]]
    }

    #[inline]
    pub(super) fn is_read_ahead(self) -> bool {
        self.len() > CACHED_PIECES
    }

    /// Asks for the links of the `next` pieces, and for the entries of `table` that they lead to.
    #[inline(always)]
    pub(super) fn read_ahead<T>(self, next: &[NodeId], table: &[T]) {
        if self.is_read_ahead() && next.len() > 8 {
            prefetch_links(self.links(next[8]));
            prefetch_ends(self.links(next[4]), table);
        }
    }
}

/// A level that is being built, in room that can be used again.
pub(in crate::algorithm::tide) struct Pieces {
    masses: Vec<Mass>,
    offsets: Vec<usize>,
    /// Longer than the links, so that they can be written without a branch.
    room: Vec<Link>,
    bonds: Vec<NodeId>,
}

impl Default for Pieces {
    fn default() -> Self {
        Self { masses: Vec::new(), offsets: vec![0], room: Vec::new(), bonds: Vec::new() }
    }
}

impl Clone for Pieces {
    fn clone(&self) -> Self {
        let room = self.level().links.to_vec();
        Self {
            masses: self.masses.clone(),
            offsets: self.offsets.clone(),
            room,
            bonds: self.bonds.clone(),
        }
    }
}

impl Pieces {
    #[inline]
    pub(in crate::algorithm::tide) fn level(&self) -> Level<'_> {
        let links = &self.room[..self.link_count()];
        Level { masses: &self.masses, offsets: &self.offsets, links, bonds: &self.bonds }
    }

    /// The pieces of all `parts` in turn, with room for one more link each.
    pub(super) fn joined(parts: Vec<Self>) -> Self {
        let mut whole = Self::default();
        whole.clear(parts.iter().map(|part| part.link_count() + part.masses.len()).sum());
        for part in parts {
            let level = part.level();
            whole.room.extend_from_slice(level.links);
            for piece in level.pieces() {
                whole.push(level.masses[piece], level.links(piece).len(), level.is_fixed(piece));
            }
        }
        whole
    }

    /// Room for so many `links` is set aside, and takes no memory until they are written.
    pub(in crate::algorithm::tide) fn clear(&mut self, links: usize) {
        self.masses.clear();
        self.bonds.clear();
        self.offsets.truncate(1);
        if self.room.capacity() < links {
            empty_with_room(&mut self.room, links);
        }
    }

    #[inline]
    fn link_count(&self) -> usize {
        self.offsets[self.masses.len()]
    }

    pub(in crate::algorithm::tide) fn all_links_mut(&mut self) -> &mut [Link] {
        let count = self.link_count();
        &mut self.room[..count]
    }

    /// Where the next piece's links are to be written, if they are so many at most.
    #[inline]
    pub(in crate::algorithm::tide) fn room_for(&mut self, links: usize) -> &mut [Link] {
        let start = self.link_count();
        lengthen(&mut self.room, start + links, || Link::NONE);
        &mut self.room[start..]
    }

    /// Gives each piece one more link, without a copy of the level.
    pub(super) fn push_to_each(&mut self, link_of: impl Fn(usize, Mass) -> Link) {
        self.room_for(self.masses.len());
        for (piece, &mass) in self.masses.iter().enumerate().rev() {
            let (start, end) = (self.offsets[piece], self.offsets[piece + 1]);
            self.room.copy_within(start..end, start + piece);
            self.room[end + piece] = link_of(piece, mass);
            self.offsets[piece + 1] += piece + 1;
        }
    }

    /// Takes each piece's last link away.
    pub(super) fn pop_from_each(&mut self) {
        for piece in 0..self.masses.len() {
            let (start, end) = (self.offsets[piece], self.offsets[piece + 1] - 1);
            self.room.copy_within(start + piece..end, start);
            self.offsets[piece + 1] = end - piece;
        }
    }

    /// Folds each piece that `is_leaf` into its one neighbour, and gives `numbers` each former
    /// piece's number now. No piece may be fixed, and no link may lead to an anchor.
    pub(in crate::algorithm::tide) fn fold_leaves(
        &mut self,
        is_leaf: &[bool],
        numbers: &mut Vec<NodeId>,
    ) {
        let Self { masses, offsets, room, .. } = self;
        let mut cores = 0;
        numbers.clear();
        numbers.extend(is_leaf.iter().map(|&is_leaf| {
            cores += usize::from(!is_leaf);
            NodeId::new(cores.wrapping_sub(1))
        }));
        for leaf in (0..is_leaf.len()).filter(|&piece| is_leaf[piece]) {
            let (core, mass) = (room[offsets[leaf]].node, masses[leaf]);
            masses[core].add(mass);
            numbers[leaf] = numbers[core];
        }
        let (mut start, mut count) = (0, 0);
        for (piece, number) in numbers.iter().enumerate() {
            let links = std::mem::replace(&mut start, offsets[piece + 1])..start;
            if !is_leaf[piece] {
                for at in links {
                    let link = room[at];
                    room[count] = Link { node: numbers[link.node], ..link };
                    count += usize::from(!is_leaf[link.node]);
                }
                (masses[*number], offsets[number.index() + 1]) = (masses[piece], count);
            }
        }
        masses.truncate(cores);
        offsets.truncate(cores + 1);
    }

    /// Appends a piece whose links have been written.
    #[inline]
    pub(in crate::algorithm::tide) fn push(&mut self, mass: Mass, links: usize, is_fixed: bool) {
        if is_fixed {
            self.bonds.resize(self.masses.len(), NodeId::NONE);
            self.bonds.push(NodeId::new(self.masses.len()));
        }
        self.offsets.push(self.link_count() + links);
        self.masses.push(mass);
    }
}
