//! Replaces each datatype that a format does not have by the nearest wider one.

use foldhash::HashMap;

use super::ids::change_texts;
use super::lowered::Lowered;
use crate::code::Code;
use crate::datatype::{
    BuiltIn, Datatype, Facet, Form, Limit, Literal, RawFacet, Regex, Scope, Text, Variety, WhiteSpace,
};
use crate::export::manifest::{Datatypes, Defaults, Facets, Supports};
use crate::expr::name::{HINTS, XML_NAMESPACE, XSI_NAMESPACE, collapse, is_name_char};
use crate::expr::{Name, Occurs, Tree};
use crate::phrase;
use crate::schema::{Atom, Attribute, Dialect, ElementType, Prefixes, TypeId};
use crate::syntax::Printer;

const CORE: [BuiltIn; 7] = [
    BuiltIn::Boolean,
    BuiltIn::Integer,
    BuiltIn::Decimal,
    BuiltIn::Double,
    BuiltIn::Date,
    BuiltIn::DateTime,
    BuiltIn::Time,
];

pub(super) fn lower(lowered: &mut Lowered) {
    let mut known = HashMap::default();
    lowered.for_each_body(|lowered, id| lower_type(lowered, id, &mut known));
}

/// `known` has what each text comes to, by whether it is an attribute's, and whether that is exact.
fn lower_type(lowered: &mut Lowered, id: TypeId, known: &mut HashMap<(Text, bool), (Text, bool)>) {
    let (supports, prefixes, mut messages) = (lowered.supports, &lowered.grammar.prefixes, Vec::new());
    let element = &mut lowered.grammar.types[id];
    if supports.presets == Defaults::Fixed {
        leave_fixed_text_to_format(element);
    }

    change_texts(element, &mut |text, owner| {
        if owner.is_none() && text.is_none() {
            let is_kept = *text == Text::Blank || !matches!(supports.facets, Facets::None | Facets::RelaxNg);
            messages.extend((!is_kept).then(|| "it may hold white space".into()));
            return if is_kept { text.clone() } else { Text::Blank };
        }
        // A DTD must give `xml:id` the type ID.
        let in_attribute =
            owner.and_then(Atom::name).is_some_and(|name| (&*name.namespace, &*name.local) != (XML_NAMESPACE, "id"));
        let (fitted, is_exact) = known.entry((text.clone(), in_attribute)).or_insert_with(|| {
            fit(text, in_attribute, &supports, lowered.record_options.split_lists, &lowered.record_options.nulls)
        });
        if !*is_exact {
            let attribute =
                |name: &Atom| format!("@{}", name.name().map_or_else(|| "*".into(), |name| prefixes.attribute(name)));
            let subject = owner.map_or_else(|| "its text".into(), attribute);
            messages.push(format!(
                "{subject} is not checked to be {}",
                phrase::excerpt(&Printer::brief(prefixes).text(text))
            ));
        }
        fitted.clone()
    });
    if element.is_free_form() {
        element.set_content(Some(element.content()));
    }
    messages.into_iter().for_each(|message| lowered.lose_with(id, Code::LostDatatype, message, None));
}

/// An attribute keeps its fixed value only where that means the very text.
fn leave_fixed_text_to_format(element: &mut ElementType) {
    let is_fixed = |attribute: &Attribute| {
        attribute.value_constraint.as_ref().is_some_and(|value_constraint| value_constraint.fixed)
    };
    if !element.attributes.declared.iter().any(is_fixed) {
        return;
    }
    for attribute in element.attributes.declared.iter_mut().filter(|attribute| is_fixed(attribute)) {
        let is_verbatim = |datatype: &Datatype| {
            datatype.atom().is_some_and(BuiltIn::takes_any_text) && datatype.white_space() == WhiteSpace::Preserve
        };
        if !attribute.required && attribute.value.datatype().is_some_and(is_verbatim) {
            attribute.value = Text::Any;
        } else {
            attribute.value_constraint.iter_mut().for_each(|value_constraint| value_constraint.fixed = false);
        }
    }
}

