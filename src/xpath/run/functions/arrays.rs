//! Arrays: their constructors, and the functions of the namespace `array` that take no function.

use super::call::integer;
use super::{Answer, Body, Call};
use crate::xpath::fault::{EvaluationError, Outcome};
use crate::xpath::value::{Item, Sequence};

pub(super) static ALL: &[(&str, Body)] = &[
    ("op:array", |call| array(call, (0..call.arguments.len()).map(|index| call.all(index)).collect::<Outcome<_>>()?)),
    ("op:members", |call| array(call, call.all(0)?.iter().cloned().map(Sequence::from).collect())),
    ("array:size", |call| with_members(call, 0, |members| integer(members.len()))),
    ("array:get", |call| with_members(call, 0, |members| Ok(members[index(call, members.len())?].clone()))),
    ("array:head", |call| with_members(call, 0, |members| Ok(members[first(call, members)?].clone()))),
    ("array:tail", |call| changed(call, |members| first(call, members).map(|index| _ = members.remove(index)))),
    ("array:put", |call| {
        changed(call, |members| {
            index(call, members.len()).and_then(|index| call.all(2).map(|member| members[index] = member))
        })
    }),
    ("array:append", |call| changed(call, |members| call.all(1).map(|member| members.push(member)))),
    ("array:insert-before", |call| {
        changed(call, |members| {
            index(call, members.len() + 1).and_then(|index| call.all(2).map(|member| members.insert(index, member)))
        })
    }),
    ("array:reverse", |call| with_members(call, 0, |members| array(call, members.iter().rev().cloned().collect()))),
    ("array:subarray", subarray),
    ("array:remove", remove),
    ("array:join", join),
    ("array:flatten", |call| call.all(0)?.flattened().and_then(|flat| call.run.spend(flat.len()).map(|()| flat))),
];

pub(super) fn array<'a>(call: &Call<'_, '_, 'a>, members: Vec<Sequence<'a>>) -> Answer<'a> {
    call.run.check_length(members.len())?;
    call.run
        .spend(members.iter().map(|member| 1 + member.len() / 16 + member.first().map_or(0, Item::own_bytes)).sum())?;
    Item::array(members).map(Sequence::from)
}

pub(super) fn with_members<'a, T>(
    call: &Call<'_, '_, 'a>,
    index: usize,
    then: impl FnOnce(&[Sequence<'a>]) -> Outcome<T>,
) -> Outcome<T> {
    match call.one(index)? {
        Item::Array(array) => then(&array.content),
        other => Err(call.refuse(&other, &"an array")),
    }
}

fn changed<'a>(call: &Call<'_, '_, 'a>, change: impl FnOnce(&mut Vec<Sequence<'a>>) -> Outcome<()>) -> Answer<'a> {
    let mut members = with_members(call, 0, |members| Ok(members.to_vec()))?;
    change(&mut members)?;
    array(call, members)
}

/// For the second argument.
fn index(call: &Call<'_, '_, '_>, length: usize) -> Outcome<usize> {
    call.run.index_into(length, call.needed(call.item(1)?)?)
}

fn first<'a>(call: &Call<'_, '_, 'a>, members: &[Sequence<'a>]) -> Outcome<usize> {
    call.run.index_into(members.len(), Item::integer(1))
}

fn subarray<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    with_members(call, 0, |members| {
        let rest = &members[index(call, members.len() + 1)?..];
        let length = if call.has(2) { call.integer(2)? } else { rest.len() as i128 };
        let part = usize::try_from(length).ok().and_then(|length| rest.get(..length));
        let code = if length < 0 { "FOAY0002" } else { "FOAY0001" };
        array(
            call,
            part.ok_or_else(|| EvaluationError::new(code, format!("the array has no {length} members there")))?
                .to_vec(),
        )
    })
}

fn remove<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    with_members(call, 0, |members| {
        let removed: foldhash::HashSet<usize> = call
            .atoms(1)?
            .into_iter()
            .map(|position| call.run.index_into(members.len(), position))
            .collect::<Outcome<_>>()?;
        array(
            call,
            members
                .iter()
                .enumerate()
                .filter(|(index, _)| !removed.contains(index))
                .map(|(_, member)| member.clone())
                .collect(),
        )
    })
}

fn join<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let mut members = Vec::new();
    for item in call.all(0)?.iter() {
        let Item::Array(own) = item else { return Err(call.refuse(item, &"arrays")) };
        call.run.check_length(members.len() + own.content.len())?;
        members.extend_from_slice(&own.content);
    }
    array(call, members)
}
