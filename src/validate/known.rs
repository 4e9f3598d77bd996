//! The numbers that names have in a compiled schema.

/// A name's number in the schema.
pub(crate) type Known = u32;

/// A name that the schema does not have.
pub(crate) const UNKNOWN: Known = u32::MAX;
pub(crate) const XSI_TYPE: Known = 0;
pub(crate) const XSI_NIL: Known = 1;
/// The numbers below this are those two and the location hints.
pub(crate) const XSI_NAMES: Known = 4;
