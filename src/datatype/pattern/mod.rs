//! XSD's regular expressions, matched in linear time.
//!
//! Characters that the expression cannot tell apart become one symbol, and the shuffle automaton does the rest. Its
//! counters make `.{1,100000}` as cheap to compile as `.+`.

mod classes;
mod meet;
mod parse;
mod portable;

use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use fastrand::Rng;
pub(super) use meet::common_sample;
pub(crate) use parse::{leading_class, with_dashes_escaped};
use regex_syntax::hir::ClassUnicode;

use crate::collections::{IndexMap, IndexSet};
use crate::expr::{Operator, Pattern, Tree};
use crate::matcher::{Automaton, Cache, State};

const LONGEST_SAMPLE: usize = 1 << 20;

/// Cheap to clone. Two are equal if they are written alike.
#[derive(Clone, Debug)]
pub(crate) struct Regex(Arc<Stages>);

#[derive(Debug)]
struct Stages {
    /// It is checked at once. The later stages are made when they are first needed.
    source: String,
    parsed: OnceLock<Parsed>,
    compiled: OnceLock<Compiled>,
}

#[derive(Debug)]
struct Parsed {
    /// Its symbols index `classes`.
    tree: Pattern,
    classes: Vec<ClassUnicode>,
}

#[derive(Debug)]
struct Compiled {
    ascii: [u32; 128],
    /// Where each run of like characters begins, and its symbol.
    runs: Vec<(u32, u32)>,
    automaton: Automaton,
}

impl Regex {
    pub fn new(source: &str) -> Result<Regex, String> {
        parse::check(source).map_err(|(offset, cause)| {
            let column = source[..offset].chars().count() + 1;
            format!("the pattern {} is wrong at character {column}: {cause}", crate::phrase::excerpt(source))
        })?;
        Ok(Regex(Arc::new(Stages { source: source.into(), parsed: OnceLock::new(), compiled: OnceLock::new() })))
    }

    fn parsed(&self) -> &Parsed {
        self.0.parsed.get_or_init(|| {
            let (tree, classes) = parse::parse(&self.0.source).expect("the source was checked");
            Parsed { tree, classes }
        })
    }

    pub fn source(&self) -> &str {
        &self.0.source
    }

    /// The source with a backslash before each `-` that stands for itself in a class, which Jing insists on.
    pub fn escaped(&self) -> String {
        let (mut text, mut depth, mut rest) = (String::new(), 0, self.source().chars());
        let mut is_first = false;
        while let Some(character) = rest.next() {
            let is_last = rest.as_str().starts_with(']') || rest.as_str().starts_with("-[");
            match character {
                '-' if depth > 0 && (is_first || is_last) => text.push('\\'),
                '[' => depth += 1,
                ']' => depth -= 1,
                _ => {}
            }
            is_first = character == '[' || (character == '^' && is_first && text.ends_with('['));
            text.push(character);
            if character == '\\' {
                text.extend(rest.next());
            }
        }
        text
    }

    /// Whether the two differ only in how they write their characters.
    pub fn is_like(&self, other: &Regex) -> bool {
        let classes =
            |regex: &'_ Regex| regex.parsed().tree.map(|&class| regex.parsed().classes[class as usize].clone());
        classes(self) == classes(other)
    }

    /// Whether the whole of `text` matches.
    pub fn matches(&self, text: &str) -> bool {
        let compiled = self.0.compiled.get_or_init(|| self.compile());
        let symbol = |character: char| {
            compiled
                .ascii
                .get(character as usize)
                .copied()
                .unwrap_or_else(|| symbol_of(&compiled.runs, character.into()))
        };
        let (automaton, word) = (&compiled.automaton, || text.chars().map(symbol));
        let derive = || automaton.matches(&mut State::default(), &mut Cache::default(), word()) == Ok(true);
        automaton.recall(word()).unwrap_or_else(derive)
    }

