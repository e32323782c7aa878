//! The bias of a step size, from pairs of chains at h and h/2 on one Brownian path.

use crate::engine::{Coupling, Ensemble, Model, RESERVED_CHAINS};
use crate::error::invalid;
use crate::sampler::Effort;
use crate::{Error, Family, Integrator, Midpoint, Real, Scheme, Warning, WarningKind};

/// Steps summed in the working precision before the sums move to f64.
const SEGMENT: u64 = 256;

/// Chains whose centre moves by this many of their sds are still travelling. At rest it moves by 0.2.
const TRAVEL: f64 = 1.5;

/// A measured number. The truth is within two standard errors of it at least 95% of the time.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The number.
    pub value: f64,
    /// Its standard error: the spread between pairs of chains, and an allowance for extrapolation.
    pub standard_error: f64,
}

impl Estimate {
    fn at_most(self) -> f64 {
        self.value.abs() + 2.0 * self.standard_error
    }
}

/// How far the step size moves each coordinate's mean and sd, in posterior sds.
///
/// 64 pairs of chains run at h and h/2 on shared paths, and their difference is extrapolated with
/// the scheme's order. Pairs that drift apart still each sample their own law: they widen the
/// standard error, and leave the estimate right.
#[derive(Debug, Clone, PartialEq)]
pub struct Bias {
    pub(crate) mean: Vec<Estimate>,
    pub(crate) sd: Vec<Estimate>,
    pub(crate) blown: u64,
    /// The longest autocorrelation time, in steps, and its coordinate.
    pub(crate) slowest: (f64, usize),
    /// The steps measured.
    pub(crate) steps: u64,
}

impl Bias {
    /// For each coordinate, (sampled mean − true mean)/true sd.
    pub fn mean(&self) -> &[Estimate] {
        &self.mean
    }

    /// For each coordinate, (sampled sd − true sd)/true sd.
    pub fn sd(&self) -> &[Estimate] {
        &self.sd
    }

    /// For each coordinate, whichever of the two is larger in size.
    pub fn larger(&self) -> impl ExactSizeIterator<Item = Estimate> + Clone {
        self.mean
            .iter()
            .zip(&self.sd)
            .map(|(&mean, &sd)| if mean.value.abs() > sd.value.abs() { mean } else { sd })
    }

    /// The largest bias that the estimates allow.
    pub(crate) fn at_most(&self) -> f64 {
        self.mean.iter().chain(&self.sd).map(|estimate| estimate.at_most()).fold(0.0, f64::max)
    }

    /// The largest bias that they are sure of, even among many coordinates.
    pub(crate) fn at_least(&self) -> f64 {
        self.mean.iter().chain(&self.sd).map(|e| e.value.abs() - 2.5 * e.standard_error).fold(0.0, f64::max)
    }

    /// The largest standard error.
    pub(crate) fn noise(&self) -> f64 {
        self.mean.iter().chain(&self.sd).map(|estimate| estimate.standard_error).fold(0.0, f64::max)
    }

    /// Whether chains have begun to cover each other's ground. In separate modes they never do.
    pub(crate) fn is_mixing(&self) -> bool {
        self.steps as f64 >= 2.0 * self.slowest.0
    }

    pub(crate) fn has_mixed(&self) -> bool {
        self.steps as f64 >= 8.0 * self.slowest.0
    }

