//! Some draws of the tuned calibration, and then as many steps of the untuned one, for `sensor.py` to count.

#![no_std]
#![no_main]

use core::hint::black_box;
use panic_semihosting as _;
use sensor::session::first_model;
use sensor::tuning::TUNING;
use sensor::untuned::{OnLogScale, START};
use ulmc_core::{Batch, Error, Integrator, Scalar, TunedBatch, Xoshiro, rows};
use ulmc_cortex_m::{exit, marker};

/// Two whole cycles of the trajectories' lengths.
const COUNT: u32 = 32;

fn sample() -> Result<(), Error> {
    let model = black_box(first_model());
    let generator = Xoshiro::new(Scalar, 1, 0);
    let mut buffer = [0.0; TUNING.buffer_length()];
    let mut tuned = TunedBatch::new(&TUNING, generator.clone(), &mut buffer)?;

    // A step costs the same at any size.
    let integrator = Integrator::new(rows::Baoab, 5e-4, 10.0, 1.0)?;
    let mut buffer = [0.0; 4 * START.len()];
    buffer[..START.len()].copy_from_slice(&START);
    let mut untuned = Batch::new(generator, &mut buffer)?;

    // Or the compiler might put off building them until after the first marker.
    black_box((&mut tuned, &integrator));
    marker();
    black_box(tuned.sample(&model, COUNT)?);
    marker();
    untuned.advance(&integrator, &OnLogScale(model), COUNT.into())?;
    marker();
    Ok(())
}

#[cortex_m_rt::entry]
fn main() -> ! {
    exit(sample().is_ok())
}
