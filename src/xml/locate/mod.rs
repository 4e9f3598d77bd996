//! Finds the files that documents and schemas refer to, and never uses the network.

mod catalog;
mod sandbox;
mod store;
mod url;

pub(crate) use sandbox::{Loaded, load, rebased};
pub(crate) use sandbox::{Location, Locator, Refusal, folder_of};
pub(crate) use store::Url;
#[cfg(feature = "lsp")]
pub(crate) use url::local_path;
