//! Compares what two schemas accept.
//!
//! ```
//! use sire::diff::{self, Answer, Relation};
//!
//! let comparison = diff::compare(&"book = title & year?".parse()?, &"book = title year?".parse()?);
//!
//! assert_eq!(comparison.relation(), Some(Relation::Narrower));
//! assert_eq!(comparison.changes[0].to_string(), "book: <year> may no longer come before <title>");
//! assert!(matches!(comparison.new_accepts_old, Answer::No { witness: Some(_) }));
//! # Ok::<(), sire::Error>(())
//! ```

mod children;
mod choices;
mod columns;
mod excess;
mod identity;
mod pairs;
mod report;
mod search;
mod side;
mod simulation;
mod values;
mod witness;

pub use columns::{ColumnChange, columns};
pub use report::{Answer, Change, Comparison, Relation};
use side::Side;

use crate::collections::{IndexMap, IndexSet};
use crate::generate::unused_name;
use crate::schema::{Grammar, Schema};
use crate::validate::Validator;
use crate::xml::ReadOptions;

/// Compares languages, not text: names by namespace, and attributes, datatypes and rules by parent included.
///
/// Location hints are left out of the comparison, and so is an `xsi:type` that says nothing new; the manual lists those.
/// With Schematron rules on either side, the answer is undecided.
///
/// Where the roots have moved to another namespace, as between the versions of some standards, no document passes both.
/// The changes then also say what else differs.
pub fn compare(old: &Schema, new: &Schema) -> Comparison {
    let has_rules = |schema: &Schema| schema.embedded_rules.is_some() && !schema.has_schematron();
    let parts = [
        (
            old.is_of_wsdl || new.is_of_wsdl,
            "Only the types of the WSDL were compared, and not its messages, operations or bindings.",
        ),
        (
            old.dtd.is_some() || new.dtd.is_some(),
            "A DTD was compared by namespaces, and not by the prefixes and xmlns attributes that it demands.",
        ),
        (has_rules(old) || has_rules(new), "The Schematron rules within the schemas were not compared."),
    ];
    let left_out = parts.into_iter().filter(|(is_there, _)| *is_there).map(|(_, sentence)| sentence.into()).collect();
    Comparison { left_out, ..compare_grammars(old, new) }
}

fn compare_grammars(old: &Schema, new: &Schema) -> Comparison {
    if old.has_schematron() || new.has_schematron() {
        let undecided = vec!["Schematron rules".to_owned()];
        let answer = || Answer::Undecided { elements: undecided.clone() };
        return Comparison {
            new_accepts_old: answer(),
            old_accepts_new: answer(),
            changes: Default::default(),
            notes: Default::default(),
            undecided,
            left_out: Vec::new(),
        };
    }
    if old == new {
        return Comparison {
            new_accepts_old: Answer::Yes,
            old_accepts_new: Answer::Yes,
            changes: Default::default(),
            undecided: Default::default(),
            notes: Default::default(),
            left_out: Vec::new(),
        };
    }
    let (old_judge, new_judge) = (judge(old), judge(new));
    let mut comparison = compare_both_ways(&old_judge, &new_judge);
    if let Some((from, to)) = moved(&old_judge, &new_judge) {
        for change in &mut comparison.changes {
            change.message += &format!(" in the namespace \"{}\"", if change.narrows { from } else { to });
        }
        let further = compare_both_ways(&judge(&old.with_namespace(from, to)), &new_judge);
        comparison.changes.extend(further.changes);
        comparison.notes.extend(further.notes);
    }
    comparison
}

/// One half of [`compare`]: how `new` refuses documents of `old`, and what stays open about that.
pub(crate) fn narrowings(old: &Schema, new: &Schema) -> (Vec<Change>, Vec<String>) {
    let (old, new) = (judge(old), judge(new));
    let other = unused_name(&[&old.tables.grammar, &new.tables.grammar]);
    let found = search::search(&Side::new(&old, &other), &Side::new(&new, &other), true);
    (found.changes.into_iter().collect(), found.undecided.into_iter().collect())
}

fn judge(schema: &Schema) -> Validator {
    let mut read = ReadOptions { threads: 1, ..ReadOptions::default() };
    read.limits.depth = usize::MAX;
    Validator::of_grammar(Grammar::new(schema, None), read)
}

/// The old roots' namespace and the new ones', if each has just one and neither schema has the other's at all.
fn moved<'a>(old: &'a Validator, new: &'a Validator) -> Option<(&'a str, &'a str)> {
    let home = |judge: &'a Validator| {
        let grammar = &judge.tables.grammar;
        let uris: IndexSet<&str> =
            grammar.roots.iter().map(|root| Some(&*root.symbol.name()?.namespace)).collect::<Option<_>>()?;
        // An XSD's imports are roots too.
        let own = uris.get(grammar.prefixes.default_namespace()).filter(|_| grammar.open_root);
        own.or(uris.first().filter(|_| uris.len() == 1)).copied().filter(|uri| !uri.is_empty())
    };
    let (from, to) = (home(old)?, home(new)?);
    (!old.tables.has_namespace(to) && !new.tables.has_namespace(from)).then_some((from, to))
}

fn compare_both_ways(old: &Validator, new: &Validator) -> Comparison {
    let other = unused_name(&[&old.tables.grammar, &new.tables.grammar]);
    let (old, new) = (Side::new(old, &other), Side::new(new, &other));
    let (narrowing, widening) = (search::search(&old, &new, true), search::search(&new, &old, false));
    let mut by_element: IndexMap<String, Vec<Change>> = IndexMap::default();
    for change in narrowing.changes.into_iter().chain(widening.changes) {
        by_element.entry(change.element.clone()).or_default().push(change);
    }
    Comparison {
        new_accepts_old: narrowing.answer,
        old_accepts_new: widening.answer,
        notes: narrowing.notes,
        left_out: Vec::new(),
        changes: by_element.into_values().flatten().collect(),
        undecided: narrowing
            .undecided
            .into_iter()
            .chain(widening.undecided)
            .collect::<IndexSet<_>>()
            .into_iter()
            .collect(),
    }
}
