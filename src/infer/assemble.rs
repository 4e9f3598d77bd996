//! From a summary to a whole schema: roots, rules and prefixes.

use foldhash::{HashMap, HashSet};

use super::draft::{Draft, about};
use super::generalize::{Budget, Evidence, Opening, name_what_recurs};
use super::learner::explanation;
use super::options::{Inference, Options};
use super::summary::{DOCUMENT, NameIndex, Summary};
use super::{annotate, forecast, namespaces, overrides};
use crate::code::Code;
use crate::collections::IndexMap;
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
    let needs_validation = overrides::apply(&mut schema, &mut origins, summary, &options.types, &read.limits)?;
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
    Ok(Inference { model: schema, warnings, changes: Vec::new(), explanations, forecast, needs_validation })
}

/// Returns the place that each rule comes from. Of a name's rules, the one that most parents have is the general one, and
/// only the others are written out by parent.
fn add_rules(schema: &mut Schema, summary: &Summary, draft: &Draft<'_>) -> Vec<usize> {
    let parents_of: HashMap<_, _> = summary.by_name().into_iter().collect();
    let (mut origins, numbers) = (Vec::new(), Vec::from_iter(0..draft.places.len()));
    for own in numbers.chunk_by(|&one, &other| draft.places[one].name == draft.places[other].name) {
        let (name, apart) = (draft.places[own[0]].name, &own[1..]);
        let is_apart: HashSet<&NameIndex> = apart.iter().flat_map(|&index| &draft.places[index].parents).collect();
        let rest: Vec<NameIndex> =
            parents_of[&name].iter().map(|(parent, _)| *parent).filter(|parent| !is_apart.contains(parent)).collect();
        let parents = |index: usize| if index == own[0] { &rest } else { &draft.places[index].parents };
        let users = |&index: &usize| {
            own.iter()
                .filter(|&&other| draft.rules[other] == draft.rules[index])
                .map(|&other| parents(other).len())
                .sum::<usize>()
        };
        // A root has no parent to write its rule under.
        let commonest =
            own.iter().copied().rev().max_by_key(users).filter(|_| !apart.is_empty() && !rest.contains(&DOCUMENT));
        let general = commonest.unwrap_or(own[0]);
        schema.rules.push(draft.rules[general].clone());
        origins.push(general);
        for &index in own.iter().filter(|&&index| draft.rules[index] != draft.rules[general]) {
            let under = |&parent: &NameIndex| Rule {
                head: Head::Path([parent, name].map(|own| summary.name(own).clone()).into()),
                ..draft.rules[index].clone()
            };
            schema.rules.extend(parents(index).iter().map(under));
            origins.resize(schema.rules.len(), index);
        }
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
