//! Sample documents for a schema.
//!
//! `instance` knows the smallest instance of each type, and `filler` adds to that. The result is a `draft`, which then
//! gets its `values` and meets its `keys` and `conditions`. The validator has the last word.

mod conditions;
mod draft;
mod filler;
mod instance;
mod keys;
mod roots;
mod values;
mod words;
mod writer;

use std::borrow::Cow;

pub(crate) use draft::{Drafts, Filling, Planned, Spot, Value};
use fastrand::Rng;
pub(crate) use filler::{Filler, Note, add_optional};
use foldhash::HashSet;
pub(crate) use instance::{Instances, OTHER_NAMESPACE, unused_name};
pub(crate) use values::assign;
pub(crate) use words::Wish;

use crate::diagnostic::Violation;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Name;
use crate::schema::{Attribute, Child, Grammar, KeyPlaces, Schema, Text, TypeId, ValueConstraint};
use crate::validate::Validator;
use crate::xml::{Input, ReadOptions};

/// Keys and references can spoil a document. Later tries add targets, or leave out what failed, and are smaller.
const TRIES: usize = 40;
/// The elements that a random document may have beyond those it must.
const ALLOWANCE: usize = 80;

/// How much of what is optional a sample has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Detail {
    /// Only what is required.
    Minimal,
    /// Some of it, as the seed decides.
    #[default]
    Random,
    /// Every attribute and child that can stand together with the others. In a large schema, each content model is
    /// shown like that once.
    Full,
}

/// How to make a sample document.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct GenerateOptions {
    /// The same seed gives the same document.
    pub seed: u64,
    /// How much it has.
    pub detail: Detail,
}

impl Schema {
    /// A valid document. The same seed gives the same one. Of several roots it takes the one that leads to most; use
    /// [`Schema::with_root`] for another. The root of a bare expression is called `root`.
    ///
    /// ```
    /// use sire::{Input, ReadOptions, Schema, Validator};
    ///
    /// let schema: Schema = "section [@id] = title (paragraph* & section*)".parse()?;
    /// let document = Input::bytes("sample.xml", schema.generate(7)?);
    /// assert!(Validator::new(&schema, ReadOptions::default()).is_valid(&document)?);
    /// # Ok::<(), sire::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the schema accepts no document, as `a = a` does, or only ones of over a million elements; or if none
    /// was found that meets its keys, patterns and assertions.
    pub fn generate(&self, seed: u64) -> Result<String> {
        self.generate_with(&GenerateOptions { seed, detail: Detail::Random })
    }

    /// As [`Schema::generate`], with options.
    ///
    /// # Errors
    /// As [`Schema::generate`].
    pub fn generate_with(&self, options: &GenerateOptions) -> Result<String> {
        self.require_grammar()?;
        let mut read = ReadOptions { threads: 1, ..ReadOptions::default() };
        read.limits.depth = usize::MAX;
        let bare_root = Name::new(self.prefixes.default_namespace(), "root");
        let judge = Validator::of_grammar(Grammar::new(self, Some(&bare_root)), read.clone()).checking_ids();
        let document = self.generate_for(&judge, options)?;
        let Some(source) = &self.dtd else { return Ok(document) };
        if Validator::new(self, read.clone()).is_valid(&Input::bytes("sample", &document)) == Ok(true) {
            return Ok(document);
        }
        // The DTD says where its namespaces are declared.
        let mut written = source.as_written(self);
        written.rules.iter_mut().for_each(|rule| declare_namespaces(&mut rule.attributes.declared));
        let judge = Validator::of_grammar(Grammar::new(&written, None), read).reading_with(source.validity());
        written.generate_for(&judge, options).or(Ok(document))
    }

