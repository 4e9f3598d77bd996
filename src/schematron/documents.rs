//! The other documents that rules read.

use std::cell::RefCell;
use std::hash::BuildHasher;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use foldhash::HashMap;

use super::Compiled;
use crate::reader::Session;
use crate::xml::{Input, Location, ReadOptions, folder_of};
use crate::xpath::{Builder, Host, Tree};

/// Those that the rules name outright, such as code lists. They are read once for all documents.
pub(super) type Shelved = Mutex<HashMap<PathBuf, Arc<Tree>>>;

const LONGEST_TEXT: u64 = 64 << 20;

type Reference = (String, Option<PathBuf>, bool);
type Loaded = Result<Arc<Tree>, String>;

/// For the check of one document.
pub(super) struct Documents<'a> {
    rules: &'a Compiled,
    session: &'a Session<'a>,
    main: Option<&'a Path>,
    by_reference: RefCell<HashMap<Reference, Loaded>>,
    by_file: RefCell<HashMap<PathBuf, Arc<Tree>>>,
}

impl<'a> Documents<'a> {
    pub fn new(rules: &'a Compiled, session: &'a Session<'a>, main: Option<&'a Path>) -> Documents<'a> {
        Documents { rules, session, main, by_reference: RefCell::default(), by_file: RefCell::default() }
    }

    /// What a document had a hand in reaches only its folder, that of the rules, and those that the user allowed.
    fn find(&self, reference: &str, base: Option<&Path>, is_trusted: bool) -> Result<PathBuf, String> {
        if let (Some(itself), "") = (base, reference) {
            return Ok(itself.into());
        }
        let location =
            Location { system: reference.into(), public: None, base: base.map(folder_of), trusted: is_trusted };
        let within = |file: Option<&Path>| self.session.locator().resolve(&location, file.map(folder_of).as_deref());
        let found = match within(self.main) {
            Ok(Err(_)) => within(Some(Path::new(&*self.rules.source.file))),
            found => found,
        };
        Ok(found
            .map_err(|error| error.to_string())?
            .map_err(|refusal| format!("cannot read {reference}: {refusal}"))?
            .path)
    }

    fn read(&self, path: &Path, is_trusted: bool) -> Loaded {
        let identity = self.session.options.identity(path);
        let shelved = || self.rules.shelved.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = self.by_file.borrow().get(&identity).cloned().or_else(|| shelved().get(&identity).cloned())
        {
            return Ok(known);
        }
        let (input, mut no_earlier) = (self.session.options.input(path), |_| Ok(()));
        let mut builder = Builder::new(&input, &self.rules.program.labels, &mut no_earlier);
        self.session.read(&input, &mut builder).map_err(|error| error.to_string())?;
        let mut tree = builder.finish();
        // By its name, so that the order of documents does not depend on which was read first.
        tree.serial = foldhash::quality::FixedState::default().hash_one(&identity) | 1 << 63;
        let tree = Arc::new(tree);
        if is_trusted {
            shelved().insert(identity.clone(), Arc::clone(&tree));
        }
        self.by_file.borrow_mut().insert(identity, Arc::clone(&tree));
        Ok(tree)
    }
}

impl Host for Documents<'_> {
    fn load_bytes(&self, reference: &str, base: Option<&Path>, is_trusted: bool) -> Result<Arc<[u8]>, String> {
        let path = self.find(reference, base, is_trusted && !self.rules.is_confined)?;
        let bytes =
            self.session.options.input(&path).stored_bytes(LONGEST_TEXT + 1).map_err(|error| error.to_string())?;
        if bytes.len() as u64 > LONGEST_TEXT {
            Err(format!("{reference} has more than {} MiB", LONGEST_TEXT >> 20))
        } else {
            Ok(bytes.into())
        }
    }

    fn parse(&self, text: &str) -> Result<Tree, String> {
        let options = ReadOptions { limits: self.session.options.limits, ..ReadOptions::default() };
        let (input, mut no_earlier) = (Input::bytes("the text", text), |_| Ok(()));
        let mut builder = Builder::new(&input, &self.rules.program.labels, &mut no_earlier);
        Session::new(&options).read(&input, &mut builder).map_err(|error| error.to_string())?;
        Ok(builder.finish())
    }

    fn lasting(&self, serial: u64) -> Option<Arc<Tree>> {
        self.rules
            .shelved
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .values()
            .find(|tree| tree.serial == serial)
            .cloned()
    }

    fn load(&self, reference: &str, base: Option<&Path>, is_trusted: bool) -> Loaded {
        let file = reference.split('#').next().unwrap_or_default();
        let is_trusted = is_trusted && !self.rules.is_confined;
        let load = || self.read(&self.find(file, base, is_trusted)?, is_trusted);
        self.by_reference
            .borrow_mut()
            .entry((file.into(), base.map(Path::to_owned), is_trusted))
            .or_insert_with(load)
            .clone()
    }
}
