//! From a summary to a whole schema: roots, rules and prefixes.

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;

use super::generalize::{Evidence, Vocabulary, name_what_recurs};
use super::learner::{Learner, explanation};
use super::minimal::Children;
use super::options::{Inference, Options};
use super::places::{self, Place};
use super::summary::{DOCUMENT, NameIndex, Summary, Tally, Values};
use super::typing::Typist;
use super::{annotate, namespaces};
use crate::datatype::Form;
use crate::error::{Error, Result, Warning};
use crate::expr::Name;
use crate::parallel;
use crate::schema::{Atom, Check, Grammar, Head, Part, Rule, Schema, Text, Wildcard};
use crate::xml::ReadOptions;

pub(super) fn schema(summary: &Summary, options: &Options, read: &ReadOptions) -> Result<Inference<Schema>> {
    let roots = summary
        .elements
        .keys()
        .filter(|(parent, _)| *parent == DOCUMENT)
        .map(|&(_, name)| Part::element(summary.name(name).clone()));
    let mut schema = Schema::new(namespaces::first(summary, &options.prefixes)?, roots.collect(), Vec::new());
    let evidence = Evidence::of_documents(summary, options.min_support.filter(|_| options.generalize));
    let mut places = places::divide(summary, options.generalize.then_some(&evidence));
    settle_nil(summary, &mut places);
    let learnt = learn(summary, &places, options, &evidence, schema.prefixes.default_namespace(), read)?;
    let mut origins = add_rules(&mut schema, summary, &places, &learnt);
    let reachable: HashSet<usize> =
        Grammar::new(&schema, None).types.iter().flat_map(|each| each.rules.clone()).collect();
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
    if options.generalize && !options.closed && are_fragments(summary, &evidence) {
        schema.start.push(Part::Atom(Atom::Wildcard(Wildcard::all(Check::Strict).into())));
    } else if schema.start.len() == 1 {
        schema.start.clear();
    }
    add_shapes(&mut schema.rules);
    if options.generalize {
        name_what_recurs(&mut schema.rules);
    }
    namespaces::declare(&mut schema, summary, options.generalize);
    for (rule, &origin) in origins.iter().enumerate().filter(|_| options.annotate) {
        schema.document(rule, &annotate::comment(&places[origin].element, summary, &schema.prefixes));
    }
    let (mut warnings, mut explanations) = (Vec::new(), Vec::new());
    for (origin, head) in described {
        let (label, (_, children), element) = (schema.label(&head), &learnt[origin], &places[origin].element);
        warnings.extend(children.caveat.iter().map(|caveat| Warning::new(format!("<{label}>: {caveat}"))));
        if options.explain {
            let spell = |name: NameIndex| schema.prefixes.element(summary.name(name));
            explanations.push(
                explanation(label, element, &children.tree, summary, &read.limits, &spell)
                    .map_err(|error| about(error, summary, &places[origin]))?,
            );
        }
    }
    Ok(Inference { model: schema, warnings, changes: Vec::new(), explanations })
}

fn about(error: Error, summary: &Summary, place: &Place<'_>) -> Error {
    let error = Error::new(
        error.kind(),
        format!("in <{}>, {}", summary.name(place.name).local.trim_start_matches('<'), error.message()),
    );
    place
        .element
        .words
        .kept
        .first()
        .map(|(_, sighting)| summary.place(sighting.first))
        .into_iter()
        .fold(error, Error::at)
}

