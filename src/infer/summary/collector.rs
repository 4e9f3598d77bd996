//! Turns one document's events into a summary.

use std::sync::Arc;

use super::elements::{AttributeSummary, ElementSummary, Summary};
use super::ids::{Holder, Ids};
use super::lexicon::{Entry, Lexicon, Role};
use super::tally::{DOCUMENT, NameIndex, Spot};
use super::values::Values;
use super::verdicts::Verdicts;
use super::words::Spelling;
use crate::error::{Error, Place, Result};
use crate::expr::Name;
use crate::expr::name::{is_blank, is_local_name, split_qualified};
use crate::limits::Limits;
use crate::schema::any_type;
use crate::xml::{Attribute, Context, Declarations, Input, Leaves, NameId, Sink, Split, Tag};

#[derive(Debug, Default)]
struct Frame {
    name: NameIndex,
    /// The index in [`Summary::elements`].
    element: usize,
    children: Spelling,
    has_text: bool,
    /// Whether `Collector::value` has all of this element's text, because its type is still open.
    holds_value: bool,
    /// Whether `xml:space` says that white space is data, and whether it has had any that is.
    keeps_space: bool,
    has_space: bool,
    is_nil: bool,
}

pub(crate) struct Collector<'a> {
    input: &'a Input,
    /// Its number among those that this has read.
    document: u32,
    summary: Summary,
    lexicon: Lexicon,
    frames: Vec<Frame>,
    depth: usize,
    value: String,
    /// In a part of a document: the children of the first frame, which stands for an element that is elsewhere.
    relayed: Option<Vec<NameIndex>>,
    max_places: usize,
    ids: Ids,
    verdicts: Arc<Verdicts>,
    joined_parts: usize,
}

