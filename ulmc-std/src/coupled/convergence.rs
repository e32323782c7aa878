//! Strong error by step size, against a fine reference on the same Brownian path.

use crate::coupled::coupling::Coupling;
use crate::coupled::path::Path;
use crate::coupled::projection::Grid;
use crate::coupled::strong_error::{Distances, Reference, StrongError, fit_order};
use crate::coupled::walk::Stretch;
use crate::engine::density::Density;
use crate::engine::ensemble::Chain;
use crate::engine::progress::{Phase, Progress, Report};
use crate::error::{Error, MAX_CHAINS, count, invalid};
use crate::system::memory::ensure_memory;
use crate::system::workers::Workers;
use crate::target::erased::{AnyTarget, Target};
use std::ops::ControlFlow;
use ulmc_core::internal::{length, positive};
use ulmc_core::{Backend, Scheme};

/// The most fine intervals on a path, and levels on one: minutes of work for a single path.
const MAX_INTERVALS: f64 = (1u64 << 26) as f64;
const MAX_LEVELS: u64 = 10_000;

/// The reference's error may be this share of the smallest error measured…
const REFERENCE_SHARE: f64 = 0.01;

/// …or this, below which rounding is the error, and no refinement helps.
const ROUNDING: f64 = 1e-13;

/// The reference starts this many times finer than the finest step, and is refined by at most this
/// many halvings at a time.
const FIRST_REFINEMENT: f64 = 4.0;
const MAX_HALVINGS: f64 = 4.0;

/// So many paths find the reference's step; all of them then confirm it.
const PILOT_SAMPLES: usize = 32;

/// A ratio within this share of a whole number is one, written in decimals.
const WHOLE_WITHIN: f64 = 1e-9;

/// Paths in the widest vector. A slab has at least one vector for each thread, and at most this many,
/// or as many as hold this many numbers.
const WIDEST_VECTOR: usize = 16;
const VECTORS_IN_A_SLAB: usize = 16;
const SLAB_NUMBERS: usize = 1 << 20;

/// Numbers for a coordinate of a level: its position and velocity, and room for its noise.
const NUMBERS_FOR_A_COORDINATE: usize = 4;

/// A study of the strong error at a fixed time, in f64.
///
/// Every scheme and step size, and a UBU reference, run on the same paths. Unless it is given, the
/// reference's step is refined until its own error is under 1% of the smallest error measured.
///
/// ```
/// use ulmc_std::{Convergence, Mixture, Scheme};
///
/// let mixture = Mixture::new(4);
/// let study = Convergence::new(&mixture).step_sizes(&[0.125, 0.0625, 0.03125]).samples(200);
/// let errors = study.run(&[Scheme::LC_UBU])?;
/// assert!(errors[0].order().is_some_and(|order| (order - 2.0).abs() < 0.15));
/// # Ok::<(), ulmc_std::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Convergence<'a> {
    target: &'a dyn Target<f64>,
    friction: f64,
    alpha: f64,
    time: f64,
    step_sizes: Vec<f64>,
    reference_step: Option<f64>,
    start: Option<Vec<f64>>,
    samples: usize,
    seed: u64,
    threads: Option<usize>,
}

/// `total / part`, if that is a whole number.
fn whole(total: f64, part: f64) -> Option<f64> {
    let ratio = (total / part).round();
    (ratio >= 1.0 && (total / part - ratio).abs() <= WHOLE_WITHIN * ratio).then_some(ratio)
}

impl<'a> Convergence<'a> {
    /// 1,000 paths from rest at the origin to time 1, with γ = α = 1 and steps 2⁻³ to 2⁻⁷.
    pub fn new(target: &'a dyn Target<f64>) -> Self {
        let step_sizes = (3..8).map(|power| 1.0 / f64::from(1 << power)).collect();
        Self {
            target,
            friction: 1.0,
            alpha: 1.0,
            time: 1.0,
            step_sizes,
            reference_step: None,
            start: None,
            samples: 1000,
            seed: 0,
            threads: None,
        }
    }

    /// γ.
    pub fn friction(self, friction: f64) -> Self {
        Self { friction, ..self }
    }

    /// α.
    pub fn alpha(self, alpha: f64) -> Self {
        Self { alpha, ..self }
    }

    /// The time at which the error is measured.
    pub fn time(self, time: f64) -> Self {
        Self { time, ..self }
    }

    /// The step sizes, each of which must divide the time.
    pub fn step_sizes(self, step_sizes: &[f64]) -> Self {
        Self {
            step_sizes: step_sizes.to_vec(),
            ..self
        }
    }

    /// The reference's step, which must divide every step size and be smaller.
    pub fn reference_step(self, step: f64) -> Self {
        Self {
            reference_step: Some(step),
            ..self
        }
    }

