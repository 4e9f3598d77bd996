//! From what the checker expects to what a person would type.

use std::ops::Range;

use super::cursor::{Cursor, Typed};
use super::links::links;
use super::markup::Markup;
use super::probe::{Grammars, ask};
use super::snippet;
use super::spelling::{Speller, Spelt};
use super::suggestion::{Suggestion, SuggestionKind, Suggestions};
use super::tag::Closing;
use crate::collections::{IndexMap, IndexSet};
use crate::datatype::{BuiltIn, Text, Variety};
use crate::error::Result;
use crate::schema::{Atom, TypeId};
use crate::sorting::Sorting;
use crate::syntax::Printer;
use crate::validate::{Checker, NextAttribute, NextChild, Reporter, Validator};
use crate::xml::{Context, Tag, escape};

/// What one grammar has to say.
#[derive(Default)]
struct Answer {
    items: Vec<Suggestion>,
    is_open: bool,
    may_end: bool,
    /// Whether the value is a list of words, and whether it refers to IDs.
    is_list: bool,
    refers_to_ids: bool,
    has_keys: bool,
}

/// `whole` gives the markup of all of `text`, which is needed only for wildcards, references and end tags.
pub(crate) fn suggest<'m>(
    grammars: &dyn Grammars,
    text: &str,
    offset: usize,
    whole: &dyn Fn() -> &'m Markup,
) -> Suggestions {
    let offset = text.floor_char_boundary(offset);
    let nothing = Suggestions { range: offset..offset, items: Vec::new(), is_open: false, declarations_at: offset };
    let Some(Cursor { typed, mut range, parent, doctype, mut draft }) = Cursor::at(text, offset) else {
        return nothing;
    };
    if let Typed::EndTag { has_bracket } = typed {
        let end_tag = |(name, _): (String, usize)| {
            Suggestion::new(SuggestionKind::EndTag, &name, format!("{name}{}", if has_bracket { "" } else { ">" }))
        };
        return Suggestions { range, items: parent.map(end_tag).into_iter().collect(), ..nothing };
    }
    let is_after_text = !range.is_empty();
    let answers = ask(grammars, &mut draft, &|validator, checker, tag, context| {
        let speller = Speller::new(&validator.tables.grammar.prefixes, text, context);
        Asker { text, whole, validator, speller, answer: Answer::default() }.answer(
            &typed,
            is_after_text,
            checker,
            tag,
            context,
        )
    });
    let mut answer =
        answers.into_iter().reduce(both).unwrap_or(Answer { is_open: true, may_end: true, ..Answer::default() });
    let mut items = std::mem::take(&mut answer.items);
    if let Some(root) = doctype.filter(|root| parent.is_none() && items.iter().any(|item| item.label == *root)) {
        items.retain(|item| item.kind != SuggestionKind::Element || item.label == root);
    }
    let declarations_at =
        text[..range.start].rfind('<').map_or(offset, |start| super::tag::name_at(text, start + 1).end);
    match &typed {
        Typed::Value { attribute, missing } => {
            if answer.is_list || text[range.start..offset].contains('#') {
                range = word_at(text, &range, offset);
            }
            items.extend(references(grammars, text, whole, &answer, attribute, text[range.clone()].starts_with('#')));
            items.iter_mut().for_each(|item| item.text = [missing[0], &item.text, missing[1]].concat());
        }
        Typed::Text => {
            if let Some((name, _)) = &parent {
                items.extend(references(grammars, text, whole, &answer, name, false));
            }
            if items.iter().any(|item| item.kind == SuggestionKind::Value) {
                items.retain(|item| item.kind == SuggestionKind::Value || !is_after_text);
                range = if answer.is_list { word_at(text, &range, offset) } else { range };
            } else {
                range = offset..offset;
            }
        }
        _ => {}
    }
    let lacks_end_tag = |(_, start): &&(String, usize)| {
        whole()
            .element_at(*start)
            .is_some_and(|element| element.end_name.is_none() && element.closing != Closing::Empty)
    };
    let opening = match typed {
        Typed::ElementName { is_new: true } => Some(""),
        Typed::Text if range.is_empty() => Some("<"),
        _ => None,
    };
    if let Some((opening, (name, _))) =
        opening.filter(|_| answer.may_end).and_then(|opening| Some((opening, parent.as_ref().filter(lacks_end_tag)?)))
    {
        items.push(Suggestion::new(SuggestionKind::EndTag, &format!("/{name}"), format!("{opening}/{name}>")));
    }
    let mut distinct = IndexMap::default();
    items.into_iter().for_each(|item| _ = distinct.entry((item.label.clone(), item.kind)).or_insert(item));
    let mut items: Vec<Suggestion> = distinct.into_values().collect();
    items.order_by_key(|item| !item.is_required);
    Suggestions { range, items, is_open: answer.is_open, declarations_at }
}

