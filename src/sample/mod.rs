//! `ulmc sample`.

mod args;
mod json;
mod report;
mod spool;

pub use args::Args;

use crate::progress::{self, Bar};
use crate::targets::Model;
use crate::{files, plot, terminal};
use anyhow::{Context, Result, bail};
use args::Precision;
use spool::{Number, Spool};
use std::{ops::ControlFlow, path::PathBuf};
use ulmc_std::internal::ensure_memory;
use ulmc_std::{Block, Keep, Observer, Progress, Run, Sampler, State, Tuning};

/// The most numbers kept in memory for the diagnostics.
const KEPT: usize = 1 << 24;

/// Bytes of table or JSON for each coordinate.
const REPORT: f64 = 1500.0;

pub fn run(args: &Args) -> Result<()> {
    files::check_outputs(&args.outputs(), &args.inputs())?;
    if let Some(plot) = args
        .plot
        .as_ref()
        .filter(|plot| plot.extension().is_none_or(|ending| !ending.eq_ignore_ascii_case("svg")))
    {
        bail!("--plot is {}: give a name that ends in .svg", plot.display());
    }
    if let Some(out) = args.out.as_ref().filter(|out| args.resume.is_some() && out.exists()) {
        bail!(
            "--out {} exists, and a resumed run writes only its further draws: give a new file, so that none are lost",
            out.display()
        );
    }
    match (args.precision, &args.resume) {
        (Some(Precision::F64), state) => sample::<f64>(args, state.as_ref().map(State::load).transpose()?),
        (Some(Precision::F32), state) | (None, state @ None) => {
            sample::<f32>(args, state.as_ref().map(State::load).transpose()?)
        }
        (None, Some(path)) => match State::load(path) {
            Ok(state) => sample::<f32>(args, Some(state)),
            Err(error) => sample::<f64>(args, Some(State::load(path).map_err(|_| error)?)),
        },
    }
}

struct Watcher {
    bar: Bar,
    spool: Option<Spool>,
    failure: Option<anyhow::Error>,
}

impl<T: Number> Observer<T> for Watcher {
    fn progress(&mut self, progress: Progress) -> ControlFlow<()> {
        self.bar.phase(progress)
    }

    fn draws(&mut self, block: Block<'_, T>) -> ControlFlow<()> {
        if let (Some(spool), None) = (&mut self.spool, &self.failure) {
            self.failure = spool.add(block).err();
        }
        if self.failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    // The new draws go to the places of the old.
    fn restart(&mut self) -> bool {
        true
    }
}

fn sample<T: Number>(args: &Args, resumed: Option<State<T>>) -> Result<()> {
    let model = args.target.build::<T>()?;
    let tuning = args.tuning.as_ref().map(Tuning::load).transpose()?;
    let mut sampler = args.configure(Sampler::new(model.target())).keep(Keep::AtMost(KEPT));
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
        format!("the report of at most {:.0} coordinates would fit", free / REPORT)
    })?;
    let spool = args
        .out
        .as_deref()
        .map(|path| Spool::new::<T>(path, [chains as u64, draws, model.dim as u64]))
        .transpose()?;

    progress::catch_interrupts();
    let mut watcher = Watcher { bar: Bar::new(), spool, failure: None };
    let outcome = sampler.run_with(&mut watcher);
    let Watcher { bar, spool, failure } = watcher;
    drop(bar);
    let run = failure.map_or(outcome.map_err(anyhow::Error::from), Err)?;

    store(args, &model, &run, spool)?;
    let warnings = report::warnings(&model, &run);
    let text = if args.json {
        json::describe(&model, &run, &warnings).to_string()
    } else {
        report::describe(&model, &run)
    };
    let printed = terminal::print(&text);
    warnings.iter().for_each(|warning| terminal::say("warning", warning));
    printed
}

/// Writes the files. The draws go first: a state that ran ahead of them would lose them.
fn store<T: Number>(args: &Args, model: &Model<T>, run: &Run<T>, spool: Option<Spool>) -> Result<()> {
    let (state, has_draws) = (run.state(), run.draws_taken() > 0);
    let picture = args.plot.as_ref().filter(|_| run.draws().shape()[1] > 0).map(|path| {
        let svg = plot::traces(model, run).context("cannot draw --plot")?;
        files::stage(path, |out| Ok(out.write_all(svg.as_bytes())?))
    });
    let (picture, draws) =
        (picture.transpose()?, spool.filter(|_| has_draws).map(|spool| spool.stage(model, run)).transpose()?);
    for staged in draws.into_iter().chain(picture) {
        staged.commit()?;
    }
    if let (Some(path), Some(tuning)) = (&args.save_tuning, state.tuning()) {
        tuning.save(path)?;
    }
    let beside = || {
        let stem = args.out.as_ref().map_or("ulmc".into(), |out| out.as_os_str().to_owned());
        let name = |number: u32| {
            PathBuf::from(&stem).with_extension(if number == 0 {
                "state".into()
            } else {
                format!("{number}.state")
            })
        };
        (0..).map(name).find(|path| !path.exists())
    };
    if let Some(path) = args.save.clone().or_else(|| run.is_cancelled().then(beside).flatten()) {
        state.save(&path)?;
        if run.is_cancelled() {
            let (taken, owed) = (run.draws_taken(), state.draws_owed());
            terminal::say(
                "note",
                &format!(
                    "interrupted after {taken} draws of each chain; for the other {owed}, add --resume {}",
                    path.display()
                ),
            );
        }
    }
    Ok(())
}
