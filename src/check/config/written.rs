//! `sire.yaml` as it is written. It comes with a repository, which may be a stranger's, so its cost is bounded.

use std::cell::Cell;

use serde::Deserialize;
use serde::de::{Deserializer, SeqAccess, Visitor};

use crate::collections::IndexMap;
use crate::error::{Error, ErrorKind, Result};
use crate::source::{Place, Position};

const LARGEST_FILE: usize = 4 << 20;
/// The parser's time grows with the square of this.
const DEEPEST: usize = 32;
/// What all values may take in memory once aliases are replaced, and what each takes beside its text.
const MOST_BYTES: usize = 24 << 20;
const BYTES_OF_A_VALUE: usize = 64;

thread_local! {
    /// serde has no way to hand a budget down to a field.
    static BYTES_LEFT: Cell<usize> = const { Cell::new(0) };
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case", expecting = "keys such as `schemas` and `exclude`")]
pub(super) struct Written {
    pub schemas: Vec<WrittenEntry>,
    pub catalogs: Texts,
    pub exclude: Texts,
    pub gitignore: bool,
    pub allow_dirs: Texts,
    pub xinclude: bool,
    pub external_entities: bool,
    pub check_schemas: bool,
    pub missing_schemas: MissingSchemas,
    pub map: IndexMap<Text, Text>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum MissingSchemas {
    #[default]
    Error,
    Warn,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an entry with `use`, and `files`, `namespace` or `root`")]
pub(super) struct WrittenEntry {
    #[serde(default)]
    pub files: Texts,
    pub namespace: Option<Text>,
    #[serde(default)]
    pub root: Texts,
    #[serde(rename = "use")]
    pub schemas: Texts,
    #[serde(default)]
    pub fallback: bool,
    pub phase: Option<Text>,
    #[serde(default)]
    pub params: IndexMap<Text, Text>,
}

/// A value that is charged to the budget.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Text(pub String);

/// One, or a list.
#[derive(Default)]
pub(super) struct Texts(pub Vec<String>);

fn charged<E: serde::de::Error>(text: String) -> Result<String, E> {
    let left = BYTES_LEFT.get().checked_sub(BYTES_OF_A_VALUE + text.len());
    BYTES_LEFT.set(left.ok_or_else(|| E::custom("there are too many values, with those that aliases repeat"))?);
    Ok(text)
}

impl<'de> Deserialize<'de> for Text {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Text, D::Error> {
        charged(String::deserialize(deserializer)?).map(Text)
    }
}

impl<'de> Deserialize<'de> for Texts {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Texts, D::Error> {
        charged::<D::Error>(String::new())?;
        deserializer.deserialize_any(Texts::default())
    }
}

impl<'de> Visitor<'de> for Texts {
    type Value = Texts;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a path or a list of paths")
    }

    fn visit_str<E: serde::de::Error>(self, text: &str) -> Result<Texts, E> {
        charged(text.into()).map(|text| Texts(vec![text]))
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<Texts, A::Error> {
        while let Some(Text(text)) = items.next_element()? {
            self.0.push(text);
        }
        Ok(self)
    }
}

pub(super) fn parse(text: &str, file: &str) -> Result<Written> {
    let limit = |offset: usize, message: String| {
        Error::new(ErrorKind::Limit, message).at(Place::at(file, Position::START.after(&text.as_bytes()[..offset])))
    };
    if text.len() > LARGEST_FILE {
        return Err(limit(0, format!("this file is longer than {} MiB", LARGEST_FILE >> 20)));
    }
    if let Some(offset) = too_deep(text) {
        return Err(limit(offset, format!("brackets nest more than {DEEPEST} deep")));
    }
    BYTES_LEFT.set(MOST_BYTES);
    let written: Option<Written> = serde_yaml::from_str(text).map_err(|cause| syntax_error(&cause, file))?;
    Ok(written.unwrap_or_default())
}

/// Where brackets first nest too deeply. An opening one counts even in a string, and a closing one there closes only
/// those of that string, so no text can hide its depth.
fn too_deep(text: &str) -> Option<usize> {
    let (mut depth, mut previous) = (0_usize, b' ');
    // What ends the string or the comment at hand, and the depth before it.
    let mut quoted: Option<(u8, usize)> = None;
    text.bytes().position(|byte| {
        let floor = quoted.map_or(0, |(_, floor)| floor);
        match (byte, quoted) {
            (b'[' | b'{', _) => depth += 1,
            (b']' | b'}', _) => depth = depth.saturating_sub(1).max(floor),
            (_, Some((end, _))) if byte == end && (end != b'"' || previous != b'\\') => quoted = None,
            (b'"' | b'\'', None) if !previous.is_ascii_alphanumeric() => quoted = Some((byte, depth)),
            (b'#', None) if previous.is_ascii_whitespace() => quoted = Some((b'\n', depth)),
            _ => {}
        }
        previous = if previous == b'\\' && byte == b'\\' { b'x' } else { byte };
        depth > DEEPEST
    })
}

fn syntax_error(cause: &serde_yaml::Error, file: &str) -> Error {
    let position =
        cause.location().map_or(Position::START, |at| Position { line: at.line() as u64, column: at.column() as u64 });
    let message = cause.to_string().replacen(&format!(" at line {} column {}", position.line, position.column), "", 1);
    Error::new(ErrorKind::Syntax, message).at(Place::at(file, position))
}
