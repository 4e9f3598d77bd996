//! From a URL to its bytes: the mirror, the redirects and the limits.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::Duration;

use foldhash::HashMap;
use percent_encoding::percent_decode_str;

use super::http::{self, Answer, Client, Failure};
use super::{Options, address, content};
use crate::error::{Error, ErrorKind, Result};
use crate::xml::Url;

const MOST_REDIRECTS: usize = 10;
/// All files together may be this many times as large as one.
const TOTAL_SIZE: u64 = 16;
/// A host is given up after so many timeouts in a row, since each of its URLs would cost another.
const MOST_TIMEOUTS: usize = 3;
const LONGEST_TIMEOUT: Duration = Duration::from_secs(86_400);

enum Mirror {
    Folder(PathBuf),
    /// Its path ends in a slash.
    Server(Url),
}

pub(super) struct Download {
    pub bytes: Vec<u8>,
    /// Where its redirects have led.
    pub location: Url,
}

pub(super) struct Downloader {
    options: Options,
    mirror: Option<Mirror>,
    client: Client,
    files: usize,
    bytes: u64,
    timeouts: HashMap<String, usize>,
}

impl Mirror {
    fn parse(base: &str) -> Result<Mirror> {
        let folder = Path::new(base.strip_prefix("file://").unwrap_or(base));
        match Url::parse(&format!("{}/", base.trim_end_matches('/'))) {
            Some(url) if url.query.is_none() => Ok(Mirror::Server(url)),
            _ if folder.is_dir() => Ok(Mirror::Folder(folder.into())),
            _ => Err(Error::new(
                ErrorKind::Usage,
                format!("the mirror {base} is neither a folder nor an http or https URL"),
            )),
        }
    }
}

fn on_mirror(base: &Url, url: &Url) -> Url {
    let folders = base.segments.iter().filter(|name| !name.is_empty());
    let segments = folders.chain([&url.authority]).chain(&url.segments).cloned().collect();
    Url { segments, query: url.query.clone(), ..base.clone() }
}

fn read_from(folder: &Path, url: &Url, most_bytes: u64) -> Result<Vec<u8>, Failure> {
    let names: Vec<_> = url.segments.iter().map(|name| percent_decode_str(name).decode_utf8_lossy()).collect();
    let has_separator = names.iter().any(|name| name.contains(['/', '\\']) || (cfg!(windows) && name.contains(':')));
    let path = names.iter().fold(folder.join(&url.authority), |path, name| path.join(&**name));
    if has_separator || !path.is_file() {
        return Err(Failure::Other("the mirror has no such file".into()));
    }
    http::read_at_most(File::open(&path).map_err(ureq::Error::from)?, most_bytes)
}

impl Downloader {
    pub fn new(options: &Options) -> Result<Downloader> {
        Ok(Downloader {
            options: options.clone(),
            mirror: options.mirror.as_deref().map(Mirror::parse).transpose()?,
            client: Client::new(options.timeout.min(LONGEST_TIMEOUT)),
            files: 0,
            bytes: 0,
            timeouts: HashMap::default(),
        })
    }

    /// The error is the reason why it cannot be had.
    pub fn get(&mut self, url: &Url) -> Result<Download, String> {
        let Options { max_files, max_size, timeout, .. } = self.options;
        self.check_host(url)?;
        if self.files >= max_files {
            return Err(format!("more than {max_files} files are wanted; raise --max-files"));
        }
        if self.bytes >= max_size.saturating_mul(TOTAL_SIZE) {
            return Err(format!("{} bytes have been fetched already; raise --max-size", self.bytes));
        }
        let timeouts = self.timeouts.remove(&url.authority).unwrap_or(0);
        self.files += 1;
        let outcome = if timeouts >= MOST_TIMEOUTS { Err(Failure::Timeout) } else { self.follow(url) };
        let download = outcome.map_err(|failure| match failure {
            Failure::Timeout => {
                self.timeouts.insert(url.authority.clone(), timeouts + 1);
                format!("the server is too slow for a timeout of {} s; raise --timeout", timeout.as_secs_f64())
            }
            Failure::TooLarge => {
                self.bytes = self.bytes.saturating_add(max_size);
                format!("it is larger than {max_size} bytes; raise --max-size")
            }
            Failure::Other(reason) => reason,
        })?;
        self.bytes += download.bytes.len() as u64;
        content::check(url, &download.bytes).map(|()| download)
    }

    fn is_allowed(&self, url: &Url) -> bool {
        let is_named = |host: &String| {
            [url.host(), &url.authority]
                .iter()
                .any(|own| host.trim_matches(['[', ']']).eq_ignore_ascii_case(own.trim_start_matches('[')))
        };
        matches!(&self.mirror, Some(Mirror::Server(base)) if base.authority == url.authority)
            || self.options.allowed_hosts.iter().any(is_named)
    }

    pub fn check_host(&self, url: &Url) -> Result<(), String> {
        if address::is_plainly_private(url.host()) && !self.is_allowed(url) {
            Err(http::refusal_of(url.host()))
        } else {
            Ok(())
        }
    }

    fn follow(&mut self, url: &Url) -> Result<Download, Failure> {
        let (mut location, most_bytes) = (url.clone(), self.options.max_size);
        let base = match &self.mirror {
            Some(Mirror::Folder(folder)) => {
                return read_from(folder, url, most_bytes).map(|bytes| Download { bytes, location });
            }
            Some(Mirror::Server(base)) => Some(base.clone()),
            None => None,
        };
        let mut request = base.as_ref().map_or_else(|| url.clone(), |base| on_mirror(base, url));
        for _ in 0..=MOST_REDIRECTS {
            let written = match self.client.get(&request, self.is_allowed(&request), most_bytes)? {
                Answer::Body(bytes) => return Ok(Download { bytes, location }),
                Answer::Redirect(written) => written,
            };
            let refused = |reason: &str| {
                Failure::Other(format!("it redirects to {}, {reason}", crate::phrase::printable(&written)))
            };
            let next = request.join(&written).ok_or_else(|| refused("which is no http or https URL"))?;
            self.check_host(&next).map_err(|reason| refused(&format!("and {reason}")))?;
            if request.is_secure && !next.is_secure {
                return Err(refused("which is not encrypted"));
            }
            (request, location) = match &base {
                Some(base) if base.authority == next.authority => {
                    let original = next
                        .to_string()
                        .strip_prefix(&base.to_string())
                        .and_then(|rest| Url::parse(&format!("{}://{rest}", url.scheme())));
                    (next, original.unwrap_or(location))
                }
                // With a mirror, no other server is ever asked.
                Some(base) => (on_mirror(base, &next), next),
                None => (next.clone(), next),
            };
        }
        Err(Failure::Other(format!("it redirects more than {MOST_REDIRECTS} times")))
    }
}
