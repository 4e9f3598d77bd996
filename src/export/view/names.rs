//! Names for types, values and groups that no two of them share.

use foldhash::{HashMap, HashSet};

use crate::export::lower::Lowered;
use crate::expr::name::{is_name_char, is_name_start};
use crate::phrase::last_word;
use crate::schema::TypeId;

#[derive(Default)]
pub(super) struct Namer {
    ids: HashSet<String>,
    /// In lower case and without punctuation, which is all that tells two apart in generated code.
    classes: HashSet<String>,
    /// The number last given after each wish.
    numbers: HashMap<String, usize>,
}

pub(super) fn bare(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// A type that several elements share is called by the last word of their names if they have one, as `Amount` is by
/// `TaxAmount` and `PayableAmount`.
pub(super) fn of_shared_types(lowered: &Lowered) -> HashMap<TypeId, String> {
    let mut users: HashMap<TypeId, HashSet<&str>> = HashMap::default();
    for id in lowered.element_types() {
        users
            .entry(lowered.definition(id))
            .or_default()
            .extend(lowered.grammar.types[id].name.name().map(|name| &*name.local));
    }
    let wish = |(id, names): (TypeId, HashSet<&str>)| {
        let element = &lowered.grammar.types[id];
        let endings: HashSet<String> = names.iter().map(|name| last_word(name)).collect();
        match endings.iter().next() {
            _ if names.len() < 2 => None,
            _ if element.attributes.is_none() && element.pattern.is_empty() && element.text.is_none() => {
                Some((id, "empty".into()))
            }
            Some(ending) if endings.len() == 1 && !ending.is_empty() => Some((id, ending.clone())),
            _ => None,
        }
    };
    users.into_iter().filter_map(wish).collect()
}

impl Namer {
    fn numbered(&mut self, wish: &str) -> usize {
        *self.numbers.entry(wish.into()).and_modify(|number| *number += 1).or_insert(2)
    }

    /// A name without a colon.
    pub fn id(&mut self, wish: &str) -> String {
        let words: Vec<&str> =
            wish.split(|c: char| !is_name_char(c) || c == ':').filter(|word| !word.is_empty()).collect();
        let wish = format!(
            "{}{}",
            if words.first().is_some_and(|first| first.starts_with(is_name_start)) { "" } else { "_" },
            words.join(".")
        );
        let mut id = wish.clone();
        while !self.ids.insert(id.clone()) {
            id = format!("{wish}.{}", self.numbered(&wish));
        }
        id
    }

    /// Keeps a name that must stay as it is from being given again.
    pub fn reserve(&mut self, class: &str) {
        self.classes.insert(bare(class));
    }

    /// The words of `wish` in capitals, then `suffix`: `InvoiceLineType`.
    pub fn class(&mut self, wish: &str, suffix: &str) -> String {
        let capitalised = |word: &str| {
            word.chars()
                .take(1)
                .flat_map(char::to_uppercase)
                .chain(word.chars().skip(1))
                .filter(|&c| is_name_char(c))
                .collect::<String>()
        };
        let stem: String = wish.split(|c: char| !c.is_alphanumeric()).map(capitalised).collect();
        let stem = format!("{}{stem}", if stem.starts_with(is_name_start) { "" } else { "X" });
        let stem = stem.strip_suffix(suffix).filter(|rest| !rest.is_empty() && wish.contains('<')).unwrap_or(&stem);
        let mut class = format!("{stem}{suffix}");
        while !self.classes.insert(bare(&class)) {
            class = format!("{stem}{}{suffix}", self.numbered(&format!(" {}", bare(stem))));
        }
        class
    }
}
