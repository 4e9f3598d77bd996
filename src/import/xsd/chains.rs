//! The `xsd11` export says a SIRE as `<all>`, with assertions for the order within each chain. This makes chains of
//! those again, which cost nothing to check and which every command understands.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use crate::datatype::{Condition, Scope};
use crate::expr::name::{is_name, is_space};
use crate::expr::{Count, Name, Operator, Tree};
use crate::schema::{Atom, Head, Part, Rule};

/// What one of those assertions says, in paths that each find one child.
enum Claim<'t> {
    Present(&'t str),
    /// The first stands after none of the others.
    Before(&'t str, Vec<&'t str>),
}

fn claim(test: &str) -> Option<Claim<'_>> {
    if is_name(test) {
        return Some(Claim::Present(test));
    }
    let (first, later) = test.strip_prefix("not(")?.strip_suffix(")[1])")?.split_once("[last()] >> (")?;
    Some(Claim::Before(
        first.trim_matches(is_space),
        later.split('|').map(|path| path.trim_matches(is_space)).collect(),
    ))
}

pub(super) fn is_about_chains(test: &str) -> bool {
    claim(test).is_some()
}

pub(super) fn restore(rules: &mut [Rule]) {
    if rules.iter().all(|rule| rule.traits.assertions.is_empty()) {
        return;
    }
    let mut groups = HashMap::default();
    let mut bases = HashMap::default();
    for rule in rules.iter() {
        match (&rule.head, &rule.base) {
            (Head::Group(name), _) if rule.substitutes.is_empty() => {
                _ = groups.insert(Arc::clone(name), rule.children.clone())
            }
            (Head::Type(name), Some(base)) => _ = bases.insert(name, &base.name),
            _ => {}
        }
    }
    // An assertion also holds for the content of the types that derive.
    let changes_content = |rule: &&Rule| rule.extended().is_none() || !rule.children.is_empty() || rule.open.is_some();
    let mut needed = HashSet::<Name>::default();
    for base in rules.iter().filter(changes_content).filter_map(|rule| rule.base.as_ref()) {
        needed.extend(std::iter::successors(Some(&base.name), |name| bases.get(name).copied()).cloned());
    }

    for rule in rules.iter_mut().filter(|rule| !rule.traits.assertions.is_empty()) {
        let is_free = matches!(&rule.head, Head::Type(name) if !needed.contains(name));
        if is_free
            && rule.open.is_none()
            && !rule.interleaves_base
            && let Some(children) = chained(rule, &groups)
        {
            rule.children = children;
            rule.traits.assertions.retain(|condition| !is_about_chains(&condition.test));
        }
    }
}

/// The children of an `<all>`.
struct Items {
    all: Vec<(Part, Count)>,
    by_name: HashMap<Name, usize>,
}

impl Items {
    /// `None` unless each name can be only one of them.
    fn of(rule: &Rule, groups: &HashMap<Arc<str>, Tree<Part>>) -> Option<Items> {
        let flat = rule.children.substitute_some(&mut |part| match part {
            Part::Group(name) => Some(groups.get(name).cloned().unwrap_or(Tree::Leaf(part.clone()))),
            _ => Some(Tree::Leaf(part.clone())),
        })?;
        let item = |tree: &Tree<Part>| match tree.split_count() {
            (Tree::Leaf(part), count) if part.atom().is_some_and(Atom::is_element) => Some((part.clone(), count)),
            _ => None,
        };
        let all: Vec<(Part, Count)> = flat.operands(Operator::Interleave).iter().map(item).collect::<Option<_>>()?;
        let names = all.iter().enumerate().filter_map(|(index, (part, _))| Some((part.atom()?.name()?.clone(), index)));
        let by_name: HashMap<Name, usize> = names.collect();

        let wildcards: Vec<_> = all.iter().filter_map(|(part, _)| part.atom()?.wildcard()).collect();
        let are_apart = wildcards.iter().all(|wildcard| by_name.keys().all(|name| !wildcard.matches(name)));
        let is_clear = are_apart && wildcards.len() < 2 && by_name.len() + wildcards.len() == all.len();
        (is_clear && all.len() > 1).then_some(Items { all, by_name })
    }

    fn find(&self, path: &str, condition: &Condition) -> Option<usize> {
        let uri = |prefix: &str| condition.bindings.iter().find(|(own, _)| own == prefix).map(|(_, uri)| &**uri);
        let named = |written: &str| self.by_name.get(&uri.resolve(written)?).copied();
        let Some(filters) = path.strip_prefix('*') else { return named(path) };

        let left_out = filters.split_terminator(")]").map(|filter| named(filter.strip_prefix("[not(self::")?));
        let is_all_others = left_out.collect::<Option<HashSet<usize>>>()?.len() == self.by_name.len();
        self.all.iter().position(|(part, _)| part.atom().and_then(Atom::name).is_none()).filter(|_| is_all_others)
    }
}

/// `None` unless the assertions say just what some chains do.
fn chained(rule: &Rule, groups: &HashMap<Arc<str>, Tree<Part>>) -> Option<Tree<Part>> {
    let mut items = Items::of(rule, groups)?;
    let mut later = vec![Vec::new(); items.all.len()];
    for (condition, claim) in
        rule.traits.assertions.iter().filter_map(|condition| Some((condition, claim(&condition.test)?)))
    {
        match claim {
            _ if condition.message.is_some() => return None,
            Claim::Present(path) => {
                let index = items.find(path, condition)?;
                items.all[index].1.min = items.all[index].1.min.max(1);
            }
            Claim::Before(first, others) => {
                let others: Option<Vec<usize>> = others.into_iter().map(|path| items.find(path, condition)).collect();
                later[items.find(first, condition)?].extend(others?);
            }
        }
    }

    let followers: HashSet<usize> = later.iter().filter_map(|others| others.first().copied()).collect();
    let mut is_placed = vec![false; later.len()];
    let mut chains = Vec::new();
    for first in (0..later.len()).filter(|index| !followers.contains(index)) {
        let mut chain = Vec::new();
        for index in std::iter::successors(Some(first), |&index| later[index].first().copied()) {
            if std::mem::replace(&mut is_placed[index], true) {
                return None;
            }
            chain.push(index);
        }
        // Past a required name, that name's own assertion takes over.
        for (place, &index) in chain.iter().enumerate() {
            let rest = &chain[place + 1..];
            let reach = rest.iter().position(|&other| items.all[other].1.min > 0).map_or(rest.len(), |last| last + 1);
            if later[index] != rest[..reach] {
                return None;
            }
        }
        let link = |index: usize| Tree::Leaf(items.all[index].0.clone()).counted(items.all[index].1);
        chains.push(Tree::sequence(chain.into_iter().map(link)));
    }
    is_placed.iter().all(|&is_placed| is_placed).then(|| Tree::interleave(chains))
}
