//! Where an export is right, and some validators will still not take it.

use super::lowered::Lowered;
use crate::datatype::{BuiltIn, Datatype};
use crate::export::manifest::{Interleave, Namespaces, Xsi};
use crate::expr::Name;
use crate::expr::name::{XSI_NAMESPACE, is_name_char_in_every_edition};
use crate::phrase;
use crate::schema::{Check, Dialect, Schema};

pub(super) fn before(lowered: &mut Lowered, schema: &Schema) {
    let supports = lowered.supports;
    if supports.interleave == Interleave::Any && supports.namespaces == Namespaces::Any {
        return;
    }
    let is_new = |name: &&Name| !name.local.chars().all(is_name_char_in_every_edition);
    for id in lowered.element_types() {
        let element = &lowered.grammar.types[id];
        let refused = element
            .name
            .name()
            .into_iter()
            .chain(element.named_attributes().map(|(name, _)| name))
            .find(is_new)
            .cloned();
        let lets_in = element
            .attributes
            .open
            .as_ref()
            .is_some_and(|open| open.check != Check::New && open.has_namespace(XSI_NAMESPACE));
        if let Some(name) = refused {
            lowered.lose(
                id,
                format!(
                    "Jing and Xerces may refuse the name `{}`, whose characters older editions of XML did not allow",
                    name.local
                ),
            );
        }
        if lets_in && supports.xsi == Xsi::Reserved && schema.dialect != Dialect::Xsd && !schema.is_bare() {
            lowered.lose(
                id,
                "`@*` takes any xsi:nil or xsi:type, but XSD gives those its own meaning and may reject them",
            );
        }
    }
    let is_refused = |uri: &&str| {
        !Datatype::from(BuiltIn::AnyUri).accepts(uri)
            || uri.contains(char::is_control)
            || uri.contains(['&', ' ', '\t', '\n', '\r', '"', '<', '>', '\\', '^', '`', '{', '|', '}'])
    };
    for uri in schema
        .prefixes
        .declarations()
        .map(|(_, uri)| uri)
        .filter(is_refused)
        .filter(|_| supports.namespaces != Namespaces::Prefixes)
    {
        lowered.lose_at_root(format!(
            "some validators refuse or misread the namespace \"{}\", since it is no plain URI",
            phrase::excerpt(uri)
        ));
    }
}
