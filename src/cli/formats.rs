use std::fmt::Write;

use sire::export::Format;

use super::export::Search;
use super::outcome::{Outcome, Status};
use super::{console, output};

/// List the export formats and what each can express
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  sire formats --format-dir examples")]
pub struct Args {
    #[command(flatten)]
    search: Search,
}

impl Args {
    pub fn run(self) -> Outcome {
        let mut formats: Vec<Format> = Vec::new();
        for found in Format::all(&self.search.folders()?) {
            match found {
                Ok(format) if formats.iter().any(|earlier| earlier.name() == format.name()) => {}
                Ok(format) => formats.push(format),
                Err(error) => console::warning(error),
            }
        }
        let mut text = String::new();
        let width = formats.iter().map(|format| format.name().chars().count()).max().unwrap_or(0);
        for format in &formats {
            let origin = format.folder().map(|folder| format!(" (from {})", folder.display())).unwrap_or_default();
            _ = writeln!(text, "{:width$}  {}{origin}", format.name(), format.description().trim());
        }
        let heading = formats[0].supports().map(|(key, _)| key);
        let mut rows = vec![["format"].into_iter().chain(heading).map(String::from).collect()];
        for format in &formats {
            rows.push(
                [format.name()].into_iter().chain(format.supports().map(|pair| pair.1)).map(String::from).collect(),
            );
        }
        output::print(format!("{text}\n{}", output::table(&rows)))?;
        Ok(Status::Yes)
    }
}
