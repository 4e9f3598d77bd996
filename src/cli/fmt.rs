use std::io::Read;
use std::path::{Path, PathBuf};

use sire::{Expr, Limits, Log, Notation, Schema};

use super::files::Target;

use super::outcome::{Outcome, Status, Stop};
use super::{args, console, output};

/// Print schemas in canonical form, with their comments
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  sire fmt --write docs.sire
  sire fmt --check *.sire
  echo 'a* b c? & d+' | sire fmt --chars")]
pub struct Args {
    /// .sire files [default: standard input]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Replace each file by its canonical form
    #[arg(long, requires = "files")]
    write: bool,
    /// Name the files that are not in canonical form, and exit 1 if there are any
    #[arg(long, conflicts_with = "write")]
    check: bool,
    /// Read and print one expression in the paper's notation, where each character is a symbol
    #[arg(long)]
    chars: bool,
    #[command(flatten)]
    limits: args::SchemaLimits,
}

impl Args {
    pub fn run(self) -> Outcome {
        args::check_stdin(&self.files)?;
        let limits = self.limits.resolve();
        let statuses = self.files.iter().map(|path| self.format(Some(path), &limits).unwrap_or_else(console::report));
        statuses.max().map_or_else(|| self.format(None, &limits), Ok)
    }

    fn format(&self, path: Option<&Path>, limits: &Limits) -> Outcome {
        let input = args::input(path);
        if input.name().ends_with(".sch") {
            Schema::load(&input, &sire::ReadOptions::default())?.require_grammar()?;
        }
        let text = input.read_text()?;
        let (is_canonical, canonical) = if self.chars {
            let canonical = Expr::parse(&text, Notation::Chars, limits)?.print(Notation::Chars) + "\n";
            (canonical == text, canonical)
        } else {
            let schema = Schema::parse(&text, input.name(), limits)?;
            schema.warnings().iter().for_each(console::warning);
            let canonical = schema.to_string();
            (canonical == text || (self.check && format!("{schema:#}") == text), canonical)
        };
        match path {
            _ if self.check && !is_canonical => {
                output::print(format!("{}: not in canonical form\n", console::printable(input.name())))?;
                return Ok(Status::No);
            }
            Some(path) if self.write && is_packed(path) => {
                return Err(Stop::Message(format!("{}: is packed; unpack it to use --write", input.name())));
            }
            Some(path) if self.write && (!is_canonical || args::is_stdin(path)) => {
                Target::new(Some(path)).write(&canonical, &[], &Log::default())?
            }
            _ if self.check || self.write => {}
            _ => output::print(canonical)?,
        }
        Ok(Status::Yes)
    }
}

fn is_packed(path: &Path) -> bool {
    let mut magic = [0; 3];
    path.is_file()
        && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut magic)).is_ok()
        && matches!(&magic, [0x1F, 0x8B, _] | b"BZh")
}
