//! Lowers a grammar to what a format can say, and lists what that loses. Every step only widens.
//!
//! First the grammar's own steps of simplification remove what the format has no notion of. Then each type is fitted:
//! its `values`, and its `content`.

mod caveats;
mod content;
mod derive;
mod disjoint;
mod edited;
mod fitted;
mod globals;
mod ids;
mod lowered;
mod merge;
mod selectable;
mod spellings;
mod unfold;
mod unordered;
mod values;
mod widen;
mod wildcards;
mod xsi;

pub(super) use edited::fit_rules;
pub(super) use lowered::{Lowered, Marks};
pub(super) use unordered::Presence;

use super::manifest::{
    Conditions, Content, Context, Definitions, Facets, NameClasses, Namespaces, Supports, Types, Wildcards, Xsi,
};
use super::result::Options;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Name;
use crate::records::{ElementPath, RecordOptions};
use crate::schema::simplify::InstanceForms;
use crate::schema::{Grammar, Schema};

pub(super) fn lower(
    schema: &Schema,
    bare_root: Option<&Name>,
    supports: &Supports,
    options: &Options,
) -> Result<Lowered> {
    let grammar = if supports.definitions == Definitions::Named {
        Grammar::with_groups(schema, bare_root)
    } else {
        Grammar::new(schema, bare_root)
    };
    let is_json = supports.facets == Facets::Json;
    let mut lowered = Lowered {
        grammar,
        marks: Default::default(),
        supports: *supports,
        is_json,
        record_options: RecordOptions {
            ordered: options.ordered,
            split_lists: options.split_lists,
            nulls: options.nulls.clone(),
            ..RecordOptions::default()
        },
        date_formats: options.date_formats,
        main: Default::default(),
        datatypes: Default::default(),
        datatype_names: Default::default(),
        global_attributes: Default::default(),
        records: Default::default(),
        losses: Default::default(),
    };

    caveats::before(&mut lowered, schema);
    let sees_all_ids = simplify(&mut lowered, schema)?;
    lowered.marks = vec![Marks::default(); lowered.grammar.types.len()];
    lowered.grammar.roots.iter().for_each(|root| lowered.marks[root.type_id].is_global = true);
    if is_json {
        let records = options.records.as_deref().map(|path| ElementPath::new(&lowered.grammar, path)).transpose()?;
        lowered.records = records.map(|path| path.types().to_vec()).unwrap_or_default();
        warn_of_date_formats(&mut lowered);
        let mut known = foldhash::HashMap::default();
        for (marks, element) in lowered.marks.iter_mut().zip(&lowered.grammar.types).filter(|_| options.ordered) {
            marks.keeps_order =
                *known.entry((element.model(), &element.text)).or_insert_with(|| element.has_telling_order());
        }
    }
    let hidden = if supports.xsi == Xsi::Reserved { xsi::lower(&mut lowered) } else { Vec::new() };
    ids::lower(&mut lowered, sees_all_ids && hidden.is_empty());
    values::lower(&mut lowered);
    if supports.types == Types::Derived {
        derive::name_types(&mut lowered);
        wildcards::fit_namespaces(&mut lowered);
        globals::declare(&mut lowered, options.exact);
    }
    // A bare expression is about the root's children only, so what else a format must declare is no loss.
    for id in lowered.element_types().filter(|_| supports.wildcards == Wildcards::None && !schema.is_bare()) {
        if lowered.grammar.types[id].attributes.open.is_some() {
            lowered.lose(id, "`@*` cannot be expressed, so attributes that the rule does not name are rejected");
        }
    }
    let counts = globals::declarations(&lowered);
    let can_promote = |child: &crate::schema::Child| counts.get(&child.symbol) == Some(&1);
    let setting = content::Setting {
        budget: options.budget,
        hidden: &hidden,
        is_bare: schema.is_bare(),
        can_promote: &can_promote,
    };
    content::lower_all(&mut lowered, &setting);
    if supports.types == Types::Derived {
        derive::find_extensions(&mut lowered);
    }
    derive::share_definitions(&mut lowered, schema);
    ids::lower_keys(&mut lowered);
    values::finish(&mut lowered);
    Ok(lowered)
}

