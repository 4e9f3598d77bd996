//! `sire check`, and what came with it: exact DTD validity, several schemas, XInclude and catalogs.

mod config;
mod doctypes;
#[cfg(feature = "fetch")]
mod fetch;
mod finding;
mod inclusion;
mod init;
mod keys;
#[cfg(feature = "fetch")]
mod server;
mod several;

/// An XSD whose one element holds an integer.
fn number_xsd(namespace: &str, element: &str) -> String {
    let target = if namespace.is_empty() { String::new() } else { format!(" targetNamespace='{namespace}'") };
    format!(
        "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'{target}><xs:element name='{element}' type='xs:int'/></xs:schema>"
    )
}

fn catalog(entries: &str) -> String {
    format!("<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>{entries}</catalog>")
}
