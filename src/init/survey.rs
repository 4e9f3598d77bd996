//! Works out a draft step by step, and tries each step on the repository.

use std::path::PathBuf;

use foldhash::{HashMap, HashSet};

use super::draft::Draft;
use super::repository::{Document, Outcome, Repository, Unresolved};
use super::{Options, Setup, bindings, copies, families, inferred};
use crate::check::FILE_NAME;
use crate::error::{Error, Result};
use crate::expr::Name;
use crate::import::is_root_of_schema;
use crate::phrase::{self, count};
use crate::pipeline::Status;
use crate::xml::Input;

/// How many files a finding names.
const MOST_NAMED: usize = 5;

pub(super) struct Survey<'a> {
    repository: &'a Repository<'a>,
    by_name: HashMap<&'a str, &'a Document>,
    draft: Draft,
    /// Those of the last trial.
    outcomes: Vec<Outcome>,
    files: Vec<(PathBuf, String)>,
    findings: Vec<String>,
}

fn some_of(names: Vec<String>) -> String {
    let length = names.len();
    phrase::cut_list(names, length, MOST_NAMED, "and")
}

/// Without the file's own name, which stands beside it.
fn reason(error: &Error, input: &Input) -> String {
    match error.place() {
        Some(place) if place.file != input.name() => error.to_string().trim_start_matches("./").into(),
        place => match place.and_then(|place| place.position) {
            Some(position) => format!("line {}: {}", position.line, error.message()),
            None => error.message().into(),
        },
    }
}

impl<'a> Survey<'a> {
    pub fn run(repository: &'a Repository<'a>, options: &Options) -> Result<Setup> {
        let documents = &repository.documents;
        let has_schemas = !repository.schemas_in_text.is_empty()
            || documents.iter().any(|own| own.root.as_ref().is_some_and(is_root_of_schema));
        let mut survey = Survey {
            repository,
            by_name: documents.iter().map(|document| (document.input.name(), document)).collect(),
            draft: Draft {
                xinclude: documents.iter().any(|document| document.has_xinclude),
                external_entities: documents.iter().any(|document| document.has_external_entities),
                checks_schemas: has_schemas,
                ..Draft::default()
            },
            outcomes: Vec::new(),
            files: Vec::new(),
            findings: vec![format!("found {}", count(documents.len() as u64, "XML file"))],
        };
        survey.find_copies()?;
        survey.drop_what_fails()?;
        survey.exclude_broken()?;
        survey.describe_trial();
        let unbound = survey.needing_fallbacks()?;
        let mut unbound = bindings::add(repository, &mut survey.draft, unbound, &mut survey.findings)?;
        survey.findings.extend(
            survey
                .draft
                .entries
                .iter()
                .map(|entry| format!("{} is the schema for <{}>", entry.schema, entry.roots.join(">, <"))),
        );
        // What is missing must be known before the draft names schemas that are not written yet.
        let before = survey.draft.clone();
        if options.infer {
            unbound = survey.infer(unbound)?;
        }
        survey.finish(&before, Vec::from_iter(unbound.into_iter().map(|(_, input)| input)), options)
    }

    fn try_draft(&mut self) -> Result<()> {
        self.outcomes = self.repository.trial(&self.draft, &self.repository.inputs(&self.draft))?;
        Ok(())
    }

    fn is_schema(&self, input: &Input) -> bool {
        self.by_name.get(input.name()).is_none_or(|document| document.root.as_ref().is_some_and(is_root_of_schema))
    }

    fn find_copies(&mut self) -> Result<()> {
        let mut refuted = HashSet::default();
        loop {
            copies::add(self.repository, &mut self.draft, &refuted)?;
            self.try_draft()?;
            let wrong = copies::refuted(self.repository, &self.draft, &self.outcomes);
            if wrong.is_empty() {
                return Ok(());
            }
            refuted.extend(wrong);
            self.draft.copies.clear();
        }
    }

