//! Builds the document that shows one excess: the smallest way down to an element, which then has what is in excess.

use super::excess::{Excess, Item};
use super::side::{BodyId, Selection, Side, Written, xsi};
use crate::datatype::BuiltIn;
use crate::error::Result;
use crate::expr::Name;
use crate::generate::{Drafts, Filling, Planned, Value, assign};
use crate::schema::{Atom, Child, ElementType, Prefixes, Text, TypeId};

/// In one direction of a comparison, and for one excess.
pub(super) const MOST_TRIES: usize = 6_000;

/// An element on the way down.
#[derive(Clone)]
pub(super) struct Stop {
    /// What it is to its parent.
    pub child: Child,
    pub name: Name,
    /// Without this, it is as small as it can be.
    pub form: Option<(Selection, BodyId)>,
}

pub(super) struct Witnesses<'a> {
    pub(super) inner: &'a Side<'a>,
    outer: &'a Side<'a>,
    pub prefixes: &'a Prefixes,
    /// The documents that searches for a broken ID or key may still try.
    pub(super) tries_left: usize,
}

/// The note on an element is its place on the way, if it lies on it.
type Place = Option<usize>;

impl Stop {
    pub fn planned<N>(&self, side: &Side<'_>, note: N) -> Planned<N> {
        let type_id = side.grammar.type_for(&self.child, &self.name).unwrap_or(side.grammar.lax);
        Planned { name: self.name.clone(), type_id, note }
    }

    /// Adds the attributes of its selection.
    pub fn select<N>(&self, side: &Side<'_>, filling: &mut Filling<N>) {
        let Some((selection, body)) = &self.form else { return };
        filling.body = Some(side.get(*body).source);
        for (written, local, text) in
            [(&selection.type_name, "type", Text::of(BuiltIn::QName)), (&selection.nil, "nil", Text::Any)]
        {
            if let Written::Value(value) = written {
                filling.set(xsi(local), Value::given(&text, value));
            }
        }
    }
}

