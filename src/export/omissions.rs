//! The losses that concern the parts of a schema, and not what one of its rules accepts.

use super::manifest::{Schematron, Supports, Types};
use super::result::Loss;
use crate::phrase;
use crate::schema::{Dialect, Head, Prefixes, Schema};
use crate::schematron::Annotations;

pub(super) fn named_bases(schema: &Schema, supports: &Supports) -> Vec<Loss> {
    let message = "it needs a name here, since another type derives from it, so xsi:type can select it";
    let bases = schema.anonymous_bases().into_iter().filter(|_| supports.types == Types::Derived);
    bases.map(|name| Loss::new(schema.label(&Head::Type(name.clone())), message.into())).collect()
}

fn keeps_rules(schema: &Schema, supports: &Supports) -> bool {
    matches!(
        (supports.schematron, schema.dialect),
        (Schematron::RelaxNg, Dialect::RelaxNg) | (Schematron::Xsd, Dialect::Xsd)
    )
}

/// The Schematron within the schema, if the format keeps that. `prefixes` are those of the export.
pub(super) fn kept_rules(schema: &Schema, supports: &Supports, prefixes: &Prefixes) -> Option<Annotations> {
    let rules = schema.embedded_rules.as_ref().filter(|_| keeps_rules(schema, supports))?;
    Some(Annotations::of(rules, &|prefix| prefixes.uri(prefix).is_some()))
}

pub(super) fn lost_rules(schema: &Schema, supports: &Supports) -> Option<Loss> {
    let message = "the Schematron rules within the schema are left out";
    (schema.embedded_rules.is_some() && !keeps_rules(schema, supports))
        .then(|| Loss::new("%start".into(), message.into()))
}

/// For an XSD that cannot be written back rule by rule. Other schemas may have referred to its groups.
pub(super) fn lost_groups<'a>(schema: &Schema, written: impl Iterator<Item = &'a str>) -> Option<Loss> {
    let written: foldhash::HashSet<&str> = written.collect();
    let groups = schema.rules.iter().filter(|rule| matches!(rule.head, Head::Group(_)) && rule.substitutes.is_empty());
    let lost: Vec<String> =
        groups.map(|rule| schema.label(&rule.head)).filter(|label| !written.contains(&**label)).collect();
    let names = phrase::list(&lost, "and");
    let message =
        format!("the schema cannot be written back rule by rule, and these groups are left out or spelt out: {names}");
    (!lost.is_empty()).then(|| Loss::new("%start".into(), message))
}
