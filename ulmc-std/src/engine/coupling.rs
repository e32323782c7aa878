//! Several schemes and step sizes on one Brownian path, through the step that sampling uses.

use super::erasure::{Job, Listed, on_lanes};
use super::model::Evaluator;
use super::projection::{Grid, Weights};
use super::{Model, chunk, gather, precompiled, scatter};
use crate::workers::Workers;
use crate::{Error, Integrator, Lanes, Midpoint, Real, Scheme, Vector};
use ulmc_core::internal::{Noise, Normals, Source, State, step};

/// Intervals of a step whose weights are kept. The rest are recomputed, so memory has a bound.
const CACHED: u64 = 1024;

/// One scheme at one step size.
#[derive(Debug, Clone)]
struct Level<T> {
    integrator: Integrator<T>,
    /// Fine intervals in a step.
    intervals: u64,
    /// For each interval: the weights in n_v, n_x and, for a fixed τ, n_mid.
    cache: Vec<[Weights<f64>; 3]>,
}

/// Levels on a shared path. A chain's record holds, for each level in turn, its position, its
/// velocity, and the sums over its steps of the natural point minus `centre`, and of their squares.
#[derive(Debug, Clone)]
pub(crate) struct Coupling<'a, T: Real> {
    model: &'a Model<'a, T>,
    grid: Grid,
    levels: Vec<Level<T>>,
    seed: u64,
    /// Empty if no sums are wanted.
    pub centre: Vec<T>,
}

impl<T: Real> Level<T> {
    fn weights(&self, grid: &Grid, index: u64) -> [Weights<f64>; 3] {
        let (scheme, whole) = (self.integrator.scheme(), self.intervals as f64);
        let tau = if let Midpoint::Fixed(tau) = scheme.midpoint() { tau } else { 0.0 };
        [(1, whole), (0, whole), (0, tau * whole)]
            .map(|(which, end)| grid.project(scheme.family(), which, end - index as f64))
    }
}

impl<'a, T: Real> Coupling<'a, T> {
    /// The longest fine interval, times γ, on which two Gaussians describe the path well enough.
    pub const LONGEST: f64 = 0.5;

    /// Each level is a scheme and the fine intervals in its step.
    pub fn new(
        model: &'a Model<'a, T>,
        [interval, friction, alpha]: [f64; 3],
        levels: &[(Scheme, u64)],
        seed: u64,
    ) -> Result<Self, Error> {
        let grid = Grid { interval, friction, alpha };
        let level = |&(scheme, intervals): &(Scheme, u64)| {
            let integrator = Integrator::new(scheme, interval * intervals as f64, friction, alpha)?;
            let mut level = Level { integrator, intervals, cache: Vec::new() };
            level.cache = (0..intervals.min(CACHED)).map(|index| level.weights(&grid, index)).collect();
            Ok(level)
        };
        Ok(Self {
            model,
            grid,
            levels: levels.iter().map(level).collect::<Result<_, Error>>()?,
            seed,
            centre: Vec::new(),
        })
    }

    pub fn stride(&self) -> usize {
        4 * self.model.dim * self.levels.len()
    }

    /// Takes the chains in `records` through `intervals` fine intervals, which must be a whole
    /// number of steps of every level. Each `segment` has noise of its own. A chain that blows up
    /// carries on, and ends with values that are not finite.
    pub fn advance(
        &self,
        records: &mut [T],
        first_chain: u64,
        segment: u64,
        intervals: u64,
        workers: &Workers,
    ) {
        precompiled!(entry = dispatch(share: Share<'_, T>) -> ());
        let size = workers.share(records.len() / self.stride(), self.model.backend.lanes());
        let shares = records.chunks_mut(size * self.stride()).zip((first_chain..).step_by(size));
        workers.map(
            shares.map(|(records, first_chain)| Share {
                coupling: self,
                records,
                first_chain,
                segment,
                intervals,
            }),
            entry(),
        );
    }
}

struct Share<'a, T: Real> {
    coupling: &'a Coupling<'a, T>,
    records: &'a mut [T],
    first_chain: u64,
    segment: u64,
    intervals: u64,
}

fn dispatch<T: Real>(share: Share<'_, T>) {
    on_lanes(share.coupling.model.backend, share);
}

/// A level's chains in lanes.
struct Track<L> {
    /// As in a record.
    values: Vec<L>,
    /// For each coordinate, as much of (n_v, n_x, n_mid) as the scheme uses, so far in this step.
    noise: Vec<L>,
    tau: L,
    remainder: L,
    /// Intervals done of this step.
    index: u64,
}

#[inline(always)]
fn draw<T: Real, S: Listed>(noise: &mut Noise<'_, T, S, impl Source<S>>, out: &mut [Vector<T, S>]) {
    let mut done = 0;
    while done < out.len() {
        let fresh = noise.take(out.len() - done);
        out[done..done + fresh.len()].copy_from_slice(fresh);
        done += fresh.len();
    }
}

#[inline(always)]
fn add<T: Real, L: Lanes<T>, const TERMS: usize>(noise: &mut [L], weights: &[[L; 2]; 3], path: &[[L; 2]]) {
    for (terms, z) in noise.as_chunks_mut::<TERMS>().0.iter_mut().zip(path) {
        for k in 0..TERMS {
            terms[k] = weights[k][1].mul_add(z[1], weights[k][0].mul_add(z[0], terms[k]));
        }
    }
}

impl<L> Track<L> {
    /// Adds one fine interval of the path to this step's noise.
    #[inline(always)]
    fn absorb<T: Real>(&mut self, level: &Level<T>, grid: &Grid, path: &[[L; 2]])
    where
        L: Lanes<T>,
    {
        let (scheme, like) = (level.integrator.scheme(), self.tau);
        let fixed =
            level.cache.get(self.index as usize).copied().unwrap_or_else(|| level.weights(grid, self.index));
        let mut weights = [[like; 2]; 3];
        for (weights, fixed) in weights.iter_mut().zip(&fixed) {
            *weights = [like.constant(fixed.modes[0]), like.constant(fixed.modes[1])];
        }
        self.remainder += like.constant(fixed[2].remainder);
        match scheme.gaussians_per_step() {
            1 => add::<T, L, 1>(&mut self.noise, &weights, path),
            2 => add::<T, L, 2>(&mut self.noise, &weights, path),
            _ => {
                if scheme.midpoint() == Midpoint::Uniform {
                    let reach =
                        self.tau * like.constant(level.intervals as f64) - like.constant(self.index as f64);
                    let mid = grid.project(scheme.family(), 0, reach);
                    weights[2] = mid.modes;
                    self.remainder += mid.remainder;
                }
                add::<T, L, 3>(&mut self.noise, &weights, path);
            }
        }
        self.index += 1;
    }

