//! Calibrates a sensor on a Cortex-M4F with no allocator, and checks the posterior's closed form.
//!
//! A reading is offset + gain·load plus Gaussian noise, and both have N(0, 2²) priors.

#![no_std]
#![no_main]

use cortex_m_semihosting::hprintln;
use panic_semihosting as _;
use ulmc_core::{Batch, ChaCha8, Error, Integrator, Lanes, Potential, Scalar, rows};

/// Known loads, with the sensor's readings. They are made up for this example.
const READINGS: [(f32, f32); 6] = [
    (-1.0, -0.71),
    (-0.5, -0.12),
    (0.0, 0.27),
    (0.5, 0.93),
    (1.0, 1.32),
    (1.5, 1.95),
];
const NOISE_PRECISION: f32 = 1.0 / (0.1 * 0.1);
const PRIOR_PRECISION: f32 = 0.25;

struct Calibration;

impl Potential for Calibration {
    type Scalar = f32;

    fn dim(&self) -> usize {
        2
    }

    fn gradient<L: Lanes<f32>>(&self, x: &[L], gradient: &mut [L]) {
        (gradient[0], gradient[1]) = (x[0] * PRIOR_PRECISION, x[1] * PRIOR_PRECISION);
        for (load, reading) in READINGS {
            let pull = (x[0] + x[1] * load - reading) * NOISE_PRECISION;
            gradient[0] += pull;
            gradient[1] += pull * load;
        }
    }
}

/// The posterior's means and variances.
fn closed_form() -> ([f32; 2], [f32; 2]) {
    let sum = |term: fn(f32, f32) -> f32| {
        READINGS
            .iter()
            .map(|&(load, reading)| term(load, reading))
            .sum::<f32>()
            * NOISE_PRECISION
    };
    let (a, b, c) = (
        sum(|_, _| 1.0) + PRIOR_PRECISION,
        sum(|t, _| t),
        sum(|t, _| t * t) + PRIOR_PRECISION,
    );
    let (p, q, determinant) = (sum(|_, y| y), sum(|t, y| t * y), a * c - b * b);
    (
        [(c * p - b * q) / determinant, (a * q - b * p) / determinant],
        [c / determinant, a / determinant],
    )
}

const BLOCKS: usize = 40;

/// Whether the blocks' average is within four standard errors of `expected`.
fn agrees(name: &str, blocks: [f32; BLOCKS], expected: f32) -> bool {
    let mean = blocks.iter().sum::<f32>() / BLOCKS as f32;
    let error = (blocks
        .iter()
        .map(|block| (block - mean) * (block - mean))
        .sum::<f32>()
        / (BLOCKS * (BLOCKS - 1)) as f32)
        .sqrt();
    hprintln!(
        "{:<16} {:.6} ± {:.6}, closed form {:.6}",
        name,
        mean,
        error,
        expected
    );
    (mean - expected).abs() < 4.0 * error
}

fn calibrate() -> Result<bool, Error> {
    const DRAWS: u16 = 2000;
    // The curvatures are near 400 and 700, so this step biases a variance by under 0.2%.
    let integrator = Integrator::new(rows::LcUbu, 0.004, 20.0, 1.0)?;
    let mut buffer = [0.0f32; 4 * 2];
    let mut chain = Batch::new(ChaCha8::new(Scalar, 1, 0), &mut buffer)?;
    chain.advance(&integrator, &Calibration, 1000)?;

    let (true_means, true_variances) = closed_form();
    let (mut means, mut variances) = ([[0.0; BLOCKS]; 2], [[0.0; BLOCKS]; 2]);
    for block in 0..BLOCKS {
        for _ in 0..DRAWS {
            chain.advance(&integrator, &Calibration, 10)?;
            for (i, &x) in chain.position().iter().enumerate() {
                means[i][block] += x / f32::from(DRAWS);
                variances[i][block] += (x - true_means[i]) * (x - true_means[i]) / f32::from(DRAWS);
            }
        }
    }
    Ok(agrees("offset mean", means[0], true_means[0])
        & agrees("offset variance", variances[0], true_variances[0])
        & agrees("gain mean", means[1], true_means[1])
        & agrees("gain variance", variances[1], true_variances[1]))
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let good = calibrate().inspect_err(|error| hprintln!("{}", error)) == Ok(true);
    ulmc_cortex_m::exit(good)
}