/// What two grammars allow together.
fn both(mut one: Answer, mut other: Answer) -> Answer {
    let has = |items: &[Suggestion], item: &Suggestion| items.iter().any(|own| own.label == item.label);
    one.items.retain(|item| other.is_open || has(&other.items, item));
    if one.is_open {
        one.items.append(&mut other.items);
    }
    Answer {
        items: one.items,
        is_open: one.is_open && other.is_open,
        may_end: one.may_end && other.may_end,
        is_list: one.is_list || other.is_list,
        refers_to_ids: one.refers_to_ids || other.refers_to_ids,
        has_keys: one.has_keys || other.has_keys,
    }
}

fn word_at(text: &str, value: &Range<usize>, offset: usize) -> Range<usize> {
    let is_in_word = |c: char| !c.is_ascii_whitespace();
    value.start + text[value.start..offset].trim_end_matches(is_in_word).len()
        ..value.end - text[offset..value.end].trim_start_matches(is_in_word).len()
}

/// The IDs and the values of keys that an attribute or an element of this name can refer to.
fn references<'m>(
    grammars: &dyn Grammars,
    text: &str,
    whole: &dyn Fn() -> &'m Markup,
    answer: &Answer,
    holder: &str,
    is_uri: bool,
) -> Vec<Suggestion> {
    if !answer.refers_to_ids && !answer.has_keys && !is_uri {
        return Vec::new();
    }
    let (links, holder) = (links(grammars, &mut whole().draft(text)), holder.rsplit(':').next().unwrap_or(holder));
    let keyrefs = links
        .iter()
        .filter(|link| link.is_reference && link.key.is_some() && link.holder == holder && link.identity.len() == 1);
    let mut wanted: foldhash::HashSet<Option<usize>> = keyrefs.map(|link| link.key).collect();
    wanted.extend((answer.refers_to_ids || is_uri).then_some(None));
    let targets =
        links.iter().filter(|link| !link.is_reference && !link.value.is_empty() && wanted.contains(&link.key));
    let written = targets.map(|link| format!("{}{}", if is_uri { "#" } else { "" }, link.value));
    written.map(|value| Suggestion::new(SuggestionKind::Value, &value, escape(&value))).collect()
}

struct Asker<'a, 'm> {
    text: &'a str,
    whole: &'a dyn Fn() -> &'m Markup,
    validator: &'a Validator,
    speller: Speller<'a>,
    answer: Answer,
}

