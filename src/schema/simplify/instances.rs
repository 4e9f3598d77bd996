//! Defaults, `xsi:type` and `xsi:nil`, said with ordinary attributes and content.
//!
//! An element with several forms gets one alternative, which it shares with all that have the same forms. The
//! alternatives of that type are the forms.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::Losses;
use crate::datatype::{BuiltIn, Datatype, RawFacet, Text};
use crate::expr::Name;
use crate::expr::name::{XSD_NAMESPACE, XSI_NAMESPACE};
use crate::schema::{Atom, Attribute, Dialect, ElementType, Grammar, Traits, TypeId, ValueConstraint, any_type};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum InstanceForms {
    /// With a form for each of the schema's types that `xsi:type` can select.
    Exactly,
    /// The same, but an `xsi:type` that can only narrow a value may be anything.
    InFull,
    /// Without those attributes where they change nothing, and with defaults filled in. An element without attributes
    /// stays nillable, since it is just `null`. One of a simple type stays a value, and has what extends it as a stand-in.
    ForJson,
}

/// What an element turns into.
#[derive(Clone)]
enum Outcome {
    Stays,
    Body(Box<ElementType>),
    Alternative(TypeId),
    Nothing,
}

struct Speller<'a> {
    grammar: &'a Grammar,
    spelling: InstanceForms,
    added: Vec<ElementType>,
    /// The forms with an `xsi:type`, by the type that it selects and by what the element adds to that.
    selected: HashMap<(TypeId, Option<ValueConstraint>, Option<bool>), TypeId>,
}

fn set(element: &mut ElementType, local: &str, required: bool, value: Text) {
    element.attributes.declared.retain(|attribute| !attribute.name.is_xsi(local));
    element.attributes.declared.push(Attribute::new(Name::new(XSI_NAMESPACE, local), required, value));
}

fn listed(base: BuiltIn, values: Vec<String>) -> Text {
    Datatype::from(base).restrict(vec![RawFacet::Enumeration(values)]).map_or(Text::Any, Text::of)
}

impl Grammar {
    pub fn spell_out_instances(&mut self, spelling: InstanceForms, losses: &mut Losses) {
        let is_named: HashSet<TypeId> =
            self.named.values().map(|named| named.type_id).filter(|&id| id != self.lax).collect();
        let mut speller = Speller { grammar: self, spelling, added: Vec::new(), selected: HashMap::default() };
        let (mut known, mut outcomes) = (HashMap::default(), Vec::new());
        for (id, element) in
            self.types.iter().enumerate().skip(1).filter(|(id, element)| !is_named.contains(id) && !element.is_group())
        {
            match &element.traits.value_constraint {
                _ if spelling == InstanceForms::ForJson => {}
                Some(ValueConstraint { fixed: false, .. }) => {
                    losses.add(element, "its default is not kept, though it may still be empty")
                }
                Some(_) if !element.pattern.is_empty() => losses.add(element, "its fixed text is not checked"),
                _ => {}
            }
            let key = (
                element.body(),
                element.family(),
                element.traits.nillable,
                element.traits.is_abstract,
                element.traits.value_constraint.clone(),
            );
            outcomes.push((id, known.entry(key).or_insert_with(|| speller.outcome(element)).clone()));
        }
        let added = speller.added;
        self.types.extend(added);
        for (id, (outcome, extended)) in outcomes {
            let element_type = &mut self.types[id];
            let nillable = element_type.traits.nillable && matches!(outcome, Outcome::Stays);
            element_type.traits =
                Traits { nillable, keys: std::mem::take(&mut element_type.traits.keys), ..Traits::default() }.shared();
            element_type.xsi_types = Vec::from_iter(extended);
            match outcome {
                Outcome::Stays => {}
                Outcome::Body(form) => element_type.share_body(&form),
                Outcome::Alternative(family) => {
                    element_type.share_body(&ElementType::new(Atom::Any, String::new()));
                    element_type.alternatives = vec![family];
                }
                Outcome::Nothing => element_type.set_content(None),
            }
        }
        self.named.clear();
    }
}

