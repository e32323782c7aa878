//! Tuned chains, one in each lane.

use crate::error::{Error, length};
use crate::exact::kernel::Counts;
use crate::lanes::register::Register;
use crate::potential::gradient::Potential;
use crate::random::generator::Generator;
use crate::random::noise::{BATCH_CHUNK, Noise, scratch};
use crate::real::Real;
use crate::simd::{Simd, Vector};
use crate::tuned::constants::{Constants, Tuned};
use crate::tuned::kernel::{Chains, Kernel};
use crate::tuned::moments::Moments;
use crate::tuned::view::{Frame, View};

/// One chain in each lane of `S`, on the caller's buffer, that moves as a desktop's tuning says. With
/// [`Scalar`](crate::Scalar) it is a single chain.
///
/// The potential is written on the parameters' own scales, as it was for tuning, and its data may change between
/// calls.
///
/// ```
/// use ulmc_core::{ChaCha8, Error, Kernel, Potential, Scalar, Tuned, TunedBatch};
///
/// fn first_mean(
///     tuning: &Tuned<f32, impl Kernel>,
///     model: &impl Potential<Scalar = f32>,
///     buffer: &mut [f32], // of `tuning.buffer_length()`, which is a constant
/// ) -> Result<f32, Error> {
///     let mut chain = TunedBatch::new(tuning, ChaCha8::new(Scalar, 1, 0), buffer)?;
///     chain.warm_up(model)?;
///     Ok(chain.sample(model, 1000)?.mean()[0])
/// }
/// ```
#[derive(Debug)]
pub struct TunedBatch<'a, T: Real, S: Simd, G, K: Kernel> {
    constants: &'a Constants<T>,
    ready: K::Ready<T>,
    generator: G,
    chains: Chains<'a, Vector<T, S>>,
    frame: Frame<'a, T, S>,
    moments: Moments<'a, Vector<T, S>>,
    spare: Option<Vector<T, S>>,
    normals: [Vector<T, S>; scratch(BATCH_CHUNK)],
    words: [S::Words; 2 * BATCH_CHUNK],
}

impl<'a, T: Real, S: Simd, G: Generator<S>, K: Kernel> TunedBatch<'a, T, S, G, K> {
    /// Starts the chains at the tuning's points. What the buffer holds does not matter.
    ///
    /// # Errors
    /// If the buffer does not have the tuning's [`buffer_length`](Tuned::buffer_length).
    #[inline]
    pub fn new(
        tuned: &'a Tuned<T, K>,
        generator: G,
        buffer: &'a mut [Vector<T, S>],
    ) -> Result<Self, Error> {
        length("the buffer", buffer.len(), tuned.buffer_length())?;
        let (constants, dim) = (&tuned.constants, tuned.dim());
        let (simd, first) = (generator.simd(), generator.first_chain());
        let zero = simd.splat(T::default());
        buffer.fill(zero);
        let (state, rest) = buffer.split_at_mut(tuned.state_length());
        let (scratch, sums) = rest.split_at_mut(tuned.view_length());

        let starts = (constants.starts.len() / dim) as u32;
        for lane in 0..S::LANES {
            let start = (first as u32).wrapping_add(lane as u32) % starts;
            let point = &constants.starts[start as usize * dim..][..dim];
            for (vector, &z) in state.iter_mut().zip(point) {
                vector.write_lane(lane, z);
            }
        }
        let mut frame = Frame::new(simd, &constants.transform, scratch);
        frame.set_natural(&state[..dim]);
        let dynamics = [constants.step_size, constants.friction, constants.alpha];
        Ok(Self {
            constants,
            ready: tuned.kernel.ready(dynamics)?,
            generator,
            chains: Chains {
                state,
                first,
                done: 0,
                counts: Counts::default(),
            },
            frame,
            moments: Moments::new(sums),
            spare: None,
            normals: [zero; _],
            words: [simd.words(0); _],
        })
    }

    /// Takes the tuning's warm-up from where the chains are, and forgets the draws and counts so far. Call it first,
    /// and again when the potential's data have changed.
    ///
    /// # Errors
    /// As for [`sample`](Self::sample).
    pub fn warm_up<P: Potential<Scalar = T>>(&mut self, potential: &P) -> Result<(), Error> {
        self.travel(potential, self.constants.warmup, 1)?;
        self.moments
            .clear(self.generator.simd().splat(T::default()));
        self.chains.counts = Counts::default();
        Ok(())
    }

    /// Takes more draws, and returns the means and sds of all since the last warm-up.
    ///
    /// # Errors
    /// If `draws` is 0, or the potential has another dimension. For the exact kernel, if the potential gives no value,
    /// or it is not finite where a chain is; the chains then stay there. For a scheme, if a chain blows up; the batch is
    /// then of no more use.
    pub fn sample<P: Potential<Scalar = T>>(
        &mut self,
        potential: &P,
        draws: u32,
    ) -> Result<&Moments<'a, Vector<T, S>>, Error> {
        if draws == 0 {
            return Err(Error::parameter("the number of draws", 0.0, "at least 1"));
        }
        self.travel(potential, self.constants.thin, draws)?;
        self.moments.settle();
        Ok(&self.moments)
    }

    /// Takes `draws` draws, `steps` apart.
    #[inline(never)]
    fn travel<P: Potential<Scalar = T>>(
        &mut self,
        potential: &P,
        steps: u64,
        draws: u32,
    ) -> Result<(), Error> {
        let (simd, dim) = (self.generator.simd(), self.frame.natural.len());
        length("the potential's point", potential.dim(), dim)?;
        let view = &mut View {
            frame: &mut self.frame,
            potential,
            steepest: self.constants.steepest,
            lacks_value: false,
        };
        let met = K::meet(simd, &self.ready, &mut self.chains, view);
        if view.lacks_value {
            return Err(Error::NoValue);
        }
        met?;
        let noise = &mut Noise::new(
            simd,
            &mut self.generator,
            &mut self.spare,
            &mut self.normals,
            &mut self.words,
        );
        for _ in 0..draws {
            K::take(&self.ready, &mut self.chains, noise, view, steps)?;
            view.frame.set_natural(&self.chains.state[..dim]);
            simd.enter(
                #[inline(always)]
                || self.moments.add(view.frame.natural),
            );
        }
        Ok(())
    }

    /// The last draw, on the parameters' own scales: one vector for each coordinate.
    pub fn position(&self) -> &[Vector<T, S>] {
        self.frame.natural
    }

    /// The exact kernel's accepted trajectories since the last warm-up, over all the lanes; 0 for a scheme.
    pub fn accepted(&self) -> u64 {
        self.chains.counts.accepted
    }

    /// The same for those that diverged. Many mean that the data have moved too far from those that were tuned on.
    pub fn divergences(&self) -> u64 {
        self.chains.counts.divergences
    }
}
