//! The files and folders within each folder of the source import each other in no circle. A `mod.rs` is one with its
//! folder, so the files beside it may use what it defines.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// A module, by its path from the root of the crate.
type Module = Vec<String>;
type Graph = BTreeMap<Module, BTreeSet<Module>>;

/// The paths that a file names. `exported` are those of its `pub use`.
#[derive(Default)]
struct Imports {
    used: Vec<Module>,
    exported: Vec<Module>,
    /// The names that its `use` bring in, each with its path.
    names: BTreeMap<String, Module>,
}

fn sources(folder: &Path, module: &Module, found: &mut BTreeMap<Module, String>) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let stem = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let inner = if stem == "mod" { module.clone() } else { [module.clone(), vec![stem]].concat() };
        if path.is_dir() {
            sources(&path, &inner, found);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            found.insert(inner, std::fs::read_to_string(&path).unwrap());
        }
    }
}

/// The paths of a tree such as `a::{b, c::{self, d as e}}`, each with the name that it brings in.
fn expand(tree: &str) -> Vec<(String, Module)> {
    let (mut paths, mut path, mut lengths) = (Vec::new(), Module::new(), vec![0]);
    for piece in tree.split_inclusive(['{', '}', ',']) {
        let (words, alias) = piece.split_once(" as ").unwrap_or((piece, ""));
        let is_name = |word: &&str| !word.is_empty();
        let split = |text| str::split(text, |mark: char| !mark.is_alphanumeric() && mark != '_').filter(is_name);
        path.extend(split(words).filter(|word| *word != "self").map(String::from));
        if piece.ends_with('{') {
            lengths.push(path.len());
            continue;
        }
        if split(words).next().is_some() {
            paths.push((split(alias).next().unwrap_or(path.last().unwrap()).to_owned(), path.clone()));
        }
        lengths.truncate(lengths.len() - usize::from(piece.ends_with('}')));
        path.truncate(*lengths.last().unwrap());
    }
    paths
}

fn imports(module: &Module, text: &str) -> Imports {
    let absolute = |path: Module| {
        let ups = path.iter().take_while(|word| *word == "super").count();
        if path[0] == "crate" { path[1..].to_vec() } else { [&module[..module.len() - ups], &path[ups..]].concat() }
    };
    let code = text.split("#[cfg(test)]\nmod tests").next().unwrap();
    let code: Vec<&str> = code.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let (code, mut imports) = (format!("\n{}", code.join("\n")), Imports::default());
    for (at, _) in code.match_indices("use ") {
        let before = code[..at].rsplit('\n').next().unwrap().trim();
        if before.is_empty() || (before.starts_with("pub") && !before.contains(['"', '{'])) {
            for (name, path) in expand(code[at + 4..].split(';').next().unwrap()) {
                let path = absolute(path);
                if before.is_empty() {
                    imports.used.push(path.clone())
                } else {
                    imports.exported.push(path.clone())
                }
                imports.names.insert(name, path);
            }
        }
    }
    for (at, _) in code.match_indices("crate::").chain(code.match_indices("super::")) {
        let path = code[at..].split(|mark: char| !mark.is_alphanumeric() && mark != '_' && mark != ':').next().unwrap();
        if !code[..at].ends_with("use ") && !code[..at].ends_with("::") && !code[..at].ends_with("(in ") {
            imports.used.push(absolute(path.split("::").filter(|word| !word.is_empty()).map(String::from).collect()));
        }
    }
    imports
}

/// The file that defines what `path` names, through any re-exports. `None` for another crate.
fn definer(path: &Module, from: &Module, all: &BTreeMap<Module, Imports>) -> Option<Module> {
    let length = (1..=path.len()).rev().find(|&length| all.contains_key(&path[..length].to_vec()));
    let (module, rest) = path.split_at(length.unwrap_or(0));
    let holder = if module.is_empty() { vec!["lib".to_owned()] } else { module.to_vec() };
    match rest.first().and_then(|name| all.get(&holder)?.names.get(name)) {
        Some(source) if source != path => definer(source, from, all),
        _ => (!module.is_empty() && module != &from[..]).then(|| module.to_vec()),
    }
}

fn graph(files: &BTreeMap<Module, String>) -> Graph {
    let parse = |(module, text): (&Module, &String)| {
        (module.clone(), imports(&if module[..] == ["lib"] { Module::new() } else { module.clone() }, text))
    };
    let all: BTreeMap<Module, Imports> = files.iter().map(parse).collect();
    let edges = |(module, imports): (&Module, &Imports)| {
        let paths = imports.used.iter().chain(&imports.exported);
        (module.clone(), paths.filter_map(|path| definer(path, module, &all)).collect())
    };
    all.iter().map(edges).collect()
}

/// The edges between the files and folders that share a folder.
fn between_siblings(files: &Graph) -> Graph {
    let mut siblings = Graph::new();
    for (from, to) in files.iter().flat_map(|(from, targets)| targets.iter().map(move |to| (from, to))) {
        let shared = from.iter().zip(to).take_while(|(one, other)| one == other).count();
        if shared < from.len().min(to.len()) {
            siblings.entry(from[..=shared].to_vec()).or_default().insert(to[..=shared].to_vec());
        }
    }
    siblings
}

/// The edges that lie on a circle.
fn circles(graph: &Graph) -> BTreeSet<String> {
    let reaches = |start: &Module, goal: &Module| {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![start]);
        while let Some(next) = pending.pop() {
            pending.extend(graph.get(next).into_iter().flatten().filter(|module| seen.insert(*module)));
        }
        seen.contains(goal)
    };
    let edges = graph.iter().flat_map(|(from, targets)| targets.iter().map(move |to| (from, to)));
    edges
        .filter(|(from, to)| reaches(to, from))
        .map(|(from, to)| format!("{} -> {}", from.join("/"), to.join("/")))
        .collect()
}

#[test]
fn there_is_no_import_cycle() {
    let mut files = BTreeMap::new();
    sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &Module::new(), &mut files);
    let files = graph(&files);
    assert!(files.values().map(BTreeSet::len).sum::<usize>() > 1_000);
    let found = circles(&between_siblings(&files));
    assert!(found.is_empty(), "these imports lie on a cycle:\n{}", Vec::from_iter(found).join("\n"));
}

#[test]
fn a_cycle_is_found_through_re_exports_and_between_folders() {
    let graph_of = |files: &[(&str, &str)]| {
        graph(&files.iter().map(|(name, text)| (name.split('/').map(String::from).collect(), (*text).into())).collect())
    };
    let direct =
        [("a", "mod x;\npub use x::{X, Y as Z};"), ("a/x", "use crate::b::B;"), ("b", "fn f(_: crate::a::Z) {}")];
    assert_eq!(Vec::from_iter(circles(&graph_of(&direct))), ["a/x -> b", "b -> a/x"]);
    let folders =
        graph_of(&[("a", ""), ("a/x", "use crate::b::B;"), ("a/y", ""), ("b", "use super::a::y::{self, Y};")]);
    assert!(circles(&folders).is_empty());
    assert_eq!(Vec::from_iter(circles(&between_siblings(&folders))), ["a -> b", "b -> a"]);
}
