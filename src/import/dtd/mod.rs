//! A DTD as a schema.

mod entities;
mod limits;

use std::sync::Arc;

use entities::Entities;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

use crate::code::Code;
use crate::collections::{IndexMap, IndexSet};
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::expr::name::{COLON_RULE, XML_NAMESPACE, XMLNS_NAMESPACE, XSI_NAMESPACE, is_name, split_qualified};
use crate::expr::{Name, Occurs, Tree};
use crate::phrase;
use crate::reader::read_dtd;
use crate::schema::{Attribute, DtdSource, Head, Part, Prefixes, Rule, Schema, Text};
use crate::validate::dtd_attribute;
use crate::xml::dtd::{self, Content, Dtd};
use crate::xml::{Input, ReadOptions};

/// A DTD does not name its root.
#[derive(Clone, Copy)]
pub(super) enum Roots<'a> {
    Named(&'a str),
    /// The one that the document has, or else the elements that no other one holds.
    Likely,
    All,
}

pub(super) fn read(input: &Input, is_document: bool, roots: Roots<'_>, options: &ReadOptions) -> Result<Schema> {
    let (dtd, own_root) = read_dtd(input, is_document, options)?;
    let refuse = |kind: ErrorKind, why: String| Err(Error::new(kind, why).at(input.place()));
    if let Some(gap) = &dtd.gap {
        return refuse(ErrorKind::Io, format!("the DTD is incomplete: {gap}"));
    }
    if let Some(name) = names(&dtd).find(|name| split_qualified(name).is_none()) {
        return refuse(ErrorKind::IllFormed, format!("`{}` is no qualified name: {COLON_RULE}", phrase::excerpt(name)));
    }
    let mut importer =
        Importer { dtd: &dtd, prefixes: Prefixes::default(), names: IndexMap::default(), remarks: IndexMap::default() };
    let is_import = !matches!(roots, Roots::All);
    let roots = match (roots, own_root.as_deref()) {
        _ if dtd.elements.is_empty() => return refuse(ErrorKind::Usage, "the DTD declares no element".into()),
        (Roots::Named(root), _) | (_, Some(root)) if dtd.elements.contains_key(root) => vec![root],
        (Roots::Named(root), _) | (_, Some(root)) => {
            return refuse(ErrorKind::Usage, format!("the DTD does not declare <{}>", phrase::excerpt(root)));
        }
        (Roots::Likely, _) => importer.likely_roots(),
        (Roots::All, _) => {
            let likely = importer.likely_roots();
            importer.remarks.clear();
            likely
                .into_iter()
                .chain(dtd.elements.keys().map(String::as_str))
                .collect::<IndexSet<_>>()
                .into_iter()
                .collect()
        }
    };
    let mut schema = importer.schema(&roots, options.limits.nesting());
    let warning = |(remark, subjects): (&&str, &IndexSet<String>)| {
        Warning::at(Code::LossyImport, input.place(), format!("{remark}: {}", phrase::list(subjects, "and")))
    };
    schema.warnings = importer.remarks.iter().map(warning).collect();
    let invalid = |fault: &dtd::ValidityError| {
        Warning::at(Code::InvalidDtd, fault.place.clone(), format!("the DTD is not valid: {}", fault.message))
    };
    schema.warnings.extend(dtd.faults.iter().map(invalid));
    if is_import {
        limits::unkept_rules(&dtd, &input.place())
            .into_iter()
            .for_each(|warning| options.log.warn(warning.to_string(), warning));
    } else {
        let names = importer.names.iter().filter(|(written, _)| dtd.elements.contains_key(**written));
        let names = names.map(|(written, name)| ((*written).to_owned(), name.clone())).collect();
        let given = Arc::clone(&dtd);
        schema.dtd = Some(Arc::new(DtdSource { given, names, remarks: importer.remarks.len() }));
    }
    Ok(schema)
}

struct Importer<'a> {
    dtd: &'a Dtd,
    prefixes: Prefixes,
    /// The elements that the roots reach.
    names: IndexMap<&'a str, Name>,
    /// Each kind of warning, with what it is about.
    remarks: IndexMap<&'static str, IndexSet<String>>,
}

impl<'a> Importer<'a> {
    fn remark(&mut self, remark: &'static str, subject: String) {
        self.remarks.entry(remark).or_default().insert(subject);
    }