    /// The starting position, in its free coordinates for a [`Model`](crate::Model). The starting velocity is 0.
    pub fn start(self, position: &[f64]) -> Self {
        Self {
            start: Some(position.to_vec()),
            ..self
        }
    }

    /// The number of paths.
    pub fn samples(self, samples: usize) -> Self {
        Self { samples, ..self }
    }

    /// The seed.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The number of threads, which does not change the result.
    pub fn threads(self, threads: usize) -> Self {
        Self {
            threads: Some(threads),
            ..self
        }
    }

    /// The least-squares slope of ln `errors` against ln `sizes`, if there is one.
    pub fn fit_order(sizes: &[f64], errors: &[f64]) -> Option<f64> {
        fit_order(sizes, errors)
    }

    /// Measures each scheme.
    ///
    /// # Errors
    /// If a setting is out of range, a step does not divide the time, or a path blows up.
    pub fn run(&self, schemes: &[Scheme]) -> Result<Vec<StrongError>, Error> {
        self.run_with_progress(schemes, |_| ControlFlow::Continue(()))
    }

    /// [`run`](Self::run), with a callback that counts paths and can cancel.
    ///
    /// # Errors
    /// As for `run`, and [`Error::Cancelled`].
    pub fn run_with_progress(
        &self,
        schemes: &[Scheme],
        mut progress: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Vec<StrongError>, Error> {
        self.study(schemes, &mut progress)
    }

    fn study(&self, schemes: &[Scheme], report: Report<'_>) -> Result<Vec<StrongError>, Error> {
        if !(2..=MAX_CHAINS).contains(&(self.samples as u64)) {
            return Err(invalid!(
                "the number of samples is {}: give from 2 to {MAX_CHAINS}",
                self.samples
            ));
        }
        let levels = (schemes.len() * self.step_sizes.len()) as u64;
        count(
            "the number of schemes times that of step sizes",
            levels,
            MAX_LEVELS,
        )?;
        positive("the friction", self.friction)?;
        let mut trial = Trial {
            study: self,
            schemes,
            workers: Workers::new(self.threads)?,
            report,
        };
        let common = self.common_grid()?;
        match self.reference_step {
            Some(step) => trial.measure(self.given_reference(step, common)?, self.samples),
            None => trial.refine(common),
        }
    }

    /// The fewest intervals of the whole time of which every step is a whole number.
    fn common_grid(&self) -> Result<f64, Error> {
        let time = positive("the time", self.time)?;
        let mut common = 1.0;
        for &step in &self.step_sizes {
            let cure = time / (time / positive("a step size", step)?).ceil();
            let steps = whole(time, step).ok_or_else(|| {
                invalid!("the step {step} does not divide the time {time}: give one that does, such as {cure}")
            })?;
            common *= steps / greatest_common_divisor(common, steps);
        }
        Ok(common)
    }

    /// The steps that a reference with the given step takes.
    fn given_reference(&self, step: f64, common: f64) -> Result<f64, Error> {
        // A whole multiple that is clear of 1 is at least 2.
        let is_smaller = self.step_sizes.iter().all(|&size| size > 1.5 * step);
        let steps = whole(self.time, positive("the reference step", step)?);
        steps.filter(|steps| steps % common == 0.0 && is_smaller).ok_or_else(|| {
            invalid!(
                "the reference step is {step}: give one that divides every step and is smaller, such as {}",
                self.time / common / MAX_HALVINGS.exp2()
            )
        })
    }
}

fn greatest_common_divisor(a: f64, b: f64) -> f64 {
    if b > 0.0 {
        greatest_common_divisor(b, a % b)
    } else {
        a
    }
}

/// A study under way.
struct Trial<'a> {
    study: &'a Convergence<'a>,
    schemes: &'a [Scheme],
    workers: Workers,
    report: Report<'a>,
}

