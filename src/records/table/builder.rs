//! Writes records into the columns of a batch.

use super::batch::Batch;
use super::cell::{self, Zone};
use super::layout::{Column, Content, Fields, Layout, Struct, has_same_columns};
use crate::error::{Error, ErrorKind, Result};
use crate::phrase;
use crate::records::json::{Form, JsonWriter};
use crate::records::scalar::{Kind, Scalar, Value};
use crate::records::writer::{AttributeKey, Element, RecordWriter};
use crate::source::Place;
use crate::xml::Context;

/// A batch is handed on at this size.
const FULL: usize = 512 << 10;
/// Offsets have 32 bits, and a row group has more than one record.
const LARGEST_RECORD: usize = 1 << 30;
const MOST_COLUMNS: usize = 2_000_000;
/// About what a value costs beside its bytes.
const OVERHEAD: usize = 8;

/// A place for one value.
#[derive(Clone, Copy)]
struct Target<'a> {
    column: &'a Column,
    slot: u32,
}

/// An open element.
#[derive(Clone, Copy)]
struct Frame<'a> {
    element: Element<'a>,
    /// If it is a struct: its fields, and its slot in them.
    fields: Option<(&'a Fields, u32)>,
    /// Where its text goes.
    text: Option<Target<'a>>,
    /// Where all of it goes as JSON, or else its ordered content; and where what its wildcards take goes.
    json: [Option<Target<'a>>; 2],
}

/// The indices of [`Frame::json`].
const WHOLE: usize = 0;
const OTHERS: usize = 1;

pub(super) struct Builder<'a> {
    layout: &'a Layout<'a>,
    pub batch: Batch,
    /// The bytes of the rows that are kept, and of the open one.
    kept_size: usize,
    row_size: usize,
    frames: Vec<Frame<'a>>,
    /// The open elements whose events go nowhere.
    ignored_depth: usize,
    /// One for each [`Frame::json`] that is open, the innermost last.
    json: Vec<JsonWriter<'a>>,
    idle_json: Vec<JsonWriter<'a>>,
    /// The open elements that a writer of JSON has taken over, below the innermost frame, and that writer's index.
    delegated: Option<(usize, usize)>,
    refusal: Option<String>,
    /// Where invalid records are kept: the column and slot of each child so far that does not repeat.
    placed: foldhash::HashSet<(usize, u32)>,
    /// Each column that has dropped a time zone, with the first place.
    pub dropped_zones: Vec<(&'a Column, Place)>,
}

impl<'a> Builder<'a> {
    pub fn new(layout: &'a Layout<'a>) -> Builder<'a> {
        Builder {
            layout,
            batch: Batch::default(),
            kept_size: 0,
            row_size: 0,
            frames: Vec::new(),
            ignored_depth: 0,
            json: Vec::new(),
            idle_json: Vec::new(),
            delegated: None,
            refusal: None,
            placed: Default::default(),
            dropped_zones: Vec::new(),
        }
    }

    pub fn take_batch(&mut self) -> Batch {
        self.kept_size = 0;
        std::mem::take(&mut self.batch)
    }

    fn record(&self) -> &'a Struct {
        let Content::Struct(record) = &self.layout.root.content else { unreachable!("a record is a struct") };
        record
    }

    fn record_fields(&self) -> &'a Fields {
        self.layout.fields(&self.layout.root, self.record())
    }

    /// Gives a list a value in this slot, unless it has one.
    #[inline]
    fn open_list(&mut self, Target { column, slot }: Target<'_>) {
        let values = self.batch.get_mut(column);
        if values.slots.last() != Some(&slot) {
            values.ends.push(values.start(values.slots.len()));
            values.slots.push(slot);
            self.row_size += OVERHEAD;
        }
    }

    /// A further slot in the last value of `list`.
    #[inline]
    fn next_item(&mut self, list: &Column, item: &'a Column) -> Target<'a> {
        let end = self.batch.get_mut(list).ends.last_mut().expect("the list is open");
        *end += 1;
        self.row_size += 1;
        Target { column: item, slot: *end - 1 }
    }

    #[inline]
    fn put(&mut self, target: Target<'a>, value: &Value<'_>, context: &mut Context<'_>) {
        match (value, &target.column.content) {
            (Value::One(_, text), &Content::Value(kind)) => self.put_one(target, kind, text, context),
            (Value::List(_, words), Content::List(item)) if let Content::Value(kind) = item.content => {
                self.open_list(target);
                for word in words.split_ascii_whitespace() {
                    let next = self.next_item(target.column, item);
                    self.put_one(next, kind, word, context);
                }
            }
            _ => {}
        }
    }

    #[inline]
    fn put_one(&mut self, Target { column, slot }: Target<'a>, kind: Kind, text: &str, context: &mut Context<'_>) {
        let bytes = &mut self.batch.get_mut(column).bytes;
        let before = bytes.len();
        match cell::write(kind, text, bytes) {
            Ok(zone) => {
                self.finish_value(Target { column, slot }, kind, before);
                if zone == Zone::Dropped && self.dropped_zones.iter().all(|(known, _)| known.id != column.id) {
                    self.dropped_zones.push((column, context.element_place()));
                }
            }
            Err(reason) => self.refuse(column, &format!("\"{}\" {reason}", phrase::excerpt(text))),
        }
    }

    /// Gives a slot to the value that was written from this byte of its column on.
    #[inline(always)]
    fn finish_value(&mut self, Target { column, slot }: Target<'_>, kind: Kind, start: usize) {
        let values = self.batch.get_mut(column);
        values.slots.push(slot);
        if kind == Kind::String {
            values.ends.push(values.bytes.len() as u32);
        }
        self.row_size += OVERHEAD + values.bytes.len() - start;
    }

    #[cold]
    fn refuse(&mut self, column: &Column, reason: &str) {
        let (path, own_type) = (&column.path, column.type_name());
        self.refusal = Some(format!(
            "{reason}, so the column `{path}` of type {own_type} cannot hold it; keep that column as text with --as-text '{path}'"
        ));
    }

    /// Begins an empty text, which [`Builder::extend_text`] adds to.
    #[inline]
    fn open_text(&mut self, Target { column, slot }: Target<'_>) {
        let values = self.batch.get_mut(column);
        values.slots.push(slot);
        values.ends.push(values.bytes.len() as u32);
        self.row_size += OVERHEAD;
    }

    #[inline]
    fn extend_text(&mut self, column: &Column, write: impl FnOnce(&mut Vec<u8>) -> Result<()>) -> Result<()> {
        let values = self.batch.get_mut(column);
        let before = values.bytes.len();
        write(&mut values.bytes)?;
        values.ends.last_mut().into_iter().for_each(|end| *end = values.bytes.len() as u32);
        self.row_size += values.bytes.len() - before;
        self.check_size()
    }

    #[inline]
    fn check_size(&self) -> Result<()> {
        if self.row_size <= LARGEST_RECORD {
            return Ok(());
        }
        Err(Error::new(ErrorKind::Limit, "this record is larger than 1 GiB; give --records an element within it"))
    }

    /// Has a part of the innermost element written as JSON. Returns the index of its writer.
    fn open_json(&mut self, part: usize, target: Target<'a>, form: Form, context: &mut Context<'_>) -> usize {
        let frame = self.frames.last_mut().expect("an element is open");
        if frame.json[part].replace(target).is_none() {
            let mut writer = self.idle_json.pop().unwrap_or_else(|| JsonWriter::new(self.layout.conversion));
            writer.form = form;
            writer.start(frame.element, context);
            self.json.push(writer);
        }
        self.json.len() - 1
    }

    /// The writer for what the innermost element's wildcards take.
    fn open_others(&mut self, context: &mut Context<'_>) -> Option<usize> {
        let (fields, slot) = self.frames.last()?.fields?;
        Some(self.open_json(OTHERS, Target { column: &fields.columns[fields.others?], slot }, Form::Members, context))
    }

    /// The writer that has the innermost element's text and children, if there is one.
    #[inline]
    fn content_writer(&self) -> Option<usize> {
        let frame = self.frames.last()?;
        let own = frame.json[WHOLE].map(|_| self.json.len() - 1 - usize::from(frame.json[OTHERS].is_some()));
        self.delegated.map(|(_, writer)| writer).or(own)
    }

    /// Where a child of the innermost element goes. `Err` has the writer that takes it, if any does.
    #[inline]
    fn place(&mut self, child: Element<'a>, context: &mut Context<'_>) -> Result<Target<'a>, Option<usize>> {
        if let Some(writer) = self.content_writer() {
            return Err(Some(writer));
        }
        let (fields, slot) = self.frames.last().and_then(|parent| parent.fields).ok_or(None)?;
        let Some(index) = child.symbol.and_then(|symbol| fields.children[symbol]) else {
            return Err(self.open_others(context));
        };
        let target = Target { column: &fields.columns[index], slot };
        match &target.column.content {
            Content::List(item) if child.repeats => {
                self.open_list(target);
                Ok(self.next_item(target.column, item))
            }
            _ if self.batch.get(target.column).slots.last() == Some(&slot) => Err(None),
            // A first one that was null has left no trace in the column.
            _ if self.layout.conversion.options.keep_bad && !self.placed.insert((target.column.id, slot)) => Err(None),
            _ => Ok(target),
        }
    }

    #[inline]
    fn open_struct(&mut self, element: Element<'a>, fields: &'a Fields, slot: u32, context: &mut Context<'_>) {
        let text = fields.text.map(|index| Target { column: &fields.columns[index], slot });
        self.open_frame(element, Some((fields, slot)), text.filter(|_| !element.shape.is_ordered));
        if let Some(content) = text.filter(|_| element.shape.is_ordered) {
            self.open_json(WHOLE, content, Form::Content, context);
        }
    }

    #[inline]
    fn open_frame(&mut self, element: Element<'a>, fields: Option<(&'a Fields, u32)>, text: Option<Target<'a>>) {
        self.frames.push(Frame { element, fields, text, json: [None; 2] });
        if let Some(text) = text.filter(|_| element.shape.text == Some(Scalar::VERBATIM)) {
            self.open_text(text);
        }
    }

    fn start_record(&mut self, element: Element<'a>, context: &mut Context<'_>) {
        self.placed.clear();
        if !has_same_columns(self.layout.conversion.shapes.grammar, self.record().type_id(), element.shape.type_id) {
            let cure = if element.is_substituted { "give --records its parent" } else { "give --records a path" };
            self.refusal = Some(format!("this record has other columns than the table; {cure}"));
        } else if !element.is_nil {
            return self.open_struct(element, self.record_fields(), self.batch.rows() as u32, context);
        }
        self.ignored_depth = 1;
    }
}

