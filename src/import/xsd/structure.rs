//! Holds each file of an XSD to the schema for schemas.

use foldhash::{HashMap, HashSet};

use super::edition::{Edition, has_conditions};
use super::forms::{Form, form};
use crate::datatype::{BuiltIn, Datatype, XsdVersion};
use crate::error::{Error, Mistakes, Result};
use crate::expr::name::{XML_NAMESPACE, XSD_NAMESPACE, collapse, is_blank, is_local_name};
use crate::matcher::Run;
use crate::phrase;
use crate::reader::tree::{Document, Node};
use crate::source::Span;

const ELEMENTS_OF_1_1: [&str; 7] =
    ["assert", "assertion", "alternative", "openContent", "defaultOpenContent", "override", "explicitTimezone"];
const ATTRIBUTES_OF_1_1: [&str; 6] =
    ["notQName", "notNamespace", "inheritable", "defaultAttributes", "defaultAttributesApply", "xpathDefaultNamespace"];

/// What is wrong with the structure of a schema's files.
#[derive(Default)]
pub(super) struct Flaws {
    pub mistakes: Mistakes,
    /// The elements that cannot be read, each with the reason.
    unreadable: HashMap<Span, Error>,
}

impl Flaws {
    fn add(&mut self, unreadable: Node<'_>, error: Error) -> Result<()> {
        self.unreadable.entry(unreadable.span()).or_insert_with(|| error.clone());
        self.mistakes.add(error)
    }

    /// Fails with a mistake that is known already, if the element cannot be read.
    pub fn check(&self, node: Node<'_>) -> Result<()> {
        let error = (!self.unreadable.is_empty()).then(|| self.unreadable.get(&node.span())).flatten();
        error.cloned().map_or(Ok(()), Err)
    }
}

/// What is read or left out as one: a component, a particle or an attribute.
fn unit(node: Node<'_>) -> Node<'_> {
    let is_unit = |node: &Node<'_>| {
        let is_part = matches!(
            node.local(),
            "element" | "attribute" | "complexType" | "simpleType" | "group" | "sequence" | "choice" | "all"
        );
        is_part || node.ancestors().nth(1).is_none()
    };
    [node].into_iter().chain(node.ancestors()).find(is_unit).unwrap_or(node)
}

/// Whether [`check`] finds nothing, in a document that has no conditions on the version.
pub(super) fn is_flawless(document: &Document, version: XsdVersion) -> bool {
    let mut flaws = Flaws::default();
    !has_conditions(document)
        && check(document.root(), &Edition::new(Some(version)), &mut flaws).is_ok()
        && flaws.mistakes.is_empty()
}

/// Fails only where there is no going on. All other mistakes go to `flaws`.
pub(super) fn check(root: Node<'_>, edition: &Edition, flaws: &mut Flaws) -> Result<()> {
    if root.local() != "schema" || *root.name().namespace != *XSD_NAMESPACE {
        return Err(root.error(format!("the root of an XSD is <schema> in the namespace {XSD_NAMESPACE}")));
    }
    check_element(root, "", edition, &mut Walk::default(), flaws)?;
    // All that follows depends on the root, and on the files that it names.
    let heads = root
        .children()
        .filter(|child| matches!(child.local(), "include" | "import" | "redefine" | "override" | "defaultOpenContent"));
    let is_hopeless = [root].into_iter().chain(heads).any(|node| flaws.check(node).is_err());
    if is_hopeless || edition.wants_1_1() { flaws.mistakes.check() } else { Ok(()) }
}

/// What the check of one file keeps from element to element.
#[derive(Default)]
struct Walk<'a> {
    ids: HashSet<&'a str>,
    /// Runs that have ended, whose memory the next ones take over.
    #[allow(clippy::vec_box, reason = "a run is large, and is moved for each element")]
    ended: Vec<Box<Run<'static>>>,
}

