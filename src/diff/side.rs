//! One schema as a comparison sees it: each element as a choice of bodies, by its `xsi:type` and `xsi:nil`.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::HashMap;

use crate::collections::{IndexMap, IndexSet};
use crate::datatype::{BuiltIn, Literal, Scope, Text};
use crate::expr::name::XSI_NAMESPACE;
use crate::expr::{Name, Tree};
use crate::generate::Instances;
use crate::schema::{
    Atom, Attributes, Check, Child, Dialect, ElementType, Grammar, KeyPlaces, Model, TypeId, ValueConstraint,
};
use crate::validate::{Tables, Validator};
use crate::xml::Input;

pub(super) type BodyId = usize;

/// What an element has for `xsi:type` or for `xsi:nil`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Written {
    /// To both schemas it is an attribute like any other, and is compared with those.
    Ordinary,
    Absent,
    /// A type's name is written `{uri}local`.
    Value(String),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Selection {
    pub type_name: Written,
    pub nil: Written,
}

/// The attributes and content that are left to an element after a selection.
pub(super) struct Body {
    pub source: TypeId,
    pub value_constraint: Option<ValueConstraint>,
    /// Without the words that no document can have.
    pub exact: ElementType,
    /// The same with only elements in its pattern, which accepts more where attributes or text depend on a choice.
    pub flat: ElementType,
    pub is_free_form: bool,
}

#[derive(PartialEq, Eq, Hash)]
struct BodyKey {
    source: TypeId,
    value_constraint: Option<ValueConstraint>,
    is_nil: bool,
    /// What the type itself must still allow.
    rest: Selection,
}

/// What is found out once for each content model.
struct Content {
    /// `None` if no document can have it.
    possible: Option<ElementType>,
    is_free_form: bool,
}

pub(super) struct Side<'a> {
    validator: &'a Validator,
    pub tables: &'a Tables,
    pub grammar: &'a Grammar,
    pub instances: Instances<'a>,
    pub key_places: KeyPlaces,
    /// Whether it checks references to IDs.
    pub has_references: bool,
    bodies: RefCell<IndexMap<BodyKey, Option<Rc<Body>>>>,
    contents: RefCell<HashMap<Model, Rc<Content>>>,
}

pub(super) fn xsi(local: &str) -> Name {
    Name::new(XSI_NAMESPACE, local)
}

impl Selection {
    pub const ORDINARY: Selection = Selection { type_name: Written::Ordinary, nil: Written::Ordinary };

    /// The attributes that it settles.
    pub fn settled(&self) -> Vec<Name> {
        let both = [(&self.type_name, "type"), (&self.nil, "nil")];
        both.into_iter().filter(|(written, _)| **written != Written::Ordinary).map(|(_, local)| xsi(local)).collect()
    }
}

impl<'a> Side<'a> {
    /// The body of the document, whose one child is the root.
    pub const DOCUMENT: BodyId = 0;

