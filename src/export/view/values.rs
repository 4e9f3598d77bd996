//! Datatypes for templates. Each is listed once, and refers to those that it is built from by index.

use super::data::{AssertionView, FacetView, Node, Paragraph, Value, ValueConstraintView};
use super::once::Once;
use super::viewer::{Viewer, tree};
use crate::datatype::{BuiltIn, Condition, Datatype, Facet, Form, Literal, Scope, Text, Variety};
use crate::export::json;
use crate::export::manifest::Facets;
use crate::schema::ValueConstraint;
use crate::schema::documentation::{Documentation, value_label};
use crate::syntax::Printer;

pub(super) fn paragraphs(documentation: &Documentation) -> Vec<Paragraph> {
    let own = (!documentation.own.is_empty()).then(|| Paragraph { about: None, text: documentation.own.clone() });
    let parts = documentation.rest().map(|(label, text)| Paragraph { about: Some(label.into()), text: text.into() });
    own.into_iter().chain(parts).collect()
}

fn facet_view(facet: &Facet) -> FacetView {
    let (value, assertion) = match facet {
        Facet::Pattern(regex) => (regex.escaped(), None),
        Facet::Assertion(own) => (own.condition.test.clone(), Some(assertion(&own.condition))),
        _ => (facet.value().unwrap_or_default(), None),
    };
    FacetView { name: facet.keyword(), value, assertion }
}

pub(super) fn assertion(condition: &Condition) -> AssertionView {
    let namespaces = condition.bindings.iter().map(|(prefix, uri)| [prefix.clone(), uri.to_string()]).collect();
    AssertionView { test: condition.test.clone(), message: condition.message.clone(), namespaces }
}

impl Viewer<'_> {
    pub fn value(&mut self, text: &Text, owner: &str) -> Once<Value> {
        if text.datatype().is_some() {
            let index = self.value_index(text, owner);
            return self.values[index].clone();
        }
        let source = Printer::new(&self.lowered.grammar.prefixes).text(text);
        Value {
            kind: if text.is_none() { "none" } else { "any" },
            source,
            exactly_empty: *text == Text::Empty,
            ..self.with_json(text)
        }
        .into()
    }

    fn with_json(&self, text: &Text) -> Value {
        let json_schema = json::schema(text, &self.lowered.record_options, self.lowered.date_formats);
        Value { json: json::print(&json_schema), json_schema, ..Value::default() }
    }

    fn written(&self, literal: &str, datatype: &Datatype) -> String {
        self.lowered.grammar.prefixes.value(literal, datatype)
    }

    pub fn value_constraint(&self, value_constraint: &ValueConstraint, text: &Text) -> ValueConstraintView {
        ValueConstraintView {
            value: self.written(&value_constraint.value, &text.as_datatype()),
            fixed: value_constraint.fixed,
        }
    }

    pub fn value_index(&mut self, text: &Text, owner: &str) -> usize {
        let (datatype, or_empty) = if let Text::Typed { datatype, or_empty } = text {
            (datatype.clone(), *or_empty)
        } else {
            (text.as_datatype(), false)
        };
        if let Some(known) = self.values.get_index_of(text) {
            return known;
        }
        let or = if or_empty { "-or-empty" } else { "" };
        let (id, class, file) = match datatype.form() {
            Form::Named(name, _)
                if !or_empty && self.lowered.datatype_names.contains(name) && self.exact_names.insert(name.clone()) =>
            {
                (self.namer.id(&name.local), name.local.to_string(), self.file_of(&name.namespace))
            }
            Form::Named(name, _) => {
                (self.namer.id(&format!("{}{or}", name.local)), self.namer.class(&format!("{}{or}", name.local), ""), 0)
            }
            Form::BuiltIn(built_in) => (
                self.namer.id(&format!("{}.value{or}", built_in.keyword())),
                self.namer.class(&format!("{}{or}", built_in.keyword()), "Value"),
                0,
            ),
            _ => (self.namer.id(&format!("{owner}.value")), self.namer.class(owner, "Value"), 0),
        };
        let source = Printer::new(&self.lowered.grammar.prefixes).text(text);
        let index = self.values.insert_full(text.clone(), Value::default().into()).0;
        let meaning = Printer::new(&self.lowered.grammar.prefixes).datatype(datatype.unnamed());
        let mut value = Value { kind: "typed", meaning, id, class, file, source, or_empty, ..self.with_json(text) };
        match datatype.form() {
            Form::BuiltIn(_) | Form::OneOf(_) => self.describe(&datatype, owner, &mut value),
            _ if or_empty => {
                (value.datatype, value.base) =
                    (Some("union"), Some(self.value_index(&Text::of(datatype.clone()), owner)))
            }
            Form::Named(name, meaning) => {
                self.describe(meaning, &name.local, &mut value);
                if let Some(rule) = self.heads.of_type(name) {
                    let mut documentation = self.schema.documentation(rule);
                    value.comment = self.schema.rule_comment(rule);
                    value.notes =
                        value.values.iter().map(|each| documentation.take(&value_label(None, each))).collect();
                    value.paragraphs = paragraphs(&documentation);
                }
                if matches!(meaning.form(), Form::BuiltIn(_) | Form::Named(..)) {
                    value.base = Some(self.value_index(&Text::of(meaning.clone()), owner));
                }
            }
            _ => self.describe(&datatype, owner, &mut value),
        }
        value.built_in = matches!(datatype.form(), Form::BuiltIn(_)) && !or_empty;
        value.notes.resize(value.values.len(), None);
        self.values[index] = value.into();
        index
    }

    fn describe(&mut self, datatype: &Datatype, owner: &str, value: &mut Value) {
        let index = |viewer: &mut Self, datatype: &Datatype| viewer.value_index(&Text::of(datatype.clone()), owner);
        value.datatype = Some(match datatype.variety() {
            Variety::Atomic(built_in) => built_in.keyword(),
            Variety::List(_) => "list",
            Variety::Union(_) => "union",
        });
        match datatype.form() {
            Form::BuiltIn(built_in) => (value.datatype, value.pattern) = (Some(built_in.keyword()), built_in.pattern()),
            Form::OneOf(values) => (value.datatype, value.values) = (Some("oneOf"), values.clone()),
            Form::Named(..) => {}
            Form::Union(members) => value.members = members.iter().map(|member| index(self, member)).collect(),
            Form::List(items) => {
                value.list = Some(Box::new(tree(items, &mut |item| Node {
                    kind: "value",
                    value: Some(index(self, item)),
                    ..Node::default()
                })))
            }
            Form::Restricted(base, own) => {
                let is_flat = self.lowered.supports.facets == Facets::RelaxNg;
                value.base = (!is_flat).then(|| index(self, base));
                for facet in if is_flat { datatype.facets() } else { own } {
                    match facet {
                        Facet::Enumeration(listed) => {
                            value.values =
                                listed.literals.iter().map(|literal| self.written(literal, datatype)).collect()
                        }
                        Facet::Except(excepted) => value.except.push(index(self, excepted)),
                        _ => value.facets.push(facet_view(facet)),
                    }
                }
                let names = datatype
                    .listed()
                    .filter(|_| datatype.atom() == Some(BuiltIn::QName))
                    .into_iter()
                    .flatten()
                    .filter_map(|literal| Literal.resolve(literal));
                value.names = names.map(|name| self.attribute_name(&name)).collect();
            }
        }
    }
}
