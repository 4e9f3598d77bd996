//! How documents become records.

/// How documents become lines of JSON or rows of a table.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RecordOptions {
    /// Write a record for each element of this name as it is read, instead of one for the document. One that stands
    /// within another is part of that one. A path such as `order/item` or `/shop/item` chooses among those of one name.
    pub records: Option<String>,
    /// Where order carries meaning, keep text and children in sequence under `#content`.
    pub ordered: bool,
    /// Leave out a bad record and go on, instead of stopping there.
    pub skip_bad: bool,
    /// Write a value whose datatype is a list as an array of its items.
    pub split_lists: bool,
    /// Write these values as `null`, and the others as their datatype is without them.
    pub nulls: Vec<String>,
    /// Further columns, each with the path of a value that comes before the record, such as `("shop", "/shop/@id")`.
    pub carry: Vec<(String, String)>,
    /// Add the columns `_file` and `_line`.
    pub source: bool,
    /// Keep an invalid record, with null for each bad value and its messages in the column `_errors`.
    pub keep_bad: bool,
    /// With `skip_bad`: give a [`Reject`](crate::Reject) for each record that is left out.
    pub rejects: bool,
    /// In a table, keep these columns as text. Each is a name, or a path of names with `.` between them.
    pub as_text: Vec<String>,
}

/// The name of [`RecordOptions`] in [`Validator::write_json`](crate::Validator::write_json).
pub type JsonOptions = RecordOptions;
