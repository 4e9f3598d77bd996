//! Turns events into JSON. It trusts them to be valid; what it makes of others is thrown away.

use foldhash::HashMap;

use super::scalar::{self, Scalar};
use super::shape::{Shape, Shapes};
use super::spool::{Rope, Spool};
use crate::error::{Result, Warning};
use crate::expr::name::is_blank;
use crate::schema::{Grammar, TypeId};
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
    /// The types of the open elements around the line's.
    envelope: Vec<TypeId>,
    frames: Vec<Frame>,
    depth: usize,
    /// The innermost element's typed text.
    value: String,
    warned: foldhash::HashSet<TypeId>,
    pub spool: Spool,
    /// The last line that was completed.
    pub line: Rope,
}

impl<'a> Converter<'a> {
    pub fn new(shapes: &'a Shapes<'a>, records: Option<&'a [TypeId]>, ordered: bool, log: &'a Log) -> Converter<'a> {
        let (known, envelope, frames, value, warned, spool, line) = Default::default();
        Converter { shapes, records, ordered, log, known, envelope, frames, depth: 0, value, warned, spool, line }
    }

    /// A converter for later children of the innermost element, unless that is within a line.
    pub fn fork(&self) -> Option<Converter<'a>> {
        let envelope = vec![*self.envelope.last().filter(|_| self.depth == 0)?];
        Some(Converter { envelope, ..Converter::new(self.shapes, self.records, self.ordered, self.log) })
    }

    pub fn is_in_line(&self) -> bool {
        self.depth > 0
    }

    #[inline]
    fn known(&mut self, name: NameId, context: &Context<'_>) -> Known {
        self.known.get_or_insert_with(name, || self.shapes.tables.known(context.names().name(name)))
    }

    #[inline]
    pub fn start(&mut self, tag: &Tag<'_>, context: &Context<'_>) {
        let (name, tables) = (self.known(tag.name, context), &self.shapes.tables);
        let parent =
            self.frames.get(self.depth.wrapping_sub(1)).map(|frame| frame.type_id).or(self.envelope.last().copied());
        let step = parent.map_or(&tables.roots, |parent| &tables.compiled(parent).children).get(name);
        let type_id = step.map_or(Grammar::UNCHECKED, |step| step.type_id as TypeId);
        if self.depth == 0 && self.records.is_some_and(|records| !records.contains(&type_id)) {
            return self.envelope.push(type_id);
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
        self.value.clear();
        self.depth += 1;
        if !tag.attributes.is_empty() {
            self.add_attributes(shape, tag, context);
        }
    }

    fn add_attributes(&mut self, shape: &Shape, tag: &Tag<'_>, context: &Context<'_>) {
        for attribute in tag.attributes {
            let (name, value, tables) =
                (self.known(attribute.name, context), tag.value(attribute), &self.shapes.tables);
            let frame = &mut self.frames[self.depth - 1];
            let scalar = match tables.compiled(frame.type_id).attributes.get(name) {
                Some(rule) => {
                    let (key, scalar) = &shape.attributes[rule.index as usize];
                    frame.attributes.extend_from_slice(key);
                    *scalar
                }
                None if name < XSI_NAMES && tables.grammar.types[frame.type_id].attributes.open.is_none() => {
                    frame.nil |= name == XSI_NIL && shape.nillable && matches!(value.trim_ascii(), "true" | "1");
                    continue;
                }
                None => {
                    frame.attributes.extend(scalar::key(&format!(
                        "@{}",
                        tables.grammar.prefixes.attribute(context.names().name(attribute.name))
                    )));
                    Scalar::VERBATIM
                }
            };
            scalar.write(value, &mut frame.attributes);
            frame.attributes.push(b',');
        }
    }

    #[inline]
    pub fn text(&mut self, text: &str) -> Result<()> {
        let Some(frame) = self.frames.get_mut(self.depth.wrapping_sub(1)) else { return Ok(()) };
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
        self.depth -= 1;
        let (outer, inner) = self.frames.split_at_mut(self.depth);
        let (frame, shapes, context_now) = (&mut inner[0], self.shapes, &*context);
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
            let (label, position) = (&shapes.tables.grammar.types[frame.type_id].label, context.element_position());
            let message = format!(
                "<{label}>: the order of its content carries meaning, and is lost in the JSON; keep it with --ordered"
            );
            self.log.warn(format!("order {label}"), Warning::at(context.place(position), message));
        }
        self.line.tail.extend((self.depth == 0).then_some(b'\n'));
        Ok(self.depth == 0)
    }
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
                scalar.write(value, &mut out.tail);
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
