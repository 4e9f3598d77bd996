//! Small pieces of English that messages share.

pub(crate) const LONGEST_LIST: usize = 8;
const LONGEST_QUOTE: usize = 60;

/// `a, b or c`, with a long list cut short.
pub(crate) fn list(items: impl IntoIterator<Item = impl Into<String>>, conjunction: &str) -> String {
    let items: Vec<String> = items.into_iter().map(Into::into).collect();
    let length = items.len();
    list_of(items, length, conjunction)
}

/// As [`list`], for the first items of a list of this `length`.
pub(crate) fn list_of(mut items: Vec<String>, length: usize, conjunction: &str) -> String {
    if length > LONGEST_LIST + 1 {
        let others = length - LONGEST_LIST;
        items.truncate(LONGEST_LIST);
        items.push(format!("{others} others"));
    }
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} {conjunction} {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}

/// `text` with its control characters escaped, so that it stays on one line and cannot steer a terminal.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() { shown.extend(character.escape_default()) } else { shown.push(character) }
    }
    shown
}

/// `text` on one line and of a length fit for a message.
pub(crate) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(LONGEST_QUOTE) {
        Some((end, _)) => printable(&text[..end]) + "…",
        None => printable(text),
    }
}

/// An excerpt of `text` that shows where it differs from `other`.
pub(crate) fn contrast(text: &str, other: &str) -> String {
    let shared = text.chars().zip(other.chars()).take_while(|(own, theirs)| own == theirs).count();
    let skipped = if shared > 2 * LONGEST_QUOTE { shared - LONGEST_QUOTE / 2 } else { 0 };
    let head: String = text.chars().take(shared).skip(skipped).collect();
    let tail: String = text.chars().skip(shared).collect();
    format!("{}{}{}", if skipped > 0 { "…" } else { "" }, printable(&head), excerpt(&tail))
}

/// `1 word`, `2 words`.
pub(crate) fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The index of the candidate that `typed` most likely misspells.
pub(crate) fn closest<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<usize> {
    let length = typed.chars().count();
    if length > LONGEST_QUOTE {
        return None;
    }
    let typed = typed.to_lowercase();
    let allowed = (length / 3).min(2);
    let near = |(index, candidate): (usize, &str)| {
        let comparable = candidate.len().abs_diff(typed.len()) <= 4 * allowed;
        let distance = comparable.then(|| strsim::osa_distance(&typed, &candidate.to_lowercase()))?;
        (distance <= allowed).then_some((distance, index))
    };
    candidates.into_iter().enumerate().filter_map(near).min().map(|(_, index)| index)
}

/// `postalCode` and `postal_code` end in `code`.
pub(crate) fn last_word(name: &str) -> String {
    let last = name.rsplit(|c: char| !c.is_alphabetic()).find(|word| !word.is_empty()).unwrap_or("");
    let start = last
        .char_indices()
        .zip(last.chars().skip(1))
        .filter(|((_, before), after)| before.is_lowercase() && after.is_uppercase())
        .last();
    last[start.map_or(0, |((at, before), _)| at + before.len_utf8())..].to_lowercase()
}
