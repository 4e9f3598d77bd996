//! Lowers a grammar to what a format can say, and lists what that loses. Every step only widens.

mod content;
mod disjoint;
mod merge;
mod unfold;
mod unordered;
mod values;
mod widen;
mod xsi;

use foldhash::HashMap;
use indexmap::IndexSet;
pub(super) use unordered::Presence;

use super::Loss;
use super::manifest::{Context, Interleave, Namespaces, Supports, Wildcards, Xsi};
use crate::expr::{Name, Operator, Symbol};
use crate::schema::{ElementType, Grammar, Prefixes, Schema, TypeId};

pub(super) struct Lowered {
    pub grammar: Grammar,
    /// One for each type of the grammar.
    pub marks: Vec<Marks>,
    pub supports: Supports,
    /// A set, since types that come from one rule mostly lose the same.
    pub losses: IndexSet<Loss>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Marks {
    /// The schema's rules that the type stands for.
    pub rules: Vec<usize>,
    pub nillable: bool,
    /// Whether it is declared at the top of its file although it is no root.
    pub promoted: bool,
}

pub(super) fn lower(schema: &Schema, grammar: Grammar, supports: &Supports, budget: usize) -> Lowered {
    let marks = grammar.types.iter().map(|each| Marks { rules: each.rule.into_iter().collect(), ..Marks::default() });
    let mut lowered = Lowered { marks: marks.collect(), grammar, supports: *supports, losses: IndexSet::new() };
    if supports.namespaces == Namespaces::Prefixes {
        lowered.report_namespaces();
    }
    if supports.context == Context::None {
        merge::by_name(&mut lowered, schema.is_bare());
    }
    let hidden = if supports.xsi == Xsi::Reserved { xsi::lower(&mut lowered) } else { Vec::new() };
    let mut types_of: HashMap<Symbol, usize> = HashMap::default();
    lowered.grammar.types.iter().for_each(|each| *types_of.entry(each.name.clone()).or_default() += 1);
    for id in 1..lowered.grammar.types.len() {
        // A bare expression is about the root's children only, so what else a format must declare is no loss.
        if supports.wildcards == Wildcards::None && !schema.is_bare() && lowered.grammar.types[id].attributes.open {
            lowered.lose(id, "`@*` cannot be expressed, so attributes that the rule does not name are rejected");
        }
        values::lower(&mut lowered, id);
        content::lower(&mut lowered, id, &content::Setting { budget, hidden: &hidden, types_of: &types_of, schema });
        lowered.promote_foreign_children(id);
    }
    lowered
}

impl Lowered {
    pub fn lose(&mut self, id: TypeId, message: impl Into<String>) {
        self.lose_with(id, message.into(), None);
    }

    fn lose_with(&mut self, id: TypeId, message: String, witness: Option<Vec<String>>) {
        self.losses.insert(Loss { element: self.grammar.types[id].label.clone(), message, witness });
    }

    /// An element's name as the format's validators see it.
    pub fn spell(&self, name: &Name) -> String {
        let as_written = self.supports.namespaces == Namespaces::Prefixes && name.namespace.is_empty();
        if as_written { name.local.to_string() } else { self.grammar.prefixes.element(name) }
    }

    /// The namespace of the file that holds a type. Types of names without a namespace go to the main file.
    pub fn home(&self, id: TypeId) -> &str {
        let namespace = |id: TypeId| self.grammar.types[id].name.name().map_or("", |name| &*name.namespace);
        Some(namespace(id)).filter(|own| !own.is_empty()).unwrap_or_else(|| namespace(self.grammar.roots[0].type_id))
    }

    /// Whether `name` cannot be declared in the file that holds the type.
    pub fn is_foreign(&self, id: TypeId, name: &Name) -> bool {
        self.supports.namespaces == Namespaces::FileEach
            && !name.namespace.is_empty()
            && *name.namespace != *self.home(id)
    }

    fn report_namespaces(&mut self) {
        let prefixes: &Prefixes = &self.grammar.prefixes;
        let names = |each: &ElementType| {
            let attributes = each.attributes.declared.iter().map(|attribute| attribute.name.namespace.clone());
            attributes.chain(each.name.name().map(|name| name.namespace.clone())).collect::<Vec<_>>()
        };
        let mut used = self.grammar.types.iter().flat_map(names);
        let declares = prefixes.declarations().any(|(_, uri)| !uri.is_empty());
        if declares && used.any(|uri| !uri.is_empty() && prefixes.prefix(&uri) != Some("xml")) {
            let message = "namespaces are not checked, here or below; documents must use the schema's prefixes";
            self.lose(self.grammar.roots[0].type_id, message);
        }
    }

    /// XSD 1.0's `xs:all` can refer to another namespace's element only if that is declared globally.
    fn promote_foreign_children(&mut self, id: TypeId) {
        let each = &self.grammar.types[id];
        if self.supports.interleave != Interleave::Once || each.pattern.operands(Operator::Interleave).len() < 2 {
            return;
        }
        for child in each.children.clone() {
            let is_foreign = child.symbol.name().is_some_and(|name| self.is_foreign(id, name));
            if is_foreign && !self.grammar.roots.contains(&child) && !self.marks[child.type_id].promoted {
                self.marks[child.type_id].promoted = true;
                let parent = &self.grammar.types[id].label;
                let message =
                    format!("is declared globally to keep the counts in <{parent}>, so it may also be the root");
                self.lose(child.type_id, message);
            }
        }
    }
}
