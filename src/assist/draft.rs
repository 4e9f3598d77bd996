//! A half-typed text with patches that let the strict reader through, and the way back to the offsets of the original.

use std::ops::Range;
use std::sync::Arc;

use super::tag::{WrittenAttribute, name_at};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::name::is_xml_char;
use crate::sorting::Sorting;
use crate::source::Lines;

/// Each mended error costs another reading. A long text gets fewer.
const MOST_READINGS: usize = 30;
const MOST_BYTES_READ: usize = 200 << 20;

#[derive(Clone, Debug)]
pub(super) struct Patch {
    pub range: Range<usize>,
    pub text: String,
}

pub(crate) struct Draft {
    pub text: Arc<str>,
    /// For each patch: where it lies in the draft, and in the original.
    moves: Vec<(Range<usize>, Range<usize>)>,
}

impl Draft {
    /// Of two patches at one offset, the earlier one comes first.
    pub(super) fn new(original: &str, patches: &[Patch], ending: &str) -> Draft {
        let mut patches: Vec<&Patch> = patches.iter().collect();
        patches.order_by_key(|patch| patch.range.start);
        let (mut text, mut moves, mut done) = (String::with_capacity(original.len() + ending.len()), Vec::new(), 0);
        for patch in patches {
            let [start, end] = [patch.range.start, patch.range.end].map(|offset| offset.clamp(done, original.len()));
            text.push_str(&original[done..start]);
            moves.push((text.len()..text.len() + patch.text.len(), start..end));
            text.push_str(&patch.text);
            done = end;
        }
        text.extend([&original[done..], ending]);
        Draft { text: text.into(), moves }
    }

    /// What lies in a patch has the offset of its beginning.
    pub fn original_offset(&self, offset: usize) -> usize {
        match self.moves[..self.moves.partition_point(|(own, _)| own.start <= offset)].last() {
            Some((own, original)) if offset >= own.end => original.end + offset - own.end,
            Some((_, original)) => original.start,
            None => offset,
        }
    }

    /// Runs `read` on the text until that meets no syntax error which can be mended. Only the reader knows some of those,
    /// such as an entity or a prefix that is not declared. `is_own` tells whether a file is this text.
    pub fn read<T>(
        &mut self,
        is_own: &dyn Fn(&str) -> bool,
        mut read: impl FnMut(&Arc<str>) -> Result<T>,
    ) -> Result<T> {
        for _ in 1..MOST_READINGS.min(MOST_BYTES_READ / self.text.len().max(1)) {
            match read(&self.text) {
                Err(error) if self.mend(&error, is_own).is_some() => {}
                outcome => return outcome,
            }
        }
        read(&self.text)
    }

    /// Every offset stays as it is.
    fn mend(&mut self, error: &Error, is_own: &dyn Fn(&str) -> bool) -> Option<()> {
        let place = error.place().filter(|place| error.kind() == ErrorKind::IllFormed && is_own(&place.file))?;
        let (text, at) = (&*self.text, Lines::new(&self.text).offset(place.position?)?);
        let blanked =
            |range: Range<usize>| [&text[..range.start], &" ".repeat(range.len()), &text[range.end..]].concat();
        let (rest, name) = (&text[at..], &text[name_at(text, text.ceil_char_boundary(at + 1))]);
        let mended = match rest.chars().next()? {
            '&' if rest[1 + name.len()..].starts_with(';') => text.replace(&format!("&{name};"), &format!("_{name};")),
            '&' | ']' => blanked(at..at + 1),
            character if !is_xml_char(character) => blanked(at..at + character.len_utf8()),
            '<' if let Some((prefix, _)) = name.split_once(':') => text
                .replace(&format!("<{prefix}:"), &format!("<{prefix}_"))
                .replace(&format!("</{prefix}:"), &format!("</{prefix}_")),
            '<' if rest.starts_with("<?") => blanked(at..at + rest.find("?>")? + 2),
            _ if let attribute @ WrittenAttribute { is_whole: true, .. } = WrittenAttribute::at(text, at) => {
                blanked(at..attribute.end)
            }
            _ => {
                let opening = text[..at].rfind('<').filter(|&opening| text[opening..].starts_with("<!--"))?;
                blanked(opening..at + rest.find("-->")? + 3)
            }
        };
        self.text = Some(mended).filter(|mended| mended != text)?.into();
        Some(())
    }
}
