//! From a record's bytes to its events.

use super::debezium::Rows;
use super::record::{Content, Entry};
use super::settings::Records;
use crate::event::Name;
use crate::ingest::{self, record::Record};

/// What a record holds is decided by its bytes alone, wherever the reading began.
#[derive(Clone)]
pub(crate) struct Decoder {
    events: ingest::Decoder,
    rows: Option<Rows>,
    /// In group mode, the field that names an event's graph.
    graph_field: Option<String>,
    /// Keeps a stray line among JSON events from passing for a row of a table.
    json_only: bool,
}

impl Decoder {
    pub(crate) fn new(mut input: ingest::Settings, records: Records, grouped: bool) -> Self {
        let named = input.graph_column.take();
        input.graph_column = grouped.then(|| named.unwrap_or_else(|| "graph".to_owned()));
        Self {
            events: ingest::Decoder::new(&input),
            rows: (records == Records::Debezium).then(|| Rows::new(&input)),
            graph_field: input.graph_column,
            json_only: false,
        }
    }

    pub(super) fn is_grouped(&self) -> bool {
        self.graph_field.is_some()
    }

    /// The value of a Kafka record; a tombstone has none.
    pub(super) fn value(&self, value: Option<&[u8]>) -> Content {
        let Some(value) = value else { return Content::Nothing };
        let bytes = match value {
            [] => return Content::Bad("the value is empty".to_owned()),
            // Confluent's framing: a zero, then the id of a schema.
            [0, _, _, _, _, json @ ..] if json.trim_ascii_start().starts_with(b"{") => json,
            [0, ..] => {
                let reason =
                    "the value looks like Avro or Protobuf; only JSON and MessagePack are read";
                return Content::Bad(reason.to_owned());
            }
            _ => value,
        };
        self.content(match &self.rows {
            Some(rows) => rows.read(bytes),
            // Never `any`: text that is not JSON would pass for a row of a table.
            None if matches!(bytes[0], 0x80..=0x8f | 0xde | 0xdf) => {
                single(self.events.message_pack(bytes))
            }
            None => single(self.events.json(bytes)),
        })
    }

    /// A line of a file, which may also be a row of a table.
    pub(super) fn line(&self, line: &[u8]) -> Content {
        self.content(match &self.rows {
            Some(rows) => rows.read(line),
            None if self.json_only => single(self.events.json(line)),
            None => single(self.events.any(line)),
        })
    }

    pub(super) fn expect_json(&mut self) {
        self.json_only = true;
    }

    /// Takes a table's columns from the line, if it is a header.
    pub(super) fn heed_header(&mut self, line: &[u8]) {
        if let Some(events) = self.events.after_header(line) {
            self.events = events;
        }
    }

    fn content(&self, records: Result<[Option<Record>; 2], String>) -> Content {
        let entry = |Record { graph, event }| match (&self.graph_field, graph) {
            (None, _) => Ok(Entry { graph: Name::default(), event }),
            (Some(_), Some(graph)) => Ok(Entry { graph, event }),
            (Some(field), None) => {
                Err(format!("the field {field:?}, which names the graph, is missing"))
            }
        };
        let content = records.and_then(|records| match records {
            [None, None] => Ok(Content::Nothing),
            [Some(only), None] | [None, Some(only)] => entry(only).map(Content::One),
            [Some(first), Some(second)] => {
                Ok(Content::Two(Box::new([entry(first)?, entry(second)?])))
            }
        });
        content.unwrap_or_else(Content::Bad)
    }
}

fn single(decoded: Result<Option<Record>, impl ToString>) -> Result<[Option<Record>; 2], String> {
    decoded.map(|record| [record, None]).map_err(|fault| fault.to_string())
}
