//! Turns events into JSON. It trusts them to be valid; what it makes of others is thrown away.

use foldhash::HashMap;

use super::scalar::{self, Scalar};
use super::shape::{Shape, Shapes};
use super::spool::{Rope, Spool};
use super::written::WrittenNames;
use crate::code::Code;
use crate::error::{Result, Warning};
use crate::expr::Name;
use crate::expr::name::is_blank;
use crate::phrase;
use crate::schema::{Dialect, DtdSource, Grammar, TypeId};
use crate::validate::{Known, XSI_NAMES, XSI_NIL};
use crate::xml::{ByName, Context, Log, NameId, Tag};

/// Up to this many names among an element's children are searched one by one.
const FEW_MEMBERS: usize = 32;

/// The values of one child name. Interleaved children must wait here until their parent ends.
#[derive(Default)]
struct Member {
    name: NameId,
    type_id: TypeId,
    is_array: bool,
    values: Rope,
}

/// An open element. Its buffers serve the next element at the same depth.
#[derive(Default)]
struct Frame {
    type_id: TypeId,
    name: NameId,
    is_array: bool,
    nil: bool,
    /// While it is empty: the type of the checking grammar that has its default.
    value_constraint: Option<TypeId>,
    /// Whether `text` holds the items of `#content`, and whether the last of them is a string that is still open.
    is_ordered: bool,
    in_string: bool,
    has_text: bool,
    /// Whether grouping by name has lost something.
    is_shuffled: bool,
    /// Members that are complete, each with a comma after it.
    attributes: Vec<u8>,
    /// Free text, already escaped.
    text: Rope,
    members: Vec<Member>,
    used: usize,
    last: usize,
    by_name: HashMap<NameId, usize>,
}

pub(super) struct Converter<'a> {
    shapes: &'a Shapes<'a>,
    /// The types of the elements that are lines; `None` if documents are.
    records: Option<&'a [TypeId]>,
    ordered: bool,
    log: &'a Log,
    known: ByName<Known>,
    /// Under a DTD, the reader gives names as they are written.
    written: Option<WrittenNames<'a>>,
    /// The types of the open elements around the line's.
    envelope: Vec<TypeId>,
    frames: Vec<Frame>,
    depth: usize,
    /// The innermost element's typed text.
    value: String,
    warned: foldhash::HashSet<TypeId>,
    /// Each element type, or attribute of one, whose loss of zeros is reported.
    padded: foldhash::HashSet<(TypeId, Option<Name>)>,
    pub spool: Spool,
    /// The last line that was completed.
    pub line: Rope,
}