    /// XInclude is of no use where what it names is made by a build. A schema that does not compile may be one for
    /// another tool's tests, or a part of something that is not here.
    fn drop_what_fails(&mut self) -> Result<()> {
        let includes = |outcome: &&Outcome| self.by_name.get(outcome.input.name()).is_some_and(|own| own.has_xinclude);
        let xinclude = self.draft.xinclude
            && (self.outcomes.iter().filter(includes).any(|own| own.verdict.error.is_none())
                || self.repository.documents.iter().any(|own| own.has_xinclude && own.has_parts));
        if self.draft.xinclude && !xinclude {
            self.findings.push("XInclude stays off, since none of the files that it names is here".into());
        }
        let schemas =
            self.outcomes.iter().filter(|outcome| self.draft.checks_schemas && self.is_schema(&outcome.input));
        let (mut failing, mut incomplete) = (Vec::new(), Vec::new());
        for outcome in schemas {
            match outcome.verdict.status {
                Status::Valid => {}
                Status::NotChecked if outcome.verdict.error.is_none() => incomplete.push(outcome.input.clone()),
                _ => failing.push(outcome.input.clone()),
            }
        }
        if !self.repository.unresolved(&self.draft, &incomplete)?.iter().all(Unresolved::can_be_fetched) {
            failing.extend(incomplete);
        }
        if !failing.is_empty() {
            let names = some_of(failing.iter().map(|input| self.repository.name_of(input)).collect());
            self.findings.push(format!("`check-schemas` stays off, since not all schemas compile: {names}"));
        }
        if xinclude != self.draft.xinclude || !failing.is_empty() {
            (self.draft.xinclude, self.draft.checks_schemas) =
                (xinclude, self.draft.checks_schemas && failing.is_empty());
            self.try_draft()?;
        }
        Ok(())
    }

    /// An invalid document is not left out, since its errors are what a check is for. Nor is one that includes others,
    /// which would then go unchecked with it, or one that `sire fetch` may yet mend.
    fn exclude_broken(&mut self) -> Result<()> {
        let mut awaits_fetch: HashMap<&str, bool> = HashMap::default();
        for outcome in &self.outcomes {
            let Some(error) = &outcome.verdict.error else { continue };
            let has_parts = self.by_name.get(outcome.input.name()).is_some_and(|document| document.has_parts);
            if has_parts || outcome.verdict.status == Status::Invalid {
                continue;
            }
            if outcome.verdict.status == Status::NotChecked && !awaits_fetch.contains_key(error.message()) {
                let unresolved = self.repository.unresolved(&self.draft, std::slice::from_ref(&outcome.input))?;
                awaits_fetch.insert(error.message(), unresolved.iter().any(Unresolved::can_be_fetched));
            }
            if awaits_fetch.get(error.message()) != Some(&true) {
                self.draft.broken.insert(self.repository.name_of(&outcome.input), reason(error, &outcome.input));
            }
        }
        self.outcomes.retain(|outcome| !self.draft.broken.contains_key(&self.repository.name_of(&outcome.input)));
        Ok(())
    }

    fn describe_trial(&mut self) {
        let Survey { draft, outcomes, findings, repository, .. } = self;
        let mut say = |number: usize, noun: &str, rest: String| {
            findings.extend((number > 0).then(|| format!("{}{rest}", count(number as u64, noun))))
        };
        let names = |is_meant: fn(&Outcome) -> bool| {
            Vec::from_iter(outcomes.iter().filter(|own| is_meant(own)).map(|own| repository.name_of(&own.input)))
        };
        say(repository.inputs(draft).len() - outcomes.len(), "file", " will be checked as part of others".into());
        say(draft.catalogs.len(), "catalog", format!(" will be used: {}", some_of(draft.catalogs.clone())));
        say(draft.copies.len(), "reference", " will be mapped to files that lie here".into());
        say(
            names(|own| own.verdict.status == Status::Valid).len(),
            "file",
            " can be validated now, without errors".into(),
        );
        let invalid = names(|own| own.verdict.status == Status::Invalid || own.verdict.error.is_some());
        say(invalid.len(), "file", format!(" will fail the check, as things are: {}", some_of(invalid)));
        let broken = Vec::from_iter(draft.broken.keys().cloned());
        say(broken.len(), "broken file", format!(" will be listed under `exclude`: {}", some_of(broken)));
    }

