//! The restrictions of section 7 of the specification.
//!
//! They hold for the simplified schema. Instead of building that, each pattern gets a summary of what it would become.

use std::rc::Rc;

use foldhash::{HashSet, HashSetExt};

use super::link::Linked;
use super::syntax::{Kind, Pattern, Spot};
use crate::error::{Error, Mistakes, Result};
use crate::expr::{Name, Occurs, Operator};
use crate::limits::Limits;
use crate::schema::Atom;
use crate::sorting::Sorting;

/// A set of the kinds of pattern that occur.
type Kinds = u16;

const ATTRIBUTE: Kinds = 1;
const ELEMENT: Kinds = 1 << 1;
const TEXT: Kinds = 1 << 2;
const DATA: Kinds = 1 << 3;
const LIST: Kinds = 1 << 4;
const GROUP: Kinds = 1 << 5;
const INTERLEAVE: Kinds = 1 << 6;
const REPETITION: Kinds = 1 << 7;
const EMPTY: Kinds = 1 << 8;
const WORDS: [&str; 9] =
    ["an attribute", "an element", "text", "data", "a list", "a group", "an interleaving", "a repetition", "`empty`"];
const GROUPED_ATTRIBUTE: Kinds = 1 << 9;
const UNREPEATED_WILDCARD: Kinds = 1 << 10;

/// A list this short may keep its duplicates.
const FEW_ATTRIBUTES: usize = 64;

#[derive(Clone, Default)]
struct Summary<'a> {
    /// None at all for `notAllowed`.
    kinds: Kinds,
    attributes: Vec<&'a Atom>,
    elements: Vec<usize>,
    /// These count only if the pattern is not simplified away, and the second not inside a list either.
    fault: Option<Error>,
    mixed_data: Option<Error>,
}

impl<'a> Summary<'a> {
    fn of(kinds: Kinds) -> Summary<'a> {
        Summary { kinds, ..Summary::default() }
    }

    fn fail(&mut self, at: &Spot, message: impl FnOnce() -> String) {
        self.fault.get_or_insert_with(|| at.error(message()));
    }

    fn forbid(&mut self, forbidden: Kinds, holder: &str, at: &Spot) {
        let found = self.kinds & forbidden;
        if found != 0 {
            self.fail(at, || format!("{holder} cannot hold {}", WORDS[found.trailing_zeros() as usize]));
        }
    }

    fn absorb(&mut self, other: &Summary<'a>) {
        self.kinds |= other.kinds;
        self.attributes.extend(&other.attributes);
        self.elements.extend(&other.elements);
        self.fault = self.fault.take().or_else(|| other.fault.clone());
        self.mixed_data = self.mixed_data.take().or_else(|| other.mixed_data.clone());
    }

    fn verdict(&self) -> Result<()> {
        self.fault.clone().or_else(|| self.mixed_data.clone()).map_or(Ok(()), Err)
    }
}

/// Names and wildcards, for finding an overlap.
#[derive(Default)]
struct Names<'a> {
    named: HashSet<&'a Name>,
    wild: Vec<&'a Atom>,
}

impl<'a> Names<'a> {
    /// A name that two of the operands have.
    fn shared(mut operands: Vec<Vec<&'a Atom>>) -> Option<String> {
        // The largest is mostly a long list of common attributes, which then need not be stored.
        operands.order_by_key(Vec::len);
        let (largest, mut names) = (operands.pop()?, Names::default());
        let clash = operands.iter().find_map(|atoms| {
            names.find(atoms).or_else(|| {
                names.add(atoms);
                None
            })
        });
        let clash = clash.or_else(|| names.find(&largest))?;
        Some(clash.name().map_or_else(|| "a name of a wildcard".into(), |name| format!("`{}`", name.local)))
    }

