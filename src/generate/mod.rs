//! Sample documents for a schema.

mod finish;
mod instance;

use fastrand::Rng;
pub(crate) use finish::finish;
pub(crate) use instance::{Filling, Finite, OTHER_NAMESPACE, Planned, Value, build, name_for, unused_name};

use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Name, Operator, Pattern, Tree};
use crate::schema::{Child, Dialect, Grammar, Schema, TypeId};
use crate::validate::Validator;
use crate::xml::{Input, ReadOptions};

/// Keys and references can spoil a random document. Each further try is smaller.
const TRIES: usize = 40;
/// The elements that a document may have beyond those it must.
const ALLOWANCE: usize = 80;
/// Children whose smallest instance is larger than this are left out where that is allowed.
const LARGEST_BY_CHOICE: u64 = 1_000;

impl Schema {
    /// A valid document. The same seed gives the same one. The root of a bare expression is called `root`.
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
    /// was found that meets its keys and patterns.
    pub fn generate(&self, seed: u64) -> Result<String> {
        let finite = Finite::new(Grammar::new(self, Some(&Name::new(self.prefixes.default_namespace(), "root"))));
        let mut generator = Generator {
            finite: &finite,
            other: unused_name(&[&finite.grammar]),
            rng: Rng::with_seed(seed),
            is_spare: false,
        };
        let (roots, mut read) = (likely_roots(&finite.grammar), ReadOptions::default());
        (read.threads, read.limits.depth) = (1, usize::MAX);
        let (judge, mut first_fault) = (Validator::new(self, read).checking_ids(), None);
        for attempt in 0..TRIES {
            let Some(root) = generator.rng.choice(&roots) else {
                let message = "the schema accepts no document: its root needs an element that must hold itself without end, or that nothing matches";
                return Err(Error::new(ErrorKind::Usage, message));
            };
            generator.is_spare = attempt >= TRIES / 4;
            let root = Planned {
                name: name_for(&root.symbol, &generator.other),
                type_id: root.type_id,
                note: ALLOWANCE >> (attempt / 5),
            };
            let drafts = build(root, |type_id, allowance| generator.fill(type_id, allowance))?;
            let document = finish(drafts, &finite.grammar, &self.prefixes, Some(generator.rng.u32(1..60) as usize));
            match judge.validate(&Input::bytes("sample", &document)).map(|violations| violations.into_iter().next()) {
                Ok(Some(violation)) => first_fault = Some(violation),
                _ => return Ok(document),
            }
        }
        let cause =
            first_fault.map(|violation| format!("{}: {}", violation.path, violation.message)).unwrap_or_default();
        Err(Error::new(ErrorKind::Usage, format!("no valid document was found in {TRIES} tries; in the last, {cause}")))
    }
}

/// Any global element of an XSD may be the root, but those that are meant are in no other, and have children.
fn likely_roots(grammar: &Grammar) -> Vec<&Child> {
    let named = grammar.types.iter().filter(|each| each.children.iter().all(|child| child.symbol.wildcard().is_none()));
    let held: foldhash::HashSet<TypeId> = named.flat_map(|each| &each.children).map(|child| child.type_id).collect();
    let merit = |root: &Child| {
        let is_own = root.symbol.name().is_some_and(|name| *name.namespace == *grammar.prefixes.default_namespace());
        (is_own, !grammar.types[root.type_id].pattern.is_empty(), !held.contains(&root.type_id))
    };
    let best = grammar.roots.iter().map(merit).max();
    grammar.roots.iter().filter(|root| grammar.dialect != Dialect::Xsd || Some(merit(root)) == best).collect()
}

struct Generator<'a> {
    finite: &'a Finite,
    other: String,
    rng: Rng,
    /// Whether to leave out optional attributes.
    is_spare: bool,
}

