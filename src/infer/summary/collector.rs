//! Turns one document's events into a summary.

use std::sync::Arc;

use super::documents::{Boundaries, Boundary};
use super::elements::{AttributeSummary, ElementSummary, Summary};
use super::ids::{Holder, Ids};
use super::lexicon::{Entry, Lexicon, Role};
use super::likeness::{Likeness, Opening};
use super::ruled_out::RuledOut;
use super::tally::{DOCUMENT, NameIndex, Spot};
use super::values::Values;
use super::words::ChildSequence;
use crate::error::{Error, Result};
use crate::expr::Name;
use crate::expr::name::{is_blank, is_local_name, split_qualified};
use crate::limits::Limits;
use crate::source::Place;
use crate::xml::{Attribute, Context, Declarations, Input, Leaves, NameId, Sink, Split, Tag};

/// Only the first of an element's attributes can have been there nearly always, and it seldom has more than this.
const MOST_WATCHED: usize = 64;

#[derive(Debug, Default)]
struct Frame {
    name: NameIndex,
    /// The index in [`Summary::elements`].
    element: usize,
    children: ChildSequence,
    /// How many gaps between its children have held text, and the last of them, counted from 1.
    gaps_with_text: u64,
    last_gap_with_text: u64,
    /// Whether `Collector::value` has all of this element's text, because its type is still open.
    holds_value: bool,
    /// Whether `xml:space` says that white space is data, and whether it has had any under that.
    keeps_space: bool,
    has_kept_space: bool,
    /// Whether it has had a character reference or CDATA, which a DTD takes for text even if it is blank.
    has_escape: bool,
    is_nil: bool,
}

impl Frame {
    #[inline(always)]
    fn reset(&mut self, name: NameIndex, element: usize, keeps_space: bool) {
        self.name = name;
        self.element = element;
        self.children.clear();
        self.gaps_with_text = 0;
        self.last_gap_with_text = 0;
        self.keeps_space = keeps_space;
        self.has_kept_space = false;
        self.has_escape = false;
        self.is_nil = false;
    }
}

pub(crate) struct Collector<'a> {
    input: &'a Input,
    /// Its number among those that this has read.
    document: u32,
    boundaries: Boundaries,
    summary: Summary,
    lexicon: Lexicon,
    frames: Vec<Frame>,
    depth: usize,
    value: String,
    opening: Opening,
    likeness: Likeness,
    /// In a part of a document: the children of the first frame, which stands for an element that is elsewhere.
    relayed: Option<Vec<NameIndex>>,
    max_places: usize,
    ids: Ids,
    ruled_out: Arc<RuledOut>,
    joined_parts: usize,
}

