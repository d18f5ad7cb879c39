//! Asking threads to finish.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};

/// How soon a waiting thread notices a request.
pub(super) const GLANCE: Duration = Duration::from_millis(100);

/// A request to finish, shared by its clones.
#[derive(Clone, Default)]
pub(crate) struct Stop(Arc<AtomicBool>);

impl Stop {
    /// Is requested by SIGTERM or SIGINT. A second signal ends the process at once, which is safe.
    pub(crate) fn on_signals() -> std::io::Result<Self> {
        let stop = Self::default();
        for signal in [SIGTERM, SIGINT] {
            signal_hook::flag::register_conditional_shutdown(signal, 1, Arc::clone(&stop.0))?;
            signal_hook::flag::register(signal, Arc::clone(&stop.0))?;
        }
        Ok(stop)
    }

    pub(super) fn request(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub(super) fn is_requested(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// Sleeps until the deadline or a request, whichever comes first.
    pub(super) fn sleep_until(&self, deadline: Instant) {
        while !self.is_requested()
            && let Some(left) = deadline.checked_duration_since(Instant::now())
        {
            std::thread::sleep(left.min(GLANCE));
        }
    }
}
