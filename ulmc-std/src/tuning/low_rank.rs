//! A preconditioner of scales and a few directions, where a dense one would cost too much.
//!
//! Where the fit is right, a point and its gradient are equal. So their difference lies in the directions that
//! are too wide or too stiff, with no noise from the rest. Half of the chains find those directions, and the
//! other half judge them, so that chance in the first half is not taken for shape.

use crate::eigen::{eigenpairs, largest_eigenvalue};
use crate::engine::cloud::{Cloud, ascending};
use crate::engine::directions::{Direction, Directions};
use crate::engine::preconditioner::Preconditioner;
use crate::linalg::{Matrix, add_scaled, congruent, quick_dot};
use crate::system::workers::Workers;
use crate::tuning::fit::{MAX_SHRINKING, allowed_growth, dense_solution};
use crate::tuning::scatter::Scatter;

/// Up to this dimension there may be this many directions. Beyond it they outgrow the cache, and there may be
/// half as many.
const SMALL_DIM: usize = 512;
const MAX_RANK: usize = 64;

/// Directions that are tried beyond those that were kept. If half of them prove useful, the next round tries
/// this many times more in all.
const SPARE: usize = 8;
const GROWTH: usize = 3;

/// Rounds of finding directions and then scales, and power iterations in each.
const MAX_ROUNDS: usize = 6;
const ITERATIONS: usize = 2;

/// The rounds end once no scale would change by this factor.
const SETTLED: f64 = 1.07;

/// A coordinate with this share of its square in the directions keeps its scale. Otherwise a scale and a stretch
/// that cancel could drift apart without end, until rounding showed.
const COVERED: f64 = 0.8;

/// A direction is worth its cost if it is stretched or shrunk by this factor.
const WORTH_IT: f64 = 1.25;

/// No direction is stretched or shrunk by more, or the others would be lost in its rounding.
const MAX_STRETCH: f64 = 1e6;

/// A vector that loses all but this share of its length to those before it adds nothing to them.
const DEPENDENT: f64 = 1e-13;

/// The most directions in this dimension.
fn max_rank(dim: usize) -> usize {
    let most = if dim <= SMALL_DIM {
        MAX_RANK
    } else {
        MAX_RANK / 2
    };
    most.min(dim)
}

/// Points with their gradients.
struct Half {
    points: Cloud,
    gradients: Cloud,
}

/// Those of the chains that find directions, and of the chains that judge them.
pub(super) struct Samples([Half; 2]);

impl Samples {
    pub fn new(dim: usize) -> Self {
        Self([(); 2].map(|()| Half {
            points: Cloud::empty(dim),
            gradients: Cloud::empty(dim),
        }))
    }

    /// One point for each chain.
    pub fn add(&mut self, points: &Cloud, gradients: &Cloud) {
        for (chain, (point, gradient)) in points.iter().zip(gradients.iter()).enumerate() {
            let half = &mut self.0[2 * chain / points.len()];
            half.points.push(point);
            half.gradients.push(gradient);
        }
    }

    fn change(&mut self, point: &dyn Fn(&mut [f64]), gradient: &dyn Fn(&mut [f64])) {
        for half in &mut self.0 {
            half.points.iter_mut().for_each(point);
            half.gradients.iter_mut().for_each(gradient);
        }
    }

    fn centre(&mut self) {
        for cloud in self
            .0
            .iter_mut()
            .flat_map(|half| [&mut half.points, &mut half.gradients])
        {
            let mut sum = vec![0.0; cloud.dim()];
            cloud.iter().for_each(|row| add_scaled(&mut sum, 1.0, row));
            let share = -1.0 / cloud.len() as f64;
            cloud
                .iter_mut()
                .for_each(|row| add_scaled(row, share, &sum));
        }
    }

    /// Moves to coordinates that are larger by these factors.
    fn rescale(&mut self, factors: &[f64]) {
        let inverses: Vec<f64> = factors.iter().map(|factor| factor.recip()).collect();
        self.change(&|point| multiply(point, &inverses), &|gradient| {
            multiply(gradient, factors)
        });
    }

    /// How they would lie, with these directions.
    fn spread(&self, directions: &Directions, workers: &Workers) -> Spread {
        let mut halves = workers.map(self.0.iter().collect(), |half| half.spread(directions));
        let (mut spread, finders) = (halves.remove(1), &halves[0]);
        for (own, other) in [
            (&mut spread.points, &finders.points),
            (&mut spread.gradients, &finders.gradients),
        ] {
            own.iter_mut()
                .zip(other)
                .for_each(|(own, other)| *own = own.midpoint(*other));
        }
        spread
    }
}

