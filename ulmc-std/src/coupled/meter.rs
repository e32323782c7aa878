//! A running measurement of the bias, on pairs of chains at h and h/2.

use crate::coupled::bias::{Bias, Slowest};
use crate::coupled::coupling::Coupling;
use crate::coupled::extrapolation::{Extrapolated, Extrapolation, PairSums};
use crate::coupled::path::{Path, Sums, Track};
use crate::coupled::projection::Grid;
use crate::coupled::walk::Stretch;
use crate::engine::cloud::{Cloud, mean_and_scatter};
use crate::engine::effort::Effort;
use crate::engine::ensemble::{Chain, Ensemble, Motion};
use crate::engine::streams::Reserved;
use crate::error::{Error, invalid};
use crate::minibatch::size::Batching;
use crate::target::names::Names;
use crate::warning::ROUNDINGS;

/// Chains that tune, and pairs that measure the bias: four of the widest vectors, and enough for the
/// spread between them to be a steady standard error.
pub(crate) const CHAINS: usize = 64;

/// A pair takes one step at h and two at h/2.
pub(crate) const STEPS_OF_A_PAIR: u64 = 3;

/// Steps summed in the working precision before the sums move to f64.
const SEGMENT: u64 = 256;

/// Each attempt has 2 to this power of segments to itself, which is more than the largest budget uses.
const ATTEMPT_BITS: u32 = 14;

/// The largest γh. The fine grid, and so the cost, grows with it.
const MAX_DAMPING: f64 = 100.0;

/// Chains whose centre moves by this many of their sds are still travelling. At rest it moves by 0.2.
const TRAVEL: f64 = 1.5;

/// Values beyond this have blown up: their squares could not be summed.
const BLOWN: f64 = 1e100;

/// Sums beyond this have: they could not be squared.
const BLOWN_SUM: f64 = 1e150;

/// With fewer than one pair in this many left, there is no estimate.
const FEWEST_LEFT: usize = 4;

/// How long a measurement is, in steps.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Lengths {
    pub warmup: u64,
    /// Up to the first look.
    pub first: u64,
    /// About the most, in all.
    pub most: u64,
}

/// The two chains on a path.
#[derive(Clone, Copy)]
struct Pair<'a> {
    full: &'a Track,
    half: &'a Track,
}

impl<'a> Pair<'a> {
    fn of(path: &'a Path) -> Self {
        Self {
            full: &path.tracks[0],
            half: &path.tracks[1],
        }
    }

    fn tracks(self) -> [&'a Track; 2] {
        [self.full, self.half]
    }

    fn is_finite(self) -> bool {
        let chains = self.tracks().map(|track| &track.chain);
        chains
            .iter()
            .flat_map(|chain| chain.position.iter().chain(&chain.velocity))
            .all(|x| x.is_finite())
    }

    fn has_usable_sums(self, column: usize) -> bool {
        let is_usable = |sums: Sums| sums.first.abs() < BLOWN_SUM && sums.second.abs() < BLOWN_SUM;
        self.tracks()
            .iter()
            .all(|track| is_usable(track.sums[column]))
    }

    /// A derived quantity that is not finite is no fault of the step's.
    fn has_blown_up(self, names: &Names) -> bool {
        (0..self.full.chain.position.len())
            .any(|coordinate| !self.has_usable_sums(names.column_of(coordinate)))
    }
}

pub(crate) struct Meter<'a> {
    motion: Motion<'a>,
    coupling: Coupling<'a>,
    paths: Vec<Path>,
    seed: u64,
    /// The next segment of noise.
    segment: u64,
    /// The draw that the sums are measured from, which keeps their digits.
    centre: Vec<f64>,
    /// Steps in the sums.
    measured: u64,
    /// The positions when those steps began.
    origin: Cloud,
    /// Steps taken, measured or not.
    taken: u64,
}

