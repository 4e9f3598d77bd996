//! The schema for schemas: which attributes and children each element of an XSD may have.
//!
//! The content models are built as trees, since parsing them would be a tenth of the time that a small schema takes.

use std::sync::OnceLock;

use crate::expr::{Expr, Name, Occurs, Symbol, Tree};
use crate::limits::Limits;
use crate::matcher::Matcher;
use crate::reader::tree::Node;

type Model = Tree<Symbol>;

const COMPONENTS: &str = "simpleType complexType group attributeGroup element attribute notation";
const FACETS: &str = "minExclusive minInclusive maxExclusive maxInclusive totalDigits fractionDigits length minLength \
                      maxLength enumeration whiteSpace pattern assertion explicitTimezone";

/// An element in one kind of place.
pub(super) struct Form {
    pub attributes: Vec<&'static str>,
    pub required: Vec<&'static str>,
    pub children: Matcher,
    pub may_be_empty: bool,
}

impl Form {
    /// A required attribute has a `!` after it. An annotation may come first, unless `children` has a place for it.
    fn new(attributes: &'static str, children: Model) -> Form {
        let is_placed =
            |symbol: &Symbol| symbol.name().is_some_and(|name| matches!(&*name.local, "annotation" | "appinfo"));
        let children = if children.leaves().any(is_placed) {
            children
        } else {
            Tree::sequence([optional("annotation"), children])
        };
        Form {
            attributes: attributes.split_whitespace().map(|word| word.trim_end_matches('!')).collect(),
            required: attributes.split_whitespace().filter_map(|word| word.strip_suffix('!')).collect(),
            may_be_empty: children.nullable(),
            children: Matcher::new(&Expr(children), &Limits::default()),
        }
    }
}

fn one(names: &str) -> Model {
    Tree::choice(names.split_whitespace().map(|name| Tree::Leaf(Symbol::Name(Name::plain(name)))))
}

fn optional(names: &str) -> Model {
    one(names).repeat(Occurs::OPTIONAL)
}

fn many(names: &str) -> Model {
    one(names).repeat(Occurs::STAR)
}

fn in_schema() -> Model {
    Tree::sequence([
        many("include import redefine override annotation"),
        Tree::sequence([one("defaultOpenContent"), many("annotation")]).repeat(Occurs::OPTIONAL),
        Tree::sequence([one(COMPONENTS), many("annotation")]).repeat(Occurs::STAR),
    ])
}

fn in_element() -> Model {
    Tree::sequence([optional("simpleType complexType"), many("alternative"), many("unique key keyref")])
}

fn in_complex_type() -> Model {
    Tree::choice([one("simpleContent complexContent"), content()])
}

fn in_key() -> Model {
    Tree::sequence([one("selector"), one("field").repeat(Occurs::PLUS)])
}

fn content() -> Model {
    Tree::sequence([optional("openContent"), optional("group all choice sequence"), attributes(), many("assert")])
}

fn attributes() -> Model {
    Tree::sequence([many("attribute attributeGroup"), optional("anyAttribute")])
}

fn facets() -> Model {
    Tree::sequence([optional("simpleType"), many(FACETS)])
}

macro_rules! form {
    ($attributes:expr) => {
        form!($attributes, Tree::Empty)
    };
    ($attributes:expr, $children:expr) => {{
        static FORM: OnceLock<Form> = OnceLock::new();
        FORM.get_or_init(|| Form::new($attributes, $children))
    }};
}

pub(super) fn form(node: Node<'_>, parent: &str) -> Option<&'static Form> {
    let is_top = matches!(parent, "schema" | "redefine" | "override");
    let is_reference = || node.get("ref").is_some();
    Some(match node.local() {
        "schema" => form!(
            "targetNamespace version finalDefault blockDefault attributeFormDefault elementFormDefault defaultAttributes \
             xpathDefaultNamespace",
            in_schema()
        ),
        "annotation" => form!("", many("appinfo documentation")),
        "appinfo" | "documentation" => form!("source"),
        "include" => form!("schemaLocation!"),
        "import" => form!("namespace schemaLocation"),
        "redefine" => form!("schemaLocation!", many("annotation simpleType complexType group attributeGroup")),
        "override" => form!("schemaLocation!", many(&format!("annotation {COMPONENTS}"))),
        "openContent" => form!("mode", optional("any")),
        "defaultOpenContent" => form!("mode appliesToEmpty", one("any")),
        "assert" | "assertion" => form!("test! xpathDefaultNamespace"),
        "alternative" => form!("test type xpathDefaultNamespace", optional("simpleType complexType")),
        "notation" => form!("name! public system"),
        "element" if is_top => {
            form!("name! type substitutionGroup default fixed nillable abstract final block", in_element())
        }
        "element" if is_reference() => form!("ref minOccurs maxOccurs"),
        "element" => {
            form!("name! type minOccurs maxOccurs default fixed nillable block form targetNamespace", in_element())
        }
        "attribute" if is_top => form!("name! type default fixed inheritable", optional("simpleType")),
        "attribute" if is_reference() => form!("ref use default fixed inheritable"),
        "attribute" => form!("name! type use default fixed form targetNamespace inheritable", optional("simpleType")),
        "attributeGroup" if is_top => form!("name!", attributes()),
        "attributeGroup" => form!("ref!"),
        "group" if is_top => form!("name!", one("all choice sequence")),
        "group" => form!("ref! minOccurs maxOccurs"),
        "all" if parent == "group" => form!("", many("element any group")),
        "all" => form!("minOccurs maxOccurs", many("element any group")),
        "choice" | "sequence" if parent == "group" => form!("", many("element group choice sequence any")),
        "choice" | "sequence" => form!("minOccurs maxOccurs", many("element group choice sequence any")),
        "any" if !matches!(parent, "openContent" | "defaultOpenContent") => {
            form!("namespace notNamespace notQName processContents minOccurs maxOccurs")
        }
        "any" | "anyAttribute" => form!("namespace notNamespace notQName processContents"),
        "complexType" if is_top => form!("name! mixed abstract final block defaultAttributesApply", in_complex_type()),
        "complexType" => form!("mixed defaultAttributesApply", in_complex_type()),
        "simpleContent" => form!("", one("restriction extension")),
        "complexContent" => form!("mixed", one("restriction extension")),
        "restriction" | "extension" if parent == "complexContent" => form!("base!", content()),
        "extension" => form!("base!", Tree::sequence([attributes(), many("assert")])),
        "restriction" if parent == "simpleContent" => {
            form!("base!", Tree::sequence([facets(), attributes(), many("assert")]))
        }
        "restriction" => form!("base", facets()),
        "simpleType" if is_top => form!("name! final", one("restriction list union")),
        "simpleType" => form!("", one("restriction list union")),
        "list" => form!("itemType", optional("simpleType")),
        "union" => form!("memberTypes", many("simpleType")),
        "unique" | "key" | "keyref" if is_reference() => form!("ref"),
        "unique" | "key" => form!("name!", in_key()),
        "keyref" => form!("name! refer!", in_key()),
        "selector" | "field" => form!("xpath! xpathDefaultNamespace"),
        "enumeration" | "pattern" => form!("value!"),
        facet if FACETS.split_ascii_whitespace().any(|known| known == facet) => form!("value! fixed"),
        _ => return None,
    })
}
