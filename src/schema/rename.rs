//! Gives a namespace another prefix, or another URI.

use std::sync::Arc;

use foldhash::HashMap;

use super::atom::{Atom, Slot, Wildcard};
use super::key::{Key, XPath};
use super::model::{Item, Schema};
use super::prefixes::Prefixes;
use super::rule::{Head, Part, Rule, Target, Traits, TypeAlternative, Use};
use crate::datatype::{Condition, Datatype, Form, Text};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Name;
use crate::expr::name::{XML_NAMESPACE, XMLNS_NAMESPACE, is_local_name};

impl Schema {
    /// The same schema, with the names of the namespace `uri` written with `prefix`. An empty prefix makes it the default
    /// namespace. That shows in its printed form, in exports and in generated documents.
    ///
    /// ```
    /// let schema: sire::Schema = r#"%namespace "urn:word"  body = p*"#.parse()?;
    /// assert!(schema.with_prefix("w", "urn:word")?.to_string().ends_with("w:body = w:p*\n"));
    /// # Ok::<(), sire::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `prefix` cannot be one, or cannot stand for `uri`.
    pub fn with_prefix(mut self, prefix: &str, uri: &str) -> Result<Schema> {
        let fault = if !prefix.is_empty() && !is_local_name(prefix) {
            Some("a prefix is an XML name without a colon")
        } else if prefix == "xmlns" || uri == XMLNS_NAMESPACE || (prefix == "xml") != (uri == XML_NAMESPACE) {
            Some("`xml`, `xmlns` and their namespaces are reserved")
        } else {
            (!prefix.is_empty() && uri.is_empty()).then_some("only the empty prefix can stand for no namespace")
        };
        if let Some(fault) = fault {
            return Err(Error::new(ErrorKind::Usage, format!("--prefix {prefix}={uri}: {fault}")));
        }
        // A DTD has its own prefixes.
        self.dtd = None;
        let before = std::mem::take(&mut self.prefixes);
        let mut comments = Vec::new();
        if !uri.is_empty() {
            self.prefixes.declare(prefix, uri);
        }
        for (index, (own_prefix, own_uri)) in before.declarations().enumerate() {
            // A default namespace keeps its prefix, since attributes need one.
            let is_replaced = own_prefix == prefix || (own_uri == uri && !prefix.is_empty());
            let is_kept = !is_replaced && self.prefixes.declare(own_prefix, own_uri);
            let item = if is_kept { Item::Namespace(self.prefixes.declarations().count() - 1) } else { Item::End };
            comments.extend(self.comments.remove(&Item::Namespace(index)).map(|notes| (item, notes)));
        }
        for (item, notes) in comments {
            let own = self.comments.entry(item).or_default();
            own.above.extend(notes.above.into_iter().chain(notes.beside.map(Some)));
        }
        self.spellings.retain(|spelling| spelling.prefix != prefix && spelling.uri.as_deref() != Some(uri));
        self.declare_namespaces([]);
        Ok(self)
    }

    /// The schema with each name of the namespace `from` moved to `to`. Values stay as they are.
    pub(crate) fn with_namespace(&self, from: &str, to: &str) -> Schema {
        let mut mover = Mover { from, to: to.into(), datatypes: HashMap::default() };
        let mut moved = Schema { prefixes: Prefixes::default(), ..self.clone() };
        for (prefix, uri) in self.prefixes.declarations() {
            moved.prefixes.declare(prefix, if uri == from { to } else { uri });
        }
        moved.start = self.start.iter().map(|part| mover.part(part)).collect();
        moved.rules.iter_mut().for_each(|rule| mover.rule(rule));
        moved
    }
}

struct Mover<'a> {
    from: &'a str,
    to: Arc<str>,
    datatypes: HashMap<Datatype, Datatype>,
}

