use std::path::PathBuf;

use sire::{Schema, Validator};

use super::judging::Judging;
use super::outcome::{Outcome, Stop};
use super::{args, console};

/// Check documents against a schema
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  sire validate docs.sire docs new.xml
  sire validate docs.sire docs --output json
  sire validate docs.sire docs --summary
  sire validate docs.sire docs --fix
  sire validate envelope.xsd --with body.xsd message.xml
  sire validate invoice.xsd --with rules.sch invoices")]
pub struct Args {
    /// A .sire, .xsd, .rng, .rnc, .dtd, .wsdl or .sch file, or `-` for standard input
    schema: PathBuf,
    /// Files, folders, or `-` for standard input
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    with: args::With,
    #[command(flatten)]
    judging: Judging,
    #[command(flatten)]
    root: args::Root,
    #[command(flatten)]
    reading: args::ReadFlags,
}

impl Args {
    pub fn run(self) -> Outcome {
        args::check_stdin(self.inputs.iter().chain([&self.schema]).chain(&self.with.with))?;
        self.judging.check_flags(&self.inputs)?;
        let read = self.judging.for_checking(self.reading.resolve()?);
        let schemas = self.with.schemas(&args::input(Some(&self.schema)), &read);
        if let Err(Stop::Library(error)) = &schemas {
            self.judging.log_broken_schema(error, &self.schema.to_string_lossy())?;
        }
        let schemas = schemas?;
        schemas.iter().flat_map(Schema::validation_warnings).for_each(console::coded_warning);
        if read.phase.is_some() && !schemas.iter().any(Schema::has_schematron) {
            return Err(Stop::Message("--phase needs Schematron rules: a .sch file, or --schematron".into()));
        }
        if !read.params.is_empty() && !schemas.iter().any(Schema::has_schematron) {
            return Err(Stop::Message("--param needs Schematron rules: a .sch file, or --schematron".into()));
        }
        if read.schematron && !schemas.iter().any(Schema::has_schematron) {
            console::note("--schematron found no rules in the schema");
        }
        let schemas = schemas.into_iter().map(|schema| self.root.apply(schema)).collect::<Outcome<Vec<_>>>()?;
        let inputs = self.judging.named(args::documents(&self.inputs)?);
        let tally = self.judging.print(&inputs, read, |read, options, take| {
            let validator = Validator::all(&schemas, read.clone());
            let validator = if self.judging.strict { validator.strict() } else { validator };
            let validator = if self.judging.check_ids { validator.checking_ids() } else { validator };
            let validator = if self.judging.wants_svrl() { validator.with_svrl() } else { validator };
            validator.diagnose(&inputs, options, take);
            // Freeing a large schema takes longer than checking a small document.
            std::mem::forget(validator);
        })?;
        std::mem::forget(schemas);
        if self.judging.has_terminal() {
            console::note(format_args!("{} valid, {} invalid", tally.counts.valid, inputs.len() - tally.counts.valid));
        }
        if let Some(name) =
            tally.likely_schema.filter(|name| self.inputs.iter().any(|path| path.as_os_str() == &**name))
        {
            console::note(format_args!("{name} was read as a document; if it is a second schema, write --with {name}"));
        }
        Ok(tally.status)
    }
}
