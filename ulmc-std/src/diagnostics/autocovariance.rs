//! The autocovariances of chains of one length, laid end to end, as far as they are asked for.

use crate::diagnostics::spread::{Spread, sum_of};
use crate::dispatch::plain::vectorised;
use numeris::Complex;
use numeris::fft::DynFft;

/// Numbers in a vector.
const WIDTH: usize = 4;

/// Lags that one pass over the draws gives. That many sums hide an addition's latency, and often suffice.
const LAGS: usize = 6;

/// Lags below this come from such passes. A transform gives them all, for about the cost of this many.
const DIRECT_LAGS: usize = 256;

pub(super) struct Autocovariances {
    length: usize,
    /// Sums over the present chains, for the first lags.
    known: Vec<f64>,
    /// Planned when a series first needs it.
    transform: Option<Transform>,
}

impl Autocovariances {
    pub fn new(length: usize) -> Self {
        Self {
            length,
            known: Vec::new(),
            transform: None,
        }
    }

    /// Begins a series. `fill` gets each chain's number and its part of `series`, which is then centred while it is in cache.
    pub fn start(&mut self, series: &mut [f64], fill: &dyn Fn(usize, &mut [f64])) -> Vec<Spread> {
        self.known.clear();
        self.known.resize(LAGS, 0.0);
        let mut chains = Vec::with_capacity(series.len() / self.length);
        for (index, chain) in series.chunks_mut(self.length).enumerate() {
            fill(index, chain);
            let mean = centre(chain);
            let sums = lagged_products(chain, 0);
            add(&mut self.known, sums);
            chains.push(Spread {
                mean,
                variance: sums[0] / (self.length - 1) as f64,
            });
        }
        chains
    }

    /// The mean over the chains, at a lag below their length.
    pub fn at(&mut self, centred: &[f64], lag: usize) -> f64 {
        let length = self.length;
        while self.known.len() <= lag {
            let first = self.known.len();
            if lag >= DIRECT_LAGS {
                let transform = self.transform.get_or_insert_with(|| Transform::new(length));
                self.known = transform.lagged_products(centred, length);
                break;
            }
            self.known.resize(first + LAGS, 0.0);
            for chain in centred.chunks(length) {
                add(&mut self.known[first..], lagged_products(chain, first));
            }
        }
        self.known[lag] / centred.len() as f64
    }
}

fn add(totals: &mut [f64], sums: [f64; LAGS]) {
    totals
        .iter_mut()
        .zip(sums)
        .for_each(|(total, sum)| *total += sum);
}

/// Takes the mean away, and returns it.
fn centre(chain: &mut [f64]) -> f64 {
    vectorised(
        #[inline(always)]
        || {
            let mean = sum_of(chain, |x| x) / chain.len() as f64;
            for value in chain {
                *value -= mean;
            }
            mean
        },
    )
}

/// Σ x(t)·x(t + lag), for the lags from `first` on.
#[inline(never)]
fn lagged_products(chain: &[f64], first: usize) -> [f64; LAGS] {
    let later = &chain[first..];
    let whole = later.len().saturating_sub(WIDTH - 1) / WIDTH * WIDTH;
    let mut parts = [[0.0; WIDTH]; LAGS];
    if whole > 0 {
        // A compiler that sees them overlap turns their loads into slower shuffles.
        let shifted = std::hint::black_box(std::array::from_fn(|lag| &later[lag..]));
        vectorised(
            #[inline(always)]
            || add_vectors(&mut parts, &chain[..whole], shifted),
        );
    }
    let mut sums = [0.0; LAGS];
    for (lag, (sum, [a, b, c, d])) in sums.iter_mut().zip(parts).enumerate() {
        *sum = (a + c) + (b + d);
        let done = whole.saturating_sub(lag / WIDTH * WIDTH);
        for (earlier, later) in chain[done..]
            .iter()
            .zip(later.get(done + lag..).unwrap_or_default())
        {
            *sum += earlier * later;
        }
    }
    sums
}

/// The longer lags meet the same vectors of `later` with the vector before, which saves loads. So they lack the last one.
#[inline(always)]
fn add_vectors(parts: &mut [[f64; WIDTH]; LAGS], earlier: &[f64], later: [&[f64]; WIDTH]) {
    let earlier = earlier.as_chunks::<WIDTH>().0;
    let mut vectors = [earlier; WIDTH];
    for lag in 0..WIDTH {
        vectors[lag] = &later[lag].as_chunks().0[..earlier.len()];
    }
    let (mut sums, mut before) = (*parts, [0.0; WIDTH]);
    for index in 0..earlier.len() {
        for lag in 0..LAGS {
            let first = if lag < WIDTH { earlier[index] } else { before };
            for k in 0..WIDTH {
                sums[lag][k] += first[k] * vectors[lag % WIDTH][index][k];
            }
        }
        before = earlier[index];
    }
    *parts = sums;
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

    /// The sums over an even number of chains of `length`, at every lag.
    fn lagged_products(&mut self, centred: &[f64], length: usize) -> Vec<f64> {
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
        let scale = self.power.len() as f64;
        self.power[..length]
            .iter()
            .map(|sum| sum.re / scale)
            .collect()
    }
}
