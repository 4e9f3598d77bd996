//! Arguments that several commands share, and the inputs that they name.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use sire::check::Config;
use sire::{Found, Input, Limits, ReadOptions, Schema, XsdVersion};

use super::console;
use super::outcome::{Outcome, Stop};

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Output {
    /// For people
    #[default]
    Text,
    /// For programs
    Json,
}

/// The limits for commands that read no documents.
#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
pub struct SchemaLimits {
    /// Parentheses or entities open at once
    #[arg(long, value_name = "N", hide_short_help = true, default_value_t = Limits::default().nesting,
        value_parser = clap::builder::RangedU64ValueParser::<usize>::new().range(..=Limits::MAX_NESTING as u64))]
    max_nesting: usize,
    /// Alternatives followed at once in an expression that repeats a name
    #[arg(long, value_name = "N", hide_short_help = true, default_value_t = Limits::default().states)]
    max_states: usize,
}

impl SchemaLimits {
    pub fn resolve(&self) -> Limits {
        let mut limits = Limits::default();
        (limits.nesting, limits.states) = (self.max_nesting, self.max_states);
        limits
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
pub struct AllLimits {
    /// Elements open at once
    #[arg(long, value_name = "N", hide_short_help = true, default_value_t = Limits::default().depth)]
    max_depth: usize,
    /// Length of one name
    #[arg(long, value_name = "BYTES", hide_short_help = true, default_value_t = Limits::default().name_size)]
    max_name_size: usize,
    /// Length of one tag, comment, CDATA section, processing instruction or DTD
    #[arg(long, value_name = "BYTES", hide_short_help = true, default_value_t = Limits::default().tag_size)]
    max_tag_size: usize,
    /// Length of one attribute value or typed text
    #[arg(long, value_name = "BYTES", hide_short_help = true, default_value_t = Limits::default().value_size)]
    max_value_size: usize,
    /// Memory for the content of the open elements that have assertions
    #[arg(long, value_name = "BYTES", hide_short_help = true, default_value_t = Limits::default().held_size)]
    max_held_size: usize,
    /// Distinct names in a document or a sample
    #[arg(long, value_name = "N", hide_short_help = true, default_value_t = Limits::default().names)]
    max_names: usize,
    /// Distinct child names in an element whose order is inferred
    #[arg(long, value_name = "N", hide_short_help = true, default_value_t = Limits::default().children)]
    max_children: usize,
    /// Bytes that entities may add for each byte read, after the first 8 MB
    #[arg(long, value_name = "N", hide_short_help = true, default_value_t = Limits::default().amplification)]
    max_amplification: usize,
    /// Bytes that a zip or bzip2 file may unpack to for each of its own, after the first 128 MiB
    #[arg(long, value_name = "N", hide_short_help = true, default_value_t = Limits::default().compression_ratio)]
    max_compression_ratio: usize,
    #[command(flatten)]
    schema: SchemaLimits,
}

impl AllLimits {
    pub fn resolve(&self) -> Limits {
        let mut limits = self.schema.resolve();
        limits.depth = self.max_depth;
        limits.name_size = self.max_name_size;
        limits.tag_size = self.max_tag_size;
        limits.value_size = self.max_value_size;
        limits.held_size = self.max_held_size;
        limits.names = self.max_names;
        limits.children = self.max_children;
        limits.amplification = self.max_amplification;
        limits.compression_ratio = self.max_compression_ratio;
        limits
    }
}

/// Where the files that XML and schemas refer to are found.
#[derive(clap::Args)]
#[command(next_help_heading = "Finding files")]
pub struct Finding {
    /// An OASIS XML catalog [default: those in XML_CATALOG_FILES, or else the system's]
    #[arg(long, value_name = "FILE")]
    catalog: Vec<PathBuf>,
    /// Let documents refer to DTDs, entities, schemas and inclusions in this folder and below
    #[arg(long, value_name = "FOLDER")]
    allow_dir: Vec<PathBuf>,
    /// Read XSDs as 1.0 or 1.1 [default: 1.1 for one that uses it]
    #[arg(long, value_name = "VERSION", value_parser = xsd_version)]
    xsd_version: Option<XsdVersion>,
    #[command(flatten)]
    limits: AllLimits,
}

impl Finding {
    pub fn resolve(&self) -> Outcome<ReadOptions> {
        self.catalog.iter().try_for_each(|path| check_named("--catalog", path, false))?;
        self.allow_dir.iter().try_for_each(|path| check_named("--allow-dir", path, true))?;
        let mut options = ReadOptions::default();
        options.catalogs = [self.catalog.clone(), ReadOptions::default_catalogs()].concat();
        options.allowed_folders = self.allow_dir.clone();
        options.xsd_version = self.xsd_version;
        options.limits = self.limits.resolve();
        Ok(options)
    }
}

fn xsd_version(text: &str) -> Result<XsdVersion, &'static str> {
    match text {
        "1.0" => Ok(XsdVersion::V1_0),
        "1.1" => Ok(XsdVersion::V1_1),
        _ => Err("expected 1.0 or 1.1"),
    }
}

/// The reader passes over what it cannot have, but what the user named must be there.
fn check_named(flag: &str, path: &Path, is_folder: bool) -> Outcome<()> {
    let fault = match path.metadata() {
        Ok(found) if found.is_dir() == is_folder => return Ok(()),
        Ok(_) => if is_folder { "is not a folder" } else { "is a folder" }.into(),
        Err(cause) => format!("cannot be read: {cause}"),
    };
    Err(Stop::Message(format!("{flag} {}: {fault}", path.display())))
}

#[derive(clap::Args)]
#[command(next_help_heading = "Reading documents")]
pub struct ReadFlags {
    /// Threads to use; results are the same at any number [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Use this DTD for entities and attribute defaults, in place of the one that a document names
    #[arg(long, value_name = "FILE")]
    dtd: Option<PathBuf>,
    /// Read external general entities, from the document's or the DTD's folder or below
    #[arg(long)]
    external_entities: bool,
    /// Replace each xi:include by what it names, from the document's folder or below
    #[arg(long)]
    xinclude: bool,
    /// Pass over each DOCTYPE, even a broken one
    #[arg(long)]
    no_dtd: bool,
    /// Let a file hold many documents, one after the other
    #[arg(long)]
    concatenated: bool,
    #[command(flatten)]
    finding: Finding,
}

impl ReadFlags {
    /// Without this machine's own catalogs, for a result that is checked in.
    #[cfg(feature = "fetch")]
    pub fn for_any_machine(&self) -> Outcome<ReadOptions> {
        let mut options = self.resolve()?;
        options.catalogs.clone_from(&self.finding.catalog);
        Ok(options)
    }

