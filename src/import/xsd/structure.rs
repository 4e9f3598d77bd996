//! The schema for schemas: which attributes and children each element of an XSD may have.

use std::sync::OnceLock;

use foldhash::HashSet;

use crate::datatype::{BuiltIn, Datatype};
use crate::error::{Error, Result};
use crate::expr::name::{XML_NAMESPACE, XSD_NAMESPACE, collapse, is_blank};
use crate::limits::Limits;
use crate::matcher::Matcher;
use crate::phrase;
use crate::xml::tree::Node;

const VERSIONING: &str = "http://www.w3.org/2007/XMLSchema-versioning";
const ELEMENTS_OF_1_1: [&str; 7] =
    ["assert", "assertion", "alternative", "openContent", "defaultOpenContent", "override", "explicitTimezone"];
const ATTRIBUTES_OF_1_1: [&str; 7] = [
    "notQName",
    "notNamespace",
    "inheritable",
    "defaultAttributes",
    "defaultAttributesApply",
    "xpathDefaultNamespace",
    "targetNamespace",
];

macro_rules! models {
    (attributes) => { "(attribute | attributeGroup)* anyAttribute?" };
    (particle) => { "(group | all | choice | sequence)?" };
    (facets) => {
        "(minExclusive | minInclusive | maxExclusive | maxInclusive | totalDigits | fractionDigits | length | minLength \
         | maxLength | enumeration | whiteSpace | pattern)*"
    };
}

/// An element in one kind of place: its attributes, with `!` after a required one, and its children after an annotation.
struct Form {
    attributes: &'static str,
    children: &'static str,
    matcher: OnceLock<Option<Matcher>>,
}

macro_rules! form {
    ($attributes:expr, $children:expr) => {{
        static FORM: Form = Form { attributes: $attributes, children: $children, matcher: OnceLock::new() };
        &FORM
    }};
}

