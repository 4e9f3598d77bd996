//! A DTD as a schema.

use indexmap::{IndexMap, IndexSet};
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

use crate::error::{Error, ErrorKind, Result, Warning};
use crate::expr::name::{COLON_RULE, XML_NAMESPACE, XMLNS_NAMESPACE, collapse, split_qualified};
use crate::expr::{Name, Occurs, Symbol, Tree};
use crate::limits::Limits;
use crate::phrase;
use crate::schema::{Attribute, Attributes, Datatype, Prefixes, Rule, Schema, Text};
use crate::xml::dtd::{AttributeDefinition, AttributeKind, Content, Dtd};
use crate::xml::{Input, read_dtd};

impl Schema {
    /// y
    pub fn load(input: &Input, options: &crate::ReadOptions) -> Result<Schema> {
        Schema::read(input, &options.limits)
    }
    /// y
    pub fn import(input: &Input, root: Option<&str>, options: &crate::ReadOptions) -> Result<Schema> {
        Schema::import_dtd(input, root, &options.limits)
    }
    /// x
    pub fn read(input: &Input, limits: &Limits) -> Result<Schema> {
        Schema::parse(&input.read_text()?, input.name(), limits)
    }
    /// The schema for a DTD file. [`Schema::warnings`] then says what was dropped, such as the checks on IDs.
    ///
    /// A DTD does not name its root. Without `root`, the roots are the elements that no other one holds.
    ///
    /// ```
    /// use sire::{Input, Limits, Schema};
    ///
    /// let dtd = "<!ELEMENT list (item+)> <!ELEMENT item (#PCDATA)> <!ATTLIST item done (yes|no) 'no'>";
    /// let schema = Schema::import_dtd(&Input::bytes("list.dtd", dtd), None, &Limits::default())?;
    /// assert_eq!(schema.to_string(), "list = item+\nitem [@done? #oneOf(\"yes\", \"no\")] = #text\n");
    /// # Ok::<(), sire::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the DTD or a part of it cannot be read, is ill-formed, or does not declare `root` or any element.
    pub fn import_dtd(input: &Input, root: Option<&str>, limits: &Limits) -> Result<Schema> {
        let dtd = read_dtd(input, false, &crate::ReadOptions { limits: *limits, ..Default::default() })?.0;
        let refuse = |kind: ErrorKind, why: String| Err(Error::new(kind, why).at(input.place()));
        if let Some(gap) = &dtd.gap {
            return refuse(ErrorKind::Io, format!("the DTD is incomplete: {gap}"));
        }
        if let Some(name) = names(&dtd).find(|name| split_qualified(name).is_none()) {
            return refuse(
                ErrorKind::IllFormed,
                format!("`{}` is no qualified name: {COLON_RULE}", phrase::excerpt(name)),
            );
        }
        let mut importer =
            Importer { dtd: &dtd, prefixes: Prefixes::default(), names: IndexMap::new(), remarks: IndexMap::new() };
        let roots = match root {
            _ if dtd.elements.is_empty() => return refuse(ErrorKind::Usage, "the DTD declares no element".into()),
            Some(root) if dtd.elements.contains_key(root) => vec![root],
            Some(root) => {
                return refuse(ErrorKind::Usage, format!("the DTD does not declare <{}>", phrase::excerpt(root)));
            }
            None => importer.likely_roots(),
        };
        let mut schema = importer.schema(&roots);
        let warning = |(remark, subjects): (&&str, &IndexSet<String>)| Warning {
            place: Some(input.place()),
            message: format!("{remark}: {}", phrase::list(subjects, "and")),
        };
        schema.warnings = importer.remarks.iter().map(warning).collect();
        Ok(schema)
    }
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
            Some(Content::Empty) => (Text::Blank, Tree::Empty),
            Some(Content::Any) => (Text::Any, Tree::any_of(dtd.elements.keys().map(String::as_str))),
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
        for (parent, (name, content)) in elements.iter().enumerate() {
            graph.add_node(parent);
            if !matches!(content, Content::Any) {
                graph.extend(
                    self.content(name).1.leaves().filter_map(|child| Some((parent, elements.get_index_of(*child)?))),
                );
            }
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

    fn schema(&mut self, roots: &[&'a str]) -> Schema {
        self.declare_namespaces(roots[0]);
        // An unprefixed name has the namespace that its own `xmlns` default gives it, or else its first parent's.
        let default = self.prefixes.default_namespace().to_owned();
        let mut pending: IndexMap<&str, String> = roots.iter().map(|&root| (root, default.clone())).collect();
        while let Some((&element, inherited)) = pending.get_index(self.names.len()) {
            let namespace = self.default_of(element, "xmlns").unwrap_or(inherited).to_owned();
            let name = self.resolve(element, &namespace);
            if *name.namespace != *default {
                self.prefixes.ensure(&name.namespace, if name.namespace.is_empty() { "none" } else { "ns" });
            }
            self.names.insert(element, name);
            self.content(element)
                .1
                .leaves()
                .for_each(|&child| _ = pending.entry(child).or_insert_with(|| namespace.clone()));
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
        let mut rules: IndexMap<Name, Rule> = IndexMap::new();
        for element in elements {
            let (rule, name) = (self.rule(element), self.names[element].clone());
            if rules.contains_key(&name) {
                self.remark("left out, since another prefix gives the same name", format!("<{element}>"));
            } else if rules.is_empty() || !rule.is_implicit() {
                rules.insert(name, rule);
            }
        }
        let start: IndexSet<Name> =
            roots.iter().filter(|_| roots.len() > 1).map(|root| self.names[root].clone()).collect();
        Schema::new(self.prefixes.clone(), start.into_iter().collect(), rules.into_values().collect())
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
        let uri = self.prefixes.uri(prefix).map_or_else(|| format!("urn:unknown:{prefix}"), String::from);
        if self.prefixes.uri(prefix).is_none() {
            self.prefixes.ensure(&uri, if prefix == "xmlns" { "ns" } else { prefix });
            self.remark("the DTD gives no URI for these prefixes, so correct their %namespace lines", prefix.into());
        }
        Name::new(&uri, local)
    }

    fn rule(&mut self, element: &str) -> Rule {
        let (text, children) = self.content(element);
        let mut attributes = Attributes::default();
        for (written, definition) in self.dtd.attributes.get(element).into_iter().flatten() {
            if written == "xmlns" || written.starts_with("xmlns:") {
                continue;
            }
            let (name, value) = (self.resolve(written, ""), self.value(definition, format!("{element}/@{written}")));
            if attributes.get(&name).is_none() {
                attributes.declared.push(Attribute { name, required: definition.required, value });
            }
        }
        let children = children.map(|child| Symbol::Name(self.names[child].clone()));
        Rule { path: vec![self.names[element].clone()], attributes, text, children }
    }

    fn value(&mut self, definition: &AttributeDefinition, subject: String) -> Text {
        let one_of = |values: Vec<String>| Text::Typed { datatype: Datatype::OneOf(values), or_empty: false };
        match (&definition.kind, &definition.default) {
            (_, Some(value)) if definition.fixed => return one_of(vec![collapse(value).into_owned()]),
            (_, Some(_)) => self.remark("default values are dropped, and the attributes are optional", subject.clone()),
            _ => {}
        }
        match &definition.kind {
            AttributeKind::OneOf(values) => {
                return one_of(values.iter().cloned().collect::<IndexSet<_>>().into_iter().collect());
            }
            AttributeKind::Text => {}
            AttributeKind::Token("ID") => self.remark("ID values are not checked to be unique names", subject),
            AttributeKind::Token("IDREF" | "IDREFS") => self.remark("ID references (IDREF) are not checked", subject),
            AttributeKind::Token("ENTITY" | "ENTITIES") => self.remark("ENTITY names are not checked", subject),
            AttributeKind::Token(_) => self.remark("NMTOKEN values are taken as any text", subject),
        }
        Text::Any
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
