//! R-hat and the effective sample size of chains of one length, laid end to end.

use numeris::Complex;
use numeris::fft::DynFft;

/// Autocovariances up to this lag are summed one by one. A transform gives them all, for about the
/// cost of this many.
const DIRECT_LAGS: usize = 24;

/// Independent partial sums, which let the compiler vectorise a sum.
const PARTS: usize = 8;

pub(super) fn mean(values: &[f64]) -> f64 {
    let (blocks, rest) = values.as_chunks::<PARTS>();
    let mut sums = [0.0; PARTS];
    for block in blocks {
        for k in 0..PARTS {
            sums[k] += block[k];
        }
    }
    sums.iter().chain(rest).sum::<f64>() / values.len() as f64
}

/// Σ term(aᵢ, bᵢ), over two slices of one length.
pub(super) fn sum_pairs(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let (a_blocks, a_rest) = a.as_chunks::<PARTS>();
    let (b_blocks, b_rest) = b.as_chunks::<PARTS>();
    let mut sums = [0.0; PARTS];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        for k in 0..PARTS {
            sums[k] += term(a[k], b[k]);
        }
    }
    let rest = a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b));
    sums.into_iter().chain(rest).sum()
}

pub(super) fn variance(values: &[f64]) -> f64 {
    let mean = mean(values);
    sum_pairs(values, values, |x, _| (x - mean).powi(2)) / (values.len() - 1) as f64
}

pub(super) fn rhat(values: &[f64], length: usize) -> f64 {
    let (means, variances): (Vec<f64>, Vec<f64>) = values
        .chunks(length)
        .map(|chain| (mean(chain), variance(chain)))
        .unzip();
    (variance(&means) / mean(&variances) + (length - 1) as f64 / length as f64).sqrt()
}

/// Estimates effective sample sizes for chains of one length.
pub(super) struct Ess {
    length: usize,
    /// The autocovariances of the present series, as far as they have been needed.
    known: Vec<f64>,
    /// Planned when a series first needs it.
    transform: Option<Transform>,
}

impl Ess {
    pub fn new(length: usize) -> Self {
        Self {
            length,
            known: Vec::new(),
            transform: None,
        }
    }

    /// Geyer's initial monotone sequence estimate, for an even number of chains. `None` if the
    /// values are constant. It leaves each chain centred on its mean.
    pub fn of(&mut self, values: &mut [f64]) -> Option<f64> {
        let n = self.length;
        let means: Vec<f64> = values.chunks(n).map(mean).collect();
        for (chain, mean) in values.chunks_mut(n).zip(&means) {
            chain.iter_mut().for_each(|value| *value -= mean);
        }
        self.known.clear();
        let spread = self.autocovariance(values, 0);
        let within = spread * n as f64 / (n - 1) as f64;
        let pooled = spread + variance(&means);
        if pooled <= 0.0 || !pooled.is_finite() {
            return None;
        }
        let mut correlation = |lag| match lag {
            0 => 1.0,
            _ => 1.0 - (within - self.autocovariance(values, lag)) / pooled,
        };

        let mut lag = 0;
        let mut sum = 0.0;
        let mut ceiling = f64::INFINITY;
        let mut pair = correlation(0) + correlation(1);
        while lag + 4 < n && pair > 0.0 {
            ceiling = ceiling.min(pair);
            sum += ceiling;
            lag += 2;
            pair = correlation(lag) + correlation(lag + 1);
        }
        // The last even lag counts once, if it is positive or its pair was not negative.
        let last = if pair >= 0.0 {
            correlation(lag)
        } else {
            correlation(lag).max(0.0)
        };
        let total = values.len() as f64;
        Some(total / (2.0 * sum - 1.0 + last).max(1.0 / total.log10()))
    }

    fn autocovariance(&mut self, centred: &[f64], lag: usize) -> f64 {
        let n = self.length;
        while self.known.len() <= lag {
            let next = self.known.len();
            if next > DIRECT_LAGS {
                let transform = self.transform.get_or_insert_with(|| Transform::new(n));
                self.known = transform.autocovariances(centred, n);
            } else {
                let products =
                    |chain: &[f64]| sum_pairs(&chain[..n - next], &chain[next..], |a, b| a * b);
                self.known
                    .push(centred.chunks(n).map(products).sum::<f64>() / centred.len() as f64);
            }
        }
        self.known[lag]
    }
}

/// A Fourier transform with its buffers.
struct Transform {
    fft: DynFft<f64>,
    signal: Vec<Complex<f64>>,
    power: Vec<Complex<f64>>,
}

impl Transform {
    fn new(length: usize) -> Self {
        let size = (2 * length).next_power_of_two();
        let zeros = vec![Complex::default(); size];
        Self {
            fft: DynFft::new(size),
            signal: zeros.clone(),
            power: zeros,
        }
    }

    /// The mean autocovariance of chains of `length`, at every lag.
    fn autocovariances(&mut self, centred: &[f64], length: usize) -> Vec<f64> {
        self.power.fill(Complex::default());
        // Two chains go through one transform: the real part of the result is their autocovariances' sum.
        for pair in centred.chunks(2 * length) {
            let (first, second) = pair.split_at(length);
            for (signal, (&a, &b)) in self.signal.iter_mut().zip(first.iter().zip(second)) {
                *signal = Complex::new(a, b);
            }
            self.signal[length..].fill(Complex::default());
            self.fft.forward(&mut self.signal);
            for (power, value) in self.power.iter_mut().zip(&self.signal) {
                power.re += value.norm_sqr();
            }
        }
        self.fft.forward(&mut self.power);
        let scale = self.power.len() as f64 * centred.len() as f64;
        self.power[..length]
            .iter()
            .map(|sum| sum.re / scale)
            .collect()
    }
}
