//! From a plan to a first state: checks, memory, tuning and starting points.

use crate::coupled::meter::CHAINS;
use crate::engine::cloud::Cloud;
use crate::engine::density::Density;
use crate::engine::dynamics::Dynamics;
use crate::engine::effort::Effort;
use crate::engine::ensemble::Ensemble;
use crate::engine::gradients::{check_start, check_starts, slopes};
use crate::engine::progress::{Phase, Report};
use crate::engine::signature::Signature;
use crate::error::{Error, invalid};
use crate::minibatch::size::Batching;
use crate::sampler::agreement::{check_state, check_tuning};
use crate::sampler::footprint::Footprint;
use crate::sampler::goal::Goal;
use crate::sampler::keeper::Keep;
use crate::sampler::layout::{GROUP, Size};
use crate::sampler::minibatches;
use crate::sampler::plan::Plan;
use crate::sampler::settings::{DEFAULT_THIN, DEFAULT_WARMUP, MAX_WORK};
use crate::sampler::snapshot::Snapshot;
use crate::system::workers::Workers;
use crate::tuning::minibatches::for_a_given_step;
use crate::tuning::phases::tune;
use crate::tuning::starts::arrivals;
use crate::tuning::tuned::Tuning;
use std::cell::Cell;

/// A plan that has been checked.
pub(super) struct Job<'a> {
    pub plan: &'a Plan<'a>,
    pub density: Density<'a>,
    pub workers: Workers,
    /// With a goal, that of the first stage.
    pub size: Size,
    pub goal: Option<Goal>,
    pub footprint: Footprint,
    /// The given starting points, if any: free values at first, and then in the chains' coordinates.
    starts: Cloud,
    /// The batch that goes with a given step.
    given_batch: Option<Batching>,
    /// Gradients for each of the chains that tune or check the bias, so far.
    ledger: Cell<u64>,
}

impl<'a> Job<'a> {
    pub fn new(plan: &'a Plan<'a>, keep: Keep) -> Result<Self, Error> {
        let size = plan.size()?;
        let goal = plan.goal(size.chains);
        let density = Density::new(plan.target, &plan.settings.supports, plan.backend)?;
        let workers = Workers::new(plan.settings.threads)?;
        let footprint = Footprint {
            number: density.precision().bytes(),
            // Chains that move in step take the memory that they would on a thread for each vector.
            threads: if density.takes_all_chains() {
                size.chains.div_ceil(GROUP)
            } else {
                workers.threads()
            },
            width: density.width(size.chains),
            cells: plan.target.recorded().map_or(0, |model| model.cells()),
            keep: goal.map_or(keep, |_| keep.for_a_goal(size.dim)),
            is_exact: plan.is_exact(),
            tunes: plan.tunes(),
            checks_bias: plan.checks_bias(),
        };
        workers.wait_until_started();
        footprint.check(size)?;
        let dim = density.dim();
        let mut job = Self {
            plan,
            density,
            workers,
            size,
            goal,
            footprint,
            starts: Cloud::empty(dim),
            given_batch: None,
            ledger: Cell::new(0),
        };
        if let Some(start) = &plan.start {
            job.starts = job.free_starts(start)?;
        }
        if plan.is_exact() {
            job.check_value()?;
        }
        Ok(job)
    }

    /// Refuses a target that gives only its gradient.
    fn check_value(&self) -> Result<(), Error> {
        let dim = self.density.dim();
        let point = self
            .starts
            .iter()
            .next()
            .map_or(vec![0.0; dim], <[f64]>::to_vec);
        match slopes(&self.density, &Cloud::new(dim, point), &self.workers).values {
            Some(_) => Ok(()),
            None => Err(invalid!(
                "exact draws need the value U, and the target gives only its gradient: add it with \
                 `FromFn::with_value` or `Potential::potential_value`, or leave `exact` out"
            )),
        }
    }

    /// What tuning and the bias check have taken so far, over all their chains.
    pub fn gradients(&self) -> u64 {
        self.ledger.get() * CHAINS as u64
    }

