//! Settings as a tree of values that remember where they came from.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

use serde::Deserialize;
use toml::de::{DeTable, DeValue, ValueDeserializer};

use crate::cli::Usage;

/// Keys this deep are taken literally, dots and all: `kafka.properties.fetch.min.bytes` has three parts.
pub(super) const DEPTH: usize = 3;

pub(super) type Table = BTreeMap<String, Node>;

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub(super) content: Content,
    pub(super) origin: Origin,
}

#[derive(Clone, Debug)]
pub(super) enum Content {
    Table(Table),
    Value(toml::Value),
}

#[derive(Clone, Debug)]
pub(super) enum Origin {
    File { path: String, line: usize },
    Variable(String),
    Assignment,
}

impl fmt::Display for Origin {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File { path, line } => write!(formatter, "{path}:{line}"),
            Self::Variable(name) => formatter.write_str(name),
            Self::Assignment => formatter.write_str("--set"),
        }
    }
}

impl Node {
    pub(super) fn table(table: Table, origin: Origin) -> Self {
        Self { content: Content::Table(table), origin }
    }
}

/// Flags have hyphens and keys have underscores; people mix them up.
pub(super) fn normal_key(key: &str) -> String {
    key.replace('-', "_")
}

fn key_at(depth: usize, key: &str) -> String {
    if depth < DEPTH { normal_key(key) } else { key.to_owned() }
}

/// Sets the value at `path`, over whatever an earlier layer had there. Empty text unsets it.
pub(super) fn insert(root: &mut Table, path: &[String], text: &str, origin: Origin) {
    let Some((last, parents)) = path.split_last() else { return };
    let mut table = root;
    for parent in parents {
        let empty = || Node::table(Table::new(), origin.clone());
        let node = table.entry(normal_key(parent)).or_insert_with(empty);
        if matches!(node.content, Content::Value(_)) {
            *node = empty();
        }
        let Content::Table(inner) = &mut node.content else { return };
        table = inner;
    }
    let key = key_at(path.len(), last);
    if text.is_empty() {
        table.remove(&key);
    } else {
        table.insert(key, Node { content: Content::Value(text.into()), origin });
    }
}

pub(super) fn read_file(path: &Path) -> Result<Table, Usage> {
    let name = path.display().to_string();
    let bytes = std::fs::read(path)
        .map_err(|error| Usage(format!("cannot read the configuration file {name}: {error}")))?;
    // This heeds a byte-order mark, and so reads the UTF-16 that some Windows tools write.
    let (text, _, malformed) = encoding_rs::UTF_8.decode(&bytes);
    let file = File { name, text: &text };
    if malformed || text.contains('\0') {
        let origin = file.origin(text.find(['\u{fffd}', '\0']).unwrap_or(0));
        return Err(Usage(format!("{origin}: this is not UTF-8 text; save the file as UTF-8")));
    }
    let document = DeTable::parse(&text).map_err(|error| file.refuse(&error))?;
    let mut root = Table::new();
    file.convert(document.into_inner(), 1, "", &mut root)?;
    Ok(root)
}

struct File<'a> {
    name: String,
    text: &'a str,
}

impl File<'_> {
    fn origin(&self, offset: usize) -> Origin {
        let line = 1 + self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
        Origin::File { path: self.name.clone(), line }
    }

    /// The parser's own rendering quotes the line, which may hold a secret.
    fn refuse(&self, error: &toml::de::Error) -> Usage {
        let origin = self.origin(error.span().map_or(0, |span| span.start));
        Usage(format!("{origin}: this is not valid TOML: {}", error.message()))
    }

    fn convert(
        &self,
        parsed: DeTable<'_>,
        depth: usize,
        prefix: &str,
        into: &mut Table,
    ) -> Result<(), Usage> {
        for (key, value) in parsed {
            let origin = self.origin(key.span().start);
            let key = format!("{prefix}{}", key_at(depth, key.get_ref()));
            let span = value.span();
            let content = match value.into_inner() {
                DeValue::Table(inner) if depth == DEPTH => {
                    self.convert(inner, depth, &format!("{key}."), into)?;
                    continue;
                }
                DeValue::Table(inner) => {
                    let mut table = Table::new();
                    self.convert(inner, depth + 1, "", &mut table)?;
                    Content::Table(table)
                }
                other => {
                    let value = ValueDeserializer::from(toml::Spanned::new(span, other));
                    Content::Value(
                        toml::Value::deserialize(value).map_err(|error| self.refuse(&error))?,
                    )
                }
            };
            if let Some(earlier) = into.insert(key.clone(), Node { content, origin }) {
                return Err(Usage(format!("{}: `{key}` is set twice", earlier.origin)));
            }
        }
        Ok(())
    }
}
