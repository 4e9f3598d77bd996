//! Makes a drafted document meet its keys: fields are there, values differ, and each keyref finds a target.

use foldhash::{HashMap, HashSet};

use super::draft::{Drafts, MOST_RETRIES, Spot, Value};
use crate::datatype::Literal;
use crate::schema::{Grammar, Key, KeyKind, Path};

/// The shape of a document, for following paths.
struct Outline {
    parents: Vec<usize>,
    /// For each element, the first one after its descendants.
    ends: Vec<usize>,
    by_local_name: HashMap<std::sync::Arc<str>, Vec<usize>>,
}

impl Outline {
    fn new(drafts: &Drafts) -> Outline {
        let count = drafts.0.len();
        let mut outline =
            Outline { parents: vec![0; count], ends: vec![count; count], by_local_name: HashMap::default() };
        let mut open: Vec<usize> = Vec::new();
        for (index, draft) in drafts.0.iter().enumerate() {
            open.drain(draft.depth..).for_each(|closed| outline.ends[closed] = index);
            outline.parents[index] = open.last().copied().unwrap_or(0);
            outline.by_local_name.entry(draft.name.local.clone()).or_default().push(index);
            open.push(index);
        }
        outline
    }

    /// The elements that `path` finds from the element `from`.
    fn follow(&self, drafts: &Drafts, from: usize, path: &Path) -> Vec<usize> {
        let within = from..self.ends[from];
        let mut found: Vec<usize> = match path.steps.last().map(|test| test.local.as_ref()) {
            None if !path.at_any_depth => vec![from],
            Some(Some(local)) => {
                let all = self.by_local_name.get(local).map_or(&[][..], Vec::as_slice);
                all[all.partition_point(|&index| index < from)..all.partition_point(|&index| index < within.end)].into()
            }
            _ => within.collect(),
        };
        found.retain(|&index| {
            let below = drafts.0[index].depth - drafts.0[from].depth;
            let upward = std::iter::successors(Some(index), |&index| Some(self.parents[index]));
            let is_deep_enough = if path.at_any_depth { below >= path.steps.len() } else { below == path.steps.len() };
            is_deep_enough
                && path.steps.iter().rev().zip(upward).all(|(test, index)| test.matches(&drafts.0[index].name))
        });
        found
    }

    fn selected(&self, drafts: &Drafts, scope: usize, key: &Key) -> Vec<usize> {
        let mut selected: Vec<usize> =
            key.selector.0.iter().flat_map(|path| self.follow(drafts, scope, path)).collect();
        selected.sort_unstable();
        selected.dedup();
        selected
    }

    fn field(&self, drafts: &Drafts, selected: usize, paths: &[Path]) -> Option<Spot> {
        let spot = |path: &Path, element: usize| match &path.attribute {
            Some(test) => {
                Some((element, Some(drafts.0[element].attributes.iter().position(|(name, _)| test.matches(name))?)))
            }
            None => Some((element, None)),
        };
        paths
            .iter()
            .find_map(|path| self.follow(drafts, selected, path).into_iter().find_map(|element| spot(path, element)))
    }

    /// The fields of each selected element that has them all.
    fn rows(&self, drafts: &Drafts, scope: usize, key: &Key) -> Vec<Vec<Spot>> {
        let row = |selected: usize| key.fields.iter().map(|field| self.field(drafts, selected, &field.0)).collect();
        self.selected(drafts, scope, key).into_iter().filter_map(row).collect()
    }
}

/// Each key of the document, with the element that has it.
fn scopes<'a>(drafts: &Drafts, grammar: &'a Grammar) -> Vec<(usize, &'a Key)> {
    let keys =
        |index: usize| grammar.types[drafts.0[index].declared].traits.keys.iter().map(move |key| (index, &**key));
    (0..drafts.0.len()).flat_map(keys).collect()
}

