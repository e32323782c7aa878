//! Tuning from start to end.

use crate::coupled::bias::Bias;
use crate::coupled::meter::CHAINS;
use crate::engine::cloud::Cloud;
use crate::engine::density::Density;
use crate::engine::effort::Effort;
use crate::engine::signature::Signature;
use crate::engine::streams::Reserved;
use crate::error::Error;
use crate::tuning::adapt::adapt;
use crate::tuning::guesses::{Request, gaussian_time};
use crate::tuning::probe::Probe;
use crate::tuning::starts::search_from_given;
use crate::tuning::step::{LONGEST_TIME, meet_tolerance};
use crate::tuning::tuned::Tuning;

/// Warm-up, in autocorrelation times. Chains start from 64 typical points, and must only forget which.
const WARMUP_TIMES: f64 = 10.0;

/// Autocorrelation times between draws. Closer draws would add little but memory.
const SPACING: f64 = 0.5;

/// The same where mixing is slow, and steps are dear: enough for R-hat.
const SLOW_SPACING: f64 = 1.0 / 3.0;

/// A measured time is trusted up to this many times a Gaussian's, and up to this many steps, even if
/// the chains did not mix. Between separate modes it would be endless.
const TRUSTED_RATIO: f64 = 10.0;
const TRUSTED_TIME: f64 = 2000.0;

/// Tunes from the given free points, or from random ones if there are none.
pub(crate) fn tune(
    density: &Density<'_>,
    request: Request,
    starts: &Cloud,
    effort: &mut Effort<'_>,
) -> Result<Tuning, Error> {
    let probe = &mut Probe::new(request.seed, Reserved::Search, effort);
    let (found, abandoned) = search_from_given(density, starts, probe)?;
    let mut adapted = adapt(density, request, found, probe)?;
    let whitened = density.preconditioned(&adapted.preconditioner);
    let bias = meet_tolerance(&whitened, &mut adapted, request.tolerance, probe)?;
    let (warmup, thin) =
        warmup_and_thinning(&bias, gaussian_time(&adapted.dynamics, adapted.width));
    Ok(Tuning {
        signature: Signature::new(&whitened, &adapted.ensemble.position(0)),
        dynamics: request.at_own_alpha(adapted.dynamics),
        points: adapted.ensemble.positions(),
        preconditioner: adapted.preconditioner,
        warmup,
        thin,
        tolerance: request.tolerance,
        gradients: effort.spent() * CHAINS as u64,
        bias,
        warnings: adapted.warnings.into_iter().chain(abandoned).collect(),
    })
}

/// In steps, from the measured autocorrelation time and a Gaussian's.
fn warmup_and_thinning(bias: &Bias, gaussian: f64) -> (u64, u64) {
    let measured = bias.slowest.time;
    let time = measured
        .clamp(gaussian, TRUSTED_RATIO * gaussian)
        .min(TRUSTED_TIME);
    let slow_time = if bias.has_mixed() {
        measured.min(LONGEST_TIME)
    } else {
        0.0
    };
    let warmup = WARMUP_TIMES * time.max(slow_time);
    let thin = (SPACING * time).max(SLOW_SPACING * slow_time);
    (warmup.ceil() as u64, thin.ceil() as u64)
}
