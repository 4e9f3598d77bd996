//! A datatype: how it is written, and what that comes to.

use std::fmt::Debug;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{Arc, LazyLock, OnceLock};

use foldhash::HashSet;
use foldhash::quality::FixedState;

use super::builtin::{BuiltIn, Scope, WhiteSpace};
use super::condition::Condition;
use super::pattern::Regex;
use crate::collections::IndexSet;
use crate::expr::{Name, Occurs, Tree};
use crate::matcher::Automaton;

/// Cheap to clone. Two are equal if they are written alike.
#[derive(Clone, Debug)]
pub(crate) struct Datatype(pub(super) Arc<Definition>);

#[derive(Debug)]
pub(super) struct Definition {
    pub form: Form,
    pub variety: Variety,
    pub white_space: WhiteSpace,
    /// Its own, and those of its bases.
    pub facets: Vec<Facet>,
    /// The primitive type of an atomic one.
    pub primitive: Option<BuiltIn>,
    /// Whether a value can be an ID or a reference to one.
    pub has_ids: bool,
    is_code: bool,
    /// The types that it is built from, each as often as it is used. A check takes about that many steps.
    pub weight: usize,
    /// How many forms lie within each other.
    depth: usize,
    /// Stands for the form in comparisons, which a type that is used at every level would make exponential.
    digest: u128,
}

#[derive(Clone, Debug, Hash)]
pub(crate) enum Form {
    BuiltIn(BuiltIn),
    /// Values with their white space collapsed.
    OneOf(Vec<String>),
    Named(Name, Datatype),
    Restricted(Datatype, Vec<Facet>),
    /// Words that match an expression over types. XSD's lists are `item*`.
    List(Tree<Datatype>),
    Union(Vec<Datatype>),
}

#[derive(Clone, Debug)]
pub(crate) enum Variety {
    Atomic(BuiltIn),
    List(Arc<Items>),
    Union(Arc<[Datatype]>),
}

#[derive(Debug)]
pub(crate) struct Items {
    pub tree: Tree<Datatype>,
    /// The distinct types, in the order of the automaton's symbols.
    pub types: Vec<Datatype>,
    pub(super) automaton: OnceLock<Automaton>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Facet {
    Limit(Limit, usize),
    /// A bound on the value, with its white space collapsed.
    Bound {
        upper: bool,
        inclusive: bool,
        value: String,
    },
    WhiteSpace(WhiteSpace),
    Pattern(Regex),
    Enumeration(Arc<Enumeration>),
    /// These are known. Another value may not be a near miss of one.
    Usually(Vec<String>),
    /// RELAX NG's exception: the text may not be of this type.
    Except(Datatype),
    Zone(Zone),
    Assertion(Assertion),
}

/// Whether a date or a time has a zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Zone {
    Required,
    Prohibited,
    Optional,
}

impl Zone {
    pub const ALL: [Zone; 3] = [Zone::Required, Zone::Prohibited, Zone::Optional];

    pub fn keyword(self) -> &'static str {
        ["required", "prohibited", "optional"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Limit {
    Length,
    MinLength,
    MaxLength,
    TotalDigits,
    FractionDigits,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Enumeration {
    pub literals: IndexSet<String>,
    /// `None` where values are equal only if their texts are.
    pub(super) canonical: Option<HashSet<String>>,
}

impl Hash for Enumeration {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.literals.as_slice().hash(state);
    }
}

impl Limit {
    pub const ALL: [Limit; 5] =
        [Limit::Length, Limit::MinLength, Limit::MaxLength, Limit::TotalDigits, Limit::FractionDigits];

    pub fn keyword(self) -> &'static str {
        ["length", "minLength", "maxLength", "totalDigits", "fractionDigits"][self as usize]
    }
}

impl Facet {
    /// Its name in XSD.
    pub fn keyword(&self) -> &'static str {
        match self {
            Facet::Limit(limit, _) => limit.keyword(),
            Facet::Bound { upper: false, inclusive: true, .. } => "minInclusive",
            Facet::Bound { upper: false, inclusive: false, .. } => "minExclusive",
            Facet::Bound { upper: true, inclusive: true, .. } => "maxInclusive",
            Facet::Bound { upper: true, inclusive: false, .. } => "maxExclusive",
            Facet::WhiteSpace(_) => "whiteSpace",
            Facet::Pattern(_) => "pattern",
            Facet::Enumeration(_) => "enumeration",
            Facet::Except(_) => "except",
            Facet::Usually(_) => "usually",
            Facet::Zone(_) => "explicitTimezone",
            Facet::Assertion(_) => "assertion",
        }
    }