/// Where documents use `xsi:nil` as XSD forbids, it is an attribute like any other. Elements and their types must agree.
fn settle_nil(summary: &Summary, places: &mut [Place<'_>]) {
    let is_typed = |place: &Place<'_>| !place.element.types.is_empty() || summary.type_name(place.name).is_some();
    let are_typed_odd = places.iter().any(|place| is_typed(place) && place.element.has_odd_nil);
    for place in places.iter_mut().filter(|place| place.element.has_odd_nil || (are_typed_odd && is_typed(place))) {
        let element = place.element.to_mut();
        element.has_odd_nil = true;
        element.values.add_empty(std::mem::take(&mut element.nil));
    }
}

fn learn(
    summary: &Summary,
    places: &[Place<'_>],
    options: &Options,
    evidence: &Evidence,
    namespace: &str,
    read: &ReadOptions,
) -> Result<Vec<(Rule, Children)>> {
    let mut attribute_values: HashMap<NameIndex, Values> = HashMap::default();
    for (&name, attribute) in summary.elements.values().flat_map(|element| &element.attributes) {
        attribute_values.entry(name).or_default().pool(&attribute.values);
    }
    let shape_name = |wish: &str| {
        let mut names = std::iter::successors(Some(wish.to_owned()), |taken| Some(format!("{taken}_")));
        Name::new(
            namespace,
            &names.find(|name| !summary.names.contains(&Name::new(namespace, &format!("<{name}")))).unwrap_or_default(),
        )
    };
    let elements: Vec<_> = places.iter().map(|place| (place.name, &*place.element)).collect();
    let vocabulary = options.generalize.then(|| Vocabulary::new(summary, &elements, evidence, options.closed));
    let typist = Typist { options, evidence, shape_name: &shape_name };
    let learner = Learner {
        summary,
        options,
        limits: &read.limits,
        evidence,
        typist,
        vocabulary,
        attribute_values,
        has_ids: !options.no_datatypes && shows_ids(summary),
    };
    let numbered: Vec<(usize, &Place<'_>)> = places.iter().enumerate().collect();
    parallel::map(&numbered, read.thread_count(), |&(index, place)| {
        learner.rule(index, place).map_err(|error| about(error, summary, place))
    })
    .into_iter()
    .collect()
}

/// Whether many values of attributes called `id` have had the chance to clash, and most have not.
fn shows_ids(summary: &Summary) -> bool {
    const FEWEST_IN_ALL: u64 = 30;
    const FEWEST_IN_A_DOCUMENT: u64 = 3;
    let ids = || {
        summary
            .elements
            .values()
            .flat_map(|element| element.attributes.values())
            .filter(|attribute| attribute.is_called_id)
    };
    let unique: Tally = ids().filter(|attribute| !attribute.is_no_id).map(|attribute| attribute.values.tally).sum();
    unique.count >= FEWEST_IN_ALL.max(FEWEST_IN_A_DOCUMENT * u64::from(unique.documents()))
        && 2 * unique.count > ids().map(|attribute| attribute.values.tally.count).sum()
}

/// Where documents keep bringing new roots, they are fragments, and any element with a rule may be one.
fn are_fragments(summary: &Summary, evidence: &Evidence) -> bool {
    let roots = summary.elements.iter().filter(|((parent, _), _)| *parent == DOCUMENT);
    let surprises = evidence.surprises(roots.map(|(_, element)| element.tally));
    evidence.documents.is_some_and(|documents| surprises >= 2 && 10 * surprises >= documents)
}

/// Returns the place that each rule comes from. A rule for a parent is left out where it says what the general one does.
fn add_rules(schema: &mut Schema, summary: &Summary, places: &[Place<'_>], learnt: &[(Rule, Children)]) -> Vec<usize> {
    let (mut origins, mut general) = (Vec::new(), 0);
    for (index, (place, (rule, _))) in places.iter().zip(learnt).enumerate() {
        if place.parents.is_empty() {
            general = index;
            schema.rules.push(rule.clone());
        } else if *rule != learnt[general].0 {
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
    let texts =
        rules.iter().flat_map(|rule| rule.attributes.declared.iter().map(|each| &each.value).chain([&rule.text]));
    let named = texts.filter_map(|text| {
        if let Form::Named(name, meaning) = text.datatype()?.form() {
            Some((Head::Type(name.clone()), meaning.clone()))
        } else {
            None
        }
    });
    let mut shapes: IndexMap<Head, _> = named.collect();
    rules.iter().for_each(|rule| _ = shapes.shift_remove(&rule.head));
    rules.extend(shapes.into_iter().map(|(head, meaning)| Rule { text: Text::of(meaning), ..Rule::new(head) }));
}
