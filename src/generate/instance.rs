//! The smallest instance of each type, from which samples and witnesses both begin.

use foldhash::HashSet;

use super::draft::{Filling, Planned, Value};
use crate::datatype::{BuiltIn, Text};
use crate::expr::name::{XML_NAMESPACE, XSI_NAMESPACE, is_near_miss};
use crate::expr::{Name, Pattern};
use crate::schema::{Atom, Check, Child, Dialect, ElementType, Form, Grammar, Sizes, TypeId, Wildcard};

pub(crate) const OTHER_NAMESPACE: &str = "urn:example:other";

pub(crate) struct Instances<'a> {
    pub grammar: &'a Grammar,
    pub sizes: Sizes,
    /// A local name that the schema does not have.
    pub other: &'a str,
}

impl<'a> Instances<'a> {
    pub fn new(grammar: &'a Grammar, other: &'a str, avoided: &HashSet<TypeId>) -> Instances<'a> {
        Instances { grammar, sizes: Sizes::new(grammar, avoided), other }
    }

    /// What a child adds to a document. References and wildcards are the likeliest to spoil one, so they cost more.
    pub fn cost(&self, child: &Child) -> u64 {
        let size = self.sizes.of_child(child).unwrap_or(u64::MAX).saturating_mul(4);
        match &child.symbol {
            Atom::Name(_) => size,
            Atom::Attribute(slot) if slot.value.datatype().is_some_and(|datatype| datatype.has_ids()) => 3,
            symbol if symbol.is_element() => size.saturating_add(1),
            _ => 1,
        }
    }

    /// The type's pattern without the children that no document can have.
    pub fn possible(&self, element: &ElementType) -> Option<Pattern> {
        element.pattern.restrict(&|&symbol| self.sizes.of_child(&element.children[symbol as usize]).is_some())
    }

    /// A name that the child takes: for `#strict`, that of the smallest element that it knows.
    pub fn name_for(&self, child: &Child) -> Name {
        let atom = child.symbol.slot().map_or(&child.symbol, |slot| &slot.name);
        match atom {
            Atom::Name(name) => name.clone(),
            Atom::Wildcard(wildcard) if wildcard.check == Check::Strict => {
                self.smallest_global(&|name| wildcard.matches(name)).cloned().unwrap_or_else(|| self.stranger(wildcard))
            }
            Atom::Wildcard(wildcard) => self.stranger(wildcard),
            _ => Name::plain(self.other),
        }
    }

    pub fn smallest_global(&self, is_wanted: &dyn Fn(&Name) -> bool) -> Option<&'a Name> {
        let known = self.grammar.globals.iter().filter(|(name, _)| is_wanted(name));
        let sized = known.filter_map(|(name, &id)| Some((name, self.sizes.of_element(id)?)));
        sized.min_by_key(|(_, size)| *size).map(|(name, _)| name)
    }

    fn stranger(&self, wildcard: &Wildcard) -> Name {
        let listed = wildcard.namespaces.iter().map(|uri| &**uri).filter(|uri| *uri != XML_NAMESPACE);
        let uri = ["", OTHER_NAMESPACE].into_iter().chain(listed).find(|uri| wildcard.has_namespace(uri));
        Name::new(uri.unwrap_or(XML_NAMESPACE), self.other)
    }

    /// The forms with content that an element can take, apart from those that only narrow its value.
    pub fn forms(&self, declared: TypeId) -> Vec<Form> {
        let element = &self.grammar.types[declared];
        let mut forms = Vec::from_iter((!element.traits.is_abstract).then(|| Form::plain(declared)));
        let has_family = element.declared.as_ref().is_some_and(|name| self.grammar.has_complex_family(name));
        if has_family || element.traits.is_abstract || !element.xsi_types.is_empty() {
            let others = self
                .grammar
                .xsi_types(element)
                .into_iter()
                .filter(|(name, _)| Some(*name) != element.declared.as_ref());
            forms.extend(others.map(|(name, type_id)| Form { type_id, named: Some(name.clone()), nil: false }));
        }
        forms
    }

    pub fn smallest_form(&self, declared: TypeId) -> Form {
        let (element, size) = (&self.grammar.types[declared], self.sizes.of_element(declared));
        if !element.traits.is_abstract && self.sizes.of_content(declared) == size {
            return Form::plain(declared);
        }
        let forms = self.forms(declared);
        let with_content = forms.iter().find(|form| self.sizes.of_content(form.type_id) == size).cloned();
        let needs_type = element.traits.is_abstract && self.grammar.dialect == Dialect::Xsd;
        let nil =
            || Form { nil: true, ..forms.first().filter(|_| needs_type).cloned().unwrap_or(Form::plain(declared)) };
        with_content.unwrap_or_else(nil)
    }

    /// An element with the required attributes of `each`, and with `word`, whose items come with their names and notes.
    pub fn filling<'c, N>(
        &self,
        element: &ElementType,
        word: impl IntoIterator<Item = (&'c Child, Name, N)>,
    ) -> Filling<N> {
        let required = element.attributes.declared.iter().filter(|attribute| attribute.required);
        let attributes = required.map(|attribute| (attribute.name.clone(), Value::of(&attribute.value))).collect();
        let text = Value::of(if element.text == Text::Any { &Text::Blank } else { &element.text });
        let mut filling = Filling { body: None, attributes, text, children: Vec::new() };
        for (child, name, note) in word {
            match &child.symbol {
                Atom::Attribute(slot) if filling.attributes.iter().all(|(other, _)| *other != name) => {
                    filling.attributes.push((name, Value::of(&slot.value)))
                }
                Atom::Value(text) => filling.text = Value::of(text),
                symbol if symbol.is_element() => {
                    let type_id = self.grammar.type_for(child, &name).unwrap_or(Grammar::UNCHECKED);
                    filling.children.push(Planned { name, type_id, note });
                }
                _ => {}
            }
        }
        filling
    }

    pub fn cheapest_word(&self, element: &ElementType, pattern: &Pattern) -> Vec<u32> {
        pattern.cheapest_word(&[], &|symbol| self.cost(&element.children[symbol as usize])).unwrap_or_default()
    }

    /// An element of this form with the children of these numbers.
    pub fn with_word<N: Default>(&self, declared: TypeId, form: &Form, word: &[u32]) -> Filling<N> {
        let element = &self.grammar.types[form.type_id];
        let children = word.iter().map(|&symbol| &element.children[symbol as usize]);
        let mut filling = self.filling(element, children.map(|child| (child, self.name_for(child), N::default())));
        filling.body = Some(form.type_id);
        if let Some(value_constraint) = self.grammar.types[declared]
            .traits
            .value_constraint
            .as_ref()
            .filter(|value_constraint| value_constraint.fixed)
        {
            filling.children.clear();
            filling.text = Value::given(&element.text, &value_constraint.value);
        }
        if let Some(name) = &form.named {
            filling.set(Name::new(XSI_NAMESPACE, "type"), Value::given(&Text::of(BuiltIn::QName), &name.expanded()));
        }
        if form.nil {
            filling.set(Name::new(XSI_NAMESPACE, "nil"), Value::given(&Text::Any, "true"));
            filling.children.clear();
            filling.text = Value::of(&Text::Empty);
        }
        filling
    }

    pub fn smallest<N: Default>(&self, declared: TypeId) -> Filling<N> {
        let form = self.smallest_form(declared);
        let element = &self.grammar.types[form.type_id];
        let pattern = self.possible(element).unwrap_or_else(|| (*element.pattern).clone());
        self.with_word(declared, &form, &self.cheapest_word(element, &pattern))
    }
}

/// A local name that is not even near to one of an element or attribute of the grammars.
pub(crate) fn unused_name(grammars: &[&Grammar]) -> String {
    let types = || grammars.iter().flat_map(|grammar| &grammar.types);
    let global = grammars.iter().flat_map(|grammar| &grammar.global_attributes).map(|attribute| &attribute.name);
    let attributes = types().flat_map(|element| element.named_attributes()).map(|(name, _)| name).chain(global);
    let used: HashSet<&str> =
        types().filter_map(|element| element.name.name()).chain(attributes).map(|name| &*name.local).collect();
    let mut names = std::iter::once("other".into()).chain((2..).map(|number| format!("other{number}")));
    names
        .find(|name: &String| !used.contains(name.as_str()) && !used.iter().any(|known| is_near_miss(name, known)))
        .unwrap_or_default()
}