    /// Its value as XSD writes it, if it has just one.
    pub fn value(&self) -> Option<String> {
        match self {
            Facet::Limit(_, number) => Some(number.to_string()),
            Facet::Bound { value, .. } => Some(value.clone()),
            Facet::WhiteSpace(treatment) => Some(treatment.keyword().into()),
            Facet::Pattern(regex) => Some(regex.source().into()),
            Facet::Zone(zone) => Some(zone.keyword().into()),
            Facet::Enumeration(_) | Facet::Except(_) | Facet::Usually(_) | Facet::Assertion(_) => None,
        }
    }
}

impl From<BuiltIn> for Datatype {
    fn from(built_in: BuiltIn) -> Datatype {
        static ALL: LazyLock<Vec<Datatype>> =
            LazyLock::new(|| BuiltIn::ALL.iter().map(|&built_in| Datatype::new(Form::BuiltIn(built_in))).collect());
        ALL[built_in as usize].clone()
    }
}

impl Datatype {
    /// `values` must have their white space collapsed.
    pub fn one_of(values: impl IntoIterator<Item = String>) -> Datatype {
        Datatype::new(Form::OneOf(values.into_iter().collect::<IndexSet<_>>().into_iter().collect()))
    }

    pub fn named(name: Name, meaning: Datatype) -> Datatype {
        Datatype::new(Form::Named(name, meaning))
    }

    pub fn list(items: Tree<Datatype>) -> Datatype {
        Datatype::new(Form::List(items))
    }

    pub fn union(members: Vec<Datatype>) -> Datatype {
        Datatype::new(Form::Union(members))
    }

    pub(super) fn new(form: Form) -> Datatype {
        let list = |tree: Tree<Datatype>| {
            Variety::List(Arc::new(Items {
                types: tree.alphabet().into_iter().collect(),
                tree,
                automaton: OnceLock::new(),
            }))
        };
        let (variety, white_space, facets) = match &form {
            Form::BuiltIn(built_in) => match built_in.item() {
                Some(item) => {
                    let items = Tree::Leaf(Datatype::new(Form::BuiltIn(item))).repeat(Occurs::STAR);
                    (list(items), WhiteSpace::Collapse, vec![Facet::Limit(Limit::MinLength, 1)])
                }
                None => (Variety::Atomic(*built_in), built_in.white_space(), Vec::new()),
            },
            Form::OneOf(values) => {
                let listed = Enumeration { literals: values.iter().cloned().collect(), canonical: None };
                (Variety::Atomic(BuiltIn::Token), WhiteSpace::Collapse, vec![Facet::Enumeration(Arc::new(listed))])
            }
            Form::Named(_, base) => (base.0.variety.clone(), base.0.white_space, base.0.facets.clone()),
            Form::Restricted(base, own) => {
                let treatment =
                    own.iter().find_map(|facet| if let Facet::WhiteSpace(own) = facet { Some(*own) } else { None });
                (base.0.variety.clone(), treatment.unwrap_or(base.0.white_space), [&base.0.facets[..], own].concat())
            }
            Form::List(tree) => (list(tree.clone()), WhiteSpace::Collapse, Vec::new()),
            Form::Union(members) => (Variety::Union(members.as_slice().into()), WhiteSpace::Preserve, Vec::new()),
        };
        let (primitive, parts): (_, &[Datatype]) = match &variety {
            Variety::Atomic(built_in) => (Some(built_in.primitive()), &[]),
            Variety::List(items) => (None, &items.types),
            Variety::Union(members) => (None, members),
        };
        let has_ids =
            matches!(variety, Variety::Atomic(BuiltIn::Id | BuiltIn::IdRef)) || parts.iter().any(Datatype::has_ids);
        let is_limited = facets.iter().any(|facet| matches!(facet, Facet::Enumeration(_) | Facet::Pattern(_)));
        let is_code = !facets.iter().any(|facet| matches!(facet, Facet::Except(_) | Facet::Assertion(_)))
            && match variety {
                Variety::Atomic(BuiltIn::QName | BuiltIn::Notation | BuiltIn::Entity) | Variety::List(_) => false,
                Variety::Atomic(built_in) => is_limited || matches!(built_in, BuiltIn::Language | BuiltIn::Date),
                Variety::Union(_) => parts.iter().all(Datatype::is_code),
            };
        let excepted =
            facets.iter().filter_map(|facet| if let Facet::Except(excepted) = facet { Some(excepted) } else { None });
        let weight = parts.iter().chain(excepted).fold(1 + facets.len(), |sum, part| sum.saturating_add(part.0.weight));
        let depth = 1 + match &form {
            Form::Named(_, base) | Form::Restricted(base, _) => base.depth(),
            _ => parts.iter().map(Datatype::depth).max().unwrap_or(0),
        };
        let [high, low] = [1, 2].map(|seed| u128::from(FixedState::with_seed(seed).hash_one(&form)));
        let digest = high << 64 | low;
        Datatype(Arc::new(Definition {
            form,
            variety,
            white_space,
            facets,
            primitive,
            has_ids,
            is_code,
            weight,
            depth,
            digest,
        }))
    }