    /// What is wrong for a tolerance in posterior sds; nothing if the bias is shown to be below it.
    pub fn warnings(&self, tolerance: f64) -> Vec<Warning> {
        let pairs = || self.mean.iter().zip(&self.sd);
        let describe = |i: usize| {
            let (name, e) = if self.mean[i].at_most() > self.sd[i].at_most() {
                ("mean", self.mean[i])
            } else {
                ("sd", self.sd[i])
            };
            format!("the step biases its {name} by {:+.3} ± {:.3} sd", e.value, e.standard_error)
        };
        let above = |size: f64| (size > tolerance).then_some(size);
        let sure = |e: &Estimate| e.value.abs() - e.standard_error;
        let size = Warning::worst(WarningKind::Biased, pairs().map(|(mean, sd)| above(sure(mean).max(sure(sd)))), |i| {
            format!("{}, above the tolerance of {tolerance}: use a smaller step, or tune with a larger budget", describe(i))
        })
        .or_else(|| {
            Warning::worst(WarningKind::BiasUncertain, pairs().map(|(mean, sd)| above(mean.at_most().max(sd.at_most()))), |i| {
                format!(
                    "{}, so the tolerance of {tolerance} could not be shown to be met within the budget: \
                     raise the budget or the tolerance, or reparametrise",
                    describe(i)
                )
            })
        });
        let unmixed = (!self.has_mixed()).then(|| {
            let message = format!(
                "the chains did not mix in the {} steps of the bias check, so it may miss some bias: raise the \
                 budget or start nearer to the posterior, and look for separate modes or an improper posterior",
                self.steps
            );
            Warning::new(WarningKind::BiasUncertain, Some(self.slowest.1), message)
        });
        let blown = (self.blown > 0).then(|| {
            let message = format!(
                "{} pairs of chains blew up in the bias check, and are left out of it: use a smaller step",
                self.blown
            );
            Warning::new(WarningKind::Unstable, None, message)
        });
        [size, unmixed, blown].into_iter().flatten().collect()
    }
}

/// A running measurement.
pub(crate) struct Meter<'a, T: Real> {
    coupling: Coupling<'a, T>,
    integrator: Integrator<T>,
    dim: usize,
    /// Fine intervals in a step.
    intervals: u64,
    records: Vec<T>,
    /// For each pair, level and coordinate: Σ(x − centre) and Σ(x − centre)².
    sums: Vec<[f64; 2]>,
    steps: u64,
    /// The positions when those steps began.
    origin: Vec<f64>,
    /// Steps taken, measured or not.
    taken: u64,
    segment: u64,
}

impl<'a, T: Real> Meter<'a, T> {
    /// Both chains of a pair start from a chain of `start`. Each `attempt` has noise of its own.
    pub fn new(
        model: &'a Model<'a, T>,
        integrator: Integrator<T>,
        start: &Ensemble<T>,
        attempt: u64,
    ) -> Result<Self, Error> {
        let (step, friction, scheme, dim) =
            (integrator.step_size(), integrator.friction(), integrator.scheme(), model.dim);
        if friction * step > 100.0 {
            return Err(invalid!(
                "friction × step size is {}: the bias check needs at most 100",
                friction * step
            ));
        }
        let half = (friction * step / 2.0 / Coupling::<T>::LONGEST).ceil().max(1.0) as u64;
        let dynamics = [step / (2 * half) as f64, friction, integrator.alpha()];
        let coupling = Coupling::new(model, dynamics, &[(scheme, 2 * half), (scheme, half)], start.seed)?;
        let mut records = vec![T::default(); coupling.stride() * start.chains()];
        for (record, chain) in records.chunks_mut(coupling.stride()).zip(start.records.chunks(start.stride()))
        {
            record.chunks_mut(4 * dim).for_each(|level| level[..2 * dim].copy_from_slice(&chain[..2 * dim]));
        }
        let sums = vec![[0.0; 2]; 2 * dim * start.chains()];
        Ok(Self {
            coupling,
            integrator,
            dim,
            intervals: 2 * half,
            records,
            sums,
            steps: 0,
            origin: Vec::new(),
            taken: 0,
            segment: attempt << 14,
        })
    }

    /// Forgets what was measured, and centres the sums on a chain that is still finite.
    fn reset(&mut self, model: &Model<'_, T>) {
        let mut finite =
            self.records.chunks(8 * self.dim).filter(|record| record.iter().all(|x| x.to_f64().is_finite()));
        self.coupling.centre = model.natural(&finite.next().unwrap_or(&self.records)[..self.dim]);
        self.sums.fill([0.0; 2]);
        self.steps = 0;
        self.origin = self.positions();
    }

