//! Tries proposals on a document, and keeps those that leave fewer errors and no new one.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;

use super::fixed::Fixed;
use super::propose::{Proposal, Proposals};
use super::syntax::syntax_fixes;
use super::text::{Obstacle, SourceText};
use crate::code::Code;
use crate::diagnostic::{Cause, Fix};
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::source::{Place, Position, Span};
use crate::xml::Packing;
use crate::xml::{Input, Storage};

/// It is held in memory several times over.
const LARGEST_DOCUMENT: u64 = 256 << 20;
/// Each trial checks the whole document. The trials may read this many times its size, or the least bytes.
const MOST_TRIALS: usize = 64;
const LEAST_BYTES: usize = 256 << 20;
/// Mending a name shows what is wrong within that element. So many such levels are mended along with it.
const LOOKAHEAD: usize = 16;

/// How many errors have each cause.
pub(crate) type Errors = HashMap<Cause, u64>;

/// Checks a document by whatever its schemas are.
pub(crate) trait Judge {
    fn errors(&self, input: &Input) -> Result<Errors>;

    /// `text` is that of `input`.
    fn proposals(&self, input: &Input, text: &str) -> Proposals;

    fn declares_entity(&self, input: &Input) -> Box<dyn Fn(&str) -> bool>;
}

pub(crate) struct Repaired {
    pub change: Option<Fixed>,
    pub warnings: Vec<Warning>,
}

/// The document at one stage of its repair.
struct Draft {
    text: String,
    input: Input,
    errors: Errors,
    fixes: u64,
}

struct Search<'a> {
    judge: &'a dyn Judge,
    input: &'a Input,
    storage: Storage,
    /// The bytes that trials may still read.
    budget: Cell<usize>,
}

/// `input` must be one that can be read again, and have an error.
pub(crate) fn repair(input: &Input, judge: &dyn Judge) -> Result<Repaired> {
    let warning = |place: Place, reason: &str| Warning::at(Code::NotFixed, place, reason);
    let refuse = |reason: &str| Ok(Repaired { change: None, warnings: vec![warning(input.place(), reason)] });
    if input.size().is_none_or(|size| size > LARGEST_DOCUMENT) {
        return refuse("nothing is fixed in a document of over 256 MiB");
    }
    let bytes = input.stored_bytes(LARGEST_DOCUMENT)?;
    match Packing::of(&bytes) {
        _ if input.archive().is_some() => return refuse("nothing is fixed in a zip archive; unpack it first"),
        Some(Packing::Gzip) => return refuse("nothing is fixed in a gzipped file; unpack it first"),
        Some(Packing::Bzip2) => return refuse("nothing is fixed in a bzip2 file; unpack it first"),
        _ => {}
    }
    let Some((storage, old)) = Storage::of(&bytes) else {
        return refuse("nothing is fixed, since its bytes could not be written again as they are in its encoding");
    };
    let budget = Cell::new(LEAST_BYTES.max(MOST_TRIALS * bytes.len()));
    let search = Search { judge, input, storage, budget };
    let Some(mut draft) = search.well_formed(&old) else { return Ok(Repaired { change: None, warnings: Vec::new() }) };
    let mut obstacles = BTreeSet::<(Obstacle, Span)>::new();
    while !draft.errors.is_empty() {
        let proposals = judge.proposals(&draft.input, &draft.text);
        obstacles = proposals.obstacles;
        let Some(better) = search.round(&draft, &proposals.all) else { break };
        (draft, obstacles) = (better, BTreeSet::new());
    }
    let mut warnings = Vec::new();
    for (obstacle, reason) in [
        (Obstacle::Entity, "this is not fixed, since its text comes from an entity"),
        (Obstacle::IncludedFile, "this is not fixed, since it is in an included file; fix that file on its own"),
    ] {
        let first = obstacles.iter().find(|(own, _)| *own == obstacle);
        warnings.extend(first.map(|(_, span)| warning(span.place(input.name()), reason)));
    }
    if search.budget.get() == 0 {
        warnings.push(warning(input.place(), "there are too many fixes to try them all; another run may find more"));
    }
    let fixed = search.storage.encode(&draft.text).filter(|_| draft.fixes > 0);
    Ok(Repaired {
        change: fixed.map(|new| Fixed { old_bytes: bytes, bytes: new, count: draft.fixes, texts: (old, draft.text) }),
        warnings,
    })
}

/// The ranges that fixes have taken, by where they begin.
#[derive(Default)]
struct Taken(BTreeMap<Position, Position>);

impl Taken {
    /// Returns false if it overlaps an earlier fix. It then waits for the next round.
    fn claim(&mut self, fix: &Fix) -> bool {
        let is_free =
            |start: Position, end: Position| self.0.range(..end).next_back().is_none_or(|(_, taken)| *taken <= start);
        let fits = fix.edits.iter().all(|edit| is_free(edit.start, edit.end));
        self.0.extend(fix.edits.iter().filter(|_| fits).map(|edit| (edit.start, edit.end)));
        fits
    }
}

