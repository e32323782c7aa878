//! Finding the typical set from anywhere, at any scale.
//!
//! Each chain takes noisy gradient steps of its own size, which it learns from how the gradient
//! changes along them. Those changes also give a preconditioner, so the steps become Newton's.

use super::flukes::patient_gradients;
use super::scatter::{Scatter, Update};
use super::{CHAINS, Jitter, dot, gradients};
use crate::engine::{Model, Preconditioner};
use crate::sampler::Effort;
use crate::{Error, Real};

const WINDOWS: usize = 80;
const STEPS_IN_A_WINDOW: usize = 12;

/// How far one chain dares to go.
#[derive(Clone, Copy)]
struct Pace {
    rate: f64,
    /// The most that the gradient may move a coordinate in one step.
    reach: f64,
}

impl Pace {
    /// Learns from a step at `rate` along which the curvature times `rate` was `bend`. Returns whether
    /// to keep the step.
    fn learn(&mut self, rate: f64, bend: f64) -> bool {
        let (keep, held_back) = (bend < 1.5, rate < self.rate);
        let growth = if bend.is_nan() { 0.0 } else { 0.7 / bend };
        self.rate = (rate * growth.clamp(0.05, 2.5)).clamp(1e-200, 0.5);
        if held_back {
            self.reach = if bend < 0.3 { 2.0 * self.reach } else { (self.reach / 2.0).max(1.0) };
        }
        keep
    }
}

/// Points with finite gradients: the given ones, or random ones in (−2, 2).
fn first_points<T: Real>(
    model: &Model<'_, T>,
    starts: &[f64],
    jitter: &mut Jitter,
    effort: &mut Effort<'_>,
) -> Result<Vec<f64>, Error> {
    let (dim, size) = (model.dim, CHAINS * model.dim);
    if !starts.is_empty() {
        return Ok(starts.iter().copied().cycle().take(size).collect());
    }
    let mut found = Vec::new();
    for attempt in 0..10 {
        let points: Vec<f64> =
            (0..size).map(|_| jitter.next() * 2.0 / 3f64.sqrt() / f64::from(1 << attempt)).collect();
        let gradients = gradients(model, &points, effort)?;
        let finite = points.chunks(dim).zip(gradients.chunks(dim)).filter(|(_, g)| dot(g, g).is_finite());
        found.extend(finite.flat_map(|(point, _)| point));
        if found.len() >= size {
            break;
        }
    }
    if found.is_empty() {
        model.check_starts(&model.natural(&vec![T::default(); dim]), 0, effort.workers)?;
        found.resize(dim, 0.0);
    }
    Ok(found.iter().copied().cycle().take(size).collect())
}

/// Scales that fit the points and the size of their gradients, and never grow.
///
/// On a straight slope that ends at a wall the gradient never changes, so the search's own scale
/// grows without end.
fn shrunk_to_fit(points: &[f64], gradients: &[f64], dim: usize) -> Preconditioner {
    let mut positions = Scatter::new(dim);
    points.chunks(dim).for_each(|z| positions.add(z));
    let variances = positions.variances();
    let fit = |(i, slope): (usize, f64)| {
        let spread = variances[i].sqrt();
        // Only a gradient that all chains share is such a slope.
        let is_straight = slope.abs() > 1.0 && spread > 0.0;
        if is_straight { (spread / slope.abs()).sqrt().min(1.0) } else { 1.0 }
    };
    let median = |i: usize| {
        let mut column: Vec<f64> = gradients.chunks(dim).map(|g| g[i]).collect();
        column.sort_by(f64::total_cmp);
        column[CHAINS / 2]
    };
    Preconditioner { shift: vec![0.0; dim], factor: (0..dim).map(median).enumerate().map(fit).collect() }
}

/// Where the search ended.
pub(super) struct Found {
    pub preconditioner: Preconditioner,
    /// One for each chain, in the preconditioner's coordinates.
    pub points: Vec<f64>,
    /// The chains that gave up their own way, and joined another.
    pub moved: Vec<usize>,
}

