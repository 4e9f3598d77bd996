//! Names for what a format leaves unnamed, or keeps in a space of its own.

use foldhash::HashMap;

/// The names that are taken, each with the next number to try after it.
#[derive(Default)]
pub(super) struct Taken(HashMap<String, usize>);

impl Taken {
    /// `wish`, with a number after it if that is taken.
    pub fn claim(&mut self, wish: &str) -> String {
        let mut name = wish.to_owned();
        while self.0.contains_key(&name) {
            let number = self.0.entry(wish.into()).and_modify(|number| *number += 1).or_insert(2);
            name = format!("{wish}-{number}");
        }
        self.0.insert(name.clone(), 1);
        name
    }
}
