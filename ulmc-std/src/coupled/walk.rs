//! The inner loop of a coupling: each fine interval of the path goes to every level, and a level steps
//! once it has all of a step's.

use crate::coupled::level::Level;
use crate::coupled::path::{Path, Sums, Track};
use crate::coupled::projection::Term;
use crate::dispatch::calls::{Listed, StreamPosition};
use crate::dispatch::plain::filled;
use crate::engine::evaluator::{Evaluator, Kernel};
use crate::engine::lockstep::{Lockstep, Marcher, step_jointly};
use crate::engine::noise::NoiseScratch;
use crate::engine::rows::Rows;
use crate::error::Error;
use ulmc_core::internal::{Noise, Normals, Register, State, coefficients};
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

    fn run<T: Real, S: Listed>(self, evaluator: Evaluator<'_, T, S>) -> Self::Output {
        let simd = evaluator.simd();
        let mut party = Party::new(&self, evaluator)?;
        for (batch, paths) in self.paths.chunks_mut(S::LANES).enumerate() {
            let (mut source, mut spare) = (party.load(paths, self.stretch, batch), None);
            let Party {
                evaluator,
                walkers,
                scratch,
                modes,
                room,
            } = &mut party;
            let noise = &mut scratch.noise(&mut source, &mut spare);
            simd.enter(
                #[inline(always)]
                || {
                    for _ in 0..self.stretch.intervals {
                        draw(noise, modes);
                        for walker in &mut *walkers {
                            if walker.absorb(modes.as_chunks().0, noise) {
                                walker.add_remainder(room, noise);
                                let scheme = walker.level.dynamics.scheme;
                                walker.marcher(room, evaluator).step(scheme);
                                walker.end_step(self.centre, evaluator);
                            }
                        }
                    }
                },
            );
            party.store(paths);
        }
        Ok(())
    }
}

impl Kernel for Lockstep<Walk<'_>> {
    type Output = Result<(), Error>;

    fn run<T: Real, S: Listed>(self, evaluator: Evaluator<'_, T, S>) -> Self::Output {
        let Self(walk) = self;
        let mut rows = Rows::new(walk.paths.len(), evaluator.dim());
        let mut parties = Vec::new();
        for (batch, paths) in walk.paths.chunks(S::LANES).enumerate() {
            let mut party = Party::new(&walk, evaluator.sibling(paths.len()))?;
            let source = party.load(paths, walk.stretch, batch);
            parties.push((party, source, None));
        }
        let mut batches = Vec::new();
        for (
            Party {
                evaluator,
                walkers,
                scratch,
                modes,
                room,
            },
            source,
            spare,
        ) in &mut parties
        {
            batches.push((
                evaluator,
                walkers,
                scratch.noise(source, spare),
                modes,
                room,
            ));
        }
        evaluator.simd().enter(
            #[inline(always)]
            || {
                for _ in 0..walk.stretch.intervals {
                    for (_, _, noise, modes, _) in &mut batches {
                        draw(noise, modes);
                    }
                    for (number, level) in walk.levels.iter().enumerate() {
                        let mut marchers = Vec::new();
                        for (evaluator, walkers, noise, modes, room) in &mut batches {
                            let walker = &mut walkers[number];
                            if walker.absorb(modes.as_chunks().0, noise) {
                                walker.add_remainder(room, noise);
                                marchers.push(walker.marcher(room, evaluator));
                            }
                        }
                        if !marchers.is_empty() {
                            step_jointly(level.dynamics.scheme, &mut rows, &mut marchers);
                            for (evaluator, walkers, ..) in &mut batches {
                                walkers[number].end_step(walk.centre, evaluator);
                            }
                        }
                    }
                }
            },
        );
        drop(batches);
        for ((party, ..), paths) in parties.iter().zip(walk.paths.chunks_mut(S::LANES)) {
            party.store(paths);
        }
        Ok(())
    }
}

