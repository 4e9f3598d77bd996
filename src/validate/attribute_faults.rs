//! Works out what is wrong with a start tag.

use super::checker::{Checker, innermost_name};
use super::faults::{either, hint, suggest};
use super::sink::DiagnosticSink;
use crate::collections::IndexSet;
use crate::datatype::Text;
use crate::diagnostic::{
    Conflict, Diagnostic, ErrorReason, Expected, Holder, Kind, Named, NilFault, TypeAdvice, TypeFault,
};
use crate::expr::Name;
use crate::phrase;
use crate::schema::{Check, ElementType, TypeAlternative, TypeId};
use crate::source::Span;
use crate::xml::{Attribute, Context, Tag};

/// A misspelling is looked for among so many names.
const MOST_CANDIDATES: usize = 1_000;

/// What is wrong with a start tag under one candidate. The numbers are indices into its attributes.
pub(super) enum Flaw<'a> {
    Unknown(usize),
    Value(usize, &'a Text),
    /// It is right in itself, and cannot stand with the others.
    Conflict(usize),
    /// A required attribute is missing.
    Incomplete,
    /// One of these symbols is needed.
    Needs(Vec<u32>),
    Type(TypeFault),
    Nil(NilFault),
    /// Its type is `xs:error`.
    ErrorType,
}

impl Flaw<'_> {
    /// A wrong value in a known attribute speaks against a candidate more than a name, since values select candidates.
    pub fn weight(&self) -> usize {
        if matches!(self, Flaw::Value(_, text) if text.datatype().and_then(|datatype| datatype.listed()).is_some_and(|listed| listed.len() == 1))
        {
            5
        } else {
            2
        }
    }
}

/// Whether the branches of a type give this attribute different lists of values, as `@type` has in HTML's `<input>`.
pub(super) fn selects_branch(element: &ElementType, name: &Name) -> bool {
    let slots = element.children.iter().filter_map(|child| child.symbol.slot());
    let is_listed = |text: &Text| text.datatype().is_some_and(|datatype| datatype.listed().is_some());
    slots.filter(|slot| slot.name.name() == Some(name) && is_listed(&slot.value)).count() > 1
}

fn shown(index: usize, tag: &Tag<'_>, context: &Context<'_>) -> String {
    context.attribute_spelling(&tag.attributes[index]).into()
}

pub(super) fn attribute_named(attribute: &Attribute, context: &Context<'_>) -> Named {
    Named { name: context.names().name(attribute.name).clone(), written: context.attribute_spelling(attribute).into() }
}

fn name_at<'a>(index: usize, tag: &Tag<'_>, context: &'a Context<'_>) -> &'a Name {
    context.names().name(tag.attributes[index].name)
}

impl<'a, S: DiagnosticSink> Checker<'a, S> {
    /// `candidates` are all the types that the element could have had here.
    #[cold]
    pub(super) fn report_start_tag(
        &mut self,
        flaws: Vec<Flaw<'_>>,
        candidates: &[TypeId],
        tag: &Tag<'_>,
        context: &mut Context<'_>,
    ) {
        let present: foldhash::HashSet<&Name> =
            (0..tag.attributes.len()).map(|index| name_at(index, tag, context)).collect();
        let names = self.innermost_type().named_attributes().map(|(name, _)| name);
        let mut absent: IndexSet<&Name> = names.filter(|name| !present.contains(*name)).collect();
        let element = innermost_name(context);
        let lacks_some = flaws.iter().any(|flaw| matches!(flaw, Flaw::Incomplete));
        for flaw in flaws {
            let (index, (kind, expected)) = match flaw {
                Flaw::Incomplete => {
                    self.report_missing_attributes(&absent, context);
                    continue;
                }
                _ if self.sink.omits() => {
                    // Which one an unknown attribute was meant to be decides how many are missing.
                    if let (Flaw::Unknown(index), true) = (flaw, lacks_some) {
                        self.unknown_attribute(index, &mut absent, candidates, tag, context);
                    }
                    continue;
                }
                Flaw::Unknown(index) => {
                    (Some(index), self.unknown_attribute(index, &mut absent, candidates, tag, context))
                }
                Flaw::Value(index, text) => {
                    let (attribute, name) = (&tag.attributes[index], name_at(index, tag, context));
                    let texts = self.innermost_type().named_attributes().filter(|(own, _)| *own == name);
                    let text = either(texts.map(|(_, text)| text)).unwrap_or_else(|| text.clone());
                    let holder = Holder::Attribute(attribute_named(attribute, context), element.clone());
                    (Some(index), self.value_fault(holder, &text, tag.value(attribute), context))
                }
                Flaw::Conflict(index) => {
                    let (attribute, conflict) =
                        (attribute_named(&tag.attributes[index], context), self.conflict(index, tag, context));
                    (
                        Some(index),
                        (
                            Kind::ConflictingAttribute { attribute, element: element.clone(), conflict },
                            Expected::default(),
                        ),
                    )
                }
                Flaw::Needs(symbols) => {
                    let expected = self.spell_all(symbols);
                    let (any_of, more) = (expected.names.clone(), expected.more);
                    (None, (Kind::MissingAttribute { element: element.clone(), name: None, any_of, more }, expected))
                }
                Flaw::Type(fault) => (
                    None,
                    (
                        Kind::XsiType { element: element.clone(), advice: self.type_advice(&fault), fault },
                        Expected::default(),
                    ),
                ),
                Flaw::ErrorType => (
                    None,
                    (Kind::ErrorType { element: element.clone(), reason: self.error_reason() }, Expected::default()),
                ),
                Flaw::Nil(fault) => (None, (Kind::XsiNil { element: element.clone(), fault }, Expected::default())),
            };
            let diagnostic = match index.map(|index| &tag.attributes[index]) {
                Some(attribute) => {
                    let (span, path) = (context.attribute_span(attribute), context.path_to(usize::MAX, None));
                    let declaration = self.attribute_declaration(context.names().name(attribute.name));
                    Diagnostic::new(kind, span, path, &self.innermost_type().label).declared_at(declaration)
                }
                None => self.about_element(kind, context).declared_at(self.declaration()),
            };
            self.sink.report(diagnostic.expecting(expected));
        }
    }