impl Generator<'_> {
    /// Children share what is left of the allowance, and with none left the smallest instance follows. So it ends.
    fn fill(&mut self, type_id: TypeId, allowance: usize) -> Filling<usize> {
        let (finite, types) = (self.finite, &self.finite.grammar.types);
        let each = &types[type_id];
        // A wildcard of XSD has become a choice of all that it knows, which would swamp the element's own children.
        let has_wildcard =
            each.children.iter().any(|child| child.symbol.wildcard().is_some() && child.type_id != Grammar::UNCHECKED);
        let modest = |symbol: &u32| finite.size(each.children[*symbol as usize].type_id) <= LARGEST_BY_CHOICE;
        let pattern = each
            .pattern
            .restrict(&modest)
            .filter(|_| allowance > 0 && !each.is_unchecked() && !(has_wildcard && each.pattern.is_any_of()));
        let mut filling = finite.smallest(type_id, &self.other);
        if let Some(pattern) = pattern {
            let mut word = Vec::new();
            self.add_word(&pattern, allowance, &mut word);
            filling = finite.with_word(type_id, &word, &self.other);
            let inner = filling.children.iter().filter(|child| !types[child.type_id].pattern.is_empty()).count();
            let share = allowance.saturating_sub(word.len()) / inner.max(1);
            filling.children.iter_mut().for_each(|child| child.note = share);
        }
        let optional = each
            .attributes
            .declared
            .iter()
            .filter(|attribute| !attribute.required && !attribute.name.is_hint() && !self.is_spare);
        // An entity would need a DTD, and some dozens of attributes make no good example.
        let odds = 2 + each.attributes.declared.len() as u32 / 8;
        let has_value = |text: &crate::schema::Text| {
            text.datatype().is_none_or(|datatype| !datatype.uses(&|each| each == crate::datatype::BuiltIn::Entity))
        };
        let chosen = optional.filter(|attribute| has_value(&attribute.value) && self.rng.u32(..odds) == 0);
        filling.attributes.extend(chosen.map(|attribute| (attribute.name.clone(), Value::of(&attribute.value))));
        if !each.text.is_none() {
            filling.text = Value::of(&each.text);
        }
        filling
    }

    /// Appends a random word. Once `word` has reached `limit`, only what is required is added.
    fn add_word(&mut self, pattern: &Pattern, limit: usize, word: &mut Vec<u32>) {
        match pattern {
            Tree::Empty => {}
            Tree::Leaf(symbol) => word.push(*symbol),
            Tree::Repeat(inner, occurs) => {
                if !occurs.optional || (word.len() < limit && self.rng.u8(..3) > 0) {
                    self.add_word(inner, limit, word);
                    // A round that adds nothing must not be tried for ever in deeply nested repeats.
                    let mut before = 0;
                    while occurs.repeats && (before + 1..limit).contains(&word.len()) && self.rng.bool() {
                        before = word.len();
                        self.add_word(inner, limit, word);
                    }
                }
            }
            Tree::Counted(inner, count) => {
                let more = if word.len() < limit { self.rng.u32(..3) } else { 0 };
                for _ in 0..count.min.saturating_add(more).min(count.max.unwrap_or(u32::MAX)) {
                    let before = word.len();
                    self.add_word(inner, limit, word);
                    if (word.len() == before && inner.nullable()) || word.len() as u64 > instance::MOST_ELEMENTS {
                        break;
                    }
                }
            }
            Tree::Group(Operator::Choice, items) => {
                let chosen = self.rng.u32(..items.len() as u32) as usize;
                self.add_word(&items[chosen], limit, word);
            }
            Tree::Group(Operator::Sequence, items) => items.iter().for_each(|item| self.add_word(item, limit, word)),
            Tree::Group(Operator::Interleave, items) => {
                let (start, mut lanes, mut turns) = (word.len(), Vec::new(), Vec::new());
                for (lane, item) in items.iter().enumerate() {
                    lanes.push(word.len());
                    self.add_word(item, limit, word);
                    turns.resize(word.len() - start, lane);
                }
                self.rng.shuffle(&mut turns);
                let next = |lane: usize| {
                    lanes[lane] += 1;
                    word[lanes[lane] - 1]
                };
                let shuffled: Vec<u32> = turns.into_iter().map(next).collect();
                word[start..].copy_from_slice(&shuffled);
            }
        }
    }
}
