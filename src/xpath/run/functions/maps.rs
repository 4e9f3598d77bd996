//! Maps: their constructor, the lookup operator, and the functions of the namespace `map`.

use super::call::integer;
use super::{Answer, Body, Call};
use crate::xpath::fault::{EvaluationError, Outcome};
use crate::xpath::value::{Entries, Item, MapKey, Sequence};

pub(super) static ALL: &[(&str, Body)] = &[
    ("op:map", constructor),
    ("op:lookup", lookup),
    ("map:merge", merge),
    ("map:entry", constructor),
    ("map:size", |call| with_map(call, |entries| integer(entries.len()))),
    ("map:keys", |call| with_all(call, |entries| Ok(entries.values().map(|(key, _)| key.clone()).collect()))),
    ("map:contains", |call| with_map(call, |entries| Ok(entries.contains_key(&MapKey::of(&key(call, 1)?)).into()))),
    ("map:get", |call| {
        with_map(call, |entries| {
            Ok(entries.get(&MapKey::of(&key(call, 1)?)).map(|own| own.1.clone()).unwrap_or_default())
        })
    }),
    ("map:put", put),
    ("map:remove", remove),
    ("map:find", find),
    ("map:for-each", for_each),
];

fn key<'a>(call: &Call<'_, '_, 'a>, index: usize) -> Outcome<Item<'a>> {
    call.needed(call.item(index)?).map(Item::atomized)
}

fn with_map<'a>(call: &Call<'_, '_, 'a>, then: impl FnOnce(&Entries<'a>) -> Answer<'a>) -> Answer<'a> {
    match call.one(0)? {
        Item::Map(map) => then(&map.content.0),
        other => Err(call.refuse(&other, &"a map")),
    }
}

/// For one who looks at every entry.
fn with_all<'a>(call: &Call<'_, '_, 'a>, then: impl FnOnce(&Entries<'a>) -> Answer<'a>) -> Answer<'a> {
    with_map(call, |entries| call.run.spend(4 * entries.len()).and_then(|()| then(entries)))
}

fn map<'a>(call: &Call<'_, '_, 'a>, entries: Entries<'a>) -> Answer<'a> {
    call.run.check_length(entries.len())?;
    call.run.spend(entries.values().map(|(key, value)| key.own_bytes() / 16 + value.len() / 16).sum())?;
    Item::map(entries).map(Sequence::from)
}

fn repeated(code: &'static str, key: &Item<'_>) -> EvaluationError {
    EvaluationError::new(code, format!("a map has {} twice as its key", key.described()))
}

fn constructor<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let mut entries = Entries::default();
    for index in (0..call.arguments.len()).step_by(2) {
        let key = key(call, index)?;
        if let Some((key, _)) = entries.insert(MapKey::of(&key), (key, call.all(index + 1)?)) {
            return Err(repeated("XQDY0137", &key));
        }
    }
    map(call, entries)
}

/// Without a key, all values.
fn lookup<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let (containers, mut found) = (call.all(0)?, Sequence::Empty);
    let keys = call.has(1).then(|| call.atoms(1)).transpose()?;
    for container in containers.iter() {
        let mut add = |value: Sequence<'a>| call.run.spend(1).and_then(|()| call.run.append(&mut found, value));
        match (container, &keys) {
            (Item::Map(map), None) => map.content.0.values().try_for_each(|(_, value)| add(value.clone()))?,
            (Item::Array(array), None) => array.content.iter().cloned().try_for_each(add)?,
            (Item::Map(_) | Item::Array(_), Some(keys)) => {
                keys.iter().try_for_each(|key| add(call.run.member(container, key.clone())?))?
            }
            _ => {
                return Err(EvaluationError::wrong_type(format!(
                    "`?` takes a map or an array, and gets {}",
                    container.described()
                )));
            }
        }
    }
    Ok(found)
}

fn merge<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let policy = call.text_option(1, "duplicates")?.unwrap_or("use-first".into());
    if !["use-first", "use-last", "use-any", "combine", "reject"].contains(&&*policy) {
        return Err(EvaluationError::new("FOJS0005", format!("\"{policy}\" is no way to treat duplicates")));
    }
    let mut merged = Entries::default();
    for item in call.all(0)?.iter() {
        let Item::Map(map) = item else { return Err(call.refuse(item, &"maps")) };
        call.run.spend(4 * map.content.0.len())?;
        for (hashed, entry) in &map.content.0 {
            match (merged.get_mut(hashed), &*policy) {
                (None, _) | (_, "use-last") => _ = merged.insert(hashed.clone(), entry.clone()),
                (Some((_, known)), "combine") => call.run.append(known, entry.1.clone())?,
                (_, "reject") => return Err(repeated("FOJS0003", &entry.0)),
                _ => {}
            }
        }
    }
    map(call, merged)
}

fn put<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    with_all(call, |entries| {
        let (mut entries, key) = (entries.clone(), key(call, 1)?);
        entries.insert(MapKey::of(&key), (key, call.all(2)?));
        map(call, entries)
    })
}

fn remove<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let removed: foldhash::HashSet<MapKey> = call.atoms(1)?.iter().map(MapKey::of).collect();
    with_all(call, |entries| {
        let mut entries = entries.clone();
        entries.retain(|key, _| !removed.contains(key));
        map(call, entries)
    })
}

fn find<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let (all, key, mut found) = (call.all(0)?, MapKey::of(&key(call, 1)?), Vec::new());
    let mut pending = Vec::from_iter(all.iter().rev());
    while let Some(item) = pending.pop() {
        let before = pending.len();
        match item {
            Item::Map(map) => {
                found.extend(map.content.0.get(&key).map(|(_, value)| value.clone()));
                pending.extend(map.content.0.values().rev().flat_map(|(_, value)| value.iter().rev()));
                call.run.spend(map.content.0.len())?;
            }
            Item::Array(array) => {
                pending.extend(array.content.iter().rev().flat_map(|member| member.iter().rev()));
                call.run.spend(array.content.len())?;
            }
            _ => {}
        }
        call.run.spend(pending.len() - before)?;
        call.run.check_length(found.len())?;
    }
    Item::array(found).map(Sequence::from)
}

fn for_each<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let (function, mut all) = (call.one(1)?, Sequence::Empty);
    with_map(call, |entries| {
        for (key, value) in entries.values() {
            call.run.append(&mut all, call.run.apply(&function, vec![key.clone().into(), value.clone()])?)?;
        }
        Ok(all)
    })
}
