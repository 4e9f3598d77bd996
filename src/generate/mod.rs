//! Sample documents for a schema.

mod instance;

use fastrand::Rng;
pub(crate) use instance::{Filling, Finite, Planned, build, unused_name};

use crate::error::{Error, ErrorKind, Result};
use crate::expr::name::XML_NAMESPACE;
use crate::expr::{Name, Operator, Pattern, Tree};
use crate::schema::{Attribute, Grammar, Schema, Text, TypeId};
use crate::xml::Element;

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
    /// If the schema accepts no document, as `a = a` does, or only ones of over a million elements.
    pub fn generate(&self, seed: u64) -> Result<String> {
        let finite = Finite::new(Grammar::new(self, Some(&Name::new(self.prefixes.default_namespace(), "root"))));
        let mut generator =
            Generator { finite: &finite, other: unused_name(&[&finite.grammar]), rng: Rng::with_seed(seed), values: 0 };
        let Some(root) = generator.rng.choice(&finite.grammar.roots) else {
            let message = "the schema accepts no document: its root needs an element that must hold itself without end";
            return Err(Error::new(ErrorKind::Usage, message));
        };
        let root = Finite::plan(root, &generator.other, ALLOWANCE);
        let elements = build(root, |type_id, allowance| generator.fill(type_id, allowance))?;
        Ok(Element::document(&elements, &self.prefixes))
    }
}

struct Generator<'a> {
    finite: &'a Finite,
    other: Name,
    rng: Rng,
    /// How many free texts were made; the number keeps each one different, as identifiers must be.
    values: usize,
}

impl Generator<'_> {
    /// Children share what is left of the allowance, and with none left the smallest instance follows. So it ends.
    fn fill(&mut self, type_id: TypeId, allowance: usize) -> Filling<usize> {
        let (finite, types) = (self.finite, &self.finite.grammar.types);
        let each = &types[type_id];
        let mut filling = finite.smallest(type_id, &self.other);
        let modest = |symbol: &u32| finite.size(each.children[*symbol as usize].type_id) <= LARGEST_BY_CHOICE;
        if let Some(pattern) = each.pattern.restrict(&modest).filter(|_| allowance > 0 && !each.is_unchecked()) {
            let mut word = Vec::new();
            self.add_word(&pattern, allowance, &mut word);
            filling.children =
                word.iter().map(|&symbol| Finite::plan(&each.children[symbol as usize], &self.other, 0)).collect();
            let inner = filling.children.iter().filter(|child| !types[child.type_id].pattern.is_empty()).count();
            let share = allowance.saturating_sub(word.len()) / inner.max(1);
            filling.children.iter_mut().for_each(|child| child.note = share);
        }
        let chosen = each.attributes.declared.iter().filter(|attribute| attribute.required || self.rng.bool());
        let chosen: Vec<&Attribute> = chosen.collect();
        filling.attributes =
            chosen.into_iter().map(|each| (each.name.clone(), self.value(&each.value, Some(&each.name)))).collect();
        filling.text = self.value(&each.text, each.name.name());
        filling
    }

    fn value(&mut self, text: &Text, owner: Option<&Name>) -> String {
        match (text, owner.map(|name| (&*name.namespace, &*name.local))) {
            (Text::Any, Some((XML_NAMESPACE, "space"))) => "preserve".into(),
            (Text::Any, Some((XML_NAMESPACE, "lang"))) => "en".into(),
            (Text::Any, name) => {
                self.values += 1;
                format!("{}-{}", name.map_or("text", |name| name.1), self.values)
            }
            _ => text.sample(self.rng.u32(..1_000) as usize),
        }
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
