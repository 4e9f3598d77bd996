//! Drops the datatypes that a format does not have.

use super::Lowered;
use crate::export::manifest::Datatypes;
use crate::expr::name::is_name_char;
use crate::phrase;
use crate::schema::{Datatype, Text, TypeId};
use crate::syntax::print_type;

pub(super) fn lower(lowered: &mut Lowered, id: TypeId) {
    let datatypes = lowered.supports.datatypes;
    if datatypes == Datatypes::All {
        return;
    }
    let mut messages = Vec::new();
    let mut drop_type = |text: &mut Text, what: &str| {
        if matches!(text, Text::Typed { .. }) {
            messages.push(format!("{what} is not checked to be {}", phrase::excerpt(&print_type(text))));
            *text = Text::Any;
        }
    };
    let each = &mut lowered.grammar.types[id];
    for attribute in &mut each.attributes.declared {
        let name = lowered.grammar.prefixes.attribute(&attribute.name);
        // A DTD must give `xml:id` the type ID.
        match enumeration(&attribute.value).filter(|_| datatypes == Datatypes::Enumerations && name != "xml:id") {
            Some(values) => attribute.value = Text::Typed { datatype: Datatype::OneOf(values), or_empty: false },
            None => drop_type(&mut attribute.value, &format!("@{name}")),
        }
    }
    drop_type(&mut each.text, "its text");
    messages.into_iter().for_each(|message| lowered.lose(id, message));
}

/// The values, if there are finitely many and each is a name token.
fn enumeration(text: &Text) -> Option<Vec<String>> {
    let values = match text {
        Text::Typed { datatype: Datatype::Boolean, or_empty: false } => {
            ["true", "false", "1", "0"].map(String::from).into()
        }
        Text::Typed { datatype: Datatype::OneOf(values), or_empty: false } => values.clone(),
        _ => return None,
    };
    values.iter().all(|value: &String| !value.is_empty() && value.chars().all(is_name_char)).then_some(values)
}
