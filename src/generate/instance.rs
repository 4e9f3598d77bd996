//! Builds documents from a grammar. Samples and witnesses both begin from the smallest instance of each type.

use foldhash::HashSet;

use crate::error::{Error, ErrorKind, Result};
use crate::expr::Name;
use crate::expr::name::{XML_NAMESPACE, is_near_miss};
use crate::schema::simplify::{Losses, Spelling};
use crate::schema::{Atom, Child, Grammar, Text, TypeId, Wildcard};

/// A schema such as `a = b b  b = c c …` has only huge documents.
pub(super) const MOST_ELEMENTS: u64 = 1_000_000;
pub(crate) const OTHER_NAMESPACE: &str = "urn:example:other";

/// A grammar in which each form of an element is a type, and each type has a finite instance.
pub(crate) struct Finite {
    pub grammar: Grammar,
    sizes: Vec<Option<u64>>,
}

/// An element that is yet to be written. `N` is what the caller wants to know about it then.
pub(crate) struct Planned<N> {
    pub name: Name,
    pub type_id: TypeId,
    pub note: N,
}

/// A value. Those that are not `given` are made up once the whole document is known, since some must differ and some
/// must agree.
#[derive(Clone)]
pub(crate) struct Value {
    pub text: Text,
    pub given: Option<String>,
}

/// What stands in an element.
pub(crate) struct Filling<N> {
    pub attributes: Vec<(Name, Value)>,
    pub text: Value,
    pub children: Vec<Planned<N>>,
}

/// An element of a document in the making.
pub(crate) struct Draft {
    pub depth: usize,
    pub name: Name,
    pub type_id: TypeId,
    pub attributes: Vec<(Name, Value)>,
    pub text: Value,
}

impl Value {
    pub fn of(text: &Text) -> Value {
        Value { text: text.clone(), given: None }
    }
}

/// A name that `atom` matches. `other` is a local name that the schema does not have.
pub(crate) fn name_for(atom: &Atom, other: &str) -> Name {
    let namespace = |wildcard: &Wildcard| {
        let listed = wildcard.namespaces.iter().map(|uri| &**uri).filter(|uri| *uri != XML_NAMESPACE);
        let uri = ["", OTHER_NAMESPACE].into_iter().chain(listed).find(|uri| wildcard.has_namespace(uri));
        Name::new(uri.unwrap_or(XML_NAMESPACE), other)
    };
    atom.name()
        .cloned()
        .or_else(|| atom.wildcard().map(|wildcard| namespace(wildcard)))
        .unwrap_or_else(|| Name::plain(other))
}

impl Finite {
    pub fn new(mut grammar: Grammar) -> Finite {
        grammar.spell_out_presets(&mut Losses::default());
        grammar.spell_out_lookups();
        grammar.spell_out_instances(Spelling::Briefly, &mut Losses::default());
        let sizes = grammar.smallest_sizes();
        grammar.replace_children(&mut |child| {
            (sizes[child.type_id].is_some() && child.symbol != Atom::Nothing)
                .then(|| crate::expr::Tree::Leaf(child.clone()))
        });
        Finite { grammar, sizes }
    }

    /// The elements in the type's smallest instance.
    pub fn size(&self, type_id: TypeId) -> u64 {
        self.sizes[type_id].unwrap_or(u64::MAX)
    }

    /// What a child adds to a document. References and wildcards are the likeliest to spoil one, so they cost more.
    pub fn cost(&self, child: &Child) -> u64 {
        let refers = |text: &Text| text.datatype().is_some_and(|datatype| datatype.has_ids());
        match &child.symbol {
            Atom::Name(_) => self.size(child.type_id).saturating_mul(4),
            Atom::Attribute(slot) if refers(&slot.value) => 3,
            symbol if symbol.is_element() => self.size(child.type_id).saturating_mul(4).saturating_add(1),
            _ => 1,
        }
    }

    /// The element with its required attributes and with `word`, whose items come with their names and notes.
    pub fn filling<'a, N>(&self, type_id: TypeId, word: impl IntoIterator<Item = (&'a Child, Name, N)>) -> Filling<N> {
        let each = &self.grammar.types[type_id];
        let required = each.attributes.declared.iter().filter(|attribute| attribute.required);
        let attributes = required.map(|attribute| (attribute.name.clone(), Value::of(&attribute.value))).collect();
        let text = Value::of(if each.text == Text::Any { &Text::Blank } else { &each.text });
        let mut filling = Filling { attributes, text, children: Vec::new() };
        for (child, name, note) in word {
            match &child.symbol {
                Atom::Attribute(slot) if filling.attributes.iter().all(|(other, _)| *other != name) => {
                    filling.attributes.push((name, Value::of(&slot.value)))
                }
                Atom::Value(text) => filling.text = Value::of(text),
                symbol if symbol.is_element() => filling.children.push(Planned { name, type_id: child.type_id, note }),
                _ => {}
            }
        }
        filling
    }

    /// The element with the children of these numbers.
    pub fn with_word<N: Default>(&self, type_id: TypeId, word: &[u32], other: &str) -> Filling<N> {
        let children = word.iter().map(|&symbol| &self.grammar.types[type_id].children[symbol as usize]);
        self.filling(
            type_id,
            children.map(|child| {
                (child, name_for(child.symbol.slot().map_or(&child.symbol, |slot| &slot.name), other), N::default())
            }),
        )
    }

    pub fn smallest<N: Default>(&self, type_id: TypeId, other: &str) -> Filling<N> {
        let each = &self.grammar.types[type_id];
        self.with_word(
            type_id,
            &each.pattern.cheapest_word(&[], &|symbol| self.cost(&each.children[symbol as usize])).unwrap_or_default(),
            other,
        )
    }
}

/// Lists the elements from `root` down, asking `fill` for each in document order.
pub(crate) fn build<N>(root: Planned<N>, mut fill: impl FnMut(TypeId, N) -> Filling<N>) -> Result<Vec<Draft>> {
    let (mut elements, mut pending) = (Vec::new(), vec![(0, root)]);
    while let Some((depth, Planned { name, type_id, note })) = pending.pop() {
        let Filling { attributes, text, children } = fill(type_id, note);
        elements.push(Draft { depth, name, type_id, attributes, text });
        pending.extend(children.into_iter().rev().map(|child| (depth + 1, child)));
        if (elements.len() + pending.len()) as u64 > MOST_ELEMENTS {
            return Err(Error::new(
                ErrorKind::Limit,
                format!("the document would have more than {MOST_ELEMENTS} elements"),
            ));
        }
    }
    Ok(elements)
}

/// A local name that is not even near to one of an element or attribute of the grammars.
pub(crate) fn unused_name(grammars: &[&Grammar]) -> String {
    let types = || grammars.iter().flat_map(|grammar| &grammar.types);
    let attributes = types().flat_map(|each| each.named_attributes()).map(|(name, _)| name);
    let used: HashSet<&str> =
        types().filter_map(|each| each.name.name()).chain(attributes).map(|name| &*name.local).collect();
    let mut names = std::iter::once("other".into()).chain((2..).map(|number| format!("other{number}")));
    names
        .find(|name: &String| !used.contains(name.as_str()) && !used.iter().any(|known| is_near_miss(name, known)))
        .unwrap_or_default()
}
