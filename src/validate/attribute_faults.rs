//! Says what is wrong with a start tag.

use indexmap::IndexSet;

use super::checker::{Checker, mark};
use super::faults::{Expected, either, namespace_of, suggest};
use super::outlet::Outlet;
use super::start::Flaw;
use crate::datatype::Text;
use crate::expr::Name;
use crate::phrase;
use crate::schema::{Check, ElementType, TypeId};
use crate::xml::{Context, Tag};

/// A misspelling is looked for among so many names.
const MOST_CANDIDATES: usize = 1_000;

/// Whether the branches of a type give this attribute different lists of values, as `@type` has in HTML's `<input>`.
pub(super) fn selects_branch(each: &ElementType, name: &Name) -> bool {
    let slots = each.children.iter().filter_map(|child| child.symbol.slot());
    let is_listed = |text: &Text| text.datatype().is_some_and(|datatype| datatype.listed().is_some());
    slots.filter(|slot| slot.name.name() == Some(name) && is_listed(&slot.value)).count() > 1
}

fn shown(index: usize, tag: &Tag<'_>, context: &Context<'_>) -> String {
    format!("@{}", context.attribute_spelling(&tag.attributes[index]))
}

fn name_at<'a>(index: usize, tag: &Tag<'_>, context: &'a Context<'_>) -> &'a Name {
    context.names().name(tag.attributes[index].name)
}

impl<'a, O: Outlet> Checker<'a, O> {
    /// `rivals` are all the types that the element could have had here.
    #[cold]
    pub(super) fn bad_start(
        &mut self,
        flaws: Vec<Flaw<'_>>,
        rivals: &[TypeId],
        tag: &Tag<'_>,
        context: &mut Context<'_>,
    ) {
        let (element, prefixes) = (self.innermost_type(), &self.tables.grammar.prefixes);
        let written = mark(context).written;
        let spell = |name: &Name| format!("@{}", prefixes.attribute(name));
        let present: foldhash::HashSet<&Name> =
            (0..tag.attributes.len()).map(|index| name_at(index, tag, context)).collect();
        let mut absent: IndexSet<&Name> =
            element.named_attributes().map(|(name, _)| name).filter(|name| !present.contains(*name)).collect();
        for flaw in flaws {
            let (index, message, expected) = match flaw {
                Flaw::Value(index, text) => {
                    let name = name_at(index, tag, context);
                    let texts = element.named_attributes().filter(|(own, _)| *own == name).map(|(_, text)| text);
                    let text = either(texts).unwrap_or_else(|| text.clone());
                    let holder = format!("{} of <{written}>", shown(index, tag, context));
                    let (message, expected) =
                        self.value_fault(&holder, &text, tag.value(&tag.attributes[index]), context);
                    (index, message, expected)
                }
                Flaw::Conflict(index) => {
                    let cause = self.conflict(index, tag, context);
                    (index, format!("{} of <{written}> {cause}", shown(index, tag, context)), Expected::default())
                }
                Flaw::Unknown(index) => {
                    let expected = Expected::of(absent.iter(), |name| spell(name));
                    let attribute = shown(index, tag, context);
                    if let Some(cause) = self.allowed_elsewhere(index, rivals, tag, context) {
                        (index, format!("{attribute} of <{written}> {cause}"), expected)
                    } else {
                        let candidates: Vec<&Name> = absent.iter().take(MOST_CANDIDATES).copied().collect();
                        let suggestion = suggest(name_at(index, tag, context), &candidates, spell);
                        suggestion.iter().for_each(|(meant, _)| _ = absent.shift_remove_index(*meant));
                        let origin = if tag.attributes[index].defaulted { " (a default from the DTD)" } else { "" };
                        let advice = suggestion
                            .map(|found| found.1)
                            .or_else(|| undeclared(element, name_at(index, tag, context)));
                        let advice = advice.unwrap_or_default();
                        (index, format!("unknown attribute {attribute}{origin} on <{written}>{advice}"), expected)
                    }
                }
                Flaw::Incomplete => {
                    let declared = element.attributes.declared.iter();
                    for missing in declared.filter(|each| each.required && absent.contains(&each.name)) {
                        let message = format!("the attribute {} is missing from <{written}>", spell(&missing.name));
                        self.report_element(message, Expected::one(spell(&missing.name)), context);
                    }
                    continue;
                }
                Flaw::Needs(symbols) => {
                    let expected = self.spell_all(element, &symbols);
                    let names = phrase::list_of(expected.names.clone(), expected.names.len() + expected.more, "or");
                    self.report_element(
                        format!("the attribute {names} is missing from <{written}>"),
                        expected,
                        context,
                    );
                    continue;
                }
                Flaw::Instance(cause) => {
                    self.report_element(format!("<{written}> {cause}"), Expected::default(), context);
                    continue;
                }
            };
            let position = context.attribute_position(&tag.attributes[index]);
            self.report(&element.label, position, context.path_to(usize::MAX, None), message, expected);
        }
    }

