//! Finds the XML in folders and zip archives.

use std::ffi::OsStr;
use std::path::Path;

use walkdir::{DirEntry, WalkDir};

use super::decode::Flavor;
use super::source::Input;
use crate::code::Code;
use crate::error::Warning;
use crate::expr::name::{is_name_char, is_name_start, is_space};
use crate::source::{Archive, Files};

const VERSION_CONTROL: [&str; 3] = [".git", ".hg", ".svn"];
const DTD_PARTS: [&str; 3] = ["dtd", "ent", "mod"];
/// These often begin with a tag without being XML, so they need an XML declaration to count.
const LOOKALIKES: &str =
    "md markdown mdx rst adoc html htm shtml vue svelte astro jsx tsx jsp cshtml razor aspx ascx conf";
/// These become XML only when a program has filled them in.
const TEMPLATES: &str = "j2 jinja jinja2 njk twig liquid hbs handlebars mustache erb eex heex ejs ftl vm tmpl tpl \
    gotmpl template mako php phtml gsp tt em in";
/// An archive with another extension, such as `.jar` or `.docx`, is no delivery of XML.
const ARCHIVES: &str = "zip tar tgz tbz tbz2 txz xz zst lz4 z 7z rar";
const SCHEMAS_IN_TEXT: [&str; 3] = ["dtd", "rnc", "sire"];

/// The documents that some paths stand for.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Found {
    /// In the order given, with each folder's files sorted by name.
    pub inputs: Vec<Input>,
    /// How many files in folders were not XML.
    pub passed_over: usize,
    /// Those of them that are schemas by their extensions.
    pub(crate) schemas: Vec<Input>,
    /// How many files and folders a [`Config`](crate::check::Config) has left out.
    pub left_out: usize,
    /// One for each archive among those that were passed over, with the way to read it.
    pub warnings: Vec<Warning>,
}

impl Input {
    /// Expands paths as the command line does: `-` is standard input, a folder or a zip archive stands for the XML files
    /// anywhere in it, whatever their extension, and anything else is a file. What cannot be read is kept as an input, so
    /// that reading it reports the cause.
    pub fn find(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Found {
        Input::find_wanted(paths, false, &mut |_, _| true)
    }

    /// `is_wanted` gets each path below a folder, and whether it is a folder itself. With `filters_named`, a file among
    /// `paths` is judged like those.
    pub(crate) fn find_wanted(
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        filters_named: bool,
        is_wanted: &mut dyn FnMut(&Path, bool) -> bool,
    ) -> Found {
        let mut found = Found::default();
        for path in paths {
            match path.as_ref() {
                path if path == Path::new("-") => found.inputs.push(Input::stdin()),
                path if path.is_dir() => found.walk(path, is_wanted),
                path if filters_named && !is_wanted(path, false) => found.left_out += 1,
                path if filters_named => found.add(Input::file(path)),
                path if Archive::is_at(path) => match Input::in_archive(path) {
                    Ok(members) => members.into_iter().for_each(|member| found.add(member)),
                    Err(damaged) => found.inputs.push(damaged),
                },
                path => found.inputs.push(Input::among(&Files::default(), path)),
            }
        }
        found
    }

    /// Whether it is by its extension a schema that is no XML.
    pub(crate) fn is_schema_in_text(&self) -> bool {
        self.path().is_some_and(|path| SCHEMAS_IN_TEXT.contains(&&*extension(path)))
    }
}

impl Found {
    fn add(&mut self, input: Input) {
        let path = input.path().expect("it is a file");
        if is_xml(&input, path) {
            return self.inputs.push(input);
        }
        self.passed_over += 1;
        self.warnings.extend(archive_warning(&input, path));
        self.schemas.extend(Some(input).filter(Input::is_schema_in_text));
    }

