//! XInclude. Each file streams through a `Filter`, which passes its events on and reads what it includes. A file that
//! a `pointer` leads into is kept as a `recording`.

mod filter;
mod merged;
mod pointer;
mod recording;

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use filter::Filter;
pub(super) use filter::{attribute, xinclude_name};
use merged::Merged;
use pointer::Pointer;
use recording::{Recorder, Recording};

use super::session::Session;
use crate::error::{Error, ErrorKind, Result};
use crate::phrase;
use crate::source::{FileId, IncludeFault, IncludeStack, Position, Span};
use crate::xml::Sink;
use crate::xml::dtd::reference::Expansion;
use crate::xml::events::Declarations;
use crate::xml::events::names::Names;
use crate::xml::input::{Flavor, Input};
use crate::xml::locate::{Location, Refusal, folder_of};
use crate::xpath::Selected;

pub(crate) const NAMESPACE: &str = "http://www.w3.org/2001/XInclude";
/// Charged for opening a file, beside its length.
const COST_OF_FILE: usize = 256;
/// Searching this many bytes of a recording is charged as one.
const SEARCHED_PER_BYTE: usize = 256;

pub(super) fn read(session: &Session<'_>, input: &Input, receiver: &mut dyn Sink) -> Result<Declarations> {
    let mut job = Job {
        session,
        merged: Merged::new(input, receiver, session.options),
        home: input.path().map(folder_of),
        expansion: Expansion::new(),
        recordings: foldhash::HashMap::default(),
        seen: foldhash::HashSet::default(),
        open: IncludeStack::new(input.path().map(|path| (session.options.identity(path), None))),
    };
    job.expansion.read = input.size().unwrap_or(0);
    let mut filter = Filter::new(&mut job, input, false, input.path().map(folder_of));
    session.read_plain(input, Names::new(&session.options.limits), &mut (&mut filter as &mut dyn Sink), None)?;
    Ok(job.merged.declarations())
}

/// The reading of one document with all that it includes.
struct Job<'a, 'b> {
    session: &'a Session<'b>,
    merged: Merged<'a>,
    /// The folder that the document may reach.
    home: Option<Arc<Path>>,
    expansion: Expansion,
    seen: foldhash::HashSet<PathBuf>,
    recordings: foldhash::HashMap<PathBuf, Rc<Recording>>,
    /// The inclusions that are under way, each with its xpointer.
    open: IncludeStack<(PathBuf, Option<String>)>,
}

/// What an `xi:include` asks for.
struct Request<'a> {
    href: &'a str,
    is_text: bool,
    xpointer: Option<&'a str>,
    encoding: Option<&'a str>,
    /// The file that it stands in, and the folder that `href` is relative to.
    own: &'a Input,
    base: Option<Arc<Path>>,
}

/// Why nothing was included.
struct Failure {
    cause: String,
    /// Whether `sire` has declined, where another processor might have found something.
    is_refusal: bool,
}

impl Failure {
    fn refusal(cause: String) -> Failure {
        Failure { cause, is_refusal: true }
    }
}

impl Job<'_, '_> {
    fn charge(&mut self, length: usize) -> Result<()> {
        let limits = &self.session.options.limits;
        self.expansion.charge(length, 0, limits).map_err(|_| {
            let what = format!("inclusions expand the document to more than {} times its size", limits.amplification);
            Error::limit(what, "--max-amplification")
        })
    }

    /// The inner error says why there is nothing to include, which a fallback can make good.
    fn include(&mut self, request: &Request<'_>) -> Result<Result<(), Failure>> {
        let path = match (request.href, request.own.path()) {
            ("", Some(own)) => own.to_owned(),
            ("", None) => {
                return Ok(Err(Failure::refusal("the input is not a file, so it cannot be read again".into())));
            }
            (href, _) => {
                let location =
                    Location { system: href.into(), public: None, base: request.base.clone(), trusted: false };
                match self.session.locator().resolve(&location, self.home.as_deref())? {
                    Ok(found) => found.path,
                    Err(refusal) => {
                        return Ok(Err(Failure {
                            cause: refusal.to_string(),
                            is_refusal: !matches!(refusal, Refusal::Missing),
                        }));
                    }
                }
            }
        };
        let (input, identity) = (self.session.options.input(&path), self.session.options.identity(&path));
        let size = input.size().unwrap_or(0);
        if self.seen.insert(identity.clone()) {
            self.expansion.read += size + COST_OF_FILE as u64;
        }
        if request.is_text {
            self.charge(COST_OF_FILE)?;
            let text = self.read_text(&input, request.encoding)?;
            self.charge(text.len())?;
            let span = Span::of_text(Some(FileId::new(input.name())), Position::START, &text);
            return self.merged.text(&text, span, false).map(Ok);
        }
        let limits = &self.session.options.limits;
        self.open.enter((identity.clone(), request.xpointer.map(String::from)), limits.nesting()).map_err(|fault| {
            match fault {
                IncludeFault::Loop => {
                    Error::ill_formed(format!("the inclusions form a loop: {} includes itself", input.name()))
                }
                IncludeFault::TooDeep => {
                    Error::limit(format!("inclusions nest more than {} deep", limits.nesting()), "--max-nesting")
                }
            }
        })?;
        let outcome = match request.xpointer {
            Some(xpointer) => self.include_part(&input, identity, xpointer)?,
            None => Ok(self.include_whole(&input)?),
        };
        self.open.leave();
        Ok(outcome)
    }