impl<'a> Converter<'a> {
    pub fn new(
        shapes: &'a Shapes<'a>,
        records: Option<&'a [TypeId]>,
        dtd: Option<&'a DtdSource>,
        log: &'a Log,
    ) -> Converter<'a> {
        Converter {
            shapes,
            records,
            ordered: shapes.options.ordered,
            log,
            known: ByName::default(),
            written: dtd.map(|dtd| WrittenNames::new(dtd, shapes.tables)),
            envelope: Vec::new(),
            frames: Vec::new(),
            depth: 0,
            value: String::new(),
            warned: foldhash::HashSet::default(),
            padded: foldhash::HashSet::default(),
            spool: Spool::default(),
            line: Rope::default(),
        }
    }

    /// A converter for later children of the innermost element, unless that is within a line.
    pub fn fork(&self) -> Option<Converter<'a>> {
        let envelope = vec![*self.envelope.last().filter(|_| self.depth == 0)?];
        let dtd = self.written.as_ref().map(|written| written.dtd);
        Some(Converter { envelope, ..Converter::new(self.shapes, self.records, dtd, self.log) })
    }

    pub fn is_in_line(&self) -> bool {
        self.depth > 0
    }

    #[inline]
    fn known(&mut self, name: NameId, context: &Context<'_>) -> Known {
        self.known.get_or_insert_with(name, || self.shapes.tables.known(context.names().name(name)))
    }

    /// `checked` are the element's declared type and the one that it has, in the grammar that checks it.
    #[inline]
    pub fn start(&mut self, tag: &Tag<'_>, checked: Option<(TypeId, TypeId)>, context: &mut Context<'_>) {
        let tables = &self.shapes.tables;
        // A DTD's defaults come from the reader, and its types are not those of `shapes`.
        let (name, checked) = match &mut self.written {
            Some(written) => (written.element(tag.name, context), None),
            None => (self.known(tag.name, context), checked),
        };
        let parent = self.frames.get_mut(self.depth.wrapping_sub(1)).map(|frame| {
            frame.value_constraint = None;
            frame.type_id
        });
        let parent = parent.or(self.envelope.last().copied());
        let step = parent.map_or(&tables.roots, |parent| &tables.compiled(parent).children).get(name);
        let mut type_id = step.map_or(Grammar::UNCHECKED, |step| step.type_id as TypeId);
        if let Some(records) = self.records.filter(|_| self.depth == 0) {
            if !records.contains(&type_id) && tables.compiled(type_id).unchecked {
                type_id = self.under_wildcard(tag.name, checked, records, context).unwrap_or(type_id);
            }
            if !records.contains(&type_id) {
                self.warn_of_namesake(tag.name, records, context);
                return self.envelope.push(type_id);
            }
        }
        if !tag.attributes.is_empty() && self.shapes.get(type_id).has_xsi_types {
            type_id = self.xsi_type(type_id, tag, context).unwrap_or(type_id);
        }
        if self.depth == self.frames.len() {
            self.frames.push(Frame::default());
        }
        let (shape, frame) = (self.shapes.get(type_id), &mut self.frames[self.depth]);
        (frame.type_id, frame.name, frame.is_ordered) = (type_id, tag.name, self.ordered && shape.has_telling_order);
        frame.is_array =
            parent.zip(step).is_some_and(|(parent, step)| self.shapes.get(parent).repeats[step.symbol as usize]);
        (frame.nil, frame.in_string, frame.has_text, frame.is_shuffled, frame.used) = (false, false, false, false, 0);
        frame.attributes.clear();
        frame.value_constraint = checked
            .map(|(declared, _)| declared)
            .filter(|&id| self.shapes.defaults(id).text.is_some() && !is_nil(tag, context));
        self.value.clear();
        self.depth += 1;
        if !tag.attributes.is_empty() {
            self.add_attributes(shape, tag, context);
        }
        let defaults = checked.map_or(&[][..], |(_, type_id)| &self.shapes.defaults(type_id).attributes);
        for (name, value) in defaults {
            if tag.attributes.iter().all(|attribute| context.names().name(attribute.name) != name) {
                self.add_attribute(shape, self.shapes.tables.known(name), name, value);
            }
        }
    }

    /// For an element that has the local name of the records, in another namespace.
    fn warn_of_namesake(&mut self, name: NameId, records: &[TypeId], context: &mut Context<'_>) {
        let (grammar, own) = (&self.shapes.tables.grammar, context.names().name(name));
        let names = || records.iter().filter_map(|&id| grammar.types[id].name.name());
        if self.written.is_none()
            && names().any(|record| record.local == own.local)
            && names().all(|record| record != own)
        {
            let spelt = grammar.prefixes.element(own);
            let message = format!(
                "this <{}> is of another namespace than the records, and is passed over; --records {spelt} gives it",
                own.local
            );
            self.log.warn(format!("namesake {spelt}"), Warning::at(Code::LossyJson, context.element_place(), message));
        }
    }

    /// Outside a line, an element that a wildcard takes has the shape of its own rule, if that is what checks it.
    #[cold]
    fn under_wildcard(
        &self,
        name: NameId,
        checked: Option<(TypeId, TypeId)>,
        records: &[TypeId],
        context: &mut Context<'_>,
    ) -> Option<TypeId> {
        let (grammar, name) = (&self.shapes.tables.grammar, context.names().name(name));
        let is_by_rule = |&id: &TypeId| match checked {
            Some((declared, _)) => self.shapes.checked.globals.get(name) == Some(&declared),
            None => grammar.types[id].is_unchecked(),
        };
        let found = grammar.globals.get(name).copied().filter(is_by_rule);
        if found.is_none() && records.iter().any(|&id| grammar.types[id].name.matches(name)) {
            let written = context.path().next_back().cloned().unwrap_or_default();
            let message = format!("this <{written}> stands where the schema gives it no shape, so it is no record");
            self.log
                .warn(format!("no record {written}"), Warning::at(Code::LossyJson, context.element_place(), message));
        }
        found
    }

    /// The shape for an `xsi:type` that extends a simple type.
    #[cold]
    fn xsi_type(&self, type_id: TypeId, tag: &Tag<'_>, context: &Context<'_>) -> Option<TypeId> {
        let tables = self.shapes.tables;
        let written =
            tag.value(tag.attributes.iter().find(|attribute| context.names().name(attribute.name).is_xsi("type"))?);
        let selects = |&id: &TypeId| {
            let mut attributes = tables.grammar.types[id].named_attributes();
            attributes.any(|(name, text)| name.is_xsi("type") && text.accepts_in(written, &tables.here(context)))
        };
        tables.grammar.types[type_id].xsi_types.iter().copied().find(selects)
    }

    fn add_attributes(&mut self, shape: &Shape, tag: &Tag<'_>, context: &mut Context<'_>) {
        for attribute in tag.attributes {
            let known = match &mut self.written {
                Some(written) => written.attribute(attribute.name, context),
                None => Some(self.known(attribute.name, context)),
            };
            if let Some(known) = known {
                let (name, value) = (context.names().name(attribute.name), tag.value(attribute));
                if self.add_attribute(shape, known, name, value) {
                    let (name, type_id) = (name.clone(), self.frames[self.depth - 1].type_id);
                    self.warn_of_zeros(type_id, Some(name), value, context);
                }
            }
        }
    }

    /// The numbers of an XSD are numbers by its author's word. Those of a `.sire` file may be a guess from a sample.
    #[cold]
    fn warn_of_zeros(&mut self, type_id: TypeId, attribute: Option<Name>, value: &str, context: &mut Context<'_>) {
        let grammar = &self.shapes.tables.grammar;
        if grammar.dialect != Dialect::Sire || !self.padded.insert((type_id, attribute.clone())) {
            return;
        }
        let of_attribute =
            attribute.map(|name| format!("@{} of ", grammar.prefixes.attribute(&name))).unwrap_or_default();
        let place = of_attribute + &phrase::subject(&grammar.types[type_id].label);
        let message = format!(
            "{place}: \"{}\" loses its leading zeros as a JSON number; give it a type such as #token, or run `sire infer --extend`",
            phrase::excerpt(value.trim_ascii())
        );
        self.log.warn(format!("zeros {place}"), Warning::at(Code::LossyJson, context.element_place(), message));
    }

    /// Returns whether the value loses leading zeros.
    #[inline]
    fn add_attribute(&mut self, shape: &Shape, known: Known, name: &Name, value: &str) -> bool {
        let (tables, frame) = (self.shapes.tables, &mut self.frames[self.depth - 1]);
        let scalar = match tables.compiled(frame.type_id).attributes.get(known) {
            Some(rule) => {
                let (key, scalar) = &shape.attributes[rule.index as usize];
                frame.attributes.extend_from_slice(key);
                *scalar
            }
            None if known < XSI_NAMES && tables.grammar.types[frame.type_id].attributes.open.is_none() => {
                frame.nil |= known == XSI_NIL && shape.nillable && matches!(value.trim_ascii(), "true" | "1");
                return false;
            }
            None => {
                frame.attributes.extend(scalar::key(&format!("@{}", tables.grammar.prefixes.attribute(name))));
                Scalar::VERBATIM
            }
        };
        scalar.write(value, &self.shapes.options.nulls, &mut frame.attributes);
        frame.attributes.push(b',');
        scalar.drops_zeros(value, &self.shapes.options.nulls)
    }

    #[inline]
    pub fn text(&mut self, text: &str) -> Result<()> {
        let Some(frame) = self.frames.get_mut(self.depth.wrapping_sub(1)) else { return Ok(()) };
        if !text.is_empty() {
            frame.value_constraint = None;
        }
        let shape = self.shapes.get(frame.type_id);
        match shape.text {
            None => return Ok(()),
            Some(Scalar::VERBATIM) if !text.is_empty() => {}
            Some(_) => {
                self.value.push_str(text);
                return Ok(());
            }
        }
        if frame.is_ordered && !std::mem::replace(&mut frame.in_string, true) {
            frame.text.tail.extend_from_slice(if frame.text.is_empty() { b"\"" } else { b",\"" });
        }
        frame.has_text = frame.has_text || (shape.has_telling_order && !is_blank(text));
        scalar::escaped(text, &mut frame.text.tail);
        self.spool.relieve(&mut frame.text)
    }

    /// Returns whether this completes a line.
    #[inline]
    pub fn end(&mut self, context: &mut Context<'_>) -> Result<bool> {
        if self.depth == 0 {
            self.envelope.pop();
            return Ok(false);
        }
        let shapes = self.shapes;
        let frame = &self.frames[self.depth - 1];
        if let Some(value) = frame.value_constraint.and_then(|id| shapes.defaults(id).text.as_ref()) {
            self.text(value)?;
        } else if shapes
            .get(frame.type_id)
            .text
            .is_some_and(|scalar| scalar.drops_zeros(&self.value, &shapes.options.nulls))
        {
            self.warn_of_zeros(frame.type_id, None, &self.value.clone(), context);
        }
        self.depth -= 1;
        let (outer, inner) = self.frames.split_at_mut(self.depth);
        let (frame, context_now) = (&mut inner[0], &*context);
        let is_wrapped = outer.last().map_or(self.records.is_none(), |parent| parent.is_ordered);
        let out = match outer.last_mut() {
            Some(parent) => parent.room_for(frame),
            None => &mut self.line,
        };
        if is_wrapped {
            out.tail.push(b'{');
            write_key(shapes, frame.type_id, frame.name, context_now, &mut out.tail);
        }
        frame.write(shapes, &self.value, &mut self.spool, context_now, out)?;
        out.tail.extend(is_wrapped.then_some(b'}'));
        self.spool.relieve(out)?;
        let loses_order = frame.is_shuffled || frame.used + usize::from(frame.has_text) > 1;
        if loses_order && shapes.get(frame.type_id).has_telling_order && self.warned.insert(frame.type_id) {
            let label = &shapes.tables.grammar.types[frame.type_id].label;
            let written = context.path().next_back().cloned().unwrap_or_default();
            let message = format!(
                "<{written}>: the order of its content carries meaning, and is lost in the JSON; keep it with --ordered"
            );
            self.log.warn(format!("order {label}"), Warning::at(Code::LossyJson, context.element_place(), message));
        }
        self.line.tail.extend((self.depth == 0).then_some(b'\n'));
        Ok(self.depth == 0)
    }
}

