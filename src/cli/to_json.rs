use super::converting::Converting;
use super::outcome::Outcome;
use super::output::Stdout;

/// Print each valid document, or each record, as a line of JSON
#[derive(clap::Args)]
#[command(
    override_usage = "sire to-json [OPTIONS] <SCHEMA|--infer> <INPUT>...",
    after_help = "\
Example:
  sire to-json docs.sire book.xml > book.json
  sire to-json dblp.sire dblp.xml --records article > articles.jsonl"
)]
pub struct Args {
    #[command(flatten)]
    converting: Converting,
}

impl Args {
    pub fn run(self) -> Outcome {
        let conversion = self.converting.prepare()?;
        conversion.run(None, |validator, inputs, options, _, on_event| {
            validator.write_records(inputs, options, Stdout::new(), on_event)
        })
    }
}
