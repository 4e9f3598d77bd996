//! The schemas in a WSDL 1.1 file.

use std::path::PathBuf;

use foldhash::HashSet;

use super::files::Main;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::name::XSD_NAMESPACE;
use crate::reader::tree::{Document, Node};
use crate::xml::{Input, Location, Locator, folder_of};

pub(in crate::import) const NAMESPACE: &str = "http://schemas.xmlsoap.org/wsdl/";

fn is(node: &Node<'_>, namespace: &str, local: &str) -> bool {
    *node.name().namespace == *namespace && node.local() == local
}

/// The file itself if it is an XSD. Of a WSDL, the schemas in its `types` and in the files that it imports.
pub(super) fn schemas(input: &Input, locator: &Locator<'_>) -> Result<Vec<Main>> {
    let (mut found, mut is_in_wsdl) = (Vec::new(), false);
    let mut seen = HashSet::<PathBuf>::default();
    let mut pending = vec![input.clone()];
    while let Some(input) = pending.pop() {
        let document = Document::read(&input, locator.options)?;
        let folder = input.path().map(folder_of);
        let identity = input.path().and_then(|path| locator.options.files.real_path(path));
        seen.extend(identity.clone());
        is_in_wsdl |= is(&document.root(), NAMESPACE, "definitions");
        if !is(&document.root(), NAMESPACE, "definitions") {
            found.push(Main { document, identity, folder, is_in_wsdl });
            continue;
        }
        let types = document.root().children().filter(|node| is(node, NAMESPACE, "types"));
        for schema in types.flat_map(Node::children).filter(|node| is(node, XSD_NAMESPACE, "schema")) {
            found.push(Main { document: document.cut_out(schema), identity: None, folder: folder.clone(), is_in_wsdl });
        }
        for import in document.root().children().filter(|node| is(node, NAMESPACE, "import")) {
            let Some(written) = import.get("location") else { continue };
            let location = Location { system: written.into(), public: None, base: folder.clone(), trusted: true };
            let unread =
                |cause| Error::new(ErrorKind::Io, format!("{written} cannot be read: {cause}")).at(import.place());
            let path = locator.resolve_part(&location, None)?.map_err(unread)?.path;
            if seen.insert(locator.options.identity(&path)) {
                pending.push(locator.options.input(path));
            }
        }
    }
    if found.is_empty() {
        return Err(Error::new(ErrorKind::Usage, "this WSDL file has no schema in its <types>").at(input.place()));
    }
    Ok(found)
}
