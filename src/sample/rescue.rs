//! The state of a run that is stopped, kept safe until its draws are.
//!
//! Writing the draws can take longer than a scheduler waits between its request and its kill. A state
//! that ran ahead of them would lose them. So a signal at once saves the state from before the first
//! draw, from which `--resume` takes them all again; the latest state replaces it once they are whole.

use crate::sample::args::Args;
use crate::{files, terminal};
use anyhow::{Context, Result};
use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

/// Shared by the run and the thread that waits for signals.
#[derive(Debug, Clone)]
pub struct Rescue(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    /// `--save`, or the name that was found for want of it.
    path: OnceLock<PathBuf>,
    /// What such a name is made from.
    beside: PathBuf,
    /// A nameless file with the state from before the first draw, until it is saved or outdated.
    checkpoint: Mutex<Option<File>>,
}

impl Rescue {
    pub fn new(args: &Args) -> Self {
        let beside = args.out.clone().filter(|out| files::regular(out).is_some());
        Self(Arc::new(Shared {
            path: args.save.clone().map_or_else(OnceLock::new, OnceLock::from),
            beside: beside.unwrap_or_else(|| "ulmc".into()),
            checkpoint: Mutex::new(None),
        }))
    }

    /// Where the state goes.
    pub fn path(&self) -> &Path {
        self.0
            .path
            .get_or_init(|| files::unused(&self.0.beside, "state"))
    }

    /// Whether `--save` was given, or a signal has had a state saved without it.
    pub fn has_path(&self) -> bool {
        self.0.path.get().is_some()
    }

    /// While this is held, no signal saves anything.
    pub fn checkpoint(&self) -> MutexGuard<'_, Option<File>> {
        self.0
            .checkpoint
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// Keeps a state ready, outside memory. A pipe can take only one state, so it waits for the last.
    pub fn prepare(&self, state: &[u8]) -> Result<()> {
        let path = self.0.path.get().unwrap_or(&self.0.beside);
        let Some(place) = files::regular(path) else {
            return Ok(());
        };
        let mut file =
            tempfile::tempfile_in(files::folder_of(&place)).or_else(|_| tempfile::tempfile())?;
        file.write_all(state)
            .with_context(|| files::cannot_write(path))?;
        *self.checkpoint() = Some(file);
        Ok(())
    }

    /// Saves the state that was prepared, if that is still to do.
    pub fn save(&self) {
        let mut checkpoint = self.checkpoint();
        let Some(mut file) = checkpoint.take() else {
            return;
        };
        let copy = |out: &mut dyn Write| {
            file.rewind()?;
            io::copy(&mut file, out)?;
            Ok(())
        };
        match files::stage(self.path(), copy).and_then(|staged| Ok(staged.commit()?)) {
            Ok(()) => terminal::say(
                "note",
                &format!(
                    "writing the draws; Ctrl-C ends that at once, and --resume {} then takes them again",
                    self.path().display()
                ),
            ),
            Err(error) => terminal::say("warning", &format!("{error:#}")),
        }
    }
}
