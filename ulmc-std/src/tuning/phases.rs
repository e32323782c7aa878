//! Tuning from start to end.

use crate::coupled::bias::Bias;
use crate::coupled::meter::CHAINS;
use crate::engine::cloud::Cloud;
use crate::engine::density::Density;
use crate::engine::dynamics::Dynamics;
use crate::engine::effort::Effort;
use crate::engine::ensemble::Ensemble;
use crate::engine::region::representatives;
use crate::engine::signature::Signature;
use crate::engine::streams::Reserved;
use crate::error::Error;
use crate::minibatch::size::BatchSize;
use crate::tuning::adapt::{Adapted, adapt};
use crate::tuning::exact::{Tuned, tune_exact};
use crate::tuning::frame::Frame;
use crate::tuning::guesses::{Request, gaussian_time};
use crate::tuning::minibatches::{search_expansion, with_batches};
use crate::tuning::probe::Probe;
use crate::tuning::search::Found;
use crate::tuning::starts::search_from_given;
use crate::tuning::step::{LONGEST_TIME, meet_tolerance};
use crate::tuning::strays::Strays;
use crate::tuning::tuned::Tuning;
use crate::warning::Warning;

/// Warm-up, in autocorrelation times. Chains start from 64 typical points, and must only forget which.
const WARMUP_TIMES: f64 = 10.0;

/// Autocorrelation times between draws. Closer draws would add little but memory.
const SPACING: f64 = 0.5;

/// The same where mixing is slow, and steps are dear: enough for R-hat.
const SLOW_SPACING: f64 = 1.0 / 3.0;

/// A measured time is trusted up to this many times a Gaussian's, and up to this many steps.
const TRUSTED_RATIO: f64 = 10.0;
const TRUSTED_TIME: f64 = 2000.0;

/// The same if the chains did not mix. Between separate modes it would be endless, and the run can only warn.
const UNMIXED_TIME: f64 = 200.0;

/// Warm-up and spacing for exact runs. Their time is the largest of many noisy estimates, so it errs on the long side…
const EXACT_WARMUP_TIMES: f64 = 4.0;
const EXACT_SPACING: f64 = 0.25;

/// …unless chains make rare long visits to stiff places or to far tails, which tuning misses.
const UNEVEN_TIMES: f64 = 2.5;

/// An exact draw comes after at least this many trajectories times coordinates. Fewer would cost less than
/// diagnosing it, and would seldom reach a rare wide component.
const FEWEST_UPDATES: usize = 4;

/// The most gradients for an exact draw, which is what NUTS allows itself. Where tuning gave up, chains
/// get this many to explore where they are.
const MOST_GRADIENTS: f64 = 1024.0;
const GRADIENTS_APART: f64 = 32.0;

/// The points that a run's chains start from. Those that share one are a group for nested R-hat, so 64 chains
/// make groups of four.
const STARTS: usize = 16;

/// What either kernel's own phases leave.
struct Chosen {
    frame: Frame,
    ensemble: Ensemble,
    dynamics: Dynamics,
    warmup: u64,
    thin: u64,
    bias: Bias,
    strays: Strays,
    warnings: Vec<Warning>,
}

/// Tunes from the given free points, or from random ones if there are none.
pub(crate) fn tune(
    density: &Density<'_>,
    request: Request,
    starts: &Cloud,
    effort: &mut Effort<'_>,
) -> Result<Tuning, Error> {
    let probe = &mut Probe::new(request.seed, Reserved::Search, effort);
    let (mut chosen, given) = match for_minibatches(density, request, probe)? {
        Some(chosen) => (chosen, 0),
        None => {
            let density = &density.in_full();
            let (found, given) = search_from_given(density, starts, probe)?;
            let choose = if request.is_exact {
                for_the_exact_kernel
            } else {
                for_a_scheme
            };
            (choose(density, request, found, probe)?, given)
        }
    };
    let pool = density.pool().filter(|_| chosen.dynamics.batch.is_some());
    let is_in_trouble = !chosen.warnings.is_empty();
    chosen.warnings.extend(chosen.strays.warnings(given));
    let preconditioner = chosen.frame.preconditioner;
    let points = chosen.ensemble.positions();
    // A run that will warn in any case should at least give a sane answer.
    let is_tamed =
        !request.is_exact && (is_in_trouble || !chosen.bias.warnings(request.tolerance).is_empty());
    Ok(Tuning {
        signature: Signature::new(&density.preconditioned(&preconditioner), &points[0]),
        dynamics: request.at_own_alpha(chosen.dynamics),
        centre: pool.map(|pool| pool.centre.clone()).unwrap_or_default(),
        supports: density.chart.supports().collect(),
        starts: Some(representatives(&points, STARTS)),
        points,
        preconditioner,
        is_tamed,
        warmup: chosen.warmup,
        thin: chosen.thin,
        tolerance: request.tolerance,
        gradients: effort.spent() * CHAINS as u64,
        bias: chosen.bias,
        warnings: chosen.warnings,
    })
}

