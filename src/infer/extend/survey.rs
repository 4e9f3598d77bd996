//! Follows the checker through documents, and files each of its diagnostics under the type that must be widened.

use crate::collections::{IndexMap, IndexSet};
use crate::datatype::{BuiltIn, Datatype, Form, Scope, Text, has_leading_zeros};
use crate::diagnostic::{Diagnostic, Holder, Kind, Named, NilFault, TypeFault};
use crate::error::Result;
use crate::expr::Name;
use crate::expr::name::is_blank;
use crate::infer::summary::ChildSequence;
use crate::limits::Limits;
use crate::schema::{Attribute, Dialect, ElementType, TypeId};
use crate::source::Place;
use crate::validate::{Checker, Reporter, Tables};
use crate::xml::{Context, Sink, Tag};

const MOST_VALUES: usize = 200;
const MOST_WORDS: usize = 2_000;

/// Values that a type refuses, and where the first stood.
pub(super) struct Refused {
    pub texts: IndexSet<String>,
    pub are_many: bool,
    pub place: Place,
}

#[derive(Default)]
pub(super) struct Findings {
    pub attributes: IndexMap<Name, Refused>,
    pub missing: IndexMap<Name, Place>,
    pub text: Option<Refused>,
    /// As `text`, where a value is one branch of a choice.
    pub value: Option<Refused>,
    /// Sequences of children, as indices into `names`.
    pub words: IndexMap<Vec<u32>, Place>,
    pub names: IndexSet<Name>,
    pub types: IndexMap<Name, Place>,
    pub nil: Option<Place>,
    pub untyped: Option<Place>,
    /// Where the element has another value than its fixed one.
    pub unfixed: Option<Place>,
}

impl Findings {
    pub fn concern_only_text(&self) -> bool {
        self.attributes.is_empty() && self.missing.is_empty() && self.words.is_empty() && self.value.is_none()
    }

    pub fn concern_the_body(&self) -> bool {
        self.text.is_some() || !self.concern_only_text()
    }
}

/// An open element.
#[derive(Default)]
struct Frame {
    /// Its depth in the checker, unless it is not surveyed in this round.
    depth: Option<usize>,
    has_wrong_children: bool,
    has_wrong_text: bool,
    is_nil: bool,
    /// Whether the length of a run matters.
    is_counted: bool,
    word: ChildSequence,
    text: String,
}

pub(super) struct Survey<'a> {
    tables: &'a Tables,
    longest_value: usize,
    /// For each type, whether it can tell a run of two from a longer one.
    counting: Vec<bool>,
    /// For each type, the first that has its attributes and content from the same rule.
    owners: Vec<TypeId>,
    names: IndexSet<Name>,
    pub roots: IndexMap<Name, Place>,
    pub global_attributes: IndexMap<Name, Refused>,
    pub findings: IndexMap<TypeId, Findings>,
}

/// The survey of one input.
pub(super) struct Surveyor<'s, 'a, 'c> {
    survey: &'s mut Survey<'a>,
    checker: &'s mut Checker<'c, Reporter<'c>>,
    open: Vec<Frame>,
}

/// Whether inference may have taken this type from a sample that had no value with leading zeros.
pub(super) fn is_plain_number(text: &Text) -> bool {
    let is_number = |datatype: &Datatype| {
        matches!(datatype.form(), Form::BuiltIn(BuiltIn::Integer | BuiltIn::Decimal | BuiltIn::Double))
    };
    text.datatype().is_some_and(is_number)
}

fn refuse(values: &mut Refused, value: &str) {
    values.are_many |= values.texts.len() == MOST_VALUES;
    if !values.are_many {
        values.texts.insert(value.into());
    }
}

fn refused(context: &mut Context<'_>) -> Refused {
    Refused { texts: IndexSet::default(), are_many: false, place: context.element_place() }
}