/// With `keep_apart`, each start may stand for a mode, so the search waits for every chain.
pub(super) fn search<T: Real>(
    model: &Model<'_, T>,
    starts: &[f64],
    keep_apart: bool,
    jitter: &mut Jitter,
    effort: &mut Effort<'_>,
) -> Result<Found, Error> {
    let (dim, mut z) = (model.dim, first_points(model, starts, jitter, effort)?);
    let (mut preconditioner, mut paces) =
        (Preconditioner::identity(dim), [Pace { rate: 0.3, reach: 1.0 }; CHAINS]);
    let (mut calm_windows, mut moved) = (0, Vec::new());
    for window in 0.. {
        let whitened = model.preconditioned(&preconditioner);
        let mut g = patient_gradients(&whitened, &z, effort)?;
        let sizes: Vec<f64> = g.chunks(dim).map(|g| dot(g, g)).collect();
        let mut order: Vec<usize> = (0..CHAINS).collect();
        order.sort_by(|&a, &b| sizes[a].abs().total_cmp(&sizes[b].abs()));
        // In the typical set of a unit Gaussian, |g|² is about d.
        let (median, typical) = (sizes[order[CHAINS / 2]], 3.0 * dim as f64 + 6.0);
        calm_windows = if median < typical { calm_windows + 1 } else { 0 };
        let is_straggler = |chain: usize| {
            // In a narrow mode the gradient is large, but typical for the chain's own pace.
            let is_at_home = keep_apart && paces[chain].rate * sizes[chain] < typical;
            !(sizes[chain] < 30.0 * typical.max(median) || is_at_home)
        };
        let is_waiting = keep_apart && (0..CHAINS).any(is_straggler);
        if (calm_windows >= 3 && !is_waiting) || window == WINDOWS {
            // A chain that is still on a cliff would hold the step down for all: it joins another.
            for rank in (CHAINS / 2..CHAINS).filter(|&rank| is_straggler(order[rank])) {
                moved.push(order[rank]);
                let other = order[rank - CHAINS / 2];
                z.copy_within(other * dim..(other + 1) * dim, order[rank] * dim);
            }
            if calm_windows == 0 {
                let map = shrunk_to_fit(&z, &patient_gradients(&whitened, &z, effort)?, dim);
                z.chunks_mut(dim).for_each(|z| map.invert(z));
                preconditioner = preconditioner.after(&map);
            }
            break;
        }

        let (mut moves, mut changes, mut kept) = (Scatter::new(dim), Scatter::new(dim), 0);
        for _ in 0..STEPS_IN_A_WINDOW {
            let limit = |(pace, g): (&Pace, &[f64])| {
                pace.rate.min(pace.reach / g.iter().fold(0.0, |most: f64, g| most.max(g.abs())))
            };
            let rates: Vec<f64> = paces.iter().zip(g.chunks(dim)).map(limit).collect();
            let mut next = z.clone();
            for ((next, g), rate) in next.chunks_mut(dim).zip(g.chunks(dim)).zip(&rates) {
                next.iter_mut()
                    .zip(g)
                    .for_each(|(z, g)| *z += (2.0 * rate).sqrt() * jitter.next() - rate * g);
            }
            let next_g = gradients(&whitened, &next, effort)?;
            let mut secants = Vec::new();
            for (chain, pace) in paces.iter_mut().enumerate() {
                let own = chain * dim..(chain + 1) * dim;
                let difference =
                    |new: &[f64], old: &[f64]| own.clone().map(|i| new[i] - old[i]).collect::<Vec<_>>();
                let (moved, changed) = (difference(&next, &z), difference(&next_g, &g));
                let distance = dot(&moved, &moved).sqrt().max(1e-100);
                let curvature = dot(&changed, &changed).sqrt() / distance;
                if pace.learn(rates[chain], rates[chain] * curvature) {
                    z[own.clone()].copy_from_slice(&next[own.clone()]);
                    g[own.clone()].copy_from_slice(&next_g[own]);
                    secants.push((curvature.max(1e-3), distance, moved, changed));
                }
            }
            // The stiffest and flattest quarters are left out, and the rest count alike, so that chains
            // on a cliff do not set the scale.
            secants.sort_by(|a, b| a.0.total_cmp(&b.0));
            let quarter = secants.len() / 4;
            for (curvature, distance, moved, changed) in &secants[quarter..secants.len() - quarter] {
                // Half are reversed, so that a common drift is not taken out as their mean.
                let factor = if kept % 2 == 0 { 1.0 } else { -1.0 } / (distance * curvature.sqrt());
                moves.add(&moved.iter().map(|x| factor * x).collect::<Vec<_>>());
                changes.add(&changed.iter().map(|x| factor * x).collect::<Vec<_>>());
                kept += 1;
            }
        }
        if kept >= 2 * CHAINS {
            let update = Update::new(&moves, &changes, z[order[0] * dim..][..dim].to_vec(), &preconditioner);
            z.chunks_mut(dim).for_each(|z| update.map.invert(z));
            preconditioner = preconditioner.after(&update.map);
            paces.iter_mut().for_each(|pace| pace.rate = (pace.rate / update.stretch.0.powi(2)).min(0.5));
            // Far out on a heavy tail the gradient looks typical, but the scale keeps shrinking.
            if update.stretch.1 > 3.0 || update.stretch.0 < 0.6 {
                calm_windows = 0;
            }
        }
    }
    Ok(Found { preconditioner, points: z, moved })
}
