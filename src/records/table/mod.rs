//! Records as the rows of a table.
//!
//! `layout` gives the columns, and `builder` fills a `batch` of them. `rows` joins batches to groups of a fixed size for
//! a `selection` of the columns, which `parquet` and `arrow` write. Without those, only the layout is used, by `diff`.

#![cfg_attr(not(feature = "parquet"), allow(dead_code))]

#[cfg(feature = "python")]
pub(crate) mod arrow;
mod batch;
mod builder;
mod cell;
mod layout;
mod levels;
#[cfg(feature = "parquet")]
mod parquet;
mod rows;
mod selection;

pub(crate) use layout::{Column, Content, Layout};
#[cfg(feature = "python")]
pub(crate) use {batch::Batch, rows::TableSink, selection::Selected};