    fn content(&self, element: &str) -> (Text, Tree<&'a str>) {
        let dtd = self.dtd;
        match dtd.elements.get(element) {
            None => (Text::Any, Tree::Empty),
            Some(Content::Empty) => (Text::Empty, Tree::Empty),
            // Its children are one group for all such elements.
            Some(Content::Any) => (Text::Any, Tree::Empty),
            Some(Content::Mixed(names)) => {
                (Text::Any, Tree::any_of(names.iter().map(String::as_str).collect::<IndexSet<_>>()))
            }
            Some(Content::Children(tree)) => match tree.split_repeat() {
                // This is how a DTD allows white space and nothing else.
                (Tree::Leaf(name), Occurs::OPTIONAL) if !dtd.elements.contains_key(name) => (Text::Blank, Tree::Empty),
                _ => {
                    let mut names = tree.leaves();
                    (Text::Blank, tree.map(|_| names.next().map_or("", String::as_str)))
                }
            },
        }
    }

    /// The elements that are held by none but those that they hold themselves.
    fn likely_roots(&mut self) -> Vec<&'a str> {
        let elements = &self.dtd.elements;
        let mut graph = DiGraphMap::<usize, ()>::new();
        for (parent, name) in elements.keys().enumerate() {
            graph.add_node(parent);
            graph.extend(
                self.content(name).1.leaves().filter_map(|child| Some((parent, elements.get_index_of(*child)?))),
            );
        }
        let mut group = vec![0; elements.len()];
        for (index, members) in kosaraju_scc(&graph).into_iter().enumerate() {
            members.into_iter().for_each(|member| group[member] = index);
        }
        let held: IndexSet<usize> =
            graph.all_edges().filter(|edge| group[edge.0] != group[edge.1]).map(|edge| group[edge.1]).collect();
        let roots: Vec<&str> =
            elements.keys().zip(&group).filter(|pair| !held.contains(pair.1)).map(|pair| pair.0.as_str()).collect();
        for root in roots.iter().filter(|_| roots.len() > 1) {
            self.remark("several elements are taken as roots; choose one with --root", format!("<{root}>"));
        }
        roots
    }

    fn schema(&mut self, roots: &[&'a str], max_nesting: usize) -> Schema {
        self.declare_namespaces(roots[0]);
        // An unprefixed name has the namespace that its own `xmlns` default gives it, or else its first parent's.
        let default = self.prefixes.default_namespace().to_owned();
        let mut pending: IndexMap<&str, String> = roots.iter().map(|&root| (root, default.clone())).collect();
        let mut has_any = false;
        while let Some((&element, inherited)) = pending.get_index(self.names.len()) {
            let namespace = self.default_of(element, "xmlns").unwrap_or(inherited).to_owned();
            let name = self.resolve(element, &namespace);
            if *name.namespace != *default {
                self.prefixes.ensure(&name.namespace, if name.namespace.is_empty() { "none" } else { "ns" });
            }
            self.names.insert(element, name);
            let mut children: Vec<&str> = self.content(element).1.leaves().copied().collect();
            if self.takes_any(element) && !has_any {
                has_any = true;
                children.extend(self.dtd.elements.keys().map(String::as_str));
            }
            for child in children {
                pending.entry(child).or_insert_with(|| namespace.clone());
            }
        }
        let mut elements: IndexSet<&str> = roots.iter().copied().collect();
        for element in self.dtd.elements.keys() {
            match self.names.contains_key(element.as_str()) {
                true => _ = elements.insert(element),
                false => self.remark("left out, since the root cannot reach them", format!("<{element}>")),
            }
        }
        for element in pending.into_keys().filter(|element| !self.dtd.elements.contains_key(*element)) {
            self.remark("used but not declared, and taken to hold text", format!("<{element}>"));
        }
        let (mut rules, mut comments) = (IndexMap::<Name, Rule>::default(), Vec::new());
        for element in elements {
            let (rule, name) = (self.rule(element), self.names[element].clone());
            if rules.contains_key(&name) {
                self.remark("left out, since another prefix gives the same name", format!("<{element}>"));
            } else if rules.is_empty() || !rule.is_implicit() {
                comments.push(self.dtd.comments.get(element));
                rules.insert(name, rule);
            }
        }
        let start: IndexSet<Name> =
            roots.iter().filter(|_| roots.len() > 1).map(|root| self.names[root].clone()).collect();
        let mut rules: Vec<Rule> = rules.into_values().collect();
        entities::restore(&mut rules, &self.entities(max_nesting));
        if has_any {
            let declared = self.dtd.elements.keys().map(|element| Part::element(self.names[element.as_str()].clone()));
            rules.push(Rule { children: Tree::any_of(declared), ..Rule::new(Head::Group(self.any_group())) });
        }
        let mut schema = Schema::new(self.prefixes.clone(), start.into_iter().map(Part::element).collect(), rules);
        comments.into_iter().enumerate().for_each(|(index, comment)| schema.document(index, comment.as_slice()));
        schema
    }

    fn takes_any(&self, element: &str) -> bool {
        matches!(self.dtd.elements.get(element), Some(Content::Any))
    }

    /// A name for the content of `ANY` that no parameter entity has.
    fn any_group(&self) -> Arc<str> {
        let mut name = String::from("ANY");
        while self.dtd.parameters.contains_key(name.as_str()) {
            name.push('_');
        }
        name.into()
    }

    fn entities(&self, max_nesting: usize) -> Entities {
        let mut entities = Entities::default();
        for (label, text) in self.dtd.parameters.iter().filter(|(label, _)| is_name(label)) {
            if let Some(model) = dtd::content_model(text, max_nesting) {
                let model = model.try_substitute(|name| {
                    self.names.get(name.as_str()).cloned().map(Part::element).map(Tree::Leaf).ok_or(())
                });
                entities.models.extend(model.map(|model| (label.clone(), model)));
            } else if let Some(written) = dtd::attribute_names(text) {
                let name = |written: &String| match written.split_once(':') {
                    Some((prefix, local)) => Some(Name::new(self.prefixes.uri(prefix)?, local)),
                    None => (written != "xmlns").then(|| Name::plain(written)),
                };
                entities.lists.push((label.clone(), written.iter().filter_map(name).collect()));
            }
        }
        entities
    }

    fn default_of(&self, element: &str, attribute: &str) -> Option<&'a str> {
        self.dtd.attributes.get(element)?.get(attribute)?.default.as_deref().filter(|uri| is_declarable(uri))
    }

    fn declare_namespaces(&mut self, root: &str) {
        self.default_of(root, "xmlns")
            .filter(|uri| !uri.is_empty())
            .into_iter()
            .for_each(|uri| _ = self.prefixes.declare("", uri));
        for (name, definition) in self.dtd.attributes.values().flatten() {
            let prefix = name.strip_prefix("xmlns:").filter(|prefix| !["xml", "xmlns"].contains(prefix));
            if let Some((prefix, uri)) =
                prefix.zip(definition.default.as_deref().filter(|uri| !uri.is_empty() && is_declarable(uri)))
            {
                self.prefixes.declare(prefix, uri);
            }
        }
    }

    fn resolve(&mut self, written: &str, unprefixed: &str) -> Name {
        let Some((prefix, local)) = written.split_once(':') else { return Name::new(unprefixed, written) };
        if prefix == "xsi" && self.prefixes.uri(prefix).is_none() {
            self.prefixes.declare(prefix, XSI_NAMESPACE);
        }
        let uri = self.prefixes.uri(prefix).map_or_else(|| format!("urn:unknown:{prefix}"), String::from);
        if self.prefixes.uri(prefix).is_none() {
            self.prefixes.ensure(&uri, if prefix == "xmlns" { "ns" } else { prefix });
            self.remark("the DTD gives no URI for these prefixes, so correct their %namespace lines", prefix.into());
        }
        Name::new(&uri, local)
    }

    fn rule(&mut self, element: &str) -> Rule {
        let (text, children) = self.content(element);
        let mut attributes: IndexMap<Name, Attribute> = IndexMap::default();
        for (written, definition) in self.dtd.attributes.get(element).into_iter().flatten() {
            // Location hints are allowed everywhere.
            let is_hint = matches!(&**written, "xsi:schemaLocation" | "xsi:noNamespaceSchemaLocation");
            if written != "xmlns" && !written.starts_with("xmlns:") && !is_hint {
                let name = self.resolve(written, "");
                let attribute = dtd_attribute(name.clone(), definition);
                if definition.default.is_some() && attribute.value_constraint.is_none() {
                    self.remark(
                        "defaults that are not of their attribute's type are dropped",
                        format!("{element}/@{written}"),
                    );
                }
                attributes.entry(name).or_insert(attribute);
            }
        }
        let children = match self.takes_any(element) {
            true => Tree::Leaf(Part::Group(self.any_group())),
            false => children.map(|child| Part::element(self.names[child].clone())),
        };
        let mut rule = Rule { text, children, ..Rule::new(Head::Path(vec![self.names[element].clone()])) };
        rule.origin =
            self.dtd.elements.get_index_of(element).map(|index| self.dtd.origins[index].clone()).unwrap_or_default();
        rule.attributes.declared = attributes.into_values().collect();
        rule
    }
}

/// Every element and attribute name. A DTD allows more of them than a document with namespaces can use.
fn names(dtd: &Dtd) -> impl Iterator<Item = &String> {
    let children = dtd.elements.values().flat_map(|content| match content {
        Content::Empty | Content::Any => Vec::new(),
        Content::Mixed(names) => names.iter().collect(),
        Content::Children(tree) => tree.leaves().collect(),
    });
    dtd.elements.keys().chain(children).chain(dtd.attributes.values().flat_map(IndexMap::keys))
}

fn is_declarable(uri: &str) -> bool {
    uri != XML_NAMESPACE && uri != XMLNS_NAMESPACE
}