fn multiply(vector: &mut [f64], factors: &[f64]) {
    vector
        .iter_mut()
        .zip(factors)
        .for_each(|(x, factor)| *x *= factor);
}

/// Each coordinate's variances.
struct Spread {
    points: Vec<f64>,
    gradients: Vec<f64>,
    /// The mean squared distance between a point and its gradient, which is the Fisher divergence.
    misfit: f64,
}

impl Spread {
    /// The factor for each scale that would make its two variances equal, or 1 if the directions cover it.
    fn corrections(&self, growth: f64, directions: &Directions) -> Vec<f64> {
        let solve = |(&z, g): (&f64, &f64)| if z > 0.0 { (z / g).sqrt() } else { 1.0 };
        let variances = self.points.iter().zip(&self.gradients).map(solve);
        // Unlike `clamp`, this turns NaN into a number.
        let factors = variances.map(|variance| variance.max(MAX_SHRINKING).min(growth).sqrt());
        let is_covered = |i: usize| {
            directions
                .0
                .iter()
                .map(|one| one.vector[i].powi(2))
                .sum::<f64>()
                > COVERED
        };
        factors
            .enumerate()
            .map(|(i, factor)| if is_covered(i) { 1.0 } else { factor })
            .collect()
    }
}

/// The largest of some factors and their inverses.
fn furthest_from_one(factors: impl IntoIterator<Item = f64>) -> f64 {
    factors
        .into_iter()
        .fold(1.0, |most, factor| most.max(factor).max(factor.recip()))
}

impl Half {
    fn spread(&self, directions: &Directions) -> Spread {
        let (dim, share) = (self.points.dim(), 1.0 / self.points.len() as f64);
        let mut spread = Spread {
            points: vec![0.0; dim],
            gradients: vec![0.0; dim],
            misfit: 0.0,
        };
        let (mut z, mut g) = (vec![0.0; dim], vec![0.0; dim]);
        for (point, gradient) in self.points.iter().zip(self.gradients.iter()) {
            z.copy_from_slice(point);
            g.copy_from_slice(gradient);
            directions.shrink(&mut z);
            directions.stretch(&mut g);
            for (sums, row) in [(&mut spread.points, &z), (&mut spread.gradients, &g)] {
                sums.iter_mut()
                    .zip(row)
                    .for_each(|(sum, x)| *sum += share * x * x);
            }
            add_scaled(&mut z, -1.0, &g);
            spread.misfit += share * quick_dot(&z, &z);
        }
        spread
    }

    /// Turns `basis` into at most `size` vectors that span the largest differences.
    fn find(&self, basis: &mut Vec<Vec<f64>>, size: usize, workers: &Workers) {
        let mut differences = self.points.clone();
        for (difference, gradient) in differences.iter_mut().zip(self.gradients.iter()) {
            add_scaled(difference, -1.0, gradient);
        }
        let wanted = size.saturating_sub(basis.len());
        basis.extend(differences.iter().rev().take(wanted).map(<[f64]>::to_vec));
        for _ in 0..ITERATIONS {
            orthonormalise(basis);
            let groups = basis.chunks(SPARE).collect();
            *basis = workers
                .map(groups, |group| times_scatter(&differences, group))
                .concat();
        }
        orthonormalise(basis);
    }

    /// The covariances of the points and of the gradients, along the vectors of a basis.
    fn project(&self, basis: &[Vec<f64>], workers: &Workers) -> Vec<Matrix> {
        let along = |cloud: &Cloud| {
            let mut scatter = Scatter::with_products(basis.len(), true);
            for row in cloud.iter() {
                scatter.add_all(
                    &basis
                        .iter()
                        .map(|vector| quick_dot(vector, row))
                        .collect::<Vec<_>>(),
                );
            }
            scatter.covariance()
        };
        workers
            .map(vec![&self.points, &self.gradients], along)
            .into_iter()
            .flatten()
            .collect()
    }

