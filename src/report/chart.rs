//! The alluvial diagram, short of its geometry: which communities get a band, the flows between
//! bands, and the colours.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde::Serialize;

use super::column::{Band, Column};
use super::frame::Frame;
use super::ordering;
use super::trails::Trails;
use crate::CommunityId;

/// The number of `.colour-N` classes in `theme.css`.
const COLOURS: usize = 12;

/// A community that is this high by size at some step has a band whenever there is room.
const LEADING_RANK: usize = 12;

const MAX_BANDS: usize = 18;

/// A community with less than one part in this many of the largest is too thin to see.
const THINNEST: usize = 25;

#[derive(Serialize)]
pub(super) struct Chart {
    /// One for each frame.
    columns: Vec<Column>,
    colours: BTreeMap<CommunityId, usize>,
    heights: BTreeMap<CommunityId, usize>,
}

impl Chart {
    pub(super) fn new(frames: &[Frame], trails: &Trails) -> Self {
        let mut columns = choose_bands(frames);
        for later in 1..frames.len() {
            let ends = [later - 1, later].map(|at| (frames[at].point.step, &columns[at].bands[..]));
            columns[later].flows = flows(trails, ends);
        }
        let heights = ordering::untangle(&mut columns);
        Self { colours: colour(frames, &columns), columns, heights }
    }
}

/// Once leading, always drawn: a band that went in and out of "other" would look like a change.
fn choose_bands(frames: &[Frame]) -> Vec<Column> {
    let visible = |frame: &Frame| -> Vec<CommunityId> {
        let largest = frame.communities.first().map_or(0, |community| community.size);
        let thick = frame.communities.iter().take_while(|it| it.size * THINNEST >= largest);
        thick.map(|community| community.id).collect()
    };
    let leading: hashbrown::HashSet<_> =
        frames.iter().flat_map(|frame| visible(frame).into_iter().take(LEADING_RANK)).collect();
    let column = |frame| {
        let bands = visible(frame).into_iter().filter(|id| leading.contains(id)).take(MAX_BANDS);
        Column { bands: bands.collect(), flows: Vec::new() }
    };
    frames.iter().map(column).collect()
}

/// `ends` are two steps, each with its bands.
fn flows(trails: &Trails, ends: [(u32, &[CommunityId]); 2]) -> Vec<(Band, Band, u64)> {
    let mut flows = BTreeMap::new();
    for trail in trails.sample() {
        let bands =
            ends.map(|(step, bands)| trail.at(step).map(|id| bands.contains(&id).then_some(id)));
        if let [Some(from), Some(to)] = bands {
            *flows.entry((from, to)).or_default() += u64::from(trails.one_in);
        }
    }
    flows.into_iter().map(|((from, to), nodes)| (from, to, nodes)).collect()
}

/// The most prominent communities choose first. Each takes the colour that is least in use near
/// it, in time and in height.
fn colour(frames: &[Frame], columns: &[Column]) -> BTreeMap<CommunityId, usize> {
    let mut areas: BTreeMap<CommunityId, usize> = BTreeMap::new();
    for (frame, column) in frames.iter().zip(columns) {
        for community in frame.communities.iter().filter(|it| column.bands.contains(&it.id)) {
            *areas.entry(community.id).or_default() += community.size;
        }
    }
    let mut choosers: Vec<_> = areas.into_iter().collect();
    choosers.sort_by_key(|&(_, area)| Reverse(area));
    let mut colours = BTreeMap::new();
    for (community, _) in choosers {
        let clashes = clashes(community, columns, &colours);
        let best =
            (0..COLOURS).min_by(|&first, &second| clashes[first].total_cmp(&clashes[second]));
        colours.insert(community, best.unwrap_or(0));
    }
    colours
}

fn clashes(
    community: CommunityId,
    columns: &[Column],
    colours: &BTreeMap<CommunityId, usize>,
) -> [f64; COLOURS] {
    let mut clashes = [0.0; COLOURS];
    for (at, column) in columns.iter().enumerate() {
        let Some(height) = column.bands.iter().position(|&id| id == community) else { continue };
        // Columns beside its own count too, or a newcomer could pass for one that has just ended.
        for near in &columns[at.saturating_sub(1)..columns.len().min(at + 2)] {
            for (other_height, other) in near.bands.iter().enumerate() {
                if let Some(&colour) = colours.get(other) {
                    clashes[colour] += 1.0 / (1 + height.abs_diff(other_height)) as f64;
                }
            }
        }
    }
    clashes
}
