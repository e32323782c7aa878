//! Telling the author of a [`Potential`](crate::Potential) that its gradient does not run on the wide vectors.
//!
//! Lane arithmetic in a function that is not inlined is compiled without AVX, and each operation becomes a call. Only a
//! clock can tell: the build's own narrow vectors, which need no inlining, are then the faster.

use crate::engine::cloud::Cloud;
use crate::engine::density::Density;
use crate::engine::gradients::gradients;
use crate::system::clock::Stopwatch;
use crate::system::workers::Workers;
use std::time::Duration;
use ulmc_core::Backend;

/// A shorter run has lost nothing worth a word. Nor has one of fewer gradients, which the trial would add much to.
const WORTH_A_WORD: Duration = Duration::from_millis(200);
const FEWEST_GRADIENTS: u64 = 50 * (POINTS * TRIALS) as u64;

/// Each back end gets this many trials of this many points, and its best counts.
const TRIALS: usize = 3;
const POINTS: usize = 64;

/// Wide vectors that work are faster than narrow ones. Those that do not are about three times slower.
const SUSPECT: f64 = 1.3;

/// For a run that took `elapsed` over `taken` gradients, and went to `position` in the chains' coordinates.
pub(super) fn advice(
    density: &Density<'_>,
    position: &[f64],
    elapsed: Option<Duration>,
    taken: u64,
) -> Option<String> {
    // Only x86 has two widths of vector to compare.
    if !cfg!(target_arch = "x86_64") {
        return None;
    }
    if elapsed? < WORTH_A_WORD
        || taken < FEWEST_GRADIENTS
        || !density.target.is_over_lanes()
        || density.pool().is_some()
    {
        return None;
    }
    let narrow = Backend::available()
        .find(|backend| backend.name() == "sse2" && *backend != density.backend)?;
    let points = Cloud::new(density.dim(), density.chart.natural(position)).cycled(POINTS);
    let time = |backend| {
        let bare = Density::bare(density.target, backend);
        let trial = |_| {
            let clock = Stopwatch::start();
            gradients(&bare, &points, &Workers::serial());
            clock.elapsed()
        };
        (0..TRIALS).filter_map(trial).min()
    };
    let ratio = time(density.backend)?.div_duration_f64(time(narrow)?);
    (ratio > SUSPECT).then(|| {
        format!(
            "the gradient is {ratio:.1} times slower on {} than on {narrow}, and should be faster: mark each function \
             and closure that it calls with lanes `#[inline(always)]`",
            density.backend
        )
    })
}