    /// Takes the step on the gathered noise. `scratch` has two values for each coordinate.
    #[inline(always)]
    fn finish<T: Real>(
        &mut self,
        level: &Level<T>,
        scratch: &mut [L],
        gradient: &mut impl FnMut(&[L], &mut [L]),
    ) where
        L: Lanes<T>,
    {
        let (scheme, dim) = (level.integrator.scheme(), scratch.len() / 2);
        let (zero, one) = (self.tau.constant(0.0), self.tau.constant(1.0));
        // The noise terms are already correlated, so they stand in for the Gaussians.
        let mut c = level.integrator.coefficients(self.tau);
        (c.v, c.x, c.mid) = (one, [zero, one], [zero, zero, one]);
        let ((x, v), (y, g)) = (self.values[..2 * dim].split_at_mut(dim), scratch.split_at_mut(dim));
        let (gaussians, pulled) = (scheme.gaussians_per_step(), scheme.has_predictor_gradient());
        step(&c, gaussians, pulled, &mut &self.noise[..], &mut State { x, v, y, g }, gradient);
        self.noise.fill(zero);
        (self.remainder, self.index) = (zero, 0);
    }
}

impl<T: Real> Job for Share<'_, T> {
    type Output = ();

    fn run<S: Listed>(self, simd: S) {
        let Coupling { model, grid, levels, seed, centre } = self.coupling;
        let (dim, stride, zero) = (model.dim, self.coupling.stride(), simd.splat(T::default()));
        let (mut normals, mut words) =
            (vec![zero; 2 * chunk(S::LANES) + 1], vec![simd.words(0); 2 * chunk(S::LANES)]);
        let (mut path, mut scratch, mut evaluator) =
            (vec![zero; 2 * dim], vec![zero; 2 * dim], Evaluator::new(model, simd));
        let track = |level: &Level<T>| {
            let noise = vec![zero; level.integrator.scheme().gaussians_per_step() * dim];
            Track { values: vec![zero; 4 * dim], noise, tau: zero, remainder: zero, index: 0 }
        };
        let mut tracks: Vec<_> = levels.iter().map(track).collect();
        for (records, first) in
            self.records.chunks_mut(S::LANES * stride).zip((self.first_chain..).step_by(S::LANES))
        {
            evaluator.chains = records.len() / stride;
            let source = &mut simd.chacha(model.backend, *seed, first, evaluator.chains, self.segment << 44);
            let noise = &mut Noise::<T, S, _> {
                simd,
                source,
                spare: &mut None,
                normals: &mut normals,
                words: &mut words,
            };
            for (i, track) in tracks.iter_mut().enumerate() {
                gather(&mut track.values, records, stride, 4 * dim * i);
            }
            simd.enter(#[inline(always)] || {
                for _ in 0..self.intervals {
                    draw(noise, &mut path);
                    for (level, track) in levels.iter().zip(&mut tracks) {
                        let scheme = level.integrator.scheme();
                        if track.index == 0 && scheme.midpoint() == Midpoint::Uniform {
                            track.tau = noise.uniform();
                        }
                        track.absorb(level, grid, path.as_chunks().0);
                        if track.index < level.intervals {
                            continue;
                        }
                        let on_the_grid = matches!(scheme.midpoint(), Midpoint::Fixed(tau) if (tau * level.intervals as f64) % 1.0 == 0.0);
                        if scheme.gaussians_per_step() == 3 && !on_the_grid {
                            draw(noise, &mut scratch[..dim]);
                            let sd = track.remainder.sqrt();
                            for (terms, &z) in track.noise.as_chunks_mut::<3>().0.iter_mut().zip(&scratch) {
                                terms[2] = sd.mul_add(z, terms[2]);
                            }
                        }
                        track.finish(level, &mut scratch, &mut |z, g| evaluator.gradient(z, g));
                        let State { x, y: sums, g: squares, .. } = State::split(&mut track.values);
                        for (i, (&x, &centre)) in evaluator.natural(x).iter().zip(centre).enumerate() {
                            let offset = x - centre;
                            (sums[i], squares[i]) = (sums[i] + offset, offset.mul_add(offset, squares[i]));
                        }
                    }
                }
            });
            for (i, track) in tracks.iter().enumerate() {
                scatter(&track.values, records, stride, 4 * dim * i);
            }
        }
    }
}
