//! Finds formats, and reads their files. Built-in ones are folders like any other, kept inside the binary.

use std::path::{Component, Path, PathBuf};

use include_dir::{Dir, include_dir};

use super::manifest::{self, Manifest};
use crate::collections::IndexSet;
use crate::error::{Error, ErrorKind, Result};
use crate::phrase;
use crate::sorting::Sorting;
use crate::source::Place;
use crate::xml::{Flavor, Input};

static TEMPLATES: Dir<'static> = include_dir!("$CARGO_MANIFEST_DIR/templates");

const LARGEST_FILE: u64 = 4 << 20;

/// A format to export to: a folder with `format.yaml` and templates.
#[derive(Clone, Debug)]
pub struct Format {
    pub(super) manifest: Manifest,
    pub(super) folder: Folder,
}

#[derive(Clone, Debug)]
pub(super) enum Folder {
    Embedded(&'static Dir<'static>),
    Disk(PathBuf),
}

impl Folder {
    pub fn built_in(name: &str) -> Option<Folder> {
        TEMPLATES.get_dir(name).map(Folder::Embedded)
    }

    /// How messages name a file in it.
    pub fn label(&self, file: &str) -> String {
        match self {
            Folder::Embedded(folder) => format!("templates/{}/{file}", folder.path().display()),
            Folder::Disk(folder) => folder.join(file).to_string_lossy().into_owned(),
        }
    }

    /// `None` if there is no such file. No name and no link leads out of the folder.
    pub fn read(&self, file: &str) -> Result<Option<String>> {
        let refuse = |why: &str| Err(Error::new(ErrorKind::Format, format!("`{file}` {why}")));
        let outside = "lies outside the format's folder, and cannot be read";
        if !Path::new(file).components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir)) {
            return refuse(outside);
        }
        let folder = match self {
            Folder::Embedded(folder) => {
                let found = folder.get_file(folder.path().join(file));
                return Ok(found.and_then(|found| found.contents_utf8()).map(String::from));
            }
            Folder::Disk(folder) => folder,
        };
        let (Ok(root), Ok(path)) = (folder.canonicalize(), folder.join(file).canonicalize()) else { return Ok(None) };
        let input = Input::file(folder.join(file));
        match input.size() {
            _ if !path.starts_with(root) => refuse(outside),
            Some(size) if size <= LARGEST_FILE => input.read_whole(Flavor::Text, LARGEST_FILE as usize).map(Some),
            _ => refuse("is not a file of at most 4 MB"),
        }
    }
}

impl Format {
    /// The format in a folder.
    ///
    /// # Errors
    /// If `format.yaml` is missing or broken.
    pub fn load(folder: impl Into<PathBuf>) -> Result<Format> {
        Format::from_folder(Folder::Disk(folder.into()))
    }

    fn from_folder(folder: Folder) -> Result<Format> {
        let label = folder.label(manifest::FILE_NAME);
        let missing = || Error::new(ErrorKind::Format, "cannot be read; a format is a folder with such a file");
        let text = folder.read(manifest::FILE_NAME).and_then(|text| text.ok_or_else(missing));
        let text = text.map_err(|error| error.at(Place::file(&label)))?;
        Ok(Format { manifest: Manifest::parse(&text, &label, |name| Folder::built_in(name).is_some())?, folder })
    }

    /// Every format in order of precedence: those in the `search` folders, then the built-in ones. A search folder
    /// holds formats, or is one. A broken format is listed as its error.
    pub fn all(search: &[PathBuf]) -> Vec<Result<Format>> {
        let mut folders: Vec<Result<Folder>> = Vec::new();
        for place in search {
            match plugin_folders(place) {
                Ok(found) => folders.extend(found.into_iter().map(|folder| Ok(Folder::Disk(folder)))),
                Err(cause) => {
                    let error = Error::io("this folder of formats cannot be read", &cause);
                    folders.push(Err(error.at(Place::file(place.to_string_lossy()))));
                }
            }
        }
        folders.extend(TEMPLATES.dirs().map(|folder| Ok(Folder::Embedded(folder))));
        folders.into_iter().map(|folder| Format::from_folder(folder?)).collect()
    }