impl<'a> Meter<'a> {
    /// Both chains of a pair start from a chain of `start`. Each `attempt` has noise of its own.
    pub fn new(motion: Motion<'a>, start: &Ensemble, attempt: u64) -> Result<Self, Error> {
        let Motion { density, dynamics } = motion;
        dynamics.check(density.precision())?;
        let damping = dynamics.friction * dynamics.step_size;
        if damping > MAX_DAMPING {
            return Err(invalid!(
                "friction × step size is {damping}: the bias check needs at most {MAX_DAMPING}"
            ));
        }
        let half = Grid::intervals_for(damping / 2.0) as u64;
        let interval = dynamics.step_size / (2 * half) as f64;
        let grid = Grid {
            interval,
            friction: dynamics.friction,
            alpha: dynamics.alpha,
        };
        let levels = [(dynamics.scheme, 2 * half), (dynamics.scheme, half)];
        let mut coupling = Coupling::new(density, grid, &levels)?;
        if let Some(Batching { rows, .. }) = dynamics.batch {
            // A batch's bias is as h over its rows. With twice the rows at h/2 it falls as that of a second-order scheme does.
            let growth = if dynamics.scheme.bias_order() == 1.0 {
                1
            } else {
                2
            };
            coupling.batches = vec![rows, growth * rows];
        }
        Ok(Self {
            motion,
            coupling,
            paths: start
                .chains()
                .map(|chain| Path::new(chain, levels.len()))
                .collect(),
            seed: start.streams.seed,
            segment: attempt << ATTEMPT_BITS,
            centre: Vec::new(),
            measured: 0,
            origin: Cloud::empty(density.dim()),
            taken: 0,
        })
    }

    /// Measures for twice as long each time until the chains have mixed and `enough` is satisfied.
    /// Steps in which the chains hardly moved count as warm-up. `None` if most pairs blow up.
    pub fn measure(
        &mut self,
        lengths: Lengths,
        effort: &mut Effort<'_>,
        enough: &dyn Fn(&Bias) -> bool,
    ) -> Result<Option<Bias>, Error> {
        self.run(lengths.warmup, effort)?;
        self.start_again();
        let mut steps = lengths.first;
        loop {
            let Some(bias) = self.measure_more(steps, effort)? else {
                return Ok(None);
            };
            steps = if bias.is_mixing() {
                self.measured
            } else {
                2 * self.measured
            };
            let can_judge = bias.has_mixed() || bias.blown > 0;
            if (can_judge && enough(&bias)) || self.taken + steps > lengths.most {
                return Ok(Some(bias));
            }
            if !bias.is_mixing() {
                self.start_again();
            }
        }
    }

    /// Adds `steps` to the measurement. `None` if most pairs have blown up.
    pub fn measure_more(
        &mut self,
        steps: u64,
        effort: &mut Effort<'_>,
    ) -> Result<Option<Bias>, Error> {
        self.run(steps, effort)?;
        Ok(self.estimate())
    }

    /// The chains at the full step.
    pub fn chains(&self) -> impl Iterator<Item = &Chain> {
        self.pairs().map(|pair| &pair.full.chain)
    }

    /// Where they are, without those that have blown up.
    pub fn positions(&self) -> Cloud {
        let mut positions = Cloud::empty(self.motion.density.dim());
        let all = self.chains().map(|chain| &chain.position);
        all.filter(|x| x.iter().all(|x| x.abs() < BLOWN))
            .for_each(|x| positions.push(x));
        positions
    }

