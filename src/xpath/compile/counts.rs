//! The counts in regular expressions. An automaton has a copy of what is repeated for each round, so large counts are
//! dropped where the text is too short to reach them, and are kept in a counter where it is not.

/// A smaller maximum is cheap enough to keep for texts of any length.
const SMALLEST_DROPPED: usize = 100;
pub(super) const MOST_WRITTEN_OUT: u32 = 1_000;
/// The characters that a counter takes in one round, since the matcher remembers each round.
const BLOCK: u32 = 64;
/// An atomic group makes `fancy_regex` use its backtracking matcher, which has counters.
const ATOMIC: &str = "(?>";

#[derive(Clone, Copy)]
pub(super) struct Count {
    min: u32,
    max: Option<u32>,
    is_lazy: bool,
}

/// The longest text for which `source` can drop the same maxima as for one of this length.
pub(super) fn longest_alike(source: &str, length: usize) -> usize {
    let maxima = source.match_indices('{').filter_map(|(start, _)| Count::parse(&source[start..])?.0.max);
    maxima.map(|max| max as usize).filter(|&max| max >= length.max(SMALLEST_DROPPED)).min().unwrap_or(usize::MAX)
}

pub(super) fn has_counter(translated: &str) -> bool {
    translated.contains(ATOMIC)
}

impl Count {
    /// The one that `text` begins with, and its length as written.
    pub fn parse(text: &str) -> Option<(Count, usize)> {
        let (min, max, length) = match text.bytes().next()? {
            b'?' => (0, Some(1), 1),
            b'*' => (0, None, 1),
            b'+' => (1, None, 1),
            _ => {
                let end = 1 + text[1..].bytes().take_while(|byte| byte.is_ascii_digit() || *byte == b',').count();
                let inner = Some(&text[1..end]).filter(|_| text[end..].starts_with('}'))?;
                let (least, most) = inner.split_once(',').unwrap_or((inner, inner));
                let max = if most.is_empty() { None } else { Some(number(most)?) };
                (number(least)?, max, end + 1)
            }
        };
        let is_lazy = text[length..].starts_with('?');
        max.is_none_or(|max| min <= max).then_some((Count { min, max, is_lazy }, length + usize::from(is_lazy)))
    }

    /// The same count for texts that are no longer than `longest`.
    pub fn within(self, longest: usize) -> Count {
        Count { max: self.max.filter(|&max| (max as usize) < longest), ..self }
    }

    /// `atom` with this count, in the syntax of `fancy_regex`.
    pub fn repeat(self, atom: &str, most_written_out: u32) -> String {
        let Count { min, max, is_lazy } = self;
        let count = format!(
            "{{{min},{}}}{}",
            max.map(|max| max.to_string()).unwrap_or_default(),
            if is_lazy { "?" } else { "" }
        );
        if max.unwrap_or(min) <= most_written_out {
            return format!("{atom}{count}");
        }
        let is_one_character = atom.starts_with('[');
        if is_lazy || !is_one_character {
            return format!("(?:{atom}{ATOMIC}(?:.{{0}}))){count}");
        }
        let (block, rest) = (format!("{ATOMIC}{atom}{{{BLOCK}}})"), format!("{atom}{{0,{}}}", BLOCK - 1));
        let exactly = |rounds: u32| format!("{block}{{{}}}{atom}{{{}}}", rounds / BLOCK, rounds % BLOCK);
        // Each tries the longest first, as a greedy count must.
        let further = match max.map(|max| ((max - min) / BLOCK, (max - min) % BLOCK)) {
            None => format!("{block}*{rest}"),
            Some((0, left)) => format!("{atom}{{0,{left}}}"),
            Some((blocks, left)) => {
                format!("(?:{block}{{{blocks}}}{atom}{{0,{left}}}|{block}{{0,{}}}{rest})", blocks - 1)
            }
        };
        exactly(min) + &further
    }
}

/// No text is so long that a larger one would differ from the largest.
fn number(digits: &str) -> Option<u32> {
    let is_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    is_number.then(|| digits.parse().unwrap_or(u32::MAX))
}