    fn free_starts(&self, start: &[f64]) -> Result<Cloud, Error> {
        let chains = self.size.chains;
        let model = self.density.target.recorded();
        let dim = model.map_or(self.density.dim(), |model| model.point_length());
        if start.len() != dim && Some(start.len()) != dim.checked_mul(chains) {
            return Err(invalid!(
                "the start has length {}: give {dim} numbers, or {dim} for each of the {chains} chains",
                start.len()
            ));
        }
        let mut points = Cloud::empty(self.density.dim());
        for point in start.chunks(dim) {
            match model {
                Some(model) => points.push(&model.free_point(point)?),
                None => points.push(point),
            }
        }
        check_starts(
            &self.density,
            &points,
            self.plan.settings.streams().first_chain,
            &self.workers,
        )?;
        points
            .iter_mut()
            .for_each(|point| self.density.chart.set_free(point));
        Ok(points)
    }

    pub fn effort<'b>(&'b self, phase: Phase, report: Report<'b>) -> Effort<'b> {
        Effort::new(
            &self.workers,
            phase,
            self.plan.settings.budget,
            &self.ledger,
            report,
        )
    }

    /// Has the density draw the minibatches that are asked for, if any can pay.
    fn draw_fresh_batches(&mut self, report: Report<'_>) -> Result<(), Error> {
        let (size, start) = (self.plan.settings.batch, self.starts.iter().next());
        let effort = &mut self.effort(Phase::Tuning, report);
        self.density = minibatches::fresh(&self.density, size, start, effort)?;
        Ok(())
    }

    /// The same for those of a stored tuning or state.
    fn draw_stored_batches(
        &mut self,
        dynamics: Dynamics,
        centre: &[f64],
        report: Report<'_>,
    ) -> Result<(), Error> {
        if let Some(batch) = dynamics.batch {
            let effort = &mut self.effort(Phase::Tuning, report);
            self.density = minibatches::stored(&self.density, batch.rows, centre, effort)?;
        }
        Ok(())
    }

    /// Chooses the batch for a given step. Its chains start at a typical point, unless they are given starts.
    fn batch_for_the_given_step(&mut self, report: Report<'_>) -> Result<(), Error> {
        self.draw_fresh_batches(report)?;
        if self.density.pool().is_none() {
            return Ok(());
        }
        let settings = &self.plan.settings;
        let (request, dynamics) = (settings.request(false), settings.given_dynamics());
        dynamics.check(self.density.precision())?;
        let effort = &mut self.effort(Phase::Tuning, report);
        let found = for_a_given_step(&self.density, request, dynamics, effort)?;
        let Some((batch, points)) = found else {
            self.density.read_all_rows();
            return Ok(());
        };
        self.given_batch = Some(batch);
        if self.starts.is_empty() {
            self.starts.push(&points[0]);
        }
        Ok(())
    }

    pub fn tune(&mut self, report: Report<'_>) -> Result<Tuning, Error> {
        let settings = &self.plan.settings;
        if let Some(step) = settings.step_size {
            return Err(invalid!(
                "the step size is {step}, which turns tuning off: leave it out"
            ));
        }
        self.draw_fresh_batches(report)?;
        let tuning = tune(
            &self.density,
            settings.request(self.plan.is_exact()),
            &self.starts,
            &mut self.effort(Phase::Tuning, report),
        )?;
        if tuning.batch().is_none() {
            self.density.read_all_rows();
        }
        Ok(tuning)
    }

    /// The state that the run starts from. This is where it tunes.
    pub fn first_state(&mut self, report: Report<'_>) -> Result<Snapshot, Error> {
        let state = match self.plan.resume() {
            Some(state) => {
                let state = self.resumed(state)?;
                self.draw_stored_batches(state.dynamics, &state.centre, report)?;
                state
            }
            None => {
                let tuning = self.tuning_and_starts(report)?;
                self.fresh(tuning)?
            }
        };
        let work = state.work(0);
        if work > MAX_WORK {
            return Err(invalid!(
                "(warm-up + draws × thinning) × dimension is {work:e}: give at most {MAX_WORK:e}"
            ));
        }
        Ok(state)
    }

