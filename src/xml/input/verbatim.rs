//! A document's text with its own line ends, which can be stored again byte for byte.

use encoding_rs::{UTF_16BE, UTF_16LE};

use super::encoding::{self, Charset};

/// How a document is stored.
#[derive(Clone, Debug)]
pub(crate) struct Storage {
    charset: Charset,
    byte_order_mark: Vec<u8>,
}

impl Storage {
    /// With the text. `None` unless encoding that gives the same bytes again.
    pub fn of(bytes: &[u8]) -> Option<(Storage, String)> {
        // A declaration after blank lines still says what the encoding is.
        let trimmed = Some(bytes.trim_ascii_start()).filter(|rest| rest.starts_with(b"<?xml"));
        let found = encoding::detect(trimmed.unwrap_or(bytes), true).ok()?;
        let (mark, body) = bytes.split_at(found.skip);
        let text = match found.charset {
            Charset::Utf8 { .. } | Charset::Ascii => std::str::from_utf8(body).ok()?.to_owned(),
            Charset::Latin1 => encoding_rs::mem::decode_latin1(body).into_owned(),
            Charset::Other(encoding) => {
                encoding.decode_without_bom_handling_and_without_replacement(body)?.into_owned()
            }
        };
        let storage = Storage { charset: found.charset, byte_order_mark: mark.into() };
        (storage.encode(&text)? == bytes).then_some((storage, text))
    }

    /// `None` if the encoding lacks one of the characters.
    pub fn encode(&self, text: &str) -> Option<Vec<u8>> {
        let mut bytes = self.byte_order_mark.clone();
        match self.charset {
            Charset::Ascii if !text.is_ascii() => return None,
            Charset::Utf8 { .. } | Charset::Ascii => bytes.extend_from_slice(text.as_bytes()),
            Charset::Latin1 => {
                bytes.extend(text.chars().map(|character| u8::try_from(character).ok()).collect::<Option<Vec<u8>>>()?)
            }
            Charset::Other(wide) if wide == UTF_16LE => bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes)),
            Charset::Other(wide) if wide == UTF_16BE => bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes)),
            Charset::Other(encoding) => {
                let (encoded, _, has_lost_some) = encoding.encode(text);
                bytes.extend_from_slice(Some(&encoded).filter(|_| !has_lost_some)?);
            }
        }
        Some(bytes)
    }
}
