//! Tells a schema from what servers send in its place with the status 200.

use quick_xml::Reader;
use quick_xml::events::Event;

use crate::xml::Url;

const HTML_ROOTS: [&str; 12] =
    ["html", "head", "body", "meta", "title", "script", "h1", "h2", "div", "center", "pre", "br"];
const XML_EXTENSIONS: [&str; 4] = [".xsd", ".rng", ".sch", ".wsdl"];
const HTML_PAGE: &str = "the answer is an HTML page, and no schema";

/// A DTD or a compact schema may look like nearly anything, so only what is surely wrong is refused.
pub(super) fn check(url: &Url, bytes: &[u8]) -> Result<(), String> {
    let (text, ..) = encoding_rs::UTF_8.decode(bytes);
    let must_be_xml = url.segments.last().is_some_and(|name| XML_EXTENSIONS.iter().any(|own| name.ends_with(own)));
    let mut reader = Reader::from_str(&text);
    loop {
        match reader.read_event() {
            Ok(Event::Decl(_) | Event::Comment(_) | Event::PI(_)) => {}
            Ok(Event::Text(space)) if space.trim_ascii().is_empty() => {}
            Ok(Event::DocType(name)) if name.to_ascii_lowercase().starts_with("html") => return Err(HTML_PAGE.into()),
            Ok(Event::DocType(_)) => {}
            Ok(Event::Start(root) | Event::Empty(root))
                if HTML_ROOTS.iter().any(|name| root.name().into_inner().eq_ignore_ascii_case(name)) =>
            {
                return Err(HTML_PAGE.into());
            }
            Ok(Event::Start(root)) => {
                return reader
                    .read_to_end(root.name())
                    .map(drop)
                    .map_err(|cause| format!("the answer is ill-formed or cut short: {cause}"));
            }
            Ok(Event::Empty(_)) => return Ok(()),
            // UTF-16 without a byte order mark is left to the reader of schemas.
            _ if must_be_xml && !bytes.contains(&0) => return Err("the answer is no XML, and so no schema".into()),
            _ => return Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn passes(name: &str, text: &str) -> bool {
        check(&Url::parse(&format!("http://example.org/{name}")).unwrap(), text.as_bytes()).is_ok()
    }

    #[test]
    fn error_pages_are_no_schemas() {
        for page in
            ["<!DOCTYPE html><p>Gone", "\u{FEFF}\n<HTML><p>", "<?xml version='1.0'?><!-- x --><html/>", "<h1>404</h1>"]
        {
            assert!(!passes("a.dtd", page), "{page}");
        }
        for answer in ["", "Not Found", "{\"error\":404}", "<xs:schema><xs:element"] {
            assert!(!passes("a.xsd", answer), "{answer}");
        }
    }

    #[test]
    fn schemas_of_every_syntax_pass() {
        assert!(passes("a.dtd", "<!-- <html> --><!ELEMENT html ANY>"));
        assert!(passes("a.mod", ""));
        assert!(passes("a.rnc", "# <html>\nelement html { text }"));
        assert!(passes("a.xsd", "<!DOCTYPE s [<!ENTITY e '<x>'>]><xs:schema>&e;</xs:schema>"));
    }
}
