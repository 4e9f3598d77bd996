//! Widens the text of an element or an attribute.

use super::survey::{Refused, is_plain_number};
use crate::datatype::{BuiltIn, Datatype, Facet, Form, RawFacet, Text, has_leading_zeros};
use crate::expr::name::{collapse, is_blank};

const LONGEST_LIST: usize = 100;

/// The nearest text that takes `values` too. `inferred` is what the new documents give on their own.
///
/// With `keeps_meaning`, and for IDs, each old value stays what it was, since keys and `xsi:type` depend on that.
pub(super) fn wider(old: &Text, values: &Refused, inferred: Option<Text>, keeps_meaning: bool) -> Text {
    let fitting = |text: &Text| !text.is_none() && values.texts.iter().all(|value| text.accepts(value));
    let Text::Typed { datatype, or_empty } = old else {
        let inferred = inferred.filter(|_| *old != Text::Any);
        return inferred.map(|text| text.or(&Text::Blank)).filter(fitting).unwrap_or(Text::Any);
    };
    if is_plain_number(old) && !keeps_meaning && values.texts.iter().any(|text| has_leading_zeros(text)) {
        return Text::Any;
    }
    let keeps_meaning = keeps_meaning || datatype.has_ids();
    let new: Vec<String> =
        values.texts.iter().filter(|text| !is_blank(text)).map(|text| collapse(text).into_owned()).collect();
    let or_empty = *or_empty || new.len() < values.texts.len();
    let bases = std::iter::successors(datatype.atom(), |built_in| match built_in {
        BuiltIn::Decimal if !keeps_meaning => Some(BuiltIn::Double),
        _ => built_in.base(),
    });
    let bases = bases.filter(|base| !base.takes_any_text()).map(Datatype::from);
    let bases = bases.filter(|base| base.has_ids() == datatype.has_ids());
    let longer = longer_list(datatype, &new).filter(|_| !values.are_many);
    let mut candidates = [datatype.clone()].into_iter().chain(longer).chain(bases);
    let mut written = values.texts.iter().filter(|text| !is_blank(text));
    let found = candidates.find(|candidate| written.clone().all(|value| candidate.accepts(value)));
    match found {
        Some(datatype) => Text::Typed { datatype, or_empty },
        None if keeps_meaning => {
            let inferred = inferred.as_ref().and_then(Text::datatype).filter(|own| !own.has_ids());
            let other = inferred.filter(|own| written.all(|value| own.accepts(value))).cloned();
            let members = match datatype.form() {
                Form::Union(members) => members.clone(),
                _ => vec![datatype.clone()],
            };
            let other = other.unwrap_or_else(|| BuiltIn::String.into());
            Text::Typed { datatype: Datatype::union([members, vec![other]].concat()), or_empty }
        }
        None => Text::Any,
    }
}

fn longer_list(datatype: &Datatype, new: &[String]) -> Option<Datatype> {
    let longer = match datatype.unnamed().form() {
        Form::OneOf(listed) => Datatype::one_of(listed.iter().chain(new).cloned()),
        Form::Restricted(base, facets) => {
            let facet = match &facets[..] {
                [Facet::Enumeration(listed)] => {
                    RawFacet::Enumeration(listed.literals.iter().chain(new).cloned().collect())
                }
                [Facet::Usually(known)] => RawFacet::Usually([known, new].concat()),
                _ => return None,
            };
            base.restrict(vec![facet]).ok()?
        }
        _ => return None,
    };
    let most = LONGEST_LIST.max(2 * datatype.listed().map_or(0, |old| old.len()));
    longer.listed().is_none_or(|listed| listed.len() <= most).then_some(longer)
}
