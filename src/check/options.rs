//! How to check.

use super::config::Config;
use crate::xml::Input;

/// How to check.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Its entries come before what a document names.
    pub config: Config,
    /// Whether a document without a schema is invalid.
    pub require_schema: bool,
    /// Schemas that every document has besides its own, as for [`Schema::load_all`](crate::Schema::load_all).
    pub with: Vec<Input>,
    /// As [`Schema::with_root`](crate::Schema::with_root), for every schema.
    pub root: Option<String>,
    /// As [`Validator::strict`](crate::Validator::strict).
    pub strict: bool,
    /// As [`Validator::checking_ids`](crate::Validator::checking_ids).
    pub check_ids: bool,
    /// As [`Validator::with_svrl`](crate::Validator::with_svrl).
    pub svrl: bool,
    /// Whether an input that another one includes gets only [`Event::Included`](crate::Event::Included).
    pub skips_included: bool,
}
