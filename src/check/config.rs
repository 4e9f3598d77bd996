//! `sire.yaml`.

use std::path::{Component, Path, PathBuf};

use globset::{GlobBuilder, GlobMatcher};
use serde::Deserialize;

use crate::error::{Error, ErrorKind, Result};
use crate::source::{Place, Position};
use crate::xml::{Input, folder_of};

const FILE_NAME: &str = "sire.yaml";

/// Which schemas documents have, by their paths or their roots' namespaces. The default has no entries.
#[derive(Clone, Debug, Default)]
pub struct Config {
    pub(super) entries: Vec<Entry>,
    pub(super) catalogs: Vec<PathBuf>,
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    /// For absolute paths. Without any, every file fits.
    files: Vec<GlobMatcher>,
    pub namespace: Option<String>,
    /// Each with the place that names it.
    pub schemas: Vec<(PathBuf, Place)>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, expecting = "the keys `schemas` and `catalogs`")]
struct Written {
    #[serde(default)]
    schemas: Vec<WrittenEntry>,
    #[serde(default)]
    catalogs: Strings,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an entry with `use`, and `files` or `namespace`")]
struct WrittenEntry {
    #[serde(default)]
    files: Strings,
    namespace: Option<String>,
    #[serde(rename = "use")]
    schemas: Strings,
}

/// One, or a list.
#[derive(Default)]
struct Strings(Vec<String>);

impl<'de> Deserialize<'de> for Strings {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Strings, D::Error> {
        deserializer.deserialize_any(Strings::default())
    }
}

impl<'de> serde::de::Visitor<'de> for Strings {
    type Value = Strings;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a path or a list of paths")
    }

    fn visit_str<E>(self, text: &str) -> Result<Strings, E> {
        Ok(Strings(vec![text.into()]))
    }

    fn visit_seq<A: serde::de::SeqAccess<'de>>(self, items: A) -> Result<Strings, A::Error> {
        Vec::deserialize(serde::de::value::SeqAccessDeserializer::new(items)).map(Strings)
    }
}

impl Config {
    /// The `sire.yaml` in `folder` or the nearest one above, or else the default.
    ///
    /// # Errors
    /// As [`Config::read`].
    pub fn find(folder: &Path) -> Result<Config> {
        let levels = folder.canonicalize().map_or(1, |real| real.ancestors().count());
        let mut folder = if folder == Path::new(".") { PathBuf::new() } else { folder.to_owned() };
        for _ in 0..levels {
            if folder.join(FILE_NAME).is_file() {
                return Config::read(&folder.join(FILE_NAME));
            }
            folder.push("..");
        }
        Ok(Config::default())
    }

    /// Reads a file of the form of `sire.yaml`. The paths in it are relative to it.
    ///
    /// # Errors
    /// If it cannot be read or is wrong, or names a catalog that is not there.
    pub fn read(path: &Path) -> Result<Config> {
        let input = Input::file(path);
        let text = input.read_text()?;
        let written: Option<Written> = serde_yaml::from_str(&text).map_err(|cause| syntax_error(&cause, &input))?;
        let Written { schemas, catalogs } = written.unwrap_or_default();
        // The parser keeps no places for values, so each is looked for in the text, outside comments.
        let place = |value: &str| {
            let is_content = |at: &usize| !text[..*at].rsplit('\n').next().unwrap_or("").contains('#');
            let offset = text.match_indices(value).map(|(at, _)| at).find(is_content).unwrap_or(0);
            Place::at(input.name(), Position::START.after(&text.as_bytes()[..offset]))
        };
        let folder = path.parent().unwrap_or(Path::new(""));
        let real_folder =
            folder_of(path).canonicalize().map_err(|cause| Error::io("cannot be read", &cause).at(input.place()))?;
        let mut config = Config::default();
        for WrittenEntry { files, namespace, schemas } in schemas {
            if files.0.is_empty() && namespace.is_none() {
                let error = Error::new(
                    ErrorKind::Syntax,
                    "an entry needs `files` or `namespace`; `files: \"**\"` takes every document",
                );
                return Err(error.at(place(schemas.0.first().map_or("use", String::as_str))));
            }
            let matchers =
                files.0.iter().map(|pattern| matcher(&real_folder, pattern).map_err(|error| error.at(place(pattern))));
            let schemas = schemas.0.iter().map(|schema| (folder.join(schema), place(schema))).collect();
            config.entries.push(Entry { files: matchers.collect::<Result<_>>()?, namespace, schemas });
        }
        for catalog in catalogs.0 {
            if !folder.join(&catalog).is_file() {
                return Err(
                    Error::new(ErrorKind::Io, format!("the catalog {catalog} is not there")).at(place(&catalog))
                );
            }
            config.catalogs.push(folder.join(catalog));
        }
        Ok(config)
    }

    /// The entries whose `files` take this input, with their numbers.
    pub(super) fn fitting_files<'a>(&'a self, input: &'a Input) -> impl Iterator<Item = (usize, &'a Entry)> {
        let path = input.path().filter(|_| !self.entries.is_empty());
        let absolute = path.and_then(|path| std::path::absolute(path).ok()).map(|path| without_dots(&path));
        let fits = |entry: &Entry, path: &PathBuf| entry.files.iter().any(|pattern| pattern.is_match(path));
        // A link may lead to the folder of the configuration by another way.
        let is_known = absolute.as_ref().is_some_and(|path| self.entries.iter().any(|entry| fits(entry, path)));
        let real = |path: &Path| Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?));
        let meant = if is_known { absolute } else { path.and_then(real) };
        let takes = move |entry: &Entry| entry.files.is_empty() || meant.as_ref().is_some_and(|path| fits(entry, path));
        self.entries.iter().enumerate().filter(move |(_, entry)| takes(entry))
    }
}

fn syntax_error(cause: &serde_yaml::Error, input: &Input) -> Error {
    let position =
        cause.location().map_or(Position::START, |at| Position { line: at.line() as u64, column: at.column() as u64 });
    let message = cause.to_string().replacen(&format!(" at line {} column {}", position.line, position.column), "", 1);
    Error::new(ErrorKind::Syntax, message).at(Place::at(input.name(), position))
}

fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => _ = plain.pop(),
            _ => plain.push(component),
        }
    }
    plain
}

/// `*` stays within a folder and `**` does not. A pattern that names a folder takes all below it.
fn matcher(folder: &Path, pattern: &str) -> Result<GlobMatcher> {
    let below = if folder.join(pattern).is_dir() { "/**" } else { "" };
    let start = PathBuf::from(globset::escape(&folder.to_string_lossy()));
    let whole = without_dots(&start.join(pattern)).to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/") + below;
    let glob = GlobBuilder::new(&whole).literal_separator(true).build();
    let wrong = |cause: globset::Error| {
        Error::new(ErrorKind::Syntax, format!("the pattern \"{pattern}\" is wrong: {}", cause.kind()))
    };
    Ok(glob.map_err(wrong)?.compile_matcher())
}
