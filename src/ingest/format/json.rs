//! JSON events: one object a line, or a list or a run of objects over any lines.

use crate::ingest::bytes::{Text, first_line};
use crate::ingest::error::{Fault, Flow, Place, fault};
use crate::ingest::intake::Intake;
use crate::ingest::record::{Fields, Unused};
use crate::ingest::table::names;
use crate::ingest::{Settings, limits};

/// Names the keys of the first object, so that one that is passed over does not go unseen.
pub(super) fn describe(text: &Text, settings: &Settings) -> String {
    let start = text.rest().find('{').unwrap_or(0);
    let mut objects = serde_json::Deserializer::from_str(&text.rest()[start..]).into_iter();
    let Some(Ok(serde_json::Value::Object(first))) = objects.next() else {
        return "JSON events".to_owned();
    };
    let fields = Fields::new(settings);
    let is_op = |key: &str| first[key].as_str().is_some_and(|word| fields.holds_op(key, word));
    let unused: Vec<_> =
        first.keys().filter(|key| !fields.uses(key) && !is_op(key)).cloned().collect();
    if unused.is_empty() {
        "JSON events".to_owned()
    } else {
        format!("JSON events (not used: {})", names::listing(&unused))
    }
}

pub(super) fn read(text: Text, settings: &Settings, intake: &mut Intake<'_>) -> Flow {
    let unused = Unused::default();
    let fields = Fields::new(settings).noting(&unused);
    let mut is_first = true;
    each_object(text, |found| match found {
        None => intake.flush(),
        Some((place, object)) => match fields.of_json(object) {
            Ok(values) => {
                let keys = unused.take_fresh();
                // The layout line names those of the first object.
                if !std::mem::take(&mut is_first) {
                    intake.unused(place, &keys);
                }
                intake.values(place, &values)
            }
            Err(fault) => intake.bad(place, fault),
        },
    })
}

/// Hands over the text of each object, and `None` before a wait for more.
pub(in crate::ingest) fn each_object(
    text: Text,
    take: impl FnMut(Option<(Place, &str)>) -> Flow,
) -> Flow {
    let first = first_line(text.rest().trim_start()).0.trim_end();
    let second = text.rest().trim_start()[first.len()..].trim_start();
    let goes_on = first.ends_with(['{', '[', ',']) && !second.starts_with('{');
    if first.starts_with('[') || goes_on { by_brackets(text, take) } else { by_lines(text, take) }
}

fn by_lines(mut text: Text, mut take: impl FnMut(Option<(Place, &str)>) -> Flow) -> Flow {
    loop {
        let (lines, mut used, mut number) = (text.lines(), 0, text.line);
        while used < lines.len() {
            let (line, length) = first_line(&lines[used..]);
            let line = line.trim_matches(|letter: char| {
                letter.is_whitespace() || "\u{feff}\u{1a}\u{1e}".contains(letter)
            });
            if !line.is_empty() && !is_comment(line) {
                take(Some((Place::Line(number), line)))?;
            }
            (used, number) = (used + length, number + 1);
        }
        text.advance(used, number);
        if text.ended() {
            return Ok(());
        }
        take(None)?;
        text.fill_lines()?;
    }
}

pub(super) fn is_comment(line: &str) -> bool {
    line.starts_with('#') || line.starts_with("// ")
}

fn by_brackets(mut text: Text, mut take: impl FnMut(Option<(Place, &str)>) -> Flow) -> Flow {
    let mut in_list = false;
    loop {
        let rest = text.rest();
        let place = Place::Line(text.line);
        let length = match rest.bytes().next() {
            Some(b'{') => object_length(rest.as_bytes()),
            Some(b',' | b' ' | b'\t' | b'\n' | b'\r') => Some(1),
            Some(bracket @ (b'[' | b']')) if in_list == (bracket == b']') => {
                in_list = !in_list;
                Some(1)
            }
            Some(_) => {
                return Err(fault!(
                    "invalid JSON: each event must be an object with a source and a target"
                )
                .at(place));
            }
            None => None,
        };
        match length {
            _ if length.unwrap_or(rest.len()) > limits::RECORD_BYTES => {
                return Err(Fault::too_long("the object").at(place));
            }
            Some(1) => text.consume(1),
            Some(length) => {
                take(Some((place, &rest[..length])))?;
                text.consume(length);
            }
            None if !text.ended() => {
                take(None)?;
                text.fill()?;
            }
            None if rest.is_empty() && !in_list => return Ok(()),
            None => {
                return Err(
                    fault!("the JSON ends before its last bracket; is it truncated?").at(place)
                );
            }
        }
    }
}

/// The length of the object that `bytes` start with, if it ends within them.
fn object_length(bytes: &[u8]) -> Option<usize> {
    let (mut depth, mut in_string, mut escaped) = (0_usize, false, false);
    let last = bytes.iter().position(|&byte| {
        match byte {
            _ if escaped => escaped = false,
            b'\\' => escaped = in_string,
            b'"' => in_string = !in_string,
            b'{' if !in_string => depth += 1,
            b'}' if !in_string => depth -= 1,
            _ => {}
        }
        depth == 0
    })?;
    Some(last + 1)
}
