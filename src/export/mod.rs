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

mod components;
mod files;
mod filters;
mod format;
mod json;
mod lower;
mod manifest;
mod older;
mod omissions;
mod picture;
mod render;
mod result;
mod view;

pub use format::Format;
use manifest::{Conditions, Facets};
use render::Wanted;
pub use result::{Export, File, Loss, Options};

use crate::error::{Error, ErrorKind, Result};
use crate::expr::Name;
use crate::expr::name::split_qualified;
use crate::schema::{Dialect, Schema};

impl Format {
    /// Lowers `schema` to what this format can say, and renders it.
    ///
    /// A template's steps and output are bounded, but one step can still build a huge value. Run formats that you do
    /// not trust under a memory limit, as the command does.
    ///
    /// # Errors
    /// If a template is broken or runs away, [`Options::root`] does not fit the schema, or over 250 files are needed.
    pub fn export(&self, schema: &Schema, options: &Options) -> Result<Export> {
        self.export_with(schema, options, Wanted::Files)
    }

    /// As [`Format::export`], but its one file is the data that the format's template would see, as JSON.
    ///
    /// # Errors
    /// As [`Format::export`], or if the data is far larger than anyone would read.
    pub fn template_data(&self, schema: &Schema, options: &Options) -> Result<Export> {
        self.export_with(schema, options, Wanted::TemplateData)
    }

    fn export_with(&self, schema: &Schema, options: &Options, wanted: Wanted) -> Result<Export> {
        schema.require_grammar()?;
        let rooted = options.root.as_deref().filter(|_| !schema.is_bare()).map(|root| schema.clone().with_root(root));
        let rooted = rooted.transpose()?;
        let schema = rooted.as_ref().unwrap_or(schema);
        let written = schema.dtd.as_ref().filter(|_| self.manifest.as_written).map(|source| source.documented(schema));
        let schema = written.as_ref().unwrap_or(schema);
        if self.manifest.supports.facets != Facets::Json
            && (options.records.is_some()
                || options.ordered
                || options.split_lists
                || !options.nulls.is_empty()
                || options.date_formats)
        {
            let message = "--records, --ordered, --split-lists, --null and --date-formats describe JSON, and this format does not";
            return Err(Error::new(ErrorKind::Usage, message));
        }
        let is_older = self.manifest.supports.conditions != Conditions::XPath;
        let (older, losses) = is_older.then(|| older::without_1_1(schema)).unzip();
        let older = older.as_ref().filter(|older| *older != schema);
        let mut export = self.write(older.unwrap_or(schema), written.is_some(), options, wanted)?;
        export.losses.splice(..0, losses.into_iter().flatten());
        export.losses.extend(omissions::named_bases(schema, &self.manifest.supports));
        export.losses.extend(omissions::lost_rules(schema, &self.manifest.supports));
        Ok(export)
    }

    fn write(&self, schema: &Schema, as_written: bool, options: &Options, wanted: Wanted) -> Result<Export> {
        let main = options.file_name.clone().unwrap_or_else(|| format!("schema.{}", self.extension()));
        let components = self.manifest.components.as_ref().filter(|_| schema.dialect == Dialect::Xsd);
        if let Some(template) = components.filter(|_| !options.guarded_types) {
            if let Some(export) = components::export(self, template, schema, &main, wanted)? {
                return Ok(export);
            }
            if let Some((fitted, losses)) = lower::fit_rules(schema, &self.manifest.supports, options.budget)
                && let Some(mut export) = components::export(self, template, &fitted, &main, wanted)?
            {
                export.losses.extend(losses);
                return Ok(export);
            }
        }
        let mut lowered = lower::lower(
            schema,
            bare_root(schema, options.root.as_deref())?.as_ref(),
            &self.manifest.supports,
            options,
        )?;
        if options.guarded_types && components.is_some() {
            lowered.lose_at_root(
                "under --guarded-types, documents are rejected if an xsi:type names a datatype or what extends one",
            );
        }
        self.manifest.caveat.iter().for_each(|caveat| lowered.lose_at_root(caveat));
        let plan = files::plan(files::namespaces(&lowered), &mut lowered.grammar.prefixes, &self.manifest, &main)?;
        let mut view = view::schema(schema, &lowered, &plan, options);
        view.as_written = as_written;
        view.schematron = omissions::kept_rules(schema, &self.manifest.supports, &lowered.grammar.prefixes);
        if components.is_some() {
            lowered.losses.extend(omissions::lost_groups(schema, view.groups.iter().map(|group| &*group.label)));
        }
        let (data, size) = (minijinja::Value::from(minijinja::value::Serde(&view)), view.size);
        drop(view);
        let files = match wanted {
            Wanted::Files => render::render(self, &self.manifest.template, &data, size, &plan)?,
            Wanted::TemplateData => render::show_data(&data, &plan)?,
        };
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