    fn compile(&self) -> Compiled {
        let Parsed { tree, classes } = self.parsed();
        let ends = classes
            .iter()
            .flat_map(ClassUnicode::ranges)
            .flat_map(|range| [u32::from(range.start()), u32::from(range.end()) + 1]);
        let mut starts: Vec<u32> = ends.chain([0]).collect();
        // Each class is in order already, which this sort makes use of.
        starts.sort();
        starts.dedup();
        // For each run, a bit for each class that holds it.
        let width = classes.len() / 8 + 1;
        let mut holders = vec![0_u8; starts.len() * width];
        for (index, class) in classes.iter().enumerate() {
            let mut run = 0;
            for range in class.ranges() {
                run += starts[run..].partition_point(|&start| start < range.start().into());
                while starts[run] <= range.end().into() {
                    holders[run * width + index / 8] |= 1 << (index % 8);
                    run += 1;
                }
            }
        }
        let mut symbols = IndexSet::default();
        let numbered = holders.chunks(width).map(|own| symbols.insert_full(own).0 as u32);
        let runs: Vec<(u32, u32)> = starts.into_iter().zip(numbered).collect();
        let mut members: IndexMap<usize, Vec<Pattern>> = IndexMap::default();
        for (own, symbol) in symbols.iter().zip(0..) {
            for class in (0..classes.len()).filter(|class| own[class / 8] & (1 << (class % 8)) != 0) {
                members.entry(class).or_default().push(Tree::Leaf(symbol));
            }
        }
        // An empty class gets a symbol that no character has.
        let nothing = || vec![Tree::Leaf(symbols.len() as u32)];
        let pattern = tree
            .substitute(&mut |&class| Tree::choice(members.get(&(class as usize)).cloned().unwrap_or_else(nothing)));
        let automaton = Automaton::general(&pattern, symbols.len() + 1, usize::MAX, |_| false);
        Compiled { ascii: std::array::from_fn(|code| symbol_of(&runs, code as u32)), runs, automaton }
    }

    /// A text that matches, with up to `extra` rounds more than each repetition needs.
    pub fn sample(&self, rng: &mut Rng, extra: usize) -> Option<String> {
        let mut text = String::new();
        self.add_sample(&self.parsed().tree, rng, extra.min(LONGEST_SAMPLE) as u32, &mut text).map(|()| text)
    }

    fn add_sample(&self, tree: &Pattern, rng: &mut Rng, extra: u32, text: &mut String) -> Option<()> {
        match tree {
            Tree::Empty => {}
            Tree::Leaf(class) => text.push(classes::pick(&self.parsed().classes[*class as usize], rng)?),
            Tree::Repeat(..) | Tree::Counted(..) => {
                let (inner, count) = tree.split_count();
                if count.min as usize > LONGEST_SAMPLE && !inner.nullable() {
                    return None;
                }
                let rounds = count.min.saturating_add(rng.u32(extra / 2..=extra)).min(count.max.unwrap_or(u32::MAX));
                let rounds = if count.max == Some(1) && rng.bool() { count.min } else { rounds };
                for _ in 0..rounds.min(LONGEST_SAMPLE as u32) {
                    let before = text.len();
                    self.add_sample(inner, rng, extra.min(2), text)?;
                    if text.len() == before && inner.nullable() {
                        break;
                    }
                }
            }
            Tree::Group(Operator::Choice, items) => {
                self.add_sample(&items[rng.u32(..items.len() as u32) as usize], rng, extra, text)?
            }
            Tree::Group(_, items) => items.iter().try_for_each(|item| self.add_sample(item, rng, extra, text))?,
        }
        (text.len() <= LONGEST_SAMPLE).then_some(())
    }
}

fn symbol_of(runs: &[(u32, u32)], code: u32) -> u32 {
    runs[runs.partition_point(|&(start, _)| start <= code) - 1].1
}

impl PartialEq for Regex {
    fn eq(&self, other: &Regex) -> bool {
        self.source() == other.source()
    }
}

impl Eq for Regex {}

impl Hash for Regex {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.source().hash(state);
    }
}
