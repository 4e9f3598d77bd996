//! Repairs what has one clear answer.
//!
//! `propose` follows the checker through a document, and turns diagnostics into a `change` to its `text`: by `slips` for
//! names, and by `reorder` for children. `syntax` has the edits for text that is not XML yet. `search` tries them, and
//! keeps those that leave fewer errors and no new one.

mod change;
mod fixed;
mod propose;
mod reorder;
mod search;
mod slips;
mod syntax;
mod text;

pub(crate) use change::{Change, LARGEST_WITH_FIXES, Tags, text_of};
pub use fixed::Fixed;
pub(crate) use propose::{Proposals, may_have_fix, propose};
pub(crate) use search::{Errors, Judge, repair};
pub(crate) use syntax::syntax_fixes;
pub(crate) use text::SourceText;
