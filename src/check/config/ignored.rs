//! What git ignores, by the `.gitignore` files of a repository and its `.git/info/exclude`. The user's own global list
//! is not read, so that all machines agree.

use std::path::{Path, PathBuf};

use foldhash::HashMap;
use ignore::Match;
use ignore::gitignore::{Gitignore, GitignoreBuilder};

pub(super) struct Ignored {
    /// The top of the repository, or else the folder of the configuration.
    top: PathBuf,
    by_folder: HashMap<PathBuf, Gitignore>,
}

impl Ignored {
    pub fn new(folder: &Path) -> Ignored {
        let top = folder.ancestors().find(|own| own.join(".git").exists()).unwrap_or(folder);
        Ignored { top: top.into(), by_folder: HashMap::default() }
    }

    /// For an absolute path whose folder is not ignored. The nearest list that names it decides.
    pub fn has(&mut self, path: &Path, is_folder: bool) -> bool {
        for folder in path.ancestors().skip(1).take_while(|folder| folder.starts_with(&self.top)) {
            let list = self.by_folder.entry(folder.into()).or_insert_with(|| read(folder));
            match list.matched(path, is_folder) {
                Match::None => {}
                found => return found.is_ignore(),
            }
        }
        false
    }
}

/// As in git, a line that is no pattern means nothing.
fn read(folder: &Path) -> Gitignore {
    let mut builder = GitignoreBuilder::new(folder);
    for file in [".git/info/exclude", ".gitignore"].map(|name| folder.join(name)).iter().filter(|file| file.is_file()) {
        builder.add(file);
    }
    builder.build().unwrap_or_else(|_| Gitignore::empty())
}