    /// Each with its root.
    fn needing_fallbacks(&self) -> Result<Vec<(Name, Input)>> {
        let readable =
            self.outcomes.iter().filter(|outcome| outcome.verdict.error.is_none() && !self.is_schema(&outcome.input));
        let inputs =
            self.repository.needing_fallbacks(&self.draft, readable.map(|outcome| outcome.input.clone()).collect())?;
        Ok(inputs
            .into_iter()
            .filter_map(|input| Some((self.by_name.get(input.name())?.root.clone()?, input)))
            .collect())
    }

    /// Returns the documents that are still without a schema.
    fn infer(&mut self, mut unbound: Vec<(Name, Input)>) -> Result<Vec<(Name, Input)>> {
        let read = self.repository.reading(&self.draft)?;
        let (mut covered, mut spoilt_roots) = (HashSet::default(), HashSet::default());
        for family in
            families::group(self.repository, &unbound, &read).into_iter().filter(|own| own.has_enough_evidence())
        {
            // The general entry for a root would take the documents of a family that has got none.
            if !family.is_bound_to_folders && family.roots.keys().any(|root| spoilt_roots.contains(root)) {
                continue;
            }
            match inferred::learn(&family, &read, self.repository.folder, &self.draft.entries) {
                Ok((entry, text)) => {
                    self.files.push((self.repository.folder.join(&entry.schema), text));
                    self.draft.entries.push(entry);
                    covered.extend(family.inputs.iter().map(|input| input.name().to_owned()));
                }
                Err(error) => {
                    self.findings.push(format!(
                        "no schema is inferred for {}: {error}",
                        some_of(family.roots.keys().map(|root| format!("<{root}>")).collect())
                    ));
                    spoilt_roots.extend(family.roots.into_keys());
                }
            }
        }
        let (schemas, documents) = (count(self.files.len() as u64, "schema"), count(covered.len() as u64, "document"));
        self.findings.extend((!covered.is_empty()).then(|| format!("inferred {schemas} from {documents}")));
        unbound.retain(|(_, input)| !covered.contains(input.name()));
        Ok(unbound)
    }

    fn finish(mut self, before: &Draft, unbound: Vec<Input>, options: &Options) -> Result<Setup> {
        let (mut next_steps, repository) = (Vec::new(), self.repository);
        let (urls, lost): (Vec<_>, Vec<_>) = repository
            .unresolved(before, &repository.inputs(before))?
            .into_iter()
            .partition(Unresolved::can_be_fetched);
        if !lost.is_empty() {
            let references = some_of(lost.iter().map(|own| own.system.clone()).collect());
            self.findings
                .push(format!("{} can neither be found nor fetched: {references}", count(lost.len() as u64, "schema")));
            self.draft.warns_of_missing =
                !repository.unresolved(before, &unbound)?.iter().all(Unresolved::can_be_fetched);
        }
        let well_formed: HashSet<&str> = self
            .outcomes
            .iter()
            .filter(|own| own.verdict.status == Status::WellFormed)
            .map(|own| own.input.name())
            .collect();
        let without = unbound.iter().filter(|input| well_formed.contains(input.name())).count() as u64;
        if without > 0 {
            let why = if options.infer {
                "too few are alike to infer one"
            } else {
                "`sire init --infer` would learn schemas, where there is no sire.yaml yet"
            };
            self.findings.push(format!(
                "{} will only be checked to be well-formed, for lack of a schema; {why}",
                count(without, "document")
            ));
        }
        if !urls.is_empty() {
            next_steps.push(format!(
                "run `sire fetch`, which downloads what is named by {}",
                count(urls.len() as u64, "URL")
            ));
        }
        next_steps.push("run `sire check`".into());
        let stored = match (urls.is_empty(), self.files.is_empty()) {
            (true, true) => "",
            (true, false) => " and .sire/",
            (false, _) => ", sire.lock and .sire/",
        };
        next_steps.push(format!("check in {FILE_NAME}{stored}"));
        self.files.push((repository.folder.join(FILE_NAME), self.draft.to_string()));
        Ok(Setup { files: self.files, findings: self.findings, next_steps })
    }
}