    fn walk(&mut self, folder: &Path, is_wanted: &mut dyn FnMut(&Path, bool) -> bool) {
        let mut left_out = 0;
        // Links can lead to one folder by a number of ways that doubles with each level.
        let mut visited = foldhash::HashSet::default();
        let wanted = |entry: &DirEntry| {
            let is_folder = entry.file_type().is_dir();
            if entry.depth() > 0 && VERSION_CONTROL.iter().any(|name| entry.file_name() == *name) {
                return false;
            }
            if entry.depth() > 0 && !is_wanted(entry.path(), is_folder) {
                left_out += 1;
                return false;
            }
            !is_folder || entry.path().canonicalize().map_or(true, |real| visited.insert(real))
        };
        // Within one folder this is the order of the names, without parsing each path to find its name.
        let by_name = |one: &DirEntry, other: &DirEntry| one.path().as_os_str().cmp(other.path().as_os_str());
        for entry in WalkDir::new(folder).follow_links(true).sort_by(by_name).into_iter().filter_entry(wanted) {
            match entry {
                Ok(entry) if entry.file_type().is_dir() => {}
                Ok(entry) if entry.file_type().is_file() => self.add(Input::file(entry.path())),
                Ok(_) => self.passed_over += 1,
                Err(error) => match error.path().filter(|_| error.loop_ancestor().is_none()) {
                    Some(path) if !path.is_symlink() || extension(path) == "xml" => self.inputs.push(Input::file(path)),
                    _ => self.passed_over += 1,
                },
            }
        }
        self.left_out += left_out;
    }
}

/// The extension before any `.gz` or `.bz2`, in lower case.
fn extension(path: &Path) -> String {
    let own = path.extension().and_then(OsStr::to_str).unwrap_or("").to_ascii_lowercase();
    if own == "gz" || own == "bz2" { extension(&path.with_extension("")) } else { own }
}

fn archive_warning(input: &Input, path: &Path) -> Option<Warning> {
    let extension = extension(path);
    ARCHIVES.split(' ').find(|listed| *listed == extension)?;
    let mut decoder = input.decoder(Flavor::Document, None).ok()?;
    decoder.fill(&mut String::new()).err()?;
    let message = format!("passed over, since {}", decoder.packing_of_block()?.refusal());
    Some(Warning::at(Code::Unreadable, input.place(), message))
}

/// A file named `.xml` always counts, so that a broken one is reported and not passed over.
fn is_xml(input: &Input, path: &Path) -> bool {
    let extension = extension(path);
    let is_among = |extensions: &str| extensions.split(' ').any(|listed| listed == extension);
    if extension == "xml" || DTD_PARTS.contains(&extension.as_str()) || is_among(TEMPLATES) {
        return extension == "xml";
    }
    let Ok(mut decoder) = input.decoder(Flavor::Document, None) else {
        return input.stored_bytes(0).is_err();
    };
    let mut head = String::new();
    // Text before a bad byte is enough to judge by; a bad declaration leaves none.
    if decoder.fill(&mut head).is_err() && head.is_empty() {
        return decoder.has_declaration();
    }
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let is_for_people = ["readme", "changelog", "license", "contributing"].contains(&name.trim_end_matches(".txt"));
    begins_like_xml(&head, is_among(LOOKALIKES) || is_for_people || name.starts_with(".ht"))
}

fn begins_like_xml(head: &str, needs_declaration: bool) -> bool {
    let mut rest = head.trim_start_matches(is_space);
    if rest.strip_prefix("<?xml").is_some_and(|after| after.starts_with(is_space)) {
        return true;
    }
    if needs_declaration || rest.starts_with("<?php") {
        return false;
    }
    while let Some(close) =
        [("<!--", "-->"), ("<?", "?>")].iter().find(|pair| rest.starts_with(pair.0)).map(|pair| pair.1)
    {
        let Some((_, after)) = rest.split_once(close) else { return true };
        rest = after.trim_start_matches(is_space);
    }
    let named =
        rest.strip_prefix("<!DOCTYPE").map(|after| after.trim_start_matches(is_space)).or(rest.strip_prefix('<'));
    named.is_some_and(|named| {
        let (name, after) = named.split_at(named.find(|c| !is_name_char(c)).unwrap_or(named.len()));
        let is_html = name.eq_ignore_ascii_case("html") && !head.contains("http://www.w3.org/1999/xhtml");
        let ends_name = after.starts_with(|c| is_space(c) || c == '>' || c == '[') || after.starts_with("/>");
        name.starts_with(is_name_start) && ends_name && !is_html && (rest.starts_with("<!") || has_attributes(after))
    })
}

/// Whether what follows a tag's name is nothing, or begins as an attribute does. `<VirtualHost *:80>` has neither.
fn has_attributes(after_name: &str) -> bool {
    let rest = after_name.trim_start_matches(is_space);
    let after = rest.trim_start_matches(is_name_char).trim_start_matches(is_space);
    after.is_empty() || rest.starts_with(['>', '/']) || (rest.starts_with(is_name_start) && after.starts_with('='))
}