    /// Where the chains at the full step are, end to end, without those that have blown up.
    pub fn positions(&self) -> Vec<f64> {
        let all = self.records.chunks(8 * self.dim).map(|record| &record[..self.dim]);
        all.filter(|x| x.iter().all(|x| x.to_f64().abs() < 1e100)).flatten().map(|x| x.to_f64()).collect()
    }

    /// A coordinate in which the chains moved together. The spread between them cannot show that.
    fn travelling(&self) -> Option<usize> {
        let cloud = |points: &[f64], i: usize| {
            let values = points.chunks(self.dim).map(|point| point[i]);
            let count = values.len() as f64;
            let mean = values.clone().sum::<f64>() / count;
            (mean, (values.map(|x| (x - mean).powi(2)).sum::<f64>() / count).sqrt())
        };
        let now = self.positions();
        (0..self.dim).find(|&i| {
            let ((before, sd_before), (after, sd_after)) = (cloud(&self.origin, i), cloud(&now, i));
            (after - before).abs() > TRAVEL * sd_before.max(sd_after)
        })
    }

    fn run(&mut self, steps: u64, effort: &mut Effort<'_>) -> Result<(), Error> {
        let dim = self.dim;
        for done in (0..steps).step_by(SEGMENT as usize) {
            let now = SEGMENT.min(steps - done);
            self.coupling.advance(
                &mut self.records,
                RESERVED_CHAINS + (1 << 32),
                self.segment,
                now * self.intervals,
                effort.workers,
            );
            for (level, sums) in self.records.chunks_mut(4 * dim).zip(self.sums.chunks_mut(dim)) {
                for (i, sum) in sums.iter_mut().enumerate() {
                    *sum = [sum[0] + level[2 * dim + i].to_f64(), sum[1] + level[3 * dim + i].to_f64()];
                }
                level[2 * dim..].fill(T::default());
            }
            (self.segment, self.steps, self.taken) = (self.segment + 1, self.steps + now, self.taken + now);
            effort.spend(3 * now * self.integrator.scheme().gradients_per_step() as u64)?;
        }
        Ok(())
    }

    /// Measures for twice as long each time until the chains have mixed and `enough` is satisfied,
    /// or about `most` steps are taken. Steps in which the chains hardly moved count as warm-up.
    pub fn measure(
        &mut self,
        model: &Model<'_, T>,
        [warmup, first, most]: [u64; 3],
        effort: &mut Effort<'_>,
        enough: impl Fn(&Bias) -> bool,
    ) -> Result<Option<Bias>, Error> {
        self.reset(model);
        self.run(warmup, effort)?;
        self.reset(model);
        let mut steps = first;
        loop {
            let Some(bias) = self.measure_more(steps, effort)? else { return Ok(None) };
            let starts_again = !bias.is_mixing();
            steps = if starts_again { 2 * self.steps } else { self.steps };
            if (bias.has_mixed() || bias.blown > 0) && enough(&bias) || self.taken + steps > most {
                return Ok(Some(bias));
            } else if starts_again {
                self.reset(model);
            }
        }
    }

    /// Adds `steps` to the measurement. `None` if most pairs have blown up.
    pub fn measure_more(&mut self, steps: u64, effort: &mut Effort<'_>) -> Result<Option<Bias>, Error> {
        self.run(steps, effort)?;
        Ok(self.estimate())
    }

    /// Moves `ensemble` to where the chains at the full step are now.
    pub fn hand_over(&self, ensemble: &mut Ensemble<T>) {
        let stride = ensemble.stride();
        for (chain, record) in ensemble.records.chunks_mut(stride).zip(self.records.chunks(8 * self.dim)) {
            chain[..2 * self.dim].copy_from_slice(&record[..2 * self.dim]);
        }
    }

