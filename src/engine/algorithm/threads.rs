//! Shares a few long pieces of work between the calling thread and a pool.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use rayon::{Scope, ThreadPool};

/// The threads that may help. Who does which piece never shows in a result.
#[derive(Clone, Copy)]
pub(crate) enum Threads<'a> {
    OnlyThis,
    /// The caller starts on the items at once, without waiting for a thread of this pool to wake.
    Pool(&'a ThreadPool),
    /// The pool that the caller is a thread of.
    Current,
    /// The same, less a thread for ingestion until that tells that it waits for the result.
    Sparing {
        is_awaited: &'a AtomicBool,
    },
}

impl Threads<'_> {
    /// Runs `work` where rayon's parallel iterators use these threads.
    pub(crate) fn install<R: Send>(self, work: impl FnOnce() -> R + Send) -> R {
        match self {
            Self::Pool(pool) => pool.install(work),
            _ => work(),
        }
    }

    /// Works on the items in their order, several at a time.
    pub(crate) fn map<T: Sync, R: Send>(
        self,
        items: &[T],
        work: impl Fn(&T) -> R + Sync,
    ) -> Vec<R> {
        self.map_with(&Scratch::default(), items, |(), item| work(item))
    }

    /// As [`map`](Self::map), with scratch space for each thread.
    pub(crate) fn map_with<S: Default + Send, T: Sync, R: Send>(
        self,
        scratch: &Scratch<S>,
        items: &[T],
        work: impl Fn(&mut S, &T) -> R + Sync,
    ) -> Vec<R> {
        let mut results: Vec<Option<R>> = items.iter().map(|_| None).collect();
        self.for_each_with(scratch, items.iter().zip(&mut results), |space, (item, result)| {
            *result = Some(work(space, item));
        });
        results.into_iter().flatten().collect()
    }

    /// As [`map_with`](Self::map_with), for items that take their own results.
    pub(crate) fn for_each_with<S: Default + Send, T>(
        self,
        scratch: &Scratch<S>,
        items: impl ExactSizeIterator<Item = T> + Send,
        work: impl Fn(&mut S, T) + Sync,
    ) {
        let (threads, items) = (self.count().min(items.len()), Mutex::new(items));
        let claim = || items.lock().unwrap_or_else(PoisonError::into_inner).next();
        let take_part = || {
            let mut space = scratch.take();
            std::iter::from_fn(claim).for_each(|item| work(&mut space, item));
            scratch.give_back(space);
        };
        let ended = AtomicUsize::new(0);
        match self {
            _ if threads < 2 => take_part(),
            Self::Pool(pool) => pool.in_place_scope(|it| share(it, threads, &ended, &take_part)),
            _ => rayon::in_place_scope(|it| share(it, threads, &ended, &take_part)),
        }
    }

    fn count(self) -> usize {
        match self {
            Self::OnlyThis => 1,
            Self::Pool(pool) => pool.current_num_threads(),
            Self::Current => rayon::current_num_threads(),
            Self::Sparing { is_awaited } => {
                rayon::current_num_threads() - usize::from(!is_awaited.load(Ordering::Relaxed))
            }
        }
    }
}

fn share<'a>(
    scope: &Scope<'a>,
    threads: usize,
    ended: &'a AtomicUsize,
    take_part: &'a (impl Fn() + Sync),
) {
    for _ in 1..threads {
        scope.spawn(|_| {
            take_part();
            ended.fetch_add(1, Ordering::Relaxed);
        });
    }
    take_part();
    // A thread of the pool takes other work while it waits, and does not sleep.
    if rayon::current_thread_index().is_none() {
        stay_awake_until(|| ended.load(Ordering::Relaxed) + 1 == threads);
    }
}

/// Waits for another thread, but not for long. Waking from a sleep can take longer than a review.
pub(super) fn stay_awake_until(is_done: impl Fn() -> bool) {
    const MOST_YIELDS: usize = 2000;
    (0..MOST_YIELDS).take_while(|_| !is_done()).for_each(|_| std::thread::yield_now());
}

/// Scratch space that no thread is using. Each is boxed, so that it is cheap to take out.
#[derive(Default)]
pub(crate) struct Scratch<T>(Mutex<Vec<Box<T>>>);

impl<T: Default> Scratch<T> {
    pub(crate) fn take(&self) -> Box<T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).pop().unwrap_or_default()
    }

    pub(crate) fn give_back(&self, space: Box<T>) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push(space);
    }
}