fn check_element<'a>(
    node: Node<'a>,
    parent: &str,
    edition: &Edition,
    walk: &mut Walk<'a>,
    flaws: &mut Flaws,
) -> Result<()> {
    let name = node.local();
    let Some(form) = form(node, parent) else {
        return flaws.add(unit(node), node.error(format!("XSD has no element <{name}>")));
    };
    check_attributes(node, form, edition, &mut walk.ids, flaws)?;
    if matches!(name, "appinfo" | "documentation") {
        return Ok(());
    }
    if !is_blank(node.text()) {
        flaws
            .mistakes
            .add(node.error(format!("text is not allowed in <{name}>; it belongs in <annotation><documentation>")))?;
    }
    if form.may_be_empty && node.children().next().is_none() {
        return Ok(());
    }
    let mut run = walk.ended.pop().unwrap_or_else(|| Box::new(form.children.start()));
    run.restart(&form.children);
    let mut has_lost_one = false;
    for child in node.children() {
        if let Err(error) = check_place(child, name, &mut run, edition) {
            // In a list, the others can be read without it.
            flaws.add(
                if matches!(name, "schema" | "sequence" | "choice" | "all") { child } else { unit(node) },
                error,
            )?;
            has_lost_one = true;
            continue;
        }
        check_element(child, name, edition, walk, flaws)?;
    }
    if !run.accepts() && !has_lost_one {
        let needed = run.expected().into_iter().filter(|each| *each != "annotation").map(|each| format!("<{each}>"));
        flaws.add(unit(node), node.error(format!("<{name}> needs {}", phrase::list(needed, "or"))))?;
    }
    walk.ended.push(run);
    Ok(())
}

fn check_place(child: Node<'_>, parent: &str, run: &mut Run<'_>, edition: &Edition) -> Result<()> {
    if *child.name().namespace != *XSD_NAMESPACE {
        return Err(child.error(format!(
            "<{}> is of another namespace, and may stand only in <appinfo> or <documentation>",
            child.local()
        )));
    }
    if ELEMENTS_OF_1_1.contains(&child.local()) || (parent == "all" && matches!(child.local(), "any" | "group")) {
        edition.require_1_1(child, format_args!("<{}> in <{parent}>", child.local()))?;
    }
    if run.feed(child.local())? {
        return Ok(());
    }
    let is_known = |name: &&str| edition.is_1_1() || !ELEMENTS_OF_1_1.contains(name);
    let expected = phrase::list(run.expected().into_iter().filter(is_known).map(|name| format!("<{name}>")), "or");
    let advice = if expected.is_empty() { expected } else { format!("; expected {expected}") };
    Err(child.error(format!("<{}> is not allowed here in <{parent}>{advice}", child.local())))
}

fn check_attributes<'a>(
    node: Node<'a>,
    form: &Form,
    edition: &Edition,
    ids: &mut HashSet<&'a str>,
    flaws: &mut Flaws,
) -> Result<()> {
    let (element, allowed) = (node.local(), || form.attributes.iter().copied());
    let mut misspelt = Vec::new();
    for (name, value) in node.attributes() {
        let local = &*name.local;
        let is_id = local == "id" && !matches!(element, "appinfo" | "documentation");
        let demand = match &*name.namespace {
            "" if is_id && !ids.insert(value.trim_ascii()) => Some("unique in its file".into()),
            "" if is_id || allowed().any(|own| own == local) => {
                if is_of_1_1(element, local, value)
                    && let Err(error) = edition.require_1_1(node, format_args!("this @{local} on <{element}>"))
                {
                    flaws.add(unit(node), error)?;
                }
                demand(node, local, value)
            }
            "" | XSD_NAMESPACE => {
                let meant = phrase::closest(local, allowed()).and_then(|index| allowed().nth(index));
                let advice = meant.map(|meant| format!("; did you mean @{meant}?")).unwrap_or_default();
                misspelt.extend(meant);
                let error = node.error(format!("@{local} is not allowed on this <{element}>{advice}"));
                // Without one of these, much else would seem wrong.
                let is_needed = element == "schema"
                    || meant.is_some_and(|meant| !matches!(meant, "minOccurs" | "maxOccurs" | "nillable"));
                if is_needed {
                    flaws.add(unit(node), error)?
                } else {
                    flaws.mistakes.add(error)?
                }
                None
            }
            XML_NAMESPACE if local == "lang" && !value.is_empty() => of_type(BuiltIn::Language, node, value),
            _ => None,
        };
        if let Some(demand) = demand {
            let message = format!("@{local} of <{element}> must be {demand}, but it is \"{}\"", phrase::excerpt(value));
            flaws.add(unit(node), node.error(message))?;
        }
    }
    for missing in form.required.iter().filter(|name| node.get(name).is_none() && !misspelt.contains(name)) {
        flaws.add(unit(node), node.error(format!("the attribute @{missing} is missing from <{element}>")))?;
    }
    Ok(())
}

