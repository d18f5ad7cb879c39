//! GML, as igraph, NetworkX, Gephi and yEd write it.

use super::document::{self, Document, Edge, Node, Spell};
use crate::event::Name;
use crate::ingest::bytes::Text;
use crate::ingest::error::{Fault, Flow, Place, fault, quoted};
use crate::ingest::intake::Intake;
use crate::ingest::limits;
use crate::ingest::record::{Role, Value};

/// The keys of a node or an edge that may matter.
const KEYS: [&str; 10] =
    ["id", "label", "name", "source", "target", "weight", "value", "time", "timestamp", "date"];

enum Token {
    Open,
    Close,
    Word(String),
    Quoted(String),
}

pub(super) fn read(mut text: Text, intake: &mut Intake<'_>) -> Flow {
    let mut document = Document::default();
    gather(&mut text, &mut document, intake).map_err(|halt| halt.near(Place::Line(text.line)))?;
    let naming = if document.use_labels()? { "label" } else { "id" };
    intake.remarks.push(format!("nodes named by {naming}"));
    document.tell(intake)
}

fn gather(text: &mut Text, document: &mut Document, intake: &mut Intake<'_>) -> Flow {
    let (mut path, mut graphs) = (Vec::<String>::new(), 0);
    let mut item = Item { place: Place::Line(1), values: Default::default() };
    while let Some(token) = next_token(text)? {
        let key = match token {
            Token::Word(key) => key.to_ascii_lowercase(),
            Token::Close if let Some(closed) = path.pop() => {
                if path == ["graph"] {
                    item.add_to(document, &closed, intake)?;
                }
                continue;
            }
            _ => return Err(fault!("invalid GML: a key was expected").into()),
        };
        match next_token(text)? {
            Some(Token::Open) if path.len() == limits::NESTING => {
                return Err(Fault::too_deep().into());
            }
            Some(Token::Open) => {
                graphs += usize::from(path.is_empty() && key == "graph");
                path.push(key);
                if path.len() == 2 {
                    item = Item { place: Place::Line(text.line), values: Default::default() };
                }
            }
            Some(Token::Word(value) | Token::Quoted(value)) if path.len() == 2 => {
                item.set(&key, value)
            }
            Some(Token::Word(_) | Token::Quoted(_)) => {}
            _ => return Err(fault!("invalid GML: the key {} has no value", quoted(&key)).into()),
        }
    }
    match (path.is_empty(), graphs) {
        (false, _) => Err(fault!("the GML ends before its last bracket; is it truncated?").into()),
        (true, 1) => Ok(()),
        (true, _) => Err(fault!("a GML file must hold one graph, and this holds {graphs}").into()),
    }
}

/// A node or an edge.
struct Item {
    place: Place,
    values: [Option<String>; KEYS.len()],
}

impl Item {
    fn set(&mut self, key: &str, value: String) {
        if let Some(index) = KEYS.iter().position(|known| *known == key) {
            self.values[index] = Some(value);
        }
    }

    /// The value of the first of these keys that has one.
    fn get(&self, keys: &[&str]) -> Option<&str> {
        let value =
            |key: &&str| self.values[KEYS.iter().position(|known| known == key)?].as_deref();
        keys.iter().find_map(value).filter(|value| !value.is_empty())
    }

    fn name(&self, role: Role, key: &str) -> Result<Name, Fault> {
        Value::from(self.get(&[key])).name(role)
    }

    fn add_to(&self, document: &mut Document, kind: &str, intake: &mut Intake<'_>) -> Flow {
        let added = match kind {
            "node" => self.node().map(|node| document.add_node(node, intake)),
            "edge" => self.edge(intake).map(|edge| document.add_edge(edge, intake)),
            _ => return Ok(()),
        };
        added.unwrap_or_else(|fault| intake.bad(self.place, fault))
    }

    fn node(&self) -> Result<Node, Fault> {
        let label = self.get(&["label", "name"]).map(Name::from);
        Ok(Node { place: self.place, id: self.name(Role::Node, "id")?, label, spells: Vec::new() })
    }

    fn edge(&self, intake: &mut Intake<'_>) -> Result<Edge, Fault> {
        let start = intake.interpreter.time(&self.get(&["time", "timestamp", "date"]).into())?;
        // Some files keep a kind of tie under `value`, and others the weight.
        let by_value = self.get(&["value"]).and_then(|value| value.parse().ok());
        Ok(Edge {
            place: self.place,
            ends: [self.name(Role::Source, "source")?, self.name(Role::Target, "target")?],
            weight: self.get(&["weight"]).map(document::weight).transpose()?.or(by_value),
            spell: start.map(|_| Spell { start, end: None }),
        })
    }
}

fn next_token(text: &mut Text) -> Flow<Option<Token>> {
    loop {
        let blank = text.rest().len() - text.rest().trim_start().len();
        text.consume(blank);
        let rest = text.rest();
        let length = match rest.bytes().next() {
            None if text.ended() => return Ok(None),
            None => None,
            Some(b'[' | b']') => Some(1),
            Some(b'"') => rest[1..].find('"').map(|inside| inside + 2),
            Some(b'#') => rest.find(['\n', '\r']),
            Some(_) => rest.find(|letter: char| letter.is_whitespace() || "[]\"".contains(letter)),
        };
        let length = length.or((text.ended() && !rest.starts_with('"')).then_some(rest.len()));
        if length.unwrap_or(rest.len()) > limits::RECORD_BYTES {
            return Err(Fault::too_long("a value").into());
        }
        match length.map(|length| (token(&rest[..length]), length)) {
            Some((token, length)) => {
                text.consume(length);
                if token.is_some() {
                    return Ok(token);
                }
            }
            None if text.ended() => return Err(fault!("a quote is never closed").into()),
            None => text.fill()?,
        }
    }
}

/// `None` for a comment.
fn token(text: &str) -> Option<Token> {
    Some(match text.as_bytes()[0] {
        b'#' => return None,
        b'[' => Token::Open,
        b']' => Token::Close,
        b'"' => {
            // Writers are meant to escape `&`, and many do not.
            let inside = &text[1..text.len() - 1];
            Token::Quoted(quick_xml::escape::unescape(inside).unwrap_or(inside.into()).into_owned())
        }
        _ => Token::Word(text.to_owned()),
    })
}
