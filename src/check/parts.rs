//! Finds the inputs that are parts of other inputs.

use std::path::PathBuf;

use foldhash::HashMap;

use crate::parallel;
use crate::reader::Session;
use crate::xml::Input;

/// The inputs that one input refers to, by their indices.
#[derive(Default)]
struct References {
    entities: Vec<usize>,
    inclusions: Vec<usize>,
}

/// For each input, the index of the one that it is checked within. An entity is no document of its own. An included file is one
/// if what includes it has no schema, since it may have one itself.
pub(super) fn find(inputs: &[Input], session: &Session<'_>, has_schema: impl Fn(&Input) -> bool) -> Vec<Option<usize>> {
    let (options, mut wholes) = (session.options, vec![None; inputs.len()]);
    if inputs.len() < 2 || !(options.xinclude || options.external_entities) {
        return wholes;
    }
    let identities: Vec<Option<PathBuf>> =
        inputs.iter().map(|input| input.size().and(input.path()).map(|path| options.identity(path))).collect();
    let indices: HashMap<&PathBuf, usize> =
        identities.iter().enumerate().rev().filter_map(|(index, own)| Some((own.as_ref()?, index))).collect();
    let among_inputs =
        |files: Vec<PathBuf>| files.iter().filter_map(|file| indices.get(&options.identity(file)).copied()).collect();
    let read = |input: &Input| {
        // A pipe can be read only once.
        input.size()?;
        let dtd = options.external_entities.then(|| session.prolog(input).ok()?.dtd).flatten();
        let entities = among_inputs(dtd.map(|dtd| session.entity_files(input, &dtd)).unwrap_or_default());
        let inclusions =
            among_inputs(options.xinclude.then(|| session.included_files(input)).flatten().unwrap_or_default());
        Some(References { entities, inclusions })
    };
    let mut all = Vec::new();
    let Ok(()) = parallel::for_each_in_order(inputs, options.thread_count(), read, |_, own| {
        all.push(own.unwrap_or_default());
        Ok::<(), std::convert::Infallible>(())
    });

    let mut is_referred_to = vec![false; inputs.len()];
    for (index, own) in all.iter().enumerate() {
        own.entities.iter().chain(&own.inclusions).for_each(|&other| is_referred_to[other] |= other != index);
    }
    // Files that include each other in a circle are referred to, and one of them must be read all the same.
    let (mut roots, rest): (Vec<usize>, Vec<usize>) = (0..inputs.len()).partition(|&index| !is_referred_to[index]);
    roots.extend(rest);
    let mut is_root = vec![false; inputs.len()];
    for root in roots {
        if wholes[root].is_some() {
            continue;
        }
        is_root[root] = true;
        let checks_inclusions = !all[root].inclusions.is_empty() && has_schema(&inputs[root]);
        let mut pending = vec![root];
        while let Some(own) = pending.pop().map(|holder| &all[holder]) {
            for &part in own.entities.iter().chain(own.inclusions.iter().filter(|_| checks_inclusions)) {
                if !is_root[part] && wholes[part].is_none() {
                    wholes[part] = Some(root);
                    pending.push(part);
                }
            }
        }
    }
    wholes
}