/// Adds the attributes that are fields and would be missing, or would all have the same default.
pub(super) fn add_fields(drafts: &mut Drafts, grammar: &Grammar) {
    let scopes = scopes(drafts, grammar);
    if scopes.is_empty() {
        return;
    }
    let outline = Outline::new(drafts);
    for (scope, key) in scopes {
        for selected in outline.selected(drafts, scope, key) {
            for field in &key.fields {
                if outline.field(drafts, selected, &field.0).is_some() {
                    continue;
                }
                let offer = |path: &Path| {
                    let (holder, test) = (*outline.follow(drafts, selected, path).first()?, path.attribute.as_ref()?);
                    let declared = &grammar.types[drafts.0[holder].body].attributes.declared;
                    declared.iter().find(|attribute| test.matches(&attribute.name)).map(|attribute| (holder, attribute))
                };
                let Some((holder, attribute)) = field.0.iter().find_map(offer) else { continue };
                if !matches!(key.kind, KeyKind::Reference(_)) || attribute.value_constraint.is_some() {
                    drafts.0[holder].attributes.push((attribute.name.clone(), Value::of(&attribute.value)));
                }
            }
        }
    }
}

/// Returns the fields of the references that found no target.
pub(super) fn satisfy(drafts: &mut Drafts, grammar: &Grammar) -> Vec<Spot> {
    let (outline, scopes) = (Outline::new(drafts), scopes(drafts, grammar));
    let mut targets = HashMap::<&str, Vec<(usize, Vec<Spot>)>>::default();
    for &(scope, key) in scopes.iter().filter(|(_, key)| !matches!(key.kind, KeyKind::Reference(_))) {
        let rows = outline.rows(drafts, scope, key);
        make_distinct(drafts, &rows);
        targets.entry(&key.name).or_default().extend(rows.into_iter().map(|row| (scope, row)));
    }
    let mut unmet = Vec::new();
    // A target may itself be a reference, and change in the first round.
    for _ in 0..2 {
        unmet.clear();
        for &(scope, key) in &scopes {
            let KeyKind::Reference(name) = &key.kind else { continue };
            let all = targets.get(name.as_str()).into_iter().flatten();
            let within: Vec<&[Spot]> = all
                .filter(|(holder, _)| (scope..outline.ends[scope]).contains(holder))
                .map(|(_, row)| &row[..])
                .collect();
            for (number, row) in outline.rows(drafts, scope, key).into_iter().enumerate() {
                if !point_at_one(drafts, &row, &within, number) {
                    unmet.extend(row);
                }
            }
        }
    }
    unmet
}

fn canonical(drafts: &Drafts, row: &[Spot]) -> Vec<Option<String>> {
    let of = |value: &Value| value.text.as_datatype().canonical(value.written(), &Literal);
    row.iter().map(|&spot| of(drafts.value(spot))).collect()
}

fn make_distinct(drafts: &mut Drafts, rows: &[Vec<Spot>]) {
    let mut seen = HashSet::default();
    for (number, row) in rows.iter().enumerate() {
        for retry in 0..MOST_RETRIES {
            if seen.insert(canonical(drafts, row)) {
                break;
            }
            let spot = row[retry % row.len()];
            drafts.set(spot, drafts.value(spot).text.sample(number + retry));
        }
    }
}

/// Each reference begins with another target, since references must often differ too.
fn point_at_one(drafts: &mut Drafts, row: &[Spot], targets: &[&[Spot]], number: usize) -> bool {
    let candidates =
        || targets.iter().cycle().skip(number % targets.len().max(1)).take(targets.len().min(MOST_RETRIES));
    let copies = |from: &[Spot], to: &[Spot]| {
        from.iter().zip(to).all(|(&from, &to)| drafts.value(to).text.accepts(drafts.value(from).written()))
    };
    let (from, to) = match candidates().find(|target| copies(target, row)) {
        Some(target) => (*target, row),
        // The reference's type may be the narrower one.
        None => match candidates().find(|target| copies(row, target)) {
            Some(target) => (row, *target),
            None => return false,
        },
    };
    from.iter().zip(to).for_each(|(&from, &to)| drafts.set(to, drafts.value(from).written().to_owned()));
    canonical(drafts, from) == canonical(drafts, to)
}
