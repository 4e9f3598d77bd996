use std::fmt::Write;
use std::path::PathBuf;

use sire::diff::{self, Answer, Change, ColumnChange, Comparison, Relation};

use super::files::Target;
use super::outcome::{Outcome, Status, Stop};
use super::{args, console, output};

/// Say how two schemas' languages relate; exit 0 only if NEW accepts all that OLD does
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  sire diff last-year.sire docs.sire --witness now-invalid.xml")]
pub struct Args {
    /// The schema that documents were valid under
    old: PathBuf,
    /// The schema that is to replace it
    new: PathBuf,
    /// Write here a document that OLD accepts and NEW rejects, if there is one
    #[arg(long, value_name = "FILE")]
    witness: Option<PathBuf>,
    /// Also compare the columns that these records have in a table, and exit 1 if one changes its type or goes
    #[arg(long, value_name = "NAME")]
    records: Option<String>,
    #[command(flatten)]
    root: args::Root,

    #[command(flatten)]
    with: args::With,
    #[command(flatten)]
    finding: args::Finding,
}

impl Args {
    pub fn run(self) -> Outcome {
        args::check_stdin([&self.old, &self.new])?;
        let (read, inputs) = (self.finding.resolve()?, [&self.old, &self.new].map(|path| args::input(Some(path))));
        let old = self.root.apply(self.with.schema(&inputs[0], &read)?)?;
        let new = self.root.apply(self.with.schema(&inputs[1], &read)?)?;
        let target = Target::new(self.witness.as_deref());
        target.spare(&inputs, &read.log)?;
        let mut options = sire::RecordOptions::default();
        options.records = self.records;
        let columns = options.records.as_ref().map(|_| diff::columns(&old, &new, &options)).transpose()?;
        let comparison = diff::compare(&old, &new);
        output::print(report(&comparison, &self.old.to_string_lossy(), &self.new.to_string_lossy()))?;
        columns.iter().try_for_each(|changes| output::print(column_report(changes)))?;
        match (comparison.new_accepts_old, &self.witness) {
            (Answer::Yes | Answer::Undecided { .. }, _) if columns.iter().flatten().any(ColumnChange::breaks) => {
                Ok(Status::No)
            }
            (Answer::Yes, _) => Ok(Status::Yes),
            (Answer::Undecided { .. }, _) => Ok(Status::Failed),
            (Answer::No { .. }, None) => Ok(Status::No),
            (Answer::No { witness: Some(text) }, Some(_)) => {
                target.write(&text, &inputs, &read.log).map(|()| Status::No)
            }
            (Answer::No { witness: None }, Some(_)) => Err(Stop::Message("the witness is too large to write".into())),
        }
    }
}

fn column_report(changes: &[ColumnChange]) -> String {
    if changes.is_empty() {
        return "\nThe table keeps its columns.\n".into();
    }
    let line = |change: &ColumnChange| format!("  {} {change}\n", if change.breaks() { '-' } else { '+' });
    format!("\nColumns of the table:\n{}", changes.iter().map(line).collect::<String>())
}

/// A long report leads with a count, and then has all that rejects old documents before the rest.
fn list(changes: &[Change], text: &mut String) {
    const LONG: usize = 20;
    if changes.len() < LONG {
        return by_element(&changes.iter().collect::<Vec<_>>(), text);
    }
    let elements = changes.chunk_by(|one, next| one.element == next.element).count();
    let (narrowing, widening): (Vec<&Change>, Vec<&Change>) = changes.iter().partition(|change| change.narrows);
    _ = writeln!(
        text,
        "{} changes in {elements} elements: {} reject old documents (-), {} accept new ones (+)",
        changes.len(),
        narrowing.len(),
        widening.len()
    );
    for part in [narrowing, widening] {
        let own = shared_changes(&part, text);
        by_element(&own, text);
    }
}

fn by_element(changes: &[&Change], text: &mut String) {
    for changes in changes.chunk_by(|one, next| one.element == next.element) {
        _ = writeln!(text, "\n{}", changes[0].element);
        changes
            .iter()
            .for_each(|change| _ = writeln!(text, "  {} {}", if change.narrows { '-' } else { '+' }, change.message));
    }
}

/// Lists the changes that many elements share, and returns the others.
fn shared_changes<'a>(changes: &[&'a Change], text: &mut String) -> Vec<&'a Change> {
    const MANY: usize = 4;

    let mut holders: indexmap::IndexMap<(bool, &str), Vec<&str>> = indexmap::IndexMap::new();
    changes
        .iter()
        .for_each(|change| holders.entry((change.narrows, &change.message)).or_default().push(&change.element));
    holders.retain(|_, elements| elements.len() >= MANY);
    let mut by_holders: indexmap::IndexMap<&[&str], Vec<(bool, &str)>> = indexmap::IndexMap::new();
    holders.iter().for_each(|(change, elements)| by_holders.entry(elements).or_default().push(*change));
    for (elements, shared) in by_holders {
        _ = writeln!(text, "\nin {} elements: {}", elements.len(), console::some_of(elements));
        shared
            .iter()
            .for_each(|(narrows, message)| _ = writeln!(text, "  {} {message}", if *narrows { '-' } else { '+' }));
    }
    changes.iter().copied().filter(|change| !holders.contains_key(&(change.narrows, change.message.as_str()))).collect()
}

fn report(comparison: &Comparison, old: &str, new: &str) -> String {
    let mut text = match comparison.relation() {
        Some(Relation::Equal) => format!("equal: {new} accepts the same documents as {old}\n"),
        Some(Relation::Wider) => format!("wider: {new} accepts all that {old} does, and more\n"),
        Some(Relation::Narrower) => format!("narrower: {new} accepts only some of what {old} does\n"),
        Some(Relation::Incomparable) => "incomparable: each accepts documents that the other rejects\n".into(),
        None => "undecided: some rules are too complex to compare\n".into(),
    };
    comparison.left_out.iter().for_each(|sentence| _ = writeln!(text, "{sentence}"));
    list(&comparison.changes, &mut text);
    if !comparison.notes.is_empty() {
        _ = writeln!(text, "\nWith no effect on what is accepted:");
        comparison.notes.iter().for_each(|note| _ = writeln!(text, "  {note}"));
    }
    if comparison.relation().is_some() && !comparison.undecided.is_empty() {
        _ = writeln!(text, "\nCannot compare in full: {}", console::some_of(&comparison.undecided));
    }
    for (answer, first, second) in [(&comparison.new_accepts_old, old, new), (&comparison.old_accepts_new, new, old)] {
        _ = match answer {
            Answer::Yes if comparison.relation().is_some() => Ok(()),
            Answer::Yes => writeln!(text, "\n{second} accepts all that {first} does."),
            Answer::No { witness: Some(witness) } => {
                write!(text, "\n{first} accepts this, and {second} rejects it:\n{witness}")
            }
            Answer::No { witness: None } => {
                writeln!(text, "\n{second} rejects some of {first}'s documents, too large to show.")
            }
            Answer::Undecided { elements } => {
                writeln!(
                    text,
                    "\nCannot decide whether {second} accepts all that {first} does, in: {}",
                    console::some_of(elements)
                )
            }
        };
    }
    text
}
