//! A schema resolved to element types. A parent's type and a child's name give the types that the child can have, and
//! for most schemas that is just one.

use super::atom::Atom;
use super::model::Dialect;
use super::prefixes::Prefixes;
use super::rule::{Attribute, Attributes, Base, Traits};
use super::shared::{Shared, shared_default};
use crate::datatype::{BuiltIn, Text, XsdVersion};
use crate::error::{Error, ErrorKind, Result};
use crate::source::Origin;

use crate::collections::IndexMap;
use crate::expr::{Name, Operator, Pattern, Tree};
use crate::phrase;

pub(crate) type TypeId = usize;
type ByName<T> = IndexMap<Name, T>;

#[derive(Clone, Debug)]
pub(crate) struct Grammar {
    pub prefixes: Prefixes,
    pub dialect: Dialect,
    pub version: XsdVersion,
    pub types: Vec<ElementType>,
    pub roots: Vec<Child>,
    /// What `#lax` and `#strict` know, if the schema has such wildcards.
    pub globals: ByName<TypeId>,
    pub global_attributes: Vec<Attribute>,
    /// The type of an element that `#lax` does not know.
    pub lax: TypeId,
    /// Whether a root without a rule is accepted if it has `xsi:type`.
    pub open_root: bool,
    /// Whether `globals` are needed even if no wildcard looks them up any more.
    pub keeps_globals: bool,
    /// The types that `xsi:type` can name by derivation.
    pub named: ByName<NamedType>,
    /// That of each of the schema's rules.
    pub origins: Vec<Origin>,
}

#[derive(Clone, Debug)]
pub(crate) struct NamedType {
    /// A type that belongs to no element.
    pub type_id: TypeId,
    pub base: Option<Base>,
    /// Whether it is a datatype.
    pub is_simple: bool,
    /// Whether it is here only as a base, and `xsi:type` cannot name it.
    pub is_anonymous: bool,
    /// The types that have it as their base.
    pub derived: Vec<Name>,
}

#[derive(Clone, Debug)]
pub(crate) struct ElementType {
    pub name: Atom,
    /// The indices of the schema's rules that it comes from: the element's, its type's, or those that were merged.
    pub rules: Vec<usize>,
    /// The rule's head, or the name where there is no rule.
    pub label: String,
    /// The name of its type, if that has one.
    pub declared: Option<Name>,
    /// The element's together with its type's.
    pub traits: Shared<Traits>,
    /// The type for each of `traits.xsi_types`.
    pub xsi_types: Vec<TypeId>,
    /// The type for each of `traits.type_alternatives`. It has the element's other traits.
    pub type_alternatives: Vec<TypeId>,
    pub attributes: Shared<Attributes>,
    pub text: Text,
    /// Its symbols index `children`.
    pub pattern: Shared<Pattern>,
    pub children: Shared<Vec<Child>>,
    /// In a lowered grammar: if there are any, it has the attributes and content of one of these in place of its own.
    pub alternatives: Vec<TypeId>,
    /// In a lowered grammar: whether it stands for several types.
    pub is_merged: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Child {
    pub symbol: Atom,
    /// [`Grammar::UNCHECKED`] for what is no element, and where a wildcard's check decides.
    pub type_id: TypeId,
    /// That of an element which is declared in this place. Declarations that say the same share a type.
    pub origin: Origin,
}

shared_default!(Vec<Child> = Vec::new());

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Model(usize, usize);

impl Child {
    pub fn new(symbol: Atom, type_id: TypeId) -> Child {
        Child { symbol, type_id, origin: Origin::default() }
    }

    pub fn unchecked(symbol: Atom) -> Child {
        Child::new(symbol, Grammar::UNCHECKED)
    }
}

impl ElementType {
    /// With no attributes and the content `()`.
    pub fn new(name: Atom, label: String) -> ElementType {
        ElementType {
            name,
            rules: Vec::new(),
            label,
            declared: None,
            traits: Shared::default(),
            xsi_types: Vec::new(),
            attributes: Shared::default(),
            text: Text::default(),
            pattern: Shared::default(),
            type_alternatives: Vec::new(),
            alternatives: Vec::new(),
            is_merged: false,
            children: Shared::default(),
        }
    }

    /// Any attributes and any content.
    pub fn unchecked(name: Atom, label: String) -> ElementType {
        let children = vec![Child::unchecked(Atom::Any)].into();
        ElementType {
            attributes: Attributes::any().into(),
            text: Text::Any,
            pattern: Tree::any_of([0]).into(),
            children,
            ..ElementType::new(name, label)
        }
    }

    /// Whether every element is of this type.
    pub fn is_unchecked(&self) -> bool {
        let any_children = self.alternatives.is_empty()
            && self.children.len() == 1
            && self.wildcard().is_some()
            && self.pattern.is_any_of();
        let any_attributes = self.attributes.declared.is_empty() && self.attributes.is_wide_open();
        any_children && any_attributes && self.text == Text::Any && self.traits.is_none()
    }

    /// The pattern's symbol for `#any`.
    pub fn wildcard(&self) -> Option<u32> {
        self.children.iter().position(|child| child.symbol == Atom::Any).map(|index| index as u32)
    }

    /// The pattern over the children themselves.
    pub fn content(&self) -> Tree<Child> {
        self.pattern.map(|&symbol| self.children[symbol as usize].clone())
    }

    /// `None` is content that nothing matches.
    pub fn set_content(&mut self, content: Option<Tree<Child>>) {
        let (pattern, children) = content.unwrap_or(Tree::Leaf(Child::unchecked(Atom::Nothing))).indexed();
        self.pattern = pattern.into();
        self.children = Vec::from_iter(children).into();
    }