    pub fn new(validator: &'a Validator, other: &'a str) -> Side<'a> {
        let grammar = &validator.tables.grammar;
        let refers =
            |text: &Text| text.datatype().is_some_and(|datatype| datatype.uses(&|built_in| built_in == BuiltIn::IdRef));
        let attributes =
            grammar.types.iter().flat_map(|element| element.attributes.declared.iter().map(|own| &own.value));
        let in_choices = grammar.children().filter_map(|child| match &child.symbol {
            Atom::Value(text) => Some(text),
            symbol => symbol.slot().map(|slot| &slot.value),
        });
        let global = grammar.global_attributes.iter().map(|attribute| &attribute.value);
        let mut texts = grammar
            .types
            .iter()
            .filter(|element| element.name != Atom::Any)
            .map(|element| &element.text)
            .chain(attributes)
            .chain(in_choices)
            .chain(global);
        let side = Side {
            validator,
            tables: &validator.tables,
            grammar,
            instances: Instances::new(grammar, other, &Default::default()),
            key_places: KeyPlaces::new(grammar),
            has_references: grammar.dialect != Dialect::RelaxNg && texts.any(refers),
            bodies: RefCell::default(),
            contents: RefCell::default(),
        };
        let mut document = ElementType::new(Atom::Any, "%start".into());
        let roots = grammar.roots.iter().filter(|root| side.instances.sizes.of_child(root).is_some());
        let roots: Vec<Tree<Child>> = roots.cloned().map(Tree::Leaf).collect();
        document.set_content((!roots.is_empty()).then(|| Tree::choice(roots)));
        let body = Body {
            source: Grammar::UNCHECKED,
            value_constraint: None,
            exact: document.clone(),
            flat: document,
            is_free_form: false,
        };
        let key = BodyKey { source: TypeId::MAX, value_constraint: None, is_nil: false, rest: Selection::ORDINARY };
        side.bodies.borrow_mut().insert(key, Some(Rc::new(body)));
        side
    }

    pub fn accepts(&self, document: &str) -> Option<bool> {
        self.validator.is_valid(&Input::bytes("witness", document)).ok()
    }

    pub fn get(&self, id: BodyId) -> Rc<Body> {
        self.bodies.borrow()[id].clone().expect("only a body that exists is given a number")
    }

    /// The type that a child gives a name, if it takes that name. `is_named` if another child of the rule has the name.
    pub fn type_for(&self, child: &Child, name: &Name, is_named: bool) -> Option<TypeId> {
        let takes = match &child.symbol {
            Atom::Any => !is_named,
            Atom::Wildcard(any) if any.check == Check::New => any.matches(name) && self.tables.is_new_element(name),
            symbol => symbol.matches(name),
        };
        takes.then(|| self.grammar.type_for(child, name))?
    }

    /// What an attribute that is not declared may hold, if a wildcard takes it.
    pub fn undeclared(&self, attributes: &Attributes, name: &Name) -> Option<Text> {
        let open = attributes.open.as_ref().filter(|open| open.matches(name))?;
        let global = || self.grammar.global_attribute(name).map(|attribute| attribute.value.clone());
        match open.check {
            Check::Skip => Some(Text::Any),
            Check::Lax => global().or(Some(Text::Any)),
            Check::Strict => global(),
            Check::New => self.tables.is_new_attribute(name).then_some(Text::Any),
        }
    }

    /// Whether `xsi:type` and `xsi:nil` have a meaning of their own on an element.
    pub fn reads(&self, declared: TypeId) -> (bool, bool) {
        let element = &self.grammar.types[declared];
        let is_checked = !element.is_unchecked();
        (is_checked && self.grammar.reads_type(element), is_checked && self.grammar.reads_nil(element))
    }

    /// The values of `xsi:type` that are worth trying on an element. Each stands for itself, and the last for all others.
    pub fn type_names(&self, declared: TypeId) -> IndexSet<String> {
        let element = &self.grammar.types[declared];
        let selectable = self.grammar.xsi_types(element).into_iter().filter(|_| self.reads(declared).0);
        let mut names: IndexSet<String> = selectable.map(|(name, _)| name.expanded()).collect();
        for (_, text) in element.named_attributes().filter(|(name, _)| name.is_xsi("type")) {
            names.extend(text.datatype().into_iter().flat_map(|datatype| datatype.literals()));
            names.insert(text.sample(0));
        }
        names.insert(self.instances.other.into());
        names
    }

    /// `None` if the element cannot have this selection.
    pub fn body(&self, declared: TypeId, selection: &Selection) -> Option<BodyId> {
        let (grammar, element) = (self.grammar, &self.grammar.types[declared]);
        let (reads_type, reads_nil) = self.reads(declared);
        let lists =
            |element: &ElementType, local: &str| element.attributes.declared.iter().any(|own| own.name.is_xsi(local));
        let mut key = BodyKey {
            source: declared,
            value_constraint: element.traits.value_constraint.clone(),
            is_nil: false,
            rest: selection.clone(),
        };
        if let (Written::Value(written), true) = (&selection.type_name, reads_type) {
            let selected = Literal.resolve(written).and_then(|name| grammar.xsi_type(element, &name));
            key.source = selected.or(lists(element, "type").then_some(declared))?;
        }
        if let (Written::Value(written), true) = (&selection.nil, reads_nil && declared != grammar.lax) {
            key.is_nil = match written.as_str() {
                "true" | "1" if element.may_be_nil() => true,
                "false" | "0" if element.traits.nillable => false,
                _ => return None,
            };
        }
        let source = &grammar.types[key.source];
        if source.traits.is_abstract && (grammar.dialect == Dialect::Xsd || !key.is_nil) {
            return None;
        }
        if reads_type && !lists(source, "type") {
            key.rest.type_name = Written::Ordinary;
        }
        if reads_nil && !lists(source, "nil") {
            key.rest.nil = Written::Ordinary;
        }
        if let Some((id, _, known)) = self.bodies.borrow().get_full(&key) {
            return known.as_ref().map(|_| id);
        }
        let body = self.make(&key).map(Rc::new);
        let exists = body.is_some();
        Some(self.bodies.borrow_mut().insert_full(key, body).0).filter(|_| exists)
    }

    fn make(&self, key: &BodyKey) -> Option<Body> {
        let source = &self.grammar.types[key.source];
        let content = self.content(source);
        let mut exact = source.clone();
        if key.is_nil {
            exact.text = self.grammar.nil_text();
            let attributes = source.content().project(|child| child.symbol.slot().is_some());
            exact.set_content(Some(attributes));
        } else {
            exact.share_model(content.possible.as_ref()?);
        }
        for (written, local) in [(&key.rest.type_name, "type"), (&key.rest.nil, "nil")] {
            self.settle(&mut exact, &xsi(local), written, content.is_free_form)?;
        }
        let value_constraint = key.value_constraint.clone().filter(|_| !key.is_nil);
        if let Some(value_constraint) =
            value_constraint.as_ref().filter(|value_constraint| value_constraint.fixed || exact.pattern.is_empty())
        {
            exact.set_content(Some(exact.content().restrict(&|child| !child.symbol.is_element())?));
            exact.text = value_constraint.applied_to(&exact.text);
        }
        let is_free_form = content.is_free_form && exact.is_free_form();
        let mut flat = exact.clone();
        if is_free_form {
            flat.flatten();
        }
        Some(Body { source: key.source, value_constraint, exact, flat, is_free_form })
    }

    fn content(&self, element: &ElementType) -> Rc<Content> {
        let make = || {
            let is_whole = element.children.iter().all(|child| self.instances.sizes.of_child(child).is_some());
            // The children stay, since `#any` leaves out the names that its rule mentions.
            let narrowed = || {
                self.instances
                    .possible(element)
                    .map(|pattern| ElementType { pattern: pattern.into(), ..element.clone() })
            };
            let is_free_form =
                element.children.iter().any(|child| !child.symbol.is_element() && child.symbol != Atom::Nothing);
            Rc::new(Content { possible: if is_whole { Some(element.clone()) } else { narrowed() }, is_free_form })
        };
        Rc::clone(self.contents.borrow_mut().entry(element.model()).or_insert_with(make))
    }

    /// Leaves of the type what goes with this value of an ordinary attribute.
    fn settle(&self, element: &mut ElementType, name: &Name, written: &Written, is_free_form: bool) -> Option<()> {
        let value = match written {
            Written::Ordinary => return Some(()),
            Written::Absent => None,
            Written::Value(value) => Some(value),
        };
        if let Some(index) = element.attributes.declared.iter().position(|own| own.name == *name) {
            let own = element.attributes.declared.remove(index);
            return value.map_or(!own.required, |value| own.value.accepts(value)).then_some(());
        }
        let has_slot = is_free_form
            && element.children.iter().filter_map(|child| child.symbol.slot()).any(|slot| slot.name.matches(name));
        if !has_slot {
            let is_allowed =
                |value: &String| self.undeclared(&element.attributes, name).is_some_and(|text| text.accepts(value));
            return value.is_none_or(is_allowed).then_some(());
        }
        let mut content = element.content();
        if let Some(value) = value {
            content = content.without_one(&|child| {
                child.symbol.slot().is_some_and(|slot| slot.name.matches(name) && slot.value.accepts(value))
            })?;
        }
        element.set_content(Some(
            content.restrict(&|child| child.symbol.slot().is_none_or(|slot| slot.name.name() != Some(name)))?,
        ));
        Some(())
    }
}
