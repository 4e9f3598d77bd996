//! What the checker keeps for each open element.

use crate::diagnostic::Expected;
use crate::schema::{Check, TypeId};
use crate::xml::{ByName, NameId};
use foldhash::HashMap;

use super::keys::{Move, Paths, StateId};
use super::known::Known;
use super::sink::Mark;
use super::tables::TextRule;
use super::value_cache::ValueCache;
use crate::matcher::{Cache, State};

/// One type that an element may have, and how far its content has come under that type.
#[derive(Debug, Default)]
pub(super) struct Candidate {
    /// The type that its parent gives it.
    pub given: TypeId,
    /// The same, or the one that its type alternatives choose. It has the element's traits.
    pub declared: TypeId,
    /// The same, or the one that `xsi:type` names.
    pub type_id: TypeId,
    pub nil: bool,
    pub text: TextRule,
    pub state: State<Mark>,
}

/// A symbol that an element may be to one candidate of its parent.
#[derive(Clone, Copy, Debug)]
pub(super) struct ChildMatch {
    pub candidate: usize,
    pub symbol: u32,
    pub type_id: TypeId,
}

#[derive(Debug, Default)]
pub(super) struct Frame {
    pub candidate: Candidate,
    /// Further candidates. While there are any, a fault only drops a candidate and is not reported.
    pub other_candidates: Vec<Candidate>,
    /// If the element began with other candidates: what it may be to its parent, which learns that at its end.
    pub matches: Vec<ChildMatch>,
    pub key_state: StateId,
    pub has_key_work: bool,
    /// Whether it has one ordinary candidate and no matches, so that the short paths serve.
    pub is_plain: bool,
    /// Whether its text is being gathered. That ends at its first child.
    pub gathers: bool,
    pub has_children: bool,
    /// Whether the text was already reported, or is not worth reporting after another violation.
    pub text_excused: bool,
}

impl Frame {
    /// Whether a child that the tables decide needs nothing more.
    #[inline(always)]
    pub fn takes_steps(&self) -> bool {
        self.is_plain || (self.other_candidates.is_empty() && !self.gathers && !self.candidate.nil)
    }

    #[inline(always)]
    pub fn ignores_blanks(&self) -> bool {
        !self.gathers
            && self.other_candidates.is_empty()
            && matches!(self.candidate.text, TextRule::Ignore | TextRule::Forbid | TextRule::Feed)
    }

    #[inline(always)]
    pub fn follow(&mut self, step: Move) {
        self.key_state = step.next;
        self.has_key_work = step.has_work();
    }

    pub fn candidates(&self) -> impl Iterator<Item = &Candidate> {
        std::iter::once(&self.candidate).chain(&self.other_candidates)
    }

    pub fn candidate_mut(&mut self, index: usize) -> &mut Candidate {
        if index == 0 { &mut self.candidate } else { &mut self.other_candidates[index - 1] }
    }

    /// Drops the candidates for which `verdicts` has `false`, unless that would leave none. Returns whether any passed.
    pub fn keep(&mut self, verdicts: &[bool]) -> bool {
        let Some(first) = verdicts.iter().position(|&passed| passed) else { return false };
        if first > 0 {
            std::mem::swap(&mut self.candidate, &mut self.other_candidates[first - 1]);
        }
        let mut kept = verdicts.iter().enumerate().skip(1).map(|(index, &passed)| passed && index > first);
        self.other_candidates.retain(|_| kept.next() == Some(true));
        true
    }

    pub fn keep_only(&mut self, chosen: usize) {
        if chosen > 0 {
            std::mem::swap(&mut self.candidate, &mut self.other_candidates[chosen - 1]);
        }
        self.other_candidates.clear();
    }
}

/// What a rule makes of a name that it has no place for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Unexpected {
    /// The symbol that it looks like.
    pub meant: Option<u32>,
    /// Whether it differs from that only by a namespace that the schema does not have.
    pub is_foreign: bool,
    /// The check of a wildcard that has refused it.
    pub wildcard: Option<Check>,
}

/// The allocations and the caches, which are worth keeping from one document to the next.
#[derive(Debug, Default)]
pub(super) struct Scratch {
    pub frames: Vec<Frame>,
    pub cache: Cache,
    pub value_cache: ValueCache,
    pub paths: Paths,
    pub selected_types: SelectedTypes,
    pub known: ByName<Known>,
    /// These two have an entry for elements and one for attributes.
    pub are_new: [ByName<bool>; 2],
    pub noted: [ByName<()>; 2],
    /// A mistake tends to repeat, so what is worked out for it is kept.
    pub unexpected: HashMap<(TypeId, NameId), Unexpected>,
    pub spelt: HashMap<(TypeId, Vec<u32>), Expected>,
    /// The innermost element's text.
    pub value: String,
    pub symbols: Vec<u32>,
    pub matches: Vec<ChildMatch>,
}

impl Scratch {
    #[cold]
    pub fn add_frame(&mut self) {
        self.frames.push(Frame::default());
    }
    /// Names are numbered anew for each input.
    pub fn forget_names(&mut self) {
        self.known.clear();
        self.unexpected.clear();
        self.are_new.iter_mut().for_each(ByName::clear);
        self.noted.iter_mut().for_each(ByName::clear);
    }
}

/// A type that `xsi:type` has named.
#[derive(Debug)]
pub(super) struct Selected {
    pub prefix: Box<str>,
    /// What the prefix stood for.
    pub namespace: std::sync::Arc<str>,
    pub type_id: TypeId,
}

#[derive(Debug, Default)]
pub(super) struct SelectedTypes {
    pub known: HashMap<TypeId, HashMap<Box<str>, Selected>>,
    pub count: usize,
}
