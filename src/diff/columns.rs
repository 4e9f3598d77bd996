//! How the table of some records changes with their schema. A wider schema can break a table: a child that may now repeat
//! turns its column into a list.

use std::collections::VecDeque;
use std::fmt;

use crate::collections::IndexMap;
use crate::error::Result;
use crate::records::table::{Column, Content, Layout};
use crate::records::{Conversion, RecordOptions};
use crate::schema::Schema;
use crate::validate::Validator;
use crate::xml::ReadOptions;

/// A column that comes, goes or changes its type.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ColumnChange {
    /// The names that lead to it, with `.` between them.
    pub column: String,
    /// Its type before, such as `bigint` or `list of string`, unless it is new.
    pub old: Option<String>,
    /// Its type now, unless it is gone.
    pub new: Option<String>,
}

impl ColumnChange {
    /// Whether a reader of the old table would notice.
    pub fn breaks(&self) -> bool {
        self.old.is_some()
    }
}

impl fmt::Display for ColumnChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.old, &self.new) {
            (Some(old), Some(new)) => write!(f, "{}: was {old}, and is now {new}", self.column),
            (Some(old), None) => write!(f, "{}: was {old}, and is gone", self.column),
            (None, new) => write!(f, "{}: is new, as {}", self.column, new.as_deref().unwrap_or_default()),
        }
    }
}

/// Compares the tables that `options` give under two schemas. A change within a type that stands in many columns is given
/// once, at the shortest path.
///
/// # Errors
/// If the options do not fit one of the schemas.
pub fn columns(old: &Schema, new: &Schema, options: &RecordOptions) -> Result<Vec<ColumnChange>> {
    let validators = [old, new].map(|schema| Validator::new(schema, ReadOptions::default()));
    let conversions = [Conversion::new(&validators[0], options)?, Conversion::new(&validators[1], options)?];
    let (old, new) = (Layout::new(&conversions[0])?, Layout::new(&conversions[1])?);
    let (mut changes, mut compared) = (Vec::new(), foldhash::HashSet::default());
    let mut pending = VecDeque::from([(&old.root, &new.root)]);
    while let Some((before, after)) = pending.pop_front() {
        let (before, after) = (item(before), item(after));
        let (Content::Struct(one), Content::Struct(other)) = (&before.content, &after.content) else { continue };
        if !compared.insert((one.type_id(), other.type_id())) {
            continue;
        }
        let mut added: IndexMap<&str, &Column> =
            new.columns(after).iter().map(|column| (&*column.name, column)).collect();
        for column in old.columns(before) {
            match added.shift_remove(&*column.name) {
                Some(now) if now.type_name() == column.type_name() && now.path == column.path => {
                    pending.push_back((column, now))
                }
                now => changes.push(ColumnChange {
                    column: column.path.clone(),
                    old: Some(column.type_name()),
                    new: now.map(Column::type_name),
                }),
            }
        }
        changes.extend(added.values().map(|column| ColumnChange {
            column: column.path.clone(),
            old: None,
            new: Some(column.type_name()),
        }));
    }
    Ok(changes)
}

/// The column itself, unless it is a list.
fn item(column: &Column) -> &Column {
    if let Content::List(inner) = &column.content { item(inner) } else { column }
}