    pub fn resolve(&self) -> Outcome<ReadOptions> {
        self.dtd.iter().try_for_each(|path| check_named("--dtd", path, false))?;
        let mut options = self.finding.resolve()?;
        (options.no_dtd, options.concatenated) = (self.no_dtd, self.concatenated);
        options.threads = self.threads.unwrap_or(0);
        options.dtd = self.dtd.clone();
        options.external_entities = self.external_entities;
        options.xinclude = self.xinclude;
        Ok(options)
    }
}

#[derive(clap::Args)]
pub struct Root {
    /// Only documents with this root; a local name will do where it is unambiguous
    #[arg(long, value_name = "NAME")]
    pub root: Option<String>,
}

impl Root {
    pub fn apply(&self, schema: Schema) -> Outcome<Schema> {
        Ok(self.root.iter().try_fold(schema, |schema, root| schema.with_root(root))?)
    }
}

#[derive(clap::Args)]
pub struct Prefixes {
    /// Write the names of this namespace with this prefix; an empty P sets the default namespace
    #[arg(long, value_name = "P=URI", value_parser = prefix_and_uri)]
    prefix: Vec<(String, String)>,
}

pub fn prefix_and_uri(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(prefix, uri)| (prefix.into(), uri.into())).ok_or("write it as PREFIX=URI")
}

