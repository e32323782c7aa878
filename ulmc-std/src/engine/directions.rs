//! The low-rank part of a preconditioner: a few directions, each stretched by a factor of its own.

use crate::linalg::{add_scaled, quick_dot};
use ulmc_core::internal::BLOCK;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Direction {
    pub stretch: f64,
    /// Of length 1, and at right angles to the others.
    pub vector: Vec<f64>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Directions(pub Vec<Direction>);

impl Directions {
    pub fn stretch(&self, point: &mut [f64]) {
        self.scale_along(point, &|stretch| stretch);
    }

    pub fn shrink(&self, point: &mut [f64]) {
        self.scale_along(point, &f64::recip);
    }

    fn scale_along(&self, point: &mut [f64], factor: &dyn Fn(f64) -> f64) {
        for Direction { stretch, vector } in &self.0 {
            let along = quick_dot(point, vector);
            add_scaled(point, (factor(*stretch) - 1.0) * along, vector);
        }
    }

    /// The variance that a unit Gaussian has in one coordinate, once it is stretched.
    pub fn variance(&self, coordinate: usize) -> f64 {
        let gain = |one: &Direction| (one.stretch.powi(2) - 1.0) * one.vector[coordinate].powi(2);
        (1.0 + self.0.iter().map(gain).sum::<f64>()).max(f64::EPSILON)
    }

    /// As the lanes take them. Zeros fill the last block.
    pub fn blocks(&self) -> Vec<f64> {
        let mut numbers = Vec::new();
        for block in self.0.chunks(BLOCK) {
            let mut push = |entry: &dyn Fn(&Direction) -> f64| {
                numbers.extend((0..BLOCK).map(|k| block.get(k).map_or(0.0, entry)));
            };
            push(&|one| one.stretch - 1.0);
            (0..block[0].vector.len()).for_each(|i| push(&|one| one.vector[i]));
        }
        numbers
    }
}
