//! Documents as the JSON that the `json-schema` export describes.

mod scalar;
mod spool;

use std::io::Write;

use indexmap::IndexMap;
use spool::{Rope, Spool};

use crate::error::{Error, Result};
use crate::schema::{Grammar, Text, TypeId};
use crate::validate::{Known, Tables, Validator, Violation};
use crate::xml::{ByName, Context, Input, NameId, Session, Sink, Tag};

impl Validator {
    /// Writes a valid document to `output` as one line of JSON, and returns true. For an invalid one it writes nothing,
    /// calls `on_violation` for each violation, and returns false.
    ///
    /// The shape depends on the schema alone: `@name` is an attribute, `#text` the text, and a child is an array
    /// exactly where it may repeat. Memory stays flat, since large parts wait in a temporary file.
    ///
    /// ```
    /// use sire::{Input, ReadOptions, Validator};
    ///
    /// let validator = Validator::new(&"book [@id #integer] = author+ title".parse()?, ReadOptions::default());
    /// let book = Input::bytes("book.xml", "<book id='7'><author>Austen</author><title>Emma</title></book>");
    ///
    /// let mut json = Vec::new();
    /// assert!(validator.to_json(&book, &mut json, |_| ())?);
    /// assert_eq!(json.trim_ascii(), br#"{"book":{"@id":7,"author":["Austen"],"title":"Emma"}}"#);
    /// # Ok::<(), sire::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Validator::validate`], or if `output` or the temporary file cannot be written.
    pub fn to_json(
        &self,
        input: &Input,
        mut output: impl Write,
        mut on_violation: impl FnMut(Violation),
    ) -> Result<bool> {
        let mut converter = Converter::new(&self.tables);
        let mut valid = true;
        let mut report = |violation: Violation| {
            valid = false;
            on_violation(violation);
        };
        self.check(&mut report, |checker| Session::new(&self.options).read(input, &mut (checker, &mut converter)))?;
        if valid {
            let written = converter.spool.copy(&converter.document, &mut output).and_then(|()| output.flush());
            written.map_err(|cause| Error::io("the JSON cannot be written", &cause))?;
        }
        Ok(valid)
    }
}

/// An open element.
#[derive(Default)]
struct Frame {
    type_id: TypeId,
    name: NameId,
    is_array: bool,
    /// Members that are complete, each with a comma after it.
    attributes: Vec<u8>,
    /// Free text, already escaped.
    text: Rope,
    /// The values of each child name, and whether they form an array. Interleaved children must wait here.
    children: IndexMap<NameId, (Rope, bool), foldhash::fast::RandomState>,
}

struct Converter<'a> {
    tables: &'a Tables,
    /// For each type, which of its children may repeat.
    repeats: Vec<Vec<bool>>,
    known: ByName<Known>,
    open: Vec<Frame>,
    /// The innermost element's typed text.
    value: String,
    spool: Spool,
    document: Rope,
}

impl<'a> Converter<'a> {
    fn new(tables: &'a Tables) -> Converter<'a> {
        let repeats =
            tables.grammar.types.iter().map(|each| each.pattern.counts().values().map(|count| count.repeats).collect());
        let (known, open, value) = (ByName::default(), Vec::new(), String::new());
        Converter {
            tables,
            repeats: repeats.collect(),
            known,
            open,
            value,
            spool: Spool::default(),
            document: Rope::default(),
        }
    }

    fn known(&mut self, name: NameId, context: &Context<'_>) -> Known {
        self.known.get_or_insert_with(name, || self.tables.known(context.names().name(name)))
    }

    fn key(&self, name: NameId, context: &Context<'_>, out: &mut Vec<u8>) {
        scalar::string(&self.tables.grammar.prefixes.element(context.names().name(name)), out);
        out.push(b':');
    }

    /// Appends the JSON for a finished element.
    fn finish(&mut self, frame: Frame, context: &Context<'_>, out: &mut Rope) -> Result<()> {
        let rule = &self.tables.grammar.types[frame.type_id];
        let is_object = !rule.attributes.is_none() || !rule.pattern.is_empty() || rule.text == Text::Blank;
        let mut has_members = !frame.attributes.is_empty();
        if is_object {
            out.tail.push(b'{');
            out.tail.extend(&frame.attributes);
        }
        if rule.text != Text::Blank {
            out.tail.extend(if is_object { &b"\"#text\":"[..] } else { b"" });
            if rule.text == Text::Any {
                out.tail.push(b'"');
                self.spool.append(out, frame.text)?;
                out.tail.push(b'"');
            } else {
                scalar::typed(&rule.text, &self.value, &mut out.tail);
            }
            out.tail.extend(is_object.then_some(b','));
            has_members = true;
        }
        for (name, (values, is_array)) in frame.children {
            self.key(name, context, &mut out.tail);
            out.tail.extend(is_array.then_some(b'['));
            self.spool.append(out, values)?;
            out.tail.extend(if is_array { &b"],"[..] } else { b"," });
            has_members = true;
        }
        if is_object {
            out.tail.truncate(out.tail.len() - usize::from(has_members));
            out.tail.push(b'}');
        }
        self.spool.relieve(out)
    }
}

impl Sink for Converter<'_> {
    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        let name = self.known(tag.name, context);
        let parent = self.open.last().map(|frame| frame.type_id);
        let step = parent.map_or(&self.tables.roots, |parent| &self.tables.types[parent].children).get(name);
        // Without a step the document is invalid, and nothing will be written.
        let type_id = step.map_or(Grammar::UNCHECKED, |step| step.type_id);
        let is_array = parent.zip(step).is_some_and(|(parent, step)| self.repeats[parent][step.symbol as usize]);
        let mut frame = Frame { type_id, name: tag.name, is_array, ..Frame::default() };
        for attribute in tag.attributes {
            let index = self.tables.types[type_id].attributes.get(self.known(attribute.name, context));
            let grammar = &self.tables.grammar;
            let text = index.map_or(&Text::Any, |index| &grammar.types[type_id].attributes.declared[index].value);
            let name = grammar.prefixes.attribute(context.names().name(attribute.name));
            scalar::string(&format!("@{name}"), &mut frame.attributes);
            frame.attributes.push(b':');
            scalar::typed(text, tag.value(attribute), &mut frame.attributes);
            frame.attributes.push(b',');
        }
        self.open.push(frame);
        self.value.clear();
        Ok(())
    }

    fn text(&mut self, text: &str, _: &mut Context<'_>) -> Result<()> {
        let Some(frame) = self.open.last_mut() else { return Ok(()) };
        match self.tables.grammar.types[frame.type_id].text {
            Text::Blank => {}
            Text::Any => scalar::escaped(text, &mut frame.text.tail),
            Text::Typed { .. } => self.value.push_str(text),
        }
        self.spool.relieve(&mut frame.text)
    }

    fn end(&mut self, context: &mut Context<'_>) -> Result<()> {
        let Some(frame) = self.open.pop() else { return Ok(()) };
        let (name, is_array) = (frame.name, frame.is_array);
        let slot = |parent: &mut Frame| std::mem::take(&mut parent.children.entry(name).or_default().0);
        let mut out = self.open.last_mut().map(slot).unwrap_or_default();
        if self.open.is_empty() {
            out.tail.push(b'{');
            self.key(name, context, &mut out.tail);
        } else if !out.is_empty() {
            out.tail.push(b',');
        }
        self.finish(frame, context, &mut out)?;
        match self.open.last_mut() {
            Some(parent) => _ = parent.children.insert(name, (out, is_array)),
            None => {
                out.tail.extend(b"}\n");
                self.document = out;
            }
        }
        Ok(())
    }
}
