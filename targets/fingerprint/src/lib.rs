//! One hash of draws from every scheme, precision, generator and path, to compare between targets.

#![cfg_attr(not(target_family = "wasm"), no_std)]

use ulmc_core::{
    Backend, Batch, ChaCha8, ChaCha8Stream, Chain, Error, FastNoise, Generator, Integrator, Lanes,
    Mixture, Potential, Real, Scheme, Simd, StudentT, Task, Xoshiro,
};

const DIM: usize = 5;
const STEPS: u64 = 25;

/// FNV-1a, on whole numbers.
fn absorb<T: Real>(hash: &mut u64, value: T) {
    *hash = (*hash ^ value.to_f64().to_bits())
        .wrapping_mul(0x100_0000_01b3)
        .rotate_left(29);
}

fn in_batches<T: Real, S: Simd, G: Generator<S>>(
    hash: &mut u64,
    integrator: &Integrator<T>,
    generator: impl Fn(u64) -> G,
) -> Result<(), Error> {
    for generator in (0..16).step_by(S::LANES).map(generator) {
        let mut buffer = [generator.simd().splat(T::default()); 4 * DIM];
        let mut batch = Batch::new(generator, &mut buffer)?;
        batch.advance(integrator, &Mixture::new(DIM), STEPS)?;
        batch.advance(integrator, &StudentT::new(DIM), STEPS)?;
        for lane in 0..S::LANES {
            batch
                .position()
                .iter()
                .chain(batch.velocity())
                .filter_map(|vector| vector.lane(lane))
                .for_each(|value| absorb(hash, value));
        }
    }
    Ok(())
}

fn in_precision<T: Real, S: Simd>(hash: &mut u64, simd: S, backend: Backend) -> Result<(), Error> {
    // The second friction takes the coefficients past their series.
    for (&scheme, friction) in Scheme::ALL
        .iter()
        .flat_map(|scheme| [(scheme, 1.0), (scheme, 7.0)])
    {
        let integrator = Integrator::<T>::new(scheme, 0.25, friction, 1.0)?;
        in_batches(hash, &integrator, |first| ChaCha8::new(simd, 1, first))?;
        in_batches(hash, &integrator, |first| Xoshiro::new(simd, 1, first))?;
        in_batches(hash, &integrator, |first| FastNoise::new(simd, 1, first))?;
        let (mut x, mut v, mut scratch) = (
            [T::default(); DIM],
            [T::default(); DIM],
            [T::default(); 2 * DIM],
        );
        let mut chain = Chain::new(&mut x, &mut v, &mut scratch)?.with_backend(backend);
        chain.advance(
            &integrator,
            |x, g| Mixture::new(DIM).gradient(x, g),
            &mut ChaCha8Stream::new(1, 0),
            STEPS,
        )?;
        chain
            .position()
            .iter()
            .for_each(|&value| absorb(hash, value));
    }
    Ok(())
}

struct Hash(Backend);

impl Task for Hash {
    type Output = Result<u64, Error>;

    fn run<S: Simd>(self, simd: S) -> Self::Output {
        let mut hash = 0xcbf2_9ce4_8422_2325;
        in_precision::<f32, S>(&mut hash, simd, self.0)?;
        in_precision::<f64, S>(&mut hash, simd, self.0)?;
        Ok(hash)
    }
}

/// A line for each back end, the one that would be chosen first: its name and its hash.
pub struct Report;

impl core::fmt::Display for Report {
    fn fmt(&self, formatter: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        Backend::available().try_for_each(|backend| match backend.run(Hash(backend)) {
            Ok(hash) => writeln!(formatter, "{backend} {hash:016x}"),
            Err(error) => writeln!(formatter, "{backend} {error}"),
        })
    }
}

#[cfg(target_family = "wasm")]
#[wasm_bindgen::prelude::wasm_bindgen]
pub fn report() -> String {
    Report.to_string()
}
