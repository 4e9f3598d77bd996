//! The odds that a rare fact is a mistake, and not something right that is seldom needed.
//!
//! Mistakes in a place grow with the documents that have the place, while what is rare and right grows with how much else
//! is rare there. Right things also recur more readily than one slip does. Each clue then counts for a round factor.

/// One document against so many has even odds, where nothing else is known and the sample has many rare facts.
const EVEN_ODDS: f64 = 275.0;
const MANY_RARE_FACTS: f64 = 100.0;
const STRONG_CLUE: f64 = 10.0;
const WEAK_CLUE: f64 = 3.0;
/// To break a pattern is likelier a mistake than to add a name or a value.
const BREAKS_A_PATTERN: f64 = 2.0;

#[derive(Clone, Copy, Default)]
pub(super) struct Clues {
    /// The units that speak against it, over the square of those that show it.
    pub lopsidedness: f64,
    /// How much else is rare in the same respect; see [`weight_in_variety`].
    pub variety: f64,
    /// Whether it brings a name or a value, and then how many other rare names its document has.
    pub is_addition: bool,
    pub other_rare_names: u64,
    pub is_near_miss: bool,
    /// Whether the child is usual one level up or down.
    pub is_one_level_off: bool,
    /// Whether the name is usual only further away, and so is a word of the format that may be allowed here too.
    pub is_usual_far_away: bool,
    pub is_text_between_children: bool,
    pub is_usual_under_other_parents: bool,
    /// Whether it is a value that breaks no datatype.
    pub is_mere_value: bool,
    /// Whether the child has attributes or children, as a feature has, and is not one level off.
    pub has_structure: bool,
    /// From 0 to 1: how much this element has in common with another that often has the name.
    pub kinship: f64,
    /// Whether a name that it concerns often repeats. The items of a list are freer than the fields of a record.
    pub is_of_a_list: bool,
}

/// What another fact adds to the variety of its place, if so many units show it.
pub(super) fn weight_in_variety(units: u64, all: u64) -> f64 {
    if units == 0 || 2 * units > all { 0.0 } else { 1.0 / (units as f64).sqrt() }
}

impl Clues {
    /// `rare_facts` are those of the whole sample. Where they are few, right documents are very much alike.
    pub fn score(&self, rare_facts: usize) -> f64 {
        let even = EVEN_ODDS * (rare_facts as f64 / MANY_RARE_FACTS).min(1.0).sqrt();
        let mut odds = self.lopsidedness / even / (1.0 + self.variety);
        odds *= if self.is_addition { 1.0 / (1 + self.other_rare_names) as f64 } else { BREAKS_A_PATTERN };
        odds *= if self.is_near_miss { STRONG_CLUE * WEAK_CLUE } else { 1.0 };
        for speaks_for in [self.is_one_level_off, self.is_text_between_children] {
            odds *= if speaks_for { STRONG_CLUE } else { 1.0 };
        }
        for speaks_against in [self.is_usual_under_other_parents, self.is_mere_value, self.has_structure] {
            odds /= if speaks_against { STRONG_CLUE } else { 1.0 };
        }
        odds /= STRONG_CLUE.powf(2.0 * self.kinship);
        for speaks_against in [self.is_of_a_list, self.is_usual_far_away] {
            odds /= if speaks_against { WEAK_CLUE } else { 1.0 };
        }
        odds.ln()
    }
}
