//! From a summary to a whole schema: roots, rules and prefixes.

use foldhash::HashSet;
use indexmap::IndexMap;

use super::draft::{Draft, about};
use super::generalize::{Budget, Evidence, Opening, name_what_recurs};
use super::learner::explanation;
use super::options::{Inference, Options};
use super::summary::{NameIndex, Summary};
use super::{annotate, forecast, namespaces};
use crate::code::Code;
use crate::datatype::{Datatype, Form};
use crate::error::{Result, Warning};
use crate::schema::{Atom, Check, Grammar, Head, Part, Rule, Schema, Text, Wildcard};
use crate::xml::ReadOptions;

pub(super) fn schema(summary: &Summary, options: &Options, read: &ReadOptions) -> Result<Inference<Schema>> {
    let prefixes = namespaces::first(summary, &options.prefixes)?;
    let evidence = Evidence::of_documents(summary, options.min_support.filter(|_| options.generalizes()));
    let (budget, forecast) = if options.generalizes() {
        let (budget, forecast) = forecast::settle(summary, options, Budget::usual(&evidence), read)?;
        (budget, Some(forecast))
    } else {
        (Budget::lowest(&evidence), None)
    };
    let draft =
        Draft::learn(summary, options, budget, prefixes.default_namespace(), &read.limits, read.thread_count())?;
    let places = &draft.places;
    let roots = draft.roots.iter().map(|&name| Part::element(summary.name(name).clone()));
    let mut schema = Schema::new(prefixes, roots.collect(), Vec::new());
    let mut origins = add_rules(&mut schema, summary, &draft);
    let reachable: HashSet<usize> =
        Grammar::new(&schema, None).types.iter().flat_map(|element| element.rules.clone()).collect();
    let described: Vec<(usize, Head)> = (0..origins.len())
        .filter(|rule| reachable.contains(rule))
        .map(|rule| (origins[rule], schema.rules[rule].head.clone()))
        .collect();
    // The first rule is the first root's. It stays even if it says nothing, since a schema needs one.
    let is_needed = |index: usize, rule: &Rule| {
        reachable.contains(&index) && (index == 0 || options.annotate || rule.path().len() != 1 || !rule.is_implicit())
    };
    let kept = std::mem::take(&mut schema.rules)
        .into_iter()
        .zip(origins)
        .enumerate()
        .filter(|(index, (rule, _))| is_needed(*index, rule));
    (schema.rules, origins) = kept.map(|(_, pair)| pair).unzip();
    if draft.roots_opening != Opening::Closed {
        let check = if draft.roots_opening == Opening::Any { Check::Lax } else { Check::Strict };
        schema.start.push(Part::Atom(Atom::Wildcard(Wildcard::all(check).into())));
    } else if schema.start.len() == 1 {
        schema.start.clear();
    }
    add_shapes(&mut schema.rules);
    if options.generalizes() {
        name_what_recurs(&mut schema.rules);
    }
    namespaces::declare(&mut schema, summary, options.generalizes());
    for (rule, &origin) in origins.iter().enumerate().filter(|_| options.annotate) {
        schema.document(rule, &annotate::comment(&places[origin].element, summary, &schema.prefixes));
    }
    let (mut warnings, mut explanations) = (Vec::new(), Vec::new());
    if let Some((wanted, forecast)) = options.false_alarms.zip(forecast.as_ref())
        && forecast.is_reliable
        && forecast.false_alarms.value() > wanted.value().ceil()
    {
        warnings.push(Warning::new(
            Code::InferenceCaveat,
            format!("no schema with these options keeps the false alarms to {wanted}"),
        ));
    }
    for (origin, head) in described {
        let (label, children, element) = (schema.label(&head), &draft.children[origin], &places[origin].element);
        warnings.extend(
            children.caveat.iter().map(|caveat| Warning::new(Code::InferenceCaveat, format!("<{label}>: {caveat}"))),
        );
        if options.explain {
            let spell = |name: NameIndex| schema.prefixes.element(summary.name(name));
            explanations.push(
                explanation(label, element, &children.tree, summary, &read.limits, &spell)
                    .map_err(|error| about(error, summary, &places[origin]))?,
            );
        }
    }
    Ok(Inference { model: schema, warnings, changes: Vec::new(), explanations, forecast })
}

/// Returns the place that each rule comes from. A rule for a parent is left out where it says what the general one does.
fn add_rules(schema: &mut Schema, summary: &Summary, draft: &Draft<'_>) -> Vec<usize> {
    let (mut origins, mut general) = (Vec::new(), 0);
    for (index, (place, rule)) in draft.places.iter().zip(&draft.rules).enumerate() {
        if place.parents.is_empty() {
            general = index;
            schema.rules.push(rule.clone());
        } else if *rule != draft.rules[general] {
            let under = |&parent: &NameIndex| Rule {
                head: Head::Path([parent, place.name].map(|name| summary.name(name).clone()).into()),
                ..rule.clone()
            };
            schema.rules.extend(place.parents.iter().map(under));
        }
        origins.resize(schema.rules.len(), index);
    }
    origins
}

/// Defines the named shapes that the rules use.
pub(super) fn add_shapes(rules: &mut Vec<Rule>) {
    let texts = rules
        .iter()
        .flat_map(|rule| rule.attributes.declared.iter().map(|attribute| &attribute.value).chain([&rule.text]));
    let usual = |datatype: &Datatype| match datatype.form() {
        Form::Union(members) => members[0].clone(),
        _ => datatype.clone(),
    };
    let named = texts.filter_map(|text| match usual(text.datatype()?).form() {
        Form::Named(name, meaning) => Some((Head::Type(name.clone()), meaning.clone())),
        _ => None,
    });
    let mut shapes: IndexMap<Head, _> = named.collect();
    rules.iter().for_each(|rule| _ = shapes.shift_remove(&rule.head));
    rules.extend(shapes.into_iter().map(|(head, meaning)| Rule { text: Text::of(meaning), ..Rule::new(head) }));
}