impl<'a> Collector<'a> {
    pub fn new(input: &'a Input, limits: &Limits) -> Collector<'a> {
        Collector::under(input, limits.names, Summary::default(), Frame { name: DOCUMENT, ..Frame::default() })
    }

    fn under(input: &'a Input, max_places: usize, summary: Summary, first: Frame) -> Collector<'a> {
        let relayed = (first.name != DOCUMENT).then(Vec::new);

        Collector {
            input,
            document: 0,
            summary,
            lexicon: Lexicon::default(),
            frames: vec![first],
            depth: 0,
            value: String::new(),
            relayed,
            max_places,
            ids: Ids::default(),
            verdicts: Arc::default(),
            joined_parts: 0,
        }
    }

    pub fn finish(mut self, declarations: Declarations) -> Summary {
        self.end_document(declarations);
        self.summary
    }

    /// Ends a document, to add another to the same summary.
    pub fn go_on(&mut self, declarations: Declarations, next: &'a Input) {
        self.end_document(declarations);
        (self.input, self.document, self.ids) = (next, self.document + 1, Ids::default());
    }

    fn end_document(&mut self, declarations: Declarations) {
        self.summary.files.push(self.input.name().into());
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
        let resolve = |(prefix, local): (&str, &str)| {
            Some(Name::new(context.names().uri(prefix).or(prefix.is_empty().then_some(""))?, local))
        };
        let Some(type_name) =
            split_qualified(tag.value(attribute).trim_ascii()).and_then(resolve).filter(|name| *name != any_type())
        else {
            return Ok(None);
        };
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
            seen.values.add(value, document);
            if role == Role::Id {
                (seen.is_called_id, seen.is_no_id) = (true, seen.is_no_id || !is_local_name(value));
                self.ids.add(value, Holder { element, attribute: index });
            }
            present += usize::from(seen.first_missing.is_none());
        }
        self.note_missing(present, tag, context);
    }

    /// `present` of the attributes that were never missing before are in the tag.
    #[inline]
    fn note_missing(&mut self, present: usize, tag: &Tag<'_>, context: &mut Context<'_>) {
        let attributes = &mut self.summary.elements[self.frames[self.depth].element].attributes;
        // Only the first occurrence's attributes can have been there always, and an element seldom has more than this.
        if attributes.values().take(64).filter(|each| each.first_missing.is_none()).count() > present {
            let written: foldhash::HashSet<NameIndex> = tag
                .attributes
                .iter()
                .filter_map(|attribute| self.lexicon.entries.get(attribute.name))
                .map(|entry| entry.index)
                .collect();
            let missing =
                attributes.iter_mut().filter(|(name, each)| each.first_missing.is_none() && !written.contains(*name));
            missing.for_each(|(_, each)| each.first_missing = Some(spot(self.document, context)));
        }
    }

    fn find_attribute(&mut self, element: usize, name: NameIndex, context: &mut Context<'_>) -> usize {
        let (&place, own) = self.summary.elements.get_index(element).expect("frames point into the summary");
        let index = own.attributes.get_index_of(&name).unwrap_or(own.attributes.len());
        if index == own.attributes.len() {
            let (first, values) =
                (Some(spot(self.document, context)), self.verdicts.start(&self.summary, place, Some(name)));
            let new = AttributeSummary { first, first_missing: own.first, values, ..AttributeSummary::default() };
            self.summary.elements[element].attributes.insert(name, new);
        }
        self.lexicon.recent[name as usize].attribute = (element, index);
        index
    }

    #[inline(never)]
    fn find_element(&mut self, parent: NameIndex, name: NameIndex) -> Result<usize> {
        let index = self.summary.elements.get_index_of(&(parent, name)).unwrap_or_else(|| {
            let values = self.verdicts.start(&self.summary, (parent, name), None);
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

#[cold]
fn spot(document: u32, context: &mut Context<'_>) -> Spot {
    Spot { document, position: context.element_position() }
}

impl Sink for Collector<'_> {
    const TAKES_LEAVES: bool = true;
    #[inline(always)]
    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        let name = self.entry(tag.name, context, || context.path().next_back().cloned()).index;
        let parent = &mut self.frames[self.depth];
        let keeps_space = parent.keeps_space;
        match &mut self.relayed {
            Some(relayed) if self.depth == 0 => relayed.push(name),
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
        (frame.name, frame.element, frame.has_text) = (name, element, false);
        (frame.keeps_space, frame.has_space, frame.is_nil) = (keeps_space, false, false);
        frame.holds_value = self.summary.elements[element].values.is_undecided();
        frame.children.clear();
        self.value.clear();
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
        frame.has_text = frame.has_text || !is_blank(text);
        frame.has_space |= context.is_escaped() || (frame.keeps_space && !text.is_empty());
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
        if frame.has_text || frame.has_space {
            element.with_text.note(document);
        }
        element.has_odd_nil |= frame.is_nil && (frame.has_text || !frame.children.is_empty());
        self.depth -= 1;
        if !frame.children.is_empty() {
            element.words.add(&frame.children, self.relayed.is_none(), document, || spot(document, context));
            return Ok(());
        }
        element.first_childless.get_or_insert_with(|| spot(document, context));
        if frame.is_nil && !frame.has_text {
            element.nil.note(document);
        } else if !frame.has_text && !(frame.has_space && (!frame.holds_value || !self.value.is_empty())) {
            element.values.add("", document);
        } else if frame.holds_value && frame.has_text {
            element.values.add(&self.value, document);
        } else {
            element.values.add_text(document);
        }
        Ok(())
    }

    #[inline(never)]
    fn leaves(&mut self, leaves: &mut impl Leaves) {
        let (parent, document) = (&mut self.frames[self.depth], self.document);
        if self.depth == 0 || parent.keeps_space {
            return;
        }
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
                    || element.attributes.values().take(64).any(|each| each.first_missing.is_none())
                {
                    return false;
                }
                parent.children.push(name);
                parent.holds_value = false;
                element.tally.note(document);
                element.with_text.note(document);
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
        let holder = Some(&self.frames[self.depth]).filter(|frame| !frame.children.is_empty())?;
        let mut summary = Summary::default();
        let name = summary.intern(self.summary.names.get_index(holder.name as usize)?);
        let first = Frame { name, keeps_space: holder.keeps_space, ..Frame::default() };
        Some(Collector {
            verdicts: Arc::clone(&self.verdicts),
            ..Collector::under(self.input, self.max_places, summary, first)
        })
    }

    fn join(&mut self, part: Collector<'a>, _: &mut Context<'_>) -> Result<()> {
        let names = self.summary.merge(&part.summary);
        self.joined_parts += 1;
        // Little is ruled out late, and this costs a pass over the summary.
        if self.joined_parts.is_power_of_two() {
            self.verdicts = Arc::new(Verdicts::of(&self.summary));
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
        holder.has_text |= part.frames[0].has_text;
        holder.has_space |= part.frames[0].has_space;
        self.lexicon.absorb(part.lexicon, &names);
        part.relayed.iter().flatten().for_each(|&name| holder.children.push(names[name as usize]));
        self.check_places()
    }
}