fn value_of<'t>(is_wanted: impl Fn(&Name) -> bool, tag: &Tag<'t>, context: &Context<'_>) -> Option<&'t str> {
    let attribute = tag.attributes.iter().find(|attribute| is_wanted(context.names().name(attribute.name)))?;
    Some(tag.value(attribute))
}

/// The attribute whose name or value is refused.
fn attribute_of(diagnostic: &Diagnostic) -> Option<&Named> {
    match &*diagnostic.kind {
        Kind::UnknownAttribute { attribute, .. }
        | Kind::ConflictingAttribute { attribute, .. }
        | Kind::InvalidValue { holder: Holder::Attribute(attribute, _), .. } => Some(attribute),
        _ => None,
    }
}

impl<'a> Survey<'a> {
    pub fn new(tables: &'a Tables, limits: &Limits) -> Survey<'a> {
        let counts = |pattern: &crate::expr::Pattern| {
            pattern.has_counts()
                || !pattern.is_single_occurrence()
                || (pattern.interleaves() && pattern.sire().is_none())
        };
        let types = &tables.grammar.types;
        let mut by_model = foldhash::HashMap::default();
        let counting =
            types.iter().map(|element| *by_model.entry(element.model()).or_insert_with(|| counts(&element.pattern)));
        let mut by_rule = foldhash::HashMap::default();
        let owner = |(id, element): (TypeId, &ElementType)| {
            element.rules.last().map_or(id, |&rule| *by_rule.entry(rule).or_insert(id))
        };
        Survey {
            tables,
            counting: counting.collect(),
            owners: types.iter().enumerate().map(owner).collect(),
            longest_value: limits.value_size,
            names: IndexSet::default(),
            roots: IndexMap::default(),
            global_attributes: IndexMap::default(),
            findings: IndexMap::default(),
        }
    }

    pub fn following<'s, 'c>(&'s mut self, checker: &'s mut Checker<'c, Reporter<'c>>) -> Surveyor<'s, 'a, 'c> {
        checker.is_literal = true;
        Surveyor { survey: self, checker, open: Vec::new() }
    }

    /// The findings about an element's own traits.
    fn traits(&mut self, declared: TypeId) -> &mut Findings {
        self.findings.entry(declared).or_default()
    }

    /// The findings about the attributes and content of a type.
    fn body(&mut self, type_id: TypeId) -> &mut Findings {
        self.findings.entry(self.owners[type_id]).or_default()
    }

    /// The type that an element names and may not have.
    fn refused_type(
        &self,
        declared: TypeId,
        diagnostic: &Diagnostic,
        tag: &Tag<'_>,
        context: &Context<'_>,
    ) -> Option<Name> {
        if let Kind::XsiType { fault: TypeFault::Refused { named, .. }, .. } = &*diagnostic.kind {
            return Some(named.name.clone());
        }
        attribute_of(diagnostic).filter(|attribute| attribute.name.is_xsi("type"))?;
        let element = &self.tables.grammar.types[declared];
        let is_ordinary =
            element.xsi_types.is_empty() && element.named_attributes().any(|(name, _)| name.is_xsi("type"));
        let written = value_of(|name| name.is_xsi("type"), tag, context).filter(|_| !is_ordinary)?;
        self.tables.here(context).resolve(written.trim_ascii())
    }