    fn generate_for(&self, judge: &Validator, options: &GenerateOptions) -> Result<String> {
        let mut mender = conditions::Mender::new(&judge.tables.grammar, options.seed);
        let mut grammar = Cow::Borrowed(&judge.tables.grammar);
        if judge.tables.has_type_alternatives {
            grammar.to_mut().forget_type_alternatives(&mut Default::default());
        }
        let grammar = &*grammar;
        let faults_in = |drafts: &Drafts| match judge.validate(&Input::bytes("sample", drafts.print(&self.prefixes))) {
            // A document that is too hard to check can still be right.
            Err(error) if error.kind() == ErrorKind::Limit => Ok(Vec::new()),
            outcome => outcome,
        };
        let (other, mut avoided) = (unused_name(&[grammar]), HashSet::default());
        let mut instances = Instances::new(grammar, &other, &avoided);
        let Some(root) = roots::likeliest(&instances) else {
            let message = "the schema accepts no document: its root needs an element that must hold itself without end, or that nothing matches";
            return Err(Error::new(ErrorKind::Usage, message));
        };
        let (mut rng, mut places, mut last_fault) = (Rng::with_seed(options.seed), None, None);
        for attempt in 0..TRIES {
            let mut filler = Filler::new(&instances, rng.u64(..));
            filler.is_spare = attempt >= TRIES / 4 || options.detail == Detail::Minimal;
            if let Some(KeyPlaces { to_fields, to_targets, .. }) = &places {
                filler.wanted.extend(to_fields);
                filler.wanted.extend(to_targets.iter().filter(|_| attempt >= 4 && attempt % 2 == 0));
            }
            let mut drafts = draft(&instances, &mut filler, root, options.detail, attempt)?;
            assign(&mut drafts, grammar, Some(rng.u32(1..60) as usize));
            let faults = mender.mend(&mut drafts, &faults_in)?;
            let Some(first) = faults.first() else { return Ok(drafts.print(&self.prefixes)) };
            last_fault = Some(format!("{}: {}", first.path, first.message));
            places.get_or_insert_with(|| KeyPlaces::new(grammar));
            if options.detail == Detail::Full || attempt >= 2 {
                instances = avoiding(instances, root, &mut avoided, &drafts, &faults);
            }
        }
        let cause = last_fault.unwrap_or_default();
        Err(Error::new(ErrorKind::Usage, format!("no valid document was found in {TRIES} tries; in the last, {cause}")))
    }
}

/// Makes an element write each prefix that it may declare, since a sample has no DOCTYPE to do that.
fn declare_namespaces(attributes: &mut Vec<Attribute>) {
    attributes.retain(|attribute| {
        &*attribute.name.local != "xmlns" || attribute.required || attribute.value_constraint.is_some()
    });
    for attribute in attributes
        .iter_mut()
        .filter(|attribute| &*attribute.name.local == "xmlns" || attribute.name.local.starts_with("xmlns:"))
    {
        attribute.required = true;
        let value = attribute.value_constraint.take().map(|value_constraint| value_constraint.value);
        let made_up = || (attribute.value == Text::Any).then(|| format!("urn:example:{}", attribute.name.local));
        attribute.value_constraint = value.or_else(made_up).map(|value| ValueConstraint { value, fixed: true });
    }
}

fn draft(
    instances: &Instances<'_>,
    filler: &mut Filler<'_>,
    root: &Child,
    detail: Detail,
    attempt: usize,
) -> Result<Drafts> {
    let name = instances.name_for(root);
    let type_id = instances.grammar.type_for(root, &name).unwrap_or(Grammar::UNCHECKED);
    // A reference may need a target that only a larger document has.
    let is_late = attempt >= TRIES / 2;
    let is_full = if detail == Detail::Full { attempt < TRIES * 3 / 4 } else { is_late && attempt % 4 == 3 };
    let allowance = if detail == Detail::Minimal && !is_late { 0 } else { ALLOWANCE >> (attempt / 6) };
    Drafts::build(Planned { name, type_id, note: Note::allowing(allowance) }, |type_id, note| {
        if is_full { filler.full(type_id, note) } else { filler.random(type_id, note) }
    })
}

/// Does without the types of the elements at fault, as far as the root can.
fn avoiding<'a>(
    instances: Instances<'a>,
    root: &Child,
    avoided: &mut HashSet<TypeId>,
    drafts: &Drafts,
    faults: &[Violation],
) -> Instances<'a> {
    let by_line = drafts.by_line();
    let at_fault: Vec<TypeId> = faults.iter().map(|fault| drafts.0[by_line(fault.position.line)].declared).collect();
    let mut choices = [&at_fault[..], &at_fault[at_fault.len() / 2..], &at_fault[..1]].into_iter();
    let without = |types: &[TypeId]| {
        let more: HashSet<TypeId> = avoided.iter().chain(types).copied().collect();
        let narrower = Instances::new(instances.grammar, instances.other, &more);
        narrower.sizes.of_child(root).map(|_| (more, narrower))
    };
    let Some((more, narrower)) = choices.find_map(without) else { return instances };
    *avoided = more;
    narrower
}