/// The nearest text that the format has, and whether that accepts no more.
fn fit(text: &Text, in_attribute: bool, supports: &Supports, splits_lists: bool, nulls: &[String]) -> (Text, bool) {
    let mut fitter = Fitter { is_exact: true, known: HashMap::default() };
    let fitted = match (text, supports.datatypes, supports.facets) {
        (Text::Any, ..) => return (Text::Any, true),
        (_, Datatypes::None, _) => None,
        (_, Datatypes::Enumerations, facets) => for_dtd(text, facets).filter(|_| in_attribute),
        (_, _, facets) => {
            let (datatype, or_empty) = match text {
                Text::Typed { datatype, or_empty } => (datatype.clone(), *or_empty),
                _ => (text.as_datatype(), false),
            };
            let datatype = match facets {
                Facets::None | Facets::Dtd => for_core(&datatype),
                Facets::Xsd => Some(fitter.for_xsd(&datatype)),
                Facets::RelaxNg => Some(fitter.for_relax_ng(&datatype)),
                Facets::Json | Facets::Any => Some(datatype),
            };
            datatype.map(|datatype| Text::Typed { datatype, or_empty })
        }
    };
    let fitted = fitted.unwrap_or(Text::Any);
    let is_exact = match supports.facets {
        Facets::Xsd | Facets::RelaxNg if supports.datatypes == Datatypes::All => fitter.is_exact,
        Facets::Json => {
            let rest = text.without_nulls(nulls);
            rest.as_ref()
                .unwrap_or(text)
                .datatype()
                .is_none_or(|datatype| crate::export::json::describe(datatype, splits_lists).is_exact)
        }
        _ => text.covers(&fitted),
    };
    (fitted, is_exact)
}

/// Fits the datatypes that no element has, gives a prefix to the namespaces in values, and lets one location hint bring
/// the other.
pub(super) fn finish(lowered: &mut Lowered) {
    let mut fitter = Fitter { is_exact: true, known: HashMap::default() };
    lowered.datatypes.iter_mut().for_each(|datatype| *datatype = fitter.for_xsd(datatype));
    let (prefixes, adds_hints) = (
        &mut lowered.grammar.prefixes,
        lowered.supports.facets == Facets::RelaxNg && lowered.grammar.dialect != Dialect::RelaxNg,
    );
    let mut seen = foldhash::HashSet::default();
    for element in &mut lowered.grammar.types {
        let presets = element
            .attributes
            .declared
            .iter()
            .map(|own| (&own.value, &own.value_constraint))
            .chain([(&element.text, &element.traits.value_constraint)]);
        for (text, value_constraint) in
            presets.filter_map(|(text, value_constraint)| Some((text.datatype()?, value_constraint.as_ref()?)))
        {
            cover(prefixes, text, [&value_constraint.value]);
        }
        change_texts(element, &mut |text, _| {
            text.datatype()
                .into_iter()
                .filter(|&datatype| seen.insert(datatype.clone()))
                .for_each(|datatype| cover(prefixes, datatype, []));
            text.clone()
        });
        if adds_hints
            && element.attributes.open.is_none()
            && element.attributes.declared.iter().filter(|own| own.name.is_hint()).count() == 1
        {
            let missing =
                HINTS.into_iter().find(|hint| element.attributes.declared.iter().all(|own| !own.name.is_xsi(hint)));
            element
                .attributes
                .declared
                .extend(missing.map(|hint| Attribute::new(Name::new(XSI_NAMESPACE, hint), false, Text::Any)));
        }
    }
    lowered.datatypes.iter().for_each(|datatype| cover(prefixes, datatype, []));
}

fn cover<'a>(prefixes: &mut Prefixes, datatype: &'a Datatype, more: impl IntoIterator<Item = &'a String>) {
    if !datatype.has_qualified_names() {
        return;
    }
    let words = datatype.listed().into_iter().flatten().chain(more).flat_map(|value| value.split(' '));
    words.filter_map(|word| Literal.resolve(word)).for_each(|name| prefixes.cover_attribute(&name));
    match datatype.form() {
        Form::Named(_, inner) | Form::Restricted(inner, _) => cover(prefixes, inner, []),
        Form::Union(members) => members.iter().for_each(|member| cover(prefixes, member, [])),
        Form::List(items) => items.leaves().for_each(|item| cover(prefixes, item, [])),
        _ => {}
    }
}

