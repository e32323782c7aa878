//! The bias of a run's step, measured where its draws are.

use super::observer::{Effort, Report};
use super::prepare::Job;
use super::{Phase, State};
use crate::bias::Meter;
use crate::engine::{Ensemble, Model, RESERVED_CHAINS, Region, Span, representatives};
use crate::error::invalid;
use crate::tuning::CHAINS;
use crate::{Bias, Error, GeneratorKind, Real, Warning, WarningKind};

/// A chain is elsewhere once it is this many widths outside the box of the pairs that measured. On a
/// Gaussian that is seven sds.
const MARGIN: f64 = 1.0;

/// Steps of warm-up between reports of progress.
const STRETCH: u64 = 1024;

/// A bias, and where it was measured.
pub(super) struct Check {
    pub bias: Bias,
    region: Region,
}

impl Check {
    /// The state's tuning's, or one measured on chains that start where its own do.
    pub fn before<T: Real>(job: &Job<'_, T>, state: &State<T>, report: Report<'_>) -> Result<Self, Error> {
        match &state.tuning {
            Some(tuning) => {
                Ok(Self { bias: tuning.bias.clone(), region: Region::around(&tuning.points, state.dim()) })
            }
            None => Self::measure(job, state, report),
        }
    }

    /// Measures again if the run's chains ended somewhere else. Returns a warning if it cannot.
    pub fn follow<T: Real>(
        &mut self,
        job: &Job<'_, T>,
        state: &State<T>,
        report: Report<'_>,
    ) -> Option<Warning> {
        let is_covered = |position: &&[T]| self.region.reaches(position.iter().map(|z| z.to_f64()), MARGIN);
        // R-hat is there to notice a minority that is elsewhere.
        if 2 * state.ensemble.positions().filter(is_covered).count() > state.chains() {
            return None;
        }
        let why = if state.draws_owed() > 0 {
            "the run was stopped".to_owned()
        } else {
            match Self::measure(job, state, report) {
                Ok(check) => {
                    *self = check;
                    return None;
                }
                Err(error) => error.to_string(),
            }
        };
        let message = format!(
            "the bias was measured far from where the chains ended, and not again ({why}): start the run nearer \
             to the posterior"
        );
        Some(Warning::new(WarningKind::BiasUncertain, None, message))
    }

    fn measure<T: Real>(job: &Job<'_, T>, state: &State<T>, report: Report<'_>) -> Result<Self, Error> {
        let (settings, model) = (&job.sampler.settings, state.view(&job.model));
        let effort = &mut Effort::new(&job.workers, Phase::CheckingBias, settings.budget, report);
        let cost = state.scheme().gradients_per_step() as u64;
        let affordable = |effort: &Effort<'_>| (effort.left() / 3 / cost).max(64);

        let mut start = starting_chains(state);
        let warmup = state.warmup.saturating_sub(state.steps());
        // Single chains travel at a third of the cost of pairs.
        let ahead = warmup.saturating_sub(affordable(effort) / 4).min(effort.left() / 2 / cost);
        travel(&model, state, &mut start, ahead, effort)?;

        let most = affordable(effort);
        let lengths = [(warmup - ahead).clamp(16, most / 4), 200.min(most / 2), most];
        let tolerance = state.tolerance(settings);
        // Stop once the interval is narrow beside the tolerance, or beside the bias.
        let enough =
            |bias: &Bias| bias.at_most() < tolerance || bias.at_least() > tolerance.max(bias.at_most() / 4.0);
        let mut meter = Meter::new(&model, state.dynamics.integrator()?, &start, 0)?;
        let bias = meter.measure(&model, lengths, effort, enough)?.ok_or_else(|| {
            invalid!(
                "most chains of the bias check blew up at the step {}: use a smaller step, or let it be tuned",
                state.step_size()
            )
        })?;
        Ok(Self { bias, region: Region::around(&meter.positions(), model.dim) })
    }
}

/// Chains at rest, where the state's are.
fn starting_chains<T: Real>(state: &State<T>) -> Ensemble<T> {
    let (dim, all) = (state.dim(), state.ensemble.points());
    let chosen = representatives(&all, dim, CHAINS).into_iter().flat_map(|chain| &all[chain * dim..][..dim]);
    let mut chains =
        Ensemble::new(dim, CHAINS, state.seed(), RESERVED_CHAINS + (4 << 32), GeneratorKind::ChaCha8);
    chains.place(&chosen.copied().collect::<Vec<_>>(), 0);
    chains
}

/// Takes the chains through `steps` of warm-up, or as far as they go without a blow-up.
fn travel<T: Real>(
    model: &Model<'_, T>,
    state: &State<T>,
    chains: &mut Ensemble<T>,
    steps: u64,
    effort: &mut Effort<'_>,
) -> Result<(), Error> {
    let integrator = state.dynamics.integrator()?;
    while chains.steps < steps {
        let span = Span::without_draws(STRETCH.min(steps - chains.steps));
        let mut moved = chains.clone();
        if moved.advance(model, &integrator, 0..CHAINS, span, &mut [], effort.workers).blown.is_some() {
            break;
        }
        moved.steps += span.steps;
        *chains = moved;
        effort.spend(span.steps * state.scheme().gradients_per_step() as u64)?;
    }
    Ok(())
}
