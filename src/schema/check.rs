//! Makes sure that every name in a schema leads somewhere, and that spelling them all out will end and fit in memory.

use foldhash::{HashMap, HashSet};

use super::heads::Heads;
use super::key::KeyKind;
use super::model::Schema;
use super::rule::{Head, Part, Rule, Target, Traits};
use crate::datatype::BuiltIn;
use crate::error::{Error, ErrorKind, Mistakes};
use crate::expr::name::XSD_NAMESPACE;
use crate::expr::{Name, Tree};
use crate::limits::Limits;
use crate::phrase;

/// The names in all content models together.
const MOST_PARTS: usize = 20_000_000;
/// Groups and references that may be open at once, for each level of `Limits::nesting`.
const DEPTH_PER_LEVEL: usize = 4;

/// An error, and the rule that it is in. It is in `%start` if there is none.
pub(crate) type Flaw = (Option<usize>, Error);

#[derive(Clone, Copy, Default)]
struct Extent {
    size: usize,
    /// The part of `size` that is held once more for this rule, and not shared with its base or its one group.
    held: usize,
    depth: usize,
    /// Whether it has only elements and named attributes. Anything else may be moved about in a copy.
    is_plain: bool,
}

#[derive(Clone, Copy)]
enum Progress {
    Unmeasured,
    Measuring,
    Measured(Extent),
}

struct Checker<'a> {
    schema: &'a Schema,
    heads: Heads<'a>,
    /// For each rule.
    progress: Vec<Progress>,
    deepest: usize,
}

impl Schema {
    fn checker(&self, limits: &Limits) -> Checker<'_> {
        Checker {
            schema: self,
            heads: Heads::new(&self.rules),
            progress: vec![Progress::Unmeasured; self.rules.len()],
            deepest: DEPTH_PER_LEVEL * limits.nesting() + 4,
        }
    }

    /// The groups and types that rules refer to and that have none, where [`Schema::check`] gives only the first.
    pub(crate) fn undefined_names(&self) -> Vec<Flaw> {
        let (checker, mut flaws) = (self.checker(&Limits::default()), Vec::new());
        for (index, rule) in self.rules.iter().enumerate() {
            let of_parts = rule.children.leaves().filter_map(|part| match part {
                Part::Group(name) => Some(Head::Group(name.clone())),
                Part::Typed(_, usage) if let Target::Type(name) = &usage.target => Some(Head::Type(name.clone())),
                _ => None,
            });
            let of_base = rule.base.iter().map(|base| Head::Type(base.name.clone()));
            let heads = rule.lists.iter().cloned().map(Head::Group).chain(of_base).chain(of_parts);
            let errors = heads.filter_map(|head| match &head {
                Head::Type(name) => checker.type_rule(Some(index), name).err(),
                Head::Group(name) => checker.group_rule(Some(index), name).err(),
                _ => None,
            });
            flaws.extend(errors.take(Mistakes::MOST - flaws.len()));
        }
        flaws
    }

    pub(crate) fn check(&self, limits: &Limits) -> Result<(), Flaw> {
        let mut checker = self.checker(limits);
        let parts = self
            .rules
            .iter()
            .enumerate()
            .flat_map(|(index, rule)| rule.children.leaves().map(move |part| (Some(index), part)));
        let mut traits: Vec<(Option<usize>, &Traits)> =
            self.rules.iter().enumerate().map(|(index, rule)| (Some(index), &*rule.traits)).collect();
        let (mut total, mut seen) = (0usize, HashSet::default());
        // Under rules by parent, a type's children depend on its place, so nothing is shared.
        let shares = self.rules.iter().all(|rule| rule.path().len() < 2);
        for index in 0..self.rules.len() {
            let extent = checker.extent(index, 0)?;
            total = total.saturating_add(if shares { extent.held } else { extent.size });
        }
        for (place, part) in parts.chain(self.start.iter().map(|part| (None, part))) {
            let named = match part {
                // A part that counts as 1 need not be told from its copies.
                Part::Typed(_, usage) if (shares && place.is_some()) || seen.insert(part) => {
                    traits.extend((!usage.traits.is_none()).then_some((place, &*usage.traits)));
                    let Target::Type(name) = &usage.target else { continue };
                    checker.type_rule(place, name)?
                }
                Part::Group(name) if place.is_none() => Some(checker.group_rule(place, name)?),
                _ => None,
            };
            let extent = named.map_or(Ok(Extent::default()), |index| checker.extent(index, 0))?;
            total = total.saturating_add(if shares && place.is_some() { 1 } else { extent.size });
        }
        if total > MOST_PARTS {
            let message = "with its types and groups spelt out, the schema has more than 20 million names";
            return Err((None, Error::new(ErrorKind::Limit, message)));
        }
        checker.traits(&traits)
    }
}