fn total(errors: &Errors) -> u64 {
    errors.values().sum()
}

fn is_new(cause: &Cause, after: &Errors, before: &Errors) -> bool {
    after.get(cause) > before.get(cause)
}

fn clear_fixes<'p>(proposals: impl Iterator<Item = &'p Proposal>, taken: &mut Taken) -> Vec<&'p Fix> {
    let clear =
        proposals.filter_map(|proposal| if let [only] = &proposal.alternatives[..] { Some(only) } else { None });
    clear.filter(|fix| taken.claim(fix)).collect()
}

impl Search<'_> {
    fn draft(&self, text: String, fixes: u64) -> Result<Draft> {
        // Even a small document takes its time.
        self.budget.set(self.budget.get().saturating_sub(text.len() + (16 << 10)));
        let unwritable = || Error::new(ErrorKind::IllFormed, "the encoding lacks a character");
        let input = self.input.with_bytes(self.storage.encode(&text).ok_or_else(unwritable)?);
        Ok(Draft { errors: self.judge.errors(&input)?, text, input, fixes })
    }

    /// The reader stops at its first error, so all fixes of syntax are tried together. They count only if the text is
    /// XML afterwards.
    fn well_formed(&self, text: &str) -> Option<Draft> {
        match self.draft(text.into(), 0) {
            Err(error) if error.kind() == ErrorKind::IllFormed => {}
            outcome => return outcome.ok(),
        }
        let trimmed = self.input.with_bytes(self.storage.encode(text.trim_ascii_start())?);
        let fixes = syntax_fixes(text, &self.judge.declares_entity(&trimmed));
        let fixes: Vec<&Fix> = fixes.iter().map(|(_, _, fix)| fix).collect();
        self.draft(SourceText::new(text).with(&fixes), fixes.len() as u64).ok()
    }

    /// `base` with these fixes, if each takes an error away and none brings one that cannot be mended too.
    fn trial(&self, base: &Draft, fixes: &[&Fix]) -> Option<Draft> {
        (self.budget.get() > 0).then_some(())?;
        let mut draft = self.draft(SourceText::new(&base.text).with(fixes), base.fixes + fixes.len() as u64).ok()?;
        for _ in 0..LOOKAHEAD {
            if !draft.errors.keys().any(|cause| is_new(cause, &draft.errors, &base.errors)) {
                let is_better = total(&draft.errors) + fixes.len() as u64 <= total(&base.errors);
                return is_better.then_some(draft);
            }
            let proposals = self.judge.proposals(&draft.input, &draft.text).all;
            let for_new = proposals.iter().filter(|proposal| is_new(&proposal.cause, &draft.errors, &base.errors));
            let more = Some(clear_fixes(for_new, &mut Taken::default())).filter(|more| !more.is_empty())?;
            draft = self.draft(SourceText::new(&draft.text).with(&more), draft.fixes + more.len() as u64).ok()?;
        }
        None
    }

    /// Most fixes are right, so they are tried together, and halved only where that fails.
    fn round(&self, base: &Draft, proposals: &[Proposal]) -> Option<Draft> {
        let (mut taken, mut kept, mut best) = (Taken::default(), Vec::<&Fix>::new(), None);
        let clear = clear_fixes(proposals.iter(), &mut taken);
        let mut pending = vec![&clear[..]];
        while let Some(batch) = pending.pop().filter(|batch| !batch.is_empty()) {
            if let Some(draft) = self.trial(base, &[&kept, batch].concat()) {
                kept.extend(batch);
                best = Some(draft);
            } else if batch.len() > 1 {
                let (first, second) = batch.split_at(batch.len() / 2);
                pending.extend([second, first]);
            }
        }
        for Proposal { alternatives, .. } in proposals.iter().filter(|proposal| proposal.alternatives.len() > 1) {
            if !taken.claim(&alternatives[0]) {
                continue;
            }
            let tried =
                alternatives.iter().filter_map(|fix| Some((fix, self.trial(base, &[&kept, &[fix][..]].concat())?)));
            let mut passed: Vec<(&Fix, Draft)> = tried.collect();
            let cost = |draft: &Draft| (total(&draft.errors), draft.fixes);
            let least = passed.iter().map(|(_, draft)| cost(draft)).min();
            passed.retain(|(_, draft)| Some(cost(draft)) == least);
            // A trial that the budget has cut off may be the one that would have passed too.
            if let Some((fix, draft)) = passed.pop().filter(|_| passed.is_empty() && self.budget.get() > 0) {
                kept.push(fix);
                best = Some(draft);
            }
        }
        best
    }
}
