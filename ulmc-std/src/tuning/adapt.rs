//! The preconditioner and the friction, from windows of the real dynamics.

use super::curvature::stiffest;
use super::flukes::Flukes;
use super::scatter::{DENSE, Scatter, Update};
use super::step::{first_guess, friction_for};
use super::{CHAINS, Dynamics, Jitter, Request, dot, gradients};
use crate::engine::{Ensemble, Model, Preconditioner, RESERVED_CHAINS, Span};
use crate::error::invalid;
use crate::sampler::Effort;
use crate::{Error, GeneratorKind, Real, Warning, WarningKind};

const WINDOWS: u32 = 9;

/// The mean of v² is 1 at equilibrium. Above this, chains are still shedding the energy of their fall.
const HOT: f64 = 2.5;

pub(super) struct Adapted<T> {
    pub preconditioner: Preconditioner,
    pub ensemble: Ensemble<T>,
    /// With the largest step that looks stable, and that would do on a Gaussian.
    pub dynamics: Dynamics,
    /// The sd of the widest direction, in the chains' coordinates.
    pub width: f64,
    pub warnings: Vec<Warning>,
}

/// What a window saw.
struct Window {
    points: Scatter,
    gradients: Scatter,
    /// The variance along the direction that was widest before, and a better such direction.
    along: f64,
    widest: Vec<f64>,
    curvature: f64,
    /// For each coordinate, the mean of v².
    heat: Vec<f64>,
}

impl Window {
    fn hottest(&self) -> f64 {
        self.heat.iter().copied().fold(0.0, f64::max)
    }
}

struct Adapter<'a, 'b, T: Real> {
    request: Request,
    ensemble: Ensemble<T>,
    width: f64,
    widest: Vec<f64>,
    /// What blow-ups have left of the step: halved by each, and regrown by each good window.
    caution: f64,
    flukes: Flukes,
    jitter: &'a mut Jitter,
    effort: &'a mut Effort<'b>,
}

impl<T: Real> Adapter<'_, '_, T> {
    fn points(&self) -> Vec<f64> {
        self.ensemble.points()
    }

    /// The largest |v|² of any chain.
    fn fastest(&self) -> f64 {
        let (dim, records) = (self.ensemble.dim, self.ensemble.records.chunks(self.ensemble.stride()));
        records
            .map(|record| record[dim..2 * dim].iter().map(|v| v.to_f64().powi(2)).sum())
            .fold(0.0, f64::max)
    }

    fn dynamics(&self, curvature: f64) -> Result<Dynamics, Error> {
        let friction =
            self.request.friction.map_or(friction_for(self.width), |given| given / self.request.alpha.sqrt());
        let step_size = first_guess(self.request, friction, curvature)? * self.caution;
        Ok(Dynamics { scheme: self.request.scheme, step_size, friction, alpha: 1.0 })
    }

    /// Looks at the chains `looks` times, backing off until none blows up.
    fn window(&mut self, model: &Model<'_, T>, looks: u32, probes: u32) -> Result<Window, Error> {
        let (start, curvature) =
            (self.ensemble.clone(), stiffest(model, &self.points(), self.jitter, self.effort)?);
        let mut speed_limit = 4.0 * self.fastest() + 10.0 * model.dim as f64 + 200.0;
        loop {
            let dynamics = self.dynamics(curvature)?;
            if self.caution < 1e-6 {
                return Err(Error::Tuning { step_size: dynamics.step_size });
            }
            if let Some(window) = self.attempt(model, dynamics, looks, probes, speed_limit)? {
                self.flukes.passed();
                return Ok(Window { curvature: window.curvature.max(curvature), ..window });
            }
            self.ensemble = start.clone();
            if !self.flukes.deserves_a_repeat(model, &start.points(), self.effort)? {
                self.caution /= 2.0;
                // A chain that is falling in is as fast at any step, so the limit must give way.
                speed_limit *= 4.0;
            }
        }
    }

    fn attempt(
        &mut self,
        model: &Model<'_, T>,
        dynamics: Dynamics,
        looks: u32,
        probes: u32,
        speed_limit: f64,
    ) -> Result<Option<Window>, Error> {
        let (dim, integrator) = (model.dim, dynamics.integrator()?);
        // A chain in a stiff corner can make the step tiny: short windows let it grow again soon.
        let longest = (4 * u64::from(looks)).min(1 + self.effort.left() / u64::from(8 * looks));
        let steps = ((self.width / dynamics.step_size).ceil() as u64).clamp(1, longest);
        let mut window = Window {
            points: Scatter::new(dim),
            gradients: Scatter::new(dim),
            along: 0.0,
            widest: vec![0.0; dim],
            curvature: 0.0,
            heat: vec![0.0; dim],
        };
        let skipped = looks / 4;
        for look in 0..skipped + looks {
            if self
                .ensemble
                .advance(
                    model,
                    &integrator,
                    0..CHAINS,
                    Span::without_draws(steps),
                    &mut [],
                    self.effort.workers,
                )
                .blown
                .is_some()
            {
                return Ok(None);
            }
            self.ensemble.steps += steps;
            self.effort.spend(steps * dynamics.scheme.gradients_per_step() as u64)?;
            if self.fastest() > speed_limit {
                return Ok(None);
            }
            if look < skipped {
                continue;
            }
            let points = self.points();
            for (z, g) in points.chunks(dim).zip(gradients(model, &points, self.effort)?.chunks(dim)) {
                // A step can be unstable for a while without overflowing.
                if !(..1e12).contains(&(dot(g, g) * dynamics.step_size.powi(2) / dim as f64)) {
                    return Ok(None);
                }
                window.points.add(z);
                window.gradients.add(g);
                let reach = dot(z, &self.widest);
                window.along += reach * reach / f64::from(looks) / CHAINS as f64;
                window.widest.iter_mut().zip(z).for_each(|(sum, z)| *sum += reach * z);
            }
            for record in self.ensemble.records.chunks(self.ensemble.stride()) {
                for (heat, v) in window.heat.iter_mut().zip(&record[dim..]) {
                    *heat += v.to_f64().powi(2) / f64::from(looks) / CHAINS as f64;
                }
            }
            if look + probes >= skipped + looks {
                window.curvature = window.curvature.max(stiffest(model, &points, self.jitter, self.effort)?);
            }
        }
        Ok(Some(window))
    }