fn is_of_1_1(element: &str, attribute: &str, value: &str) -> bool {
    match (element, attribute) {
        ("element" | "attribute", "targetNamespace") | ("key" | "keyref" | "unique", "ref") => true,
        ("element", "substitutionGroup") => value.split_ascii_whitespace().count() > 1,
        ("simpleType", "final") => value.contains("extension"),
        _ => ATTRIBUTES_OF_1_1.contains(&attribute),
    }
}

fn of_type(built_in: BuiltIn, node: Node<'_>, value: &str) -> Option<String> {
    let scope = |prefix: &str| node.uri(prefix);
    (!built_in.admits(&collapse(value), &scope)).then(|| Datatype::from(built_in).demand(value, &scope))
}

/// What an attribute's value must be and is not. References are checked when they are followed.
fn demand(node: Node<'_>, attribute: &str, value: &str) -> Option<String> {
    let is_plainly_right = match attribute {
        "type" | "ref" | "base" | "value" => true,
        "name" => is_local_name(value),
        "minOccurs" | "maxOccurs" => matches!(value, "0" | "1"),
        _ => false,
    };
    if is_plainly_right {
        return None;
    }
    let word = collapse(value);
    let one_of = |words: &[&str]| (!words.contains(&&*word)).then(|| phrase::list(words.iter().copied(), "or"));
    let some_of = |words: &[&str]| {
        let fits = word == "#all" || word.split_ascii_whitespace().all(|each| words.contains(&each));
        (!fits).then(|| format!("#all or some of {}", phrase::list(words.iter().copied(), "and")))
    };
    let is_namespace =
        |each: &str| matches!(each, "##targetNamespace" | "##local") || of_type(BuiltIn::AnyUri, node, each).is_none();
    let lists_namespaces = || word.split_ascii_whitespace().all(is_namespace);
    match (attribute, node.local()) {
        ("id" | "name", _) => of_type(BuiltIn::NcName, node, value),
        ("maxOccurs", _) if word == "unbounded" => None,
        ("minOccurs" | "maxOccurs", _) => of_type(BuiltIn::NonNegativeInteger, node, value),
        ("fixed", "element" | "attribute") => None,
        (
            "nillable" | "abstract" | "mixed" | "fixed" | "inheritable" | "appliesToEmpty" | "defaultAttributesApply",
            _,
        ) => of_type(BuiltIn::Boolean, node, value),
        ("mode", "openContent") => one_of(&["interleave", "suffix", "none"]),
        ("mode", _) => one_of(&["interleave", "suffix"]),
        ("substitutionGroup", _) if word.is_empty() => Some("the name of an element".into()),
        ("form" | "elementFormDefault" | "attributeFormDefault", _) => one_of(&["qualified", "unqualified"]),
        ("use", _) => one_of(&["optional", "required", "prohibited"]),
        ("processContents", _) => one_of(&["strict", "lax", "skip"]),
        ("block", "element") | ("blockDefault", _) => some_of(&["extension", "restriction", "substitution"]),
        ("final", "simpleType") | ("finalDefault", _) => some_of(&["extension", "restriction", "list", "union"]),
        ("block" | "final", _) => some_of(&["extension", "restriction"]),
        ("namespace", "any" | "anyAttribute") => {
            let fits = matches!(&*word, "##any" | "##other") || lists_namespaces();
            (!fits).then(|| "##any, ##other, or a list of URIs, ##targetNamespace and ##local".into())
        }
        ("notNamespace", _) => {
            (word.is_empty() || !lists_namespaces()).then(|| "a list of URIs, ##targetNamespace and ##local".into())
        }
        ("targetNamespace" | "namespace", _) if word.is_empty() => {
            Some("a URI (for no namespace, leave it out)".into())
        }
        ("source" | "system", _) => of_type(BuiltIn::AnyUri, node, value),
        _ => None,
    }
}