/// All its texts, with their white space collapsed, if they are finitely many.
fn texts(datatype: &Datatype) -> Option<Vec<String>> {
    match (datatype.variety(), datatype.listed()) {
        (Variety::Union(members), _) => {
            members.iter().map(texts).collect::<Option<Vec<_>>>().map(|lists| lists.concat())
        }
        (Variety::Atomic(built_in), Some(listed))
            if matches!(built_in.primitive(), BuiltIn::String | BuiltIn::AnyUri) =>
        {
            Some(listed.iter().map(|value| collapse(value).into_owned()).collect())
        }
        _ => None,
    }
}

fn for_core(datatype: &Datatype) -> Option<Datatype> {
    let as_double = |built_in: BuiltIn| if built_in == BuiltIn::Float { BuiltIn::Double } else { built_in };
    let built_in =
        || CORE.into_iter().find(|&core| datatype.atom().is_some_and(|own| as_double(own).derives_from(core)));
    texts(datatype).map(Datatype::one_of).or_else(|| built_in().map(Datatype::from))
}

/// A list of name tokens, or with `facets: dtd` also one of a DTD's own types.
fn for_dtd(text: &Text, facets: Facets) -> Option<Text> {
    let Text::Typed { datatype, or_empty: false } = text else { return None };
    let values = if datatype.atom() == Some(BuiltIn::Boolean) {
        Some(["true", "false", "1", "0"].map(String::from).into())
    } else {
        texts(datatype.as_single_words().as_ref().unwrap_or(datatype))
    };
    let listed = values
        .filter(|values| values.iter().all(|value| !value.is_empty() && value.chars().all(is_name_char)))
        .map(Datatype::one_of);
    let is_own = |built_in: &BuiltIn| {
        matches!(
            built_in,
            BuiltIn::Id | BuiltIn::IdRef | BuiltIn::IdRefs | BuiltIn::NmTokens | BuiltIn::Entity | BuiltIn::Entities
        )
    };
    let token = match datatype.unnamed().form() {
        Form::BuiltIn(built_in) if is_own(built_in) => Some(*built_in),
        _ => Datatype::from(BuiltIn::NmToken).covers(datatype).then_some(BuiltIn::NmToken),
    };
    listed.or(token.filter(|_| facets == Facets::Dtd).map(Datatype::from)).map(Text::of)
}

/// XSD cannot list the values of a boolean.
fn as_pattern(boolean: &Datatype, facet: &Facet) -> Facet {
    let spellings: Vec<&str> = ["true", "1", "false", "0"].into_iter().filter(|text| boolean.accepts(text)).collect();
    let pattern = Regex::new(&spellings.join("|")).ok().filter(|_| matches!(facet, Facet::Enumeration(_)));
    pattern.map_or_else(|| facet.clone(), Facet::Pattern)
}

struct Fitter {
    is_exact: bool,
    known: HashMap<Datatype, Datatype>,
}

fn raw(facet: &Facet) -> RawFacet {
    match facet {
        Facet::Enumeration(listed) => RawFacet::Enumeration(listed.literals.iter().cloned().collect()),
        Facet::Except(excepted) => RawFacet::Except(excepted.clone()),
        Facet::Assertion(assertion) => RawFacet::Assertion(assertion.clone()),
        Facet::Usually(known) => RawFacet::Usually(known.clone()),
        _ => RawFacet::Single(facet.keyword().into(), facet.value().unwrap_or_default()),
    }
}

impl Fitter {
    fn widened<T>(&mut self, wider: T) -> T {
        self.is_exact = false;
        wider
    }

