//! The likely mistakes in a sample that has no schema.
//!
//! `profile` counts the facts about each element in the summary. `candidates` picks the rare ones with the clues about
//! them, `odds` weighs those, and `ranking` joins what is one slip.
//! `places` reads the documents again to find where they stand, and `report` makes findings
//! of that. `cleaning` takes them out of a summary.

mod candidates;
mod cleaning;
mod departure;
mod odds;
mod places;
mod profile;
mod ranking;
mod report;
mod scope;

pub(super) use cleaning::leave_out;
pub(super) use ranking::{count, find};
pub use report::Outlier;
pub(super) use report::locate;