fn wrong(place: Option<usize>, message: String) -> Flaw {
    (place, Error::new(ErrorKind::Syntax, message))
}

impl Checker<'_> {
    fn group_rule(&self, place: Option<usize>, name: &str) -> Result<usize, Flaw> {
        self.heads.of_group(name).ok_or_else(|| self.undefined(place, &Head::Group(name.into())))
    }

    fn undefined(&self, place: Option<usize>, head: &Head) -> Flaw {
        let labels: Vec<String> = self.schema.rules.iter().map(|rule| self.schema.label(&rule.head)).collect();
        let label = self.schema.label(head);
        let meant = phrase::closest(&label, labels.iter().map(String::as_str))
            .map(|index| format!("; did you mean `{}`?", labels[index]));
        wrong(place, format!("`{label}` is not defined{}", meant.unwrap_or_default()))
    }

    /// `None` for a built-in type.
    fn type_rule(&self, place: Option<usize>, name: &Name) -> Result<Option<usize>, Flaw> {
        let is_built_in =
            name.is_any_type() || (*name.namespace == *XSD_NAMESPACE && BuiltIn::named(&name.local).is_some());
        if is_built_in {
            return Ok(None);
        }
        self.heads.of_type(name).ok_or_else(|| self.undefined(place, &Head::Type(name.clone()))).map(Some)
    }

    fn extent(&mut self, index: usize, depth: usize) -> Result<Extent, Flaw> {
        let (rule, place): (&Rule, _) = (&self.schema.rules[index], Some(index));
        let too_deep = |deepest: usize| {
            (place, Error::limit(format!("types and groups nest more than {deepest} deep"), "--max-nesting"))
        };
        match self.progress[index] {
            Progress::Measured(known) => return Ok(known),
            Progress::Measuring => {
                return Err(wrong(
                    place,
                    format!("`{}` refers to itself with no element between", self.schema.label(&rule.head)),
                ));
            }
            Progress::Unmeasured if depth > self.deepest => return Err(too_deep(self.deepest)),
            Progress::Unmeasured => self.progress[index] = Progress::Measuring,
        }
        let (mut named, mut size) = (Vec::new(), rule.attributes.declared.len());
        let mut is_plain = rule.attributes.open.is_none() && rule.text.datatype().is_none();
        for part in rule.children.leaves() {
            size += 1;
            match part {
                Part::Group(name) => named.push(self.group_rule(place, name)?),
                Part::Atom(atom) | Part::Typed(atom, _) => is_plain &= atom.is_element(),
            }
        }
        for name in &rule.lists {
            named.push(self.group_rule(place, name)?);
        }
        named.extend(rule.base.as_ref().map(|base| self.type_rule(place, &base.name)).transpose()?.flatten());
        let mut extent = Extent { size, held: size, depth: 0, is_plain };
        let is_shared = rule.lists.is_empty()
            && rule.open.is_none()
            && match &rule.children {
                Tree::Empty => true,
                Tree::Leaf(Part::Group(_)) => rule.extended().is_none(),
                _ => false,
            };
        for inner in named {
            let inner = self.extent(inner, depth + 1)?;
            extent.size = extent.size.saturating_add(inner.size);
            extent.depth = extent.depth.max(inner.depth + 1);
            extent.is_plain &= inner.is_plain;
        }
        if !(is_shared && extent.is_plain) {
            extent.held = extent.size;
        }
        extent.depth += rule.children.depth();
        if extent.depth > self.deepest {
            return Err(too_deep(self.deepest));
        }
        self.progress[index] = Progress::Measured(extent);
        Ok(extent)
    }

    fn traits(&self, all: &[(Option<usize>, &Traits)]) -> Result<(), Flaw> {
        let keys: HashMap<&str, _> =
            all.iter().flat_map(|(_, traits)| &traits.keys).map(|key| (&*key.name, key)).collect();
        for &(place, traits) in all {
            traits.xsi_types.iter().try_for_each(|name| self.type_rule(place, name).map(drop))?;
            for case in &traits.type_alternatives {
                if let Target::Type(name) = &case.target {
                    self.type_rule(place, name)?;
                }
            }
            for key in &traits.keys {
                let fault = match &key.kind {
                    _ if keys[&*key.name] != key => "is defined twice".into(),
                    KeyKind::Reference(name) => match keys.get(&**name) {
                        Some(other) if matches!(other.kind, KeyKind::Reference(_)) => {
                            format!("refers to `{name}`, which is itself a keyref")
                        }
                        Some(other) if other.fields.len() == key.fields.len() => continue,
                        Some(_) => format!("has another number of fields than `{name}`"),
                        None => format!("refers to `{name}`, which is not defined"),
                    },
                    _ => continue,
                };
                return Err(wrong(place, format!("the key `{}` {fault}", key.name)));
            }
        }
        Ok(())
    }
}