    /// The same for types that share their content model, as long as one of them has it.
    pub fn model(&self) -> Model {
        if self.pattern.is_empty() { Model(0, 0) } else { Model(self.pattern.address(), self.children.address()) }
    }

    /// The same for types that share their attributes, text and content model, as long as one of them has those.
    pub fn body(&self) -> (usize, Text, Model) {
        (if self.attributes.is_none() { 0 } else { self.attributes.address() }, self.text.clone(), self.model())
    }

    pub fn has_body_of(&self, other: &ElementType) -> bool {
        self.text == other.text
            && self.attributes == other.attributes
            && self.pattern == other.pattern
            && self.children == other.children
    }

    pub fn share_body(&mut self, other: &ElementType) {
        self.attributes = other.attributes.clone();
        self.text = other.text.clone();
        self.share_model(other);
    }

    pub fn share_model(&mut self, other: &ElementType) {
        self.pattern = other.pattern.clone();
        self.children = other.children.clone();
    }

    /// Whether the order of its children and text says something that their names and counts do not.
    pub fn has_telling_order(&self) -> bool {
        let is_telling = |tree: &Pattern| match tree {
            Tree::Repeat(inner, _) | Tree::Counted(inner, _) => {
                tree.split_count().1.occurs().repeats && inner.alphabet().len() > 1
            }
            Tree::Group(Operator::Sequence, items) => {
                let mut runs: Vec<u32> = items.iter().flat_map(Tree::alphabet).collect();
                runs.dedup();
                runs.len() > tree.alphabet().len()
            }
            _ => false,
        };
        !self.pattern.is_empty() && (self.text == Text::Any || self.pattern.nodes().any(is_telling))
    }

    /// Whether some element can match both a wildcard and another of its children.
    pub fn has_contested_wildcard(&self) -> bool {
        let mut wildcards = self.children.iter().filter(|child| child.symbol.wildcard().is_some());
        wildcards.any(|wild| self.children.iter().any(|other| other != wild && wild.symbol.overlaps(&other.symbol)))
    }

    /// Whether it stands for a group, and not for an element.
    pub fn is_group(&self) -> bool {
        self.name == Atom::Nothing
    }

    pub fn matches_nothing(&self) -> bool {
        matches!(&self.children[..], [Child { symbol: Atom::Nothing, .. }])
    }

    pub fn is_error_type(&self) -> bool {
        matches!(&self.text, Text::Typed { datatype, or_empty: false } if datatype.atom() == Some(BuiltIn::Error))
    }

    /// Whether its pattern has attributes, text or values.
    pub fn is_free_form(&self) -> bool {
        self.children.iter().any(|child| !child.symbol.is_element())
    }

    /// Each attribute that it names, with the text that it may have.
    pub fn named_attributes(&self) -> impl Iterator<Item = (&Name, &Text)> {
        let slots = self.children.iter().filter_map(|child| child.symbol.slot());
        let slots = slots.filter_map(|slot| Some((slot.name.name()?, &slot.value)));
        self.attributes.declared.iter().map(|attribute| (&attribute.name, &attribute.value)).chain(slots)
    }
}

impl Grammar {
    /// The type of whatever `#any` matches.
    pub const UNCHECKED: TypeId = 0;

    pub fn is_1_1(&self) -> bool {
        self.version == XsdVersion::V1_1
    }

    /// For each type, the first one that has its content model.
    pub fn first_with_model(&self) -> Vec<TypeId> {
        let mut first = foldhash::HashMap::default();
        self.types.iter().enumerate().map(|(id, element)| *first.entry(element.model()).or_insert(id)).collect()
    }

    /// One type for each content model.
    pub fn models(&self) -> impl Iterator<Item = &ElementType> {
        let mut seen = foldhash::HashSet::default();
        self.types.iter().filter(move |element| seen.insert(element.model()))
    }

    /// The children of all types, with those of a shared model once.
    pub fn children(&self) -> impl Iterator<Item = &Child> {
        self.models().flat_map(|element| &element.children)
    }

    /// Lets `change` work on the first type with each content model, and gives the others the result.
    pub fn change_models(&mut self, mut change: impl FnMut(&mut ElementType)) {
        for (id, first) in self.first_with_model().into_iter().enumerate() {
            let (earlier, rest) = self.types.split_at_mut(id);
            match earlier.get(first) {
                Some(changed) => rest[0].share_model(changed),
                None => change(&mut rest[0]),
            }
        }
    }

    /// The types of the elements called `written`: by the schema's prefixes, or else by the local name alone.
    pub fn types_called(&self, written: &str) -> Result<Vec<TypeId>> {
        let called = |test: &dyn Fn(&Name) -> bool| {
            (0..self.types.len()).filter(|&id| self.types[id].name.name().is_some_and(test)).collect::<Vec<_>>()
        };
        let found = Some(called(&|name| self.prefixes.element(name) == written)).filter(|found| !found.is_empty());
        found.or_else(|| Some(called(&|name| *name.local == *written))).filter(|found| !found.is_empty()).ok_or_else(
            || {
                let names: Vec<String> =
                    self.types.iter().filter_map(|element| Some(self.prefixes.element(element.name.name()?))).collect();
                let advice = phrase::closest(written, names.iter().map(String::as_str))
                    .map(|index| format!("; did you mean <{}>?", names[index]));
                Error::new(
                    ErrorKind::Usage,
                    format!("the schema has no element <{}>{}", phrase::excerpt(written), advice.unwrap_or_default()),
                )
            },
        )
    }
}