impl Asker<'_, '_> {
    fn answer<'c>(
        mut self,
        typed: &Typed,
        is_after_text: bool,
        checker: &mut Checker<'c, Reporter<'c>>,
        tag: &Tag<'_>,
        context: &mut Context<'_>,
    ) -> Result<Answer> {
        let sizes = self.validator.sizes();
        if let Typed::Text | Typed::ElementName { .. } = typed {
            let next = checker.next_content(sizes, is_after_text || !matches!(typed, Typed::Text), context)?;
            (self.answer.is_open, self.answer.may_end) = (!next.wildcards.is_empty(), next.may_end);
            if let Typed::Text = typed {
                self.add_values(&next.texts);
            }
            next.children.values().for_each(|child| self.add_element(child, typed));
            if self.answer.is_open {
                self.add_names_in_use(&next.wildcards, typed, context);
            }
            return Ok(self.answer);
        }
        let next = checker.next_in_tag(sizes, tag, context)?;
        self.answer.is_open = next.is_open;
        match typed {
            Typed::Value { attribute, .. } => {
                let own = next.attributes.values().find(|own| self.speller.spell(&own.name, true).name == *attribute);
                let lists_all = |text: &Text| text.datatype().is_some_and(|datatype| datatype.listed().is_some());
                self.answer.is_open = own.is_none_or(|own| !own.texts.iter().all(lists_all));
                own.into_iter().for_each(|own| self.add_values(&own.texts));
            }
            _ => next.attributes.values().for_each(|attribute| self.add_attribute(attribute, typed)),
        }
        Ok(self.answer)
    }

    fn add_element(&mut self, child: &NextChild, typed: &Typed) {
        let (grammar, spelt) = (&self.validator.tables.grammar, self.speller.spell(&child.name, false));
        let opening = if let Typed::Text = typed { "<" } else { "" };
        let mut item = Suggestion::new(
            SuggestionKind::Element,
            &spelt.name,
            format!("{opening}{}{}", spelt.name, spelt.declaration()),
        );
        if !matches!(typed, Typed::ElementName { is_new: false }) {
            item.snippet =
                Some(format!("{opening}{}", snippet::element(grammar, &mut self.speller, &child.name, child.type_id)));
        }
        let schema = self.validator.schema.as_ref();
        let mut comments = schema
            .into_iter()
            .flat_map(|schema| grammar.types[child.type_id].rules.iter().map(|&rule| schema.documentation(rule).own));
        item.documentation = comments.find(|comment| !comment.is_empty());
        self.answer.items.push(Suggestion { is_required: child.is_required, ..item });
    }

    /// A wildcard's names cannot be listed, but the document shows which it has in such places.
    fn add_names_in_use(&mut self, wildcards: &[(Atom, TypeId)], typed: &Typed, context: &Context<'_>) {
        let (tables, text, elements) = (&self.validator.tables, self.text, &(self.whole)().elements);
        let Some(parent) = context.path().nth_back(1) else { return };
        let is_namesake = |index: usize| text[elements[index].name.clone()] == **parent;
        let children = elements.iter().filter(|child| child.is_whole() && child.parent.is_some_and(is_namesake));
        for written in children.map(|child| &text[child.name.clone()]).collect::<IndexSet<_>>() {
            let Some(name) = self.speller.resolve(written) else { continue };
            let takes = |(wildcard, holder): &(Atom, TypeId)| {
                let is_unnamed =
                    tables.grammar.types[*holder].children.iter().all(|child| child.symbol.name() != Some(&name));
                tables.takes(wildcard, &name, is_unnamed)
                    && !(wildcard.looks_up() && tables.grammar.globals.contains_key(&name))
            };
            let opening = if let Typed::Text = typed { "<" } else { "" };
            let item = Suggestion::new(SuggestionKind::Element, written, format!("{opening}{written}"));
            self.answer.items.extend(wildcards.iter().any(takes).then_some(item));
        }
    }

    fn add_attribute(&mut self, attribute: &NextAttribute, typed: &Typed) {
        let spelt = self.speller.spell(&attribute.name, true);
        let mut item = Suggestion::new(SuggestionKind::Attribute, &spelt.name, spelt.name.clone());
        item.snippet =
            matches!(typed, Typed::AttributeName { has_value: false }).then(|| format!("{}=\"$1\"", spelt.name));
        item.documentation =
            attribute.texts.first().map(|text| Printer::brief(&self.validator.tables.grammar.prefixes).text(text));
        self.answer.items.push(Suggestion {
            is_required: attribute.is_required,
            declaration: declaration(&spelt),
            ..item
        });
    }

    fn add_values(&mut self, texts: &[Text]) {
        self.answer.has_keys = self.validator.tables.has_keyrefs() && texts.iter().any(|text| !text.is_none());
        for whole in texts.iter().filter_map(Text::datatype) {
            let item = if let Variety::List(items) = whole.variety() { Some(items.any_item()) } else { None };
            let datatype = item.as_ref().filter(|_| whole.listed().is_none()).unwrap_or(whole);
            self.answer.is_list |= datatype != whole;
            self.answer.refers_to_ids |=
                datatype.has_ids() && datatype.uses(&|built_in| matches!(built_in, BuiltIn::IdRef | BuiltIn::IdRefs));
            let mut literals = Vec::new();
            datatype.add_listed(&mut literals);
            if literals.is_empty() && datatype.uses(&|built_in| built_in == BuiltIn::Boolean) {
                literals.extend(["true", "false"]);
            }
            for literal in literals.into_iter().filter(|literal| !literal.is_empty() && datatype.accepts(literal)) {
                let spelt = self.speller.spell_value(literal, datatype);
                let item = Suggestion::new(SuggestionKind::Value, &spelt.name, escape(&spelt.name));
                self.answer.items.push(Suggestion { declaration: declaration(&spelt), ..item });
            }
        }
    }
}

fn declaration(spelt: &Spelt) -> Option<String> {
    spelt.binding.as_ref().map(|_| spelt.declaration())
}
