use std::path::{Path, PathBuf};

use sire::export::{Format, Options};

use super::{Outcome, Status, Stop, args, console, output, watchdog};

/// Write a schema in another format, and say what that loses
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  sire export docs.sire --to xsd11 -o docs.xsd
  sire infer docs | sire export --to rng")]
pub struct Args {
    /// A .sire file [default: standard input]
    schema: Option<PathBuf>,
    /// rng, rnc, dtd, xsd, xsd11, json-schema, html, dot, or a plugin's name or folder
    #[arg(long, value_name = "FORMAT")]
    to: String,
    /// Write here; further files go beside it
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Exit 1 and write nothing if anything would be lost
    #[arg(long)]
    exact: bool,
    /// The root's name, for a schema that is one bare expression [default: root]
    #[arg(long, value_name = "NAME")]
    root: Option<String>,
    /// The most names that one content model may be unfolded into
    #[arg(long, value_name = "NAMES", default_value_t = Options::default().budget)]
    budget: usize,
    #[command(flatten)]
    search: Search,
    #[command(flatten)]
    limits: args::SchemaLimits,
}

#[derive(clap::Args)]
pub struct Search {
    /// Look for plugins here, before the folders in SIRE_FORMAT_PATH and the built-in formats
    #[arg(long, value_name = "FOLDER")]
    format_dir: Vec<PathBuf>,
}

impl Search {
    pub fn folders(&self) -> Outcome<Vec<PathBuf>> {
        if let Some(missing) = self.format_dir.iter().find(|folder| !folder.is_dir()) {
            return Err(Stop::Message(format!("--format-dir {}: there is no such folder", missing.display())));
        }
        let path = std::env::var_os("SIRE_FORMAT_PATH").unwrap_or_default();
        Ok(self
            .format_dir
            .iter()
            .cloned()
            .chain(std::env::split_paths(&path).filter(|folder| folder.is_dir()))
            .collect())
    }
}

impl Args {
    pub fn run(self) -> Outcome {
        let format = Format::find(&self.to, &self.search.folders()?)?;
        let schema = args::schema(self.schema.as_deref(), &self.limits.resolve())?;
        let target = self.output.as_deref().filter(|path| !args::is_stdin(path));
        let mut options = Options::default();
        (options.root, options.budget) = (self.root, self.budget);
        options.file_name = target.and_then(Path::file_name).map(|name| name.to_string_lossy().into_owned());
        let export = watchdog::guard(format.folder(), || format.export(&schema, &options))?;

        export.losses.iter().for_each(console::warning);
        if self.exact && !export.losses.is_empty() {
            console::error(format_args!(
                "{} cannot say all that the schema does, so nothing was written",
                format.name()
            ));
            return Ok(Status::No);
        }
        let Some(target) = target else {
            let [file] = &export.files[..] else {
                let count = export.files.len();
                return Err(Stop::Message(format!(
                    "this export is {count} files, one for each namespace; use -o FILE"
                )));
            };
            return output::print(&file.text).map(|()| Status::Yes);
        };
        // The main file is replaced last, so it never refers to one that is not there.
        let further = export.files[1..].iter().map(|file| (target.with_file_name(&file.name), file.text.as_str()));
        let files: Vec<_> = further.chain([(target.to_owned(), export.files[0].text.as_str())]).collect();
        files.iter().try_for_each(|(path, _)| output::check_not_read(Some(path), self.schema.as_deref()))?;
        output::replace(&files)?;
        Ok(Status::Yes)
    }
}