    fn resumed(&self, state: &Snapshot) -> Result<Snapshot, Error> {
        check_state(self.plan, &self.density, state)?;
        if self.size.draws == 0 {
            return Err(invalid!(
                "the saved run finished its {} draws: say how many more draws to take",
                state.draws
            ));
        }
        let mut state = state.clone();
        state.draws = state.draws_taken() + self.size.draws;
        if let Some(tuning) = &mut state.tuning {
            tuning.bias.names = self.density.names.clone();
        }
        Ok(state)
    }

    /// The run's tuning, if it has one. It also moves the starts into that tuning's coordinates.
    fn tuning_and_starts(&mut self, report: Report<'_>) -> Result<Option<Tuning>, Error> {
        if let Some(tuning) = self.plan.tuning() {
            check_tuning(&self.plan.settings, &self.density, tuning)?;
            self.draw_stored_batches(tuning.dynamics, &tuning.centre, report)?;
            tuning.preconditioner.invert_all(&mut self.starts);
            let mut tuning = tuning.clone();
            tuning.bias.names = self.density.names.clone();
            return Ok(Some(tuning));
        }
        if !self.plan.tunes() {
            self.batch_for_the_given_step(report)?;
            return Ok(None);
        }
        let mut tuning = self.tune(report)?;
        // The tuning's own points all came from a single start, and are spread out as it is not.
        self.starts = if self.starts.len() > 1 && tuning.batch().is_none() {
            let seed = self.plan.settings.streams().seed;
            arrivals(
                &self.density,
                &mut tuning,
                &self.starts,
                seed,
                &mut self.effort(Phase::Tuning, report),
            )?
        } else {
            Cloud::empty(self.density.dim())
        };
        Ok(Some(tuning))
    }

    /// Chains that have taken no step.
    pub fn fresh(&self, tuning: Option<Tuning>) -> Result<Snapshot, Error> {
        let settings = &self.plan.settings;
        let (dynamics, warmup, thin) = match &tuning {
            Some(tuning) => (tuning.dynamics, tuning.warmup, tuning.thin),
            None => {
                let (given, batch) = (settings.given_dynamics(), self.given_batch);
                (Dynamics { batch, ..given }, DEFAULT_WARMUP, DEFAULT_THIN)
            }
        };
        dynamics.check(self.density.precision())?;
        let streams = settings.streams();
        let mut ensemble = Ensemble::of_kind(
            &self.density,
            self.size.chains,
            streams,
            dynamics.exact.is_some(),
        );
        let mut groups = None;
        match &tuning {
            _ if !self.starts.is_empty() => ensemble.place(&self.starts, 0),
            Some(tuning) => {
                ensemble.place(&tuning.starting_points(), streams.first_chain);
                groups = tuning.starts.as_ref().map(Vec::len);
            }
            None => check_start(
                &self.density,
                &ensemble.position(0),
                streams.first_chain,
                &self.workers,
            )?,
        }
        let mut state = Snapshot {
            signature: Signature::default(),
            dynamics,
            warmup: settings.warmup.unwrap_or(warmup),
            thin: settings.thin.unwrap_or(thin),
            draws: self.size.draws,
            tuning,
            centre: self
                .density
                .pool()
                .map(|pool| pool.centre.clone())
                .unwrap_or_default(),
            ensemble,
            groups,
        };
        if dynamics.exact.is_some() {
            let view = state.view(&self.density);
            if let Some(index) = state.ensemble.evaluate(&view, &self.workers) {
                return Err(invalid!(
                    "chain {} cannot start, since U is {} there or its gradient is not finite: give a start \
                     where both are finite",
                    streams.first_chain + index as u64,
                    state.ensemble.value(index)
                ));
            }
        }
        Ok(state)
    }
}