/// Returns whether each element is still checked by just the type that it had, so that no ID is missed or made up.
fn simplify(lowered: &mut Lowered, schema: &Schema) -> Result<bool> {
    let supports = lowered.supports;
    if supports.conditions == Conditions::None || !supports.types.are_only_shown() {
        lowered.simplify(Grammar::forget_type_alternatives);
    }
    if supports.types != Types::Derived && !supports.types.are_only_shown() {
        drop_assertions(lowered);
    }
    match supports.types {
        _ if lowered.is_json => lowered.simplify(Grammar::shape_for_json),
        Types::None => lowered.simplify(|grammar, losses| grammar.spell_out_instances(InstanceForms::InFull, losses)),
        Types::Choices => {
            lowered.simplify(|grammar, losses| grammar.spell_out_instances(InstanceForms::Exactly, losses))
        }
        Types::Derived => derive::keep_named(lowered),
        Types::Shown => lowered.grammar.named.clear(),
        Types::Selectable => selectable::link(&mut lowered.grammar),
    }
    if supports.types == Types::None && supports.content == Content::Free {
        lowered.grammar.spread_alternatives();
    }
    lowered.grammar.prune();
    let mut sees_all = wildcards::lower(lowered);
    if supports.content == Content::Elements {
        lowered.simplify(Grammar::flatten);
        lowered.simplify(Grammar::merge_alternatives);
        lowered.grammar.prune();
        let before = lowered.grammar.types.len();
        // A format with one rule for each name merges all of those anyway.
        if supports.context == Context::Any && !lowered.is_json {
            lowered.simplify(Grammar::decide_by_name);
        }
        sees_all &=
            lowered.grammar.types.len() == before && lowered.grammar.types.iter().all(|element| !element.is_merged);
    }
    lowered.grammar.prune();
    let Some(first) = lowered.grammar.roots.first() else {
        return Err(Error::new(ErrorKind::Usage, "the schema allows no root that this format can name"));
    };
    let own = lowered
        .grammar
        .roots
        .iter()
        .filter_map(|root| root.symbol.name())
        .find(|name| *name.namespace == *schema.prefixes.default_namespace());
    lowered.main = own
        .filter(|_| lowered.grammar.open_root)
        .or(first.symbol.name())
        .map(|name| name.namespace.clone())
        .unwrap_or_default();
    lowered
        .grammar
        .types
        .iter()
        .flat_map(|element| element.named_attributes())
        .for_each(|(name, _)| lowered.grammar.prefixes.cover_attribute(name));
    if supports.name_classes == NameClasses::Any {
        wildcards::declare_namespaces(&mut lowered.grammar);
    }
    if supports.namespaces == Namespaces::Prefixes {
        spellings::lower(lowered, schema);
    }
    if supports.context == Context::None {
        sees_all &= merge::by_name(lowered, schema.is_bare());
    }
    Ok(sees_all)
}

fn warn_of_date_formats(lowered: &mut Lowered) {
    for id in lowered.element_types().filter(|_| lowered.date_formats).collect::<Vec<_>>() {
        let element = &lowered.grammar.types[id];
        let is_narrowed = |text| super::json::format_rejects_some(text, &lowered.record_options);
        if is_narrowed(&element.text) || element.named_attributes().any(|(_, text)| is_narrowed(text)) {
            lowered
                .lose(id, "under --date-formats, a date with a time zone or a timestamp without one may be rejected");
        }
    }
}

/// For a format that takes them on values, and has no types to put them on.
fn drop_assertions(lowered: &mut Lowered) {
    for id in lowered.element_types() {
        if !std::mem::take(&mut lowered.grammar.types[id].traits.assertions).is_empty() {
            lowered.lose(id, "its assertions are not checked");
        }
    }
}
