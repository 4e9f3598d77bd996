//! Reads schemas of every format into the one model.

mod dtd;
mod names;
mod relaxng;
mod rules;
mod xsd;

pub(crate) use xsd::VERSIONING;

use crate::code::Code;
use crate::datatype::XsdVersion;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Name;
use crate::expr::name::XSD_NAMESPACE;
use crate::limits::Limits;
use crate::reader::root_name;
use crate::reader::tree::Document;
use crate::schema::Schema;
use crate::xml::{Flavor, Input, ReadOptions};

/// What tells a DTD from XML, whose root element comes after at most a DOCTYPE.
const DECLARATIONS: [&str; 5] = ["<!ELEMENT", "<!ATTLIST", "<!ENTITY", "<!NOTATION", "<!["];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Sire,
    /// Or a WSDL file.
    Xsd,
    Rng,
    Rnc,
    Dtd,
    Schematron,
    /// A document, whose DTD is meant.
    Document,
}

impl Schema {
    /// Reads a `.sire` file. For a schema of any format, use [`Schema::load`].
    ///
    /// # Errors
    /// If the file cannot be read, or as [`Schema::parse`].
    pub fn read(input: &Input, limits: &Limits) -> Result<Schema> {
        Schema::parse(&input.read_text()?, input.name(), limits)
    }

    /// Reads a `.sire`, `.xsd`, `.rng`, `.rnc`, `.dtd`, `.wsdl` or `.sch` file, told apart by extension and otherwise by
    /// content. The files that it refers to are found beside it and through [`ReadOptions::catalogs`].
    ///
    /// ```
    /// use sire::{Input, ReadOptions, Schema};
    ///
    /// let input = Input::bytes("list.rnc", "element list { element item { xsd:int }+ }");
    /// let schema = Schema::load(&input, &ReadOptions::default())?;
    /// assert!(schema.to_string().ends_with("list = item+\nitem = #int\n"));
    /// # Ok::<(), sire::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the schema or a part of it cannot be read or is wrong.
    pub fn load(input: &Input, options: &ReadOptions) -> Result<Schema> {
        Ok(Schema { sources: vec![input.name().into()], ..read(input, None, false, options)? })
    }

    /// As [`Schema::load`] for several files. All XSD and WSDL files among them are joined into one schema, in the place
    /// of the first, so that a wildcard in one finds the declarations of the others. [`Validator::all`] takes the result.
    ///
    /// [`Validator::all`]: crate::Validator::all
    ///
    /// # Errors
    /// As [`Schema::load`], or if two XSDs declare the same.
    pub fn load_all(inputs: &[Input], options: &ReadOptions) -> Result<Vec<Schema>> {
        Schema::load_each(&Vec::from_iter(inputs.iter().map(|input| (input.clone(), options.clone()))))
    }

    /// The same, with options for each file. XSDs are joined under those of the first that asks for its Schematron.
    pub(crate) fn load_each(inputs: &[(Input, ReadOptions)]) -> Result<Vec<Schema>> {
        if let [(only, options)] = inputs {
            return Ok(vec![Schema::load(only, options)?]);
        }
        let mut joined_options: Option<&ReadOptions> = None;
        let mut schemas = Vec::new();
        let mut joined = Vec::new();
        let mut place = 0;
        for (input, options) in inputs {
            input.path().into_iter().for_each(|path| options.log.add_file(path));
            let input = input.repeatable()?;
            if kind(&input, options)? != Some(Kind::Xsd) {
                schemas.push(Schema::load(&input, options)?);
                continue;
            }
            if joined.is_empty() {
                place = schemas.len();
            }
            joined.push(input);
            joined_options = joined_options.filter(|earlier| earlier.schematron).or(Some(options));
        }
        if let Some(options) = joined_options {
            let sources = joined.iter().map(|input| input.name().into()).collect();
            schemas.insert(place, Schema { sources, ..xsd::read(&joined, options)? });
        }
        Ok(schemas)
    }

    /// As [`Schema::load`], with `root` as the only root if it is given. It also takes a document, for its DTD.
    ///
    /// A DTD does not name its root. Without `root`, [`Schema::load`] takes any of its elements as one, as other
    /// validators do, and this takes the elements that no other one holds.
    ///
    /// # Errors
    /// As [`Schema::load`], or if the schema does not have `root`.
    pub fn import(input: &Input, root: Option<&str>, options: &ReadOptions) -> Result<Schema> {
        let mut schema = read(input, root, true, options)?;
        for warning in schema.warnings.iter_mut().filter(|warning| warning.code == Code::RulesNotRun) {
            warning.message =
                "the Schematron rules in this schema are left out, since a .sire file cannot hold them".into();
        }
        schema.require_grammar().map(|()| schema)
    }

