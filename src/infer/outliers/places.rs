//! Reads a file again, to find where its departures stand and how many of its documents speak against each.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::departure::{Advice, Departure, Fact};
use crate::error::Result;
use crate::expr::Name;
use crate::expr::name::{collapse, is_blank};
use crate::fix::{Change, Tags};
use crate::infer::summary::{Boundaries, Boundary, DOCUMENT, NameIndex, Summary, named_type};
use crate::source::Span;
use crate::xml::{ByName, Context, Leaves, NameId, Sink, Tag};

/// Of one departure in one document, so many places are kept for its fix.
const MOST_PLACES: u64 = 100;
/// A longer text is none of the values that a summary knows.
const LONGEST_VALUE: usize = 1_000;
/// For a name that the summary lacks, since its file has changed.
const UNKNOWN: NameIndex = DOCUMENT - 1;

/// The departures that concern the elements of one name.
#[derive(Default)]
pub(super) struct Watch {
    departures: Vec<usize>,
    /// The children that they are about, and whether the text is.
    children: HashSet<NameIndex>,
    wants_value: bool,
}

/// By the index of the name, and last for the document itself.
pub(super) fn watches(summary: &Summary, departures: &[Departure]) -> Vec<Watch> {
    let mut watches = Vec::from_iter((0..=summary.names.len()).map(|_| Watch::default()));
    for (index, departure) in departures.iter().enumerate() {
        let watch = &mut watches[(departure.name as usize).min(summary.names.len())];
        watch.departures.push(index);
        match (&departure.fact, &departure.advice) {
            (&Fact::Child(name), &Advice::Name(other)) | (&Fact::Order(name, other), _) => {
                watch.children.extend([name, other])
            }
            (&(Fact::Child(name) | Fact::NoChild(name) | Fact::Repeated(name)), _) => _ = watch.children.insert(name),
            (fact, _) => watch.wants_value |= matches!(fact, Fact::Value(None, _)),
        }
    }
    watches
}

/// One place where a departure shows.
pub(super) struct Sighting {
    pub departure: usize,
    /// The numbers of its unit of evidence and of its element, within the file.
    pub unit: u64,
    pub element: u64,
    pub span: Span,
    pub path: String,
    pub written: Arc<str>,
    pub change: Option<Change>,
}

/// For one departure in one file: the units that show it and those that speak against it.
#[derive(Clone, Copy, Default)]
pub(super) struct Count {
    pub showing: u64,
    pub against: u64,
    /// The unit at hand, counted from 1, with what it has done so far.
    unit: u64,
    times: u64,
    is_against: bool,
}

/// The children of one name.
struct Children {
    name: NameIndex,
    first: Tags,
    second: Option<Tags>,
    count: u64,
    places: (u64, u64),
}

#[derive(Default)]
struct Frame {
    name: NameIndex,
    /// As the summary has it. With `xsi:type`, that is its name and its type.
    place: (NameIndex, NameIndex),
    length: u64,
    children: Vec<Children>,
    text: Option<Span>,
    value: String,
    /// The departures about attributes that it shows, with their places; and those that it speaks against.
    verdicts: Vec<(usize, Verdict)>,
}

#[expect(clippy::large_enum_variant, reason = "it is never stored in numbers")]
enum Verdict {
    Shows(Option<Span>, Option<Change>),
    Against,
}

pub(super) struct Spotter<'a> {
    summary: &'a Summary,
    departures: &'a [Departure],
    watches: &'a [Watch],
    boundaries: Boundaries,
    pub counts_documents: bool,
    names: ByName<NameIndex>,
    frames: Vec<Frame>,
    depth: usize,
    document: u64,
    elements: u64,
    pub sightings: Vec<Sighting>,
    pub counts: HashMap<usize, Count>,
    /// How often each document shows each departure.
    pub times: HashMap<(u64, usize), u64>,
}