    /// Returns whether the element means to be nil.
    fn note_start_tag(
        &mut self,
        (declared, type_id): (TypeId, TypeId),
        diagnostic: &Diagnostic,
        tag: &Tag<'_>,
        context: &mut Context<'_>,
    ) -> bool {
        let grammar = &self.tables.grammar;
        let says_nil = value_of(|name| name.is_xsi("nil"), tag, context)
            .is_some_and(|value| matches!(value.trim_ascii(), "true" | "1"));
        match (&*diagnostic.kind, attribute_of(diagnostic)) {
            (Kind::XsiNil { fault: NilFault::Fixed, .. }, _) => {
                self.traits(declared).unfixed.get_or_insert_with(|| context.element_place());
                return true;
            }
            (Kind::XsiNil { fault: NilFault::NotNillable, .. }, _) => {
                self.traits(declared).nil.get_or_insert_with(|| context.element_place());
                return says_nil;
            }
            (Kind::UnknownAttribute { .. }, Some(attribute)) if attribute.name.is_xsi("nil") => {
                self.traits(declared).nil.get_or_insert_with(|| context.element_place());
                return says_nil;
            }
            (Kind::XsiType { fault: TypeFault::Abstract(selected), .. }, _) => {
                let selected = selected.as_ref().and_then(|name| grammar.xsi_type(&grammar.types[declared], name));
                self.traits(selected.unwrap_or(declared)).untyped.get_or_insert_with(|| context.element_place());
            }
            // Any text widens it to a type that the next round can go on from.
            (Kind::ErrorType { .. }, _) => {
                refuse(self.body(declared).text.get_or_insert_with(|| refused(context)), "text")
            }
            (Kind::MissingAttribute { name: Some(name), .. }, _) => {
                self.body(type_id).missing.entry(name.clone()).or_insert_with(|| context.element_place());
            }
            (kind, Some(Named { name, .. })) => {
                let (element, value) =
                    (&grammar.types[type_id], value_of(|own| own == name, tag, context).unwrap_or(""));
                let is_listed = element.attributes.declared.iter().any(|own: &Attribute| own.name == *name);
                let mut slots = element.children.iter().filter_map(|child| child.symbol.slot());
                let values = match kind {
                    // No wider value frees an attribute from a choice.
                    _ if !is_listed && slots.any(|slot| slot.name.matches(name)) => return false,
                    Kind::InvalidValue { .. } if !is_listed => &mut self.global_attributes,
                    _ => &mut self.body(type_id).attributes,
                };
                refuse(values.entry(name.clone()).or_insert_with(|| refused(context)), value);
            }
            _ => {}
        }
        false
    }

    /// A value such as `01001` is valid as a number, and shows that it is none.
    fn is_padded(&self, text: &Text, value: &str) -> bool {
        self.tables.grammar.dialect == Dialect::Sire && is_plain_number(text) && has_leading_zeros(value)
    }

    fn note_padded_attributes(&mut self, type_id: TypeId, tag: &Tag<'_>, context: &mut Context<'_>) {
        for attribute in &self.tables.grammar.types[type_id].attributes.declared {
            let value = value_of(|name| *name == attribute.name, tag, context);
            if let Some(value) = value.filter(|value| self.is_padded(&attribute.value, value)) {
                refuse(
                    self.body(type_id).attributes.entry(attribute.name.clone()).or_insert_with(|| refused(context)),
                    value,
                );
            }
        }
    }

    fn note_content(&mut self, frame: &Frame, (declared, type_id): (TypeId, TypeId), context: &mut Context<'_>) {
        let compiled = self.tables.compiled(type_id);
        let value_constraint = self.tables.grammar.types[declared].traits.value_constraint.as_ref();
        let value = value_constraint
            .filter(|_| frame.text.is_empty())
            .map_or(&frame.text, |value_constraint| &value_constraint.value);
        let has_value_choice = frame.has_wrong_text && !compiled.value_symbols.is_empty();
        if frame.has_wrong_children || (has_value_choice && is_blank(value)) {
            let findings = self.findings.entry(self.owners[type_id]).or_default();
            let symbols = frame.word.symbols();
            let names = symbols.iter().map(|&name| self.names[name as usize].clone());
            let word = names.map(|name| findings.names.insert_full(name).0 as u32).collect();
            if findings.words.len() < MOST_WORDS {
                findings.words.entry(word).or_insert_with(|| context.element_place());
            }
        }
        let is_padded = self.is_padded(&self.tables.grammar.types[type_id].text, &frame.text);
        if !(frame.has_wrong_text || is_padded) || compiled.text_symbol.is_some() {
            return;
        }
        if !has_value_choice {
            refuse(self.body(type_id).text.get_or_insert_with(|| refused(context)), value);
        } else if frame.word.is_empty() && !is_blank(value) {
            refuse(self.body(type_id).value.get_or_insert_with(|| refused(context)), value);
        }
    }
}

