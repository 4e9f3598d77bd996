//! XSD gives the attributes of the `xsi` namespace a meaning of its own, and forbids declaring them.

use super::lowered::Lowered;
use crate::expr::name::XSI_NAMESPACE;
use crate::schema::{Attribute, Dialect, Grammar, TypeId};

/// Removes them, and returns the types that only a wildcard can let through.
pub(super) fn lower(lowered: &mut Lowered) -> Vec<TypeId> {
    let mut hidden = Vec::new();
    for id in lowered.element_types() {
        let attributes = &mut lowered.grammar.types[id].attributes;
        let is_reserved = |attribute: &Attribute| *attribute.name.namespace == *XSI_NAMESPACE;
        let reserved: Vec<Attribute> =
            attributes.declared.iter().filter(|attribute| is_reserved(attribute)).cloned().collect();
        if !reserved.is_empty() {
            attributes.declared.retain(|attribute| !is_reserved(attribute));
        }
        lowered.marks[id].nillable = attributes.is_wide_open() && lowered.grammar.dialect != Dialect::Xsd;
        for Attribute { name, required, .. } in reserved {
            match &*name.local {
                "nil" => {
                    lowered.marks[id].nillable = true;
                    lowered.lose(
                        id,
                        "@xsi:nil becomes `nillable`: it is optional, and elements that have content beside it, or no boolean in it, are rejected",
                    );
                }
                "schemaLocation" | "noNamespaceSchemaLocation" if !required => {}
                "schemaLocation" | "noNamespaceSchemaLocation" => {
                    lowered.lose(id, format!("@xsi:{} cannot be required", name.local));
                }
                local => {
                    if lowered.grammar.roots.iter().any(|root| root.type_id == id) {
                        lowered
                            .lose(id, format!("@xsi:{local} on the root is rejected unless XSD itself can resolve it"));
                    }
                    if has_parent(&lowered.grammar, id) {
                        lowered.lose(
                            id,
                            format!("is not checked as a child, since XSD would not accept its @xsi:{local}"),
                        );
                        hidden.push(id);
                    }
                }
            }
        }
    }
    hidden
}

fn has_parent(grammar: &Grammar, id: TypeId) -> bool {
    grammar.children().any(|child| child.type_id == id)
}
