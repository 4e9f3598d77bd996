//! Turns the reader's events into typed values for a writer.
//!
//! While a record has no error, its events are trusted. After one, each value is checked again and is null if it is bad,
//! and what has no place in the shape is dropped.

use super::carry::Carried;
use super::conversion::Conversion;
use super::envelope::Envelope;
use super::namer::Namer;
use super::scalar::{Kind, Scalar, Value};
use super::shape::{Key, Shape};
use super::writer::{AttributeKey, Element, RecordWriter};
use crate::code::Code;
use crate::diagnostic::Diagnostic;
use crate::error::Result;
use crate::expr::Name;
use crate::expr::name::is_blank;
use crate::phrase;
use crate::schema::{Dialect, Grammar, Text, TypeId};
use crate::source::Span;
use crate::validate::{Known, XSI_NAMES};
use crate::xml::{Attribute, Context, NameId, Tag};

/// An open element of a record.
struct Frame<'a> {
    shape: &'a Shape,
    is_nil: bool,
    /// While it is empty: its default.
    default: Option<&'a str>,
    /// What shows whether its order is lost: its first child's name, and whether it has another name or text.
    first_child: Option<NameId>,
    has_two_names: bool,
    has_text: bool,
}

impl Frame<'_> {
    #[inline]
    fn note_child(&mut self, name: NameId) {
        self.default = None;
        self.has_two_names |= *self.first_child.get_or_insert(name) != name;
    }
}

pub(super) struct Stream<'a, W> {
    conversion: &'a Conversion<'a>,
    namer: Namer<'a>,
    pub envelope: Envelope<'a>,
    frames: Vec<Frame<'a>>,
    /// The open elements that are dropped.
    dropped_depth: usize,
    /// The innermost element's typed text.
    value: String,
    /// Whether the record has an error so far. The caller keeps it up to date.
    pub is_suspect: bool,
    /// The values of the record that the writer has refused.
    pub refusals: Vec<Diagnostic>,
    has_lost_order: foldhash::HashSet<TypeId>,
    /// Each element type, or attribute of one, whose loss of zeros is reported.
    has_lost_zeros: foldhash::HashSet<(TypeId, Option<usize>)>,
    pub writer: W,
}

