//! Widens a schema as little as new documents need.
//!
//! `survey` files the checker's diagnostics under the types that they concern. The `editor` then widens those
//! rules: their `values`, and their `content` step by step. Rules for new names come from plain inference. What that
//! cannot mend is left to `fallbacks`.

mod content;
mod editor;
mod fallbacks;
mod growth;
mod survey;
mod values;

use editor::{Editor, Groups};
use fallbacks::Constraint;
use survey::Survey;

use super::namespaces;
use super::options::{Inference, Options};
use super::sample::Sample;
use crate::code::Code;
use crate::diagnostic::Diagnostic;
use crate::diff;
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::reader::Session;
use crate::schema::{Dialect, ElementType, Grammar, Schema};
use crate::source::Place;
use crate::validate::Validator;
use crate::xml::{Input, ReadOptions};

/// A round can show more: an element that gets a rule, or a type, is then checked by it.
const MOST_ROUNDS: usize = 200;

/// `schema`, widened to accept `inputs` as well. All other rules and all comments stay as they are, and
/// [`Inference::changes`] has each change with the place that forced it. If a document of `schema` may be refused
/// afterwards, a warning says what would be wrong with it.
///
/// ```
/// use sire::{Input, ReadOptions, infer};
///
/// let inputs = [Input::bytes("new.xml", "<book><title/><title/></book>")];
/// let wider = infer::extend(&"book = title year".parse()?, &inputs, &infer::Options::default(), &ReadOptions::default())?;
/// assert_eq!(wider.model.to_string(), "book = title+ year?\n");
/// assert_eq!(wider.changes[0].to_string(), "new.xml:1:1: book: <title> may now repeat");
/// # Ok::<(), sire::Error>(())
/// ```
///
/// # Errors
/// If an input is bad, or `schema` is a bare expression.
pub fn extend(schema: &Schema, inputs: &[Input], options: &Options, read: &ReadOptions) -> Result<Inference<Schema>> {
    schema.require_grammar()?;
    if schema.is_bare() {
        return Err(Error::new(ErrorKind::Usage, "--extend needs a schema with rules, and this is a bare expression"));
    }
    let inputs = inputs.iter().map(Input::repeatable).collect::<Result<Vec<_>>>()?;
    let mut sample = Sample::new(read.clone());
    sample.add_all(&inputs, Err)?;
    let Inference { model: inferred, mut warnings, .. } = sample.infer(&Options {
        generalize: false,
        false_alarms: None,
        annotate: false,
        explain: false,
        ..options.clone()
    })?;
    let quiet = ReadOptions { log: Default::default(), progress: None, ..read.clone() };
    let mut wider = Schema { warnings: Vec::new(), dtd: None, ..schema.clone() };
    let mut changes = Vec::new();
    let mut suspects: Vec<&Input> = inputs.iter().collect();
    for round in 0.. {
        let validator = Validator::new(&wider, quiet.clone());
        let mut faults = Violations::find(&validator, &suspects, &quiet)?;
        // A name that has got a rule can make an input fail that passed before.
        if faults.inputs.is_empty() && suspects.len() < inputs.len() {
            faults = Violations::find(&validator, &Vec::from_iter(&inputs), &quiet)?;
        }
        // Valid inputs can have leading zeros in a number.
        let surveys_all = round == 0 && schema.dialect == Dialect::Sire && has_plain_number(&validator.tables.grammar);
        if faults.violations.is_empty() && !surveys_all {
            break;
        }
        let mut survey = Survey::new(&validator.tables, &read.limits);
        for input in if surveys_all { &suspects } else { &faults.inputs } {
            validator.check(&mut drop, u64::MAX, |checker| {
                Session::new(&quiet).read_dyn(input, &mut survey.following(checker))
            })?;
        }
        let groups = Groups::of(&wider);
        let editor = || Editor::new(&wider, &groups, &validator.tables, &inferred, &read.limits);
        let (mut next, mut notes) = editor().apply(survey);
        let first = faults.violations.first();
        if next == wider && first.is_none() {
            break;
        }
        if next == wider {
            (next, notes) = fallbacks::apply(editor(), &faults.violations);
        }
        if let Some((place, first)) = first.filter(|_| next == wider || round == MOST_ROUNDS) {
            let message = format!("no wider rule accepts this, so change the schema by hand: {first}");
            return Err(Error::new(ErrorKind::Usage, message).at(place.clone()));
        }
        wider = next;
        changes.extend(notes);
        let wishes = options.prefixes.iter().map(|(prefix, uri)| (&**prefix, &**uri));
        wider.declare_namespaces(wishes.chain(namespaces::wishes(sample.summary())));
        suspects = faults.inputs;
    }
    if !changes.is_empty() {
        warnings.extend(losses(schema, &wider));
    }
    Ok(Inference { model: wider, warnings, changes, explanations: Vec::new(), forecast: None, needs_validation: false })
}

fn has_plain_number(grammar: &Grammar) -> bool {
    let texts = |element: &'_ ElementType| {
        element.named_attributes().map(|(_, text)| text).chain([&element.text]).any(survey::is_plain_number)
    };
    grammar.types.iter().any(texts)
}

struct Violations<'a> {
    inputs: Vec<&'a Input>,
    /// The first for each rule and cause.
    violations: Vec<(Place, Diagnostic)>,
}

impl<'a> Violations<'a> {
    fn find(validator: &Validator, inputs: &[&'a Input], read: &ReadOptions) -> Result<Violations<'a>> {
        let mut faults = Violations { inputs: Vec::new(), violations: Vec::new() };
        let mut seen = foldhash::HashSet::default();
        for &input in inputs {
            let mut is_valid = true;
            let mut report = |violation: Diagnostic| {
                is_valid &= !violation.is_error();
                if violation.is_error() && seen.insert((violation.rule.clone(), Constraint::of(&violation))) {
                    faults.violations.push((violation.span.place(input.name()), violation));
                }
            };
            validator.check(&mut report, u64::MAX, |checker| Session::new(read).read_split(input, checker))?;
            if !is_valid {
                faults.inputs.push(input);
            }
        }
        Ok(faults)
    }
}

/// What documents of the old schema may now be refused for.
fn losses(old: &Schema, wider: &Schema) -> Vec<Warning> {
    const MOST_LISTED: usize = 20;
    let (changes, undecided) = diff::narrowings(old, wider);
    let refused = changes.iter().map(|change| format!("documents of the old schema may now fail: {change}"));
    let open =
        undecided.iter().map(|doubt| format!("documents of the old schema are not shown to pass still: {doubt}"));
    let mut messages: Vec<String> = refused.chain(open).collect();
    if messages.len() > MOST_LISTED + 1 {
        let rest = messages.drain(MOST_LISTED..).count();
        messages.push(format!("and {rest} more like these, which `sire diff` lists"));
    }
    messages.into_iter().map(|message| Warning::new(Code::InferenceCaveat, message)).collect()
}