fn is_nil(tag: &Tag<'_>, context: &Context<'_>) -> bool {
    let mut nil = tag.attributes.iter().filter(|attribute| context.names().name(attribute.name).is_xsi("nil"));
    nil.any(|attribute| matches!(tag.value(attribute).trim_ascii(), "true" | "1"))
}

#[inline]
fn write_key(shapes: &Shapes<'_>, type_id: TypeId, name: NameId, context: &Context<'_>, out: &mut Vec<u8>) {
    match &shapes.get(type_id).key[..] {
        [] => out.extend(scalar::key(&shapes.tables.grammar.prefixes.element(context.names().name(name)))),
        key => out.extend_from_slice(key),
    }
}

impl Frame {
    /// Where the value of a child goes.
    #[inline]
    fn room_for(&mut self, child: &Frame) -> &mut Rope {
        if self.is_ordered {
            self.text.tail.extend(std::mem::take(&mut self.in_string).then_some(b'"'));
            self.text.tail.extend((!self.text.is_empty()).then_some(b','));
            return &mut self.text;
        }
        let found = match self.used {
            ..=FEW_MEMBERS => self.members[..self.used].iter().rposition(|member| member.name == child.name),
            _ => self.by_name.get(&child.name).copied(),
        };
        if let Some(index) = found {
            self.is_shuffled |= std::mem::replace(&mut self.last, index) != index;
            self.members[index].values.tail.push(b',');
            return &mut self.members[index].values;
        }
        if self.used == self.members.len() {
            self.members.push(Member::default());
        }
        if self.used == FEW_MEMBERS {
            self.by_name = self.members[..self.used].iter().map(|member| member.name).zip(0..).collect();
        }
        if self.used >= FEW_MEMBERS {
            self.by_name.insert(child.name, self.used);
        }
        (self.last, self.used) = (self.used, self.used + 1);
        let member = &mut self.members[self.last];
        (member.name, member.type_id, member.is_array) = (child.name, child.type_id, child.is_array);
        &mut member.values
    }

