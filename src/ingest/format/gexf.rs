//! GEXF, static or dynamic. An edge is added where a spell starts and taken away where it ends.

use std::io::{self, BufRead, Read};

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event as Xml};

use super::document::{self, Document, Edge, Node, Spell};
use crate::event::{Name, Time};
use crate::ingest::bytes::Text;
use crate::ingest::error::{Fault, Flow, Halt, Place, fault, quoted};
use crate::ingest::intake::Intake;
use crate::ingest::limits;
use crate::ingest::record::{Interpreter, Role, Value};
use crate::text::counted;

pub(super) fn read(text: Text, intake: &mut Intake<'_>) -> Flow {
    let mut xml = quick_xml::Reader::from_reader(Markup { text, token_bytes: 0, failure: None });
    let mut gatherer = Gatherer::default();
    let mut buffer = Vec::new();
    loop {
        buffer.clear();
        xml.get_mut().token_bytes = 0;
        let place = Place::Line(xml.get_ref().text.line);
        let step = match xml.read_event_into(&mut buffer) {
            Ok(Xml::Start(element)) => gatherer.open(&element, place, intake),
            Ok(Xml::Empty(element)) => {
                gatherer.open(&element, place, intake).and_then(|()| gatherer.close(intake))
            }
            Ok(Xml::End(_)) => gatherer.close(intake),
            Ok(Xml::Eof) if gatherer.has_graph && gatherer.path.is_empty() => break,
            Ok(Xml::Eof) => {
                Err(fault!("the GEXF ends before its graph does; is it truncated?").into())
            }
            Ok(_) => Ok(()),
            Err(error) => {
                Err(xml.get_mut().failure.take().unwrap_or_else(|| invalid(error).into()))
            }
        };
        step.map_err(|halt| halt.near(place))?;
    }
    let spells = gatherer.document.spell_count() as u64;
    intake.remarks.extend((spells > 0).then(|| counted(spells, "edge spell", "edge spells")));
    gatherer.document.tell(intake)
}

fn invalid(cause: impl std::fmt::Display) -> Fault {
    fault!("invalid XML: {:.160}", cause.to_string())
}

/// Decoded text for the XML parser, which would keep a token of any length.
struct Markup {
    text: Text,
    token_bytes: usize,
    failure: Option<Halt>,
}

impl BufRead for Markup {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.token_bytes > limits::RECORD_BYTES {
            self.failure = Some(Fault::too_long("a tag or a text").into());
        }
        while self.failure.is_none() && self.text.rest_bytes().is_empty() && !self.text.ended() {
            self.failure = self.text.fill().err();
        }
        if self.failure.is_some() {
            Err(io::ErrorKind::Other.into())
        } else {
            Ok(self.text.rest_bytes())
        }
    }

    fn consume(&mut self, count: usize) {
        self.token_bytes += count;
        self.text.consume(count);
    }
}

impl Read for Markup {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

struct Attributes(Vec<(String, String)>);

impl Attributes {
    fn of(element: &BytesStart<'_>) -> Result<Self, Fault> {
        let mut attributes = element.attributes();
        // The check for repeats takes quadratic time.
        let pairs = attributes.with_checks(false).map(|attribute| {
            let attribute = attribute.map_err(invalid)?;
            let value = attribute.normalized_value(XmlVersion::default()).map_err(invalid)?;
            Ok((attribute.key.0.to_owned(), value.into_owned()))
        });
        pairs.collect::<Result<_, _>>().map(Self)
    }

    fn get(&self, key: &str) -> Option<&str> {
        self.0.iter().find(|(known, _)| known == key).map(|(_, value)| value.as_str())
    }

    fn name(&self, role: Role, key: &str) -> Result<Name, Fault> {
        Value::from(self.get(key)).name(role)
    }

