//! `ulmc sample`.

mod args;
mod formats;
mod json;
mod report;
mod rescue;
mod spool;
mod store;

pub use args::Args;

use crate::progress::Bar;
use crate::targets::Model;
use crate::{files, signals, terminal};
use anyhow::{Result, bail};
use args::Precision;
use rescue::Rescue;
use spool::Spool;
use std::ops::ControlFlow;
use ulmc_std::system::{Destination, ensure_memory};
use ulmc_std::{Block, Keep, Observer, Progress, Real, Run, Sampler, State, Tuning};

/// The most numbers kept in memory for the diagnostics.
const KEPT: usize = 1 << 24;

/// Bytes of table or JSON for each coordinate.
const REPORT: f64 = 1500.0;

pub fn run(args: &Args) -> Result<()> {
    check_files(args)?;
    match (args.precision, &args.resume) {
        (Some(Precision::F64), state) => {
            sample::<f64>(args, state.as_ref().map(State::load).transpose()?)
        }
        (Some(Precision::F32), state) | (None, state @ None) => {
            sample::<f32>(args, state.as_ref().map(State::load).transpose()?)
        }
        (None, Some(path)) => match State::load(path) {
            Ok(state) => sample::<f32>(args, Some(state)),
            Err(error) => sample::<f64>(args, Some(State::load(path).map_err(|_| error)?)),
        },
    }
}

fn check_files(args: &Args) -> Result<()> {
    files::check_outputs(&args.outputs(), &args.inputs())?;
    if let Some(plot) = &args.plot
        && files::ending(plot) != "svg"
        && files::regular(plot).is_some()
    {
        bail!(
            "--plot is {}: give a name that ends in .svg",
            plot.display()
        );
    }
    if let Some(out) = args
        .out
        .as_ref()
        .filter(|out| args.resume.is_some() && files::would_replace(out))
    {
        bail!(
            "--out {} exists, and a resumed run writes only its further draws: give a new file, so that none are lost",
            out.display()
        );
    }
    Ok(())
}

/// Shows a run's progress, and takes its draws towards `--out`.
struct Watcher {
    bar: Bar,
    spool: Option<Spool>,
    rescue: Rescue,
    failure: Option<anyhow::Error>,
}

impl<T: Real> Observer<T> for Watcher {
    fn progress(&mut self, progress: Progress) -> ControlFlow<()> {
        self.bar.phase(progress)
    }

    fn checkpoint(&mut self, state: &State<T>) {
        if self.spool.is_some() {
            self.failure = self.rescue.prepare(&state.to_bytes()).err();
        }
    }

    fn draws(&mut self, block: Block<'_, T>) -> ControlFlow<()> {
        if let (Some(spool), None) = (&mut self.spool, &self.failure) {
            self.failure = spool.add(block).err();
        }
        if self.failure.is_some() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    // The new draws go to the places of the old.
    fn restart(&mut self) -> bool {
        true
    }
}

fn sample<T: Real>(args: &Args, resumed: Option<State<T>>) -> Result<()> {
    let model = args.target.build::<T>()?;
    let tuning = args.tuning.as_ref().map(Tuning::load).transpose()?;
    let mut sampler = args
        .configure(Sampler::new(model.target()))
        .keep(Keep::AtMost(KEPT));
    if let Some(tuning) = &tuning {
        sampler = sampler.tuning(tuning);
    }
    if let Some(state) = &resumed {
        if args.save_tuning.is_some() && state.tuning().is_none() {
            bail!("the saved run was not tuned: leave out --save-tuning");
        }
        sampler = sampler.resume(state);
    }
    let (chains, draws) = sampler.planned()?;
    ensure_memory(REPORT * model.dim as f64, |free| {
        format!(
            "the report of at most {:.0} coordinates would fit",
            free / REPORT
        )
    })?;
    let shape = [chains as u64, draws, model.dim as u64];
    let spool = args
        .out
        .as_deref()
        .map(|path| Spool::new(path, size_of::<T>(), shape))
        .transpose()?;

    let rescue = Rescue::new(args);
    let on_signal = rescue.clone();
    signals::catch(move || on_signal.save());
    let mut watcher = Watcher {
        bar: Bar::new(),
        spool,
        rescue,
        failure: None,
    };
    let outcome = sampler.run_with(&mut watcher);
    let Watcher {
        bar,
        spool,
        rescue,
        failure,
    } = watcher;
    drop(bar);
    let run = failure.map_or(outcome.map_err(anyhow::Error::from), Err)?;

    if args.batch.is_some() && run.state().batch().is_none() {
        terminal::say(
            "note",
            "minibatches do not pay here, so each gradient read every row",
        );
    }
    store::store(args, &model, &run, spool, &rescue)?;
    print(args, &model, &run)
}

fn print<T: Real>(args: &Args, model: &Model<T>, run: &Run<T>) -> Result<()> {
    let warnings = report::warnings(model, run);
    let printed = if args.json {
        terminal::print(&json::describe(model, run, &warnings).to_string())
    } else if writes_to_stdout(args) {
        terminal::print_aside(&report::describe(model, run))
    } else {
        terminal::print(&report::describe(model, run))
    };
    for warning in &warnings {
        terminal::say("warning", warning);
    }
    printed
}

/// Whether a file goes to standard output, where a table would spoil it.
fn writes_to_stdout(args: &Args) -> bool {
    args.outputs()
        .iter()
        .any(|(_, path)| Destination::of(path).is_ok_and(|place| place.is_stdout()))
}
