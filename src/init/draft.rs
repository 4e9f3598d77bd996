//! The `sire.yaml` that is being worked out, and its text.

use std::collections::BTreeMap;
use std::fmt;

use crate::phrase;

const LONGEST_REASON: usize = 140;
const LONGEST_LIST_IN_LINE: usize = 100;

/// All paths are relative to the repository, with slashes.
#[derive(Clone, Default)]
pub(super) struct Draft {
    pub xinclude: bool,
    pub external_entities: bool,
    pub checks_schemas: bool,
    pub warns_of_missing: bool,
    pub catalogs: Vec<String>,
    /// From whole references to files.
    pub copies: BTreeMap<String, String>,
    pub entries: Vec<Entry>,
    /// Each with what is wrong with it.
    pub broken: BTreeMap<String, String>,
}

/// An entry with `fallback: true`.
#[derive(Clone)]
pub(super) struct Entry {
    pub comment: String,
    /// If there are none, it holds everywhere.
    pub folders: Vec<String>,
    pub namespace: String,
    pub roots: Vec<String>,
    pub schema: String,
}

fn quoted(text: &str) -> String {
    let escaped = |character: char| match character {
        '"' | '\\' => format!("\\{character}"),
        '\0'..' ' | '\x7F'..='\u{9F}' | '\u{2028}' | '\u{2029}' | '\u{FEFF}' | '\u{FFFE}' | '\u{FFFF}' => {
            format!("\\u{:04X}", u32::from(character))
        }
        _ => character.into(),
    };
    format!("\"{}\"", text.chars().map(escaped).collect::<String>())
}

/// A pattern for just this path.
fn literal(path: &str) -> String {
    globset::escape(path).replace('\\', "\\\\")
}

fn comment(text: &str) -> String {
    let shown = text.chars().map(|own| {
        if own.is_control() || matches!(own, '\u{2028}' | '\u{2029}' | '\u{FFFE}' | '\u{FFFF}') { ' ' } else { own }
    });
    shown.take(LONGEST_REASON).chain((text.chars().count() > LONGEST_REASON).then_some('…')).collect()
}

/// `indent` is that of the key.
fn list(items: impl IntoIterator<Item = impl AsRef<str>>, indent: &str) -> String {
    let items: Vec<String> = items.into_iter().map(|item| quoted(item.as_ref())).collect();
    match &items[..] {
        [only] => format!(" {only}"),
        _ if items.iter().map(|item| item.len() + 2).sum::<usize>() <= LONGEST_LIST_IN_LINE => {
            format!(" [{}]", items.join(", "))
        }
        _ => items.iter().map(|item| format!("\n{indent}  - {item}")).collect(),
    }
}

/// A reference and its file, without the steps that both end in.
fn prefixes<'a>(mut reference: &'a str, mut file: &'a str) -> (&'a str, &'a str) {
    while let Some(start) = reference.trim_end_matches(['/', ':']).rfind(['/', ':']).map(|at| at + 1) {
        let (folder, name) = file.rsplit_once('/').unwrap_or((".", file));
        if reference[start..].trim_end_matches(['/', ':']) != name
            || reference[..start].ends_with("//")
            || reference[..start].eq_ignore_ascii_case("urn:")
        {
            break;
        }
        (reference, file) = (&reference[..start], folder);
    }
    (reference, file)
}

impl Draft {
    /// The copies, with those that lie side by side as one prefix.
    fn map(&self) -> BTreeMap<&str, &str> {
        let mut by_prefix: BTreeMap<&str, Vec<(&str, &str, &str)>> = BTreeMap::new();
        for (reference, file) in &self.copies {
            let (prefix, folder) = prefixes(reference, file);
            by_prefix.entry(prefix).or_default().push((folder, reference, file));
        }
        let mut map = BTreeMap::new();
        for (prefix, members) in by_prefix {
            let is_shadowed = |reference: &str| {
                map.keys().any(|known: &&str| reference.starts_with(known) && known.len() > prefix.len())
            };
            if members.len() > 1
                && members.iter().all(|(folder, reference, _)| *folder == members[0].0 && !is_shadowed(reference))
            {
                map.insert(prefix, members[0].0);
            } else {
                map.extend(members.into_iter().map(|(_, reference, file)| (reference, file)));
            }
        }
        map
    }
}

impl fmt::Display for Draft {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "# How `sire check` reads this folder. `sire init` wrote it, and it is yours to edit.\n")?;
        let switches = [
            (true, "gitignore: true", "leave out what git ignores"),
            (true, "allow-dirs: [\".\"]", "documents may refer to any file in this folder"),
            (self.xinclude, "xinclude: true", "some documents include others"),
            (self.external_entities, "external-entities: true", "some documents have entities in other files"),
            (self.checks_schemas, "check-schemas: true", "the schemas here must compile too"),
            (self.warns_of_missing, "missing-schemas: warn", "some documents name schemas that are not here"),
        ];
        for (_, line, reason) in switches.iter().filter(|switch| switch.0) {
            writeln!(f, "{line:25} # {reason}")?;
        }
        if !self.catalogs.is_empty() {
            writeln!(f, "\ncatalogs:{}", list(&self.catalogs, ""))?;
        }
        if !self.copies.is_empty() {
            writeln!(f, "\n# What lies here, though it is named by another address.\nmap:")?;
            for (prefix, target) in self.map() {
                writeln!(f, "  {}: {}", quoted(prefix), quoted(target))?;
            }
        }
        if !self.entries.is_empty() {
            writeln!(f, "\n# A fallback gives way to any schema that a document names, once that is there.\nschemas:")?;
        }
        for entry in &self.entries {
            writeln!(f, "  # {}\n  - root:{}", comment(&entry.comment), list(&entry.roots, "    "))?;
            writeln!(f, "    namespace: {}", quoted(&entry.namespace))?;
            if !entry.folders.is_empty() {
                let pattern =
                    |folder: &String| if folder.is_empty() { "*".into() } else { format!("{}/*", literal(folder)) };
                writeln!(f, "    files:{}", list(entry.folders.iter().map(pattern), "    "))?;
            }
            writeln!(f, "    use: {}\n    fallback: true", quoted(&entry.schema))?;
        }
        if !self.broken.is_empty() {
            let files = phrase::count(self.broken.len() as u64, "file");
            writeln!(
                f,
                "\n# {files} could not be checked when this was written. Remove a line once its file is mended.\nexclude:"
            )?;
        }
        self.broken
            .iter()
            .try_for_each(|(file, reason)| writeln!(f, "  - {}  # {}", quoted(&literal(file)), comment(reason)))
    }
}
