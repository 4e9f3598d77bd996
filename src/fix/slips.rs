//! Which names a wrong one may be a slip for.

use crate::collections::IndexSet;
use crate::expr::Name;

/// Changing one letter of a shorter name gives another word as often as a slip.
const SHORTEST_WITH_A_LETTER_CHANGED: usize = 4;
const SHORTEST_WITH_TWO_SLIPS: usize = 10;

/// The likeliest comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Slip {
    Case,
    /// A letter is doubled or dropped, or two are swapped.
    Keystroke,
    /// A letter is added or changed.
    Letter,
    Twice,
}

fn slip(written: &str, meant: &str) -> Option<Slip> {
    if written == meant || written.len().abs_diff(meant.len()) > 8 {
        return None;
    }
    let [written, meant] =
        [written, meant].map(|name| name.chars().flat_map(char::to_lowercase).collect::<Vec<char>>());
    let head = written.iter().zip(&meant).take_while(|(own, theirs)| own == theirs).count();
    let tail =
        written[head..].iter().rev().zip(meant[head..].iter().rev()).take_while(|(own, theirs)| own == theirs).count();
    let (extra, lacking) = (&written[head..written.len() - tail], &meant[head..meant.len() - tail]);
    // Another number, as in `h7` or `address2`, is another name.
    let has_number = || extra.iter().chain(lacking).any(char::is_ascii_digit);
    match (extra, lacking) {
        ([], []) => Some(Slip::Case),
        ([], [_]) => Some(Slip::Keystroke),
        (&[doubled], []) if head > 0 && written[head - 1] == doubled => Some(Slip::Keystroke),
        (&[a, b], &[c, d]) if (a, b) == (d, c) => Some(Slip::Keystroke),
        _ if has_number() => None,
        ([_], [] | [_]) => (meant.len() >= SHORTEST_WITH_A_LETTER_CHANGED).then_some(Slip::Letter),
        _ if meant.len() < SHORTEST_WITH_TWO_SLIPS => None,
        _ => (strsim::osa_distance(&String::from_iter(written), &String::from_iter(meant)) == 2).then_some(Slip::Twice),
    }
}

/// The candidates of its namespace that are the likeliest slip away, if that is no worse than `worst`.
pub(super) fn nearest<'a>(written: &Name, candidates: impl Iterator<Item = &'a Name>, worst: Slip) -> Vec<&'a Name> {
    let same_namespace: IndexSet<&Name> = candidates.filter(|name| name.namespace == written.namespace).collect();
    let near: Vec<(Slip, &Name)> =
        same_namespace.into_iter().filter_map(|name| Some((slip(&written.local, &name.local)?, name))).collect();
    let best = near.iter().map(|(slip, _)| *slip).min().filter(|best| *best <= worst);
    near.into_iter().filter(|(slip, _)| Some(*slip) == best).map(|(_, name)| name).collect()
}
