//! The data that templates see. It is a promise: `docs/plugins.md` describes every field.

use indexmap::{IndexMap, IndexSet};
use serde::Serialize;

use super::files::PlannedFile;
use super::lower::{Lowered, Presence};
use super::manifest::{Groups, Namespaces};
use crate::expr::{Name, Notation, Occurs, Operator, Pattern, Tree};
use crate::schema::{Datatype, Grammar, Schema, Text, TypeId};
use crate::syntax::{print_tree, print_type};

#[derive(Serialize)]
pub(super) struct SchemaView {
    bare: bool,
    default_namespace: String,
    namespaces: Vec<Namespace>,
    roots: Vec<TypeId>,
    types: Vec<Type>,
    /// Whether some wildcard leads to type 0.
    has_wildcards: bool,
    values: Vec<Value>,
}

#[derive(Serialize)]
struct Namespace {
    prefix: String,
    uri: String,
    declared: bool,
}

#[derive(Clone, Serialize)]
struct NameView {
    local: String,
    namespace: String,
    prefix: String,
    written: String,
    qualified: String,
}

#[derive(Serialize)]
struct Type {
    index: TypeId,
    id: String,
    name: Option<NameView>,
    label: String,
    has_rule: bool,
    comment: Vec<String>,
    source: String,
    unchecked: bool,
    plain: bool,
    root: bool,
    global: bool,
    nillable: bool,
    file: usize,
    attributes: Vec<AttributeView>,
    open_attributes: bool,
    text: Value,
    children: Vec<Node>,
    parents: Vec<TypeId>,
    content: Node,
    chains: Option<Vec<Vec<Node>>>,
    needs: Vec<Need>,
    alternatives: Vec<Vec<Vec<String>>>,
}

#[derive(Serialize)]
struct AttributeView {
    name: NameView,
    required: bool,
    foreign: bool,
    text: Value,
}

#[derive(Clone, Serialize)]
struct Value {
    kind: &'static str,
    id: String,
    source: String,
    datatype: Option<&'static str>,
    values: Vec<String>,
    pattern: Option<String>,
    or_empty: bool,
}

#[derive(Serialize)]
struct Node {
    kind: &'static str,
    optional: bool,
    repeats: bool,
    sign: &'static str,
    name: Option<NameView>,
    r#type: Option<TypeId>,
    foreign: bool,
    items: Vec<Node>,
}

#[derive(Serialize)]
struct Need {
    when: Vec<String>,
    then: Vec<String>,
}

impl SchemaView {
    /// A measure of how much a template has to print.
    pub fn size(&self) -> u64 {
        fn nodes(node: &Node) -> usize {
            1 + node.items.iter().map(nodes).sum::<usize>()
        }
        // Exceptions to wildcards and the orders within a chain are listed once for each name.
        let own = |each: &Type| {
            let values = each.attributes.iter().map(|attribute| 1 + attribute.text.values.len()).sum::<usize>();
            let chains = each.chains.iter().flatten().map(|chain| chain.len().pow(2) / 16).sum::<usize>();
            let wildcards = if self.has_wildcards { each.children.len() } else { 0 };
            nodes(&each.content) * (1 + wildcards / 16) + chains + values + each.text.values.len() + each.parents.len()
        };
        self.types.iter().map(|each| (own(each) + self.namespaces.len()) as u64).sum()
    }
}

pub(super) fn schema(schema: &Schema, lowered: &Lowered, files: &[PlannedFile]) -> SchemaView {
    let grammar = &lowered.grammar;
    let mut viewer = Viewer { schema, lowered, ids: IndexSet::new(), values: IndexMap::new() };
    let mut parents = vec![Vec::new(); grammar.types.len()];
    for (id, each) in grammar.types.iter().enumerate().skip(1) {
        each.children.iter().for_each(|child| parents[child.type_id].push(id));
    }
    let has_wildcards = !parents[Grammar::UNCHECKED].is_empty();
    let types = parents.into_iter().enumerate().map(|(id, parents)| viewer.element_type(id, parents, files)).collect();
    let prefixed = grammar.prefixes.declarations().filter(|(prefix, uri)| !prefix.is_empty() && !uri.is_empty());
    let namespace = |(prefix, uri): (&str, &str)| Namespace {
        prefix: prefix.into(),
        uri: uri.into(),
        declared: schema.prefixes.uri(prefix).is_some(),
    };
    SchemaView {
        bare: schema.is_bare(),
        default_namespace: grammar.prefixes.default_namespace().into(),
        namespaces: prefixed.map(namespace).collect(),
        roots: grammar.roots.iter().map(|root| root.type_id).collect(),
        types,
        has_wildcards,
        values: viewer.values.into_values().collect(),
    }
}

struct Viewer<'a> {
    schema: &'a Schema,
    lowered: &'a Lowered,
    ids: IndexSet<String>,
    values: IndexMap<Text, Value>,
}