impl Trial<'_> {
    /// Measures against ever finer references, until one is good enough.
    fn refine(&mut self, common: f64) -> Result<Vec<StrongError>, Error> {
        let study = self.study;
        let finest = study
            .step_sizes
            .iter()
            .fold(0.0, |most: f64, size| most.max((study.time / size).round()));
        let mut steps = common * (FIRST_REFINEMENT * finest / common).ceil();
        let mut samples = study.samples.min(PILOT_SAMPLES);
        loop {
            let errors = self.measure(steps, samples)?;
            let smallest = errors
                .iter()
                .flat_map(StrongError::rmse)
                .copied()
                .fold(f64::INFINITY, f64::min);
            let own_error = errors[0].reference_error();
            let excess = own_error / (REFERENCE_SHARE * smallest);
            if !(excess < 1.0 || own_error < ROUNDING) {
                // The reference is of second order.
                steps *= excess.sqrt().log2().ceil().clamp(1.0, MAX_HALVINGS).exp2();
            } else if samples < study.samples {
                samples = study.samples;
            } else {
                return Ok(errors);
            }
        }
    }

    /// Runs `samples` paths against a reference that takes `steps` steps.
    fn measure(&mut self, steps: f64, samples: usize) -> Result<Vec<StrongError>, Error> {
        let study = self.study;
        let step = study.time / steps;
        let split = Grid::intervals_for(study.friction * step);
        let intervals = steps * split;
        if !(..=MAX_INTERVALS).contains(&intervals) {
            return Err(invalid!(
                "the reference needs {intervals} intervals, and the most is {MAX_INTERVALS}: give a \
                 shorter time, or larger steps that are multiples of each other"
            ));
        }
        // The reference is checked against the next coarser grid that also fits the time.
        let coarser = (2..=steps as u64)
            .find(|&factor| (steps as u64).is_multiple_of(factor))
            .unwrap_or(1);
        let mut levels = vec![
            (Scheme::UBU, split as u64),
            (Scheme::UBU, coarser * split as u64),
        ];
        for &scheme in self.schemes {
            levels.extend(
                study
                    .step_sizes
                    .iter()
                    .map(|size| (scheme, (size / step * split).round() as u64)),
            );
        }
        let density = Density::new(AnyTarget::Double(study.target), &[], Backend::best())?;
        let grid = Grid {
            interval: step / split,
            friction: study.friction,
            alpha: study.alpha,
        };
        let coupling = Coupling::new(&density, grid, &levels)?;
        let distances = self.distances(&coupling, density.dim(), intervals as u64, samples)?;

        let (references, measured) = distances.split_at(2);
        // Richardson extrapolation at second order.
        let error = references[1].rmse() / ((coarser * coarser) as f64 - 1.0).max(1.0);
        let by_scheme = self
            .schemes
            .iter()
            .zip(measured.chunks(study.step_sizes.len()));
        let report = |(&scheme, rows)| {
            StrongError::new(scheme, &study.step_sizes, rows, Reference { step, error })
        };
        Ok(by_scheme.map(report).collect())
    }

    /// Each level's distances from the first, a slab of paths at a time.
    fn distances(
        &mut self,
        coupling: &Coupling<'_>,
        dim: usize,
        intervals: u64,
        samples: usize,
    ) -> Result<Vec<Distances>, Error> {
        let levels = coupling.levels();
        let slab = self.slab(dim, levels.len(), samples)?;
        let position = self.study.start.clone().unwrap_or_else(|| vec![0.0; dim]);
        length("the start", position.len(), dim)?;
        let start = Path::new(
            Chain {
                position,
                velocity: vec![0.0; dim],
            },
            levels.len(),
        );

        let mut distances = vec![Distances::default(); levels.len()];
        for first in (0..samples).step_by(slab) {
            let mut paths = vec![start.clone(); slab.min(samples - first)];
            let stretch = Stretch {
                seed: self.study.seed,
                first_chain: first as u64,
                segment: 0,
                intervals,
            };
            coupling.advance(&mut paths, stretch, &[], &self.workers)?;
            for (number, path) in (first..).zip(&paths) {
                for ((track, distances), level) in
                    path.tracks.iter().zip(&mut distances).zip(levels)
                {
                    distances.add(&track.chain, &path.tracks[0].chain);
                    if !distances.are_finite() {
                        return Err(invalid!(
                            "path {number} blew up with {} at the step {}: give smaller steps, and a \
                             start where the gradient is finite",
                            level.dynamics.scheme,
                            level.dynamics.step_size
                        ));
                    }
                }
            }
            let progress = Progress::new(
                Phase::Sampling,
                (first + paths.len()) as u64,
                Some(samples as u64),
            );
            if (self.report)(progress).is_break() {
                return Err(Error::Cancelled);
            }
        }
        Ok(distances)
    }

    /// The paths to hold at once, if they fit in memory.
    fn slab(&self, dim: usize, levels: usize, samples: usize) -> Result<usize, Error> {
        let numbers = NUMBERS_FOR_A_COORDINATE * dim * levels;
        let least = WIDEST_VECTOR * self.workers.threads();
        let roomy = (SLAB_NUMBERS / numbers).clamp(1, VECTORS_IN_A_SLAB * least);
        let slab = samples.min(roomy.next_multiple_of(least));
        // Each thread also has a vector of paths in lanes, and its scratch.
        let bytes = (size_of::<f64>() * numbers) as f64 * (slab + 2 * least) as f64;
        ensure_memory(bytes, |free| {
            format!(
                "a dimension of at most {} would fit",
                (dim as f64 * free / bytes) as u64
            )
        })?;
        Ok(slab)
    }
}
