//! Gradients at many points at once.

use crate::dispatch::calls::Listed;
use crate::dispatch::precision::{Numbers, NumbersMut};
use crate::dispatch::transpose::{gather, scatter};
use crate::engine::cloud::Cloud;
use crate::engine::density::Density;
use crate::engine::evaluator::{Evaluator, Kernel, on_lanes};
use crate::error::{Error, invalid};
use crate::system::workers::Workers;
use ulmc_core::Real;

/// Starting points checked at a time, so that their gradients take little memory.
const SLAB: usize = 64;

/// The gradient in z at each point z.
pub(crate) fn gradients(density: &Density<'_>, points: &Cloud, workers: &Workers) -> Cloud {
    let share = workers.share(points.len(), density.backend.lanes());
    let shares = points.values().chunks(share * density.dim()).collect();
    let results = workers.map(shares, |points| widely(density, points, false).0);
    Cloud::new(density.dim(), results.concat())
}

/// The gradients at points that lie end to end and, if asked for, the values there.
fn widely(density: &Density<'_>, points: &[f64], with_values: bool) -> (Vec<f64>, Vec<f64>) {
    let precision = density.precision();
    let count = if with_values {
        points.len() / density.dim()
    } else {
        0
    };
    let (mut gradients, mut values) = (
        Numbers::zeros(precision, points.len()),
        Numbers::zeros(precision, count),
    );
    let rounded = Numbers::rounded(precision, points);
    let kernel = Gradients {
        points: rounded.bytes(),
        gradients: gradients.slice_mut(0..points.len()),
        values: with_values.then(|| values.slice_mut(0..count)),
    };
    on_lanes(density, kernel);
    (gradients.read(0..points.len()), values.read(0..count))
}

/// For each free point of a model, whether U and its gradient are finite there.
pub(crate) fn are_sound(density: &Density<'_>, points: &Cloud) -> Vec<bool> {
    let (gradients, values) = widely(density, points.values(), true);
    let is_sound = |(gradient, value): (&[f64], f64)| {
        value.is_finite() && gradient.iter().all(|g| g.is_finite())
    };
    gradients
        .chunks(points.dim())
        .zip(values)
        .map(is_sound)
        .collect()
}

/// Refuses natural points that are outside the support, or whose gradients are not finite.
pub(crate) fn check_starts(
    density: &Density<'_>,
    points: &Cloud,
    first_chain: u64,
    workers: &Workers,
) -> Result<(), Error> {
    if let Some(model) = density.target.recorded() {
        let Some(index) = are_sound(density, points)
            .iter()
            .position(|&is_sound| !is_sound)
        else {
            return Ok(());
        };
        return Err(invalid!(
            "chain {} cannot start, since {} there: check that term and the parameters' constraints, or give a \
             start where it is finite",
            first_chain + index as u64,
            model.fault(&points[index])
        ));
    }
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

/// All in the working precision. Values need a density with neither supports nor a preconditioner.
pub(super) struct Gradients<'a> {
    pub points: &'a [u8],
    pub gradients: NumbersMut<'a>,
    pub values: Option<NumbersMut<'a>>,
}

impl Kernel for Gradients<'_> {
    /// Whether the values were set.
    type Output = bool;

    fn run<T: Real, S: Listed>(self, mut evaluator: Evaluator<'_, T, S>) -> bool {
        let dim = evaluator.dim();
        let mut vectors = vec![evaluator.simd().splat(T::default()); 2 * dim + 1];
        let (z, out) = vectors.split_at_mut(dim);
        let mut values = self.values.map(NumbersMut::typed::<T>);
        let points: &[T] = bytemuck::cast_slice(self.points);
        let mut has_values = false;
        for (batch, rows) in self
            .gradients
            .typed::<T>()
            .chunks_mut(dim * S::LANES)
            .enumerate()
        {
            evaluator.chains = rows.len() / dim;
            gather(z, &points[batch * dim * S::LANES..][..rows.len()], dim);
            if let Some(values) = &mut values {
                has_values = evaluator.gradient_and_value(z, out);
                scatter(
                    &out[dim..],
                    &mut values[batch * S::LANES..][..evaluator.chains],
                    1,
                    0,
                );
            } else {
                evaluator.gradient(z, &mut out[..dim]);
            }
            scatter(&out[..dim], rows, dim, 0);
        }
        has_values
    }
}
