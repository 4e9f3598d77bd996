//! Schemas for documents that were not seen.
//!
//! A restriction is kept if it catches more mistakes than it raises false alarms. `evidence` is the scale for both.
//! `vocabulary` decides which names an element lists, borrows from its kin, and lets through as new. For the listed
//! ones, `structure` mines expressions under several `Demands`, and `content` tries them on documents that it leaves
//! out. `parents` finds the places that need a rule of their own, and `sharing` names what recurs.

mod content;
mod evidence;
mod parents;
mod sample;
mod sharing;
mod structure;
mod vocabulary;

pub(super) use content::{NEW, children, of_words};
pub(super) use evidence::Evidence;
pub(super) use parents::parents_apart;
pub(super) use sharing::name_what_recurs;
pub(super) use vocabulary::{Names, Vocabulary};
