use std::time::Duration;

use sire::fetch::{self, Options, Report};

use super::outcome::{Outcome, Status};
use super::{args, console, output};

/// Store the schemas and DTDs that are named by URL, for `sire check` to find offline
#[derive(clap::Args)]
#[command(after_help = "\
This is the only command that uses the network. The files go to .sire/fetched and their checksums to sire.lock, both \
beside sire.yaml. What is there already is not downloaded again.

Example:
  sire fetch --dry-run
  sire fetch")]
pub struct Args {
    /// Print each URL that is named, and make no connection
    #[arg(long)]
    dry_run: bool,
    /// Download everything anew, accept what differs from sire.lock, and remove what is no longer named
    #[arg(long)]
    update: bool,
    /// Ask for BASE/HOST/PATH in place of each URL; BASE is a URL or a folder
    #[arg(long, value_name = "BASE")]
    mirror: Option<String>,
    /// Let this host have a loopback, private or link-local address
    #[arg(long, value_name = "HOST")]
    allow_host: Vec<String>,
    /// How long a server may be silent; a whole answer may take four times as long
    #[arg(long, value_name = "SECONDS", default_value_t = Options::default().timeout.as_secs(),
        value_parser = clap::value_parser!(u64).range(1..))]
    timeout: u64,
    /// Size of one file; all together may be 16 times as large
    #[arg(long, value_name = "BYTES", default_value_t = Options::default().max_size)]
    max_size: u64,
    /// Downloads in one run
    #[arg(long, value_name = "N", default_value_t = Options::default().max_files)]
    max_files: usize,
    #[command(flatten)]
    config: args::ConfigFile,
    #[command(flatten)]
    reading: args::ReadFlags,
}

impl Args {
    pub fn run(self) -> Outcome {
        let mut options = Options::default();
        (options.dry_run, options.update) = (self.dry_run, self.update);
        (options.mirror, options.allowed_hosts) = (self.mirror, self.allow_host);
        options.timeout = Duration::from_secs(self.timeout);
        (options.max_size, options.max_files) = (self.max_size, self.max_files);
        let (config, read) = (self.config.read()?, self.reading.for_any_machine()?);
        let report = fetch::all(&config, &options, &read, |url| console::print(format_args!("fetching {url}\n")))?;
        for url in &report.skipped {
            console::warning(format_args!("{url} is not fetched, since it is no plain http or https URL"));
        }
        let is_warning = options.dry_run || config.warns_of_missing_schemas();
        for missing in &report.missing {
            let message = format!("{} cannot be had: {}", missing.url, missing.reason);
            if is_warning { console::warning(message) } else { console::error(message) }
        }
        if options.dry_run {
            return print_urls(&report);
        }
        print_changes(&report, options.update);
        let (fetched, kept, missing) = (report.fetched.len(), report.kept.len(), report.missing.len());
        let fails = missing > 0 && !is_warning;
        if fails {
            console::note(
                "`map` in sire.yaml can give local copies, and `missing-schemas: warn` lets you go on without",
            );
        }
        console::note(format_args!("{fetched} fetched, {kept} already there, {missing} missing"));
        Ok(if fails { Status::Failed } else { Status::from(options.update || report.changed.is_empty()) })
    }
}

fn print_urls(report: &Report) -> Outcome {
    let mut lines: Vec<String> = report.wanted.iter().chain(&report.kept).map(|url| format!("{url}\n")).collect();
    lines.sort();
    output::print(lines.concat())?;
    console::note(format_args!("{} to fetch, {} already there", report.wanted.len(), report.kept.len()));
    Ok(Status::Yes)
}

fn print_changes(report: &Report, updates: bool) {
    for url in &report.changed {
        if updates {
            console::note(format_args!("{url} has changed"));
        } else {
            console::error(format_args!(
                "{url} is refused, since its SHA-256 differs from that in sire.lock; --update accepts it"
            ));
        }
    }
    for url in &report.unused {
        console::note(format_args!(
            "{url} is no longer named{}",
            if updates { ", and was removed" } else { "; --update removes it" }
        ));
    }
}