    /// From `start` and `end`, from `timestamp`, or from the lists of GEXF 1.3.
    fn spells(&self, interpreter: &mut Interpreter) -> Result<Vec<Spell>, Fault> {
        let mut time = |text: Option<&str>| -> Result<Option<Time>, Fault> {
            let text = text.map(str::trim).filter(|text| {
                !text.trim_start_matches('-').to_ascii_lowercase().starts_with("inf")
            });
            interpreter.time(&text.into())
        };
        let items = |key, mark| {
            let items = self.get(key).unwrap_or("").split(mark);
            items
                .map(|item| item.trim_matches([' ', '<', '>', '[', ']', '(', ')']))
                .filter(|item| !item.is_empty())
        };
        let start = self.get("start").or(self.get("startopen")).or(self.get("timestamp"));
        let own = Some((start, self.get("end").or(self.get("endopen"))))
            .filter(|own| *own != (None, None));
        let stamps = items("timestamps", ',').map(|stamp| (Some(stamp), None));
        let intervals =
            items("intervals", ';').map(|pair| (pair.split(',').next(), pair.split(',').nth(1)));
        let spells = own.into_iter().chain(stamps).chain(intervals).map(|(start, end)| {
            match (time(start)?, time(end)?) {
                (Some(start), Some(end)) if end < start => {
                    Err(fault!("a spell ends before it starts"))
                }
                (start, end) => Ok(Spell { start, end }),
            }
        });
        spells.collect()
    }
}

/// A node or an edge whose element is still open.
struct Item {
    place: Place,
    attributes: Attributes,
    spells: Vec<Spell>,
    /// Weights that hold for a time.
    weights: Vec<(f64, Spell)>,
    /// The first thing wrong inside it.
    fault: Option<Fault>,
}

#[derive(Default)]
struct Gatherer {
    document: Document,
    /// The elements that are open. Nodes may hold nodes.
    path: Vec<Option<Item>>,
    /// The id of the attribute whose title is "weight".
    weight_id: Option<String>,
    has_graph: bool,
}

impl Gatherer {
    fn open(&mut self, element: &BytesStart<'_>, place: Place, intake: &mut Intake<'_>) -> Flow {
        let (name, attributes) = (element.local_name(), Attributes::of(element)?);
        let mut item = None;
        match name.as_ref() {
            _ if self.path.len() == limits::NESTING => return Err(Fault::too_deep().into()),
            root if self.path.is_empty() && root != "gexf" => {
                return Err(fault!(
                    "this XML is {}, not GEXF; export the graph as GEXF, GML or CSV",
                    quoted(root)
                )
                .into());
            }
            "graph" => self.has_graph = true,
            "attribute"
                if attributes
                    .get("title")
                    .is_some_and(|title| title.eq_ignore_ascii_case("weight")) =>
            {
                self.weight_id = attributes.get("id").map(str::to_owned);
            }
            "node" | "edge" => {
                item = Some(Item {
                    place,
                    attributes,
                    spells: Vec::new(),
                    weights: Vec::new(),
                    fault: None,
                })
            }
            inner => {
                let is_weight = attributes
                    .get("for")
                    .is_some_and(|id| id == "weight" || Some(id) == self.weight_id.as_deref());
                if let Some(item) = self.path.iter_mut().flatten().next_back() {
                    let fault =
                        item.add(inner, is_weight, &attributes, &mut intake.interpreter).err();
                    item.fault = item.fault.take().or(fault);
                    intake.allow_edges((item.spells.len() + item.weights.len()) as u64)?;
                }
            }
        }
        self.path.push(item);
        Ok(())
    }

    fn close(&mut self, intake: &mut Intake<'_>) -> Flow {
        let Some(mut item) = self.path.pop().flatten() else { return Ok(()) };
        let place = item.place;
        let is_edge = item.attributes.get("source").or(item.attributes.get("target")).is_some();
        let added = item.settle_spells(&mut intake.interpreter).and_then(|()| {
            if is_edge {
                Ok(item
                    .edges()?
                    .into_iter()
                    .try_for_each(|edge| self.document.add_edge(edge, intake)))
            } else {
                let id = item.attributes.name(Role::Node, "id")?;
                Ok(self
                    .document
                    .add_node(Node { place, id, label: None, spells: item.spells }, intake))
            }
        });
        added.unwrap_or_else(|fault| intake.bad(place, fault))
    }
}

impl Item {
    fn add(
        &mut self,
        name: &str,
        is_weight: bool,
        attributes: &Attributes,
        interpreter: &mut Interpreter,
    ) -> Result<(), Fault> {
        match name {
            "spell" | "slice" => self.spells.extend(attributes.spells(interpreter)?),
            "attvalue" if is_weight && self.attributes.get("source").is_some() => {
                let weight = document::weight(attributes.get("value").unwrap_or(""))?;
                self.weights
                    .push((weight, attributes.spells(interpreter)?.pop().unwrap_or_default()));
            }
            _ => {}
        }
        Ok(())
    }

    /// Spells that are listed inside the element beat its own start and end.
    fn settle_spells(&mut self, interpreter: &mut Interpreter) -> Result<(), Fault> {
        if self.spells.is_empty() {
            self.spells = self.attributes.spells(interpreter)?;
        }
        self.spells.sort_by_key(|spell| spell.start);
        self.weights.sort_by_key(|(_, spell)| spell.start);
        self.fault.take().map_or(Ok(()), Err)
    }

    fn edges(&self) -> Result<Vec<Edge>, Fault> {
        let ends = [
            self.attributes.name(Role::Source, "source")?,
            self.attributes.name(Role::Target, "target")?,
        ];
        let edge = |weight, spell: Spell| {
            let spell = Some(spell).filter(|spell| *spell != Spell::default());
            Edge { place: self.place, ends: ends.clone(), weight, spell }
        };
        let spells = if self.spells.is_empty() { &[Spell::default()][..] } else { &self.spells };
        let weight = match self.weights[..] {
            [] => self.attributes.get("weight").map(document::weight).transpose()?,
            [(weight, Spell { start: None, end: None })] => Some(weight),
            _ => {
                // A weight without an end holds until the next one starts.
                let later = self.weights.iter().skip(1).map(|(_, next)| next.start).chain([None]);
                let held: Vec<_> = (self.weights.iter().zip(later))
                    .map(|((_, spell), next)| Spell { end: spell.end.or(next), ..*spell })
                    .collect();
                let parts = document::overlaps(&held, spells);
                return Ok(parts
                    .map(|(index, spell)| edge(Some(self.weights[index].0), spell))
                    .collect());
            }
        };
        Ok(spells.iter().map(|&spell| edge(weight, spell)).collect())
    }
}
