//! Running means and variances, whose bits do not depend on threads or on how draws are cut up.

use crate::dispatch::plain::vectorised;
use crate::sampler::layout::{GROUP, Size};
use crate::sampler::observer::Block;
use crate::system::workers::Workers;
use ulmc_core::Real;

/// Points that are added in one pass over the sums.
const TOGETHER: usize = 4;

/// For each coordinate; empty if there were no draws.
#[derive(Debug, Clone, Default)]
pub(super) struct Moments {
    pub mean: Vec<f64>,
    pub sd: Vec<f64>,
}

/// Sums for each coordinate of each group of chains.
pub(super) struct RunningMoments {
    size: Size,
    /// A group's first draw. Measuring from that keeps a small spread's digits beside a large mean.
    origins: Vec<f64>,
    /// The sums of the draws' distances from it, and of their squares.
    sums: Vec<f64>,
    squares: Vec<f64>,
}

/// One group's part of them.
struct Group<'a> {
    origin: &'a mut [f64],
    sums: &'a mut [f64],
    squares: &'a mut [f64],
}

impl Group<'_> {
    /// `values` has `draws` draws of each of its chains.
    fn add<T: Real>(self, values: &[T], draws: usize, is_first: bool) {
        let dim = self.origin.len();
        if is_first {
            self.origin
                .iter_mut()
                .zip(values)
                .for_each(|(origin, x)| *origin = x.to_f64());
        }
        let chains: Vec<&[T]> = values.chunks_exact(draws * dim).collect();
        vectorised(
            #[inline(always)]
            move || {
                for draw in 0..draws {
                    let (fours, rest) = chains.as_chunks::<TOGETHER>();
                    for chains in fours {
                        add_points(chains, draw * dim, self.origin, self.sums, self.squares);
                    }
                    for &chain in rest {
                        add_points(&[chain], draw * dim, self.origin, self.sums, self.squares);
                    }
                }
            },
        );
    }
}

/// The point of each chain that begins at `start`.
#[inline(always)]
fn add_points<T: Real, const N: usize>(
    chains: &[&[T]; N],
    start: usize,
    origin: &[f64],
    sums: &mut [f64],
    squares: &mut [f64],
) {
    let dim = origin.len();
    let (mut points, sums, squares) = (*chains, &mut sums[..dim], &mut squares[..dim]);
    for point in &mut points {
        *point = &point[start..][..dim];
    }
    for i in 0..dim {
        for point in points {
            let distance = point[i].to_f64() - origin[i];
            sums[i] += distance;
            squares[i] += distance * distance;
        }
    }
}

impl RunningMoments {
    pub fn new(size: Size) -> Self {
        let zeros = || vec![0.0; size.dim * size.chains.div_ceil(GROUP)];
        Self {
            size,
            origins: zeros(),
            sums: zeros(),
            squares: zeros(),
        }
    }

    pub fn add<T: Real>(&mut self, block: Block<'_, T>, workers: &Workers) {
        let [_, draws, dim] = block.shape;
        let parts = self
            .origins
            .chunks_mut(dim)
            .zip(self.sums.chunks_mut(dim))
            .zip(self.squares.chunks_mut(dim));
        let groups = parts
            .skip(block.first_chain / GROUP)
            .map(|((origin, sums), squares)| Group {
                origin,
                sums,
                squares,
            });
        let jobs = groups
            .zip(block.values.chunks(GROUP * draws * dim))
            .collect();
        workers.map(jobs, |(group, values)| {
            group.add(values, draws, block.first_draw == 0)
        });
    }

    /// After `draws` draws from each chain.
    pub fn finish(&self, draws: u64) -> Moments {
        let dim = if draws == 0 { 0 } else { self.size.dim };
        let (mean, sd) = (0..dim)
            .map(|coordinate| self.pooled(coordinate, draws))
            .unzip();
        Moments { mean, sd }
    }

    /// One coordinate's mean and sd, merging one group after another.
    fn pooled(&self, coordinate: usize, draws: u64) -> (f64, f64) {
        let mut count = 0.0;
        let mut mean = 0.0;
        let mut scatter = 0.0;
        for first_chain in (0..self.size.chains).step_by(GROUP) {
            let at = first_chain / GROUP * self.size.dim + coordinate;
            let added = GROUP.min(self.size.chains - first_chain) as f64 * draws as f64;
            let offset = self.sums[at] / added;
            let gap = (self.origins[at] - mean) + offset;
            let within = (self.squares[at] - offset * self.sums[at]).max(0.0);
            scatter += within + gap * (gap * (count * added / (count + added)));
            count += added;
            mean += gap * (added / count);
        }
        (mean, (scatter / (count - 1.0).max(1.0)).sqrt())
    }
}
