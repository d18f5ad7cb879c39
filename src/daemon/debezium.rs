//! Debezium's changes to a table whose rows are edges.
//!
//! A row *sets* its edge's weight, so reading a table twice, as a new snapshot does, is harmless.

use serde_json::Value;

use crate::event::{Name, Op};
use crate::ingest::{Decoder, Settings, record::Record};

#[derive(Clone)]
pub(super) struct Rows {
    new: Decoder,
    /// Reads only the ends: an old row's weight and time are not those of its removal.
    old: Decoder,
}

impl Rows {
    pub(super) fn new(input: &Settings) -> Self {
        let none = Some("none".to_owned());
        let new = Settings { op_column: none.clone(), ..input.clone() };
        let old = Settings { weight_column: none.clone(), time_column: none, ..new.clone() };
        Self { new: Decoder::new(&new), old: Decoder::new(&old) }
    }

    /// The removal of the edge that the row was, and the edge that it is now.
    pub(super) fn read(&self, json: &[u8]) -> Result<[Option<Record>; 2], String> {
        if json.trim_ascii().is_empty() {
            return Ok([None, None]);
        }
        let mut change: Value =
            serde_json::from_slice(json).map_err(|error| format!("invalid JSON: {error}"))?;
        if let Some(payload) = change.get_mut("payload") {
            change = payload.take();
        }
        // With schemas on, a tombstone may be spelled out.
        if change.is_null() {
            return Ok([None, None]);
        }
        let [op, before, after] =
            ["op", "before", "after"].map(|key| change.get_mut(key).map(Value::take));
        let remove = |source, target, _| Op::RemoveEdge { source, target, weight: None };
        let set = |source, target, weight| Op::SetEdge { source, target, weight };
        let old = || row(&self.old, before, remove);
        let new = || row(&self.new, after, set).map_err(|problem| format!("`after`: {problem}"));
        match op.as_ref().and_then(Value::as_str) {
            Some("r" | "c") => Ok([None, new()?]),
            Some("u") => {
                let new = new()?;
                // Without a full `before`, an update can only be taken to have kept its ends.
                let old = old()
                    .ok()
                    .flatten()
                    .filter(|old| new.as_ref().is_none_or(|new| !same_edge(old, new)));
                Ok([old, new])
            }
            Some("d") => old().map(|old| [old, None]).map_err(|problem| {
                format!("`before`: {problem}; does the table have REPLICA IDENTITY FULL?")
            }),
            Some("t") => Err("a truncate does not say which edges it removes".to_owned()),
            _ => Err("not a Debezium change: `op` is none of r, c, u and d".to_owned()),
        }
    }
}

/// Reads a row as an addition, whose ends and weight `restate` makes the real op of.
fn row(
    decoder: &Decoder,
    row: Option<Value>,
    restate: fn(Name, Name, f64) -> Op,
) -> Result<Option<Record>, String> {
    let row = row.filter(Value::is_object).ok_or("there is no row")?;
    let mut record = decoder.value(&row).map_err(|fault| fault.to_string())?;
    if let Some(Record { event, .. }) = &mut record
        && let Op::AddEdge { source, target, weight } = event.op.clone()
    {
        event.op = restate(source, target, weight);
    }
    Ok(record)
}

fn same_edge(one: &Record, other: &Record) -> bool {
    one.graph == other.graph && one.event.names().eq(other.event.names())
}