fn form(node: Node<'_>, parent: &str, is_top: bool) -> Option<&'static Form> {
    let is_reference = node.get("ref").is_some();
    Some(match node.local() {
        "schema" => form!(
            "targetNamespace version finalDefault blockDefault attributeFormDefault elementFormDefault",
            "(include | import | redefine | annotation)* ((simpleType | complexType | group | attributeGroup | element | attribute | notation) annotation*)*"
        ),
        "annotation" => form!("", "(appinfo | documentation)*"),
        "appinfo" | "documentation" => form!("source", ""),
        "include" => form!("schemaLocation!", ""),
        "import" => form!("namespace schemaLocation", ""),
        "redefine" => form!("schemaLocation!", "(annotation | simpleType | complexType | group | attributeGroup)*"),
        "notation" => form!("name! public system", ""),
        "element" if is_top => form!(
            "name! type substitutionGroup default fixed nillable abstract final block",
            "(simpleType | complexType)? (unique | key | keyref)*"
        ),
        "element" if is_reference => form!("ref minOccurs maxOccurs", ""),
        "element" => form!(
            "name! type minOccurs maxOccurs default fixed nillable block form",
            "(simpleType | complexType)? (unique | key | keyref)*"
        ),
        "attribute" if is_top => form!("name! type default fixed", "simpleType?"),
        "attribute" if is_reference => form!("ref use default fixed", ""),
        "attribute" => form!("name! type use default fixed form", "simpleType?"),
        "attributeGroup" if is_top => form!("name!", models!(attributes)),
        "attributeGroup" => form!("ref!", ""),
        "group" if is_top => form!("name!", "(all | choice | sequence)"),
        "group" => form!("ref! minOccurs maxOccurs", ""),
        "all" if parent == "group" => form!("", "element*"),
        "all" => form!("minOccurs maxOccurs", "element*"),
        "choice" | "sequence" if parent == "group" => form!("", "(element | group | choice | sequence | any)*"),
        "choice" | "sequence" => form!("minOccurs maxOccurs", "(element | group | choice | sequence | any)*"),
        "any" => form!("namespace processContents minOccurs maxOccurs", ""),
        "anyAttribute" => form!("namespace processContents", ""),
        "complexType" if is_top => form!(
            "name! mixed abstract final block",
            concat!("(simpleContent | complexContent | ", models!(particle), models!(attributes), ")")
        ),
        "complexType" => {
            form!("mixed", concat!("(simpleContent | complexContent | ", models!(particle), models!(attributes), ")"))
        }
        "simpleContent" => form!("", "(restriction | extension)"),
        "complexContent" => form!("mixed", "(restriction | extension)"),
        "restriction" | "extension" if parent == "complexContent" => {
            form!("base!", concat!(models!(particle), models!(attributes)))
        }
        "extension" => form!("base!", models!(attributes)),
        "restriction" if parent == "simpleContent" => {
            form!("base!", concat!("simpleType?", models!(facets), models!(attributes)))
        }
        "restriction" => form!("base", concat!("simpleType?", models!(facets))),
        "simpleType" if is_top => form!("name! final", "(restriction | list | union)"),
        "simpleType" => form!("", "(restriction | list | union)"),
        "list" => form!("itemType", "simpleType?"),
        "union" => form!("memberTypes", "simpleType*"),
        "unique" | "key" => form!("name!", "selector field+"),
        "keyref" => form!("name! refer!", "selector field+"),
        "selector" | "field" => form!("xpath!", ""),
        "enumeration" | "pattern" => form!("value!", ""),
        facet if models!(facets).split(|c: char| !c.is_alphabetic()).any(|known| known == facet) => {
            form!("value! fixed", "")
        }
        _ => return None,
    })
}

pub(super) fn version_1_1(node: Node<'_>, what: &str) -> Error {
    node.error(format!("{what} belongs to XSD 1.1, and sire reads XSD 1.0"))
}

pub(super) fn check(root: Node<'_>) -> Result<()> {
    if root.local() != "schema" || *root.name().namespace != *XSD_NAMESPACE {
        return Err(root.error(format!("the root of an XSD is <schema> in the namespace {XSD_NAMESPACE}")));
    }
    let is_later = |version: &str| version.trim_ascii().parse::<f32>().is_ok_and(|version| version > 1.0);
    if root
        .attributes()
        .any(|(name, value)| *name.namespace == *VERSIONING && *name.local == *"minVersion" && is_later(value))
    {
        return Err(version_1_1(root, "by its minVersion, this schema"));
    }
    check_element(root, "", &mut HashSet::default())
}

fn check_element<'a>(node: Node<'a>, parent: &str, ids: &mut HashSet<&'a str>) -> Result<()> {
    let name = node.local();
    let form = form(node, parent, matches!(parent, "schema" | "redefine"))
        .ok_or_else(|| node.error(format!("XSD has no element <{name}>")))?;
    check_attributes(node, form, ids)?;
    if matches!(name, "appinfo" | "documentation") {
        return Ok(());
    }
    if !is_blank(node.text()) {
        return Err(node.error(format!("text is not allowed in <{name}>; it belongs in <annotation><documentation>")));
    }
    let matcher = form.matcher.get_or_init(|| {
        let head = if form.children.contains("annotation") || name == "annotation" { "" } else { "annotation? " };
        format!("{head}{}", form.children).parse().ok().map(|expr| Matcher::new(&expr, &Limits::default()))
    });
    let Some(mut run) = matcher.as_ref().map(Matcher::start) else { return Ok(()) };
    for child in node.children() {
        if *child.name().namespace != *XSD_NAMESPACE {
            return Err(child.error(format!(
                "<{}> is of another namespace, and may stand only in <appinfo> or <documentation>",
                child.local()
            )));
        }
        if ELEMENTS_OF_1_1.contains(&child.local()) || (name == "all" && matches!(child.local(), "any" | "group")) {
            return Err(version_1_1(child, &format!("<{}> in <{name}>", child.local())));
        }
        if !run.feed(child.local())? {
            let expected = phrase::list(run.expected().iter().map(|each| format!("<{each}>")), "or");
            let advice = if expected.is_empty() { expected } else { format!("; expected {expected}") };
            return Err(child.error(format!("<{}> is not allowed here in <{name}>{advice}", child.local())));
        }
        check_element(child, name, ids)?;
    }
    if !run.accepts() {
        let needed = run.expected().into_iter().filter(|each| *each != "annotation").map(|each| format!("<{each}>"));
        return Err(node.error(format!("<{name}> needs {}", phrase::list(needed, "or"))));
    }
    Ok(())
}

