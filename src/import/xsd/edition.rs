//! The version that a schema is read as, and the parts of a file that are meant for it.

use std::cell::Cell;

use crate::code::Code;
use crate::datatype::{BuiltIn, Literal, Scope, XsdVersion};
use crate::error::{Result, Warning};
use crate::expr::name::XSD_NAMESPACE;
use crate::phrase;
use crate::reader::tree::{Document, Node};

pub(crate) const VERSIONING: &str = "http://www.w3.org/2007/XMLSchema-versioning";
const FACETS_OF_1_0: &str = "length minLength maxLength pattern enumeration whiteSpace maxInclusive maxExclusive \
                             minInclusive minExclusive totalDigits fractionDigits";

pub(super) struct Edition {
    pub version: XsdVersion,
    /// Otherwise reading as 1.0 is only a try.
    is_chosen: bool,
    wants_1_1: Cell<bool>,
    /// What made the try fail, if that may as well be a mistake in an XSD 1.0.
    pub doubt: Cell<Option<Warning>>,
}

impl Edition {
    pub fn new(chosen: Option<XsdVersion>) -> Edition {
        Edition {
            version: chosen.unwrap_or_default(),
            is_chosen: chosen.is_some(),
            wants_1_1: Default::default(),
            doubt: Default::default(),
        }
    }

    pub fn is_1_1(&self) -> bool {
        self.version == XsdVersion::V1_1
    }

    /// Whether a try has failed at something that only XSD 1.1 has.
    pub fn wants_1_1(&self) -> bool {
        self.wants_1_1.get() && !self.is_chosen
    }

    /// Fails unless the version is 1.1.
    pub fn require_1_1(&self, node: Node<'_>, what: impl std::fmt::Display) -> Result<()> {
        if self.is_1_1() {
            return Ok(());
        }
        self.wants_1_1.set(true);
        Err(node.error(format!("{what} belongs to XSD 1.1, and this schema is read as XSD 1.0")))
    }

    /// The same for what XSD 1.0 has the words for, and forbids.
    pub fn tolerate_in_1_1(&self, node: Node<'_>, what: &str) -> Result<()> {
        self.require_1_1(node, what).inspect_err(|_| {
            let message = format!("this schema is read as XSD 1.1, since XSD 1.0 does not allow {what}");
            self.doubt.set(Some(Warning::at(Code::XsdVersion, node.place(), message)));
        })
    }

    /// The document without the elements that their `vc:` attributes rule out.
    pub fn select(&self, document: Document) -> Result<Document> {
        if !has_conditions(&document) {
            return Ok(document);
        }
        let root = document.root();
        let has_condition = |node: &Node<'_>| node.attributes().any(|(name, _)| *name.namespace == *VERSIONING);
        if !self.is_chosen {
            // Editors write `minVersion="1.0" maxVersion="1.1"` on the root of any XSD 1.0.
            let wants_later = version_in(root, "minVersion")?.is_some_and(|least| least > 1.0);
            let first = root.descendants().skip(1).find(has_condition).or(wants_later.then_some(root));
            first.into_iter().try_for_each(|node| self.require_1_1(node, "a condition on the version"))?;
            return Ok(document);
        }
        if version_in(root, "minVersion")?.is_some_and(|least| least > 1.0) {
            self.require_1_1(root, "by its minVersion, this schema")?;
        }

        let mut dropped = foldhash::HashSet::default();
        for node in root.descendants().filter(has_condition) {
            dropped.extend((!self.is_meant(node)?).then_some(node.index()));
        }
        Ok(document.copy(root, &|node| !dropped.contains(&root.index()) && !dropped.contains(&node.index())))
    }

    fn is_meant(&self, node: Node<'_>) -> Result<bool> {
        let own = if self.is_1_1() { 1.1 } else { 1.0 };
        let has_type = |local: &str| {
            local == "anyType" || BuiltIn::named(local).is_some_and(|built_in| self.is_1_1() || !built_in.is_of_1_1())
        };
        let has_facet = |local: &str| {
            FACETS_OF_1_0.split(' ').any(|known| known == local)
                || (self.is_1_1() && matches!(local, "assertion" | "explicitTimezone"))
        };
        let verdicts = [
            version_in(node, "minVersion")?.map(|least| own >= least),
            version_in(node, "maxVersion")?.map(|end| own < end),
            are_all_known(node, "typeAvailable", &has_type)?,
            are_all_known(node, "typeUnavailable", &has_type)?.map(|are_known| !are_known),
            are_all_known(node, "facetAvailable", &has_facet)?,
            are_all_known(node, "facetUnavailable", &has_facet)?.map(|are_known| !are_known),
        ];
        Ok(!verdicts.contains(&Some(false)))
    }
}

pub(super) fn has_conditions(document: &Document) -> bool {
    document.names().any(|name| *name.namespace == *VERSIONING)
}

fn condition<'a>(node: Node<'a>, local: &str) -> Option<&'a str> {
    let found = node.attributes().find(|(name, _)| *name.namespace == *VERSIONING && *name.local == *local);
    found.map(|(_, value)| value.trim_ascii())
}

fn version_in(node: Node<'_>, local: &str) -> Result<Option<f64>> {
    let Some(written) = condition(node, local) else { return Ok(None) };
    let number = written.parse().ok().filter(|_| BuiltIn::Decimal.admits(written, &Literal));
    let wrong =
        || node.error(format!("@vc:{local} must be a decimal number, but it is \"{}\"", phrase::excerpt(written)));
    number.map(Some).ok_or_else(wrong)
}

fn are_all_known(node: Node<'_>, local: &str, is_known: &dyn Fn(&str) -> bool) -> Result<Option<bool>> {
    let Some(written) = condition(node, local) else { return Ok(None) };
    let mut are_known = true;
    for word in written.split_ascii_whitespace() {
        let wrong =
            || node.error(format!("in @vc:{local}, \"{}\" is no name with a declared prefix", phrase::excerpt(word)));
        let name = (|prefix: &str| node.uri(prefix)).resolve(word).ok_or_else(wrong)?;
        are_known &= *name.namespace == *XSD_NAMESPACE && is_known(&name.local);
    }
    Ok(Some(are_known))
}
