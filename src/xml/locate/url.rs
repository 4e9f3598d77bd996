//! References to files, as documents, schemas and catalogs write them.

use std::path::PathBuf;

/// The path that a relative reference or a `file:` URL stands for. `None` for what lies on another host.
pub(crate) fn local_path(reference: &str) -> Option<PathBuf> {
    let path = match reference.split_once(':') {
        Some((scheme, rest)) if scheme.eq_ignore_ascii_case("file") => without_host(rest)?,
        // One letter is a drive.
        Some((scheme, _)) if scheme.len() > 1 && !scheme.contains('/') => return None,
        _ => reference,
    };
    if path.starts_with("//") || path.starts_with("\\\\") {
        return None;
    }
    let bytes: Vec<u8> = percent_encoding::percent_decode_str(path).collect();
    #[cfg(unix)]
    return Some(<std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into());
    #[cfg(not(unix))]
    return Some(String::from_utf8_lossy(&bytes).trim_start_matches('/').into());
}

fn without_host(after_scheme: &str) -> Option<&str> {
    let Some(rest) = after_scheme.strip_prefix("//") else { return Some(after_scheme) };
    let (host, path) = rest.split_at(rest.find('/')?);
    (host.is_empty() || host.eq_ignore_ascii_case("localhost")).then_some(path)
}