impl<'a> Speller<'a> {
    fn add(&mut self, element: ElementType) -> TypeId {
        self.added.push(element);
        self.grammar.types.len() + self.added.len() - 1
    }

    /// Also returns the stand-in of an element that stays a value in JSON.
    fn outcome(&mut self, own: &'a ElementType) -> (Outcome, Option<TypeId>) {
        let is_simple = own.declared.as_ref().is_some_and(|name| self.grammar.is_simple(name));
        let mut variants = self.variants(own);
        let mut extended = None;
        if self.spelling == InstanceForms::ForJson && is_simple && own.xsi_types.is_empty() && !variants.is_empty() {
            let forms = self.selected_forms(own, &std::mem::take(&mut variants));
            extended = Some(self.add(ElementType { declared: None, ..family(own, forms) }));
        }
        let stays_nillable = self.spelling == InstanceForms::ForJson && own.attributes.is_none() && variants.is_empty();
        let is_plain = variants.is_empty() && !own.traits.is_abstract && (stays_nillable || !own.traits.nillable);
        if is_plain {
            let form = self.own_form(own, None, false);
            let is_same = form.has_body_of(own) || (stays_nillable && own.traits.nillable);
            return (if is_same { Outcome::Stays } else { Outcome::Body(Box::new(form)) }, extended);
        }
        let mut forms = Vec::new();
        let (has_variants, has_content) = (!variants.is_empty(), !own.traits.is_abstract);
        if has_content {
            let form = self.own_form(own, own.traits.nillable.then_some(false), has_variants);
            forms.push(self.add(form));
        }
        let selected = self.selected_forms(own, &variants);
        forms.extend(&selected[..variants.len()]);
        if own.may_be_nil() && (has_content || self.grammar.dialect != Dialect::Xsd) {
            let form = self.own_form(own, Some(true), has_variants);
            forms.push(self.add(form));
        }
        forms.extend(&selected[variants.len()..]);
        (if forms.is_empty() { Outcome::Nothing } else { Outcome::Alternative(self.add(family(own, forms))) }, extended)
    }

    /// The types other than its own that need a form.
    fn variants(&self, own: &'a ElementType) -> Vec<(&'a Name, TypeId)> {
        let grammar = self.grammar;
        if own.xsi_types.is_empty() && (own.declared == Some(any_type()) || own.is_unchecked()) {
            return Vec::new();
        }
        let needs_form = |name: &Name| match grammar.is_simple(name) {
            true => self.spelling == InstanceForms::Exactly && *name.namespace != *XSD_NAMESPACE,
            false => true,
        };
        let mut all = grammar.xsi_types(own);
        all.retain(|(name, _)| {
            own.traits.xsi_types.contains(name) || (Some(*name) != own.declared.as_ref() && needs_form(name))
        });
        all
    }

    /// Those with content, and then the nil ones.
    fn selected_forms(&mut self, own: &ElementType, variants: &[(&Name, TypeId)]) -> Vec<TypeId> {
        let states = [Some(own.traits.nillable.then_some(false)), own.may_be_nil().then_some(Some(true))];
        let mut forms = Vec::new();
        for (nil, &(name, variant)) in
            states.into_iter().flatten().flat_map(|nil| variants.iter().map(move |variant| (nil, variant)))
        {
            let key = (variant, own.traits.value_constraint.clone(), nil);
            if !self.selected.contains_key(&key) {
                let mut form = self.form(&self.grammar.types[variant], own.traits.value_constraint.as_ref(), nil);
                form.label = format!("<{}>", self.grammar.prefixes.element(name));
                set(&mut form, "type", true, listed(BuiltIn::QName, vec![name.expanded()]));
                let id = self.add(form);
                self.selected.insert(key.clone(), id);
            }
            forms.push(self.selected[&key]);
        }
        forms
    }