impl Viewer<'_> {
    /// A name without a colon that no other type or value has.
    fn new_id(&mut self, wish: &str) -> String {
        let wish = wish.replace([':', '/'], ".");
        let numbered = (2..).map(|number| format!("{wish}.{number}"));
        std::iter::once(wish.clone()).chain(numbered).find(|id| self.ids.insert(id.clone())).unwrap_or_default()
    }

    fn name(&self, name: &Name, written: String) -> NameView {
        let prefix = self.lowered.grammar.prefixes.prefix(&name.namespace).filter(|_| !name.namespace.is_empty());
        NameView {
            local: name.local.to_string(),
            namespace: name.namespace.to_string(),
            prefix: prefix.unwrap_or("").into(),
            qualified: prefix.map_or_else(|| name.local.to_string(), |prefix| format!("{prefix}:{}", name.local)),
            written,
        }
    }

    fn element_name(&self, id: TypeId) -> Option<NameView> {
        self.lowered.grammar.types[id].name.name().map(|name| self.name(name, self.lowered.spell(name)))
    }

    fn value(&mut self, text: &Text, owner: &str) -> Value {
        let (kind, source) = (if *text == Text::Blank { "none" } else { "any" }, print_type(text));
        let plain = Value {
            kind,
            id: String::new(),
            source,
            datatype: None,
            values: Vec::new(),
            pattern: None,
            or_empty: false,
        };
        let Text::Typed { datatype, or_empty } = text else { return plain };
        if let Some(known) = self.values.get(text) {
            return known.clone();
        }
        let (wish, values) = match datatype {
            Datatype::OneOf(values) => (format!("{owner}.value"), values.clone()),
            _ => (format!("{}.value{}", datatype.keyword(), if *or_empty { "-or-empty" } else { "" }), Vec::new()),
        };
        let (id, pattern, datatype) = (self.new_id(&wish), datatype.pattern(), Some(datatype.keyword()));
        let value = Value { kind: "typed", id, datatype, values, pattern, or_empty: *or_empty, ..plain };
        self.values.entry(text.clone()).or_insert(value).clone()
    }

    fn leaf(&self, parent: TypeId, symbol: u32, occurs: Occurs) -> Node {
        let child = &self.lowered.grammar.types[parent].children[symbol as usize];
        Node {
            name: self.element_name(child.type_id),
            r#type: Some(child.type_id),
            foreign: child.symbol.name().is_some_and(|name| self.lowered.is_foreign(parent, name)),
            ..node(if child.symbol.name().is_some() { "element" } else { "any" }, occurs)
        }
    }

    fn tree(&self, parent: TypeId, pattern: &Pattern) -> Node {
        match pattern.split_repeat() {
            (Tree::Leaf(symbol), occurs) => self.leaf(parent, *symbol, occurs),
            (Tree::Group(operator, items), occurs) => {
                let kind = match operator {
                    Operator::Sequence => "sequence",
                    Operator::Choice => "choice",
                    Operator::Interleave => "interleave",
                };
                Node { items: items.iter().map(|item| self.tree(parent, item)).collect(), ..node(kind, occurs) }
            }
            _ => node("empty", Occurs::ONCE),
        }
    }

    fn element_type(&mut self, index: TypeId, parents: Vec<TypeId>, files: &[PlannedFile]) -> Type {
        let (lowered, schema) = (self.lowered, self.schema);
        let (grammar, marks) = (&lowered.grammar, &lowered.marks[index]);
        let each = &grammar.types[index];
        let id = self.new_id(if index == Grammar::UNCHECKED { "anything" } else { &each.label });
        let mut attributes = Vec::new();
        for attribute in &each.attributes.declared {
            attributes.push(AttributeView {
                name: self.name(&attribute.name, grammar.prefixes.attribute(&attribute.name)),
                required: attribute.required,
                foreign: lowered.is_foreign(index, &attribute.name),
                text: self.value(&attribute.value, &format!("{id}.{}", attribute.name.local)),
            });
        }
        let spell = |symbol: &u32| grammar.prefixes.symbol(&each.children[*symbol as usize].symbol);
        let names = |symbols: &Vec<u32>| symbols.iter().map(spell).collect::<Vec<_>>();
        let presence = if lowered.supports.groups == Groups::Unordered {
            Presence::of(&each.pattern)
        } else {
            Presence::default()
        };
        let link = |(symbol, occurs): (u32, Occurs)| self.leaf(index, symbol, occurs);
        let (children, content) =
            (each.pattern.counts().into_iter().map(link).collect(), self.tree(index, &each.pattern));
        let chains = each
            .pattern
            .sire()
            .map(|chains| chains.into_iter().map(|chain| chain.into_iter().map(link).collect()).collect());
        let source = match marks.rules[..] {
            [rule] => schema.print_content(&schema.rules[rule].text, &schema.rules[rule].children),
            _ if each.pattern.is_empty() => print_type(&each.text),
            _ => print_tree(&each.pattern, Notation::Names, &spell),
        };
        let root = grammar.roots.iter().any(|root| root.type_id == index);
        let has_own_file = |file: &PlannedFile| {
            lowered.supports.namespaces == Namespaces::FileEach && file.namespace == lowered.home(index)
        };
        Type {
            index,
            name: self.element_name(index),
            label: each.label.clone(),
            has_rule: !marks.rules.is_empty(),
            comment: marks.rules.iter().flat_map(|&rule| schema.rule_comment(rule)).collect(),
            source,
            unchecked: each.is_unchecked(),
            plain: each.attributes.is_none() && each.pattern.is_empty(),
            root,
            global: root || marks.promoted,
            nillable: marks.nillable,
            file: files.iter().position(has_own_file).unwrap_or(0),
            attributes,
            open_attributes: each.attributes.open,
            text: self.value(&each.text, &id),
            children,
            parents,
            content,
            chains,
            needs: presence.needs.iter().map(|(when, then)| Need { when: names(when), then: names(then) }).collect(),
            alternatives: presence.alternatives.iter().map(|sets| sets.iter().map(names).collect()).collect(),
            id,
        }
    }
}

fn node(kind: &'static str, occurs: Occurs) -> Node {
    let Occurs { optional, repeats } = occurs;
    Node { kind, optional, repeats, sign: occurs.sign(), name: None, r#type: None, foreign: false, items: Vec::new() }
}
