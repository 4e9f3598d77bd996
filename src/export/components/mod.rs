//! Writes a schema that came from XSD back rule by rule, with its derivations, groups, anonymous types and keys.
//!
//! Nothing is lowered here. A rule that XSD cannot say as it stands gives `None`, and the whole schema is then lowered
//! like any other. Whether the rules also meet XSD's constraints on each other shows when the result is read back.

mod attributes;
mod conditions;
mod particles;
mod simple;
mod types;
mod writer;

use std::sync::Arc;

use foldhash::HashMap;
use minijinja::value::Serde;
use minijinja::{Value, context};
use writer::{Component, Writer};

use super::files::{self, PlannedFile};
use super::format::Format;
use super::omissions;
use super::render::{self, Wanted};
use super::result::{Export, File, Loss};
use crate::collections::{IndexMap, IndexSet};
use crate::error::Result;
use crate::expr::Name;
use crate::expr::name::XSD_NAMESPACE;
use crate::import;
use crate::schema::{Atom, Check, Dialect, Head, Part, Schema};

/// `main` is the name of the first file.
pub(super) fn export(
    format: &Format,
    template: &str,
    schema: &Schema,
    main: &str,
    wanted: Wanted,
) -> Result<Option<Export>> {
    let Some(losses) = lost_roots(schema).filter(|_| schema.dialect == Dialect::Xsd) else { return Ok(None) };
    let has_substitutes = schema.rules.iter().any(|rule| !rule.substitutes.is_empty());
    // An edited list of substitutes may no longer be what the elements declare. It is then written as a choice.
    let attempts: &[bool] = if has_substitutes { &[true, false] } else { &[false] };
    for &declares_substitutes in attempts {
        let mut writer = Writer::new(schema, declares_substitutes);
        let Some(components) = writer.components() else { continue };
        let namespaces = components.keys().map(ToString::to_string).collect();
        let plan = files::plan(namespaces, &mut writer.prefixes, &format.manifest, main)?;
        let roots: Vec<Component> =
            components.into_values().zip(&plan).map(|(items, file)| root(&writer, file, &plan, items)).collect();
        let size = roots.iter().map(Component::size).sum();
        let schematron =
            Value::from(Serde(&omissions::kept_rules(schema, &format.manifest.supports, &writer.prefixes)));
        let data = context! { xs => writer.xs.as_str(), schematron, components => Value::from(Serde(&roots)) };
        drop(roots);
        let files = render::render(format, template, &data, size, &plan)?;
        if reads_back(schema, &files, declares_substitutes) {
            let files = if wanted == Wanted::Files { files } else { render::show_data(&data, &plan)? };
            return Ok(Some(Export { files, losses }));
        }
    }
    Ok(None)
}

/// In XSD each global element is a root. `None` if some root is no global element.
fn lost_roots(schema: &Schema) -> Option<Vec<Loss>> {
    if let [Part::Atom(Atom::Wildcard(any))] = &schema.start[..] {
        return (any.check == Check::Strict && any.takes_all_names()).then(Vec::new);
    }
    let globals: IndexSet<&Name> = schema.rules.iter().filter_map(|rule| rule.path().first()).collect();
    let roots = schema.roots();
    let names = roots.iter().map(|root| if let Part::Atom(Atom::Name(name)) = root { globals.get(name) } else { None });
    let names: IndexSet<&&Name> = names.collect::<Option<_>>()?;
    let message = "XSD cannot name its root, so every other global element may be the root too".into();
    let loss = Loss::new(schema.prefixes.element(names.first()?), message);
    Some(Vec::from_iter((names.len() < globals.len()).then_some(loss)))
}