impl<'a> RecordWriter<'a> for Builder<'a> {
    fn fresh(&self) -> Self {
        Builder::new(self.layout)
    }

    #[inline]
    fn start(&mut self, element: Element<'a>, context: &mut Context<'_>) {
        if self.ignored_depth > 0 {
            self.ignored_depth += 1;
            return;
        }
        if self.frames.is_empty() {
            return self.start_record(element, context);
        }
        let target = match self.place(element, context) {
            Ok(target) if !element.is_nil => target,
            Err(Some(writer)) => {
                self.delegated = Some((self.delegated.map_or(0, |(depth, _)| depth) + 1, writer));
                return self.json[writer].start(element, context);
            }
            _ => {
                self.ignored_depth = 1;
                return;
            }
        };
        let Target { column, slot } = target;
        let takes_json = || matches!(column.content, Content::Value(_)) && self.layout.is_kept_as_text(&column.path);
        match &column.content {
            Content::Json => {}
            _ if element.is_substituted && takes_json() => {}
            _ if element.is_substituted => {
                self.ignored_depth = 1;
                return self.refuse(column, "its xsi:type gives this element attributes");
            }
            Content::Value(_) | Content::List(_) => return self.open_frame(element, None, Some(target)),
            Content::Presence => {
                self.put_one(target, Kind::Boolean, "true", context);
                return self.open_frame(element, None, None);
            }
            Content::Struct(own) => {
                let values = self.batch.get_mut(column);
                values.slots.push(slot);
                let own_slot = values.slots.len() as u32 - 1;
                self.row_size += OVERHEAD;
                return self.open_struct(element, self.layout.fields(column, own), own_slot, context);
            }
        }
        self.open_frame(element, None, None);
        self.open_json(WHOLE, target, Form::Value, context);
    }

    #[inline(always)]
    fn leaf(&mut self, element: Element<'a>, value: &Value<'_>, is_valid: impl FnOnce() -> bool) -> bool {
        let (Element { symbol: Some(symbol), repeats, .. }, Value::One(_, value)) = (element, value) else {
            return false;
        };
        let is_in_columns = self.ignored_depth == 0 && self.json.is_empty();
        let Some((fields, slot)) = self.frames.last().and_then(|parent| parent.fields).filter(|_| is_in_columns) else {
            return false;
        };
        let Some(own) = fields.children[symbol].map(|index| &fields.columns[index]) else { return false };
        let column = match &own.content {
            Content::List(item) if repeats => item,
            _ if self.batch.get(own).slots.last() == Some(&slot) => return false,
            _ => own,
        };
        let Content::Value(kind) = column.content else { return false };
        let bytes = &mut self.batch.get_mut(column).bytes;
        let before = bytes.len();
        // A refusal and the first dropped zone need the element's place, which a leaf does not have.
        let is_known =
            |zone| zone != Zone::Dropped || self.dropped_zones.iter().any(|(known, _)| known.id == column.id);
        if !(cell::write(kind, value, bytes).is_ok_and(is_known) && is_valid()) {
            bytes.truncate(before);
            return false;
        }
        let mut target = Target { column: own, slot };
        if column.id != own.id {
            self.open_list(target);
            target = self.next_item(own, column);
        }
        self.finish_value(target, kind, before);
        true
    }

    #[inline]
    fn attribute(&mut self, key: AttributeKey<'_>, value: &Value<'_>, context: &mut Context<'_>) {
        let Some(frame) = self.frames.last().filter(|_| self.ignored_depth == 0) else { return };
        let writer = match (frame.fields.filter(|_| self.delegated.is_none()), key) {
            (Some((fields, slot)), AttributeKey::Declared(index)) => {
                return self.put(Target { column: &fields.columns[index], slot }, value, context);
            }
            (Some(_), AttributeKey::Other(_)) => self.open_others(context),
            (None, _) => self.content_writer(),
        };
        writer.into_iter().for_each(|writer| self.json[writer].attribute(key, value, context));
    }

    #[inline]
    fn text(&mut self, text: &str) -> Result<()> {
        let Some(frame) = self.frames.last().filter(|_| self.ignored_depth == 0) else { return Ok(()) };
        match (self.content_writer(), frame.text) {
            (Some(writer), _) => self.json[writer].text(text),
            (None, Some(target)) => self.extend_text(target.column, |bytes| {
                bytes.extend_from_slice(text.as_bytes());
                Ok(())
            }),
            (None, None) => Ok(()),
        }
    }

    #[inline]
    fn end(&mut self, value: Option<&Value<'_>>, context: &mut Context<'_>) -> Result<()> {
        if self.ignored_depth > 0 {
            self.ignored_depth -= 1;
            return Ok(());
        }
        if let Some((depth, writer)) = self.delegated {
            self.delegated = (depth > 1).then_some((depth - 1, writer));
            return self.json[writer].end(value, context);
        }
        let frame = self.frames.pop().expect("an element is open");
        if let Some((target, value)) = frame.text.zip(value) {
            self.put(target, value, context);
        }
        for target in [frame.json[OTHERS], frame.json[WHOLE]].into_iter().flatten() {
            let mut writer = self.json.pop().expect("each target has a writer");
            writer.end(value, context)?;
            self.open_text(target);
            self.extend_text(target.column, |bytes| writer.take_value(bytes))?;
            self.idle_json.push(writer);
        }
        if self.layout.size() > MOST_COLUMNS {
            let message =
                "the documents reach into millions of columns; keep what nests freely as text, with --as-text";
            return Err(Error::new(ErrorKind::Limit, message));
        }
        self.check_size()
    }

    fn extra(&mut self, index: usize, value: &Value<'_>, context: &mut Context<'_>) {
        let fields = self.record_fields();
        self.put(
            Target { column: &fields.columns[fields.extras + index], slot: self.batch.rows() as u32 },
            value,
            context,
        );
    }

    #[inline]
    fn take_refusal(&mut self) -> Option<String> {
        self.refusal.take()
    }

    #[inline]
    fn keep(&mut self, errors: &[String]) -> Result<()> {
        for message in errors {
            let column = self.record_fields().columns.last().expect("errors have a column");
            let Content::List(item) = &column.content else { unreachable!("errors are a list") };
            self.open_list(Target { column, slot: self.batch.rows() as u32 });
            let next = self.next_item(column, item);
            self.open_text(next);
            self.extend_text(item, |bytes| {
                bytes.extend_from_slice(message.as_bytes());
                Ok(())
            })?;
        }
        let size = std::mem::take(&mut self.row_size) + OVERHEAD;
        self.batch.row_sizes.push(size as u32);
        self.kept_size += size;
        Ok(())
    }

    fn discard(&mut self) {
        self.row_size = 0;
        let row = self.batch.rows() as u32;
        self.record_fields().columns.iter().for_each(|column| self.batch.truncate(column, row));
    }

    #[inline]
    fn is_full(&self) -> bool {
        self.kept_size >= FULL
    }
}
