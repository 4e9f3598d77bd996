//! Runs a format's templates, within bounds.

use std::io;

use minijinja::syntax::SyntaxConfig;

use minijinja::{AutoEscape, Environment, ErrorKind as Kind, UndefinedBehavior, Value, context};

use super::files::PlannedFile;
use super::filters;
use super::format::{Folder, Format};
use super::manifest::{self, Escape};
use super::result::File;

use crate::error::{Error, ErrorKind, Result};
use crate::source::{Place, Position};
use crate::xml::escape;

/// What a template may use for any schema, and for each part of a schema on top.
const STEPS: (u64, u64) = (5_000_000, 5_000);
const BYTES: (u64, u64) = (32 << 20, 4 << 10);

/// What an export is to give.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wanted {
    Files,
    TemplateData,
}

/// `size` measures how much there is to print in `data`.
pub(super) fn render(
    format: &Format,
    template: &str,
    data: &Value,
    size: u64,
    plan: &[PlannedFile],
) -> Result<Vec<File>> {
    let allowance = |(fixed, each): (u64, u64)| fixed.saturating_add(each.saturating_mul(size));
    let environment = environment(format, allowance(STEPS));
    let template = environment.get_template(template).map_err(|cause| failure(format, &cause))?;
    let mut output = Capped { bytes: Vec::new(), left: allowance(BYTES) };
    let mut rendered = Vec::new();
    for (planned, context) in plan.iter().zip(contexts(data, plan)) {
        template.render_captured_to(context, &mut output).map_err(|cause| failure(format, &cause))?;
        let text = String::from_utf8_lossy(&std::mem::take(&mut output.bytes)).into_owned();
        rendered.push(File { name: planned.name.clone(), text });
    }
    Ok(rendered)
}

/// What a template sees for each file.
fn contexts(data: &Value, plan: &[PlannedFile]) -> Vec<Value> {
    let file = |(index, file): (usize, &PlannedFile)| {
        let link = file.link();
        context! { index, link, name => file.name.as_str(), namespace => file.namespace.as_str(), prefix => file.prefix.as_str() }
    };
    let files: Vec<Value> = plan.iter().enumerate().map(file).collect();
    let all_files = Value::from(files.clone());
    let context =
        |file| context! { version => manifest::VERSION, schema => data.clone(), files => all_files.clone(), file };
    files.into_iter().map(context).collect()
}

/// In place of rendering: what the template sees for the main file.
pub(super) fn show_data(data: &Value, plan: &[PlannedFile]) -> Result<Vec<File>> {
    const LONGEST: u64 = 128 << 20;
    let mut output = Capped { bytes: Vec::new(), left: LONGEST };
    let too_long = |_| Error::new(ErrorKind::Limit, "the data is longer than 128 MiB; try a smaller schema, or --root");
    serde_json::to_writer_pretty(&mut output, &contexts(data, plan)[0]).map_err(too_long)?;
    Ok(vec![File { name: plan[0].name.clone(), text: String::from_utf8_lossy(&output.bytes).into_owned() + "\n" }])
}

fn environment(format: &Format, steps: u64) -> Environment<'static> {
    let mut environment = Environment::new();
    let syntax = SyntaxConfig::builder().trim_blocks(true).lstrip_blocks(true).keep_trailing_newline(true).build();
    environment.set_syntax(syntax.expect("the default delimiters are valid"));
    environment.set_undefined_behavior(UndefinedBehavior::Strict);
    environment.set_fuel(Some(steps));
    environment.set_debug(true);
    let (folder, base) = (format.folder.clone(), format.manifest.extends.as_deref().and_then(Folder::built_in));
    environment.set_loader(move |name| {
        let found = [&folder].into_iter().chain(&base).find_map(|folder| folder.read(name).transpose());
        found.transpose().map_err(|error| minijinja::Error::new(Kind::InvalidOperation, error.to_string()))
    });
    // With escaping on, minijinja marks what macros have printed, so that it is not escaped twice.
    let mode = if format.manifest.escape == Escape::Xml { AutoEscape::Html } else { AutoEscape::None };
    environment.set_auto_escape_callback(move |_| mode.clone());
    environment.set_formatter(|output, state, value| {
        let text = match value.kind() {
            minijinja::value::ValueKind::Bool => value.is_true().to_string(),
            minijinja::value::ValueKind::None => String::new(),
            _ if value.is_safe() || *state.auto_escape() == AutoEscape::None => value.to_string(),
            _ => escape(&value.to_string()),
        };
        Ok(output.write_str(&text)?)
    });
    filters::register(&mut environment);
    environment
}

/// The innermost cause, at its own place.
fn failure(format: &Format, mut cause: &minijinja::Error) -> Error {
    while let Some(inner) = std::error::Error::source(cause).and_then(|inner| inner.downcast_ref::<minijinja::Error>())
    {
        if inner.name().is_none() {
            break;
        }
        cause = inner;
    }
    let message = match (cause.kind(), cause.detail()) {
        (Kind::OutOfFuel, _) => "the template was stopped after too many steps; it may loop without end".into(),
        (Kind::WriteFailure, _) => "the template was stopped after too much output; it may loop without end".into(),
        (Kind::InvalidOperation | Kind::TemplateNotFound, Some(detail)) => detail.into(),
        (kind, Some(detail)) => format!("{kind}: {detail}"),
        (kind, None) => kind.to_string(),
    };
    let error = Error::new(ErrorKind::Format, message);
    let Some((name, line)) = cause.name().zip(cause.line()) else {
        let file = if cause.kind() == Kind::WriteFailure { &format.manifest.template } else { manifest::FILE_NAME };
        return error.at(Place::file(format.folder.label(file)));
    };
    let source = cause.template_source().unwrap_or("");
    let before = cause.range().and_then(|range| source.as_bytes().get(..range.start));
    let position = before.map_or(Position { line: line as u64, column: 1 }, |before| Position::START.after(before));
    let error = error.at(Place::at(format.folder.label(name), position));
    source.lines().nth(position.line as usize - 1).into_iter().fold(error, Error::with_source_line)
}

struct Capped {
    bytes: Vec<u8>,
    left: u64,
}

impl io::Write for Capped {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.left = self.left.checked_sub(bytes.len() as u64).ok_or(io::ErrorKind::FileTooLarge)?;
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
