//! What the firmware does: it calibrates, and carries on from there as readings come in.

use crate::model::{Calibration, Reading, WINDOW};
use crate::tuning::TUNING;
use ulmc_core::{Error, Moments, Scalar, TunedBatch, Xoshiro};

/// Simulated, with a span of 2.5, a rate of 0.35 and a noise of 0.01. Half way, the offset moves from 0.2 to 0.21.
#[rustfmt::skip]
const READINGS: [Reading; 2 * WINDOW] = [
    (0.0, 0.193), (1.75, 1.354), (0.5, 0.592), (2.5, 1.663), (1.0, 0.926), (3.0, 1.833), (0.25, 0.409), (2.0, 1.473),
    (0.0, 0.208), (1.75, 1.346), (0.5, 0.599), (2.5, 1.663), (1.0, 0.938), (3.0, 1.817), (0.25, 0.416), (2.0, 1.434),
    (0.0, 0.200), (1.75, 1.366), (0.5, 0.607), (2.5, 1.644), (1.0, 0.949), (3.0, 1.827), (0.25, 0.404), (2.0, 1.453),
    (0.0, 0.211), (1.75, 1.364), (0.5, 0.610), (2.5, 1.685), (1.0, 0.942), (3.0, 1.844), (0.25, 0.404), (2.0, 1.449),
    (0.0, 0.209), (1.75, 1.358), (0.5, 0.630), (2.5, 1.665), (1.0, 0.951), (3.0, 1.823), (0.25, 0.420), (2.0, 1.474),
    (0.0, 0.206), (1.75, 1.365), (0.5, 0.626), (2.5, 1.674), (1.0, 0.948), (3.0, 1.834), (0.25, 0.426), (2.0, 1.459),
];

/// Readings that come in between two calibrations.
const ARRIVALS: usize = 8;

/// The model as it is at first, which is the one that was tuned.
pub fn first_model() -> Calibration {
    Calibration::new(core::array::from_fn(|index| READINGS[index]))
}

/// Calibrates four times with so many draws of one chain, and reports the model and its posterior each time.
///
/// # Errors
/// If the posterior is not finite where the chain is.
pub fn run(
    chain_number: u64,
    draws: u32,
    mut report: impl FnMut(&Calibration, &Moments<'_, f32>),
) -> Result<(), Error> {
    let mut model = first_model();
    let mut buffer = [0.0; TUNING.buffer_length()];
    let generator = Xoshiro::new(Scalar, 1, chain_number);
    let mut chain = TunedBatch::new(&TUNING, generator, &mut buffer)?;
    let mut arrivals = READINGS[WINDOW..].chunks(ARRIVALS);
    loop {
        chain.warm_up(&model)?;
        report(&model, chain.sample(&model, draws)?);
        let Some(readings) = arrivals.next() else {
            return Ok(());
        };
        readings.iter().for_each(|&reading| model.add(reading));
    }
}