fn check_attributes<'a>(node: Node<'a>, form: &Form, ids: &mut HashSet<&'a str>) -> Result<()> {
    let (element, allowed) = (node.local(), || form.attributes.split(' ').map(|each| each.trim_end_matches('!')));
    for (name, value) in node.attributes() {
        let local = &*name.local;
        let demand = match &*name.namespace {
            "" if local == "id"
                && !matches!(element, "appinfo" | "documentation")
                && !ids.insert(value.trim_ascii()) =>
            {
                Some("unique in its file".into())
            }
            "" if (local == "id" && !matches!(element, "appinfo" | "documentation"))
                || allowed().any(|each| each == local) =>
            {
                demand(node, local, value)
            }
            "" if ATTRIBUTES_OF_1_1.contains(&local) || (local == "ref" && element.contains("key")) => {
                return Err(version_1_1(node, &format!("@{local} on <{element}>")));
            }
            "" | XSD_NAMESPACE => {
                let advice = phrase::closest(local, allowed())
                    .and_then(|index| allowed().nth(index))
                    .map(|meant| format!("; did you mean @{meant}?"));
                return Err(
                    node.error(format!("@{local} is not allowed on this <{element}>{}", advice.unwrap_or_default()))
                );
            }
            XML_NAMESPACE if local == "lang" && !value.is_empty() => of_type(BuiltIn::Language, node, value),
            _ => None,
        };
        if let Some(demand) = demand {
            return Err(node
                .error(format!("@{local} of <{element}> must be {demand}, but it is \"{}\"", phrase::excerpt(value))));
        }
    }
    match form
        .attributes
        .split(' ')
        .filter_map(|each| each.strip_suffix('!'))
        .find(|required| node.get(required).is_none())
    {
        Some(missing) => Err(node.error(format!("the attribute @{missing} is missing from <{element}>"))),
        None => Ok(()),
    }
}

fn of_type(built_in: BuiltIn, node: Node<'_>, value: &str) -> Option<String> {
    let scope = |prefix: &str| node.uri(prefix);
    (!built_in.admits(&collapse(value), &scope)).then(|| Datatype::from(built_in).demand(value, &scope))
}

/// What an attribute's value must be and is not. References are checked when they are followed.
fn demand(node: Node<'_>, attribute: &str, value: &str) -> Option<String> {
    let word = collapse(value);
    let one_of = |words: &[&str]| (!words.contains(&&*word)).then(|| phrase::list(words.iter().copied(), "or"));
    let some_of = |words: &[&str]| {
        let fits = word == "#all" || word.split_ascii_whitespace().all(|each| words.contains(&each));
        (!fits).then(|| format!("#all or some of {}", phrase::list(words.iter().copied(), "and")))
    };
    match (attribute, node.local()) {
        ("id" | "name", _) => of_type(BuiltIn::NcName, node, value),
        ("maxOccurs", _) if word == "unbounded" => None,
        ("minOccurs" | "maxOccurs", _) => of_type(BuiltIn::NonNegativeInteger, node, value),
        ("fixed", "element" | "attribute") => None,
        ("nillable" | "abstract" | "mixed" | "fixed", _) => of_type(BuiltIn::Boolean, node, value),
        ("form" | "elementFormDefault" | "attributeFormDefault", _) => one_of(&["qualified", "unqualified"]),
        ("use", _) => one_of(&["optional", "required", "prohibited"]),
        ("processContents", _) => one_of(&["strict", "lax", "skip"]),
        ("block", "element") | ("blockDefault", _) => some_of(&["extension", "restriction", "substitution"]),
        ("final", "simpleType") => some_of(&["restriction", "list", "union"]),
        ("finalDefault", _) => some_of(&["extension", "restriction", "list", "union"]),
        ("block" | "final", _) => some_of(&["extension", "restriction"]),
        ("namespace", "any" | "anyAttribute") => {
            let is_member = |each: &str| {
                matches!(each, "##targetNamespace" | "##local") || of_type(BuiltIn::AnyUri, node, each).is_none()
            };
            let fits = matches!(&*word, "##any" | "##other") || word.split_ascii_whitespace().all(is_member);
            (!fits).then(|| "##any, ##other, or a list of URIs, ##targetNamespace and ##local".into())
        }
        ("targetNamespace" | "namespace", _) if word.is_empty() => {
            Some("a URI (for no namespace, leave it out)".into())
        }
        ("source" | "system", _) => of_type(BuiltIn::AnyUri, node, value),
        _ => None,
    }
}