    /// Moves the chains to new coordinates, and measures the width there.
    fn rebase(&mut self, window: &Window, update: &Update) {
        let (dim, mut points) = (self.ensemble.dim, self.points());
        points.chunks_mut(dim).for_each(|z| update.map.invert(z));
        self.ensemble.place(&points, 0);
        let variance = if let Some(mut covariance) = window.points.covariance() {
            let linear = Preconditioner { shift: vec![0.0; dim], factor: update.map.factor.clone() };
            for _ in 0..2 {
                covariance.as_mut_slice().chunks_mut(dim).for_each(|column| linear.invert(column));
                covariance.transpose_mut();
            }
            covariance.try_symmetric_eigen(1e-9, 10_000).map_or(1.0, |eigen| eigen.eigenvalues.max())
        } else {
            let scales = &update.map.factor;
            let stretch: f64 = self.widest.iter().zip(scales).map(|(u, scale)| (u * scale).powi(2)).sum();
            let along = (window.along - dot(&update.map.shift, &self.widest).powi(2)) / stretch;
            let length = dot(&window.widest, &window.widest).sqrt();
            if length.is_normal() {
                self.widest = window.widest.iter().map(|u| u / length).collect();
            }
            window
                .points
                .variances()
                .iter()
                .zip(scales)
                .map(|(variance, scale)| variance / scale / scale)
                .fold(along, f64::max)
        };
        // Chains that are still falling in look wide, and too little friction would keep them so.
        let excess = (window.hottest() / HOT).max(1.0);
        self.width = (variance.sqrt() / excess).max(1.0).min(3.0 * self.width);
    }
}

/// Refuses a bound so far away that the free scale cannot tell the posterior's points apart.
fn check_resolution<T: Real>(whitened: &Model<'_, T>, preconditioner: &Preconditioner) -> Result<(), Error> {
    let roundings = whitened.rounding(&preconditioner.shift);
    match roundings.iter().zip(preconditioner.scales()).position(|([free, _], scale)| *free > scale) {
        Some(i) => Err(invalid!(
            "coordinate {i} has a bound too far from its posterior for any precision: leave the bound out, or \
             give a nearer one"
        )),
        None => Ok(()),
    }
}

pub(super) fn adapt<T: Real>(
    model: &Model<'_, T>,
    request: Request,
    mut preconditioner: Preconditioner,
    points: &[f64],
    jitter: &mut Jitter,
    effort: &mut Effort<'_>,
) -> Result<Adapted<T>, Error> {
    let dim = model.dim;
    let mut ensemble = Ensemble::new(dim, CHAINS, request.seed, RESERVED_CHAINS, GeneratorKind::ChaCha8);
    ensemble.place(points, 0);
    let widest = vec![1.0 / (dim as f64).sqrt(); dim];
    let mut adapter = Adapter {
        request,
        ensemble,
        width: 1.5,
        widest,
        caution: 1.0,
        flukes: Flukes::default(),
        jitter,
        effort,
    };
    let mut warnings = Vec::new();
    for round in 0..WINDOWS {
        let (before, whitened) = (adapter.width, model.preconditioned(&preconditioner));
        check_resolution(&whitened, &preconditioner)?;
        let window = adapter.window(&whitened, 12 << round.min(4), 0)?;
        let update = Update::new(&window.points, &window.gradients, window.points.mean(), &preconditioner);
        adapter.rebase(&window, &update);
        preconditioner = preconditioner.after(&update.map);
        adapter.caution = (adapter.caution * 1.5).min(1.0);

        let drifts: Vec<f64> = update
            .map
            .shift
            .iter()
            .zip(window.points.variances())
            .map(|(mean, variance)| mean.abs() / variance.sqrt())
            .collect();
        let steady = update.stretch.0 > 0.75 && update.stretch.1 < 1.3 && adapter.width < 1.25 * before;
        let arrived = window.hottest() < HOT && drifts.iter().all(|&drift| drift < 0.3);
        if round > u32::from(dim > DENSE) && steady && arrived {
            break;
        } else if round + 1 == WINDOWS || adapter.effort.left() < adapter.effort.spent() {
            let unrest = drifts
                .iter()
                .zip(window.points.variances())
                .map(|(drift, variance)| drift + variance.ln().abs());
            let worst = unrest.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).map(|(i, _)| i);
            let message = "its centre or spread was still changing when tuning ended: the posterior may be improper or \
                           heavy-tailed. Check the priors, reparametrise, or raise the budget";
            warnings.push(Warning::new(WarningKind::Unsettled, worst, message.into()));
            break;
        }
    }
    let curvature = adapter.window(&model.preconditioned(&preconditioner), 4, 3)?.curvature;
    let dynamics = adapter.dynamics(curvature)?;
    if adapter.caution < 0.1 {
        let message = format!(
            "blow-ups held the step down to {:.1e}, so the chains mix slowly: check the gradient, and declare bounded parameters' supports",
            dynamics.step_size
        );
        warnings.push(Warning::new(WarningKind::Unstable, None, message));
    }
    Ok(Adapted { preconditioner, ensemble: adapter.ensemble, dynamics, width: adapter.width, warnings })
}
