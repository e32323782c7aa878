//! Running means and variances, whose bits do not depend on threads or on how draws are cut up.

use super::Block;
use crate::Real;
use crate::workers::Workers;

/// Chains that share sums. Blocks start at multiples of it.
pub(super) const GROUP: usize = 16;

/// For each group of chains: its first draw, and the sums of the draws' distances from that and of
/// their squares. Measuring from a draw keeps a small spread's digits beside a large mean.
pub(super) struct Moments {
    dim: usize,
    chains: usize,
    groups: Vec<f64>,
}

impl Moments {
    pub fn new(chains: usize, dim: usize) -> Self {
        Self { dim, chains, groups: vec![0.0; 3 * dim * chains.div_ceil(GROUP)] }
    }

    pub fn add<T: Real>(&mut self, block: Block<'_, T>, workers: &Workers) {
        let [_, draws, dim] = block.shape;
        let groups = self.groups.chunks_mut(3 * dim).skip(block.first_chain / GROUP);
        workers.map(groups.zip(block.values.chunks(GROUP * draws * dim)), |(group, values)| {
            let (origin, rest) = group.split_at_mut(dim);
            let (sums, squares) = rest.split_at_mut(dim);
            if block.first_draw == 0 {
                origin.iter_mut().zip(values).for_each(|(origin, x)| *origin = x.to_f64());
            }
            for draw in 0..draws {
                for chain in values.chunks_exact(draws * dim) {
                    for (((x, origin), sum), square) in
                        chain[draw * dim..][..dim].iter().zip(&*origin).zip(&mut *sums).zip(&mut *squares)
                    {
                        let distance = x.to_f64() - origin;
                        (*sum, *square) = (*sum + distance, *square + distance * distance);
                    }
                }
            }
        });
    }

    /// The means and sds after `draws` draws from each chain; empty if there were none.
    pub fn finish(&self, draws: u64) -> (Vec<f64>, Vec<f64>) {
        let dim = if draws == 0 { 0 } else { self.dim };
        let pooled = |i: usize| {
            let (mut count, mut mean, mut scatter) = (0.0, 0.0, 0.0);
            for (group, first) in self.groups.chunks(3 * dim).zip((0..).step_by(GROUP)) {
                let n = GROUP.min(self.chains - first) as f64 * draws as f64;
                let offset = group[dim + i] / n;
                let gap = (group[i] - mean) + offset;
                scatter += (group[2 * dim + i] - offset * group[dim + i]).max(0.0)
                    + gap * (gap * (count * n / (count + n)));
                count += n;
                mean += gap * (n / count);
            }
            (mean, (scatter / (count - 1.0).max(1.0)).sqrt())
        };
        (0..dim).map(pooled).unzip()
    }
}
