//! For formats that have one rule for each name: merges the types of a name into one that accepts what any did.

use foldhash::{HashMap, HashSet};

use super::lowered::Lowered;
use crate::code::Code;
use crate::collections::{IndexMap, IndexSet};
use crate::matcher::{Inclusion, inclusion};
use crate::phrase;
use crate::schema::simplify::merged;
use crate::schema::{Attributes, Child, ElementType, TypeId};

/// In a larger model, a merge is taken for a loss without a search for children that show it.
const LARGEST_SEARCHED: usize = 1_000;

/// What several bodies come to.
struct Merger {
    whole: ElementType,
    /// Whether some had other attributes or text.
    differs: bool,
    /// Whether it takes children that one of them did not, and which, if that is known.
    wider: Option<Option<Vec<u32>>>,
}

/// Returns whether all the types of each name had the same attributes and text.
pub(super) fn by_name(lowered: &mut Lowered, is_bare: bool) -> bool {
    let (mut groups, mut merged_id) = (IndexMap::<Option<String>, Vec<TypeId>>::default(), Vec::new());
    lowered.grammar.types.truncate(lowered.element_types().end);
    for (id, element) in lowered.grammar.types.iter().enumerate() {
        let entry = groups.entry(element.name.name().map(|name| lowered.spell(name)));
        merged_id.push(entry.index());
        entry.or_default().push(id);
    }
    let names: Vec<_> = groups.values().map(|members| lowered.grammar.types[members[0]].name.clone()).collect();
    let child = |before: &Child| Child::new(names[merged_id[before.type_id]].clone(), merged_id[before.type_id]);
    lowered.grammar.roots = lowered.grammar.roots.iter().map(child).collect::<IndexSet<_>>().into_iter().collect();
    lowered.grammar.change_models(|element| {
        element.set_content(Some(element.pattern.map(|&symbol| child(&element.children[symbol as usize]))))
    });

    let (old, mut were_alike) = (std::mem::take(&mut lowered.grammar.types), true);
    let mut mergers = HashMap::default();
    for (id, (name, members)) in groups.iter().enumerate() {
        let mut bodies = HashSet::default();
        let distinct: Vec<&ElementType> =
            members.iter().map(|&member| &old[member]).filter(|element| bodies.insert(element.body())).collect();
        let key: Vec<_> = distinct.iter().map(|element| element.body()).collect();
        let Merger { whole, differs, wider } = &*mergers.entry(key).or_insert_with(|| merge(&distinct));
        let rules: IndexSet<usize> = members.iter().flat_map(|&member| &old[member].rules).copied().collect();
        let mut own = ElementType::new(names[id].clone(), name.clone().unwrap_or_else(|| distinct[0].label.clone()));
        own.share_body(whole);
        own.rules = rules.into_iter().collect();
        own.traits.keys = members.iter().flat_map(|&member| &old[member].traits.keys).cloned().collect();
        lowered.grammar.types.push(own);
        were_alike &= !differs;
        if *differs || wider.is_some() {
            let labels: IndexSet<String> = members.iter().map(|&member| format!("`{}`", old[member].label)).collect();
            let message = match labels.len() {
                _ if is_bare => "is both the root and a child, which share one rule".into(),
                1 => "its definitions are merged into one".into(),
                _ => format!("the rules {} are merged into one", phrase::list(labels, "and")),
            };
            let spell = |symbol: &u32| lowered.grammar.prefixes.symbol(&whole.children[*symbol as usize].symbol);
            let witness = wider.iter().flatten().map(|word| word.iter().map(spell).collect()).next();
            lowered.lose_with(id, Code::MergedRules, message, witness);
        }
    }
    were_alike
}

fn merge(types: &[&ElementType]) -> Merger {
    if let [only] = types {
        return Merger { whole: (*only).clone(), differs: false, wider: None };
    }
    let whole = merged(types, &Child::clone);
    let numbers: HashMap<&Child, u32> = whole.children.iter().zip(0..).collect();
    let wider = types.iter().find_map(|own| {
        let pattern = own
            .pattern
            .map(|&symbol| numbers.get(&own.children[symbol as usize]).copied().unwrap_or(numbers.len() as u32));
        let is_huge = whole.pattern.size() > LARGEST_SEARCHED && *whole.pattern != pattern;
        match if is_huge { Inclusion::Undecided } else { inclusion(&whole.pattern, &pattern) } {
            Inclusion::Holds => None,
            Inclusion::Fails(word) => Some(Some(word)),
            Inclusion::Undecided => Some(None),
        }
    });
    let differs = types
        .iter()
        .any(|element| element.text != whole.text || !same_attributes(&element.attributes, &whole.attributes));
    Merger { whole, differs, wider }
}

fn same_attributes(own: &Attributes, merged: &Attributes) -> bool {
    own.open == merged.open && own.by_name() == merged.by_name()
}