impl Mover<'_> {
    fn uri(&self, uri: &Arc<str>) -> Arc<str> {
        Arc::clone(if **uri == *self.from { &self.to } else { uri })
    }

    fn name(&self, name: &Name) -> Name {
        Name { namespace: self.uri(&name.namespace), local: Arc::clone(&name.local) }
    }

    fn datatype(&mut self, datatype: &Datatype) -> Datatype {
        if let Some(known) = self.datatypes.get(datatype) {
            return known.clone();
        }
        let moved = match datatype.form() {
            Form::BuiltIn(_) | Form::OneOf(_) => datatype.clone(),
            Form::Named(name, meaning) => Datatype::named(self.name(name), self.datatype(meaning)),
            Form::Restricted(base, facets) => self.datatype(base).with_facets(facets.clone()),
            Form::List(items) => Datatype::list(items.map(|item| self.datatype(item))),
            Form::Union(members) => Datatype::union(members.iter().map(|member| self.datatype(member)).collect()),
        };
        self.datatypes.insert(datatype.clone(), moved.clone());
        moved
    }

    fn text(&mut self, text: &Text) -> Text {
        match text {
            Text::Typed { datatype, or_empty } => {
                Text::Typed { datatype: self.datatype(datatype), or_empty: *or_empty }
            }
            _ => text.clone(),
        }
    }

    fn wildcard(&self, wildcard: &Wildcard) -> Arc<Wildcard> {
        let namespaces = wildcard.namespaces.iter().map(|uri| self.uri(uri)).collect();
        let except = wildcard.except.iter().map(|name| self.name(name)).collect();
        Arc::new(Wildcard { namespaces, except, ..*wildcard })
    }

    fn atom(&mut self, atom: &Atom) -> Atom {
        match atom {
            Atom::Name(name) => Atom::Name(self.name(name)),
            Atom::Wildcard(wildcard) => Atom::Wildcard(self.wildcard(wildcard)),
            Atom::Value(text) => Atom::Value(self.text(text)),
            Atom::Attribute(slot) => {
                let (name, value) = (self.atom(&slot.name), self.text(&slot.value));
                Atom::Attribute(Arc::new(Slot { name, value, ..Slot::clone(slot) }))
            }
            Atom::Any | Atom::Text | Atom::Nothing => atom.clone(),
        }
    }

    fn paths(&self, paths: &XPath) -> XPath {
        let mut moved = paths.clone();
        for test in moved.0.iter_mut().flat_map(|path| path.steps.iter_mut().chain(&mut path.attribute)) {
            test.namespace = test.namespace.as_ref().map(|uri| self.uri(uri));
        }
        moved
    }

    fn traits(&mut self, traits: &Traits) -> Traits {
        let key = |key: &Arc<Key>| {
            let fields = key.fields.iter().map(|field| self.paths(field)).collect();
            Arc::new(Key { selector: self.paths(&key.selector), fields, ..(**key).clone() })
        };
        let xsi_types = traits.xsi_types.iter().map(|name| self.name(name)).collect();
        let keys = traits.keys.iter().map(key).collect();
        let assertions = traits.assertions.iter().map(|condition| self.condition(condition)).collect();
        let case = |case: &TypeAlternative| TypeAlternative {
            condition: case.condition.as_ref().map(|condition| self.condition(condition)),
            target: self.target(&case.target),
        };
        Traits {
            xsi_types,
            keys,
            assertions,
            type_alternatives: traits.type_alternatives.iter().map(case).collect(),
            ..traits.clone()
        }
    }

    fn condition(&self, condition: &Condition) -> Arc<Condition> {
        let bindings = condition.bindings.iter().map(|(prefix, uri)| (prefix.clone(), self.uri(uri))).collect();
        Arc::new(Condition { bindings, ..condition.clone() })
    }

    fn target(&mut self, target: &Target) -> Target {
        match target {
            Target::Type(name) => Target::Type(self.name(name)),
            Target::Text(text) => Target::Text(self.text(text)),
        }
    }

    fn part(&mut self, part: &Part) -> Part {
        match part {
            Part::Atom(atom) => Part::Atom(self.atom(atom)),
            Part::Group(_) => part.clone(),
            Part::Typed(atom, usage) => {
                let target = self.target(&usage.target);
                Part::Typed(
                    self.atom(atom),
                    Arc::new(Use { target, traits: self.traits(&usage.traits).shared(), origin: usage.origin.clone() }),
                )
            }
        }
    }

    fn rule(&mut self, rule: &mut Rule) {
        let heads = match &mut rule.head {
            Head::Path(path) => &mut path[..],
            Head::Type(name) => std::slice::from_mut(name),
            Head::Group(_) | Head::Attributes => &mut [],
        };
        let base = rule.base.iter_mut().map(|base| &mut base.name);
        heads.iter_mut().chain(base).chain(&mut rule.substitutes).for_each(|name| *name = self.name(name));
        for attribute in &mut rule.attributes.declared {
            attribute.name = self.name(&attribute.name);
            attribute.value = self.text(&attribute.value);
        }
        rule.attributes.open = rule.attributes.open.as_deref().map(|open| self.wildcard(open));
        rule.open.iter_mut().for_each(|open| open.wildcard = self.wildcard(&open.wildcard));
        rule.traits = self.traits(&rule.traits).shared();
        rule.text = self.text(&rule.text);
        rule.children = rule.children.map(|part| self.part(part));
    }
}
