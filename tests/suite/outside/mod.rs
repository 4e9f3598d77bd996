//! Tests against other programs, and against data that is not part of the project. `.ci/run` installs the programs.
//! Each test fails if what it needs is missing.

mod conformance;
mod corpora;
mod exports;
mod judges;

use std::path::PathBuf;

/// The folder that holds `corpora` and `paper`: `SIRE_TEST_DATA`, or else `../shared`.
fn data(path: &str) -> PathBuf {
    let root = std::env::var_os("SIRE_TEST_DATA")
        .map_or_else(|| crate::support::repository().join("../shared"), PathBuf::from);
    root.join(path).canonicalize().unwrap_or_else(|cause| panic!("{path} is not in {}: {cause}", root.display()))
}