impl<'a> Collector<'a> {
    pub fn new(input: &'a Input, limits: &Limits, boundaries: Boundaries) -> Collector<'a> {
        let first = Frame { name: DOCUMENT, ..Frame::default() };
        Collector { boundaries, ..Collector::under(input, limits.names, Summary::default(), first) }
    }

    fn under(input: &'a Input, max_places: usize, summary: Summary, first: Frame) -> Collector<'a> {
        let relayed = (first.name != DOCUMENT).then(Vec::new);

        Collector {
            input,
            document: 0,
            boundaries: Boundaries::default(),
            summary,
            lexicon: Lexicon::default(),
            frames: vec![first],
            depth: 0,
            value: String::new(),
            opening: Opening::default(),
            likeness: Likeness::default(),
            relayed,
            max_places,
            ids: Ids::default(),
            ruled_out: Arc::default(),
            joined_parts: 0,
        }
    }

    pub fn finish(mut self, declarations: Declarations) -> Summary {
        self.end_file(declarations);
        self.summary
    }

    /// Ends a file, to add another to the same summary.
    pub fn go_on(&mut self, declarations: Declarations, next: &'a Input) {
        self.end_file(declarations);
        (self.input, self.ids) = (next, Ids::default());
        self.boundaries.for_next_file();
    }

    fn end_document(&mut self) {
        self.summary.documents.push(self.input.name());
        self.document = self.document.saturating_add(1);
        // Once no more are kept, the last one fills up and stops hashing.
        if self.summary.likenesses.len() < Likeness::MOST_DOCUMENTS {
            self.summary.likenesses.push(std::mem::take(&mut self.likeness));
        }
    }

    #[inline(never)]
    fn note_boundary(&mut self, context: &Context<'_>) {
        let boundary = self.boundaries.at(self.depth, context.path().next_back().map_or("", |written| written));
        if boundary != Boundary::None && self.boundaries.has_records() {
            self.summary.has_records = true;
            self.summary.envelopes.extend(self.frames[1..=self.depth].iter().map(|frame| frame.name));
        }
        if boundary == Boundary::Further {
            self.end_document();
        }
    }

    fn end_file(&mut self, declarations: Declarations) {
        self.end_document();
        self.ids.mark_clashes(&mut self.summary);
        self.lexicon.end_document(declarations, &mut self.summary);
    }

    #[inline]
    fn entry(&mut self, name: NameId, context: &Context<'_>, written: impl FnOnce() -> Option<Arc<str>>) -> Entry {
        self.lexicon.entries.get(name).unwrap_or_else(|| self.lexicon.add(name, written(), context, &mut self.summary))
    }

    #[inline]
    fn attribute_entry(&mut self, attribute: &Attribute, context: &Context<'_>) -> Entry {
        self.entry(attribute.name, context, || {
            Some(context.attribute_spelling(attribute)).filter(|written| written.contains(':')).map(Arc::from)
        })
    }

    /// The summary for the element's `xsi:type`, if it has one that names a type.
    #[inline(never)]
    fn typed(
        &mut self,
        name: NameIndex,
        element: usize,
        tag: &Tag<'_>,
        context: &Context<'_>,
    ) -> Result<Option<usize>> {
        let Some(attribute) =
            tag.attributes.iter().find(|attribute| self.attribute_entry(attribute, context).role == Role::Type)
        else {
            return Ok(None);
        };
        let Some(type_name) = named_type(tag.value(attribute), context) else { return Ok(None) };
        let index = self.summary.intern_type(&type_name);
        self.summary.elements[element].types.insert(index);
        let entry = self.summary.elements.entry((name, index));
        let typed = entry.index();
        entry.or_default();
        self.check_places().map(|()| Some(typed))
    }

    /// For the innermost frame.
    #[inline(never)]
    fn add_attributes(&mut self, is_typed: bool, tag: &Tag<'_>, context: &mut Context<'_>) {
        let (element, document, mut present) = (self.frames[self.depth].element, self.document, 0);
        for attribute in tag.attributes {
            let (Entry { index, role }, value) = (self.attribute_entry(attribute, context), tag.value(attribute));
            let (own, frame) = (&mut self.summary.elements[element], &mut self.frames[self.depth]);
            match role {
                Role::Data | Role::Id => {}
                Role::Space => frame.keeps_space = value == "preserve",
                Role::Type if !is_typed => {}
                Role::Hint | Role::Type => continue,
                Role::Nil => {
                    (frame.is_nil, own.is_nillable) = (matches!(value.trim_ascii(), "true" | "1"), true);
                    own.has_odd_nil |= !frame.is_nil && !matches!(value.trim_ascii(), "false" | "0");
                    continue;
                }
            }
            let place = match self.lexicon.recent[index as usize].attribute {
                (recent, place) if recent == element => place,
                _ => self.find_attribute(element, index, context),
            };
            let seen = &mut self.summary.elements[element].attributes[place];
            seen.written += u64::from(!attribute.defaulted);
            if self.likeness.wants_more() {
                self.likeness.add(Opening::default().and(value));
            }
            seen.values.add(value, document);
            if role == Role::Id {
                (seen.is_called_id, seen.is_no_id) = (true, seen.is_no_id || !is_local_name(value));
                self.ids.add(value, Holder { element, attribute: index });
            }
            present += usize::from(seen.is_watched_in(document));
        }
        self.note_missing(present, tag, context);
    }

    /// The tag has `present` of the attributes whose absence would be news.
    #[inline]
    fn note_missing(&mut self, present: usize, tag: &Tag<'_>, context: &mut Context<'_>) {
        let document = self.document;
        let attributes = &mut self.summary.elements[self.frames[self.depth].element].attributes;
        let may_lack =
            attributes.values().take(MOST_WATCHED).filter(|attribute| attribute.is_watched_in(document)).count()
                > present;
        if may_lack {
            let written: foldhash::HashSet<NameIndex> = tag
                .attributes
                .iter()
                .filter_map(|attribute| self.lexicon.entries.get(attribute.name))
                .map(|entry| entry.index)
                .collect();
            let missing = attributes
                .iter_mut()
                .filter(|(name, attribute)| attribute.is_watched_in(document) && !written.contains(*name));
            missing.for_each(|(_, attribute)| {
                attribute.note_missing(Some(spot(document, context)), false, 1 << (document % 64))
            });
        }
    }

    fn find_attribute(&mut self, element: usize, name: NameIndex, context: &mut Context<'_>) -> usize {
        let (&place, own) = self.summary.elements.get_index(element).expect("frames point into the summary");
        let index = own.attributes.get_index_of(&name).unwrap_or(own.attributes.len());
        if index == own.attributes.len() {
            let (first, values) =
                (Some(spot(self.document, context)), self.ruled_out.start(&self.summary, place, Some(name)));
            let mut new = AttributeSummary { first, values, ..AttributeSummary::default() };
            new.note_missing(own.first, own.tally.documents() > 1, own.tally.bits());
            self.summary.elements[element].attributes.insert(name, new);
        }
        self.lexicon.recent[name as usize].attribute = (element, index);
        index
    }

    #[inline(never)]
    fn find_element(&mut self, parent: NameIndex, name: NameIndex) -> Result<usize> {
        let index = self.summary.elements.get_index_of(&(parent, name)).unwrap_or_else(|| {
            let values = self.ruled_out.start(&self.summary, (parent, name), None);
            self.summary.elements.insert_full((parent, name), ElementSummary { values, ..ElementSummary::default() }).0
        });
        self.lexicon.recent[name as usize].element = (parent, index);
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

/// The type that a value of `xsi:type` names, unless that is none in particular.
pub(crate) fn named_type(value: &str, context: &Context<'_>) -> Option<Name> {
    let (prefix, local) = split_qualified(value.trim_ascii())?;
    let namespace = context.names().uri(prefix).or(prefix.is_empty().then_some(""))?;
    Some(Name::new(namespace, local)).filter(|name| !name.is_any_type())
}

#[cold]
fn spot(document: u32, context: &mut Context<'_>) -> Spot {
    Spot { document, position: context.element_position().position }
}

impl Sink for Collector<'_> {
    fn takes_leaves() -> bool {
        true
    }
    #[inline(always)]
    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        if (self.depth == 0 && self.relayed.is_none()) || self.boundaries.has_records() {
            self.note_boundary(context);
        }
        let name = self.entry(tag.name, context, || context.path().next_back().cloned()).index;
        let parent = &mut self.frames[self.depth];
        let keeps_space = parent.keeps_space;
        match &mut self.relayed {
            Some(relayed) if self.depth == 0 => {
                relayed.push(name);
                parent.children.length += 1;
            }
            _ => parent.children.push(name),
        }
        parent.holds_value = false;
        let element = match (parent.name, self.lexicon.recent[name as usize].element) {
            (parent, (recent, index)) if recent == parent => index,
            (parent, _) => self.find_element(parent, name)?,
        };
        let typed = if tag.attributes.is_empty() { None } else { self.typed(name, element, tag, context)? };
        let element = typed.unwrap_or(element);
        self.depth += 1;
        if self.depth == self.frames.len() {
            self.frames.push(Frame::default());
        }
        let frame = &mut self.frames[self.depth];
        frame.reset(name, element, keeps_space);
        frame.holds_value = self.summary.elements[element].values.is_undecided();
        self.value.clear();
        self.opening = Opening::default();
        if !tag.attributes.is_empty() || !self.summary.elements[element].attributes.is_empty() {
            self.add_attributes(typed.is_some(), tag, context);
        }
        self.summary.elements[element].first.get_or_insert_with(|| spot(self.document, context));
        Ok(())
    }

    #[inline(always)]
    fn blank(&mut self, text: &str, context: &mut Context<'_>) -> Result<()> {
        let frame = &self.frames[self.depth];
        if frame.holds_value || frame.keeps_space { self.text(text, context) } else { Ok(()) }
    }

    #[inline(always)]
    fn text(&mut self, text: &str, context: &mut Context<'_>) -> Result<()> {
        let frame = &mut self.frames[self.depth];
        let gap = frame.children.length + 1;
        if frame.last_gap_with_text != gap && !is_blank(text) {
            frame.last_gap_with_text = gap;
            frame.gaps_with_text += 1;
        }
        frame.has_escape |= context.is_escaped();
        frame.has_kept_space |= frame.keeps_space && !text.is_empty();
        if self.likeness.wants_more() {
            self.opening = self.opening.and(text);
        }
        if frame.holds_value {
            frame.holds_value = self.value.len() + text.len() <= Values::LONGEST_TYPED;
            self.value.push_str(if frame.holds_value { text } else { "" });
        }
        Ok(())
    }

    #[inline(always)]
    fn end(&mut self, context: &mut Context<'_>) -> Result<()> {
        let frame = &self.frames[self.depth];
        let element = &mut self.summary.elements[frame.element];
        let document = self.document;
        element.tally.note(document);
        let has_text = frame.gaps_with_text > 0;
        if has_text || frame.has_escape {
            element.with_text.note(document);
        }
        element.has_odd_nil |= frame.is_nil && (has_text || !frame.children.is_empty());
        self.depth -= 1;
        if !frame.children.is_empty() {
            element.gaps += frame.children.length + 1;
            element.gaps_with_text += frame.gaps_with_text;
            element.words.add(&frame.children, self.relayed.is_none(), document, || spot(document, context));
            return Ok(());
        }
        element.first_childless.get_or_insert_with(|| spot(document, context));
        element.has_kept_space |= frame.has_kept_space;
        match (has_text, frame.holds_value) {
            (false, _) if frame.is_nil => element.nil.note(document),
            (false, _) => element.values.add("", document),
            (true, true) => element.values.add(&self.value, document),
            (true, false) => element.values.add_text(document),
        }
        if has_text && self.likeness.wants_more() {
            self.likeness.add(self.opening);
        }
        Ok(())
    }

    #[inline(always)]
    fn leaves(&mut self, leaves: &mut impl Leaves) {
        let (parent, document) = (&mut self.frames[self.depth], self.document);
        if self.depth == 0 || parent.keeps_space || self.boundaries.has_records() {
            return;
        }
        let likeness = &mut self.likeness;
        let (entries, recent, elements) =
            (&self.lexicon.entries, &self.lexicon.recent[..], self.summary.elements.as_mut_slice());
        leaves.take_while(
            #[inline(always)]
            |name, text, _| {
                let Some(Entry { index: name, .. }) = entries.get(name) else { return false };
                let (recent_parent, index) = recent[name as usize].element;
                if recent_parent != parent.name || text.as_bytes().first().is_none_or(|&first| first <= b' ') {
                    return false;
                }
                // Whatever would be the first of its kind needs a position.
                let element = &mut elements[index];
                if element.first_childless.is_none()
                    || element.attributes.values().take(MOST_WATCHED).any(|attribute| attribute.is_watched_in(document))
                {
                    return false;
                }
                parent.children.push(name);
                parent.holds_value = false;
                element.tally.note(document);
                element.with_text.note(document);
                if likeness.wants_more() {
                    likeness.add(Opening::default().and(text));
                }
                if element.values.is_undecided() && text.len() <= Values::LONGEST_TYPED {
                    element.values.add(text, document);
                } else {
                    element.values.add_text(document);
                }
                true
            },
        );
    }
}

impl<'a> Split for Collector<'a> {
    type Part = Collector<'a>;

    fn fork(&self) -> Option<Collector<'a>> {
        let holder = Some(&self.frames[self.depth])
            .filter(|frame| !frame.children.is_empty() && !self.boundaries.has_records())?;
        let mut summary = Summary::default();
        let name = summary.intern(self.summary.names.get_index(holder.name as usize)?);
        let first = Frame { name, keeps_space: holder.keeps_space, ..Frame::default() };
        Some(Collector {
            ruled_out: Arc::clone(&self.ruled_out),
            likeness: self.likeness.for_part(),
            ..Collector::under(self.input, self.max_places, summary, first)
        })
    }

    fn join(&mut self, part: Collector<'a>, _: &mut Context<'_>) -> Result<()> {
        let names = self.summary.merge(&part.summary);
        self.joined_parts += 1;
        // Little is ruled out late, and this costs a pass over the summary.
        if self.joined_parts.is_power_of_two() {
            self.ruled_out = Arc::new(RuledOut::of(&self.summary));
        }
        let moved = |Holder { element, attribute }: Holder| {
            let (&(parent, name), _) = part.summary.elements.get_index(element)?;
            Some(Holder {
                element: self.summary.elements.get_index_of(&(names[parent as usize], names[name as usize]))?,
                attribute: names[attribute as usize],
            })
        };
        self.ids.absorb(&part.ids, moved);
        let holder = &mut self.frames[self.depth];
        holder.gaps_with_text += part.frames[0].gaps_with_text;
        holder.has_escape |= part.frames[0].has_escape;
        self.likeness.absorb(&part.likeness);
        self.lexicon.absorb(part.lexicon, &names);
        part.relayed.iter().flatten().for_each(|&name| holder.children.push(names[name as usize]));
        self.check_places()
    }
}