impl<'a, W: RecordWriter<'a>> Stream<'a, W> {
    pub fn new(conversion: &'a Conversion<'a>, writer: W) -> Self {
        Stream {
            conversion,
            namer: Namer::new(conversion.validator.dtd.as_deref(), conversion.tables),
            envelope: Envelope::new(conversion, vec![Carried::NONE; conversion.carries.len()]),
            frames: Vec::new(),
            dropped_depth: 0,
            value: String::new(),
            is_suspect: false,
            refusals: Vec::new(),
            has_lost_order: Default::default(),
            has_lost_zeros: Default::default(),
            writer,
        }
    }

    /// A stream for later children of the innermost element, unless that is within a record.
    pub fn fork(&self) -> Option<Self> {
        let envelope = self.envelope.fork().filter(|_| !self.is_in_record())?;
        Some(Stream { envelope, ..Stream::new(self.conversion, self.writer.fresh()) })
    }

    #[inline]
    pub fn is_in_record(&self) -> bool {
        !self.frames.is_empty()
    }

    /// Whether the innermost element of the record has a shape that any content fits.
    pub fn takes_anything(&self) -> bool {
        self.frames.last().is_some_and(|frame| self.conversion.tables.compiled(frame.shape.type_id).unchecked)
    }

    /// `checked` are the element's declared type and the one that it has, in the grammar that checks it.
    #[inline]
    pub fn start(&mut self, tag: &Tag<'_>, checked: Option<(TypeId, TypeId)>, context: &mut Context<'_>) {
        let Conversion { tables, shapes, .. } = self.conversion;
        // A DTD's defaults come from the reader, and its types are not those of the shapes.
        let checked = checked.filter(|_| !self.namer.is_as_written());
        let name = self.namer.element(tag.name, context);
        let (declared, symbol, repeats) = match self.frames.last_mut() {
            None => match self.envelope.start(name, tag, checked, &mut self.namer, context) {
                Some(type_id) => (type_id, None, false),
                None => return,
            },
            Some(parent) => {
                let step = tables.compiled(parent.shape.type_id).children.get(name);
                if self.dropped_depth > 0 || parent.is_nil || (step.is_none() && self.is_suspect) {
                    self.dropped_depth += 1;
                    return;
                }
                parent.note_child(tag.name);
                let symbol = step.map(|step| step.symbol as usize);
                let repeats = symbol.is_some_and(|symbol| parent.shape.children[symbol].occurs.repeats);
                (step.map_or(Grammar::UNCHECKED, |step| step.type_id as TypeId), symbol, repeats)
            }
        };
        let (mut shape, has_attributes) = (shapes.get(declared), !tag.attributes.is_empty());
        if has_attributes && shape.has_xsi_types {
            shape = self.xsi_type(declared, tag, context).map_or(shape, |selected| shapes.get(selected));
        }
        let default = checked.and_then(|(declared, _)| self.conversion.defaults(declared).text.as_deref());
        let says_nil = has_attributes && (shape.nillable || default.is_some()) && says_nil(tag, context);
        let (is_nil, default) = (says_nil && shape.nillable, default.filter(|_| !says_nil));
        self.frames.push(Frame { shape, is_nil, default, first_child: None, has_two_names: false, has_text: false });
        self.value.clear();
        let is_substituted = shape.type_id != declared;
        self.writer.start(Element { shape, name: tag.name, symbol, repeats, is_nil, is_substituted }, context);
        self.note_refusal(None, context);
        if is_nil {
            return;
        }
        for attribute in tag.attributes {
            if let Some(known) = self.namer.attribute(attribute.name, context) {
                self.add_attribute(shape, known, Source::Written(attribute), tag.value(attribute), context);
            }
        }
        for (name, value) in checked.map_or(&[][..], |(_, type_id)| &self.conversion.defaults(type_id).attributes) {
            if !tag.has_attribute(name, context) {
                self.add_attribute(shape, tables.known(name), Source::Default(name), value, context);
            }
        }
    }

    /// Whether the children of the innermost element may go to [`Stream::leaf`], and the white space between them nowhere.
    #[inline]
    pub fn takes_leaves(&self) -> bool {
        let is_plain = |frame: &Frame<'_>| frame.shape.text.is_none() && !frame.is_nil;
        self.dropped_depth == 0
            && !self.is_suspect
            && self.frames.last().map_or_else(|| self.envelope.takes_leaves(), is_plain)
    }

    /// Has the effect of a start tag without attributes, this text and an end tag; or else none, and returns false.
    #[inline(always)]
    pub fn leaf(&mut self, name: NameId, text: &str, context: &Context<'_>, is_valid: impl FnOnce() -> bool) -> bool {
        let Conversion { tables, shapes, options, .. } = self.conversion;
        let known = self.namer.element(name, context);
        if !self.is_in_record() {
            return self.envelope.ignores(name, known, context) && is_valid();
        }
        // An empty element may have a default.
        let Some(parent) = self.frames.last_mut().filter(|_| !text.is_empty()) else { return false };
        let Some(step) = tables.compiled(parent.shape.type_id).children.get(known) else { return false };
        let (symbol, shape) = (step.symbol as usize, shapes.get(step.type_id as TypeId));
        let Some(scalar) = shape.text.filter(|_| !shape.is_object) else { return false };
        let (value, repeats) = (scalar.value(text, &options.nulls), parent.shape.children[symbol].occurs.repeats);
        let element = Element { shape, name, symbol: Some(symbol), repeats, is_nil: false, is_substituted: false };
        let needs_warning = tables.grammar.dialect == Dialect::Sire && value.drops_zeros();
        let is_taken = !needs_warning && self.writer.leaf(element, &value, is_valid);
        if is_taken {
            parent.note_child(name);
        }
        is_taken
    }

    /// The shape for an `xsi:type` that extends a simple type.
    #[cold]
    fn xsi_type(&self, type_id: TypeId, tag: &Tag<'_>, context: &Context<'_>) -> Option<TypeId> {
        let tables = self.conversion.tables;
        let written =
            tag.value(tag.attributes.iter().find(|attribute| context.names().name(attribute.name).is_xsi("type"))?);
        let selects = |&id: &TypeId| {
            let mut attributes = tables.grammar.types[id].named_attributes();
            attributes.any(|(name, text)| name.is_xsi("type") && text.accepts_in(written, &tables.here(context)))
        };
        tables.grammar.types[type_id].xsi_types.iter().copied().find(selects)
    }

    #[inline]
    fn add_attribute(
        &mut self,
        shape: &Shape,
        known: Known,
        source: Source<'_>,
        text: &str,
        context: &mut Context<'_>,
    ) {
        let Conversion { tables, options, .. } = self.conversion;
        let written = if let Source::Written(attribute) = source { Some(attribute) } else { None };
        let Some(index) = tables.compiled(shape.type_id).attributes.get(known).map(|rule| rule.index as usize) else {
            if shape.has_other_attributes || (known >= XSI_NAMES && !self.is_suspect) {
                let name = match source {
                    Source::Written(attribute) => context.names().name(attribute.name),
                    Source::Default(name) => name,
                };
                let key = Key::new(format!("@{}", tables.grammar.prefixes.attribute(name)));
                self.writer.attribute(AttributeKey::Other(&key), &Value::One(Kind::String, text.into()), context);
                self.note_refusal(written, context);
            }
            return;
        };
        let rule = || &tables.grammar.types[shape.type_id].attributes.declared[index].value;
        let is_bad = self.is_suspect && written.is_some() && !self.accepts(rule(), text, context);
        let value = if is_bad { Value::Null } else { shape.attributes[index].scalar.value(text, &options.nulls) };
        self.writer.attribute(AttributeKey::Declared(index), &value, context);
        self.note_refusal(written, context);
        if written.is_some() && value.drops_zeros() {
            self.warn_of_zeros(shape, Some(index), text, context);
        }
    }

    fn accepts(&self, rule: &Text, text: &str, context: &Context<'_>) -> bool {
        rule.accepts_in(text, &self.conversion.tables.here(context))
    }

    #[inline(always)]
    fn note_refusal(&mut self, attribute: Option<&Attribute>, context: &mut Context<'_>) {
        if let Some(text) = self.writer.take_refusal() {
            self.add_refusal(text, attribute, context);
        }
    }

    #[cold]
    fn add_refusal(&mut self, text: String, attribute: Option<&Attribute>, context: &mut Context<'_>) {
        let span: Span = match attribute {
            Some(attribute) => context.attribute_span(attribute),
            None => context.element_span(),
        };
        let kind = crate::diagnostic::Kind::Described { code: Code::UnfitValue, text };
        self.refusals.push(Diagnostic::new(kind, span, context.path_to(usize::MAX, None), ""));
    }

    /// The numbers of an XSD are numbers by its author's word. Those of a `.sire` file may be a guess from a sample.
    #[cold]
    fn warn_of_zeros(&mut self, shape: &Shape, attribute: Option<usize>, value: &str, context: &mut Context<'_>) {
        let grammar = &self.conversion.tables.grammar;
        if grammar.dialect != Dialect::Sire || !self.has_lost_zeros.insert((shape.type_id, attribute)) {
            return;
        }
        let of_attribute =
            attribute.map(|index| format!("{} of ", shape.attributes[index].key.name)).unwrap_or_default();
        let place = of_attribute + &phrase::subject(&grammar.types[shape.type_id].label);
        let message = format!(
            "{place}: \"{}\" loses its leading zeros as a number; give it a type such as #token, or run `sire infer --extend`",
            phrase::excerpt(value.trim_ascii())
        );
        self.conversion.warn(format!("zeros {place}"), message, context);
    }

    #[inline]
    pub fn text(&mut self, text: &str) -> Result<()> {
        let Some(frame) = self.frames.last_mut() else {
            self.envelope.text(text);
            return Ok(());
        };
        if text.is_empty() || self.dropped_depth > 0 {
            return Ok(());
        }
        frame.default = None;
        match frame.shape.text {
            None => Ok(()),
            _ if frame.is_nil => Ok(()),
            Some(Scalar::VERBATIM) => {
                frame.has_text = frame.has_text || (frame.shape.has_telling_order && !is_blank(text));
                self.writer.text(text)
            }
            Some(_) => {
                self.value.push_str(text);
                Ok(())
            }
        }
    }

    /// Returns whether this ends a record, which the caller must then have the writer keep or discard.
    #[inline]
    pub fn end(&mut self, context: &mut Context<'_>) -> Result<bool> {
        if self.dropped_depth > 0 {
            self.dropped_depth -= 1;
            return Ok(false);
        }
        let Some(&Frame { shape, is_nil, default, .. }) = self.frames.last() else {
            self.envelope.end(context);
            return Ok(false);
        };
        if let Some(default) = default {
            self.text(default)?;
        }
        let text = std::mem::take(&mut self.value);
        let rule = || &self.conversion.tables.grammar.types[shape.type_id].text;
        let value = shape.text.filter(|&scalar| scalar != Scalar::VERBATIM && !is_nil).map(|scalar| {
            let is_bad = self.is_suspect && default.is_none() && !self.accepts(rule(), &text, context);
            if is_bad { Value::Null } else { scalar.value(&text, &self.conversion.options.nulls) }
        });
        self.writer.end(value.as_ref(), context)?;
        self.note_refusal(None, context);
        if default.is_none() && value.is_some_and(|value| value.drops_zeros()) {
            self.warn_of_zeros(shape, None, &text, context);
        }
        self.value = text;
        let frame = self.frames.pop().expect("it was just looked at");
        let has_two_kinds = frame.has_two_names || (frame.has_text && frame.first_child.is_some());
        if has_two_kinds && shape.has_telling_order && !shape.is_ordered && self.has_lost_order.insert(shape.type_id) {
            self.warn_of_order(shape, context);
        }
        if self.frames.is_empty() && !self.conversion.extras.is_empty() {
            self.add_extras(context);
        }
        Ok(self.frames.is_empty())
    }

    #[cold]
    fn warn_of_order(&self, shape: &Shape, context: &mut Context<'_>) {
        let label = &self.conversion.tables.grammar.types[shape.type_id].label;
        let written = context.path().next_back().cloned().unwrap_or_default();
        let message =
            format!("<{written}>: the order of its content carries meaning, and is lost; keep it with --ordered");
        self.conversion.warn(format!("order {label}"), message, context);
    }

    fn add_extras(&mut self, context: &mut Context<'_>) {
        let carried = self.conversion.carries.len();
        for index in 0..carried {
            self.writer.extra(index, self.envelope.carried[index].take(), context);
            self.note_refusal(None, context);
        }
        if self.conversion.options.source {
            let place = context.element_place();
            let line = place.position.map_or(1, |position| position.line).to_string();
            self.writer.extra(carried, &Value::One(Kind::String, place.file.into()), context);
            self.writer.extra(carried + 1, &Value::One(Kind::Integer, line.into()), context);
        }
    }
}

/// Where the value of an attribute comes from.
#[derive(Clone, Copy)]
enum Source<'a> {
    Written(&'a Attribute),
    Default(&'a Name),
}

fn says_nil(tag: &Tag<'_>, context: &Context<'_>) -> bool {
    let mut nil = tag.attributes.iter().filter(|attribute| context.names().name(attribute.name).is_xsi("nil"));
    nil.any(|attribute| matches!(tag.value(attribute).trim_ascii(), "true" | "1"))
}
