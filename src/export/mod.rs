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
mod json;
mod lower;
mod manifest;
mod picture;
mod render;
mod result;
mod view;

pub use format::Format;
pub use result::{Export, File, Loss, Options};

use crate::error::{Error, ErrorKind, Result};
use crate::expr::Name;
use crate::expr::name::split_qualified;
use crate::schema::Schema;

impl Format {
    /// Lowers `schema` to what this format can say, and renders it.
    ///
    /// A template's steps and output are bounded, but one step can still build a huge value. Run formats that you do
    /// not trust under a memory limit, as the command does.
    ///
    /// # Errors
    /// If a template is broken or runs away, [`Options::root`] does not fit the schema, or over 250 files are needed.
    pub fn export(&self, schema: &Schema, options: &Options) -> Result<Export> {
        let rooted = options.root.as_deref().filter(|_| !schema.is_bare()).map(|root| schema.clone().with_root(root));
        let rooted = rooted.transpose()?;
        let schema = rooted.as_ref().unwrap_or(schema);
        let mut lowered = lower::lower(
            schema,
            bare_root(schema, options.root.as_deref())?.as_ref(),
            &self.manifest.supports,
            options,
        )?;
        let main = options.file_name.clone().unwrap_or_else(|| format!("schema.{}", self.extension()));
        let plan = files::plan(&mut lowered, &self.manifest, &main)?;
        let files = render::render(self, &view::schema(schema, &lowered, &plan, options), &plan)?;
        Ok(Export { files, losses: lowered.losses.into_iter().collect() })
    }
}

fn bare_root(schema: &Schema, root: Option<&str>) -> Result<Option<Name>> {
    let refuse = |why: String| Err(Error::new(ErrorKind::Usage, why));
    let (prefix, local) = match root {
        _ if !schema.is_bare() => return Ok(None),
        None => ("", "root"),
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
