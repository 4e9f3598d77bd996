//! The losses that concern the parts of a schema, and not what one of its rules accepts.

use super::manifest::{Supports, Types};
use super::result::Loss;
use crate::schema::{Head, Schema};

pub(super) fn named_bases(schema: &Schema, supports: &Supports) -> Vec<Loss> {
    let message = "it needs a name here, since another type derives from it, so xsi:type can select it";
    let bases = schema.anonymous_bases().into_iter().filter(|_| supports.types == Types::Derived);
    bases.map(|name| Loss::new(schema.label(&Head::Type(name.clone())), message.into())).collect()
}
