//! Strong error by step size, against a fine reference on the same Brownian path.

use crate::engine::{Coupling, Model};
use crate::error::{MAX_CHAINS, count, invalid};
use crate::memory::ensure_memory;
use crate::workers::Workers;
use crate::{Backend, Error, Phase, Progress, Scheme, Target};
use std::ops::ControlFlow;
use ulmc_core::internal::{length, positive};

/// The most fine intervals on a path.
const MAX_INTERVALS: f64 = (1u64 << 26) as f64;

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

/// One scheme's errors, one for each step size.
#[derive(Debug, Clone, PartialEq)]
pub struct StrongError {
    scheme: Scheme,
    step_sizes: Vec<f64>,
    /// The RMSE and its standard error, in phase space and then in position.
    columns: [Vec<f64>; 4],
    reference_step: f64,
    reference_error: f64,
}

impl StrongError {
    /// The scheme.
    pub fn scheme(&self) -> Scheme {
        self.scheme
    }

    /// The step sizes.
    pub fn step_sizes(&self) -> &[f64] {
        &self.step_sizes
    }

    /// √E(|X − X̄|² + |V − V̄|²), not divided by the dimension.
    pub fn rmse(&self) -> &[f64] {
        &self.columns[0]
    }

    /// The standard error of [`rmse`](Self::rmse).
    pub fn rmse_se(&self) -> &[f64] {
        &self.columns[1]
    }

    /// √E|X − X̄|².
    pub fn rmse_position(&self) -> &[f64] {
        &self.columns[2]
    }

    /// The standard error of [`rmse_position`](Self::rmse_position).
    pub fn rmse_position_se(&self) -> &[f64] {
        &self.columns[3]
    }

    /// The slope of ln RMSE against ln h; `None` with one step size, or an error of 0.
    pub fn order(&self) -> Option<f64> {
        Convergence::fit_order(&self.step_sizes, self.rmse())
    }

    /// The reference's step.
    pub fn reference_step(&self) -> f64 {
        self.reference_step
    }

    /// The reference's own RMSE, from its distance to UBU at twice its step.
    pub fn reference_error(&self) -> f64 {
        self.reference_error
    }
}