    /// Appends the JSON for the finished element, and leaves its buffers empty.
    #[inline]
    fn write(
        &mut self,
        shapes: &Shapes<'_>,
        value: &str,
        spool: &mut Spool,
        context: &Context<'_>,
        out: &mut Rope,
    ) -> Result<()> {
        let shape = shapes.get(self.type_id);
        if self.nil {
            self.text.clear();
            self.members.clear();
            self.used = 0;
            out.tail.extend_from_slice(b"null");
            return Ok(());
        }
        if shape.is_object {
            out.tail.push(b'{');
            out.tail.extend_from_slice(&self.attributes);
        }
        if self.is_ordered {
            out.tail.extend_from_slice(b"\"#content\":[");
            spool.append(out, &mut self.text)?;
            out.tail.extend_from_slice(if self.in_string { b"\"]}" } else { b"]}" });
            return Ok(());
        }
        if let Some(scalar) = shape.text {
            out.tail.extend_from_slice(if shape.is_object { b"\"#text\":" } else { b"" });
            if scalar == Scalar::VERBATIM {
                out.tail.push(b'"');
                spool.append(out, &mut self.text)?;
                out.tail.push(b'"');
            } else {
                scalar.write(value, &shapes.options.nulls, &mut out.tail);
            }
            out.tail.extend(shape.is_object.then_some(b','));
        }
        for member in &mut self.members[..self.used] {
            write_key(shapes, member.type_id, member.name, context, &mut out.tail);
            out.tail.extend(member.is_array.then_some(b'['));
            spool.append(out, &mut member.values)?;
            out.tail.extend_from_slice(if member.is_array { b"]," } else { b"," });
        }
        if shape.is_object {
            out.tail.pop_if(|last| *last == b',');
            out.tail.push(b'}');
        }
        Ok(())
    }
}
