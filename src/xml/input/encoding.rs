//! Finds a file's encoding from its first bytes and its declaration (XML 1.0, appendix F).

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::declaration;
use super::packing::Packing;

/// Enough for any declaration that a person or a program writes.
const HEAD: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Charset {
    /// `assumed` where nothing in the file says so.
    Utf8 {
        assumed: bool,
    },
    Ascii,
    /// True ISO-8859-1, which encoding_rs reads as windows-1252.
    Latin1,
    Other(&'static Encoding),
}

pub(super) struct Detected {
    pub charset: Charset,
    /// The length of the byte-order mark.
    pub skip: usize,
    pub xml11: bool,
}

/// `declared` is false for files that are not XML.
pub(super) fn detect(bytes: &[u8], declared: bool) -> Result<Detected, String> {
    let (marked, skip) = match bytes {
        [0, 0, 0xFE, 0xFF, ..] | [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0, b'<', ..] | [b'<', 0, 0, 0, ..] => {
            return Err("the file is in UTF-32, which is not supported; save it as UTF-8".into());
        }
        [0x4C, 0x6F, 0xA7, 0x94, ..] => {
            return Err("the file is in EBCDIC, which is not supported; save it as UTF-8".into());
        }
        _ if let Some(packing) = Packing::of(bytes) => return Err(packing.refusal()),
        [0xEF, 0xBB, 0xBF, ..] => (Some(UTF_8), 3),
        [0xFF, 0xFE, ..] => (Some(UTF_16LE), 2),
        [0xFE, 0xFF, ..] => (Some(UTF_16BE), 2),
        [1..0x80, 0, 1..=0xFF, 0, ..] => (Some(UTF_16LE), 0),
        [0, 1..0x80, 0, 1..=0xFF, ..] => (Some(UTF_16BE), 0),
        _ => (None, 0),
    };
    let head = &bytes[skip..bytes.len().min(HEAD)];
    let head = match marked {
        Some(wide) if wide != UTF_8 => wide.decode_without_bom_handling(head).0,
        _ => String::from_utf8_lossy(&head[..memchr::memchr(b'>', head).map_or(0, |end| end + 1)]),
    };
    // The parser reports a malformed declaration.
    let found = declaration::parse(&head).ok().filter(|_| declared).unwrap_or_default();
    let charset = match found.encoding {
        Some(label) => labelled(label, marked)?,
        None => {
            marked.filter(|&marked| marked != UTF_8).map_or(Charset::Utf8 { assumed: marked.is_none() }, Charset::Other)
        }
    };
    Ok(Detected { charset, skip, xml11: found.version == Some("1.1") })
}

/// For text that an editor has decoded.
pub(super) fn of_text(bytes: &[u8]) -> Detected {
    let text = bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(bytes);
    let head = String::from_utf8_lossy(&text[..text.len().min(HEAD)]);
    let xml11 = declaration::parse(&head).is_ok_and(|found| found.version == Some("1.1"));
    Detected { charset: Charset::Utf8 { assumed: false }, skip: bytes.len() - text.len(), xml11 }
}

/// The encoding that `label` names, if that agrees with what the first bytes show.
fn labelled(label: &str, marked: Option<&'static Encoding>) -> Result<Charset, String> {
    let named = by_label(label).ok_or_else(|| {
        format!("the declared encoding \"{label}\" is not supported; save the file as UTF-8 and declare that")
    })?;
    let names_utf16 = named == Charset::Other(UTF_16LE) || named == Charset::Other(UTF_16BE);
    match marked {
        None if !names_utf16 => Ok(named),
        Some(marked) if marked == UTF_8 && matches!(named, Charset::Utf8 { .. } | Charset::Ascii) => Ok(named),
        Some(marked) if marked != UTF_8 && names_utf16 => {
            let names_order = ["le", "be"].iter().any(|order| label.to_ascii_lowercase().ends_with(order));
            if names_order && named != Charset::Other(marked) {
                let actual = marked.name();
                return Err(format!(
                    "the file declares the encoding \"{label}\", but its byte order is that of {actual}; declare encoding=\"UTF-16\""
                ));
            }
            Ok(Charset::Other(marked))
        }
        _ => {
            let actual = if marked.is_some_and(|marked| marked != UTF_8) { "UTF-16" } else { "UTF-8" };
            let evidence =
                if marked.is_some() { format!("its first bytes mark it as {actual}") } else { "it is not".into() };
            Err(format!("the file declares the encoding \"{label}\", but {evidence}; declare encoding=\"{actual}\""))
        }
    }
}

fn by_label(label: &str) -> Option<Charset> {
    let label = label.to_ascii_lowercase();
    let standard = match label.as_str() {
        "latin-1" | "latin_1" | "iso8859_1" => "latin1",
        "cp932" | "shiftjis" => "shift_jis",
        "cp936" | "euc-cn" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "utf16" => "utf-16",
        other => other,
    };
    Some(match Encoding::for_label_no_replacement(standard.as_bytes())? {
        found if found == UTF_8 => Charset::Utf8 { assumed: false },
        _ if label.contains("ascii") || label.starts_with("ansi_x3") => Charset::Ascii,
        found if found == WINDOWS_1252 && !label.contains("1252") => Charset::Latin1,
        found => Charset::Other(found),
    })
}

/// Whether two labels of declarations name the same encoding.
pub(crate) fn same_encoding(one: Option<&str>, other: Option<&str>) -> bool {
    let named = |label: Option<&str>| {
        by_label(label.unwrap_or("utf-8"))
            .map(|found| if found == Charset::Ascii { Charset::Utf8 { assumed: false } } else { found })
    };
    named(one) == named(other)
}
