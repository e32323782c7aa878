//! One trajectory, and its Metropolis test.
//!
//! A chain reads a number for its local limit if it has one, one for its step, one for the test, and then a Gaussian for each coordinate and step.
//! An odd Gaussian is dropped at the end.

use crate::error::Error;
use crate::exact::local::{Limit, Units, log_scale};
use crate::exact::trajectories::{Stride, Trajectories};
use crate::lanes::arithmetic::Lanes;
use crate::random::generator::Source;
use crate::random::noise::{Noise, Normals};
use crate::real::Real;
use crate::simd::{Simd, Vector};
use crate::step::first_blown;

/// A trajectory whose energy rises by more than this has diverged. It is Stan's limit.
pub const DIVERGENT: f64 = 1000.0;

/// A potential, as a trajectory asks for it.
pub trait Landscape<L> {
    /// ∇U.
    fn gradient(&mut self, x: &[L], gradient: &mut [L]);
    /// ∇U and then U.
    fn gradient_and_value(&mut self, x: &[L], out: &mut [L]);
}

/// A place is a position, the gradient there, U, and the logarithm of the local scale.
#[derive(Debug)]
#[expect(missing_docs, reason = "only `internal` exports it")]
pub struct Places<'a, L> {
    pub here: &'a mut [L],
    pub proposal: &'a mut [L],
    pub velocity: &'a mut [L],
    pub probe: &'a mut [L],
}

#[expect(missing_docs, reason = "only `internal` exports it")]
impl<'a, L> Places<'a, L> {
    /// Vectors for each coordinate.
    pub const ROWS: usize = 6;

    pub const fn length(dim: usize) -> usize {
        dim.saturating_mul(Self::ROWS).saturating_add(4)
    }

    #[inline(always)]
    pub fn split(buffer: &'a mut [L]) -> Self {
        let dim = buffer.len() / Self::ROWS;
        let place = 2 * dim + 2;
        let (here, rest) = buffer.split_at_mut(place);
        let (proposal, rest) = rest.split_at_mut(place);
        let (velocity, probe) = rest.split_at_mut(dim);
        Self {
            here,
            proposal,
            velocity,
            probe,
        }
    }

    #[inline(always)]
    pub fn dim(&self) -> usize {
        self.velocity.len()
    }

    /// Clears the local scale, and refuses chains whose position, gradient or U is not finite.
    #[inline(always)]
    pub(crate) fn begin<T: Real>(&mut self, first_chain: u64) -> Result<(), Error>
    where
        L: Lanes<T>,
    {
        let zero = self.here[0].constant(0.0);
        self.here[2 * self.dim() + 1] = zero;
        let health = self
            .here
            .iter()
            .fold(zero, |health, &value| health.taint(value, zero));
        first_blown(health).map_or(Ok(()), |lane| {
            Err(Error::Start {
                chain: first_chain.wrapping_add(lane as u64),
            })
        })
    }
}

/// How a trajectory went, in each lane.
#[derive(Debug, Clone, Copy)]
pub struct Verdict<L> {
    /// The rise of the energy; ∞ if that is not finite.
    pub error: L,
    /// 1 if the chain moved, and otherwise 0.
    pub moved: L,
    /// Its step, as a share of h or of its local limit.
    pub scale: L,
    /// That limit, as a share of h.
    pub limit: L,
}

/// How trajectories went, over all the lanes.
#[derive(Debug, Clone, Copy, Default)]
pub struct Counts {
    pub(crate) accepted: u64,
    pub(crate) divergences: u64,
}

impl Counts {
    #[inline(always)]
    pub(crate) fn add<T: Real, L: Lanes<T>>(&mut self, verdict: &Verdict<L>) {
        for lane in 0..L::WIDTH {
            self.accepted += u64::from(verdict.moved.read_lane(lane) > T::default());
            self.divergences += u64::from(verdict.error.read_lane(lane) > T::from_f64(DIVERGENT));
        }
    }
}

