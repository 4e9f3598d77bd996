//! A schema for documents that are about to become records.

use super::options::{Inference, Options};
use super::sample::Sample;
use crate::error::{Error, ErrorKind, Result};
use crate::records::{RecordOptions, salvage};
use crate::schema::Schema;
use crate::xml::{Findings, Input, ReadOptions};

/// Learns the schema under which `inputs` give the records that `options` ask for. What
/// [`RecordOptions::skip_bad`] will leave out is left out here too, and is reported when the records are written. The
/// inputs must then be read again, so they should be [reusable](Input::reusable).
///
/// # Errors
/// As [`Sample::add`] and [`Sample::infer`].
pub fn for_records(inputs: &[Input], options: &RecordOptions, read: &ReadOptions) -> Result<Inference<Schema>> {
    let records = options.records.as_deref().filter(|_| options.skip_bad && !read.xinclude);
    let prepared =
        |input: &Input| input.salvaging(records.map(|path| salvage(Some(path), Findings::Nothing).closing()));
    let (mut sample, mut first_skipped) = (Sample::new(read.clone()), None);
    let on_bad = |error: Error| {
        if !options.skip_bad || error.kind() != ErrorKind::IllFormed {
            return Err(error);
        }
        first_skipped.get_or_insert(error);
        Ok(())
    };
    sample.add_all(&inputs.iter().map(prepared).collect::<Vec<_>>(), on_bad)?;
    match first_skipped {
        Some(error) if sample.documents() == 0 => Err(error),
        _ => sample.infer(&Options { nulls: options.nulls.clone(), ..Options::default() }),
    }
}
