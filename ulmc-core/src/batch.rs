//! Many chains, one in each lane.

use crate::error::{Error, dimension, length};
use crate::integrator::Integrator;
use crate::lanes::register::Register;
use crate::potential::gradient::Potential;
use crate::random::generator::Generator;
use crate::random::noise::{BATCH_CHUNK, Noise, scratch};
use crate::real::Real;
use crate::rows::Row;
use crate::simd::{Simd, Vector};
use crate::step::{State, advance};

/// One chain in each lane of `S`, on the caller's buffer.
///
/// ```
/// use ulmc_core::{Batch, ChaCha8, Integrator, Lanes, Mixture, Scheme, Simd, Wide};
///
/// let integrator = Integrator::new(Scheme::LC_UBU, 0.125, 1.0, 1.0)?;
/// let mut buffer = [Wide.splat(0.0f32); 4 * 20];
/// let mut batch = Batch::new(ChaCha8::new(Wide, 7, 0), &mut buffer)?;
/// batch.advance(&integrator, &Mixture::<f32>::new(20), 1000)?;
/// let first_coordinate_of_chain_2 = batch.position()[0].lane(2);
/// # assert!(first_coordinate_of_chain_2.is_some_and(|x: f32| x.abs() < 6.0));
/// # Ok::<(), ulmc_core::Error>(())
/// ```
#[derive(Debug)]
pub struct Batch<'a, T: Real, S: Simd, G> {
    generator: G,
    state: State<'a, Vector<T, S>>,
    steps: u64,
    spare: Option<Vector<T, S>>,
    normals: [Vector<T, S>; scratch(BATCH_CHUNK)],
    words: [S::Words; 2 * BATCH_CHUNK],
}

impl<'a, T: Real, S: Simd, G: Generator<S>> Batch<'a, T, S, G> {
    /// Takes a buffer of four vectors for each coordinate. Its first quarter is the starting
    /// position, its second the starting velocity, and the rest is scratch.
    ///
    /// # Errors
    /// If the buffer is empty, or its length is no multiple of 4.
    pub fn new(generator: G, buffer: &'a mut [Vector<T, S>]) -> Result<Self, Error> {
        length("the buffer", buffer.len(), buffer.len().next_multiple_of(4))?;
        dimension(buffer.len())?;
        let simd = generator.simd();
        Ok(Self {
            generator,
            state: State::split(buffer),
            steps: 0,
            spare: None,
            normals: [simd.splat(T::default()); scratch(BATCH_CHUNK)],
            words: [simd.words(0); 2 * BATCH_CHUNK],
        })
    }

    /// Takes `steps` steps, and allocates nothing.
    ///
    /// # Errors
    /// If the potential has another dimension. If a chain blows up, the batch stops after that
    /// step; the other lanes are as they would have been without it.
    pub fn advance<P: Potential<Scalar = T>>(
        &mut self,
        integrator: &Integrator<T, impl Row>,
        potential: &P,
        steps: u64,
    ) -> Result<(), Error> {
        length(
            "the buffer",
            4 * self.state.x.len(),
            potential.dim().saturating_mul(4),
        )?;
        let simd = self.generator.simd();
        let mut noise = Noise::new(
            simd,
            &mut self.generator,
            &mut self.spare,
            &mut self.normals,
            &mut self.words,
        );
        let gradient = &mut |x: &[_], g: &mut [_]| potential.gradient_on(simd, x, g);
        let outcome = advance(integrator, &mut noise, &mut self.state, gradient, steps);
        self.steps += outcome.map_or_else(|(step, _)| step, |()| steps);
        outcome.map_err(|(_, lane)| Error::BlowUp {
            chain: self.generator.first_chain().wrapping_add(lane as u64),
            step: self.steps,
        })
    }

    /// Moves the chain in one lane.
    ///
    /// # Errors
    /// If there is no such lane, or a slice has the wrong length.
    pub fn set_lane(&mut self, lane: usize, position: &[T], velocity: &[T]) -> Result<(), Error> {
        if lane >= S::LANES {
            return Err(Error::parameter(
                "the lane",
                lane as f64,
                "one below the number of lanes",
            ));
        }
        length("the position", position.len(), self.state.x.len())?;
        length("the velocity", velocity.len(), self.state.x.len())?;
        for (i, (&x, &v)) in position.iter().zip(velocity).enumerate() {
            self.state.x[i].write_lane(lane, x);
            self.state.v[i].write_lane(lane, v);
        }
        Ok(())
    }

    /// The positions: one vector for each coordinate.
    pub fn position(&self) -> &[Vector<T, S>] {
        self.state.x
    }

    /// The velocities: one vector for each coordinate.
    pub fn velocity(&self) -> &[Vector<T, S>] {
        self.state.v
    }

    /// Steps taken so far.
    pub fn steps(&self) -> u64 {
        self.steps
    }
}
