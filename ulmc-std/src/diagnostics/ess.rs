//! R-hat and the effective sample size of chains of one length, laid end to end.

use rustfft::{Fft, FftPlanner, num_complex::Complex64};
use std::sync::Arc;

fn mean(values: &[f64]) -> f64 {
    let (fours, rest) = values.as_chunks::<4>();
    let sums = fours.iter().fold([0.0; 4], |sums, four| std::array::from_fn(|i| sums[i] + four[i]));
    sums.iter().chain(rest).sum::<f64>() / values.len() as f64
}

fn variance(values: &[f64]) -> f64 {
    let mean = mean(values);
    values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (values.len() - 1) as f64
}

pub(super) fn rhat(values: &[f64], length: usize) -> f64 {
    let (means, variances): (Vec<f64>, Vec<f64>) =
        values.chunks(length).map(|chain| (mean(chain), variance(chain))).unzip();
    (variance(&means) / mean(&variances) + (length - 1) as f64 / length as f64).sqrt()
}

/// The transform and buffers for chains of one length.
pub(super) struct Ess {
    length: usize,
    fft: Arc<dyn Fft<f64>>,
    buffers: [Vec<Complex64>; 3],
}

impl Ess {
    pub fn new(length: usize) -> Self {
        let fft = FftPlanner::new().plan_fft_forward((2 * length).next_power_of_two());
        let buffers =
            [fft.len(), fft.len(), fft.get_inplace_scratch_len()].map(|size| vec![Complex64::ZERO; size]);
        Self { length, fft, buffers }
    }

    /// Geyer's initial monotone sequence estimate, for an even number of chains. `None` if the
    /// values are constant.
    pub fn of(&mut self, values: &[f64]) -> Option<f64> {
        let (n, [signal, power, scratch]) = (self.length, &mut self.buffers);
        let means: Vec<f64> = values.chunks(n).map(mean).collect();
        power.fill(Complex64::ZERO);
        // Two chains go through one transform: the real part of the result is their two autocovariances' sum.
        for (pair, means) in values.chunks(2 * n).zip(means.chunks(2)) {
            for (signal, (a, b)) in signal.iter_mut().zip(pair[..n].iter().zip(&pair[n..])) {
                *signal = Complex64::new(a - means[0], b - means[1]);
            }
            signal[n..].fill(Complex64::ZERO);
            self.fft.process_with_scratch(signal, scratch);
            power.iter_mut().zip(&*signal).for_each(|(power, value)| power.re += value.norm_sqr());
        }
        self.fft.process_with_scratch(power, scratch);
        let total = values.len() as f64;
        let autocovariance = |lag: usize| power[lag].re / power.len() as f64 / total;
        let (within, pooled) =
            (autocovariance(0) * n as f64 / (n - 1) as f64, autocovariance(0) + variance(&means));
        if pooled <= 0.0 || !pooled.is_finite() {
            return None;
        }
        let correlation = |lag| if lag == 0 { 1.0 } else { 1.0 - (within - autocovariance(lag)) / pooled };
        let (mut lag, mut sum, mut ceiling) = (0, 0.0, f64::INFINITY);
        while lag + 4 < n && correlation(lag) + correlation(lag + 1) > 0.0 {
            ceiling = ceiling.min(correlation(lag) + correlation(lag + 1));
            (sum, lag) = (sum + ceiling, lag + 2);
        }
        // The last even lag counts once, if it is positive or its pair was not negative.
        let last = if correlation(lag) + correlation(lag + 1) >= 0.0 {
            correlation(lag)
        } else {
            correlation(lag).max(0.0)
        };
        Some(total / (2.0 * sum - 1.0 + last).max(1.0 / total.log10()))
    }
}
