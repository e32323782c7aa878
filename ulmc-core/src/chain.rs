//! One chain on plain slices.

use crate::backend::{Backend, Task};
use crate::error::{Error, dimension, length};
use crate::integrator::Integrator;
use crate::isa::one_lane::OneLane;
use crate::lanes::register::Register;
use crate::random::generator::Source;
use crate::random::noise::{Noise, ONE_LANE_CHUNK, chunk, scratch};
use crate::real::Real;
use crate::rows::Row;
use crate::simd::Simd;
use crate::step::{State, advance};
use rand_core::Rng;

/// Gaussians drawn at a time.
const CHUNK: usize = chunk(ONE_LANE_CHUNK);
const NORMALS: usize = scratch(CHUNK);

/// One chain on the caller's slices, with a plain closure and any `rand_core` generator.
///
/// With the [`ChaCha8Stream`](crate::ChaCha8Stream) of chain c it gives the draws of chain c of a
/// [`Batch`](crate::Batch).
///
/// ```
/// use rand_chacha::{ChaCha8Rng, rand_core::SeedableRng};
/// use ulmc_core::{Chain, Integrator, Scheme};
///
/// let integrator = Integrator::new(Scheme::LC_UBU, 0.1, 1.0, 1.0)?;
/// let (mut x, mut v, mut scratch) = ([0.0f64; 3], [0.0; 3], [0.0; 6]);
/// let mut chain = Chain::new(&mut x, &mut v, &mut scratch)?;
/// let mut rng = ChaCha8Rng::seed_from_u64(1);
/// chain.advance(&integrator, |x, gradient| gradient.copy_from_slice(x), &mut rng, 100)?;
/// println!("{:?}", chain.position());
/// # Ok::<(), ulmc_core::Error>(())
/// ```
#[derive(Debug)]
pub struct Chain<'a, T> {
    backend: Backend,
    state: State<'a, T>,
    steps: u64,
    spare: Option<T>,
    normals: Aligned<[T; NORMALS]>,
    words: Aligned<[u32; 2 * CHUNK]>,
}

/// A vector that straddles two cache lines takes several times as long to store.
#[derive(Debug)]
#[cfg_attr(not(target_os = "none"), repr(align(64)))]
struct Aligned<A>(A);

impl<'a, T: Real> Chain<'a, T> {
    /// Starts from `position` and `velocity`. `scratch` is twice as long as they are.
    ///
    /// # Errors
    /// If the position is empty, or a length does not match it.
    pub fn new(
        position: &'a mut [T],
        velocity: &'a mut [T],
        scratch: &'a mut [T],
    ) -> Result<Self, Error> {
        dimension(position.len())?;
        length("the velocity", velocity.len(), position.len())?;
        length("the scratch buffer", scratch.len(), 2 * position.len())?;
        let (y, g) = scratch.split_at_mut(position.len());
        Ok(Self {
            backend: Backend::best(),
            state: State {
                x: position,
                v: velocity,
                y,
                g,
            },
            steps: 0,
            spare: None,
            normals: Aligned([T::default(); NORMALS]),
            words: Aligned([0; 2 * CHUNK]),
        })
    }

    /// Uses this instruction set in place of the fastest.
    #[must_use]
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Takes `steps` steps, and allocates nothing. `gradient` writes ∇U(x) to its second argument.
    ///
    /// # Errors
    /// If the chain blows up. It stops after that step.
    pub fn advance<G: Rng + ?Sized>(
        &mut self,
        integrator: &Integrator<T, impl Row>,
        gradient: impl FnMut(&[T], &mut [T]),
        rng: &mut G,
        steps: u64,
    ) -> Result<(), Error> {
        let outcome = self.backend.run(Advance {
            chain: self,
            integrator,
            gradient,
            source: FromRng(rng),
            steps,
        });
        self.steps += outcome.map_or_else(|(step, _)| step, |()| steps);
        outcome.map_err(|_| Error::BlowUp {
            chain: 0,
            step: self.steps,
        })
    }

    /// The position.
    pub fn position(&self) -> &[T] {
        self.state.x
    }

    /// The position, to change.
    pub fn position_mut(&mut self) -> &mut [T] {
        self.state.x
    }

    /// The velocity.
    pub fn velocity(&self) -> &[T] {
        self.state.v
    }

    /// The velocity, to change.
    pub fn velocity_mut(&mut self) -> &mut [T] {
        self.state.v
    }

    /// Steps taken so far.
    pub fn steps(&self) -> u64 {
        self.steps
    }
}

struct FromRng<'a, G: ?Sized>(&'a mut G);

impl<S: Simd, G: Rng + ?Sized> Source<OneLane<S>> for FromRng<'_, G> {
    #[inline]
    fn fill(&mut self, words: &mut [u32]) {
        self.0.fill_bytes(bytemuck::cast_slice_mut(words));
        words
            .iter_mut()
            .for_each(|word| *word = u32::from_le(*word));
    }
}

struct Advance<'a, 'b, T, R, F, G: ?Sized> {
    chain: &'a mut Chain<'b, T>,
    integrator: &'a Integrator<T, R>,
    gradient: F,
    source: FromRng<'a, G>,
    steps: u64,
}

impl<T: Real, R: Row, F: FnMut(&[T], &mut [T]), G: Rng + ?Sized> Task
    for Advance<'_, '_, T, R, F, G>
{
    type Output = Result<(), (u64, usize)>;

    #[inline]
    fn run<S: Simd>(mut self, simd: S) -> Self::Output {
        let (
            simd,
            Chain {
                state,
                spare,
                normals: Aligned(normals),
                words: Aligned(words),
                ..
            },
        ) = (OneLane(simd), self.chain);
        let wrap = T::as_singles_mut::<S>;
        let mut state = State {
            x: wrap(state.x),
            v: wrap(state.v),
            y: wrap(state.y),
            g: wrap(state.g),
        };
        let mut held = spare.map(|value| simd.splat(value));
        let mut noise = Noise::new(simd, &mut self.source, &mut held, wrap(normals), words);
        let gradient = &mut |x: &[_], g: &mut [_]| {
            (self.gradient)(T::from_singles::<S>(x), T::from_singles_mut::<S>(g))
        };
        let outcome = advance(
            self.integrator,
            &mut noise,
            &mut state,
            gradient,
            self.steps,
        );
        *spare = held.map(|value| value.read_lane(0));
        outcome
    }
}