impl Frame {
    /// Returns whether the diagnostic is about its content.
    fn note(&mut self, diagnostic: &Diagnostic) -> bool {
        match &*diagnostic.kind {
            Kind::UnexpectedChild { .. } | Kind::Content { .. } | Kind::NeverAllowed(_) => {
                self.has_wrong_children = true
            }
            Kind::UnexpectedText { .. } | Kind::InvalidValue { holder: Holder::Element(_), .. } => {
                self.has_wrong_text = true
            }
            _ => return false,
        }
        true
    }
}

impl Sink for Surveyor<'_, '_, '_> {
    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        self.checker.start(tag, context)?;
        let (survey, name) = (&mut *self.survey, context.names().name(tag.name).clone());
        let mut diagnostics: Vec<Diagnostic> = self.checker.sink.drain().collect();
        let mut frame = Frame { depth: self.checker.checked_depth(), ..Frame::default() };
        match self.open.last_mut() {
            Some(Frame { depth: None, .. }) => frame.depth = None,
            Some(parent) => {
                let index = survey.names.insert_full(name).0 as u32;
                if parent.is_counted {
                    parent.word.push_whole(index)
                } else {
                    parent.word.push(index)
                }
                diagnostics.retain(|diagnostic| !parent.note(diagnostic));
            }
            None if diagnostics.iter().any(|diagnostic| matches!(*diagnostic.kind, Kind::UnknownRoot { .. })) => {
                survey.roots.entry(name).or_insert_with(|| context.element_place());
            }
            None => {}
        }
        if let Some(types @ (declared, type_id)) = frame.depth.map(|depth| self.checker.types_at(depth)) {
            frame.is_counted = survey.counting[type_id];
            survey.note_padded_attributes(type_id, tag, context);
            match diagnostics.iter().find_map(|diagnostic| survey.refused_type(declared, diagnostic, tag, context)) {
                // All else depends on that type, and is for the next round.
                Some(name) => {
                    survey.traits(declared).types.entry(name).or_insert_with(|| context.element_place());
                    frame.depth = None;
                }
                None => diagnostics
                    .iter()
                    .for_each(|diagnostic| frame.is_nil |= survey.note_start_tag(types, diagnostic, tag, context)),
            }
        }
        self.open.push(frame);
        Ok(())
    }

    fn text(&mut self, text: &str, context: &mut Context<'_>) -> Result<()> {
        self.checker.text(text, context)?;
        let Some(frame) = self.open.last_mut() else { return Ok(()) };
        self.checker.sink.drain().for_each(|diagnostic| _ = frame.note(&diagnostic));
        let Some((_, type_id)) = frame.depth.map(|depth| self.checker.types_at(depth)) else { return Ok(()) };
        let matters = self.survey.tables.grammar.types[type_id].text != Text::Any
            && (frame.word.is_empty() || (is_blank(&frame.text) && !is_blank(text)));
        frame.text.push_str(if matters && frame.text.len() <= self.survey.longest_value { text } else { "" });
        Ok(())
    }

    fn end(&mut self, context: &mut Context<'_>) -> Result<()> {
        let was_nil = self.checker.is_in_nil();
        self.checker.end(context)?;
        let diagnostics: Vec<Diagnostic> = self.checker.sink.drain().collect();
        let Some(mut frame) = self.open.pop().filter(|frame| !frame.is_nil && !was_nil) else { return Ok(()) };
        let Some(types @ (declared, _)) = frame.depth.map(|depth| self.checker.types_at(depth)) else { return Ok(()) };
        for diagnostic in &diagnostics {
            if !frame.note(diagnostic) && matches!(*diagnostic.kind, Kind::NotFixed { .. }) {
                self.survey.traits(declared).unfixed.get_or_insert_with(|| context.element_place());
            }
        }
        self.survey.note_content(&frame, types, context);
        Ok(())
    }
}
