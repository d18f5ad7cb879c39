//! Work that a pool takes up while its owner does something else.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use super::threads::stay_awake_until;
use super::{Scratch, Threads};

type Work<S, T, R> = Box<dyn Fn(&mut S, &T) -> R + Send + Sync>;

/// Items of type `T`, each of which gives an `R` with scratch space `S`.
pub(crate) struct Started<S, T, R>(Arc<Shared<S, T, R>>);

struct Shared<S, T, R> {
    items: Vec<T>,
    results: Vec<OnceLock<R>>,
    next: AtomicUsize,
    scratch: Arc<Scratch<S>>,
    work: Work<S, T, R>,
}

impl<S, T, R> Started<S, T, R>
where
    S: Default + Send + 'static,
    T: Send + Sync + 'static,
    R: Send + Sync + 'static,
{
    /// All but one of a pool's threads start on the items, in their order.
    pub(crate) fn new(
        threads: Threads<'_>,
        scratch: Arc<Scratch<S>>,
        items: Vec<T>,
        work: impl Fn(&mut S, &T) -> R + Send + Sync + 'static,
    ) -> Self {
        let (results, next) = (items.iter().map(|_| OnceLock::new()).collect(), 0.into());
        let shared = Arc::new(Shared { items, results, next, scratch, work: Box::new(work) });
        if let Threads::Pool(pool) = threads {
            for _ in 0..shared.items.len().min(pool.current_num_threads() - 1) {
                let shared = Arc::clone(&shared);
                pool.spawn(move || shared.work_while(|| true));
            }
        }
        Self(shared)
    }

    /// Yields the results in order. While the next is not there, this thread takes items too.
    pub(crate) fn finish(&self) -> impl Iterator<Item = &R> {
        self.0.results.iter().map(|result| {
            self.0.work_while(|| result.get().is_none());
            stay_awake_until(|| result.get().is_some());
            result.wait()
        })
    }
}

impl<S: Default, T, R> Shared<S, T, R> {
    fn work_while(&self, is_needed: impl Fn() -> bool) {
        let mut space = None;
        while is_needed() {
            let position = self.next.fetch_add(1, Ordering::Relaxed);
            let Some(item) = self.items.get(position) else { break };
            let space = space.get_or_insert_with(|| self.scratch.take());
            _ = self.results[position].set((self.work)(space, item));
        }
        space.into_iter().for_each(|space| self.scratch.give_back(space));
    }
}
