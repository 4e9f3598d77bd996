//! Rules as they are written: for elements, and for the types and groups that they refer to by name.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::atom::{Atom, Check, Slot, Wildcard};
use super::key::Key;
use super::shared::{Shared, shared_default};
use crate::datatype::{Condition, Text};
use crate::expr::name::XSD_NAMESPACE;
use crate::expr::{Name, Operator, Tree};
use crate::source::Origin;

/// The name of `#anyType`, which every type derives from and which checks what it finds as `#lax` does.
pub(crate) fn any_type() -> Name {
    static NAME: std::sync::LazyLock<Name> = std::sync::LazyLock::new(|| Name::new(XSD_NAMESPACE, "anyType"));
    NAME.clone()
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rule {
    pub head: Head,
    pub origin: Origin,
    pub traits: Shared<Traits>,
    pub base: Option<Base>,
    pub attributes: Attributes,
    /// The groups among its attributes.
    pub lists: Vec<Arc<str>>,
    /// With a base that it extends, `Blank` leaves the base's as it is.
    pub text: Text,
    pub children: Tree<Part>,
    /// Whether its children are mixed with those of the base that it extends. Otherwise they follow those.
    pub interleaves_base: bool,
    /// An extension without any has that of its base.
    pub open: Option<OpenContent>,
    /// Of a type: its name serves only the rules, and `xsi:type` cannot use it.
    pub is_anonymous: bool,
    /// Of a type with a value and no attributes: it is no datatype all the same. It is written with `[]`.
    pub is_complex: bool,
    /// The heads of the substitution groups that an element is in, or of the one that a group lists. They are kept for
    /// an XSD export, and change no verdict.
    pub substitutes: Vec<Name>,
}

/// Further elements that may stand among the children, also among those that an extension adds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct OpenContent {
    pub wildcard: Arc<Wildcard>,
    /// Whether they may only follow the children.
    pub is_suffix: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Head {
    /// The ancestors that must match, then the element. Empty for a bare expression.
    Path(Vec<Name>),
    /// `<name>`
    Type(Name),
    /// `$name`
    Group(Arc<str>),
    /// `%attributes`: those that `@#lax` and `@#strict` know.
    Attributes,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Base {
    pub name: Name,
    /// An extension adds to its base. A restriction says all that it allows, and its base matters only to `xsi:type`.
    pub extends: bool,
}

/// A leaf of a rule's content.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Part {
    Atom(Atom),
    /// An element that takes its type from here, and not from the rule for its name.
    Typed(Atom, Arc<Use>),
    Group(Arc<str>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Use {
    pub target: Target,
    pub traits: Shared<Traits>,
    pub origin: Origin,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Target {
    Type(Name),
    /// No attributes, and this text.
    Text(Text),
}

/// What holds for an element or a type beside its attributes and content.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Traits {
    pub nillable: bool,
    /// Of a type: an element must name another one with `xsi:type`.
    pub is_abstract: bool,
    pub value_constraint: Option<ValueConstraint>,
    /// The ways of deriving that `xsi:type` may not use.
    pub blocked: Methods,
    /// Types that `xsi:type` may name, whatever they derive from.
    pub xsi_types: Vec<Name>,
    pub keys: Vec<Arc<Key>>,
    /// The first that holds gives an element its type.
    pub type_alternatives: Vec<TypeAlternative>,
    /// A type also has those of its base.
    pub assertions: Vec<Arc<Condition>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct TypeAlternative {
    /// Only the last alternative can be without one.
    pub condition: Option<Arc<Condition>>,
    pub target: Target,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Methods {
    pub extension: bool,
    pub restriction: bool,
}

/// The value of an attribute that is left out, or of an element that is empty.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ValueConstraint {
    pub value: String,
    /// Whether no other value is allowed.
    pub fixed: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Attributes {
    pub declared: Vec<Attribute>,
    /// For those that are not declared.
    pub open: Option<Arc<Wildcard>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Attribute {
    pub name: Name,
    pub required: bool,
    pub value: Text,
    pub value_constraint: Option<ValueConstraint>,
    /// Whether the type alternatives of the elements below see it as one of their own.
    pub is_inheritable: bool,
    pub origin: Origin,
}

/// Nearly all lists are empty, and hashing their lengths would be most of the work. The flags tell few traits apart.
impl Hash for Traits {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.value_constraint.iter().for_each(|constraint| constraint.hash(state));
        Name::hash_slice(&self.xsi_types, state);
        Arc::hash_slice(&self.keys, state);
        TypeAlternative::hash_slice(&self.type_alternatives, state);
        Arc::hash_slice(&self.assertions, state);
    }
}

impl Traits {
    pub fn is_none(&self) -> bool {
        *self == Traits::default()
    }

    /// Takes no memory of its own if it says nothing.
    pub fn shared(self) -> Shared<Traits> {
        if self.is_none() { Shared::default() } else { self.into() }
    }
}

shared_default!(Traits = Traits::default());
shared_default!(Attributes = Attributes::default());
shared_default!(Tree<Part> = Tree::Empty);

impl Methods {
    pub fn or(self, other: Methods) -> Methods {
        Methods { extension: self.extension || other.extension, restriction: self.restriction || other.restriction }
    }

    pub fn has(self, extends: bool) -> bool {
        if extends { self.extension } else { self.restriction }
    }
}

impl Attribute {
    pub fn new(name: Name, required: bool, value: Text) -> Attribute {
        Attribute { name, required, value, value_constraint: None, is_inheritable: false, origin: Origin::default() }
    }

    /// The attribute that a slot of this name is, where it depends on nothing.
    pub fn of_slot(name: &Name, slot: &Slot, required: bool) -> Attribute {
        let value_constraint = slot.default.clone().map(|value| ValueConstraint { value, fixed: false });
        Attribute {
            value_constraint,
            origin: slot.origin.clone(),
            ..Attribute::new(name.clone(), required, slot.value.clone())
        }
    }
}

impl Attributes {
    /// `[@*]`
    pub fn any() -> Attributes {
        Attributes { declared: Vec::new(), open: Some(Arc::default()) }
    }

    pub fn is_none(&self) -> bool {
        self.declared.is_empty() && self.open.is_none()
    }

    /// Whether it has `@*`.
    pub fn is_wide_open(&self) -> bool {
        self.open.as_ref().is_some_and(|open| open.takes_all_names() && open.check == Check::Skip)
    }

    pub fn by_name(&self) -> foldhash::HashMap<&Name, &Attribute> {
        self.declared.iter().map(|attribute| (&attribute.name, attribute)).collect()
    }
}

impl Target {
    pub fn is_any_type(&self) -> bool {
        matches!(self, Target::Type(name) if name.is_any_type())
    }
}

impl Use {
    /// Without any traits.
    pub fn of(target: Target) -> Use {
        Use { target, traits: Shared::default(), origin: Origin::default() }
    }
}

impl Part {
    pub fn element(name: Name) -> Part {
        Part::Atom(Atom::Name(name))
    }

    pub fn atom(&self) -> Option<&Atom> {
        match self {
            Part::Atom(atom) | Part::Typed(atom, _) => Some(atom),
            Part::Group(_) => None,
        }
    }

    pub fn typed(atom: Atom, target: Target) -> Part {
        Part::Typed(atom, Arc::new(Use::of(target)))
    }
}

impl Rule {
    /// With no attributes and the content `()`.
    pub fn new(head: Head) -> Rule {
        Rule {
            head,
            origin: Origin::default(),
            traits: Shared::default(),
            base: None,
            attributes: Attributes::default(),
            lists: Vec::new(),
            text: Text::default(),
            children: Tree::Empty,
            is_anonymous: false,
            is_complex: false,
            substitutes: Vec::new(),
            interleaves_base: false,
            open: None,
        }
    }

    /// Empty for what is no element's rule.
    pub fn path(&self) -> &[Name] {
        if let Head::Path(path) = &self.head { path } else { &[] }
    }

    pub fn has_attributes(&self) -> bool {
        !self.attributes.is_none() || !self.lists.is_empty()
    }

    /// Whether it defines a type that is only a value.
    pub fn is_datatype(&self) -> bool {
        let is_plain = self.base.is_none() && !self.has_attributes() && self.traits.is_none();
        matches!(self.head, Head::Type(_))
            && self.text.datatype().is_some()
            && is_plain
            && !self.is_complex
            && !self.is_anonymous
    }

    /// The type that it extends.
    pub fn extended(&self) -> Option<&Name> {
        self.base.as_ref().filter(|base| base.extends).map(|base| &base.name)
    }

    /// Whether it has children, and they are all its content as they are written: elements, with no group and no base.
    pub fn has_plain_children(&self) -> bool {
        let is_plain = |part: &Part| part.atom().is_some_and(Atom::is_element);
        !self.children.is_empty() && self.extended().is_none() && self.children.leaves().all(is_plain)
    }

    /// What joins its children to those of its base.
    pub fn base_operator(&self) -> Operator {
        if self.interleaves_base { Operator::Interleave } else { Operator::Sequence }
    }

    /// The type that it only refers to, adding nothing.
    pub fn alias(&self) -> Option<&Name> {
        let adds_nothing =
            !self.has_attributes() && self.text == Text::Blank && self.children.is_empty() && self.open.is_none();
        self.extended().filter(|_| adds_nothing)
    }

    /// Whether it says only what holds for a name without a rule.
    pub fn is_implicit(&self) -> bool {
        *self == Rule { text: Text::Any, ..Rule::new(self.head.clone()) }
    }

    /// Sets the content. Text that may stand anywhere and a value that is the whole content leave the tree.
    pub fn set_content(&mut self, tree: Tree<Part>) {
        let is_text = |tree: &Tree<Part>| matches!(tree.split_repeat().0, Tree::Leaf(Part::Atom(Atom::Text)));
        let operands = tree.operands(Operator::Interleave);
        (self.text, self.children) = match tree.split_repeat() {
            (Tree::Leaf(Part::Atom(Atom::Value(Text::Typed { datatype, or_empty }))), occurs) => {
                (Text::Typed { datatype: datatype.clone(), or_empty: *or_empty || occurs.optional }, Tree::Empty)
            }
            (Tree::Leaf(Part::Atom(Atom::Value(text))), _) => (text.clone(), Tree::Empty),
            _ if operands.iter().any(is_text) => {
                (Text::Any, Tree::interleave(operands.iter().filter(|tree| !is_text(tree)).cloned()))
            }
            _ => (Text::Blank, tree),
        };
    }
}