/// Everything between two gradients: the half kick that ends a step, the refresh, the half kick that begins
/// the next, and the drift. `ending` is the first of those kicks. Returns twice the kinetic energy that the
/// kicks took.
#[inline(always)]
fn between_gradients<T: Real, L: Lanes<T>>(
    stride: &Stride<L>,
    ending: L,
    normals: &mut impl Normals<L>,
    [x, v]: [&mut [L]; 2],
    g: &[L],
) -> L {
    let Stride {
        kick,
        drift,
        kept,
        noise,
        ..
    } = *stride;
    let (back, forth) = (-ending, -kick);
    let (mut ended, mut begun) = (kick.constant(0.0), kick.constant(0.0));
    let mut done = 0;
    while done < x.len() {
        let z = normals.take(x.len() - done);
        let now = done..done + z.len();
        let (x, v, g) = (&mut x[now.clone()], &mut v[now.clone()], &g[now]);
        for i in 0..z.len() {
            let arrived = back.mul_add(g[i], v[i]);
            let fresh = noise.mul_add(z[i], kept * arrived);
            let leaving = forth.mul_add(g[i], fresh);
            ended = g[i].mul_add(v[i] + arrived, ended);
            begun = g[i].mul_add(fresh + leaving, begun);
            v[i] = leaving;
            x[i] = drift.mul_add(leaving, x[i]);
        }
        done += z.len();
    }
    ending * ended + kick * begun
}

/// The same for the last half kick, whose velocity is not needed.
#[inline(always)]
fn last_kick<T: Real, L: Lanes<T>>(kick: L, v: &[L], g: &[L]) -> L {
    let mut taken = kick.constant(0.0);
    for (&v, &g) in v.iter().zip(g) {
        taken = g.mul_add((-kick).mul_add(g, v) + v, taken);
    }
    kick * taken
}

/// Sets the local scale of a place.
#[inline(never)]
fn measure<T: Real, S: Simd>(
    simd: S,
    place: &mut [Vector<T, S>],
    scratch: [&mut [Vector<T, S>]; 2],
    landscape: &mut impl Landscape<Vector<T, S>>,
) {
    let dim = scratch[0].len();
    place[2 * dim + 1] = simd.enter(
        #[inline(always)]
        || {
            log_scale(
                [&place[..dim], &place[dim..2 * dim]],
                scratch,
                #[inline(always)]
                |x, g| landscape.gradient(x, g),
            )
        },
    );
}

/// Readies chains whose gradient and U are known for their first trajectory.
pub fn prepare<T: Real, S: Simd>(
    simd: S,
    trajectories: &Trajectories<T>,
    places: &mut Places<'_, Vector<T, S>>,
    landscape: &mut impl Landscape<Vector<T, S>>,
) {
    if trajectories.is_local() {
        measure::<T, S>(
            simd,
            places.here,
            [places.probe, places.velocity],
            landscape,
        );
    }
}

/// A trajectory under way. Its methods are what comes between its gradients, in order.
#[derive(Debug)]
pub struct Flight<L> {
    limit: Option<Limit<L>>,
    /// Of the step, that the limit leaves.
    share: L,
    stride: Stride<L>,
    /// The next step's stride, and the half kick that ends the one before it.
    now: Stride<L>,
    ending: L,
    /// Twice the kinetic energy that the kicks have taken.
    taken: L,
    /// The largest rise of the energy that passes the test.
    allowed: L,
    units: Units<L>,
}