    fn own_form(&self, own: &ElementType, nil: Option<bool>, has_variants: bool) -> ElementType {
        let grammar = self.grammar;
        let mut form = self.form(own, own.traits.value_constraint.as_ref(), nil);
        let Some(declared) = own.declared.as_ref().filter(|_| grammar.dialect == Dialect::Xsd) else { return form };
        let is_covered =
            form.attributes.open.as_ref().is_some_and(|open| open.matches(&Name::new(XSI_NAMESPACE, "type")));
        let names = || {
            let all = grammar.xsi_types(own).into_iter().map(|(name, _)| name);
            all.filter(|name| *name == declared || *name.namespace == *XSD_NAMESPACE).map(Name::expanded).collect()
        };
        match self.spelling {
            _ if is_covered => {}
            InstanceForms::Exactly => set(&mut form, "type", false, listed(BuiltIn::QName, names())),
            InstanceForms::InFull if has_variants && !grammar.is_simple(declared) => {
                set(&mut form, "type", false, listed(BuiltIn::QName, names()))
            }
            InstanceForms::InFull => set(&mut form, "type", false, Text::Any),
            InstanceForms::ForJson => {}
        }
        form
    }

    /// `nil` is `None` where the element is not nillable.
    fn form(&self, source: &ElementType, value_constraint: Option<&ValueConstraint>, nil: Option<bool>) -> ElementType {
        let mut form =
            ElementType { name: Atom::Any, traits: Default::default(), xsi_types: Vec::new(), ..source.clone() };
        if let Some(value_constraint) = value_constraint.filter(|_| form.pattern.is_empty()) {
            form.text = self.with_value_constraint(&form.text, value_constraint);
        }
        // XSD never lets a wildcard take these two.
        let is_reserved = self.spelling == InstanceForms::Exactly
            && self.grammar.dialect == Dialect::Xsd
            && source.declared != Some(any_type())
            && !source.is_unchecked();
        if is_reserved && form.attributes.open.as_ref().is_some_and(|open| open.has_namespace(XSI_NAMESPACE)) {
            let reserved = ["type", "nil"].map(|local| Name::new(XSI_NAMESPACE, local));
            form.attributes.open.iter_mut().for_each(|open| Arc::make_mut(open).except.extend(reserved.clone()));
        }
        if nil == Some(true) {
            form.text = if self.spelling == InstanceForms::Exactly { self.grammar.nil_text() } else { Text::Blank };
            form.declared = None;
            form.set_content(Some(form.content().project(|child| child.symbol.slot().is_some())));
        }
        if let Some(is_nil) = nil {
            set(&mut form, "nil", is_nil, listed(BuiltIn::Boolean, vec![is_nil.to_string()]));
        }
        form
    }

    fn with_value_constraint(&self, text: &Text, value_constraint: &ValueConstraint) -> Text {
        let datatype = text.as_datatype();
        let fixed = || datatype.fixed_to(&value_constraint.value).unwrap_or_else(|| datatype.clone());
        match self.spelling {
            _ if text.is_none() => text.clone(),
            InstanceForms::Exactly => value_constraint.applied_to(text),
            InstanceForms::InFull if value_constraint.fixed => Text::Typed { datatype: fixed(), or_empty: true },
            InstanceForms::InFull if !text.accepts("") => Text::Typed { datatype, or_empty: true },
            InstanceForms::ForJson if value_constraint.fixed => Text::of(fixed()),
            InstanceForms::InFull | InstanceForms::ForJson => text.clone(),
        }
    }
}

fn family(own: &ElementType, alternatives: Vec<TypeId>) -> ElementType {
    ElementType { declared: own.declared.clone(), alternatives, ..ElementType::new(Atom::Any, own.label.clone()) }
}
