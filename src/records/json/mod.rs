//! Writes records as lines of JSON.

mod spool;
mod value;

use std::io::Write;

use foldhash::HashMap;
use spool::{Rope, Spool};

use super::conversion::Conversion;
use super::scalar::{Kind, Value};
use super::shape::{Key, Shape};
use super::writer::{AttributeKey, Element, RecordWriter};
use crate::error::{Error, Result};
use crate::xml::{Context, NameId};

/// Up to this many names among an element's children are searched one by one.
const FEW_MEMBERS: usize = 32;

/// What is written of the outermost element.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    /// Its value, under its name as the one key of an object.
    Document,
    Value,
    /// An object, even if it has only text, so that further columns can follow.
    Object,
    /// An object with just the attributes and children that the writer is given.
    Members,
    /// The array of its `#content`.
    Content,
}

/// The values of one child name. Interleaved children must wait here until their parent ends.
struct Member<'a> {
    first: Element<'a>,
    values: Rope,
}

/// An open element. Its buffers serve the next element at the same depth.
struct Frame<'a> {
    element: Element<'a>,
    /// Whether `text` holds the items of `#content`, and whether the last of them is a string that is still open.
    is_ordered: bool,
    in_string: bool,
    /// Members that are complete, each with a comma after it.
    attributes: Vec<u8>,
    /// Free text, already escaped.
    text: Rope,
    members: Vec<Member<'a>>,
    used: usize,
    by_name: HashMap<NameId, usize>,
}

pub(crate) struct JsonWriter<'a> {
    conversion: &'a Conversion<'a>,
    pub(super) form: Form,
    frames: Vec<Frame<'a>>,
    depth: usize,
    spool: Spool,
    /// The outermost element, once it has ended.
    line: Rope,
    kept: Rope,
}

pub(super) fn unwritable(cause: std::io::Error) -> Error {
    Error::io("the JSON cannot be written", &cause)
}

impl<'a> JsonWriter<'a> {
    pub fn new(conversion: &'a Conversion<'a>) -> JsonWriter<'a> {
        let form = match conversion.records {
            None => Form::Document,
            Some(_) if conversion.extras.is_empty() => Form::Value,
            Some(_) => Form::Object,
        };
        let (spool, line, kept) = Default::default();
        JsonWriter { conversion, form, frames: Vec::new(), depth: 0, spool, line, kept }
    }

    /// Moves the lines that it has kept to `output`. No record may be open.
    pub fn drain(&mut self, output: &mut impl Write) -> Result<()> {
        self.spool.copy(&self.kept, output).map_err(unwritable)?;
        self.kept.clear();
        if self.depth == 0 && self.line.is_empty() {
            self.spool.restart();
        }
        Ok(())
    }

    /// Moves the element that has ended to `output`, without a line end.
    pub(super) fn take_value(&mut self, output: &mut Vec<u8>) -> Result<()> {
        self.spool.append(&mut self.kept, &mut self.line)?;
        self.drain(output)
    }

    /// Opens the object that the line is, for a further key.
    fn add_key(&mut self, key: &Key) {
        let tail = &mut self.line.tail;
        tail.pop();
        tail.extend((tail.last() != Some(&b'{')).then_some(b','));
        tail.extend_from_slice(key.json.as_bytes());
    }
}

impl<'a> RecordWriter<'a> for JsonWriter<'a> {
    fn fresh(&self) -> Self {
        JsonWriter::new(self.conversion)
    }

    #[inline]
    fn start(&mut self, element: Element<'a>, _: &mut Context<'_>) {
        if self.depth == self.frames.len() {
            self.frames.push(Frame::new(element));
        }
        let frame = &mut self.frames[self.depth];
        frame.is_ordered = element.shape.is_ordered && (self.depth > 0 || self.form != Form::Members);
        (frame.element, frame.in_string, frame.used) = (element, false, 0);
        frame.attributes.clear();
        self.depth += 1;
    }

    #[inline]
    fn leaf(&mut self, element: Element<'a>, value: &Value<'_>, is_valid: impl FnOnce() -> bool) -> bool {
        let parent = &mut self.frames[self.depth - 1];
        // Moving a tail out of memory can fail, so that is left to `end`.
        let is_long =
            parent.find_member(element.name).is_some_and(|index| parent.members[index].values.has_long_tail());
        if parent.is_ordered || element.shape.is_ordered || is_long || !is_valid() {
            return false;
        }
        if let Some(out) = parent.room_for(element) {
            value::write(value, &mut out.tail);
        }
        true
    }

    #[inline]
    fn attribute(&mut self, key: AttributeKey<'_>, value: &Value<'_>, _: &mut Context<'_>) {
        let frame = &mut self.frames[self.depth - 1];
        let key = match key {
            AttributeKey::Declared(index) => &frame.element.shape.attributes[index].key,
            AttributeKey::Other(key) => key,
        };
        frame.attributes.extend_from_slice(key.json.as_bytes());
        value::write(value, &mut frame.attributes);
        frame.attributes.push(b',');
    }

    #[inline]
    fn text(&mut self, text: &str) -> Result<()> {
        let frame = &mut self.frames[self.depth - 1];
        if frame.is_ordered && !std::mem::replace(&mut frame.in_string, true) {
            frame.text.tail.extend_from_slice(if frame.text.is_empty() { b"\"" } else { b",\"" });
        }
        value::escaped(text, &mut frame.text.tail);
        self.spool.relieve(&mut frame.text)
    }

    #[inline]
    fn end(&mut self, value: Option<&Value<'_>>, context: &mut Context<'_>) -> Result<()> {
        self.depth -= 1;
        let (outer, inner) = self.frames.split_at_mut(self.depth);
        let (frame, mut surplus) = (&mut inner[0], Rope::default());
        let form = match outer.last() {
            None => self.form,
            Some(parent) if parent.is_ordered => Form::Document,
            Some(_) => Form::Value,
        };
        let out = match outer.last_mut() {
            Some(parent) => parent.room_for(frame.element).unwrap_or(&mut surplus),
            None => &mut self.line,
        };
        let write_key = |element: Element<'_>, out: &mut Vec<u8>| match &element.shape.key {
            Some(key) => out.extend_from_slice(key.json.as_bytes()),
            None => {
                let name = self.conversion.tables.grammar.prefixes.element(context.names().name(element.name));
                out.extend_from_slice(Key::new(name).json.as_bytes())
            }
        };
        if form == Form::Document {
            out.tail.push(b'{');
            write_key(frame.element, &mut out.tail);
        }
        frame.write(form, value, write_key, &mut self.spool, out)?;
        out.tail.extend((form == Form::Document).then_some(b'}'));
        // The end of a line must stay at hand for further keys.
        if self.depth == 0 { Ok(()) } else { self.spool.relieve(out) }
    }

    fn extra(&mut self, index: usize, value: &Value<'_>, _: &mut Context<'_>) {
        self.add_key(&self.conversion.extras[index].0);
        value::write(value, &mut self.line.tail);
        self.line.tail.push(b'}');
    }

    #[inline]
    fn take_refusal(&mut self) -> Option<String> {
        None
    }

    #[inline]
    fn keep(&mut self, errors: &[String]) -> Result<()> {
        if let Some((key, _)) = self.conversion.extras.last().filter(|_| !errors.is_empty()) {
            self.add_key(key);
            value::write_list(Kind::String, errors.iter().map(String::as_str), &mut self.line.tail);
            self.line.tail.push(b'}');
        }
        self.line.tail.push(b'\n');
        self.spool.append(&mut self.kept, &mut self.line)
    }

    fn discard(&mut self) {
        self.line.clear();
    }

    #[inline]
    fn is_full(&self) -> bool {
        true
    }
}

