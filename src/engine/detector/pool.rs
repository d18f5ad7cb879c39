//! The threads that batch runs and reviews use.
//!
//! They are not rayon's global ones, so a correction never holds up an embedder's own parallel
//! work. All detectors that ask for the same number share them.

use std::collections::BTreeMap;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::algorithm::Threads;

/// In nodes.
const WORTH_A_THREAD: usize = 400;

/// By process and number of threads: a forked child has none of its parent's threads.
static POOLS: Mutex<BTreeMap<(u32, usize), Arc<ThreadPool>>> = Mutex::new(BTreeMap::new());

/// The pieces of work that have been started and have not ended.
static RUNNING: Mutex<Running> = Mutex::new(Running { process: 0, count: 0 });
static ONE_HAS_ENDED: Condvar = Condvar::new();

struct Running {
    process: u32,
    count: usize,
}

/// `None` where the system gives no threads.
fn pool(threads: usize) -> Option<Arc<ThreadPool>> {
    let mut pools = POOLS.lock().unwrap_or_else(PoisonError::into_inner);
    let key = (std::process::id(), threads);
    if let Some(pool) = pools.get(&key) {
        return Some(Arc::clone(pool));
    }
    let builder = ThreadPoolBuilder::new().num_threads(threads);
    let pool = Arc::new(builder.thread_name(|index| format!("labeltide-{index}")).build().ok()?);
    pools.insert(key, Arc::clone(&pool));
    Some(pool)
}

/// Runs `work` on a pool and waits for it.
pub fn run<R: Send>(threads: usize, work: impl FnOnce() -> R + Send) -> R {
    match pool(threads) {
        Some(pool) => pool.install(work),
        None => work(),
    }
}

/// Runs `work` on this thread, with a pool to help it.
pub(super) fn beside<R>(threads: usize, work: impl FnOnce(Threads<'_>) -> R) -> R {
    work(pool(threads).as_deref().map_or(Threads::OnlyThis, Threads::Pool))
}

/// Whether the review of so many nodes takes longer than waking a thread.
pub(super) fn is_worth_a_thread(nodes: usize, threads: usize) -> bool {
    threads != 1 && nodes >= WORTH_A_THREAD
}

/// As [`beside`], but alone unless a thread is idle and could take enough nodes off this one.
pub(super) fn if_worth_it<R>(
    spared_nodes: usize,
    threads: usize,
    work: impl FnOnce(Threads<'_>) -> R,
) -> R {
    let pool = is_worth_a_thread(spared_nodes, threads).then(|| pool(threads)).flatten();
    work(pool.as_deref().filter(|pool| idle(pool) > 0).map_or(Threads::OnlyThis, Threads::Pool))
}

/// Starts `work` on a pool, if there can be one.
pub(super) fn start(threads: usize, work: impl FnOnce() + Send + 'static) {
    if let Some(pool) = pool(threads) {
        spawn(&pool, work);
    }
}

/// Starts `work` on each idle thread of a pool, but on so many at most.
pub(super) fn start_on_idle(most: usize, threads: usize, work: impl Fn() + Clone + Send + 'static) {
    if let Some(pool) = pool(threads) {
        (0..most.min(idle(&pool))).for_each(|_| spawn(&pool, work.clone()));
    }
}

/// The caller counts as a busy one. More threads than that would only take turns on its core.
fn idle(pool: &ThreadPool) -> usize {
    pool.current_num_threads().saturating_sub(1 + running().count)
}

fn spawn(pool: &ThreadPool, work: impl FnOnce() + Send + 'static) {
    running().count += 1;
    pool.spawn(|| {
        work();
        running().count -= 1;
        ONE_HAS_ENDED.notify_all();
    });
}

/// A forked child has none of its parent's work.
fn running() -> MutexGuard<'static, Running> {
    let process = std::process::id();
    let mut running = RUNNING.lock().unwrap_or_else(PoisonError::into_inner);
    if running.process != process {
        *running = Running { process, count: 0 };
    }
    running
}

/// Waits until no detector of this process has a correction or a review running beside it.
///
/// Call it before a `fork`, since the child would wait for ever for one that was running then.
pub fn wait_for_corrections() {
    drop(ONE_HAS_ENDED.wait_while(running(), |running| running.count > 0));
}
