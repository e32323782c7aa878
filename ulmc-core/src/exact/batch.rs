//! The exact kernel for many chains, one in each lane.

use crate::error::{Error, dimension, length};
use crate::exact::kernel::{Counts, Landscape, Places, prepare, trajectory};
use crate::exact::trajectories::Trajectories;
use crate::lanes::arithmetic::Lanes;
use crate::potential::gradient::Potential;
use crate::random::generator::Generator;
use crate::random::noise::{BATCH_CHUNK, Noise, scratch};
use crate::real::Real;
use crate::simd::{Simd, Vector};

/// One chain in each lane of `S`, on the caller's buffer, whose draws have no bias. With
/// [`Scalar`](crate::Scalar) it is a single chain.
///
/// ```
/// use ulmc_core::{ChaCha8, ExactBatch, Mixture, Simd, Trajectories, Wide};
///
/// let trajectories = Trajectories::new(0.5, 0.3, 4.0)?;
/// let mut buffer = [Wide.splat(0.0f32); 6 * 20 + 4];
/// let mut batch = ExactBatch::new(ChaCha8::new(Wide, 7, 0), &mut buffer)?;
/// batch.advance(&trajectories, &Mixture::<f32>::new(20), 100)?;
/// assert!(batch.accepted() > 0 && batch.divergences() == 0);
/// # Ok::<(), ulmc_core::Error>(())
/// ```
#[derive(Debug)]
pub struct ExactBatch<'a, T: Real, S: Simd, G> {
    generator: G,
    places: Places<'a, Vector<T, S>>,
    trajectories: u64,
    counts: Counts,
    normals: [Vector<T, S>; scratch(BATCH_CHUNK)],
    words: [S::Words; 2 * BATCH_CHUNK],
}

struct OnLanes<'a, S, P>(S, &'a P);

impl<S: Simd, P: Potential> Landscape<Vector<P::Scalar, S>> for OnLanes<'_, S, P> {
    #[inline(always)]
    fn gradient(&mut self, x: &[Vector<P::Scalar, S>], gradient: &mut [Vector<P::Scalar, S>]) {
        self.1.gradient_on(self.0, x, gradient);
    }

    #[inline(always)]
    fn gradient_and_value(&mut self, x: &[Vector<P::Scalar, S>], out: &mut [Vector<P::Scalar, S>]) {
        out[x.len()] = self
            .1
            .gradient_and_value_on(self.0, x, &mut out[..x.len()])
            .unwrap_or(x[0].constant(f64::NAN));
    }
}

impl<'a, T: Real, S: Simd, G: Generator<S>> ExactBatch<'a, T, S, G> {
    /// Takes a buffer of six vectors for each coordinate, and four more. It begins with the starting position,
    /// and the rest is scratch.
    ///
    /// # Errors
    /// If the buffer has no such length.
    pub fn new(generator: G, buffer: &'a mut [Vector<T, S>]) -> Result<Self, Error> {
        let dim = buffer.len() / Places::<T>::ROWS;
        dimension(dim)?;
        length("the buffer", buffer.len(), Places::<T>::length(dim))?;
        let simd = generator.simd();
        Ok(Self {
            generator,
            places: Places::split(buffer),
            trajectories: 0,
            counts: Counts::default(),
            normals: [simd.splat(T::default()); scratch(BATCH_CHUNK)],
            words: [simd.words(0); 2 * BATCH_CHUNK],
        })
    }

    /// Takes `count` trajectories, and allocates nothing. It first evaluates the potential where the chains
    /// are, so that may change between calls.
    ///
    /// # Errors
    /// If the potential has another dimension or gives no value, or if it or its gradient is not finite where
    /// a chain is.
    pub fn advance<P: Potential<Scalar = T>>(
        &mut self,
        trajectories: &Trajectories<T>,
        potential: &P,
        count: u64,
    ) -> Result<(), Error> {
        self.evaluate(potential)?;
        let simd = self.generator.simd();
        let mut spare = None;
        let mut noise = Noise::new(
            simd,
            &mut self.generator,
            &mut spare,
            &mut self.normals,
            &mut self.words,
        );
        let landscape = &mut OnLanes(simd, potential);
        prepare(simd, trajectories, &mut self.places, landscape);
        for _ in 0..count {
            let verdict = simd.enter(
                #[inline(always)]
                || {
                    trajectory(
                        trajectories,
                        self.trajectories,
                        &mut noise,
                        &mut self.places,
                        landscape,
                    )
                },
            );
            self.trajectories += 1;
            self.counts.add(&verdict);
        }
        Ok(())
    }

    /// Finds the gradient and U where the chains are.
    fn evaluate<P: Potential<Scalar = T>>(&mut self, potential: &P) -> Result<(), Error> {
        let (simd, dim) = (self.generator.simd(), self.places.dim());
        length(
            "the buffer",
            Places::<T>::length(dim),
            Places::<T>::length(potential.dim()),
        )?;
        let (x, slope) = self.places.here.split_at_mut(dim);
        potential.gradient_on(simd, x, &mut slope[..dim]);
        slope[dim] = potential
            .potential_value_on(simd, x)
            .ok_or(Error::NoValue)?;
        self.places.begin(self.generator.first_chain())
    }

    /// The positions: one vector for each coordinate.
    pub fn position(&self) -> &[Vector<T, S>] {
        &self.places.here[..self.places.dim()]
    }

    /// Trajectories that each chain has taken.
    pub fn trajectories(&self) -> u64 {
        self.trajectories
    }

    /// How many were accepted, over all the lanes.
    pub fn accepted(&self) -> u64 {
        self.counts.accepted
    }

    /// How many diverged, over all the lanes: their energy rose by over 1,000, or was not finite.
    pub fn divergences(&self) -> u64 {
        self.counts.divergences
    }
}
