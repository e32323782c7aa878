//! Draws in memory.

use crate::error::{Error, invalid};
use ulmc_core::Real;

/// Draws in one array of shape (chains, draws, dim), last index fastest.
#[derive(Debug, Clone, PartialEq)]
pub struct Draws<T> {
    pub(crate) values: Vec<T>,
    pub(crate) shape: [usize; 3],
}

impl<T: Real> Draws<T> {
    /// Wraps values in the order (chains, draws, dim), such as another sampler's.
    ///
    /// # Errors
    /// If the shape does not match their number, or has no chain or no coordinate.
    pub fn new(values: Vec<T>, shape: [usize; 3]) -> Result<Self, Error> {
        let size = shape
            .iter()
            .try_fold(1usize, |size, &n| size.checked_mul(n));
        if size != Some(values.len()) || shape[0] == 0 || shape[2] == 0 {
            return Err(invalid!(
                "{} values cannot have the shape {shape:?}: give (chains, draws, dim), with a chain and a coordinate",
                values.len()
            ));
        }
        Ok(Self { values, shape })
    }

    /// The numbers of chains, of draws in each, and of coordinates.
    pub fn shape(&self) -> [usize; 3] {
        self.shape
    }

    /// One draw, or `None` outside the shape. Chains count from 0, whatever the first one's number.
    pub fn get(&self, chain: usize, draw: usize) -> Option<&[T]> {
        let [chains, draws, dim] = self.shape;
        (chain < chains && draw < draws)
            .then(|| &self.values[(chain * draws + draw) * dim..][..dim])
    }

    /// Every draw, chain after chain.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[T]> + Clone {
        self.values.chunks_exact(self.shape[2])
    }

    /// All the values.
    pub fn as_slice(&self) -> &[T] {
        &self.values
    }

    /// All the values, without a copy.
    pub fn into_vec(self) -> Vec<T> {
        self.values
    }
}