/// `total / part`, if that is a whole number.
fn whole(total: f64, part: f64) -> Option<f64> {
    let ratio = (total / part).round();
    (ratio >= 1.0 && (total / part - ratio).abs() <= 1e-9 * ratio).then_some(ratio)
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
        Self { step_sizes: step_sizes.to_vec(), ..self }
    }

    /// The reference's step, which must divide every step size and be smaller.
    pub fn reference_step(self, step: f64) -> Self {
        Self { reference_step: Some(step), ..self }
    }

    /// The starting position. The starting velocity is 0.
    pub fn start(self, position: &[f64]) -> Self {
        Self { start: Some(position.to_vec()), ..self }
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
        Self { threads: Some(threads), ..self }
    }

    /// The least-squares slope of ln `errors` against ln `sizes`, if there is one.
    pub fn fit_order(sizes: &[f64], errors: &[f64]) -> Option<f64> {
        let points: Vec<_> = sizes.iter().zip(errors).map(|(size, error)| (size.ln(), error.ln())).collect();
        let mean = points.iter().map(|p| p.0).sum::<f64>() / points.len() as f64;
        let spread: f64 = points.iter().map(|p| (p.0 - mean).powi(2)).sum();
        let slope = points.iter().map(|p| (p.0 - mean) * p.1).sum::<f64>() / spread;
        (spread > 1e-20 && slope.is_finite()).then_some(slope)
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
        self.refine(schemes, &mut progress)
    }

    fn refine(
        &self,
        schemes: &[Scheme],
        progress: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Vec<StrongError>, Error> {
        if !(2..=MAX_CHAINS).contains(&(self.samples as u64)) {
            return Err(invalid!("the number of samples is {}: give from 2 to {MAX_CHAINS}", self.samples));
        }
        count(
            "the number of schemes times that of step sizes",
            (schemes.len() * self.step_sizes.len()) as u64,
            10_000,
        )?;
        positive("the friction", self.friction)?;
        let (workers, common) = (Workers::new(self.threads)?, self.common_grid()?);
        let mut measure = |steps: f64, samples| self.measure(schemes, steps, samples, &workers, progress);
        if let Some(step) = self.reference_step {
            let steps = whole(self.time, positive("the reference step", step)?);
            let fits = |steps: &f64| steps % common == 0.0 && self.step_sizes.iter().all(|&h| h > 1.5 * step);
            let refusal = || {
                invalid!(
                    "the reference step is {step}: give one that divides every step and is smaller, such as {}",
                    self.time / common / 16.0
                )
            };
            return measure(steps.filter(fits).ok_or_else(refusal)?, self.samples);
        }
        // A few paths find the reference step; all of them then confirm it.
        let finest = self.step_sizes.iter().fold(0.0, |most: f64, h| most.max((self.time / h).round()));
        let (mut steps, mut samples) = (common * (4.0 * finest / common).ceil(), self.samples.min(32));
        loop {
            let errors = measure(steps, samples)?;
            let smallest = errors.iter().flat_map(StrongError::rmse).fold(f64::INFINITY, |a, &b| a.min(b));
            let excess = errors[0].reference_error / (0.01 * smallest);
            // Below this, rounding is the error, and no refinement helps.
            let good = excess < 1.0 || errors[0].reference_error < 1e-13;
            if good && samples == self.samples {
                return Ok(errors);
            } else if good {
                samples = self.samples;
            } else {
                steps *= excess.sqrt().log2().ceil().clamp(1.0, 4.0).exp2();
            }
        }
    }

    /// The fewest intervals of the whole time of which every step is a whole number.
    fn common_grid(&self) -> Result<f64, Error> {
        let (time, mut common) = (positive("the time", self.time)?, 1.0);
        for &step in &self.step_sizes {
            let cure = time / (time / positive("a step size", step)?).ceil();
            let steps = whole(time, step).ok_or_else(|| {
                invalid!(
                    "the step {step} does not divide the time {time}: give one that does, such as {cure}"
                )
            })?;
            let (mut a, mut b) = (common, steps);
            while b > 0.0 {
                (a, b) = (b, a % b);
            }
            common *= steps / a;
        }
        Ok(common)
    }

    /// Runs `samples` paths against a reference that takes `steps` steps.
    fn measure(
        &self,
        schemes: &[Scheme],
        steps: f64,
        samples: usize,
        workers: &Workers,
        progress: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Vec<StrongError>, Error> {
        let reference_step = self.time / steps;
        let split = (self.friction * reference_step / Coupling::<f64>::LONGEST).ceil().max(1.0);
        if !(..=MAX_INTERVALS).contains(&(steps * split)) {
            return Err(invalid!(
                "the reference needs {} intervals, and the most is {MAX_INTERVALS}: give a shorter time, \
                 or larger steps that are multiples of each other",
                steps * split
            ));
        }
        // The reference is checked against the next coarser grid that also fits the time.
        let coarser = (2..=steps as u64).find(|factor| (steps as u64).is_multiple_of(*factor)).unwrap_or(1);
        let mut levels = vec![(Scheme::UBU, split as u64), (Scheme::UBU, coarser * split as u64)];
        for &scheme in schemes {
            levels.extend(
                self.step_sizes.iter().map(|h| (scheme, (h / reference_step * split).round() as u64)),
            );
        }
        let model = Model::new(self.target, &[], Backend::best())?;
        let coupling =
            Coupling::new(&model, [reference_step / split, self.friction, self.alpha], &levels, self.seed)?;
        let (dim, stride, least) = (model.dim, coupling.stride(), 16 * workers.threads());
        let slab = samples.min(((1 << 20) / stride).min(16 * least).max(1).next_multiple_of(least));
        let bytes = 8.0 * stride as f64 * (slab + 2 * least) as f64;
        ensure_memory(bytes, |free| {
            format!("a dimension of at most {} would fit", (dim as f64 * free / bytes) as u64)
        })?;
        let mut start = self.start.clone().unwrap_or_else(|| vec![0.0; dim]);
        length("the start", start.len(), dim)?;
        start.resize(4 * dim, 0.0);

        // For each level, Σe and Σe² of the squared errors e in phase space, then in position.
        let mut sums = vec![[0.0; 4]; levels.len()];
        for first in (0..samples).step_by(slab) {
            let mut records = start.repeat(levels.len() * slab.min(samples - first));
            coupling.advance(&mut records, first as u64, 0, (steps * split) as u64, workers);
            for (path, record) in (first..).zip(records.chunks_exact(stride)) {
                for ((level, sums), (scheme, intervals)) in
                    record.chunks_exact(4 * dim).zip(&mut sums).zip(&levels)
                {
                    let distance =
                        |n: usize| level[..n].iter().zip(record).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
                    let (phase, position) = (distance(2 * dim), distance(dim));
                    *sums = [
                        sums[0] + phase,
                        sums[1] + phase * phase,
                        sums[2] + position,
                        sums[3] + position * position,
                    ];
                    if !sums[1].is_finite() {
                        let step = *intervals as f64 * reference_step / split;
                        return Err(invalid!(
                            "path {path} blew up with {scheme} at the step {step}: give smaller steps, and a start where the gradient is finite"
                        ));
                    }
                }
            }
            if progress(Progress::new(
                Phase::Sampling,
                samples.min(first + slab) as u64,
                Some(samples as u64),
            ))
            .is_break()
            {
                return Err(Error::Cancelled);
            }
        }

        let n = samples as f64;
        let root = |sum: f64, squares: f64| {
            let (rmse, variance) = ((sum / n).sqrt(), (squares - sum * sum / n).max(0.0) / (n - 1.0));
            [rmse, if rmse > 0.0 { (variance / n).sqrt() / (2.0 * rmse) } else { 0.0 }]
        };
        // Richardson extrapolation at second order.
        let reference_error = (sums[1][0] / n).sqrt() / ((coarser * coarser) as f64 - 1.0).max(1.0);
        let table = |(&scheme, rows): (&Scheme, &[[f64; 4]])| {
            let column = |k: usize| rows.iter().map(|row| root(row[k & 2], row[k | 1])[k & 1]).collect();
            StrongError {
                scheme,
                step_sizes: self.step_sizes.clone(),
                columns: [0, 1, 2, 3].map(column),
                reference_step,
                reference_error,
            }
        };
        Ok(schemes.iter().zip(sums[2..].chunks(self.step_sizes.len())).map(table).collect())
    }
}
