//! The files of a run that has ended.

use crate::plot::traces::traces;
use crate::sample::args::Args;
use crate::sample::rescue::Rescue;
use crate::sample::spool::Spool;
use crate::targets::Model;
use crate::{files, signals, terminal};
use anyhow::{Context, Result};
use std::path::{Path, PathBuf};
use ulmc_std::{Real, Run};

/// Writes them all. The draws go first: a state that ran ahead of them would lose them.
pub fn store<T: Real>(
    args: &Args,
    model: &Model<T>,
    run: &Run<T>,
    spool: Option<Spool>,
    rescue: &Rescue,
) -> Result<()> {
    if signals::exit_code().is_some() {
        rescue.save();
    }
    let mut whole = Vec::new();
    if let (Some(spool), Some(path)) = (spool.filter(|_| run.draws_taken() > 0), &args.out) {
        whole.push(spool.stage(&name_for(path, run), &model.names(), run)?);
    }
    if let Some(path) = args.plot.as_ref().filter(|_| run.draws().shape()[1] > 0) {
        let svg = traces(model, run).context("cannot draw --plot")?;
        whole.push(files::stage_bytes(&name_for(path, run), svg.as_bytes())?);
    }
    for staged in whole {
        staged.commit()?;
    }

    let state = run.state();
    rescue.checkpoint().take();
    if run.is_cancelled() || rescue.has_path() {
        state.save(rescue.path())?;
    }
    if let (Some(path), Some(tuning)) = (&args.save_tuning, state.tuning()) {
        tuning.save(path)?;
    }
    if run.is_cancelled() {
        let note = format!(
            "interrupted after {} draws of each chain; for the other {}, add --resume {}",
            run.draws_taken(),
            state.draws_owed(),
            rescue.path().display()
        );
        terminal::say("note", &note);
    }
    Ok(())
}

/// `path`, unless a stopped run's shorter file would replace a whole one there.
fn name_for<T: Real>(path: &Path, run: &Run<T>) -> PathBuf {
    if !(run.is_cancelled() && files::would_replace(path)) {
        return path.into();
    }
    let other = files::unused(path, &format!("stopped.{}", files::ending(path).display()));
    let note = format!(
        "{} stays as it was, and the stopped run goes to {}",
        path.display(),
        other.display()
    );
    terminal::say("note", &note);
    other
}
