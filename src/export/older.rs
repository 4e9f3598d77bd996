//! For a format without conditions: the schema without what came with XSD 1.1, and what that loses. Cases stay, since
//! they are lowered in the grammar.

use super::result::Loss;
use crate::datatype::{BuiltIn, Condition, Datatype, Downgrader, Form, Text, XsdVersion};
use crate::expr::name::collapse;
use crate::phrase;
use crate::schema::{Atom, Attribute, ElementType, Grammar, Part, Rule, Schema, Target};

pub(super) fn without_1_1(schema: &Schema) -> (Schema, Vec<Loss>) {
    let mut older = Schema { version: XsdVersion::V1_0, ..schema.clone() };
    let mut losses = Vec::new();
    let mut lose = |element: String, message: String| losses.push(Loss::new(element, message));
    for rule in &schema.rules {
        for condition in conditions(rule) {
            let test = phrase::excerpt(&collapse(&condition.test));
            lose(schema.label(&rule.head), format!("the assertion `{test}` is not checked"));
        }
    }

    let mut keeps_ids = true;
    if schema.is_1_1() {
        let grammar = Grammar::new(schema, None);
        let elements = || grammar.types.iter().filter(|element| element.name.name().is_some());
        let root = grammar.roots.first().map_or("%start", |root| &grammar.types[root.type_id].label);
        for element in elements().filter(|element| element.has_contested_wildcard()) {
            lose(element.label.clone(), "a child may pass as its wildcard where a name would have taken it".into());
        }
        if elements().flat_map(datatypes).any(|datatype| datatype.uses(&BuiltIn::grows_in_1_1)) {
            let message =
                "values that only XSD 1.1 has are rejected, here or below: +INF, the year 0000, ill-formed URIs";
            lose(root.into(), message.into());
        }
        keeps_ids = elements().all(has_plain_ids);
        if !keeps_ids {
            lose(
                root.into(),
                "IDs and references become plain names, since they are used as only XSD 1.1 allows".into(),
            );
        }
    }

    let mut downgrader = Downgrader::default();
    let plain = |built_in: BuiltIn| {
        if matches!(built_in, BuiltIn::Id | BuiltIn::IdRef) && !keeps_ids { BuiltIn::NcName } else { built_in }
    };
    let mut change = |text: &Text| match text {
        Text::Typed { datatype, or_empty } => {
            Text::Typed { datatype: downgrader.datatype(datatype).with_built_ins(&plain), or_empty: *or_empty }
        }
        _ => text.clone(),
    };
    older.change_texts(&mut change);
    older.change_traits(|traits| {
        traits.assertions.clear();
        for case in &mut traits.type_alternatives {
            if let Target::Text(text) = &case.target
                && text.datatype().and_then(Datatype::atom) != Some(BuiltIn::Error)
            {
                case.target = Target::Text(change(text));
            }
        }
    });
    for rule in &mut older.rules {
        rule.attributes.declared.iter_mut().for_each(|attribute| attribute.is_inheritable = false);
    }
    (older, losses)
}

/// The assertions that stand in a rule. Those of a named datatype stand in its own.
pub(super) fn conditions(rule: &Rule) -> Vec<&Condition> {
    let mut traits = vec![&rule.traits];
    let mut texts: Vec<&Text> =
        rule.attributes.declared.iter().map(|attribute| &attribute.value).chain([&rule.text]).collect();
    let mut targets = Vec::new();
    for part in rule.children.leaves() {
        match part {
            Part::Typed(_, usage) => {
                traits.push(&usage.traits);
                targets.push(&usage.target);
            }
            Part::Atom(Atom::Value(text)) => texts.push(text),
            Part::Atom(Atom::Attribute(slot)) => texts.push(&slot.value),
            _ => {}
        }
    }
    targets.extend(traits.iter().flat_map(|traits| &traits.type_alternatives).map(|case| &case.target));
    texts.extend(
        targets.into_iter().filter_map(|target| if let Target::Text(text) = target { Some(text) } else { None }),
    );

    let unnamed =
        texts.into_iter().filter_map(Text::datatype).filter(|datatype| !matches!(datatype.form(), Form::Named(..)));
    let own = traits.into_iter().flat_map(|traits| &traits.assertions).map(|condition| &**condition);
    own.chain(unnamed.flat_map(Datatype::conditions)).collect()
}

fn datatypes(element: &ElementType) -> impl Iterator<Item = &Datatype> {
    element.named_attributes().map(|(_, text)| text).chain([&element.text]).filter_map(Text::datatype)
}

/// Whether it has at most one ID, in an attribute, and no default that counts as an ID or a reference.
fn has_plain_ids(element: &ElementType) -> bool {
    let defines = |datatype: &&Datatype| datatype.uses(&|built_in| built_in == BuiltIn::Id);
    let has_default =
        |own: &Attribute| own.value_constraint.is_some() && own.value.datatype().is_some_and(Datatype::has_ids);
    let ids: Vec<&Datatype> = datatypes(element).filter(defines).collect();
    let is_single = ids.len() <= 1 && !ids.iter().any(|datatype| datatype.has_list());
    is_single
        && element.text.datatype().filter(defines).is_none()
        && !element.attributes.declared.iter().any(has_default)
}