    /// For an attribute that is right in itself: which others it cannot stand with.
    fn conflict(&self, index: usize, tag: &Tag<'_>, context: &Context<'_>) -> String {
        let element = self.innermost_type();
        let slots = || element.children.iter().filter_map(|child| child.symbol.slot());
        let others = (0..tag.attributes.len()).filter(|&other| other != index);
        let selectors: Vec<usize> =
            others.filter(|&other| selects_branch(element, name_at(other, tag, context))).collect();
        let list = |indices: &[usize]| phrase::list(indices.iter().map(|&other| shown(other, tag, context)), "and");
        let branches = slots().filter(|slot| slot.name.matches(name_at(index, tag, context))).count();
        let value = if branches > 1 { " with this value" } else { "" };
        if !selectors.is_empty() {
            let verb = if branches > 1 { "has a value that is" } else { "is" };
            return format!("{verb} not allowed with this {}", list(&selectors));
        }
        let is_in_choice = |other: &usize| slots().any(|slot| slot.name.matches(name_at(*other, tag, context)));
        let earlier: Vec<usize> = (0..index).filter(is_in_choice).collect();
        format!("cannot occur{value} together with {}", list(&earlier))
    }

    /// For an attribute that another type of the element has: what rules that type out.
    fn allowed_elsewhere(
        &self,
        index: usize,
        rivals: &[TypeId],
        tag: &Tag<'_>,
        context: &Context<'_>,
    ) -> Option<String> {
        let (grammar, name) = (&self.tables.grammar, name_at(index, tag, context));
        let has_it = |each: &&ElementType| each.named_attributes().any(|(own, _)| own == name);
        if let Some(rival) = rivals.iter().map(|&id| &grammar.types[id]).find(has_it) {
            let is_refused = |other: &usize| {
                let value = tag.value(&tag.attributes[*other]);
                let mut own = rival.named_attributes().filter(|(own, _)| *own == name_at(*other, tag, context));
                !own.any(|(_, text)| text.accepts_in(value, &self.tables.here(context)))
            };
            let is_named =
                |other: &usize| rival.named_attributes().any(|(own, _)| own == name_at(*other, tag, context));
            let refused: Vec<usize> =
                (0..tag.attributes.len()).filter(|other| *other != index && is_refused(other)).collect();
            return Some(match (refused.iter().copied().find(is_named), refused.first()) {
                (Some(selector), _) => format!("is not allowed with this {}", shown(selector, tag, context)),
                (None, Some(&other)) => format!("cannot occur together with {}", shown(other, tag, context)),
                (None, None) => "is allowed only with other attributes or values".into(),
            });
        }
        let declared = &grammar.types[self.scratch.frames[self.depth - 1].reading.declared];
        let stand_ins = grammar.stand_ins(declared);
        let names: Vec<&Name> =
            stand_ins.iter().filter(|(_, id)| has_it(&&grammar.types[*id])).map(|(name, _)| *name).collect();
        if names.is_empty() || declared.declared == Some(crate::schema::any_type()) {
            return None;
        }
        let types = phrase::list(names.iter().map(|name| grammar.prefixes.element(name)), "or");
        Some(match (0..tag.attributes.len()).find(|&other| name_at(other, tag, context).is_xsi("type")) {
            Some(selector) => format!("is not allowed with this {}, only with {types}", shown(selector, tag, context)),
            None => format!("is not allowed without @xsi:type, which must name {types}"),
        })
    }
}

/// What to add for an attribute that a strict wildcard would take.
fn undeclared(element: &ElementType, name: &Name) -> Option<String> {
    let is_strict =
        element.attributes.open.as_ref().is_some_and(|open| open.check == Check::Strict && open.matches(name));
    is_strict.then(|| format!(": it must be declared, and the schema has no such attribute in {}", namespace_of(name)))
}
