//! Picks a record's values out of a JSON or MessagePack map, without building the map.

use std::borrow::Cow;
use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::{ByRole, Role, Unused, Value, Verb};
use crate::ingest::error::Fault;
use crate::ingest::settings::Pick;
use crate::ingest::{Settings, limits};

/// Keys that hold the op if their value is one, and may as well hold a kind of edge.
const LIKELY_OPS: [&str; 3] = ["type", "event", "kind"];

/// Reads one map.
#[derive(Clone, Copy)]
pub(in crate::ingest) struct Fields<'s> {
    picks: ByRole<Pick<'s>>,
    depth: usize,
    unused: Option<&'s Unused>,
}

impl<'s> Fields<'s> {
    pub fn new(settings: &'s Settings) -> Self {
        Self { picks: ByRole::from_fn(|role| settings.pick(role)), depth: 1, unused: None }
    }

    /// Notes in `unused` each key that is passed over.
    pub fn noting(self, unused: &'s Unused) -> Self {
        Self { unused: Some(unused), ..self }
    }

    /// Whether a key without a role gives the op by its value.
    pub fn holds_op(&self, key: &str, value: &str) -> bool {
        self.picks[Role::Op] == Pick::Usual
            && LIKELY_OPS.iter().any(|name| name.eq_ignore_ascii_case(key))
            && Verb::of_word(value.trim()).is_some()
    }

    pub fn uses(&self, key: &str) -> bool {
        self.role_of(key).is_some() || self.within(key).is_some()
    }

    /// The role of a key, and its rank: of two keys for one role, the lower rank counts.
    fn role_of(&self, key: &str) -> Option<(Role, usize)> {
        let named = Role::ALL.into_iter().find(|&role| match self.picks[role] {
            Pick::Named(name) => name == key,
            Pick::Usual => role != Role::Graph && role.name() == key,
            Pick::Unused => false,
        });
        let usual = || Role::of_name(key).filter(|&(role, _)| self.picks[role] == Pick::Usual);
        named.map(|role| (role, 0)).or_else(|| usual().map(|(role, rank)| (role, rank + 1)))
    }

    /// What is wanted from the map under `key`, if a dotted name leads there.
    fn within(&self, key: &str) -> Option<Self> {
        let inner = |role| match self.picks[role] {
            Pick::Named(name) => name.strip_prefix(key)?.strip_prefix('.'),
            _ => None,
        };
        Role::ALL.into_iter().find_map(inner)?;
        let picks = ByRole::from_fn(|role| inner(role).map_or(Pick::Unused, Pick::Named));
        Some(Self { picks, depth: self.depth + 1, unused: None })
    }
}

impl<'de> DeserializeSeed<'de> for &Fields<'_> {
    type Value = ByRole<Value<'de>>;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Self::Value, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &Fields<'_> {
    type Value = ByRole<Value<'de>>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an object with a source and a target")
    }

    fn visit_unit<E>(self) -> Result<Self::Value, E> {
        Ok(ByRole::default())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let mut values = ByRole::<Value<'de>>::default();
        let mut ranks = ByRole::from_fn(|_| usize::MAX);
        let any = Any { depth: self.depth };
        while let Some(key) = map.next_key_seed(any)? {
            let key = if let Value::Text(key) = key { key } else { "".into() };
            if let Some((role, rank)) = self.role_of(&key) {
                let value = map.next_value_seed(any)?;
                if rank == ranks[role] {
                    values[role] = Value::Other("given twice");
                } else if rank < ranks[role] && !matches!(value, Value::Absent) {
                    (values[role], ranks[role]) = (value, rank);
                }
            } else if let Some(inner) = self.within(&key) {
                let mut found = map.next_value_seed(&inner)?;
                for role in Role::ALL.into_iter().filter(|&role| inner.picks[role] != Pick::Unused)
                {
                    values[role] = std::mem::take(&mut found[role]);
                }
            } else {
                let value = map.next_value_seed(any)?;
                let is_op = matches!(&value, Value::Text(word) if self.holds_op(&key, word));
                if is_op && ranks[Role::Op] == usize::MAX {
                    (values[Role::Op], ranks[Role::Op]) = (value, usize::MAX - 1);
                } else if let Some(unused) = self.unused {
                    unused.note(&key);
                }
            }
        }
        Ok(values)
    }
}