/// With the prefix that `old` is written with, if both are of one namespace.
fn renamed(old: &Name, written: &str, new: &Name) -> Option<String> {
    (old.namespace == new.namespace)
        .then(|| format!("{}{}", written.strip_suffix(&*old.local).unwrap_or(""), new.local))
}

fn tags(context: &mut Context<'_>) -> Tags {
    let written = context.path().next_back().cloned().unwrap_or_default();
    Tags { written, start: context.element_span(), end: context.event_span() }
}

impl<'a> Spotter<'a> {
    pub fn new(
        summary: &'a Summary,
        departures: &'a [Departure],
        watches: &'a [Watch],
        boundaries: Boundaries,
        counts_documents: bool,
    ) -> Spotter<'a> {
        Spotter {
            summary,
            departures,
            watches,
            boundaries,
            counts_documents,
            names: ByName::default(),
            frames: vec![Frame { name: DOCUMENT, place: (DOCUMENT, DOCUMENT), ..Frame::default() }],
            depth: 0,
            document: 1,
            elements: 0,
            sightings: Vec::new(),
            counts: HashMap::default(),
            times: HashMap::default(),
        }
    }

    fn index(&mut self, name: NameId, context: &Context<'_>) -> NameIndex {
        let names = &self.summary.names;
        self.names.get_or_insert_with(name, || {
            names.get_index_of(context.names().name(name)).map_or(UNKNOWN, |index| index as NameIndex)
        })
    }

    fn watch(&self, name: NameIndex) -> &'a Watch {
        &self.watches[(name as usize).min(self.watches.len() - 1)]
    }

    fn watched(
        &self,
        (parent, name): (NameIndex, NameIndex),
    ) -> impl Iterator<Item = (usize, &'a Departure)> + use<'a> {
        let departures = self.departures;
        let all = self.watch(name).departures.iter().map(move |&index| (index, &departures[index]));
        all.filter(move |(_, own)| own.name == name && own.parent.is_none_or(|own| own == parent))
    }

    fn judge_attributes(&mut self, place: (NameIndex, NameIndex), tag: &Tag<'_>, context: &mut Context<'_>) {
        let names: Vec<NameIndex> =
            tag.attributes.iter().map(|attribute| self.index(attribute.name, context)).collect();
        let find = |name: NameIndex| names.iter().position(|&own| own == name).map(|index| &tag.attributes[index]);
        for (index, departure) in self.watched(place) {
            let (Fact::Attribute(name) | Fact::NoAttribute(name) | Fact::Value(Some(name), _)) = departure.fact else {
                continue;
            };
            let verdict = match (&departure.fact, find(name), &departure.advice) {
                (Fact::NoAttribute(_), None, _) => Verdict::Shows(None, None),
                (Fact::Attribute(_), Some(attribute), advice) => {
                    let (span, written) = (context.attribute_span(attribute), context.attribute_spelling(attribute));
                    let meant = if let &Advice::Name(meant) = advice {
                        Some(meant).filter(|&meant| find(meant).is_none())
                    } else {
                        None
                    };
                    let new =
                        meant.and_then(|meant| renamed(self.summary.name(name), written, self.summary.name(meant)));
                    Verdict::Shows(Some(span.clone()), new.map(|new| Change::AttributeName(span, written.into(), new)))
                }
                (Fact::Attribute(_), None, &Advice::Name(meant)) if find(meant).is_none() => continue,
                (Fact::Value(..), None, _) => continue,
                (Fact::Value(_, odd), Some(attribute), advice) => match (collapse(tag.value(attribute)), advice) {
                    (value, _) if value == **odd => {
                        let (span, written) =
                            (context.attribute_span(attribute), context.attribute_spelling(attribute));
                        let change = if let Advice::Value(new) = advice {
                            Some(Change::AttributeValue(span.clone(), written.into(), value.into(), new.to_string()))
                        } else {
                            None
                        };
                        Verdict::Shows(Some(span), change)
                    }
                    (value, Advice::Value(meant)) if value != **meant => continue,
                    _ => Verdict::Against,
                },
                _ => Verdict::Against,
            };
            self.frames[self.depth].verdicts.push((index, verdict));
        }
    }

    /// `None` if the element says nothing about it. With it comes the child that the finding is to stand at.
    fn judge_content<'f>(
        &self,
        frame: &'f Frame,
        departure: &Departure,
        context: &mut Context<'_>,
    ) -> Option<(Verdict, Option<&'f Tags>)> {
        let find = |name: NameIndex| frame.children.iter().find(|own| own.name == name);
        let at = |tags: &'f Tags, change: Option<Change>| {
            Some((Verdict::Shows(Some(tags.start.clone()), change), Some(tags)))
        };
        let shows = match (&departure.fact, &departure.advice) {
            (&Fact::Child(name), &Advice::Name(meant)) => match find(name) {
                Some(child) => {
                    let new = renamed(self.summary.name(name), &child.first.written, self.summary.name(meant));
                    at(
                        &child.first,
                        new.filter(|_| child.count == 1).map(|new| Change::ElementName(child.first.clone(), new)),
                    )
                }
                None => find(meant).map(|_| None)?,
            },
            (&Fact::Child(name), _) => find(name).and_then(|child| at(&child.first, None)),
            (&Fact::NoChild(name), _) => find(name).is_none().then_some((Verdict::Shows(None, None), None)),
            (&Fact::Repeated(name), _) => find(name)?.second.as_ref().and_then(|second| at(second, None)),
            (&Fact::Order(first, second), _) => {
                let (first, second) = (find(first)?, find(second)?);
                let are_neighbours =
                    first.count + second.count == 2 && first.places.0 + 1 == second.places.0 && frame.text.is_none();
                let swap = are_neighbours
                    .then(|| Change::Swap(tags(context).written, first.first.clone(), second.first.clone()));
                at(&first.first, swap).filter(|_| first.places.0 < second.places.1)
            }
            (Fact::Text, _) => frame.text.clone().map(|span| (Verdict::Shows(Some(span), None), None)),
            (Fact::Value(None, odd), advice) if frame.length == 0 => match (collapse(&frame.value), advice) {
                (value, Advice::Value(new)) if value == **odd => Some((
                    Verdict::Shows(
                        frame.text.clone(),
                        Some(Change::Text(tags(context), value.into(), new.to_string())),
                    ),
                    None,
                )),
                (value, _) if value == **odd => Some((Verdict::Shows(frame.text.clone(), None), None)),
                (value, Advice::Value(meant)) if value != **meant => return None,
                _ => None,
            },
            _ => return None,
        };
        Some(shows.unwrap_or((Verdict::Against, None)))
    }

    /// For the frame at `depth`, which has ended.
    fn judge(&mut self, depth: usize, context: &mut Context<'_>) {
        let mut frame = std::mem::take(&mut self.frames[depth]);
        self.elements += 1;
        for (index, verdict) in frame.verdicts.drain(..) {
            self.note(index, verdict, None, depth, context);
        }
        for (index, departure) in self.watched(frame.place) {
            if let Some((verdict, child)) = self.judge_content(&frame, departure, context) {
                self.note(index, verdict, child, depth, context);
            }
        }
        self.frames[depth] = frame;
    }

    fn note(
        &mut self,
        departure: usize,
        verdict: Verdict,
        child: Option<&Tags>,
        depth: usize,
        context: &mut Context<'_>,
    ) {
        let unit = if self.counts_documents { self.document } else { self.elements };
        let count = self.counts.entry(departure).or_default();
        if count.unit != unit {
            (count.unit, count.times, count.is_against) = (unit, 0, false);
        }
        let Verdict::Shows(span, change) = verdict else {
            count.against += u64::from(count.times == 0 && !std::mem::replace(&mut count.is_against, true));
            return;
        };
        if count.times == 0 {
            (count.showing, count.against) = (count.showing + 1, count.against - u64::from(count.is_against));
        }
        count.times += 1;
        self.times.insert((unit, departure), count.times);
        if count.times <= MOST_PLACES {
            let written = context.path().next_back().cloned().unwrap_or_default();
            let (span, path) = (
                span.unwrap_or_else(|| context.element_span()),
                context.path_to(depth, child.map(|tags| &*tags.written)),
            );
            self.sightings.push(Sighting { departure, unit, element: self.elements, span, path, written, change });
        }
    }
}

