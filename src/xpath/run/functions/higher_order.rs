//! Functions that take functions. Those on sequences and those on arrays differ only in what their members are.

use std::cmp::Ordering;

use super::arrays::{array, with_members};
use super::call::integer;
use super::nodes::name_item;
use super::{Answer, Body, Call};
use crate::xpath::fault::{EvaluationError, Outcome};
use crate::xpath::value::{Item, Sequence, order};

pub(super) static ALL: &[(&str, Body)] = &[
    ("op:call", |call| {
        call.run.apply(&call.one(0)?, (1..call.arguments.len()).map(|index| call.all(index)).collect::<Outcome<_>>()?)
    }),
    ("apply", |call| call.run.apply(&call.one(0)?, with_members(call, 1, |members| Ok(members.to_vec()))?)),
    ("function-arity", |call| {
        integer(if let Item::Function(own) = function(call, 0)? { own.content.arity } else { 1 })
    }),
    ("function-name", function_name),
    ("for-each", for_each),
    ("array:for-each", for_each),
    ("filter", filter),
    ("array:filter", filter),
    ("fold-left", |call| fold(call, true)),
    ("array:fold-left", |call| fold(call, true)),
    ("fold-right", |call| fold(call, false)),
    ("array:fold-right", |call| fold(call, false)),
    ("for-each-pair", for_each_pair),
    ("array:for-each-pair", for_each_pair),
    ("sort", sort),
    ("array:sort", sort),
];

fn function<'a>(call: &Call<'_, '_, 'a>, index: usize) -> Outcome<Item<'a>> {
    call.one(index).and_then(|item| if item.is_function() { Ok(item) } else { Err(call.refuse(&item, &"a function")) })
}

fn function_name<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let Item::Function(own) = function(call, 0)? else { return Ok(Sequence::Empty) };
    Ok(own.content.name.as_ref().map(|name| name_item(&name.namespace, "", &name.local)).into())
}

fn members<'a>(call: &Call<'_, '_, 'a>, index: usize) -> Outcome<Vec<Sequence<'a>>> {
    if call.name.starts_with("array:") {
        return with_members(call, index, |members| call.run.spend(members.len()).map(|()| members.to_vec()));
    }
    Ok(call.all(index)?.iter().cloned().map(Sequence::from).collect())
}

fn gathered<'a>(call: &Call<'_, '_, 'a>, mut members: impl Iterator<Item = Answer<'a>>) -> Answer<'a> {
    if call.name.starts_with("array:") {
        return array(
            call,
            members
                .map(|member| member.and_then(|own| call.run.spend(own.len()).map(|()| own)))
                .collect::<Outcome<_>>()?,
        );
    }
    let mut all = Sequence::Empty;
    members.try_for_each(|member| call.run.append(&mut all, member?)).map(|()| all)
}

fn for_each<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let function = function(call, 1)?;
    gathered(call, members(call, 0)?.into_iter().map(|member| call.run.apply(&function, vec![member])))
}

fn filter<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let function = function(call, 1)?;
    let kept = |member: Sequence<'a>| match call.run.apply(&function, vec![member.clone()])?[..] {
        [Item::Boolean(is_kept)] => Ok(is_kept.then_some(member)),
        _ => Err(EvaluationError::wrong_type(format!("the function of `{}` must give true or false", call.name))),
    };
    gathered(call, members(call, 0)?.into_iter().filter_map(|member| kept(member).transpose()))
}

fn fold<'a>(call: &Call<'_, '_, 'a>, is_from_left: bool) -> Answer<'a> {
    let (mut members, start, function) = (members(call, 0)?.into_iter(), call.all(1)?, function(call, 2)?);
    if is_from_left {
        members.try_fold(start, |so_far, member| call.run.apply(&function, vec![so_far, member]))
    } else {
        members.try_rfold(start, |so_far, member| call.run.apply(&function, vec![member, so_far]))
    }
}

fn for_each_pair<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let (pairs, function) = (members(call, 0)?.into_iter().zip(members(call, 1)?), function(call, 2)?);
    gathered(call, pairs.map(|(left, right)| call.run.apply(&function, vec![left, right])))
}

/// The shorter comes first, and NaN before all numbers.
pub(super) fn compare_keys(left: &[Item<'_>], right: &[Item<'_>]) -> Outcome<Ordering> {
    for (left, right) in left.iter().zip(right) {
        match order(left, right, true)?.unwrap_or_else(|| right.is_nan().cmp(&left.is_nan())) {
            Ordering::Equal => {}
            unequal => return Ok(unequal),
        }
    }
    Ok(left.len().cmp(&right.len()))
}

/// A stable merge sort. That of the standard library takes no comparison that can fail, and may panic on numbers of mixed
/// types, whose order is not transitive.
pub(super) fn sorted<T>(mut all: Vec<T>, compare: &impl Fn(&T, &T) -> Outcome<Ordering>) -> Outcome<Vec<T>> {
    if all.len() < 2 {
        return Ok(all);
    }
    let later = all.split_off(all.len() / 2);
    let (mut merged, mut later) = (Vec::with_capacity(2 * later.len()), sorted(later, compare)?.into_iter().peekable());
    for own in sorted(all, compare)? {
        while let Some(next) = later.peek()
            && compare(next, &own)? == Ordering::Less
        {
            merged.extend(later.next());
        }
        merged.push(own);
    }
    merged.extend(later);
    Ok(merged)
}

fn sort<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let has_collation = call.has(1) && call.optional_text(1)?.is_some();
    let function = call.has(2).then(|| function(call, 2)).transpose()?;
    let collated = |item: &Item<'a>| match item.as_text() {
        Some(_) if has_collation => call.collated(item.clone().into_text(), 1).map(Item::string),
        _ => Ok(item.clone()),
    };
    let with_key = |member: Sequence<'a>| {
        let key =
            function.as_ref().map_or(Ok(member.clone()), |function| call.run.apply(function, vec![member.clone()]))?;
        call.run.spend(key.len())?;
        Ok((key.without_functions()?.iter().map(collated).collect::<Answer<'a>>()?, member))
    };
    let keyed = members(call, 0)?.into_iter().map(with_key).collect::<Outcome<Vec<_>>>()?;
    let all =
        sorted(keyed, &|left, right| call.run.spend(1 + left.0.len()).and_then(|()| compare_keys(&left.0, &right.0)))?;
    gathered(call, all.into_iter().map(|(_, member)| Ok(member)))
}
