//! Tunes the allocator. That concerns the whole process, so the library leaves it to its host.

/// Twice this holds the scratch space of a correction that runs within a batch. A larger block
/// would raise the peak of memory, since growing tables would leave their holes in the heap.
const BLOCK: usize = 4 << 20;

/// Keeps glibc from giving a correction's scratch space back, only for the next to fault it in.
///
/// glibc trims the heap at twice the size of the largest mapped block that has been freed
/// (mallopt(3)). This block is never touched, and unlike `mallopt` it overrides no user's setting.
pub(super) fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(BLOCK)));
}