    /// How far a higher-order term may mislead the extrapolation of coordinate `i`'s sd. It can cancel
    /// the leading term, so it is no share of the estimate. On a Gaussian of curvature k, a random τ
    /// adds about k²h³/60γ, and Taylor coefficients kγ²h⁴/70.
    fn hidden_term(&self, i: usize) -> f64 {
        let (h, friction, scheme) =
            (self.integrator.step_size(), self.integrator.friction(), self.integrator.scheme());
        let (random, taylor) = (scheme.midpoint() == Midpoint::Uniform, scheme.family() == Family::Taylor);
        if !(random || taylor) {
            return 0.0;
        }
        let positions =
            self.records.chunks(4 * self.dim).map(|level| level[i].to_f64()).filter(|x| x.abs() < 1e100);
        let count = positions.clone().count() as f64;
        let mean = positions.clone().sum::<f64>() / count;
        let k = self.integrator.alpha() * count / positions.map(|x| (x - mean).powi(2)).sum::<f64>();
        let random = if random { k / friction } else { 0.0 };
        let taylor = if taylor { friction * friction * h } else { 0.0 };
        let term = k * h.powi(3) * (random + taylor) / 100.0;
        if term.is_nan() { 0.0 } else { term.min(0.25) }
    }

    /// `None` if most pairs have blown up.
    fn estimate(&self) -> Option<Bias> {
        let all = self.sums.chunks(2 * self.dim);
        let pairs: Vec<_> =
            all.clone().filter(|pair| pair.as_flattened().iter().all(|sum| sum.abs() < 1e150)).collect();
        let (n, scheme) = (pairs.len() as f64, self.integrator.scheme());
        if 4 * pairs.len() < all.len() {
            return None;
        }
        // Moments converge at the weak order, which for a random τ is 2 or more. The allowance is for
        // the terms beyond the leading one; the exact analysis of Gaussians sets its size.
        let factor: f64 = if scheme.order() == 1.0 { 2.0 } else { 4.0 / 3.0 };
        let allowance = if scheme == Scheme::UBU { 0.02 } else { 0.1 };
        let moments = |values: &dyn Fn(&[[f64; 2]]) -> f64| {
            let mean = pairs.iter().map(|pair| values(pair)).sum::<f64>() / n;
            (mean, pairs.iter().map(|pair| (values(pair) - mean).powi(2)).sum::<f64>() / (n - 1.0))
        };
        let mut bias = Bias {
            mean: Vec::new(),
            sd: Vec::new(),
            blown: (all.len() - pairs.len()) as u64,
            slowest: (0.0, 0),
            steps: self.steps,
        };
        for i in 0..self.dim {
            let average = |pair: &[[f64; 2]], level: usize, k: usize| {
                pair[level * self.dim + i][k] / (self.steps << level) as f64
            };
            let means = [0, 1].map(|level| moments(&|pair| average(pair, level, 0)));
            let square = |pair: &[[f64; 2]], level: usize| {
                average(pair, level, 1) - 2.0 * means[level].0 * average(pair, level, 0)
                    + means[level].0.powi(2)
            };
            let sds = [0, 1].map(|level| moments(&|pair| square(pair, level)).0.max(1e-300).sqrt());
            let true_sd = sds[1] * (sds[1] / sds[0]).powf(factor - 1.0).clamp(0.5, 2.0);
            let estimate = |difference: f64, variance: f64, hidden: f64| {
                let (value, noise) =
                    (factor * difference / true_sd, factor * (variance / n).sqrt() / true_sd);
                let (value, noise) = (value.clamp(-1e9, 1e9), noise.min(1e9).hypot(hidden));
                Estimate { value, standard_error: noise.hypot(value * (allowance + value.abs().min(0.25))) }
            };
            bias.mean.push(estimate(
                means[0].0 - means[1].0,
                moments(&|pair| average(pair, 0, 0) - average(pair, 1, 0)).1,
                0.0,
            ));
            bias.sd.push(estimate(
                sds[0] - sds[1],
                moments(&|pair| (square(pair, 0) / sds[0] - square(pair, 1) / sds[1]) / 2.0).1,
                self.hidden_term(i),
            ));
            let time = self.steps as f64 * means[0].1 / sds[0].powi(2);
            if time > bias.slowest.0 {
                bias.slowest = (time, i);
            }
        }
        if let Some(i) = self.travelling() {
            bias.slowest = (self.steps as f64, i);
        }
        Some(bias)
    }
}
