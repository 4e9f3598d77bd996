//! Under a DTD, names are checked as they are written, and JSON has those of the DTD's form with namespaces.

use crate::expr::Name;
use crate::expr::name::XSI_NAMESPACE;
use crate::schema::DtdSource;
use crate::validate::{Known, Tables};
use crate::xml::{ByName, Context, NameId};

pub(super) struct WrittenNames<'a> {
    pub dtd: &'a DtdSource,
    tables: &'a Tables,
    elements: ByName<Known>,
    attributes: ByName<Option<Known>>,
}

impl<'a> WrittenNames<'a> {
    pub fn new(dtd: &'a DtdSource, tables: &'a Tables) -> WrittenNames<'a> {
        WrittenNames { dtd, tables, elements: ByName::default(), attributes: ByName::default() }
    }

    #[inline]
    pub fn element(&mut self, name: NameId, context: &Context<'_>) -> Known {
        self.elements.get_or_insert_with(name, || {
            let written = context.names().name(name);
            self.tables.known(self.dtd.names.get(&*written.local).unwrap_or(written))
        })
    }

    /// `None` for the declaration of a namespace.
    #[inline]
    pub fn attribute(&mut self, name: NameId, context: &Context<'_>) -> Option<Known> {
        self.attributes.get_or_insert_with(name, || {
            let written = context.names().name(name);
            match written.local.split_once(':').unwrap_or(("", &written.local)) {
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
