//! The columns of a table, as a tree that follows the shape of its records.
//!
//! Spelt out, the tree can be astronomically large, so the fields of a struct are made when they are first asked for.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::cell;
use crate::error::{Error, ErrorKind, Result};
use crate::phrase;
use crate::records::conversion::Conversion;
use crate::records::path::ElementPath;
use crate::records::scalar::{Kind, Scalar};
use crate::records::shape::{CONTENT_KEY, Shape, TEXT_KEY};
use crate::schema::{Grammar, TypeId};

/// The column with the attributes and children that wildcards take.
pub(super) const OTHERS_KEY: &str = "#any";
/// Arrow's readers stop at 64 levels, and an element that repeats takes two.
const DEEPEST: usize = 30;

#[derive(Debug)]
pub(crate) struct Column {
    /// Its place in a batch. It depends on the order in which threads come upon it, so nothing may be sorted by it.
    pub id: usize,
    pub name: String,
    /// The keys that lead to it, with `.` between them. A list and its items have the same.
    pub path: String,
    /// Whether its name is not its key, which another column has but for case.
    pub is_renamed: bool,
    pub content: Content,
}

#[derive(Debug)]
pub(crate) enum Content {
    Value(Kind),
    /// An element or a part of one, as the text that `to-json` gives it.
    Json,
    /// True for an element that can hold nothing. Parquet has no struct without fields.
    Presence,
    List(Box<Column>),
    Struct(Struct),
}

#[derive(Debug)]
pub(crate) struct Struct {
    /// The types from the record's down to its own.
    pub lineage: Vec<TypeId>,
    fields: OnceLock<Fields>,
}

/// The numbers are indices of `columns`, which begin with one for each declared attribute.
#[derive(Debug, Default)]
pub(crate) struct Fields {
    pub columns: Vec<Column>,
    /// `#text`, or `#content`.
    pub text: Option<usize>,
    /// By symbol.
    pub children: Vec<Option<usize>>,
    pub others: Option<usize>,
    /// Where the further columns of a record begin.
    pub extras: usize,
}

impl Column {
    /// As SQL would write it, but without the fields of a struct.
    pub fn type_name(&self) -> String {
        match &self.content {
            Content::Value(kind) => cell::type_name(*kind),
            Content::Json => "JSON text".into(),
            Content::Presence => "boolean".into(),
            Content::List(item) => format!("list of {}", item.type_name()),
            Content::Struct(_) => "struct".into(),
        }
    }
}

impl Struct {
    pub fn type_id(&self) -> TypeId {
        self.lineage[self.lineage.len() - 1]
    }

    /// None, until a document or [`Layout::fields`] has come here.
    pub fn known_columns(&self) -> &[Column] {
        self.fields.get().map_or(&[], |fields| &fields.columns)
    }
}

pub(crate) struct Layout<'a> {
    pub conversion: &'a Conversion<'a>,
    /// The record. Its id is 0.
    pub root: Column,
    next_id: AtomicUsize,
}

/// Whether `--as-text` names the column at `path` by this.
pub(super) fn names_column(wanted: &str, path: &str) -> bool {
    path.strip_suffix(wanted).is_some_and(|outer| outer.is_empty() || outer.ends_with('.'))
}

/// The one type of the records. Those of one name can differ with their parents, and a table has one set of columns.
fn record_type(grammar: &Grammar, records: &ElementPath, written: &str) -> Result<TypeId> {
    let outside = records.outside(grammar);
    let mut types: Vec<TypeId> = records.types().iter().copied().filter(|id| outside.contains_key(id)).collect();
    if types.is_empty() {
        types = records.types().to_vec();
    }
    if types.iter().all(|&id| has_same_columns(grammar, id, types[0])) {
        return Ok(types[0]);
    }
    let name =
        |id: TypeId| grammar.types[id].name.name().map(|name| grammar.prefixes.element(name)).unwrap_or_default();
    let path = |&id: &TypeId| {
        let upward: Vec<TypeId> = std::iter::successors(Some(id), |id| *outside.get(id)?).collect();
        format!("`{}`", upward.into_iter().rev().flat_map(|id| ["/".into(), name(id)]).collect::<String>())
    };
    let paths = phrase::cut_list(types.iter().take(8).map(path).collect(), types.len(), 8, "or");
    let message = format!(
        "the elements `{written}` have different columns in different places; give --records a path, such as {paths}"
    );
    Err(Error::new(ErrorKind::Usage, message))
}

pub(super) fn has_same_columns(grammar: &Grammar, one: TypeId, other: TypeId) -> bool {
    one == other || grammar.types[one].has_body_of(&grammar.types[other])
}

