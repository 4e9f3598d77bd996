//! What a schema says about an element or an attribute of a document.

use std::ops::Range;

use super::cursor::draft_with_tag;
use super::markup::Markup;
use super::probe::{Grammars, ask};
use super::spelling::Speller;
use super::tag::StartTag;
use crate::collections::IndexSet;
use crate::schema::{Atom, Part, Rule, Schema, TypeId};
use crate::source::{Origin, Span};
use crate::syntax::Printer;
use crate::validate::{NextAttribute, NextChild, Validator};

/// A rule can name hundreds of children.
const LONGEST_RULE: usize = 1_500;

pub(crate) struct Explanation {
    /// In the notation of `.sire` files.
    pub rule: String,
    pub documentation: Vec<String>,
    /// Without a file, it lies in the DOCTYPE of the input.
    pub declaration: Option<Span>,
}

/// For the name at `offset`, with where that stands.
pub(crate) fn explain(
    grammars: &dyn Grammars,
    text: &str,
    markup: &Markup,
    offset: usize,
) -> Option<(Range<usize>, Explanation)> {
    let element = markup.element_at(offset)?;
    let is_at = |name: &Range<usize>| (name.start..=name.end).contains(&offset);
    let tag = StartTag::at(text, element.start());
    let attribute = tag.attributes.iter().map(|attribute| &attribute.name).find(|name| is_at(name));
    let range = [&element.name].into_iter().chain(&element.end_name).find(|name| is_at(name)).or(attribute)?;
    let mut draft = draft_with_tag(text, element.start(), attribute.map(|name| name.start));
    let answers = ask(grammars, &mut draft, &|validator, checker, tag, context| {
        let next = checker.next_in_tag(validator.sizes(), tag, context)?;
        let Some(written) = attribute else {
            let checked =
                next.elements.iter().find(|(_, type_id)| !validator.tables.grammar.types[*type_id].rules.is_empty());
            return Ok(checked
                .or(next.elements.first())
                .map(|(element, type_id)| of_element(validator, element, *type_id)));
        };
        let speller = Speller::new(&validator.tables.grammar.prefixes, text, context);
        let own = next.attributes.values().find(|own| speller.spell(&own.name, true).name == text[written.clone()]);
        Ok(own.map(|own| of_attribute(validator, own)))
    });
    Some((range.clone(), answers.into_iter().flatten().next()?))
}

fn cut(mut rule: String) -> String {
    if rule.len() > LONGEST_RULE {
        rule.truncate(rule.floor_char_boundary(LONGEST_RULE));
        rule.push('…');
    }
    rule
}

/// What the rule that has this declaration says about it.
fn part_documentation(schema: &Schema, holder: &[usize], origin: &Origin, label: &str) -> Option<String> {
    let is_it = |own: &Origin| own.span().is_some() && own.span() == origin.span();
    let declares = |rule: &Rule| {
        rule.attributes.declared.iter().any(|attribute| is_it(&attribute.origin))
            || rule.children.leaves().any(|part| match part {
                Part::Typed(_, usage) => is_it(&usage.origin),
                Part::Atom(Atom::Attribute(slot)) => is_it(&slot.origin),
                _ => false,
            })
    };
    let declaring = (0..schema.rules.len()).filter(|&rule| declares(&schema.rules[rule]));
    holder.iter().copied().chain(declaring).find_map(|rule| schema.documentation(rule).take(label))
}

/// `type_id` is the type that its `xsi:type` leaves it with.
fn of_element(validator: &Validator, element: &NextChild, type_id: TypeId) -> Explanation {
    let grammar = &validator.tables.grammar;
    let declared = &grammar.types[element.type_id];
    let rules: IndexSet<usize> = declared.rules.iter().chain(&grammar.types[type_id].rules).copied().collect();
    let declaration =
        element.origin.span().or_else(|| rules.iter().find_map(|&rule| grammar.origins.get(rule)?.span())).cloned();
    let plain = format!(
        "{} = {}",
        grammar.prefixes.element(&element.name),
        Printer::new(&grammar.prefixes).text(&declared.text)
    );
    let Some(schema) = &validator.schema else {
        return Explanation { rule: plain, documentation: Vec::new(), declaration };
    };
    let parent = element.parent.map_or(&[][..], |parent| &grammar.types[parent].rules);
    let local = part_documentation(schema, parent, &element.origin, &element.name.local);
    let own = rules.iter().map(|&rule| schema.documentation(rule).own).filter(|text| !text.is_empty());
    let printed: Vec<String> = rules.iter().map(|&rule| schema.print_rule(&schema.rules[rule], true)).collect();
    let rule = cut(if printed.is_empty() { plain } else { printed.join("\n") });
    Explanation { rule, documentation: local.into_iter().chain(own).collect(), declaration }
}

fn of_attribute(validator: &Validator, attribute: &NextAttribute) -> Explanation {
    let grammar = &validator.tables.grammar;
    let (rules, printer) = (&grammar.types[attribute.holder].rules, Printer::new(&grammar.prefixes));
    let texts: IndexSet<String> = attribute.texts.iter().map(|text| printer.text(text)).collect();
    let (name, sign) = (grammar.prefixes.attribute(&attribute.name), if attribute.is_required { "" } else { "?" });
    let label = format!("@{}", attribute.name.local);
    let documentation =
        validator.schema.as_ref().and_then(|schema| part_documentation(schema, rules, &attribute.origin, &label));
    Explanation {
        rule: cut(format!("@{name}{sign} {}", Vec::from_iter(texts).join(" | "))),
        documentation: Vec::from_iter(documentation),
        declaration: attribute
            .origin
            .span()
            .or_else(|| rules.iter().find_map(|&rule| grammar.origins.get(rule)?.span()))
            .cloned(),
    }
}
