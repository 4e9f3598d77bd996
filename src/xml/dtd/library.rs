//! The DTDs of one job. Documents that name the same one share one parse of it.

use std::sync::{Arc, Mutex, PoisonError};

use super::reader::{DtdReader, Host};
use super::{Dtd, ExternalId};
use crate::error::Result;
use crate::source::{Place, Position};
use crate::xml::locate::Locator;
use crate::xml::options::Log;
use crate::xml::options::ReadOptions;

const CACHED_DTDS: usize = 16;
/// Documents often have the same few lines as their internal subset.
const LONGEST_CACHED_SUBSET: usize = 4_096;

pub(crate) struct Library<'a> {
    pub locator: Locator<'a>,
    /// For documents that have none.
    pub no_dtd: Dtd,
    pub known: KnownDtds,
}

/// Clones share them.
#[derive(Clone, Default)]
pub(crate) struct KnownDtds(Arc<Mutex<foldhash::HashMap<Request, Arc<Dtd>>>>);

/// Who asks for a DTD, by what name, with what internal subset at what position, and under the given DTD at which address.
type Request = (Host, Option<ExternalId>, Option<(String, Option<Position>)>, Option<usize>);

impl<'a> Library<'a> {
    /// What [`Dtd::entity`] needs to skip the entities that `file` lacks, if the options allow that.
    pub fn skips<'s>(&'s self, file: &'s str) -> Option<(&'s Log, &'s str)> {
        self.locator.options.skips_unread_entities.then_some((&self.locator.options.log, file))
    }

    pub fn new(options: &'a ReadOptions) -> Library<'a> {
        Library { locator: Locator::new(options), no_dtd: Dtd::default(), known: KnownDtds::default() }
    }

    pub fn dtd(
        &self,
        host: &Host,
        external: Option<ExternalId>,
        internal: Option<(&str, Place)>,
        given: Option<&Arc<Dtd>>,
    ) -> Result<Arc<Dtd>> {
        if let (None, None, None, Some(given)) = (&external, &internal, &self.locator.options.dtd, given) {
            return Ok(Arc::clone(given));
        }
        let known = || self.known.0.lock().unwrap_or_else(PoisonError::into_inner);
        let subset = internal.as_ref().map(|(text, _)| *text);
        let is_small = subset.is_none_or(|text| text.len() <= LONGEST_CACHED_SUBSET);
        let address = given.map(|given| Arc::as_ptr(given).addr());
        let placed = || internal.as_ref().map(|(text, place)| (String::from(*text), place.position));
        let key = is_small.then(|| (host.clone(), external.clone(), placed(), address));
        if let Some(dtd) = key.as_ref().and_then(|key| known().get(key).cloned()) {
            return Ok(dtd);
        }
        let mut reader = DtdReader::new(host, &self.locator);
        if let Some((text, place)) = internal {
            reader.read_internal_subset(text, place).map_err(|error| match error.kind() {
                crate::ErrorKind::IllFormed if !host.trusted => error.with_remark("--no-dtd passes over the DOCTYPE"),
                _ => error,
            })?;
        }
        reader.read_external_subset(external, given.map(Arc::as_ref))?;
        let dtd = Arc::new(reader.finish());
        // A fault in an internal subset has its place in one document.
        if let Some(key) = key.filter(|_| subset.is_none() || dtd.faults.is_empty()) {
            let mut known = known();
            if known.len() >= CACHED_DTDS {
                known.clear();
            }
            known.insert(key, Arc::clone(&dtd));
        }
        Ok(dtd)
    }
}
