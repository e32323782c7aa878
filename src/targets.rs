//! The built-in targets, from flags.

use crate::counts;
use crate::progress::Bar;
use crate::{data, terminal};
use anyhow::{Context, Result, bail};
use clap::ValueEnum;
use std::path::PathBuf;
use ulmc_std::theory::{Constants, HasConstants};
use ulmc_std::{Gaussian, Logistic, Mixture, Potential, Real, StudentT, Target};

/// The dimension of the paper's mixture and Student-t experiments.
pub const PAPER_DIM: usize = 20;

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
pub enum Kind {
    /// The unit Gaussian
    Gaussian,
    /// The paper's mixture of two Gaussians
    Mixture,
    /// The paper's Student-t-type potential
    StudentT,
    /// Bayesian logistic regression on --data
    Logistic,
}

#[derive(Debug, Clone, Default, PartialEq, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Target")]
pub struct Args {
    /// The density
    #[arg(long)]
    pub target: Option<Kind>,
    /// The dimension [default: 1 for gaussian, 20 for mixture and student-t]
    #[arg(long, value_parser = counts::parse::<usize>)]
    pub dim: Option<usize>,
    /// A CSV file with a header, for logistic
    #[arg(long, value_name = "FILE")]
    pub data: Option<PathBuf>,
    /// The column to predict. The coordinates are the other columns, then the intercept
    #[arg(long, value_name = "COLUMN")]
    pub response: Option<String>,
    /// Which of the response's two values counts as 1 [default: 1, yes or true]
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    pub positive: Option<String>,
    /// Use only these columns as features, in this order
    #[arg(long, value_name = "A,B")]
    pub columns: Vec<String>,
    /// Leave these columns out. Give names, or numbers from 1
    #[arg(long, value_name = "A,B")]
    pub drop: Vec<String>,
    /// Skip the rows in which a feature or the response is missing
    #[arg(long)]
    pub drop_incomplete: bool,
    /// The prior sd of logistic's weights [default: 1]
    #[arg(long)]
    pub prior_sd: Option<f64>,
    /// |a₁|, the distance of mixture's components from the origin [default: 2]
    #[arg(long)]
    pub offset: Option<f64>,
    /// a₂², the variance of mixture's components [default: 1]
    #[arg(long)]
    pub variance: Option<f64>,
    /// a₃, student-t's curvature far from the origin [default: 0.12]
    #[arg(long)]
    pub confinement: Option<f64>,
}

trait Known<T: Real>: Target<T> + HasConstants {}

impl<T: Real, P: Target<T> + HasConstants> Known<T> for P {}

/// A target with its coordinates' names.
pub struct Model<T: Real> {
    potential: Box<dyn Known<T>>,
    pub kind: Kind,
    pub dim: usize,
    /// Empty unless they come from a file.
    names: Vec<String>,
}

impl Kind {
    pub fn name(self) -> String {
        self.to_possible_value()
            .map(|value| value.get_name().to_owned())
            .unwrap_or_default()
    }
}

impl<T: Real> Model<T> {
    pub fn target(&self) -> &dyn Target<T> {
        &*self.potential
    }

    pub fn constants(&self) -> Constants {
        self.potential.constants()
    }

    pub fn name(&self, coordinate: usize) -> String {
        self.names
            .get(coordinate)
            .cloned()
            .unwrap_or_else(|| format!("x[{}]", coordinate + 1))
    }

    pub fn names(&self) -> Vec<String> {
        (0..self.dim)
            .map(|coordinate| self.name(coordinate))
            .collect()
    }

    /// Every coordinate of the paper's starting position for this target.
    pub fn paper_start(&self) -> f64 {
        match self.kind {
            Kind::Gaussian => 1.0,
            Kind::StudentT => (3.0 / self.dim as f64).sqrt(),
            Kind::Mixture | Kind::Logistic => 0.0,
        }
    }
}

/// `name`, lengthened until no column has it.
pub fn unused_name(name: &str, taken: &[String]) -> String {
    let mut name = name.to_owned();
    while taken.contains(&name) {
        name.push('_');
    }
    name
}

impl Args {
    pub fn of(kind: Kind, dim: usize) -> Self {
        Self {
            target: Some(kind),
            dim: Some(dim),
            ..Self::default()
        }
    }

    pub fn build<T: Real>(&self) -> Result<Model<T>> {
        let kind = self.kind()?;
        let mut dim = self
            .dim
            .unwrap_or(if kind == Kind::Gaussian { 1 } else { PAPER_DIM });
        let mut names = Vec::new();
        let potential: Box<dyn Known<T>> = match kind {
            Kind::Gaussian => Box::new(Gaussian::new(dim)),
            Kind::Mixture => {
                let paper = Mixture::new(dim);
                let moved = paper.with_offset(self.offset.unwrap_or(paper.offset()))?;
                Box::new(moved.with_variance(self.variance.unwrap_or(paper.variance()))?)
            }
            Kind::StudentT => match self.confinement {
                Some(confinement) => Box::new(StudentT::new(dim).with_confinement(confinement)?),
                None => Box::new(StudentT::new(dim)),
            },
            Kind::Logistic => {
                let table = self.table()?;
                let model = Logistic::from_vec(table.features, &table.response)?;
                dim = model.dim();
                names = table.names;
                names.push(unused_name("intercept", &names));
                let prior_sd = self.prior_sd.unwrap_or(model.prior_sd());
                Box::new(model.with_prior_sd(prior_sd)?)
            }
        };
        Ok(Model {
            potential,
            kind,
            dim,
            names,
        })
    }

    /// Also refuses the flags of other targets.
    fn kind(&self) -> Result<Kind> {
        let kind = self.target.or(self.data.as_ref().map(|_| Kind::Logistic));
        let kind =
            kind.context("--target is missing: give gaussian, mixture, student-t or logistic")?;
        let reads_data = kind == Kind::Logistic;
        for (flag, given, fits) in [
            ("--dim", self.dim.is_some(), !reads_data),
            ("--data", self.data.is_some(), reads_data),
            ("--response", self.response.is_some(), reads_data),
            ("--positive", self.positive.is_some(), reads_data),
            ("--columns", !self.columns.is_empty(), reads_data),
            ("--drop", !self.drop.is_empty(), reads_data),
            ("--drop-incomplete", self.drop_incomplete, reads_data),
            ("--prior-sd", self.prior_sd.is_some(), reads_data),
            ("--offset", self.offset.is_some(), kind == Kind::Mixture),
            ("--variance", self.variance.is_some(), kind == Kind::Mixture),
            (
                "--confinement",
                self.confinement.is_some(),
                kind == Kind::StudentT,
            ),
        ] {
            if given && !fits {
                bail!(
                    "{flag} does not apply to --target {}: leave it out",
                    kind.name()
                );
            }
        }
        Ok(kind)
    }

    /// Reads `--data`, and passes on the reader's notes.
    fn table(&self) -> Result<data::Table> {
        let (Some(path), Some(response)) = (&self.data, &self.response) else {
            bail!("--target logistic has nothing to fit: give --data FILE and --response COLUMN");
        };
        let choices = data::Choices {
            response: response.clone(),
            positive: self.positive.clone(),
            columns: self.columns.clone(),
            drop: self.drop.clone(),
            drop_incomplete: self.drop_incomplete,
        };
        let mut bar = Bar::new();
        let table = data::load(path, &choices, &mut |done, size| bar.reading(done, size));
        drop(bar);
        let table = table.with_context(|| path.display().to_string())?;
        for note in &table.notes {
            terminal::say("note", note);
        }
        Ok(table)
    }
}