impl<'a> Witnesses<'a> {
    pub fn new(inner: &'a Side<'a>, outer: &'a Side<'a>, prefixes: &'a Prefixes) -> Witnesses<'a> {
        Witnesses { inner, outer, prefixes, tries_left: MOST_TRIES }
    }

    /// `way` leads from the root to the element. It fails if the document would be too large.
    pub fn find(&mut self, way: &[Stop], excess: &Excess) -> Result<Option<String>> {
        let root;
        let way = match (way, excess) {
            ([], Excess::Child(Item { name, takers, .. })) => {
                root = [Stop { child: takers[0].clone(), name: name.clone(), form: None }];
                &root
            }
            ([], _) => return Ok(None),
            (_, Excess::Identity { attribute, .. }) => return Ok(self.break_identity(way, Some(attribute.as_ref()))),
            (_, Excess::Key(..)) => return Ok(self.break_identity(way, None)),
            _ => way,
        };
        let Some(mut drafts) = self.draft(way, excess)? else { return Ok(None) };
        assign(&mut drafts, self.inner.grammar, None);
        let document = drafts.print(self.prefixes);
        match self.inner.accepts(&document) {
            Some(true) => Ok((self.outer.accepts(&document) == Some(false)).then_some(document)),
            // A reference in it may need a target elsewhere.
            _ => Ok(self.among_others(way, excess)),
        }
    }

    pub(super) fn shows(&self, document: &str) -> bool {
        self.outer.accepts(document) == Some(false) && self.inner.accepts(document) == Some(true)
    }

    fn draft(&self, way: &[Stop], excess: &Excess) -> Result<Option<Drafts>> {
        let (instances, mut is_possible) = (&self.inner.instances, true);
        let fill = |type_id: TypeId, place: Place| {
            let Some((place, (_, body))) = place.and_then(|place| Some((place, way[place].form.as_ref()?))) else {
                return instances.smallest(type_id);
            };
            let element = &self.inner.get(*body).exact;
            let filling = match way.get(place + 1) {
                Some(next) => self.holding(element, &[(&next.child, &next.name)], &|_| true).map(|mut filling| {
                    let planned = next.planned(self.inner, Some(place + 1));
                    let expected = self.inner.grammar.type_for(&next.child, &next.name).unwrap_or_default();
                    let is_next = |child: &&mut Planned<Place>| child.name == next.name && child.type_id == expected;
                    filling
                        .children
                        .iter_mut()
                        .find(is_next)
                        .into_iter()
                        .zip([planned])
                        .for_each(|(child, planned)| *child = planned);
                    filling
                }),
                None => self.showing(element, excess),
            };
            is_possible &= filling.is_some();
            let mut filling = filling.unwrap_or_else(|| instances.smallest(type_id));
            way[place].select(self.inner, &mut filling);
            filling
        };
        let drafts = Drafts::build(way[0].planned(self.inner, Some(0)), fill)?;
        Ok(is_possible.then_some(drafts))
    }

    /// The smallest content that has `wanted`, which is two children at most, and only allowed ones.
    fn holding<N: Default>(
        &self,
        element: &ElementType,
        wanted: &[(&Child, &Name)],
        allowed: &dyn Fn(&Child) -> bool,
    ) -> Option<Filling<N>> {
        let instances = &self.inner.instances;
        let position = |child: &Child| element.children.iter().position(|own| own == child).map(|symbol| symbol as u32);
        let symbols: Vec<u32> = wanted.iter().map(|(child, _)| position(child)).collect::<Option<_>>()?;
        let pattern = element.pattern.restrict(&|&symbol| allowed(&element.children[symbol as usize]))?;
        let word = pattern.cheapest_word(&symbols, &|symbol| instances.cost(&element.children[symbol as usize]))?;
        let mut wanted = wanted.iter().peekable();
        let named = word.into_iter().map(|symbol| &element.children[symbol as usize]).map(|child| {
            let given = wanted.next_if(|(own, _)| *own == child).map(|(_, name)| (*name).clone());
            (child, given.unwrap_or_else(|| instances.name_for(child)), N::default())
        });
        Some(instances.filling(element, named))
    }

    pub(super) fn showing<N: Default>(&self, element: &ElementType, excess: &Excess) -> Option<Filling<N>> {
        let smallest = || self.holding::<N>(element, &[], &|_| true);
        let with_two = |first: &Item, second: &Item| {
            let mut both = first.takers.iter().flat_map(|one| second.takers.iter().map(move |other| (one, other)));
            both.find_map(|(one, other)| self.holding(element, &[(one, &first.name), (other, &second.name)], &|_| true))
        };
        let with = |name: &Name, test: &dyn Fn(&Atom) -> bool| {
            let child = element.children.iter().find(|child| test(&child.symbol));
            self.holding::<N>(element, child.map(|child| (child, name)).as_slice(), &|_| true)
        };
        let with_attribute = |name: &Name, value: Value| {
            let takes = |text: &Text| value.given.as_ref().is_none_or(|given| text.accepts(given));
            let mut filling =
                with(name, &|atom| atom.slot().is_some_and(|slot| slot.name.matches(name) && takes(&slot.value)))?;
            if value.given.is_some() || filling.attributes.iter().all(|(own, _)| own != name) {
                filling.set(name.clone(), value);
            }
            Some(filling)
        };
        let with_children = |items: &[Item]| {
            self.inner.instances.filling(
                element,
                items.iter().filter_map(|item| Some((item.takers.first()?, item.name.clone(), N::default()))),
            )
        };
        match excess {
            Excess::Attribute { name, text, .. } => with_attribute(name, Value::of(text)),
            Excess::NoAttribute(name) => self
                .holding(element, &[], &|child| child.symbol.slot().is_none_or(|slot| slot.name.name() != Some(name))),
            Excess::Values { attribute: Some(name), values, allowed_by, .. } => {
                with_attribute(name, Value::given(allowed_by, &values[0]))
            }
            Excess::Values { attribute: None, values, allowed_by, .. } => {
                let takes =
                    |atom: &Atom| *atom == Atom::Text || matches!(atom, Atom::Value(text) if text.accepts(&values[0]));
                let filling = with(&Name::plain(self.inner.instances.other), &takes)?;
                Some(Filling { text: Value::given(allowed_by, &values[0]), ..filling })
            }
            Excess::Child(item) => {
                item.takers.iter().find_map(|child| self.holding(element, &[(child, &item.name)], &|_| true))
            }
            Excess::NoChild(item) => self
                .holding(element, &[], &|child| child.symbol.name() != Some(&item.name) && !item.takers.contains(child))
                .or_else(smallest),
            Excess::Repeated(item) => with_two(item, item),
            Excess::Order(first, second) => with_two(first, second),
            Excess::Children(items)
            | Excess::Count { shown_by: items, .. }
            | Excess::OtherChildren { shown_by: items, .. } => {
                Some(Filling { children: with_children(items).children, ..smallest()? })
            }
            Excess::Combination { attributes, children, text } => {
                let mut filling = with_children(children);
                attributes.iter().for_each(|(name, text)| filling.set(name.clone(), Value::of(text)));
                text.iter().for_each(|text| filling.text = Value::of(text));
                Some(filling)
            }
            Excess::Element | Excess::Selection(_) => smallest(),
            Excess::MoreOrders | Excess::Identity { .. } | Excess::Key(..) => None,
        }
    }
}