/// Reads any value, and walks over those that nest.
#[derive(Clone, Copy)]
struct Any {
    depth: usize,
}

impl Any {
    fn deeper<E: de::Error>(self) -> Result<Self, E> {
        if self.depth < limits::NESTING {
            Ok(Self { depth: self.depth + 1 })
        } else {
            Err(E::custom(Fault::too_deep()))
        }
    }
}

impl<'de> DeserializeSeed<'de> for Any {
    type Value = Value<'de>;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value<'de>, D::Error> {
        deserializer.deserialize_any(self)
    }
}

macro_rules! visits {
    ($($method:ident($($name:tt: $kind:ty)?) => $value:expr,)*) => {$(
        fn $method<E>(self $(, $name: $kind)?) -> Result<Value<'de>, E> {
            Ok($value)
        }
    )*};
}

impl<'de> Visitor<'de> for Any {
    type Value = Value<'de>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a value")
    }

    visits! {
        visit_unit() => Value::Absent,
        visit_bool(_: bool) => Value::Other("true or false"),
        visit_i64(number: i64) => Value::Whole(number.into()),
        visit_u64(number: u64) => Value::Whole(number.into()),
        visit_f32(number: f32) => Value::from(number),
        visit_f64(number: f64) => Value::Real(number),
        visit_borrowed_str(text: &'de str) => Value::Text(Cow::Borrowed(text)),
        visit_str(text: &str) => Value::Text(text.to_owned().into()),
        visit_bytes(bytes: &[u8]) => Value::from(bytes),
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Value<'de>, A::Error> {
        let inner = self.deeper()?;
        while list.next_element_seed(inner)?.is_some() {}
        Ok(Value::Other("a list"))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Value<'de>, A::Error> {
        let inner = self.deeper()?;
        while map.next_entry_seed(inner, inner)?.is_some() {}
        Ok(Value::Other("an object; a dotted name such as user.id reaches into one"))
    }

    /// MessagePack's extensions come this way. The one of type -1 is its timestamp.
    fn visit_newtype_struct<D: Deserializer<'de>>(
        self,
        extension: D,
    ) -> Result<Value<'de>, D::Error> {
        let (kind, bytes): (i8, serde_bytes::ByteBuf) = de::Deserialize::deserialize(extension)?;
        let bits = bytes.iter().fold(0_u128, |bits, &byte| bits << 8 | u128::from(byte));
        let (seconds, nanoseconds) = match (kind, bytes.len()) {
            (-1, 4) => (bits as i64, 0),
            (-1, 8) => ((bits & ((1 << 34) - 1)) as i64, bits >> 34),
            (-1, 12) => (bits as i64, bits >> 64),
            _ => return Ok(Value::Other("an extension type")),
        };
        Ok(Value::Instant(i128::from(seconds) * 1_000_000_000 + nanoseconds as i128))
    }
}

/// Goes by the shortest spelling, so that 0.1 is the same weight in every format.
impl From<f32> for Value<'_> {
    fn from(number: f32) -> Self {
        let spelled = (number.fract() != 0.0).then(|| number.to_string().parse().ok()).flatten();
        Self::Real(spelled.unwrap_or(number.into()))
    }
}

impl From<&[u8]> for Value<'_> {
    fn from(bytes: &[u8]) -> Self {
        str::from_utf8(bytes)
            .map_or(Self::Other("binary data"), |text| Self::Text(text.to_owned().into()))
    }
}
