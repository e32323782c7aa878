//! Running means and sds, so that no draw is stored.
//!
//! Each mean and variance carries what rounding took from it. Without that, an f32 mean stops moving once a draw's
//! share of it is below its last digit.

use crate::lanes::arithmetic::Lanes;
use crate::real::{ByPrecision, Real};

/// Vectors for each coordinate.
pub(super) const ROWS: usize = 5;

/// The mean and sd of each coordinate's draws since the last warm-up, for the chain in each lane.
#[derive(Debug)]
pub struct Moments<'a, L> {
    draws: u32,
    mean: &'a mut [L],
    sd: &'a mut [L],
    /// What the mean lacks, the variance, and what that lacks.
    sums: &'a mut [[L; 3]],
}

struct Number;

impl ByPrecision for Number {
    type Of<T: Real> = T;
}

/// With no f64 on the way to an f32, which a chip would do in software.
#[inline(always)]
fn number<T: Real>(count: u32) -> T {
    T::select::<Number>(count as f32, count.into())
}

/// Kahan's compensated addition.
#[inline(always)]
fn add_to<T, L: Lanes<T>>(sum: &mut L, lacking: &mut L, term: L) {
    let (before, owed) = (*sum, term + *lacking);
    *sum = before + owed;
    *lacking = owed - (*sum - before);
}

impl<'a, L> Moments<'a, L> {
    pub(super) fn new(buffer: &'a mut [L]) -> Self {
        let (mean, rest) = buffer.split_at_mut(buffer.len() / ROWS);
        let (sd, sums) = rest.split_at_mut(mean.len());
        Self {
            draws: 0,
            mean,
            sd,
            sums: sums.as_chunks_mut().0,
        }
    }

    /// Each chain's draws. The count stops at 2³² − 1, and from then on the oldest draws fade.
    pub fn draws(&self) -> u32 {
        self.draws
    }

    /// One vector for each coordinate.
    pub fn mean(&self) -> &[L] {
        self.mean
    }

    /// One vector for each coordinate: zeros after a single draw.
    pub fn sd(&self) -> &[L] {
        self.sd
    }

    pub(super) fn clear(&mut self, zero: L)
    where
        L: Copy,
    {
        self.draws = 0;
        self.mean.fill(zero);
        self.sums.fill([zero; 3]);
    }

    /// Welford's update.
    #[inline(always)]
    pub(super) fn add<T: Real>(&mut self, draw: &[L])
    where
        L: Lanes<T>,
    {
        self.draws = self.draws.saturating_add(1);
        let count = number::<T>(self.draws);
        for ((&x, mean), sums) in draw.iter().zip(&mut *self.mean).zip(&mut *self.sums) {
            let [mean_lacks, variance, variance_lacks] = sums;
            let distance = (x - *mean) - *mean_lacks;
            let shift = distance / count;
            add_to(mean, mean_lacks, shift);
            let change = (distance * (distance - shift) - *variance) / count;
            add_to(variance, variance_lacks, change);
        }
    }

    /// Brings the sds up to date.
    #[inline(always)]
    pub(super) fn settle<T: Real>(&mut self)
    where
        L: Lanes<T>,
    {
        let bessel = number::<T>(self.draws) / number::<T>(self.draws.max(2) - 1);
        for (sd, &[_, variance, _]) in self.sd.iter_mut().zip(&*self.sums) {
            *sd = (variance * bessel).sqrt();
        }
    }
}
