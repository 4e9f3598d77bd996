//! Runs the parser: over one document or many in `documents`, with threads within one in `split`, as far as the root in
//! `prolog`, for its `hints`, and through other files in `include`.

#[cfg(any(test, fuzzing))]
pub(super) mod differential;
mod documents;
mod hints;
mod include;
mod prolog;
mod session;
mod split;
mod workers;

pub(crate) use include::NAMESPACE as XINCLUDE_NAMESPACE;
pub(crate) use prolog::{Prolog, read_dtd, root_name};
pub(crate) use session::Session;