    /// The schema for a DTD file, as [`Schema::import`] gives it. [`Schema::warnings`] then says what was dropped.
    ///
    /// ```
    /// use sire::{Input, Limits, Schema};
    ///
    /// let dtd = "<!ELEMENT list (item+)> <!ELEMENT item (#PCDATA)> <!ATTLIST item done (yes|no) #IMPLIED>";
    /// let schema = Schema::import_dtd(&Input::bytes("list.dtd", dtd), None, &Limits::default())?;
    /// assert_eq!(schema.to_string(), "list = item+\nitem [@done? #oneOf(\"yes\", \"no\")] = #text\n");
    /// # Ok::<(), sire::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the DTD or a part of it cannot be read, is ill-formed, or does not declare `root` or any element.
    pub fn import_dtd(input: &Input, root: Option<&str>, limits: &Limits) -> Result<Schema> {
        dtd::read(
            input,
            false,
            root.map_or(dtd::Roots::Likely, dtd::Roots::Named),
            &ReadOptions { limits: *limits, ..Default::default() },
        )
    }
}

fn read(input: &Input, root: Option<&str>, is_import: bool, options: &ReadOptions) -> Result<Schema> {
    let input = &input.repeatable()?;
    let compact = || relaxng::read_compact(input, options);
    let schema = match kind(input, options)? {
        Some(Kind::Document) if !is_import => {
            let message = "this is an XML document, and no XSD or RELAX NG schema; the schema comes first, and `sire infer` learns one";
            return Err(Error::new(ErrorKind::Syntax, message).at(input.place()));
        }
        Some(kind @ (Kind::Dtd | Kind::Document)) => {
            let roots = root.map_or(if is_import { dtd::Roots::Likely } else { dtd::Roots::All }, dtd::Roots::Named);
            return dtd::read(input, kind == Kind::Document, roots, options);
        }
        Some(Kind::Xsd) => xsd::read(std::slice::from_ref(input), options)?,
        Some(Kind::Rng) => relaxng::read_xml(input, options)?,
        Some(Kind::Rnc) => compact()?,
        Some(Kind::Schematron) => rules::read(input, options)?,
        Some(Kind::Sire) => Schema::read(input, &options.limits)?,
        // Of two syntax errors, the one further into the text is about the language that was meant.
        None => Schema::read(input, &options.limits).or_else(|own| {
            let position = |error: &Error| error.place().and_then(|place| place.position);
            compact()
                .map_err(|other| if position(&other) > position(&own) && looks_compact(input) { other } else { own })
        })?,
    };
    root.into_iter().try_fold(schema, |schema, root| schema.with_root(root).map_err(|error| error.at(input.place())))
}

/// Reads the files of an XSD, each given by its name and text, which refer to no others.
pub(crate) fn read_xsd_texts(files: &[(&str, &str)], version: XsdVersion) -> Result<Schema> {
    let options = ReadOptions { xsd_version: Some(version), ..ReadOptions::default() };
    let documents = files.iter().map(|(name, text)| Document::read(&Input::bytes(name, text), &options));
    xsd::read_closed(documents.collect::<Result<_>>()?, &options)
}

/// Whether a document with this root is a whole schema.
pub(crate) fn is_root_of_schema(root: &Name) -> bool {
    match &*root.local {
        "schema" => *root.namespace == *XSD_NAMESPACE || crate::schematron::is_schematron(&root.namespace),
        "grammar" | "element" => *root.namespace == *relaxng::NAMESPACE,
        _ => false,
    }
}

fn looks_compact(input: &Input) -> bool {
    input.read_text().is_ok_and(|text| text.contains('{') && (text.contains("element ") || text.contains("include ")))
}

/// `None` for text that is `.sire` or compact RELAX NG.
fn kind(input: &Input, options: &ReadOptions) -> Result<Option<Kind>> {
    let name = input.name().to_ascii_lowercase();
    let by_extension = [
        ("sire", Kind::Sire),
        ("xsd", Kind::Xsd),
        ("rng", Kind::Rng),
        ("rnc", Kind::Rnc),
        ("dtd", Kind::Dtd),
        ("wsdl", Kind::Xsd),
        ("sch", Kind::Schematron),
    ];
    if let Some((_, kind)) = by_extension
        .iter()
        .find(|(extension, _)| name.trim_end_matches(".gz").rsplit_once('.').is_some_and(|parts| parts.1 == *extension))
    {
        return Ok(Some(*kind));
    }
    match root_name(input, options) {
        Ok(root) if [XSD_NAMESPACE, xsd::WSDL_NAMESPACE].contains(&&*root.namespace) => Ok(Some(Kind::Xsd)),
        Ok(root) if *root.namespace == *relaxng::NAMESPACE => Ok(Some(Kind::Rng)),
        Ok(root) if crate::schematron::is_schematron(&root.namespace) => Ok(Some(Kind::Schematron)),
        Ok(_) => Ok(Some(Kind::Document)),
        Err(error) => {
            let Ok(text) = input.read_whole(Flavor::Document, options.limits.tag_size) else { return Ok(None) };
            let text = text.trim_start();
            match text.starts_with("<!") || text.starts_with("<?") || text.starts_with('%') && text.contains("<!") {
                true if DECLARATIONS.iter().any(|mark| text.contains(mark)) && !text.contains("<!DOCTYPE") => {
                    Ok(Some(Kind::Dtd))
                }
                true if text.starts_with('<') => Err(error),
                _ if text.starts_with('<') && text.contains("xmlns") => Err(error),
                _ => Ok(None),
            }
        }
    }
}
