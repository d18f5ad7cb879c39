//! Loads a graph without following its communities: all of a log, or the part that a starting
//! membership describes.

use anyhow::{Result, bail};
use hashbrown::HashSet;

use super::cursor::{Cursor, FULL_BATCH};
use super::notices::report_repairs;
use crate::engine::{Config, Detector, Loader};
use crate::event::{Event, Name, Op};
use crate::membership::Membership;

/// A membership to start from.
pub(crate) struct Initial {
    pub(crate) membership: Membership,
    /// How many records make the graph that it describes, where the user has said so.
    pub(crate) records: Option<u64>,
}

impl Initial {
    /// Loads the opening graph, telling `loaded` of each batch, and starts a detector on it.
    pub(super) fn start(
        &self,
        config: Config,
        cursor: &mut Cursor,
        max_edges: Option<u64>,
        loaded: impl FnMut(&[Event]),
    ) -> Result<Detector> {
        let mut loader = Loader::new(config)?;
        let mut opening = Opening::new(&self.membership);
        let wanted = |event: &Event| self.records.is_some() || opening.admits(event);
        let records =
            load(&mut loader, cursor, self.records.unwrap_or(u64::MAX), max_edges, wanted, loaded)?;
        let (detector, repairs) = loader.start_from(&self.membership)?;
        report_repairs(repairs, records);
        Ok(detector)
    }
}

/// Loads up to `limit` records while they are `wanted`, and returns how many that was.
pub(super) fn load(
    loader: &mut Loader,
    cursor: &mut Cursor,
    limit: u64,
    max_edges: Option<u64>,
    mut wanted: impl FnMut(&Event) -> bool,
    mut loaded: impl FnMut(&[Event]),
) -> Result<u64> {
    let mut records = 0;
    loop {
        let batch = cursor.take_while(FULL_BATCH.min(limit - records), &mut wanted)?;
        if batch.is_empty() {
            return Ok(records);
        }
        loader.apply_batch(batch)?;
        loaded(batch);
        records += batch.len() as u64;
        ensure_room(loader.edge_count(), max_edges, records)?;
    }
}

/// Refuses a live graph with more than `max_edges`.
pub(super) fn ensure_room(edges: usize, max_edges: Option<u64>, records: u64) -> Result<()> {
    match max_edges {
        Some(most) if edges as u64 > most => bail!(
            "the graph has {edges} edges after {records} records, more than --max-edges {most}; \
             raise the limit, or keep fewer with --window"
        ),
        _ => Ok(()),
    }
}

/// Finds where the opening graph ends: at the first record that brings a node from outside the
/// membership, once all of the membership's own have been seen.
struct Opening<'a> {
    unseen: HashSet<&'a str>,
    membership: HashSet<&'a str>,
    strangers: HashSet<Name>,
}

impl<'a> Opening<'a> {
    fn new(membership: &'a Membership) -> Self {
        let names: HashSet<&str> = membership.iter().map(|(node, _)| node.as_str()).collect();
        Self { unseen: names.clone(), membership: names, strangers: HashSet::new() }
    }

    fn admits(&mut self, event: &Event) -> bool {
        let brings_nodes = match &event.op {
            Op::AddEdge { source, target, weight } | Op::SetEdge { source, target, weight } => {
                source != target && *weight > 0.0
            }
            Op::AddNode { .. } => true,
            _ => false,
        };
        let is_member = |name: &Name| self.membership.contains(name.as_str());
        if self.unseen.is_empty() {
            return !brings_nodes
                || event.names().all(|name| is_member(name) || self.strangers.contains(name));
        }
        for name in event.names().filter(|_| brings_nodes) {
            if !self.unseen.remove(name.as_str()) && !is_member(name) {
                self.strangers.insert(name.clone());
            }
        }
        true
    }
}