/// Begins a trajectory of so many steps. `places.here` must be finite, and stays so.
#[inline(always)]
pub fn take_off<T: Real, S: Simd>(
    trajectories: &Trajectories<T>,
    steps: u32,
    noise: &mut Noise<'_, T, S, impl Source<S>>,
    places: &mut Places<'_, Vector<T, S>>,
) -> Flight<Vector<T, S>> {
    let dim = places.dim();
    let (zero, one) = (places.here[0].constant(0.0), places.here[0].constant(1.0));
    let (mut limit, mut share) = (None, one);
    if trajectories.is_local() {
        let drawn = trajectories.limit(noise.uniform(), places.here[2 * dim + 1]);
        (limit, share) = (Some(drawn), drawn.log_share.exp());
    }
    let stride = trajectories.stride(noise.uniform(), share);
    let allowed = -noise.uniform().ln();
    places.proposal.copy_from_slice(places.here);
    places.velocity.fill(zero);
    noise.promise(steps.into(), dim);
    Flight {
        limit,
        share,
        stride,
        // The first step follows none, and its refresh is whole.
        now: Stride {
            kept: zero,
            noise: one,
            ..stride
        },
        ending: zero,
        taken: zero,
        allowed,
        units: Units::new(trajectories.calm, share),
    }
}

impl<L: Copy> Flight<L> {
    /// Moves the proposal. Its gradient is then due, and after the last step U too.
    #[inline(always)]
    pub fn step<T: Real>(&mut self, noise: &mut impl Normals<L>, places: &mut Places<'_, L>)
    where
        L: Lanes<T>,
    {
        let (x, slope) = places.proposal.split_at_mut(places.velocity.len());
        self.units.enter(x, slope);
        self.taken += between_gradients(&self.now, self.ending, noise, [x, places.velocity], slope);
        self.units.leave(x, slope);
        (self.now, self.ending) = (self.stride, self.stride.kick);
    }

    /// The last half kick. With a local limit, the proposal's local scale is then due.
    #[inline(always)]
    pub fn land<T: Real>(&mut self, places: &mut Places<'_, L>)
    where
        L: Lanes<T>,
    {
        let (x, slope) = places.proposal.split_at_mut(places.velocity.len());
        self.units.enter(x, slope);
        self.taken += last_kick(self.stride.kick, places.velocity, slope);
        self.units.leave(x, slope);
    }

    /// Accepts or rejects the proposal.
    #[inline(always)]
    pub fn judge<T: Real>(&self, places: &mut Places<'_, L>) -> Verdict<L>
    where
        L: Lanes<T>,
    {
        let (value, scale) = (2 * places.dim(), 2 * places.dim() + 1);
        let mut allowed = self.allowed;
        if let Some(limit) = self.limit {
            allowed += limit.surprise(places.here[scale]) - limit.surprise(places.proposal[scale]);
        }
        let error =
            (places.proposal[value] - places.here[value]) - self.taken * allowed.constant(0.5);
        let infinity = error.constant(f64::INFINITY);
        let error = error.abs().if_less(infinity, error, infinity);
        for (here, &proposed) in places.here.iter_mut().zip(&*places.proposal) {
            *here = error.if_less(allowed, proposed, *here);
        }
        Verdict {
            error,
            moved: error.if_less(allowed, error.constant(1.0), error.constant(0.0)),
            scale: self.stride.scale,
            limit: self.share,
        }
    }
}

/// Takes the trajectory with this number. `places.here` must be finite, and stays so.
#[inline(always)]
pub fn trajectory<T: Real, S: Simd>(
    trajectories: &Trajectories<T>,
    number: u64,
    noise: &mut Noise<'_, T, S, impl Source<S>>,
    places: &mut Places<'_, Vector<T, S>>,
    landscape: &mut impl Landscape<Vector<T, S>>,
) -> Verdict<Vector<T, S>> {
    let (dim, steps) = (places.dim(), trajectories.steps(number));
    let mut flight = take_off(trajectories, steps, noise, places);
    for steps_left in (0..steps).rev() {
        flight.step(noise, places);
        if steps_left > 0 {
            let (x, slope) = places.proposal.split_at_mut(dim);
            landscape.gradient(x, &mut slope[..dim]);
        }
    }
    let (x, slope) = places.proposal.split_at_mut(dim);
    landscape.gradient_and_value(x, &mut slope[..=dim]);
    flight.land(places);
    noise.drop_spare();
    if trajectories.is_local() {
        measure::<T, S>(
            noise.simd(),
            places.proposal,
            [places.probe, places.velocity],
            landscape,
        );
    }
    flight.judge(places)
}