fn for_a_scheme(
    density: &Density<'_>,
    request: Request,
    found: Found,
    probe: &mut Probe<'_, '_>,
) -> Result<Chosen, Error> {
    let mut adapted = adapt(density, request, found.preconditioner, &found.points, probe)?;
    let whitened = density.preconditioned(&adapted.frame.preconditioner);
    let bias = meet_tolerance(&whitened, &mut adapted, request.tolerance, probe)?;
    Ok(Chosen::of_a_scheme(adapted, bias, found.strays))
}

/// `None` if the density draws none, or they were left to tuning and do not pay.
fn for_minibatches(
    density: &Density<'_>,
    request: Request,
    probe: &mut Probe<'_, '_>,
) -> Result<Option<Chosen>, Error> {
    if density.pool().is_none() {
        return Ok(None);
    }
    let found = search_expansion(density, probe)?;
    match with_batches(density, request, &found, probe) {
        Err(Error::Tuning { .. }) if request.batch_size == Some(BatchSize::Auto) => Ok(None),
        outcome => {
            Ok(outcome?
                .map(|(adapted, bias)| Chosen::of_a_scheme(adapted, bias, Strays::default())))
        }
    }
}

impl Chosen {
    fn of_a_scheme(adapted: Adapted, bias: Bias, strays: Strays) -> Self {
        let gaussian = gaussian_time(&adapted.dynamics, adapted.frame.width);
        let (warmup, thin) = warmup_and_thinning(&bias, gaussian);
        Self {
            frame: adapted.frame,
            ensemble: adapted.ensemble,
            dynamics: adapted.dynamics,
            warmup,
            thin,
            bias,
            strays,
            warnings: adapted.warnings,
        }
    }
}

fn for_the_exact_kernel(
    density: &Density<'_>,
    request: Request,
    found: Found,
    probe: &mut Probe<'_, '_>,
) -> Result<Chosen, Error> {
    let tuned = tune_exact(density, request, found, probe)?;
    let (warmup, thin) = exact_warmup_and_thinning(&tuned);
    Ok(Chosen {
        frame: tuned.frame,
        ensemble: tuned.ensemble,
        dynamics: tuned.dynamics,
        warmup,
        thin,
        bias: Bias::none(density),
        strays: tuned.strays,
        warnings: tuned.warnings,
    })
}

/// In steps, from the measured autocorrelation time and a Gaussian's.
fn warmup_and_thinning(bias: &Bias, gaussian: f64) -> (u64, u64) {
    let measured = bias.slowest.time;
    let (longest, slow_time) = if bias.has_mixed() {
        (TRUSTED_TIME, measured.min(LONGEST_TIME))
    } else {
        (UNMIXED_TIME, 0.0)
    };
    let time = measured
        .clamp(gaussian, TRUSTED_RATIO * gaussian)
        .min(longest);
    let warmup = WARMUP_TIMES * time.max(slow_time);
    let thin = (SPACING * time).max(SLOW_SPACING * slow_time);
    (warmup.ceil() as u64, thin.ceil() as u64)
}

/// In trajectories.
fn exact_warmup_and_thinning(tuned: &Tuned) -> (u64, u64) {
    let dynamics = tuned.dynamics;
    let time_for = |gradients: f64| (gradients / dynamics.length()).max(1.0) / EXACT_SPACING;
    let time = match tuned.time {
        Some(time) if dynamics.has_local_limit() || tuned.has_long_tails => UNEVEN_TIMES * time,
        Some(time) => time,
        None => time_for(GRADIENTS_APART),
    };
    let shortest = (FEWEST_UPDATES / tuned.ensemble.dim).max(1) as f64 / EXACT_SPACING;
    let spaced = time.max(shortest).min(time_for(MOST_GRADIENTS));
    // On a Gaussian nothing is rare, so the measured time can be trusted however short it is.
    let forgetting = if tuned.is_plain {
        time.clamp(1.0, spaced)
    } else {
        spaced
    };
    (
        (EXACT_WARMUP_TIMES * forgetting).ceil() as u64,
        (EXACT_SPACING * spaced).ceil() as u64,
    )
}
