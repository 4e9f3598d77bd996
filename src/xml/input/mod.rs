//! From paths to bytes, and from bytes to clean text.

pub(super) mod declaration;
pub(super) mod decode;
mod encoding;
mod gzip;
mod source;
mod verbatim;
mod walk;

pub(crate) use decode::Flavor;
pub(super) use encoding::same_encoding;
pub use source::Input;
pub(crate) use verbatim::Storage;
pub use walk::Found;