    /// One facet at a time where they cannot stand together, and without those that no longer apply.
    fn restricted<'a>(&mut self, base: Datatype, facets: impl Iterator<Item = &'a Facet> + Clone) -> Datatype {
        let mut one_more = |so_far: Datatype, facet: &Facet| {
            so_far.restrict(vec![raw(facet)]).unwrap_or_else(|_| self.widened(so_far))
        };
        let has_one_pattern = facets.clone().filter(|facet| matches!(facet, Facet::Pattern(_))).count() <= 1;
        let at_once = base.restrict(facets.clone().map(raw).collect()).ok().filter(|_| has_one_pattern);
        at_once.unwrap_or_else(|| facets.fold(base, &mut one_more))
    }

    /// The declarations of notations and entities are not in the model.
    fn built_in(&mut self, built_in: BuiltIn) -> BuiltIn {
        match built_in {
            BuiltIn::Notation => BuiltIn::QName,
            BuiltIn::AnySimpleType => BuiltIn::String,
            other => other,
        }
    }

    fn for_xsd(&mut self, datatype: &Datatype) -> Datatype {
        if let Some(known) = self.known.get(datatype) {
            return known.clone();
        }
        let fitted = match datatype.form() {
            Form::BuiltIn(built_in) => self.built_in(*built_in).into(),
            Form::OneOf(_) => datatype.clone(),
            Form::Named(name, meaning) => Datatype::named(name.clone(), self.for_xsd(meaning)),
            Form::Restricted(base, facets) => {
                let (base, kept) = (
                    self.for_xsd(base),
                    facets.iter().filter(|facet| !matches!(facet, Facet::Except(_) | Facet::Usually(_))),
                );
                self.is_exact &= kept.clone().count() == facets.len();
                let is_boolean = base.atom() == Some(BuiltIn::Boolean);
                let kept: Vec<Facet> =
                    kept.map(|facet| if is_boolean { as_pattern(datatype, facet) } else { facet.clone() }).collect();
                self.restricted(base, kept.iter())
            }
            Form::Union(members) => Datatype::union(members.iter().map(|member| self.for_xsd(member)).collect()),
            Form::List(items) => {
                let mut members: Vec<Datatype> = items.alphabet().iter().map(|item| self.for_xsd(item)).collect();
                let (inner, occurs) = items.split_repeat();
                self.is_exact &= occurs.repeats && matches!(inner, Tree::Leaf(_));
                let item = if members.len() > 1 {
                    Datatype::union(members)
                } else {
                    members.pop().unwrap_or_else(|| BuiltIn::Token.into())
                };
                let not_empty = (!items.nullable()).then_some(Facet::Limit(Limit::MinLength, 1));
                self.restricted(Datatype::list(Tree::Leaf(item).repeat(Occurs::STAR)), not_empty.iter())
            }
        };
        self.known.insert(datatype.clone(), fitted.clone());
        fitted
    }

    /// RELAX NG restricts only built-in types, and lists values instead of restricting to them.
    fn for_relax_ng(&mut self, datatype: &Datatype) -> Datatype {
        let facets = datatype.facets().iter().filter(|facet| !matches!(facet, Facet::WhiteSpace(_)));
        let listed = datatype
            .listed()
            .map(|listed| listed.iter().filter(|value| datatype.accepts(value)).cloned().collect::<Vec<_>>());
        match (datatype.form(), datatype.variety()) {
            (Form::OneOf(_), _) => datatype.clone(),
            (Form::BuiltIn(built_in), _) => self.built_in(*built_in).into(),
            (Form::Named(name, meaning), _) => Datatype::named(name.clone(), self.for_relax_ng(meaning)),
            (_, Variety::Atomic(built_in)) => {
                let base = Datatype::from(match datatype.white_space() {
                    WhiteSpace::Collapse if built_in.takes_any_text() => BuiltIn::Token,
                    WhiteSpace::Replace => BuiltIn::NormalizedString,
                    _ => self.built_in(*built_in),
                });
                match listed.filter(|values| !values.is_empty()) {
                    Some(values) => {
                        base.restrict(vec![RawFacet::Enumeration(values)]).unwrap_or_else(|_| self.widened(base))
                    }
                    None => self.parameters(base, facets.collect()),
                }
            }
            (_, Variety::Union(members)) => {
                self.is_exact &= facets.clone().all(|facet| matches!(facet, Facet::Enumeration(_)));
                let only = |member: &Datatype| match &listed {
                    Some(values) => {
                        Some(values.iter().filter(|value| member.accepts(value)).cloned().collect::<Vec<_>>())
                            .filter(|own| !own.is_empty())
                            .and_then(|own| member.restrict(vec![RawFacet::Enumeration(own)]).ok())
                    }
                    None => Some(member.clone()),
                };
                let kept: Vec<Datatype> = members.iter().filter_map(only).collect();
                Datatype::union(
                    if kept.is_empty() { members.to_vec() } else { kept }
                        .iter()
                        .map(|member| self.for_relax_ng(member))
                        .collect(),
                )
            }
            (_, Variety::List(items)) => match (listed.filter(|values| !values.is_empty()), items.plain_item()) {
                (Some(values), Some(item)) => {
                    let item = self.for_relax_ng(item);
                    let list = |value: &String| {
                        let words = value
                            .split_ascii_whitespace()
                            .map(|word| item.fixed_to(word).map(|only| Tree::Leaf(self.for_relax_ng(&only))));
                        words.collect::<Option<Vec<_>>>().map(Tree::sequence)
                    };
                    let lists: Option<Vec<_>> = values.iter().map(list).collect();
                    lists.map_or_else(
                        || self.list(&items.tree, facets.collect()),
                        |lists| Datatype::list(Tree::choice(lists)),
                    )
                }
                _ => self.list(&items.tree, facets.collect()),
            },
        }
    }

    /// The last facet of each kind is the narrowest, but all patterns and exceptions count.
    fn parameters(&mut self, base: Datatype, facets: Vec<&Facet>) -> Datatype {
        let mut kept: Vec<Facet> = Vec::new();
        for facet in facets {
            if let Facet::Except(excepted) = facet {
                let mut inner = Fitter { is_exact: true, known: HashMap::default() };
                let excepted = Some(inner.for_relax_ng(excepted)).filter(|fitted| inner.is_exact && !fitted.has_list());
                self.is_exact &= excepted.is_some();
                kept.extend(excepted.map(Facet::Except));
            } else if matches!(facet, Facet::Usually(_) | Facet::Assertion(_)) {
                self.is_exact = false;
            } else if !matches!(facet, Facet::Enumeration(_)) {
                kept.retain(|other| {
                    matches!(facet, Facet::Pattern(_))
                        || other.keyword()[..3] != facet.keyword()[..3]
                        || matches!(other, Facet::Limit(..)) != matches!(facet, Facet::Limit(..))
                });
                kept.push(facet.clone());
            }
        }
        self.restricted(base, kept.iter())
    }

    fn list(&mut self, items: &Tree<Datatype>, facets: Vec<&Facet>) -> Datatype {
        const LONGEST: usize = 16;
        let (mut items, is_exact) = items.map(|item| self.for_relax_ng(item)).unrolled(LONGEST);
        let length = |kinds: [Limit; 2]| {
            facets.iter().rev().find_map(|facet| {
                if let Facet::Limit(kind, number) = facet
                    && kinds.contains(kind)
                {
                    u32::try_from(*number).ok()
                } else {
                    None
                }
            })
        };
        let (min, max) =
            (length([Limit::Length, Limit::MinLength]).unwrap_or(0), length([Limit::Length, Limit::MaxLength]));
        self.is_exact &= is_exact && facets.iter().all(|facet| matches!(facet, Facet::Limit(..)));
        match items.split_repeat() {
            (item @ Tree::Leaf(_), Occurs::STAR) if max.is_none_or(|max| min <= max) => {
                let (counted, is_exact) = item.clone().counted(crate::expr::Count { min, max }).unrolled(LONGEST);
                (items, self.is_exact) = (counted, self.is_exact && is_exact);
            }
            _ => self.is_exact &= facets.is_empty(),
        }
        if items.interleaves() || items.leaves().any(Datatype::has_list) {
            items = self.widened(Tree::Leaf(BuiltIn::Token.into()).repeat(Occurs::STAR));
        }
        Datatype::list(items)
    }
}