/// One batch of paths in lanes, at every level.
struct Party<'a, 'e, T: Real, S: Listed> {
    evaluator: Evaluator<'e, T, S>,
    walkers: Vec<Walker<'a, T, S>>,
    scratch: NoiseScratch<T, S>,
    /// Two values for each coordinate: the modes of an interval, and scratch.
    modes: Vec<Vector<T, S>>,
    room: Vec<Vector<T, S>>,
}

impl<'a, 'e, T: Real, S: Listed> Party<'a, 'e, T, S> {
    fn new(walk: &Walk<'a>, evaluator: Evaluator<'e, T, S>) -> Result<Self, Error> {
        let (simd, dim) = (evaluator.simd(), evaluator.dim());
        let modes = filled(simd.splat(T::default()), 2 * dim);
        let mut walkers = Vec::new();
        for (number, level) in walk.levels.iter().enumerate() {
            walkers.push(Walker::new(level, number, simd, dim, walk.centre.len())?);
        }
        Ok(Self {
            evaluator,
            walkers,
            scratch: NoiseScratch::new(simd, dim, 1),
            room: modes.clone(),
            modes,
        })
    }

    /// Takes the paths of the stretch's batch with this number, and returns the source of their noise.
    fn load(&mut self, paths: &[Path], stretch: Stretch, batch: usize) -> S::ChaCha {
        self.evaluator.begin(paths.len());
        for (level, walker) in self.walkers.iter_mut().enumerate() {
            // Lanes past the last path repeat it.
            (0..S::LANES).for_each(|lane| {
                walker.load(lane, &paths[lane.min(paths.len() - 1)].tracks[level])
            });
        }
        let position = StreamPosition {
            seed: stretch.seed,
            first_chain: stretch.first_chain + (batch * S::LANES) as u64,
            chains: paths.len(),
            words: stretch.segment << SEGMENT_BITS,
        };
        self.evaluator
            .simd()
            .chacha(self.evaluator.backend(), position)
    }

    fn store(&self, paths: &mut [Path]) {
        for (lane, path) in paths.iter_mut().enumerate() {
            for (walker, track) in self.walkers.iter().zip(&mut path.tracks) {
                walker.store(lane, track);
            }
        }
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
    number: usize,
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
    fn new(
        level: &'a Level,
        number: usize,
        simd: S,
        dim: usize,
        summed: usize,
    ) -> Result<Self, Error> {
        let zero = simd.splat(T::default());
        Ok(Self {
            level,
            number,
            integrator: level.dynamics.integrator()?,
            position: filled(zero, dim),
            velocity: filled(zero, dim),
            sums: filled(
                Sums {
                    first: zero,
                    second: zero,
                },
                summed,
            ),
            terms: filled(zero, level.dynamics.scheme.gaussians_per_step() * dim),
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
            draw(noise, &mut room[..self.position.len()]);
            let sd = self.remainder.sqrt();
            for ([_, _, mid], &z) in self.terms.as_chunks_mut().0.iter_mut().zip(&*room) {
                *mid = sd.mul_add(z, *mid);
            }
        }
    }

    /// What a step on the gathered noise takes. `room` has two values for each coordinate.
    #[inline(always)]
    fn marcher<'r, 'e>(
        &'r mut self,
        room: &'r mut [Vector<T, S>],
        evaluator: &'r mut Evaluator<'e, T, S>,
    ) -> Marcher<'r, 'e, T, S, &'r [Vector<T, S>]> {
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
        evaluator.level = self.number;
        let (y, g) = room.split_at_mut(self.position.len());
        Marcher {
            evaluator,
            coefficients: c,
            normals: &self.terms,
            state: State {
                x: &mut self.position,
                v: &mut self.velocity,
                y,
                g,
            },
        }
    }

    /// Clears the step's noise, and adds the new draw to the sums.
    #[inline(always)]
    fn end_step(&mut self, centre: &[f64], evaluator: &mut Evaluator<'_, T, S>) {
        let zero = self.tau.constant(0.0);
        self.terms.fill(zero);
        self.remainder = zero;
        self.index = 0;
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
