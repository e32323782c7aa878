//! All the chains in lockstep, so that a step needs one call into JavaScript and not one a vector.

use crate::options::{Fallible, failure};
use ulmc_std::ulmc_core::internal::{
    Coefficients, Isa as _, Noise, Register, State, coefficients, correct, first_blown, predict,
    resume_chacha,
};
use ulmc_std::{ChaCha8, Integrator, Midpoint, Simd, Vector};

#[cfg(all(target_family = "wasm", not(target_feature = "simd128")))]
use ulmc_std::Scalar as Isa;
#[cfg(any(not(target_family = "wasm"), target_feature = "simd128"))]
use ulmc_std::Wide as Isa;

pub type Lane = Vector<f32, Isa>;

/// The quarters of a batch's buffer.
pub const POSITION: usize = 0;
pub const VELOCITY: usize = 1;
const MIDPOINT: usize = 2;
pub const GRADIENT: usize = 3;

/// The largest array, in bytes: several must fit in wasm's 4 GiB.
const LARGEST: f64 = 5e8;

/// An array of `length` copies of `value`, or an error that says to ask for fewer of `what`.
pub fn reserve<T: Clone>(length: f64, value: T, what: &str) -> Fallible<Vec<T>> {
    let (bytes, mut values) = (length * size_of::<T>() as f64, Vec::new());
    if bytes > LARGEST || values.try_reserve_exact(length as usize).is_err() {
        let (needed, most) = ((bytes / 1e6) as u64, (LARGEST / 1e6) as u64);
        return Err(failure(format_args!(
            "this needs an array of {needed} MB, and at most {most} MB fit: give fewer {what}"
        )));
    }
    values.resize(length as usize, value);
    Ok(values)
}

#[derive(Clone)]
struct Batch {
    generator: ChaCha8<Isa>,
    spare: Option<Lane>,
    /// This step's, for a random τ.
    coefficients: Option<Coefficients<Lane>>,
}

pub struct Chains {
    dim: usize,
    count: usize,
    first: u64,
    steps: u64,
    batches: Vec<Batch>,
    /// Four quarters for each batch.
    buffer: Vec<Lane>,
}

impl Chains {
    pub fn new(
        dim: u64,
        count: u64,
        seed: u64,
        first: u64,
        start: Option<&[f64]>,
    ) -> Fallible<Self> {
        let batches = count.div_ceil(Isa::LANES as u64) as f64;
        let buffer = reserve(
            4.0 * batches * dim as f64,
            Isa.splat(0.0f32),
            "chains or coordinates",
        )?;
        let mut batches = reserve(
            batches,
            Batch {
                generator: ChaCha8::new(Isa, seed, first),
                spare: None,
                coefficients: None,
            },
            "chains",
        )?;
        let (dim, count) = (dim as usize, count as usize);
        for (batch, start) in batches.iter_mut().zip((0..).step_by(Isa::LANES)) {
            batch.generator = resume_chacha(Isa, seed, first + start as u64, count - start, 0);
        }
        let mut chains = Self {
            dim,
            count,
            first,
            steps: 0,
            batches,
            buffer,
        };
        match start {
            Some(start) if start.len() == dim || start.len() == dim * count => {
                chains.write(
                    POSITION,
                    &start.iter().map(|&x| x as f32).collect::<Vec<_>>(),
                );
            }
            Some(start) => {
                return Err(failure(format_args!(
                    "start has length {}: give {dim} numbers, or {dim} for each chain",
                    start.len()
                )));
            }
            None => {}
        }
        Ok(chains)
    }

    pub fn try_clone(&self) -> Fallible<Self> {
        let mut buffer = reserve(
            self.buffer.len() as f64,
            self.buffer[0],
            "chains or coordinates",
        )?;
        let mut batches = reserve(self.batches.len() as f64, self.batches[0].clone(), "chains")?;
        buffer.copy_from_slice(&self.buffer);
        batches.clone_from_slice(&self.batches);
        Ok(Self {
            batches,
            buffer,
            ..*self
        })
    }

    pub fn dim(&self) -> usize {
        self.dim
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Copies one part of each chain's state to rows that start `stride` apart.
    pub fn read(&self, part: usize, rows: &mut [f32], stride: usize) {
        for chain in 0..self.count {
            let vectors = &self.buffer[(4 * (chain / Isa::LANES) + part) * self.dim..][..self.dim];
            rows[chain * stride..]
                .iter_mut()
                .zip(vectors)
                .for_each(|(value, vector)| *value = vector.read_lane(chain % Isa::LANES));
        }
    }

    /// Sets one part of each chain's state. Lanes past the last row repeat it.
    pub fn write(&mut self, part: usize, rows: &[f32]) {
        for chain in 0..self.batches.len() * Isa::LANES {
            let row = &rows[(chain * self.dim).min(rows.len() - self.dim)..];
            let vectors =
                &mut self.buffer[(4 * (chain / Isa::LANES) + part) * self.dim..][..self.dim];
            vectors
                .iter_mut()
                .zip(row)
                .for_each(|(vector, &value)| vector.write_lane(chain % Isa::LANES, value));
        }
    }

    pub fn evaluate(&mut self, part: usize, gradient: impl Fn(&[Lane], &mut [Lane])) {
        for buffer in self.buffer.chunks_mut(4 * self.dim) {
            let (points, result) = buffer.split_at_mut(GRADIENT * self.dim);
            gradient(&points[part * self.dim..][..self.dim], result);
        }
    }

    /// `evaluate` writes the gradient at the given part of the buffer.
    pub fn advance(
        &mut self,
        integrator: &Integrator<f32>,
        evaluate: &mut dyn FnMut(&mut Self, usize) -> Fallible<()>,
        steps: u64,
    ) -> Fallible<()> {
        let (scheme, zero) = (integrator.scheme(), Isa.splat(0.0f32));
        let (fixed, normals, words) = (
            coefficients(Isa, integrator, zero),
            &mut [zero; 97],
            &mut [Isa.words(0); 96],
        );
        for _ in 0..steps {
            if scheme.has_predictor_gradient() {
                evaluate(self, POSITION)?;
            }
            for (batch, buffer) in self
                .batches
                .iter_mut()
                .zip(self.buffer.chunks_mut(4 * self.dim))
            {
                let mut noise = Noise::<f32, Isa, _>::new(
                    Isa,
                    &mut batch.generator,
                    &mut batch.spare,
                    normals,
                    words,
                );
                batch.coefficients = (scheme.midpoint() == Midpoint::Uniform)
                    .then(|| coefficients(Isa, integrator, noise.uniform()));
                let c = batch.coefficients.as_ref().unwrap_or(&fixed);
                predict(c, scheme, &mut noise, &mut State::split(buffer));
            }
            evaluate(self, MIDPOINT)?;
            self.steps += 1;
            for (index, (batch, buffer)) in self
                .batches
                .iter()
                .zip(self.buffer.chunks_mut(4 * self.dim))
                .enumerate()
            {
                if let Some(lane) = first_blown(correct(
                    batch.coefficients.as_ref().unwrap_or(&fixed),
                    &mut State::split(buffer),
                )) {
                    let (chain, step) =
                        (self.first + (index * Isa::LANES + lane) as u64, self.steps);
                    return Err(failure(format_args!(
                        "chain {chain} blew up at step {step} (an overflow, or a gradient that is NaN or was not written): \
                         use a smaller step, or check the gradient"
                    )));
                }
            }
        }
        Ok(())
    }
}
