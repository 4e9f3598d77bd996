//! The folder in which `sire fetch` keeps what it has downloaded, as `HOST/PATH`. URLs come from documents, so each
//! is brought into a form that cannot lead out of it.

use std::fmt;
use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

/// What is escaped is unsafe in the name of a file on some system, or has a meaning in a URL.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~')
    .remove(b'+')
    .remove(b',')
    .remove(b'=')
    .remove(b'@');
const ESCAPED_IN_QUERY: &AsciiSet = &ESCAPED.remove(b'&').remove(b'%').remove(b'/').remove(b':').remove(b';');
const LONGEST_URL: usize = 2_000;

/// An http or https URL, without a fragment and without `.` or `..` in its path.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Url {
    pub is_secure: bool,
    /// In lower case, with the port if it has one.
    pub authority: String,
    /// Escaped. The last is empty where the path ends in a slash.
    pub segments: Vec<String>,
    pub query: Option<String>,
}

impl Url {
    pub fn parse(text: &str) -> Option<Url> {
        let (scheme, rest) = text.trim_ascii().split_once("://").filter(|_| text.len() <= LONGEST_URL)?;
        let is_secure = ["http", "https"].iter().position(|known| scheme.eq_ignore_ascii_case(known))? == 1;
        let (authority, path) = rest.split_at(rest.find(['/', '?', '#']).unwrap_or(rest.len()));
        let is_plain = |character: char| character.is_ascii_alphanumeric() || "-._:[]".contains(character);
        let is_host = authority.starts_with(|first: char| first.is_ascii_alphanumeric() || first == '[');
        let root =
            Url { is_secure, authority: authority.to_ascii_lowercase(), segments: vec![String::new()], query: None };
        (is_host && authority.chars().all(is_plain)).then(|| root.with_path(path))
    }

    /// The URL that a reference in this one's file stands for.
    pub fn join(&self, reference: &str) -> Option<Url> {
        let has_scheme = reference.split_once(':').is_some_and(|(before, _)| !before.contains(['/', '?', '#']));
        match reference.strip_prefix("//") {
            Some(rest) => Url::parse(&format!("{}://{rest}", self.scheme())),
            None if has_scheme => Url::parse(reference),
            None => (reference.len() <= LONGEST_URL).then(|| self.with_path(reference)),
        }
    }

    fn with_path(&self, reference: &str) -> Url {
        let reference = reference.split('#').next().unwrap_or_default();
        let (path, query) = reference.split_once('?').map_or((reference, None), |(path, query)| (path, Some(query)));
        let mut segments = if path.starts_with('/') { Vec::new() } else { self.segments.clone() };
        if !path.is_empty() {
            segments.pop();
            let mut is_folder = false;
            for written in path.split(['/', '\\']) {
                let name: Vec<u8> = percent_decode_str(written).collect();
                is_folder = matches!(&name[..], b"" | b"." | b"..");
                match &name[..] {
                    b".." => _ = segments.pop(),
                    _ => segments.extend((!is_folder).then(|| percent_encode(&name, ESCAPED).to_string())),
                }
            }
            segments.extend(is_folder.then(String::new));
        }
        let query = query.map(|query| percent_encode(query.as_bytes(), ESCAPED_IN_QUERY).to_string());
        Url { segments, query, ..self.clone() }
    }

    /// The authority without its port, and an IPv6 address without its brackets.
    #[cfg(feature = "fetch")]
    pub fn host(&self) -> &str {
        match self.authority.strip_prefix('[') {
            Some(rest) => rest.split(']').next().unwrap_or_default(),
            None => self.authority.split(':').next().unwrap_or_default(),
        }
    }

    pub fn scheme(&self) -> &'static str {
        if self.is_secure { "https" } else { "http" }
    }

    /// Below the store. It is the same for http and https.
    pub fn stored_path(&self) -> PathBuf {
        let escape = |text: &str| percent_encode(text.as_bytes(), ESCAPED).to_string();
        // A name such as `.git` or `.gitignore` means something to other programs.
        let visible = |name: &String| name.strip_prefix('.').map_or_else(|| name.clone(), |rest| format!("%2E{rest}"));
        let mut names: Vec<String> =
            [escape(&self.authority)].into_iter().chain(self.segments.iter().map(visible)).collect();
        if let Some(last) = names.last_mut() {
            *last += if last.is_empty() { "%2F" } else { "" };
            last.extend(self.query.iter().map(|query| format!("%3F{}", escape(query))));
        }
        names.into_iter().collect()
    }

    /// That of a folder below the store.
    pub(super) fn of_stored_folder(folder: &Path) -> Option<Url> {
        let mut names = folder.iter().map(|name| name.to_str());
        let authority = percent_decode_str(names.next()??).decode_utf8_lossy();
        let path: String = names.map(|name| Some(format!("{}/", name?))).collect::<Option<_>>()?;
        Url::parse(&format!("http://{authority}/{path}"))
    }
}

impl fmt::Display for Url {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}://{}/{}", self.scheme(), self.authority, self.segments.join("/"))?;
        self.query.iter().try_for_each(|query| write!(f, "?{query}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stored(text: &str) -> Option<String> {
        Url::parse(text).map(|url| url.stored_path().to_string_lossy().replace('\\', "/"))
    }

    #[test]
    fn no_url_leads_out_of_the_store() {
        for (url, path) in [
            ("HTTPS://Example.org/a/./b.xsd#part", "example.org/a/b.xsd"),
            ("http://example.org/../../a", "example.org/a"),
            ("http://example.org/%2e%2E/..%2f..%2fa", "example.org/%2E.%2F..%2Fa"),
            ("http://example.org/a\\..\\..\\b", "example.org/b"),
            ("http://example.org:8080/.git/c:d", "example.org%3A8080/%2Egit/c%3Ad"),
            ("http://example.org/s?xsd=../1", "example.org/s%3Fxsd=..%2F1"),
            ("http://example.org", "example.org/%2F"),
        ] {
            assert_eq!(stored(url).as_deref(), Some(path));
        }
        for url in ["ftp://example.org/a", "file:///a", "http://../a", "http:///a", "http://user@example.org/a"] {
            assert_eq!(stored(url), None, "{url}");
        }
    }

    #[test]
    fn a_reference_is_relative_to_the_url_of_its_file() {
        let base = Url::of_stored_folder(Path::new("example.org%3A81/a%20b/c")).unwrap();
        let joined = |reference: &str| base.join(reference).map(|url| url.to_string());
        assert_eq!(joined("../d e.mod").as_deref(), Some("http://example.org:81/a%20b/d%20e.mod"));
        assert_eq!(joined("/etc/passwd").as_deref(), Some("http://example.org:81/etc/passwd"));
        assert_eq!(joined("//other.example/x?y=1&z").as_deref(), Some("http://other.example/x?y=1&z"));
        assert_eq!(joined("file:///etc/passwd"), None);
    }
}
