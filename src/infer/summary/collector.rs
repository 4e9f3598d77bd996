//! Turns one document's events into a summary.

use super::{DOCUMENT, NameIndex, Spelling, Spot, Summary, Values};
use crate::error::{Error, Place, Result};
use crate::expr::name::is_blank;
use crate::limits::Limits;
use crate::xml::{ByName, Context, Declarations, Input, NameId, Sink, Split, Tag};

#[derive(Debug, Default)]
struct Frame {
    name: NameIndex,
    /// The index in [`Summary::elements`].
    element: usize,
    children: Spelling,
    has_text: bool,
    /// Whether `Collector::value` has all of this element's text, because its type is still open.
    holds_value: bool,
}

/// Where a name was last found, as an element and as an attribute. It is nearly always there again.
#[derive(Clone, Copy, Debug)]
struct Recent {
    element: (NameIndex, usize),
    attribute: (usize, usize),
}

pub(crate) struct Collector<'a> {
    input: &'a Input,
    summary: Summary,
    indices: ByName<NameIndex>,
    recent: Vec<Recent>,
    frames: Vec<Frame>,
    depth: usize,
    value: String,
    /// In a part of a document: the children of the first frame, which stands for an element that is elsewhere.
    relayed: Option<Vec<NameIndex>>,
    max_places: usize,
}

impl<'a> Collector<'a> {
    pub fn new(input: &'a Input, limits: &Limits) -> Collector<'a> {
        Collector::under(input, limits.names, Summary::default(), Frame { name: DOCUMENT, ..Frame::default() })
    }

    fn under(input: &'a Input, max_places: usize, summary: Summary, first: Frame) -> Collector<'a> {
        let relayed = (first.name != DOCUMENT).then(Vec::new);
        let (indices, recent, value) = Default::default();
        Collector { input, summary, indices, recent, frames: vec![first], depth: 0, value, relayed, max_places }
    }

    pub fn finish(mut self, declarations: Declarations) -> Summary {
        self.summary.files.push(self.input.name().into());
        self.summary.declarations = declarations.into_iter().collect();
        self.summary
    }

    #[inline]
    fn index(&mut self, name: NameId, context: &Context<'_>) -> NameIndex {
        self.indices.get_or_insert_with(name, || {
            let index = self.summary.intern(context.names().name(name));
            let nowhere = Recent { element: (DOCUMENT - 1, 0), attribute: (usize::MAX, 0) };
            self.recent.resize(self.summary.names.len(), nowhere);
            index
        })
    }

    fn find_element(&mut self, parent: NameIndex, name: NameIndex) -> Result<usize> {
        let entry = self.summary.elements.entry((parent, name));
        let index = entry.index();
        entry.or_default();
        self.recent[name as usize].element = (parent, index);
        self.check_places().map(|()| index)
    }

    fn check_places(&self) -> Result<()> {
        if self.summary.elements.len() <= self.max_places {
            return Ok(());
        }
        let what = format!("the document has more than {} distinct pairs of parent and child", self.max_places);
        Err(Error::limit(what, "--max-names").at(Place::file(self.input.name())))
    }
}

impl Sink for Collector<'_> {
    #[inline]
    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        let name = self.index(tag.name, context);
        let parent = &mut self.frames[self.depth];
        match &mut self.relayed {
            Some(relayed) if self.depth == 0 => relayed.push(name),
            _ => parent.children.push(name),
        }
        parent.holds_value = false;
        let element = match (parent.name, self.recent[name as usize].element) {
            (parent, (recent, index)) if recent == parent => index,
            (parent, _) => self.find_element(parent, name)?,
        };
        for attribute in tag.attributes {
            let name = self.index(attribute.name, context);
            let (attributes, recent) =
                (&mut self.summary.elements[element].attributes, &mut self.recent[name as usize].attribute);
            if recent.0 != element {
                let entry = attributes.entry(name);
                *recent = (element, entry.index());
                entry.or_default();
            }
            attributes[recent.1].written += u64::from(!attribute.defaulted);
            attributes[recent.1].values.add(tag.value(attribute));
        }
        self.depth += 1;
        if self.depth == self.frames.len() {
            self.frames.push(Frame::default());
        }
        let frame = &mut self.frames[self.depth];
        (frame.name, frame.element, frame.has_text) = (name, element, false);
        frame.holds_value = self.summary.elements[element].values.is_undecided();
        frame.children.clear();
        self.value.clear();
        Ok(())
    }

    #[inline]
    fn text(&mut self, text: &str, _: &mut Context<'_>) -> Result<()> {
        let frame = &mut self.frames[self.depth];
        frame.has_text = frame.has_text || !is_blank(text);
        if frame.holds_value {
            frame.holds_value = self.value.len() + text.len() <= Values::LONGEST_TYPED;
            self.value.push_str(if frame.holds_value { text } else { "" });
        }
        Ok(())
    }

    #[inline]
    fn end(&mut self, context: &mut Context<'_>) -> Result<()> {
        let frame = &self.frames[self.depth];
        let element = &mut self.summary.elements[frame.element];
        element.tally.count += 1;
        element.with_text.count += u64::from(frame.has_text);
        if !frame.children.is_empty() {
            let spot = || Spot { document: 0, position: context.element_position() };
            element.words.add(&frame.children, self.relayed.is_none(), spot);
        } else if !frame.has_text {
            element.values.add("");
        } else if frame.holds_value {
            element.values.add(&self.value);
        } else {
            element.values.add_text();
        }
        self.depth -= 1;
        Ok(())
    }
}

impl<'a> Split for Collector<'a> {
    type Part = Collector<'a>;

    fn fork(&self) -> Option<Collector<'a>> {
        let holder = Some(&self.frames[self.depth]).filter(|frame| !frame.children.is_empty())?;
        let mut summary = Summary::default();
        let name = summary.intern(self.summary.names.get_index(holder.name as usize)?);
        Some(Collector::under(self.input, self.max_places, summary, Frame { name, ..Frame::default() }))
    }

    fn join(&mut self, part: Collector<'a>, _: &mut Context<'_>) -> Result<()> {
        let names = self.summary.merge(&part.summary);
        let holder = &mut self.frames[self.depth];
        holder.has_text |= part.frames[0].has_text;
        part.relayed.iter().flatten().for_each(|&name| holder.children.push(names[name as usize]));
        self.check_places()
    }
}
