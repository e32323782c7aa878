//! A load cell that saturates: volts = offset + span·(1 − exp(−rate·load)), with Gaussian noise.
//!
//! Loads that do not reach saturation fix span·rate far better than either, so those two are correlated by over 0.99.

use ulmc_core::{Lanes, Potential};

/// The parameters, in order.
pub const NAMES: [&str; 4] = ["offset", "span", "rate", "noise"];

/// The coordinates of the rate and of the noise's sd.
pub const POSITIVE: [usize; 2] = [2, 3];

/// The model holds only this many of the latest readings, so it follows a drift, and one tuning keeps suiting it.
pub const WINDOW: usize = 24;

/// The offset and the span have centred Gaussian priors with these precisions: sds of 1 V and 5 V.
const OFFSET_PRECISION: f32 = 1.0;
const SPAN_PRECISION: f32 = 0.04;

/// The rate and the noise have exponential priors with these rates: means of 1/kg and 0.1 V.
const RATE_PRIOR: f32 = 1.0;
const NOISE_PRIOR: f32 = 10.0;

/// A known load in kilograms, and the volts that it gave.
pub type Reading = (f32, f32);

/// The posterior, given a window of readings.
#[derive(Debug, Clone)]
pub struct Calibration {
    readings: [Reading; WINDOW],
    oldest: usize,
}

impl Calibration {
    /// With the first readings.
    pub fn new(readings: [Reading; WINDOW]) -> Self {
        Self {
            readings,
            oldest: 0,
        }
    }

    /// Takes a reading in place of the oldest.
    pub fn add(&mut self, reading: Reading) {
        self.readings[self.oldest] = reading;
        self.oldest = (self.oldest + 1) % WINDOW;
    }
}

impl Potential for Calibration {
    type Scalar = f32;

    fn dim(&self) -> usize {
        NAMES.len()
    }

    #[inline(always)]
    fn gradient<L: Lanes<f32>>(&self, x: &[L], gradient: &mut [L]) {
        let (offset, span, rate, noise) = (x[0], x[1], x[2], x[3]);
        let [mut errors, mut by_span, mut by_rate, mut squares] = [offset.splat(0.0); 4];
        for &(load, volts) in &self.readings {
            let slack = (rate * -load).exp();
            let error = offset + span - span * slack - volts;
            errors += error;
            by_span += error - error * slack;
            by_rate += error * slack * load;
            squares += error * error;
        }
        let precision = noise.splat(1.0) / (noise * noise);
        gradient[0] = errors * precision + offset * OFFSET_PRECISION;
        gradient[1] = by_span * precision + span * SPAN_PRECISION;
        gradient[2] = by_rate * span * precision + RATE_PRIOR;
        gradient[3] = (-squares * precision + WINDOW as f32) / noise + NOISE_PRIOR;
    }

    fn potential_value<L: Lanes<f32>>(&self, x: &[L]) -> Option<L> {
        let (offset, span, rate, noise) = (x[0], x[1], x[2], x[3]);
        let mut squares = offset.splat(0.0);
        for &(load, volts) in &self.readings {
            let error = offset + span - span * (rate * -load).exp() - volts;
            squares += error * error;
        }
        let gaussians = squares / (noise * noise)
            + offset * offset * OFFSET_PRECISION
            + span * span * SPAN_PRECISION;
        let exponentials = rate * RATE_PRIOR + noise * NOISE_PRIOR;
        Some(gaussians * 0.5 + noise.ln() * WINDOW as f32 + exponentials)
    }
}