impl<'a> Layout<'a> {
    pub fn new(conversion: &'a Conversion<'a>) -> Result<Layout<'a>> {
        let refuse = |message: String| Err(Error::new(ErrorKind::Usage, message));
        let (Some(records), Some(written)) = (&conversion.records, &conversion.options.records) else {
            return refuse("a table needs --records, which names the element that is a row".into());
        };
        let lineage = vec![record_type(conversion.shapes.grammar, records, written)?];
        let content = Content::Struct(Struct { lineage, fields: OnceLock::new() });
        let root = Column { id: 0, name: String::new(), path: String::new(), is_renamed: false, content };
        let layout = Layout { conversion, root, next_id: AtomicUsize::new(1) };
        if layout.columns(&layout.root).is_empty() {
            return refuse(format!(
                "`{written}` can hold nothing, so its table has no columns; add some with --source or --carry"
            ));
        }
        Ok(layout)
    }

    /// How many columns have been made so far.
    pub fn size(&self) -> usize {
        self.next_id.load(Ordering::Relaxed)
    }

    /// The fields of a struct, or the items of a list.
    pub fn columns<'c>(&self, column: &'c Column) -> &'c [Column] {
        match &column.content {
            Content::Struct(own) => &self.fields(column, own).columns,
            Content::List(item) => std::slice::from_ref(item),
            _ => &[],
        }
    }

    /// `own` is the content of `column`.
    #[inline]
    pub fn fields<'c>(&self, column: &Column, own: &'c Struct) -> &'c Fields {
        own.fields.get_or_init(|| self.make_fields(&column.path, own))
    }

    #[cold]
    fn make_fields(&self, outer: &str, own: &Struct) -> Fields {
        let (shape, mut fields) = (self.conversion.shapes.get(own.type_id()), Fields::default());
        let mut add = |key: &str, content: &dyn Fn(&str) -> Content| {
            let path = if outer.is_empty() { key.into() } else { format!("{outer}.{key}") };
            fields.columns.push(self.column(key, &path, content(&path)));
            fields.columns.len() - 1
        };
        for attribute in &shape.attributes {
            add(&attribute.key.name, &|path| self.of_scalar(attribute.scalar, path));
        }
        let text = match shape.text {
            _ if shape.is_ordered => Some(add(CONTENT_KEY, &|_| Content::Json)),
            scalar => scalar.map(|scalar| add(TEXT_KEY, &|path| self.of_scalar(scalar, path))),
        };
        let children = shape.children.iter().map(|child| {
            let content = |path: &str| {
                let one = self.of_element(self.conversion.shapes.get(child.type_id), &own.lineage, path);
                if child.occurs.repeats { self.list(one, path) } else { one }
            };
            child.key.as_ref().filter(|_| !shape.is_ordered).map(|key| add(key, &content))
        });
        let children = children.collect();
        let has_others = shape.has_other_attributes || (shape.has_other_children() && !shape.is_ordered);
        let others = has_others.then(|| add(OTHERS_KEY, &|_| Content::Json));
        let extras = if own.lineage.len() == 1 { &self.conversion.extras[..] } else { &[] };
        for (key, scalar) in extras {
            add(&key.name, &|path| self.of_scalar(*scalar, path));
        }
        rename_case_twins(&mut fields.columns);
        Fields { text, children, others, extras: fields.columns.len() - extras.len(), ..fields }
    }

    fn column(&self, name: &str, path: &str, content: Content) -> Column {
        let id = self.next_id.fetch_add(1, Ordering::Relaxed);
        Column { id, name: name.into(), path: path.into(), is_renamed: false, content }
    }

    fn list(&self, item: Content, path: &str) -> Content {
        Content::List(Box::new(self.column("element", path, item)))
    }

    pub fn is_kept_as_text(&self, path: &str) -> bool {
        self.conversion.options.as_text.iter().any(|wanted| names_column(wanted, path))
    }

    fn of_scalar(&self, scalar: Scalar, path: &str) -> Content {
        let one = Content::Value(if self.is_kept_as_text(path) { Kind::String } else { scalar.kind });
        if scalar.is_split { self.list(one, path) } else { one }
    }

    fn of_element(&self, shape: &Shape, lineage: &[TypeId], path: &str) -> Content {
        if let Some(scalar) = shape.text.filter(|_| !shape.is_object) {
            return self.of_scalar(scalar, path);
        }
        let is_mixed = |shape: &Shape| shape.text.is_some() && !shape.children.is_empty();
        // Markup within text mostly nests in any order, which would give a column for each permutation.
        let is_nesting_markup = is_mixed(shape)
            && is_mixed(self.conversion.shapes.get(lineage[lineage.len() - 1]))
            && shape.children.iter().any(|child| child.type_id == shape.type_id);
        let is_recursive = lineage.contains(&shape.type_id) || is_nesting_markup || lineage.len() >= DEEPEST;
        let names_nothing = shape.attributes.is_empty() && shape.children.iter().all(|child| child.key.is_none());
        if is_recursive || self.is_kept_as_text(path) || (names_nothing && shape.has_other_children()) {
            Content::Json
        } else if names_nothing && shape.text.is_none() && !shape.has_other_attributes {
            Content::Presence
        } else {
            Content::Struct(Struct { lineage: [lineage, &[shape.type_id]].concat(), fields: OnceLock::new() })
        }
    }
}

/// DuckDB and Spark take names that differ only in case for one.
fn rename_case_twins(columns: &mut [Column]) {
    let keys: foldhash::HashSet<String> = columns.iter().map(|column| column.name.to_lowercase()).collect();
    let mut taken = foldhash::HashSet::default();
    for column in columns {
        if !taken.insert(column.name.to_lowercase()) {
            let mut numbered = (2..).map(|number| format!("{}_{number}", column.name));
            let is_free = |name: &String| !keys.contains(&name.to_lowercase()) && taken.insert(name.to_lowercase());
            (column.name, column.is_renamed) = (numbered.find(is_free).unwrap_or_default(), true);
        }
    }
}
