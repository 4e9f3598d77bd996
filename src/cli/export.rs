use std::path::{Path, PathBuf};

use indexmap::{IndexMap, IndexSet};
use sire::Code;
use sire::export::{File, Format, Loss, Options};

use super::files::{self, Destination, Target};
use super::outcome::{Outcome, Status, Stop};
use super::{args, console, watchdog};

/// Write a schema in another format, and say what that loses
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  sire export docs.sire -o docs.rng
  sire export docs.sire --to xsd11 -o docs.xsd
  sire infer docs | sire export --to rng")]
pub struct Args {
    /// A .sire, .xsd, .rng, .rnc or .dtd file [default: standard input]
    schema: Option<PathBuf>,
    /// rng, rnc, dtd, xsd, xsd11, json-schema, typescript, html, dot, or a plugin's name or folder [default: by the extension of -o]
    #[arg(long, value_name = "FORMAT", required_unless_present = "output")]
    to: Option<String>,
    /// Write here; further files go beside it
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Exit 1 and write nothing if anything would be lost
    #[arg(long)]
    exact: bool,
    /// Only documents with this root. It also names the root of a bare expression, which is otherwise `root`
    #[arg(long, value_name = "NAME")]
    root: Option<String>,
    /// The most names that one content model may be unfolded into
    #[arg(long, value_name = "NAMES", default_value_t = Options::default().budget)]
    budget: usize,
    /// Give numbers and dates a pattern too, for legal values that some validators refuse
    #[arg(long)]
    guarded_types: bool,
    /// For JSON: describe one line of `to-json --records NAME`
    #[arg(long, value_name = "NAME")]
    records: Option<String>,
    /// For JSON: describe what `to-json --ordered` prints
    #[arg(long)]
    ordered: bool,
    /// For JSON: describe what `to-json --split-lists` prints
    #[arg(long)]
    split_lists: bool,
    /// For JSON: follow `to-json --null`
    #[arg(long = "null", value_name = "TEXT", allow_hyphen_values = true)]
    nulls: Vec<String>,
    /// For json-schema: give each date its `format` in place of a pattern, for code generators
    #[arg(long)]
    date_formats: bool,
    /// Print the data that the format's template sees, as JSON
    #[arg(long)]
    template_data: bool,
    #[command(flatten)]
    prefixes: args::Prefixes,

    #[command(flatten)]
    search: Search,
    #[command(flatten)]
    with: args::With,
    #[command(flatten)]
    finding: args::Finding,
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
        let folders = self.search.folders()?;
        let format = match &self.to {
            Some(name) => Format::find(name, &folders)?,
            None => Format::for_file(self.output.as_deref().unwrap_or(Path::new("")), &folders)?,
        };
        let (read, inputs) = (self.finding.resolve()?, [args::input(self.schema.as_deref())]);
        let schema = self.with.joined(&inputs[0], &read)?;
        // The export keeps the rules, or has them among its losses.
        schema
            .warnings()
            .iter()
            .filter(|warning| warning.code != sire::Code::RulesNotRun)
            .for_each(console::coded_warning);
        let schema = self.prefixes.apply(schema)?;
        let target = Target::new(self.output.as_deref());
        let main = match target.path().map(Destination::of).transpose()? {
            Some(Destination::File(main)) => Some(main),
            _ => None,
        };
        let mut options = Options::default();
        (options.root, options.budget, options.exact) = (self.root, self.budget, self.exact);
        (options.guarded_types, options.records, options.ordered) = (self.guarded_types, self.records, self.ordered);
        (options.split_lists, options.date_formats) = (self.split_lists, self.date_formats);
        options.nulls = self.nulls.clone();
        options.file_name = main.as_deref().and_then(Path::file_name).map(|name| name.to_string_lossy().into_owned());
        let write = if self.template_data { Format::template_data } else { Format::export };
        let export = watchdog::guard(format.folder(), || write(&format, &schema, &options))?;

        show(&export.losses);
        if self.exact && !export.losses.is_empty() {
            console::error(format_args!(
                "{} cannot say all that the schema does, so nothing was written",
                format.name()
            ));
            return Ok(Status::No);
        }
        let (first, further) = (&export.files[0], &export.files[1..]);
        let Some(main) = main.filter(|_| !further.is_empty()) else {
            if !further.is_empty() {
                let count = export.files.len();
                return Err(Stop::Message(format!(
                    "this export is {count} files, one for each namespace; use -o FILE, with a regular file"
                )));
            }
            return target.write(&first.text, &inputs, &read.log).map(|()| Status::Yes);
        };
        let mut files = Vec::new();
        for file in further {
            let path = main.with_file_name(&file.name);
            check_replaceable(&path, file, &main)?;
            files.push((path, file.text.as_str()));
        }
        // The main file is replaced last, so it never refers to one that is not there.
        files.push((main, &first.text));
        files.iter().try_for_each(|(path, _)| Target::new(Some(path)).spare(&inputs, &read.log))?;
        files::replace(&files)?;
        Ok(Status::Yes)
    }
}

/// A loss that several elements share is one line. So are many that differ only in the attribute, type or rules that
/// they name.
fn show(losses: &[Loss]) {
    const MANY: usize = 4;
    const MANY_OF_A_KIND: usize = 12;
    let mut by_kind: IndexMap<_, IndexMap<&str, Vec<&Loss>>> = IndexMap::new();
    for loss in losses {
        // That code covers unrelated losses, so each message is a kind of its own.
        let kind = (loss.code, (loss.code == Code::LossyExport).then_some(&*loss.message));
        by_kind.entry(kind).or_default().entry(&loss.message).or_default().push(loss);
    }
    for mut by_message in by_kind.into_values() {
        by_message.sort_by_cached_key(|_, same| std::cmp::Reverse(same.len()));
        let rest = by_message.split_off(by_message.len().min(MANY_OF_A_KIND));
        for same in by_message.into_values() {
            let others: Vec<String> = same[1..].iter().map(|loss| loss.subject()).collect();
            match same.len() {
                MANY.. => {
                    console::loss(same[0].code, format_args!("{}; likewise in {}", same[0], console::some_of(&others)))
                }
                _ => same.iter().for_each(|loss| console::loss(loss.code, loss)),
            }
        }
        let subjects: IndexSet<String> = rest.values().flatten().map(|loss| loss.subject()).collect();
        if !subjects.is_empty() {
            let subjects = console::some_of(&Vec::from_iter(subjects));
            console::warning(format_args!("there are {} more losses of that kind, in {subjects}", rest.len()));
        }
    }
}

/// The user named only the main file. One beside it is replaced only if an earlier export to that file wrote it, which
/// shows in that it names the main file. In a format whose further files do not, the main file names it.
fn check_replaceable(path: &Path, new: &File, main: &Path) -> Outcome<()> {
    let Ok(found) = path.symlink_metadata() else { return Ok(()) };
    let text = |path: &Path| std::fs::read_to_string(path).unwrap_or_default();
    let names = |text: &str, file: &Path| {
        let name = file.file_name().unwrap_or_default().to_string_lossy();
        percent_encoding::percent_decode_str(text).decode_utf8_lossy().contains(&*name)
    };
    let old = if found.is_file() { text(path) } else { String::new() };
    let is_part = if names(&new.text, main) { names(&old, main) } else { names(&text(main), path) };
    if found.is_file() && (is_part || old == new.text) {
        return Ok(());
    }
    let (path, main) = (path.display(), main.display());
    Err(Stop::Message(format!(
        "{path}: exists, and is no part of an earlier export to {main}; move it, or choose another name with -o"
    )))
}
