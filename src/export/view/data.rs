//! The data that templates see. It is a promise: `docs/plugins.md` describes every field.

use serde::Serialize;

use crate::schema::TypeId;

#[derive(Serialize)]
pub(in crate::export) struct SchemaView {
    pub bare: bool,
    pub default_namespace: String,
    pub namespaces: Vec<Namespace>,
    pub prefixes: Vec<String>,
    pub roots: Vec<TypeId>,
    pub starts: Vec<Node>,
    pub records: Vec<TypeId>,
    pub types: Vec<Type>,
    pub groups: Vec<Type>,
    pub attributes: Vec<AttributeView>,
    /// Whether some wildcard leads to type 0.
    pub has_wildcards: bool,
    pub hints: bool,
    pub guarded: bool,
    pub has_clashes: bool,
    pub values: Vec<Value>,
}

#[derive(Serialize)]
pub(in crate::export) struct Namespace {
    pub prefix: String,
    pub uri: String,
    pub declared: bool,
}

#[derive(Clone, Serialize)]
pub(in crate::export) struct NameView {
    pub local: String,
    pub namespace: String,
    pub prefix: String,
    pub written: String,
    pub qualified: String,
}

#[derive(Serialize)]
pub(in crate::export) struct Type {
    pub index: TypeId,
    pub id: String,
    pub class: String,
    pub alias: Option<String>,
    pub needs_list: bool,
    pub name: Option<NameView>,
    pub wildcard: Option<WildcardView>,
    pub label: String,
    pub has_rule: bool,
    pub comment: Vec<String>,
    pub source: String,
    pub qualities: Vec<String>,
    pub unchecked: bool,
    pub plain: bool,
    pub root: bool,
    pub global: bool,
    pub nillable: bool,
    pub mixed: bool,
    pub ordered: bool,
    pub hints: bool,
    pub file: usize,
    pub attributes: Vec<AttributeView>,
    pub open_attributes: bool,
    pub attribute_wildcard: Option<WildcardView>,
    pub text: Value,
    pub children: Vec<Node>,
    pub parents: Vec<TypeId>,
    pub content: Node,
    pub chains: Option<Vec<Vec<Node>>>,
    pub needs: Vec<Need>,
    pub alternatives: Vec<Vec<Vec<String>>>,
    pub definition: TypeId,
    pub named: bool,
    pub any_type: bool,
    pub r#abstract: bool,
    pub block: String,
    pub preset: Option<PresetView>,
    pub keys: Vec<KeyView>,
    pub base: Option<TypeId>,
    pub own: Own,
}

/// What is left to write once a base and groups are referred to.
#[derive(Serialize)]
pub(in crate::export) struct Own {
    pub lists: Vec<usize>,
    pub attributes: Vec<AttributeView>,
    pub content: Node,
    /// Whether a group has the text and the wildcard for attributes too.
    pub whole: bool,
}

#[derive(Clone, Serialize)]
pub(in crate::export) struct AttributeView {
    pub name: NameView,
    pub alias: Option<String>,
    pub required: bool,
    pub foreign: bool,
    pub global: bool,
    pub preset: Option<PresetView>,
    pub text: Value,
}

#[derive(Clone, Serialize)]
pub(in crate::export) struct PresetView {
    pub value: String,
    pub fixed: bool,
}

#[derive(Serialize)]
pub(in crate::export) struct KeyView {
    pub kind: &'static str,
    pub name: String,
    pub refer: Option<String>,
    pub selector: String,
    pub fields: Vec<String>,
}

#[derive(Clone, Serialize)]
pub(in crate::export) struct WildcardView {
    pub only: bool,
    pub namespaces: Vec<String>,
    pub except: Vec<NameView>,
    pub check: &'static str,
}

#[derive(Clone, Default, Serialize)]
pub(in crate::export) struct Value {
    pub kind: &'static str,
    pub id: String,
    pub class: String,
    pub file: usize,
    pub source: String,
    pub meaning: String,
    pub datatype: Option<&'static str>,
    pub built_in: bool,
    pub values: Vec<String>,
    pub names: Vec<NameView>,
    pub pattern: Option<String>,
    pub or_empty: bool,
    pub exactly_empty: bool,
    pub json: String,
    pub comment: Vec<String>,
    pub base: Option<usize>,
    pub facets: Vec<FacetView>,
    pub members: Vec<usize>,
    pub except: Vec<usize>,
    pub list: Option<Box<Node>>,
}

#[derive(Clone, Serialize)]
pub(in crate::export) struct FacetView {
    pub name: &'static str,
    pub value: String,
}

#[derive(Clone, Default, Serialize)]
pub(in crate::export) struct Node {
    pub kind: &'static str,
    pub optional: bool,
    pub repeats: bool,
    pub min: u32,
    pub max: Option<u32>,
    pub sign: String,
    pub source: String,
    pub name: Option<NameView>,
    pub alias: Option<String>,
    pub wildcard: Option<WildcardView>,
    pub r#type: Option<TypeId>,
    pub value: Option<usize>,
    pub group: Option<usize>,
    pub foreign: bool,
    pub items: Vec<Node>,
}

#[derive(Serialize)]
pub(in crate::export) struct Need {
    pub when: Vec<String>,
    pub then: Vec<String>,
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
        let values = self.values.iter().map(|value| 1 + value.values.len() as u64);
        self.types.iter().chain(&self.groups).map(|each| (own(each) + self.namespaces.len()) as u64).chain(values).sum()
    }
}
