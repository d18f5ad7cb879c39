//! Room for the nodes' lists of links, in blocks of a few sizes.
//!
//! An allocation for each list would scatter them over small pages, and cost a call whenever one
//! grows. Here the blocks of each size stay packed: the last one fills the gap that another leaves.

use super::memory::{LINKS_IN_A_LINE, large_vec, make_room, prefetch};
use super::{Link, NodeId};

/// The links that a block of each class holds. From 8 up, blocks are whole cache lines.
const CAPACITIES: [u8; 10] = [0, 4, 8, 16, 24, 32, 48, 64, 96, 128];
pub(super) const LARGEST_BLOCK: usize = CAPACITIES[CAPACITIES.len() - 1] as usize;

/// A multiple of every capacity.
const PAGE_LINKS: usize = 384;
/// The first segment doubles up to so many pages. More segments follow, so that growth never
/// copies a large graph.
const SEGMENT_PAGES: usize = 1 << 13;

#[repr(align(64))]
struct Page([Link; PAGE_LINKS]);

/// Where a list is. The default has no room.
#[derive(Clone, Copy, Default, PartialEq)]
#[repr(Rust, packed)]
pub(super) struct Block {
    page: u32,
    offset: u8,
    class: u8,
}

/// Offsets count in this many links, so that they fit a byte.
const OFFSET_UNIT: usize = 4;

impl Block {
    #[inline]
    pub(super) fn capacity(self) -> usize {
        CAPACITIES[usize::from(self.class)].into()
    }

    #[inline]
    fn start(self) -> usize {
        usize::from(self.offset) * OFFSET_UNIT
    }
}

/// The blocks of one class.
#[derive(Default)]
struct Shelf {
    pages: Vec<u32>,
    /// The node that each block belongs to.
    owners: Vec<NodeId>,
}

#[derive(Default)]
pub(super) struct Blocks {
    segments: Vec<Vec<Page>>,
    /// Each page's position on its shelf.
    ranks: Vec<u32>,
    free_pages: Vec<u32>,
    shelves: [Shelf; CAPACITIES.len()],
}

impl Blocks {
    /// The first `length` links of a block.
    #[inline]
    pub(super) fn links(&self, block: Block, length: usize) -> &[Link] {
        self.page(block).map_or(&[], |page| &page.0[block.start()..][..length])
    }

    #[inline]
    pub(super) fn links_mut(&mut self, block: Block, length: usize) -> &mut [Link] {
        let page = block.page as usize;
        &mut self.segments[page / SEGMENT_PAGES][page % SEGMENT_PAGES].0[block.start()..][..length]
    }

    /// Compares a cache line at a time, so that a search has few branches to mispredict.
    #[inline]
    pub(super) fn position(&self, block: Block, length: usize, node: NodeId) -> Option<usize> {
        let (lines, _) = self.page(block)?.0.as_chunks::<LINKS_IN_A_LINE>();
        let (first, skipped) = (block.start() / LINKS_IN_A_LINE, block.start() % LINKS_IN_A_LINE);
        for (index, line) in lines[first..][..length.div_ceil(LINKS_IN_A_LINE)].iter().enumerate() {
            let bit = |at: usize| u32::from(line[at].node == node) << at;
            let matches = (0..LINKS_IN_A_LINE).fold(0, |bits, at| bits | bit(at)) >> skipped;
            if matches != 0 {
                let position = index * LINKS_IN_A_LINE + matches.trailing_zeros() as usize;
                return (position < length).then_some(position);
            }
        }
        None
    }

    /// Asks for the first `length` links, and for the place of the next.
    #[inline]
    pub(super) fn prefetch(&self, block: Block, length: usize) {
        let Some(page) = self.page(block) else { return };
        let end = (block.start() + length).min(PAGE_LINKS - 1);
        // Most lists end within four lines, which need no branch.
        for line in 0..4 {
            prefetch(page.0.get((block.start() + LINKS_IN_A_LINE * line).min(end)));
        }
        prefetch(page.0.get(end));
        for at in (block.start() + 4 * LINKS_IN_A_LINE..end).step_by(LINKS_IN_A_LINE) {
            prefetch(page.0.get(at));
        }
    }

    /// The smallest block with room for `links`, which must be from 1 to [`LARGEST_BLOCK`].
    pub(super) fn allocate(&mut self, owner: NodeId, links: usize) -> Block {
        let class = CAPACITIES.partition_point(|&capacity| usize::from(capacity) < links);
        let position = self.shelves[class].owners.len();
        if position == self.shelves[class].pages.len() * blocks_in_a_page(class) {
            let page = self.free_pages.pop().unwrap_or_else(|| self.new_page());
            self.ranks[page as usize] = self.shelves[class].pages.len() as u32;
            self.shelves[class].pages.push(page);
        }
        self.shelves[class].owners.push(owner);
        self.block_at(class, position)
    }

    fn copy(&mut self, from: Block, to: Block, length: usize) {
        let mut buffer = [Link::NONE; LARGEST_BLOCK];
        buffer[..length].copy_from_slice(self.links(from, length));
        self.links_mut(to, length).copy_from_slice(&buffer[..length]);
    }

    /// Gives a block up. Returns the node whose list has moved into it, if one has.
    pub(super) fn free(&mut self, block: Block) -> Option<NodeId> {
        let class = usize::from(block.class);
        let last = self.shelves[class].owners.len().checked_sub(1)?;
        let position = self.ranks[block.page as usize] as usize * blocks_in_a_page(class)
            + block.start() / block.capacity();
        if position < last {
            self.copy(self.block_at(class, last), block, block.capacity());
        }
        let shelf = &mut self.shelves[class];
        shelf.owners.swap_remove(position);
        if last % blocks_in_a_page(class) == 0 {
            self.free_pages.extend(shelf.pages.pop());
        }
        shelf.owners.get(position).copied()
    }

    #[inline]
    fn page(&self, block: Block) -> Option<&Page> {
        let page = block.page as usize;
        self.segments.get(page / SEGMENT_PAGES)?.get(page % SEGMENT_PAGES)
    }

    fn block_at(&self, class: usize, position: usize) -> Block {
        let (rank, within) =
            (position / blocks_in_a_page(class), position % blocks_in_a_page(class));
        let offset = within * usize::from(CAPACITIES[class]) / OFFSET_UNIT;
        Block { page: self.shelves[class].pages[rank], offset: offset as u8, class: class as u8 }
    }

    fn new_page(&mut self) -> u32 {
        let page = self.ranks.len();
        if page.is_multiple_of(SEGMENT_PAGES) {
            self.segments.push(large_vec(page.min(SEGMENT_PAGES)));
        }
        let segment = &mut self.segments[page / SEGMENT_PAGES];
        if segment.len() == segment.capacity() {
            make_room(segment, 1);
        }
        segment.push(Page([Link::NONE; PAGE_LINKS]));
        self.ranks.push(0);
        page as u32
    }
}

fn blocks_in_a_page(class: usize) -> usize {
    PAGE_LINKS / usize::from(CAPACITIES[class])
}