impl Prefixes {
    pub fn apply(&self, schema: Schema) -> Outcome<Schema> {
        Ok(self.prefix.iter().try_fold(schema, |schema, (prefix, uri)| schema.with_prefix(prefix, uri))?)
    }
}

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

/// One file, or standard input for `-` or nothing.
pub fn input(path: Option<&Path>) -> Input {
    match path.filter(|path| !is_stdin(path)) {
        Some(path) => ReadOptions::default().input(path),
        None => {
            if path.is_none() && std::io::stdin().is_terminal() {
                console::note("reading standard input; end it with Ctrl-D");
            }
            Input::stdin()
        }
    }
}

#[derive(clap::Args)]
pub struct With {
    /// A further schema. XSDs are joined into one set; in `validate`, `check`, `to-json` and `to-parquet`, those of other kinds must each hold
    #[arg(long, value_name = "SCHEMA")]
    pub with: Vec<PathBuf>,
}

impl With {
    /// Reads schemas of any format.
    pub fn schemas(&self, first: &Input, options: &ReadOptions) -> Outcome<Vec<Schema>> {
        let inputs: Vec<Input> =
            [first.clone()].into_iter().chain(self.with.iter().map(|path| input(Some(path)))).collect();
        let schemas = Schema::load_all(&inputs, options)?;
        console::remarks(&options.log);

        Ok(schemas)
    }

    /// For a command that works on one schema. It shows the warnings.
    pub fn schema(&self, first: &Input, options: &ReadOptions) -> Outcome<Schema> {
        let only = self.joined(first, options)?;
        only.warnings().iter().for_each(console::coded_warning);
        Ok(only)
    }

    pub fn joined(&self, first: &Input, options: &ReadOptions) -> Outcome<Schema> {
        let message = "--with can join only XSD and WSDL files here; `validate`, `check` and `to-json` take schemas of all kinds together";
        let schemas = self.schemas(first, options)?;
        schemas.iter().try_for_each(Schema::require_grammar)?;
        let [only] = schemas.try_into().map_err(|_| Stop::Message(message.into()))?;
        Ok(only)
    }

    /// For a command that reads a schema only with `flag`.
    pub fn check_needed(&self, has_flag: bool, flag: &str) -> Outcome<()> {
        if has_flag || self.with.is_empty() { Ok(()) } else { Err(Stop::Message(format!("--with needs {flag}"))) }
    }
}

/// Refuses to read standard input twice: the second reader would find it empty.
pub fn check_stdin<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Outcome<()> {
    match paths.into_iter().filter(|path| is_stdin(path)).count() {
        0 | 1 => Ok(()),
        _ => Err(Stop::Message("standard input (`-`) can be read only once".into())),
    }
}

/// The documents in `paths`; there is at least one.
pub fn documents(paths: &[PathBuf]) -> Outcome<Vec<Input>> {
    check_stdin(paths)?;
    let found = Input::find(paths);
    note_passed_over(&found);
    if found.inputs.is_empty() { Err(no_documents(paths)) } else { Ok(found.inputs) }
}

pub fn note_passed_over(found: &Found) {
    found.warnings.iter().for_each(console::coded_warning);
    match found.passed_over {
        0 => {}
        1 => console::note("passed over 1 file that is not XML"),
        count => console::note(format!("passed over {count} files that are not XML")),
    }
    match found.left_out {
        0 => {}
        1 => console::note("left out 1 file or folder, as sire.yaml says"),
        count => console::note(format!("left out {count} files and folders, as sire.yaml says")),
    }
}

pub fn no_documents(paths: &[PathBuf]) -> Stop {
    let folders: Vec<_> = paths.iter().map(|path| path.to_string_lossy()).collect();
    Stop::Message(format!("no XML documents in {}", folders.join(", ")))
}

#[derive(clap::Args)]
pub struct ConfigFile {
    /// Which schemas documents have [default: sire.yaml, here or in the nearest folder above]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
}

impl ConfigFile {
    pub fn read(&self) -> Outcome<Config> {
        Ok(self.config.as_deref().map_or_else(|| Config::find(Path::new(".")), Config::read)?)
    }
}
