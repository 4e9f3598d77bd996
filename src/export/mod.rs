//! Writes schemas in other formats, exactly where a format allows, and otherwise with a list of what was lost.
//!
//! ```
//! use sire::export::{Format, Options};
//!
//! let schema = "book = title & author?".parse()?;
//! let export = Format::find("dtd", &[])?.export(&schema, &Options::default())?;
//!
//! assert!(export.files[0].text.contains("<!ELEMENT book ((title, author?) | (author, title))>"));
//! assert!(export.losses.is_empty());
//! # Ok::<(), sire::Error>(())
//! ```

mod files;
mod filters;
mod format;
mod lower;
mod manifest;
mod picture;
mod render;
mod view;

use std::fmt;

pub use format::Format;

use crate::error::{Error, ErrorKind, Result};
use crate::expr::Name;
use crate::expr::name::split_qualified;
use crate::schema::{Grammar, Schema};

/// How to export.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The root's name for a schema that is one bare expression; `root` if none is given.
    pub root: Option<String>,
    /// The name of the first file, without a folder. Further files are named after it, and may refer to it.
    pub file_name: Option<String>,
    /// The most names that one content model may be unfolded into, where the format has no interleaving for it.
    pub budget: usize,
}

impl Default for Options {
    fn default() -> Options {
        Options { root: None, file_name: None, budget: 2_000 }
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
}

impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<{}>: {}", self.element, self.message)?;
        match self.witness.as_deref() {
            None => Ok(()),
            Some([]) => f.write_str("; the export also accepts the children `()`"),
            Some(children) => write!(f, "; the export also accepts the children `{}`", children.join(" ")),
        }
    }
}

impl Format {
    /// Lowers `schema` to what this format can say, and renders it.
    ///
    /// A template's steps and output are bounded, but one step can still build a huge value. Run formats that you do
    /// not trust under a memory limit, as the command does.
    ///
    /// # Errors
    /// If a template is broken or runs away, [`Options::root`] does not fit the schema, or over 250 files are needed.
    pub fn export(&self, schema: &Schema, options: &Options) -> Result<Export> {
        let grammar = Grammar::new(schema, bare_root(schema, options.root.as_deref())?.as_ref());
        let mut lowered = lower::lower(schema, grammar, &self.manifest.supports, options.budget);
        let main = options.file_name.clone().unwrap_or_else(|| format!("schema.{}", self.extension()));
        let plan = files::plan(&mut lowered, &self.manifest, &main)?;
        let files = render::render(self, &view::schema(schema, &lowered, &plan), &plan)?;
        Ok(Export { files, losses: lowered.losses.into_iter().collect() })
    }
}

fn bare_root(schema: &Schema, root: Option<&str>) -> Result<Option<Name>> {
    let refuse = |why: String| Err(Error::new(ErrorKind::Usage, why));
    let (prefix, local) = match root {
        None if !schema.is_bare() => return Ok(None),
        None => ("", "root"),
        Some(_) if !schema.is_bare() => {
            return refuse("--root names the root of a bare expression; this schema has rules, so use %start".into());
        }
        Some(root) => match split_qualified(root) {
            Some(parts) => parts,
            None => return refuse(format!("the root `{root}` is not an XML name")),
        },
    };
    match schema.prefixes.uri(prefix) {
        None if !prefix.is_empty() => refuse(format!("the root's prefix `{prefix}` is not declared in the schema")),
        uri => Ok(Some(Name::new(uri.unwrap_or(""), local))),
    }
}
