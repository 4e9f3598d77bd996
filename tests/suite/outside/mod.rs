//! Tests against other programs, and against data that is not part of the project. `.ci/run` installs the programs.
//! Each test fails if what it needs is missing.

mod check;
mod conformance;
mod corpora;
mod data;
#[cfg(feature = "lsp")]
mod editors;
mod exports;
mod judges;
mod official;
mod rules;
mod xpath;

use data::data;
