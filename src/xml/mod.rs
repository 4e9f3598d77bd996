//! Bytes to checked events: the one reader behind every command.
//!
//! `input` and `decode` turn bytes into clean text. `parser` holds a document's state, and takes tokens from two
//! lanes: `general_lane`, which reads everything, and `fast_lane`, which reads the common cases. `session` and
//! `split` drive it, and a [`Sink`] receives the events.

mod declaration;
mod decode;
#[cfg(any(test, fuzzing))]
pub(crate) mod differential;
pub(crate) mod dtd;
mod encoding;
mod entities;
mod events;
mod external;
mod fast_lane;
mod general_lane;
mod input;
mod names;
mod padded;
mod parser;
mod prolog;
mod reference;
mod session;
mod split;
mod walk;
mod writer;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

pub(crate) use decode::Flavor;
pub(crate) use events::{Context, Sink, Split, Tag};
pub use input::Input;
pub(crate) use names::{ByName, Declarations, NameId};
pub(crate) use session::{Session, read_dtd};
pub use walk::Found;
pub(crate) use writer::{Element, escape};

use crate::limits::Limits;

/// How documents are read. The network is never used.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// A DTD to use in place of the external one that a document names, or where it names none.
    pub dtd: Option<PathBuf>,
    /// Whether to read external general entities, from the document's or the DTD's folder or below.
    pub external_entities: bool,
    /// Threads to use, across files and within one; 0 means one for each core. Results do not depend on it.
    pub threads: usize,
    /// Bounds on the input.
    pub limits: Limits,
    /// A counter to which the bytes are added as they are read, for another thread to watch.
    pub progress: Option<Arc<AtomicU64>>,
}

impl ReadOptions {
    pub(crate) fn thread_count(&self) -> usize {
        crate::parallel::thread_count(self.threads)
    }
}
