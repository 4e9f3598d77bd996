//! What `infer` and `outliers` have in common: reading inputs into a sample.

use sire::infer::Sample;
use sire::{Input, ReadOptions};

use super::console;
use super::outcome::Outcome;
use super::progress::Progress;

#[derive(clap::Args)]
pub struct Sampling {
    /// Let each element of this name count as a document
    #[arg(long, value_name = "NAME")]
    records: Option<String>,
    /// A text that stands for no value, and so decides no datatype; this may repeat
    #[arg(long, value_name = "TEXT")]
    pub null: Vec<String>,
    /// Leave out bad documents, with a warning for each
    #[arg(long)]
    pub skip_bad: bool,
}

impl Sampling {
    /// Returns the inputs that were good too. With `rereads`, they can be read again.
    pub fn read(&self, inputs: &[Input], mut read: ReadOptions, rereads: bool) -> Outcome<(Sample, Vec<Input>)> {
        let reusable =
            |input: &Input| if rereads && input.size().is_none() { input.reusable() } else { Ok(input.clone()) };
        // What cannot be read is reported with the other bad ones.
        let inputs: Vec<Input> = inputs.iter().map(|input| reusable(input).unwrap_or_else(|_| input.clone())).collect();
        let progress = Progress::watch(&mut read, &inputs);
        let mut sample = self.records.iter().fold(Sample::new(read), |sample, name| sample.with_records(name));
        sample.add_all(&inputs, |error| {
            if !self.skip_bad {
                return Err(error);
            }
            progress.aside(|| console::warning(format_args!("skipped {error}")));
            Ok(())
        })?;
        let added: std::collections::HashSet<&str> = sample.files().collect();
        let good = inputs.iter().filter(|input| added.contains(input.name())).cloned().collect();
        Ok((sample, good))
    }
}
