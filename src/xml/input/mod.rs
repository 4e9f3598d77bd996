//! From paths to bytes, and from bytes to clean text.

pub(crate) mod declaration;
pub(crate) mod decode;
mod encoding;
mod packing;
mod salvage;
mod source;
mod verbatim;
mod walk;

pub(crate) use decode::Flavor;
pub(crate) use encoding::same_encoding;
pub(crate) use packing::Packing;
pub(crate) use salvage::{Findings, Salvage, Scouted};
pub use source::Input;
pub(crate) use verbatim::Storage;
pub use walk::Found;
