//! What a running shard knows of its surroundings.

use std::sync::{Arc, Mutex};

use super::client::lock;
use super::cluster::Offsets;
use super::placement::Placement;
use super::site::Site;
use crate::daemon::Stop;

/// What a shard and the supervisor tell each other.
#[derive(Default)]
pub(super) struct Progress {
    ends: Mutex<Option<Offsets>>,
    committed: Mutex<Option<Offsets>>,
}

impl Progress {
    pub(super) fn set_ends(&self, ends: Offsets) {
        *lock(&self.ends) = Some(ends);
    }

    /// Where the shard's partitions end, if they have been looked at since the last call.
    pub(super) fn take_ends(&self) -> Option<Offsets> {
        lock(&self.ends).take()
    }

    pub(super) fn set_committed(&self, offsets: &Offsets) {
        *lock(&self.committed) = Some(offsets.clone());
    }

    /// `None` until the shard has recovered.
    pub(super) fn committed(&self) -> Option<Offsets> {
        lock(&self.committed).clone()
    }
}

pub(super) struct Worker {
    pub(super) site: Arc<Site>,
    pub(super) placement: Placement,
    pub(super) stop: Stop,
    pub(super) progress: Progress,
}
