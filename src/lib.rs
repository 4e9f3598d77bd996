//! Learns, checks and exports XML schemas with interleaving.
//!
//! Once the order of children varies, most tools infer `(author | title | year)+`. A *SIRE* keeps the counts and the
//! order that does hold: `author+ title & year?`.
//!
//! ```
//! use sire::export::{self, Format};
//! use sire::infer::{self, Sample};
//! use sire::{Input, ReadOptions, Validator};
//!
//! let mut sample = Sample::new(ReadOptions::default());
//! sample.add(&Input::bytes("a.xml", "<book><author/><author/><title/><year/></book>"))?;
//! sample.add(&Input::bytes("b.xml", "<book><year/><author/><title/></book>"))?;
//! let schema = sample.infer(&infer::Options::default())?.model;
//! assert!(schema.to_string().starts_with("book = author+ title & year\n"));
//!
//! let validator = Validator::new(&schema, ReadOptions::default());
//! let violations = validator.validate(&Input::bytes("c.xml", "<book><author/><year/></book>"))?;
//! assert_eq!(violations[0].to_string(), "1:1: /book: <title> is missing from <book>");
//!
//! let export = Format::find("rng", &[])?.export(&schema, &export::Options::default())?;
//! assert!(export.losses.is_empty() && export.files[0].text.contains("<interleave>"));
//! # Ok::<(), sire::Error>(())
//! ```
//!
//! | To | Use |
//! | --- | --- |
//! | read schemas of any format, and print them | [`Schema`], [`Schema::load`] |
//! | learn them | [`infer`], and [`eval`] to see how they hold on unseen documents |
//! | check documents, by grammars and by Schematron | [`Validator`] |
//! | turn them into JSON or a table | [`Validator::write_records`], and `write_parquet` under the cargo feature `parquet` |
//! | get findings with their codes, ranges and fixes | [`Validator::diagnose`], [`Diagnostic`], [`Summary`] |
//! | check documents that find their own schemas | [`check`] |
//! | prepare a repository for that | [`init`], and `fetch` under the cargo feature of that name |
//! | ask what may be typed at a cursor | [`Validator::suggest`], and `lsp` under the cargo feature of that name |
//! | write other formats | [`export`] |
//! | compare schemas, or make samples | [`diff`], [`Schema::generate`] |
//! | work with words instead of XML | [`Expr`], [`Matcher`], [`infer::Words`] |
//!
//! Documents come as an [`Input`] and are read as [`ReadOptions`] say, within [`Limits`]. Only `fetch` uses the network.
//! Options and results are `#[non_exhaustive]`: begin with `default()` and set the fields that you need.

// Imports point only upward in this list.
mod collections;
mod limits;
mod parallel;
mod phrase;
mod sorting;
mod workers;

mod code;
mod source;

mod error;

mod expr;

mod diagnostic;

mod matcher;

mod datatype;

mod xml;

mod xpath;

mod reader;

mod schematron;

mod schema;

mod syntax;

mod validate;

mod fix;

mod pipeline;

mod assist;
mod generate;
mod import;
mod records;

pub mod check;

#[cfg(feature = "fetch")]
pub mod fetch;

pub mod diff;
pub mod export;

pub mod infer;

pub mod eval;
pub mod init;

#[cfg(feature = "lsp")]
pub mod lsp;

pub use assist::{Suggestion, SuggestionKind, Suggestions};
pub use code::Code;
pub use datatype::XsdVersion;
pub use diagnostic::{Diagnostic, Edit, Fix, Related, Severity, Summary, SummaryLine, Violation};
pub use error::{Error, ErrorKind, Result, Warning};
pub use expr::{Class, Expr, Notation};
pub use fix::Fixed;
pub use generate::{Detail, GenerateOptions};
pub use limits::Limits;
pub use matcher::{Matcher, Run};
pub use pipeline::{DiagnoseOptions, Event, Report, Status, Verdict};
#[cfg(fuzzing)]
#[doc(hidden)]
pub use reader::differential::assert_all_ways_agree;
pub use records::{Effect, JsonOptions, RecordCounts, RecordEvent, RecordOptions, Reject};
pub use schema::Schema;
pub use schematron::SvrlHead;
pub use source::{Files, Place, Position, Span};
pub use validate::Validator;
pub use xml::{Found, Input, Log, ReadOptions};

// The Python package brings the command with it.
#[cfg(feature = "python")]
extern crate self as sire;
#[cfg(feature = "python")]
#[allow(clippy::field_reassign_with_default, reason = "in the binary, it has no other way to build options")]
mod cli;
#[cfg(feature = "python")]
mod python;
