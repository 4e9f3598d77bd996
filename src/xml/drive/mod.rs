//! Runs the parser: over one document or many in `session`, and with threads within one in `split`.

#[cfg(any(test, fuzzing))]
pub(super) mod differential;
mod session;
mod split;
mod workers;

pub(crate) use session::{Session, read_dtd, root_name};
