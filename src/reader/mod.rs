//! The one reader behind every command. It runs the parser: over one document or many in `documents`, with threads within one in `split`, as far as the root in
//! `prolog`, for its `outline`, past ill-formed records in `salvage`, and through other files in `include`. `tree` keeps a whole document, for schemas
//! that are written in XML.

#[cfg(any(test, fuzzing))]
pub(crate) mod differential;
mod documents;
mod include;
mod outline;
mod prolog;
mod salvage;
mod session;
mod split;
pub(crate) mod tree;

pub(crate) use include::NAMESPACE as XINCLUDE_NAMESPACE;
pub(crate) use prolog::{Prolog, read_dtd, root_name};
pub(crate) use session::Session;
