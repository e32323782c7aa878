//! `nuts-models NAME FOLDER SEED` samples an example model in f64 with ulmc, and then with nuts-rs on ulmc's
//! gradient of one point. It prints each one's figures as a line of JSON.

#[path = "../../../../../ulmc-std/examples/posteriors/data.rs"]
mod data;
#[path = "../../../../../ulmc-std/examples/posteriors/models.rs"]
mod models;

use nuts_rs::{
    Chain, CpuLogpFunc, CpuMath, CpuMathError, DiagNutsSettings, HasDims, LogpError, Settings,
};
use rand::{SeedableRng, rngs::StdRng};
use serde_json::json;
use std::cell::Cell;
use std::{collections::HashMap, path::Path, time::Instant};
use ulmc_std::model::ModelBuilder;
use ulmc_std::{Diagnostics, Draws, Model, Sampler, evaluate};

/// Twice the usual draws, so that NUTS's tuning is a small share of its time, as ours is.
const CHAINS: usize = 4;
const DRAWS: usize = 2000;

/// The chains of a peer that runs them side by side.
const STARTS: usize = 16;

/// The gradients that NUTS has asked for, and the seconds that they took.
#[derive(Default)]
struct Spent {
    gradients: Cell<u64>,
    seconds: Cell<f64>,
}

struct Density<'a>(&'a Model<f64>, &'a Spent);

#[derive(Debug, thiserror::Error)]
enum Never {}

impl LogpError for Never {
    fn is_recoverable(&self) -> bool {
        false
    }
}

impl HasDims for Density<'_> {
    fn dim_sizes(&self) -> HashMap<String, u64> {
        [("unconstrained_parameter".into(), self.0.dim() as u64)].into()
    }
}

impl CpuLogpFunc for Density<'_> {
    type LogpError = Never;
    type ExpandedVector = Vec<f64>;
    type FlowParameters = ();

    fn dim(&self) -> usize {
        self.0.dim()
    }

    fn logp(&mut self, point: &[f64], gradient: &mut [f64]) -> Result<f64, Never> {
        let start = Instant::now();
        let found = evaluate(self.0, point).unwrap();
        gradient
            .iter_mut()
            .zip(found.gradients())
            .for_each(|(slot, g)| *slot = -g);
        self.1.gradients.update(|count| count + 1);
        self.1
            .seconds
            .update(|sum| sum + start.elapsed().as_secs_f64());
        Ok(-found.values().unwrap()[0])
    }

    fn expand_vector<R: rand::Rng + ?Sized>(
        &mut self,
        _: &mut R,
        point: &[f64],
    ) -> Result<Vec<f64>, CpuMathError> {
        Ok(point.to_vec())
    }
}

fn smallest_ess(draws: &Draws<f64>) -> f64 {
    let diagnostics = Diagnostics::new(draws);
    diagnostics
        .summaries()
        .iter()
        .filter_map(|summary| summary.ess_bulk)
        .fold(f64::INFINITY, f64::min)
}

/// Its chains start at our draws, which spares it the search and the stray modes.
fn nuts(model: &Model<f64>, starts: &[Vec<f64>], seed: u64) {
    let (spent, rng) = (Spent::default(), &mut StdRng::seed_from_u64(seed));
    let (mut points, mut gradients) = (Vec::new(), 0);
    let clock = Instant::now();
    for (chain, start) in starts[..CHAINS].iter().enumerate() {
        let settings = DiagNutsSettings::default();
        let mut sampler = settings
            .new_chain(chain as u64, CpuMath::new(Density(model, &spent)), rng)
            .unwrap();
        sampler.set_position(start).unwrap();
        (0..settings.num_tune).for_each(|_| drop(sampler.draw().unwrap()));
        let before = spent.gradients.get();
        points.extend((0..DRAWS).map(|_| sampler.draw().unwrap().0));
        gradients += spent.gradients.get() - before;
    }
    let seconds = clock.elapsed().as_secs_f64();
    let draws = points
        .iter()
        .flat_map(|point| model.constrain(point).unwrap());
    let draws = Draws::new(draws.collect(), [CHAINS, DRAWS, model.names().len()]).unwrap();
    let figures = json!({
        "seconds": seconds,
        "ess": smallest_ess(&draws),
        "chains": CHAINS,
        "gradients": gradients,
        "tuning_gradients": spent.gradients.get() - gradients,
        "gradient_seconds": spent.seconds.get(),
    });
    println!("{figures}");
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [name, folder, seed] = &arguments[..] else {
        return println!("benches/compare.sh runs this program");
    };
    let (_, file, program) = models::MODELS
        .into_iter()
        .find(|(own, ..)| own == name)
        .expect("a model");
    let builder = ModelBuilder::new();
    program(
        &builder,
        &data::Data::read(Path::new(folder), file).unwrap(),
    );
    let (model, seed) = (builder.build().unwrap(), seed.parse().unwrap());

    let clock = Instant::now();
    let run = Sampler::new(&model).seed(seed).threads(1).run().unwrap();
    let seconds = clock.elapsed().as_secs_f64();
    let clock = Instant::now();
    Sampler::new(&model)
        .seed(seed)
        .threads(1)
        .ess(1000)
        .run()
        .unwrap();
    let wait = clock.elapsed().as_secs_f64();
    let start = |chain| {
        let draw = run.draws().get(chain, 0).unwrap();
        (model.dim()..=draw.len()).find_map(|length| model.unconstrain(&draw[..length]).ok())
    };
    let starts: Vec<_> = (0..STARTS).filter_map(start).collect();
    let figures = json!({
        "seconds": seconds,
        "ess": smallest_ess(run.draws()),
        "wait": wait,
        "starts": starts,
    });
    println!("{figures}");
    nuts(&model, &starts, seed);
}
