//! The data that templates see. It is a promise: `docs/plugins.md` describes every field.

use foldhash::HashSet;
use serde::Serialize;

use super::once::Once;
use crate::schema::TypeId;
use crate::schematron::Annotations;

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
    pub declarations: Vec<String>,
    pub as_written: bool,
    pub schematron: Option<Annotations>,
    pub has_clashes: bool,
    pub has_assertions: bool,
    pub values: Vec<Once<Value>>,
    /// A measure of how much a template has to print.
    #[serde(skip)]
    pub size: u64,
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
    /// Whether `class` is yet to be given.
    #[serde(skip)]
    pub lacks_class: bool,
    pub alias: Option<String>,
    pub needs_list: bool,
    pub name: Option<Once<NameView>>,
    pub wildcard: Option<WildcardView>,
    pub label: String,
    pub type_name: Option<String>,
    pub has_rule: bool,
    pub comment: Vec<String>,
    pub paragraphs: Vec<Paragraph>,
    pub source: Once<String>,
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
    pub attributes: Once<Vec<AttributeView>>,
    pub open_attributes: bool,
    pub attribute_wildcard: Option<WildcardView>,
    pub text: Once<Value>,
    pub children: Once<Vec<Node>>,
    pub parents: Once<Vec<TypeId>>,
    pub content: Once<Node>,
    pub chains: Once<Option<Vec<Vec<Node>>>>,
    pub needs: Once<Vec<Need>>,
    pub alternatives: Once<Vec<Vec<Vec<String>>>>,
    pub definition: TypeId,
    pub has_wildcard: bool,
    pub model: Option<TypeId>,
    pub list: Option<TypeId>,
    #[serde(rename = "stand_ins")]
    pub xsi_types: Vec<TypeId>,
    pub named: bool,
    pub any_type: bool,
    pub r#abstract: bool,
    pub block: String,
    #[serde(rename = "preset")]
    pub value_constraint: Option<ValueConstraintView>,
    pub keys: Vec<KeyView>,
    pub assertions: Vec<AssertionView>,
    pub base: Option<TypeId>,
    pub own: Own,
    pub shape: Option<ShapeView>,
}

#[derive(Serialize)]
pub(in crate::export) struct ShapeView {
    pub is_object: bool,
    pub fields: Vec<Field>,
    pub children: Once<Vec<Field>>,
    pub other_attributes: bool,
    pub other_children: bool,
}

#[derive(Default, Serialize)]
pub(in crate::export) struct Field {
    pub key: String,
    pub kind: &'static str,
    pub required: bool,
    pub repeats: bool,
    pub scalar: Option<ScalarView>,
    pub text: Option<Once<Value>>,
    pub r#type: Option<TypeId>,
}

#[derive(Serialize)]
pub(in crate::export) struct ScalarView {
    pub kind: &'static str,
    pub is_list: bool,
    pub nullable: bool,
}

/// What is left to write once a base and groups are referred to.
#[derive(Clone, Serialize)]
pub(in crate::export) struct Own {
    pub lists: Vec<usize>,
    pub attributes: Once<Vec<AttributeView>>,
    pub content: Once<Node>,
    pub source: Once<String>,
    /// Whether a group has the text and the wildcard for attributes too.
    pub whole: bool,
}

#[derive(Clone, Serialize)]
pub(in crate::export) struct Paragraph {
    /// The attribute, child or value that it is about, if any.
    pub about: Option<String>,
    pub text: String,
}

#[derive(Clone, Serialize)]
pub(in crate::export) struct AttributeView {
    pub name: Once<NameView>,
    pub alias: Option<String>,
    pub required: bool,
    pub foreign: bool,
    pub global: bool,
    #[serde(rename = "preset")]
    pub value_constraint: Option<ValueConstraintView>,
    pub text: Once<Value>,
}

#[derive(Clone, Serialize)]
pub(in crate::export) struct ValueConstraintView {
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
    pub except: Vec<Once<NameView>>,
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
    pub names: Vec<Once<NameView>>,
    pub pattern: Option<String>,
    pub or_empty: bool,
    pub exactly_empty: bool,
    pub json: String,
    pub json_schema: serde_json::Value,
    pub comment: Vec<String>,
    pub paragraphs: Vec<Paragraph>,
    /// For each of `values`, what is said about it.
    pub notes: Vec<Option<String>>,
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
    pub assertion: Option<AssertionView>,
}

#[derive(Clone, Serialize)]
pub(in crate::export) struct AssertionView {
    pub test: String,
    pub message: Option<String>,
    /// Prefixes and URIs.
    pub namespaces: Vec<[String; 2]>,
}

#[derive(Clone, Default, Serialize)]
pub(in crate::export) struct Node {
    pub kind: &'static str,
    pub optional: bool,
    pub repeats: bool,
    pub min: u32,
    pub min_if_present: u32,
    pub max: Option<u32>,
    pub sign: String,
    pub source: String,
    pub name: Option<Once<NameView>>,
    pub alias: Option<String>,
    pub wildcard: Option<Once<WildcardView>>,
    pub r#type: Option<TypeId>,
    pub value: Option<usize>,
    pub default: Option<String>,
    pub group: Option<usize>,
    pub foreign: bool,
    pub items: Vec<Node>,
}

#[derive(Serialize)]
pub(in crate::export) struct Need {
    pub when: Vec<String>,
    pub then: Vec<String>,
}

pub(super) struct ModelView {
    pub content: Once<Node>,
    pub children: Once<Vec<Node>>,
    pub chains: Once<Option<Vec<Vec<Node>>>>,
    pub needs: Once<Vec<Need>>,
    pub alternatives: Once<Vec<Vec<Vec<String>>>>,
    pub source: Once<String>,
    /// How much a template may have to print for it.
    pub size: usize,
    pub bare_names: HashSet<String>,
}

/// A content model with its references, how that is written, and whether it needs a list in generated code.
pub(super) type OwnContent = (Once<Node>, Once<String>, bool);
