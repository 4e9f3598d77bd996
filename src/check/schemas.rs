//! Compiles the inputs that are schemas themselves, under `check-schemas`.

use std::path::PathBuf;

use foldhash::{HashMap, HashSet};

use crate::error::Error;
use crate::import::is_root_of_schema;
use crate::reader::Session;
use crate::schema::Schema;
use crate::xml::{Input, Log, ReadOptions};

/// By the name of each input that is a schema: what is wrong with it. A part of another schema need not stand alone.
pub(super) fn compile(inputs: &[Input], session: &Session<'_>) -> HashMap<String, Option<Error>> {
    let is_schema = |input: &&Input| {
        input.size().is_some()
            && (input.is_schema_in_text() || session.prolog(input).is_ok_and(|own| is_root_of_schema(&own.root)))
    };
    let identity = |input: &Input| input.path().map(|path| session.options.identity(path)).unwrap_or_default();
    let (mut verdicts, mut sound, mut failed) = (HashMap::default(), HashSet::<PathBuf>::default(), Vec::new());
    for input in inputs.iter().filter(is_schema) {
        verdicts.insert(input.name().to_owned(), None);
        if sound.contains(&identity(input)) {
            continue;
        }
        // They come with the repository, and reach no further than its documents do.
        let confinement =
            Some(input.path().map(|path| crate::xml::folder_of(path).to_path_buf()).into_iter().collect());
        let options =
            ReadOptions { log: Log::default(), confinement, skips_unread_entities: false, ..session.options.clone() };
        let outcome = Schema::load(input, &options);
        let parts: HashSet<PathBuf> = options.log.files().iter().map(|file| options.identity(file)).collect();
        match outcome {
            Ok(_) => sound.extend(parts),
            Err(error) => failed.push((input, identity(input), parts, error)),
        }
    }
    for (input, own, parts, error) in &failed {
        let is_part = sound.contains(own)
            || failed
                .iter()
                .any(|(_, other, theirs, _)| theirs.contains(own) && !parts.contains(other) && other != own);
        if !is_part {
            verdicts.insert(input.name().to_owned(), Some(error.clone()));
        }
    }
    verdicts
}