    fn find(&self, atoms: &[&'a Atom]) -> Option<&'a Atom> {
        atoms.iter().copied().find(|atom| {
            let has_name = atom
                .name()
                .map_or_else(|| self.named.iter().any(|name| atom.matches(name)), |name| self.named.contains(name));
            has_name || self.wild.iter().any(|wild| wild.overlaps(atom))
        })
    }

    fn add(&mut self, atoms: &[&'a Atom]) {
        self.named.reserve(atoms.len());
        atoms
            .iter()
            .for_each(|atom| atom.name().map_or_else(|| self.wild.push(atom), |name| _ = self.named.insert(name)));
    }
}

struct Checker<'a> {
    linked: &'a Linked,
    /// `Some(None)` while a definition is being summarised.
    definitions: Vec<Option<Option<Rc<Summary<'a>>>>>,
    pending: Vec<usize>,
    is_met: Vec<bool>,
    depth: usize,
    deepest: usize,
}

/// Returns, for each element, whether the start leads to it.
pub(super) fn check(linked: &Linked, limits: &Limits) -> Result<Vec<bool>> {
    let (definitions, is_met) = (vec![None; linked.definitions.len()], vec![false; linked.elements.len()]);
    let mut checker =
        Checker { linked, definitions, pending: Vec::new(), is_met, depth: 0, deepest: 4 * limits.nesting() };
    let mut start = Rc::unwrap_or_clone(checker.summary(&linked.start)?);
    let mut contents = vec![None; linked.elements.len()];
    while let Some(element) = checker.pending.pop() {
        contents[element] = Some(checker.summary(&linked.elements[element].0.content)?);
    }
    start.forbid(
        !(ELEMENT | GROUPED_ATTRIBUTE | UNREPEATED_WILDCARD),
        "the start is a choice of elements, and",
        &linked.start.at,
    );
    let mut mistakes = Mistakes::default();
    mistakes.keep(start.verdict())?;
    let (mut is_reached, mut pending) = (vec![false; contents.len()], start.elements);
    while let Some(element) = pending.pop() {
        let (false, Some(content)) = (std::mem::replace(&mut is_reached[element], true), &contents[element]) else {
            continue;
        };
        mistakes.keep(content.verdict())?;
        if content.kinds & UNREPEATED_WILDCARD != 0 {
            let at = &linked.elements[element].0.content.at;
            mistakes.add(at.error("an attribute with a wildcard for its name must be repeated"))?;
        }
        pending.extend(content.elements.iter().filter(|&&child| !is_reached[child]));
    }
    mistakes.and(Ok(is_reached))
}

impl<'a> Checker<'a> {
    fn summary(&mut self, pattern: &'a Pattern) -> Result<Rc<Summary<'a>>> {
        self.depth += 1;
        if self.depth > self.deepest {
            return Err(Error::limit(
                format!("patterns and references nest more than {} deep", self.deepest),
                "--max-nesting",
            )
            .at(pattern.at.place()));
        }
        let summary = match pattern.kind {
            Kind::Defined(number) => self.definition(number)?,
            _ => Rc::new(self.summarise(pattern)?),
        };
        self.depth -= 1;
        Ok(summary)
    }

    fn definition(&mut self, number: usize) -> Result<Rc<Summary<'a>>> {
        let definition = &self.linked.definitions[number];
        match self.definitions[number].clone() {
            Some(known) => {
                return known.ok_or_else(|| {
                    definition.at.error(format!("{} refers to itself with no element between", definition.subject()))
                });
            }
            None => self.definitions[number] = Some(None),
        }
        let summary = self.summary(&definition.body)?;
        self.definitions[number] = Some(Some(Rc::clone(&summary)));
        Ok(summary)
    }

    fn summarise(&mut self, pattern: &'a Pattern) -> Result<Summary<'a>> {
        let at = &pattern.at;
        let mut inner = match &pattern.kind {
            Kind::Empty => return Ok(Summary::of(EMPTY)),
            Kind::Text => return Ok(Summary::of(TEXT)),
            Kind::Data(_, None) => return Ok(Summary::of(DATA)),
            Kind::Group(operator, items) => return self.group(*operator, items, at),
            &Kind::Element(element) => {
                self.pending.extend((!std::mem::replace(&mut self.is_met[element], true)).then_some(element));
                return Ok(Summary { elements: vec![element], ..Summary::of(ELEMENT) });
            }
            Kind::Data(_, Some(inner)) | Kind::List(inner) | Kind::Attribute(_, inner, _) | Kind::Repeat(inner, _) => {
                Rc::unwrap_or_clone(self.summary(inner)?)
            }
            _ => return Ok(Summary::default()),
        };
        match &pattern.kind {
            Kind::Data(..) => {
                inner.forbid(
                    ATTRIBUTE | ELEMENT | TEXT | LIST | GROUP | INTERLEAVE | REPETITION | EMPTY,
                    "the exception of a datatype",
                    at,
                );
                inner.kinds = DATA;
            }
            Kind::Repeat(_, occurs) => repeat(&mut inner, *occurs, at),
            _ if inner.kinds == 0 => {}
            Kind::Attribute(names, _, _) => {
                inner.forbid(ATTRIBUTE | ELEMENT, "an attribute", at);
                inner.kinds = ATTRIBUTE
                    | if names.iter().any(|name| name.wildcard().is_some()) { UNREPEATED_WILDCARD } else { 0 };
                inner.attributes = names.iter().collect();
            }
            _ => {
                inner.forbid(LIST | ELEMENT | ATTRIBUTE | TEXT | INTERLEAVE, "a list", at);
                (inner.kinds, inner.mixed_data) = (LIST, None);
            }
        }
        Ok(inner)
    }

    fn group(&mut self, operator: Operator, items: &'a [Pattern], at: &Spot) -> Result<Summary<'a>> {
        let mut operands: Vec<Rc<Summary<'a>>> = items.iter().map(|item| self.summary(item)).collect::<Result<_>>()?;
        if operator != Operator::Choice {
            if operands.iter().any(|operand| operand.kinds == 0) {
                return Ok(Summary::default());
            }
            operands.retain(|operand| operand.kinds != EMPTY);
        }
        let mut whole = Summary::of(if operands.is_empty() { EMPTY } else { 0 });
        operands.iter().for_each(|operand| whole.absorb(operand));
        // A definition that is used twice at each level would double these each time.
        whole.elements.sort_unstable();
        whole.elements.dedup();
        if whole.attributes.len() > FEW_ATTRIBUTES {
            let mut seen = HashSet::with_capacity(whole.attributes.len());
            whole.attributes.retain(|atom| seen.insert(std::ptr::from_ref(*atom)));
        }
        if operator == Operator::Choice || operands.len() < 2 {
            return Ok(whole);
        }
        whole.kinds |= if operator == Operator::Sequence { GROUP } else { INTERLEAVE };
        whole.kinds |= if whole.kinds & ATTRIBUTE == 0 { 0 } else { GROUPED_ATTRIBUTE };
        let count = |kinds: Kinds| operands.iter().filter(|operand| operand.kinds & kinds != 0).count();
        if count(DATA | LIST) > 0 && count(DATA | LIST | TEXT | ELEMENT) > 1 {
            whole.mixed_data.get_or_insert_with(|| {
                at.error("data must be the whole content, and cannot stand beside more data, text or elements")
            });
        }
        if let Some(name) = Names::shared(operands.iter().map(|operand| operand.attributes.clone()).collect()) {
            whole.fail(at, || format!("the attribute {name} can occur twice here"));
        }
        let names = |operand: &Rc<Summary<'a>>| {
            operand.elements.iter().flat_map(|&element| &self.linked.elements[element].0.names).collect()
        };
        if operator == Operator::Interleave
            && let Some(name) = Names::shared(operands.iter().map(names).collect())
        {
            whole.fail(at, || format!("the element {name} stands on two sides of an interleaving"));
        }
        if operator == Operator::Interleave && count(TEXT) > 1 {
            whole.fail(at, || "text stands on two sides of an interleaving".into());
        }
        Ok(whole)
    }
}

fn repeat(inner: &mut Summary<'_>, occurs: Occurs, at: &Spot) {
    if occurs.repeats && inner.kinds & !EMPTY != 0 {
        if inner.kinds & GROUPED_ATTRIBUTE != 0 {
            inner.fail(at, || "an attribute cannot stand in a group that repeats".into());
        }
        if inner.kinds & (DATA | LIST) != 0 {
            inner.mixed_data.get_or_insert_with(|| at.error("data can repeat only in a list"));
        }
        inner.kinds = inner.kinds & !UNREPEATED_WILDCARD | REPETITION;
    }
    inner.kinds |= if occurs.optional { EMPTY } else { 0 };
}
