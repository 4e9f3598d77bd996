//! A program that names what this release added to the API, with its types. It must go on compiling.

use std::ops::Range;
use std::path::{Path, PathBuf};

use sire::export::Format;
use sire::{
    Effect, Input, ReadOptions, RecordCounts, RecordEvent, RecordOptions, Reject, Result, Suggestion, SuggestionKind,
    Suggestions, Validator,
};

macro_rules! fields {
    ($($owner:ty { $($field:ident: $type:ty),* })*) => {
        $(let _ = |owner: $owner| { $(let _: $type = owner.$field;)* };)*
    };
}

pub fn compiles() {
    fields! {
        ReadOptions { skip_documentation: bool }
        RecordOptions {
            carry: Vec<(String, String)>, source: bool, keep_bad: bool, rejects: bool, as_text: Vec<String>
        }
        RecordCounts { written: u64, kept_bad: u64, left_out: u64, cut_short: u64, has_stopped: bool }
        Reject { file: String, line: u64, errors: Vec<String>, xml: Option<String> }
        Suggestions { range: Range<usize>, items: Vec<Suggestion>, is_open: bool, declarations_at: usize }
        Suggestion {
            kind: SuggestionKind, label: String, is_required: bool, text: String, snippet: Option<String>,
            declaration: Option<String>
        }
    }
    let _ = [Effect::Stops, Effect::None, Effect::RecordKept, Effect::RecordLeftOut, Effect::RestLeftOut];
    let _ = [SuggestionKind::Element, SuggestionKind::Attribute, SuggestionKind::Value, SuggestionKind::EndTag];
    let _: fn(&Path, &[PathBuf]) -> Result<Format> = Format::for_file;
    let _: fn(&RecordCounts) -> bool = RecordCounts::is_complete;
    let _: fn(&RecordEvent) -> Option<Effect> = RecordEvent::effect;
    let _: fn(&Validator, &str, usize) -> Suggestions = Validator::suggest;
    let _: fn(&Validator, &[Input], &RecordOptions, Vec<u8>, fn(RecordEvent)) -> Result<RecordCounts> =
        Validator::write_records;
    #[cfg(feature = "parquet")]
    let _: fn(&Validator, &[Input], &RecordOptions, Vec<u8>, fn(RecordEvent)) -> Result<RecordCounts> =
        Validator::write_parquet;
    #[cfg(feature = "lsp")]
    let _: fn(std::io::Empty, Vec<u8>, &ReadOptions) -> Result<bool> = sire::lsp::serve;
}
