//! Witnesses that need more than one element, since they turn on IDs and keys.
//!
//! The way to the element is filled with all that can stand beside it, twice where that is allowed. Then two values at a
//! time are made equal, or written in two ways that one type takes for equal and another does not.

use super::excess::Excess;
use super::witness::{Stop, Witnesses};
use crate::expr::Name;
use crate::generate::{Drafts, Filler, Filling, Note, Planned, Spot, Wish, add_optional, assign};
use crate::schema::{Child, TypeId};
use crate::sorting::Sorting;

const TRIES_FOR_ONE: usize = 1_500;
/// Past this many elements, the rest are as small as they can be.
const ROOM: usize = 120;
const SPELLINGS: [(&str, &str); 8] = [
    ("1", "01"),
    ("1", "1.0"),
    ("1", "1"),
    ("a", " a"),
    ("a", "a"),
    ("1", "true"),
    ("0A", "0a"),
    ("2000-01-01Z", "2000-01-01+00:00"),
];

#[derive(Clone, Default)]
struct Role {
    /// Its place on the way, if it lies on it.
    place: Option<usize>,
    note: Note,
}

impl Witnesses<'_> {
    /// For an excess whose smallest document is invalid.
    pub(super) fn among_others(&mut self, way: &[Stop], excess: &Excess) -> Option<String> {
        self.tries_left = self.tries_left.checked_sub(TRIES_FOR_ONE / 50)?;
        let mut drafts = self.crowded(way, Some(excess), 1, true)?;
        assign(&mut drafts, self.inner.grammar, Some(1));
        Some(drafts.print(self.prefixes)).filter(|document| self.shows(document))
    }

    /// `focus` is the attribute at fault, or `Some(None)` for the text. Without one, any value in the element may be.
    pub(super) fn break_identity(&mut self, way: &[Stop], focus: Option<Option<&Name>>) -> Option<String> {
        let floor = self.tries_left.saturating_sub(TRIES_FOR_ONE);
        let mut found: Option<String> = None;
        // A small document makes the better witness, and one without its optional attributes misses a key's fields.
        for (times, with_attributes) in [(1, false), (1, true), (2, false), (2, true)] {
            let Some(mut drafts) = self.crowded(way, None, times, with_attributes).filter(|_| self.tries_left > floor)
            else {
                continue;
            };
            assign(&mut drafts, self.inner.grammar, Some(1));
            let document = drafts.print(self.prefixes);
            self.tries_left -= 1;
            if self.inner.accepts(&document) == Some(true) {
                found = Some(document).filter(|document| self.shows(document));
                found = found.or_else(|| {
                    self.vary(&drafts, way, focus, floor + (self.tries_left - floor) / 2 * usize::from(times == 1))
                });
            }
            if found.is_some() {
                break;
            }
        }
        found
    }

    fn vary(&mut self, drafts: &Drafts, way: &[Stop], focus: Option<Option<&Name>>, floor: usize) -> Option<String> {
        let (spots, last) = (drafts.spots(), &way[way.len() - 1]);
        let is_focus = |&&spot: &&Spot| {
            let draft = &drafts.0[spot.0];
            match focus {
                Some(attribute) => draft.name == last.name && spot.1.map(|_| drafts.name(spot)) == attribute,
                None => draft.depth + 1 >= way.len(),
            }
        };
        for &one in spots.iter().filter(is_focus) {
            let mut others: Vec<Spot> = spots.iter().copied().filter(|&other| other != one).collect();
            let is_related = |other: Spot| {
                drafts.name(other) == drafts.name(one)
                    || drafts.value(other).written() == drafts.value(one).written()
                    || drafts.value(other).text.datatype().is_some_and(|datatype| datatype.has_ids())
            };
            others.retain(|&other| focus.is_some() || is_related(other));
            others.order_by_key(|&other| !is_related(other));
            for other in others {
                let (own, theirs) = (drafts.value(one), drafts.value(other));
                let equal = [own.written(), theirs.written()].map(|value| (value, value));
                for (first, second) in equal
                    .into_iter()
                    .chain(SPELLINGS)
                    .filter(|(first, second)| own.text.accepts(first) && theirs.text.accepts(second))
                {
                    self.tries_left = self.tries_left.checked_sub(1).filter(|&left| left >= floor)?;
                    let mut changed = drafts.clone();
                    // What referred to one of the old values goes with it.
                    for &spot in &spots {
                        let written = drafts.value(spot).written();
                        if spot == other || (spot != one && written == theirs.written() && written != own.written()) {
                            changed.set(spot, second.into());
                        } else if written == own.written() {
                            changed.set(spot, first.into());
                        }
                    }
                    let document = changed.print(self.prefixes);
                    if self.shows(&document) {
                        return Some(document);
                    }
                }
            }
        }
        None
    }

    /// Each child stands up to `times` times. The last element shows the excess, if there is one.
    fn crowded(&self, way: &[Stop], excess: Option<&Excess>, times: u8, with_attributes: bool) -> Option<Drafts> {
        let (side, mut elements) = (self.inner, 0);
        let mut filler = Filler::new(&side.instances, 0);
        let fill = |type_id: TypeId, role: Role| {
            let has_room = elements < ROOM;
            let Some(place) = role.place else {
                let filling = if has_room && with_attributes {
                    filler.full(type_id, role.note)
                } else {
                    side.instances.smallest(type_id)
                };
                elements += filling.children.len();
                return filling.with_notes(|note| Role { place: None, note });
            };
            let form = side.instances.smallest_form(type_id);
            let body = way[place].form.as_ref().map(|(_, body)| side.get(*body));
            let (element, next) =
                (body.as_ref().map_or(&side.grammar.types[form.type_id], |body| &body.exact), way.get(place + 1));
            let shown = excess.filter(|_| next.is_none()).and_then(|excess| self.showing(element, excess));
            let mut filling: Filling<Role> = shown.unwrap_or_else(|| {
                let is_next = |child: &Child| next.is_some_and(|next| next.child == *child);
                let is_small = |child: &Child| {
                    child.symbol.wildcard().is_none()
                        && side.instances.sizes.of_child(child).is_some_and(|size| size < 10)
                };
                let word = filler.cover(element, &|child| match is_next(child) {
                    true => Wish { times: if has_room { times } else { 1 }, weight: 1_000_000 },
                    false if !child.symbol.is_element() => Wish { times: with_attributes.into(), weight: 1 },
                    false => Wish {
                        times: if has_room && is_small(child) && element.children.len() < ROOM { times } else { 0 },
                        weight: 1,
                    },
                });
                let children = word.iter().map(|&symbol| &element.children[symbol as usize]);
                let named = children.map(|child| match next.filter(|_| is_next(child)) {
                    Some(next) => (child, next.name.clone(), Role { place: Some(place + 1), note: Note::default() }),
                    None => (child, side.instances.name_for(child), Role::default()),
                });
                let mut filling = side.instances.filling(element, named);
                add_optional(element, &mut filling, &mut || with_attributes);
                if element.text == crate::schema::Text::Any && element.pattern.is_empty() {
                    filling.text = crate::generate::Value::of(&element.text);
                }
                filling
            });
            elements += filling.children.len();
            way[place].select(side, &mut filling);
            filling
        };
        let root: Planned<Role> = way[0].planned(side, Role { place: Some(0), note: Note::default() });
        Drafts::build(root, fill).ok()
    }
}
