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
pub(crate) fn list_of(items: Vec<String>, length: usize, conjunction: &str) -> String {
    cut_list(items, length, LONGEST_LIST, conjunction)
}

/// Names with spaces between them, and a long run cut short.
pub(crate) fn word(names: impl IntoIterator<Item = String>) -> String {
    const LONGEST_WORD: usize = 24;
    let names: Vec<String> = names.into_iter().collect();
    match names.len() {
        0 => "()".into(),
        1..=LONGEST_WORD => names.join(" "),
        length => format!("{} … ({} more)", names[..LONGEST_WORD].join(" "), length - LONGEST_WORD),
    }
}

/// As [`list_of`], with about `most` items.
pub(crate) fn cut_list(mut items: Vec<String>, length: usize, most: usize, conjunction: &str) -> String {
    if length > most + 1 {
        items.truncate(most);
        items.push(format!("{} others", length - most));
    }
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} {conjunction} {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}

/// `text` with the characters escaped that do not show or that pass for a space. So it stays on one line, cannot steer a
/// terminal, and does not look right when it is wrong.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if is_invisible(character) { shown.extend(character.escape_default()) } else { shown.push(character) }
    }
    shown
}

fn is_invisible(character: char) -> bool {
    let is_format = matches!(
        character,
        '\u{AD}' | '\u{34F}' | '\u{61C}' | '\u{115F}' | '\u{1160}' | '\u{180E}' | '\u{200B}'..='\u{200F}' | '\u{202A}'..='\u{202E}'
            | '\u{2060}'..='\u{206F}' | '\u{2800}' | '\u{3164}' | '\u{FE00}'..='\u{FE0F}' | '\u{FEFF}' | '\u{FFA0}'
            | '\u{FFF9}'..='\u{FFFB}' | '\u{E0000}'..='\u{E0FFF}'
    );
    character.is_control() || (character.is_whitespace() && character != ' ') || is_format
}

/// The head of a rule as the subject of a message: `<a>`, `<a> of type T` or `type T`.
pub(crate) fn subject(label: &str) -> String {
    match label.strip_suffix('>').and_then(|rest| rest.split_once('<')) {
        Some(("", name)) => format!("type {name}"),
        Some((element, name)) => format!("<{element}> of type {name}"),
        None if label.starts_with(['$', '%', '#']) => label.into(),
        None => format!("<{label}>"),
    }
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

/// `postalCode`, `postal_code` and `ZIPCode` end in `code`.
pub(crate) fn last_word(name: &str) -> String {
    let last = name.rsplit(|c: char| !c.is_alphabetic()).find(|word| !word.is_empty()).unwrap_or("");
    let letters: Vec<char> = last.chars().collect();
    let begins_word = |&at: &usize| {
        // The `s` of `IDs` makes no word.
        let ends_acronym = letters.get(at + 1).is_some_and(|next| next.is_lowercase()) && letters[at + 1..] != ['s'];
        letters[at].is_uppercase() && (letters[at - 1].is_lowercase() || ends_acronym)
    };
    letters[(1..letters.len()).rfind(begins_word).unwrap_or(0)..].iter().collect::<String>().to_lowercase()
}