fn root(writer: &Writer<'_>, file: &PlannedFile, plan: &[PlannedFile], items: Vec<Component>) -> Component {
    let used = writer.used.get(file.namespace.as_str());
    let is_used = |uri: &str| used.is_some_and(|used| used.contains(uri));
    let mut root = Component::new("schema").with(&format!("xmlns:{}", writer.xs), XSD_NAMESPACE);
    for (prefix, uri) in writer.prefixes.declarations() {
        if !["", "xml", &writer.xs].contains(&prefix) && !uri.is_empty() && writer.prefixes.prefix(uri) == Some(prefix)
        {
            root = root.with(&format!("xmlns:{prefix}"), uri);
        }
    }
    root = root
        .with_some("targetNamespace", Some(&file.namespace).filter(|uri| !uri.is_empty()))
        .with("elementFormDefault", "qualified");
    if writer.schema.is_1_1() {
        let mut prefixes = writer.prefixes.clone();
        prefixes.ensure(import::VERSIONING, "vc");
        let vc = prefixes.prefix(import::VERSIONING).unwrap_or("vc");
        let declaration = writer.prefixes.prefix(import::VERSIONING).is_none().then_some(import::VERSIONING);
        root = root.with_some(&format!("xmlns:{vc}"), declaration).with(&format!("{vc}:minVersion"), "1.1");
    }
    // The main file brings in all the others, for wildcards and `xsi:type` to find.
    let is_main = std::ptr::eq(file, &plan[0]);
    for other in plan.iter().filter(|other| other.namespace != file.namespace) {
        if is_main || is_used(&other.namespace) {
            let namespace = Some(&other.namespace).filter(|uri| !uri.is_empty());
            root.items
                .push(Component::new("import").with_some("namespace", namespace).with("schemaLocation", other.link()));
        }
    }
    root.items.extend(items);
    root
}

fn reads_back(schema: &Schema, files: &[File], declares_substitutes: bool) -> bool {
    let texts: Vec<(&str, &str)> = files.iter().map(|file| (&*file.name, &*file.text)).collect();
    let Ok(read) = import::read_xsd_texts(&texts, schema.version) else { return false };
    read.warnings().is_empty()
        && (!declares_substitutes || {
            let (own, theirs) = (substitutes(schema), substitutes(&read));
            theirs.iter().all(|(head, members)| own.get(head) == Some(members))
        })
}

fn substitutes(schema: &Schema) -> HashMap<&Name, IndexSet<&Part>> {
    let groups = schema.rules.iter().filter(|rule| matches!(rule.head, Head::Group(_)));
    groups.filter_map(|rule| Some((rule.substitutes.first()?, rule.children.leaves().collect()))).collect()
}

impl Writer<'_> {
    /// By namespace, the main one first.
    fn components(&mut self) -> Option<IndexMap<Arc<str>, Vec<Component>>> {
        let mut files = IndexMap::from_iter([(Arc::clone(&self.main), Vec::new())]);
        for (index, rule) in self.schema.rules.iter().enumerate() {
            let mut documentation = self.schema.documentation(index);
            if rule.head == Head::Attributes {
                for attribute in &rule.attributes.declared {
                    self.file = Arc::clone(&attribute.name.namespace);
                    let declaration = self.global_attribute(attribute, &mut documentation)?;
                    files.entry(Arc::clone(&self.file)).or_default().push(declaration);
                }
                continue;
            }
            self.file = self.home(rule)?;
            let component = match &rule.head {
                Head::Path(path) => self.global_element(&path[0], index, &mut documentation)?,
                Head::Type(name) if rule.is_anonymous && !self.anonymous_bases.contains(name) => continue,
                Head::Type(name) if rule.is_datatype() => {
                    self.simple_type(Some(name), &rule.text.as_datatype(), None, &mut documentation)?
                }
                Head::Type(name) => self.complex_type(Some(name), index, &mut documentation)?,
                Head::Group(_) if !rule.substitutes.is_empty() && self.declares_substitutes => continue,
                Head::Group(name) => self.group(name, rule, &mut documentation)?,
                Head::Attributes => continue,
            };
            files.entry(Arc::clone(&self.file)).or_default().push(component.documented(documentation.paragraphs()));
        }
        for name in &self.notations {
            let notation = Component::new("notation").with("name", &name.local).with("public", &name.local);
            files.entry(Arc::clone(&name.namespace)).or_default().push(notation);
        }
        Some(files)
    }
}
