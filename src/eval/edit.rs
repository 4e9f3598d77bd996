//! Small mistakes, as people make them.

use std::ops::Range;

use fastrand::Rng;

use super::copy::{Document, Span};

/// The kinds of edit, by the names that reports use.
pub(super) const KINDS: [&str; 8] =
    ["drop", "double", "swap", "misspell", "move", "drop attribute", "misspell attribute", "spoil value"];

/// One letter doubled, dropped, put in the other case, or swapped with the next. A prefix stays as it is.
fn typo(text: &str, rng: &mut Rng) -> String {
    let (start, mut bytes) = (text.rfind(':').map_or(0, |colon| colon + 1), text.as_bytes().to_vec());
    let letters: Vec<usize> =
        (start..bytes.len()).filter(|&at| bytes[at].is_ascii_alphabetic() && !text.contains('&')).collect();
    let Some(&at) = rng.choice(&letters) else { return format!("{text}x") };
    match rng.u8(..if letters.contains(&(at + 1)) && bytes[at] != bytes[at + 1] { 4 } else { 2 }) {
        0 => bytes.insert(at, bytes[at]),
        1 => bytes[at] ^= 0x20,
        2 => _ = bytes.remove(at),
        _ => bytes.swap(at, at + 1),
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

fn pick<T>(rng: &mut Rng, items: impl Iterator<Item = T>) -> Option<T> {
    rng.choice(items.collect::<Vec<T>>())
}

impl Document {
    fn replaced(&self, range: Range<usize>, with: &str) -> String {
        [&self.text[..range.start], with, &self.text[range.end..]].concat()
    }

    /// The text with one edit of this kind, if it has a place for one.
    pub fn edited(&self, kind: &str, rng: &mut Rng) -> Option<String> {
        let (text, children) = (&self.text, self.elements.iter().skip(1));
        let own = |span: &Span| &text[span.bytes.clone()];
        Some(match kind {
            "drop" => self.replaced(pick(rng, children)?.bytes.clone(), ""),
            "double" => pick(rng, children).map(|span| self.replaced(span.bytes.clone(), &own(span).repeat(2)))?,
            "swap" => {
                let pairs = children
                    .filter_map(|span| Some((span, &self.elements[span.next_sibling?])))
                    .filter(|(span, next)| span.name != next.name);
                let (first, second) = pick(rng, pairs)?;
                self.replaced(
                    first.bytes.start..second.bytes.end,
                    &[own(second), &text[first.bytes.end..second.bytes.start], own(first)].concat(),
                )
            }
            "misspell" => {
                let whole = pick(rng, children)?;
                let name = own(whole)[1..].split([' ', '>']).next()?;
                let (wrong, inside) = (typo(name, rng), &own(whole)[1 + name.len()..own(whole).len() - name.len() - 1]);
                self.replaced(whole.bytes.clone(), &format!("<{wrong}{inside}{wrong}>"))
            }
            "move" => {
                let pairs =
                    children.filter_map(|span| Some((span, &self.elements[span.parent.filter(|&parent| parent > 0)?])));
                let (span, parent) = pick(rng, pairs.filter(|(_, parent)| !parent.declares))?;
                self.replaced(
                    span.bytes.start..parent.bytes.end,
                    &[&text[span.bytes.end..parent.bytes.end], own(span)].concat(),
                )
            }
            "drop attribute" => pick(rng, self.attributes.iter())
                .map(|attribute_span| self.replaced(attribute_span.name.start..attribute_span.value.end + 1, ""))?,
            "misspell attribute" => pick(rng, self.attributes.iter()).map(|attribute_span| {
                self.replaced(attribute_span.name.clone(), &typo(&text[attribute_span.name.clone()], rng))
            })?,
            _ => {
                let value =
                    pick(rng, self.attributes.iter().map(|attribute_span| &attribute_span.value).chain(&self.values))?;
                let wrong = [
                    typo(&text[value.clone()], rng),
                    typo(&text[value.clone()], rng),
                    "unknown".into(),
                    "n/a".into(),
                    String::new(),
                ];
                self.replaced(value.clone(), &rng.choice(wrong)?)
            }
        })
    }
}
