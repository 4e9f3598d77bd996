//! Where text comes from: the files that can be read, those that are being included, and places within them.

mod archive;
mod files;
mod includes;
mod lines;
mod position;
mod span;

pub(crate) use archive::{Archive, Member};
pub(crate) use files::Content;
pub use files::Files;
#[cfg(feature = "lsp")]
pub(crate) use files::OpenTexts;
pub(crate) use includes::{
    DEEPEST_SCHEMA, IncludeFault, IncludeStack, MOST_SCHEMA_BYTES, MOST_SCHEMA_READS, MOST_XSD_FILES,
};
pub(crate) use lines::Lines;
pub(crate) use position::count_characters;
pub use position::{Place, Position};
pub use span::Span;
pub(crate) use span::{FileId, FilePosition, Origin};
