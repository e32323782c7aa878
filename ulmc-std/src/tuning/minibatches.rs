//! The batch: as large as the measured noise of its gradient demands.

use crate::coupled::bias::Bias;
use crate::engine::cloud::Cloud;
use crate::engine::density::Density;
use crate::engine::dynamics::Dynamics;
use crate::engine::effort::Effort;
use crate::engine::streams::Reserved;
use crate::error::Error;
use crate::linalg::{add_scaled, quick_dot, quick_norm};
use crate::minibatch::pool::rows_that_pay;
use crate::minibatch::reel::Batches;
use crate::minibatch::size::{BatchSize, Batching};
use crate::system::workers::Workers;
use crate::tuning::adapt::{Adapted, adapt};
use crate::tuning::guesses::Request;
use crate::tuning::probe::Probe;
use crate::tuning::search::{Found, search};
use crate::tuning::step::meet_tolerance;

/// The smallest batch that is chosen. Its rows cost about as much as the rest of a step.
pub(crate) const FEWEST_ROWS: usize = 16;

/// The noise that a chosen batch may have: 64 chains then lose at most a fifth of their effective draws to what they share…
const QUIET: f64 = 1.0 / 256.0;

/// …and this share of the tolerance, which leaves the step four fifths of it.
const OF_THE_TOLERANCE: f64 = 0.4;

/// A batch grows by at most this factor before its noise is measured again, since that can fall faster than it grows.
const MAX_GROWTH: f64 = 8.0;

/// After the bias is measured, it grows only if it is this many times too noisy, and at most so often.
const SLACK: f64 = 2.0;
const REGROWTHS: u32 = 3;

/// The noise is measured on pairs of batches with about so many rows in all, and on this range of pairs.
const TRIAL_ROWS: usize = 2048;
const FEWEST_PAIRS: usize = 16;
const MOST_PAIRS: usize = 256;

/// Power iterations for its largest direction.
const ITERATIONS: u32 = 8;

/// Curvature is probed with one batch throughout, of at least so many rows.
const STEADY_ROWS: usize = 256;

/// A density whose gradient is always of the same batch: the one with this number, of so many rows.
fn with_one_batch<'a>(
    density: &Density<'a>,
    seed: u64,
    number: u64,
    rows: usize,
    workers: &Workers,
) -> Result<Density<'a>, Error> {
    let batch = Batches {
        seed,
        chain: Reserved::TrialBatches.first_chain(),
        first: number,
        count: 1,
        rows,
    };
    density.fed(&[batch], workers)
}

/// The density for probes between the steps of a run with batches of so many rows.
pub(crate) fn for_probes<'a>(
    density: &Density<'a>,
    seed: u64,
    rows: usize,
    workers: &Workers,
) -> Result<Density<'a>, Error> {
    with_one_batch(density, seed, 0, rows.max(STEADY_ROWS), workers)
}

/// The typical set of the expansion alone, which takes no rows.
pub(super) fn search_expansion(
    density: &Density<'_>,
    probe: &mut Probe<'_, '_>,
) -> Result<Found, Error> {
    let start = density.pool().map(|pool| pool.start.clone());
    let start = Cloud::new(density.dim(), start.unwrap_or_default());
    search(
        &with_one_batch(density, 0, 0, 0, probe.effort.workers)?,
        &start,
        false,
        probe,
    )
}

/// The batch for a given step, and some typical points. `None` if no batch pays.
pub(crate) fn for_a_given_step(
    density: &Density<'_>,
    request: Request,
    dynamics: Dynamics,
    effort: &mut Effort<'_>,
) -> Result<Option<(Batching, Cloud)>, Error> {
    let probe = &mut Probe::new(request.seed, Reserved::Search, effort);
    let Found {
        preconditioner,
        mut points,
        ..
    } = search_expansion(density, probe)?;
    points
        .iter_mut()
        .for_each(|point| preconditioner.apply(point));
    let trial = Trial {
        density,
        points: &points,
        request,
    };
    let chosen = trial.choose(dynamics, 1.0, probe)?;
    let batch = chosen.batch.filter(|_| trial.accepts(chosen, SLACK));
    Ok(batch.zip(Some(points)))
}

