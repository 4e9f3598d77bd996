//! What goes into an export, and what comes out.

use std::fmt;

use crate::code::Code;
use crate::diagnostic::Diagnostic;
use crate::error::Warning;
use crate::phrase;

/// How to export.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The only root, as for [`Schema::with_root`](crate::Schema::with_root). For a schema that is one bare expression
    /// it is the root's name, which is otherwise `root`.
    pub root: Option<String>,
    /// The name of the first file, without a folder. Further files are named after it, and may refer to it.
    pub file_name: Option<String>,
    /// The most names that one content model may be unfolded into, where the format has no interleaving for it.
    pub budget: usize,
    /// Prefer a shape that loses nothing to the one that a person would write. In XSD, elements of other namespaces are
    /// then reached through groups, since a global element may also be the root.
    pub exact: bool,
    /// Give numbers and dates a pattern beside their type, for legal values that some validators refuse. Code generators
    /// then take them for strings.
    pub guarded_types: bool,
    /// For JSON: describe one line of [`JsonOptions::records`](crate::JsonOptions::records).
    pub records: Option<String>,
    /// For JSON: follow [`JsonOptions::ordered`](crate::JsonOptions::ordered).
    pub ordered: bool,
    /// For JSON: follow [`JsonOptions::split_lists`](crate::JsonOptions::split_lists).
    pub split_lists: bool,
    /// For JSON: follow [`JsonOptions::nulls`](crate::JsonOptions::nulls).
    pub nulls: Vec<String>,
    /// For JSON Schema: give each date and timestamp its `format`, for code generators. Without this, only those get one
    /// whose values it all accepts.
    pub date_formats: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            root: None,
            file_name: None,
            budget: 2_000,
            exact: false,
            guarded_types: false,
            records: None,
            ordered: false,
            split_lists: false,
            nulls: Vec::new(),
            date_formats: false,
        }
    }
}

/// A schema in another format.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Export {
    /// The main file, then any that belong beside it.
    pub files: Vec<File>,
    /// Where the export differs from the schema. It is exact if there are none.
    pub losses: Vec<Loss>,
}

/// One file of an [`Export`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct File {
    /// Its name, without a folder.
    pub name: String,
    /// Its content.
    pub text: String,
}

/// Something that the schema says and an export does not.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Loss {
    /// The head of the rule concerned, such as `magazine/title`.
    pub element: String,
    /// What was lost.
    pub message: String,
    /// For a widened content model, children that the export accepts and the schema does not.
    pub witness: Option<Vec<String>>,
    /// The kind of loss.
    pub code: Code,
}

impl Loss {
    pub(crate) fn new(element: String, message: String) -> Loss {
        Loss { element, message, witness: None, code: Code::LossyExport }
    }

    /// [`Loss::element`] as a message names it: `<title>`, `<title> of type Text` or `type Text`.
    pub fn subject(&self) -> String {
        phrase::subject(&self.element)
    }
}

impl From<&Loss> for Diagnostic {
    /// A warning without a place.
    fn from(loss: &Loss) -> Diagnostic {
        Diagnostic::of_warning(&Warning::new(loss.code, loss.to_string()), "")
    }
}

impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.subject(), self.message)?;
        self.witness.iter().try_for_each(|children| {
            write!(f, "; the export also accepts the children `{}`", phrase::word(children.iter().cloned()))
        })
    }
}
