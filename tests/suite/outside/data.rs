//! Finds the data that is not part of the project. The benchmarks use this file too.

use std::path::{Path, PathBuf};

/// A path in `SIRE_TEST_DATA`, or else in `../shared`.
pub fn data(path: &str) -> PathBuf {
    let beside = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared");
    let root = std::env::var_os("SIRE_TEST_DATA").map_or_else(beside, PathBuf::from);
    root.join(path).canonicalize().unwrap_or_else(|cause| panic!("{path} is not in {}: {cause}", root.display()))
}
