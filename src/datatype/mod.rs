//! What text an attribute or an element may hold: XSD's datatypes, with facets, patterns, lists and unions.
//!
//! `number`, `moment` and `lexical` know the forms of values, and `builtin` gives them XSD's names. `definition` builds
//! types from those, and `restrict` says which facets make sense. `check` judges values, `sample` makes some up, and
//! `relate` compares two types.

mod lexical;
mod moment;
mod number;
mod pattern;

mod builtin;

mod condition;
mod definition;

mod check;
mod describe;
mod relate;
mod restrict;
mod sample;
mod text;
mod version;

pub(crate) use builtin::{BuiltIn, Literal, Scope, WhiteSpace};
pub(crate) use condition::Condition;
pub(crate) use definition::{Assertion, Datatype, Facet, Form, Items, Judge, Limit, Variety, Zone};
pub(crate) use moment::{Parts, days_before};
pub(crate) use number::{Decimal, has_leading_zeros};
pub(crate) use pattern::{Regex, leading_class, with_dashes_escaped};
pub(crate) use restrict::RawFacet;
pub(crate) use text::Text;
pub(crate) use version::Downgrader;
pub use version::XsdVersion;
