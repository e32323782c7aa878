//! The inner loop of a coupling: each fine interval of the path goes to every level, and a level steps
//! once it has all of a step's.

use crate::coupled::level::Level;
use crate::coupled::path::{Path, Sums, Track};
use crate::coupled::projection::Term;
use crate::dispatch::calls::{Listed, StreamPosition};
use crate::engine::evaluator::{Evaluator, Kernel};
use crate::engine::noise::NoiseScratch;
use crate::error::Error;
use ulmc_core::internal::{Noise, Normals, Register, State, coefficients, step};
use ulmc_core::{Family, Integrator, Lanes, Midpoint, Real, Vector};

/// Segments lie 2 to this power of words apart in a stream, which is more than any reads.
const SEGMENT_BITS: u32 = 44;

/// A piece of some consecutive Brownian paths.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stretch {
    pub seed: u64,
    pub first_chain: u64,
    /// Each segment has noise of its own.
    pub segment: u64,
    /// Fine intervals: a whole number of steps of every level.
    pub intervals: u64,
}

/// One thread's share of the paths.
pub(super) struct Walk<'a> {
    pub levels: &'a [Level],
    pub paths: &'a mut [Path],
    pub centre: &'a [f64],
    pub stretch: Stretch,
}

impl Kernel for Walk<'_> {
    type Output = Result<(), Error>;

    fn run<T: Real, S: Listed>(self, mut evaluator: Evaluator<'_, T, S>) -> Self::Output {
        let (simd, dim) = (evaluator.simd(), evaluator.dim());
        let zero = simd.splat(T::default());
        let mut scratch = NoiseScratch::new(simd, dim, 1);
        let mut modes = vec![zero; 2 * dim];
        let mut room = modes.clone();
        let mut walkers = Vec::new();
        for level in self.levels {
            walkers.push(Walker::<T, S>::new(level, simd, dim, self.centre.len())?);
        }

        let Stretch {
            seed,
            first_chain,
            segment,
            intervals,
        } = self.stretch;
        for (paths, first_chain) in self
            .paths
            .chunks_mut(S::LANES)
            .zip((first_chain..).step_by(S::LANES))
        {
            evaluator.chains = paths.len();
            let position = StreamPosition {
                seed,
                first_chain,
                chains: paths.len(),
                words: segment << SEGMENT_BITS,
            };
            let (mut source, mut spare) = (simd.chacha(evaluator.backend(), position), None);
            let noise = &mut scratch.noise(&mut source, &mut spare);
            for (level, walker) in walkers.iter_mut().enumerate() {
                // Lanes past the last path repeat it.
                (0..S::LANES).for_each(|lane| {
                    walker.load(lane, &paths[lane.min(paths.len() - 1)].tracks[level])
                });
            }
            simd.enter(
                #[inline(always)]
                || {
                    for _ in 0..intervals {
                        draw(noise, &mut modes);
                        for walker in &mut walkers {
                            if walker.absorb(modes.as_chunks().0, noise) {
                                walker.add_remainder(&mut room[..dim], noise);
                                walker.step(&mut room, &mut evaluator);
                                walker.add_to_sums(self.centre, &mut evaluator);
                            }
                        }
                    }
                },
            );
            for (lane, path) in paths.iter_mut().enumerate() {
                walkers
                    .iter()
                    .zip(&mut path.tracks)
                    .for_each(|(walker, track)| walker.store(lane, track));
            }
        }
        Ok(())
    }
}

type PathNoise<'a, T, S> = Noise<'a, T, S, <S as Listed>::ChaCha>;

#[inline(never)]
fn draw<T: Real, S: Listed>(noise: &mut PathNoise<'_, T, S>, out: &mut [Vector<T, S>]) {
    noise.simd().enter(
        #[inline(always)]
        || {
            let mut done = 0;
            while done < out.len() {
                let fresh = noise.take(out.len() - done);
                out[done..done + fresh.len()].copy_from_slice(fresh);
                done += fresh.len();
            }
        },
    );
}

/// A level's chains in lanes.
struct Walker<'a, T: Real, S: Listed> {
    level: &'a Level,
    integrator: Integrator<T>,
    position: Vec<Vector<T, S>>,
    velocity: Vec<Vector<T, S>>,
    sums: Vec<Sums<Vector<T, S>>>,
    /// For each coordinate, as much of (n_v, n_x, n_mid) as the scheme uses, so far in this step.
    terms: Vec<Vector<T, S>>,
    tau: Vector<T, S>,
    /// The variance of n_mid that the path's modes leave out, so far in this step.
    remainder: Vector<T, S>,
    /// Intervals done of this step.
    index: u64,
}

impl<'a, T: Real, S: Listed> Walker<'a, T, S> {
    #[inline(never)]
    fn new(level: &'a Level, simd: S, dim: usize, summed: usize) -> Result<Self, Error> {
        let zero = simd.splat(T::default());
        Ok(Self {
            level,
            integrator: level.dynamics.integrator()?,
            position: vec![zero; dim],
            velocity: vec![zero; dim],
            sums: vec![
                Sums {
                    first: zero,
                    second: zero
                };
                summed
            ],
            terms: vec![zero; level.dynamics.scheme.gaussians_per_step() * dim],
            tau: zero,
            remainder: zero,
            index: 0,
        })
    }