    pub fn form(&self) -> &Form {
        &self.0.form
    }

    pub fn variety(&self) -> &Variety {
        &self.0.variety
    }

    /// Its own facets, and those of its bases.
    pub fn facets(&self) -> &[Facet] {
        &self.0.facets
    }

    pub fn white_space(&self) -> WhiteSpace {
        self.0.white_space
    }

    #[inline]
    pub fn has_ids(&self) -> bool {
        self.0.has_ids
    }

    /// Whether a document tends to repeat its values, as with a list, a pattern or a date, and a text is one of them
    /// wherever it stands.
    #[inline]
    pub fn is_code(&self) -> bool {
        self.0.is_code
    }

    /// The same for two types exactly if they are equal.
    #[inline]
    pub fn digest(&self) -> u128 {
        self.0.digest
    }

    /// Whether checking a value would take too long, as when each union holds the one before it twice.
    pub fn is_too_heavy(&self) -> bool {
        self.0.weight > 100_000
    }

    pub fn depth(&self) -> usize {
        self.0.depth
    }

    /// The built-in type that an atomic one restricts.
    pub fn atom(&self) -> Option<BuiltIn> {
        if let Variety::Atomic(built_in) = self.0.variety { Some(built_in) } else { None }
    }

    /// The type itself, without the names in front of it.
    pub fn unnamed(&self) -> &Datatype {
        if let Form::Named(_, meaning) = self.form() { meaning.unnamed() } else { self }
    }

    /// The values that its last enumeration lists.
    pub fn listed(&self) -> Option<&IndexSet<String>> {
        self.0
            .facets
            .iter()
            .rev()
            .find_map(|facet| if let Facet::Enumeration(listed) = facet { Some(&listed.literals) } else { None })
    }

    /// Whether some value, or some item of one, is of a built-in type that passes the test.
    pub fn uses(&self, test: &impl Fn(BuiltIn) -> bool) -> bool {
        match &self.0.variety {
            Variety::Atomic(built_in) => test(*built_in),
            Variety::List(items) => items.types.iter().any(|item| item.uses(test)),
            Variety::Union(members) => members.iter().any(|member| member.uses(test)),
        }
    }

    /// Its own, and those of its items and members.
    pub fn conditions(&self) -> Vec<&Condition> {
        let parts: &[Datatype] = match self.variety() {
            Variety::Atomic(_) => &[],
            Variety::List(items) => &items.types,
            Variety::Union(members) => members,
        };
        let own = self.facets().iter().filter_map(|facet| match facet {
            Facet::Assertion(assertion) => Some(&*assertion.condition),
            _ => None,
        });
        own.chain(parts.iter().flat_map(Datatype::conditions)).collect()
    }