    /// The directions in the span of `basis` that are worth stretching, and the widest variance left there.
    fn judge(
        &self,
        basis: &[Vec<f64>],
        limit: &dyn Fn(&[f64]) -> f64,
        workers: &Workers,
    ) -> Option<(Directions, f64)> {
        let dim = basis.first()?.len();
        let covariances = self.project(basis, workers);
        let pairs = eigenpairs(&dense_solution(covariances[0].clone(), &covariances[1])?)?;
        let nearness: Vec<f64> = pairs
            .iter()
            .map(|pair| -furthest_from_one([pair.0]))
            .collect();

        let mut directions = Directions::default();
        let mut shrinking = Matrix::zeros(basis.len(), basis.len());
        for (column, index) in ascending(&nearness).into_iter().enumerate() {
            let (variance, weights) = &pairs[index];
            let mut stretch = variance.max(MAX_STRETCH.powi(-2)).sqrt();
            if column < max_rank(dim) && furthest_from_one([stretch]) > WORTH_IT {
                let mut vector = vec![0.0; dim];
                basis
                    .iter()
                    .zip(weights)
                    .for_each(|(part, &weight)| add_scaled(&mut vector, weight, part));
                stretch = stretch.min(limit(&vector));
                directions.0.push(Direction { stretch, vector });
            } else {
                stretch = 1.0;
            }
            add_scaled(shrinking.col_slice_mut(column), stretch.recip(), weights);
        }
        let left = congruent(&covariances[0], &shrinking);
        Some((directions, largest_eigenvalue(&left)?))
    }
}

/// Σ row·(row·vector), for each vector.
fn times_scatter(rows: &Cloud, vectors: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let mut products = vec![vec![0.0; rows.dim()]; vectors.len()];
    for row in rows.iter() {
        for (product, vector) in products.iter_mut().zip(vectors) {
            add_scaled(product, quick_dot(row, vector), row);
        }
    }
    products
}

/// Gram–Schmidt, twice over, which leaves right angles to the last digit.
fn orthonormalise(basis: &mut Vec<Vec<f64>>) {
    for mut vector in std::mem::take(basis) {
        let before = quick_dot(&vector, &vector).sqrt();
        for other in basis.iter().chain(basis.iter()) {
            let along = quick_dot(&vector, other);
            add_scaled(&mut vector, -along, other);
        }
        let length = quick_dot(&vector, &vector).sqrt();
        if length.is_normal() && length > DEPENDENT * before {
            basis.push(vector.iter().map(|x| x / length).collect());
        }
    }
}

pub(super) struct Fit {
    pub preconditioner: Preconditioner,
    /// About the largest factor by which it changes the chains' coordinates, either way.
    pub change: f64,
    /// The points' largest variance in its coordinates.
    pub widest_variance: f64,
}

/// The samples and their `centre` are in the coordinates of `current`, which is not dense.
pub(super) fn fit(
    mut samples: Samples,
    mut centre: Vec<f64>,
    current: &Preconditioner,
    workers: &Workers,
) -> Fit {
    let (dim, growth) = (centre.len(), allowed_growth(current));
    current.apply(&mut centre);
    samples.centre();
    let before = samples.spread(&Directions::default(), workers);
    samples.change(&|point| current.directions.stretch(point), &|g| {
        current.directions.shrink(g)
    });
    let mut scales = current.factor.clone();
    let limit = |vector: &[f64]| {
        let mut stretched = vector.to_vec();
        current.directions.stretch(&mut stretched);
        (growth * quick_dot(&stretched, &stretched))
            .sqrt()
            .min(MAX_STRETCH)
    };

    let mut directions = current.directions.clone();
    let mut corrections = before.corrections(growth, &directions);
    let first_change = furthest_from_one(corrections.iter().copied());
    let most = (max_rank(dim) + SPARE).min(dim);
    let mut size = (directions.0.len() + SPARE).min(most);
    let mut round = 1;
    loop {
        samples.rescale(&corrections);
        multiply(&mut scales, &corrections);
        let mut basis: Vec<_> = directions
            .0
            .drain(..)
            .map(|direction| direction.vector)
            .collect();
        let [finders, judges] = &samples.0;
        let mut variance = 1.0;
        if !basis.is_empty()
            || finders.spread(&directions).misfit > (WORTH_IT - WORTH_IT.recip()).powi(2)
        {
            finders.find(&mut basis, size, workers);
            (directions, variance) = judges.judge(&basis, &limit, workers).unwrap_or_default();
        }

        let spread = samples.spread(&directions, workers);
        corrections = spread.corrections(growth, &directions);
        let wants_more = size < most && directions.0.len() + SPARE / 2 > size;
        let is_settled =
            directions.0.is_empty() || furthest_from_one(corrections.iter().copied()) < SETTLED;
        if round == MAX_ROUNDS || (is_settled && !wants_more) {
            let gain = (before.misfit + 1.0) / (spread.misfit + 1.0);
            return Fit {
                preconditioner: Preconditioner {
                    shift: centre,
                    factor: scales,
                    directions,
                },
                change: first_change.max(gain.sqrt()),
                widest_variance: spread.points.into_iter().fold(variance, f64::max),
            };
        }
        if wants_more {
            size = most.min(GROWTH * size);
        }
        round += 1;
    }
}
