//! The two ways in which tuned chains move. A program links only the one that its tuning names.

use crate::error::Error;
use crate::exact::kernel::{Counts, Landscape, Places, prepare, trajectory};
use crate::exact::settings::Exact;
use crate::exact::trajectories::Trajectories;
use crate::integrator::Integrator;
use crate::random::generator::Source;
use crate::random::noise::Noise;
use crate::real::Real;
use crate::rows::Row;
use crate::simd::{Simd, Vector};
use crate::step::{State, advance};
use core::fmt::Debug;

/// How a [`Tuned`](crate::Tuned) moves its chains: a scheme from [`rows`](crate::rows), or the [`ExactKernel`]. The
/// trait is sealed.
pub trait Kernel: Moves {}

impl<K: Moves> Kernel for K {}

/// The [`Kernel`] of a tuning for exact draws.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ExactKernel(Exact);

/// The exact kernel with these settings.
pub const fn exact(settings: Exact) -> ExactKernel {
    ExactKernel(settings)
}

/// A batch's chains, as a kernel takes them.
#[derive(Debug)]
pub struct Chains<'a, L> {
    /// It begins with their position.
    pub(super) state: &'a mut [L],
    pub(super) first: u64,
    /// Steps, or trajectories, so far.
    pub(super) done: u64,
    pub(super) counts: Counts,
}

/// The seal of [`Kernel`].
pub trait Moves: Copy + Debug {
    /// Its state has so many vectors for each coordinate, and so many more.
    const ROWS: usize;
    const EXTRA: usize;

    /// It with its coefficients worked out.
    type Ready<T: Real>: Debug;

    /// Takes h, γ and α.
    fn ready<T: Real>(self, dynamics: [f64; 3]) -> Result<Self::Ready<T>, Error>;

    /// Readies chains for a potential that may have changed since they last moved.
    fn meet<T: Real, S: Simd>(
        _simd: S,
        _ready: &Self::Ready<T>,
        _chains: &mut Chains<'_, Vector<T, S>>,
        _landscape: &mut impl Landscape<Vector<T, S>>,
    ) -> Result<(), Error> {
        Ok(())
    }

    /// Takes so many steps, or trajectories.
    fn take<T: Real, S: Simd>(
        ready: &Self::Ready<T>,
        chains: &mut Chains<'_, Vector<T, S>>,
        noise: &mut Noise<'_, T, S, impl Source<S>>,
        landscape: &mut impl Landscape<Vector<T, S>>,
        count: u64,
    ) -> Result<(), Error>;
}

impl<R: Row> Moves for R {
    const ROWS: usize = 4;
    const EXTRA: usize = 0;

    type Ready<T: Real> = Integrator<T, R>;

    fn ready<T: Real>(self, [step, friction, alpha]: [f64; 3]) -> Result<Self::Ready<T>, Error> {
        Integrator::new(self, step, friction, alpha)
    }

    fn take<T: Real, S: Simd>(
        integrator: &Self::Ready<T>,
        chains: &mut Chains<'_, Vector<T, S>>,
        noise: &mut Noise<'_, T, S, impl Source<S>>,
        landscape: &mut impl Landscape<Vector<T, S>>,
        count: u64,
    ) -> Result<(), Error> {
        let state = &mut State::split(chains.state);
        let gradient = &mut |z: &[_], g: &mut [_]| landscape.gradient(z, g);
        let outcome = advance(integrator, noise, state, gradient, count);
        chains.done += outcome.map_or_else(|(step, _)| step, |()| count);
        outcome.map_err(|(_, lane)| Error::BlowUp {
            chain: chains.first.wrapping_add(lane as u64),
            step: chains.done,
        })
    }
}

impl Moves for ExactKernel {
    const ROWS: usize = Places::<u8>::ROWS;
    const EXTRA: usize = Places::<u8>::length(0);

    type Ready<T: Real> = Trajectories<T>;

    fn ready<T: Real>(self, [step, friction, alpha]: [f64; 3]) -> Result<Self::Ready<T>, Error> {
        self.0.trajectories(step, friction, alpha)
    }

    fn meet<T: Real, S: Simd>(
        simd: S,
        trajectories: &Self::Ready<T>,
        chains: &mut Chains<'_, Vector<T, S>>,
        landscape: &mut impl Landscape<Vector<T, S>>,
    ) -> Result<(), Error> {
        let mut places = Places::split(chains.state);
        let dim = places.dim();
        let (z, slope) = places.here.split_at_mut(dim);
        landscape.gradient_and_value(z, &mut slope[..=dim]);
        places.begin(chains.first)?;
        prepare(simd, trajectories, &mut places, landscape);
        Ok(())
    }

    fn take<T: Real, S: Simd>(
        trajectories: &Self::Ready<T>,
        chains: &mut Chains<'_, Vector<T, S>>,
        noise: &mut Noise<'_, T, S, impl Source<S>>,
        landscape: &mut impl Landscape<Vector<T, S>>,
        count: u64,
    ) -> Result<(), Error> {
        let places = &mut Places::split(chains.state);
        for _ in 0..count {
            let verdict = noise.simd().enter(
                #[inline(always)]
                || trajectory(trajectories, chains.done, noise, places, landscape),
            );
            chains.done += 1;
            chains.counts.add(&verdict);
        }
        Ok(())
    }
}
