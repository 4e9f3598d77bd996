//! The attributes that rules may have. Any other is refused, since it might change what they mean.

use super::source::Element;
use crate::error::{Error, Mistakes, Result};
use crate::expr::name::XSLT_NAMESPACE;
use crate::phrase;

/// These only describe, so any element of Schematron may have them.
const DESCRIBING: &[&str] = &["id", "name", "see", "icon", "fpi", "role", "flag", "class"];
/// Any element of XSLT may have these.
const STANDARD: &[&str] =
    &["version", "use-when", "expand-text", "xpath-default-namespace", "default-collation", "exclude-result-prefixes"];
const CODE_POINTS: &str = "http://www.w3.org/2005/xpath-functions/collation/codepoint";

/// `None` for an element that is refused where it counts.
fn of_keyword(keyword: &str) -> Option<&'static [&'static str]> {
    Some(match keyword {
        "schema" => &["queryBinding", "defaultPhase", "schemaVersion", "schematronEdition", "version", "ns"],
        "ns" => &["prefix", "uri"],
        "let" => &["value", "as"],
        // `when` counts only under the phase #ANY, which there is not.
        "phase" => &["from", "when"],
        "active" => &["pattern"],
        "pattern" => &["abstract", "is-a", "documents"],
        "param" => &["value", "as"],
        "rule" => &["context", "abstract", "subject", "visit-each", "severity"],
        "extends" => &["rule", "href"],
        "assert" | "report" => &["test", "diagnostics", "properties", "subject", "severity"],
        "property" => &["scheme"],
        "name" => &["path"],
        "value-of" => &["select"],
        "rules" | "diagnostics" | "diagnostic" | "properties" => &[],
        _ => return None,
    })
}

fn of_instruction(instruction: &str) -> Option<&'static [&'static str]> {
    Some(match instruction {
        "key" => &["name", "match", "use", "composite", "collation"],
        "function" => {
            &["name", "as", "visibility", "override", "override-extension-function", "new-each-time", "cache"]
        }
        "param" => &["name", "select", "as", "required", "static"],
        "variable" => &["name", "select", "as", "static", "visibility"],
        "sequence" => &["select"],
        "copy-of" => &["select", "copy-namespaces"],
        "value-of" => &["select", "separator", "disable-output-escaping"],
        "text" => &["disable-output-escaping"],
        "if" | "when" => &["test"],
        "for-each" | "perform-sort" => &["select"],
        "sort" => &["select", "order", "data-type", "stable", "lang", "case-order", "collation"],
        "analyze-string" => &["select", "regex", "flags"],
        "element" => &["name", "namespace", "inherit-namespaces"],
        "attribute" => &["name", "namespace", "select", "separator"],
        "message" => &["select", "terminate", "error-code"],
        "map-entry" => &["key", "select"],
        "choose" | "otherwise" | "matching-substring" | "non-matching-substring" | "document" | "map" => &[],
        _ => return None,
    })
}

/// Checks `element` and all that is run of what it holds.
pub(super) fn check(element: &Element, is_version_1: bool, mistakes: &mut Mistakes) -> Result<()> {
    check_within(element, false, is_version_1, mistakes)
}

/// In a variable or a function, an element of Schematron's namespace stands for itself.
fn check_within(element: &Element, is_in_variable: bool, is_version_1: bool, mistakes: &mut Mistakes) -> Result<()> {
    let known = match (element.keyword().filter(|_| !is_in_variable), element.instruction()) {
        (_, Some("template")) => return Ok(()),
        (Some(keyword), _) => of_keyword(keyword).map(|own| [own, DESCRIBING].concat()),
        (_, Some(instruction)) => of_instruction(instruction).map(|own| [own, STANDARD].concat()),
        _ => None,
    };
    for (name, value) in &element.attributes {
        match known.as_ref().filter(|_| name.namespace.is_empty()) {
            Some(known) if !known.contains(&&*name.local) => mistakes.add(unknown(element, &name.local, known))?,
            Some(_) if !is_supported(element, &name.local, value.trim(), is_version_1) => {
                let value = phrase::excerpt(value);
                mistakes.add(element.error(format!("{}=\"{value}\" is not supported", name.local)))?;
            }
            None if *name.namespace == *XSLT_NAMESPACE && &*name.local != "exclude-result-prefixes" => {
                mistakes.add(unknown(element, &format!("xsl:{}", name.local), &[]))?;
            }
            _ => {}
        }
    }
    // Prose and foreign elements, such as quick fixes, stand beside the rules. In a message they are part of one.
    let holds_rules = matches!(element.keyword(), Some("schema" | "phase" | "pattern" | "rules" | "rule"));
    let holds_values = is_in_variable || element.is("let") || element.instruction().is_some();
    let is_beside = |child: &Element| matches!((child.keyword(), child.instruction()), (None, None) | (Some("p"), _));
    for child in element.children().filter(|child| !holds_rules || is_in_variable || !is_beside(child)) {
        crate::xpath::with_stack(|| check_within(child, holds_values, is_version_1, mistakes))?;
    }
    Ok(())
}

fn is_supported(element: &Element, attribute: &str, value: &str, is_version_1: bool) -> bool {
    match attribute {
        "collation" | "default-collation" => value == CODE_POINTS,
        "version" if element.instruction().is_some() => value.starts_with('1') == is_version_1,
        "severity" => !value.starts_with('$'),
        _ => true,
    }
}

fn unknown(element: &Element, attribute: &str, known: &[&str]) -> Error {
    let meant = phrase::closest(attribute, known.iter().copied());
    let advice = meant.map(|index| format!("did you mean `{}`?", known[index]));
    let advice = advice.unwrap_or_else(|| "if it only describes, give it a namespace of your own".into());
    element.error(format!("the attribute `{attribute}` of <{}> is not supported; {advice}", element.name.local))
}
