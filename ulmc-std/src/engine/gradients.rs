//! Gradients at many points at once.

use crate::dispatch::calls::Listed;
use crate::dispatch::precision::{rounded, widened};
use crate::dispatch::transpose::{gather, scatter};
use crate::engine::cloud::Cloud;
use crate::engine::density::Density;
use crate::engine::evaluator::{Evaluator, Kernel, on_lanes};
use crate::error::Error;
use crate::system::workers::Workers;
use ulmc_core::Real;

/// Starting points checked at a time, so that their gradients take little memory.
const SLAB: usize = 64;

/// The gradient in z at each point z.
pub(crate) fn gradients(density: &Density<'_>, points: &Cloud, workers: &Workers) -> Cloud {
    let share = workers.share(points.len(), density.backend.lanes());
    let shares = points.values().chunks(share * density.dim()).collect();
    let results = workers.map(shares, |points| on_lanes(density, Gradients { points }));
    Cloud::new(density.dim(), results.concat())
}

/// Refuses natural points that are outside the support, or whose gradients are not finite.
pub(crate) fn check_starts(
    density: &Density<'_>,
    points: &Cloud,
    first_chain: u64,
    workers: &Workers,
) -> Result<(), Error> {
    let refusal = |index: usize, coordinate: usize, gradient: f64| Error::Start {
        chain: first_chain + index as u64,
        coordinate,
        value: points[index][coordinate],
        gradient,
    };
    for (index, point) in points.iter().enumerate() {
        if let Some(coordinate) = density.outside(point) {
            return Err(refusal(index, coordinate, f64::NAN));
        }
    }
    let bare = Density::new(density.target, &[], density.backend)?;
    let indices: Vec<usize> = (0..points.len()).collect();
    for slab in indices.chunks(SLAB) {
        for (&index, gradient) in slab
            .iter()
            .zip(gradients(&bare, &points.select(slab), workers).iter())
        {
            if let Some(coordinate) = gradient.iter().position(|g| !g.is_finite()) {
                return Err(refusal(index, coordinate, gradient[coordinate]));
            }
        }
    }
    Ok(())
}

/// The same for the point where z is 0.
pub(crate) fn check_origin(
    density: &Density<'_>,
    first_chain: u64,
    workers: &Workers,
) -> Result<(), Error> {
    let origin = density.natural(&vec![0.0; density.dim()]);
    check_starts(
        density,
        &Cloud::new(density.dim(), origin),
        first_chain,
        workers,
    )
}

struct Gradients<'a> {
    points: &'a [f64],
}

impl Kernel for Gradients<'_> {
    type Output = Vec<f64>;

    fn run<T: Real, S: Listed>(self, mut evaluator: Evaluator<'_, T, S>) -> Vec<f64> {
        let dim = evaluator.dim();
        let mut z = vec![evaluator.simd().splat(T::default()); dim];
        let mut gradient = z.clone();
        // Each point is replaced by its gradient.
        let mut all = rounded::<T>(self.points);
        for rows in all.chunks_mut(dim * S::LANES) {
            evaluator.chains = rows.len() / dim;
            gather(&mut z, rows, dim);
            evaluator.gradient(&z, &mut gradient);
            scatter(&gradient, rows, dim, 0);
        }
        widened(&all)
    }
}
