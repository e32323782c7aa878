//! Published posteriors, written as log densities and sampled with no tuning arguments.
//!
//! `cargo run --release -p ulmc-std --example posteriors -- radon FOLDER`

mod data;
mod models;

use std::{error::Error, path::Path};
use ulmc_std::{Sampler, model::ModelBuilder};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let names = models::MODELS.map(|(name, ..)| name).join(", ");
    let usage = format!("give a model, then the folder with its data. The models are {names}");
    let [name, folder] = &arguments[..] else {
        return Err(usage.into());
    };
    let (_, file, program) = models::MODELS
        .into_iter()
        .find(|(known, ..)| known == name)
        .ok_or(usage)?;

    let builder = ModelBuilder::new();
    program(&builder, &data::Data::read(Path::new(folder), file)?);
    let run = Sampler::new(&builder.build::<f64>()?).seed(1).run()?;
    println!("{run}");
    Ok(())
}