impl Sink for Spotter<'_> {
    fn takes_leaves() -> bool {
        true
    }

    fn leaves(&mut self, leaves: &mut impl Leaves) {
        let (watch, watches, names) = (self.watch(self.frames[self.depth].place.1), self.watches, &self.names);
        let (frame, has_records) = (&mut self.frames[self.depth], self.boundaries.has_records());
        if self.depth > 0 && !has_records {
            leaves.take_while(|name, _, _| {
                let is_idle = |own: NameIndex| watches.get(own as usize).is_some_and(|own| own.departures.is_empty());
                let is_taken = names.get(name).is_some_and(|own| is_idle(own) && !watch.children.contains(&own));
                frame.length += u64::from(is_taken);
                is_taken
            });
        }
    }

    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        if (self.depth == 0 || self.boundaries.has_records())
            && self.boundaries.at(self.depth, context.path().next_back().map_or("", |written| written))
                == Boundary::Further
        {
            self.document += 1;
        }
        let name = self.index(tag.name, context);
        let selector = tag.attributes.iter().find(|attribute| context.names().name(attribute.name).is_xsi("type"));
        let selected = selector.and_then(|own| self.summary.type_index(&named_type(tag.value(own), context)?));
        let place = selected.map_or((self.frames[self.depth].name, name), |selected| (name, selected));
        self.depth += 1;
        if self.depth == self.frames.len() {
            self.frames.push(Frame::default());
        }
        let frame = &mut self.frames[self.depth];
        (frame.name, frame.place, frame.length, frame.text) = (name, place, 0, None);
        frame.children.clear();
        frame.value.clear();
        if !self.watch(place.1).departures.is_empty() {
            self.judge_attributes(place, tag, context);
        }
        Ok(())
    }

    fn text(&mut self, text: &str, context: &mut Context<'_>) -> Result<()> {
        let watch = self.watch(self.frames[self.depth].place.1);
        let frame = &mut self.frames[self.depth];
        if frame.text.is_none() && !watch.departures.is_empty() && (!is_blank(text) || context.is_escaped()) {
            frame.text = Some(context.text_span(text));
        }
        if watch.wants_value && frame.value.len() <= LONGEST_VALUE {
            frame.value.push_str(&text[..text.floor_char_boundary(LONGEST_VALUE + 4)]);
        }
        Ok(())
    }

    fn end(&mut self, context: &mut Context<'_>) -> Result<()> {
        let (name, place) = (self.frames[self.depth].name, self.frames[self.depth].place);
        if !self.watch(place.1).departures.is_empty() {
            self.judge(self.depth, context);
        }
        self.depth -= 1;
        let is_watched = self.watch(self.frames[self.depth].place.1).children.contains(&name);
        let parent = &mut self.frames[self.depth];
        parent.length += 1;
        match parent.children.iter_mut().find(|own| is_watched && own.name == name) {
            Some(own) => {
                (own.count, own.places.1) = (own.count + 1, parent.length);
                own.second.get_or_insert_with(|| tags(context));
            }
            None if is_watched => {
                parent.children.push(Children {
                    name,
                    first: tags(context),
                    second: None,
                    count: 1,
                    places: (parent.length, parent.length),
                });
            }
            None => {}
        }
        if self.depth == 0 {
            self.judge(0, context);
            self.frames[0].children.clear();
        }
        Ok(())
    }
}
