//! From a lowered grammar to the `data` that templates see.

mod builder;
mod clashes;
mod content;
mod data;
mod groups;
mod names;
mod once;
mod shape;
mod values;
mod viewer;

use builder::Builder;
use data::{Namespace, SchemaView, Type};
use foldhash::HashMap;
use groups::Groups;
use once::Once;
use viewer::{Viewer, counted};

use super::files::PlannedFile;
use super::lower::Lowered;
use super::result::Options;
use crate::expr::{Folder, Occurs};
use crate::schema::{Dialect, Grammar, Schema, Text, TypeId};

pub(super) fn schema(schema: &Schema, lowered: &Lowered, files: &[PlannedFile], options: &Options) -> SchemaView {
    let (grammar, groups) = (&lowered.grammar, Groups::new(lowered));
    let mut builder = builder(schema, lowered, files, &groups);
    let parents = parents(lowered);
    let has_wildcards = !parents[Grammar::UNCHECKED].is_empty() || builder.roots.contains(&Grammar::UNCHECKED);
    let mut types: Vec<Type> =
        parents.into_iter().enumerate().map(|(id, parents)| builder.element_type(id, false, parents)).collect();
    let starts = grammar
        .roots
        .iter()
        .map(|root| counted(builder.leaf(Grammar::UNCHECKED, root, ""), Occurs::ONCE.into()))
        .collect();
    let mut groups = Vec::new();
    while let Some(&id) = builder.viewer.groups.get_index(groups.len()) {
        groups.push(builder.element_type(id, true, Once::default()));
    }
    for datatype in &lowered.datatypes {
        builder.viewer.value_index(&Text::of(datatype.clone()), "");
    }
    // These come last, so that the types which generated code needs get the plainest names.
    for view in types.iter_mut().chain(&mut groups).filter(|view| view.lacks_class) {
        view.class = builder.viewer.namer.class(&view.id, "");
    }
    if lowered.is_json {
        shape::add_shapes(&mut types, lowered);
    }
    let attributes = lowered
        .global_attributes
        .iter()
        .map(|attribute| builder.attribute(Grammar::UNCHECKED, attribute, ""))
        .collect();
    let prefixed = grammar.prefixes.declarations().filter(|(prefix, uri)| !prefix.is_empty() && !uri.is_empty());
    let namespace = |(prefix, uri): (&str, &str)| Namespace {
        prefix: prefix.into(),
        uri: uri.into(),
        declared: schema.prefixes.uri(prefix).is_some(),
    };
    let namespaces: Vec<Namespace> = prefixed.map(namespace).collect();
    let values: Vec<_> = builder.viewer.values.into_values().collect();
    let for_each_type = (1 + namespaces.len()) * (types.len() + groups.len());
    let size = builder.size + (for_each_type + values.iter().map(|value| 1 + value.values.len()).sum::<usize>()) as u64;
    SchemaView {
        has_clashes: builder.clashes.is_marked,
        has_assertions: grammar.types.iter().any(|element| !element.traits.assertions.is_empty()),
        bare: schema.is_bare(),
        default_namespace: grammar.prefixes.default_namespace().into(),
        namespaces,
        prefixes: schema
            .spellings
            .iter()
            .map(|extra_prefix| extra_prefix.prefix.clone())
            .filter(|prefix| !prefix.is_empty())
            .collect(),
        roots: grammar.roots.iter().map(|root| root.type_id).collect(),
        starts,
        records: lowered.records.clone(),
        types,
        groups,
        attributes,
        has_wildcards,
        hints: schema.dialect != Dialect::RelaxNg,
        guarded: options.guarded_types,
        as_written: false,
        schematron: None,
        declarations: schema.dtd.iter().flat_map(|source| source.given.general.iter().cloned()).collect(),
        values,
        size,
    }
}

fn builder<'a>(schema: &'a Schema, lowered: &'a Lowered, files: &'a [PlannedFile], groups: &'a Groups) -> Builder<'a> {
    let heads = crate::schema::Heads::new(&schema.rules);
    let mut viewer = Viewer {
        schema,
        lowered,
        files,
        heads,
        namer: Default::default(),
        exact_names: Default::default(),
        values: Default::default(),
        names: Default::default(),
        groups: Default::default(),
    };
    let fixed_names = lowered.marks.iter().filter_map(|marks| marks.type_name.as_ref()).chain(&lowered.datatype_names);
    fixed_names.for_each(|name| viewer.namer.reserve(&name.local));
    let (mut model_users, mut list_users) = (HashMap::default(), HashMap::default());
    for id in lowered.element_types() {
        let is_mixed = lowered.grammar.types[id].text == Text::Any;
        model_users.entry((lowered.marks[id].model, is_mixed)).or_insert((id, 0)).1 += 1;
        list_users.entry(lowered.marks[id].list).or_insert((id, 0)).1 += 1;
    }
    Builder {
        viewer,
        groups,
        folder: Folder::new(groups.models.iter().map(|(_, model)| model)),
        shared: groups::shared_types(lowered),
        roots: lowered.grammar.roots.iter().map(|root| root.type_id).collect(),
        shared_names: names::of_shared_types(lowered),
        clashes: Default::default(),
        models: HashMap::default(),
        lists: HashMap::default(),
        own_contents: HashMap::default(),
        own_lists: HashMap::default(),
        model_users,
        list_users,
        size: 0,
    }
}

/// For each type. Those that stand in the same content models share the list.
fn parents(lowered: &Lowered) -> Vec<Once<Vec<TypeId>>> {
    let (count, firsts) = (lowered.element_types().end, lowered.grammar.first_with_model());
    let (mut users, mut models) = (vec![Vec::new(); count], vec![Vec::new(); count]);
    for id in lowered.element_types() {
        if users[firsts[id]].is_empty() {
            let children = lowered.grammar.types[id].children.iter().filter(|child| child.symbol.is_element());
            children.for_each(|child| models[child.type_id].push(firsts[id]));
        }
        users[firsts[id]].push(id);
    }
    let mut lists = HashMap::<Vec<TypeId>, Once<Vec<TypeId>>>::default();
    let list = |models: &Vec<TypeId>| {
        let mut parents: Vec<TypeId> = models.iter().flat_map(|&model| &users[model]).copied().collect();
        parents.sort_unstable();
        parents.into()
    };
    models.into_iter().map(|models| lists.entry(models).or_insert_with_key(list).clone()).collect()
}