/// A scheme's phases, with a batch that is chosen before each. `None` if none pays.
pub(super) fn with_batches(
    density: &Density<'_>,
    request: Request,
    found: &Found,
    probe: &mut Probe<'_, '_>,
) -> Result<Option<(Adapted, Bias)>, Error> {
    let trial = Trial {
        density: &density.preconditioned(&found.preconditioner),
        points: &found.points,
        request,
    };
    let batch = trial
        .choose(request.first_guess(1.0, 1.0)?, 1.0, probe)?
        .batch;
    let density = &for_probes(
        density,
        request.seed,
        batch.map_or(0, |batch| batch.rows),
        probe.effort.workers,
    )?;
    let mut adapted = adapt(
        density,
        Request { batch, ..request },
        found.preconditioner.clone(),
        &found.points,
        probe,
    )?;
    let whitened = &density.preconditioned(&adapted.frame.preconditioner);

    // The expansion's points were not the posterior's, so the choice begins again.
    adapted.dynamics.batch = None;
    let mut bias = None;
    for round in 0..=REGROWTHS {
        let trial = Trial {
            density: whitened,
            points: &adapted.ensemble.positions(),
            request,
        };
        let slack = match round {
            0 => 1.0,
            REGROWTHS => f64::INFINITY,
            _ => SLACK,
        };
        let before = adapted.dynamics.batch.map(|batch| batch.rows);
        adapted.dynamics = trial.choose(adapted.dynamics, slack, probe)?;
        if !trial.accepts(adapted.dynamics, slack.max(SLACK)) {
            return Ok(None);
        }
        if adapted.dynamics.batch.map(|batch| batch.rows) == before {
            break;
        }
        bias = Some(meet_tolerance(
            whitened,
            &mut adapted,
            request.tolerance,
            probe,
        )?);
    }
    Ok(bias.map(|bias| (adapted, bias)))
}

/// Where the noise is measured.
struct Trial<'a> {
    density: &'a Density<'a>,
    points: &'a Cloud,
    request: Request,
}

impl Trial<'_> {
    fn allowed(&self) -> f64 {
        QUIET.min(OF_THE_TOLERANCE * self.request.tolerance)
    }

    /// A batch that was given is taken as it is.
    fn accepts(&self, dynamics: Dynamics, slack: f64) -> bool {
        self.request.batch_size != Some(BatchSize::Auto)
            || dynamics.batch_noise() <= slack * self.allowed()
    }

    /// The dynamics with their batch measured. If that has over `slack` times the noise that is allowed, it grows until it has
    /// no more than that, or would not pay.
    fn choose(
        &self,
        mut dynamics: Dynamics,
        mut slack: f64,
        probe: &mut Probe<'_, '_>,
    ) -> Result<Dynamics, Error> {
        let most = self
            .density
            .pool()
            .map_or(0, |pool| rows_that_pay(&pool.regression.design));
        let mut rows = match self.request.batch_size {
            Some(BatchSize::Rows(rows)) => rows,
            _ => dynamics.batch.map_or(FEWEST_ROWS, |batch| batch.rows),
        };
        loop {
            let variance = self.variance(rows, probe)?;
            dynamics.batch = Some(Batching { rows, variance });
            if self.accepts(dynamics, slack) || rows >= most {
                return Ok(dynamics);
            }
            let growth = (dynamics.batch_noise() / self.allowed()).min(MAX_GROWTH);
            rows = ((rows as f64 * growth).ceil() as usize)
                .next_power_of_two()
                .min(most);
            slack = 1.0;
        }
    }

    /// That of the gradient between batches of so many rows, in the direction where it is largest.
    fn variance(&self, rows: usize, probe: &mut Probe<'_, '_>) -> Result<f64, Error> {
        let pairs = (TRIAL_ROWS / (2 * rows)).clamp(FEWEST_PAIRS, MOST_PAIRS) as u64;
        let mut differences = Cloud::empty(self.points.dim());
        for pair in 0..pairs {
            let mut gradients = |number: u64| {
                let density = with_one_batch(
                    self.density,
                    self.request.seed,
                    number,
                    rows,
                    probe.effort.workers,
                )?;
                probe.gradients(&density, self.points)
            };
            let (mut first, second) = (gradients(2 * pair)?, gradients(2 * pair + 1)?);
            for (difference, other) in first.iter_mut().zip(second.iter()) {
                add_scaled(difference, -1.0, other);
                differences.push(difference);
            }
        }
        let variance = largest_square(&differences) / 2.0;
        // A chain that is where a gradient overflows has the most noise that can be stored.
        Ok(variance.min(f32::MAX.into()))
    }
}

/// The mean square of some vectors along the direction in which that is largest.
fn largest_square(vectors: &Cloud) -> f64 {
    let longest = vectors
        .iter()
        .max_by(|a, b| quick_dot(a, a).total_cmp(&quick_dot(b, b)));
    let mut direction = longest.unwrap_or_default().to_vec();
    for _ in 0..ITERATIONS {
        let length = quick_norm(&direction);
        if length == 0.0 {
            return 0.0;
        }
        let mut image = vec![0.0; direction.len()];
        for vector in vectors.iter() {
            add_scaled(
                &mut image,
                quick_dot(vector, &direction) / length / vectors.len() as f64,
                vector,
            );
        }
        direction = image;
    }
    quick_norm(&direction)
}
