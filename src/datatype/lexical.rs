//! The forms of binary data, URIs and language tags.

/// The number of bytes that it encodes.
pub(super) fn hex_length(text: &str) -> Option<usize> {
    (text.len().is_multiple_of(2) && text.bytes().all(|byte| byte.is_ascii_hexdigit())).then_some(text.len() / 2)
}

/// The number of bytes that it encodes. White space may stand anywhere.
pub(super) fn base64_length(text: &str) -> Option<usize> {
    let (mut digits, mut pads, mut last) = (0, 0, 0);
    for byte in text.bytes().filter(|&byte| byte > b' ') {
        match byte {
            b'=' => pads += 1,
            b'A'..=b'Z' | b'a'..=b'z' | b'0'..=b'9' | b'+' | b'/' if pads == 0 => (digits, last) = (digits + 1, byte),
            _ => return None,
        }
    }
    // The bits of the last digit that no byte uses must be zero.
    let ends_well = match pads {
        0 => true,
        1 => b"AEIMQUYcgkosw048".contains(&last),
        2 => b"AQgw".contains(&last),
        _ => false,
    };
    (ends_well && (digits + pads) % 4 == 0).then_some(digits * 3 / 4)
}

/// XSD lets a URI hold any character that could be escaped. What is left to check is that escapes are whole, that
/// there is one fragment at most, and that a scheme is one.
pub(super) fn is_uri(text: &str) -> bool {
    let bytes = text.as_bytes();
    let is_escape =
        |at: usize| bytes.get(at + 1..at + 3).is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit));
    let has_good_scheme = match bytes.iter().position(|byte| matches!(byte, b':' | b'/' | b'?' | b'#')) {
        Some(end) if bytes[end] == b':' => {
            let is_named = bytes[0].is_ascii_alphabetic()
                && bytes[..end].iter().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(byte));
            is_named && !matches!(bytes.get(end + 1), None | Some(b'#'))
        }
        _ => true,
    };
    let has_signs = bytes.iter().fold(false, |seen, byte| seen | matches!(byte, b'%' | b'#'));
    let are_signs_right =
        || memchr::memchr_iter(b'%', bytes).all(is_escape) && memchr::memchr_iter(b'#', bytes).nth(1).is_none();
    has_good_scheme && (!has_signs || are_signs_right())
}

pub(super) fn is_language(text: &str) -> bool {
    let fits = |(index, part): (usize, &str)| {
        (1..=8).contains(&part.len())
            && part.bytes().all(|byte| byte.is_ascii_alphabetic() || (index > 0 && byte.is_ascii_digit()))
    };
    text.split('-').enumerate().all(fits)
}
