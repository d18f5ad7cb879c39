//! Reads typed settings from the tree. Text becomes whatever its field needs, since variables and
//! `--set` have nothing else to offer, and every error names its key and its origin.

use serde::de::value::SeqDeserializer;
use serde::de::{self, DeserializeOwned, DeserializeSeed, IntoDeserializer, Visitor};

use super::keys;
use super::tree::{Content, Node, Table};
use crate::cli::Usage;

pub(super) fn read<T: DeserializeOwned>(root: &Node) -> Result<T, Usage> {
    T::deserialize(Reader { node: root.clone(), key: String::new() })
        .map_err(|error| Usage(error.message))
}

#[derive(Debug, thiserror::Error)]
#[error("{message}")]
struct Error {
    message: String,
    /// Whether the message names its key and origin yet.
    placed: bool,
}

impl de::Error for Error {
    fn custom<T: std::fmt::Display>(message: T) -> Self {
        Self { message: message.to_string(), placed: false }
    }
}

#[derive(Clone)]
struct Reader {
    node: Node,
    /// The dotted path from the root.
    key: String,
}

impl Reader {
    fn place<T>(&self, result: Result<T, Error>) -> Result<T, Error> {
        result.map_err(|error| {
            if error.placed {
                return error;
            }
            let message =
                format!("{}: `{}`: {}", self.node.origin, self.key, error.message.trim_end());
            Error { message, placed: true }
        })
    }

    fn text(&self) -> Option<&str> {
        match &self.node.content {
            Content::Value(value) => value.as_str(),
            Content::Table(_) => None,
        }
    }

    fn prefix(&self) -> String {
        if self.key.is_empty() { String::new() } else { format!("{}.", self.key) }
    }

    fn with_value(&self, value: impl Into<toml::Value>) -> Self {
        let node = Node { content: Content::Value(value.into()), origin: self.node.origin.clone() };
        Self { node, key: self.key.clone() }
    }

    /// Visits the entries under the names that `rename` gives them, leaving out those that get none.
    fn visit_table<'de, V: Visitor<'de>>(
        &self,
        table: &Table,
        rename: impl Fn(&str) -> Option<&str>,
        visitor: V,
    ) -> Result<V::Value, Error> {
        let entries = table.iter().filter_map(|(key, node)| {
            Some((
                rename(key)?,
                Self { node: node.clone(), key: format!("{}{key}", self.prefix()) },
            ))
        });
        visitor.visit_map(Entries { entries, value: None })
    }

    /// Hands over the value that `parse` makes of text; anything else goes as it is, to be refused by type.
    fn coerce<'de, V: Visitor<'de>, T: Into<toml::Value>>(
        self,
        parse: impl Fn(&str) -> Option<T>,
        visitor: V,
    ) -> Result<V::Value, Error> {
        let parsed =
            self.text().and_then(|text| parse(text.trim())).map(|value| self.with_value(value));
        de::Deserializer::deserialize_any(parsed.unwrap_or(self), visitor)
    }
}

/// A table's entries, each of which puts its own place on any error in its value.
struct Entries<I> {
    entries: I,
    value: Option<Reader>,
}

impl<'de, 'a, I: Iterator<Item = (&'a str, Reader)>> de::MapAccess<'de> for Entries<I> {
    type Error = Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, Error> {
        let Some((key, value)) = self.entries.next() else { return Ok(None) };
        self.value = Some(value);
        seed.deserialize(key.into_deserializer()).map(Some)
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, Error> {
        let value =
            self.value.take().ok_or_else(|| <Error as de::Error>::custom("a value has no key"))?;
        value.place(seed.deserialize(value.clone()))
    }
}

fn parse_switch(text: &str) -> Option<bool> {
    match text.to_ascii_lowercase().as_str() {
        "true" | "yes" | "on" | "1" => Some(true),
        "false" | "no" | "off" | "0" => Some(false),
        _ => None,
    }
}

impl<'de> IntoDeserializer<'de, Error> for Reader {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

macro_rules! numbers {
    ($kind:ty: $($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
            self.coerce(|text| text.parse::<$kind>().ok(), visitor)
        }
    )*};
}

impl<'de> de::Deserializer<'de> for Reader {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match &self.node.content {
            Content::Table(table) => self.visit_table(table, |key| Some(key), visitor),
            Content::Value(value) => {
                value.clone().deserialize_any(visitor).map_err(de::Error::custom)
            }
        }
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        let Content::Table(table) = &self.node.content else {
            return Err(de::Error::custom("this is a table of keys, not a value"));
        };
        keys::check(table, &self.prefix(), fields)
            .map_err(|Usage(message)| Error { message, placed: true })?;
        self.visit_table(table, |key| keys::find(key, fields), visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        let Content::Value(value) = &self.node.content else {
            return self.deserialize_any(visitor);
        };
        let text = self.text().unwrap_or_default();
        let variant = variants.iter().find(|variant| variant.eq_ignore_ascii_case(text));
        let value = variant.map_or_else(|| value.clone(), |&variant| variant.into());
        value.deserialize_enum(name, variants, visitor).map_err(de::Error::custom)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let Some(text) = self.text() else { return self.deserialize_any(visitor) };
        let items = text.split(',').map(|item| self.with_value(item.trim()));
        visitor.visit_seq(SeqDeserializer::new(items))
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        use toml::Value::{Boolean, Float, Integer};
        match &self.node.content {
            Content::Value(value @ (Boolean(_) | Float(_) | Integer(_))) => {
                self.with_value(value.to_string()).deserialize_any(visitor)
            }
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.coerce(parse_switch, visitor)
    }

    /// TOML's integers stop at 2^63, and seeds do not.
    fn deserialize_u64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.text().and_then(|text| text.trim().parse().ok()) {
            Some(number) => visitor.visit_u64(number),
            None => self.deserialize_i64(visitor),
        }
    }

    numbers!(i64: deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64);
    numbers!(i64: deserialize_u8 deserialize_u16 deserialize_u32);
    numbers!(f64: deserialize_f32 deserialize_f64);

    serde::forward_to_deserialize_any! {
        char str bytes byte_buf unit unit_struct tuple tuple_struct map identifier ignored_any
    }
}
