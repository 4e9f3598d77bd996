//! Where an export is right, and some validators will still not take it.

use super::lowered::Lowered;
use crate::datatype::{BuiltIn, Datatype};
use crate::export::manifest::{Interleave, Namespaces, Xsi};
use crate::expr::Name;
use crate::expr::name::XSI_NAMESPACE;
use crate::phrase;
use crate::schema::{Check, Dialect, Schema};

/// Letters that names could hold before the fifth edition of XML 1.0, from the scripts in widest use.
#[rustfmt::skip]
const OLD_LETTERS: &[(u32, u32)] = &[
    (0, 0xB7), (0xC0, 0x131), (0x134, 0x13E), (0x141, 0x148), (0x14A, 0x17E), (0x180, 0x1C3), (0x1CD, 0x1F0),
    (0x1FA, 0x217), (0x386, 0x38A), (0x38C, 0x38C), (0x38E, 0x3A1), (0x3A3, 0x3CE), (0x401, 0x40C), (0x40E, 0x44F),
    (0x451, 0x45C), (0x45E, 0x481), (0x490, 0x4C4), (0x531, 0x556), (0x561, 0x586), (0x5D0, 0x5EA), (0x621, 0x63A),
    (0x641, 0x64A), (0x905, 0x939), (0xE01, 0xE2E), (0x10D0, 0x10F6), (0x1E00, 0x1E9B), (0x1EA0, 0x1EF9),
    (0x3041, 0x3094), (0x30A1, 0x30FA), (0x30FC, 0x30FE), (0x4E00, 0x9FA5), (0xAC00, 0xD7A3),
];

pub(super) fn before(lowered: &mut Lowered, schema: &Schema) {
    let supports = lowered.supports;
    if supports.interleave == Interleave::Any && supports.namespaces == Namespaces::Any {
        return;
    }
    let is_new = |name: &&Name| {
        name.local.chars().any(|c| !OLD_LETTERS.iter().any(|&(from, to)| (from..=to).contains(&u32::from(c))))
    };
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
