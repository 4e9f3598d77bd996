//! A document in the making.

use std::collections::VecDeque;

use super::writer::Element;
use crate::datatype::{Literal, Scope, Text};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Name;
use crate::schema::{Prefixes, TypeId};

/// How many values are tried for one that must differ from others.
pub(super) const MOST_RETRIES: usize = 60;

/// A schema such as `a = b b  b = c c …` has only huge documents.
pub(super) const MOST_ELEMENTS: usize = 1_000_000;

/// An element that is yet to be written. `N` is what the caller wants to know about it then.
pub(crate) struct Planned<N> {
    pub name: Name,
    pub type_id: TypeId,
    pub note: N,
}

/// Those that are not `given` are made up once the whole document is known, since some must differ and some must agree.
#[derive(Clone)]
pub(crate) struct Value {
    pub text: Text,
    pub given: Option<String>,
    /// Whether it is that of an attribute that may be left out.
    pub is_optional: bool,
}

/// What stands in an element.
pub(crate) struct Filling<N> {
    /// The type that has its attributes, if that is another than the one it is declared with.
    pub body: Option<TypeId>,
    pub attributes: Vec<(Name, Value)>,
    pub text: Value,
    pub children: Vec<Planned<N>>,
}

#[derive(Clone)]
pub(crate) struct Draft {
    pub depth: usize,
    pub name: Name,
    pub declared: TypeId,
    pub body: TypeId,
    pub attributes: Vec<(Name, Value)>,
    pub text: Value,
}

/// Where a value stands: the index of its element, and of its attribute if it is one.
pub(crate) type Spot = (usize, Option<usize>);

/// The elements in document order.
#[derive(Clone)]
pub(crate) struct Drafts(pub Vec<Draft>);

impl Value {
    pub fn of(text: &Text) -> Value {
        Value { text: text.clone(), given: None, is_optional: false }
    }

    pub fn given(text: &Text, value: &str) -> Value {
        Value { given: Some(value.into()), ..Value::of(text) }
    }

    pub fn optional(text: &Text) -> Value {
        Value { is_optional: true, ..Value::of(text) }
    }

    pub fn written(&self) -> &str {
        self.given.as_deref().unwrap_or("")
    }
}

impl<N> Filling<N> {
    pub fn with_notes<M>(self, note: impl Fn(N) -> M) -> Filling<M> {
        let children = self.children.into_iter().map(|child| Planned {
            name: child.name,
            type_id: child.type_id,
            note: note(child.note),
        });
        Filling { body: self.body, attributes: self.attributes, text: self.text, children: children.collect() }
    }

    pub fn set(&mut self, attribute: Name, value: Value) {
        self.attributes.retain(|(own, _)| *own != attribute);
        self.attributes.push((attribute, value));
    }
}

impl Drafts {
    /// Asks `fill` for each element from `root` down, level by level. So what it grants only once goes near the root.
    pub fn build<N>(root: Planned<N>, mut fill: impl FnMut(TypeId, N) -> Filling<N>) -> Result<Drafts> {
        let (mut by_level, mut pending) = (Vec::new(), VecDeque::from([(0, root)]));
        while let Some((depth, Planned { name, type_id, note })) = pending.pop_front() {
            let Filling { body, attributes, text, children } = fill(type_id, note);
            let first_child = by_level.len() + pending.len() + 1;
            let draft = Draft { depth, name, declared: type_id, body: body.unwrap_or(type_id), attributes, text };
            by_level.push(Some((draft, first_child..first_child + children.len())));
            pending.extend(children.into_iter().map(|child| (depth + 1, child)));
            if by_level.len() + pending.len() > MOST_ELEMENTS {
                let message = format!("the document would have more than {MOST_ELEMENTS} elements");
                return Err(Error::new(ErrorKind::Limit, message));
            }
        }
        let (mut drafts, mut pending) = (Vec::new(), vec![0]);
        while let Some((draft, children)) = pending.pop().and_then(|index| by_level[index].take()) {
            drafts.push(draft);
            pending.extend(children.rev());
        }
        Ok(Drafts(drafts))
    }

    /// Of all attributes, and of all elements that may hold text.
    pub fn spots(&self) -> Vec<Spot> {
        let own = |(index, draft): (usize, &Draft)| {
            let text = (!draft.text.text.is_none()).then_some((index, None));
            (0..draft.attributes.len()).map(move |attribute| (index, Some(attribute))).chain(text)
        };
        self.0.iter().enumerate().flat_map(own).collect()
    }

    pub fn name(&self, (element, attribute): Spot) -> &Name {
        attribute.map_or(&self.0[element].name, |index| &self.0[element].attributes[index].0)
    }

    pub fn value(&self, (element, attribute): Spot) -> &Value {
        attribute.map_or(&self.0[element].text, |index| &self.0[element].attributes[index].1)
    }

    pub fn set(&mut self, (element, attribute): Spot, written: String) {
        let Draft { attributes, text, .. } = &mut self.0[element];
        attribute.map_or(text, |index| &mut attributes[index].1).given = Some(written);
    }

    /// The element whose start tag is on this line of the printed document, or else the last one before it.
    pub fn by_line(&self) -> impl Fn(u64) -> usize + use<> {
        let mut lines = vec![2];
        for pair in self.0.windows(2) {
            lines.push(lines[lines.len() - 1] + 1 + pair[0].depth.saturating_sub(pair[1].depth) as u64);
        }
        move |line| lines.partition_point(|&start| start <= line).saturating_sub(1)
    }

    pub fn print(&self, prefixes: &Prefixes) -> String {
        let words = |value: &Value| -> Option<Vec<Name>> {
            let datatype = value.text.datatype()?.member_for(value.written(), &Literal);
            datatype
                .has_qualified_names()
                .then(|| value.written().split(' ').map(|word| Literal.resolve(word)).collect())?
        };
        let in_values: Vec<Name> =
            self.spots().into_iter().filter_map(|spot| words(self.value(spot))).flatten().collect();
        // A name without a namespace can be a value only where there is no default one.
        let is_exact = |&spot: &Spot| {
            self.name(spot).is_xsi("type")
                || self.value(spot).text.datatype().is_some_and(|datatype| !datatype.literals().is_empty())
        };
        let mut exact_names =
            self.spots().into_iter().filter_map(|spot| words(self.value(spot)).filter(|_| is_exact(&spot))).flatten();
        let has_plain_name = exact_names.any(|name| name.namespace.is_empty());
        let mut prefixes = if has_plain_name { prefixes.without_default() } else { prefixes.clone() };
        for draft in &self.0 {
            if *draft.name.namespace != *prefixes.default_namespace() {
                prefixes.cover_attribute(&draft.name);
            }
            draft.attributes.iter().for_each(|(name, _)| prefixes.cover_attribute(name));
        }
        in_values.iter().for_each(|name| prefixes.cover_attribute(name));
        let spelt = |value: &Value| match value.text.datatype() {
            Some(datatype) => prefixes.value(value.written(), datatype),
            None => value.written().to_owned(),
        };
        let element = |draft: &Draft| Element {
            depth: draft.depth,
            name: draft.name.clone(),
            attributes: draft.attributes.iter().map(|(name, value)| (name.clone(), spelt(value))).collect(),
            text: spelt(&draft.text),
        };
        Element::document(&self.0.iter().map(element).collect::<Vec<_>>(), &prefixes, &in_values)
    }
}