    pub fn has_list(&self) -> bool {
        match self.variety() {
            Variety::Atomic(_) => false,
            Variety::List(_) => true,
            Variety::Union(members) => members.iter().any(Datatype::has_list),
        }
    }

    pub fn has_qualified_names(&self) -> bool {
        self.uses(&|built_in| matches!(built_in, BuiltIn::QName | BuiltIn::Notation))
    }

    pub fn takes_any_text(&self) -> bool {
        self.atom().is_some_and(BuiltIn::takes_any_text)
            && self.facets().iter().all(|facet| matches!(facet, Facet::WhiteSpace(_)))
    }

    /// What its values are in JSON: `boolean`, `integer`, `number` or `string`.
    pub fn json_type(&self) -> &'static str {
        match &self.0.variety {
            Variety::Atomic(BuiltIn::Boolean) => "boolean",
            Variety::Atomic(built_in) if built_in.range().is_some() => "integer",
            Variety::Atomic(BuiltIn::Decimal | BuiltIn::Float | BuiltIn::Double) => "number",
            Variety::Union(members) => {
                let either = |one, other| {
                    if one == other {
                        one
                    } else if matches!([one, other], ["integer" | "number", "integer" | "number"]) {
                        "number"
                    } else {
                        "string"
                    }
                };
                members.iter().map(Datatype::json_type).reduce(either).unwrap_or("string")
            }
            _ => "string",
        }
    }

    /// The same type, with the definition of `name` wherever it refers to that.
    pub fn without_name(&self, name: &Name) -> Datatype {
        match self.form() {
            Form::BuiltIn(_) | Form::OneOf(_) => self.clone(),
            Form::Named(own, meaning) if own == name => meaning.clone(),
            Form::Named(own, meaning) => Datatype::named(own.clone(), meaning.without_name(name)),
            Form::Restricted(base, facets) => base.without_name(name).with_facets(facets.clone()),
            Form::List(items) => Datatype::list(items.map(|item| item.without_name(name))),
            Form::Union(members) => Datatype::union(members.iter().map(|member| member.without_name(name)).collect()),
        }
    }

    /// The same type with `change` applied to each built-in type that it is made of.
    pub fn with_built_ins(&self, change: &impl Fn(BuiltIn) -> BuiltIn) -> Datatype {
        if !self.uses(&|built_in| change(built_in) != built_in) {
            return self.clone();
        }
        Datatype::new(match self.form() {
            Form::BuiltIn(built_in) => match built_in.item() {
                Some(item) => Form::Restricted(
                    Datatype::list(Tree::Leaf(change(item).into()).repeat(Occurs::STAR)),
                    self.facets().into(),
                ),
                None => Form::BuiltIn(change(*built_in)),
            },
            Form::OneOf(_) => return self.clone(),
            Form::Named(name, meaning) => Form::Named(name.clone(), meaning.with_built_ins(change)),
            Form::Restricted(base, facets) => Form::Restricted(base.with_built_ins(change), facets.clone()),
            Form::List(tree) => Form::List(tree.map(|item| item.with_built_ins(change))),
            Form::Union(members) => Form::Union(members.iter().map(|member| member.with_built_ins(change)).collect()),
        })
    }
}

impl PartialEq for Datatype {
    fn eq(&self, other: &Datatype) -> bool {
        self.0.digest == other.0.digest
    }
}

impl Eq for Datatype {}

impl Hash for Datatype {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.digest.hash(state);
    }
}

pub(crate) trait Judge: Debug + Send + Sync {
    /// `text` has the form of `datatype`.
    fn holds(&self, datatype: &Datatype, text: &str, scope: &dyn Scope) -> bool;
}

/// A condition on a value.
#[derive(Clone, Debug)]
pub(crate) struct Assertion {
    pub condition: Arc<Condition>,
    pub judge: Arc<dyn Judge>,
}

impl PartialEq for Assertion {
    fn eq(&self, other: &Assertion) -> bool {
        self.condition == other.condition
    }
}

impl Eq for Assertion {}

impl Hash for Assertion {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.condition.hash(state);
    }
}
