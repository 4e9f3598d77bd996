//! Schemas for documents that were not seen.
//!
//! A restriction is kept if the `budget` affords the false alarms that it raises, by the `evidence` for it.
//! `data` finds the names that are no vocabulary, and `vocabulary` decides which an element lists, borrows and lets
//! through as new. For the listed ones, `structure` mines expressions under several `Demands`, and `content` tries them
//! on documents that it leaves out. `parents` finds the places that need a rule of their own, and `sharing` names what
//! recurs.

mod budget;
mod content;
mod data;
mod evidence;
mod parents;
mod sample;
mod sharing;
mod structure;
mod vocabulary;

pub(super) use budget::{Budget, RISK_MULTIPLIER, prior_false_alarms};
pub(super) use content::{FOLDS, Judge, NEW, children, of_words};
pub(super) use data::Data;
pub(super) use evidence::{Evidence, NO_COINCIDENCE, counts_documents};
pub(super) use parents::parents_apart;
pub(super) use sharing::name_what_recurs;
pub(super) use vocabulary::{Names, Opening, Vocabulary};
