//! Tunes the allocator. That concerns the whole process, so the library leaves it to its host.

/// Keeps glibc's heap from holding on to large tables, and from giving back small scratch space.
///
/// By itself glibc raises the size from which it maps a block each time that one is freed
/// (mallopt(3)). Growing tables and the copies for corrections then leave their holes in the heap.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub(super) fn tune() {
    const MAPPED_BYTES: i32 = 2 << 20;
    /// This holds the scratch space of a correction that runs within a batch.
    const KEPT_BYTES: i32 = 8 << 20;
    let users_own = ["GLIBC_TUNABLES", "MALLOC_MMAP_THRESHOLD_", "MALLOC_TRIM_THRESHOLD_"];
    if users_own.iter().all(|name| std::env::var_os(name).is_none()) {
        #[expect(unsafe_code, reason = "it takes a tenth off the peak of memory")]
        // SAFETY: these set two limits of the allocator, under its lock, and take no pointer.
        unsafe {
            libc::mallopt(libc::M_MMAP_THRESHOLD, MAPPED_BYTES);
            libc::mallopt(libc::M_TRIM_THRESHOLD, KEPT_BYTES);
        }
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub(super) fn tune() {}