    /// The first of [`Format::all`] that is called `name`, or else the format in the folder `name`. The built-in
    /// formats also answer to their usual longer names, such as `relaxng`.
    ///
    /// # Errors
    /// If there is none, or it is broken.
    pub fn find(name: &str, search: &[PathBuf]) -> Result<Format> {
        Format::find_among(name, &Format::all(search))
    }

    fn find_among(name: &str, all: &[Result<Format>]) -> Result<Format> {
        // A broken manifest gives no name, so its folder's name stands in.
        let folder_name = |error: &Error| Some(Path::new(&error.place()?.file).parent()?.file_name()? == name);
        let is_meant = |found: &&Result<Format>| match found {
            Ok(format) => format.name() == name,
            Err(error) => error.kind() != ErrorKind::Io && folder_name(error) == Some(true),
        };
        if let Some(found) = all.iter().find(is_meant) {
            return found.clone();
        }
        if Path::new(name).is_dir() || name.contains(std::path::is_separator) {
            return Format::load(name);
        }
        let usual = match name.to_lowercase().replace(['-', '_', ' '], "").as_str() {
            "relaxng" | "rng" => Some("rng"),
            "relaxngcompact" | "rnc" => Some("rnc"),
            "xmlschema" | "xsd" | "xsd1.0" | "xsd10" => Some("xsd"),
            "xsd1.1" | "xsd11" => Some("xsd11"),
            "dtd" => Some("dtd"),
            "jsonschema" => Some("json-schema"),
            "ts" | "typescript" => Some("typescript"),
            _ => None,
        };
        if let Some(format) = all.iter().flatten().find(|format| Some(format.name()) == usual) {
            return Ok(format.clone());
        }
        let names: Vec<&str> = all.iter().flatten().map(Format::name).collect();
        let advice = match phrase::closest(name, names.iter().copied()) {
            Some(index) => format!("did you mean `{}`?", names[index]),
            None => format!("there are {}", names.join(", ")),
        };
        let error = Error::new(ErrorKind::Format, format!("there is no format `{}`; {advice}", phrase::excerpt(name)));
        let passed_over = all.iter().filter_map(|found| found.as_ref().err());
        Err(passed_over.fold(error, |error, broken| error.with_remark(&format!("passed over {broken}"))))
    }

    /// The format that a file of this name would hold: the one that is called like its extension, or else the only one
    /// that has this extension. So `.xsd` is XSD 1.0.
    ///
    /// # Errors
    /// If no format has the extension, or several do.
    pub fn for_file(file: &Path, search: &[PathBuf]) -> Result<Format> {
        let extension = file.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let all = Format::all(search);
        let fitting = all.iter().flatten().filter(|format| format.extension() == extension).map(Format::name);
        let names = Vec::from_iter(fitting.collect::<IndexSet<_>>());
        let advice = match names.as_slice() {
            _ if names.contains(&extension.as_str()) => return Format::find_among(&extension, &all),
            [name] => return Format::find_among(name, &all),
            [] => "no format has this extension; name one with --to".into(),
            _ => format!("several formats have this extension; use --to with {}", phrase::list(names, "or")),
        };
        Err(Error::new(ErrorKind::Format, format!("{}: {advice}", file.display())))
    }

    /// The name that `--to` takes.
    pub fn name(&self) -> &str {
        &self.manifest.name
    }

    /// One line about it.
    pub fn description(&self) -> &str {
        &self.manifest.description
    }

    /// The extension of its files, without the dot.
    pub fn extension(&self) -> &str {
        &self.manifest.extension
    }

    /// Where it was loaded from; `None` for a built-in format.
    pub fn folder(&self) -> Option<&Path> {
        if let Folder::Disk(folder) = &self.folder { Some(folder) } else { None }
    }

    /// What it can express: each key under `supports` in its manifest, with the value that holds.
    pub fn supports(&self) -> impl Iterator<Item = (&'static str, &'static str)> + use<> {
        self.manifest.supports.words().into_iter()
    }
}

fn plugin_folders(place: &Path) -> std::io::Result<Vec<PathBuf>> {
    let mut folders = place.read_dir()?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()?;
    folders.order();
    folders.insert(0, place.to_owned());
    folders.retain(|folder| folder.join(manifest::FILE_NAME).exists());
    Ok(folders)
}