    /// Where the schema declares this attribute of the innermost element, or else its other ones.
    fn attribute_declaration(&self, name: &Name) -> Option<&'a Span> {
        let element = self.innermost_type();
        let listed = element.attributes.declared.iter().find(|own| own.name == *name).map(|own| &own.origin);
        let mut slots = element.children.iter().filter_map(|child| child.symbol.slot());
        let origin = listed.or_else(|| slots.find(|slot| slot.name.name() == Some(name)).map(|slot| &slot.origin));
        origin.and_then(|origin| origin.span()).or_else(|| self.content_declaration())
    }

    fn report_missing_attributes(&mut self, absent: &IndexSet<&Name>, context: &mut Context<'_>) {
        for missing in &self.innermost_type().attributes.declared {
            if missing.required && absent.contains(&missing.name) && !self.sink.omits() {
                let expected = Expected::one(self.spell_attribute(&missing.name));
                let (element, name) = (innermost_name(context), Some(missing.name.clone()));
                let kind = Kind::MissingAttribute { element, name, any_of: expected.names.clone(), more: 0 };
                let diagnostic = self.about_element(kind, context).expecting(expected);
                self.sink.report(diagnostic.declared_at(self.attribute_declaration(&missing.name)));
            }
        }
    }

    fn spell_attribute(&self, name: &Name) -> String {
        format!("@{}", self.tables.grammar.prefixes.attribute(name))
    }

    /// The index of the absent attribute that this one looks like.
    fn meant_attribute(&self, name: &Name, absent: &IndexSet<&Name>) -> Option<usize> {
        suggest(name, &Vec::from_iter(absent.iter().take(MOST_CANDIDATES).copied())).filter(|_| !self.is_literal)
    }

    /// The one that it was meant to be is taken out of `absent`, so that it is not missing too.
    fn unknown_attribute(
        &self,
        index: usize,
        absent: &mut IndexSet<&Name>,
        candidates: &[TypeId],
        tag: &Tag<'_>,
        context: &Context<'_>,
    ) -> (Kind, Expected) {
        let expected = Expected::of(absent.iter(), |name| self.spell_attribute(name));
        let (attribute, element) = (attribute_named(&tag.attributes[index], context), innermost_name(context));
        if let Some(conflict) = self.allowed_elsewhere(index, candidates, tag, context) {
            return (Kind::ConflictingAttribute { attribute, element, conflict }, expected);
        }
        let meant = self.meant_attribute(&attribute.name, absent).and_then(|index| absent.shift_remove_index(index));
        let open = self.innermost_type().attributes.open.as_ref();
        let kind = Kind::UnknownAttribute {
            element,
            is_default: tag.attributes[index].defaulted,
            hint: meant.map(|meant| hint(&attribute.name, meant, self.spell_attribute(meant))),
            is_undeclared: open.is_some_and(|open| open.check == Check::Strict && open.matches(&attribute.name)),
            attribute,
        };
        (kind, expected)
    }

    /// What has given the innermost element the type `xs:error`.
    fn error_reason(&self) -> ErrorReason {
        let candidate = &self.scratch.frames[self.depth - 1].candidate;
        let given = &self.tables.grammar.types[candidate.given];
        let alternatives = || given.traits.type_alternatives.iter().zip(&given.type_alternatives);
        let chosen = || alternatives().filter(|(_, id)| **id == candidate.declared).map(|(alternative, _)| alternative);
        let tests = |alternative: &TypeAlternative| alternative.condition.as_ref().map(|own| own.test.to_string());
        match chosen().map(tests).collect::<Option<Vec<String>>>() {
            Some(met) if met.is_empty() => ErrorReason::Declared,
            Some(met) => ErrorReason::Meets(met),
            None => {
                let others = alternatives().filter(|(_, id)| **id != candidate.declared);
                ErrorReason::MeetsNone(others.filter_map(|(alternative, _)| tests(alternative)).collect())
            }
        }
    }

    fn type_advice(&self, fault: &TypeFault) -> TypeAdvice {
        let typed = match fault {
            TypeFault::NoName(_) => return TypeAdvice::Expected(Vec::new()),
            TypeFault::Refused { named, .. } => &*named.name.local,
            TypeFault::Abstract(_) => "",
        };
        let grammar = &self.tables.grammar;
        let declared = &grammar.types[self.scratch.frames[self.depth - 1].candidate.declared];
        let names: Vec<&Name> = grammar.xsi_types(declared).into_iter().map(|(name, _)| name).collect();
        match phrase::closest(typed, names.iter().map(|name| &*name.local)) {
            Some(index) => TypeAdvice::Meant(grammar.prefixes.element(names[index])),
            None => TypeAdvice::Expected(names.iter().map(|name| grammar.prefixes.element(name)).collect()),
        }
    }

    /// For an attribute that is right in itself: which others it cannot stand with.
    fn conflict(&self, index: usize, tag: &Tag<'_>, context: &Context<'_>) -> Conflict {
        let element = self.innermost_type();
        let slots = || element.children.iter().filter_map(|child| child.symbol.slot());
        let others = (0..tag.attributes.len()).filter(|&other| other != index);
        let selectors: Vec<usize> =
            others.filter(|&other| selects_branch(element, name_at(other, tag, context))).collect();
        let list = |indices: &[usize]| indices.iter().map(|&other| shown(other, tag, context)).collect();
        let branches = slots().filter(|slot| slot.name.matches(name_at(index, tag, context))).count();
        let is_by_value = branches > 1;
        if !selectors.is_empty() {
            return Conflict::Selected { by: list(&selectors), is_by_value };
        }
        let is_in_choice = |other: &usize| slots().any(|slot| slot.name.matches(name_at(*other, tag, context)));
        let earlier: Vec<usize> = (0..index).filter(is_in_choice).collect();
        Conflict::Together { with: list(&earlier), is_by_value }
    }

    /// For an attribute that another type of the element has: what rules that type out.
    fn allowed_elsewhere(
        &self,
        index: usize,
        candidates: &[TypeId],
        tag: &Tag<'_>,
        context: &Context<'_>,
    ) -> Option<Conflict> {
        let (grammar, name) = (&self.tables.grammar, name_at(index, tag, context));
        let has_it = |element: &&ElementType| element.named_attributes().any(|(own, _)| own == name);
        if let Some(candidate_type) = candidates.iter().map(|&id| &grammar.types[id]).find(has_it) {
            let is_refused = |other: &usize| {
                let value = tag.value(&tag.attributes[*other]);
                let mut own =
                    candidate_type.named_attributes().filter(|(own, _)| *own == name_at(*other, tag, context));
                !own.any(|(_, text)| text.accepts_in(value, &self.tables.here(context)))
            };
            let is_named =
                |other: &usize| candidate_type.named_attributes().any(|(own, _)| own == name_at(*other, tag, context));
            let refused: Vec<usize> =
                (0..tag.attributes.len()).filter(|other| *other != index && is_refused(other)).collect();
            return Some(match (refused.iter().copied().find(is_named), refused.first()) {
                (Some(selector), _) => {
                    Conflict::Selected { by: vec![shown(selector, tag, context)], is_by_value: false }
                }
                (None, Some(&other)) => {
                    Conflict::Together { with: vec![shown(other, tag, context)], is_by_value: false }
                }
                (None, None) => Conflict::OtherBranch,
            });
        }
        let declared = &grammar.types[self.scratch.frames[self.depth - 1].candidate.declared];
        let xsi_types = grammar.xsi_types(declared);
        let names: Vec<&Name> =
            xsi_types.iter().filter(|(_, id)| has_it(&&grammar.types[*id])).map(|(name, _)| *name).collect();
        if names.is_empty() || declared.declared == Some(crate::schema::any_type()) {
            return None;
        }
        let types = names.iter().map(|name| grammar.prefixes.element(name)).collect();
        let selector = (0..tag.attributes.len()).find(|&other| name_at(other, tag, context).is_xsi("type"));
        Some(Conflict::OtherType { types, selector: selector.map(|selector| shown(selector, tag, context)) })
    }
}