    #[inline(never)]
    fn load(&mut self, lane: usize, track: &Track) {
        for (i, (x, v)) in self.position.iter_mut().zip(&mut self.velocity).enumerate() {
            x.write_lane(lane, T::from_f64(track.chain.position[i]));
            v.write_lane(lane, T::from_f64(track.chain.velocity[i]));
        }
        for sums in &mut self.sums {
            sums.first.write_lane(lane, T::default());
            sums.second.write_lane(lane, T::default());
        }
    }

    #[inline(never)]
    fn store(&self, lane: usize, track: &mut Track) {
        for (i, (x, v)) in self.position.iter().zip(&self.velocity).enumerate() {
            track.chain.position[i] = x.read_lane(lane).to_f64();
            track.chain.velocity[i] = v.read_lane(lane).to_f64();
        }
        for (total, sums) in track.sums.iter_mut().zip(&self.sums) {
            total.first += sums.first.read_lane(lane).to_f64();
            total.second += sums.second.read_lane(lane).to_f64();
        }
    }

    /// Adds one fine interval of the path to this step's noise. Returns whether that completes it.
    #[inline(always)]
    fn absorb(&mut self, modes: &[[Vector<T, S>; 2]], noise: &mut PathNoise<'_, T, S>) -> bool {
        let (level, like) = (self.level, self.tau);
        let scheme = level.dynamics.scheme;
        let is_random = scheme.midpoint() == Midpoint::Uniform;
        if is_random && self.index == 0 {
            self.tau = noise.uniform();
        }
        let fixed = level.weights(self.index);
        let mut weights = [[like; 2]; 3];
        for (weights, fixed) in weights.iter_mut().zip(&fixed) {
            *weights = [like.constant(fixed.modes[0]), like.constant(fixed.modes[1])];
        }
        self.remainder += like.constant(fixed[2].remainder);
        match scheme.gaussians_per_step() {
            1 => add::<T, _, 1>(&mut self.terms, &weights, modes),
            2 => add::<T, _, 2>(&mut self.terms, &weights, modes),
            _ => {
                if is_random {
                    let reach = self.tau * like.constant(level.intervals as f64)
                        - like.constant(self.index as f64);
                    let mid = level.grid.project(scheme.family(), Term::Position, reach);
                    weights[2] = mid.modes;
                    self.remainder += mid.remainder;
                }
                add::<T, _, 3>(&mut self.terms, &weights, modes);
            }
        }
        self.index += 1;
        self.index == level.intervals
    }

    /// Gives the predictor's noise the variance that the path's modes leave out.
    #[inline(always)]
    fn add_remainder(&mut self, room: &mut [Vector<T, S>], noise: &mut PathNoise<'_, T, S>) {
        if self.level.has_remainder {
            draw(noise, room);
            let sd = self.remainder.sqrt();
            for ([_, _, mid], &z) in self.terms.as_chunks_mut().0.iter_mut().zip(&*room) {
                *mid = sd.mul_add(z, *mid);
            }
        }
    }

    /// Takes the step on the gathered noise. `room` has two values for each coordinate.
    #[inline(always)]
    fn step(&mut self, room: &mut [Vector<T, S>], evaluator: &mut Evaluator<'_, T, S>) {
        let scheme = self.level.dynamics.scheme;
        let (zero, one) = (self.tau.constant(0.0), self.tau.constant(1.0));
        // The noise terms are already correlated, so they stand in for the Gaussians.
        let mut c = coefficients(evaluator.simd(), &self.integrator, self.tau);
        c.v = one;
        c.x = match scheme.family() {
            Family::Baoab => [zero.constant(self.level.dynamics.step_size / 2.0), zero],
            _ => [zero, one],
        };
        c.mid = [zero, zero, one];
        let (y, g) = room.split_at_mut(self.position.len());
        let state = &mut State {
            x: &mut self.position,
            v: &mut self.velocity,
            y,
            g,
        };
        let gradient = &mut |z: &[_], g: &mut [_]| evaluator.gradient(z, g);
        step(&c, scheme, &mut &self.terms[..], state, gradient);
        self.terms.fill(zero);
        self.remainder = zero;
        self.index = 0;
    }

    #[inline(always)]
    fn add_to_sums(&mut self, centre: &[f64], evaluator: &mut Evaluator<'_, T, S>) {
        for ((sums, &x), &centre) in self
            .sums
            .iter_mut()
            .zip(evaluator.draw(&self.position))
            .zip(centre)
        {
            let offset = x - x.constant(centre);
            sums.first += offset;
            sums.second = offset.mul_add(offset, sums.second);
        }
    }
}

/// Adds each coordinate's two modes to its `TERMS` noise terms.
#[inline(always)]
fn add<T: Real, L: Lanes<T>, const TERMS: usize>(
    terms: &mut [L],
    weights: &[[L; 2]; 3],
    modes: &[[L; 2]],
) {
    for (terms, z) in terms.as_chunks_mut::<TERMS>().0.iter_mut().zip(modes) {
        for k in 0..TERMS {
            terms[k] = weights[k][1].mul_add(z[1], weights[k][0].mul_add(z[0], terms[k]));
        }
    }
}