impl<'a> Frame<'a> {
    #[cold]
    fn new(element: Element<'a>) -> Frame<'a> {
        Frame {
            element,
            is_ordered: false,
            in_string: false,
            attributes: Vec::new(),
            text: Rope::default(),
            members: Vec::new(),
            used: 0,
            by_name: HashMap::default(),
        }
    }

    #[inline]
    fn find_member(&self, name: NameId) -> Option<usize> {
        match self.used {
            ..=FEW_MEMBERS => self.members[..self.used].iter().rposition(|member| member.first.name == name),
            _ => self.by_name.get(&name).copied(),
        }
    }

    /// Where the value of a child goes. There is no room for a second one that does not repeat.
    #[inline]
    fn room_for(&mut self, child: Element<'a>) -> Option<&mut Rope> {
        if self.is_ordered {
            self.text.tail.extend(std::mem::take(&mut self.in_string).then_some(b'"'));
            self.text.tail.extend((!self.text.is_empty()).then_some(b','));
            return Some(&mut self.text);
        }
        if let Some(index) = self.find_member(child.name) {
            let values = Some(&mut self.members[index].values).filter(|_| child.repeats)?;
            values.tail.push(b',');
            return Some(values);
        }
        if self.used == self.members.len() {
            self.members.push(Member { first: child, values: Rope::default() });
        }
        if self.used == FEW_MEMBERS {
            self.by_name = self.members[..self.used].iter().map(|member| member.first.name).zip(0..).collect();
        }
        if self.used >= FEW_MEMBERS {
            self.by_name.insert(child.name, self.used);
        }
        self.used += 1;
        let member = &mut self.members[self.used - 1];
        member.first = child;
        Some(&mut member.values)
    }

    /// Appends the JSON for the finished element, and leaves its buffers empty.
    #[inline]
    fn write(
        &mut self,
        form: Form,
        value: Option<&Value<'_>>,
        write_key: impl Fn(Element<'_>, &mut Vec<u8>),
        spool: &mut Spool,
        out: &mut Rope,
    ) -> Result<()> {
        let shape: &Shape = self.element.shape;
        if self.element.is_nil {
            out.tail.extend_from_slice(if form == Form::Object { b"{}" } else { b"null" });
            return Ok(());
        }
        let is_object = form != Form::Content && (shape.is_object || form == Form::Object);
        if is_object {
            out.tail.push(b'{');
            out.tail.extend_from_slice(&self.attributes);
        }
        if self.is_ordered {
            out.tail.extend_from_slice(if is_object { b"\"#content\":[" } else { b"[" });
            spool.append(out, &mut self.text)?;
            out.tail.extend_from_slice(if self.in_string { b"\"]" } else { b"]" });
        } else if shape.text.is_some() && form != Form::Members {
            out.tail.extend_from_slice(if is_object { b"\"#text\":" } else { b"" });
            if let Some(value) = value {
                value::write(value, &mut out.tail);
            } else {
                out.tail.push(b'"');
                spool.append(out, &mut self.text)?;
                out.tail.push(b'"');
            }
            out.tail.extend(is_object.then_some(b','));
        }
        for member in &mut self.members[..self.used] {
            write_key(member.first, &mut out.tail);
            out.tail.extend(member.first.repeats.then_some(b'['));
            spool.append(out, &mut member.values)?;
            out.tail.extend_from_slice(if member.first.repeats { b"]," } else { b"," });
        }
        if is_object {
            out.tail.pop_if(|last| *last == b',');
            out.tail.push(b'}');
        }
        Ok(())
    }
}
