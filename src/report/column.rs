//! One step of the alluvial diagram.

use serde::Serialize;

use crate::CommunityId;

/// A community, or `None` for all those that are folded into "other".
pub(super) type Band = Option<CommunityId>;

#[derive(Default, Serialize)]
pub(super) struct Column {
    /// From top to bottom. "Other" lies below them.
    pub(super) bands: Vec<CommunityId>,
    /// The nodes that came here from each band of the column before.
    pub(super) flows: Vec<(Band, Band, u64)>,
}
