//! What the functions of the library do, in one table for each subject. `call` converts the arguments.

mod arrays;
mod call;
mod dates;
mod documents;
mod format;
mod higher_order;
mod instructions;
mod json;
mod json_xml;
mod maps;
mod math;
mod nodes;
mod numbers;
mod numerals;
mod regex;
mod sequences;
mod serialize;
mod strings;
mod texts;
mod times;

use std::sync::LazyLock;

pub(super) use call::Call;
pub(crate) use documents::file_uri;
use foldhash::HashMap;

use crate::xpath::compile::Library;
use crate::xpath::fault::Outcome;
use crate::xpath::value::Sequence;

type Answer<'a> = Outcome<Sequence<'a>>;
type Body = for<'c, 's, 'a> fn(&Call<'c, 's, 'a>) -> Answer<'a>;

/// In the order of [`Library::all`].
static BODIES: LazyLock<Vec<Body>> = LazyLock::new(|| {
    let bodies: HashMap<&str, Body> = TABLES.into_iter().flatten().copied().collect();
    Library::all().map(|function| bodies[function.name]).collect()
});

static TABLES: [&[(&str, Body)]; 17] = [
    arrays::ALL,
    dates::ALL,
    higher_order::ALL,
    instructions::ALL,
    json::ALL,
    json_xml::ALL,
    maps::ALL,
    math::ALL,
    serialize::ALL,
    texts::ALL,
    sequences::ALL,
    strings::ALL,
    numbers::ALL,
    nodes::ALL,
    regex::ALL,
    documents::ALL,
    times::ALL,
];

#[inline]
pub(super) fn body(function: Library) -> Body {
    BODIES[function.number()]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_signature_has_one_body_and_each_body_a_signature() {
        assert_eq!(BODIES.len(), TABLES.into_iter().flatten().count());
    }
}