    fn include_whole(&mut self, input: &Input) -> Result<()> {
        self.charge(COST_OF_FILE + input.size().unwrap_or(0) as usize)?;
        let (session, home) = (self.session, self.home.clone());
        let mut filter = Filter::new(self, input, true, input.path().map(folder_of));
        session
            .read_plain(input, Names::new(&session.options.limits), &mut (&mut filter as &mut dyn Sink), home)
            .map(drop)
    }

    fn include_part(&mut self, input: &Input, identity: PathBuf, xpointer: &str) -> Result<Result<(), Failure>> {
        let (recording, shown) = (self.recording(input, identity)?, phrase::excerpt(xpointer));
        let mut failure =
            Failure { cause: format!("it has no element for the xpointer \"{shown}\""), is_refusal: false };
        for pointer in Pointer::parse(xpointer) {
            // An expression may search all of the file.
            let search = if matches!(pointer, Pointer::XPath { .. }) { recording.bytes / SEARCHED_PER_BYTE } else { 0 };
            self.charge(COST_OF_FILE + search)?;
            match recording.select(&pointer, input) {
                Ok(found) if found.is_empty() => {}
                Ok(found) => {
                    return found.into_iter().try_for_each(|part| self.replay(&recording, part, input)).map(Ok);
                }
                Err(cause) => {
                    failure = Failure::refusal(format!("the xpointer \"{shown}\" cannot be followed: {cause}"))
                }
            }
        }
        Ok(Err(failure))
    }

    fn recording(&mut self, input: &Input, identity: PathBuf) -> Result<Rc<Recording>> {
        if let Some(known) = self.recordings.get(&identity) {
            return Ok(Rc::clone(known));
        }
        self.charge(input.size().unwrap_or(0) as usize)?;
        let limits = &self.session.options.limits;
        let mut recorder = Recorder::new(self.merged.receiver.validity(), limits.held_size);
        self.session.read_plain(input, Names::new(limits), &mut (&mut recorder as &mut dyn Sink), self.home.clone())?;
        let recording = Rc::new(recorder.recording);
        if self.recordings.values().map(|kept| kept.bytes).sum::<usize>() + recording.bytes > limits.held_size {
            self.recordings.clear();
        }
        self.recordings.insert(identity, Rc::clone(&recording));
        Ok(recording)
    }

    fn replay(&mut self, recording: &Recording, part: Selected, input: &Input) -> Result<()> {
        match part {
            Selected::Element(element) => {
                let options = self.session.options;
                let mut filter = Filter::new(self, input, true, recording.base(element, input));
                recording.replay(element, &mut Merged::new(input, &mut filter, options), input.name())
            }
            Selected::Text { text, parent } => {
                self.charge(text.len())?;
                self.merged.text(&text, recording.span(parent).clone().in_file(&Some(FileId::new(input.name()))), false)
            }
        }
    }

    fn read_text(&self, input: &Input, label: Option<&str>) -> Result<String> {
        let most = self.session.options.limits.tag_size;
        let Some(label) = label.filter(|label| !label.to_ascii_lowercase().starts_with("utf")) else {
            return input.read_whole(Flavor::Text, most);
        };
        let unknown = || Error::ill_formed(format!("the encoding \"{}\" is unknown", phrase::excerpt(label)));
        let encoding = encoding_rs::Encoding::for_label(label.as_bytes()).ok_or_else(unknown)?;
        if input.size().is_some_and(|size| size > most as u64) {
            return Err(
                Error::limit(format!("the file is longer than {most} bytes"), "--max-tag-size").at(input.place())
            );
        }
        let bytes = input.stored_bytes(most as u64)?;
        let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes);
        let broken = || Error::new(ErrorKind::IllFormed, format!("this is not {label}")).at(input.place());
        text.map(String::from).ok_or_else(broken)
    }
}
