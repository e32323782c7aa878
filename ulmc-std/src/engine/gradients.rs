//! Gradients at many points at once.

use crate::dispatch::calls::Listed;
use crate::dispatch::plain::filled;
use crate::dispatch::precision::{Numbers, NumbersMut};
use crate::dispatch::transpose::{gather, scatter};
use crate::engine::cloud::Cloud;
use crate::engine::density::Density;
use crate::engine::evaluator::{Evaluator, Kernel, Request, evaluate_jointly};
use crate::engine::lockstep::{Lockstep, on_batches, siblings};
use crate::engine::rows::Rows;
use crate::error::{Error, invalid};
use crate::system::workers::Workers;
use ulmc_core::Real;

/// Points evaluated at a time, so that their gradients take little memory.
pub(super) const SLAB: usize = 64;

/// The gradients in z at some points z, and U there if it was asked for and the target gives it.
pub(crate) struct Slopes {
    pub gradients: Cloud,
    pub values: Option<Vec<f64>>,
}

impl Slopes {
    /// NaN if there is none.
    pub fn value(&self, index: usize) -> f64 {
        self.values
            .as_ref()
            .map_or(f64::NAN, |values| values[index])
    }

    /// Whether U and its gradient are finite at a point.
    pub fn is_sound(&self, index: usize) -> bool {
        self.value(index).is_finite() && self.gradients[index].iter().all(|g| g.is_finite())
    }
}

pub(crate) fn gradients(density: &Density<'_>, points: &Cloud, workers: &Workers) -> Cloud {
    on_threads(density, points, false, workers).gradients
}

pub(crate) fn slopes(density: &Density<'_>, points: &Cloud, workers: &Workers) -> Slopes {
    on_threads(density, points, true, workers)
}

fn on_threads(
    density: &Density<'_>,
    points: &Cloud,
    with_values: bool,
    workers: &Workers,
) -> Slopes {
    let share = density.share(workers, points.len(), density.backend.lanes());
    let shares = points.values().chunks(share * density.dim()).collect();
    let results = workers.map(shares, |points| widely(density, points, with_values));
    let (mut gradients, values): (Vec<_>, Vec<_>) = results.into_iter().unzip();
    let values: Option<Vec<_>> = values.into_iter().collect();
    Slopes {
        gradients: Cloud::new(
            density.dim(),
            if gradients.len() == 1 {
                gradients.remove(0)
            } else {
                gradients.concat()
            },
        ),
        values: values.map(|values| values.concat()),
    }
}

/// For points that lie end to end.
fn widely(
    density: &Density<'_>,
    points: &[f64],
    with_values: bool,
) -> (Vec<f64>, Option<Vec<f64>>) {
    let (precision, count) = (density.precision(), points.len() / density.dim());
    let mut gradients = Numbers::zeros(precision, points.len());
    let mut values = Numbers::zeros(precision, count);
    let rounded = Numbers::rounded(precision, points);
    let kernel = Gradients {
        points: rounded.bytes(),
        gradients: gradients.slice_mut(0..points.len()),
        values: with_values.then(|| values.slice_mut(0..count)),
    };
    let has_values = on_batches(density, count, kernel);
    (
        gradients.read(0..points.len()),
        has_values.then(|| values.read(0..count)),
    )
}

/// Refuses natural points that are outside the support, or whose gradients are not finite.
pub(crate) fn check_starts(
    density: &Density<'_>,
    points: &Cloud,
    first_chain: u64,
    workers: &Workers,
) -> Result<(), Error> {
    if let Some(model) = density.target.recorded() {
        let found = slopes(density, points, workers);
        let Some(index) = (0..points.len()).find(|&index| !found.is_sound(index)) else {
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
        if let Some(coordinate) = density.chart.outside(point) {
            return Err(refusal(index, coordinate, f64::NAN));
        }
    }
    let bare = Density::bare(density.target, density.backend);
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

/// The same for one point in the chains' coordinates.
pub(crate) fn check_start(
    density: &Density<'_>,
    z: &[f64],
    first_chain: u64,
    workers: &Workers,
) -> Result<(), Error> {
    let point = Cloud::new(density.dim(), density.chart.natural(z));
    check_starts(density, &point, first_chain, workers)
}

/// All in the working precision.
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
        let mut vectors = filled(evaluator.simd().splat(T::default()), 2 * dim + 1);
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

impl Kernel for Lockstep<Gradients<'_>> {
    type Output = bool;

    fn run<T: Real, S: Listed>(self, evaluator: Evaluator<'_, T, S>) -> bool {
        let Gradients {
            points,
            gradients,
            values,
        } = self.0;
        let (points, gradients): (&[T], _) = (bytemuck::cast_slice(points), gradients.typed::<T>());
        let (dim, zero) = (evaluator.dim(), evaluator.simd().splat(T::default()));
        let (count, length) = (points.len() / dim, 2 * dim + usize::from(values.is_some()));
        let mut evaluators = siblings(&evaluator, count);
        let mut vectors = filled(zero, evaluators.len() * length);

        let mut requests = Vec::new();
        let batches = vectors
            .chunks_mut(length)
            .zip(points.chunks(dim * S::LANES));
        for (evaluator, (vectors, points)) in evaluators.iter_mut().zip(batches) {
            let (z, out) = vectors.split_at_mut(dim);
            gather(z, points, dim);
            requests.push(Request { evaluator, z, out });
        }
        let has_values = evaluate_jointly(&mut Rows::new(count, dim), requests);

        for (vectors, rows) in vectors
            .chunks(length)
            .zip(gradients.chunks_mut(dim * S::LANES))
        {
            scatter(&vectors[dim..2 * dim], rows, dim, 0);
        }
        let values = values.map_or(&mut [][..], NumbersMut::typed::<T>);
        for (vectors, values) in vectors.chunks(length).zip(values.chunks_mut(S::LANES)) {
            scatter(&vectors[2 * dim..], values, 1, 0);
        }
        has_values
    }
}
