//! The reader's names as the shapes know them. Under a DTD, names are checked as they are written, and records have those
//! of the DTD's form with namespaces.

use crate::expr::Name;
use crate::expr::name::XSI_NAMESPACE;
use crate::schema::DtdSource;
use crate::validate::{Known, Tables};
use crate::xml::{ByName, Context, NameId};

pub(super) struct Namer<'a> {
    dtd: Option<&'a DtdSource>,
    tables: &'a Tables,
    elements: ByName<Known>,
    attributes: ByName<Option<Known>>,
}

impl<'a> Namer<'a> {
    pub fn new(dtd: Option<&'a DtdSource>, tables: &'a Tables) -> Namer<'a> {
        Namer { dtd, tables, elements: ByName::default(), attributes: ByName::default() }
    }

    #[inline]
    pub fn is_as_written(&self) -> bool {
        self.dtd.is_some()
    }

    #[inline]
    pub fn element(&mut self, name: NameId, context: &Context<'_>) -> Known {
        self.elements.get_or_insert_with(name, || {
            let written = context.names().name(name);
            self.tables.known(self.dtd.and_then(|dtd| dtd.names.get(&*written.local)).unwrap_or(written))
        })
    }

    /// `None` for the declaration of a namespace.
    #[inline]
    pub fn attribute(&mut self, name: NameId, context: &Context<'_>) -> Option<Known> {
        self.attributes.get_or_insert_with(name, || {
            let written = context.names().name(name);
            match written.local.split_once(':').unwrap_or(("", &written.local)) {
                _ if self.dtd.is_none() => Some(self.tables.known(written)),
                ("", "xmlns") | ("xmlns", _) => None,
                ("", _) => Some(self.tables.known(written)),
                (prefix, local) => {
                    let uri = self.tables.grammar.prefixes.uri(prefix).or((prefix == "xsi").then_some(XSI_NAMESPACE));
                    Some(self.tables.known(&Name::new(uri.unwrap_or(prefix), local)))
                }
            }
        })
    }
}