    fn pairs(&self) -> impl Iterator<Item = Pair<'_>> {
        self.paths.iter().map(Pair::of)
    }

    /// Forgets what was measured, and centres the sums on a chain that is still finite.
    fn start_again(&mut self) {
        let sound = self
            .pairs()
            .find(|pair| pair.is_finite())
            .unwrap_or(Pair::of(&self.paths[0]));
        self.centre = self.motion.density.draw(&sound.full.chain.position);
        for track in self.paths.iter_mut().flat_map(|path| &mut path.tracks) {
            track.sums = vec![Sums::default(); self.centre.len()];
        }
        self.measured = 0;
        self.origin = self.positions();
    }

    fn run(&mut self, steps: u64, effort: &mut Effort<'_>) -> Result<(), Error> {
        for done in (0..steps).step_by(SEGMENT as usize) {
            let now = SEGMENT.min(steps - done);
            let stretch = Stretch {
                seed: self.seed,
                first_chain: Reserved::Pairs.first_chain(),
                segment: self.segment,
                intervals: now * self.coupling.levels()[0].intervals,
            };
            self.coupling
                .advance(&mut self.paths, stretch, &self.centre, effort.workers)?;
            self.segment += 1;
            self.measured += now;
            self.taken += now;
            effort.spend(STEPS_OF_A_PAIR * now * self.motion.dynamics.gradients_per_step())?;
        }
        Ok(())
    }

    fn estimate(&self) -> Option<Bias> {
        let names = &self.motion.density.names;
        let pairs: Vec<_> = self
            .pairs()
            .filter(|pair| !pair.has_blown_up(names))
            .collect();
        if FEWEST_LEFT * pairs.len() < self.paths.len() {
            return None;
        }
        let mut bias = Bias {
            mean: Vec::new(),
            sd: Vec::new(),
            blown: (self.paths.len() - pairs.len()) as u64,
            slowest: Slowest::default(),
            steps: self.measured,
            names: names.clone(),
            has_batches: self.motion.dynamics.batch.is_some(),
        };
        for column in 0..self.centre.len() {
            let found = self.extrapolate(&pairs, column);
            bias.mean.push(found.mean);
            bias.sd.push(found.sd);
            if found.time > bias.slowest.time {
                bias.slowest = Slowest {
                    time: found.time,
                    coordinate: column,
                };
            }
        }
        if let Some(coordinate) = self.travelling() {
            bias.slowest = Slowest {
                time: self.measured as f64,
                coordinate: names.column_of(coordinate),
            };
        }
        Some(bias)
    }

    fn extrapolate(&self, pairs: &[Pair<'_>], column: usize) -> Extrapolated {
        let Motion { density, dynamics } = self.motion;
        let sums: Vec<PairSums> = pairs
            .iter()
            .map(|pair| PairSums {
                full: pair.full.sums[column],
                half: pair.half.sums[column],
            })
            .collect();
        let coordinate = density.names.coordinate_of(column);
        if coordinate.is_none() {
            // Of a constant, the sums hold only rounding. One that is not finite gets a warning of its own.
            let rounding = ROUNDINGS * density.precision().epsilon() * self.centre[column];
            let is_constant = sums
                .iter()
                .all(|sums| sums.full.second <= self.measured as f64 * rounding * rounding);
            if is_constant || !pairs.iter().all(|pair| pair.has_usable_sums(column)) {
                return Extrapolated::NOTHING;
            }
        }
        let extrapolation = Extrapolation {
            dynamics,
            steps: self.measured,
        };
        // After preconditioning the coordinates' spreads are alike, so any serves a derived quantity.
        extrapolation.of(&sums, &|| self.spread(coordinate.unwrap_or_default()))
    }

    /// The variance of one of the chains' own coordinates, over all of them now.
    fn spread(&self, coordinate: usize) -> f64 {
        let all = self
            .pairs()
            .flat_map(Pair::tracks)
            .map(|track| track.chain.position[coordinate]);
        let values: Vec<f64> = all.filter(|x| x.abs() < BLOWN).collect();
        mean_and_scatter(&values).1 / values.len() as f64
    }

    /// A coordinate in which the chains moved together. The spread between them cannot show that.
    fn travelling(&self) -> Option<usize> {
        let mean_and_sd = |points: &Cloud, coordinate: usize| {
            let (mean, scatter) = mean_and_scatter(&points.column(coordinate));
            (mean, (scatter / points.len() as f64).sqrt())
        };
        let now = self.positions();
        (0..now.dim()).find(|&coordinate| {
            let (before, sd_before) = mean_and_sd(&self.origin, coordinate);
            let (after, sd_after) = mean_and_sd(&now, coordinate);
            (after - before).abs() > TRAVEL * sd_before.max(sd_after)
        })
    }
}
